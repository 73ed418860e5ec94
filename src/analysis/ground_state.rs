//! The plateaux of one ensemble: E_stat and 𝓜 in a large volume with their 1/m terms, and the
//! pseudoscalar's mass.

use super::boxes::Samples;
use super::ensemble::EnsembleFindings;
use super::systematics::Truncation;
use crate::gauge::Background;
use crate::hqet::Outcome;
use crate::hqet::large_volume::{
    GroundState, InTime, LongBox, Matrix, Meson, Projected, periodic_masses,
};
use crate::hqet::scheme::{INSERTIONS, Insertion, Parameter};
use crate::hqet::series::Series;
use crate::measure::{Quarks, StaticAction, TwoPoint};
use crate::stats::{Estimate, Plateau};

/// A quantity with a plateau, by the first letter of its names.
#[derive(Clone, Copy, PartialEq)]
enum Quantity {
    Energy,
    /// Its static value is 𝓜 itself, and its 1/m terms are those of ln 𝓜.
    Element,
}

impl Quantity {
    fn name(self, label: &str, action: StaticAction) -> String {
        format!("{}_{label}/{}", if self == Self::Energy { "E" } else { "M" }, action.name())
    }

    /// A term of the current does not move the energy.
    fn insertions(self) -> impl Iterator<Item = &'static Insertion> {
        INSERTIONS.iter().filter(move |it| self == Self::Element || it.boundary.is_some())
    }
}

impl EnsembleFindings<'_> {
    /// Does nothing in a Schrödinger functional that is not a long box.
    pub(super) fn add_ground_states(
        &mut self,
        quarks: &Quarks,
        truncation: &Truncation,
        window: Option<[usize; 2]>,
    ) {
        let (shape, plain) = (self.plan.shape, self.plan.background == Background::Zero);
        if quarks.two_point.is_some() {
            let mass = self.correlator("C_PP").and_then(|c| Plateau::of(periodic_masses(&c), None));
            self.add_plateau("m_ps".into(), mass, &Estimate::systematic("plateau", 1.0));
        } else if !(plain && quarks.theta == 0.0 && shape.t > shape.l()) {
            return;
        }
        // The actions see the same excited states, so averaging them must not shrink this error.
        let [of_energy, of_element] =
            [(); 2].map(|()| [(); 4].map(|()| Estimate::systematic("plateau", 1.0)));
        for &action in &quarks.static_actions {
            let energies =
                self.ground_state(quarks, action, truncation).map(|state| state.energies());
            self.add_plateaux(Quantity::Energy, action, energies, window, &of_energy);
            let elements = self.plateau_series(Quantity::Energy, action, true).and_then(|energy| {
                Ok(self.ground_state(quarks, action, truncation)?.matrix_elements(&energy))
            });
            self.add_plateaux(Quantity::Element, action, elements, window, &of_element);
        }
    }

    /// The 1/m terms take the static windows: being near zero, they could not tell noise from signal.
    fn add_plateaux(
        &mut self,
        quantity: Quantity,
        action: StaticAction,
        values: Outcome<InTime<Series>>,
        window: Option<[usize; 2]>,
        units: &[Estimate],
    ) {
        let points = |part: &dyn Fn(&Series) -> Estimate| {
            let values = values.as_ref().map_err(String::clone)?;
            Outcome::Ok(values.iter().map(|(t, series)| (*t, part(series))).collect())
        };
        let is_energy = quantity == Quantity::Energy;
        let leading = points(&|it| if is_energy { it.leading.clone() } else { it.leading.exp() })
            .and_then(|points| Plateau::of(points, window));
        self.add_plateau(quantity.name("stat", action), leading.clone(), &units[0]);
        for (insertion, unit) in quantity.insertions().zip(&units[1..]) {
            let slope = (leading.as_ref().map_err(String::clone))
                .and_then(|leading| leading.like(points(&|it| it.slope(insertion.parameter))?));
            self.add_plateau(quantity.name(insertion.label, action), slope, unit);
        }
    }

    fn add_plateau(&mut self, name: String, plateau: Outcome<Plateau>, unit: &Estimate) {
        let mean = plateau.as_ref().map(|plateau| &plateau.mean + plateau.variation * unit);
        self.add_with(name, mean.map_err(String::clone), plateau.ok());
    }

    fn plateau_series(
        &self,
        quantity: Quantity,
        action: StaticAction,
        with_insertions: bool,
    ) -> Outcome<Series> {
        let leading = self.get(&quantity.name("stat", action))?;
        let mut series =
            Series::from(if quantity == Quantity::Energy { leading } else { leading.ln() });
        for insertion in quantity.insertions().filter(|_| with_insertions) {
            series = series
                + Series::term(
                    insertion.parameter,
                    self.get(&quantity.name(insertion.label, action))?,
                );
        }
        Ok(series)
    }

    pub(super) fn meson(&self, action: StaticAction, with_insertions: bool) -> Outcome<Meson> {
        let [energy, element] = [Quantity::Energy, Quantity::Element]
            .map(|it| self.plateau_series(it, action, with_insertions));
        Ok(Meson { energy: energy?, ln_element: element? })
    }

    fn ground_state<'b>(
        &'b self,
        quarks: &Quarks,
        action: StaticAction,
        truncation: &Truncation,
    ) -> Outcome<Box<dyn GroundState + 'b>> {
        Ok(match &quarks.two_point {
            Some(two_point) => {
                Box::new(self.projected(two_point, action, &self.c_a_stat(action, truncation)?)?)
            }
            None => Box::new(LongBox(
                Samples { main: self, two_theta: None }.effective(action, truncation, true)?,
            )),
        })
    }

    fn projected(
        &self,
        two_point: &TwoPoint,
        action: StaticAction,
        c_a_stat: &Estimate,
    ) -> Outcome<Projected> {
        let (name, operators) = (action.name(), two_point.source_operators());
        let (mut matrices, mut currents) = (Vec::new(), Vec::new());
        for entry in 0..self.plan.shape.t / 2 - 1 {
            let c = |i: usize, j: usize| {
                let mean = |label: &str| self.mean(&format!("C_{label}/{name}/{i}/{j}"), entry);
                let terms = Quantity::Energy
                    .insertions()
                    .map(|it| Ok(Series::term(it.parameter, mean(it.label)?)));
                Outcome::Ok(Series::from(mean("stat")?) + terms.sum::<Outcome<Series>>()?)
            };
            let symmetric = |i, j| Ok(0.5 * (c(i, j)? + c(j, i)?));
            let row = |i| operators.clone().map(|j| symmetric(i, j)).collect::<Outcome<Vec<_>>>();
            matrices.push(operators.clone().map(row).collect::<Outcome<Matrix>>()?);
            let current = |j| {
                let derivative = self.mean(&format!("dC_stat/{name}/{j}"), entry)?;
                Ok(c(0, j)?
                    + Series::from(c_a_stat * &derivative)
                    + Series::term(Parameter::Derivative, derivative))
            };
            currents.push(operators.clone().map(current).collect::<Outcome<Vec<_>>>()?);
        }
        Projected::new(&matrices, &currents)
    }
}
