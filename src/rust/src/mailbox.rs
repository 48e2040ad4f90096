//! Handing one value to R's thread.
//!
//! R's thread must never wait on a channel or call `park`. On macOS those use a semaphore that belongs to the thread and
//! does not survive a fork, so a child of `mclapply()` would be killed once its parent had waited. A new `Condvar` is safe.

use std::sync::{Condvar, Mutex};
use std::time::Duration;

const UNPOISONED: &str = "nothing panics under the lock";

pub struct Mailbox<T> {
    slot: Mutex<Option<T>>,
    filled: Condvar,
}

impl<T> Mailbox<T> {
    pub fn new() -> Self {
        Self { slot: Mutex::new(None), filled: Condvar::new() }
    }

    pub fn put(&self, value: T) {
        *self.slot.lock().expect(UNPOISONED) = Some(value);
        self.filled.notify_one();
    }

    /// The value, as soon as it is there, or `None` if that takes longer than `patience`.
    pub fn take(&self, patience: Duration) -> Option<T> {
        let slot = self.slot.lock().expect(UNPOISONED);
        let (mut slot, _) = self.filled.wait_timeout_while(slot, patience, |slot| slot.is_none()).expect(UNPOISONED);
        slot.take()
    }
}
