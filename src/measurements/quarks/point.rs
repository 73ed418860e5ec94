//! Each quark's pseudoscalar correlator from a source on one site.

use serde_json::json;

use super::parts::identity;
use super::settings::{Quarks, SourcePoint};
use crate::correlators::point_correlator;
use crate::dirac::{Dirac, Mass};
use crate::error::Result;
use crate::measurements::configuration::Configuration;
use crate::measurements::part::Part;
use crate::records::{Axis, Key};
use crate::solver::Solver;

/// The records with their quarks' κ, the light one first.
pub fn correlators(quarks: &Quarks) -> Vec<(Key, f64)> {
    let Some(point) = quarks.point else { return Vec::new() };
    let axis = if point.first_time == 0 { Axis::AllTimes } else { Axis::Time };
    let heavy = quarks.heavy_kappas.iter().enumerate();
    let heavy =
        heavy.map(|(index, &kappa)| (Key::composed(format!("point_PP/heavy{index}"), axis), kappa));
    [(Key::new("point_PP", axis), quarks.light.kappa)].into_iter().chain(heavy).collect()
}

pub fn parts(quarks: &Quarks) -> Vec<Part> {
    let site = json!(quarks.point.map(|point| point.site));
    let part = |(position, (key, kappa)): (usize, (Key, f64))| {
        let mut settings = vec![("measure.point", site.clone())];
        settings.extend((position > 0).then(|| ("measure.heavy", json!(kappa))));
        Part::new(key.name().to_owned(), identity(quarks, &settings), vec![key])
    };
    correlators(quarks).into_iter().enumerate().map(part).collect()
}

pub fn measure(quarks: &Quarks, configuration: &mut Configuration) -> Result<()> {
    let mut wanted = correlators(quarks);
    wanted.retain(|(key, _)| configuration.wants(key.clone()));
    let Some(SourcePoint { site, .. }) = quarks.point.filter(|_| !wanted.is_empty()) else {
        return Ok(());
    };
    let (field, light) = (configuration.field, quarks.light);
    let solver =
        configuration.solve(|| Solver::new(Dirac::new(field, light.parameters), light.solver));
    for (key, kappa) in wanted {
        let values = point_correlator(field.lattice(), site, |source| {
            let solution =
                configuration.solve(|| solver.solve(Mass { kappa, tilt: 0.0 }, source, None));
            Ok(solution?.propagator)
        })?;
        configuration.record(key, values);
    }
    configuration.fallbacks += solver.fallbacks();
    Ok(())
}
