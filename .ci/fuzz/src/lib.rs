//! Fuzzes the gauge readers. It includes their sources, and so needs neither MPI nor HDF5.

// Most of what is included serves other parts of the program.
#![allow(unused)]

#[path = "../../../crates/gauge/src/algebra/mod.rs"]
mod algebra;
#[path = "../../../crates/gauge/src/error.rs"]
mod error;
#[path = "../../../crates/gauge/src/formats/mod.rs"]
mod formats;
#[path = "../../../crates/gauge/src/gauge/background.rs"]
mod gauge;
#[path = "../../../crates/gauge/src/lattice/shape.rs"]
mod lattice;
#[path = "../../../crates/gauge/src/simd/mod.rs"]
mod simd;

use std::io::{Cursor, Write};
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;
pub use formats::Format;
use formats::{Decoder, Description, Edge, Hints, Label, Reader, Writer};
use gauge::Background;
use lattice::{Boundary, Shape};
use libfuzzer_sys::Corpus;

const CASES: [(Shape, Background); 3] = [
    (Shape::cubic(2, 2, Boundary::Periodic), Background::Zero),
    (Shape::cubic(2, 2, Boundary::Sf), Background::A),
    (Shape::cubic(1, 3, Boundary::Sf), Background::Zero),
];

/// Puts a valid file of each format and case into a target's corpus, which libFuzzer then reads.
pub fn seed(formats: &[Format], target: &str) {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(target);
    std::fs::create_dir_all(&corpus).unwrap();
    for &format in formats {
        for (index, (shape, background)) in CASES.into_iter().enumerate() {
            if format.check(shape).is_ok() {
                let path = corpus.join(format!("seed{index}.{}", format.extension()));
                let label = Label { edge: Some(Edge::of(shape, background)), ..Label::default() };
                let description = Description::new(format, shape.into(), label);
                let mut writer = Writer::create(&path, description).unwrap();
                let slice = vec![[background.link(false, shape.l()); 4]; shape.spatial_volume()];
                (0..shape.t).for_each(|_| writer.write_slice(&slice).unwrap());
                writer.finish().unwrap();
            }
        }
    }
}

/// Keeps a target's corpus to its own format. ILDG stands for all LIME files.
pub fn read(format: Format, bytes: &[u8]) -> Corpus {
    let begins_as = match bytes.trim_ascii_start() {
        [b'B', ..] => Format::Nersc,
        [0x45, ..] => Format::Ildg,
        [0x87 | 0, ..] => Format::Milc,
        _ => Format::OpenQcd,
    };
    if begins_as != format {
        return Corpus::Reject;
    }
    read_to_end(bytes);
    Corpus::Keep
}

/// A changed gzip file is nearly always broken, so the content is changed and then packed. It is
/// read whole, and cut short.
pub fn read_gzipped(content: &[u8]) {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(content).unwrap();
    let packed = encoder.finish().unwrap();
    read_to_end(&packed);
    read_to_end(&packed[..content.len() % packed.len()]);
}

/// A refusal is fine: a panic, a hang or a large allocation is not.
fn read_to_end(bytes: &[u8]) {
    let open = |hints| Decoder::new(Path::new("file"), Cursor::new(bytes), hints);
    for (shape, background) in CASES {
        let decoder = open(Hints { extents: Some(shape.into()), ..Hints::default() });
        let _ = decoder.and_then(|it| Reader::new(it, shape, background)?.read_to_end());
    }
    // As `lhqet inspect` does, with whatever extents the file claims.
    let _ = open(Hints { field: Some(1 + bytes.len() % 2), ..Hints::default() }).and_then(
        |mut decoder| {
            let mut slices = 0..decoder.description().extents.slices();
            slices.try_for_each(|_| decoder.next_slice().map(drop))?;
            decoder.finish()
        },
    );
}
