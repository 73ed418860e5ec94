//! The allowed values of the `physical` and `analysis` sections.

use std::ops::RangeInclusive;

use super::literature::{Literature, Quoted};
use super::settings::{Fits, Physical, Settings, Tables};
use crate::input::{Checked, Place};

const COUPLING: RangeInclusive<f64> = 0.1..=20.0;
const MAX_STEPS: usize = 16;

fn require(holds: bool, path: &str, reason: &str) -> Checked {
    Place(path.into()).require(holds, reason)
}

fn within(path: &str, value: f64, range: RangeInclusive<f64>) -> Checked {
    let reason = format!("{value} is not between {} and {}", range.start(), range.end());
    require(range.contains(&value), path, &reason)
}

impl Quoted {
    fn check(&self, path: &str, range: RangeInclusive<f64>) -> Checked {
        within(&format!("{path}.error"), self.error, 0.0..=*range.end())?;
        within(&format!("{path}.value"), self.value, range)
    }
}

impl Physical {
    pub fn check(&self) -> Checked {
        within("physical.m_B_GeV", self.m_b_gev, 1.0..=100.0)?;
        let lighter = 0.8 * self.m_b_gev..=self.m_b_gev;
        within("physical.m_Bs_GeV", self.pseudoscalar_mass(), lighter)?;
        within("physical.m_Ds_GeV", self.charmed_mass(), 1.0..=100.0)?;
        let [pion, kaon] = self.light_masses();
        within("physical.m_pi_GeV", pion, 0.01..=2.0)?;
        within("physical.m_K_GeV", kaon, 1.01 * pion..=3.0)?;
        within("physical.r0_fm", self.r0_fm, 0.1..=2.0)?;
        within("physical.r0_fm_error", self.r0_fm_error, 0.0..=0.5)
    }
}

impl Settings {
    pub fn check(&self) -> Checked {
        self.fits.check()?;
        self.literature.check(self.steps)?;
        self.tables.check()
    }
}

impl Fits {
    fn check(&self) -> Checked {
        if let Some(degree) = self.sigma_m_degree {
            within("analysis.fits.sigma_m_degree", degree as f64, 0.0..=4.0)?;
        }
        if let Some(cut) = self.am_q_max {
            within("analysis.fits.am_q_max", cut, 0.01..=1.0)?;
        }
        for (i, window) in self.plateaux.iter().enumerate() {
            let path = |key: &str| format!("analysis.fits.plateaux[{i}].{key}");
            within(&path("from"), window.from as f64, 1.0..=4096.0)?;
            within(&path("to"), window.to as f64, window.from as f64..=4096.0)?;
            let repeated = self.plateaux[..i].iter().any(|it| it.ensemble == window.ensemble);
            require(!repeated, &path("ensemble"), "an earlier window has the same ensemble")?;
        }
        let none = self.static_actions.as_ref().is_some_and(Vec::is_empty);
        require(!none, "analysis.fits.static", "name at least one action")
    }
}

impl Literature {
    fn check(&self, steps: Option<usize>) -> Checked {
        let path = |key: &str| format!("analysis.literature.{key}");
        let (couplings, steps) =
            (self.u.as_deref().unwrap_or_default(), steps.unwrap_or(MAX_STEPS));
        require(
            couplings.len() <= steps,
            &path("u"),
            &format!("give at most {steps}, one for each step"),
        )?;
        for (k, u) in couplings.iter().enumerate() {
            u.check(&path(&format!("u[{k}]")), COUPLING)?;
        }
        let ladder = self.u_half.iter().chain(couplings).map(|u| u.value);
        let reason = "the couplings must grow from u_half, as each step doubles the box";
        require(ladder.is_sorted_by(|a, b| a < b), &path("u"), reason)?;
        for (key, given, range) in [
            ("u_half", self.u_half, COUPLING),
            ("L0_over_r0", self.l0_over_r0, 0.001..=10.0),
            ("sqrt_t0_fm", self.sqrt_t0_fm, 0.01..=1.0),
            ("L0_delta_E", self.l0_delta_e, -100.0..=100.0),
            ("domega_du", self.domega_du, -100.0..=100.0),
            ("r0_Lambda", self.r0_lambda, 0.1..=2.0),
            ("M_over_mbar", self.m_over_mbar, 0.1..=10.0),
        ] {
            given.map_or(Ok(()), |given| given.check(&path(key), range))?;
        }

        let errors = &self.z_errors;
        let errors = [errors.h, errors.z, errors.z_a, errors.z_p, errors.b_m];
        let mut keyed = ["h", "Z", "Z_A", "Z_P", "b_m"].into_iter().zip(errors);
        keyed.try_for_each(|(key, error)| {
            within(&path(&format!("z_errors.{key}")), error, 0.0..=0.5)
        })
    }
}

impl Tables {
    fn check(&self) -> Checked {
        let rows = self.sigma_m.as_deref().unwrap_or_default();
        require(rows.len() <= 200, "analysis.tables.Sigma_m", "at most 200 rows are allowed")?;
        for (i, row) in rows.iter().enumerate() {
            let path = |key: &str| format!("analysis.tables.Sigma_m[{i}].{key}");
            within(&path("u"), row.u, COUPLING)?;
            within(&path("L"), row.l as f64, 2.0..=1024.0)?;
            within(&path("value"), row.value, -100.0..=100.0)?;
            within(&path("error"), row.error, 1e-9..=100.0)?;
            let repeated = rows[..i].iter().any(|other| (other.u, other.l) == (row.u, row.l));
            require(!repeated, &path("L"), "an earlier row has the same u and L")?;
        }
        let Some(omega) = &self.omega else { return Ok(()) };
        let path = |key: &str| format!("analysis.tables.omega.{key}");
        within(&path("u"), omega.u, COUPLING)?;
        within(&path("relative_error"), omega.relative_error, 0.0..=0.5)?;
        let [low, high] = omega.z_range;
        let ordered = 0.0 < low && low < high && high <= 1000.0;
        require(ordered, &path("z_range"), "give two rising values between 0 and 1000")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refused(section: &str) -> String {
        serde_json::from_str::<Settings>(section).unwrap().check().unwrap_err().path
    }

    #[test]
    fn impossible_values_are_refused_by_path() {
        Settings::default().check().unwrap();
        assert_eq!(
            refused(r#"{"literature": {"L0_delta_E": {"value": 0.4, "error": -1}}}"#),
            "analysis.literature.L0_delta_E.error"
        );
        assert_eq!(
            refused(r#"{"tables": {"Sigma_m": [{"u": 2, "L": 8, "value": 0, "error": 0}]}}"#),
            "analysis.tables.Sigma_m[0].error"
        );
    }
}
