//! A site's summary of its rows, for partial pooling.

use cgdro_core::pooling::{Start, Summary};
use cgdro_core::{Family, Result, Sample};

use super::hierarchy::{decode_population, encode_summary};
use super::task::Task;
use crate::decode;
use crate::value::{Input, Output};

pub struct Summarise<'a> {
    family: Family,
    rows: Sample<'a>,
    intercept: bool,
    start: Option<Start>,
}

fn decode_start(pooling: &Input) -> Result<Start> {
    Ok(Start { basis: decode::basis(pooling)?, population: decode_population(pooling)? })
}

impl<'a> Task<'a> for Summarise<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        let family = decode::family(request)?;
        Ok(Self {
            family,
            rows: decode::labelled(request.field("rows")?, family)?,
            intercept: request.flag("intercept")?,
            start: request.optional("start").map(decode_start).transpose()?,
        })
    }

    fn perform(&self) -> Result<Output> {
        Summary::new(self.family, &self.rows, self.intercept, self.start.as_ref()).map(encode_summary)
    }
}
