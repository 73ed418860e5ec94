//! The inputs and job scripts that an installed program carries with it.

use std::fmt::Write as _;
use std::fs;
use std::io::{self, ErrorKind, Write as _};
use std::path::Path;

use crate::error::{Error, Result};

macro_rules! shipped {
    ($($path:literal),* $(,)?) => { &[$(($path, include_str!(concat!("../../", $path)))),*] };
}

const FILES: &[(&str, &str)] = shipped![
    "input/quickstart.json",
    "input/paper-tables.json",
    "input/workstation.json",
    "input/paper.json",
    "input/one-over-m.json",
    "input/one-over-m-cluster.json",
    "input/interpolation-cluster.json",
    "input/matching-2L0.json",
    "input/two-flavours.json",
    "input/three-flavours.json",
    "input/cls.json",
    "input/scan.json",
    "input/validation.json",
    "lhqet.schema.json",
    "jobs/ranks-256.sbatch",
    "jobs/hybrid.sbatch",
    "jobs/scan-array.sbatch",
    "jobs/requeue.sbatch",
];

/// Writes them below `folder`, and says what it did. A file that exists is left as it is.
pub fn write(folder: &Path) -> Result<String> {
    let mut summary = String::new();
    for (name, content) in FILES {
        let path = folder.join(name);
        let outcome = create(&path, content).map_err(|error| Error::file(&path, error))?;
        writeln!(summary, "{outcome} {}", path.display()).ok();
    }
    let quickstart = folder.join(FILES[0].0);
    Ok(format!("{summary}\nTo begin: lhqet-run {}", quickstart.display()))
}

fn create(path: &Path, content: &str) -> io::Result<&'static str> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    match fs::File::create_new(path) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => Ok("kept your"),
        // A later call would take half a file for the user's own.
        file => file?.write_all(content.as_bytes()).map(|()| "wrote").inspect_err(|_| {
            fs::remove_file(path).ok();
        }),
    }
}
