//! Intervals pooled over the fits to several imputations.

use cgdro_core::inference::{pool_imputations, Imputation, Pooled};
use cgdro_core::Result;

use super::queries::rule;
use super::task::Task;
use crate::value::{record, Input, Output};

pub struct Pool<'a> {
    imputations: Vec<Imputation<'a>>,
}

impl<'a> Task<'a> for Pool<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        let read = |own: &'a Input| {
            Ok(Imputation {
                estimates: own.table("estimates")?,
                errors: own.table("errors")?,
                held: own.numbers("estimate")?,
                rule: rule(own.field("rule")?)?,
            })
        };
        Ok(Self { imputations: request.each("imputations", read)? })
    }

    fn perform(&self) -> Result<Output> {
        let pooled = pool_imputations(&self.imputations)?;
        let each = |figure: fn(&Pooled) -> f64| pooled.iter().map(figure).collect::<Vec<f64>>();
        Ok(record! {
            estimate: each(|own| own.estimate),
            lower: each(|own| own.ends[0]),
            upper: each(|own| own.ends[1]),
            p_values: each(|own| own.p_value),
        })
    }
}
