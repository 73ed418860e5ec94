//! The observables of QCD in the matching volume, from each lattice's heavy quarks to a function of z.

use super::context::Context;
use super::ledger::Ledger;
use super::limits::{Extrapolation, Recipe};
use super::mistuning::Tuned;
use super::names::PHI_QCD;
use super::subtraction::Boxes;
use crate::campaign::MatchingLattice;
use crate::hqet::Outcome;
use crate::hqet::continuum::Natural;
use crate::hqet::decay::renormalised_amplitude;
use crate::hqet::expansion::Expansion;
use crate::hqet::free::{Formula, MASS_PER_Z, cutoff_effect};
use crate::hqet::matching::{MassScan, at_fixed_z, omega, simulated_z};
use crate::hqet::scheme::{CURRENT, ENERGY, OBSERVABLES, Observable, STATIC};
use crate::hqet::theory::Qcd;
use crate::measurements::quarks::{Observed, Samples};
use crate::stats::Estimate;

/// Of [`MASS_PER_Z`].
const FREE_MASS_ERROR: f64 = 0.06;

/// The rough ∂Ω/∂(L m). Most of it is the heavy quark's, whose mass is counted from the light one's.
const PER_LIGHT_MASS: f64 = 1.5;

/// The continuum function of z for one observable.
pub struct Channel {
    /// By rising z. Empty for a printed fit.
    pub limits: Vec<Extrapolation>,
    pub curve: Outcome<Expansion>,
}

/// A matching lattice with its heavy quarks.
pub(super) struct HeavyQuarks<'a> {
    pub lattice: &'a MatchingLattice,
    pub samples: Samples<'a>,
    pub masses: Vec<HeavyMass>,
}

pub(super) struct HeavyMass {
    /// Among the ensemble's heavy quarks.
    pub index: usize,
    pub nominal: f64,
    /// The true one.
    pub z: Estimate,
    /// a m_q
    pub m_q: f64,
}

/// How a channel is measured.
struct Definition<'a> {
    name: &'a str,
    /// Of a lattice's heavy quark, given its index and a m_q.
    measured: &'a dyn Fn(&HeavyQuarks, usize, f64) -> Outcome<Estimate>,
    /// The same on unit links, or its logarithm if the variate is taken from that.
    free: Formula<'a>,
    /// Rough derivatives with respect to u and L m.
    slopes: [f64; 2],
    recipe: Recipe,
}

/// What all channels share.
pub(super) struct Channels<'a> {
    context: &'a Context<'a>,
    lattices: Vec<HeavyQuarks<'a>>,
    min_l: usize,
    /// `None` if the free-field cutoff effects stay in the data.
    free_mass_per_z: Option<Estimate>,
}

impl<'a> Channels<'a> {
    pub fn new(context: &'a Context<'a>, lattices: Vec<HeavyQuarks<'a>>, min_l: usize) -> Self {
        let fits = &context.analysis.settings.fits;
        let free_mass_per_z = (fits.free_field != Some(false))
            .then(|| MASS_PER_Z + Estimate::systematic("free field", FREE_MASS_ERROR));
        Self { context, lattices, min_l, free_mass_per_z }
    }

    /// Ω, and L Γ_PS.
    pub fn energies(&self, per_coupling: f64, ledger: &mut Ledger) -> [Channel; 2] {
        self.energy_definitions(per_coupling).map(|definition| self.channel(definition, ledger))
    }

    /// Ω alone.
    pub fn spin_average(&self, per_coupling: f64, ledger: &mut Ledger) -> Channel {
        let [average, _] = self.energy_definitions(per_coupling);
        self.channel(average, ledger)
    }

    fn energy_definitions(&self, per_coupling: f64) -> [Definition<'static>; 2] {
        let subtraction = self.context.controls.energy.of(Boxes::Matching);
        let average = Definition {
            name: "omega",
            measured: &|quarks, i, _| quarks.samples.main.get(Observed::Omega(i)),
            free: &|free, _| Ok(free.spin_average()?.value()),
            slopes: [per_coupling, PER_LIGHT_MASS],
            recipe: Recipe { subtraction, ..Recipe::new(Natural::ABSOLUTE) },
        };
        let pseudoscalar = Definition {
            name: "omega_ps",
            measured: &|HeavyQuarks { samples, .. }, i, _| {
                Ok(samples.extent() as f64 * samples.main.get(Observed::GammaPs(i))?)
            },
            free: &|free, _| number(ENERGY, free),
            recipe: average.recipe.clone(),
            ..average
        };
        [average, pseudoscalar]
    }

    /// Φ^QCD
    pub fn amplitude(&self, ledger: &mut Ledger) -> Channel {
        let subtraction = self.context.controls.current.of(Boxes::Matching).of_logarithm();
        let definition = Definition {
            name: PHI_QCD,
            measured: &|HeavyQuarks { lattice, samples, .. }, i, m_q| {
                let [z_a, b_a] = lattice.axial.ok_or("Z_A is unknown")?;
                let b_a = self.context.truncation.b_a(b_a, samples.beta());
                let y = samples.main.get(Observed::Y(i))?;
                Ok(renormalised_amplitude(&y, z_a, &b_a, m_q))
            },
            free: &|free, m_q| Ok(number(CURRENT, free)? + (0.5 * m_q).ln_1p()),
            slopes: [-0.1, 0.5],
            recipe: Recipe { subtraction, ..Recipe::new(Natural::RELATIVE) },
        };
        self.channel(definition, ledger)
    }

    /// The observable of order 1/m with this index.
    pub fn higher(&self, j: usize, ledger: &mut Ledger) -> Channel {
        let subtraction = self.context.controls.higher(j - STATIC, Boxes::Matching);
        let definition = Definition {
            name: &format!("Phi{}_QCD", j + 1),
            measured: &|quarks, i, _| {
                let theory = quarks.samples.heavy(i);
                Ok((OBSERVABLES[j].formula)(&theory)?.leading)
            },
            free: &|free, _| number(&OBSERVABLES[j], free),
            slopes: [0.0; 2],
            recipe: Recipe { subtraction, ..Recipe::new(Natural::RELATIVE) },
        };
        self.channel(definition, ledger)
    }

    fn channel(&self, definition: Definition, ledger: &mut Ledger) -> Channel {
        let values = |it| ledger.check(definition.name, self.values(it, &definition)).ok();
        let lattices: Vec<_> = self.lattices.iter().filter_map(values).collect();
        let Definition { name, recipe, .. } = definition;
        let extrapolate = |z: f64| {
            let natural = recipe.natural.map(|natural| natural.heavy(z));
            let recipe = Recipe { min_l: self.min_l, natural, ..recipe.clone() };
            ledger.extrapolate(&format!("{name}/z={z}"), z, &at_fixed_z(&lattices, z), &recipe)
        };
        let limits: Vec<_> = simulated_z(&lattices).into_iter().map(extrapolate).collect();
        let name = format!("{name}(z)");
        let curve = ledger.check(&name, omega(&Extrapolation::values(&limits)));
        ledger.judge(&name, curve.as_ref().ok().and_then(|curve| curve.quality));
        Channel { limits, curve }
    }

    /// A mass whose value failed is left out. Its ensemble has reported that.
    fn values(&self, quarks: &HeavyQuarks, definition: &Definition) -> Outcome<MassScan> {
        let l = quarks.samples.extent();
        let (lattice, samples) = (quarks.lattice, quarks.samples);
        let tuned = Tuned { line: &lattice.line, samples, coupling: Some((lattice.u, l / 2)) };
        let retuned =
            self.context.mistunings.retuned(&tuned, definition.name, definition.slopes)?;
        let mass = |&HeavyMass { index, nominal, ref z, m_q }: &HeavyMass| {
            let value = (definition.measured)(quarks, index, m_q).ok()? + &retuned;
            let effect = |per_z| cutoff_effect(definition.free, l, &(nominal * per_z));
            let effect = self.free_mass_per_z.as_ref().map(effect).transpose().ok()?;
            Some((nominal, z.clone(), definition.recipe.subtraction.take(&value, effect.as_ref())))
        };
        Ok(MassScan { l, masses: quarks.masses.iter().filter_map(mass).collect() })
    }

    pub fn bare_masses(&self) -> Vec<(usize, f64)> {
        let fitted = self.lattices.iter().filter(|it| it.samples.extent() >= self.min_l);
        fitted.flat_map(|it| it.masses.iter().map(|mass| (it.samples.extent(), mass.m_q))).collect()
    }
}

fn number(observable: &Observable, theory: &Qcd) -> Outcome<f64> {
    Ok((observable.formula)(theory)?.leading.value())
}
