//! The fits to several states, on known spectra with the noise of the committed large volumes.

use std::collections::BTreeMap;
use std::path::Path;

use crate::analysis::ensemble::EnsembleFindings;
use crate::analysis::gap;
use crate::analysis::synthetic::spectrum::{Levels, Template};
use crate::hqet::truncation::Truncation;
use crate::stats::synthetic::{Noise, rms};
use crate::store;

/// Each with 1/a in MeV, and about its real ground states.
const LATTICES: [(&str, f64, Levels); 2] = [
    (
        "large_L8",
        2199.0,
        Levels {
            pion: 0.315,
            static_energies: [0.433, 0.397],
            heavy: [[0.68, 0.078], [0.84, 0.06]],
        },
    ),
    (
        "large_L12",
        3298.0,
        Levels {
            pion: 0.21,
            static_energies: [0.33, 0.301],
            heavy: [[0.57, 0.039], [0.722, 0.028]],
        },
    ),
];

/// The pulls by kind of observable and by gap in MeV, from so many campaigns for each gap.
fn pulls(gaps: &[u32], campaigns: u64) -> BTreeMap<String, BTreeMap<u32, Vec<f64>>> {
    let mut run =
        store::read(&[Path::new(env!("CARGO_MANIFEST_DIR")).join("data/workstation")]).unwrap();
    let places =
        LATTICES.map(|it| run.ensembles.iter().position(|data| data.name == it.0).unwrap());
    let templates = places.map(|place| Template::new(&run.ensembles[place]));
    run.ensembles.iter_mut().for_each(|data| data.replicas.clear());
    let (mut pulls, errors) = (BTreeMap::<_, BTreeMap<_, Vec<_>>>::new(), Truncation::new());
    for (&gap, seed) in gaps.iter().flat_map(|gap| (0..campaigns).map(move |seed| (gap, seed))) {
        let noise = &mut Noise::new(1000 * u64::from(gap) + seed);
        let truths = [0, 1].map(|k| {
            let (_, cutoff, levels) = &LATTICES[k];
            let (replica, truths) = templates[k].draw(levels, f64::from(gap) / cutoff, noise);
            run.ensembles[places[k]].replicas = vec![replica];
            truths
        });
        let mut shared = gap::shared(&run, &errors);
        let mut add = |name: &str, pull| {
            pulls.entry(name.into()).or_default().entry(gap).or_default().push(pull)
        };
        let found = &shared["large_L8"].gap.0;
        add("gap", (found.centre - (f64::from(gap) / LATTICES[0].1).ln()) / found.width);
        for (place, truths) in places.into_iter().zip(truths) {
            let (study, data) = (&run.plan.ensembles[place], &run.ensembles[place]);
            let found =
                EnsembleFindings::of(study, data, &errors, &[], shared.remove(study.name()));
            for (name, truth) in truths {
                let one = found.named(&name).unwrap();
                let value =
                    one.outcome.as_ref().unwrap_or_else(|why| panic!("{name}: {why}")).value();
                add(name.split('/').next().unwrap(), (value - truth) / one.error().unwrap());
            }
        }
    }
    pulls
}

fn covered(pulls: &[f64]) -> f64 {
    pulls.iter().filter(|pull| pull.abs() < 1.0).count() as f64 / pulls.len() as f64
}

#[test]
fn the_errors_hold_the_excited_states() {
    for (name, by_gap) in pulls(&[450, 800], 4) {
        let scatter = rms(by_gap.into_values().flatten());
        assert!((0.2..1.8).contains(&scatter), "{name}: {scatter}");
    }
}

#[test]
#[ignore = "long"]
fn the_errors_cover_at_60_to_85_percent_for_gaps_from_400_to_900_mev() {
    let mut all = pulls(&[400, 500, 600, 700, 800, 900], 25);
    for (name, by_gap) in &all {
        let pulls = by_gap.values().flatten().copied().collect::<Vec<_>>();
        let each = Vec::from_iter(by_gap.values().map(|pulls| covered(pulls)));
        let (share, scatter) = (covered(&pulls), rms(pulls.into_iter()));
        println!(
            "{name}: {share:.2} are covered, by gap {each:.2?}, and the rms pull is {scatter:.2}"
        );
    }
    // The gap's own error is on the safe side.
    assert!(all.remove("gap").unwrap().values().all(|pulls| covered(pulls) > 0.6));
    for (name, by_gap) in all {
        let share = covered(&by_gap.into_values().flatten().collect::<Vec<_>>());
        assert!((0.6..=0.85).contains(&share), "{name}: {share}");
    }
}
