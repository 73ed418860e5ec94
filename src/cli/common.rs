//! What the two programs share.

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use crate::error::{Error, Result};

pub const AFTER_HELP: &str = "\
Exit status: 0 done, 2 bad input, 75 stopped early and resumable, 1 anything else.
RUST_LOG=warn or RUST_LOG=debug changes how much is logged.";

/// Starts the log, and turns a panic of `command` into a message and status 1.
pub fn guarded(command: impl FnOnce() -> ExitCode + std::panic::UnwindSafe) -> ExitCode {
    env_logger::Builder::from_env(env_logger::Env::default().default_filter_or("info"))
        .format(|out, record| match record.level() {
            log::Level::Error => writeln!(out, "error: {}", record.args()),
            log::Level::Warn => writeln!(out, "warning: {}", record.args()),
            _ => writeln!(out, "{} {}", out.timestamp_seconds(), record.args()),
        })
        .init();
    std::panic::set_hook(Box::new(|panic| {
        let reason = panic.payload().downcast_ref::<String>().map(String::as_str);
        let reason = reason.or(panic.payload().downcast_ref::<&str>().copied()).unwrap_or_default();
        let place = panic.location().map(ToString::to_string).unwrap_or_default();
        report(format_args!("a fault in lhqet itself, at {place}: {reason}"));
    }));
    std::panic::catch_unwind(command).unwrap_or(ExitCode::FAILURE)
}

/// The reason for a failure is shown whatever the level of the log.
pub fn report(reason: impl std::fmt::Display) {
    writeln!(std::io::stderr(), "error: {reason}").ok();
}

pub fn print(text: impl std::fmt::Display) -> Result<()> {
    match writeln!(std::io::stdout(), "{}", text.to_string().trim_end()) {
        // A closed pipe, as after `| head`, is no failure.
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::Failed(format!("standard output: {error}")))
        }
        _ => Ok(()),
    }
}

pub fn default_output(input: &Path) -> PathBuf {
    // The stem of `..json` is `.`, which would name the folder of all runs.
    let stem = input.file_stem().filter(|stem| !matches!(stem.to_str(), Some("." | "..")));
    Path::new("runs").join(stem.unwrap_or("input".as_ref()))
}
