//! The numbers and replicas of gauge files, from their headers or else from their names.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use crate::ensemble::listing::Tag;
use crate::formats::Label;

/// What stands before the number in a name that is seen alone, as in `conf12` or `H101r000n12`.
const MARKS: [&str; 9] = [".", "_", "-", "/", "n", "cfg", "conf", "config", "traj"];

/// A file's path without its endings, cut at each run of digits.
struct Name {
    /// Before each run, and after the last.
    texts: Vec<String>,
    runs: Vec<String>,
}

impl Name {
    fn of(path: &Path) -> Self {
        let path = without_endings(&Path::new("/").join(path));
        let (mut texts, mut runs) = (vec![String::new()], Vec::new());
        let text = path.to_string_lossy();
        for piece in text.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
            let word = String::from_utf8_lossy(piece).into_owned();
            if piece[0].is_ascii_digit() {
                runs.push(word);
                texts.push(String::new());
            } else {
                texts[runs.len()] = word;
            }
        }
        Self { texts, runs }
    }

    /// The run that is a replica's, as in `r0001-n00000010` or openQCD's `H101r001n10`.
    fn replica_run(&self) -> Option<usize> {
        let is_replica = |&run: &usize| {
            self.texts[run].ends_with('r') && ["n", "-n", "_n"].contains(&&*self.texts[run + 1])
        };
        self.last_run()?.checked_sub(1).filter(is_replica)
    }

    /// The last run, if it is in the file's own name.
    fn last_run(&self) -> Option<usize> {
        self.runs.len().checked_sub(1).filter(|&run| !self.texts[run + 1].contains('/'))
    }

    fn marked_run(&self) -> Option<usize> {
        let is_marked = |run: usize| MARKS.iter().any(|mark| self.texts[run].ends_with(mark));
        self.last_run().filter(|&run| is_marked(run) && self.texts[run + 1].is_empty())
    }

    fn value<T: std::str::FromStr>(&self, run: Option<usize>) -> Option<T> {
        self.runs[run?].parse().ok()
    }

    fn without(&self, number: Option<usize>) -> String {
        let runs = self.runs.iter().enumerate();
        let runs = runs.map(|(run, digits)| if Some(run) == number { "#" } else { digits });
        self.texts.iter().zip(runs.chain([""])).flat_map(|(text, run)| [text, run]).collect()
    }
}

/// Without `.cnfg.gz` and the like, but with the `.120` of `conf.120`.
pub fn without_endings(path: &Path) -> PathBuf {
    let mut path = path.to_owned();
    while path
        .extension()
        .is_some_and(|it| it.as_encoded_bytes().iter().all(u8::is_ascii_alphabetic))
    {
        path.set_extension("");
    }
    path
}

pub fn number_in_name(path: &Path) -> Option<u64> {
    let name = Name::of(path);
    name.value(name.marked_run())
}

/// For each name, the run that counts configurations: the last in which names of its form differ.
fn counting_runs(names: &[Name]) -> Vec<Option<usize>> {
    let mut forms: HashMap<&[String], (&Name, Option<usize>)> = HashMap::new();
    for name in names {
        let (first, last_differing) = forms.entry(&name.texts).or_insert((name, None));
        let differing = (0..name.runs.len()).rfind(|&run| name.runs[run] != first.runs[run]);
        *last_differing = differing.max(*last_differing);
    }
    let counting = |name: &Name| match (name.replica_run(), forms[&name.texts[..]].1) {
        (Some(replica), _) => Some(replica + 1),
        (None, Some(run)) => Some(run),
        (None, None) if names.len() > 1 => name.last_run(),
        (None, None) => name.marked_run(),
    };
    names.iter().map(counting).collect()
}

pub fn tags(files: &[&(PathBuf, Label)], has_sea: bool) -> impl Iterator<Item = Tag> + use<> {
    let names: Vec<Name> = files.iter().map(|(path, _)| Name::of(path)).collect();
    let runs = counting_runs(&names);
    let named: Vec<Option<u64>> =
        names.iter().zip(&runs).map(|(name, &run)| name.value(run)).collect();
    let stated: Vec<Option<u64>> = files.iter().map(|(_, label)| label.number).collect();
    // Some programs write one number into every header, and some formats have no room for it.
    let variety = |numbers: &[Option<u64>]| numbers.iter().flatten().collect::<BTreeSet<_>>().len();
    let merged: Vec<_> =
        stated.iter().zip(&named).map(|(stated, named)| stated.or(*named)).collect();
    let numbers = if variety(&merged) >= variety(&named) { merged } else { named };
    let tag = |(position, (path, label)): (usize, &&(PathBuf, Label))| {
        let (name, run) = (&names[position], runs[position]);
        let folder = || path.parent().unwrap_or(path).display().to_string();
        Tag {
            name: path.display().to_string(),
            series: if run.is_some() { name.without(run) } else { folder() },
            replica: label.replica.or(name.value(name.replica_run())),
            number: numbers[position],
            may_repeat: has_sea || label.is_hmc,
            weight: None,
        }
    };
    files.iter().enumerate().map(tag).collect::<Vec<_>>().into_iter()
}
