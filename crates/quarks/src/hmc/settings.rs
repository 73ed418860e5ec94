//! What a user can choose about the molecular dynamics.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The shifts that the thermalisation chooses from. `docs/performance.md` has the timings.
const SHIFTS: [f64; 4] = [0.004, 0.02, 0.1, 0.5];
/// From this lowest singular value on, further pseudofermions cost more than they save.
const WELL_CONDITIONED: f64 = 0.07;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    pub trajectory_length: f64,
    /// What the tuning aims at.
    pub acceptance: f64,
    /// The rising shifts ρ of the heavier partners M + ρ.
    pub hasenbusch: Vec<f64>,
    /// Whether the thermalisation chooses the shifts, with the default levels for them.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub chooses_shifts: bool,
    /// From the outermost in. Every term of the action is on exactly one.
    pub levels: Vec<Level>,
    pub force_tolerance: f64,
    pub action_tolerance: f64,
    /// The trajectories from one check of reversibility to the next.
    pub reversibility_every: usize,
    /// Of a third flavour's singular values. Without it, the thermalisation finds one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub spectral_range: Option<[f64; 2]>,
}

impl Settings {
    /// The defaults, with any shifts that are given.
    pub fn new(flavours: usize, hasenbusch: Option<Vec<f64>>) -> Self {
        let chooses_shifts = flavours > 0 && hasenbusch.is_none();
        let (hasenbusch, has_sea) = (hasenbusch.unwrap_or_default(), flavours > 0);
        let terms = Term::all(usize::from(has_sea) + hasenbusch.len(), flavours > 2);
        let (gauge, quarks) = terms.split_at(1);
        let level =
            |integrator, steps, terms: &[Term]| Level { integrator, steps, terms: terms.into() };
        let levels = match has_sea {
            true => vec![
                level(Integrator::Omelyan2, None, quarks),
                level(Integrator::Omelyan4, Some(1), gauge),
            ],
            false => vec![level(Integrator::Omelyan4, None, gauge)],
        };
        Self {
            trajectory_length: 1.0,
            acceptance: 0.85,
            hasenbusch,
            chooses_shifts,
            levels,
            force_tolerance: 1e-4,
            action_tolerance: 1e-10,
            reversibility_every: 100,
            spectral_range: None,
        }
    }

    /// With the shifts that pay if the pair's even-odd operator has this `lowest` singular value.
    pub(super) fn suited(&self, flavours: usize, lowest: f64) -> Self {
        let pays = |shift: &f64| lowest < WELL_CONDITIONED && *shift > 1.5 * lowest;
        let Self { hasenbusch, levels, .. } =
            Self::new(flavours, Some(SHIFTS.into_iter().filter(pays).collect()));
        Self { hasenbusch, levels, ..self.clone() }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Level {
    pub integrator: Integrator,
    /// In each drift of the level outside. Those of the outermost are tuned unless given.
    pub steps: Option<usize>,
    pub terms: Vec<Term>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Integrator {
    /// Second order, with one force for each step.
    Leapfrog,
    /// Second order, with two.
    Omelyan2,
    /// Fourth order, with five.
    Omelyan4,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Term {
    Gauge,
    /// The determinant of the site-diagonal part of the Dirac operator.
    Clover,
    /// A pseudofermion, counted from the lightest.
    Quarks(usize),
    /// That of a third flavour.
    Strange,
}

impl Term {
    /// The terms of an action with so many pseudofermions for its pair of flavours.
    pub fn all(pseudofermions: usize, has_strange: bool) -> Vec<Self> {
        let clover = (pseudofermions > 0).then_some(Self::Clover);
        [Self::Gauge]
            .into_iter()
            .chain(clover)
            .chain((0..pseudofermions).map(Self::Quarks))
            .chain(has_strange.then_some(Self::Strange))
            .collect()
    }

    /// The name in inputs and results.
    pub fn name(self) -> String {
        match self {
            Self::Gauge => "gauge".into(),
            Self::Clover => "clover".into(),
            Self::Quarks(index) => format!("quarks{index}"),
            Self::Strange => "strange".into(),
        }
    }
}
