//! How far each box is from its nominal coupling and from a massless quark, and what that does.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::ledger::Ledger;
use crate::campaign::{Analysis, StepPair};
use crate::hqet::Outcome;
use crate::hqet::continuum::resolved;
use crate::measurements::quarks::{Observed, Samples};
use crate::stats::Estimate;

/// The assumed relative error of a tabulated lattice's coupling, or of its size if that defines it.
const TABLE: f64 = 0.005;
/// The assumed error of c_t over g0⁴: the size of its two-loop term.
const BOUNDARY: f64 = 0.03;
/// L m beyond three times its error from which on a box is reported, and from which on it is not used.
const MASSLESS: f64 = 0.05;
const MASSIVE: f64 = 0.5;

/// ḡ² − u and L m at a line's final parameters.
pub struct Mistuning {
    pub coupling: Estimate,
    pub mass: Estimate,
}

pub struct Mistunings {
    /// By the name of the line.
    pub lines: BTreeMap<String, Mistuning>,
    /// Whether the coupling is that of the background field, which feels c_t.
    is_sf: bool,
    units: RefCell<BTreeMap<Unknown, Estimate>>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Unknown {
    /// The error of the table for this ensemble.
    Table(String),
    Boundary,
    /// This quantity's derivative with respect to L m, which is known in size alone.
    PerMass(String),
}

impl Mistunings {
    pub fn new(analysis: &Analysis) -> Self {
        Self { lines: BTreeMap::new(), is_sf: analysis.coupling.is_sf(), units: RefCell::default() }
    }

    fn unit(&self, unknown: Unknown) -> Estimate {
        let new = |unknown: &Unknown| match unknown {
            Unknown::Table(_) => Estimate::prior("mistuning", 1.0),
            Unknown::Boundary => Estimate::systematic("ct", 1.0),
            Unknown::PerMass(_) => Estimate::systematic("light mass", 1.0),
        };
        self.units.borrow_mut().entry(unknown).or_insert_with_key(new).clone()
    }

    /// What to add to the quantity of this name on a box whose ḡ² and L m are not quite the nominal
    /// ones, given its derivatives with respect to them.
    pub fn retuned(
        &self,
        &Tuned { line, samples, coupling }: &Tuned,
        quantity: &str,
        [per_coupling, per_mass]: [f64; 2],
    ) -> Outcome<Estimate> {
        let tuned = line.as_ref().and_then(|name| self.lines.get(name));
        let mut offset = tuned.map_or_else(
            || {
                TABLE
                    * coupling.map_or(1.0, |it| it.0)
                    * self.unit(Unknown::Table(samples.name().into()))
            },
            |it| it.coupling.clone(),
        );
        // An error of c_t changes 1/ḡ² by 2 δc_t/(g0² L) in the scheme with a background field.
        if let Some((u, l)) = coupling.filter(|_| self.is_sf) {
            let change = 2.0 * BOUNDARY * 6.0 / samples.beta() / l as f64;
            offset = offset + u * u * change * self.unit(Unknown::Boundary);
        }
        // All resolutions share the slope, so a limit removes what of the mass is a cutoff effect.
        let own = residual_mass(samples)? * self.unit(Unknown::PerMass(quantity.into()));
        let mass = tuned.iter().fold(own, |own, it| own + &it.mass);
        Ok(-(per_coupling * offset + per_mass * mass))
    }
}

/// A box whose light quark should be massless.
pub struct Tuned<'a> {
    /// The line that gave β and κ, if they were tuned.
    pub line: &'a Option<String>,
    pub samples: Samples<'a>,
    /// The nominal ḡ² and the L/a at which it holds, unless the box is defined by its size.
    pub coupling: Option<(f64, usize)>,
}

impl<'a> Tuned<'a> {
    /// κ_c is tuned on the `small` lattice, and the doubled one inherits its cutoff effect.
    pub fn pair(pair: &'a StepPair, small: Samples<'a>) -> Self {
        Self { line: &pair.line, samples: small, coupling: Some((pair.u, small.extent())) }
    }
}

/// A box's own L m, and how far that is from zero beyond three times its error.
fn light_mass(samples: Samples) -> Option<(Estimate, f64)> {
    let mass = samples.extent() as f64 * samples.main.get(Observed::PcacMass).ok()?;
    let certain = mass.value().abs() - 3.0 * mass.statistical_error()?;
    Some((mass, certain))
}

/// The part of a box's L m that is not noise, unless it is too large for a linear estimate.
pub fn residual_mass(samples: Samples) -> Outcome<f64> {
    let Some((mass, certain)) = light_mass(samples) else { return Ok(0.0) };
    if certain > MASSIVE {
        let (name, mass) = (samples.name(), mass.value());
        return Err(format!(
            "{name} has L m_PCAC = {mass:.2}, which is too far from massless to use"
        ));
    }
    Ok(resolved(&mass).copysign(mass.value()))
}

pub(super) fn check_light_masses<'a>(
    analysis: &Analysis,
    samples: impl Fn(&str) -> Outcome<Samples<'a>>,
    ledger: &mut Ledger,
) {
    let small = analysis.steps.iter().map(|pair| &pair.small);
    let small = small.chain(analysis.large_volume.iter().map(|lattices| &lattices.small));
    let small = small.chain(analysis.spacings.iter().flat_map(|it| &it.boxes).map(|it| &it.quarks));
    for name in analysis.matching.iter().map(|lattice| &lattice.ensemble).chain(small) {
        let found = samples(name).ok().and_then(light_mass);
        if let Some((mass, _)) = found.filter(|it| (MASSLESS..=MASSIVE).contains(&it.1)) {
            ledger.warnings.push(format!(
                "{name}: L m_PCAC = {:.3}, so the light quark is not massless, and the errors allow for that",
                mass.value()
            ));
        }
    }
}
