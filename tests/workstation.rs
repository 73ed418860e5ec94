//! The committed measurements give the figures that the docs print.

mod common;

use std::fs;
use std::path::Path;

use common::{lhqet, read_json, repository};
use serde_json::Value;
use tempfile::TempDir;

/// The value and the error of `4.586(26)` or `26.0(9.5)`, and the unit of its last digit.
fn parse(figure: &str) -> Option<[f64; 3]> {
    let (value, error) = figure.strip_suffix(')')?.split_once('(')?;
    let unit = 10f64.powi(-(value.split_once('.').map_or(0, |it| it.1.len()) as i32));
    let error = error.parse::<f64>().ok()? * if error.contains('.') { 1.0 } else { unit };
    Some([value.replace('−', "-").parse().ok()?, error, unit])
}

/// `r0_Mb` among the results, or `match_L12: Z_P` among the ensembles' observables.
fn entry<'a>(results: &'a Value, name: &str) -> &'a Value {
    match name.split_once(": ") {
        Some((ensemble, name)) => &results["ensembles"][ensemble]["observables"][name],
        None => &results["results"][name],
    }
}

fn cells(row: &str) -> Vec<&str> {
    row.split('|').skip(1).map(|cell| cell.trim().trim_matches('`')).collect()
}

fn assert_printed(figure: &str, results: &Value, name: &str) {
    let [value, error, unit] = parse(figure).unwrap_or_else(|| panic!("{name}: no figure"));
    let found = entry(results, name);
    for (key, printed) in [("value", value), ("error", error)] {
        let is_close = |found: f64| (found - printed).abs() <= 0.51 * unit;
        assert!(found[key].as_f64().is_some_and(is_close), "{name} {figure}: {}", found[key]);
    }
}

/// The summary, the results and the folder of the plots.
fn analysed() -> (String, Value, TempDir) {
    let (data, out) = (repository("data/workstation"), TempDir::new().unwrap());
    let outcome = lhqet([Path::new("analyse"), &data, "--output".as_ref(), out.path()]);
    (outcome.expect_status(0).stdout, read_json(&out.path().join("results.json")), out)
}

#[test]
fn the_figures_and_plots_of_the_docs_follow_from_the_data() {
    let (_, results, out) = analysed();
    assert!(!results["warnings"].to_string().contains("count once"), "a file repeats another");

    let page = fs::read_to_string(repository("docs/campaigns.md")).unwrap();
    let section = page.split("\n## ").find(|it| it.contains("data/workstation")).unwrap();
    let rows: Vec<_> = section.lines().filter(|line| line.starts_with("| `")).map(cells).collect();
    rows.iter().for_each(|row| assert_printed(row[1], &results, row[0]));

    let links = section.split("](workstation/").skip(1);
    let plots: Vec<_> = links.filter_map(|it| it.split(')').next()).collect();
    for plot in &plots {
        let [shown, made] = [repository("docs/workstation"), out.path().join("plots")]
            .map(|folder| fs::read(folder.join(plot)).unwrap());
        assert!(shown == made, "{plot} is out of date: run docs/figures.py");
    }
    assert!(rows.len() >= 20 && plots.len() >= 4);

    let readme = fs::read_to_string(repository("README.md")).unwrap();
    for (label, name) in [("r0 M_b", "r0_Mb"), ("M_b / GeV", "Mb_GeV"), ("F_Bs / MeV", "F_Bs_MeV")]
    {
        let row = readme.lines().map(cells).find(|row| row.first() == Some(&label)).unwrap();
        assert_printed(row[1], &results, name);
        assert_printed(row[2], &results, &format!("{name}_interpolated"));
    }
}

#[test]
fn the_summary_does_not_bury_the_campaign_under_its_pilots() {
    let (summary, _, out) = analysed();
    let plateaux: Vec<_> = summary.lines().filter(|line| line.starts_with("  E_stat/")).collect();
    assert!(plateaux.len() >= 4 && plateaux.iter().all(|it| !it.contains("tune_")), "{summary}");
    assert!(!summary.contains("- tune_"), "{summary}");
    let warnings = summary.split("Warnings:\n").nth(1).unwrap().split("\n\n").next().unwrap();
    assert!(warnings.matches("  - ").count() <= 5, "{warnings}");
    assert!(summary.trim_start().starts_with("result, interpolated"), "{summary}");

    let page = fs::read_to_string(out.path().join("report.html")).unwrap();
    let advice = page.split("What to run next").nth(1).unwrap().split("<h2>").next().unwrap();
    assert!(advice.contains(">large_L12<") && !advice.contains("tune_"), "{advice}");
}

#[test]
fn the_short_lattices_meson_agrees_with_a_longer_ones() {
    let (_, results, out) = analysed();
    // A longer lattice at this κ gives 0.2096(36).
    let mass = entry(&results, "large_L12: m_ps");
    let [value, error] = ["value", "error"].map(|key| mass[key].as_f64().unwrap());
    assert!((value - 0.2096).abs() < 2.0 * error.hypot(0.0036) && error < 0.01, "{mass}");

    let points =
        fs::read_to_string(out.path().join("plots/ensembles/large_L12/E_stat.csv")).unwrap();
    let times = points.lines().filter(|line| line.starts_with("E_stat/HYP2"));
    let times: Vec<f64> =
        times.map(|line| line.split(',').nth(2).unwrap().parse().unwrap()).collect();
    assert!(times.len() > 10 && times.iter().all(|t| t.fract() == 0.0), "{points}");
}

#[test]
fn a_bad_fit_makes_the_error_of_the_mass_grow() {
    let (data, out) = (repository("data/workstation"), TempDir::new().unwrap());
    let flags = ["--sigma-m-degree", "0", "--output"].map(Path::new);
    lhqet([Path::new("analyse"), &data].into_iter().chain(flags).chain([out.path()]))
        .expect_status(0);
    let [usual, constant] = [analysed().1, read_json(&out.path().join("results.json"))]
        .map(|results| entry(&results, "r0_Mb")["error"].as_f64().unwrap());
    assert!(constant > 1.1 * usual, "{constant} for {usual}");
}
