//! Threads, cancellation and progress.

use std::any::Any;
use std::cell::OnceCell;
use std::panic::{catch_unwind, resume_unwind, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::thread::Builder;

use rayon::prelude::*;
use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};

use crate::kernel::memory::{check_room, set_may_wait, Watch};
use crate::{Error, Result};

const STACK_BYTES: usize = 8 << 20;
/// Fewer multiplications than this take less time than waking another thread.
const WORTH_SHARING: usize = 1 << 20;

/// Lets another thread watch and stop the work of a [`Pool`].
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

/// Threads that run one piece of work after another. They end soon after the pool is dropped.
pub struct Pool {
    threads: ThreadPool,
    control: Arc<Control>,
}

impl Pool {
    /// Starts this many `threads`, which obey `control`.
    pub fn new(threads: usize, control: Arc<Control>) -> Result<Self> {
        let start_thread = |thread: ThreadBuilder| {
            let control = Arc::clone(&control);
            let serve = move || {
                set_may_wait(true);
                CONTROL.with(|cell| {
                    cell.get_or_init(|| control);
                });
                thread.run();
            };
            Builder::new().stack_size(STACK_BYTES).spawn(serve).map(drop)
        };
        match ThreadPoolBuilder::new().num_threads(threads.max(1)).spawn_handler(start_thread).build() {
            Ok(threads) => Ok(Self { threads, control }),
            Err(cause) => {
                // The system does not say plainly that the stacks had no room.
                check_room(threads * STACK_BYTES)?;
                Err(Error::Invalid(format!("cannot start {threads} threads: {cause}")))
            }
        }
    }

    /// How many threads it has.
    pub fn size(&self) -> usize {
        self.threads.current_num_threads()
    }

    /// What watches and stops its work.
    pub fn control(&self) -> &Control {
        &self.control
    }

    /// Whether it can take more work. A cancellation or a lack of memory is never forgotten, and would stop that too.
    pub fn is_usable(&self) -> bool {
        !self.control.cancelled.load(Relaxed) && !self.control.memory.is_short() && !self.control.has_stalled()
    }

    /// Starts `work` and returns at once. `deliver` gets the outcome after `work` and all that it owns are gone.
    pub fn start<T>(
        &self,
        work: impl FnOnce() -> Result<T> + Send + 'static,
        deliver: impl FnOnce(Result<T>) + Send + 'static,
    ) {
        self.control.done.store(0, Relaxed);
        self.control.total.store(0, Relaxed);
        self.threads.spawn(|| deliver(catch(work)));
    }
}

/// Runs `work` on a [`Pool`] of its own, and waits for it.
pub fn run<T: Send>(threads: usize, control: &Arc<Control>, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    Pool::new(threads, Arc::clone(control))?.threads.install(|| catch(work))
}

/// The outcome of `work`, even if it unwinds.
fn catch<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| Err(unwound(payload)))
}

fn unwound(payload: Box<dyn Any + Send>) -> Error {
    if let Some(error) = payload.downcast_ref::<Error>() {
        return error.clone();
    }
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let text = text.or(payload.downcast_ref::<&str>().copied());
    Error::Invalid(text.unwrap_or("unknown failure").to_owned())
}

/// Unwinds to [`catch`] if the work was cancelled or memory is short, which spares every kernel an error path.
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

/// Gives `task` each chunk of `values` with its number. The threads share them if there are enough `operations`.
pub(crate) fn for_each_chunk<T: Send>(
    values: &mut [T],
    len: usize,
    operations: usize,
    task: &(dyn Fn(usize, &mut [T]) + Sync),
) {
    let run = |(number, chunk): (usize, &mut [T])| {
        checkpoint();
        task(number, chunk);
    };
    if operations < WORTH_SHARING {
        values.chunks_mut(len).enumerate().for_each(run);
    } else {
        values.par_chunks_mut(len).enumerate().with_max_len(1).for_each(run);
    }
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
    #[allow(clippy::disallowed_methods, reason = "this thread is not R's")]
    fn a_pool_counts_each_work_from_zero_and_is_usable_until_it_is_cancelled() {
        let pool = Pool::new(2, Arc::default()).unwrap();
        for steps in [5, 3] {
            let (sender, receiver) = std::sync::mpsc::channel();
            let work = move || {
                plan_steps(steps);
                finish_steps(1);
                Ok(steps)
            };
            pool.start(work, move |outcome| sender.send(outcome).unwrap());
            assert_eq!(receiver.recv().unwrap(), Ok(steps));
            assert_eq!(pool.control().progress(), (1, steps));
            assert!(pool.is_usable());
        }
        pool.control().cancel();
        assert!(!pool.is_usable());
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
