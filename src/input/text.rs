//! From a file that a person has saved to its text.

use std::fs::File;
use std::io::Read;
use std::path::Path;

const MOST_MIB: usize = 4;
const ADVICE: &str = "save the file as UTF-8";

/// With Unix line endings. Bytes that are no text stand as U+FFFD.
pub struct Text {
    pub content: String,
    is_damaged: bool,
}

impl Text {
    /// Reads UTF-8, or UTF-16 behind its byte-order mark.
    pub fn read(path: &Path) -> Result<Self, String> {
        let bytes = read_at_most(path, MOST_MIB)?;
        let (text, _, is_damaged) = encoding_rs::UTF_8.decode(&bytes);
        if text.contains('\0') {
            return Err(format!("this is no text, or UTF-16 without a byte-order mark: {ADVICE}"));
        }
        Ok(Self { content: text.replace("\r\n", "\n").replace('\r', "\n"), is_damaged })
    }

    /// For a file in which every character may matter.
    pub fn intact(self) -> Result<String, String> {
        match self.content.lines().position(|line| self.is_damaged && line.contains('\u{fffd}')) {
            Some(line) => Err(format!("line {} is not UTF-8 text: {ADVICE}", line + 1)),
            None => Ok(self.content),
        }
    }
}

/// All bytes of a file, which is refused if it has more than so many MiB.
pub fn read_at_most(path: &Path, mib: usize) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take((mib << 20) as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| error.to_string())?;
    match bytes.len() > mib << 20 {
        true => Err(format!("this file may have at most {mib} MiB")),
        false => Ok(bytes),
    }
}
