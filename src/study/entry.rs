//! An ensemble with its measurements, as a plan holds and stores it.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::ensemble::Ensemble;
use crate::gauge::Background;
use crate::input::some;
use crate::measurements::quarks::Quarks;
use crate::measurements::{Measurements, Part, Role};
use crate::records::{EnsembleData, Replica};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "Value", try_from = "Value")]
pub struct Study {
    pub ensemble: Ensemble,
    pub measurements: Measurements,
    pub role: Role,
    /// That of the slowest mode, if errors are to include its tail.
    pub tau_exp: Option<f64>,
    /// The ranks along (x0, x1, x2, x3), if the user forces them.
    pub grid: Option<[usize; 4]>,
    pub scan: Option<ScanPoint>,
}

/// An ensemble's place in a parameter scan.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ScanPoint {
    /// Shared by the points of one scan.
    pub name: String,
    /// The scanned keys, such as `beta` or `coefficients.csw`, with this point's values.
    pub coordinates: Vec<(String, f64)>,
}

impl Study {
    pub fn name(&self) -> &String {
        &self.ensemble.name
    }

    /// The parts that some of its configurations still lack, such as `HYP2 on 40 of 100`.
    pub fn partly_measured(&self, data: &EnsembleData) -> Option<String> {
        let rows = || data.replicas.iter().flat_map(|it| (0..it.len()).map(move |row| (it, row)));
        // Files have numbers of their own, and are due by their place in the list.
        let number = |(replica, row): (&Replica, usize)| {
            self.ensemble.chain().map_or(row + 1, |_| replica.configurations[row] as usize)
        };
        let describe = |part: &Part| {
            let due = rows().filter(|&row| part.is_due(number(row))).count();
            let held = rows().filter(|&(replica, row)| part.is_in(replica, row)).count();
            (held < due).then(|| format!("{} on {held} of {due}", part.name))
        };
        some(self.measurements.parts().iter().filter_map(describe))
    }

    pub fn quarks(&self) -> Option<&Quarks> {
        self.measurements.quarks.as_ref()
    }
}

/// For an ensemble whose input or stored plan names none.
pub(super) fn usual_role(
    Ensemble { shape, background, .. }: &Ensemble,
    quarks: Option<&Quarks>,
) -> Role {
    let is_plain =
        |it: &Quarks| *background == Background::Zero && it.light.parameters.theta == 0.0;
    match quarks {
        _ if !shape.is_sf() => Role::Large,
        Some(quarks) if shape.t > shape.l() && is_plain(quarks) => Role::Large,
        Some(quarks) if shape.t < shape.l() && quarks.choices.theta2.is_some() => Role::Flat,
        _ => Role::Box,
    }
}

impl From<Study> for Value {
    fn from(Study { ensemble, measurements, role, tau_exp, grid, scan }: Study) -> Self {
        let mut stored = json!(ensemble);
        measurements.store(&mut stored);
        (stored["role"], stored["grid"], stored["scan"]) = (json!(role), json!(grid), json!(scan));
        if let Some(tau_exp) = tau_exp {
            stored["tau_exp"] = json!(tau_exp);
        }
        stored
    }
}

impl TryFrom<Value> for Study {
    type Error = serde_json::Error;

    fn try_from(stored: Value) -> serde_json::Result<Self> {
        let (ensemble, measurements) =
            (Ensemble::deserialize(&stored)?, Measurements::load(&stored)?);
        let role: Option<Role> = Option::deserialize(&stored["role"])?;
        Ok(Self {
            role: role.unwrap_or(usual_role(&ensemble, measurements.quarks.as_ref())),
            tau_exp: Option::deserialize(&stored["tau_exp"])?,
            grid: Option::deserialize(&stored["grid"])?,
            scan: Option::deserialize(&stored["scan"])?,
            ensemble,
            measurements,
        })
    }
}
