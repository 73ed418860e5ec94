//! Bare parameters on lines of constant physics, with a massless light quark. All but [`CLS`] are
//! quenched, with the plaquette action.

/// A lattice with a given coupling ḡ²(L).
#[derive(Clone, Copy)]
pub struct Tuned {
    pub l: usize,
    pub beta: f64,
    pub kappa: f64,
}

const fn tuned(l: usize, beta: f64, kappa: f64) -> Tuned {
    Tuned { l, beta, kappa }
}

/// The lattices of Σ_m for each u = ḡ²(L), from the appendix of hep-lat/0310035.
pub const STEPS: [(f64, [Tuned; 5]); 3] = [
    (
        2.4484,
        [
            tuned(6, 6.7807, 0.134994),
            tuned(8, 7.0197, 0.134639),
            tuned(10, 7.2025, 0.134380),
            tuned(12, 7.3551, 0.134141),
            tuned(16, 7.6101, 0.133729),
        ],
    ),
    (
        2.77,
        [
            tuned(6, 6.5512, 0.135327),
            tuned(8, 6.7860, 0.135056),
            tuned(10, 6.9720, 0.134770),
            tuned(12, 7.1190, 0.134513),
            tuned(16, 7.3686, 0.134114),
        ],
    ),
    (
        3.48,
        [
            tuned(6, 6.2204, 0.135470),
            tuned(8, 6.4527, 0.135543),
            tuned(10, 6.6350, 0.135340),
            tuned(12, 6.7750, 0.135121),
            tuned(16, 7.0203, 0.134707),
        ],
    ),
];

/// The paper's couplings come out with the one-loop c_t, and not with the two-loop default.
pub fn boundary_coefficient(u: f64) -> Option<[f64; 2]> {
    STEPS.iter().any(|row| row.0 == u).then_some([1.0, -0.089])
}

/// Every tabulated coupling with a lattice that has it. The matching lattices count with half their extent.
pub fn rows() -> impl Iterator<Item = (f64, Tuned)> {
    let halves = MATCHING
        .iter()
        .map(|row| (MATCHING_COUPLING, Tuned { l: row.lattice.l / 2, ..row.lattice }));
    STEPS.into_iter().flat_map(|(u, rows)| rows.map(|row| (u, row))).chain(halves)
}

/// A lattice with L = L0, and the factors that renormalise its quark mass.
pub struct Matching {
    pub lattice: Tuned,
    pub z_p: f64,
    /// On the two finest it continues the others, linearly in g0².
    pub z: f64,
}

/// ḡ²(L0/2) on the matching lattices.
pub const MATCHING_COUPLING: f64 = 1.8811;
/// M/m̄ at the scale L0 that this coupling defines.
pub const H_AT_L0: f64 = 1.544;

/// In order of rising β.
pub const MATCHING: [Matching; 5] = [
    Matching { lattice: tuned(12, 7.4082, 0.133961), z_p: 0.6764, z: 1.0941 },
    Matching { lattice: tuned(16, 7.6547, 0.133632), z_p: 0.6713, z: 1.0916 },
    Matching { lattice: tuned(20, 7.8439, 0.133373), z_p: 0.6679, z: 1.0900 },
    Matching { lattice: tuned(24, 7.9993, 0.133159), z_p: 0.6632, z: 1.0886 },
    Matching { lattice: tuned(32, 8.2415, 0.132847), z_p: 0.6575, z: 1.0866 },
];

pub fn matching_at(beta: f64) -> Option<&'static Matching> {
    MATCHING.iter().find(|row| row.lattice.beta == beta)
}

/// Z_P(L0), linear in β between the matching lattices.
pub fn z_p(beta: f64) -> f64 {
    interpolate(&MATCHING.each_ref().map(|row| (row.lattice.beta, row.z_p)), beta)
}

/// L_2/r0, the box in which the steps end.
pub const LARGEST_BOX: f64 = 1.436;

/// The lattices with L = L_2, from the appendix of hep-lat/0310035, each with the hopping
/// parameter of the strange quark if that is published.
pub const LARGE: [(Tuned, Option<f64>); 4] = [
    (tuned(8, 6.0219, 0.13508), Some(0.133849)),
    (tuned(10, 6.1628, 0.13565), None),
    (tuned(12, 6.2885, 0.13575), Some(0.1349798)),
    (tuned(16, 6.4956, 0.13559), Some(0.1350299)),
];

/// κ_c with the default c_sw, linear in β between the nearest tabulated lattices.
pub fn critical_kappa(beta: f64) -> Option<f64> {
    let all = rows().map(|(_, row)| row).chain(LARGE.map(|(row, _)| row));
    let mut all: Vec<_> = all.map(|it| (it.beta, it.kappa)).collect();
    all.sort_by(|a, b| a.0.total_cmp(&b.0));
    (all[0].0..=all[all.len() - 1].0).contains(&beta).then(|| interpolate(&all, beta))
}

/// On the line through the two nearest points, whose x rise.
fn interpolate(points: &[(f64, f64)], x: f64) -> f64 {
    let upper = points.partition_point(|point| point.0 <= x).clamp(1, points.len() - 1);
    let [(x0, y0), (x1, y1)] = [points[upper - 1], points[upper]];
    y0 + (x - x0) / (x1 - x0) * (y1 - y0)
}

/// a/r0, within the range of its fit.
pub fn spacing_over_r0(beta: f64) -> Option<f64> {
    let d = beta - 6.0;
    let logarithm = -1.6804 - 1.7331 * d + 0.7849 * d * d - 0.4428 * d * d * d;
    (5.7..=6.92).contains(&beta).then(|| libm::exp(logarithm))
}

/// A lattice spacing of the CLS ensembles: three flavours, and the Lüscher-Weisz action.
pub struct Spacing {
    pub beta: f64,
    pub kappa_c: f64,
    /// t0/a² at equal quark masses.
    pub t0: f64,
}

pub const CLS: [Spacing; 6] = [
    Spacing { beta: 3.34, kappa_c: 0.1366938, t0: 2.204 },
    Spacing { beta: 3.40, kappa_c: 0.1369153, t0: 2.872 },
    Spacing { beta: 3.46, kappa_c: 0.1370613, t0: 3.682 },
    Spacing { beta: 3.55, kappa_c: 0.1371715, t0: 5.162 },
    Spacing { beta: 3.70, kappa_c: 0.1371530, t0: 8.613 },
    Spacing { beta: 3.85, kappa_c: 0.1369767, t0: 14.011 },
];

/// Roughly, with sea quarks. Without them it is 3.
pub const R0_OVER_ROOT_T0: f64 = 3.3;

/// t0/a² between those lattices.
pub fn cls_flow_scale(beta: f64) -> Option<f64> {
    let points = CLS.each_ref().map(|row| (row.beta, row.t0));
    (CLS[0].beta..=CLS[5].beta).contains(&beta).then(|| interpolate(&points, beta))
}
