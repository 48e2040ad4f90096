//! The scores of links on labelled rows, and the predictions that they stand for.

use cgdro_core::validation::{against_rest, respond, score, Scores};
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

/// The links of one class against the rest.
pub struct AgainstRest<'a> {
    links: Table<'a>,
    class: usize,
}

impl<'a> Task<'a> for AgainstRest<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        Ok(Self { links: request.table("links")?, class: request.count("class")?.saturating_sub(1) })
    }

    fn perform(&self) -> Result<Output> {
        Ok(against_rest(self.links, self.class)?.into())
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
