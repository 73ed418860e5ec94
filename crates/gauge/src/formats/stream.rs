//! The bytes of a file, whether or not it is gzipped.
//!
//! A gzipped file does not know its length, and going back in it means starting again. So readers
//! go forwards, and check at the end what they cannot check at the start.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use super::invalid;

const GZIP: [u8; 3] = [0x1f, 0x8b, 8];
/// The deflate method cannot compress by more.
const BEST_RATIO: u64 = 1032;

pub struct Stream<Bytes> {
    source: Source<Bytes>,
    stored_length: u64,
}

enum Source<Bytes> {
    Plain(Bytes),
    /// With the number of bytes inflated so far.
    Gzip(Box<MultiGzDecoder<Bytes>>, u64),
    /// While a gzipped file is rewound, and if that fails.
    Lost,
}

pub fn open_regular(path: &Path) -> io::Result<File> {
    // Opening a pipe would wait for ever.
    match path.metadata()?.is_file() {
        true => File::open(path),
        false => Err(invalid("this is not a regular file")),
    }
}

impl<Bytes: Read + Seek> Stream<Bytes> {
    pub fn new(mut file: Bytes) -> io::Result<Self> {
        let stored_length = file.seek(SeekFrom::End(0))?;
        let mut stream = Self { source: Source::Plain(file), stored_length };
        if stream.up_to(0, GZIP.len())? == GZIP {
            stream.inflate_from_start()?;
        }
        Ok(stream)
    }

    /// Unknown for a gzipped file.
    pub fn length(&self) -> Option<u64> {
        matches!(self.source, Source::Plain(_)).then_some(self.stored_length)
    }

    /// A bound on the length.
    pub fn longest(&self) -> u64 {
        self.length().unwrap_or(self.stored_length.saturating_mul(BEST_RATIO))
    }

    /// Moves to `offset`, and tells whether the content goes that far.
    pub fn reaches(&mut self, offset: u64) -> io::Result<bool> {
        if offset > self.longest() {
            return Ok(false);
        }
        if matches!(self.source, Source::Gzip(_, position) if position > offset) {
            self.inflate_from_start()?;
        }
        match &mut self.source {
            Source::Plain(file) => file.seek(SeekFrom::Start(offset)).map(|_| true),
            Source::Gzip(decoder, position) => {
                let skipped = io::copy(&mut decoder.take(offset - *position), &mut io::sink());
                *position += skipped.map_err(broken)?;
                Ok(*position == offset)
            }
            Source::Lost => Ok(false),
        }
    }

    /// `length` bytes, or as many as there are.
    pub fn up_to(&mut self, offset: u64, length: usize) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        if self.reaches(offset)? {
            match &mut self.source {
                Source::Plain(file) => {
                    bytes.reserve_exact(length.min((self.stored_length - offset) as usize));
                    file.take(length as u64).read_to_end(&mut bytes)?;
                }
                Source::Gzip(decoder, position) => {
                    decoder.take(length as u64).read_to_end(&mut bytes).map_err(broken)?;
                    *position += bytes.len() as u64;
                }
                Source::Lost => {}
            }
        }
        Ok(bytes)
    }

    pub fn read_at(&mut self, offset: u64, length: usize) -> io::Result<Vec<u8>> {
        let bytes = self.up_to(offset, length)?;
        match bytes.len() == length {
            true => Ok(bytes),
            false => Err(invalid("it ends too early: the file is truncated or damaged")),
        }
    }

    fn inflate_from_start(&mut self) -> io::Result<()> {
        let mut file = match std::mem::replace(&mut self.source, Source::Lost) {
            Source::Plain(file) => file,
            Source::Gzip(decoder, _) => decoder.into_inner(),
            Source::Lost => return Ok(()),
        };
        file.rewind()?;
        self.source = Source::Gzip(Box::new(MultiGzDecoder::new(file)), 0);
        Ok(())
    }
}

fn broken(error: io::Error) -> io::Error {
    match error.kind() {
        ErrorKind::InvalidInput | ErrorKind::InvalidData | ErrorKind::UnexpectedEof => {
            invalid(format!("gzip cannot unpack it ({error}): the file is truncated or damaged"))
        }
        _ => error,
    }
}
