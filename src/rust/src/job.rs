//! A task running on its own threads.

use std::sync::mpsc::{channel, Receiver, RecvTimeoutError};
use std::sync::{Arc, Once};
use std::thread::{Builder, JoinHandle};
use std::time::Duration;

use cgdro_core::runtime::{run, Control};
use cgdro_core::{Error, Result};
use extendr_api::Robj;

use crate::tasks;
use crate::value::{record, Input, Output};

pub struct Job {
    control: Arc<Control>,
    outcome: Receiver<Result<Output>>,
    worker: Option<JoinHandle<()>>,
    /// Keeps alive the R vectors that the worker reads. It is released only after the worker ends.
    request: Option<Robj>,
}

impl Job {
    pub fn start(task: String, request: Robj, threads: usize) -> Self {
        // A panic reaches the user as an R error, so it must not print as well.
        static QUIET: Once = Once::new();
        QUIET.call_once(|| std::panic::set_hook(Box::new(|_| {})));

        let control = Arc::<Control>::default();
        let (sender, outcome) = channel();
        let watched = Arc::clone(&control);
        #[allow(unsafe_code)]
        // SAFETY: the job holds `request` until the worker, which owns `input`, has been joined.
        let input = unsafe { Input::borrow(&request) };
        let work = move || drop(sender.send(run(threads, &watched, || tasks::perform(&task, &input))));
        Self { control, outcome, worker: Builder::new().spawn(work).ok(), request: Some(request) }
    }

    pub fn poll(&mut self, patience: Duration) -> Output {
        let outcome = match self.outcome.recv_timeout(patience) {
            Ok(outcome) => outcome,
            Err(RecvTimeoutError::Disconnected) => Err(Error::Invalid("cannot start a thread".into())),
            Err(RecvTimeoutError::Timeout) => {
                let (done, total) = self.control.progress();
                return record! { done: done, total: total };
            }
        };
        self.stop();
        match outcome {
            Ok(value) => record! { value: value },
            Err(Error::NoFiniteSolution) => record! { error: "no_solution" },
            Err(error) => record! { error: "core", message: error.to_string().as_str() },
        }
    }

    pub fn stop(&mut self) {
        self.control.cancel();
        if let Some(worker) = self.worker.take() {
            // The worker catches its own panics, so there is nothing to report.
            worker.join().ok();
        }
        self.request = None;
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.stop();
    }
}
