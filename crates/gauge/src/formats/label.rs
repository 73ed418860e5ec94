//! What a header says of where its field comes from.

use super::Edge;
use crate::gauge::Background;

const LONGEST_NAME: usize = 200;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Label {
    pub ensemble: Option<String>,
    pub replica: Option<usize>,
    /// The configuration's number in its chain.
    pub number: Option<u64>,
    pub beta: Option<f64>,
    pub edge: Option<Edge>,
    /// The chain has an accept step, so two configurations in a row can be one field.
    pub is_hmc: bool,
}

impl Label {
    /// From the values of NERSC's keys, which serve as XML tags too. None of them is vital, so
    /// what cannot be understood is left out.
    pub(super) fn read(value: impl Fn(&str) -> Option<String>) -> Self {
        let word = |key| value(key).unwrap_or_default().to_ascii_uppercase();
        let background = match &*word("BACKGROUND") {
            "ZERO" => Some(Background::Zero),
            "A" => Some(Background::A),
            _ => None,
        };
        let label = Self {
            ensemble: value("ENSEMBLE_ID").map(|name| one_line(&name)),
            replica: word("REPLICA").parse().ok(),
            number: word("SEQUENCE_NUMBER").parse().ok(),
            // Programs that do not know β write a zero.
            beta: word("BETA").parse().ok().filter(|beta: &f64| beta.is_normal()),
            edge: match &*word("BOUNDARY_4") {
                // The sign belongs to the quarks.
                "PERIODIC" | "ANTIPERIODIC" => Some(Edge::Periodic),
                "DIRICHLET" | "SF" => Some(Edge::Sf(background)),
                "OPEN" => Some(Edge::Open),
                _ => None,
            },
            is_hmc: word("ALGORITHM") == "HMC",
        };
        // The first release gave every file this one label, and called it periodic.
        let is_void = (label.ensemble.as_deref(), label.number) == (Some("lhqet"), Some(0));
        if is_void { Self::default() } else { label }
    }

    /// What [`Label::read`] reads.
    pub(super) fn entries(&self) -> impl Iterator<Item = (&'static str, String)> {
        let (boundary, background) = match self.edge {
            None | Some(Edge::Periodic) => ("PERIODIC", None),
            Some(Edge::Sf(background)) => ("DIRICHLET", background),
            Some(Edge::Open) => ("OPEN", None),
        };
        let background = background.map(|it| if it == Background::A { "A" } else { "zero" });
        let entries = [
            ("BOUNDARY_4", Some(boundary.into())),
            ("BACKGROUND", background.map(String::from)),
            ("ENSEMBLE_ID", self.ensemble.as_deref().map(one_line)),
            ("REPLICA", self.replica.map(|replica| replica.to_string())),
            ("SEQUENCE_NUMBER", self.number.map(|number| number.to_string())),
            ("BETA", self.beta.map(|beta| beta.to_string())),
            ("ALGORITHM", self.is_hmc.then(|| "hmc".into())),
            ("CREATOR", Some("lhqet".into())),
        ];
        entries.into_iter().filter_map(|(key, value)| Some((key, value?)))
    }
}

/// A name must not add lines to a header, or steer a terminal.
fn one_line(name: &str) -> String {
    name.chars().filter(|symbol| !symbol.is_control()).take(LONGEST_NAME).collect()
}
