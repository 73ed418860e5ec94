//! One ensemble's keys become an [`Ensemble`]: defaults are filled in, and contradictions refused.

use std::collections::BTreeMap;
use std::path::Path;

use super::coefficients::AtBeta;
use super::defaults;
use super::files::{Listing, Wanted};
use super::keys::{EnsembleKeys, HeavyKeys, MeasureKeys};
use super::plan::{Ensemble, Heavy, Improvement, Source};
use super::problem::{Checked, Place};
use crate::dirac::Parameters;
use crate::gauge::Background;
use crate::hmc::Sea;
use crate::lattice::{Boundary, Grid, Shape};
use crate::measure::{Quarks, Request, TwoPoint, Wave};
use crate::solver;

fn default_theta(boundary: Boundary) -> f64 {
    if boundary == Boundary::Sf { 0.5 } else { 0.0 }
}

impl EnsembleKeys {
    /// `folder` is that of the input file.
    pub fn resolve(&self, place: &Place, folder: &Path) -> Checked<Ensemble> {
        let shape = self.shape(place)?;
        let background = self.background.unwrap_or(Background::Zero);
        let periodic = shape.boundary == Boundary::Periodic;
        let reason = "a periodic lattice has no background field";
        place.key("background").require(!periodic || background == Background::Zero, reason)?;
        if let Some(grid) = self.grid {
            Grid(grid).check(shape).map_err(|reason| place.key("grid").problem(reason))?;
        }
        let flavours = checked_flavours(self.flavours, place)?;
        let coefficients = self.coefficients.at(self.beta, flavours, place.key("coefficients"));
        let ct = if periodic { 1.0 } else { coefficients.ct()? };
        let quarks = self.quarks(&coefficients, shape, background, place)?;
        let (coupling, sea) = (self.measure.coupling, self.sea(&coefficients, shape, place)?);
        let reason = "the coupling is defined with the background \"A\" and T = L";
        place
            .key("measure.coupling")
            .require(!coupling || (background == Background::A && shape.t == shape.l()), reason)?;
        let request = Request { beta: self.beta, ct, quarks, sea, coupling };
        let wanted = Wanted { shape, background, folder };
        let (source, listing) = self.source(wanted, &request, place)?;
        let start = self.start.as_ref().map(|name| wanted.start(name, &place.key("start")));
        let masses = request.quarks.as_ref().map_or(0, |quarks| quarks.heavy_kappas.len());
        let z = self.measure.heavy.as_ref().and_then(|heavy| heavy.z.as_ref());
        Ok(Ensemble {
            name: self.name.clone().unwrap_or_else(|| self.default_name(shape)),
            shape,
            background,
            source,
            improvement: improvement(request.quarks.as_ref(), &coefficients)?,
            request,
            heavy: (0..masses).map(|index| Heavy { z: z.map(|z| z[index]) }).collect(),
            grid: self.grid,
            scan: None,
            listing,
            start: start.transpose()?,
        })
    }

    fn source(
        &self,
        wanted: Wanted,
        request: &Request,
        place: &Place,
    ) -> Checked<(Source, Option<Listing>)> {
        let Some(entries) = &self.configurations else {
            let keys = self.chain.clone().unwrap_or_default();
            let chain =
                keys.resolve(wanted.shape, request, self.start.is_some(), &place.key("chain"))?;
            return Ok((Source::Chain(chain), None));
        };
        place
            .key("chain")
            .require(self.chain.is_none(), "give a chain or configurations, not both")?;
        place.key("start").require(self.start.is_none(), "it belongs to a chain")?;
        let (paths, listing) = wanted.list(entries, request, &place.key("configurations"))?;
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

    fn quarks(
        &self,
        coefficients: &AtBeta,
        shape: Shape,
        background: Background,
        place: &Place,
    ) -> Checked<Option<Quarks>> {
        let measure = &self.measure;
        let two_point = measure.two_point(
            shape,
            (self.flavours != Some(2)).then_some(self.beta),
            &place.key("measure"),
        )?;
        let Some(kappa) = self.kappa else {
            let wanted = !measure.static_actions.is_empty()
                || measure.heavy.is_some()
                || measure.theta2.or(measure.kappa2).is_some()
                || measure.wave.is_some();
            let reason = "static and heavy quarks, theta2, kappa2 and wave need the light quark's hopping parameter";
            return place.key("kappa").require(!wanted, reason).map(|()| None);
        };
        let symmetric = background == Background::Zero;
        place.key("measure.both_boundaries").require(
            symmetric || measure.both_boundaries != Some(true),
            "the two boundaries are alike only with the background \"zero\"",
        )?;
        place.key("measure.wave").require(
            symmetric || measure.wave.is_none(),
            "a wave function needs the background \"zero\"",
        )?;
        place
            .key("measure.kappa2")
            .require(measure.kappa2 != Some(kappa), "it must differ from kappa")?;
        let Parameters { theta, csw, ct_tilde } = self.parameters(coefficients, shape)?;
        let heavy = measure.heavy.iter().flat_map(|it| it.kappa.iter().flatten());
        let others = heavy.map(|&it| ("measure.heavy.kappa", it));
        let second = measure.kappa2.map(|it| ("measure.kappa2", it));
        for (key, kappa) in [("kappa", kappa)].into_iter().chain(second).chain(others) {
            coefficients.check_mass(kappa, shape, &place.key(key))?;
        }
        let fastest = solver::Settings::default();
        Ok(Some(Quarks {
            two_point,
            kappa,
            theta,
            csw,
            ct_tilde,
            theta2: measure.theta2,
            kappa2: measure.kappa2,
            wave: measure.wave.map_or(Wave::CONSTANT, Wave),
            heavy_kappas: match &measure.heavy {
                Some(heavy) => {
                    heavy.kappas(self.l, kappa, coefficients, &place.key("measure.heavy"))?
                }
                None => Vec::new(),
            },
            static_actions: measure.static_actions.clone(),
            both_boundaries: measure.both_boundaries.unwrap_or(false),
            solver: solver::Settings {
                algorithm: self.solver.algorithm.unwrap_or(fastest.algorithm),
                tolerance: self.solver.tolerance.unwrap_or(fastest.tolerance),
            },
        }))
    }
}

impl MeasureKeys {
    /// Refuses the keys that belong to the other kind of boundary.
    fn two_point(
        &self,
        shape: Shape,
        quenched_beta: Option<f64>,
        place: &Place,
    ) -> Checked<Option<TwoPoint>> {
        if shape.is_sf() {
            let reason = "it belongs to a periodic lattice";
            place.key("smearings").require(self.smearings.is_none(), reason)?;
            return place.key("sources").require(self.sources.is_none(), reason).map(|()| None);
        }
        let reason = "it belongs to the Schrödinger functional, and this lattice is periodic";
        place.key("heavy").require(self.heavy.is_none(), reason)?;
        place.key("theta2").require(self.theta2.is_none(), reason)?;
        place.key("kappa2").require(self.kappa2.is_none(), reason)?;
        place.key("wave").require(self.wave.is_none(), reason)?;
        place.key("both_boundaries").require(self.both_boundaries != Some(true), reason)?;
        let sources = self.sources.unwrap_or(shape.t);
        let reason = format_args!("{sources} is more than the {} time slices", shape.t);
        place.key("sources").require(sources <= shape.t, reason)?;
        let reason = format_args!("{sources} is not even: each solve holds two sources");
        place.key("sources").require(sources.is_multiple_of(2), reason)?;
        let place = place.key("smearings");
        let smearings = match (&self.smearings, self.static_actions.is_empty()) {
            (None, true) => Vec::new(),
            (Some(_), true) => return Err(place.problem("they need an action in \"static\"")),
            (Some(given), false) => given.clone(),
            (None, false) => quenched_beta.and_then(defaults::smearings).ok_or_else(|| {
                place
                    .problem("its default holds for 5.7 ≤ β ≤ 6.92 without sea quarks: give a list")
            })?,
        };
        place.require(smearings.is_sorted_by(|a, b| a < b), "give rising numbers")?;
        Ok(Some(TwoPoint { smearings, sources }))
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

pub fn checked_flavours(flavours: Option<usize>, place: &Place) -> Checked<usize> {
    place.key("flavours").require(flavours != Some(1), "1 is not allowed: give 0 or 2")?;
    Ok(flavours.unwrap_or(0))
}

/// A coefficient that no measured correlator needs is zero.
fn improvement(quarks: Option<&Quarks>, coefficients: &AtBeta) -> Checked<Improvement> {
    let Some(quarks) = quarks else {
        return Ok(Improvement { c_a: 0.0, c_v: 0.0, c_a_stat: BTreeMap::new() });
    };
    let of_action = |&action| Ok((action, coefficients.c_a_stat(action)?));
    Ok(Improvement {
        c_a: if quarks.two_point.is_some() { 0.0 } else { coefficients.c_a()? },
        c_v: if quarks.heavy_kappas.is_empty() { 0.0 } else { coefficients.c_v()? },
        c_a_stat: quarks.static_actions.iter().map(of_action).collect::<Checked<_>>()?,
    })
}
