//! One job's part of an input that several jobs share.

use std::str::FromStr;

use crate::error::{Error, Result};
use crate::plan::Plan;

/// Every `count`-th ensemble, from the one at `index` on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

impl Shard {
    pub(super) fn names(self, plan: &Plan) -> Result<Vec<String>> {
        if plan.run.target.is_some() {
            let reason = "--shard: `run.target` weighs all ensembles together, so it needs one job";
            return Err(Error::Input(reason.into()));
        }
        if plan.analysis.as_ref().is_some_and(|analysis| !analysis.tuning.is_empty()) {
            return Err(Error::Input(
                "--shard: this campaign tunes itself, so it needs one job".into(),
            ));
        }
        let owned = plan.ensembles.iter().skip(self.index).step_by(self.count);
        Ok(owned.map(|study| study.name().clone()).collect())
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let parse = |(index, count): (&str, &str)| {
            Some(Self { index: index.parse().ok()?, count: count.parse().ok()? })
        };
        (text.split_once('/').and_then(parse).filter(|shard| shard.index < shard.count))
            .ok_or("give I/N with I from 0 to N-1, such as 3/8")
    }
}
