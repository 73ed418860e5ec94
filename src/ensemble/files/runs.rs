//! The replica that a name speaks of, as `H101r001.ms1.dat` speaks of replica 1 of H101.

use std::fmt;
use std::path::Path;

use crate::ensemble::listing::Tag;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct RunName {
    /// What stands right before the `r`, if that ends in a digit as the names of CLS do.
    pub ensemble: Option<String>,
    pub replica: usize,
}

impl RunName {
    /// The last that a text holds: `r1`, `rep1`, `replica1`, or `r001` even at the end of a word.
    pub fn in_text(text: &str) -> Option<Self> {
        let is_letter = |sign: char| sign.is_ascii_alphabetic();
        let (mut before, mut found) = (text, None);
        while let (Some(last), None) = (before.rfind(|it: char| it.is_ascii_digit()), &found) {
            let head = before[..=last].trim_end_matches(|it: char| it.is_ascii_digit());
            let (digits, stem) = (&before[head.len()..=last], head.trim_end_matches(is_letter));
            let word = &head[stem.len()..];
            let is_replica = ["r", "rep", "replica"].contains(&word)
                || (word.ends_with('r') && digits.len() > 2 && digits.starts_with('0'));
            let ensemble = stem.rsplit(|it: char| !it.is_ascii_alphanumeric()).next();
            let ensemble = ensemble.filter(|it| word == "r" && it.starts_with(is_letter));
            let replica = digits.parse().ok().filter(|_| is_replica);
            found = replica.map(|replica| Self { ensemble: ensemble.map(String::from), replica });
            before = head;
        }
        found
    }

    /// From a file's own name, or else from that of its folder, unless that is hidden.
    pub fn of_file(path: &Path) -> Option<Self> {
        let names = path.iter().rev().take(2).map(|name| name.to_string_lossy());
        names.filter(|name| !name.starts_with('.')).find_map(|name| Self::in_text(&name))
    }

    /// A header's word on the replica counts for more than the name.
    pub fn of_field(tag: &Tag) -> Option<Self> {
        let named = Self::of_file(Path::new(&tag.name));
        let Some(replica) = tag.replica else { return named };
        Some(Self { ensemble: named.and_then(|it| it.ensemble), replica })
    }

    /// Whether both can mean one replica. A prefix, as in `rwH101r001`, is no contradiction.
    pub fn fits(&self, other: &Self) -> bool {
        let [own, theirs] =
            [self, other].map(|it| it.ensemble.clone().unwrap_or_default().to_ascii_lowercase());
        self.replica == other.replica && (own.ends_with(&theirs) || theirs.ends_with(&own))
    }
}

impl fmt::Display for RunName {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.ensemble {
            Some(ensemble) => write!(f, "{ensemble:.40}r{:03}", self.replica),
            None => write!(f, "replica {}", self.replica),
        }
    }
}
