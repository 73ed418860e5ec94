//! The lines of a list of signs as rows of numbers, without its titles and comments.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use crate::ensemble::files::runs::RunName;
use crate::hqet::Outcome;

const SEPARATORS: &str = ",;|\"'[](){}";
/// Words that make the numbers behind them those of negative configurations, unless they count them.
const LABELS: [&str; 2] = ["negative", "flagged"];
const COUNTS: [&str; 4] = ["number of", "count", "total", "not"];
/// What programs write for a number that they lack.
const GAPS: [&str; 7] = ["nan", "inf", "-inf", "na", "n/a", "null", "none"];
pub const NONE: &str = "If no configuration is negative, give \"negative\": \"none\"";

#[derive(Clone, Copy, PartialEq)]
pub enum Cell {
    Number(u64),
    /// From the first to the last.
    Range(u64, u64),
    Plus,
    Minus,
}

impl Cell {
    pub fn read(word: &str) -> Option<Self> {
        let is_one = |rest: &str| rest.is_empty() || whole_number(rest) == Some(1);
        if let Some(rest) = word.strip_prefix(['-', '−']) {
            return is_one(rest).then_some(Self::Minus);
        }
        if let Some(rest) = word.strip_prefix('+') {
            return if is_one(rest) {
                Some(Self::Plus)
            } else {
                whole_number(rest).map(Self::Number)
            };
        }
        whole_number(word).map(Self::Number).or_else(|| {
            let (first, last) = word.split_once(['-', '–'])?;
            let (first, last) = (first.parse().ok()?, last.parse().ok()?);
            (first < last).then_some(Self::Range(first, last))
        })
    }

    pub fn numbers(&self) -> Option<RangeInclusive<u64>> {
        match *self {
            Self::Number(number) => Some(number..=number),
            Self::Range(first, last) => Some(first..=last),
            Self::Plus | Self::Minus => None,
        }
    }

    /// Whether it can be a flag or a sign.
    pub fn is_mark(&self) -> bool {
        matches!(self, Self::Number(0 | 1) | Self::Plus | Self::Minus)
    }
}

/// Also as NumPy or a spreadsheet writes it. `1.000` could be a thousand.
fn whole_number(word: &str) -> Option<u64> {
    let is_grouped = word.split_once('.').is_some_and(|(_, decimals)| decimals == "000");
    let real =
        || word.parse().ok().filter(|it: &f64| it.fract() == 0.0 && (0.0..1e15).contains(it));
    word.parse().ok().or_else(|| real().filter(|_| !is_grouped).map(|it| it as u64))
}

pub fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(|sign: char| sign.is_whitespace() || SEPARATORS.contains(sign))
        .filter(|it| !it.is_empty())
}

/// Each line with its number, its content and its comment.
pub fn lines(text: &str) -> impl Iterator<Item = (usize, &str, &str)> {
    (1..).zip(text.lines()).map(|(number, line)| {
        let (content, comment) = line.split_once('#').unwrap_or((line, ""));
        (number, content.trim(), comment)
    })
}

pub struct Row {
    pub line: usize,
    pub cells: Vec<Cell>,
}

#[derive(Default)]
pub struct Rows {
    pub rows: Vec<Row>,
    /// The words in the last title, which may name the columns.
    pub heads: usize,
    pub mentions: BTreeSet<RunName>,
}

impl Rows {
    pub fn read(text: &str) -> Outcome<Self> {
        let (mut all, mut title) = (Self::default(), None);
        for (line, content, comment) in lines(text) {
            if is_spreadsheet_error(comment) {
                return Err(format!("line {line} has a spreadsheet's error in place of a number"));
            }
            let (label, content) = labelled(content);
            let is_title = all.rows.is_empty() && is_title(content);
            let prose = [label, if is_title { content } else { "" }, comment];
            all.mentions.extend(prose.into_iter().flat_map(words).filter_map(RunName::in_text));
            if is_title {
                (all.heads, title) = (words(content).count(), Some(line));
                continue;
            }
            let stray = |word: &str| {
                let word: String = word.chars().take(20).collect();
                format!(
                    "line {line}: {word:?} is no configuration's number. A comment starts with #"
                )
            };
            let cells = words(content).map(|word| Cell::read(word).ok_or_else(|| stray(word)));
            let cells = cells.collect::<Outcome<Vec<_>>>()?;
            all.rows.extend((!cells.is_empty()).then_some(Row { line, cells }));
        }
        match title.filter(|_| all.rows.is_empty()) {
            Some(line) => Err(format!("it has text on line {line}, but no number. {NONE}")),
            None => Ok(all),
        }
    }
}

/// `#N/A` and `#DIV/0!` look like comments.
fn is_spreadsheet_error(comment: &str) -> bool {
    ["N/A", "DIV/0!", "VALUE!", "REF!", "NUM!", "NAME?", "NULL!"]
        .iter()
        .any(|it| comment.starts_with(it))
}

/// Splits `negative: 3 7` into its label and its numbers.
fn labelled(content: &str) -> (&str, &str) {
    let is_label = |label: &str| {
        let label = label.to_lowercase();
        let has = |words: &[&str]| words.iter().any(|word| label.contains(word));
        has(&LABELS) && !has(&COUNTS)
    };
    content.split_once([':', '=']).filter(|(label, _)| is_label(label)).unwrap_or(("", content))
}

/// No word of a title could be a configuration, as `3x` or `n3` could, unless it names a replica.
fn is_title(content: &str) -> bool {
    let is_prose = |word: &str| {
        let names_replica = || {
            let last = word.trim_end_matches(|it: char| !it.is_ascii_digit());
            RunName::in_text(word).is_some()
                && !last.trim_end_matches(char::is_numeric).ends_with('n')
        };
        Cell::read(word).is_none()
            && !GAPS.contains(&&*word.to_lowercase())
            && (!word.contains(char::is_numeric) || names_replica())
    };
    words(content).next().is_some() && words(content).all(is_prose)
}
