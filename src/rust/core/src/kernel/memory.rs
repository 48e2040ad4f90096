//! Running out of memory without ending the process.
//!
//! Stable Rust aborts when an allocation fails, and an allocator may not unwind. So there are three defences:
//!
//! 1. Work asks [`make_room`] before a large allocation, which unwinds if the room is not there.
//! 2. When any other allocation fails, the [`Allocator`] gives up a reserve and counts a *shortage*. The allocation then
//!    succeeds, and the work unwinds at its next checkpoint.
//! 3. If even that is not enough, a worker waits for the memory and counts a *stall*, so that its caller can go on.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::hint::black_box;
use std::panic::resume_unwind;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use crate::{Error, Result};

/// The reserve is never touched, so it takes addresses but no physical memory.
const RESERVE_PARTS: usize = 8;
const PART: Layout = Layout::new::<[u8; 8 << 20]>();
/// Smaller allocations than this share of the reserve rely on it, as asking first would cost time.
const RELYING_SHARE: usize = 2;
const PAUSE: Duration = Duration::from_millis(50);
/// In this many pauses, the other workers have unwound and freed what they can.
const PATIENCE: usize = 10;

/// The addresses of the parts that are held, and otherwise zero.
static RESERVE: [AtomicUsize; RESERVE_PARTS] = [const { AtomicUsize::new(0) }; RESERVE_PARTS];
static SHORTAGES: AtomicUsize = AtomicUsize::new(0);
static STALLS: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static MAY_WAIT: Cell<bool> = const { Cell::new(false) };
}

/// The system's allocator, which survives a failure. A program opts in with `#[global_allocator]`.
pub struct Allocator;

// SAFETY: every method passes its caller's promises on to `System`, and none unwinds. A failed call of `System`
// changes nothing, so it may be repeated.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        persist(|| System.alloc(layout))
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        persist(|| System.alloc_zeroed(layout))
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        persist(|| System.realloc(block, layout, size))
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        System.dealloc(block, layout);
    }
}

#[inline]
fn persist(attempt: impl Fn() -> *mut u8) -> *mut u8 {
    let block = attempt();
    if block.is_null() {
        retry(&attempt)
    } else {
        block
    }
}

#[cold]
fn retry(attempt: &dyn Fn() -> *mut u8) -> *mut u8 {
    SHORTAGES.fetch_add(1, SeqCst);
    for address in RESERVE.iter().map(|part| part.swap(0, SeqCst)).filter(|&address| address != 0) {
        // SAFETY: `keep_reserve` had it from `System` with this layout, and the swap gives it to one thread only.
        unsafe { System.dealloc(address as *mut u8, PART) };
    }
    let mut pauses = 0;
    loop {
        let block = attempt();
        if !block.is_null() || !MAY_WAIT.get() {
            return block;
        }
        std::thread::sleep(PAUSE);
        pauses += 1;
        if pauses == PATIENCE {
            STALLS.fetch_add(1, SeqCst);
        }
    }
}

/// Says whether this thread waits for memory that is not there. One that others cannot do without must not.
pub fn set_may_wait(may_wait: bool) {
    MAY_WAIT.set(may_wait);
}

/// Fills the reserve as far as possible. It is an error if there is none.
pub fn keep_reserve() -> Result<()> {
    for part in RESERVE.iter().filter(|part| part.load(SeqCst) == 0) {
        // SAFETY: the layout has a size, and a block that another thread has made needless is freed as it came.
        unsafe {
            let block = System.alloc(PART);
            if !block.is_null() && part.compare_exchange(0, block as usize, SeqCst, SeqCst).is_err() {
                System.dealloc(block, PART);
            }
        }
    }
    (reserved() > 0).then_some(()).ok_or(Error::OutOfMemory)
}

fn reserved() -> usize {
    RESERVE.iter().filter(|part| part.load(SeqCst) != 0).count() * PART.size()
}

/// It is an error unless this many `bytes` can be had now.
pub fn check_room(bytes: usize) -> Result<()> {
    let layout = Layout::from_size_align(bytes.max(1), 1).map_err(|_| Error::OutOfMemory)?;
    // SAFETY: the layout has a size, and the block is freed as it came. `black_box` keeps the pair from being optimised away.
    unsafe {
        let block = black_box(System.alloc(layout));
        if block.is_null() {
            return Err(Error::OutOfMemory);
        }
        System.dealloc(block, layout);
    }
    Ok(())
}

/// Unwinds with [`Error::OutOfMemory`] unless a table of this many doubles can be allocated.
pub fn make_room(rows: usize, columns: usize) {
    let bytes = rows.saturating_mul(columns).saturating_mul(size_of::<f64>());
    if bytes >= PART.size() / RELYING_SHARE && bytes >= reserved() / RELYING_SHARE {
        check_room(bytes).unwrap_or_else(|error| resume_unwind(Box::new(error)));
    }
}

/// What has gone wrong with memory since it was made.
pub struct Watch {
    shortages: usize,
    stalls: usize,
}

impl Default for Watch {
    fn default() -> Self {
        Self { shortages: SHORTAGES.load(SeqCst), stalls: STALLS.load(SeqCst) }
    }
}

impl Watch {
    /// Whether an allocation has failed.
    pub fn is_short(&self) -> bool {
        SHORTAGES.load(SeqCst) != self.shortages
    }

    /// Whether a worker has waited so long that the memory may never come.
    pub fn has_stalled(&self) -> bool {
        STALLS.load(SeqCst) != self.stalls
    }
}
