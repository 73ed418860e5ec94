//! Inputs as users write them, right and wrong.

mod consistency;
mod continuation;
mod expansion;
mod interpolation;
mod refusals;
mod released;
mod spelling;

use super::file::read;
use super::resolved::Plan;
use crate::error::{Error, Result};

fn read_bytes(bytes: impl AsRef<[u8]>) -> Result<Plan> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    read(file.path())
}

/// An input with one ensemble.
fn ensemble(keys: &str) -> String {
    format!(r#"{{"ensembles": [{{{keys}}}]}}"#)
}

#[track_caller]
fn assert_refused(input: impl AsRef<[u8]>, expected: &str) {
    match read_bytes(input) {
        Err(Error::Input(message)) => assert!(message.contains(expected), "{message}"),
        other => panic!("expected a refusal with {expected:?}, got {other:?}"),
    }
}
