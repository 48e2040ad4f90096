//! Zeroed storage that starts on a cache line, so that no vector load straddles two lines.

use std::ops::{Deref, DerefMut};

const LINE: usize = 8;

/// An aligned slice of doubles.
pub struct Buffer {
    storage: Vec<f64>,
    start: usize,
}

impl Buffer {
    /// A buffer of `len` zeros.
    pub fn zeros(len: usize) -> Self {
        let storage = vec![0.0; len + LINE];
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
