//! Keys that are valid one by one, but describe boxes that do not make one chain.

use super::roles::{Analysis, Order};
use crate::coefficients::tables::{LARGEST_BOX, STEPS};
use crate::hqet::coupling::doublings;

use crate::input::{Checked, Place};
use crate::stats::Estimate;

/// Boxes that differ by more than this share of a doubling are certainly not the same.
const MISFIT: f64 = 0.45;
/// What two loops may miss, as a share of each doubling.
const TRUNCATION: f64 = 0.15;

impl Analysis {
    /// Refuses couplings and lengths that contradict each other or K.
    pub fn check_boxes(&self) -> Checked {
        let (top, literature, steps) = (Place::default(), &self.settings.literature, self.steps());
        // Each known coupling with its size, as doublings of L0, from the last down.
        let given = literature.u.iter().flatten().rev().zip((0..steps as i32).rev());
        let mut rungs: Vec<_> = given.map(|(u, k)| (f64::from(k), u.value, "u")).collect();
        rungs.extend(literature.u_half.map(|u| (-1.0, u.value, "u_half")));
        let fits = |size: f64, u: f64, (known_size, known): (f64, f64)| {
            let misfit =
                doublings(self.flavours, &Estimate::exact(known), u).value() - (size - known_size);
            misfit.abs() < MISFIT + TRUNCATION * (size - known_size).abs()
        };
        for pair in rungs.windows(2) {
            let ((above, larger, _), (size, u, key)) = (pair[0], pair[1]);
            let reason =
                format_args!("{u} and {larger} are not {} doubling(s) apart", above - size);
            top.key("analysis.literature")
                .key(key)
                .require(fits(size, u, (above, larger)), reason)?;
        }
        let Some((&(high, last, _), &(low, first, _))) = rungs.first().zip(rungs.last()) else {
            return Ok(());
        };

        let table = self.settings.tables.omega.as_ref().map(|it| ("analysis.tables.omega.u", it.u));
        let measured = self.matching.first().map(|it| ("campaign.matching.u", it.u));
        if let Some((key, u)) = measured.or(table) {
            let reason = format_args!(
                "ḡ²(L0/2) = {u} does not fit analysis.K = {steps}, which has ḡ² = {first} in a box of \
                 {} L0. Change one of them: each step fewer doubles L0",
                low.exp2()
            );
            top.key(key).require(fits(-1.0, u, (low, first)), reason)?;
        }
        for u in self.large_volume.iter().filter_map(|it| it.u) {
            let reason =
                format_args!("{u} is not where the steps end, one doubling from ḡ² = {last}");
            top.key("campaign.large_volume")
                .require(fits(steps as f64, u, (high, last)), reason)?;
        }
        if let Some(l0) = literature.l0_over_r0.filter(|_| self.is_like_the_paper()) {
            // The quenched ḡ² = 3.48 belongs to half of the largest box.
            let size = (0.5 * LARGEST_BOX / l0.value).log2();
            let reason = format_args!(
                "{} does not fit analysis.K = {steps} and ḡ² = {last}, as ḡ²({} r0) = {}",
                l0.value,
                0.5 * LARGEST_BOX,
                STEPS[2].0
            );
            let key = top.key("analysis.literature.L0_over_r0");
            key.require(fits(size, STEPS[2].0, (high, last)), reason)?;
        }
        for &(_, u, _) in rungs.iter().filter(|it| it.2 == "u" && self.order == Order::First) {
            let reason = format_args!("order 1/m needs a step within 5% of u = {u}");
            top.key("campaign.steps").require(self.step_near(u).is_some(), reason)?;
        }
        Ok(())
    }
}
