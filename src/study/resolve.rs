//! One ensemble's keys become an [`Study`]: defaults are filled in, and contradictions refused.

use std::path::Path;

use super::entry::{Study, usual_role};
use super::keys::EnsembleKeys;
use crate::coefficients::AtBeta;
use crate::dirac::Parameters;
use crate::ensemble::files::Wanted;
use crate::ensemble::{Circumstances, Ensemble, Listing, Source};
use crate::gauge::{Background, GaugeAction};
use crate::hmc::{Action, Sea};
use crate::input::{Checked, Place};
use crate::lattice::{Boundary, Grid, Shape};
use crate::measurements::quarks::Quarks;
use crate::measurements::{LightQuark, Measurements, Role, Setting};
use crate::solver;

fn default_theta(boundary: Boundary) -> f64 {
    if boundary == Boundary::Sf { 0.5 } else { 0.0 }
}

impl EnsembleKeys {
    /// `folder` is that of the input file.
    pub fn resolve(&self, place: &Place, folder: &Path) -> Checked<Study> {
        let shape = self.shape(place)?;
        let background = self.background.unwrap_or(Background::Zero);
        let reason = "only the Schrödinger functional has a background field";
        place.key("background").require(shape.is_sf() || background == Background::Zero, reason)?;
        let reason = "the background \"A\" needs equal spatial extents";
        place.key("extents").require(shape.is_cubic() || background == Background::Zero, reason)?;
        if let Some(grid) = self.grid {
            Grid(grid).check(shape).map_err(|reason| place.key("grid").problem(reason))?;
        }
        let flavours = checked_flavours(self.flavours, place)?;
        let kind = self.action.unwrap_or_default();
        let coefficients =
            &self.coefficients.at(self.beta, (flavours, kind), place.key("coefficients"));
        let ct = match shape.boundary {
            Boundary::Sf => coefficients.ct()?,
            Boundary::Open => coefficients.open_boundary()?[0],
            Boundary::Periodic => 1.0,
        };
        let gauge = GaugeAction { beta: self.beta, ct, kind };
        let light = self.light_quark(coefficients, shape)?;
        let action = Action { gauge, sea: self.sea(coefficients, shape, place)? };
        let wanted = Wanted { shape, background, folder };
        let (source, listing) = self.source(wanted, action, place)?;
        let start =
            self.start.as_ref().map(|name| wanted.start(name, &place.key("start"))).transpose()?;
        let name = self.name(place)?;
        let ensemble = Ensemble { name, shape, background, source, action, listing, start };
        let setting = Setting { ensemble: &ensemble, coefficients, light, place };
        let measurements = Measurements::resolve(&self.measure, &setting)?;
        let role = self.role(&ensemble, measurements.quarks.as_ref(), place)?;
        Ok(Study {
            ensemble,
            measurements,
            role,
            tau_exp: self.tau_exp,
            grid: self.grid,
            scan: None,
        })
    }

    pub fn name(&self, place: &Place) -> Checked<String> {
        self.name.clone().map_or_else(|| Ok(self.default_name(self.shape(place)?)), Ok)
    }

    fn source(
        &self,
        wanted: Wanted,
        action: Action,
        place: &Place,
    ) -> Checked<(Source, Option<Listing>)> {
        let Some(entries) = &self.configurations else {
            place
                .key("reweighting")
                .require(self.reweighting.is_none(), "it belongs to \"configurations\"")?;
            let circumstances = Circumstances {
                action,
                has_quarks: self.kappa.is_some(),
                has_start: self.start.is_some(),
            };
            let keys = self.chain.clone().unwrap_or_default();
            let chain = keys.resolve(wanted.shape, circumstances, &place.key("chain"))?;
            return Ok((Source::Chain(chain), None));
        };
        place
            .key("chain")
            .require(self.chain.is_none(), "give a chain or configurations, not both")?;
        place.key("start").require(self.start.is_none(), "it belongs to a chain")?;
        let (paths, listing) =
            wanted.list(entries, self.reweighting.as_deref().unwrap_or_default(), action, place)?;
        Ok((Source::Files(paths), Some(listing)))
    }

    fn shape(&self, place: &Place) -> Checked<Shape> {
        let (key, space) = match (self.l, self.extents) {
            (Some(l), None) => ("L", [l; 3]),
            (None, Some(extents)) => ("extents", extents),
            (None, None) => {
                return Err(place.key("L").problem("this key is needed, or else \"extents\""));
            }
            _ => return Err(place.key("extents").problem("give it or \"L\", not both")),
        };
        space.iter().try_for_each(|l| {
            place.key(key).require(l.is_multiple_of(2), format_args!("{l} is not even"))
        })?;
        let (t, boundary) = (self.t.or(self.l), self.boundary.unwrap_or(Boundary::Sf));
        let t = t.ok_or_else(|| place.key("T").problem("this key is needed with \"extents\""))?;
        let reason = format_args!("{t} is not even, as it must be on a periodic lattice");
        place.key("T").require(boundary != Boundary::Periodic || t.is_multiple_of(2), reason)?;
        place.key("T").require(
            boundary != Boundary::Open || t >= 4,
            "an open lattice has at least 4 time slices",
        )?;
        Ok(Shape { t, space, boundary })
    }

    /// Such as `L6_beta6.7807_kappa0.134994`. What has its default is left out.
    fn default_name(&self, shape: Shape) -> String {
        let (l, Shape { t, boundary, .. }) = (shape.l(), shape);
        let parts = [
            Some(if shape.is_cubic() {
                format!("L{l}")
            } else {
                format!("L{}", shape.space.map(|it| it.to_string()).join("x"))
            }),
            (t != l).then(|| format!("T{t}")),
            Some(format!("beta{}", self.beta)),
            self.kappa.map(|kappa| format!("kappa{kappa}")),
            self.theta
                .filter(|&theta| theta != default_theta(boundary))
                .map(|theta| format!("theta{theta}")),
            (boundary == Boundary::Periodic).then(|| "periodic".to_owned()),
            (boundary == Boundary::Open).then(|| "open".to_owned()),
            self.action.filter(|it| !it.is_wilson()).map(|it| it.name().to_owned()),
            (self.background == Some(Background::A)).then(|| "A".to_owned()),
            self.flavours.filter(|&it| it > 0).map(|it| format!("Nf{it}")),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join("_")
    }

    fn parameters(&self, coefficients: &AtBeta, shape: Shape) -> Checked<Parameters> {
        Ok(Parameters {
            theta: self.theta.unwrap_or(default_theta(shape.boundary)),
            csw: coefficients.csw()?,
            ct_tilde: match shape.boundary {
                Boundary::Sf => coefficients.ct_tilde()?,
                Boundary::Open => coefficients.open_boundary()?[1],
                Boundary::Periodic => 1.0,
            },
        })
    }

    fn sea(&self, coefficients: &AtBeta, shape: Shape, place: &Place) -> Checked<Option<Sea>> {
        let (flavours, strange) = (self.flavours.unwrap_or(0), self.kappa_sea_strange);
        place
            .key("kappa_sea_strange")
            .require(flavours == 3 || strange.is_none(), "it needs \"flavours\": 3")?;
        if flavours == 0 {
            let reason = "it needs \"flavours\": 2 or 3";
            return place.key("kappa_sea").require(self.kappa_sea.is_none(), reason).map(|()| None);
        }
        let reason = "dynamical quarks need \"kappa\" or \"kappa_sea\"";
        let kappa =
            self.kappa_sea.or(self.kappa).ok_or_else(|| place.key("kappa").problem(reason))?;
        let kappa_strange = (flavours == 3).then(|| strange.unwrap_or(kappa));
        Ok(Some(Sea { kappa, kappa_strange, parameters: self.parameters(coefficients, shape)? }))
    }

    fn light_quark(&self, coefficients: &AtBeta, shape: Shape) -> Checked<Option<LightQuark>> {
        let Some(kappa) = self.kappa else { return Ok(None) };
        let fastest = solver::Settings::default();
        let solver = solver::Settings {
            algorithm: self.solver.algorithm.unwrap_or(fastest.algorithm),
            tolerance: self.solver.tolerance.unwrap_or(fastest.tolerance),
        };
        Ok(Some(LightQuark { kappa, parameters: self.parameters(coefficients, shape)?, solver }))
    }

    fn role(&self, ensemble: &Ensemble, quarks: Option<&Quarks>, place: &Place) -> Checked<Role> {
        let role = self.role.unwrap_or(usual_role(ensemble, quarks));
        let is_plain = ensemble.background == Background::Zero
            && quarks.is_none_or(|it| it.light.parameters.theta == 0.0);
        let (holds, reason) = match ensemble.shape.is_sf() {
            true => (
                role != Role::Large || is_plain,
                "\"large\" needs θ = 0 and the background \"zero\"",
            ),
            false => (role == Role::Large, "a periodic or open lattice is a large volume"),
        };
        place.key("role").require(holds, reason).map(|()| role)
    }
}

pub fn checked_flavours(flavours: Option<usize>, place: &Place) -> Checked<usize> {
    place.key("flavours").require(flavours != Some(1), "1 is not allowed: give 0, 2 or 3")?;
    Ok(flavours.unwrap_or(0))
}
