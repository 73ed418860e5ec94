//! What a run folder holds and what it lacks, as rank 0 sees it.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::time::{Duration, Instant};

use super::additions::Addition;
use super::strand::{Strand, strands};
use crate::ensemble::Ensemble;
use crate::error::Result;
use crate::store::{self, Holdings, Manifest, Ticket};

/// Twice the minute for which NFS, by default, may remember that a file was missing.
const PATIENCE: Duration = Duration::from_secs(120);
const BETWEEN_LOOKS: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct Stock {
    /// The work that the folder lacks.
    pub strands: Vec<Strand>,
    /// The measurements that it has of each ensemble.
    pub measured: Vec<usize>,
    /// The configurations that it is to get besides.
    pub new: usize,
    pub additions: Vec<Addition>,
}

impl Stock {
    /// Without the folder's `ticket`, nothing in it is changed.
    pub fn take(
        root: &Path,
        ticket: Option<&Ticket>,
        manifest: &Manifest,
        ranks: usize,
    ) -> Result<Self> {
        let mut stock = Self::default();
        for (position, study) in manifest.plan.ensembles.iter().enumerate() {
            let held = store::survey(root, ticket, manifest.plan.seed, study)?;
            stock.measured.push(held.values().map(Holdings::measurements).sum());
            if manifest.owns(&study.ensemble) {
                let wanted = manifest.wanted(&study.ensemble);
                let own = strands(position, study, wanted, &held, ranks);
                stock.new += lacking(&study.ensemble, wanted, &held);
                stock.additions.extend(Addition::of(study, &held, &own)?);
                stock.strands.extend(own);
            }
        }
        Ok(stock)
    }

    /// Looks until the strands that are `done` show, which other nodes may just have written.
    /// If they never do, the last look counts. An error of `go_on` ends the wait.
    pub fn showing(
        done: &[Strand],
        mut look: impl FnMut() -> Result<Self>,
        go_on: impl Fn() -> Result<()>,
    ) -> Result<Self> {
        let start = Instant::now();
        let mut stock = look()?;
        if stock.lacks_any_of(done) {
            let seconds = PATIENCE.as_secs();
            log::info!(
                "waiting up to {seconds} s for the disk to show what the ranks have written"
            );
        }
        while stock.lacks_any_of(done) && start.elapsed() < PATIENCE {
            std::thread::sleep(BETWEEN_LOOKS);
            go_on()?;
            stock = look()?;
        }
        Ok(stock)
    }

    fn lacks_any_of(&self, done: &[Strand]) -> bool {
        let overlap = |a: &Strand, b: &Strand| {
            (a.ensemble, a.replica) == (b.ensemble, b.replica)
                && a.configurations.start < b.configurations.end
                && b.configurations.start < a.configurations.end
        };
        self.strands.iter().any(|lacking| done.iter().any(|it| overlap(lacking, it)))
    }
}

/// A replica that is longer than its share does not make up for another.
fn lacking(ensemble: &Ensemble, wanted: usize, held: &BTreeMap<usize, Holdings>) -> usize {
    let lengths = ensemble.chain().map_or(vec![wanted], |chain| chain.replica_lengths(wanted));
    let gaps = |(replica, length)| match held.get(&replica) {
        Some(held) => held.missing(length).iter().map(Range::len).sum(),
        None => length,
    };
    lengths.into_iter().enumerate().map(gaps).sum()
}

#[cfg(test)]
mod tests {
    use super::{Stock, Strand};

    #[test]
    fn work_that_is_done_is_waited_for_and_other_work_is_not() {
        let strand = |replica, configurations| Strand {
            ensemble: 0,
            replica,
            configurations,
            updates: 0,
            revisit: None,
        };
        let further = vec![strand(0, 5..9), strand(1, 1..5)];
        let mut looks = [vec![strand(0, 4..9)], further.clone()].into_iter();
        let look = || Ok(Stock { strands: looks.next().unwrap(), ..Stock::default() });
        assert_eq!(Stock::showing(&[strand(0, 1..5)], look, || Ok(())).unwrap().strands, further);
    }
}
