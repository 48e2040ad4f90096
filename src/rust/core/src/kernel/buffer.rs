//! Zeroed storage that starts on a cache line, so that no vector load straddles two lines.

use std::ops::{Deref, DerefMut};

use super::memory::make_room;
use crate::Matrix;

/// The doubles in a cache line.
pub(super) const LINE: usize = 8;

/// Asks for the line of `value` to be brought near, where the compiler has a way to ask.
#[inline(always)]
pub(super) fn prefetch(value: &f64) {
    let address: *const i8 = std::ptr::from_ref(value).cast();
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has this hint, and it changes no value.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(address);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// A vector of `len` zeros, whose memory is not yet touched if it is large.
pub fn zeros(len: usize) -> Vec<f64> {
    make_room(len, 1);
    let mut values = vec![0.0; len];
    prefer_large_pages(&mut values);
    values
}

/// A matrix of zeros that may be large.
pub fn zero_matrix(rows: usize, columns: usize) -> Matrix {
    make_room(rows, columns);
    Matrix::zeros(rows, columns)
}

/// Asks Linux to back untouched `values` with large pages. Faulting in small ones costs more than filling them.
pub fn prefer_large_pages(values: &mut [f64]) {
    const LARGE_PAGE: usize = 2 << 20;
    let skipped = values.as_ptr().align_offset(LARGE_PAGE).min(values.len());
    let aligned = &mut values[skipped..];
    let bytes = size_of_val(aligned) / LARGE_PAGE * LARGE_PAGE;
    if bytes > 0 {
        #[cfg(target_os = "linux")]
        {
            use std::ffi::{c_int, c_void};
            const MADV_HUGEPAGE: c_int = 14;
            extern "C" {
                fn madvise(start: *mut c_void, bytes: usize, advice: c_int) -> c_int;
            }
            // SAFETY: the range lies within `values`, and this advice changes no contents. A refusal does no harm.
            unsafe { madvise(aligned.as_mut_ptr().cast(), bytes, MADV_HUGEPAGE) };
        }
    }
}

/// An aligned slice of doubles.
pub struct Buffer {
    storage: Vec<f64>,
    start: usize,
}

impl Buffer {
    /// A buffer of `len` zeros.
    pub fn zeros(len: usize) -> Self {
        let storage = zeros(len + LINE);
        let start = storage.as_ptr().align_offset(LINE * 8).min(LINE);
        let mut buffer = Self { storage, start };
        buffer.storage.truncate(start + len);
        buffer
    }
}

impl Deref for Buffer {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.storage[self.start..]
    }
}

impl DerefMut for Buffer {
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.storage[self.start..]
    }
}
