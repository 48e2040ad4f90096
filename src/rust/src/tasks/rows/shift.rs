//! How far some rows lie from others.

use cgdro_core::shift::{find_apart, find_outlying, Expected, Outlying, Profile};
use cgdro_core::{Result, Sample};

use crate::decode;
use crate::tasks::task::Task;
use crate::value::{record, Input, Output};

/// Rows, and their outcomes if those are numbers.
struct Rows<'a>(Sample<'a>, Option<&'a [f64]>);

impl<'a> Rows<'a> {
    fn decode(rows: &'a Input) -> Result<Self> {
        Ok(Self(decode::sample(rows)?, rows.maybe("measured", Input::numbers)?))
    }
}

fn decode_profile(kept: &Input) -> Result<Profile> {
    Profile::new(kept.number("count")?, kept.numbers("means")?, kept.numbers("deviations")?)
}

fn encode_profile(profile: &Profile) -> Output {
    let (means, deviations) = profile.figures();
    record! { count: profile.count(), means: means, deviations: deviations }
}

fn encode_outlying(columns: Vec<Outlying>) -> Output {
    let encode = |own: Outlying| {
        let (count, value) = own.wild.map(|wild| (wild.count, wild.value)).unzip();
        record! {
            column: own.column + 1,
            found: own.found.to_vec(),
            usual: own.usual.to_vec(),
            wild_count: count,
            wild_value: value,
        }
    };
    columns.into_iter().map(encode).collect()
}

/// A source: its rows, or the profile that it sent in their place.
enum Source<'a> {
    Rows(Rows<'a>),
    Sent(Profile),
}

impl<'a> Source<'a> {
    fn decode(source: &'a Input) -> Result<Self> {
        match source.optional("x") {
            Some(_) => Rows::decode(source).map(Self::Rows),
            None => decode_profile(source).map(Self::Sent),
        }
    }

    fn profile(&self) -> Result<Profile> {
        match self {
            Self::Rows(Rows(sample, measured)) => Profile::of(sample, *measured),
            Self::Sent(profile) => Ok(profile.clone()),
        }
    }
}

fn profiles(sources: &[Source<'_>]) -> Result<Vec<Profile>> {
    sources.iter().map(Source::profile).collect()
}

/// The sources against each other, and any new rows against them.
pub struct MeasureShift<'a> {
    sources: Vec<Source<'a>>,
    rows: Option<Rows<'a>>,
    expected: Expected,
}

impl<'a> Task<'a> for MeasureShift<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        Ok(Self {
            sources: request.each("sources", Source::decode)?,
            rows: request.optional("rows").map(Rows::decode).transpose()?,
            expected: request
                .choice("expected", &[("population", Expected::Population), ("people", Expected::People)])?,
        })
    }

    fn perform(&self) -> Result<Output> {
        let sources = profiles(&self.sources)?;
        let outlying = match &self.rows {
            Some(Rows(sample, measured)) => find_outlying(&sources, (sample, *measured), self.expected)?,
            None => Vec::new(),
        };
        let apart: Output = find_apart(&sources)?.into_iter().map(encode_outlying).collect();
        let pooled = encode_profile(&Profile::pool(&sources)?);
        Ok(record! { profile: pooled, apart: apart, outlying: encode_outlying(outlying) })
    }
}

/// How unlike the target each source is.
pub struct MeasureImbalance<'a> {
    sources: Vec<Source<'a>>,
    target: Sample<'a>,
}

impl<'a> Task<'a> for MeasureImbalance<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        Ok(Self { sources: request.each("sources", Source::decode)?, target: decode::target(request)? })
    }

    fn perform(&self) -> Result<Output> {
        let target = Profile::of(&self.target, None)?;
        let imbalances: Vec<f64> = profiles(&self.sources)?.iter().map(|own| own.imbalance(&target)).collect();
        Ok(imbalances.into())
    }
}
