//! ω(z), from a plan's matching lattices or from a printed fit, and Φ^QCD(z).

use super::channels::{Channel, Channels, HeavyMass, HeavyQuarks};
use super::context::Context;
use super::inputs::quote;
use super::ledger::{Ledger, Origin};
use super::names::H_L0;
use crate::campaign::tuning::MassFactors;
use crate::campaign::{Analysis, MatchingLattice, Order, Tables};
use crate::coefficients::Coefficient;
use crate::hqet::Outcome;
use crate::hqet::expansion::Expansion;
use crate::hqet::matching::{POWERS, subtracted_mass};
use crate::hqet::quark_mass::solve;
use crate::hqet::scheme::{OBSERVABLES, STATIC};
use crate::measurements::quarks::Observed;
use crate::stats::Estimate;

/// The rough ∂ω/∂u of the charm quark, which sizes the error of mistuning.
const CHARM_SLOPE: f64 = 0.3;

pub struct Matching {
    pub origin: Origin,
    /// The ḡ²(L0/2) at which ω is known.
    pub u: f64,
    /// The true z over the nominal one: 1, with the errors that all lattices share.
    pub z_scale: Estimate,
    /// The same for Z_A alone, which also multiplies Φ^QCD.
    pub z_a_error: Estimate,
    pub spin_average: Channel,
    /// For the cross-check with Γ_PS alone.
    pub pseudoscalar: Option<Channel>,
    /// Φ^QCD, if the decay constant is wanted.
    pub amplitude: Option<Channel>,
    /// Φ3 and those after it, at order 1/m.
    pub higher: Vec<Channel>,
    /// Ω and Φ^QCD around the charm quark, if its masses are planned.
    pub charm: Option<[Channel; 2]>,
    /// ∂ω/∂u
    pub slope: Outcome<Estimate>,
    /// Each heavy quark's L/a and a m_q.
    pub bare_masses: Vec<(usize, f64)>,
}

impl Matching {
    /// The ledger must hold h, if that is measured.
    pub(super) fn of<'a>(context: &'a Context<'a>, ledger: &mut Ledger) -> Self {
        let (analysis, literature) = (context.analysis, &context.analysis.settings.literature);
        let errors = &literature.z_errors;
        // A factor that is measured has its own error on each lattice.
        let quoted = |name: Coefficient, value, error| {
            let is_measured = analysis.tuning.masses.iter().any(|it| it.values.contains_key(&name));
            Estimate::quoted(name.key(), value, if is_measured { 0.0 } else { error })
        };
        let (h, slope) =
            (quoted(Coefficient::H, 1.0, errors.h), quote("domega_du", literature.domega_du));
        let Some(first) = analysis.matching.first() else {
            return Self::printed(analysis, h, slope);
        };

        let b_m_error = quoted(Coefficient::Bm, 0.0, errors.b_m);
        let quarks = |lattice| {
            let quarks = HeavyQuarks::of(lattice, context, &b_m_error, ledger);
            ledger.check("omega", quarks).ok()
        };
        let mut lattices: Vec<_> = analysis.matching.iter().filter_map(quarks).collect();
        let lighter = lattices.iter_mut().filter_map(HeavyQuarks::split_off_charm).collect();
        let measured =
            Channels::new(context, lattices, analysis.settings.fits.omega_min_l.unwrap_or(0));
        // The charm quark is on the coarsest lattices alone.
        let lighter = Channels::new(context, lighter, 0);
        let z_a_error = Estimate::quoted("Z_A", 1.0, errors.z_a);
        let [spin_average, pseudoscalar] =
            measured.energies(slope.as_ref().map_or(1.0, Estimate::value), ledger);

        let higher = if analysis.order == Order::First { STATIC..OBSERVABLES.len() } else { 0..0 };
        Self {
            origin: Origin::Measured,
            u: first.u,
            z_scale: h * quoted(Coefficient::Z, 1.0, errors.z) * &z_a_error,
            z_a_error,
            spin_average,
            pseudoscalar: Some(pseudoscalar),
            amplitude: analysis.wants_decay_constant().then(|| measured.amplitude(ledger)),
            higher: higher.map(|j| measured.higher(j, ledger)).collect(),
            charm: analysis
                .has_charm()
                .then(|| [lighter.spin_average(CHARM_SLOPE, ledger), lighter.amplitude(ledger)]),
            slope,
            bare_masses: measured.bare_masses(),
        }
    }

    /// Φ^QCD of a channel at the true z.
    pub(super) fn amplitude_at(&self, channel: &Channel, z: &Estimate) -> Outcome<Estimate> {
        // The lattices know z without the errors that they share.
        Ok(channel.curve.clone()?.at(&(z / &self.z_scale)) * &self.z_a_error)
    }

    /// The true z at which a channel's ω, moved by `shift`, has the value `target`.
    pub(super) fn mass_at(
        &self,
        (name, channel): (&str, &Channel),
        [shift, target]: [&Estimate; 2],
        ledger: &mut Ledger,
    ) -> Outcome<Estimate> {
        let omega = channel.curve.as_ref().map_err(String::clone)?;
        let (z, [low, high]) = (ledger.check(name, solve(omega, shift, target))?, omega.range);
        if !(low..=high).contains(&z.value()) {
            let z = z.value();
            let text = format!("{name}: z = {z:.2} lies outside the range {low} to {high} of ω(z)");
            ledger.warnings.push(text + ", and its error allows for the extrapolation");
        }
        Ok(z * &self.z_scale)
    }

    fn printed(analysis: &Analysis, z_scale: Estimate, slope: Outcome<Estimate>) -> Self {
        let paper =
            (analysis.is_like_the_paper() && analysis.steps() == 2).then(|| Tables::paper().1);
        let table = analysis.settings.tables.omega.clone().or(paper);
        let precision = Estimate::quoted(
            "omega table",
            1.0,
            table.as_ref().map_or(0.0, |it| it.relative_error),
        );
        let channel = |coefficients: Option<[f64; 3]>| {
            let omega = coefficients.zip(table.as_ref()).map(|(coefficients, table)| {
                let terms = POWERS.into_iter().zip(coefficients.map(|a| a * &precision)).collect();
                Expansion::new(terms, table.z_range)
            });
            let reason = "the paper's ω(z) does not hold here: give campaign.matching or analysis.tables.omega";
            Channel { limits: Vec::new(), curve: omega.ok_or(reason.into()) }
        };
        Self {
            origin: Origin::Literature,
            u: table.as_ref().map_or(0.0, |it| it.u),
            z_scale,
            z_a_error: Estimate::exact(1.0),
            amplitude: None,
            spin_average: channel(table.as_ref().map(|it| it.spin_average)),
            pseudoscalar: table.as_ref().and_then(|it| it.pseudoscalar).map(|it| channel(Some(it))),
            higher: Vec::new(),
            charm: None,
            slope,
            bare_masses: Vec::new(),
        }
    }
}

/// The measured value of one of a lattice's factors. The ledger must hold h.
pub(super) fn measured_factor(
    factors: &MassFactors,
    name: Coefficient,
    context: &Context,
    ledger: &Ledger,
) -> Outcome<Estimate> {
    let observed = match name {
        Coefficient::H => return ledger.get(H_L0),
        Coefficient::Z => Observed::Z,
        Coefficient::ZP => Observed::ZP,
        Coefficient::Bm => Observed::Bm,
        other => return Err(format!("no pilot measures {}", other.key())),
    };
    context.find(&factors.pilot())?.get(observed)
}

impl<'a> HeavyQuarks<'a> {
    fn of(
        lattice: &'a MatchingLattice,
        context: &Context<'a>,
        b_m_error: &Estimate,
        ledger: &Ledger,
    ) -> Outcome<Self> {
        let (samples, factors) = (
            context.samples(&lattice.ensemble)?,
            context.analysis.tuning.factors(&lattice.ensemble),
        );
        // The measured factor and the value that fixed κ_h, or else the two given.
        let pair = |name: Coefficient, given: (Estimate, f64)| {
            let Some((factors, used)) =
                factors.and_then(|it| Some((it, (*it.values.get(&name)?)?)))
            else {
                return Ok(given);
            };
            measured_factor(factors, name, context, ledger).map(|measured| (measured, used))
        };
        let ratio = |name: Coefficient, error| {
            pair(name, (Estimate::quoted(name.key(), 1.0, error), 1.0)).map(|(a, b)| a / b)
        };
        let z_p_error = context.analysis.settings.literature.z_errors.z_p;
        let scale = ratio(Coefficient::H, 0.0)? * ratio(Coefficient::Z, 0.0)?
            / ratio(Coefficient::ZP, z_p_error)?;
        let (b_m, used) = pair(Coefficient::Bm, (lattice.b_m + b_m_error, lattice.b_m))?;
        let quarks = samples.quarks;
        let mass = |index: usize| {
            let nominal = quarks.heavy[index].z?;
            let m_q = subtracted_mass(*quarks.heavy_kappas.get(index)?, quarks.light.kappa);
            let z = nominal
                * quarks.z_correction(samples.main.ensemble, index)
                * &scale
                * (1.0 + &b_m * m_q)
                / (1.0 + used * m_q);
            Some(HeavyMass { index, nominal, z, m_q })
        };
        let masses = (0..quarks.heavy.len()).map(mass).collect::<Option<_>>();
        Ok(Self { lattice, samples, masses: masses.ok_or("a heavy quark has no z")? })
    }

    fn split_off_charm(&mut self) -> Option<Self> {
        let charm = &self.lattice.charm;
        let masses: Vec<_> = self.masses.extract_if(.., |it| charm.contains(&it.nominal)).collect();
        (!masses.is_empty()).then_some(Self { masses, ..*self })
    }
}
