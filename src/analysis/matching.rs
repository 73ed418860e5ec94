//! ω(z), from a plan's matching lattices or from a printed fit, and Φ^QCD(z).

use super::boxes::Samples;
use super::context::Context;
use super::inputs::quote;
use super::ledger::{Extrapolation, Ledger, Origin};
use crate::hqet::Outcome;
use crate::hqet::decay::renormalised_amplitude;
use crate::hqet::expansion::Expansion;
use crate::hqet::matching::{Lattice, POWERS, at_fixed_z, omega, simulated_z, subtracted_mass};
use crate::hqet::scheme::{OBSERVABLES, STATIC};
use crate::input::Coefficient;
use crate::input::analysis::{Analysis, MatchingLattice, Order, Tables};
use crate::input::tuning::MassFactors;
use crate::stats::Estimate;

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
    /// ∂ω/∂u
    pub slope: Outcome<Estimate>,
    /// Each heavy quark's L/a and a m_q.
    pub bare_masses: Vec<(usize, f64)>,
}

/// The continuum function of z for one observable.
pub struct Channel {
    /// By rising z. Empty for a printed fit.
    pub limits: Vec<Extrapolation>,
    pub omega: Outcome<Expansion>,
}

/// A matching lattice with its heavy quarks.
struct Quarks<'a> {
    lattice: &'a MatchingLattice,
    samples: Samples<'a>,
    /// The nominal z, the true one, and a m_q.
    masses: Vec<(f64, Estimate, f64)>,
}

/// An observable of a lattice's heavy quark, given its index and a m_q.
type OfQuark<'a> = &'a dyn Fn(&Quarks, usize, f64) -> Outcome<Estimate>;

impl Matching {
    /// The ledger must hold h, if that is measured.
    pub(super) fn of(context: &Context, ledger: &mut Ledger) -> Self {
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
            let quarks = Quarks::of(lattice, context, &b_m_error, ledger);
            ledger.check("omega", quarks).ok()
        };
        let lattices: Vec<_> = analysis.matching.iter().filter_map(quarks).collect();
        let min_l = analysis.settings.fits.omega_min_l.unwrap_or(0);
        let mut channel = |name: &str, slopes: [f64; 2], energy: OfQuark| {
            let of_lattice = |quarks: &Quarks| {
                quarks.energies(energy, &context.retuned(&quarks.lattice.line, slopes))
            };
            Channel::measured(
                name,
                &lattices.iter().map(of_lattice).collect::<Vec<_>>(),
                min_l,
                ledger,
            )
        };
        let bare = |quarks: &Quarks| -> Vec<_> {
            quarks.masses.iter().map(|(.., m_q)| (quarks.samples.extent(), *m_q)).collect()
        };
        let z_a_error = Estimate::quoted("Z_A", 1.0, errors.z_a);
        let amplitude = |Quarks { lattice, samples, .. }: &Quarks,
                         i: usize,
                         m_q: f64|
         -> Outcome<Estimate> {
            let [z_a, b_a] = lattice.axial.ok_or("Z_A is unknown")?;
            let b_a = context.truncation.b_a(b_a, samples.main.plan.request.beta);
            Ok(renormalised_amplitude(&samples.main.get(&format!("Y/heavy{i}"))?, z_a, &b_a, m_q))
        };
        let energy_slopes = [slope.as_ref().map_or(1.0, Estimate::value), 1.0];
        let higher = if analysis.order == Order::First { STATIC..OBSERVABLES.len() } else { 0..0 };
        Self {
            origin: Origin::Measured,
            u: first.u,
            z_scale: h * quoted(Coefficient::Z, 1.0, errors.z) * &z_a_error,
            z_a_error,
            spin_average: channel("omega", energy_slopes, &|quarks, i, _| {
                quarks.samples.main.get(&format!("omega/heavy{i}"))
            }),
            pseudoscalar: Some(channel(
                "omega_ps",
                energy_slopes,
                &|Quarks { samples, .. }, i, _| {
                    Ok(samples.extent() as f64 * samples.main.get(&format!("gamma_ps/heavy{i}"))?)
                },
            )),
            amplitude: (!analysis.large_volume.is_empty())
                .then(|| channel("Phi_QCD", [-0.1, 0.5], &amplitude)),
            higher: higher
                .map(|j| {
                    let value: OfQuark = &|quarks, i, _| {
                        Ok((OBSERVABLES[j].formula)(&quarks.samples.qcd(i))?.leading)
                    };
                    channel(&format!("Phi{}_QCD", j + 1), [0.0; 2], value)
                })
                .collect(),
            slope,
            bare_masses: lattices.iter().flat_map(bare).filter(|(l, _)| *l >= min_l).collect(),
        }
    }

    fn printed(analysis: &Analysis, z_scale: Estimate, slope: Outcome<Estimate>) -> Self {
        let paper = (analysis.flavours == 0 && analysis.steps() == 2).then(|| Tables::paper().1);
        let table = analysis.settings.tables.omega.clone().or(paper);
        let precision = Estimate::quoted(
            "omega table",
            1.0,
            table.as_ref().map_or(0.0, |it| it.relative_error),
        );
        let channel = |coefficients: Option<[f64; 3]>| {
            let omega = coefficients.zip(table.as_ref()).map(|(coefficients, table)| {
                let terms = POWERS.into_iter().zip(coefficients.map(|a| a * &precision)).collect();
                Expansion { terms, range: table.z_range, quality: None }
            });
            let reason = "the paper's ω(z) does not hold here: give campaign.matching or analysis.tables.omega";
            Channel { limits: Vec::new(), omega: omega.ok_or(reason.into()) }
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
    if name == Coefficient::H {
        ledger.get("h")
    } else {
        context.find(&factors.pilot())?.get(name.key())
    }
}

impl<'a> Quarks<'a> {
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
        let plan = samples.main.plan;
        let mass = |index: usize| {
            let (quarks, z) = (plan.request.quarks.as_ref()?, plan.heavy[index].z?);
            let m_q = subtracted_mass(*quarks.heavy_kappas.get(index)?, quarks.kappa);
            let improvement = (1.0 + &b_m * m_q) / (1.0 + used * m_q);
            Some((z, z * plan.z_correction() * &scale * improvement, m_q))
        };
        let masses = (0..plan.heavy.len()).map(mass).collect::<Option<_>>();
        Ok(Self { lattice, samples, masses: masses.ok_or("a heavy quark has no z")? })
    }

    /// A mass whose energy failed is left out. Its ensemble has reported that.
    fn energies(&self, energy: OfQuark, correction: &Estimate) -> Lattice {
        let mass = |(index, &(nominal, ref z, m_q)): (usize, &(f64, Estimate, f64))| {
            Some((nominal, z.clone(), energy(self, index, m_q).ok()? + correction))
        };
        Lattice {
            l: self.samples.extent(),
            masses: self.masses.iter().enumerate().filter_map(mass).collect(),
        }
    }
}

impl Channel {
    fn measured(name: &str, lattices: &[Lattice], min_l: usize, ledger: &mut Ledger) -> Self {
        let extrapolate = |z: f64| {
            let points = at_fixed_z(lattices, z);
            let origin = Origin::Measured;
            let limit = ledger.extrapolate(&format!("{name}/z={z}"), origin, &points, min_l, 2);
            Extrapolation { at: z, origin, points, limit }
        };
        let limits: Vec<_> = simulated_z(lattices).into_iter().map(extrapolate).collect();
        let name = format!("{name}(z)");
        let omega = ledger.check(&name, omega(&Extrapolation::values(&limits)));
        ledger.judge(&name, omega.as_ref().ok().and_then(|curve| curve.quality));
        Self { limits, omega }
    }
}
