//! The campaign's last step, from the box L_2 to a large volume at the same β.

use schemars::JsonSchema;
use serde::Deserialize;

use super::{ACTIONS, CommonKeys, Count, OneOrList, resolve};
use crate::input::analysis::{Analysis, LargeLattices};
use crate::input::keys::{EnsembleKeys, MeasureKeys};
use crate::input::plan::Ensemble;
use crate::input::problem::{Checked, Place};
use crate::input::tables::{LARGE, Tuned};
use crate::lattice::Boundary;
use crate::measure::StaticAction;

/// For each resolution L_2/a, a periodic lattice and the Schrödinger functional at L_2.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct LargeKeys {
    /// The periodic lattice's L and T in units of L_2. By default 2 and 4.
    #[schemars(inner(range(min = 1, max = 16)))]
    size: Option<[f64; 2]>,
    /// The strange quark's hopping parameter, in a block with one L. By default the published one.
    #[schemars(range(min = 0.01, max = 0.25))]
    kappa_strange: Option<f64>,
    /// The actions of the static quark. By default all three.
    #[serde(rename = "static")]
    #[schemars(length(min = 1, max = 3), extend("uniqueItems" = true))]
    static_actions: Option<Vec<StaticAction>>,
    /// Rising numbers of Gaussian steps. By default for radii of 0.5, 0.85 and 1.2 r0.
    #[schemars(length(max = 8), inner(range(min = 1, max = 10_000)))]
    smearings: Option<Vec<usize>>,
    /// The time slices of each periodic field that carry a source: an even number. By default all.
    #[schemars(range(min = 2, max = 4096))]
    sources: Option<usize>,
    /// In the box L_2: one number, or one for each L. By default `measurements`.
    #[serde(rename = "measurements_L2")]
    small_measurements: Option<OneOrList<Count>>,
    /// In a long Schrödinger functional box that checks the periodic lattice. By default none.
    #[serde(rename = "measurements_long")]
    long_measurements: Option<OneOrList<Count>>,
    #[serde(flatten)]
    common: CommonKeys,
}

impl LargeKeys {
    pub fn expand(&self, analysis: &mut Analysis, place: &Place) -> Checked<Vec<Ensemble>> {
        let common = &self.common;
        analysis.settings.literature.reaches_large_volume().map_err(|why| place.problem(why))?;
        let static_actions = self.static_actions.clone().unwrap_or(ACTIONS.into());
        let measure = MeasureKeys { static_actions, ..MeasureKeys::default() };
        let counts = common.counts(&common.measurements, &place.key("measurements"))?;
        let small_counts =
            common.counts(&self.small_measurements, &place.key("measurements_L2"))?;
        let long_counts =
            common.counts(&self.long_measurements, &place.key("measurements_long"))?;
        let mut ensembles = Vec::new();
        let lattices = common.lattices(LARGE.iter().map(|row| &row.0), place)?;
        for (i, lattice) in lattices.into_iter().enumerate() {
            let periodic = format!("large_L{}", lattice.l);
            let repeated = analysis.large_volume.iter().any(|known| known.periodic == periodic);
            place.key("L").index(i).require(!repeated, "an earlier block has this resolution")?;
            let (small, long) = (format!("{periodic}_L2"), format!("{periodic}_long"));
            let count = small_counts[i].or(counts[i]);
            // Every action costs little here, and the paper's values are for EH.
            let all = MeasureKeys { static_actions: ACTIONS.into(), ..MeasureKeys::default() };
            ensembles.push(common.ensemble(&small, lattice, count, &all, place)?);

            let [l, t] = self.extents(lattice.l, &place.key("size"))?;
            let large = Tuned { l, beta: lattice.beta, kappa: self.strange(lattice, place)? };
            let two_point = MeasureKeys {
                smearings: self.smearings.clone(),
                sources: self.sources,
                ..measure.clone()
            };
            let keys = EnsembleKeys {
                t: Some(t),
                boundary: Some(Boundary::Periodic),
                measure: two_point,
                ..common.keys(&periodic, &large, counts[i], &measure)
            };
            ensembles.push(resolve(&keys, place)?);
            if long_counts[i].is_some() {
                let keys = common.keys(&long, &large, long_counts[i], &measure);
                let keys = EnsembleKeys { t: Some(5 * l / 4), theta: Some(0.0), ..keys };
                ensembles.push(resolve(&keys, place)?);
            }
            let at = common.coefficients.at(lattice.beta, place.key("coefficients"));
            let (long, b_a_stat) = (long_counts[i].map(|_| long), at.b_a_stat()?);
            analysis.large_volume.push(LargeLattices { small, periodic, long, b_a_stat });
        }
        Ok(ensembles)
    }

    fn extents(&self, resolution: usize, place: &Place) -> Checked<[usize; 2]> {
        let extent = |factor: f64| {
            let extent = factor * resolution as f64;
            let even = 2.0 * (extent / 2.0).round();
            let reason = format_args!("{factor} × {resolution} is not an even number");
            place.require((extent - even).abs() < 1e-6, reason).map(|()| even as usize)
        };
        let [l, t] = self.size.unwrap_or([2.0, 4.0]);
        Ok([extent(l)?, extent(t)?])
    }

    fn strange(&self, lattice: &Tuned, place: &Place) -> Checked<f64> {
        let place = place.key("kappa_strange");
        let alone = self.kappa_strange.is_none() || self.common.resolutions.len() == 1;
        place.require(alone, "it holds at one β: give this L a block of its own")?;
        let published = LARGE.iter().find(|row| row.0.l == lattice.l).and_then(|row| row.1);
        let kappa = self.kappa_strange.or(published).ok_or_else(|| {
            place.problem(format!("none is published for L = {}: give a value", lattice.l))
        })?;
        let reason = format_args!("it must lie below the massless quark's {}", lattice.kappa);
        place.require(kappa < lattice.kappa, reason).map(|()| kappa)
    }
}
