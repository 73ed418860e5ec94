//! The keys that all parts of a campaign share, and the ensembles that they describe.

use std::f64::consts::PI;

use schemars::JsonSchema;
use serde::Deserialize;

use super::draft::Wait;
use super::roles::{Analysis, Scheme};
use super::tuning::Bare;
use crate::coefficients::{AtBeta, Coefficients};
use crate::correlators::StaticAction;
use crate::ensemble::{ChainKeys, MOST_MEASUREMENTS, UpdateKeys};
use crate::gauge::{ActionKind, Background};
use crate::input::{Checked, Place};
use crate::measurements::quarks::{Choices, Keys};
use crate::measurements::{MeasureKeys, Role, coupling, flow};
use crate::study::{EnsembleKeys, SolverKeys};

pub const ACTIONS: [StaticAction; 3] = [StaticAction::Eh, StaticAction::Hyp1, StaticAction::Hyp2];

#[derive(Deserialize, JsonSchema)]
#[serde(untagged)]
pub enum OneOrList<T> {
    List(Vec<T>),
    One(T),
}

/// Bare parameters, with all that the lattices which have them share.
#[derive(Clone)]
pub struct BarePoint {
    pub bare: Bare,
    pub flavours: usize,
    pub action: ActionKind,
    scheme: Scheme,
    pub coefficients: Coefficients,
    /// The name of the line, if they are tuned.
    pub line: Option<String>,
}

impl BarePoint {
    pub(super) fn new(analysis: &Analysis, bare: Bare, coefficients: Coefficients) -> Self {
        let Analysis { flavours, action, coupling: scheme, .. } = *analysis;
        Self { bare, flavours, action, scheme, coefficients, line: None }
    }

    /// `place` is that of the block.
    pub(super) fn coefficients(&self, place: &Place) -> AtBeta<'_> {
        self.coefficients.at(
            self.bare.beta,
            (self.flavours, self.action),
            place.key("coefficients"),
        )
    }

    pub(super) fn wait(&self) -> Wait {
        if self.line.is_some() { Wait::Lines } else { Wait::Nothing }
    }
}

/// The quarks of a box with these static actions.
pub fn with_static(static_actions: Vec<StaticAction>) -> Keys {
    Keys { choices: Choices { static_actions, ..Choices::default() }, ..Keys::default() }
}

#[derive(Deserialize, JsonSchema)]
pub struct BlockKeys {
    /// The resolutions L/a.
    #[serde(rename = "L")]
    #[schemars(length(min = 1, max = 16), inner(range(min = 4, max = 128)), extend("uniqueItems" = true))]
    pub resolutions: Vec<usize>,
    /// On each lattice: one number, or one for each L.
    measurements: Counts<Count>,
    /// Of the second θ that order 1/m adds to a box, at least. Its lattice with T = L/2 gets four
    /// times as many. By default as many as the box has. With 0, it serves the static order alone.
    measurements_1m: Counts<CountOrNone>,
    #[serde(default)]
    chain: UpdateKeys,
    #[serde(default)]
    solver: SolverKeys,
    #[serde(default)]
    pub coefficients: Coefficients,
    /// Average in the correlators of the boundary at x0 = T, for twice the solves.
    both_boundaries: Option<bool>,
}

pub(super) type Counts<C> = Option<OneOrList<C>>;

#[derive(Clone, Copy, Deserialize, JsonSchema)]
pub struct Count(#[schemars(range(min = 1, max = MOST_MEASUREMENTS))] usize);

#[derive(Clone, Copy, Deserialize, JsonSchema)]
pub struct CountOrNone(#[schemars(range(max = MOST_MEASUREMENTS))] usize);

impl From<Count> for usize {
    fn from(count: Count) -> Self {
        count.0
    }
}

impl From<CountOrNone> for usize {
    fn from(count: CountOrNone) -> Self {
        count.0
    }
}

impl BlockKeys {
    /// The measurements at resolution `index`, if the user gave any.
    pub(super) fn count<C: Copy + Into<usize>>(
        &self,
        given: &Counts<C>,
        index: usize,
        place: Place,
    ) -> Checked<Option<usize>> {
        match given {
            None => Ok(None),
            Some(OneOrList::One(count)) => Ok(Some((*count).into())),
            Some(OneOrList::List(counts)) => {
                let reason =
                    format!("give one number, or {}: one for each L", self.resolutions.len());
                place.require(counts.len() == self.resolutions.len(), reason)?;
                Ok(Some(counts[index].into()))
            }
        }
    }

    pub fn measurements(&self, index: usize, place: &Place) -> Checked<Option<usize>> {
        self.count(&self.measurements, index, place.key("measurements"))
    }

    pub fn measurements_1m(&self, index: usize, place: &Place) -> Checked<Option<usize>> {
        self.count(&self.measurements_1m, index, place.key("measurements_1m"))
    }

    /// A Schrödinger functional with T = L and a massless quark.
    pub fn keys(
        &self,
        name: &str,
        l: usize,
        point: &BarePoint,
        measurements: Option<usize>,
        mut quarks: Keys,
    ) -> EnsembleKeys {
        quarks.choices.both_boundaries = self.both_boundaries.unwrap_or(false);
        EnsembleKeys {
            name: Some(name.to_owned()),
            l: Some(l),
            beta: point.bare.beta,
            action: Some(point.action),
            kappa: Some(point.bare.kappa),
            flavours: Some(point.flavours),
            coefficients: point.coefficients.clone(),
            chain: Some(ChainKeys { measurements, updates: self.chain.clone() }),
            solver: self.solver.clone(),
            measure: MeasureKeys { quarks, ..MeasureKeys::default() },
            role: Some(Role::Box),
            ..EnsembleKeys::default()
        }
    }

    /// The box that defines the coupling. It has no valence quarks.
    pub fn coupling_keys(
        &self,
        name: &str,
        l: usize,
        point: &BarePoint,
        measurements: usize,
    ) -> EnsembleKeys {
        let mut keys = self.keys(name, l, point, Some(measurements), Keys::default());
        (keys.kappa, keys.kappa_sea) = (None, (point.flavours > 0).then_some(point.bare.kappa));
        keys.measure = MeasureKeys::default();
        if point.scheme.is_sf() {
            (keys.theta, keys.background) = (Some(PI / 5.0), Some(Background::A));
            keys.measure.coupling = coupling::Keys { coupling: true };
        } else {
            keys.measure.flow = flow::Keys { flow: Some(flow::FlowKeys::default()) };
        }
        keys
    }
}
