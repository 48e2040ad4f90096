//! The scores of links on labelled rows, and the predictions that they stand for.

use cgdro_core::validation::{respond, score, Scores};
use cgdro_core::{Family, Result, Sample, Table};

use crate::decode;
use crate::tasks::task::Task;
use crate::value::{Input, Output};

pub struct Score<'a> {
    family: Family,
    /// Their columns are links.
    samples: Vec<Sample<'a>>,
}

impl<'a> Task<'a> for Score<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        Ok(Self { family: decode::family(request)?, samples: decode::sources(request)? })
    }

    /// For each sample, a value and an error by the name of each measure.
    fn perform(&self) -> Result<Output> {
        let encode = |scores: Scores| {
            Output::Record(scores.into_iter().map(|(name, own)| (name, vec![own.value, own.error].into())).collect())
        };
        Ok(score(self.family, &self.samples)?.into_iter().map(encode).collect())
    }
}

pub struct Respond<'a> {
    family: Family,
    links: Table<'a>,
}

impl<'a> Task<'a> for Respond<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        Ok(Self { family: decode::family(request)?, links: request.table("links")? })
    }

    fn perform(&self) -> Result<Output> {
        Ok(respond(self.family, self.links)?.into())
    }
}
