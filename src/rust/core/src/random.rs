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
    Gaps = 20,
}

/// ChaCha is named, where `StdRng` may change, because a saved fit must keep its intervals.
pub fn stream(seed: u64, purpose: Purpose, index: usize) -> ChaCha8Rng {
    let mut generator = ChaCha8Rng::seed_from_u64(seed);
    generator.set_stream((purpose as u64) << 48 | index as u64);
    generator
}

/// An even `count` of numbers strictly between zero and one, each of 32 random bits, and then any others.
///
/// It is SplitMix64 from a `seed` that a stream gave, which takes a third of that stream's time.
pub fn uniforms<const N: usize>(seed: u64, count: usize) -> [f64; N] {
    let (mut state, mut halves) = (seed, [0_i32; N]);
    for pair in halves[..count].chunks_exact_mut(2) {
        state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mut bits = (state ^ (state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^= bits >> 31;
        pair.copy_from_slice(&[bits as i32, (bits >> 32) as i32]);
    }
    std::array::from_fn(|place| (f64::from(halves[place]) + 0.5) / 2f64.powi(32) + 0.5)
}
