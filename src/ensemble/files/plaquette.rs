//! Whether the plaquettes of files suit their ensemble. Few formats state β, but all fields show it.

use std::f64::consts::PI;

use crate::ensemble::fields::Ensemble;
use crate::gauge::Background;
use crate::input::some;
use crate::lattice::Boundary;

/// β and β (1 − plaquette) of the quenched Wilson action, from our heatbath on 8⁴ to about 0.2%.
#[rustfmt::skip]
const DEFICITS: [(f64, f64); 23] = [
    (0.0, 0.0), (1.0, 0.940), (2.0, 1.743), (3.0, 2.386), (4.0, 2.838), (4.5, 2.972), (5.0, 2.995),
    (5.2, 2.953), (5.4, 2.858), (5.5, 2.766), (5.6, 2.667), (5.7, 2.568), (5.8, 2.511),
    (5.9, 2.465), (6.0, 2.435), (6.2, 2.394), (6.5, 2.352), (7.0, 2.297), (8.0, 2.235),
    (10.0, 2.166), (20.0, 2.070), (100.0, 2.012), (f64::MAX, 2.0),
];

/// 1 − plaquette, without sea quarks.
struct Expected {
    deficit: f64,
    /// What the table, the volume and the boundary leave open, as a share.
    leeway: f64,
    /// The standard deviation of one field, as a share.
    scatter: f64,
}

impl Expected {
    fn of(ensemble: &Ensemble) -> Self {
        let (beta, shape) = (ensemble.beta(), ensemble.shape);
        let above = DEFICITS.partition_point(|point| point.0 < beta).clamp(1, DEFICITS.len() - 1);
        let [(x0, y0), (x1, y1)] = [DEFICITS[above - 1], DEFICITS[above]];
        let mut deficit = match x0 < 6.0 {
            true => (y0 + (y1 - y0) * (beta - x0) / (x1 - x0)) / beta,
            false => (y0 + (y1 - y0) * (1.0 - x0 / beta) / (1.0 - x0 / x1)) / beta,
        };
        // Near the crossover, small volumes differ more and fluctuate more.
        let (mut leeway, scatter) =
            if (5.3..5.9).contains(&beta) { (0.03, 0.5) } else { (0.015, 0.35) };
        if shape.is_sf() {
            let (l, t, g) = (shape.l() as f64, shape.t as f64, 6.0 / beta);
            // The share of the modes that the boundaries leave, which holds with the usual c_t.
            deficit *= 1.0 - 2.0 / (3.0 * t);
            let unusual = (ensemble.action.gauge.ct - (1.0 - 0.089 * g - 0.03 * g * g)).abs();
            leeway += (0.03 + 2.0 * unusual + if beta < 5.8 { 0.2 } else { 0.0 }) / t;
            if ensemble.background == Background::A {
                deficit += 0.5 * (PI / (3.0 * l * t)).powi(2);
            }
        }
        if shape.boundary == Boundary::Open {
            leeway += (0.3 + 2.0 * (ensemble.action.gauge.ct - 1.0).abs()) / shape.t as f64;
        }
        Self { deficit, leeway, scatter: scatter / (shape.volume() as f64).sqrt() }
    }
}

/// Each field is given by its name and its plaquette.
pub fn doubts(ensemble: &Ensemble, fields: Vec<(&String, f64)>) -> Vec<String> {
    let mut sorted: Vec<f64> = fields.iter().map(|(_, plaquette)| *plaquette).collect();
    sorted.sort_by(f64::total_cmp);
    let (Some((first, _)), count) = (fields.first(), sorted.len()) else { return Vec::new() };
    let median = 0.5 * (sorted[count / 2] + sorted[(count - 1) / 2]);
    let Expected { deficit, leeway, scatter } = Expected::of(ensemble);
    let (beta, has_sea) = (ensemble.beta(), ensemble.action.sea.is_some());

    let excess = (1.0 - median) / deficit - 1.0;
    let allowed = leeway + 4.0 * scatter / (count as f64 / 2.0).max(1.0).sqrt();
    // Sea quarks raise the plaquette, by an amount that we do not know.
    let is_off = excess > allowed || (excess < -allowed && !has_sea);
    let misfit = (is_off && ensemble.action.gauge.kind.is_wilson()).then(|| {
        let others = if count > 1 { " and the others" } else { "" };
        format!(
            "the plaquette of {first}{others} is {median:.4}, but the Wilson action at β = {beta} \
             gives {} {:.4}: the likely cause is another β, another action, sea quarks or smearing",
            if has_sea { "more than" } else { "about" },
            1.0 - deficit
        )
    });
    let widest = if has_sea { 8.0 } else { 5.0 } * scatter * (1.0 - median) + 1e-6;
    let strays = fields.iter().filter(|(_, plaquette)| (plaquette - median).abs() > widest);
    let strays = some(strays.map(|(name, plaquette)| format!("{name} ({plaquette:.4})")));
    let strays = strays.map(|all| {
        format!(
            "the files' median plaquette is {median:.4}, so these are probably from another β or \
             not thermalised: {all}"
        )
    });
    misfit.into_iter().chain(strays).collect()
}
