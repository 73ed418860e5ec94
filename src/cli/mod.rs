//! The command lines of the two programs. Each parses, calls one function and sets the exit status.
//!
//! Results go to standard output and logs to standard error. No panic reaches a user as such.

mod common;
mod gauge_files;
mod job;
mod shipped;
mod tool;

pub use job::job_main;
pub use tool::tool_main;
