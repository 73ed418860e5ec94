//! Joint fits in the light quark's mass and in the lattice spacing, to the physical point.
//!
//! Masses are given as φ = 8 t0 m_PS², and a fit is linear in φ and in a².

use std::f64::consts::PI;

use super::Outcome;
use super::continuum::{CONVERGENCE, MASSLESS, resolved};
use crate::stats::{Estimate, Quality, Weights, fit};

/// The B* B π coupling of the static theory, and f_π in GeV.
const COUPLING: f64 = 0.49;
const PION_DECAY: f64 = 0.1304;

/// A quantity on one ensemble.
#[derive(Clone)]
pub struct Point {
    /// φ of the pion.
    pub pion: Estimate,
    /// a/L_K
    pub spacing: f64,
    /// Points with different ones share all but their slope in a².
    pub discretisation: &'static str,
    pub value: Estimate,
}

pub struct Extrapolated {
    pub value: Estimate,
    /// In φ.
    pub slope: Estimate,
    pub quality: Option<Quality>,
}

/// The factor of φ ln φ in −ln(F_B √m_B), given 1/√(8 t0) in GeV.
pub fn logarithm(unit: &Estimate) -> Estimate {
    0.75 * (1.0 + 3.0 * COUPLING * COUPLING) * (unit / (4.0 * PI * PION_DECAY)).powf(2.0)
}

/// The value at a = 0 and φ = `physical`. The slope in φ has a prior of the quantity's natural
/// `size`, so that ensembles of one mass give an honest error too.
pub fn physical_point(points: &[Point], physical: &Estimate, size: f64) -> Outcome<Extrapolated> {
    let varies =
        |kind| points.iter().filter(move |it| it.discretisation == kind).map(|it| it.spacing);
    let mut kinds: Vec<_> = points.iter().map(|it| it.discretisation).collect();
    kinds.sort_unstable();
    kinds.dedup();
    // A lone spacing would fix its own slope and say nothing about the limit.
    kinds.retain(|&kind| varies(kind).any(|a| varies(kind).any(|b| a != b)));
    let points: Vec<_> = points.iter().filter(|it| kinds.contains(&it.discretisation)).collect();
    let coarsest = points.iter().map(|it| it.spacing).reduce(f64::max);
    let coarsest =
        coarsest.ok_or("too few points: a continuum limit needs two lattice spacings")?;

    let row = |it: &&Point| {
        let cutoff = kinds
            .iter()
            .map(|&kind| f64::from(kind == it.discretisation) * (it.spacing / coarsest).powi(2));
        [1.0, it.pion.value() - physical.value()].into_iter().chain(cutoff).collect()
    };
    let of_slope = (0..2 + kinds.len()).map(|column| f64::from(column == 1)).collect();
    let (design, prior) = (
        Vec::from_iter(points.iter().map(row).chain([of_slope])),
        Estimate::prior("chiral fit", size),
    );
    let fitted = |value: &dyn Fn(&Point) -> Estimate| {
        let data: Vec<_> = points.iter().map(|it| value(it)).chain([prior.clone()]).collect();
        fit(&design, &data, Weights::Measured)
    };
    // The first fit gives the slope that turns the error of φ into one of the value, and sizes the term in a³.
    let first = fitted(&|it| it.value.clone())?.parameters;
    let square = first[2..].iter().map(resolved).fold(0.0, f64::max);
    let cube = Estimate::prior(
        "continuum fit",
        (size * (MASSLESS * coarsest).powi(3)).hypot(CONVERGENCE * square),
    );
    let mut found = fitted(&|it| {
        &it.value - first[1].value() * (&it.pion - it.pion.value())
            + (it.spacing / coarsest).powi(3) * &cube
    })?;
    let slope = found.parameters.swap_remove(1);
    let value = &found.parameters[0] + slope.value() * (physical - physical.value());
    Ok(Extrapolated { value, slope, quality: found.quality })
}
