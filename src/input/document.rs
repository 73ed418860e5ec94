//! From the bytes of an input file to JSON values, and from a JSON path back to its line.
//!
//! What editors and people add is accepted: a byte-order mark, UTF-16 behind one, any line ending,
//! comments, trailing commas and `8.0` for 8. What is ambiguous, such as a repeated key, is not.

use std::path::{Path, PathBuf};

use jsonc_parser::common::Ranged;
use jsonc_parser::errors::ParseError;
use jsonc_parser::{CollectOptions, ParseOptions, ast};
use serde_json::{Map, Number, Value};

use super::problem::{Checked, Place, Problem};
use super::text::Text;
use crate::error::{Error, Result};

const DEEPEST: usize = 16;
const LONGEST_KEY: usize = 100;

pub struct Document {
    path: PathBuf,
    text: String,
}

impl Document {
    pub fn open(path: &Path) -> Result<Self> {
        let refuse = |reason: String| Error::Input(format!("{}: {reason}", path.display()));
        Ok(Self {
            path: path.into(),
            text: Text::read(path).and_then(Text::intact).map_err(refuse)?,
        })
    }

    pub fn value(&self) -> Result<Value> {
        let file = self.path.display();
        let tree = self.tree().map_err(|error| {
            let (line, column) = (error.line_display(), error.column_display());
            let rest = self.text.get(error.range().start..).and_then(|rest| rest.lines().next());
            let near: String = rest.unwrap_or_default().chars().take(20).collect();
            let reason = format!("this is not JSON ({}), at {near:?}", error.kind());
            Error::Input(format!("{file}, line {line}, column {column}: {reason}"))
        })?;
        let tree = tree.ok_or_else(|| Error::Input(format!("{file}: the input is empty")))?;
        self.convert(&tree, &Place::default(), 0).map_err(|problem| self.explain(problem))
    }

    /// The message for a problem: the file, the line, the JSON path and the reason.
    pub fn explain(&self, Problem { path, reason }: Problem) -> Error {
        let tree = self.tree().ok().flatten();
        let line = self.line(
            tree.map_or(0, |tree| locate(&tree, &Place::default(), &path).unwrap_or(tree.start())),
        );
        let key = if path.is_empty() { path } else { format!("{path}: ") };
        Error::Input(format!("{}, line {line}: {key}{reason}", self.path.display()))
    }

    fn tree(&self) -> std::result::Result<Option<ast::Value<'_>>, ParseError> {
        // With a missing comma, `[6 8]` could as well be a mistyped 68.
        let options = ParseOptions {
            allow_missing_commas: false,
            allow_hexadecimal_numbers: false,
            ..ParseOptions::default()
        };
        Ok(jsonc_parser::parse_to_ast(&self.text, &CollectOptions::default(), &options)?.value)
    }

    fn line(&self, offset: usize) -> usize {
        1 + self.text[..offset].matches('\n').count()
    }

    fn convert(&self, node: &ast::Value, place: &Place, depth: usize) -> Checked<Value> {
        place.require(depth <= DEEPEST, format_args!("an input may nest {DEEPEST} levels deep"))?;
        Ok(match node {
            ast::Value::NullKeyword(_) => Value::Null,
            ast::Value::BooleanLit(literal) => literal.value.into(),
            ast::Value::StringLit(literal) => literal.value.as_ref().into(),
            ast::Value::NumberLit(literal) => (literal.value.parse::<u64>().ok().map(Value::from))
                .or_else(|| number(literal.value.parse().ok()?))
                .ok_or_else(|| place.problem("this is not a finite number"))?,
            ast::Value::Array(array) => (array.elements.iter().enumerate())
                .map(|(index, item)| self.convert(item, &place.index(index), depth + 1))
                .collect::<Checked<_>>()?,
            ast::Value::Object(object) => self.convert_object(object, place, depth)?.into(),
        })
    }

    fn convert_object(
        &self,
        object: &ast::Object,
        place: &Place,
        depth: usize,
    ) -> Checked<Map<String, Value>> {
        let mut members = Map::new();
        for member in &object.properties {
            let key = member.name.as_str();
            place.require(key.len() <= LONGEST_KEY, format_args!("unknown key \"{key:.20}…\""))?;
            let value = self.convert(&member.value, &place.key(key), depth + 1)?;
            if members.insert(key.to_owned(), value).is_some() {
                let line = self.line(member.start());
                return Err(place.key(key).problem(format!("this key is repeated on line {line}")));
            }
        }
        Ok(members)
    }
}

/// A finite number as JSON: an integer if it is a whole number that a double holds exactly.
pub fn number(value: f64) -> Option<Value> {
    let whole = value.fract() == 0.0 && value.abs() < 2f64.powi(53);
    if whole { Some((value as i64).into()) } else { Number::from_f64(value).map(Value::from) }
}

/// The offset of the deepest key or item on the way to `path`. A missing key thus gets its parent's.
fn locate(node: &ast::Value, place: &Place, path: &str) -> Option<usize> {
    let descend = |(place, start, child): (Place, usize, &ast::Value)| {
        let rest = path.strip_prefix(&place.0)?;
        (rest.is_empty() || rest.starts_with(['.', '[']))
            .then(|| locate(child, &place, path).unwrap_or(start))
    };
    match node {
        ast::Value::Array(array) => (array.elements.iter().enumerate())
            .map(|(index, item)| (place.index(index), item.start(), item))
            .find_map(descend),
        ast::Value::Object(object) => (object.properties.iter())
            .map(|member| (place.key(member.name.as_str()), member.start(), &member.value))
            .find_map(descend),
        _ => None,
    }
}
