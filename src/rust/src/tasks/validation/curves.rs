//! Curves of calibration and of net benefit.

use cgdro_core::validation::{decisions, smooth, DecisionCurve, Decisions};
use cgdro_core::{Family, Result, Sample};

use crate::decode;
use crate::tasks::task::Task;
use crate::value::{record, Input, Output};

/// Each sample's smooth calibration curve, if it has one.
pub struct Smooth<'a> {
    family: Family,
    samples: Vec<Sample<'a>>,
}

impl<'a> Task<'a> for Smooth<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        Ok(Self { family: decode::family(request)?, samples: decode::sources(request)? })
    }

    fn perform(&self) -> Result<Output> {
        let encode = |curve: cgdro_core::validation::Smooth| {
            record! { link: curve.links, value: curve.values, error: curve.errors }
        };
        Ok(smooth(self.family, &self.samples)?.into_iter().map(|curve| curve.map(encode)).collect())
    }
}

/// Each sample's decisions at each threshold. Its column is a risk.
pub struct Decide<'a> {
    samples: Vec<Sample<'a>>,
    thresholds: &'a [f64],
}

impl<'a> Task<'a> for Decide<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        Ok(Self { samples: decode::sources(request)?, thresholds: request.numbers("thresholds")? })
    }

    fn perform(&self) -> Result<Output> {
        let curves = decisions(&self.samples, self.thresholds)?;
        Ok(curves.iter().map(encode_decisions).collect())
    }
}

fn encode_decisions(curve: &DecisionCurve) -> Output {
    let column = |value: fn(&Decisions) -> f64| curve.thresholds.iter().map(value).collect::<Vec<_>>();
    record! {
        net_benefit: column(|at| at.net_benefit),
        treat_all: column(|at| at.treat_all),
        sensitivity: column(|at| at.sensitivity),
        specificity: column(|at| at.specificity),
        ppv: column(|at| at.ppv),
        npv: column(|at| at.npv),
        flagged: column(|at| at.flagged),
        false_share: column(|at| at.positives[0]),
        true_share: column(|at| at.positives[1]),
        false_variance: column(|at| at.variances[0]),
        true_variance: column(|at| at.variances[1]),
        covariance: column(|at| at.covariance),
        effective_rows: vec![curve.effective_rows; curve.thresholds.len()],
    }
}
