//! What the pilots say about β and κ_c: the next round, and the mistuning that remains.

use super::context::Context;
use super::ledger::{Ledger, Origin};
use super::mistuning::Mistuning;
use crate::campaign::tuning::{Bare, Line, Pilot};
use crate::hqet::Outcome;
use crate::hqet::tuning::{Tangent, bare_mass, coupling_offset, hopping_parameter, pcac_offset};
use crate::measurements::Label;

use crate::measurements::quarks::Observed;
use crate::stats::Estimate;

/// After so many rounds a line is taken as it is.
const MOST_ROUNDS: usize = 12;
/// A step from one pilot to the next misses its aim by about this share of its length.
const MISS: f64 = 0.15;
/// No pilot is longer than the one before by more than this factor.
const MOST_GROWTH: f64 = 20.0;

/// What the first and the second pilot of a round measure.
fn observable(kind: usize, context: &Context) -> Label {
    if kind == 0 { context.analysis.coupling.observable() } else { Observed::PcacMass.into() }
}

/// The best parameters so far.
struct Fit {
    beta: Estimate,
    kappa: Estimate,
    bare: Bare,
    /// ḡ² − u and the PCAC mass.
    offsets: [Tangent; 2],
}

impl Fit {
    fn of(line: &Line, context: &Context) -> Outcome<Self> {
        let pilots = |kind: usize| -> Outcome<Vec<_>> {
            let rounds =
                line.pilots.iter().enumerate().filter(|(_, pilot)| pilot.measurements[kind] > 0);
            let point = |(round, pilot): (usize, &Pilot)| {
                let found = context.find(&line.names(round)[kind])?;
                let value = found.get(observable(kind, context))?;
                value.error().ok_or(format!("{} has too few measurements", found.ensemble.name))?;
                Ok((pilot.bare.beta, pilot.bare.kappa, value))
            };
            rounds.map(point).collect()
        };
        let couplings: Vec<_> =
            pilots(0)?.into_iter().map(|(beta, _, value)| (beta, value)).collect();
        let coupling = coupling_offset(line.goal.u, &couplings)?;
        let (beta, last) = (coupling.root(), couplings[couplings.len() - 1].0);
        let next = line
            .result
            .unwrap_or(Bare::rounded(beta.value().clamp(last - 1.0, last + 1.0), 0.0))
            .beta;
        let mass = pcac_offset(next, &pilots(1)?)?;
        let kappa = hopping_parameter(next, &mass.root());
        let bare = line.result.unwrap_or(Bare::rounded(next, kappa.value()));
        Ok(Self { beta, kappa, bare, offsets: [coupling, mass] })
    }

    fn mistuning(&self, line: &Line, Bare { beta, kappa }: Bare) -> Mistuning {
        let [coupling, mass] = &self.offsets;
        Mistuning {
            coupling: coupling.at(beta),
            mass: line.goal.l as f64 * mass.at(bare_mass(beta, kappa)),
        }
    }
}

impl Mistuning {
    /// Each of the two, as a multiple of the error that the line asks for.
    fn scaled(&self, line: &Line) -> [Estimate; 2] {
        [&self.coupling / (line.goal.u * line.coupling_error), &self.mass / line.mass_error]
    }

    fn shortfalls(&self, line: &Line) -> [f64; 2] {
        self.scaled(line).map(|it| it.error().unwrap_or(f64::INFINITY))
    }
}

/// Settles a line whose pilots are all done, or adds a round.
pub(super) fn advance(line: &mut Line, context: &Context) -> Outcome<()> {
    let fit = Fit::of(line, context)?;
    let shortfalls = fit.mistuning(line, fit.bare).shortfalls(line);
    if shortfalls.iter().all(|&it| it <= 1.0) || line.pilots.len() >= MOST_ROUNDS {
        line.result = Some(fit.bare);
        return Ok(());
    }
    let count = |kind: usize| -> Outcome<usize> {
        let (round, last) = line
            .pilots
            .iter()
            .enumerate()
            .rfind(|it| it.1.measurements[kind] > 0)
            .ok_or("there is no pilot")?;
        let first = line.pilots[0].measurements[kind];
        // κ_c is refined only once β stands.
        match (shortfalls[kind] <= 1.0, kind == 1 && shortfalls[0] > 1.0) {
            (true, _) => return Ok(0),
            (_, true) => return Ok(first),
            _ => {}
        }
        let value = context.find(&line.names(round)[kind])?.get(observable(kind, context))?;
        let unit =
            [value.value() * line.coupling_error, line.mass_error / line.goal.l as f64][kind];
        let needed = last.measurements[kind] as f64 * (value.error().unwrap_or(0.0) / unit).powi(2);
        // Far from the goal, precision would be wasted.
        let aim = (MISS * MISS * fit.mistuning(line, last.bare).scaled(line)[kind].value().abs())
            .max(0.9);
        let count = needed * (aim.powi(-2) - shortfalls[kind].powi(-2));
        Ok(two_digits(count.clamp(first as f64, MOST_GROWTH * last.measurements[kind] as f64)))
    };
    let measurements = [count(0)?, count(1)?];
    line.pilots.push(Pilot { bare: fit.bare, measurements });
    Ok(())
}

/// Rounds up, and so hides how launches differ.
pub(super) fn two_digits(count: f64) -> usize {
    let unit = 10usize.pow((count as usize).max(10).ilog10() - 1);
    (count as usize).div_ceil(unit) * unit
}

/// Enters each line's β and κ_c, and gives the mistunings of those that are settled.
pub(super) fn report(context: &Context, ledger: &mut Ledger) -> Vec<(String, Mistuning)> {
    let of_line = |line: &Line| {
        let fit = ledger.check(&line.name, Fit::of(line, context));
        let at = format!("u={}/L={}", line.goal.u, line.goal.extents());
        let entry = |part: fn(&Fit) -> &Estimate| {
            fit.as_ref().map(|fit| part(fit).clone()).map_err(String::clone)
        };
        ledger.enter(&format!("beta/{at}"), Origin::Measured, entry(|fit| &fit.beta));
        ledger.enter(&format!("kappa_c/{at}"), Origin::Measured, entry(|fit| &fit.kappa));
        let mistuning = fit.ok()?.mistuning(line, line.result?);
        if mistuning.shortfalls(line).iter().any(|&it| it > 1.05) {
            let text =
                "the tuning ended short of the errors asked for, and the results carry its own";
            ledger.warnings.push(format!("{}: {text}", line.name));
        }
        Some((line.name.clone(), mistuning))
    };
    context.analysis.tuning.lines.iter().filter_map(of_line).collect()
}
