//! A task running on its own threads.

use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::sync::mpsc::{channel, Receiver, RecvTimeoutError};
use std::sync::{Arc, Once};
use std::thread::{Builder, JoinHandle};
use std::time::Duration;

use cgdro_core::kernel::memory::{keep_reserve, set_may_wait};
use cgdro_core::runtime::{cannot_start, run, Control};
use cgdro_core::{Error, Result};
use extendr_api::Robj;

use crate::tasks;
use crate::value::{record, Input, Output};

/// How often a job that is being stopped looks whether its worker has stalled.
const STOP_PATIENCE: Duration = Duration::from_millis(20);

pub struct Job {
    control: Arc<Control>,
    /// Or why there is none.
    worker: Result<Worker>,
}

struct Worker {
    thread: JoinHandle<()>,
    outcome: Receiver<Result<Output>>,
    /// Keeps alive the R vectors that the thread reads. It is released only after the thread ends.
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

        set_may_wait(false);
        let (ended, waiting): (Vec<_>, Vec<_>) =
            STALLED.take().into_iter().partition(|worker| worker.thread.is_finished());
        ended.into_iter().for_each(Worker::release);
        STALLED.set(waiting);
        let control = Arc::default();
        Self { worker: Worker::start(task, request, threads, Arc::clone(&control)), control }
    }

    pub fn poll(&mut self, patience: Duration) -> Output {
        let outcome = match self.worker.as_ref().map(|worker| worker.outcome.recv_timeout(patience)) {
            Ok(Ok(outcome)) => outcome,
            Ok(Err(RecvTimeoutError::Timeout)) if self.control.has_stalled() => Err(Error::OutOfMemory),
            Ok(Err(RecvTimeoutError::Timeout)) => {
                let (done, total) = self.control.progress();
                return record! { done: done, total: total };
            }
            Ok(Err(RecvTimeoutError::Disconnected)) => Err(Error::Invalid("a thread ended without a result".into())),
            Err(error) => Err(error.clone()),
        };
        self.stop();
        match outcome {
            Ok(value) => record! { value: value },
            Err(Error::NoFiniteSolution) => record! { error: "no_solution" },
            Err(Error::OutOfMemory) => record! { error: "memory" },
            Err(error @ (Error::Cancelled | Error::Invalid(_))) => {
                record! { error: "core", message: error.to_string().as_str() }
            }
        }
    }

    pub fn stop(&mut self) {
        self.control.cancel();
        let Ok(worker) = std::mem::replace(&mut self.worker, Err(Error::Cancelled)) else { return };
        while !matches!(worker.outcome.recv_timeout(STOP_PATIENCE), Err(RecvTimeoutError::Disconnected)) {
            if self.control.has_stalled() {
                return STALLED.with_borrow_mut(|stalled| stalled.push(worker));
            }
        }
        worker.release();
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.stop();
    }
}

impl Worker {
    fn start(task: String, request: Robj, threads: usize, control: Arc<Control>) -> Result<Self> {
        keep_reserve()?;
        #[allow(unsafe_code)]
        // SAFETY: the worker holds `request` until its thread, which owns `input`, has been joined.
        let input = unsafe { Input::borrow(&request) }?;
        let (sender, outcome) = channel();
        let work = move || {
            set_may_wait(true);
            sender.send(run(threads, &control, || tasks::perform(&task, &input))).ok();
        };
        let thread = Builder::new().spawn(work).map_err(|cause| cannot_start(threads, &cause))?;
        Ok(Self { thread, outcome, request: ManuallyDrop::new(request) })
    }

    fn release(self) {
        // The thread catches its own panics, so there is nothing to report.
        self.thread.join().ok();
        drop(ManuallyDrop::into_inner(self.request));
    }
}
