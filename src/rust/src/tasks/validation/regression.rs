//! The pooled regression of a hold-out study.

use cgdro_core::design::Basis;
use cgdro_core::{Error, Result};

use crate::decode;
use crate::tasks::games::OnSources;
use crate::tasks::task::Task;
use crate::value::{Input, Output};

/// Its working coefficients on all the sources.
pub struct Regress<'a> {
    basis: Basis,
    game: OnSources<'a>,
}

impl<'a> Task<'a> for Regress<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        Ok(Self { basis: decode::basis(request)?, game: OnSources::decode(request, true)? })
    }

    fn perform(&self) -> Result<Output> {
        Ok(self.game.game(&self.basis)?.regress().into())
    }
}

/// The same without each source that is `held`, in turn.
pub struct RegressWithout<'a> {
    all: Regress<'a>,
    held: Vec<usize>,
}

impl<'a> Task<'a> for RegressWithout<'a> {
    fn decode(request: &'a Input) -> Result<Self> {
        let (all, flags) = (Regress::decode(request)?, request.vector("held")?);
        if flags.len() != all.game.sources.len() {
            return Err(Error::Invalid("each source is either held out or not".into()));
        }
        Ok(Self { all, held: (0..flags.len()).filter(|&source| flags[source] != 0.0).collect() })
    }

    fn perform(&self) -> Result<Output> {
        let game = self.all.game.game(&self.all.basis)?;
        Ok(game.regress_without(&self.held).into_iter().map(Output::from).collect())
    }
}
