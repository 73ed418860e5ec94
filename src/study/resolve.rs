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
        let reason = "a periodic lattice has no background field";
        place.key("background").require(shape.is_sf() || background == Background::Zero, reason)?;
        if let Some(grid) = self.grid {
            Grid(grid).check(shape).map_err(|reason| place.key("grid").problem(reason))?;
        }
        let flavours = checked_flavours(self.flavours, place)?;
        let coefficients = &self.coefficients.at(self.beta, flavours, place.key("coefficients"));
        let gauge =
            GaugeAction::wilson(self.beta, if shape.is_sf() { coefficients.ct()? } else { 1.0 });
        let light = self.light_quark(coefficients, shape)?;
        let action = Action { gauge, sea: self.sea(coefficients, shape, place)? };
        let wanted = Wanted { shape, background, folder };
        let (source, listing) = self.source(wanted, action, place)?;
        let start =
            self.start.as_ref().map(|name| wanted.start(name, &place.key("start"))).transpose()?;
        let name = self.name.clone().unwrap_or_else(|| self.default_name(shape));
        let ensemble = Ensemble { name, shape, background, source, action, listing, start };
        let setting = Setting { ensemble: &ensemble, coefficients, light, place };
        let measurements = Measurements::resolve(&self.measure, &setting)?;
        let role = self.role(&ensemble, measurements.quarks.as_ref(), place)?;
        Ok(Study { ensemble, measurements, role, grid: self.grid, scan: None })
    }

    fn source(
        &self,
        wanted: Wanted,
        action: Action,
        place: &Place,
    ) -> Checked<(Source, Option<Listing>)> {
        let Some(entries) = &self.configurations else {
            let circumstances = Circumstances {
                has_sea: action.sea.is_some(),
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
        let (paths, listing) = wanted.list(entries, action, &place.key("configurations"))?;
        Ok((Source::Files(paths), Some(listing)))
    }

    fn shape(&self, place: &Place) -> Checked<Shape> {
        let (l, boundary) = (self.l, self.boundary.unwrap_or(Boundary::Sf));
        let t = self.t.unwrap_or(l);
        place.key("L").require(l.is_multiple_of(2), format_args!("{l} is not even"))?;
        let reason = format_args!("{t} is not even, as it must be on a periodic lattice");
        place.key("T").require(boundary == Boundary::Sf || t.is_multiple_of(2), reason)?;
        Ok(Shape::cubic(l, t, boundary))
    }

    /// Such as `L6_beta6.7807_kappa0.134994`. What has its default is left out.
    fn default_name(&self, shape: Shape) -> String {
        let (l, Shape { t, boundary, .. }) = (shape.l(), shape);
        let parts = [
            Some(format!("L{l}")),
            (t != l).then(|| format!("T{t}")),
            Some(format!("beta{}", self.beta)),
            self.kappa.map(|kappa| format!("kappa{kappa}")),
            self.theta
                .filter(|&theta| theta != default_theta(boundary))
                .map(|theta| format!("theta{theta}")),
            (boundary == Boundary::Periodic).then(|| "periodic".to_owned()),
            (self.background == Some(Background::A)).then(|| "A".to_owned()),
            (self.flavours == Some(2)).then(|| "Nf2".to_owned()),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join("_")
    }

    fn parameters(&self, coefficients: &AtBeta, shape: Shape) -> Checked<Parameters> {
        Ok(Parameters {
            theta: self.theta.unwrap_or(default_theta(shape.boundary)),
            csw: coefficients.csw()?,
            ct_tilde: if shape.is_sf() { coefficients.ct_tilde()? } else { 1.0 },
        })
    }

    fn sea(&self, coefficients: &AtBeta, shape: Shape, place: &Place) -> Checked<Option<Sea>> {
        if self.flavours != Some(2) {
            let reason = "it needs \"flavours\": 2";
            return place.key("kappa_sea").require(self.kappa_sea.is_none(), reason).map(|()| None);
        }
        let reason = "dynamical quarks need \"kappa\" or \"kappa_sea\"";
        let kappa =
            self.kappa_sea.or(self.kappa).ok_or_else(|| place.key("kappa").problem(reason))?;
        Ok(Some(Sea { kappa, parameters: self.parameters(coefficients, shape)? }))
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
            false => (role == Role::Large, "a periodic lattice is a large volume"),
        };
        place.key("role").require(holds, reason).map(|()| role)
    }
}

pub fn checked_flavours(flavours: Option<usize>, place: &Place) -> Checked<usize> {
    place.key("flavours").require(flavours != Some(1), "1 is not allowed: give 0 or 2")?;
    Ok(flavours.unwrap_or(0))
}
