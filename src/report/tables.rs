//! The tables that the summary, the report and the exports share.

use super::notation::{self, MISSING, decimals, with_error};
use super::table::{Table, number};
use crate::analysis::{
    ACCEPTANCE, COUPLING_SHIFT, Calculation, DELTA_E, EnsembleFindings, F_B, F_BS, F_RATIO, GAP,
    H_L0, L0_MB, MB, MSBAR, Method, OMEGA_STAT, Origin, PHI_HQET, PHI_QCD, Quantity, R0_ERROR,
    R0_F_SQRT_M, R0_MB, R0_MB_PS, R0_PHI_RGI, RHO, SPLITTING, STEP_SUM, Scan, Z_B,
};
use crate::campaign::aim::INTERPOLATED;
use crate::hqet::plateau::Plateau;
use crate::hqet::scheme::OBSERVABLES;
use crate::measurements::Observable;
use crate::measurements::plaquette::PLAQUETTE;
use crate::measurements::quarks::Observed;
use crate::stats::Estimate;

/// Each final result with its label, and the paper's value with its two errors in quadrature.
const HEADLINE: [(&str, &str, &str); 11] = [
    ("r0_Mb_static", "r0 M_b, static", "16.12(29)"),
    ("r0_Mb_1m", "r0 M_b, 1/m term", ""),
    (R0_MB, "r0 M_b", "16.12(29)"),
    (MB, "M_b / GeV", "6.36(12)"),
    (MSBAR, "m_b(m_b) / GeV, MS-bar", "4.12(8)"),
    ("F_Bs_MeV_static", "F_Bs / MeV, static", ""),
    ("F_Bs_MeV_1m", "F_Bs / MeV, 1/m term", ""),
    (F_BS, "F_Bs / MeV", ""),
    (F_B, "F_B / MeV", ""),
    (F_RATIO, "F_Bs/F_B", ""),
    (SPLITTING, "(m_Bs* − m_Bs) / MeV", ""),
];

/// Each of those that the interpolation has too, with its label and the quenched value of arXiv:0710.2229.
pub const BOTTOM: [(&str, &str, &str); 5] = [
    (R0_MB, "r0 M_b", ""),
    (MB, "M_b / GeV", "6.88(10)"),
    (MSBAR, "m_b(m_b) / GeV, MS-bar", "4.42(6)"),
    (F_BS, "F_Bs / MeV", "191(6)"),
    (SPLITTING, "(m_Bs* − m_Bs) / MeV", ""),
];

/// The terms of the basic equation and the factors of F_Bs, with what the paper prints for them.
const TERMS: [(&str, &str, &str); 13] = [
    (H_L0, "h(L0) from σ_P", ""),
    (L0_MB, "L0 m_B", ""),
    (STEP_SUM, "Σ_k σ_m(u_k) / 2^(k+1)", "-0.092(11)"),
    (DELTA_E, "L0 ΔE", "0.46(5)"),
    (GAP, "the first excited state's gap / MeV", ""),
    (OMEGA_STAT, "ω_stat", ""),
    (COUPLING_SHIFT, "Δu ∂ω/∂u", ""),
    (Z_B, "z_b = L0 M_b", ""),
    (R0_MB_PS, "r0 M_b from Γ_PS alone", ""),
    (PHI_QCD, "Φ^QCD(L0, M_b)", ""),
    (PHI_HQET, "Φ^HQET(L_2, M_b)", ""),
    (R0_F_SQRT_M, "r0^(3/2) F_Bs √m_Bs", ""),
    (R0_PHI_RGI, "r0^(3/2) Φ_RGI", ""),
];

fn origin(origin: Origin) -> String {
    match origin {
        Origin::Measured => "measured here",
        Origin::Literature => "literature",
        Origin::Mixed => "measured and literature",
    }
    .into()
}

fn value(quantity: &Quantity) -> String {
    quantity.outcome.as_ref().map_or(MISSING.into(), notation::estimate)
}

fn observable(found: Option<&Observable>) -> String {
    let text = |found: &Observable| Some(with_error(found.value()?, found.error()));
    found.and_then(text).unwrap_or(MISSING.into())
}

/// The value with the error that it has if r0 defines the fermi, as in published results.
fn at_fixed_r0(quantity: &Quantity) -> String {
    let text = |estimate: &Estimate| {
        let mut budget = estimate.budget();
        budget.shares.retain(|share| share.name != R0_ERROR);
        with_error(estimate.value(), budget.total())
    };
    quantity.outcome.as_ref().map_or(MISSING.into(), text)
}

fn labelled<'a>(
    [title, published]: [&str; 2],
    rows: &[(&str, &str, &str)],
    find: impl Fn(&str) -> Option<&'a Quantity>,
) -> Table {
    let rows: Vec<_> = rows.iter().filter_map(|row| Some((row, find(row.0)?))).collect();
    let has_r0 = |it: &Estimate| it.budget().shares.iter().any(|share| share.name == R0_ERROR);
    let r0_varies = rows.iter().any(|(_, found)| found.outcome.as_ref().is_ok_and(has_r0));
    let fixed = r0_varies.then_some("at fixed r0");
    let mut table =
        Table::new([title, "value", "origin"].into_iter().chain(fixed).chain([published]));
    for (&(_, label, paper), found) in rows {
        let own = [label.into(), value(found), origin(found.origin)];
        table.push(own.into_iter().chain(fixed.map(|_| at_fixed_r0(found))).chain([paper.into()]));
    }
    table
}

/// The results of the best method.
pub fn headline(calculation: &Calculation) -> Table {
    let (best, find) = (calculation.best_method(), |name: &str| calculation.ledger.find(name));
    let title = format!("result, {}", method(best));
    if best != Method::Interpolated {
        return labelled([&title, "paper"], &HEADLINE, find);
    }
    let rows = BOTTOM.iter().zip(INTERPOLATED).map(|(row, name)| (name, row.1, row.2));
    labelled([&title, "arXiv:0710.2229"], &rows.collect::<Vec<_>>(), find)
}

pub fn method(method: Method) -> &'static str {
    match method {
        Method::Static => "in the static approximation",
        Method::FirstOrder => "to order 1/m",
        Method::Interpolated => "interpolated to all orders in 1/m",
    }
}

/// At order 1/m, their static parts.
pub fn terms(calculation: &Calculation) -> Table {
    let ledger = &calculation.ledger;
    labelled(["term", "paper"], &TERMS, |name| {
        ledger.find(&format!("{name}_static")).or(ledger.find(name))
    })
}

/// The continuum values of all measured functions, beside those from the paper's tables.
pub fn continuum(calculation: &Calculation, paper: &Calculation) -> Table {
    let mut table = Table::new(["continuum limit", "value", "origin", "paper", "L/a", "χ²/dof"]);
    let mut push = |label: String, found: &Quantity, paper: Option<Estimate>| {
        let resolutions: Vec<_> = found.resolutions.iter().map(usize::to_string).collect();
        let quality = found.quality.map(|fit| format!("{:.1}/{}", fit.chi2, fit.dof));
        let paper = paper.as_ref().map(notation::estimate).unwrap_or_default();
        let fit = [resolutions.join(", "), quality.unwrap_or_default()];
        table.push([label, value(found), origin(found.origin), paper].into_iter().chain(fit));
    };
    for found in &calculation.ledger.quantities {
        let Some(Ok(z)) = found.name.strip_prefix("omega/z=").map(str::parse) else { continue };
        let printed = paper.matching.spin_average.curve.as_ref().ok();
        let printed = printed.filter(|omega| (omega.range[0]..=omega.range[1]).contains(&z));
        push(format!("ω({z})"), found, printed.map(|omega| omega.at(&Estimate::exact(z))));
    }
    for found in &calculation.ledger.quantities {
        let Some(rest) = found.name.strip_prefix("sigma_m/u=") else { continue };
        let (u, action) = rest.split_once('/').unwrap_or((rest, ""));
        let label = format!("σ_m({u}) {action}").trim_end().into();
        push(label, found, paper.ledger.get(&format!("sigma_m/u={u}")).ok());
    }
    let others = [
        (DELTA_E, "L0 ΔE"),
        ("Phi_QCD/", "Φ^QCD "),
        ("sigma_X/", "σ_X "),
        (RHO, "ρ"),
        ("sigma/", "σ "),
        ("sigma_P/", "σ_P "),
    ];
    for (name, label) in others {
        for found in
            calculation.ledger.quantities.iter().filter(|found| !found.resolutions.is_empty())
        {
            let Some(rest) = found.name.strip_prefix(name) else { continue };
            push(format!("{label}{}", rest.replace('/', " ")), found, None);
        }
    }
    let first_order = calculation.first_order.iter().flat_map(|it| &it.limits);
    for found in first_order.filter_map(|(name, _)| calculation.ledger.find(name)) {
        push(found.name.replace('/', " "), found, None);
    }
    table
}

/// What the tuning found, and the parameters of the effective theory, as far as there are any.
pub fn parameters(calculation: &Calculation) -> Vec<(&'static str, Table)> {
    let mut tuned = Table::new(["tuned at", "β", "κ_c"]);
    for beta in &calculation.ledger.quantities {
        let Some(at) = beta.name.strip_prefix("beta/") else { continue };
        let kappa = calculation.ledger.find(&format!("kappa_c/{at}")).map(value);
        tuned.push([at.replace('/', " "), value(beta), kappa.unwrap_or_default()]);
    }
    let names = OBSERVABLES.map(|observable| observable.fixes.1);
    let mut matched = Table::new(["parameters at β", "static"].into_iter().chain(names));
    for found in calculation.first_order.iter().flat_map(|it| &it.parameters) {
        let head = [found.beta.to_string(), found.action.name().into()];
        matched.push(head.into_iter().chain(found.values.iter().map(notation::estimate)));
    }
    [("tuning", tuned), ("parameters", matched)].into_iter().filter(|it| !it.1.is_empty()).collect()
}

pub fn observables(found: &EnsembleFindings) -> Table {
    let mut table = Table::new(["observable", "value", "τ_int"]);
    for one in &found.observables {
        let tau_int = one.tau_int().map_or(MISSING.into(), |tau_int| format!("{tau_int:.2}"));
        table.push([one.name.clone(), observable(Some(one)), tau_int]);
    }
    table
}

/// Each ground state's value with its fit, and the part of its error that is the excited states'.
pub fn plateaux<'a>(ensembles: impl Iterator<Item = &'a EnsembleFindings<'a>>) -> Table {
    let mut table =
        Table::new(["plateau", "ensemble", "value", "window", "variation", "a Δ", "χ²/dof"]);
    for found in ensembles {
        for one in &found.observables {
            let Some(Plateau { window: [from, to], variation, gap, quality, .. }) = &one.plateau
            else {
                continue;
            };
            table.push([
                one.name.clone(),
                found.ensemble.name.clone(),
                observable(Some(one)),
                format!("{from} to {to}"),
                format!("{variation:.*}", decimals(one.error().unwrap_or(*variation))),
                format!("{gap:.2}"),
                format!("{:.1}/{}", quality.chi2, quality.dof),
            ]);
        }
    }
    table
}

/// One line for each ensemble that has measurements.
pub fn overview<'a>(ensembles: impl Iterator<Item = &'a EnsembleFindings<'a>>) -> Table {
    let mut table = Table::new(["ensemble", "measurements", "plaquette", "pcac_mass", "others"]);
    for found in ensembles.filter(|found| found.data.measurements() > 0) {
        let own = [found.observable(PLAQUETTE), found.observable(Observed::PcacMass)];
        let main =
            found.observables.iter().filter(|one| one.is_main).chain(found.observable(ACCEPTANCE));
        let energies = main.filter(|one| own.iter().flatten().all(|it| it.name != one.name));
        let energies = energies.map(|one| format!("{} {}", one.name, observable(Some(one))));
        table.push([
            found.ensemble.name.clone(),
            found.data.measurements().to_string(),
            observable(own[0]),
            observable(own[1]),
            energies.collect::<Vec<_>>().join("  "),
        ]);
    }
    table
}

/// A scan for reading, with all observables or the main ones.
pub fn scan(scan: &Scan, main_alone: bool) -> Table {
    let names = scan.observables(main_alone);
    let mut table = Table::new(scan.keys.iter().chain(&["measurements"]).chain(&names).copied());
    for (at, found) in &scan.points {
        let at = at.iter().map(f64::to_string).chain([found.data.measurements().to_string()]);
        table.push(at.chain(names.iter().map(|name| observable(found.named(name)))));
    }
    table
}

/// A scan for programs, with a column for each value and one for its error.
pub fn scan_numbers(scan: &Scan) -> Table {
    let names = scan.observables(false);
    let fixed = ["ensemble"].iter().chain(&scan.keys).chain(&["measurements"]);
    let pairs = names.iter().flat_map(|name| [name.to_string(), format!("{name} error")]);
    let mut table = Table::new(fixed.map(|name| name.to_string()).chain(pairs));
    for (at, found) in &scan.points {
        let mut row = vec![found.ensemble.name.clone()];
        row.extend(at.iter().map(f64::to_string));
        row.push(found.data.measurements().to_string());
        for one in names.iter().map(|name| found.named(name)) {
            row.extend(
                [one.and_then(Observable::value), one.and_then(Observable::error)].map(number),
            );
        }
        table.push(row);
    }
    table
}
