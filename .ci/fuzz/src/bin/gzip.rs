#![no_main]

use lhqet_fuzz::{Format, read_gzipped, seed};
use libfuzzer_sys::fuzz_target;

fuzz_target!(init: seed(&Format::ALL, "gzip"), |bytes: &[u8]| read_gzipped(bytes));
