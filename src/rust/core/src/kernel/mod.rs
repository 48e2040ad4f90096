//! Vectorised arithmetic on one block of rows.
//!
//! A block is a run of columns, each `height` values long, where `height` is a multiple of [`STEP`].
//! Each kernel is written once over `Lanes` and compiled for AVX2 with FMA and for any processor.

/// Defines a function that runs the generic `$body` on the best lanes that this processor has.
macro_rules! dispatch {
    ($(#[$doc:meta])* $vis:vis fn $name:ident($($arg:ident: $kind:ty),* $(,)?) = $body:ident) => {
        $(#[$doc])*
        $vis fn $name($($arg: $kind),*) {
            #[cfg(target_arch = "x86_64")]
            if $crate::kernel::uses_avx2() {
                #[target_feature(enable = "avx2,fma")]
                unsafe fn wide($($arg: $kind),*) {
                    $body::<$crate::kernel::avx2::Avx2>($($arg),*)
                }
                // SAFETY: `uses_avx2` found both features on this processor.
                return unsafe { wide($($arg),*) };
            }
            $body::<$crate::kernel::lanes::Portable>($($arg),*)
        }
    };
}

#[cfg(target_arch = "x86_64")]
mod avx2;
mod buffer;
mod elementwise;
mod lanes;
mod math;
mod products;
mod softmax;
mod triangular;

pub use buffer::Buffer;
pub use elementwise::{add_scaled, class_pairs, dot, multiply, multiply_add, Pairing};
pub use products::{dots, gram, project, triangle, GRAM_SCRATCH};
pub use softmax::{add_log_odds, softmax, Rest};
pub use triangular::{forward_substitute, invert_column};

/// Block heights are multiples of this.
pub const STEP: usize = 16;

/// Whether the AVX2 kernels run. `CGDRO_PORTABLE=true` in the environment turns them off.
pub fn uses_avx2() -> bool {
    static CHOICE: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
        #[cfg(target_arch = "x86_64")]
        let present = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma");
        #[cfg(not(target_arch = "x86_64"))]
        let present = false;
        present && std::env::var("CGDRO_PORTABLE").as_deref() != Ok("true")
    });
    *CHOICE
}
