//! Whether a forecast extrapolates. No draw allows for a truth that bends where the sources have no rows.

use super::Forecast;
use crate::error::require;
use crate::loss::links;
use crate::runtime::map_tasks;
use crate::sample::effective_rows;
use crate::tolerance::CONSTANT;
use crate::{Matrix, Result, Table, Vector};

/// A value is far beyond this many of the sources' standard deviations. At most a ninth of their own rows can be.
const FAR: f64 = 3.0;
/// The target's share must exceed that by this many standard errors.
const BEYOND_CHANCE: f64 = 2.0;

impl Forecast<'_> {
    /// For each covariate and then each link, the share of the target's rows that is far from the sources in it. It is
    /// zero unless it is more than the sources could have, if their covariates have this `mean` and `covariance`.
    pub fn far_shares(&self, mean: &Vector, covariance: &Matrix) -> Result<Vec<f64>> {
        let (basis, x, theta) = (&self.columns.basis, self.target.x, self.model.theta(self.population));
        self.check()?;
        require(
            mean.len() == x.columns() && covariance.shape() == (mean.len(), mean.len()),
            "a law needs each column",
        )?;
        let of_column = |j: usize| {
            // Two values lie on any line.
            let is_indicator = x.column(j).iter().all(|&value| value == 0.0 || value == 1.0);
            let is_shared = is_indicator && (0.0..=1.0).contains(&mean[j]);
            if is_shared {
                0.0
            } else {
                self.far_share(x.column(j), mean[j], covariance[(j, j)])
            }
        };
        let mut shares = map_tasks(x.columns(), of_column);

        let on_target = links(&basis.design(x)?, &theta);
        let at_mean = links(&basis.design(Table::new(mean.as_slice(), 1, mean.len())?)?, &theta);
        let coefficients = basis.coefficients(&theta);
        let slopes = coefficients.rows(usize::from(basis.intercept), mean.len());
        shares.extend(slopes.column_iter().enumerate().map(|(link, slopes)| {
            self.far_share(on_target.column(link).as_slice(), at_mean[link], slopes.dot(&(covariance * slopes)))
        }));
        Ok(shares)
    }

    fn far_share(&self, values: &[f64], mean: f64, variance: f64) -> f64 {
        let reach = FAR * variance.max(0.0).sqrt() + CONSTANT * (1.0 + mean.abs());
        let far = (0..values.len()).filter(|&row| (values[row] - mean).abs() > reach);
        let share = far.map(|row| self.target.weight(row)).sum::<f64>() / values.len() as f64;
        let (most, rows) = (FAR.powi(-2), self.target.weights.as_deref().map_or(values.len() as f64, effective_rows));
        if share > most + BEYOND_CHANCE * (most * (1.0 - most) / rows).sqrt() {
            share
        } else {
            0.0
        }
    }
}
