//! Inputs as users write them, right and wrong.

mod consistency;
mod continuation;
mod expansion;
mod interpolation;
mod refusals;
mod spelling;

use serde_json::Value;

use super::file::{Input, read};
use super::resolved::Plan;
use crate::campaign::Known;
use crate::error::{Error, Result};

fn read_bytes(bytes: impl AsRef<[u8]>) -> Result<Plan> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    read(file.path())
}

pub fn fresh(input: &Value) -> Plan {
    read_bytes(input.to_string()).unwrap()
}

/// The plan of an input in the folder of a `stored` run.
pub fn continued(input: &Value, stored: &Plan) -> Result<Plan> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, input.to_string()).unwrap();
    let known = Known { continued: Known::by_name(&stored.ensembles), ..stored.known() };
    Input::open(file.path())?.continuing(Some(stored), known)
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
