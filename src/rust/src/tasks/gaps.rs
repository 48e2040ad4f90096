//! Tasks on tables with missing covariates.

use cgdro_core::gaps::{is_thin, soften, widen, ColumnLaw, Filler};
use cgdro_core::{Family, Matrix, Result, Sample, Table};

use super::task::Task;
use crate::decode;
use crate::value::{malformed, record, Input, Output};

pub fn perform(task: &str, request: &Input) -> Option<Result<Output>> {
    Some(match task {
        "column_law" => LearnLaw::run(request),
        "fill" => Fill::run(request),
        "missed" => FindMissed::run(request),
        "link_doubt" => FindDoubt::run(request),
        "soften" => Soften::run(request),
        "widen" => Widen::run(request),
        _ => return None,
    })
}

fn decode_law(law: &Input) -> Result<ColumnLaw> {
    Ok(ColumnLaw {
        rows: law.number("rows")?,
        mean: law.vector("mean")?,
        covariance: law.table("covariance")?.to_matrix(),
    })
}

fn filler(law: &ColumnLaw) -> Result<Filler> {
    Filler::new(law, law.mean.len())
}

struct LearnLaw<'a> {
    samples: Vec<Sample<'a>>,
    sums: Vec<ColumnLaw>,
}

impl<'a> Task<'a> for LearnLaw<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        Ok(Self { samples: request.each("tables", decode::sample)?, sums: request.each("sums", decode_law)? })
    }

    fn perform(&self) -> Result<Output> {
        let law = ColumnLaw::learn(&self.samples, &self.sums)?;
        Ok(record! { rows: law.rows, mean: law.mean, covariance: law.covariance })
    }
}

/// Whether a table's gaps are drawn, and not predicted.
type Scatters = fn(Table<'_>) -> bool;

struct Fill<'a> {
    law: ColumnLaw,
    tables: Vec<Table<'a>>,
    scatters: Scatters,
}

impl<'a> Task<'a> for Fill<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        let rules: [(&str, Scatters); 3] = [("none", |_| false), ("thin", is_thin), ("all", |_| true)];
        Ok(Self {
            law: decode_law(request.field("law")?)?,
            tables: request.each("tables", |rows| rows.table("x"))?,
            scatters: request.choice("scatter", &rules)?,
        })
    }

    fn perform(&self) -> Result<Output> {
        let filler = filler(&self.law)?;
        let mut filled = filler.fill(&self.tables)?;
        for (&x, filled) in self.tables.iter().zip(&mut filled).filter(|(&x, _)| (self.scatters)(x)) {
            *filled = filler.scatter(x)?;
        }
        Ok(filled.into_iter().collect())
    }
}

struct FindMissed<'a> {
    law: ColumnLaw,
    rows: Sample<'a>,
}

impl<'a> Task<'a> for FindMissed<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        Ok(Self { law: decode_law(request.field("law")?)?, rows: decode::sample(request.field("rows")?)? })
    }

    fn perform(&self) -> Result<Output> {
        Ok(filler(&self.law)?.missed(&self.rows)?.into())
    }
}

struct FindDoubt<'a> {
    law: ColumnLaw,
    x: Table<'a>,
    slopes: Matrix,
}

impl<'a> Task<'a> for FindDoubt<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        let (basis, theta) = (decode::basis(request)?, request.vector("theta")?);
        if theta.len() != decode::family(request)?.links() * basis.width() {
            return Err(malformed("theta"));
        }
        let slopes = basis.coefficients(&theta).remove_rows(0, usize::from(basis.intercept));
        Ok(Self { law: decode_law(request.field("law")?)?, x: request.table("x")?, slopes })
    }

    fn perform(&self) -> Result<Output> {
        Ok(filler(&self.law)?.link_doubt(self.x, &self.slopes)?.into())
    }
}

struct Soften<'a> {
    family: Family,
    links: Table<'a>,
    doubt: Table<'a>,
}

impl<'a> Task<'a> for Soften<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        Ok(Self { family: decode::family(request)?, links: request.table("links")?, doubt: request.table("doubt")? })
    }

    fn perform(&self) -> Result<Output> {
        let softened = soften(self.family, self.links, self.doubt)?;
        Ok(record! { links: softened.links, means: softened.means })
    }
}

struct Widen<'a> {
    ends: [Table<'a>; 2],
    links: Table<'a>,
    doubt: Table<'a>,
    critical: f64,
}

impl<'a> Task<'a> for Widen<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        Ok(Self {
            ends: [request.table("lower")?, request.table("upper")?],
            links: request.table("links")?,
            doubt: request.table("doubt")?,
            critical: request.number("critical")?,
        })
    }

    fn perform(&self) -> Result<Output> {
        let [lower, upper] = widen(self.ends, self.links, self.doubt, self.critical)?;
        Ok(record! { lower: lower, upper: upper })
    }
}
