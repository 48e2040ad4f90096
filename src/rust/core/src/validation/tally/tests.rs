//! A tally must give what the rows' own scores give.

use rand::Rng;

use super::{tally, Outcomes};
use crate::design::BLOCK_ROWS;
use crate::kernel::STEP;
use crate::random::{stream, Purpose};
use crate::testing::normal_matrix;
use crate::validation::score;
use crate::{Family, Matrix, Sample};

/// Compares the two on random outcomes that follow the `links`, and counts the measures that neither defines.
fn compare(family: Family, links: &Matrix, seed: u64) -> usize {
    let (rows, mut generator) = (links.nrows(), stream(seed, Purpose::Outcomes, 0));
    let weights: Vec<f64> = (0..rows).map(|_| generator.random_range(0.2..3.0)).collect();
    let noise = normal_matrix(rows, family.columns(), seed + 100);
    let outcome = |row: usize| match family {
        Family::Gaussian => links[row] + noise[row],
        Family::Multinomial { classes } => {
            let appeal = |class: usize| noise[(row, class)] + class.checked_sub(1).map_or(0.0, |j| links[(row, j)]);
            (0..classes).max_by(|&a, &b| appeal(a).total_cmp(&appeal(b))).unwrap() as f64
        }
    };
    let y: Vec<f64> = (0..rows).map(outcome).collect();
    let sample = Sample::new(links.into()).with_weights(&weights).unwrap().with_outcomes(family, y.clone()).unwrap();

    let tally = tally(family, &sample);
    let mut sums = tally.empty();
    for (block, y) in y.chunks(BLOCK_ROWS).enumerate() {
        let columns = Matrix::from_fn(y.len().next_multiple_of(STEP), family.links(), |row, j| match family {
            Family::Gaussian => y.get(row).copied().unwrap_or(7.0),
            Family::Multinomial { .. } => f64::from(u8::from(y.get(row).is_none_or(|&y| y as usize == j + 1))),
        });
        tally.add(&Outcomes { block, columns: columns.as_slice(), hidden_squares: 0.0 }, &mut sums);
    }
    let found = tally.measures(&sums).split_off(family.columns());
    let expected = score(family, &[sample]).unwrap().remove(0);
    for ((name, expected), found) in expected.iter().zip(&found) {
        let tolerance = if name.starts_with("calibration") { 1e-3 } else { 1e-11 };
        let is_close = (found - expected.value).abs() <= tolerance * (1.0 + found.abs());
        assert!(is_close || (found.is_nan() && expected.value.is_nan()), "{name}, {rows}: {found}, {}", expected.value);
    }
    found.iter().filter(|value| value.is_nan()).count()
}

const FAMILIES: [Family; 3] =
    [Family::Gaussian, Family::Multinomial { classes: 2 }, Family::Multinomial { classes: 4 }];

#[test]
fn matches_the_scores_of_many_rows() {
    for (family, seed) in FAMILIES.into_iter().flat_map(|family| (0..4).map(move |seed| (family, seed))) {
        let links = normal_matrix(1500, family.links(), seed).add_scalar(-0.7);
        assert_eq!(compare(family, &links, seed), 0);
        assert_eq!(compare(family, &links.map(f64::round), seed), 0);
        assert_eq!(compare(family, &links.map(|link| link.powi(3) / 3.0), seed), 0);
    }
}

#[test]
fn leaves_undefined_what_a_few_rows_leave_undefined() {
    let mut undefined = 0;
    for (family, seed) in FAMILIES.into_iter().flat_map(|family| (0..200).map(move |seed| (family, seed))) {
        let links = normal_matrix(1 + seed as usize % 12, family.links(), seed);
        for links in [links.map(f64::round), -&links, links * 0.0] {
            undefined += compare(family, &links, seed);
        }
    }
    assert!(undefined > 500);
}
