//! Gauge files: our own, other people's, and faulty ones.

mod foreign;
mod public;
mod refusals;
mod round_trips;

use std::fs;
use std::io::Write;
use std::path::Path;

use num_complex::Complex;
use proptest::prelude::ProptestConfig;
use proptest::test_runner::RngSeed;
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use tempfile::NamedTempFile;

use super::encoding::{distance, restore_unitarity};
use super::testing::{SMALL, described, thermal, write};
use super::{Decoder, Description, Edge, Format, Hints, Label, Reader, Signature, Summary, Writer};
use crate::algebra::{Links, Su3};
use crate::error::Result;
use crate::gauge::Background;
use crate::lattice::{Boundary, Shape};

const BOX: Shape = Shape { boundary: Boundary::Sf, ..SMALL };

fn seeded() -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1);
    ProptestConfig { cases: 150, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

fn random_links(sites: usize, seed: u64) -> Vec<Links> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut real = || f64::from(rng.next_u32() as i32);
    let mut link = |_| {
        let mut link = Su3([[(); 3]; 3].map(|row| row.map(|()| Complex::new(real(), real()))));
        restore_unitarity(&mut link);
        link
    };
    (0..sites).map(|_| [(); 4].map(&mut link)).collect()
}

fn encoded(description: Description, field: &[Links]) -> Vec<u8> {
    let file = NamedTempFile::new().unwrap();
    write(file.path(), description, field);
    fs::read(file.path()).unwrap()
}

fn stored(bytes: &[u8]) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    file
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn replaced(bytes: &[u8], old: &str, new: &str) -> Vec<u8> {
    let at = bytes.windows(old.len()).position(|window| window == old.as_bytes()).unwrap();
    [&bytes[..at], new.as_bytes(), &bytes[at + old.len()..]].concat()
}

/// As an ensemble reads it.
fn read(path: &Path, shape: Shape, background: Background) -> Result<(Vec<Links>, Signature)> {
    let mut reader = Reader::open(path, shape, background)?;
    let slices = (0..shape.t).map(|_| reader.next_slice()).collect::<Result<Vec<_>>>()?;
    Ok((slices.concat(), reader.finish()?.signature))
}

/// As it is stored.
fn decoded(path: &Path, hints: Hints) -> Result<(Vec<Links>, Summary)> {
    let mut decoder = Decoder::open(path, hints)?;
    let slices = (0..decoder.description().extents.slices()).map(|_| decoder.next_slice());
    Ok((slices.collect::<Result<Vec<_>>>()?.concat(), decoder.finish()?))
}

/// Why an ensemble refuses these bytes.
#[track_caller]
fn refusal(bytes: &[u8], shape: Shape) -> String {
    let file = stored(bytes);
    let message = read(file.path(), shape, Background::Zero).map(drop).unwrap_err().to_string();
    assert!(message.starts_with(file.path().to_str().unwrap()), "{message}");
    message
}

fn largest_difference(a: &[Links], b: &[Links]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.as_flattened().iter().zip(b.as_flattened()).map(|(a, b)| distance(a, b)).fold(0.0, f64::max)
}
