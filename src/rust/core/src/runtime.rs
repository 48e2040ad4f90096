//! Threads, cancellation and progress.

use std::any::Any;
use std::cell::OnceCell;
use std::fmt::Display;
use std::panic::{catch_unwind, resume_unwind, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use rayon::prelude::*;

use crate::kernel::memory::{check_room, set_may_wait, Watch};
use crate::{Error, Result};

const STACK_BYTES: usize = 8 << 20;

/// Lets another thread watch and stop a call to [`run`].
#[derive(Default)]
pub struct Control {
    cancelled: AtomicBool,
    done: AtomicUsize,
    total: AtomicUsize,
    memory: Watch,
}

impl Control {
    /// Asks the work to stop at its next checkpoint.
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// Whether the work is waiting for memory that may never come.
    pub fn has_stalled(&self) -> bool {
        self.memory.has_stalled()
    }

    /// Steps done and steps planned. The plan is zero while it is unknown.
    pub fn progress(&self) -> (usize, usize) {
        (self.done.load(Relaxed), self.total.load(Relaxed))
    }
}

thread_local! {
    static CONTROL: OnceCell<Arc<Control>> = const { OnceCell::new() };
}

fn with_control(action: impl FnOnce(&Control)) {
    CONTROL.with(|cell| cell.get().map(|control| action(control)));
}

/// Runs `work` on a pool that ends with the call: a kept pool would hang a forked child.
pub fn run<T: Send>(threads: usize, control: &Arc<Control>, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads.max(1))
        .stack_size(STACK_BYTES)
        .build_scoped(
            |thread| {
                set_may_wait(true);
                CONTROL.with(|cell| {
                    cell.get_or_init(|| Arc::clone(control));
                });
                thread.run();
            },
            |pool| catch_unwind(AssertUnwindSafe(|| pool.install(work))),
        )
        .map_err(|cause| cannot_start(threads, &cause))?
        .unwrap_or_else(|payload| Err(unwound(payload)))
}

/// Why `threads` threads did not start, which the system does not say plainly if their stacks had no room.
pub fn cannot_start(threads: usize, cause: &dyn Display) -> Error {
    let no_room = check_room(threads * STACK_BYTES).err();
    no_room.unwrap_or_else(|| Error::Invalid(format!("cannot start {threads} threads: {cause}")))
}

fn unwound(payload: Box<dyn Any + Send>) -> Error {
    if let Some(error) = payload.downcast_ref::<Error>() {
        return error.clone();
    }
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let text = text.or(payload.downcast_ref::<&str>().copied());
    Error::Invalid(text.unwrap_or("unknown failure").to_owned())
}

/// Unwinds to [`run`] if the work was cancelled or memory is short, which spares every kernel an error path.
pub(crate) fn checkpoint() {
    with_control(|control| {
        if control.cancelled.load(Relaxed) {
            resume_unwind(Box::new(Error::Cancelled));
        }
        if control.memory.is_short() {
            resume_unwind(Box::new(Error::OutOfMemory));
        }
    });
}

/// Adds to the plan.
pub(crate) fn plan_steps(steps: usize) {
    with_control(|control| {
        control.total.fetch_add(steps, Relaxed);
    });
}

pub(crate) fn finish_steps(steps: usize) {
    with_control(|control| {
        control.done.fetch_add(steps, Relaxed);
    });
}

/// Runs two pieces of work side by side.
pub fn both<A: Send, B: Send>(a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
    rayon::join(a, b)
}

/// Maps `0..count` in parallel.
pub(crate) fn map_tasks<T: Send>(count: usize, task: impl Fn(usize) -> T + Sync) -> Vec<T> {
    if count == 1 {
        checkpoint();
        return vec![task(0)];
    }
    let slots: Vec<Mutex<Option<T>>> = (0..count).map(|_| Mutex::new(None)).collect();
    run_tasks(count, &|index| {
        let result = task(index);
        *slots[index].lock().expect("a slot has one task") = Some(result);
    });
    slots.into_iter().map(|slot| slot.into_inner().ok().flatten().expect("every task has run")).collect()
}

/// Runs at most one task at a time per thread. Plain work stealing would start new tasks inside waiting ones, and
/// hold the memory of them all. It is not generic, as a copy of rayon for each caller adds half a megabyte.
fn run_tasks(count: usize, task: &(dyn Fn(usize) + Sync)) {
    let next = AtomicUsize::new(0);
    let claim = || Some(next.fetch_add(1, Relaxed)).filter(|&index| index < count);
    (0..rayon::current_num_threads().min(count)).into_par_iter().with_max_len(1).for_each(|_| {
        while let Some(index) = claim() {
            checkpoint();
            task(index);
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tasks_come_back_in_order() {
        let squares = run(5, &Arc::default(), || Ok(map_tasks(100, |i| i * i)));
        assert_eq!(squares, Ok((0..100).map(|i| i * i).collect()));
    }

    #[test]
    fn cancelling_stops_the_work() {
        let control = Arc::<Control>::default();
        let outcome = run(2, &control, || Ok(map_tasks(100, |_| control.cancel())));
        assert_eq!(outcome, Err(Error::Cancelled));
    }

    #[test]
    fn an_allocation_that_cannot_fit_is_an_error() {
        let outcome = run(2, &Arc::default(), || Ok(map_tasks(4, |_| crate::kernel::zeros(1 << 58).len())));
        assert_eq!(outcome, Err(Error::OutOfMemory));
    }

    #[test]
    fn a_panic_becomes_an_error() {
        let outcome: Result<()> = run(2, &Arc::default(), || panic!("100% wrong"));
        assert_eq!(outcome, Err(Error::Invalid("100% wrong".into())));
    }
}
