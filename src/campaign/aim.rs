//! The final results, at each of which a run's statistics can be aimed.

use super::roles::{Analysis, Order};

pub const R0_MB: &str = "r0_Mb";
pub const MB: &str = "Mb_GeV";
pub const MSBAR: &str = "mb_msbar_GeV";
pub const F_BS: &str = "F_Bs_MeV";
pub const F_B: &str = "F_B_MeV";
pub const F_RATIO: &str = "F_Bs_over_F_B";
pub const SPLITTING: &str = "hyperfine_MeV";
/// The same five by interpolation.
pub const INTERPOLATED: [&str; 5] = [
    "r0_Mb_interpolated",
    "Mb_GeV_interpolated",
    "mb_msbar_GeV_interpolated",
    "F_Bs_MeV_interpolated",
    "hyperfine_MeV_interpolated",
];
/// M_c, m̄_c(m̄_c) and F_Ds
pub const CHARM: [&str; 3] = ["Mc_GeV", "mc_msbar_GeV", "F_Ds_MeV"];

impl Analysis {
    pub fn final_results(&self) -> Vec<&'static str> {
        let groups: [(bool, &[_]); 6] = [
            (true, &[R0_MB, MB, MSBAR]),
            (self.wants_decay_constant(), &[F_BS]),
            (!self.spacings.is_empty(), &[F_B, F_RATIO]),
            (self.order == Order::First, &[SPLITTING]),
            (self.interpolates, &INTERPOLATED),
            (self.has_charm(), &CHARM),
        ];
        groups.into_iter().filter(|group| group.0).flat_map(|group| group.1).copied().collect()
    }
}
