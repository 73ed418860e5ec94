//! The errors of the subtracted observables against their scatter over Monte Carlo chains.

use serde_json::json;

use crate::analysis::ensemble::EnsembleFindings;
use crate::analysis::synthetic::plan;
use crate::gauge::{GaugeField, Heatbath};
use crate::hqet::truncation::Truncation;
use crate::hqet::variates::{CURRENT, ENERGY};
use crate::lattice::{Lattice, Streams};
use crate::measurements::quarks::Samples;
use crate::measurements::take;
use crate::records::{EnsembleData, Replica};
use crate::stats::Estimate;
use crate::stats::synthetic::rms;
use crate::study::Study;

const SEEDS: u64 = 40;

pub(super) fn chain(
    Study { ensemble, measurements: all, .. }: &Study,
    seed: u64,
    measurements: u64,
) -> EnsembleData {
    let (all, streams) = (Vec::from_iter(all.iter()), Streams::new(seed, &ensemble.name, 0));
    let heatbath = Heatbath { action: ensemble.action.gauge, overrelaxations: 2 };
    let mut field = GaugeField::classical(&Lattice::solo(ensemble.shape), ensemble.background);
    let mut replica = Replica::default();
    for update in 0..20 + 2 * measurements {
        heatbath.update(&mut field, &streams, update);
        if update >= 20 && update % 2 == 0 {
            let record =
                take(&all, (&field, ensemble.action, &streams), |_, _| true).unwrap().record;
            replica.push(replica.len() as u64 + 1, &record).unwrap();
        }
    }
    EnsembleData { replicas: vec![replica], ..EnsembleData::default() }
}

/// Ω, L Γ_stat, ln Y and ln X, each as it is and less its variate.
fn observables(study: &Study, data: &EnsembleData) -> [[Estimate; 2]; 4] {
    let errors = Truncation::new();
    let found = EnsembleFindings::of(study, data, &errors, &[], None);
    let light = Samples::of(study.quarks().unwrap(), &found).light();
    let get = |name| found.get(name).unwrap();
    [
        (get("omega/heavy0"), ENERGY),
        (study.ensemble.shape.l() as f64 * get("gamma_stat/HYP2"), ENERGY),
        ((-get("Y/heavy0")).ln(), CURRENT),
        ((-get("X/HYP2")).ln(), CURRENT),
    ]
    .map(|(plain, variate)| {
        let value = (variate.formula)(&light, Some(&Estimate::exact(0.0))).unwrap();
        [plain.clone(), plain - variate.coefficient * value]
    })
}

fn compare_with_the_scatter(l: usize, measurements: u64) {
    let input = json!({ "ensembles": [{
        "L": l, "beta": 6.7807, "kappa": 0.134994, "solver": { "tolerance": 1e-4 },
        "measure": { "static": ["HYP2"], "heavy": { "kappa": [0.115] } },
    }]});
    let ensemble = &plan(&input).ensembles[0];
    let of_seed = |seed| observables(ensemble, &chain(ensemble, seed, measurements));
    let (runs, count): (Vec<_>, _) = ((1..=SEEDS).map(of_seed).collect(), SEEDS as f64);
    for k in 0..4 {
        let [plain, quoted] = [0, 1]
            .map(|kind| rms(runs.iter().map(|run| run[k][kind].statistical_error().unwrap())));
        let values = || runs.iter().map(|run| run[k][1].value());
        let mean = values().sum::<f64>() / count;
        let scatter = rms(values().map(|value| value - mean)) * (count / (count - 1.0)).sqrt();
        println!("{k}: scatter {scatter:.5}, quoted {quoted:.5}, without the variate {plain:.5}");
        // The scatter of so many values has a relative error of 1/√(2 (n − 1)).
        assert!((scatter / quoted - 1.0).abs() < 3.5 / (2.0 * (count - 1.0)).sqrt());
        assert!(quoted < plain);
    }
}

#[test]
fn the_scatter_over_seeds_matches_the_errors() {
    compare_with_the_scatter(4, 30);
}

#[test]
#[ignore = "long"]
fn the_same_holds_on_a_campaigns_lattice() {
    compare_with_the_scatter(6, 60);
}
