//! Where a rising function crosses zero.

const MAX_STEPS: usize = 200;
/// Each trial stays this share of the bracket away from its ends, so that the bracket always narrows.
const MARGIN: f64 = 1e-6;

/// When a search ends.
pub struct Precision {
    /// A bracket this wide is narrow enough.
    pub width: f64,
    /// So is one of this share of its upper end.
    pub share: f64,
    /// A value this near to zero is a root.
    pub value: f64,
}

/// The last point tried between `ends`, which are points with their values: one below zero, and then one above.
///
/// It uses false position, and halves the value at an end that has stood still twice running.
pub fn false_position(mut ends: [(f64, f64); 2], precision: &Precision, mut rising: impl FnMut(f64) -> f64) -> f64 {
    let (mut point, mut last_moved) = (ends[0].0, None);
    for _ in 0..MAX_STEPS {
        let [(low, under), (high, over)] = ends;
        point = low + (high - low) * (under / (under - over)).clamp(MARGIN, 1.0 - MARGIN);
        let value = rising(point);
        let narrow = high - low <= precision.width + precision.share * high.abs();
        if narrow || value.abs() <= precision.value {
            break;
        }
        let side = usize::from(value > 0.0);
        ends[side] = (point, value);
        if last_moved.replace(side) == Some(side) {
            ends[1 - side].1 /= 2.0;
        }
    }
    point
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_curved_function_takes_few_steps() {
        let mut steps = 0;
        let precision = Precision { width: 1e-13, share: 0.0, value: 0.0 };
        let root = false_position([(0.0, -2.0), (3.0, 25.0)], &precision, |x| {
            steps += 1;
            x.powi(3) - 2.0
        });
        assert!((root - 2f64.cbrt()).abs() < 1e-13 && steps < 20, "{root} after {steps} steps");
    }
}
