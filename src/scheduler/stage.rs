//! From an input to the plan of a job, given what its folder and the earlier runs hold.

use std::collections::HashSet;
use std::path::Path;

use super::forecast::forecast;
use super::shard::Shard;
use super::stock::Stock;
use crate::campaign::Known;
use crate::campaign::tuning::Tuning;
use crate::ensemble::files::preview;
use crate::error::Result;
use crate::plan::Input;
use crate::store::{Earlier, Manifest, upgrade};
use crate::study::Study;
use crate::words::count;

pub struct Stage {
    input: Input,
    pub earlier: Earlier,
    shard: Option<Shard>,
}

impl Stage {
    pub fn new(input: Input, shard: Option<Shard>, output: &Path) -> Result<Self> {
        Ok(Self { earlier: Earlier::of(&input, output)?, input, shard })
    }

    /// For a folder in which another job has been at work meanwhile.
    pub fn read_earlier_again(&mut self, output: &Path) -> Result<()> {
        Earlier::of(&self.input, output).map(|earlier| self.earlier = earlier)
    }

    /// `stored` is that of the job or the round before. `tuning` replaces its own.
    pub fn manifest(&self, stored: Option<&Manifest>, tuning: Option<Tuning>) -> Result<Manifest> {
        let before = stored.map(Manifest::whole_plan);
        let studies = || before.iter().flat_map(|it| &it.ensembles);
        let mut known = before.as_ref().map(|it| it.known()).unwrap_or_default();
        known.tuning = tuning.unwrap_or(known.tuning);
        // With the seed of earlier runs, a plan makes their fields again, and so can add measurements to them.
        let seed = self.input.seed(before.as_ref())?;
        known.continued = Known::by_name(studies().chain(self.earlier.studies(|it| it == seed)));
        known.others = Known::by_name(self.earlier.studies(|it| it != seed));

        let mut plan = self.input.continuing(before.as_ref(), known.and(&self.earlier.known()))?;
        before.iter().for_each(|before| upgrade::keep_second_theta_fields(&mut plan, before));
        self.earlier.count(&mut plan)?;
        let listed: HashSet<_> = plan.ensembles.iter().map(Study::name).collect();
        let unlisted = studies().filter(|it| !listed.contains(it.name())).cloned().collect();
        let decisions = stored.map(|it| it.decisions.clone()).unwrap_or_default();
        let shard = self.shard.map(|shard| shard.names(&plan)).transpose()?;
        let mut manifest = Manifest::new(plan, shard, decisions);
        manifest.unlisted = unlisted;
        Ok(manifest)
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
        let Stock { measured, new, additions, .. } = Stock::take(root, None, &manifest, 1)?;
        let (held, new) = (count(measured.iter().sum(), "configuration"), count(new, "new one"));
        let is_open = !manifest.plan.pending.is_empty() || manifest.plan.run.target.is_some();
        let head = format!(
            "{} has measurements on {held}, and the input asks for {new}.{}\n",
            root.display(),
            if is_open { " The tuning or the target may then ask for more." } else { "" }
        );
        Ok(Some(additions.iter().fold(head, |text, addition| text + &format!("{addition}.\n"))))
    }
}
