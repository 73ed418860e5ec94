//! What free ranks do while a recalled strand ends its step, which can take minutes.
//!
//! Ranks that the regrouping does not need take waiting strands as usual. Those that it needs
//! stand in on strands with far shorter steps, and give them back once the others are free.

use super::{Move, Schedule, Wish};

/// A stand-in's recall is this many times quicker than the one that it waits for.
const QUICKER: f64 = 16.0;

impl Schedule<'_> {
    /// The cost of the slowest recall that is under way.
    pub(super) fn slowest_recall(&self) -> Option<f64> {
        let recalled = self.stints().filter(|(_, stint)| stint.recalled);
        recalled.map(|(strand, stint)| self.recall_seconds(strand, &stint.layout)).reduce(f64::max)
    }

    /// The ranks that are free, or will be when the regrouping is due.
    pub(super) fn ranks_in_sight(&self) -> usize {
        let coming = self.stints().filter(|(_, stint)| stint.recalled || stint.stands_in);
        self.free.len() + coming.map(|(_, stint)| stint.ranks.len()).sum::<usize>()
    }

    /// Starts strands that do not hold up a regrouping which waits for `wait` seconds anyway.
    pub(super) fn fill_in(&mut self, horizon: f64, wait: f64) -> Vec<Move> {
        let mut unneeded = self.ranks_in_sight().saturating_sub(self.gathering);
        let mut moves = Vec::new();
        for Wish { strand, layout, is_urgent, .. } in self.wishes(horizon) {
            let spare = unneeded.min(self.free.len());
            let for_good = match layout.ranks <= spare {
                true => Some(layout),
                false => self.narrower(strand, horizon, spare).filter(|_| !is_urgent),
            };
            if let Some(layout) = for_good {
                unneeded -= layout.ranks;
                moves.push(self.start(strand, layout));
            } else if let Some(layout) = self.wanted(strand, horizon, self.free.len())
                && QUICKER * self.recall_seconds(strand, &layout) < wait
            {
                moves.push(self.start(strand, layout));
                self.slots[strand].stint.iter_mut().for_each(|stint| stint.stands_in = true);
            }
        }
        moves
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Layout, Move, Schedule, Work};
    use crate::lattice::Grid;

    /// Groups of these sizes, which share a measurement of `seconds` without loss.
    fn layouts(seconds: f64, sizes: &[usize]) -> Vec<Layout> {
        let layout = |&ranks: &usize| Layout {
            grid: Grid([ranks, 1, 1, 1]),
            ranks,
            update_seconds: 0.0,
            measurement_seconds: seconds / ranks as f64,
            handover_seconds: 0.0,
            bytes_per_rank: 0.0,
        };
        sizes.iter().map(layout).collect()
    }

    fn work(measurements: f64) -> Work {
        Work { updates: 0.0, measurements }
    }

    /// Each move as its strand and the ranks that it starts on, which a recall lacks.
    fn moves(schedule: &mut Schedule) -> Vec<(usize, Vec<usize>)> {
        let plain = |step| match step {
            Move::Start { strand, ranks, .. } => (strand, ranks),
            Move::Recall { strand } => (strand, Vec::new()),
        };
        schedule.moves().into_iter().map(plain).collect()
    }

    #[test]
    fn a_finished_group_takes_new_work_while_rank_0_is_recalled() {
        let layouts = [layouts(100.0, &[1])];
        let mut schedule = Schedule::new(&layouts, [9.0, 8.0, 2.0].map(|it| (0, work(it))), 2);
        assert_eq!(moves(&mut schedule), [(0, vec![1]), (1, vec![0])]);
        schedule.recall(1);
        schedule.gathering = schedule.ranks_in_sight();

        schedule.set_left(0, work(0.0));
        schedule.release(0);
        assert_eq!(moves(&mut schedule), [(2, vec![1])]);
        schedule.release(1);
        assert_eq!(moves(&mut schedule), [(1, vec![0])]);
    }

    #[test]
    fn a_quick_chain_goes_on_until_rank_0_can_join_it() {
        let layouts = [layouts(0.01, &[1, 2]), layouts(100.0, &[1])];
        let mut schedule = Schedule::new(&layouts, [(0, work(1e6)), (1, work(90.0))], 2);
        schedule.start(0, layouts[0][0]);
        schedule.start(1, layouts[1][0]);
        schedule.set_left(0, work(9e5));
        schedule.set_left(1, work(1.0));
        assert_eq!(moves(&mut schedule), [(1, vec![]), (0, vec![])]);

        schedule.release(0);
        assert_eq!(moves(&mut schedule), [(0, vec![1])]);
        assert_eq!(moves(&mut schedule), []);
        schedule.set_left(1, work(0.0));
        schedule.release(1);
        assert_eq!(moves(&mut schedule), [(0, vec![])]);
        schedule.release(0);
        assert_eq!(moves(&mut schedule), [(0, vec![0, 1])]);
    }
}
