//! Vectorised arithmetic on one block of rows.
//!
//! A block is a run of columns, each `height` values long, where `height` is a multiple of [`STEP`].
//! Each kernel is written once over `Lanes` and compiled for any processor, and for AVX-512, AVX2 or NEON.

/// Defines a function that runs the generic `$body` on the best lanes that this processor has.
macro_rules! dispatch {
    ($(#[$doc:meta])* $vis:vis fn $name:ident($($arg:ident: $kind:ty),* $(,)?) = $body:ident) => {
        $(#[$doc])*
        $vis fn $name($($arg: $kind),*) {
            #[cfg(avx512)]
            if $crate::kernel::kernels() == $crate::kernel::Kernels::Avx512 {
                #[target_feature(enable = "avx512f,avx512vl,avx2,fma")]
                unsafe fn widest($($arg: $kind),*) {
                    $body::<$crate::kernel::avx512::Avx512>($($arg),*)
                }
                // SAFETY: `kernels` found these features on this processor.
                return unsafe { widest($($arg),*) };
            }
            #[cfg(target_arch = "x86_64")]
            if $crate::kernel::kernels() == $crate::kernel::Kernels::Avx2 {
                #[target_feature(enable = "avx2,fma")]
                unsafe fn wide($($arg: $kind),*) {
                    $body::<$crate::kernel::avx2::Avx2>($($arg),*)
                }
                // SAFETY: `kernels` found both features on this processor.
                return unsafe { wide($($arg),*) };
            }
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            if $crate::kernel::kernels() == $crate::kernel::Kernels::Neon {
                return $body::<$crate::kernel::neon::Neon>($($arg),*);
            }
            $body::<$crate::kernel::lanes::Portable>($($arg),*)
        }
    };
}

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(avx512)]
mod avx512;
mod buffer;
mod elementwise;
mod lanes;
mod math;
pub mod memory;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;
mod products;
mod softmax;
mod triangular;

pub use buffer::{prefer_large_pages, zero_matrix, zeros, Buffer};
pub use elementwise::{add_scaled, class_pairs, dot, multiply, multiply_add, standardise, Pairing};
pub use products::{dots, gram, project, triangle, GRAM_SCRATCH};
pub use softmax::{add_log_odds, softmax, Rest};
pub use triangular::{factor_corner, multiply_strips, strip_of, substitute_strips, substitute_twice, Quad, GROUP};

/// Block heights are multiples of this.
pub const STEP: usize = 16;

/// The instructions that the kernels run on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kernels {
    /// AVX-512, on the x86-64 processors that have it, if the compiler has it too.
    Avx512,
    /// AVX2 with FMA, on the x86-64 processors that have both.
    Avx2,
    /// NEON, on arm64.
    Neon,
    /// Plain arithmetic, on any processor.
    Portable,
}

/// The best kernels that this processor has, or the portable ones if the environment has `CGDRO_PORTABLE=true`.
pub fn kernels() -> Kernels {
    static CHOICE: std::sync::LazyLock<Kernels> = std::sync::LazyLock::new(|| {
        if std::env::var("CGDRO_PORTABLE").as_deref() == Ok("true") {
            return Kernels::Portable;
        }
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            let has_widest = is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512vl");
            return if cfg!(avx512) && has_widest { Kernels::Avx512 } else { Kernels::Avx2 };
        }
        if cfg!(all(target_arch = "aarch64", target_endian = "little")) {
            return Kernels::Neon;
        }
        Kernels::Portable
    });
    *CHOICE
}
