//! The table of one Markov chain.

use std::collections::BTreeMap;

use super::column::{Column, MISSING, is_missing};
use super::key::{COUNTERS, Key, Record};

/// Consecutive measurements of one Markov chain, or of a list of files.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Replica {
    pub seed: u64,
    /// Among the replicas of that seed.
    pub index: usize,
    /// Ascending. Those of a chain count from 1 without gaps, and files have their own.
    pub configurations: Vec<u64>,
    /// Named as in a [`Record`]. What a configuration lacks is [`MISSING`].
    pub columns: BTreeMap<String, Column>,
}

impl Replica {
    pub fn len(&self) -> usize {
        self.configurations.len()
    }

    pub fn is_empty(&self) -> bool {
        self.configurations.is_empty()
    }

    /// Appends a record, whose lists must have the lengths of those before it.
    pub fn push(&mut self, configuration: u64, record: &Record) -> Result<(), String> {
        let column = |values: &Vec<f64>| Column { width: values.len(), values: values.clone() };
        let columns = record.iter().map(|(name, values)| (name.clone(), column(values))).collect();
        self.append(Self { configurations: vec![configuration], columns, ..Self::default() })
    }

    pub fn append(&mut self, mut later: Self) -> Result<(), String> {
        self.add_columns_of(&later)?;
        later.add_columns_of(self)?;
        self.configurations.extend(later.configurations);
        for (column, more) in self.columns.values_mut().zip(later.columns.into_values()) {
            column.values.extend(more.values);
        }
        Ok(())
    }

    /// Enters what a configuration lacks of a record, and tells whether that was anything.
    /// No stored number changes.
    pub fn fill(&mut self, position: usize, record: &Record) -> Result<bool, String> {
        let mut is_news = false;
        for (name, values) in record {
            for (own, &new) in
                self.column(name, values.len())?.row_mut(position).iter_mut().zip(values)
            {
                if name.starts_with(COUNTERS) {
                    *own = own.max(new);
                } else if is_missing(*own) && !is_missing(new) {
                    (*own, is_news) = (new, true);
                }
            }
        }
        Ok(is_news)
    }

    pub fn has(&self, position: usize, key: &Key) -> bool {
        self.columns.get(key.name()).is_some_and(|column| {
            let values = column.row(position).get(key.entries(column.width));
            values.is_some_and(|values| !values.iter().any(|&value| is_missing(value)))
        })
    }

    /// Moves the numbers of each first key to the second, or drops them if there is none.
    /// `all` are the keys that there are afterwards.
    pub fn rename(&mut self, moves: &[(Key, Option<Key>)], all: &[Key]) -> Result<(), String> {
        let old: BTreeMap<_, _> =
            moves.iter().filter_map(|(from, _)| self.columns.remove_entry(from.name())).collect();
        for (from, to) in moves {
            let Some((source, to)) = old.get(from.name()).zip(to.as_ref()) else { continue };
            let shared =
                all.iter().filter(|key| key.name() == to.name()).map(Key::least_width).max();
            let width = shared.filter(|&width| width > 0).unwrap_or(source.width);
            let (rows, target) = (self.len(), self.column(to.name(), width)?);
            for row in 0..rows {
                let values = source.row(row).get(from.entries(source.width));
                let values = values.ok_or_else(|| mismatch(from.name()))?;
                target.row_mut(row)[to.entries(width)].copy_from_slice(values);
            }
        }
        Ok(())
    }

    /// Gives all the same columns.
    pub fn align(replicas: &mut [Self]) -> Result<(), String> {
        let Some((first, rest)) = replicas.split_first_mut() else { return Ok(()) };
        rest.iter().try_for_each(|other| first.add_columns_of(other))?;
        rest.iter_mut().try_for_each(|other| other.add_columns_of(first))
    }

    fn add_columns_of(&mut self, other: &Self) -> Result<(), String> {
        other
            .columns
            .iter()
            .try_for_each(|(name, column)| self.column(name, column.width).map(drop))
    }

    /// A new one is blank.
    fn column(&mut self, name: &str, width: usize) -> Result<&mut Column, String> {
        let (blank, rows) = (if name.starts_with(COUNTERS) { 0.0 } else { MISSING }, self.len());
        let new = || Column { width, values: vec![blank; width * rows] };
        let column = self.columns.entry(name.into()).or_insert_with(new);
        (column.width == width).then_some(column).ok_or_else(|| mismatch(name))
    }

    pub fn drop_first(&mut self, count: usize) {
        self.configurations.drain(..count);
        self.columns.values_mut().for_each(|it| drop(it.values.drain(..count * it.width)));
    }

    pub fn record(&self, position: usize) -> Record {
        self.columns.iter().map(|(name, it)| (name.clone(), it.row(position).into())).collect()
    }
}

fn mismatch(name: &str) -> String {
    format!("`{name}` does not match the earlier measurements")
}
