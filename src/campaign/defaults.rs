//! The numbers from the literature that hold for a given recursion.

use super::literature::Quoted;
use super::roles::Analysis;
use crate::coefficients::tables::LARGEST_BOX;
use crate::hqet::quark_mass::inverse_r0;
use crate::hqet::step_scaling::REACH;

/// The paper's ḡ² at L_2/2, L_2/4 and L_2/8.
const LADDER: [Quoted; 3] = [quoted(3.48, 0.05), quoted(2.455, 0.028), quoted(1.918, 0.020)];

const fn quoted(value: f64, error: f64) -> Quoted {
    Quoted { value, error }
}

impl Analysis {
    /// The paper's choices, with no lattices.
    pub fn paper() -> Self {
        let mut analysis = Self::default();
        analysis.fill_defaults();
        analysis
    }

    /// Fills in the published numbers that hold for this recursion, and no others.
    pub fn fill_defaults(&mut self) {
        let (steps, is_like_the_paper) =
            (*self.settings.steps.insert(self.steps()), self.is_like_the_paper());
        let (literature, scale) = (&mut self.settings.literature, 2f64.powi(2 - steps as i32));
        if self.flavours == 3 {
            let in_r0 = |gev: f64| gev / inverse_r0(self.physical.r0_fm);
            literature.r0_lambda.get_or_insert(quoted(in_r0(0.341), in_r0(0.012)));
            literature.sqrt_t0_fm.get_or_insert(quoted(0.1449, 0.0007));
        }
        if !is_like_the_paper {
            return;
        }
        literature.r0_lambda.get_or_insert(quoted(0.602, 0.048));
        // A measured σ(u) needs the last coupling alone.
        let ladder = &LADDER[..if self.measures_sigma { 1 } else { LADDER.len() }];
        let u =
            literature.u.get_or_insert_with(|| ladder.iter().take(steps).rev().copied().collect());
        let last = u.last().or(literature.u_half.as_ref());
        if last.is_none_or(|last| (last.value / LADDER[0].value - 1.0).abs() < 0.05) {
            literature.u_half =
                literature.u_half.or(ladder.get(steps).copied().filter(|_| u.len() == steps));
            literature.l0_over_r0.get_or_insert(quoted(0.359 * scale, 0.0));
        }
        if self.box_mismatch() < 0.05 {
            let literature = &mut self.settings.literature;
            literature.l0_delta_e.get_or_insert(quoted(0.46 * scale, 0.05 * scale));
            literature.m_over_mbar.get_or_insert(quoted(1.157, 0.015));
            // The paper's is for two steps. Otherwise ω grows like L, and du/d ln L like u².
            let slope =
                0.70 * scale * LADDER.get(steps).map_or(1.5, |u| LADDER[2].value / u.value).powi(2);
            literature
                .domega_du
                .get_or_insert(quoted(slope, if steps == 2 { 0.01 } else { 0.5 * slope }));
        }
    }

    /// 2^K L0/r0.
    pub fn largest_box(&self) -> Option<f64> {
        Some(self.settings.literature.l0_over_r0?.value * 2f64.powi(self.steps() as i32))
    }

    fn box_mismatch(&self) -> f64 {
        self.largest_box().map_or(f64::INFINITY, |end| (end / LARGEST_BOX - 1.0).abs())
    }

    /// Whether the steps end in the box from which the tabulated large volumes start.
    pub fn reaches_tabulated_box(&self) -> Result<(), String> {
        if self.box_mismatch() < 0.01 {
            return Ok(());
        }
        let end =
            self.largest_box().map_or("an unknown length".into(), |end| format!("{end:.3} r0"));
        Err(format!("it starts from L = {LARGEST_BOX} r0, but the steps end at {end}"))
    }

    /// The simulated coupling that can stand for one of the chain.
    pub fn step_near(&self, u: f64) -> Option<f64> {
        let near = self.steps.iter().map(|pair| pair.u).filter(|it| (it / u - 1.0).abs() < REACH);
        near.min_by(|a, b| (a - u).abs().total_cmp(&(b - u).abs()))
    }

    /// What the interpolation lacks, if it is asked for.
    pub fn interpolation_gap(&self) -> Option<String> {
        let resolutions =
            |u| self.steps.iter().filter(|pair| Some(pair.u) == self.step_near(u)).count();
        let couplings = self.settings.literature.u.iter().flatten().map(|u| u.value);
        let steps = couplings
            .filter(|&u| resolutions(u) < 2)
            .map(|u| format!("two L/a of a step near u = {u}"));
        let others =
            [(self.matching.len(), "the matching"), (self.large_volume.len(), "the large volume")];
        let others =
            others.into_iter().filter(|it| it.0 < 2).map(|it| format!("two L/a of {}", it.1));
        let gaps: Vec<_> = steps.chain(others).collect();
        (self.interpolates && !gaps.is_empty()).then(|| format!("it needs {}", gaps.join(" and ")))
    }

    /// Names the keys without which there will be no M_b.
    pub fn shortfall(&self) -> Option<String> {
        let literature = &self.settings.literature;
        let has_couplings = match self.steps() {
            0 => literature.u_half.is_some(),
            _ => literature.u.as_ref().is_some_and(|u| !u.is_empty()),
        };
        let has_spacings = !self.spacings.is_empty();
        let keys = [
            (if self.steps() == 0 { "u_half" } else { "u" }, has_couplings),
            ("L0_over_r0", literature.l0_over_r0.is_some() || has_spacings),
            ("sqrt_t0_fm", literature.sqrt_t0_fm.is_some() || !has_spacings),
            (
                "L0_delta_E",
                literature.l0_delta_e.is_some() || self.large_volume.len() > 1 || has_spacings,
            ),
            ("domega_du", literature.domega_du.is_some()),
            ("r0_Lambda", literature.r0_lambda.is_some()),
        ];
        let missing: Vec<_> =
            keys.into_iter().filter(|(_, given)| !given).map(|(key, _)| key).collect();
        let missing = missing.join(", ");
        (!missing.is_empty())
            .then(|| format!("no default holds for {missing}: give them in analysis.literature"))
    }
}
