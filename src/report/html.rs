//! `report.html`: one file with no script and nothing to fetch. Its plots are also SVG files.

use std::path::{Path, PathBuf};

use super::table::escape;
use super::{diagnostics, figures, interpolation, summary, tables};
use crate::analysis::{self, Calculation, EnsembleFindings, Findings, R0_MB};
use crate::error::{Error, Result};
use crate::plot::Plot;
use crate::store::{file_name, write_atomically};

/// With more ensembles than this, only those with a warning start unfolded.
const UNFOLDED: usize = 16;

struct Page {
    body: String,
    plots: PathBuf,
}

/// Writes the report into `out`, and returns its path.
pub fn write(findings: &Findings, out: &Path) -> Result<PathBuf> {
    let mut page = Page { body: String::new(), plots: out.join("plots") };
    let title =
        if findings.calculation.is_some() { "The b-quark mass" } else { "Lattice measurements" };
    page.element("h1", title);
    if let Some(calculation) = &findings.calculation {
        page.result(calculation, &findings.caveats);
    }
    let warnings = findings.warnings();
    if !warnings.is_empty() {
        page.element("h2", "Warnings");
        page.list("warnings", &warnings);
    }
    if let Some(calculation) = &findings.calculation {
        page.calculation(calculation)?;
    }
    let plateaux = tables::plateaux(&findings.ensembles);
    if !plateaux.is_empty() {
        page.element("h2", "Plateaux");
        page.body += &plateaux.html();
    }
    for scan in findings.scans() {
        page.element("h2", &format!("Scan {}", scan.name));
        page.body += &tables::scan(&scan, false).html();
        page.figures(&["scans", scan.name], diagnostics::of_scan(&scan))?;
    }
    if !findings.ensembles.is_empty() {
        page.element("h2", "Ensembles");
    }
    for found in &findings.ensembles {
        page.ensemble(found, findings.ensembles.len() <= UNFOLDED)?;
    }
    let usage = summary::usage(findings.run).unwrap_or_default();
    page.element("footer", &format!("Written by lhqet {}. {usage}", env!("CARGO_PKG_VERSION")));

    let path = out.join("report.html");
    write_atomically(&path, document(title, &page.body))?;
    Ok(path)
}

fn document(title: &str, body: &str) -> String {
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>lhqet: {title}</title>
<style>
{style}</style>
</head>
<body>
{body}</body>
</html>
"#,
        style = include_str!("style.css")
    )
}

impl Page {
    fn element(&mut self, tag: &str, text: &str) {
        self.body += &format!("<{tag}>{}</{tag}>\n", escape(text));
    }

    fn list(&mut self, class: &str, items: &[String]) {
        if !items.is_empty() {
            self.body += &format!("<ul class=\"{class}\">\n");
            items.iter().for_each(|item| self.element("li", item));
            self.body += "</ul>\n";
        }
    }

    /// Shows the plots that have data, and writes each under `plots/` in the given folders.
    fn figures(&mut self, folders: &[&str], plots: Vec<Plot>) -> Result<()> {
        let folder =
            folders.iter().fold(self.plots.clone(), |path, name| path.join(file_name(name)));
        self.body += "<div class=\"plots\">\n";
        for plot in plots.iter().filter(|plot| !plot.is_empty()) {
            let path = folder.join(file_name(&plot.name) + ".svg");
            let svg = plot.svg().map_err(|reason| Error::file(&path, reason))?;
            write_atomically(&path, &svg)?;
            let label = escape(&plot.title);
            self.body += &format!("<figure role=\"img\" aria-label=\"{label}\">\n{svg}</figure>\n");
        }
        self.body += "</div>\n";
        Ok(())
    }

    fn result(&mut self, calculation: &Calculation, caveats: &[String]) {
        match calculation.ledger.get(R0_MB) {
            Ok(_) => {
                let headline = tables::headline(calculation);
                self.body += &format!("<div class=\"headline\">{}</div>\n", headline.html());
                if let Some(methods) = interpolation::methods(calculation) {
                    self.body += &format!("<div class=\"headline\">{}</div>\n", methods.html());
                }
                for budget in tables::budgets(calculation) {
                    self.body += &format!("<div class=\"budget\">{}</div>\n", budget.html());
                }
            }
            Err(reason) => self.list("warnings", &[format!("There is no value of M_b. {reason}")]),
        }
        self.element("h2", "Not covered by the error");
        self.list("caveats", caveats);
    }

    fn calculation(&mut self, calculation: &Calculation) -> Result<()> {
        let paper = analysis::paper();
        self.element("h2", "The calculation");
        self.element(
            "p",
            "z_b solves ω(z_b) + Δu ∂ω/∂u = ω_stat, where ω_stat = L0 m_B − Σ_k σ_m(u_k)/2^(k+1) \
             − L0 ΔE. The paper is Heitger and Sommer, hep-lat/0310035. Its values are drawn in \
             grey, and its points a little to the side.",
        );
        self.element(
            "p",
            "The points of a continuum limit are drawn as they are fitted: less their control \
             variate and their free-field cutoff effect, where those are used.",
        );
        if calculation.sigma_x.is_some() {
            self.element(
                "p",
                "F_Bs √m_Bs = ρ Φ^HQET(L_2), where Φ^HQET(L_2) = Φ^QCD(L0) Π_k σ_X(u_k) at z_b, \
                 and ρ is in units of L_2.",
            );
        }
        if calculation.first_order.is_some() {
            self.element("p", "The terms below are static. The 1/m parts of the five observables, Phi1_1m to Phi5_1m, are carried through the boxes 2^k L0 and extrapolated linearly in a.");
        }
        self.body += &tables::terms(calculation).html();
        self.body += &tables::continuum(calculation, &paper).html();
        tables::parameters(calculation).iter().for_each(|table| self.body += &table.html());
        self.figures(&[], figures::of(calculation, &paper))?;
        let Some(found) = calculation.interpolation.as_ref().filter(|it| !it.brackets.is_empty())
        else {
            return Ok(());
        };
        self.element("h2", "The interpolation");
        self.element(
            "p",
            "Each bracket is what a meson gains from one box to the next, against y of the smaller box. \
             A point is the bracket's excess over that of the static quark on the same lattice, added to \
             the static value in the continuum. The band is the joint fit at a = 0.",
        );
        self.body += &interpolation::brackets(found).html();
        self.figures(&[], interpolation::plots(found))
    }

    fn ensemble(&mut self, found: &EnsembleFindings, unfolded: bool) -> Result<()> {
        let (plan, data) = (found.ensemble, found.data);
        let unfolded = unfolded || !found.warnings.is_empty();
        self.body += if unfolded { "<details open>\n" } else { "<details>\n" };
        self.element("summary", &plan.name);
        let kappa = found.study.quarks().map(|quarks| format!(", κ = {}", quarks.light.kappa));
        let facts = format!(
            "{}³ × {}, β = {}{}. Measurements: {}. Replicas: {}.",
            plan.shape.l(),
            plan.shape.t,
            plan.beta(),
            kappa.unwrap_or_default(),
            data.measurements(),
            data.replicas.len()
        );
        self.element("p", &facts);
        self.list("warnings", &found.warnings);
        if data.measurements() > 0 {
            self.body += &tables::observables(found).html();
            self.figures(&["ensembles", &plan.name], diagnostics::of_ensemble(found))?;
        }
        self.body += "</details>\n";
        Ok(())
    }
}
