use std::array::from_fn;
use std::collections::BTreeMap;
use std::f64::consts::PI;
use std::ops::Add;

use super::*;
use crate::algebra::Spinors;
use crate::correlators::Channel;
use crate::correlators::contraction::on_plus_components;
use crate::dirac::testing::{source, spinors};
use crate::dirac::{Dirac, Mass, Parameters};
use crate::gauge::testing::{rough_field, transformed};
use crate::gauge::{Background, ape_smeared};
use crate::lattice::{Boundary, Lattice, Shape, Site};

use crate::solver::{Algorithm, Settings, Solver};

const SHAPE: Shape = Shape::cubic(4, 6, Boundary::Periodic);
const PARAMETERS: Parameters = Parameters { theta: 0.0, csw: 1.5, ct_tilde: 1.0 };
const KAPPA: f64 = 0.12;
const STEPS: usize = 2;
const HEAVY: f64 = 1000.0;
const EXACT: Settings = Settings { algorithm: Algorithm::Bicgstab, tolerance: 1e-14 };

type Record = BTreeMap<String, Vec<f64>>;

fn estimate(field: &GaugeField, sources: usize, seed: u64) -> Record {
    let margin = (!field.lattice().shape().wraps(0)).then_some(3);
    let settings = TwoPoint { smearings: vec![STEPS], sources, margin };
    let solver = Solver::new(Dirac::new(field, PARAMETERS), Settings::default());
    let mut solve = |_: Option<usize>, source: &Source| {
        Ok(solver.solve(Mass { kappa: KAPPA, tilt: 0.0 }, source, None)?.propagator)
    };
    let functions = TwoPointFunctions::new(field, 0.0, &[StaticAction::Eh], &[], &settings);
    let mean = functions.mean(&Streams::new(seed, "noise", 0), &mut solve).unwrap();
    mean.into_iter().map(|(name, values)| (name.to_string(), values)).collect()
}

/// The mean and the error of one entry, over independent noise.
fn statistics(samples: &[Record], name: &str, t: usize) -> (f64, f64) {
    let (values, count) = (samples.iter().map(|sample| sample[name][t - 1]), samples.len() as f64);
    let mean = values.clone().sum::<f64>() / count;
    (mean, values.map(|value| (value - mean).powi(2)).sum::<f64>().sqrt() / count)
}

type Colours = Vec<Su3<f64>>;
/// A light propagator, as a field of colour matrices for each M in tr_spin(P+ M† H).
type Traced<'a> = &'a dyn Fn(SpinMatrix) -> Colours;

fn shifted(
    field: &GaugeField,
    u: &[LinkField; 4],
    h: &Colours,
    k: usize,
    x: Site,
) -> [Su3<f64>; 2] {
    let geometry = field.lattice().geometry();
    let y = geometry.behind(x, k);
    [u[k][x] * h[geometry.ahead(x, k) as usize], u[k][y].adjoint() * h[y as usize]]
}

/// (1 + 0.1 Δ)^steps h, step by step.
fn gaussian(field: &GaugeField, fat: &[LinkField; 4], h: &Colours, steps: usize) -> Colours {
    let step = |h: Colours, _| {
        let around =
            |x| (1..4).flat_map(|k| shifted(field, fat, &h, k, x)).fold(Su3::zero(), Add::add);
        (0..h.len()).map(|x| h[x].scaled(0.4) + around(x as Site).scaled(0.1)).collect()
    };
    (0..steps).fold(h.clone(), step)
}

/// Solves for the six columns of `profile` times P+.
fn with_propagator<R>(
    field: &GaugeField,
    solver: &Solver,
    mass: Mass,
    profile: &Colours,
    work: impl FnOnce(Traced) -> R,
) -> R {
    let (lattice, geometry) = (field.lattice(), field.lattice().geometry());
    let source = source(lattice, |x| on_plus_components(&profile[x as usize], 1.0));
    let phi = solver.solve(mass, &source, None).unwrap().propagator;
    work(&|m: SpinMatrix| {
        let entry = |psi: &Spinors<f64>, colour: usize, column: usize| {
            let term = |s: usize, alpha: usize| {
                (m.0[alpha][s] - m.0[alpha][s + 2]).conj() * psi.get(3 * s + column, alpha, colour)
            };
            (0..8).map(|i| term(i / 4, i % 4)).sum::<Complex64>() / 2f64.sqrt()
        };
        let matrix = |psi| Su3(from_fn(|c| from_fn(|a| entry(psi, c, a))));
        lattice.sites(0..SHAPE.t).iter().map(|&x| matrix(phi.on(geometry, x))).collect()
    })
}

/// Site by site, with no lanes and no noise: the correlators of one source point, by name and t.
///
/// With EH links, a Wilson quark of mass m0 → ∞ is (1 + m0)^−(t+1) times the static line plus the
/// insertions over 2(1 + m0). The term without spin is the kinetic one.
fn point_correlators(
    field: &GaugeField,
    solver: &Solver,
    origin: Site,
) -> Vec<(String, usize, f64)> {
    let (geometry, fat) = (field.lattice().geometry(), ape_smeared(field));
    let point: Colours =
        (0..SHAPE.volume()).map(|x| Su3::one().scaled(f64::from(x == origin as usize))).collect();
    let [one, a, b, c] =
        [SpinMatrix::one(), spin_matrices()[0], spin_matrices()[1], spin_matrices()[2]];
    let light = Mass { kappa: KAPPA, tilt: 0.0 };
    let (local, gammas) =
        with_propagator(field, solver, light, &gaussian(field, &fat, &point, STEPS), |traced| {
            ([one, a, b, c].map(traced), [1, 2, 3].map(|k| traced(SpinMatrix::gamma(k))))
        });
    let growth = 1.0 + HEAVY;
    let exact = Solver::new(Dirac::new(field, Parameters { csw: 1.0, ..PARAMETERS }), EXACT);
    let heavy = Mass { kappa: 0.5 / (HEAVY + 4.0), tilt: 0.0 };
    let heavy = with_propagator(field, &exact, heavy, &point, |traced| [one, a, b, c].map(traced));
    let mut terms = Vec::new();
    let (mut x, mut line) = (origin, Su3::one());
    for t in 1..SHAPE.t / 2 {
        let sign = if geometry.point(x)[0] == SHAPE.t - 1 { -1.0 } else { 1.0 };
        (line, x) = (field.links()[0][x].adjoint().scaled(sign) * line, geometry.ahead(x, 0));
        let time = geometry.point(x)[0];
        for i in 0..2 {
            let sinks = local.each_ref().map(|sink| gaussian(field, &fat, sink, i * STEPS));
            let wilson = |part: usize| {
                let slice = field.lattice().sites(time..time + 1).iter().map(|&y| y as usize);
                let sum: f64 = slice.map(|y| sinks[part][y].dot(&heavy[part][y]).re).sum();
                0.5 * growth.powi(t as i32 + 1) * sum
            };
            let stat = sinks[0][x as usize].dot(&line).re;
            let (kin, spin) = (wilson(0) - stat, wilson(1) + wilson(2) + wilson(3));
            for (name, value) in
                [("stat", stat), ("kin", 2.0 * growth * kin), ("spin", 2.0 * growth * spin)]
            {
                terms.push((format!("C_{name}/EH/{i}/1"), t, value));
            }
        }
        for k in 1..4 {
            let [ahead, behind] = shifted(field, field.links(), &gammas[k - 1], k, x);
            terms.push(("dC_stat/EH/1".into(), t, (ahead - behind).dot(&line).re / 2.0));
        }
    }
    terms
}

#[test]
fn the_estimators_agree_with_point_propagators_and_a_heavy_wilson_quark() {
    let field = rough_field(SHAPE, Background::Zero);
    let solver = Solver::new(Dirac::new(&field, PARAMETERS), Settings::default());
    let mut exact = BTreeMap::new();
    for &origin in field.lattice().sites(0..SHAPE.t) {
        for (name, t, value) in point_correlators(&field, &solver, origin) {
            *exact.entry((name, t)).or_insert(0.0) += value / SHAPE.volume() as f64;
        }
    }
    // The estimator is gauge invariant only on average, so this tests that too.
    let other = transformed(&field);
    let samples: Vec<_> = (0..300).map(|seed| estimate(&other, 6, seed)).collect();
    for ((name, t), exact) in exact {
        let (mean, error) = statistics(&samples, &name, t);
        let figures = format!("{name}({t}): {mean} ± {error} for {exact}");
        assert!((mean - exact).abs() < 5.0 * error, "{figures}");
        assert!(t > 1 || error < 0.03 * exact.abs(), "too noisy to tell: {figures}");
    }
}

#[test]
fn free_quarks_have_the_normalisation_of_momentum_space() {
    let field = GaugeField::classical(&Lattice::solo(SHAPE), Background::Zero);
    // 6 Re of the P+ component of D⁻¹(t, 0), with the smearing's form factor at both ends.
    let exact = |t: usize, steps: usize| {
        let term = |n: usize| {
            let p = [0, n % 4, n / 4 % 4, n / 16 % 4].map(|n| PI / 2.0 * n as f64);
            let p = [PI * (2 * (n / 64) + 1) as f64 / SHAPE.t as f64, p[1], p[2], p[3]];
            let mass = 0.5 / KAPPA - p.iter().map(|p| p.cos()).sum::<f64>();
            let square = mass * mass + p.iter().map(|p| p.sin().powi(2)).sum::<f64>();
            let form = 0.4 + 0.2 * p[1..].iter().map(|p| p.cos()).sum::<f64>();
            let wave = Complex64::cis(p[0] * t as f64) * Complex64::new(mass, -p[0].sin());
            6.0 * form.powi(steps as i32) * wave.re / square
        };
        (0..SHAPE.volume()).map(term).sum::<f64>() / SHAPE.volume() as f64
    };
    let samples: Vec<_> = (0..60).map(|seed| estimate(&field, 4, seed)).collect();
    for (name, steps) in [("C_stat/EH/0/1", STEPS), ("C_stat/EH/1/1", 2 * STEPS)] {
        for t in [1, 2] {
            let (mean, error) = statistics(&samples, name, t);
            assert!(
                (mean - exact(t, steps)).abs() < 5.0 * error && error < 0.08 * mean,
                "{name}({t}): {mean} ± {error}"
            );
        }
    }
}

/// Free waves hardly return from a boundary, so the lattice might as well be infinite in time.
#[test]
fn free_quarks_on_an_open_lattice_are_those_of_momentum_space_too() {
    const LONG: usize = 200;
    let field = GaugeField::classical(
        &Lattice::solo(Shape::cubic(4, 19, Boundary::Open)),
        Background::Zero,
    );
    let exact = |t: usize| {
        let mut sums = [0.0; 2];
        for p in (0..64).map(|n| [n % 4, n / 4 % 4, n / 16].map(|n| PI / 2.0 * f64::from(n))) {
            let (cosines, squares): (f64, f64) =
                (p.iter().map(|p| p.cos()).sum(), p.iter().map(|p| p.sin().powi(2)).sum());
            // The factors of 1, γ0 and −i γ·sin p in the propagator.
            let mut parts = [0.0; 3];
            for p0 in (0..LONG).map(|n| 2.0 * PI * n as f64 / LONG as f64) {
                let (mass, (sin, cos)) =
                    (0.5 / KAPPA - cosines - p0.cos(), (p0 * t as f64).sin_cos());
                let denominator = LONG as f64 * (mass * mass + squares + p0.sin().powi(2));
                parts = from_fn(|i| parts[i] + [mass * cos, p0.sin() * sin, cos][i] / denominator);
            }
            let ([a, b, c], form) = (parts, (0.4 + 0.2 * cosines).powi(STEPS as i32));
            sums[0] += 6.0 * form * (a + b) / 64.0;
            sums[1] += 12.0 * form * form * (a * a + b * b + squares * c * c) / 64.0;
        }
        sums
    };
    let samples: Vec<_> = (0..60).map(|seed| estimate(&field, 4, seed)).collect();
    for (i, name) in ["C_stat/EH/0/1", "C_PP"].into_iter().enumerate() {
        assert_eq!(samples[0][name].len(), 3);
        for t in 1..4 {
            let (mean, error) = statistics(&samples, name, t);
            assert!(
                (mean - exact(t)[i]).abs() < 5.0 * error && error < 0.08 * mean,
                "{name}({t}): {mean} ± {error}"
            );
        }
    }
}

/// All 16 spin entries of the propagator from `profile`, each a field of colour matrices.
fn whole_propagator(
    solver: &Solver,
    lattice: &Lattice,
    kappa: f64,
    profile: &Colours,
) -> Vec<Colours> {
    let solve = |first_spin: usize| {
        let columns = |x: Site| {
            spinors(|j, spin, colour| {
                profile[x as usize].0[colour][j % 3] * f64::from(spin == first_spin + j / 3)
            })
        };
        solver.solve(Mass { kappa, tilt: 0.0 }, &source(lattice, columns), None).unwrap().propagator
    };
    let halves = [0, 2].map(solve);
    let entry = |row: usize, column: usize, x: usize| {
        let psi = halves[column / 2].on(lattice.geometry(), x as Site);
        Su3(from_fn(|c| from_fn(|a| psi.get(3 * (column % 2) + a, row, c))))
    };
    (0..16).map(|n| (0..profile.len()).map(|x| entry(n / 4, n % 4, x)).collect()).collect()
}

/// Σ_x Re tr(Γ H Γ' γ5 L† γ5) on a slice, for a heavy and a light propagator.
fn meson(
    sites: &[Site],
    [sink, source]: [SpinMatrix; 2],
    heavy: &[Colours],
    light: &[Colours],
) -> f64 {
    let (left, right) = (SpinMatrix::gamma5() * sink, source * SpinMatrix::gamma5());
    let term = |n: usize| {
        let [a, b, c, d] = [n / 64, n / 16 % 4, n / 4 % 4, n % 4];
        let trace = |&x: &Site| light[4 * a + d][x as usize].dot(&heavy[4 * b + c][x as usize]);
        (left.0[a][b] * right.0[c][d] * sites.iter().map(trace).sum::<Complex64>()).re
    };
    (0..256).map(term).sum()
}

#[test]
fn heavy_quarks_agree_with_point_propagators_on_every_slice() {
    const LONG: Shape = Shape::cubic(4, 20, Boundary::Periodic);
    const KAPPAS: [f64; 2] = [0.11, 0.04];
    let field = rough_field(LONG, Background::Zero);
    let (lattice, fat) = (field.lattice(), ape_smeared(&field));
    let origins = [[7, 1, 2, 3], [17, 0, 3, 1]];
    let points = |origins: &[[usize; 4]]| -> Colours {
        let is_origin = |x: usize| origins.contains(&lattice.geometry().point(x as Site));
        (0..LONG.volume()).map(|x| Su3::one().scaled(f64::from(is_origin(x)))).collect()
    };
    let as_field = |colours: Colours| {
        let mut matrices = Matrices::zero(lattice.geometry());
        matrices.set(lattice.sites(0..LONG.t), |x| [colours[x as usize]]);
        matrices
    };

    // With points in place of the noise, both spins and all axes make the estimator exact.
    let settings = TwoPoint { smearings: vec![1, 1 + STEPS], sources: 2, margin: None };
    let functions = TwoPointFunctions::new(&field, 0.0, &[], &[0, 1], &settings);
    let ordinary = Settings { tolerance: 1e-9, ..Settings::default() };
    let solver = Solver::new(Dirac::new(&field, PARAMETERS), ordinary);
    let mut solve = |heavy: Option<usize>, source: &Source| {
        let mass = Mass { kappa: heavy.map_or(KAPPA, |index| KAPPAS[index]), tilt: 0.0 };
        Ok(solver.solve(mass, source, None)?.propagator)
    };
    let profile = |steps| as_field(gaussian(&field, &fat, &points(&origins), steps));
    let estimates = [0, 1, 2, 3, 4, 5].map(|n| {
        let pair = SourcePair::new(lattice, origins[n / 3][0], lattice.shape().t / 2, n % 3);
        functions.correlators(&pair, profile(1), &[0, STEPS].map(profile), &mut solve).unwrap()
    });

    let solver = Solver::new(Dirac::new(&field, PARAMETERS), EXACT);
    let (gamma, gamma5) = (SpinMatrix::gamma, SpinMatrix::gamma5());
    let plus = (SpinMatrix::one() + gamma(0)).scaled(0.5.into());
    let mut exact = Correlators::new();
    for origin in origins {
        let from = |kappa, steps| {
            whole_propagator(
                &solver,
                lattice,
                kappa,
                &gaussian(&field, &fat, &points(&[origin]), steps),
            )
        };
        let local = from(KAPPA, 1);
        let sinks = [0, 1, 1 + STEPS]
            .map(|steps| Vec::from_iter(local.iter().map(|it| gaussian(&field, &fat, it, steps))));
        for (heavy, source) in [(0, 1), (0, 2), (1, 1), (1, 2)] {
            let h = from(KAPPAS[heavy], (source - 1) * STEPS);
            let mut add = |name, sink: usize, gammas: [SpinMatrix; 2], weight: f64| {
                let sums = exact.entry(name).or_insert_with(|| vec![0.0; LONG.t / 2 - 1]);
                for (sum, t) in sums.iter_mut().zip(origin[0] + 1..) {
                    let slice = lattice.sites(t % LONG.t..t % LONG.t + 1);
                    *sum += weight * meson(slice, gammas, &h, &sinks[sink]) / 2.0;
                }
            };
            add(Periodic::Current { heavy, source }, 0, [gamma5 * gamma(0), plus * gamma5], 1.0);
            add(Periodic::Density { heavy, source }, 0, [gamma5, plus * gamma5], 1.0);
            for sink in 0..3 {
                let name = |channel| Periodic::Meson { channel, heavy, sink, source };
                add(name(Channel::Pseudoscalar), sink, [gamma5 * plus, plus * gamma5], 1.0);
                for k in 1..4 {
                    add(name(Channel::Vector), sink, [gamma(k) * plus, plus * gamma(k)], 1.0 / 3.0);
                }
            }
        }
    }

    let falling = &exact[&Periodic::Density { heavy: 1, source: 1 }];
    assert!(falling[8].abs() < 1e-9 * falling[0], "{falling:?}");
    assert_eq!(exact.len() + 1, estimates[0].len());
    for (name, values) in exact {
        for (t, expected) in values.into_iter().enumerate() {
            let sum: f64 = estimates.iter().map(|it| it[&name][t]).sum();
            let found = sum / 6.0 * LONG.spatial_volume() as f64;

            assert!((found / expected - 1.0).abs() < 1e-6, "{name}[{t}]: {found} for {expected}");
        }
    }
}
