//! What M_b, F_Bs and their errors assume, judged from the run itself.

use std::slice;

use super::calculation::Calculation;
use super::ledger::Origin;
use super::limits::Extrapolation;
use super::names::{R0_MB, R0_MB_PS};
use crate::campaign::Analysis;
use crate::hqet::continuum::{Limit, spacing};

/// The paper's Σ_m follows (a/L)² from this L/a on.
const FINE_STEP: usize = 8;
/// Above this a m_q, terms beyond (a m_q)² are a percent of the mass.
const HEAVY: f64 = 0.2;

pub fn caveats(calculation: &Calculation, analysis: &Analysis) -> Vec<String> {
    let (omega, sigma_m) = (&calculation.matching.spin_average.limits, &calculation.steps.energies);
    let (large, amplitude) =
        (calculation.large_volume.as_ref(), calculation.matching.amplitude.as_ref());
    let exact = if analysis.physical.r0_fm_error == 0.0 && analysis.spacings.is_empty() {
        "r0 and m_B are"
    } else {
        "m_B is"
    };
    let caveats = [
        two_points("ω(z)", omega),
        two_points("σ_m(u)", sigma_m),
        large.and_then(|large| two_points("ΔE", slice::from_ref(&large.delta_e))),
        amplitude.and_then(|channel| two_points("Φ(z)", &channel.limits)),
        two_points("σ_X(u)", &calculation.steps.amplitudes),
        large.and_then(|large| two_points("ρ", slice::from_ref(&large.rho))),
        calculation
            .first_order
            .iter()
            .flat_map(|it| &it.limits)
            .filter(|(_, it)| it.limit.as_ref().is_some_and(|limit| limit.power == 1))
            .find_map(|(_, limit)| two_points("a 1/m term", slice::from_ref(limit))),
        large.map(|_| "The large volume's size is not varied, and its effect has an assumed error.".into()),
        calculation.physical_point.as_ref().map(|_| {
            "The fits to the physical point are linear in m_π² and a². The effect of the volumes' size has an \
             assumed error, and effects of order a times the sea quarks' masses are left out."
                .into()
        }),
        coarse_steps(sigma_m),
        heavy_quarks(calculation),
        Some(literature(calculation, analysis)),
        Some(static_approximation(calculation)),
        calculation.interpolation.as_ref().map(|_| {
            "The interpolated results hold to all orders in 1/m, as far as each bracket is a series in y \
             with coefficients of natural size."
                .into()
        }),
        Some(match analysis.flavours {
            0 => format!(
                "There are no sea quarks. This quenched theory has no unique scale, and {exact} taken as exact."
            ),
            flavours => format!(
                "There is no {}, and {exact} taken as exact. The paper's values are quenched.",
                if flavours == 2 { "strange sea quark" } else { "charm sea quark but in the running of m̄_b" }
            ),
        }),
    ];
    caveats.into_iter().flatten().collect()
}

fn limits(all: &[Extrapolation]) -> impl Iterator<Item = &Limit> {
    all.iter().filter_map(|extrapolation| extrapolation.limit.as_ref())
}

fn two_points(name: &str, all: &[Extrapolation]) -> Option<String> {
    limits(all).find_map(|limit| {
        let [coarse, fine] = limit.resolutions[..] else { return None };
        Some(format!(
            "The continuum limit of {name} is a line through only two resolutions, \
             L/a = {coarse} and {fine}. The error holds a term in {} of an assumed size.",
            if limit.power == 1 { "a²" } else { "a³" }
        ))
    })
}

fn coarse_steps(all: &[Extrapolation]) -> Option<String> {
    let coarsest = limits(all).map(|limit| limit.resolutions[0]).min()?;
    (coarsest < FINE_STEP).then(|| {
        format!(
            "σ_m(u) rests on lattices as coarse as L/a = {coarsest}, which the paper leaves out. The error allows for a term in a³."
        )
    })
}

fn heavy_quarks(calculation: &Calculation) -> Option<String> {
    let masses = calculation.matching.bare_masses.iter();
    let (l, m_q) = masses.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|(_, m_q)| *m_q > HEAVY)?;
    let step = |limit: &Limit| {
        let finest = *limit.resolutions.last()?;
        Some((limit.slopes.first()?.1.value() * spacing(finest, 2) / limit.value.value()).abs())
    };
    let largest =
        limits(&calculation.matching.spin_average.limits).filter_map(step).reduce(f64::max)?;
    Some(format!(
        "The heavy quark reaches a m_q = {m_q:.2} at L/a = {l}, and the error allows for cutoff effects \
         beyond a². After the subtractions on each lattice, the extrapolation moves ω by up to {:.1}% \
         from the finest.",
        100.0 * largest
    ))
}

fn literature(calculation: &Calculation, analysis: &Analysis) -> String {
    let mut borrowed = Vec::new();
    if calculation.matching.origin == Origin::Literature {
        borrowed.push("ω(z)".to_owned());
    }
    let printed = calculation.steps.energies.iter().filter(|one| one.origin == Origin::Literature);
    let printed: Vec<_> = printed.map(|coupling| coupling.at.to_string()).collect();
    if !printed.is_empty() {
        borrowed.push(format!("Σ_m at u = {}", printed.join(", ")));
    }
    if calculation.delta_e_origin() == Origin::Literature {
        borrowed.push(
            if analysis.flavours == 0 {
                "L0 ΔE, which in the paper has no continuum limit"
            } else {
                "L0 ΔE"
            }
            .into(),
        );
    }
    let couplings = if analysis.measures_sigma { "the last coupling" } else { "the couplings" };
    let factors = if analysis.tuning.masses.is_empty() {
        "the factors"
    } else {
        "Z_A and the other unmeasured factors"
    };
    borrowed.push(format!("{couplings}, ∂ω/∂u, Λ and {factors} between κ and z"));
    let mut text =
        format!("Not measured here, but taken from the literature: {}.", borrowed.join("; "));
    if calculation.matching.origin.and(calculation.steps.origin).and(calculation.delta_e_origin())
        != Origin::Literature
    {
        text += " The errors of tabulated β and of c_t have assumed sizes. c_sw, c_A and c̃_t are taken to remove all effects of order a.";
    }
    text
}

fn static_approximation(calculation: &Calculation) -> String {
    if calculation.first_order.is_some() {
        return "Corrections of order 1/m² are left out. Their error is an estimate from the free theory.".into();
    }
    let text = match calculation.interpolation {
        Some(_) => "Except in the interpolated results, the b quark is static.",
        None => "The b quark is static: corrections of order 1/m are left out.",
    };
    match (calculation.ledger.get(R0_MB), calculation.ledger.get(R0_MB_PS)) {
        (Ok(average), Ok(pseudoscalar)) => format!(
            "{text} Matching with Γ_PS alone, where 1/m terms are larger, changes M_b by {:+.1}%.",
            100.0 * (pseudoscalar.value() / average.value() - 1.0)
        ),
        _ => text.into(),
    }
}
