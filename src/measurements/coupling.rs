//! The running coupling ḡ² of the Schrödinger functional, from ∂S/∂η.

use serde::{Deserialize, Serialize};

use super::configuration::Configuration;
use super::contract::{Measurement, Prices, Setting};
use super::observations::{Label, Observations};
use super::part::{Demand, Part};
use crate::error::Result;
use crate::gauge::Background;
use crate::hmc::background_derivative;
use crate::hqet::coupling::coupling;
use crate::input::Checked;
use crate::records::{Axis, Key};

const DERIVATIVE: Key = Key::new("dS_deta", Axis::Single);
pub const GBAR2: Label = Label::main("gbar2");
/// Of the sea quarks' solves.
const TOLERANCE: f64 = 1e-8;
/// A kurtosis above this is far from a Gaussian's 3.
const LONG_TAILS: f64 = 5.0;
/// An error that grows by less is not worth a warning.
const NOTICEABLE: f64 = 1.05;

#[derive(Clone, Default, Deserialize, schemars::JsonSchema)]
pub struct Keys {
    /// The running coupling ḡ². It needs the background "A" and T = L.
    #[serde(default)]
    pub coupling: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Coupling;

impl Measurement for Coupling {
    type Keys = Keys;

    fn resolve(keys: &Keys, Setting { ensemble, place, .. }: &Setting) -> Checked<Option<Self>> {
        let is_defined =
            ensemble.background == Background::A && ensemble.shape.t == ensemble.shape.l();
        let reason = "the coupling is defined with the background \"A\" and T = L";
        place.key("measure.coupling").require(!keys.coupling || is_defined, reason)?;
        Ok(keys.coupling.then_some(Self))
    }

    fn parts(&self) -> Vec<Part> {
        vec![Part::switch("the coupling", "measure.coupling", [DERIVATIVE])]
    }

    fn seconds(&self, prices: &dyn Prices, demand: &Demand) -> f64 {
        let sea = prices.ensemble().action.sea;
        sea.map_or(0.0, |_| demand.share(DERIVATIVE) * prices.pseudofermion(TOLERANCE))
    }

    fn measure(&self, configuration: &mut Configuration) -> Result<()> {
        let Configuration { field, action, noise, .. } = *configuration;
        let (derivative, effort) =
            configuration.solve(|| background_derivative(action, field, noise, TOLERANCE))?;
        configuration.record(DERIVATIVE, [derivative]);
        configuration.fallbacks += effort.fallbacks;
        Ok(())
    }

    fn observe(&self, found: &mut Observations) {
        let (l, c1) = (found.ensemble.shape.l(), found.ensemble.action.gauge.kind.c1());
        found.add(GBAR2, found.mean(DERIVATIVE, 0).map(|mean| coupling(l, c1, &mean)));
    }

    fn warnings(&self, found: &Observations) -> Vec<String> {
        long_tails(found).into_iter().collect()
    }
}

/// Rare excursions of ∂S/∂η at strong coupling make the variance itself uncertain.
fn long_tails(found: &Observations) -> Option<String> {
    let kurtosis = found.measured(&DERIVATIVE, 0)?.history().kurtosis();
    let widening = found.observable(GBAR2)?.autocorrelation.as_ref()?.widening();
    (kurtosis > LONG_TAILS && widening > NOTICEABLE).then(|| {
        format!(
            "∂S/∂η has long tails (kurtosis {kurtosis:.0}), so the error of gbar2 was widened by the \
             factor {widening:.2}: measure more"
        )
    })
}
