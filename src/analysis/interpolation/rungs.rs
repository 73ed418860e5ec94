//! The brackets of relativistic heavy quarks on each lattice, one rung of the chain at a time.

use crate::analysis::context::Context;
use crate::analysis::ledger::Ledger;
use crate::analysis::mistuning::Tuned;
use crate::analysis::steps::{AMPLITUDE, MASS, Step};
use crate::analysis::subtraction::{Boxes, Controls};
use crate::campaign::{LargeLattices, StepPair};
use crate::correlators::StaticAction;
use crate::hqet::Outcome;
use crate::hqet::brackets::{MASS_PER_BARE, State, spin_average};
use crate::hqet::interpolation::{Point, Scan};
use crate::hqet::matching::subtracted_mass;
use crate::measurements::quarks::{Observed, Samples};
use crate::stats::Estimate;

/// Of [`MASS_PER_BARE`].
const FREE_MASS_ERROR: f64 = 0.12;

/// One heavy quark between two volumes. Each pair holds the energy's bracket and the amplitude's.
pub struct Measured {
    l: usize,
    /// a m_q
    pub mass: f64,
    pub y: Estimate,
    /// Less those of the static quark on the same fields. Mistuning and the variates cancel here.
    pub beyond_static: [Estimate; 2],
    pub whole: [Estimate; 2],
    /// L (m_V − m_PS) / y, which is zero for a step.
    pub splitting: Estimate,
}

/// One quantity of some heavy quarks, lattice by lattice.
pub fn scans(all: &[Measured], value: impl Fn(&Measured) -> &Estimate) -> Vec<Scan> {
    let point = |it: &Measured| Point { mass: it.mass, y: it.y.clone(), value: value(it).clone() };
    let scan = |own: &[Measured]| Scan { l: own[0].l, points: own.iter().map(point).collect() };
    all.chunk_by(|a, b| a.l == b.l).map(scan).collect()
}

pub struct Rungs<'a> {
    context: &'a Context<'a>,
    /// `None` if the free-field cutoff effects stay in the data.
    free_mass_per_bare: Option<Estimate>,
}

/// A heavy quark on two lattices. The means of a box are confined to the configurations that have it.
struct Pair<'a> {
    small: Samples<'a>,
    large: Samples<'a>,
    indices: [usize; 2],
    mass: f64,
    action: StaticAction,
}

impl<'a> Rungs<'a> {
    pub fn new(context: &'a Context<'a>) -> Self {
        let free_mass_per_bare = (context.analysis.settings.fits.free_field != Some(false))
            .then(|| MASS_PER_BARE + Estimate::systematic("free field", FREE_MASS_ERROR));
        Self { context, free_mass_per_bare }
    }

    /// The step from the box whose coupling is `wanted`.
    pub fn step(&self, wanted: &Estimate, ledger: &mut Ledger) -> Outcome<Vec<Measured>> {
        let analysis = self.context.analysis;
        let u = analysis.step_near(wanted.value());
        let u = u.ok_or(format!("no step is simulated within 5% of u = {:.3}", wanted.value()))?;
        let of_pair = |pair: &StepPair| {
            let measure = |quark: &Pair| self.between_boxes(quark, pair, &(wanted - u));
            self.each_quark([&pair.small, &pair.doubled], measure, ledger)
        };
        Ok(analysis.steps.iter().filter(|pair| pair.u == u).flat_map(of_pair).collect())
    }

    /// The rest of the way, given what mistuning adds at each resolution.
    pub fn large_volume<'c>(
        &self,
        corrections: impl Fn(usize) -> Option<&'c [Estimate; 2]>,
        ledger: &mut Ledger,
    ) -> Vec<Measured> {
        let of_lattices = |lattices: &LargeLattices| {
            let measure = |quark: &Pair| {
                let own =
                    corrections(quark.small.extent()).ok_or("its box does not end the steps")?;
                self.to_large_volume(quark, lattices, own)
            };
            self.each_quark([&lattices.small, &lattices.periodic], measure, ledger)
        };
        self.context.analysis.large_volume.iter().flat_map(of_lattices).collect()
    }

    /// Leaves out what fails, and reports that unless a lattice has not begun.
    fn each_quark(
        &self,
        names: [&String; 2],
        measure: impl Fn(&Pair) -> Outcome<Measured>,
        ledger: &mut Ledger,
    ) -> Vec<Measured> {
        let begun = |name: &String| {
            self.context.samples(name).ok().filter(|it| it.main.data.measurements() > 0)
        };
        let [Some(small), Some(large)] = names.map(begun) else { return Vec::new() };
        let fits = &self.context.analysis.settings.fits;
        // The most smeared is the least noisy.
        let action = large.static_actions().filter(|&it| fits.uses(it)).max();
        let quark = |(index, &kappa): (usize, &f64)| {
            let other = large.quarks.heavy_kappas.iter().position(|&it| it == kappa)?;
            let (mass, indices) =
                (subtracted_mass(kappa, small.quarks.light.kappa), [index, other]);
            let (small, large) = (
                Samples { beside: Some(index), ..small },
                Samples { beside: Some(other), ..large },
            );
            let found = measure(&Pair { small, large, indices, mass, action: action? });
            ledger.check(&format!("the bracket of {} at a m_q = {mass:.2}", names[1]), found).ok()
        };
        small.quarks.heavy_kappas.iter().enumerate().filter_map(quark).collect()
    }

    /// A heavy quark's state in a box, and the same less its free-field cutoff effects.
    fn in_box(&self, samples: Samples, index: usize, mass: f64) -> Outcome<[State; 2]> {
        let state = State::relativistic(&samples.heavy(index))?;
        let Some(factor) = &self.free_mass_per_bare else { return Ok([state.clone(), state]) };
        let effects = State::free_effects(samples.extent(), &(mass * (1.0 - 0.5 * mass) * factor))?;
        let improved = state.less(&effects);
        Ok([state, improved])
    }

    fn label(&self, state: &State, l: usize, boxes: Boxes) -> Estimate {
        1.0 / self.context.controls.energy.of(boxes).taken_from(l, &(l as f64 * &state.energy))
    }

    fn between_boxes(&self, quark: &Pair, pair: &StepPair, offset: &Estimate) -> Outcome<Measured> {
        let &Pair { small, large, indices, mass, action } = quark;
        let (l, [_, first], [_, second]) = (
            small.extent(),
            self.in_box(small, indices[0], mass)?,
            self.in_box(large, indices[1], mass)?,
        );
        let [before, after] =
            [small, large].map(|it| State::of_static(&it.effective(action, false)?));
        let (own, of_static) = (second.brackets(&first, 2 * l), after?.brackets(&before?, 2 * l));

        let Controls { energy, current, .. } = &self.context.controls;
        let (from, to) = (Boxes::Small(pair.u), Boxes::Doubled(pair.u));
        let variates = [energy.of(to) - 2.0 * energy.of(from), current.of(to) - current.of(from)];
        let moved = |step: &Step| {
            let retuned = self.context.mistunings.retuned(
                &Tuned::pair(pair, small),
                step.suffix,
                step.slopes,
            );
            Outcome::Ok(retuned? + step.slopes[0] * offset * &self.context.rough)
        };
        let moved = [moved(&MASS)?, moved(&AMPLITUDE)?];
        Ok(Measured {
            l,
            mass,
            y: self.label(&first, l, from),
            beyond_static: [0, 1].map(|k| &own[k] - &of_static[k]),
            whole: [0, 1].map(|k| variates[k].taken_from(l, &own[k]) + &moved[k]),
            splitting: Estimate::exact(0.0),
        })
    }

    /// A bound state has no counterpart on unit links, so only y loses its free-field effect.
    fn to_large_volume(
        &self,
        &Pair { small, large, indices, mass, action }: &Pair,
        lattices: &LargeLattices,
        corrections: &[Estimate; 2],
    ) -> Outcome<Measured> {
        let (l, errors) = (small.extent(), self.context.truncation);
        let strange = subtracted_mass(large.quarks.light.kappa, small.quarks.light.kappa);
        let b_a = errors.b_a(lattices.b_a.ok_or("b_A is unknown")?, small.beta());
        let b_a_stat = errors.b_a_stat(lattices.b_a_stat, small.beta());
        let get = |observed: fn(usize) -> Observed| large.main.get(observed(indices[1]));
        let (splitting, element) = (get(Observed::Splitting)?, get(Observed::MesonElement)?);
        let energy = spin_average(&get(Observed::MesonMass)?, &splitting);
        let [first, improved] = self.in_box(small, indices[0], mass)?;
        let own =
            State::large(energy, &element.ln(), l, &(0.5 * strange * b_a)).brackets(&first, l);
        let meson = large.meson(action, false)?;
        let of_static =
            State::large(meson.energy.leading, &meson.ln_element.leading, l, &(strange * b_a_stat))
                .brackets(&State::of_static(&small.effective(action, false)?)?, l);

        let Controls { energy, current, .. } = &self.context.controls;
        let variates = [energy, current].map(|control| -1.0 * control.of(Boxes::Last));
        let y = self.label(&improved, l, Boxes::Last);
        Ok(Measured {
            l,
            mass,
            splitting: l as f64 * splitting / &y,
            y,
            beyond_static: [0, 1].map(|k| &own[k] - &of_static[k]),
            whole: [0, 1].map(|k| variates[k].taken_from(l, &own[k]) + &corrections[k]),
        })
    }
}
