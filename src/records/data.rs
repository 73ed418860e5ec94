//! All measurements of one ensemble.

use std::ops::AddAssign;

use serde::{Deserialize, Serialize};

use super::replica::Replica;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct EnsembleData {
    pub name: String,
    /// The measurements asked for, by the input or by an allocation.
    pub wanted: usize,
    /// Those that have measurements.
    pub replicas: Vec<Replica>,
    pub seconds: Seconds,
    /// A digest of the last measured field of every replica. A replica that was interrupted
    /// may leave it unknown.
    pub gauge_checksum: Option<String>,
}

impl EnsembleData {
    pub fn measurements(&self) -> usize {
        self.replicas.iter().map(Replica::len).sum()
    }

    /// The stored lists with their lengths. All replicas have the same.
    pub fn columns(&self) -> impl Iterator<Item = (&str, usize)> {
        let columns = self.replicas.iter().take(1).flat_map(|replica| &replica.columns);
        columns.map(|(name, column)| (name.as_str(), column.width))
    }

    pub fn has_several_seeds(&self) -> bool {
        self.replicas.windows(2).any(|pair| pair[0].seed != pair[1].seed)
    }

    /// `r0`, or `s7r0` where the seed is needed to tell the replicas apart.
    pub fn label(&self, replica: &Replica) -> String {
        let seed = self.has_several_seeds().then(|| format!("s{}", replica.seed));
        format!("{}r{}", seed.unwrap_or_default(), replica.index)
    }
}

/// Wall time by kind of work.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Seconds {
    /// Generating the field, or reading it.
    pub update: f64,
    pub solve: f64,
    pub measure: f64,
}

impl AddAssign for Seconds {
    fn add_assign(&mut self, other: Self) {
        self.update += other.update;
        self.solve += other.solve;
        self.measure += other.measure;
    }
}
