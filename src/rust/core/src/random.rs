//! Random streams, one per task, so that no result depends on which thread runs the task.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

/// What a stream is for. One seed serves them all without overlap.
#[derive(Clone, Copy)]
pub enum Purpose {
    Folds = 1,
    Tuning = 2,
    Perturbation = 3,
    Sketch = 4,
    Spreads = 5,
    Coefficients = 6,
    Outcomes = 7,
    Thinning = 8,
    Sharing = 9,
}

/// ChaCha is named, where `StdRng` may change, because a saved fit must keep its intervals.
pub fn stream(seed: u64, purpose: Purpose, index: usize) -> ChaCha8Rng {
    let mut generator = ChaCha8Rng::seed_from_u64(seed);
    generator.set_stream((purpose as u64) << 48 | index as u64);
    generator
}
