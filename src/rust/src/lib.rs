//! The bridge between R and the core. It converts values and errors, and nothing else.
//!
//! R starts a [`job::Job`] and polls it from a loop of its own. So an interrupt or a time limit
//! unwinds R frames only, no worker touches R, and every error reaches R as a value.
#![deny(unsafe_code)]

mod decode;
#[allow(unsafe_code)]
mod from_r;
mod idle;
mod job;
mod mailbox;
#[allow(unsafe_code)]
mod r_api;
mod tasks;
#[allow(unsafe_code)]
mod to_r;
mod value;

use std::time::Duration;

use cgdro_core::kernel::memory::Allocator;
use cgdro_core::Table;
use extendr_api::prelude::*;

use job::Job;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

/// How long a poll waits for the result. R looks for Ctrl-C between polls.
const POLL_PATIENCE: Duration = Duration::from_millis(50);

/// Starts `task` on `request`, a nested list of numbers and strings.
#[extendr]
fn job_start(task: String, request: Robj, threads: i32) -> ExternalPtr<Job> {
    ExternalPtr::new(Job::start(task, request, threads.max(1) as usize))
}

/// Waits briefly. Gives `list(value)`, `list(error, message)`, or `list(done, total)` meanwhile.
/// If R has no room for that, it gives R's error condition.
#[extendr]
fn job_poll(mut job: ExternalPtr<Job>) -> Robj {
    to_r::to_r(job.poll(POLL_PATIENCE))
}

/// Stops the job and lets go of its request.
#[extendr]
fn job_stop(mut job: ExternalPtr<Job>) {
    job.stop();
}

/// The cores that this process may use.
#[extendr]
fn available_cores() -> i32 {
    std::thread::available_parallelism().map_or(1, |cores| cores.get() as i32)
}

/// Whether `values` are doubles, of which none is missing, infinite or huge. It is too quick to need a job.
#[extendr]
fn is_tame(values: Robj) -> bool {
    values.as_real_slice().is_some_and(|values| Table::new(values, values.len(), 1).is_ok_and(|table| table.is_tame()))
}

extendr_module! {
    mod cgdro;
    fn job_start;
    fn job_poll;
    fn job_stop;
    fn available_cores;
    fn is_tame;
}
