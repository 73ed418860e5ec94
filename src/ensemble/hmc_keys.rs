//! The keys of a chain that belong to Hybrid Monte Carlo.

use schemars::JsonSchema;
use serde::Deserialize;

use super::defaults;
use crate::hmc::{Integrator, Level, Settings, Term};
use crate::input::{Checked, Place, advice};
use crate::lattice::Shape;

#[derive(Clone, Default, Deserialize, JsonSchema)]
pub struct HmcKeys {
    /// HMC: by default 4, but at most max(L, T)/2 in the Schrödinger functional, and 1 with `steps`.
    #[schemars(range(min = 0.001, max = 20))]
    trajectory_length: Option<f64>,
    /// HMC: the least acceptance that the steps are tuned to. By default 0.85.
    #[schemars(range(min = 0.3, max = 0.999))]
    acceptance: Option<f64>,
    /// HMC: the steps of the outermost level, which are then not tuned.
    #[schemars(range(min = 1, max = 10_000))]
    steps: Option<usize>,
    /// HMC: rising shifts of the even-odd operator, each of which adds a pseudofermion. Without `steps`
    /// and `levels`, the thermalisation chooses them by default.
    #[schemars(length(max = 8), inner(range(min = 1e-6, max = 10)))]
    hasenbusch: Option<Vec<f64>>,
    /// HMC: the nested integrators, from the outermost in.
    #[schemars(length(min = 1, max = 4))]
    levels: Option<Vec<LevelKeys>>,
    /// HMC: the true relative residual of the solves in a force. By default 1e-4.
    #[schemars(range(min = 1e-14, max = 0.01))]
    force_tolerance: Option<f64>,
    /// HMC: the same in the action. By default 1e-10.
    #[schemars(range(min = 1e-14, max = 1e-6))]
    action_tolerance: Option<f64>,
    /// HMC: the trajectories between checks of reversibility. By default 100.
    #[schemars(range(min = 1, max = 1_000_000_000))]
    reversibility_every: Option<usize>,
    /// HMC with three flavours: the singular values of the third's even-odd operator that its rational
    /// function covers. By default the thermalisation finds a range.
    #[schemars(inner(range(min = 1e-6, max = 100)))]
    spectral_range: Option<[f64; 2]>,
}

#[derive(Clone, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
struct LevelKeys {
    integrator: Integrator,
    /// The steps in each drift of the level outside. By default 1.
    #[schemars(range(min = 1, max = 16))]
    steps: Option<usize>,
    /// From "gauge", "clover", "quarks0" (the lightest pseudofermion), "quarks1" and so on, and
    /// "strange".
    #[schemars(length(min = 1, max = 12))]
    terms: Vec<String>,
}

impl HmcKeys {
    /// For a chain with another algorithm.
    pub fn refuse(&self, place: &Place) -> Checked {
        let given = [
            ("trajectory_length", self.trajectory_length.is_some()),
            ("acceptance", self.acceptance.is_some()),
            ("steps", self.steps.is_some()),
            ("hasenbusch", self.hasenbusch.is_some()),
            ("levels", self.levels.is_some()),
            ("force_tolerance", self.force_tolerance.is_some()),
            ("action_tolerance", self.action_tolerance.is_some()),
            ("reversibility_every", self.reversibility_every.is_some()),
            ("spectral_range", self.spectral_range.is_some()),
        ];
        let reason = "it belongs to the algorithm \"hmc\"";
        given.into_iter().try_for_each(|(key, given)| place.key(key).require(!given, reason))
    }

    pub fn resolve(&self, flavours: usize, shape: Shape, place: &Place) -> Checked<Settings> {
        let (default, has_sea) = (Settings::new(flavours, self.hasenbusch.clone()), flavours > 0);
        let (range, at) = (self.spectral_range, place.key("spectral_range"));
        at.require(range.is_none() || flavours > 2, "it needs three flavours")?;
        at.require(range.is_none_or(|[low, high]| low < high), "give rising numbers")?;
        let (shifts, at) = (&default.hasenbusch, place.key("hasenbusch"));
        at.require(has_sea || shifts.is_empty(), "it needs dynamical quarks")?;
        at.require(shifts.is_sorted_by(|a, b| a < b), "give rising numbers")?;
        let reason = "given steps are not tuned, so give one of the two";
        place
            .key("acceptance")
            .require(self.steps.is_none() || self.acceptance.is_none(), reason)?;
        let terms = Term::all(usize::from(has_sea) + shifts.len(), flavours > 2);
        let mut levels = match &self.levels {
            Some(keys) => levels(keys, &terms, &place.key("levels"))?,
            None => default.levels,
        };
        levels[0].steps = self.steps;
        // Steps that are given without a length are for one unit of time.
        let length = self.steps.map_or(defaults::trajectory_length(shape), |_| 1.0);
        Ok(Settings {
            trajectory_length: self.trajectory_length.unwrap_or(length),
            acceptance: self.acceptance.unwrap_or(default.acceptance),
            hasenbusch: default.hasenbusch,
            // Steps or levels that are given are meant for the terms that the input names.
            chooses_shifts: default.chooses_shifts && self.steps.is_none() && self.levels.is_none(),
            spectral_range: range,
            levels,
            force_tolerance: self.force_tolerance.unwrap_or(default.force_tolerance),
            action_tolerance: self.action_tolerance.unwrap_or(default.action_tolerance),
            reversibility_every: self.reversibility_every.unwrap_or(default.reversibility_every),
        })
    }
}

fn levels(keys: &[LevelKeys], terms: &[Term], place: &Place) -> Checked<Vec<Level>> {
    let reason = "the outermost level takes the chain's own \"steps\"";
    place.index(0).key("steps").require(keys[0].steps.is_none(), reason)?;
    let names: Vec<_> = terms.iter().map(|term| term.name()).collect();
    let (mut levels, mut left) = (Vec::new(), terms.to_vec());
    for (i, level) in keys.iter().enumerate() {
        let mut own = Vec::new();
        for (j, name) in level.terms.iter().enumerate() {
            let place = place.index(i).key("terms").index(j);
            let advice = advice(name, &names.iter().map(String::as_str).collect::<Vec<_>>());
            place.require(
                names.contains(name),
                format_args!("the action has no such term: {advice}"),
            )?;
            let index = left.iter().position(|term| term.name() == *name);
            own.push(left.remove(index.ok_or_else(|| place.problem("it is repeated"))?));
        }
        levels.push(Level {
            integrator: level.integrator,
            steps: level.steps.or(Some(1)),
            terms: own,
        });
    }
    left.first().map_or(Ok(levels), |term| {
        Err(place.problem(format!("\"{}\" is on no level", term.name())))
    })
}
