//! The quarks' records and observables, and the names that users see.

use std::fmt;

use crate::correlators::{Name, Periodic, StaticAction};
use crate::hqet::parameter::Insertion;
use crate::measurements::observations::Label;
use crate::records::{Axis, ITERATIONS, Key};

pub fn iterations(solve: usize) -> Key {
    Key::new(ITERATIONS, Axis::Entry(solve))
}

/// The two quarks of a correlator in the Schrödinger functional.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pair {
    /// The light quark with itself, and with each of the next three.
    Light,
    Static(StaticAction),
    Heavy(usize),
    Second,
    /// The second light quark with itself.
    BothSecond,
    /// The same for the quark whose mass lies midway between the two.
    BothMidway,
}

/// A correlator of the Schrödinger functional.
#[derive(Clone, Copy)]
pub struct Sf {
    pub name: Name,
    pub pair: Pair,
    /// 0 for `theta`, and 1 for `theta2`.
    pub theta: usize,
}

impl Pair {
    /// At the first θ.
    pub fn with(self, name: Name) -> Sf {
        Sf { name, pair: self, theta: 0 }
    }

    pub fn correlators(self, theta: usize) -> Vec<Key> {
        let key = |name| Sf { name, pair: self, theta }.into();
        match self {
            Self::Static(_) => Name::of_static_quarks().map(key).collect(),
            _ => Name::RELATIVISTIC.map(key).into(),
        }
    }

    /// One that stands for all.
    pub fn key(self, theta: usize) -> Key {
        self.correlators(theta).swap_remove(0)
    }
}

impl fmt::Display for Pair {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Light => Ok(()),
            Self::Static(action) => write!(out, "/{}", action.name()),
            Self::Heavy(index) => write!(out, "/heavy{index}"),
            Self::Second => write!(out, "/12"),
            Self::BothSecond => write!(out, "/22"),
            Self::BothMidway => write!(out, "/33"),
        }
    }
}

impl From<Sf> for Key {
    fn from(Sf { name, pair, theta }: Sf) -> Self {
        let axis = if name.joins_the_boundaries() { Axis::Single } else { Axis::Time };
        Self::composed(format_args!("{name}{pair}{}", ["", "/theta2"][theta]), axis)
    }
}

impl From<Periodic> for Key {
    fn from(correlator: Periodic) -> Self {
        Self::composed(correlator, Axis::Time)
    }
}

/// Which light quark a large volume's correlator or observable has.
#[derive(Clone, Copy, PartialEq)]
pub enum Light {
    First,
    /// That of `kappa2`.
    Second,
}

impl Light {
    pub fn key(self, first: impl Into<Key>) -> Key {
        let first = first.into();
        if self == Self::First {
            first
        } else {
            Key::composed(format_args!("{}/kappa2", first.name()), first.axis)
        }
    }

    pub fn label(self, first: Observed) -> Label {
        if self == Self::First {
            first.into()
        } else {
            Label::composed(format!("{first}/kappa2"), false)
        }
    }
}

/// An observable of the quarks. Heavy ones go by their index.
#[derive(Clone, Copy)]
pub enum Observed {
    PcacMass,
    ZP,
    Bm,
    Z,
    BaMinusBp,
    GammaStat(StaticAction),
    X(StaticAction),
    GammaPs(usize),
    GammaV(usize),
    Omega(usize),
    Y(usize),
    PseudoscalarMass,
    /// The pseudoscalar with a heavy quark in a large volume: its mass, the vector's excess over
    /// that, and F √m without the current's renormalisation.
    MesonMass(usize),
    Splitting(usize),
    MesonElement(usize),
    /// The static ground state's energy and matrix element, or their response to an insertion.
    Energy(Option<&'static Insertion>, StaticAction),
    Element(Option<&'static Insertion>, StaticAction),
}

impl fmt::Display for Observed {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let label = |insertion: Option<&Insertion>| insertion.map_or("stat", |it| it.label);
        match *self {
            Self::PcacMass => write!(out, "pcac_mass"),
            Self::ZP => write!(out, "Z_P"),
            Self::Bm => write!(out, "b_m"),
            Self::Z => write!(out, "Z"),
            Self::BaMinusBp => write!(out, "b_A_minus_b_P"),
            Self::GammaStat(action) => write!(out, "gamma_stat/{}", action.name()),
            Self::X(action) => write!(out, "X/{}", action.name()),
            Self::GammaPs(index) => write!(out, "gamma_ps/heavy{index}"),
            Self::GammaV(index) => write!(out, "gamma_v/heavy{index}"),
            Self::Omega(index) => write!(out, "omega/heavy{index}"),
            Self::Y(index) => write!(out, "Y/heavy{index}"),
            Self::PseudoscalarMass => write!(out, "m_ps"),
            Self::MesonMass(index) => write!(out, "E_ps/heavy{index}"),
            Self::Splitting(index) => write!(out, "splitting/heavy{index}"),
            Self::MesonElement(index) => write!(out, "M_ps/heavy{index}"),
            Self::Energy(term, action) => write!(out, "E_{}/{}", label(term), action.name()),
            Self::Element(term, action) => write!(out, "M_{}/{}", label(term), action.name()),
        }
    }
}

impl From<Observed> for Label {
    fn from(it: Observed) -> Self {
        use Observed as Is;
        let is_main = matches!(
            it,
            Is::PcacMass | Is::GammaStat(_) | Is::Omega(_) | Is::Energy(None, _) | Is::MesonMass(_)
        );
        Self::composed(it.to_string(), is_main)
    }
}
