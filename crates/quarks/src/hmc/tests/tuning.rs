//! The tuning of the steps, on a model of ΔH and on real lattices.

use crate::dirac::Parameters;
use crate::gauge::{ActionKind, Background, GaugeAction, GaugeField};
use crate::hmc::tuning::Tuning;
use crate::hmc::{Action, Hmc, Sea, Settings, State, rejection};
use crate::lattice::{Boundary, Lattice, Shape, Streams};

const COUNT: usize = 59;
const SEEDS: u64 = 300;

/// A Gaussian ΔH whose width falls with the square of the steps, and what spoils it.
#[derive(Clone, Copy, Debug, Default)]
struct Model {
    /// The steps with which 85% would be accepted.
    right: f64,
    /// With no more steps than this, most trajectories are wild.
    unstable: usize,
    /// The share of the trajectories whose solver stalls, whatever the steps.
    stalls: f64,
    /// So many trajectories at the start are wild, whatever the steps.
    singular: usize,
}

impl Model {
    fn change(&self, steps: usize, streams: &Streams) -> f64 {
        let (mut random, width) = (streams.stream(0), 0.378 * (self.right / steps as f64).powi(2));
        let is_wild = random.uniform() < if steps <= self.unstable { 0.7 } else { self.stalls };
        if is_wild { Hmc::LARGEST_CHANGE } else { width * (0.5 * width + random.normal_pair()[0]) }
    }

    fn acceptance(&self, steps: usize) -> f64 {
        let streams = Streams::new(0, "check", 0);
        let rate = |index| rejection(self.change(steps, &streams.child(index)));
        1.0 - (0..1000).map(rate).sum::<f64>() / 1000.0
    }

    /// The frozen steps, and all that were taken on the way.
    fn tune(&self, seed: u64) -> (usize, usize) {
        let (settings, mut tuning, mut cost) = (Settings::new(2, None), Tuning::default(), 0);
        for index in 0..COUNT {
            let streams = Streams::new(seed, "model", 0).child(index as u64);
            let change = self.change(tuning.steps(&settings), &streams);
            cost += tuning.next(&settings).0;
            let change = if index < self.singular { Hmc::LARGEST_CHANGE } else { change };
            tuning.learn(&settings, change, index, COUNT);
        }
        assert_eq!(tuning.next(&settings), (tuning.steps(&settings), 1.0));
        (tuning.steps(&settings), cost)
    }
}

#[test]
fn the_steps_are_neither_unstable_nor_wasteful() {
    let smooth = |right| Model { right, ..Model::default() };
    let models = [
        smooth(2.5),
        smooth(7.0),
        smooth(40.0),
        // The order alone would settle on the unstable steps.
        Model { unstable: 4, ..smooth(3.8) },
        Model { unstable: 12, ..smooth(10.0) },
        Model { stalls: 0.04, ..smooth(8.0) },
        Model { singular: 12, ..smooth(8.0) },
    ];
    for model in models {
        let enough = (1..).find(|&steps| model.acceptance(steps) >= 0.85).unwrap();
        let is_good = |&(steps, cost): &(usize, usize)| {
            model.acceptance(steps) > 0.75 && steps <= 2 * enough && cost < 3 * enough * COUNT
        };
        let bad = Vec::from_iter((0..SEEDS).map(|seed| model.tune(seed)).filter(|it| !is_good(it)));
        assert!(30 * bad.len() <= SEEDS as usize, "{model:?}: {bad:?}");
    }
}

#[test]
fn an_acceptance_that_cannot_be_reached_does_not_drive_the_steps_away() {
    let model = Model { right: 8.0, stalls: 0.3, ..Model::default() };
    let mut steps = Vec::from_iter((0..SEEDS).map(|seed| model.tune(seed).0));
    steps.sort_unstable();
    assert!(steps[0] >= 8 && steps[steps.len() / 2] < 48, "{steps:?}");
}

#[test]
#[ignore = "takes twenty minutes"]
fn tuned_chains_reach_their_acceptance_on_29_of_30_seeds() {
    let action = |beta, kind, sea| Action { gauge: GaugeAction { beta, ct: 1.0, kind }, sea };
    let sea = |kappa, kappa_strange, theta, csw| {
        Some(Sea { kappa, kappa_strange, parameters: Parameters { theta, csw, ct_tilde: 1.0 } })
    };
    let [sf, periodic] = [Boundary::Sf, Boundary::Periodic].map(|it| Shape::cubic(4, 4, it));
    let lattices = [
        (periodic, 1.0, action(2.25, ActionKind::Iwasaki, None)),
        (sf, 1.0, action(6.8217, ActionKind::Wilson, sea(0.134891, None, 0.5, 1.32))),
        (
            periodic,
            4.0,
            action(3.4, ActionKind::LuscherWeisz, sea(0.1368, Some(0.1368), 0.0, 1.986)),
        ),
    ];
    for (shape, trajectory_length, action) in lattices {
        let settings = Settings { trajectory_length, ..Settings::new(action.flavours(), None) };
        let hmc =
            Hmc { action, settings: &settings, thermalisation: 60, separation: 1, is_single: true };
        let tuned = |seed| {
            let mut field = GaugeField::classical(&Lattice::solo(shape), Background::Zero);
            let (mut state, mut acceptance) = (State::default(), 1.0);
            for index in 0..120 {
                hmc.advance(&mut field, &mut state, &Streams::new(seed, "tuned", 0), index)
                    .unwrap();
                if index >= 60 {
                    acceptance -= rejection(state.record["hmc/dH"][0]) / 60.0;
                }
            }
            (state.record["hmc/steps"][0], acceptance)
        };
        let found = Vec::from_iter((1..=30).map(tuned));
        println!("{action:?}: {found:.2?}");
        assert!(found.iter().filter(|it| it.1 >= settings.acceptance - 0.1).count() >= 29);
    }
}
