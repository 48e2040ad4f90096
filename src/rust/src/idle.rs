//! Pools that sleep between jobs, since starting threads takes longer than a small task.

use std::sync::{Arc, Mutex, MutexGuard};

use cgdro_core::runtime::Pool;
use cgdro_core::Result;

/// A fit goes back and forth between one thread and the user's number.
const MOST_POOLS: usize = 2;

struct Idle {
    /// The process that started their threads.
    process: u32,
    /// The one that was used last comes last.
    pools: Vec<Pool>,
}

/// Only R's thread locks it, so it is never locked during a fork. It is not thread-local, as that would be dropped when
/// the process exits, and by then the threads may be gone.
static IDLE: Mutex<Idle> = Mutex::new(Idle { process: 0, pools: Vec::new() });

/// A pool of this many `threads` that no other job is using.
pub fn take_pool(threads: usize) -> Result<Pool> {
    let pools = &mut own_idle().pools;
    pools.retain(Pool::is_usable);
    match pools.iter().position(|pool| pool.size() == threads) {
        Some(place) => Ok(pools.remove(place)),
        None => Pool::new(threads, Arc::default()),
    }
}

/// Keeps a `pool` whose work has ended, for a later job.
pub fn keep_pool(pool: Pool) {
    let pools = &mut own_idle().pools;
    if pools.len() == MOST_POOLS {
        pools.remove(0);
    }
    pools.push(pool);
}

/// The idle pools of this process.
fn own_idle() -> MutexGuard<'static, Idle> {
    let mut idle = IDLE.lock().expect("nothing panics under the lock");
    let process = std::process::id();
    if idle.process != process {
        // A forked child has its parent's pools without their threads. Even dropping one could wait for ever on a lock.
        std::mem::forget(std::mem::take(&mut idle.pools));
        idle.process = process;
    }
    idle
}
