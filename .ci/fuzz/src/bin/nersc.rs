#![no_main]

use lhqet_fuzz::{Format, read, seed};
use libfuzzer_sys::{Corpus, fuzz_target};

fuzz_target!(
    init: seed(&[Format::Nersc], "nersc"),
    |bytes: &[u8]| -> Corpus { read(Format::Nersc, bytes) }
);
