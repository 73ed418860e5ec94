//! Whether the plaquettes of files suit their ensemble. Few formats state β, but all fields show it.

use std::f64::consts::PI;

use crate::ensemble::fields::Ensemble;
use crate::gauge::{ActionKind, Background};
use crate::input::some;
use crate::lattice::Boundary;

/// β and β (1 − plaquette) of the quenched Wilson action, from our heatbath on 8⁴ to about 0.2%.
#[rustfmt::skip]
const WILSON: [(f64, f64); 23] = [
    (0.0, 0.0), (1.0, 0.940), (2.0, 1.743), (3.0, 2.386), (4.0, 2.838), (4.5, 2.972), (5.0, 2.995),
    (5.2, 2.953), (5.4, 2.858), (5.5, 2.766), (5.6, 2.667), (5.7, 2.568), (5.8, 2.511),
    (5.9, 2.465), (6.0, 2.435), (6.2, 2.394), (6.5, 2.352), (7.0, 2.297), (8.0, 2.235),
    (10.0, 2.166), (20.0, 2.070), (100.0, 2.012), (f64::MAX, 2.0),
];
/// The same for the two actions with rectangles, to 0.4% or better.
#[rustfmt::skip]
const LUSCHER_WEISZ: [(f64, f64); 20] = [
    (0.0, 0.0), (1.0, 0.897), (2.0, 1.559), (2.6, 1.827), (3.0, 1.938), (3.3, 1.968), (3.6, 1.926),
    (3.8, 1.850), (3.9, 1.784), (4.0, 1.746), (4.1, 1.699), (4.2, 1.683), (4.4, 1.653),
    (4.7, 1.617), (5.2, 1.586), (6.0, 1.562), (8.0, 1.527), (20.0, 1.487), (100.0, 1.469),
    (f64::MAX, 1.465),
];
#[rustfmt::skip]
const IWASAKI: [(f64, f64); 18] = [
    (0.0, 0.0), (0.5, 0.444), (1.0, 0.767), (1.3, 0.898), (1.6, 0.970), (1.8, 0.974), (1.9, 0.959),
    (2.0, 0.938), (2.1, 0.910), (2.2, 0.891), (2.4, 0.867), (2.7, 0.851), (3.2, 0.843),
    (4.0, 0.836), (6.0, 0.835), (20.0, 0.837), (100.0, 0.840), (f64::MAX, 0.841),
];
/// Each sea quark acts on the plaquette like a rise of β, and by well under this much over √c0.
const SEA_SHIFT: f64 = 0.4;

/// 1 − plaquette, without sea quarks.
struct Expected {
    deficit: f64,
    /// What the table, the volume and the boundary leave open, as a share.
    leeway: f64,
    /// The standard deviation of one field, as a share.
    scatter: f64,
}

impl Expected {
    /// For an ensemble's action and lattice at some β.
    fn of(ensemble: &Ensemble, beta: f64) -> Self {
        let (shape, kind) = (ensemble.shape, ensemble.action.gauge.kind);
        let (table, crossover) = match kind {
            ActionKind::Wilson => (&WILSON[..], 5.3..5.9),
            ActionKind::LuscherWeisz => (&LUSCHER_WEISZ[..], 3.6..4.2),
            ActionKind::Iwasaki => (&IWASAKI[..], 1.9..2.3),
        };
        let above = table.partition_point(|point| point.0 < beta).clamp(1, table.len() - 1);
        let [(x0, y0), (x1, y1)] = [table[above - 1], table[above]];
        let mut deficit = match x0 <= crossover.end {
            true => (y0 + (y1 - y0) * (beta - x0) / (x1 - x0)) / beta,
            false => (y0 + (y1 - y0) * (1.0 - x0 / beta) / (1.0 - x0 / x1)) / beta,
        };
        // Near the crossover, small volumes differ more and fluctuate more.
        let (mut leeway, scatter) =
            if crossover.contains(&beta) { (0.03, 0.5) } else { (0.015, 0.35) };
        // At strong coupling a boundary matters in other ways than by the modes that it leaves.
        let strong = if beta < crossover.end - 0.1 { 0.2 } else { 0.0 };
        if shape.is_sf() {
            let (l, t, g) = (shape.l() as f64, shape.t as f64, 6.0 / beta);
            // The share of the modes that the boundaries leave, which holds with the usual c_t.
            deficit *= 1.0 - 2.0 / (3.0 * t);
            let unusual = (ensemble.action.gauge.ct - (1.0 - 0.089 * g - 0.03 * g * g)).abs();
            leeway += (0.03 + 2.0 * unusual + strong + kind.c1().abs()) / t;
            if ensemble.background == Background::A {
                deficit += 0.5 * (PI / (3.0 * l * t)).powi(2);
            }
        }
        if shape.boundary == Boundary::Open {
            // The modes of T slices share the plaquettes of T − 1.
            deficit *= 1.0 + 2.0 / (3.0 * (shape.t - 1) as f64);
            let unusual = (ensemble.action.gauge.ct - 1.0).abs();
            leeway += (0.3 + 2.0 * unusual + 2.0 * strong + kind.c1().abs()) / shape.t as f64;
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
    let (beta, kind) = (ensemble.beta(), ensemble.action.gauge.kind);
    let shift = SEA_SHIFT * ensemble.action.flavours() as f64 / kind.c0().sqrt();
    let [rough, smooth] = [beta, beta + shift].map(|beta| Expected::of(ensemble, beta));
    let excess = |it: &Expected| {
        let allowed = it.leeway + 4.0 * it.scatter / (count as f64 / 2.0).max(1.0).sqrt();
        ((1.0 - median) / it.deficit - 1.0) / allowed
    };
    let (has_sea, scatter) = (ensemble.action.sea.is_some(), rough.scatter);
    let misfit = (excess(&rough) > 1.0 || excess(&smooth) < -1.0).then(|| {
        let [low, high] = [&rough, &smooth].map(|it| 1.0 - it.deficit);
        format!(
            "the plaquette of {first}{} is {median:.4}, but the action {:?} at β = {beta} gives {}: the \
             likely cause is another β, another action, sea quarks or smearing",
            if count > 1 { " and the others" } else { "" },
            kind.name(),
            if has_sea { format!("between {low:.4} and {high:.4}") } else { format!("about {low:.4}") },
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
