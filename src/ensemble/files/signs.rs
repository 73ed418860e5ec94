//! Lists of the configurations whose weight is negative, in the forms in which people save them.
//!
//! What could be read in two ways is refused, as nothing would show a wrong sign later.

mod cls;
mod rows;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use self::cls::Blocks;
use self::rows::{Cell, NONE, Row, Rows};
use super::runs::RunName;
use crate::hqet::Outcome;

const PLAIN: &str = "list just the numbers of one replica's negative configurations";
/// So many gauge files are hardly all negative.
const MANY: usize = 5;

pub struct Signs {
    form: Form,
    /// The replicas that its titles and comments speak of.
    pub mentions: BTreeSet<RunName>,
}

enum Form {
    /// The negative configurations, ascending.
    List(Vec<RangeInclusive<u64>>),
    /// Whether each configuration is negative.
    Table(BTreeMap<u64, bool>),
    /// The same without their numbers.
    Column(Vec<bool>),
    Cls(Blocks),
}

impl Signs {
    pub fn read(text: &str) -> Outcome<Self> {
        if text.trim().is_empty() {
            return Err(format!("it is empty, as after a failed copy. {NONE}"));
        }
        if let Some(blocks) = Blocks::read(text)? {
            return Ok(Self { form: Form::Cls(blocks), mentions: BTreeSet::new() });
        }
        let Rows { mut rows, heads, mentions } = Rows::read(text)?;
        if rows.iter().all(|it| it.cells.len() == 2)
            && rows.iter().any(|it| it.cells[0] == Cell::Minus)
        {
            rows.iter_mut().for_each(|row| row.cells.reverse());
        }
        let cells = || rows.iter().flat_map(|row| &row.cells);
        let all_have =
            |width: usize| !rows.is_empty() && rows.iter().all(|it| it.cells.len() == width);
        // A lone 1, or a lone line such as `0 1`, lists configurations.
        let is_plain =
            rows.len() == 1 && cells().all(|it| it.numbers().is_some()) && ascends(&rows);
        let form = if !is_plain && all_have(1) && cells().all(Cell::is_mark) {
            Form::Column(marks(cells().copied().collect())?)
        } else if !is_plain && all_have(2) && rows.iter().all(|row| row.cells[1].is_mark()) {
            Form::Table(table(&rows)?)
        } else {
            Form::List(list(&rows, heads > 1 && all_have(heads))?)
        };
        Ok(Self { form, mentions })
    }

    /// Whether it is for one replica, or else names each.
    pub fn is_for_one_replica(&self) -> bool {
        !matches!(self.form, Form::Cls(_))
    }

    /// Those of a replica's configurations, given by their `numbers`, that are negative.
    pub fn negative(
        &self,
        run: Option<&RunName>,
        numbers: &BTreeSet<u64>,
    ) -> Outcome<BTreeSet<u64>> {
        let those =
            |holds: &dyn Fn(u64) -> bool| numbers.iter().copied().filter(|&it| holds(it)).collect();
        match &self.form {
            Form::List(ranges) if contains(ranges, 0) && !numbers.contains(&0) => Err(format!(
                "it lists 0, which no gauge file has as its number, so it may count otherwise: {PLAIN}"
            )),
            Form::List(ranges) if numbers.len() >= MANY && numbers.iter().all(|&it| contains(ranges, it)) => {
                Err("it lists every configuration, as a table that has lost its signs does. If all are \
                     negative, write -1 behind each number"
                    .into())
            }
            Form::List(ranges) => Ok(those(&|number| contains(ranges, number))),
            Form::Table(table) => match numbers.iter().find(|it| !table.contains_key(it)) {
                // One that has only negative rows is a list.
                Some(lacking) if table.values().any(|&it| !it) => {
                    Err(format!("this table of signs has no row for configuration {lacking}"))
                }
                _ => Ok(those(&|number| table.get(&number) == Some(&true))),
            },
            Form::Column(marks) if numbers.iter().copied().eq(1..=marks.len() as u64) => {
                Ok(those(&|number| marks[number as usize - 1]))
            }
            Form::Column(marks) => Err(format!(
                "this is a column of {0} flags or signs, but the gauge files are not numbered from 1 \
                 to {0}: put each configuration's number before its flag, or {PLAIN}",
                marks.len()
            )),
            Form::Cls(blocks) => blocks.negative(run, numbers),
        }
    }
}

fn contains(ranges: &[RangeInclusive<u64>], number: u64) -> bool {
    let place = ranges.partition_point(|range| *range.end() < number);
    ranges.get(place).is_some_and(|range| range.contains(&number))
}

fn ascends(rows: &[Row]) -> bool {
    let ranges = rows.iter().flat_map(|row| &row.cells).filter_map(Cell::numbers);
    ranges.is_sorted_by(|a, b| a.end() < b.start())
}

/// Whether each is negative. They are all signs, or all flags of which 1 marks a negative one.
fn marks(cells: Vec<Cell>) -> Outcome<Vec<bool>> {
    let count = |cell: Cell| cells.iter().filter(|&&it| it == cell).count();
    let [zeros, ones] = [0, 1].map(|flag| count(Cell::Number(flag)));
    match (zeros, cells.len() - zeros - ones) {
        (0, 1..) => Ok(cells.iter().map(|&it| it == Cell::Minus).collect()),
        // Most configurations are positive, so the rarer flag cannot mean that.
        (_, 0) if ones < zeros => Ok(cells.iter().map(|&it| it == Cell::Number(1)).collect()),
        (_, 0) => Err(format!(
            "this is a table of flags or signs in which 1 could mean positive or negative: write \
             +1 and -1, or {PLAIN}"
        )),
        _ => {
            Err(format!("this table holds both the flag 0 and signs: write +1 and -1, or {PLAIN}"))
        }
    }
}

fn table(rows: &[Row]) -> Outcome<BTreeMap<u64, bool>> {
    let mut table = BTreeMap::new();
    for (Row { line, cells }, mark) in
        rows.iter().zip(marks(rows.iter().map(|it| it.cells[1]).collect())?)
    {
        let Cell::Number(number) = cells[0] else {
            return Err(format!(
                "line {line}: a row of this table of signs must begin with one number"
            ));
        };
        if table.insert(number, mark).is_some() {
            return Err(repeated(number));
        }
    }
    Ok(table)
}

/// `has_heads` says that a title gives each of several columns a name.
fn list(rows: &[Row], has_heads: bool) -> Outcome<Vec<RangeInclusive<u64>>> {
    let is_wide = rows.len() > 1 && rows.iter().any(|row| row.cells.len() > 1);
    if has_heads || (is_wide && !ascends(rows)) {
        return Err(format!(
            "this looks like a table of several columns, such as a replica and a number: {PLAIN}, \
             in ascending order"
        ));
    }
    let mut ranges = Vec::new();
    for Row { line, cells } in rows {
        let stray = || {
            format!(
                "line {line} has a sign among the numbers: give each sign a row with its number, or {PLAIN}"
            )
        };
        for cell in cells {
            ranges.push(cell.numbers().ok_or_else(stray)?);
        }
    }
    ranges.sort_by_key(|range| *range.start());
    match ranges.windows(2).find(|pair| pair[0].end() >= pair[1].start()) {
        Some(pair) => Err(repeated(*pair[1].start())),
        None => Ok(ranges),
    }
}

fn repeated(number: u64) -> String {
    format!("{number} stands there twice, as in a list of flags or of several replicas: {PLAIN}")
}
