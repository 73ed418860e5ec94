//! The ways a command can end early, each with its exit status.

use std::fmt::Display;
use std::path::Path;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The user's input is wrong. Raised before any work.
    #[error("{0}")]
    Input(String),
    /// The run stopped at a checkpoint, and the same command continues it.
    #[error("{0}")]
    Stopped(String),
    #[error("{0}")]
    Failed(String),
}

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// A failure that names the file it concerns.
    pub fn file(path: &Path, reason: impl Display) -> Self {
        Self::Failed(format!("{}: {reason}", path.display()))
    }

    pub fn exit_status(&self) -> u8 {
        match self {
            Self::Input(_) => 2,
            Self::Stopped(_) => 75,
            Self::Failed(_) => 1,
        }
    }
}
