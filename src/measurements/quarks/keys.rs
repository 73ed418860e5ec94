//! The quarks' keys in the input: defaults are filled in, and contradictions refused.

use schemars::JsonSchema;
use serde::Deserialize;

use super::settings::{Choices, Heavy, Improvement, Quarks, SourcePoint};
use crate::coefficients::AtBeta;

use crate::correlators::TwoPoint;

use crate::gauge::Background;
use crate::input::{Checked, Place};
use crate::lattice::{Boundary, Shape};
use crate::measurements::contract::Setting;

#[derive(Clone, Default, Deserialize, JsonSchema)]
pub struct Keys {
    pub heavy: Option<HeavyKeys>,
    /// On a periodic or open lattice: rising numbers of Gaussian steps. By default for radii of 0.5, 0.85
    /// and 1.2 r0.
    #[schemars(length(max = 8), inner(range(min = 1, max = 10_000)))]
    pub smearings: Option<Vec<usize>>,
    /// On a periodic or open lattice: the time slices of each field that carry a source, an even
    /// number. By default all.
    #[schemars(range(min = 2, max = 4096))]
    pub sources: Option<usize>,
    /// On an open lattice: the time slices at each end that hold no source or sink. By default T/4.
    #[schemars(range(min = 1, max = 4096))]
    pub margin: Option<usize>,
    /// A source point [x0, x1, x2, x3], for the pseudoscalar correlator of each quark with itself.
    pub point: Option<[usize; 4]>,
    #[serde(flatten)]
    pub choices: Choices,
}

/// Relativistic heavy quarks, by one of two lists.
#[derive(Clone, Default, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct HeavyKeys {
    /// Hopping parameters.
    #[schemars(length(max = 32), inner(range(min = 1e-9, max = 0.25)), extend("uniqueItems" = true))]
    pub kappa: Option<Vec<f64>>,
    /// Renormalisation-group invariant masses, as z = L M.
    #[schemars(length(max = 32), inner(range(min = 0, max = 10_000)), extend("uniqueItems" = true))]
    pub z: Option<Vec<f64>>,
}

impl Keys {
    pub(super) fn resolve(&self, setting: &Setting) -> Checked<Option<Quarks>> {
        let (&Setting { ensemble, coefficients, light, place }, choices) = (setting, &self.choices);
        let two_point = self.two_point(setting, &place.key("measure"))?;
        let Some(light) = light else {
            let unasked =
                Choices { both_boundaries: choices.both_boundaries, ..Choices::default() };
            let reason = "static and heavy quarks, theta2, kappa2, point and wave need the light quark's hopping parameter";
            return place
                .key("kappa")
                .require(
                    *choices == unasked && self.heavy.is_none() && self.point.is_none(),
                    reason,
                )
                .map(|()| None);
        };
        self.check(light.kappa, setting)?;
        let heavy_kappas = self.heavy.as_ref().map_or(Ok(Vec::new()), |heavy| {
            heavy.kappas(ensemble.shape.l(), light.kappa, coefficients, &place.key("measure.heavy"))
        })?;
        let z = self.heavy.as_ref().and_then(|heavy| heavy.z.as_ref());
        let of_action = |&action| Ok((action, coefficients.c_a_stat(action)?));
        let (is_sf, has_heavy) = (two_point.is_none(), !heavy_kappas.is_empty());
        // A coefficient that no measured correlator needs is zero.
        let mut unknown = Vec::new();
        // Few are published for the other actions, and the correlators can do without.
        let mut or_unknown = |name: &str, found: Checked<f64>| match found {
            Err(_) if !ensemble.action.gauge.kind.is_wilson() => {
                unknown.push(name.to_owned());
                Ok(0.0)
            }
            found => found,
        };
        let improvement = Improvement {
            c_a: if is_sf || has_heavy { or_unknown("cA", coefficients.c_a())? } else { 0.0 },
            c_v: if is_sf && has_heavy { or_unknown("cV", coefficients.c_v())? } else { 0.0 },
            unknown,
            c_a_stat: choices.static_actions.iter().map(of_action).collect::<Checked<_>>()?,
        };
        let heavy = (0..heavy_kappas.len()).map(|index| Heavy { z: z.map(|z| z[index]) }).collect();
        Ok(Some(Quarks {
            light,
            choices: choices.clone(),
            heavy_kappas,
            heavy,
            two_point,
            point: self.point(ensemble.shape, &place.key("measure.point"))?,
            improvement,
        }))
    }

    fn check(
        &self,
        kappa: f64,
        Setting { ensemble, coefficients, place, .. }: &Setting,
    ) -> Checked {
        let (choices, is_symmetric) = (&self.choices, ensemble.background == Background::Zero);
        let require =
            |key: &str, holds, reason| place.key("measure").key(key).require(holds, reason);
        let reason = "the two boundaries are alike only with the background \"zero\"";
        require("both_boundaries", is_symmetric || !choices.both_boundaries, reason)?;
        let reason = "a wave function needs the background \"zero\"";
        require("wave", is_symmetric || choices.wave.is_constant(), reason)?;
        let (reason, is_cubic) = ("it needs equal spatial extents", ensemble.shape.is_cubic());
        require("wave", is_cubic || choices.wave.is_constant(), reason)?;
        require(
            "heavy.z",
            is_cubic || self.heavy.as_ref().is_none_or(|it| it.z.is_none()),
            reason,
        )?;
        require("kappa2", choices.kappa2 != Some(kappa), "it must differ from kappa")?;
        let has_theta2 = choices.theta2.is_some() || choices.theta2_every.is_none();
        require("theta2_every", has_theta2, "it needs \"theta2\"")?;
        let heavy = self.heavy.iter().flat_map(|it| it.kappa.iter().flatten());
        let others = heavy.map(|&it| ("measure.heavy.kappa", it));
        let second = choices.kappa2.map(|it| ("measure.kappa2", it));
        let mut all = [("kappa", kappa)].into_iter().chain(second).chain(others);
        all.try_for_each(|(key, kappa)| {
            coefficients.check_mass(kappa, ensemble.shape, &place.key(key))
        })
    }

    fn point(&self, shape: Shape, place: &Place) -> Checked<Option<SourcePoint>> {
        let Some(site) = self.point else { return Ok(None) };
        for (mu, x) in site.into_iter().enumerate() {
            let range = if mu == 0 { shape.bulk() } else { 0..shape.extent(mu) };
            let reason =
                format_args!("quarks live on {} to {}, not on {x}", range.start, range.end - 1);
            place.index(mu).require(range.contains(&x), reason)?;
        }
        Ok(Some(SourcePoint { site, first_time: shape.bulk().start }))
    }

    /// Refuses the keys that belong to the other kind of boundary.
    fn two_point(&self, setting: &Setting, place: &Place) -> Checked<Option<TwoPoint>> {
        let (shape, choices) = (setting.ensemble.shape, &self.choices);
        let is_open = shape.boundary == Boundary::Open;
        place
            .key("margin")
            .require(is_open || self.margin.is_none(), "it belongs to an open lattice")?;
        if shape.is_sf() {
            let reason = "it belongs to a periodic or open lattice";
            place.key("smearings").require(self.smearings.is_none(), reason)?;
            return place.key("sources").require(self.sources.is_none(), reason).map(|()| None);
        }
        let reason = "it belongs to the Schrödinger functional, which this lattice is not";
        let by_z = self.heavy.as_ref().is_some_and(|heavy| heavy.z.is_some());
        place.key("heavy.z").require(!by_z, reason)?;
        place.key("theta2").require(choices.theta2.is_none(), reason)?;

        place.key("wave").require(choices.wave.is_constant(), reason)?;
        place.key("both_boundaries").require(!choices.both_boundaries, reason)?;
        // The default leaves room for a correlator on the shortest lattices.
        let usual = (shape.t / 4).min(shape.t.saturating_sub(6) / 2).max(1);
        let bare = TwoPoint {
            smearings: Vec::new(),
            sources: 0,
            margin: is_open.then(|| self.margin.unwrap_or(usual)),
        };
        let reason = "quarks on an open lattice need 6 time slices between the margins";
        place
            .key("margin")
            .require(!is_open || setting.light.is_none() || bare.reach(shape) >= 2, reason)?;
        if setting.light.is_none() && is_open {
            return Ok(None);
        }
        let most = bare.most_sources(shape);
        let sources = self.sources.unwrap_or(most);
        let reason =
            format_args!("{sources} is more than the {most} time slices that can have one");
        place.key("sources").require(sources <= most, reason)?;
        let reason = format_args!("{sources} is not even: each solve holds two sources");
        place.key("sources").require(sources.is_multiple_of(2), reason)?;
        let place = place.key("smearings");
        let smearings = match (
            &self.smearings,
            choices.static_actions.is_empty() && self.heavy.is_none(),
        ) {
            (None, true) => Vec::new(),
            (Some(_), true) => {
                return Err(place.problem("they need an action in \"static\", or \"heavy\""));
            }
            (Some(given), false) => given.clone(),
            (None, false) => {
                let reason = "its default holds for 5.7 ≤ β ≤ 6.92 without sea quarks, and for the CLS lattices: give a list";
                // A relativistic heavy quark has a signal with the local source alone.
                let local = choices.static_actions.is_empty().then(Vec::new);
                setting
                    .coefficients
                    .sommer_scale()
                    .map(smearings)
                    .or(local)
                    .ok_or_else(|| place.problem(reason))?
            }
        };
        place.require(smearings.is_sorted_by(|a, b| a < b), "give rising numbers")?;
        Ok(Some(TwoPoint { smearings, sources, ..bare }))
    }
}

impl HeavyKeys {
    fn kappas(&self, l: usize, light: f64, at: &AtBeta, place: &Place) -> Checked<Vec<f64>> {
        match (&self.kappa, &self.z) {
            (Some(kappas), None) => Ok(kappas.clone()),
            (None, Some(masses)) => {
                let relation = at.mass_relation(light)?;
                let kappa = |(index, &z)| {
                    relation
                        .kappa(z, l)
                        .map_err(|reason| place.key("z").index(index).problem(reason))
                };
                masses.iter().enumerate().map(kappa).collect()
            }
            _ => Err(place.problem("give exactly one of the lists \"kappa\" and \"z\"")),
        }
    }
}

/// The Gaussian steps for radii of 0.5, 0.85 and 1.2 r0, given r0/a.
fn smearings(r0: f64) -> Vec<usize> {
    // R steps give the radius 2 √(0.1 R).
    let steps = |radius: f64| ((radius * r0).powi(2) / 0.4).round() as usize;
    [0.5, 0.85, 1.2].map(steps).into()
}
