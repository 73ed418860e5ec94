//! All the solves and contractions of one configuration.

use std::time::{Duration, Instant};

use super::relativistic::{BoundaryPropagator, correlators};
use super::static_quark::StaticQuarks;
use super::two_point::TwoPointFunctions;
use super::{FALLBACKS, Quarks, Record, Request, Wall};
use crate::dirac::{Dirac, Mass, Parameters};
use crate::error::{Error, Result};
use crate::gauge::{GaugeField, Plaquettes};
use crate::hmc::background_derivative;
use crate::lattice::Streams;
use crate::solver::Solver;

/// Of the sea quarks' solves in ∂S/∂η.
const SEA_TOLERANCE: f64 = 1e-8;

pub struct Measurement {
    pub record: Record,
    /// The operator's set-up included.
    pub solve_seconds: f64,
    pub measure_seconds: f64,
}

/// All ranks of the group get the same record, or the same error. Stochastic sources are
/// drawn from `noise`, which must differ between configurations.
pub fn measure(field: &GaugeField, request: &Request, noise: &Streams) -> Result<Measurement> {
    let (start, mut solving) = (Instant::now(), Duration::ZERO);
    let plaquettes = Plaquettes::of(field);
    if !plaquettes.mean().is_finite() {
        return Err(Error::Failed("the gauge field holds a number that is not finite".into()));
    }
    let mut fallbacks = 0;
    let mut record = match &request.quarks {
        Some(quarks @ Quarks { two_point: Some(settings), .. }) => {
            let functions = TwoPointFunctions::new(field, quarks, settings);
            let solver = timed(&mut solving, || solver(field, quarks));
            functions
                .mean(&solver, noise, &mut solving)
                .inspect(|_| fallbacks += solver.fallbacks())?
        }
        Some(quarks) => {
            let mut at_theta = |quarks: &Quarks| {
                let solver = timed(&mut solving, || solver(field, quarks));
                sf_correlators(field, quarks, &solver, &mut solving)
                    .inspect(|_| fallbacks += solver.fallbacks())
            };
            let mut record = at_theta(quarks)?;
            if let Some(theta) = quarks.theta2 {
                let mut second = at_theta(&Quarks { theta, ..quarks.clone() })?;
                second.remove("iterations");
                record.extend(second.into_iter().map(|(name, values)| (name + "/theta2", values)));
            }
            record
        }
        None => Record::new(),
    };
    if request.coupling {
        let derivative = || background_derivative(request.action(), field, noise, SEA_TOLERANCE);
        let (derivative, effort) = timed(&mut solving, derivative)?;
        record.insert("dS_deta".into(), vec![derivative]);
        fallbacks += effort.fallbacks;
    }
    if fallbacks > 0 {
        record.insert(FALLBACKS.into(), vec![fallbacks as f64]);
    }
    record.insert("action".into(), vec![request.action().gauge.value(&plaquettes)]);
    record.insert("plaquette".into(), vec![plaquettes.mean()]);
    let measure_seconds = (start.elapsed() - solving).as_secs_f64();
    Ok(Measurement { record, solve_seconds: solving.as_secs_f64(), measure_seconds })
}

fn solver<'a>(field: &'a GaugeField, quarks: &Quarks) -> Solver<'a> {
    let &Quarks { theta, csw, ct_tilde, .. } = quarks;
    Solver::new(Dirac::new(field, Parameters { theta, csw, ct_tilde }), quarks.solver)
}

fn sf_correlators(
    field: &GaugeField,
    quarks: &Quarks,
    solver: &Solver,
    solving: &mut Duration,
) -> Result<Record> {
    let &Quarks { theta, ct_tilde, wave, .. } = quarks;
    let actions = &quarks.static_actions;
    let statics = (!actions.is_empty()).then(|| StaticQuarks::new(field, theta, actions));
    let mut from = |wall: Wall| -> Result<Record> {
        let (source, mut iterations) =
            (timed(solving, || wall.source(field, ct_tilde, wave)), Vec::new());
        let mut propagator = |kappa: f64, guess: Option<BoundaryPropagator>| -> Result<_> {
            let (decay, guess) = (decay(kappa, quarks.kappa), guess.map(|guess| guess.field));
            let mass = Mass { kappa, tilt: wall.direction() * decay };
            let solution = timed(solving, || solver.solve(mass, &source, guess))?;
            iterations.push(solution.iterations as f64);
            Ok(BoundaryPropagator::new(field, wall, wave, solution.propagator, decay, ct_tilde))
        };
        let light = propagator(quarks.kappa, None)?;
        let mut record = correlators(field.lattice(), &light, &light, "");
        record.extend(statics.iter().flat_map(|statics| statics.correlators(&light)));
        let mut previous = None;
        for (i, &kappa) in quarks.heavy_kappas.iter().enumerate() {
            let heavy = propagator(kappa, previous)?;
            record.extend(correlators(field.lattice(), &light, &heavy, &format!("/heavy{i}")));
            previous = Some(heavy);
        }
        if let Some(kappa2) = quarks.kappa2 {
            let second = propagator(kappa2, None)?;
            let mean = propagator(2.0 / (quarks.kappa.recip() + kappa2.recip()), None)?;
            for (pair, a, b) in
                [("/12", &light, &second), ("/22", &second, &second), ("/33", &mean, &mean)]
            {
                record.extend(correlators(field.lattice(), a, b, pair));
            }
        }
        record.insert("iterations".into(), iterations);
        Ok(record)
    };
    let mut record = from(Wall::Near)?;
    if quarks.both_boundaries {
        for (near, far) in record.values_mut().flatten().zip(from(Wall::Far)?.values().flatten()) {
            *near = (*near + far) / 2.0;
        }
    }
    Ok(record)
}

/// A lower estimate of the rate at which a propagator falls: the pole mass of a free quark.
///
/// The light quark counts as massless unless it would be massive even on unit links.
fn decay(kappa: f64, light_kappa: f64) -> f64 {
    (0.5 / kappa - (0.5 / light_kappa).min(4.0)).max(0.0).ln_1p()
}

pub(super) fn timed<R>(total: &mut Duration, work: impl FnOnce() -> R) -> R {
    let start = Instant::now();
    let result = work();
    *total += start.elapsed();
    result
}
