//! The ground states of a large volume: E_stat and 𝓜 with their 1/m terms, and the light pseudoscalar.

use super::names::{Light, Observed};
use super::samples::Samples;
use super::settings::Quarks;
use crate::coefficients::Coefficients;
use crate::correlators::{Periodic, StaticAction, Term, TwoPoint};
use crate::hqet::Outcome;
use crate::hqet::decays::{Decays, in_time};
use crate::hqet::gap::{Gap, Level};
use crate::hqet::large_volume::{Basis, Matrix, Meson, long_box};
use crate::hqet::parameter::{INSERTIONS, Insertion, Parameter};
use crate::hqet::plateau::Plateau;
use crate::hqet::series::Series;
use crate::hqet::states::{Excited, GroundState, Operator, States};
use crate::input::Place;
use crate::measurements::observations::Observations;
use crate::stats::Estimate;

type Found = Vec<(Observed, Outcome<Plateau>)>;

/// What is known of the excited states, from a campaign or else from this ensemble alone.
pub fn excited(quarks: &Quarks, found: &Observations) -> Excited {
    found.excited.clone().unwrap_or_else(|| {
        let (ensemble, defaults) = (found.ensemble, Coefficients::default());
        let theory = (ensemble.action.flavours(), ensemble.action.gauge.kind);
        let r0 = defaults.at(ensemble.beta(), theory, Place(String::new())).sommer_scale();
        Excited::new(
            Gap::measured(&Samples::of(quarks, found).levels()).unwrap_or(Gap::assumed(r0)),
        )
    })
}

pub fn add(quarks: &Quarks, excited: &Excited, found: &mut Observations) {
    for (partner, ..) in quarks.lights() {
        let samples = Samples { partner, ..Samples::of(quarks, found) };
        let pion = quarks.two_point.as_ref().map(|it| pseudoscalar(it, partner, excited, found));
        let mut all = Vec::from_iter(pion.map(|it| (Observed::PseudoscalarMass, it)));
        all.extend(samples.static_actions().flat_map(|it| static_meson(samples, it, excited)));
        all.into_iter().for_each(|(label, it)| found.add_plateau(partner.label(label), it));
    }
}

fn pseudoscalar(
    two_point: &TwoPoint,
    light: Light,
    excited: &Excited,
    found: &Observations,
) -> Outcome<Plateau> {
    let (shape, key) = (found.ensemble.shape, light.key(Periodic::Pseudoscalar));
    let (period, c) =
        (shape.wraps(0).then_some(shape.t), |t: usize| found.mean(key.clone(), t - 1));
    c(1)?;
    let ln_c = |t: usize| {
        let folded = period.map_or(c(t), |period| Ok(0.5 * (c(t)? + c(period - t)?)))?;
        Ok(Series::from(folded).ln()?.leading)
    };
    let last = period.map_or(two_point.reach(shape) - 1, |period| period / 2);
    let decays = Decays { logarithms: vec![in_time(1..=last, ln_c)], period };
    let unknowns = excited.of_pion.related();
    let gap = excited.gap.of_another_meson(unknowns.of_gap());
    let states = States::fit(&decays, Operator::Plain, (&gap, &unknowns), None)?;
    Ok(Plateau::of_energy(&decays, &states.ground))
}

/// The static value of 𝓜 is 𝓜 itself, and its 1/m terms are those of ln 𝓜.
fn static_meson(samples: Samples, action: StaticAction, excited: &Excited) -> Found {
    let fitted = samples.decays(action).and_then(|decays| {
        let (leading, unknowns) = (decays.map(|it| it.leading.clone()), excited.of_meson.related());
        let known = (&excited.gap, &unknowns);
        Ok((
            States::fit(&leading, Operator::Improved, known, samples.main.window)?,
            leading,
            decays,
        ))
    });
    let (mut energies, mut elements) = (Found::new(), Found::new());
    let mut add = |insertion: Option<&'static Insertion>, own: Outcome<(&Decays, &GroundState)>| {
        if moves_energy(insertion) {
            let energy = own.clone().map(|(decays, state)| Plateau::of_energy(decays, state));
            energies.push((Observed::Energy(insertion, action), energy));
        }
        let f = if insertion.is_some() { Estimate::clone } else { Estimate::exp };
        let element = own.map(|(decays, state)| Plateau::of_element(decays, state, f));
        elements.push((Observed::Element(insertion, action), element));
    };
    let fitted = fitted.as_ref().map_err(String::clone);
    add(None, fitted.clone().map(|(states, leading, _)| (leading, &states.ground)));
    for (insertion, unknowns) in INSERTIONS.iter().zip(&excited.of_insertions) {
        let change = fitted.clone().and_then(|(states, _, decays)| {
            let changes = decays.map(|it| it.slope(insertion.parameter));
            let kind =
                (insertion.spread * states.ground.gap.powi(2), !moves_energy(Some(insertion)));
            Ok((states.response(&changes, kind, &unknowns.related())?, changes))
        });
        add(Some(insertion), change.as_ref().map(|it| (&it.1, &it.0)).map_err(String::clone));
    }
    energies.into_iter().chain(elements).collect()
}

/// A term of the current does not.
fn moves_energy(insertion: Option<&Insertion>) -> bool {
    insertion.is_none_or(|it| it.action.is_some())
}

impl Samples<'_> {
    pub fn meson(self, action: StaticAction, with_insertions: bool) -> Outcome<Meson> {
        let get = |observed| self.main.get(self.partner.label(observed));
        let mut energy = Series::from(get(Observed::Energy(None, action))?);
        let mut ln_element = Series::from(get(Observed::Element(None, action))?.ln());
        for it in INSERTIONS.iter().filter(|_| with_insertions) {
            if moves_energy(Some(it)) {
                energy =
                    energy + Series::term(it.parameter, get(Observed::Energy(Some(it), action))?);
            }
            let change = get(Observed::Element(Some(it), action))?;
            ln_element = ln_element + Series::term(it.parameter, change);
        }
        Ok(Meson { energy, ln_element })
    }

    /// What the eigenvalue problem of each static action says of the gap.
    pub fn levels(self) -> Vec<Level> {
        let level = |action| self.basis(self.quarks.two_point.as_ref()?, action, &[]).ok()?.level();
        self.static_actions().filter_map(level).collect()
    }

    fn decays(self, action: StaticAction) -> Outcome<Decays<Series>> {
        match &self.quarks.two_point {
            Some(two_point) => self.basis(two_point, action, &INSERTIONS)?.projected(),
            None => long_box(&self.effective(action, true)?),
        }
    }

    fn basis(
        self,
        two_point: &TwoPoint,
        action: StaticAction,
        insertions: &[Insertion],
    ) -> Outcome<Basis> {
        let (c_a_stat, operators) = (self.c_a_stat(action)?, two_point.source_operators());
        let (mut matrices, mut currents) = (Vec::new(), Vec::new());
        for entry in 0..two_point.reach(self.main.ensemble.shape) - 1 {
            let mean = |record: Periodic| self.main.mean(self.partner.key(record), entry);
            let c = |sink: usize, source: usize| {
                let mean = |term| mean(Periodic::Matrix { term, action, sink, source });
                let terms = insertions.iter().filter_map(|it| Some((it.parameter, it.action?.0)));
                let terms = terms.map(|(parameter, term)| Ok(Series::term(parameter, mean(term)?)));
                Outcome::Ok(Series::from(mean(Term::Static)?) + terms.sum::<Outcome<Series>>()?)
            };
            let symmetric = |i, j| Ok(0.5 * (c(i, j)? + c(j, i)?));
            let row = |i| operators.clone().map(|j| symmetric(i, j)).collect::<Outcome<Vec<_>>>();
            matrices.push(operators.clone().map(row).collect::<Outcome<Matrix>>()?);
            let current = |source| {
                let derivative = mean(Periodic::Derivative { action, source })?;
                Ok(c(0, source)?
                    + Series::from(&c_a_stat * &derivative)
                    + Series::term(Parameter::Derivative, derivative))
            };
            currents.push(operators.clone().map(current).collect::<Outcome<Vec<_>>>()?);
        }
        Ok(Basis { matrices, currents })
    }
}
