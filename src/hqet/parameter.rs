//! The parameters of the effective theory, and the correlators that those of order 1/m multiply.

use crate::correlators::{Name, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Parameter {
    /// m_bare
    Mass,
    /// ln Z_A^HQET
    Normalisation,
    /// c_A^(1), less the c_A^stat that the static current has already.
    Derivative,
    /// ω_kin
    Kinetic,
    /// ω_spin
    Spin,
}

/// A term of order 1/m.
pub struct Insertion {
    pub parameter: Parameter,
    /// It ends the names of what is measured with it in a large volume.
    pub label: &'static str,
    /// The correlator that takes the place of fA_stat.
    pub current: Name,
    /// For a term of the action, which it is, and its weight in k1 if it has 1 in f1.
    pub action: Option<(Term, f64)>,
    /// How much its value may differ between the lowest levels, in units of their gap Δ squared.
    pub spread: f64,
}

pub const INSERTIONS: [Insertion; 3] = [
    Insertion {
        parameter: Parameter::Derivative,
        label: "dA",
        current: Name::StaticFdA,
        action: None,
        spread: 1.0,
    },
    Insertion {
        parameter: Parameter::Kinetic,
        label: "kin",
        current: Name::StaticFA(Term::Kinetic),
        action: Some((Term::Kinetic, 1.0)),
        // A radial excitation has about twice the ⟨p²⟩, and mixes with the ground state as strongly.
        spread: 2.5,
    },
    Insertion {
        parameter: Parameter::Spin,
        label: "spin",
        current: Name::StaticFA(Term::Spin),
        action: Some((Term::Spin, -1.0 / 3.0)),
        spread: 1.0,
    },
];
