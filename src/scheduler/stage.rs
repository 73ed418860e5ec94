//! From an input to the plan of a job, given what its folder and the earlier runs hold.

use std::path::Path;

use super::forecast::forecast;
use super::shard::Shard;
use super::stock::Stock;
use crate::campaign::tuning::Tuning;
use crate::ensemble::files::preview;
use crate::error::Result;
use crate::plan::Input;
use crate::store::{Earlier, Manifest};
use crate::words::count;

pub struct Stage {
    input: Input,
    pub earlier: Earlier,
    shard: Option<Shard>,
}

impl Stage {
    pub fn new(input: Input, shard: Option<Shard>, output: &Path) -> Result<Self> {
        Ok(Self { earlier: Earlier::of(&input.earlier()?, output)?, input, shard })
    }

    /// `stored` is that of the job or the round before. `tuning` replaces its own.
    pub fn manifest(&self, stored: Option<&Manifest>, tuning: Option<Tuning>) -> Result<Manifest> {
        let mut known = stored.map(|it| it.plan.known()).unwrap_or_default();
        known.tuning = tuning.unwrap_or(known.tuning);
        let mut plan = self.input.plan(&known.and(&self.earlier.known()))?;
        self.earlier.repeat_chains(&mut plan);
        stored.into_iter().for_each(|it| plan.continue_from(&it.plan));
        self.earlier.count(&mut plan)?;
        let decisions = stored.map(|it| it.decisions.clone()).unwrap_or_default();
        let shard = self.shard.map(|shard| shard.names(&plan)).transpose()?;
        Ok(Manifest::new(plan, shard, decisions))
    }

    /// What a fresh run would cost, and which results it would lack.
    pub fn fresh_run(&self, ranks: usize, threads: usize) -> Result<String> {
        let plan = self.manifest(None, None)?.plan;
        let forecast = forecast(&plan, ranks, threads)?;
        let warnings = preview(plan.ensembles.iter().map(|it| &it.ensemble))?;
        warnings.iter().for_each(|warning| log::warn!("{warning}"));
        Ok(plan
            .forewarnings()
            .iter()
            .fold(forecast.to_string(), |all, text| format!("{all}\nThere {text}.\n")))
    }

    /// What a job would have to do in a folder, if that holds a run. Nothing is written.
    pub fn continued_run(&self, root: &Path) -> Result<Option<String>> {
        let Some(stored) = Manifest::read(root)? else { return Ok(None) };
        let manifest = self.manifest(Some(&stored), None)?;
        let Stock { measured, additions, .. } = Stock::take(root, None, &manifest, 1)?;
        let wanted = manifest.plan.ensembles.iter().map(|it| manifest.wanted(&it.ensemble));
        let new: usize =
            wanted.zip(&measured).map(|(wanted, &held)| wanted.saturating_sub(held)).sum();
        let (held, new) = (count(measured.iter().sum(), "configuration"), count(new, "new one"));
        let head = format!(
            "{} has measurements on {held}, and the input asks for {new}.\n",
            root.display()
        );
        Ok(Some(additions.iter().fold(head, |text, addition| text + &format!("{addition}.\n"))))
    }
}
