//! A run's measurements for other people's tools: pyerrors' JSON, and CSV.

use std::io::Write;
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::{Map, Value, json};

use super::table::{self, Table, number};
use crate::analysis::{EnsembleFindings, Findings};
use crate::error::{Error, Result};
use crate::plot::{Mark, Plot};
use crate::records::{Axis, EnsembleData, Measured, Replica, is_missing, is_physical};
use crate::stats::History;
use crate::store::{file_name, write_atomically};

/// The fewest measurements in which pyerrors' Γ-method finds a window.
const SHORTEST_CHAIN: usize = 4;

fn measured<'a>(findings: &'a Findings) -> impl Iterator<Item = &'a EnsembleFindings<'a>> {
    findings.ensembles.iter().filter(|found| found.data.measurements() > 0)
}

/// One file for each ensemble, for pyerrors' `load_json_dict` or `load_json`.
pub fn pyerrors(findings: &Findings, out: &Path) -> Result<Vec<PathBuf>> {
    let write = |found: &EnsembleFindings| {
        let path = out.join(file_name(&found.ensemble.name) + ".json.gz");
        if let Some(loss) = loss(found.data) {
            log::warn!("{}: {loss}", found.ensemble.name);
        }
        let mut packed = GzEncoder::new(Vec::new(), Compression::fast());
        let written = packed.write_all(dictionary(found).to_string().as_bytes());
        let bytes =
            written.and_then(|()| packed.finish()).map_err(|why| Error::file(&path, why))?;
        write_atomically(&path, bytes).map(|()| path)
    };
    measured(findings).map(write).collect()
}

/// What pyerrors does not get of an ensemble.
fn loss(data: &EnsembleData) -> Option<String> {
    let kept = "The CSV files have the measurements as they are";
    Some(match () {
        () if data.weights().contains(&None) && data.is_weighted() => {
            format!("numbers on configurations without a reweighting factor are left out. {kept}")
        }
        () if data.measurements() < SHORTEST_CHAIN => {
            format!("pyerrors needs {SHORTEST_CHAIN} measurements for an error")
        }
        () if must_be_joined(data) => format!(
            "its replicas are too short for pyerrors, so they are joined into one and their \
             configurations numbered through. {kept}"
        ),
        () if must_be_renumbered(data) => format!(
            "pyerrors needs a common step in the numbers of the configurations, so those of each \
             replica are numbered from 1. {kept}"
        ),
        () => return None,
    })
}

/// pyerrors' Γ-method fails unless the shortest step in each replica is a multiple of the shortest of
/// all. In short replicas it can fail on any other step too.
pub fn must_be_renumbered(data: &EnsembleData) -> bool {
    let steps =
        |it: &Replica| Vec::from_iter(it.configurations.windows(2).map(|pair| pair[1] - pair[0]));
    let mut all = Vec::from_iter(data.replicas.iter().map(steps));
    if all.iter().any(|steps| steps.len() >= 2 * SHORTEST_CHAIN) {
        all.iter_mut().for_each(|steps| *steps = Vec::from_iter(steps.iter().min().copied()));
    }
    let all = all.concat();
    let has_error = data.measurements() >= SHORTEST_CHAIN;
    has_error
        && all.iter().min().is_some_and(|&least| all.iter().any(|step| !step.is_multiple_of(least)))
}

/// pyerrors' Γ-method fails on a replica of one measurement, and if none is long enough.
pub fn must_be_joined(data: &EnsembleData) -> bool {
    let lengths = || data.replicas.iter().map(Replica::len);
    lengths().len() > 1 && (lengths().min() < Some(2) || lengths().max() < Some(SHORTEST_CHAIN))
}

/// The observables and the stored lists, under their names in `results.json`.
fn dictionary(found: &EnsembleFindings) -> Value {
    let derived = found.observables.iter().filter_map(|one| {
        let history = one.outcome.as_ref().ok()?.history(&found.ensemble.name)?;
        let whole = |replica: &Vec<f64>| replica.iter().copied().map(Some).collect();
        Some((&*one.name, vec![Measured(history.replicas().iter().map(whole).collect())]))
    });
    let stored = found.data.columns().filter(|(name, _)| found.named(name).is_none());
    let stored = stored.filter_map(|(name, width)| {
        let entries = (0..width).map(|entry| Measured::as_averaged(found.data, name, entry));
        Some((name, entries.collect::<Option<_>>()?))
    });
    let usable = |(_, all): &(&str, Vec<Measured>)| {
        !all.is_empty() && all.iter().all(|it| it.history().mean().is_finite())
    };
    let (mut index, mut entries) = (Map::new(), Vec::new());
    for (name, histories) in derived.chain(stored).filter(usable) {
        index.insert(name.into(), format!("DICTOBS{}", entries.len()).into());
        entries.push(entry(found.data, name, &histories));
    }
    json!({
        "program": concat!("lhqet ", env!("CARGO_PKG_VERSION")),
        "version": "1.1",
        "description": { "OBSDICT": index, "description": { "ensemble": found.study } },
        "obsdata": entries,
    })
}

/// Each configuration's number with its values.
type Rows = Vec<(u64, Vec<f64>)>;

/// An `Obs`, or a `List` of them: the means, and the deviations on the configurations that have all.
fn entry(data: &EnsembleData, name: &str, histories: &[Measured]) -> Value {
    // pyerrors splits a replica's name at a `|`, which this form of a name never holds.
    let ensemble = file_name(&data.name);
    let (joined, renumbered) = (must_be_joined(data), must_be_renumbered(data));
    let (mut chains, mut through) = (Vec::<(String, Rows)>::new(), 1..);
    for (position, replica) in data.replicas.iter().enumerate() {
        if !joined || chains.is_empty() {
            chains.push((if joined { "joined".into() } else { data.label(replica) }, Vec::new()));
        }
        if !joined {
            through = 1..;
        }
        let numbers = replica.configurations.iter().zip(&mut through);
        let numbers = numbers.map(|(&own, n)| if joined || renumbered { n } else { own });
        let rows = numbers.enumerate().filter_map(|(row, number)| {
            Some((number, histories.iter().map(|it| it.0[position][row]).collect::<Option<_>>()?))
        });
        let last = chains.len() - 1;
        chains[last].1.extend(rows);
    }
    chains.retain(|(_, rows)| !rows.is_empty());
    let mean = |k: usize| {
        History::new(chains.iter().map(|it| it.1.iter().map(|row| row.1[k]).collect()).collect())
            .mean()
    };
    let means: Vec<_> = (0..histories.len()).map(mean).collect();
    let row = |(number, values): &(u64, Vec<f64>)| -> Value {
        let deltas = values.iter().zip(&means).map(|(value, mean)| json!(value - mean));
        std::iter::once(json!(number)).chain(deltas).collect()
    };
    let replicas = chains.iter().map(|(label, rows)| json!({ "name": format!("{ensemble}|{label}"), "deltas": Value::from_iter(rows.iter().map(row)) }));
    let replicas = Value::from_iter(replicas);
    json!({
        "reweighted": is_physical(name) && data.weights().iter().flatten().any(|&it| it != 1.0),
        "type": if histories.len() == 1 { "Obs" } else { "List" },
        "layout": histories.len().to_string(),
        "tag": vec![name; histories.len()],
        "value": means,
        "data": [{ "id": ensemble, "replica": replicas }],
    })
}

/// A table of the measurements of each ensemble, one of all observables, and one of the results.
pub fn csv(findings: &Findings, out: &Path) -> Result<Vec<PathBuf>> {
    let mut written = Vec::new();
    let mut write =
        |path: PathBuf, bytes| write_atomically(&path, bytes).map(|()| written.push(path));
    let mut observables = Table::new(["ensemble", "observable", "value", "error", "tau_int"]);
    for found in measured(findings) {
        let name = &found.ensemble.name;
        write(out.join("measurements").join(file_name(name) + ".csv"), measurements(found))?;
        for one in &found.observables {
            let numbers = [one.value(), one.error(), one.tau_int()].map(number);
            observables.push([name.clone(), one.name.clone()].into_iter().chain(numbers));
        }
    }
    let mut results = Table::new(["result", "value", "error", "origin"]);
    for found in findings
        .calculation
        .iter()
        .flat_map(|calculation| calculation.ledger.quantities.iter().rev())
    {
        let estimate = found.outcome.as_ref().ok();
        let (value, error) = (estimate.map(|it| it.value()), estimate.and_then(|it| it.error()));
        results.push([
            found.name.clone(),
            number(value),
            number(error),
            found.origin.name().into(),
        ]);
    }
    for (name, table) in [("observables.csv", observables), ("results.csv", results)] {
        if !table.is_empty() {
            write(out.join(name), table.csv())?;
        }
    }
    Ok(written)
}

/// One row for each point of a plot.
pub fn numbers(plot: &Plot) -> Vec<u8> {
    let mut table = Table::new(["series", "kind", "x", "y", "error"]);
    for (series, mark, (x, y, error)) in plot.dots() {
        let kind = if mark == Mark::Points { "point" } else { "curve" };
        table.push(
            [series.into(), kind.into()].into_iter().chain([Some(x), Some(y), error].map(number)),
        );
    }
    table.csv()
}

/// One row for each configuration. What was not measured stays empty.
fn measurements(found: &EnsembleFindings) -> Vec<u8> {
    let mut header = vec!["replica".to_owned(), "configuration".to_owned()];
    let axes = found.study.measurements.axes();
    for (name, width) in found.data.columns() {
        let axis = axes.get(name).unwrap_or(&Axis::Time);
        let label = |entry| {
            if width == 1 { name.to_owned() } else { format!("{name}[{}]", axis.label(entry)) }
        };
        header.extend((0..width).map(label));
    }
    // Last, so that no other column moves.
    let has_seeds = found.data.has_several_seeds();
    header.extend(has_seeds.then(|| "seed".to_owned()));
    let rows = found.data.replicas.iter().flat_map(|replica| {
        replica.configurations.iter().enumerate().map(move |(position, configuration)| {
            let values = replica.columns.values().flat_map(|column| column.row(position));
            let place = [replica.index.to_string(), configuration.to_string()];
            let seed = has_seeds.then(|| replica.seed.to_string());
            place
                .into_iter()
                .chain(values.map(|&value| number(Some(value).filter(|&it| !is_missing(it)))))
                .chain(seed)
                .collect()
        })
    });
    table::csv(std::iter::once(header).chain(rows))
}
