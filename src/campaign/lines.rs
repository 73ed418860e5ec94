//! Where a campaign's β and κ come from: the tables, or pilots that start from a guess.

use super::block::{BarePoint, BlockKeys};
use super::draft::{Draft, Wait};
use super::roles::Analysis;
use super::tuning::{Bare, Goal, Line, Pilot};
use crate::coefficients::Coefficient;
use crate::coefficients::tables::{self, MATCHING_COUPLING, Tuned};
use crate::hqet::tuning::{bare_mass, hopping_parameter, perturbative_beta};
use crate::input::{Checked, Place};
use crate::measurements::quarks::Keys;
use crate::stats::Estimate;

/// For each gauge action, roughly what it adds to the plaquette action's β, and to its critical mass over g0².
const OTHER_ACTIONS: [[f64; 2]; 3] = [[0.0, 0.0], [-1.39, 0.085], [-3.4, 0.19]];
/// Roughly what the flow's coupling needs more of β.
const FLOW_COUPLING: f64 = 0.3;

impl From<Tuned> for Bare {
    fn from(Tuned { beta, kappa, .. }: Tuned) -> Self {
        Self { beta, kappa }
    }
}

impl Draft<'_> {
    pub fn uses_tables(&self) -> bool {
        self.analysis.is_like_the_paper() && self.tuning.tables != Some(false)
    }

    /// Adds the pilots that the goal needs. Until they are done, the parameters are provisional.
    pub fn point(&mut self, block: &BlockKeys, goal: Goal, place: &Place) -> Checked<BarePoint> {
        let mut coefficients = block.coefficients.clone();
        if let Some(ct) = tables::boundary_coefficient(goal.u).filter(|_| self.uses_tables()) {
            coefficients = coefficients.with(Coefficient::Ct, &ct);
        }
        let mut point = BarePoint::new(self.analysis, self.guess(goal), coefficients);
        // The matching lattices have their κ from the doubled extent.
        let has_goal = |(u, row): &(f64, Tuned)| {
            (*u, row.l) == (goal.u, goal.coupling_l) && (*u != MATCHING_COUPLING || goal.l > row.l)
        };
        if let Some((_, row)) = tables::rows().find(has_goal).filter(|_| self.uses_tables()) {
            point.bare = row.into();
            return Ok(point);
        }

        let (name, first) =
            (format!("tune_u{}_L{}", goal.u, goal.extents()), self.tuning.measurements());
        let earlier = self.known.tuning.line(&name);
        let line = Line {
            goal,
            coupling_error: self.tuning.coupling_error.unwrap_or(0.005),
            mass_error: self.tuning.mass_error.unwrap_or(0.01),
            pilots: earlier
                .map_or(vec![Pilot { bare: point.bare, measurements: [4 * first, first] }], |it| {
                    it.pilots.clone()
                }),
            result: earlier.and_then(|it| it.result),
            name,
        };
        let is_new = self.analysis.tuning.line(&line.name).is_none();
        for (round, &Pilot { bare, measurements: [coupling, mass] }) in
            line.pilots.iter().enumerate()
        {
            point.bare = bare;
            let [for_coupling, for_mass] = line.names(round);
            let pilots = [
                (coupling, block.coupling_keys(&for_coupling, goal.coupling_l, &point, coupling)),
                (mass, block.keys(&for_mass, goal.l, &point, Some(mass), Keys::default())),
            ];
            for (_, keys) in pilots.iter().filter(|(count, _)| is_new && *count > 0) {
                self.add(keys, Wait::Nothing, place)?;
            }
        }
        (point.bare, point.line) = (line.result.unwrap_or(point.bare), Some(line.name.clone()));
        self.analysis.tuning.lines.extend(is_new.then_some(line));
        Ok(point)
    }

    /// Perturbation theory, shifted to pass through the nearest row of the tables if they apply.
    fn guess(&self, Goal { u, coupling_l, .. }: Goal) -> Bare {
        let Analysis { flavours, action, coupling, .. } = *self.analysis;
        let own = perturbative_beta(u, coupling_l, flavours);
        let offset = |(u, row): &(f64, Tuned)| own - perturbative_beta(*u, row.l, 0);
        let distance = |it: &(f64, Tuned)| offset(it).abs() + 6.0 * (1.0 / u - 1.0 / it.0).abs();
        let nearest = tables::rows()
            .filter(|_| self.uses_tables())
            .min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let (beta, mass) = nearest.map_or((own + 0.25 * u.min(1.0), 0.0), |it| {
            (it.1.beta + offset(&it), bare_mass(it.1.beta, it.1.kappa))
        });
        let [of_beta, of_mass] = OTHER_ACTIONS[action as usize];
        // The default c_sw ends there.
        let least = if flavours == 0 { 6.0 } else { 5.2 } * [1.0, 0.635, 0.35][action as usize];
        let beta = (beta + of_beta + if coupling.is_sf() { 0.0 } else { FLOW_COUPLING }).max(least);
        let mass = mass + of_mass * 6.0 / beta;
        Bare::rounded(beta, hopping_parameter(beta, &Estimate::exact(mass)).value())
    }
}
