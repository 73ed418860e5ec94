//! What a campaign tunes, and how far it has come. It is stored with the plan, so it resumes.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::coefficients::Coefficient;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Tuning {
    pub lines: Vec<Line>,
    pub masses: Vec<MassFactors>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub strange: Vec<Strange>,
}

impl Tuning {
    pub fn is_empty(&self) -> bool {
        self.lines.is_empty() && self.masses.is_empty() && self.strange.is_empty()
    }

    pub fn line(&self, name: &str) -> Option<&Line> {
        self.lines.iter().find(|line| line.name == name)
    }

    pub fn factors(&self, lattice: &str) -> Option<&MassFactors> {
        self.masses.iter().find(|factors| factors.lattice == lattice)
    }

    pub fn strange(&self, lattice: &str) -> Option<&Strange> {
        self.strange.iter().find(|search| search.lattice == lattice)
    }

    /// The ensembles that it has run, or is running.
    pub fn pilots(&self) -> BTreeSet<String> {
        let lines = self.lines.iter().flat_map(|it| (0..it.pilots.len()).flat_map(|n| it.names(n)));
        let strange = self.strange.iter().flat_map(Strange::pilot_names);
        lines.chain(strange).chain(self.masses.iter().map(MassFactors::pilot)).collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bare {
    pub beta: f64,
    pub kappa: f64,
}

impl Bare {
    /// To the digits that are usually printed, which also hides how launches differ.
    pub fn rounded(beta: f64, kappa: f64) -> Self {
        Self { beta: (1e4 * beta).round() / 1e4, kappa: rounded_kappa(kappa) }
    }
}

pub fn rounded_kappa(kappa: f64) -> f64 {
    (1e6 * kappa).round() / 1e6
}

/// One point on a line of constant physics.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Goal {
    /// ḡ² on a lattice of extent `coupling_l`.
    pub u: f64,
    pub coupling_l: usize,
    /// The extent at which the PCAC mass vanishes: the same, or twice that.
    pub l: usize,
}

impl Goal {
    /// Such as 6, or 6x2 if the mass is tuned on the doubled lattice.
    pub fn extents(&self) -> String {
        format!("{}{}", self.coupling_l, if self.l > self.coupling_l { "x2" } else { "" })
    }
}

/// The search for the bare parameters of one goal.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Line {
    pub name: String,
    pub goal: Goal,
    /// The wanted relative error of ḡ².
    pub coupling_error: f64,
    /// The wanted error of L m.
    pub mass_error: f64,
    /// Never empty.
    pub pilots: Vec<Pilot>,
    /// Once it is found, it never changes.
    pub result: Option<Bare>,
}

impl Line {
    /// The ensembles of a round: that for the coupling, and that for the mass.
    pub fn names(&self, round: usize) -> [String; 2] {
        ["coupling", "mass"].map(|kind| format!("{}_{kind}{round}", self.name))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pilot {
    pub bare: Bare,
    /// Of the coupling and of the mass. Either may be zero.
    pub measurements: [usize; 2],
}

/// The factors between z and κ_h that are measured for a matching lattice.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MassFactors {
    pub lattice: String,
    /// Once found, the values that fix κ_h. They never change.
    pub values: BTreeMap<Coefficient, Option<f64>>,
}

impl MassFactors {
    /// The ensemble that gives Z, Z_P and b_m.
    pub fn pilot(&self) -> String {
        format!("tune_{}", self.lattice)
    }
}

/// The search for the strange quark's κ on a periodic lattice.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Strange {
    pub lattice: String,
    pub r0_m_ps: f64,
    /// r0/a
    pub r0: f64,
    /// The wanted relative error of m_PS.
    pub error: f64,
    /// Never empty.
    pub pilots: Vec<StrangePilot>,
    /// Once it is found, it never changes.
    pub result: Option<f64>,
}

impl Strange {
    /// The ensemble of a round.
    pub fn pilot(&self, round: usize) -> String {
        format!("tune_{}_strange{round}", self.lattice)
    }

    /// Those of all rounds so far.
    pub fn pilot_names(&self) -> impl Iterator<Item = String> {
        (0..self.pilots.len()).map(|round| self.pilot(round))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct StrangePilot {
    pub kappa: f64,
    pub measurements: usize,
}
