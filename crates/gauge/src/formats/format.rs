//! The gauge-file formats, by name.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Extents;

/// The format of a gauge file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    /// The exported fields of openQCD.
    #[default]
    OpenQcd,
    /// The NERSC archive format.
    Nersc,
    /// The International Lattice Data Grid's, in LIME records.
    Ildg,
    /// SciDAC's LIME records, without those of the ILDG.
    Scidac,
    /// MILC's own format, which has single precision.
    Milc,
}

impl Format {
    pub const ALL: [Self; 5] = [Self::OpenQcd, Self::Nersc, Self::Ildg, Self::Scidac, Self::Milc];

    pub fn name(self) -> &'static str {
        match self {
            Self::OpenQcd => "openQCD",
            Self::Nersc => "NERSC",
            Self::Ildg => "ILDG",
            Self::Scidac => "SciDAC",
            Self::Milc => "MILC",
        }
    }

    /// The usual ending of a file's name, without the dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::OpenQcd => "cnfg",
            Self::Nersc => "nersc",
            Self::Ildg => "ildg",
            Self::Scidac => "scidac",
            Self::Milc => "milc",
        }
    }

    /// Whether the files that we write hold every digit of a field.
    pub fn is_exact(self) -> bool {
        self != Self::Milc
    }

    /// Whether a lattice can be written in this format.
    pub fn check(self, extents: impl Into<Extents>) -> Result<(), &'static str> {
        let Extents([t, space @ ..]) = extents.into();
        match self {
            Self::OpenQcd if t % 2 == 1 => {
                Err("openQCD's format needs an even T: choose \"nersc\" or \"ildg\"")
            }
            Self::OpenQcd if space.iter().any(|extent| extent % 2 == 1) => {
                Err("openQCD's format needs even extents: choose \"nersc\" or \"ildg\"")
            }
            _ => Ok(()),
        }
    }
}
