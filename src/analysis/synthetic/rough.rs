//! What real lattices add to the invented ones: their noise, and cutoff effects beyond a².
//!
//! The sizes and correlations of the noise are those of quenched boxes with L/a = 8 to 16.

use serde_json::{Value, json};

use super::current::{STRANGE, campaign};
use super::first_order::level;
use super::{free_effects, heavy};
use crate::hqet::free::MASS_PER_Z;
use crate::plan::Plan;
use crate::records::Replica;
use crate::stats::synthetic::Noise;
use crate::store::Run;
use crate::study::Study;

/// The spread of one measurement of G, and of ln kV/√k1.
const SPREADS: [f64; 2] = [0.17, 0.04];
/// Their terms in (a/L)².
const LIGHT_SLOPES: [f64; 2] = [2.0, -1.0];
/// The higher terms over the a² term on the coarsest lattice. The paper's Σ_m has 0.3 to 1 at
/// L/a = 6, and the free Ω has 0.3 at L/a = 12.
const HIGHER: f64 = 0.5;

/// A pair of correlators that share their fluctuations: L Γ and the logarithm of the amplitude.
struct Meson {
    bulk: Vec<String>,
    boundary: Vec<String>,
    /// How much each of the two follows its light counterpart, and its own spread beside that.
    following: [(f64, f64); 2],
    /// The bulk correlators' L Γ over the meson's.
    speed: f64,
}

/// The light quarks' G and ln(Z_V kV/√k1) in the continuum, in a box of 2^size L0.
fn light(size: f64) -> [f64; 2] {
    [1.02 + 0.085 * size + 0.032 * size * size, 0.5 + 0.03 * size]
}

/// The boxes at ḡ² = 1.8811 and 2.4484 are a little smaller than those of the chain.
fn size(study: &Study) -> f64 {
    let name = &study.ensemble.name;
    let offset =
        [("match", -0.095), ("step_u2", -0.01)].into_iter().find(|it| name.starts_with(it.0));
    f64::from(level(study)) + offset.map_or(0.0, |it| it.1)
}

/// The coarsest L/a of a box, and there the a² terms that its invented meson has in L Γ and in the
/// logarithm of its amplitude.
fn leading(study: &Study, is_light: bool) -> (f64, [f64; 2]) {
    let name = &study.ensemble.name;
    let (coarsest, slopes) = match name {
        _ if name.starts_with("match") => (12.0, [18.0, 4.4]),
        _ if name.contains("x2") => (12.0, [16.0, 2.8]),
        _ if name.ends_with("_L2") => (8.0, [4.8, 4.3]),
        _ => (6.0, [0.0; 2]),
    };
    (coarsest, if is_light { LIGHT_SLOPES } else { slopes }.map(|it| it / (coarsest * coarsest)))
}

/// The statistics of one night, with an exact literature.
pub fn night() -> Value {
    let mut input = campaign(100);
    let parts = &mut input["campaign"];
    parts["matching"] =
        json!({ "L": [12, 16, 20], "z": [5, 6, 7], "measurements": [200, 100, 40] });
    parts["steps"]["L"] = json!([6, 8, 10]);
    parts["steps"]["measurements"] = json!(300);
    parts["steps"]["measurements_2L"] = json!([120, 60, 50]);
    parts["steps"]["static"] = json!(["HYP2"]);
    parts["large_volume"] = json!({
        "L": [8, 12], "size": [2, 2.5], "static": ["HYP2"], "measurements": 30, "measurements_L2": 300,
        "kappa_strange": STRANGE,
    });
    let exact = |value| json!({ "value": value, "error": 0 });
    input["analysis"] = json!({ "literature": {
        "u": [exact(2.455), exact(3.48)], "u_half": exact(1.918), "domega_du": exact(0.7),
        "z_errors": { "h": 0, "Z": 0, "Z_A": 0, "Z_P": 0, "b_m": 0 },
    }});
    input
}

pub fn run(plan: &Plan, seed: u64) -> Run {
    let mut run = super::run(plan.clone(), seed);
    roughen(&mut run, seed);
    run
}

/// Each seed draws its own a³ and a⁴ terms, and its own errors of the coefficients.
fn roughen(run: &mut Run, seed: u64) {
    let noise = &mut Noise::new(seed << 32);
    let [z_v, free_mass, mistuning, c_t] =
        [0.01, 0.06, 0.005, 0.03].map(|error| error * noise.normal());
    for (study, data) in run.plan.ensembles.iter().zip(&mut run.ensembles) {
        if !study.ensemble.shape.is_sf() || study.ensemble.shape.t != study.ensemble.shape.l() {
            continue;
        }
        let (l, g) = (study.ensemble.shape.l() as f64, 6.0 / study.ensemble.beta());
        let is_costly = study.ensemble.name.contains("x2") || study.ensemble.name.contains("match");
        // The same draws at every resolution of a box.
        let kind = 2 * level(study) as u64 + u64::from(is_costly);
        let draws = &mut Noise::new((seed << 32) + 1 + kind);
        let mut centres = [0, 1, 2].map(|meson| {
            let (coarsest, terms) = leading(study, meson == 0);
            let (natural, x) = (if meson == 1 { 3.0 } else { 1.5 } / coarsest, coarsest / l);
            terms.map(|term| {
                let mut size = |power| natural.powi(power).hypot(HIGHER * term) * draws.normal();
                0.7 * size(3) * x.powi(3) + 0.7 * size(4) * x.powi(4)
            })
        });
        for (k, continuum) in light(size(study)).into_iter().enumerate() {
            centres[0][k] += continuum + LIGHT_SLOPES[k] / (l * l);
        }
        centres[0][1] += z_v * g * g;
        let [assumed, real] = [0.0, free_mass].map(|change| {
            free_effects(study, heavy(study).first().map(|_| 6.0 * (1.0 + change / MASS_PER_Z)))
        });
        centres[1][0] += real[0] - assumed[0];
        centres[1][1] += real[2] - assumed[2] + mistuning;
        let (meson, shifts) = mistuned(study, c_t, noise);
        (0..2).for_each(|k| centres[meson][k] += shifts[k]);
        for replica in &mut data.replicas {
            let shared = [(); 2].map(|()| noise.chain(replica.len(), 0.7));
            for (meson, centres) in mesons(study).iter().zip(centres) {
                for (position, shared) in shared[0].iter().zip(&shared[1]).enumerate() {
                    let shared = [shared.0, shared.1];
                    let fluctuations = [0, 1].map(|k| {
                        let (share, own) = meson.following[k];
                        SPREADS[k] * (share * shared[k] + own * noise.normal())
                    });
                    meson.change(replica, position, centres, fluctuations);
                }
            }
        }
    }
    misjudge_coefficients(&mut run.plan, noise);
}

/// Which meson a wrong table and a wrong c_t move, and by how much in L Γ and in the amplitude's logarithm.
fn mistuned(study: &Study, c_t: f64, noise: &mut Noise) -> (usize, [f64; 2]) {
    let (name, table) = (&study.ensemble.name, 0.005 * noise.normal());
    let half = study.ensemble.shape.l() as f64 / 2.0;
    let offset = |u: f64| u * table + u * u * 2.0 * c_t * 6.0 / study.ensemble.beta() / half;
    match name {
        _ if name.starts_with("match") => (1, [0.7, 0.07].map(|it| it * offset(1.8811))),
        _ if name.contains("x2") => {
            let u = if name.starts_with("step_u2") { 2.4484 } else { 3.48 };
            (2, [0.24, 0.05].map(|it| it * offset(u)))
        }
        _ if name.ends_with("_L2") => (2, [-1.4 * table; 2]),
        _ => (2, [0.0; 2]),
    }
}

/// The analysis gets coefficients that miss their next order.
fn misjudge_coefficients(plan: &mut Plan, noise: &mut Noise) {
    let [c_v, c_a_stat, b_a, b_a_stat] = [0.016, 0.08, 0.15, 0.15].map(|it| it * noise.normal());
    let analysis = plan.analysis.as_mut().unwrap();
    for study in &mut plan.ensembles {
        let (g, name) = (6.0 / study.ensemble.beta(), &study.ensemble.name);
        let improvement = &mut study.measurements.quarks.as_mut().unwrap().improvement;
        improvement.c_v += c_v * g * g;
        improvement.c_a_stat.values_mut().for_each(|it| *it += c_a_stat * g * g);
        for lattice in analysis.matching.iter_mut().filter(|it| it.ensemble == *name) {
            lattice.axial.as_mut().unwrap()[1] += b_a * g * g;
        }
        for lattices in analysis.large_volume.iter_mut().filter(|it| it.small == *name) {
            lattices.b_a_stat += b_a_stat * g;
        }
    }
}

/// The light, the heavy and the static one.
fn mesons(study: &Study) -> Vec<Meson> {
    let meson = |bulk: &[&str], boundary: &[&str], suffixes: Vec<String>, following| {
        let named = |names: &[&str]| {
            let of = |name| suffixes.iter().map(move |suffix| format!("{name}{suffix}"));
            names.iter().flat_map(of).collect()
        };
        Meson { bulk: named(bulk), boundary: named(boundary), following, speed: 1.0 }
    };
    let quarks = study.quarks().unwrap();
    // The sizes here are those of the b quark.
    let heavy = (0..quarks.heavy.len()).filter(|&i| quarks.heavy[i].z.is_none_or(|z| z > 3.0));
    let heavy = heavy.map(|i| format!("/heavy{i}")).collect();
    let actions =
        quarks.choices.static_actions.iter().map(|it| format!("/{}", it.name())).collect();
    let (bulk, boundary) = (["fA", "fP", "kV", "kT"], ["f1", "k1"]);
    vec![
        // A massless quark's fA is flat, so G comes from kV alone.
        Meson {
            speed: 4.0 / 3.0,
            ..meson(&bulk[2..], &boundary, vec![String::new()], [(1.0, 0.0); 2])
        },
        meson(&bulk, &boundary[..1], heavy, [(0.77, 0.25), (0.6, 0.4)]),
        meson(&["fA_stat", "fdA_stat"], &["f1_stat"], actions, [(0.52, 0.25), (0.5, 0.3)]),
    ]
}

impl Meson {
    /// The fluctuations enter linearly, so that they move no mean.
    fn change(&self, replica: &mut Replica, position: usize, centres: [f64; 2], noise: [f64; 2]) {
        for (name, column) in &mut replica.columns {
            let (width, l) = (column.width, column.width as f64 + 1.0);
            let row = &mut column.values[position * width..][..width];
            if self.boundary.contains(name) {
                row[0] *= (-2.0 * centres[1]).exp() * (1.0 - 2.0 * noise[1]);
            } else if self.bulk.contains(name) {
                for (value, x0) in row.iter_mut().zip(1..) {
                    let time = self.speed * (f64::from(x0) / l - 0.5);
                    *value *= (-centres[0] * time).exp() * (1.0 - noise[0] * time);
                }
            }
        }
    }
}
