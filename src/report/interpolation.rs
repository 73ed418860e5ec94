//! The interpolation: each bracket against y, and its results beside those of the other methods.

use super::figures::curve;
use super::notation::{self, MISSING};
use super::table::Table;
use super::tables::BOTTOM;
use crate::analysis::{Bracket, Calculation, Interpolation};
use crate::campaign::aim::{CHARM, INTERPOLATED};
use crate::plot::{Ink, Mark, Plot, dot};
use crate::stats::Estimate;

/// The charm quark's results, with the values of hep-ph/0209255 and hep-lat/0302016.
const CHARMED: [(&str, &str); 3] =
    [("M_c / GeV", "1.654(45)"), ("m_c(m_c) / GeV, MS-bar", "1.301(34)"), ("F_Ds / MeV", "252(9)")];

/// `None` unless the campaign interpolates.
pub fn methods(calculation: &Calculation) -> Option<Table> {
    calculation.interpolation.as_ref()?;
    let cell = |name: &str| {
        let found = calculation.ledger.find(name);
        found.map_or(String::new(), |it| {
            it.outcome.as_ref().map_or(MISSING.into(), notation::estimate)
        })
    };
    let mut table =
        Table::new(["method", "static", "order 1/m", "interpolated", "published, quenched"]);
    for ((name, label, published), interpolated) in BOTTOM.into_iter().zip(INTERPOLATED) {
        let [at_static, expanded] = match calculation.first_order {
            Some(_) => [cell(&format!("{name}_static")), cell(name)],
            None => [cell(name), String::new()],
        };
        table.push([label.into(), at_static, expanded, cell(interpolated), published.into()]);
    }
    for ((label, published), name) in
        CHARMED.into_iter().zip(CHARM).filter(|_| calculation.matching.charm.is_some())
    {
        table.push([label.into(), String::new(), String::new(), cell(name), published.into()]);
    }
    Some(table)
}

/// Each bracket in the static limit and at the b quark.
pub fn brackets(interpolation: &Interpolation) -> Table {
    let mut table = Table::new([
        "bracket",
        "static",
        "y of the b quark",
        "value there",
        "measured y",
        "χ²/dof",
    ]);
    for Bracket { formula, curve, at_static, y: y_b, .. } in &interpolation.brackets {
        let at_b = y_b.as_ref().map(|y| curve.at(y));
        let values = [at_static, y_b, &at_b]
            .map(|it| it.as_ref().map(notation::estimate).unwrap_or_default());
        let quality = curve.quality.map(|fit| format!("{:.1}/{}", fit.chi2, fit.dof));
        let fit = [
            format!("{:.2} to {:.2}", curve.range[0], curve.range[1]),
            quality.unwrap_or_default(),
        ];
        table.push([formula.clone()].into_iter().chain(values).chain(fit));
    }
    table
}

pub fn plots(interpolation: &Interpolation) -> Vec<Plot> {
    interpolation.brackets.iter().map(plot).collect()
}

fn plot(Bracket { name, formula, scans, curve: fit, at_static, y: y_b, .. }: &Bracket) -> Plot {
    let title = format!("The interpolation of {formula}");
    let mut plot = Plot::new(&format!("interpolation_{name}"), &title, "y = 1/(L Γ_av)", formula);
    let base = at_static.clone().unwrap_or(Estimate::exact(0.0));
    for (index, scan) in scans.iter().enumerate() {
        let points = scan.points.iter().map(|it| dot(it.y.value(), &(&it.value + &base)));
        plot.add(Mark::Points, Ink::Own(2 + index % 4), &format!("L/a = {}", scan.l), points);
    }
    plot.add(Mark::Curve, Ink::Own(0), "continuum", curve([0.0, fit.range[1]], |y| fit.at(y)));
    plot.add(Mark::Points, Ink::Own(6), "static", at_static.as_ref().map(|it| dot(0.0, it)));
    plot.add(
        Mark::Points,
        Ink::Own(1),
        "b quark",
        y_b.as_ref().map(|y| dot(y.value(), &fit.at(y))),
    );
    plot
}
