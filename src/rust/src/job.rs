//! A task running on other threads than R's.

use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::sync::{Arc, Once};
use std::time::Duration;

use cgdro_core::kernel::memory::keep_reserve;
use cgdro_core::runtime::Pool;
use cgdro_core::{Error, Result};
use extendr_api::Robj;

use crate::from_r::from_r;
use crate::idle::{keep_pool, take_pool};
use crate::mailbox::Mailbox;
use crate::tasks;
use crate::value::{record, Output};

/// How often a job that is being stopped looks whether its worker has stalled.
const STOP_PATIENCE: Duration = Duration::from_millis(20);

pub struct Job {
    /// Or why there is none.
    worker: Result<Worker>,
}

struct Worker {
    pool: Pool,
    outcome: Arc<Mailbox<Result<Output>>>,
    /// Keeps alive the R vectors that the pool reads. It is released only after the outcome has come.
    request: ManuallyDrop<Robj>,
}

thread_local! {
    /// Cancelled workers that were waiting for memory. Each ends by itself if that comes.
    static STALLED: RefCell<Vec<Worker>> = const { RefCell::new(Vec::new()) };
}

impl Job {
    pub fn start(task: String, request: Robj, threads: usize) -> Self {
        // A panic reaches the user as an R error, so it must not print as well.
        static QUIET: Once = Once::new();
        QUIET.call_once(|| std::panic::set_hook(Box::new(|_| {})));

        release_stalled();
        Self { worker: Worker::start(task, request, threads) }
    }

    pub fn poll(&mut self, patience: Duration) -> Output {
        let worker = match &self.worker {
            Ok(worker) => worker,
            Err(error) => return report(Err(error.clone())),
        };
        if let Some(outcome) = worker.outcome.take(patience) {
            if let Some(worker) = self.take_worker() {
                keep_pool(worker.release());
            }
            return report(outcome);
        }
        if worker.pool.control().has_stalled() {
            self.stop();
            return report(Err(Error::OutOfMemory));
        }
        let (done, total) = worker.pool.control().progress();
        record! { done: done, total: total }
    }

    pub fn stop(&mut self) {
        let Some(worker) = self.take_worker() else { return };
        worker.pool.control().cancel();
        while worker.outcome.take(STOP_PATIENCE).is_none() {
            if worker.pool.control().has_stalled() {
                return STALLED.with_borrow_mut(|stalled| stalled.push(worker));
            }
        }
        worker.release();
    }

    fn take_worker(&mut self) -> Option<Worker> {
        std::mem::replace(&mut self.worker, Err(Error::Cancelled)).ok()
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.stop();
    }
}

impl Worker {
    fn start(task: String, request: Robj, threads: usize) -> Result<Self> {
        keep_reserve()?;
        #[allow(unsafe_code)]
        // SAFETY: the worker holds `request` until the outcome has come, and by then the pool has dropped `input`.
        let input = unsafe { from_r(&request) }?;
        let pool = take_pool(threads)?;
        let outcome = Arc::new(Mailbox::new());
        let mailbox = Arc::clone(&outcome);
        pool.start(move || tasks::perform(&task, &input), move |outcome| mailbox.put(outcome));
        Ok(Self { pool, outcome, request: ManuallyDrop::new(request) })
    }

    /// Lets go of the request, and gives back the pool. The outcome must have come.
    fn release(self) -> Pool {
        drop(ManuallyDrop::into_inner(self.request));
        self.pool
    }
}

/// Releases the stalled workers that have ended since.
fn release_stalled() {
    for worker in STALLED.take() {
        if worker.outcome.take(Duration::ZERO).is_some() {
            worker.release();
        } else {
            STALLED.with_borrow_mut(|stalled| stalled.push(worker));
        }
    }
}

/// An outcome as `run_core()` reads it.
fn report(outcome: Result<Output>) -> Output {
    match outcome {
        Ok(value) => record! { value: value },
        Err(Error::NoFiniteSolution) => record! { error: "no_solution" },
        Err(Error::OutOfMemory) => record! { error: "memory" },
        Err(error @ (Error::Cancelled | Error::Invalid(_))) => {
            record! { error: "core", message: error.to_string().as_str() }
        }
    }
}
