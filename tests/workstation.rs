//! The committed measurements give the figures that the docs print.

mod common;

use std::fs;
use std::path::Path;

use common::{lhqet, read_json, repository};
use serde_json::Value;

/// The value and the error of `4.586(26)`, and the unit of its last digit.
fn parse(figure: &str) -> Option<[f64; 3]> {
    let (value, error) = figure.strip_suffix(')')?.split_once('(')?;
    let unit = 10f64.powi(-(value.split_once('.').map_or(0, |it| it.1.len()) as i32));
    Some([value.replace('−', "-").parse().ok()?, error.parse::<f64>().ok()? * unit, unit])
}

/// `r0_Mb` among the results, or `match_L12: Z_P` among the ensembles' observables.
fn entry<'a>(results: &'a Value, name: &str) -> &'a Value {
    match name.split_once(": ") {
        Some((ensemble, name)) => &results["ensembles"][ensemble]["observables"][name],
        None => &results["results"][name],
    }
}

#[test]
fn each_named_figure_of_the_campaigns_page_follows_from_the_data() {
    let out = tempfile::tempdir().unwrap();
    let data = repository("data/workstation");
    lhqet([Path::new("analyse"), &data, "--output".as_ref(), out.path()]).expect_status(0);
    let results = read_json(&out.path().join("results.json"));
    assert!(!results["warnings"].to_string().contains("count once"), "a file repeats another");

    let page = fs::read_to_string(repository("docs/campaigns.md")).unwrap();
    let section = page.split("\n## ").find(|it| it.contains("data/workstation")).unwrap();
    let mut checked = 0;
    for row in section.lines().filter(|line| line.starts_with("| `")) {
        let cells: Vec<_> = row.split('|').map(|cell| cell.trim().trim_matches('`')).collect();
        let [value, error, unit] = parse(cells[2]).unwrap_or_else(|| panic!("no figure in {row}"));
        let found = entry(&results, cells[1]);
        for (key, printed) in [("value", value), ("error", error)] {
            let is_close = |found: f64| (found - printed).abs() <= 0.51 * unit;
            assert!(found[key].as_f64().is_some_and(is_close), "{row}: {}", found[key]);
        }
        checked += 1;
    }
    assert!(checked >= 4);
}
