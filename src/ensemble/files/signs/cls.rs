//! The list of signs that CLS distributes. It has a block like this for each replica:
//!
//! ```text
//! Ensemble X100r001
//! Configurations processed: 400
//! First: 1
//! Last: 400
//! Flagged configurations: 3 7 12
//! Number of flagged configurations: 3
//! ```

use std::collections::BTreeSet;

use super::rows::{lines, words};
use crate::ensemble::files::runs::RunName;
use crate::hqet::Outcome;

const FLAGGED: &str = "flagged configurations";

pub struct Blocks(Vec<Block>);

struct Block {
    run: RunName,
    /// The first and the last configuration whose sign was computed.
    span: [Option<u64>; 2],
    flagged: BTreeSet<u64>,
    count: Option<u64>,
}

impl Blocks {
    /// `None` for a list of another form.
    pub fn read(text: &str) -> Outcome<Option<Self>> {
        let mut lines =
            lines(text).filter(|(_, content, _)| words(content).next().is_some()).peekable();
        let has_span = text.to_lowercase().contains("first:");
        if !has_span || lines.peek().is_some_and(|(_, content, _)| heading(content).is_none()) {
            return Ok(None);
        }
        let mut blocks: Vec<Block> = Vec::new();
        for (line, content, _) in lines {
            if let Some(run) = heading(content) {
                blocks.push(Block { run, span: [None; 2], flagged: BTreeSet::new(), count: None });
                continue;
            }
            let unknown = || format!("line {line} does not belong in a list of the form of CLS");
            // An editor may have wrapped the long line of the flagged configurations.
            let (key, values) = content.split_once(':').unwrap_or((FLAGGED, content));
            let values = words(values).map(|word| word.parse().map_err(|_| unknown()));
            let values = values.collect::<Outcome<Vec<u64>>>()?;
            let block = blocks.last_mut().filter(|it| it.count.is_none()).ok_or_else(unknown)?;
            match (&*Vec::from_iter(words(key)).join(" ").to_lowercase(), &values[..]) {
                ("configurations processed", [_]) => {}
                ("first", &[first]) => block.span[0] = Some(first),
                ("last", &[last]) => block.span[1] = Some(last),
                (FLAGGED, _) => block.flagged.extend(values),
                ("number of flagged configurations", &[count]) => block.count = Some(count),
                _ => return Err(unknown()),
            }
        }
        Ok(Some(Self(blocks)))
    }

    pub fn negative(
        &self,
        run: Option<&RunName>,
        numbers: &BTreeSet<u64>,
    ) -> Outcome<BTreeSet<u64>> {
        let Block { run, span, flagged, count } = self.of(run)?;
        let (&[Some(first), Some(last)], true) = (span, *count == Some(flagged.len() as u64))
        else {
            return Err(format!(
                "its block for {run} is incomplete, or miscounts the flagged configurations"
            ));
        };
        match numbers.iter().find(|number| !(first..=last).contains(number)) {
            Some(number) => Err(format!(
                "it has the signs of {run} from configuration {first} to {last}, and not that of {number}"
            )),
            None => Ok(flagged & numbers),
        }
    }

    fn of(&self, run: Option<&RunName>) -> Outcome<&Block> {
        let ensembles = BTreeSet::from_iter(self.0.iter().map(|block| &block.run.ensemble));
        let is_named = run.is_some_and(|it| it.ensemble.is_some() || ensembles.len() == 1);
        if self.0.len() > 1 && !is_named {
            return Err("it has a block for each of several replicas, but neither the gauge files nor \
                        \"ms1\" have a name such as H101r001 to choose one by: copy the right block \
                        to a file of its own"
                .into());
        }
        let mut fitting = self.0.iter().filter(|block| run.is_none_or(|it| it.fits(&block.run)));
        let wanted = run.map_or("these gauge files".into(), RunName::to_string);
        match (fitting.next(), fitting.next()) {
            (Some(only), None) => Ok(only),
            (None, _) => Err(format!("it has no block for {wanted}. Those behind # do not count")),
            _ => Err(format!("it has more than one block for {wanted}")),
        }
    }
}

fn heading(content: &str) -> Option<RunName> {
    let mut words = words(content);
    words.next().filter(|it| it.trim_end_matches(':').eq_ignore_ascii_case("ensemble"))?;
    RunName::in_text(words.next()?)
}
