//! The keys that all parts of a campaign share, and the ensembles that they describe.

use std::f64::consts::PI;
use std::path::Path;

use schemars::JsonSchema;
use serde::Deserialize;

use super::lines::Point;
use super::{Draft, OneOrList, Wait};
use crate::gauge::Background;
use crate::hqet::scheme::THETAS;
use crate::input::analysis::{Order, two_theta_names};
use crate::input::chain::{ChainKeys, MOST_MEASUREMENTS, UpdateKeys};
use crate::input::coefficients::Coefficients;
use crate::input::defaults;
use crate::input::keys::{EnsembleKeys, MeasureKeys, SolverKeys};
use crate::input::problem::{Checked, Place};
use crate::measure::StaticAction;

pub const ACTIONS: [StaticAction; 3] = [StaticAction::Eh, StaticAction::Hyp1, StaticAction::Hyp2];

/// T = L/2 gets this many times the measurements: it costs a quarter, and its spin term is noisy.
const FLAT_BOX: usize = 4;

#[derive(Deserialize, JsonSchema)]
pub struct BlockKeys {
    /// The resolutions L/a.
    #[serde(rename = "L")]
    #[schemars(length(min = 1, max = 16), inner(range(min = 4, max = 128)), extend("uniqueItems" = true))]
    pub resolutions: Vec<usize>,
    /// On each lattice: one number, or one for each L.
    measurements: Counts<Count>,
    /// On the lattice with T = L that order 1/m adds to a box. That with T = L/2 gets four times as
    /// many. By default as many as the box has. With 0, a resolution serves the static order alone.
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
        point: &Point,
        measurements: Option<usize>,
        measure: MeasureKeys,
    ) -> EnsembleKeys {
        EnsembleKeys {
            name: Some(name.to_owned()),
            l,
            beta: point.bare.beta,
            kappa: Some(point.bare.kappa),
            flavours: Some(point.flavours),
            coefficients: point.coefficients.clone(),
            chain: Some(ChainKeys { measurements, updates: self.chain.clone() }),
            solver: self.solver.clone(),
            measure: MeasureKeys { both_boundaries: self.both_boundaries, ..measure },
            ..EnsembleKeys::default()
        }
    }

    /// The box that defines the coupling. It has no valence quarks.
    pub fn coupling_keys(
        &self,
        name: &str,
        l: usize,
        point: &Point,
        measurements: usize,
    ) -> EnsembleKeys {
        EnsembleKeys {
            kappa: None,
            kappa_sea: (point.flavours > 0).then_some(point.bare.kappa),
            theta: Some(PI / 5.0),
            background: Some(Background::A),
            measure: MeasureKeys { coupling: true, ..MeasureKeys::default() },
            ..self.keys(name, l, point, Some(measurements), MeasureKeys::default())
        }
    }
}

impl Draft<'_> {
    pub fn add(&mut self, keys: &EnsembleKeys, wait: Wait, place: &Place) -> Checked {
        let ensemble = keys.resolve(place, Path::new("")).map_err(|mut problem| {
            // A campaign has these keys at a higher level than an ensemble.
            problem.path = problem.path.replace(".measure.heavy.", ".").replace(".measure.", ".");
            problem
        })?;
        self.ensembles.push((ensemble, wait));
        Ok(())
    }

    /// Adds a box, and at order 1/m its two lattices with both θ. The first is the same at either
    /// order, so a static run's data serve.
    pub fn add_box(
        &mut self,
        keys: EnsembleKeys,
        measurements_1m: Option<usize>,
        wait: Wait,
        place: &Place,
    ) -> Checked {
        self.add(&keys, wait, place)?;
        if self.analysis.order == Order::Static || measurements_1m == Some(0) {
            return Ok(());
        }
        place.key("L").require(keys.l >= 6, "order 1/m needs T = L/2 of at least 3")?;
        let names = two_theta_names(keys.name.as_deref().unwrap_or_default());
        for (name, (t, times)) in names.into_iter().zip([(keys.l, 1), (keys.l / 2, FLAT_BOX)]) {
            let mut keys = EnsembleKeys { name: Some(name), t: Some(t), ..keys.clone() };
            keys.measure.theta2 = Some(THETAS[1]);
            if let Some(chain) = &mut keys.chain {
                let count = measurements_1m.or(chain.measurements);
                chain.measurements = Some(times * count.unwrap_or(defaults::MEASUREMENTS));
            }
            self.add(&keys, wait, place)?;
        }
        Ok(())
    }
}
