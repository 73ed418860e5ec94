//! Round trips, damage, and inputs that change.

use std::fs;
use std::path::{Path, PathBuf};

use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};
use tempfile::TempDir;

use super::checkpoint::{CheckpointReader, CheckpointWriter};
use super::claim::Claim;
use super::data::Job;
use super::layout::ReplicaFolder;
use super::manifest::Manifest;
use super::survey::Holdings;
use super::writer::{Entry, SegmentWriter};
use super::*;
use crate::error::Error;
use crate::plan::Plan;
use crate::records::{EnsembleData, Record, Seconds};
use crate::study::Study;

/// A stored ensemble of the first format version.
fn ensemble_json(name: &str, l: usize, measurements: usize, replicas: usize) -> Value {
    json!({
        "name": name, "shape": { "L": l, "T": l, "boundary": "sf" }, "background": "zero",
        "source": { "chain": { "measurements": measurements, "replicas": replicas,
            "thermalisation": 50, "separation": 4, "overrelaxations": 3 } },
        "request": { "beta": 6.8, "ct": 0.9, "quarks": {
            "kappa": 0.135, "theta": 0.5, "csw": 1.4, "ct_tilde": 0.98, "heavy_kappas": [],
            "static_actions": ["EH"], "both_boundaries": false,
            "solver": { "algorithm": "bicgstab", "tolerance": 1e-10 } } },
        "improvement": { "cA": 0.0, "cV": 0.0, "cA_stat": {} }, "heavy": [], "grid": null,
    })
}

pub fn ensemble(name: &str, l: usize, measurements: usize, replicas: usize) -> Study {
    serde_json::from_value(ensemble_json(name, l, measurements, replicas)).unwrap()
}

pub fn plan(ensembles: &[Study]) -> Plan {
    serde_json::from_value(json!({ "seed": 1, "ensembles": ensembles })).unwrap()
}

pub fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1);
    ProptestConfig { rng_seed, cases, failure_persistence: None, ..ProptestConfig::default() }
}

/// A claimed run folder with one ensemble.
struct Bench {
    claim: Claim,
    replica: ReplicaFolder,
    ensemble: Study,
    root: TempDir,
}

impl Bench {
    fn new(name: &str) -> Self {
        let (root, ensemble) = (TempDir::new().unwrap(), ensemble(name, 4, 10, 1));
        let claim = Claim::take(root.path(), Job::default(), "").unwrap();
        let plan = plan(std::slice::from_ref(&ensemble));
        Manifest::new(plan, None, Vec::new()).write(root.path()).unwrap();
        let replica = ReplicaFolder::claimed(claim.ticket(), 1, &ensemble, 0);
        Self { claim, replica, ensemble, root }
    }

    fn store(&self, first: usize, records: &[Record]) -> crate::error::Result<()> {
        let mut writer = SegmentWriter::new(&self.replica, first)?;
        for record in records {
            let seconds = Seconds { update: 1.0, solve: 2.0, measure: 4.0 };
            writer.push(&Entry { record: record.clone(), seconds, origin: None })?;
        }
        writer.save()
    }

    fn checkpoint(&self, updates: usize, numbers: &[f64]) {
        let mut writer =
            CheckpointWriter::new(&self.replica, updates, 0.5, &Default::default()).unwrap();
        for (x0, slice) in numbers.chunks(SLICE).enumerate() {
            writer.write_slice(x0, slice).unwrap();
        }
        writer.finish().unwrap();
    }

    fn read(&self) -> crate::error::Result<EnsembleData> {
        Ok(read(&[self.root.path().into()])?.ensembles.remove(0))
    }

    fn holdings(&self) -> Holdings {
        survey(self.root.path(), Some(self.claim.ticket()), 1, &self.ensemble)
            .unwrap()
            .remove(&0)
            .unwrap()
    }
}

/// The numbers in a time slice of 4³ sites.
const SLICE: usize = 64 * 72;

fn plain_records(count: usize, width: usize) -> Vec<Record> {
    (0..count).map(|n| Record::from([("fA".into(), vec![n as f64; width])])).collect()
}

fn bits(numbers: &[f64]) -> Vec<u64> {
    numbers.iter().map(|number| number.to_bits()).collect()
}

/// Records of one form, with any bit patterns as their numbers.
fn records() -> impl Strategy<Value = Vec<Record>> {
    let widths = btree_map("f[AP1](/heavy[01])?(/EH)?", 0usize..5, 1..6);
    (widths, vec(any::<u64>(), 1..30)).prop_map(|(widths, seeds)| {
        let record = |seed: u64| {
            let column = |(k, (name, &width)): (usize, (&String, &usize))| {
                let number = |j| f64::from_bits(seed.rotate_left((5 * k + j) as u32));
                (name.clone(), (0..width).map(number).collect())
            };
            widths.iter().enumerate().map(column).collect()
        };
        seeds.into_iter().map(record).collect()
    })
}

fn damage(path: &Path, place: prop::sample::Index, bit: Option<u8>) {
    let mut bytes = fs::read(path).unwrap();
    let place = place.index(bytes.len());
    match bit {
        Some(bit) => bytes[place] ^= 1 << bit,
        None => bytes.truncate(place),
    }
    fs::write(path, bytes).unwrap();
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn measurements_come_back_bit_for_bit(name in "\\PC{1,30}", records in records(), stint in 1usize..12) {
        let bench = Bench::new(&name);
        for (number, part) in records.chunks(stint).enumerate() {
            bench.store(1 + number * stint, part).unwrap();
        }
        let data = bench.read().unwrap();
        let replica = &data.replicas[0];
        prop_assert!(replica.configurations.iter().copied().eq(1..=records.len() as u64));
        prop_assert!(replica.columns.keys().eq(records[0].keys()));
        for (position, record) in records.iter().enumerate() {
            for (name, values) in record {
                prop_assert_eq!(bits(replica.columns[name].row(position)), bits(values));
            }
        }
        prop_assert_eq!(data.seconds.solve, 2.0 * records.len() as f64);
        prop_assert_eq!(bench.replica.segments().unwrap(), [1]);
    }

    #[test]
    fn checkpoints_come_back_bit_for_bit(seed: u64, updates in 1usize..1 << 40) {
        let bench = Bench::new("a");
        let number = |n| f64::from_bits(seed.wrapping_mul(2 * n as u64 + 1));
        let numbers: Vec<f64> = (0..4 * SLICE).map(number).collect();
        bench.checkpoint(updates, &numbers);
        prop_assert!(CheckpointReader::latest(&bench.replica, updates - 1).unwrap().is_none());
        let reader = CheckpointReader::latest(&bench.replica, updates).unwrap().unwrap();
        let found: Vec<f64> = (0..4).flat_map(|x0| reader.read_slice(x0).unwrap()).collect();
        prop_assert_eq!((reader.updates, bits(&found)), (updates, bits(&numbers)));
    }

    #[test]
    fn any_flipped_bit_or_cut_is_caught(place: prop::sample::Index, bit in prop::option::of(0u8..8)) {
        let bench = Bench::new("a");
        bench.store(1, &plain_records(3, 2)).unwrap();
        [1, 2, 3].into_iter().for_each(|updates| bench.checkpoint(updates, &[0.25; 4 * SLICE]));
        prop_assert_eq!(bench.replica.checkpoints().unwrap(), [2, 3]);
        damage(&bench.replica.segment(1), place, bit);
        damage(&bench.replica.checkpoint(3), place, bit);

        prop_assert!(bench.read().unwrap_err().to_string().contains("measurements-00000001.h5"));
        prop_assert_eq!(CheckpointReader::latest(&bench.replica, 9).unwrap().unwrap().updates, 2);
        prop_assert_eq!(bench.holdings().missing(3), vec![1..4]);
    }

    #[test]
    fn names_become_distinct_single_components(a in "[./%~a\\\\ é-]{0,200}", b in "[./%~a\\\\ é-]{0,4}") {
        let name = file_name(&a);
        prop_assert!(!name.contains('/') && !name.starts_with(['.', '-']) && name.len() <= 200);
        prop_assert_eq!(name == file_name(&(a + &b)), b.is_empty());
    }
}

#[test]
fn full_segments_are_left_alone_and_gaps_are_found() {
    let bench = Bench::new("a");
    bench.store(1, &plain_records(10, 1 << 16)).unwrap();
    assert_eq!(bench.replica.segments().unwrap(), [1, 5, 9]);
    assert_eq!(bench.read().unwrap().measurements(), 10);

    fs::remove_file(bench.replica.segment(5)).unwrap();
    assert_eq!(bench.holdings().missing(12), [5..9, 11..13]);
    assert_eq!(bench.read().unwrap().measurements(), 4);
}

#[test]
fn records_of_another_form_are_not_mixed_in() {
    let bench = Bench::new("a");
    bench.store(1, &plain_records(2, 3)).unwrap();
    assert!(bench.store(3, &plain_records(1, 4)).unwrap_err().to_string().contains("`fA`"));
}

#[test]
fn only_changes_of_physics_are_refused() {
    let bench = Bench::new("a");
    // A chain that is still thermalising.
    bench.checkpoint(7, &[0.0; 4 * SLICE]);
    let with = |pointer: &str, value: Value| {
        let mut changed = ensemble_json("a", 4, 10, 1);
        *changed.pointer_mut(pointer).unwrap() = value;
        survey(
            bench.root.path(),
            Some(bench.claim.ticket()),
            1,
            &serde_json::from_value(changed).unwrap(),
        )
    };
    assert!(
        matches!(with("/request/beta", json!(6.0)), Err(Error::Input(why)) if why.contains("`beta` is 6"))
    );
    // Until something is measured, the measurements may change.
    assert!(with("/request/quarks/theta", json!(0.0)).is_ok());
    bench.store(1, &plain_records(1, 3)).unwrap();
    for (pointer, value, key) in [
        ("/shape/T", json!(6), "`T` is 6"),
        ("/background", json!("A"), "`background`"),
        ("/request/ct", json!(1.0), "`coefficients.ct`"),
        ("/request/quarks", json!(null), "`kappa` is absent"),
        ("/request/quarks/theta", json!(0.0), "`theta`"),
        ("/request/quarks/static_actions", json!(["HYP1"]), "`measure.static` is HYP1"),
        ("/request/quarks/solver/tolerance", json!(1e-6), "`solver.tolerance`"),
        ("/source/chain/separation", json!(5), "`chain.separation`"),
        ("/source", json!({ "files": [] }), "`configurations`"),
    ] {
        let refusal = with(pointer, value);
        assert!(matches!(&refusal, Err(Error::Input(why)) if why.contains(key)), "{refusal:?}");
    }
    for (pointer, value) in [
        ("/source/chain/measurements", json!(99)),
        ("/source/chain/replicas", json!(3)),
        ("/request/quarks/solver/algorithm", json!("cg")),
        ("/request/quarks/static_actions", json!(["HYP1", "EH"])),
        ("/improvement/cA", json!(0.1)),
        ("/grid", json!([1, 2, 1, 1])),
    ] {
        assert_eq!(with(pointer, value).unwrap()[&0].checkpoints, [7]);
    }
}

#[test]
fn a_job_that_was_taken_for_dead_commits_nothing() {
    let bench = Bench::new("a");
    fs::write(bench.root.path().join("jobs/job-0002.json"), "{}").unwrap();
    let refusal = bench.store(1, &plain_records(1, 1)).unwrap_err();
    assert!(refusal.to_string().contains("taken this folder over"));
    assert_eq!(fs::read_dir(bench.replica.segment(1).parent().unwrap()).unwrap().count(), 0);
}

#[test]
fn a_new_job_deletes_half_written_files_and_none_of_the_user_s() {
    let root = TempDir::new().unwrap();
    let files = [
        ".run.json.7.partial",
        "ensembles/a/.b.h5.7.partial",
        "configurations/a/r0000-n00000001.cnfg.partial",
        "plots/mine.partial",
        "mine.partial",
        ".mine.partial",
        "mine/.a.7.partial",
    ];
    let files = files.map(|name| root.path().join(name));
    files.iter().for_each(|path| write_atomically(path, "").unwrap());
    Claim::take(root.path(), Job::default(), "").unwrap();
    assert_eq!(files.map(|path| path.exists()), [false, false, false, true, true, true, true]);
}

#[test]
fn a_later_format_is_refused_by_its_version() {
    let root = TempDir::new().unwrap();
    fs::write(root.path().join("run.json"), r#"{ "format_version": 2, "plan": "new" }"#).unwrap();
    let refusal = read(&[PathBuf::from(root.path())]).unwrap_err();
    assert!(refusal.to_string().contains("format version 2"));
}
