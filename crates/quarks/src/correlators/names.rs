//! The correlators, and the names under which they are stored.

use std::fmt;

use super::static_action::StaticAction;

/// A correlator of the Schrödinger functional.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Name {
    FA,
    FP,
    KV,
    KT,
    F1,
    K1,
    /// fA and f1 with a static quark, and the O(a) counterterm of its current.
    StaticFA(Term),
    StaticF1(Term),
    StaticFdA,
}

/// A term of the effective theory's action.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Term {
    Static,
    Kinetic,
    Spin,
}

/// A meson of a light and a relativistic heavy quark.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Channel {
    Pseudoscalar,
    Vector,
}

/// A correlator on a periodic or an open lattice. Sinks and sources are numbered as in `TwoPoint`.
/// On an open lattice, its reach stands for T/2 and ends them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Periodic {
    /// Of two light quarks, for t = 1..T−1.
    Pseudoscalar,
    /// Of a static and a light quark, for t = 1..T/2−1.
    Matrix {
        term: Term,
        action: StaticAction,
        sink: usize,
        source: usize,
    },
    /// The O(a) counterterm of the local sink.
    Derivative {
        action: StaticAction,
        source: usize,
    },
    /// Of the light quark and the heavy one with this index, for t = 1..T/2−1.
    Meson {
        channel: Channel,
        heavy: usize,
        sink: usize,
        source: usize,
    },
    /// Its pseudoscalar source with the local axial current, and with the local density.
    Current {
        heavy: usize,
        source: usize,
    },
    Density {
        heavy: usize,
        source: usize,
    },
}

impl Channel {
    pub const ALL: [Self; 2] = [Self::Pseudoscalar, Self::Vector];
}

impl Name {
    pub const RELATIVISTIC: [Self; 6] =
        [Self::FA, Self::FP, Self::KV, Self::KT, Self::F1, Self::K1];

    pub fn of_static_quarks() -> impl Iterator<Item = Self> {
        let terms = Term::ALL.into_iter().flat_map(|it| [Self::StaticFA(it), Self::StaticF1(it)]);
        terms.chain([Self::StaticFdA])
    }

    /// Whether it runs from one boundary to the other, and so does not depend on x0.
    pub fn joins_the_boundaries(self) -> bool {
        matches!(self, Self::F1 | Self::K1 | Self::StaticF1(_))
    }
}

impl Term {
    pub const ALL: [Self; 3] = [Self::Static, Self::Kinetic, Self::Spin];
}

impl fmt::Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::FA => write!(out, "fA"),
            Self::FP => write!(out, "fP"),
            Self::KV => write!(out, "kV"),
            Self::KT => write!(out, "kT"),
            Self::F1 => write!(out, "f1"),
            Self::K1 => write!(out, "k1"),
            Self::StaticFA(term) => write!(out, "fA_{term}"),
            Self::StaticF1(term) => write!(out, "f1_{term}"),
            Self::StaticFdA => write!(out, "fdA_stat"),
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(["stat", "kin", "spin"][*self as usize])
    }
}

impl fmt::Display for Periodic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Pseudoscalar => write!(out, "C_PP"),
            Self::Matrix { term, action, sink, source } => {
                write!(out, "C_{term}/{}/{sink}/{source}", action.name())
            }
            Self::Derivative { action, source } => {
                write!(out, "dC_stat/{}/{source}", action.name())
            }
            Self::Meson { channel, heavy, sink, source } => {
                write!(out, "C_{}/heavy{heavy}/{sink}/{source}", ["ps", "v"][channel as usize])
            }
            Self::Current { heavy, source } => write!(out, "C_A/heavy{heavy}/{source}"),
            Self::Density { heavy, source } => write!(out, "C_P/heavy{heavy}/{source}"),
        }
    }
}
