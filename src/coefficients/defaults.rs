//! Improvement and renormalisation coefficients: the user's, or else the defaults.
//!
//! A default is asked for only when it is needed, and is refused outside its range of β, or
//! with sea quarks if it is quenched, or with another gauge action than its own.
//! `docs/coefficients.md` says how far each is confirmed.

use std::ops::RangeInclusive;

use super::formula::{Coefficient, polynomial};
use super::given::Coefficients;
use super::heavy::MassRelation;
use super::tables::{self, MATCHING};
use crate::correlators::StaticAction;
use crate::gauge::ActionKind;
use crate::hqet::matching::subtracted_mass;
use crate::hqet::variates::C_V;
use crate::input::{Checked, Place};
use crate::lattice::Shape;

/// Fits to non-perturbative data, which reach g0² = 1.
const FITTED: RangeInclusive<f64> = 6.0..=f64::INFINITY;
/// Perturbative series, down to the coarsest lattices on which they are commonly used.
const PERTURBATIVE: RangeInclusive<f64> = 5.6..=f64::INFINITY;
/// The same two with two flavours, whose lattices have a lower β.
const TWO_FLAVOURS: RangeInclusive<f64> = 5.2..=f64::INFINITY;
/// With three flavours and the Lüscher-Weisz action: from the coarsest CLS lattices on, and up to the finest.
const THREE_FLAVOURS: RangeInclusive<f64> = 3.3..=f64::INFINITY;
const CLS: RangeInclusive<f64> = 3.3..=3.85;
const C_F: f64 = 4.0 / 3.0;
/// What belongs to the scale L0.
const AT_L0: RangeInclusive<f64> = MATCHING[0].lattice.beta..=MATCHING[4].lattice.beta;

/// How far the critical mass of a lattice may lie from that of the tables.
const CRITICAL_MASS_ERROR: f64 = 0.02;

/// The coefficients at one β.
pub struct AtBeta<'a> {
    given: &'a Coefficients,
    place: Place,
    beta: f64,
    flavours: usize,
    action: ActionKind,
    /// g0².
    g: f64,
}

impl Coefficients {
    pub fn at(
        &self,
        beta: f64,
        (flavours, action): (usize, ActionKind),
        place: Place,
    ) -> AtBeta<'_> {
        AtBeta { given: self, place, beta, flavours, action, g: 6.0 / beta }
    }
}

impl AtBeta<'_> {
    pub fn csw(&self) -> Checked<f64> {
        if self.is_cls() {
            return self.own(
                Coefficient::Csw,
                self.ratio(&[1.0, -0.1921, -0.1378, 0.0717], -0.3881),
                THREE_FLAVOURS,
            );
        }
        if self.flavours == 2 {
            let default = self.ratio(&[1.0, -0.454, -0.175, 0.012, 0.045], -0.720);
            return self.choose(Coefficient::Csw, default, TWO_FLAVOURS);
        }
        self.quenched(Coefficient::Csw, self.ratio(&[1.0, -0.656, -0.152, -0.054], -0.922), FITTED)
    }

    pub fn ct(&self) -> Checked<f64> {
        let is_mistaken = self.given.c_g.is_some() && !self.given.has(Coefficient::Ct);
        self.place
            .key("cG")
            .require(!is_mistaken, "it is for an open boundary: this one has \"ct\"")?;
        let flavours = self.flavours as f64;
        self.perturbative(
            Coefficient::Ct,
            &[1.0, -0.089 + 0.019141 * flavours, -0.0294 + 0.002 * flavours],
        )
    }

    /// c_G and c̃_t at an open boundary. Their defaults are the tree level, as on the CLS ensembles.
    pub fn open_boundary(&self) -> Checked<[f64; 2]> {
        let is_mistaken = self.given.c_g.is_none() && self.given.has(Coefficient::Ct);
        self.place.key("ct").require(!is_mistaken, "an open boundary has \"cG\" in its place")?;
        Ok([
            self.given.c_g.unwrap_or(1.0),
            self.own(Coefficient::CtTilde, 1.0, 0.0..=f64::INFINITY)?,
        ])
    }

    pub fn ct_tilde(&self) -> Checked<f64> {
        self.perturbative(Coefficient::CtTilde, &[1.0, -0.01795])
    }

    pub fn c_a(&self) -> Checked<f64> {
        if self.is_cls() {
            let default = -0.006033 * self.g * (1.0 + libm::exp(9.2056 - 13.9847 / self.g));
            return self.own(Coefficient::CA, default, THREE_FLAVOURS);
        }
        self.quenched(
            Coefficient::CA,
            -0.00756 * self.g * (1.0 - 0.748 * self.g) / (1.0 - 0.977 * self.g),
            FITTED,
        )
    }

    pub fn c_v(&self) -> Checked<f64> {
        if self.is_cls() {
            return self.own(Coefficient::CV, -0.01030 * C_F * self.g, THREE_FLAVOURS);
        }
        self.perturbative(Coefficient::CV, &[0.0, C_V])
    }

    pub fn c_a_stat(&self, action: StaticAction) -> Checked<f64> {
        let (given, one_loop) =
            (self.given.c_a_stat(action), [-0.08237, 0.0029, 0.0518][action as usize]);
        let key = format!("cA_stat.{}", action.name());
        self.require_plaquettes(&key, given.is_some())?;
        given.map_or_else(|| self.default(&key, one_loop * self.g, self.perturbative_range()), Ok)
    }

    pub fn b_m(&self) -> Checked<f64> {
        let ratio = self.ratio(&[1.0, -0.6905, 0.0584], -0.6905);
        self.quenched(Coefficient::Bm, (-0.5 - 0.09623 * self.g) * ratio, FITTED)
    }

    pub fn b_a(&self) -> Checked<f64> {
        if self.is_cls() {
            return self.own(
                Coefficient::BA,
                polynomial(&[1.0, 0.0881 * C_F, 0.0113], self.g),
                THREE_FLAVOURS,
            );
        }
        self.perturbative(Coefficient::BA, &[1.0, 0.15219])
    }

    pub fn b_a_stat(&self) -> Checked<f64> {
        // The tree level holds for any action.
        let range =
            if self.action.is_wilson() { self.perturbative_range() } else { 0.0..=f64::INFINITY };
        self.own(Coefficient::BAStat, 0.5, range)
    }

    pub fn z_a(&self) -> Checked<f64> {
        if self.is_cls() {
            return self.own(
                Coefficient::ZA,
                polynomial(&[1.35510, -0.501106, 0.091656], self.g),
                CLS,
            );
        }
        self.quenched(Coefficient::ZA, self.ratio(&[1.0, -0.8496, 0.0610], -0.7332), FITTED)
    }

    /// Away from the matching lattices, the light quark's `kappa` is taken to be critical.
    pub fn mass_relation(&self, kappa: f64) -> Checked<MassRelation> {
        let row = tables::matching_at(self.beta).filter(|_| self.is_quenched_wilson());
        let z_p = self.quenched(Coefficient::ZP, tables::z_p(self.beta), AT_L0)?;
        let h = self.quenched(Coefficient::H, tables::H_AT_L0, AT_L0)?;
        let z_a = self.z_a()?;
        let z = self.quenched(Coefficient::Z, row.map_or(self.z_formula(), |row| row.z), FITTED)?;
        Ok(MassRelation {
            factor: h * z * z_a / z_p,
            b_m: self.b_m()?,
            kappa_c: self.given.kappa_c.or(row.map(|row| row.lattice.kappa)).unwrap_or(kappa),
        })
    }

    /// Refuses a quark so far beyond κ_c that the Dirac operator has zero modes. Between
    /// boundaries that is from m T = −1 on.
    pub fn check_mass(&self, kappa: f64, shape: Shape, place: &Place) -> Checked {
        let has_table = self.is_quenched_wilson() && !self.given.has(Coefficient::Csw);
        let table = tables::critical_kappa(self.beta).filter(|_| has_table);
        let Some(critical) = self.given.kappa_c.or(table) else { return Ok(()) };
        let gap = if shape.is_sf() { 1.0 / shape.t as f64 } else { 0.0 };
        let mass = subtracted_mass(kappa, critical);
        let reason = format_args!(
            "κ = {kappa} lies beyond κ_c = {critical:.6}, so the quark has the mass {mass:.2}: \
             lower it, or give coefficients.kappa_c if that is another"
        );
        place.require(mass > -gap - CRITICAL_MASS_ERROR, reason)
    }

    /// The user's κ_c, or a published one at just this β.
    pub fn critical_kappa(&self) -> Checked<f64> {
        let table = tables::CLS.iter().find(|row| {
            self.is_cls() && !self.given.has(Coefficient::Csw) && row.beta == self.beta
        });
        let found = self.given.kappa_c.or(table.map(|row| row.kappa_c));
        found.ok_or_else(|| {
            self.place.key("kappa_c").problem("no table has it for this β and action: give a value")
        })
    }

    /// Roughly r0/a, where that is known.
    pub fn sommer_scale(&self) -> Option<f64> {
        match self.is_cls() {
            true => tables::cls_flow_scale(self.beta).map(|t0| t0.sqrt() * tables::R0_OVER_ROOT_T0),
            false => tables::spacing_over_r0(self.beta)
                .filter(|_| self.is_quenched_wilson())
                .map(f64::recip),
        }
    }

    fn is_cls(&self) -> bool {
        (self.flavours, self.action) == (3, ActionKind::LuscherWeisz)
    }

    fn is_quenched_wilson(&self) -> bool {
        self.flavours == 0 && self.action.is_wilson()
    }

    /// Z away from the matching lattices.
    pub fn z_formula(&self) -> f64 {
        (1.0 + 0.090514 * self.g) * self.ratio(&[1.0, -0.9678, 0.04284, -0.04373], -0.9678)
    }

    /// A polynomial in g0² over 1 + `pole` g0².
    fn ratio(&self, numerator: &[f64], pole: f64) -> f64 {
        polynomial(numerator, self.g) / polynomial(&[1.0, pole], self.g)
    }

    fn perturbative_range(&self) -> RangeInclusive<f64> {
        if self.flavours > 0 { TWO_FLAVOURS } else { PERTURBATIVE }
    }

    /// For a series that holds with any number of flavours.
    fn perturbative(&self, name: Coefficient, series: &[f64]) -> Checked<f64> {
        self.choose(name, polynomial(series, self.g), self.perturbative_range())
    }

    fn quenched(
        &self,
        name: Coefficient,
        default: f64,
        range: RangeInclusive<f64>,
    ) -> Checked<f64> {
        self.require_plaquettes(name.key(), self.given.has(name))?;
        let reason = "its default is quenched, so give a value or a formula. With sea quarks, valence quarks \
                      need cA, and masses given by z need Z_A too, and outside a campaign Z, Z_P, b_m and h";
        self.place.key(name.key()).require(self.flavours == 0 || self.given.has(name), reason)?;
        self.choose(name, default, range)
    }

    fn require_plaquettes(&self, key: &str, is_given: bool) -> Checked {
        let reason = format_args!(
            "its default is for the plaquette action, and not for \"{}\": give a value",
            self.action.name()
        );
        self.place.key(key).require(is_given || self.action.is_wilson(), reason)
    }

    /// For a default of the plaquette action.
    fn choose(&self, name: Coefficient, default: f64, range: RangeInclusive<f64>) -> Checked<f64> {
        self.require_plaquettes(name.key(), self.given.has(name))?;
        self.own(name, default, range)
    }

    /// For a default that holds with this action.
    fn own(&self, name: Coefficient, default: f64, range: RangeInclusive<f64>) -> Checked<f64> {
        let Some(value) = self.given.value(name, self.g) else {
            return self.default(name.key(), default, range);
        };
        let reason = format_args!("{} comes out as {value} at β = {}", name.key(), self.beta);
        self.place.key("formulae").require(name.is_possible(value), reason).map(|()| value)
    }

    fn default(&self, key: &str, value: f64, range: RangeInclusive<f64>) -> Checked<f64> {
        range.contains(&self.beta).then_some(value).ok_or_else(|| {
            let range = match range.into_inner() {
                (low, f64::INFINITY) => format!("β ≥ {low}"),
                (low, high) => format!("{low} ≤ β ≤ {high}"),
            };
            let reason =
                format!("its default holds for {range}, not at {}: give a value", self.beta);
            self.place.key(key).problem(reason)
        })
    }
}
