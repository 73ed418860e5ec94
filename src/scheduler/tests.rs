//! The planner, the schedule and the allocation, none of which needs MPI.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

use proptest::collection::vec;
use proptest::prelude::*;
use serde_json::json;

use super::allocation::{Candidate, next_decision, share_out, total};
use super::forecast::simulate;
use super::planner::{Layout, Machine, Planner};
use super::schedule::{Move, Schedule};
use super::strand::{Work, strands};
use super::tally::Tally;
use crate::analysis::synthetic;
use crate::ensemble::Source;
use crate::error::Error;
use crate::lattice::Grid;
use crate::plan::Target;
use crate::store::tests::{ensemble, plan, seeded};
use crate::store::{Holdings, Manifest};
use crate::study::Study;

fn machine(ranks: usize) -> Machine {
    Machine { ranks, threads: 1, bytes_per_rank: None }
}

fn campaigns() -> impl Strategy<Value = Vec<Study>> {
    let one = (2usize..17, 1usize..400, 1usize..9);
    vec(one.prop_map(|(half, count, replicas)| ensemble("a", 2 * half, count, replicas)), 1..7)
}

/// The layouts and the strands of a fresh run.
fn prepare(ensembles: &[Study], ranks: usize) -> (Vec<Vec<Layout>>, Vec<(usize, Work)>) {
    let mut planner = Planner::new(&plan(ensembles), machine(ranks));
    let mut work = Vec::new();
    for (position, ensemble) in ensembles.iter().enumerate() {
        let Source::Chain(chain) = &ensemble.ensemble.source else { unreachable!() };
        let strands = strands(position, ensemble, chain.measurements, &BTreeMap::new(), ranks);
        work.extend(strands.iter().map(|strand| (position, strand.work(&ensemble.ensemble))));
    }
    (ensembles.iter().map(|ensemble| planner.layouts(ensemble).unwrap()).collect(), work)
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn layouts_fit_the_lattice_the_job_and_the_memory(
        half in 2usize..25, t in 3usize..65, ranks in 1usize..600, gib in 0.05..4.0f64,
        forced in prop::option::of(1usize..40),
    ) {
        let mut ensemble = ensemble("a", 2 * half, 1, 1);
        ensemble.ensemble.shape.t = t;
        let mut plan = plan(&[]);
        (plan.run.memory_gib, plan.run.ranks_per_group) = (Some(gib), forced);
        let layouts = match Planner::new(&plan, machine(ranks)).layouts(&ensemble) {
            Ok(layouts) => layouts,
            Err(refusal) => {
                prop_assert!(matches!(refusal, Error::Input(why) if why.contains("GiB")));
                prop_assert!(Layout::new(&ensemble, Grid::SINGLE, 1, Default::default()).bytes_per_rank > gib * 1e9);
                return Ok(());
            }
        };
        for layout in &layouts {
            prop_assert_eq!(layout.grid.check(ensemble.ensemble.shape), Ok(()));
            prop_assert!(layout.ranks <= ranks.min(forced.unwrap_or(ranks)));
            prop_assert!(layout.bytes_per_rank <= gib * 1024f64.powi(3));
        }
        let cycle = |layout: &Layout| layout.cycle_seconds(&ensemble);
        prop_assert!(layouts.is_sorted_by(|a, b| a.ranks < b.ranks && cycle(a) > cycle(b)));
    }

    /// Groups advance at speeds that the model knows nothing of, and answer recalls late.
    #[test]
    fn no_rank_is_given_two_strands_and_all_work_ends(
        ensembles in campaigns(), ranks in 1usize..300, dice in vec(0.0..1.0f64, 97),
    ) {
        let (layouts, work) = prepare(&ensembles, ranks);
        let mut schedule = Schedule::new(&layouts, work.iter().copied(), ranks);
        let mut groups: BTreeMap<usize, (Vec<usize>, bool)> = BTreeMap::new();
        let mut dice = dice.into_iter().cycle();
        while !schedule.is_finished() {
            for step in schedule.moves() {
                match step {
                    Move::Start { strand, layout, ranks } => {
                        prop_assert!(schedule.left(strand).measurements > 0.0);
                        prop_assert!(ranks.len() == layout.ranks && ranks.is_sorted());
                        prop_assert!(groups.insert(strand, (ranks, false)).is_none());
                    }
                    Move::Recall { strand } => groups.get_mut(&strand).unwrap().1 = true,
                }
            }
            let busy: Vec<usize> = groups.values().flat_map(|(ranks, _)| ranks.clone()).collect();
            prop_assert!(!busy.is_empty() && busy.iter().all(|&rank| rank < ranks));
            prop_assert_eq!(BTreeSet::from_iter(&busy).len(), busy.len());
            prop_assert_eq!(busy.len() + schedule.idle_ranks(), ranks);
            groups.retain(|&strand, (_, recalled)| {
                let (left, whole, roll) = (schedule.left(strand), work[strand].1, dice.next().unwrap());
                let less = |left: f64, whole: f64| (left - 0.2 * roll * whole).max(0.0);
                let measurements = less(left.measurements, whole.measurements);
                schedule.set_left(strand, Work { updates: less(left.updates, whole.updates), measurements });
                let ends = measurements == 0.0 || (*recalled && roll < 0.5);
                if ends {
                    schedule.release(strand);
                }
                !ends
            });
        }
    }

    #[test]
    fn the_schedule_ends_near_its_horizon(ensembles in campaigns(), ranks in 1usize..300) {
        let (layouts, work) = prepare(&ensembles, ranks);
        let horizon = Schedule::new(&layouts, work.iter().copied(), ranks).horizon();
        let handovers: f64 = work.iter().map(|&(at, _)| layouts[at][0].handover_seconds).sum();
        let wall = simulate(&layouts, work, ranks).wall_seconds;
        prop_assert!(wall <= 1.4 * horizon + handovers + 3.0, "{wall} s for {horizon} s");
    }

    #[test]
    fn strands_cover_exactly_the_unmeasured_files(measured in vec(any::<bool>(), 1..60), ranks in 1usize..9) {
        let mut ensemble = ensemble("a", 4, 1, 1);
        ensemble.ensemble.source = Source::Files(vec![Default::default(); measured.len()]);
        let (have, lack): (Vec<usize>, Vec<usize>) = (1..=measured.len()).partition(|n| measured[n - 1]);
        let held = Holdings { measured: have.into_iter().map(|n| n..n + 1).collect(), checkpoints: vec![], ..Holdings::default() };
        let strands = strands(0, &ensemble, measured.len(), &BTreeMap::from([(0, held)]), ranks);
        prop_assert!(strands.len() >= lack.len().min(ranks).div_ceil(2));
        prop_assert_eq!(strands.into_iter().flat_map(|it| it.configurations).collect::<Vec<_>>(), lack);
    }

    #[test]
    fn a_budget_is_kept_and_beats_equal_statistics(
        pilots in vec((2usize..9, 1e-4..1.0f64), 2..7), equal in 200usize..2000,
    ) {
        let ensembles: Vec<_> = pilots.iter().map(|&(half, _)| ensemble("a", 2 * half, 20, 2)).collect();
        let candidates: Vec<_> =
            ensembles.iter().zip(&pilots).map(|(it, pilot)| Candidate::new(it, 20, pilot.1)).collect();
        let equal = vec![equal; pilots.len()];
        let budget = total(&candidates, &equal, Candidate::core_seconds);
        let counts = share_out(&candidates, Target::CoreHours(budget / 3600.0), 16.0).unwrap().unwrap();
        let variance = total(&candidates, &counts, Candidate::variance);
        let spent = total(&candidates, &counts, Candidate::core_seconds) / budget;
        prop_assert!((0.99..1.0 + 1e-9).contains(&spent) && counts.iter().all(|&count| count >= 20));
        prop_assert!(variance <= 1.01 * total(&candidates, &equal, Candidate::variance));

        // Asked for the error that the budget bought, it meets that at little more cost.
        let target = Target::RelativeError(variance.sqrt() / 16.0);
        let counts = share_out(&candidates, target, 16.0).unwrap().unwrap();
        prop_assert!(total(&candidates, &counts, Candidate::variance) <= variance);
        prop_assert!(total(&candidates, &counts, Candidate::core_seconds) <= 1.2 * budget);
    }
}

#[test]
fn three_equal_chains_keep_two_ranks_busy() {
    let ensembles = [ensemble("a", 8, 30_000, 3)];
    let (mut layouts, work) = prepare(&ensembles, 2);
    // Even with no way to split a lattice, as they take turns.
    layouts[0].truncate(1);
    let one_chain = layouts[0][0].seconds(work[0].1);
    assert!(simulate(&layouts, work, 2).wall_seconds < 1.56 * one_chain);
}

#[test]
fn lattices_from_small_to_large_fill_256_ranks() {
    let sizes = [(6, 20_000, 16), (12, 4000, 8), (16, 2000, 8), (24, 600, 3), (32, 300, 2)];
    let ensembles = sizes.map(|(l, count, replicas)| ensemble("a", l, count, replicas));
    let (layouts, work) = prepare(&ensembles, 256);
    let outcome = simulate(&layouts, work, 256);
    assert!(outcome.busy_seconds() > 0.9 * 256.0 * outcome.wall_seconds, "{outcome:?}");
    assert!(outcome.uses[0].contains_key(&1));
    assert!(outcome.uses[4].keys().any(|&ranks| ranks >= 32));
}

#[test]
fn a_met_target_asks_for_nothing_and_a_hopeless_one_says_so() {
    let (chain, mut files) = (ensemble("a", 4, 10, 1), ensemble("b", 4, 10, 1));
    files.ensemble.source = Source::Files(Vec::new());
    let candidates = [Candidate::new(&chain, 10, 0.09), Candidate::new(&files, 10, 0.16)];
    let aim_at = |error| share_out(&candidates, Target::RelativeError(error), 1.0);
    assert_eq!(aim_at(0.51).unwrap(), None);
    assert_eq!(aim_at(0.41).unwrap().unwrap()[1], 10);
    assert!(aim_at(0.39).unwrap_err().to_string().contains("out of reach"));
}

#[test]
fn a_target_on_the_splitting_goes_to_the_large_volume() {
    let wanted = |result: &str| {
        let mut input = synthetic::heavy::campaign();
        input["run"] = json!({ "target": { "core_hours": 100, "result": result } });
        let plan = synthetic::plan(&input);
        let (run, _) = synthetic::heavy::run(&plan, 1);
        let decision =
            next_decision(&Manifest::new(plan, None, Vec::new()), &run).unwrap().unwrap();
        ["large_L12", "match_L20"].map(|name| decision.ensembles[name].wanted)
    };
    let ([large, matching], [for_mass, its_matching]) =
        (wanted("hyperfine_MeV_interpolated"), wanted("r0_Mb"));
    assert!(large > for_mass && matching == 40 && its_matching > 400);
}

#[test]
fn earlier_fields_that_lack_a_measurement_do_not_count_towards_a_target() {
    let mut input = synthetic::campaign(40);
    input["run"] = json!({ "target": { "core_hours": 1 } });
    let mut plan = synthetic::plan(&input);
    let run = synthetic::run(plan.clone(), 1);
    plan.run.counted.insert("match_L12".into(), 25);
    let decision = next_decision(&Manifest::new(plan, None, Vec::new()), &run).unwrap().unwrap();
    assert_eq!(["match_L12", "match_L16"].map(|name| decision.ensembles[name].measured), [25, 40]);
}

#[test]
fn only_a_first_task_starts_too_late_for_the_wall_time() {
    let [mut limited, mut endless] =
        [Some(1e6), None].map(|limit| Tally::new(machine(1), Instant::now(), limit));
    assert!(!limited.is_too_late_for(2e6));
    limited.note_work(1.0);
    endless.note_work(1.0);
    assert!(limited.is_too_late_for(2e6));
    assert!(!limited.is_too_late_for(1e3) && !endless.is_too_late_for(2e6));
}
