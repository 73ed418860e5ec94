//! Which ranks work on which strand. This is arithmetic alone: the coordinator follows it with
//! real ranks, and the forecast with a simulated clock.
//!
//! The horizon is the shortest time in which all that is left could be done. Each strand wants
//! the smallest group that finishes it by then, as small groups are the most efficient. A
//! running strand is recalled, to be started again from its checkpoint, if a waiting one would
//! otherwise end late, or if idle ranks would speed it up.

mod interim;

use std::collections::BTreeSet;

use super::horizon::{horizon, smallest_within};
use super::pace::Pace;
use super::planner::Layout;
use super::strand::Work;

/// Nothing is regrouped to finish sooner than this many seconds from now.
const SHORTEST_HORIZON: f64 = 1.0;
/// Differences below this share of the horizon are within the model's error.
const TOLERANCE: f64 = 0.02;
/// A strand runs for this many times the cost of a recall before it can be recalled.
const SHORTEST_STINT: f64 = 4.0;

#[derive(Clone, Debug)]
pub enum Move {
    /// The ranks ascend, so rank 0 leads any group that it is in.
    Start {
        strand: usize,
        layout: Layout,
        ranks: Vec<usize>,
    },
    Recall {
        strand: usize,
    },
}

struct Slot {
    ensemble: usize,
    whole: Work,
    left: Work,
    stint: Option<Stint>,
    finished: bool,
}

/// A strand's time on one group.
struct Stint {
    layout: Layout,
    ranks: Vec<usize>,
    left_at_start: Work,
    recalled: bool,
    /// Its ranks are only lent to it, until a regrouping has all that it needs.
    stands_in: bool,
}

/// A waiting strand, the group that it wants, and its time on that.
struct Wish {
    strand: usize,
    layout: Layout,
    seconds: f64,
    is_urgent: bool,
}

pub struct Schedule<'a> {
    /// By ensemble, as the planner gives them.
    layouts: &'a [Vec<Layout>],
    pub pace: Pace,
    slots: Vec<Slot>,
    ranks: usize,
    free: BTreeSet<usize>,
    /// The ranks that the latest regrouping counts on.
    gathering: usize,
}

impl<'a> Schedule<'a> {
    /// Each strand is given by its ensemble and its work.
    pub fn new(
        layouts: &'a [Vec<Layout>],
        strands: impl IntoIterator<Item = (usize, Work)>,
        ranks: usize,
    ) -> Self {
        let slot =
            |(ensemble, left)| Slot { ensemble, whole: left, left, stint: None, finished: false };
        let slots = strands.into_iter().map(slot).collect();
        let (pace, free) = (Pace::new(layouts.len()), (0..ranks).collect());
        Self { layouts, pace, slots, ranks, free, gathering: 0 }
    }

    pub fn is_finished(&self) -> bool {
        self.slots.iter().all(|slot| slot.finished)
    }

    pub fn idle_ranks(&self) -> usize {
        self.free.len()
    }

    pub fn left(&self, strand: usize) -> Work {
        self.slots[strand].left
    }

    pub fn set_left(&mut self, strand: usize, left: Work) {
        self.slots[strand].left = left;
    }

    /// The share of all the modelled work that is done.
    pub fn share_done(&self) -> f64 {
        let total = |work: fn(&Slot) -> Work| -> f64 {
            let cost = |slot: &Slot| {
                let layout = &self.layouts[slot.ensemble][0];
                layout.ranks as f64 * layout.seconds(work(slot))
            };
            self.slots.iter().map(cost).sum()
        };
        (1.0 - total(|slot| slot.left) / total(|slot| slot.whole)).max(0.0)
    }

    /// Recalls every strand that is not yet on its way back.
    pub fn recall_all(&mut self) -> Vec<Move> {
        self.recall_each(|stint| !stint.recalled)
    }

    /// A strand's group has let go of it, finished or not.
    pub fn release(&mut self, strand: usize) {
        let slot = &mut self.slots[strand];
        self.free.extend(slot.stint.take().into_iter().flat_map(|stint| stint.ranks));
        slot.finished = slot.left.measurements <= 0.0;
    }

    /// The shortest time in which all strands could end, if they packed perfectly.
    pub fn horizon(&self) -> f64 {
        let open = self.slots.iter().filter(|slot| !slot.finished);
        let open = open.map(|slot| {
            (&self.layouts[slot.ensemble][..], self.pace.adjust(slot.ensemble, slot.left))
        });
        horizon(&open.collect::<Vec<_>>(), self.ranks)
    }

    /// What to do now. The schedule takes it as done.
    pub fn moves(&mut self) -> Vec<Move> {
        let horizon = self.horizon().max(SHORTEST_HORIZON);
        if let Some(wait) = self.slowest_recall() {
            return self.fill_in(horizon, wait);
        }
        let mut moves = self.recall_each(|stint| stint.stands_in);
        if moves.is_empty() {
            moves = self.regroup(horizon);
            self.gathering = self.ranks_in_sight();
        }
        moves
    }

    /// Those that cannot wait go first, and then wide groups, as narrow ones fill any gap.
    fn wishes(&self, horizon: f64) -> Vec<Wish> {
        let is_waiting =
            |&strand: &usize| !self.slots[strand].finished && self.slots[strand].stint.is_none();
        let wish = |strand| {
            let layout = self.wanted(strand, horizon, self.ranks).unwrap_or(self.narrowest(strand));
            let seconds = self.seconds(strand, &layout);
            Wish { strand, layout, seconds, is_urgent: seconds >= (1.0 - TOLERANCE) * horizon }
        };
        let mut wishes: Vec<_> = (0..self.slots.len()).filter(is_waiting).map(wish).collect();
        wishes.sort_by(|a, b| {
            let rank = (b.is_urgent, b.layout.ranks).cmp(&(a.is_urgent, a.layout.ranks));
            rank.then(b.seconds.total_cmp(&a.seconds))
        });
        wishes
    }

    /// The moves when no recall is under way.
    fn regroup(&mut self, horizon: f64) -> Vec<Move> {
        let mut moves = Vec::new();
        let mut passed_over = Vec::new();
        for Wish { strand, layout, seconds, is_urgent } in self.wishes(horizon) {
            if layout.ranks <= self.free.len() {
                moves.push(self.start(strand, layout));
            } else if is_urgent
                && let Some(recalls) = self.make_room(layout.ranks, seconds, horizon)
            {
                return [moves, recalls].concat();
            } else {
                passed_over.push(strand);
            }
        }
        for strand in passed_over {
            let narrower = self.narrower(strand, horizon, self.free.len());
            moves.extend(narrower.map(|layout| self.start(strand, layout)));
        }
        [moves, self.widen(horizon)].concat()
    }

    /// A layout within `ranks`, unless it is so small that it could not be recalled in time.
    fn narrower(&self, strand: usize, horizon: f64, ranks: usize) -> Option<Layout> {
        let is_agile =
            |it: &Layout| SHORTEST_STINT * self.recall_seconds(strand, it) < 0.5 * horizon;
        self.wanted(strand, horizon, ranks).filter(is_agile)
    }

    /// Recalls strands that have time to spare, if that frees `ranks` for one of `seconds`.
    fn make_room(&mut self, ranks: usize, seconds: f64, horizon: f64) -> Option<Vec<Move>> {
        let mut room = self.free.len();
        let mut chosen = Vec::new();
        for (strand, layout, left) in self.recallable() {
            if room < ranks && seconds - left > self.least_gain(strand, &layout, horizon) {
                room += layout.ranks;
                chosen.push(strand);
            }
        }
        (room >= ranks).then(|| chosen.into_iter().map(|strand| self.recall(strand)).collect())
    }

    /// Recalls the strands that would end last, to start them again on more ranks: idle ones,
    /// or for the very last, those of strands with time to spare.
    fn widen(&mut self, horizon: f64) -> Vec<Move> {
        let mut spare = self.free.len();
        let mut moves = Vec::new();
        for (place, (strand, layout, left)) in self.recallable().into_iter().rev().enumerate() {
            let better = |ranks: usize| {
                let wider = self.wanted(strand, horizon, ranks)?;
                let (more, seconds) =
                    (wider.ranks.checked_sub(layout.ranks)?, self.seconds(strand, &wider));
                (left - seconds > self.least_gain(strand, &layout, horizon))
                    .then_some((more, seconds))
            };
            if let Some((more, _)) = better(layout.ranks + spare) {
                spare -= more;
                moves.push(self.recall(strand));
            } else if let Some((more, seconds)) = better(self.ranks).filter(|_| place == 0)
                && let Some(recalls) = self.make_room(more, seconds, horizon)
            {
                return recalls.into_iter().chain([self.recall(strand)]).collect();
            }
        }
        moves
    }

    /// Running strands that have had a fair stint, with their seconds left, shortest first.
    fn recallable(&self) -> Vec<(usize, Layout, f64)> {
        let candidate = |(strand, stint): (usize, &Stint)| {
            let at_start = self.pace.adjust(self.slots[strand].ensemble, stint.left_at_start);
            let left = self.seconds(strand, &stint.layout);
            let done = stint.layout.seconds(at_start) - left;
            let is_due = done >= SHORTEST_STINT * self.recall_seconds(strand, &stint.layout);
            is_due.then_some((strand, stint.layout, left))
        };
        let mut candidates: Vec<_> = self.stints().filter_map(candidate).collect();
        candidates.sort_by(|a, b| a.2.total_cmp(&b.2));
        candidates
    }

    /// What a recall costs: the handover, and on average half a measurement of waiting.
    fn recall_seconds(&self, strand: usize, layout: &Layout) -> f64 {
        let waiting = Work { updates: 0.0, measurements: 0.5 };
        layout.handover_seconds
            + layout.seconds(self.pace.adjust(self.slots[strand].ensemble, waiting))
    }

    fn least_gain(&self, strand: usize, layout: &Layout, horizon: f64) -> f64 {
        2.0 * (self.recall_seconds(strand, layout) + TOLERANCE * horizon)
    }

    /// The smallest layout that ends by the horizon, or else the fastest, within `ranks`.
    fn wanted(&self, strand: usize, horizon: f64, ranks: usize) -> Option<Layout> {
        let Slot { ensemble, left, .. } = self.slots[strand];
        let all = &self.layouts[ensemble];
        let possible = &all[..all.partition_point(|layout| layout.ranks <= ranks)];
        let work = self.pace.adjust(ensemble, left);
        (!possible.is_empty()).then(|| *smallest_within(possible, work, horizon))
    }

    fn narrowest(&self, strand: usize) -> Layout {
        self.layouts[self.slots[strand].ensemble][0]
    }

    fn seconds(&self, strand: usize, layout: &Layout) -> f64 {
        let slot = &self.slots[strand];
        layout.seconds(self.pace.adjust(slot.ensemble, slot.left))
    }

    fn stints(&self) -> impl Iterator<Item = (usize, &Stint)> {
        self.slots
            .iter()
            .enumerate()
            .filter_map(|(strand, slot)| Some((strand, slot.stint.as_ref()?)))
    }

    fn start(&mut self, strand: usize, layout: Layout) -> Move {
        let ranks = take_ranks(&mut self.free, layout.ranks);
        let slot = &mut self.slots[strand];
        slot.stint = Some(Stint {
            layout,
            ranks: ranks.clone(),
            left_at_start: slot.left,
            recalled: false,
            stands_in: false,
        });
        Move::Start { strand, layout, ranks }
    }

    fn recall_each(&mut self, is_meant: impl Fn(&Stint) -> bool) -> Vec<Move> {
        let meant = self.stints().filter(|(_, stint)| is_meant(stint)).map(|(strand, _)| strand);
        meant.collect::<Vec<_>>().into_iter().map(|strand| self.recall(strand)).collect()
    }

    fn recall(&mut self, strand: usize) -> Move {
        if let Some(stint) = &mut self.slots[strand].stint {
            stint.recalled = true;
        }
        Move::Recall { strand }
    }
}

/// The free ranks that lie closest together, as those share nodes. Rank 0 goes last, so that
/// it gets the lightest work and is often free to coordinate.
fn take_ranks(free: &mut BTreeSet<usize>, count: usize) -> Vec<usize> {
    let all: Vec<usize> = free.iter().copied().collect();
    let closest = all.windows(count).rev().min_by_key(|ranks| ranks[count - 1] - ranks[0]);
    let ranks = closest.unwrap_or_default().to_vec();
    free.retain(|rank| ranks.binary_search(rank).is_err());
    ranks
}
