//! The plateaux of the mesons with a relativistic heavy quark in a large volume.

use super::ground_state::add_plateau;
use super::names::Observed;
use super::settings::Quarks;
use crate::correlators::{Channel, Periodic, TwoPoint};
use crate::hqet::Outcome;
use crate::hqet::correlator::derivative;
use crate::hqet::large_volume::{GroundState, InTime, Matrix, Projected, forward_slices};
use crate::hqet::series::Series;
use crate::measurements::observations::Observations;
use crate::stats::{Estimate, Plateau};

pub fn add(quarks: &Quarks, found: &mut Observations) {
    let Some(two_point) =
        quarks.two_point.as_ref().filter(|_| quarks.improvement.unknown.is_empty())
    else {
        return;
    };
    // The masses see the same excited states.
    let units = [(); 3].map(|()| Estimate::systematic("plateau", 1.0));
    for heavy in 0..quarks.heavy.len() {
        let labels = [Observed::MesonMass, Observed::Splitting, Observed::MesonElement];
        let correlators = Correlators { found, two_point, heavy, c_a: quarks.improvement.c_a };
        let plateaux = correlators
            .plateaux(&units[0])
            .unwrap_or_else(|why| [(); 3].map(|()| Err(why.clone())));
        for ((label, plateau), unit) in labels.into_iter().zip(plateaux).zip(&units) {
            add_plateau(found, label(heavy), plateau, unit);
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
    /// The mass, the splitting and 𝓜. The mass moves by `unit` times its plateau's variation.
    fn plateaux(&self, unit: &Estimate) -> Outcome<[Outcome<Plateau>; 3]> {
        let leading = |values: InTime<Series>| values.into_iter().map(|(t, it)| (t, it.leading));
        let pseudoscalar = self.projected(Channel::Pseudoscalar)?;
        let mass = self.plateau(leading(pseudoscalar.energies()).collect())?;
        // In equal windows, nearly all the noise of the two masses cancels.
        let splitting = self.projected(Channel::Vector).and_then(|vector| {
            let pairs = leading(vector.energies()).zip(&mass.points);
            mass.like(pairs.map(|((t, vector), (_, own))| (t, vector - own)).collect())
        });
        let logarithms = pseudoscalar.matrix_elements(&(&mass.mean + mass.variation * unit).into());
        let elements = leading(logarithms).map(|(t, it)| (t, it.exp())).collect();
        Ok([Ok(mass), splitting, self.plateau(elements)])
    }

    /// These series end earlier than the static ones, for which a window may be meant.
    fn plateau(&self, points: InTime<Estimate>) -> Outcome<Plateau> {
        let end = points.last().map_or(0, |point| point.0);
        Plateau::of(points, self.found.window.map(|window| window.map(|t| t.min(end))))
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
        let counterterm = derivative(half, |t| self.at(Periodic::Density { heavy, source }, t), t)?;
        Ok(self.at(Periodic::Current { heavy, source }, t)? - self.c_a * counterterm)
    }

    fn projected(&self, channel: Channel) -> Outcome<Projected> {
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
        Projected::new(&matrices, &times.map(currents).collect::<Outcome<Vec<_>>>()?)
    }
}
