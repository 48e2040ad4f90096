//! The built-in learners' trained models, as R keeps them.

use cgdro_core::learner::{predict_kept, Effects, Kept, Trees};
use cgdro_core::{Family, Result, Table};

use super::task::Task;
use crate::decode;
use crate::value::{positions, record, unknown, Input, Output};

pub fn encode_kept(model: Kept) -> Output {
    match model.effects {
        Effects::Linear { centre, slopes } => {
            record! { kind: "linear", base: model.base, centre: centre, slopes: slopes }
        }
        Effects::Trees(trees) => record! {
            kind: "trees",
            base: model.base,
            classes: positions(&trees.classes),
            columns: positions(&trees.columns),
            thresholds: trees.thresholds,
            leaves: trees.leaves,
        },
    }
}

fn decode_kept(model: &Input) -> Result<Kept> {
    let matrix = |name: &str| model.table(name).map(|table| table.to_matrix());
    let effects = match model.text("kind")? {
        "linear" => Effects::Linear { centre: model.numbers("centre")?.to_vec(), slopes: matrix("slopes")? },
        "trees" => Effects::Trees(Trees {
            classes: model.indices("classes")?,
            columns: model.indices("columns")?,
            thresholds: matrix("thresholds")?,
            leaves: matrix("leaves")?,
        }),
        other => return Err(unknown("kind", other)),
    };
    Ok(Kept { base: model.numbers("base")?.to_vec(), effects })
}

/// The mean of some models' predictions.
pub struct PredictKept<'a> {
    family: Family,
    models: Vec<Kept>,
    x: Table<'a>,
}

impl<'a> Task<'a> for PredictKept<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        Ok(Self {
            family: decode::family(request)?,
            models: request.each("models", decode_kept)?,
            x: request.table("x")?,
        })
    }

    fn perform(&self) -> Result<Output> {
        Ok(predict_kept(&self.models, self.family, self.x)?.into())
    }
}
