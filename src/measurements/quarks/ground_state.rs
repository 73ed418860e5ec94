//! The plateaux of a large volume: E_stat and 𝓜 with their 1/m terms, and the pseudoscalar's mass.

use super::names::{Light, Observed};
use super::samples::Samples;
use super::settings::Quarks;
use crate::correlators::{Periodic, StaticAction, Term, TwoPoint};
use crate::hqet::Outcome;
use crate::hqet::large_volume::{
    GroundState, InTime, LongBox, Matrix, Meson, Projected, falling_masses, periodic_masses,
};
use crate::hqet::parameter::{INSERTIONS, Insertion, Parameter};
use crate::hqet::series::Series;
use crate::measurements::observations::{Label, Observations};
use crate::stats::{Estimate, Plateau};

/// A quantity with a plateau.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Energy,
    /// Its static value is 𝓜 itself, and its 1/m terms are those of ln 𝓜.
    Element,
}

impl Kind {
    fn label(self, insertion: Option<&'static Insertion>, action: StaticAction) -> Observed {
        match self {
            Self::Energy => Observed::Energy(insertion, action),
            Self::Element => Observed::Element(insertion, action),
        }
    }

    /// A term of the current does not move the energy.
    fn insertions(self) -> impl Iterator<Item = &'static Insertion> {
        INSERTIONS.iter().filter(move |it| self == Self::Element || it.action.is_some())
    }
}

pub fn add(quarks: &Quarks, found: &mut Observations) {
    for (partner, ..) in quarks.lights() {
        // The actions see the same excited states, so averaging them must not shrink this error.
        let [of_energy, of_element] =
            [(); 2].map(|()| [(); 4].map(|()| Estimate::systematic("plateau", 1.0)));
        if let Some(two_point) = &quarks.two_point {
            let mass =
                pseudoscalar_masses(two_point, partner, found).and_then(|it| Plateau::of(it, None));
            add_plateau(
                found,
                partner.label(Observed::PseudoscalarMass),
                mass,
                &Estimate::systematic("plateau", 1.0),
            );
        }
        for &action in &quarks.choices.static_actions {
            let samples = Samples { partner, ..Samples::of(quarks, found) };
            let energies = samples.ground_state(action).map(|state| state.energies());
            add_plateaux(found, Kind::Energy, (partner, action), energies, &of_energy);
            let samples = Samples { partner, ..Samples::of(quarks, found) };
            let elements = samples
                .plateau(Kind::Energy, action, true)
                .and_then(|energy| Ok(samples.ground_state(action)?.matrix_elements(&energy)));
            add_plateaux(found, Kind::Element, (partner, action), elements, &of_element);
        }
    }
}

fn pseudoscalar_masses(
    two_point: &TwoPoint,
    light: Light,
    found: &Observations,
) -> Outcome<InTime<Estimate>> {
    let (shape, key) = (found.ensemble.shape, light.key(Periodic::Pseudoscalar));
    if shape.wraps(0) {
        return Ok(periodic_masses(&found.correlator(key)?));
    }
    let means = (0..two_point.reach(shape) - 1).map(|entry| found.mean(key.clone(), entry));
    Ok(falling_masses(&means.collect::<Outcome<Vec<_>>>()?))
}

/// The 1/m terms take the static windows: being near zero, they could not tell noise from signal.
fn add_plateaux(
    found: &mut Observations,
    kind: Kind,
    (light, action): (Light, StaticAction),
    values: Outcome<InTime<Series>>,
    units: &[Estimate],
) {
    let points = |part: &dyn Fn(&Series) -> Estimate| {
        let values = values.as_ref().map_err(String::clone)?;
        Outcome::Ok(values.iter().map(|(t, series)| (*t, part(series))).collect())
    };
    let leading =
        points(&|it| if kind == Kind::Energy { it.leading.clone() } else { it.leading.exp() })
            .and_then(|points| Plateau::of(points, found.window));
    add_plateau(found, light.label(kind.label(None, action)), leading.clone(), &units[0]);
    for (insertion, unit) in kind.insertions().zip(&units[1..]) {
        let slope = (leading.as_ref().map_err(String::clone))
            .and_then(|leading| leading.like(points(&|it| it.slope(insertion.parameter))?));
        add_plateau(found, light.label(kind.label(Some(insertion), action)), slope, unit);
    }
}

pub(super) fn add_plateau(
    found: &mut Observations,
    label: impl Into<Label>,
    plateau: Outcome<Plateau>,
    unit: &Estimate,
) {
    let mean = plateau.as_ref().map(|plateau| &plateau.mean + plateau.variation * unit);
    found.add_with(label, mean.map_err(String::clone), plateau.ok());
}

impl<'a> Samples<'a> {
    pub fn meson(self, action: StaticAction, with_insertions: bool) -> Outcome<Meson> {
        let [energy, element] =
            [Kind::Energy, Kind::Element].map(|it| self.plateau(it, action, with_insertions));
        Ok(Meson { energy: energy?, ln_element: element? })
    }

    fn plateau(self, kind: Kind, action: StaticAction, with_insertions: bool) -> Outcome<Series> {
        let get = |insertion| self.main.get(self.partner.label(kind.label(insertion, action)));
        let leading = if kind == Kind::Energy { get(None)? } else { get(None)?.ln() };
        let insertions = kind.insertions().filter(|_| with_insertions);
        let terms = insertions.map(|it| Ok(Series::term(it.parameter, get(Some(it))?)));
        Ok(Series::from(leading) + terms.sum::<Outcome<Series>>()?)
    }

    fn ground_state(self, action: StaticAction) -> Outcome<Box<dyn GroundState + 'a>> {
        Ok(match &self.quarks.two_point {
            Some(two_point) => Box::new(self.projected(two_point, action)?),
            None => Box::new(LongBox(self.effective(action, true)?)),
        })
    }

    fn projected(self, two_point: &TwoPoint, action: StaticAction) -> Outcome<Projected> {
        let (c_a_stat, operators) = (self.c_a_stat(action)?, two_point.source_operators());
        let (mut matrices, mut currents) = (Vec::new(), Vec::new());
        for entry in 0..two_point.reach(self.main.ensemble.shape) - 1 {
            let c = |sink: usize, source: usize| {
                let mean = |term| {
                    self.main.mean(
                        self.partner.key(Periodic::Matrix { term, action, sink, source }),
                        entry,
                    )
                };
                let terms = INSERTIONS.iter().filter_map(|it| Some((it.parameter, it.action?.0)));
                let terms = terms.map(|(parameter, term)| Ok(Series::term(parameter, mean(term)?)));
                Outcome::Ok(Series::from(mean(Term::Static)?) + terms.sum::<Outcome<Series>>()?)
            };
            let symmetric = |i, j| Ok(0.5 * (c(i, j)? + c(j, i)?));
            let row = |i| operators.clone().map(|j| symmetric(i, j)).collect::<Outcome<Vec<_>>>();
            matrices.push(operators.clone().map(row).collect::<Outcome<Matrix>>()?);
            let current = |source| {
                let derivative = self
                    .main
                    .mean(self.partner.key(Periodic::Derivative { action, source }), entry)?;
                Ok(c(0, source)?
                    + Series::from(&c_a_stat * &derivative)
                    + Series::term(Parameter::Derivative, derivative))
            };
            currents.push(operators.clone().map(current).collect::<Outcome<Vec<_>>>()?);
        }
        Projected::new(&matrices, &currents)
    }
}
