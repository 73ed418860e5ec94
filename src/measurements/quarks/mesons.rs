//! The ground states of the mesons with a relativistic heavy quark in a large volume.

use super::names::Observed;
use super::settings::Quarks;
use crate::correlators::{Channel, Periodic, TwoPoint};
use crate::hqet::Outcome;
use crate::hqet::correlator::falling_derivative;
use crate::hqet::gap::Gap;
use crate::hqet::large_volume::{Basis, Matrix, forward_slices};
use crate::hqet::plateau::Plateau;
use crate::hqet::states::{Excited, Operator, States};
use crate::measurements::observations::Observations;
use crate::stats::Estimate;

/// The least by which the spin moves the levels against each other, in units of Δ².
const LEAST_SPLITTING: f64 = 0.1;

pub fn add(quarks: &Quarks, excited: &Excited, found: &mut Observations) {
    let Some(two_point) =
        quarks.two_point.as_ref().filter(|_| quarks.improvement.unknown.is_empty())
    else {
        return;
    };
    for heavy in 0..quarks.heavy.len() {
        let labels = [Observed::MesonMass, Observed::Splitting, Observed::MesonElement];
        let correlators = Correlators { found, two_point, heavy, c_a: quarks.improvement.c_a };
        let plateaux =
            correlators.plateaux(excited).unwrap_or_else(|why| [(); 3].map(|()| Err(why.clone())));
        for (label, plateau) in labels.into_iter().zip(plateaux) {
            found.add_plateau(label(heavy), plateau);
        }
    }
}

/// Those of one heavy quark.
struct Correlators<'a> {
    found: &'a Observations<'a>,
    two_point: &'a TwoPoint,
    heavy: usize,
    c_a: f64,
}

impl Correlators<'_> {
    /// The mass, the splitting and 𝓜.
    fn plateaux(&self, excited: &Excited) -> Outcome<[Outcome<Plateau>; 3]> {
        let decays = |basis: &Basis| Outcome::Ok(basis.projected()?.map(|it| it.leading.clone()));
        let basis = self.basis(Channel::Pseudoscalar)?;
        // A lighter quark has a wider gap than the static one, so that is a safe stand-in.
        let gap = Gap::measured(basis.level().as_slice()).unwrap_or(excited.gap.clone());
        // These correlators end earlier than the static ones, for which a window may be meant.
        let window = self.found.window.map(|it| it.map(|t| t.min(basis.matrices.len() - 1)));
        let (own, unknowns) = (decays(&basis)?, excited.of_meson.related());
        let states = States::fit(&own, Operator::Improved, (&gap, &unknowns), window)?;
        // Nearly all the noise and the excited states of the two mesons cancel in their ratio.
        let splitting = self.basis(Channel::Vector).and_then(|vector| {
            let changes = decays(&vector)?.less(&own);
            let effective = changes.energies();
            let typical = effective.get(effective.len() / 2).map_or(0.0, |it| it.1.value());
            let size = typical.hypot(LEAST_SPLITTING * states.ground.gap.powi(2));
            let change =
                states.response(&changes, (size, false), &excited.of_splitting.related())?;
            Ok(Plateau::of_energy(&changes, &change))
        });
        let element = Plateau::of_element(&own, &states.ground, Estimate::exp);
        Ok([Ok(Plateau::of_energy(&own, &states.ground)), splitting, Ok(element)])
    }

    fn at(&self, correlator: Periodic, t: usize) -> Outcome<Estimate> {
        self.found.mean(correlator, t - 1)
    }

    fn meson(&self, channel: Channel, [sink, source]: [usize; 2], t: usize) -> Outcome<Estimate> {
        self.at(Periodic::Meson { channel, heavy: self.heavy, sink, source }, t)
    }

    /// The improved axial current. The vector's local operator serves for its mass alone.
    fn current(&self, channel: Channel, source: usize, t: usize) -> Outcome<Estimate> {
        let (heavy, half) = (self.heavy, self.two_point.reach(self.found.ensemble.shape));
        if channel == Channel::Vector {
            return self.meson(channel, [0, source], t);
        }
        let density = |t| self.at(Periodic::Density { heavy, source }, t);
        let counterterm = falling_derivative(half, density, t)?;
        Ok(self.at(Periodic::Current { heavy, source }, t)? - self.c_a * counterterm)
    }

    fn basis(&self, channel: Channel) -> Outcome<Basis> {
        let operators = self.two_point.source_operators();
        let widest = |t| self.meson(Channel::Pseudoscalar, [*operators.end(); 2], t);
        let times =
            1..=forward_slices(2 * self.two_point.reach(self.found.ensemble.shape), widest)?;
        let matrix = |t| {
            let entry = |i, j| {
                Ok((0.5 * (self.meson(channel, [i, j], t)? + self.meson(channel, [j, i], t)?))
                    .into())
            };
            let row = |i| operators.clone().map(|j| entry(i, j)).collect::<Outcome<Vec<_>>>();
            operators.clone().map(row).collect::<Outcome<Matrix>>()
        };
        let currents = |t| {
            operators
                .clone()
                .map(|j| Ok(self.current(channel, j, t)?.into()))
                .collect::<Outcome<Vec<_>>>()
        };
        let matrices = times.clone().map(matrix).collect::<Outcome<Vec<_>>>()?;
        Ok(Basis { matrices, currents: times.map(currents).collect::<Outcome<_>>()? })
    }
}
