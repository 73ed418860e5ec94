//! The paper's figures from a run's own data, with the paper's values in grey.

use crate::analysis::{
    COUPLING_SHIFT, Calculation, Chiral, DELTA_E, Extrapolation, OMEGA_STAT, Origin, PHI_QCD, Z_B,
};
use crate::hqet::Outcome;
use crate::hqet::continuum::{LatticeValue, Limit, spacing};
use crate::hqet::expansion::Expansion;
use crate::hqet::scheme::STATIC;
use crate::plot::{Dot, Ink, Mark, Plot, dot};
use crate::stats::Estimate;

const PAPER: &str = "paper";

pub fn of(calculation: &Calculation, paper: &Calculation) -> Vec<Plot> {
    let mut plots: Vec<_> =
        calculation.steps.energies.iter().map(|one| lattice_steps(one, paper)).collect();
    plots.extend([
        sigma_m(calculation, paper),
        lattice_energies(calculation, paper),
        omega(calculation, paper),
    ]);
    plots.extend(solution(calculation, paper));
    if let Some(large) = &calculation.large_volume {
        let plot = Plot::new("delta_E", "The continuum limit of ΔE", "(a/L_2)²", "L0 ΔE");
        let mut plot = by_action(plot, &large.delta_e);
        let printed = paper
            .ledger
            .get(DELTA_E)
            .ok()
            .filter(|_| calculation.inputs.couplings().len() == 2)
            .map(|printed| dot(0.0, &printed));
        plot.add_aside(3e-4, Ink::Paper, PAPER, printed);
        let rho = Plot::new("rho", "The continuum limit of ρ", "(a/L_2)²", "L_2^(3/2) M_stat / X");
        plots.extend([plot, by_action(rho, &large.rho)]);
    }
    plots.extend(calculation.physical_point.iter().flat_map(|it| &it.fits).map(chiral));
    plots.extend(calculation.steps.amplitudes.iter().map(|own| step("Sigma_X", "Σ_X", own)));
    plots
        .extend(calculation.sigma_x.iter().flat_map(|sigma_x| decay_factors(calculation, sigma_x)));
    plots.extend(calculation.inputs.sigma.iter().map(|own| step("Sigma", "Σ", own)));
    plots.extend(calculation.inputs.sigma_p.iter().map(|own| step("Sigma_P", "Σ_P", own)));
    for (channel, j) in calculation.matching.higher.iter().zip(STATIC + 1..) {
        let title = format!("The continuum limit of Φ{j} in QCD");
        plots.push(by_mass(
            Plot::new(&format!("Phi{j}_QCD"), &title, "(a/L)²", &format!("Φ{j}")),
            &channel.limits,
        ));
    }
    for (name, own) in calculation.first_order.iter().flat_map(|it| &it.limits) {
        let axis =
            if own.limit.as_ref().is_some_and(|it| it.power == 1) { "a/L" } else { "(a/L)²" };
        let title = format!("The continuum limit of {name}");
        plots.push(by_action(Plot::new(&name.replace("/k=", "_k"), &title, axis, name), own));
    }
    plots
}

/// Each spacing's points, and the continuum's line through the physical point.
fn chiral(Chiral { name, formula, points, physical, fit }: &Chiral) -> Plot {
    let mut plot = Plot::new(
        &format!("chiral_{name}"),
        &format!("The physical point of {name}"),
        "φ = 8 t0 m_π²",
        formula,
    );
    let mut sorted = Vec::from_iter(points);
    sorted.sort_by(|a, b| {
        b.spacing.total_cmp(&a.spacing).then(a.discretisation.cmp(b.discretisation))
    });
    for (ink, own) in sorted
        .chunk_by(|a, b| (a.spacing, a.discretisation) == (b.spacing, b.discretisation))
        .enumerate()
    {
        let label = format!("L_K/a = {:.1} {}", own[0].spacing.recip(), own[0].discretisation);
        plot.add(
            Mark::Points,
            Ink::Own(ink + 1),
            &label,
            own.iter().map(|it| dot(it.pion.value(), &it.value)),
        );
    }
    let heaviest = points.iter().map(|it| it.pion.value()).fold(*physical, f64::max);
    let line = (0..=20)
        .map(|i| f64::from(i) / 20.0 * heaviest)
        .map(|x| dot(x, &(&fit.value + (x - physical) * &fit.slope)));
    plot.add(Mark::Curve, Ink::Own(0), "", line);
    plot.add(Mark::Points, Ink::Own(0), "a = 0", [dot(*physical, &fit.value)]);
    plot
}

fn step(file: &str, symbol: &str, own: &Extrapolation) -> Plot {
    let (file, title) = (format!("{file}_u{}", own.at), format!("{symbol} at u = {}", own.at));
    by_action(Plot::new(&file, &title, "(a/L)²", &format!("{symbol}(u, a/L)")), own)
}

/// σ_X(u), and Φ^QCD(z) with the limits behind it.
fn decay_factors(calculation: &Calculation, sigma_x: &Outcome<Expansion>) -> Vec<Plot> {
    let mut plot = Plot::new("sigma_X_of_u", "The step scaling of the current", "u", "σ_X(u)");
    plot.add(Mark::Points, Ink::Own(0), "", continuum_values(&calculation.steps.amplitudes));
    plot.add(Mark::Curve, Ink::Own(0), "", sigma_x.iter().flat_map(expansion));
    let mut plots = vec![plot];

    let Some(channel) = &calculation.matching.amplitude else { return plots };
    let limits = Plot::new("Phi_limits", "The continuum limit of Φ", "(a/L)²", "Y_R(z, a/L)");
    let mut plot = Plot::new("Phi_of_z", "The current in the matching volume", "z = L0 M", "Φ(z)");
    plot.add(Mark::Points, Ink::Own(0), "", continuum_values(&channel.limits));
    plot.add(Mark::Curve, Ink::Own(0), "", channel.curve.iter().flat_map(expansion));
    let at_z_b = calculation.ledger.get(Z_B).ok().zip(calculation.ledger.get(PHI_QCD).ok());
    plot.add(Mark::Points, Ink::Own(1), "at z_b", at_z_b.map(|(z, phi)| dot(z.value(), &phi)));
    plots.extend([by_mass(limits, &channel.limits), plot]);
    plots
}

/// A function between two ends, with its error band.
pub fn curve([low, high]: [f64; 2], f: impl Fn(&Estimate) -> Estimate) -> Vec<Dot> {
    const PIECES: u32 = 24;
    let xs = (0..=PIECES).map(|i| low + (high - low) * f64::from(i) / f64::from(PIECES));
    xs.map(|x| dot(x, &f(&Estimate::exact(x)))).collect()
}

fn expansion(function: &Expansion) -> Vec<Dot> {
    curve(function.range, |x| function.at(x))
}

fn continuum_values(all: &[Extrapolation]) -> Vec<Dot> {
    Extrapolation::values(all).iter().map(|(x, y)| dot(*x, y)).collect()
}

fn against_spacing<'a>(points: impl Iterator<Item = &'a LatticeValue>, power: i32) -> Vec<Dot> {
    points.map(|point| dot(spacing(point.l, power), &point.value)).collect()
}

/// The fitted function of one discretisation, from the continuum to the coarsest lattice in the fit.
fn line(limit: &Limit, index: usize) -> Vec<Dot> {
    let ends = [0.0, spacing(limit.resolutions[0], limit.power)];
    curve(ends, |x| Estimate::exact(limit.at(index, x.value())))
}

/// Adds the points and the line of each static action, and the limit that they share.
fn by_action(mut plot: Plot, own: &Extrapolation) -> Plot {
    let mut kinds: Vec<_> = own.points.iter().map(|point| &point.discretisation).collect();
    kinds.sort();
    kinds.dedup();
    for (index, kind) in kinds.into_iter().enumerate() {
        let points = own.points.iter().filter(|point| point.discretisation == *kind);
        plot.add(
            Mark::Points,
            Ink::Own(index),
            kind,
            against_spacing(points, own.limit.as_ref().map_or(2, |it| it.power)),
        );
        let Some(limit) = &own.limit else { continue };
        if let Some(fitted) = limit.slopes.iter().position(|(name, _)| name == kind) {
            plot.add(Mark::Curve, Ink::Own(index), "", line(limit, fitted));
        }
    }
    let limit = own.limit.as_ref().map(|limit| dot(0.0, &limit.value));
    plot.add(Mark::Points, Ink::Own(6), "continuum", limit);
    plot
}

fn lattice_steps(own: &Extrapolation, paper: &Calculation) -> Plot {
    let u = own.at;
    let title = format!("Σ_m at u = {u}");
    let plot = Plot::new(&format!("Sigma_m_u{u}"), &title, "(a/L)²", "Σ_m(u, a/L)");
    let mut plot = by_action(plot, own);
    let printed = paper.steps.energies.iter().find(|printed| (printed.at / u - 1.0).abs() < 0.01);
    if let Some(printed) = printed.filter(|_| own.origin == Origin::Measured) {
        let limit = printed.limit.as_ref().map(|limit| dot(0.0, &limit.value));
        let points = against_spacing(printed.points.iter(), 2).into_iter().chain(limit);
        plot.add_aside(3e-4, Ink::Paper, "paper (EH)", points);
    }
    plot
}

fn sigma_m(calculation: &Calculation, paper: &Calculation) -> Plot {
    let mut plot = Plot::new("sigma_m_of_u", "The continuum step scaling function", "u", "σ_m(u)");
    plot.add(
        Mark::Points,
        Ink::Own(0),
        "this analysis",
        continuum_values(&calculation.steps.energies),
    );
    plot.add(Mark::Curve, Ink::Own(0), "", calculation.steps.sigma_m.iter().flat_map(expansion));
    plot.add_aside(0.012, Ink::Paper, PAPER, continuum_values(&paper.steps.energies));
    let printed = paper.steps.sigma_m.iter().flat_map(expansion);
    plot.add(Mark::Curve, Ink::Paper, "", printed.map(|(u, y, _)| (u, y, None)));
    plot
}

/// Adds the points, the line and the limit at each z.
fn by_mass(mut plot: Plot, all: &[Extrapolation]) -> Plot {
    for (index, own) in all.iter().enumerate() {
        let mut points = against_spacing(own.points.iter(), 2);
        if let Some(limit) = &own.limit {
            points.push(dot(0.0, &limit.value));
            plot.add(Mark::Curve, Ink::Own(index), "", line(limit, 0));
        }
        plot.add(Mark::Points, Ink::Own(index), &format!("z = {}", own.at), points);
    }
    plot
}

fn lattice_energies(calculation: &Calculation, paper: &Calculation) -> Plot {
    let plot = Plot::new("Omega_limits", "The continuum limit of Ω", "(a/L)²", "Ω(z, a/L)");
    let all = &calculation.matching.spin_average.limits;
    let mut plot = by_mass(plot, all);
    if let Ok(omega) = &paper.matching.spin_average.curve {
        let valid = all.iter().filter(|own| (omega.range[0]..=omega.range[1]).contains(&own.at));
        let printed = valid.map(|own| dot(0.0, &omega.at(&Estimate::exact(own.at))));
        plot.add_aside(-1.5e-4, Ink::Paper, PAPER, printed);
    }
    plot
}

fn omega(calculation: &Calculation, paper: &Calculation) -> Plot {
    let mut plot = Plot::new("omega_of_z", "The energy in the matching volume", "z = L0 M", "ω(z)");
    let channels = [
        (Some(&calculation.matching.spin_average), "spin average"),
        (calculation.matching.pseudoscalar.as_ref(), "Γ_PS alone"),
    ];
    for (index, (channel, label)) in channels.into_iter().enumerate() {
        let Some(channel) = channel else { continue };
        plot.add(Mark::Points, Ink::Own(index), "", continuum_values(&channel.limits));
        plot.add(Mark::Curve, Ink::Own(index), label, channel.curve.iter().flat_map(expansion));
    }
    let printed = paper.matching.spin_average.curve.iter().flat_map(expansion);
    plot.add(Mark::Curve, Ink::Paper, "paper, spin average", printed);
    plot
}

/// z_b is where QCD's energy meets the one that the effective theory demands.
fn solution(calculation: &Calculation, paper: &Calculation) -> Option<Plot> {
    let mut plot = Plot::new("z_b", "The solution for z_b", "z = L0 M", "L0 Γ");
    let own = [Ink::Own(0), Ink::Own(1), Ink::Own(2)];
    add_crossing(&mut plot, calculation, own, ["ω(z) + Δu ∂ω/∂u", "ω_stat", "z_b"])?;
    if calculation.inputs.couplings().len() == paper.inputs.couplings().len() {
        add_crossing(&mut plot, paper, [Ink::Paper; 3], [PAPER, "", ""]);
    }
    Some(plot)
}

fn add_crossing(
    plot: &mut Plot,
    calculation: &Calculation,
    inks: [Ink; 3],
    labels: [&str; 3],
) -> Option<()> {
    let omega = calculation.matching.spin_average.curve.as_ref().ok()?;
    let (shift, target) =
        (calculation.ledger.get(COUPLING_SHIFT).ok()?, calculation.ledger.get(OMEGA_STAT).ok()?);
    let z_b = calculation.ledger.get(Z_B).ok().map(|z_b| (z_b.value(), z_b.error().unwrap_or(0.0)));
    let [low, high] = omega.range;
    let range = z_b.map_or(omega.range, |(z, _)| [low.min(0.97 * z), high.max(1.03 * z)]);
    let banded = |samples: Vec<Dot>| {
        samples.into_iter().map(|(x, y, error)| (x, y, error.filter(|_| inks[0] != Ink::Paper)))
    };
    plot.add(Mark::Curve, inks[0], labels[0], banded(curve(range, |z| omega.at(z) + &shift)));
    let level = range.map(|z| dot(z, &target));
    plot.add(Mark::Curve, inks[1], labels[1], banded(level.to_vec()));
    let (z, error) = z_b?;
    plot.add(Mark::Points, inks[2], labels[2], [(z, target.value(), None)]);
    if inks[2] != Ink::Paper {
        plot.add(
            Mark::Curve,
            inks[2],
            "",
            [z - error, z + error].map(|z| (z, target.value(), None)),
        );
    }
    Some(())
}
