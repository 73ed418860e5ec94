//! `lhqet inspect` and `lhqet convert`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use serde_json::{Value, json};

use super::common::print;
use crate::ensemble::files::{KeptWeight, number_in_name};
use crate::error::{Error, Result};
use crate::formats::{
    Decoder, Description, Edge, Extents, Format, Hints, Summary, Writer, project,
};
use crate::store::{is_stored_data, write_atomically};

/// The time slices that a reader and a writer hold between them.
const SLICES_HELD: usize = 9;

/// What a file may leave open.
#[derive(Args)]
struct Reading {
    /// The lattice of a LIME file that does not give it, with time last
    #[arg(long, value_name = "8x8x8x16")]
    extents: Option<Extents>,
    /// Which of several fields in a LIME file, counted from 1
    #[arg(long, value_name = "N")]
    field: Option<NonZeroUsize>,
    /// The matrices are stored column by column
    #[arg(long)]
    transpose: bool,
}

#[derive(Args)]
pub struct Inspect {
    /// Gauge files of any format
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Print one line of JSON for each file
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: Reading,
}

#[derive(Args)]
pub struct Convert {
    /// A gauge file of any format
    input: PathBuf,
    /// The new file. It is gzipped if its name ends in .gz
    output: PathBuf,
    /// openqcd, nersc, ildg, scidac or milc [default: from the ending of OUTPUT]
    #[arg(long, value_parser = format_called)]
    format: Option<Format>,
    /// [default: that of INPUT, if the format has it]
    #[arg(long, ignore_case = true)]
    precision: Option<Precision>,
    /// The configuration's number [default: from the header of INPUT, or its name]
    #[arg(long, value_name = "N")]
    number: Option<u64>,
    /// The ensemble's name [default: from the header of INPUT]
    #[arg(long, value_name = "NAME")]
    ensemble: Option<String>,
    /// 6/g0² [default: from the header of INPUT]
    #[arg(long)]
    beta: Option<f64>,
    /// Replace OUTPUT if it exists
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    reading: Reading,
}

#[derive(Clone, Copy, ValueEnum)]
enum Precision {
    Single = 4,
    Double = 8,
}

/// Here a gauge file is the user's input.
fn as_input(error: Error) -> Error {
    Error::Input(error.to_string())
}

fn refusal(path: &Path, reason: impl std::fmt::Display) -> Error {
    as_input(Error::file(path, reason))
}

impl Reading {
    fn open(&self, path: &Path) -> Result<Decoder> {
        let (extents, field) = (self.extents, self.field.map(NonZeroUsize::get));
        let hints = Hints { extents, field, transposed: self.transpose };
        let decoder = Decoder::open(path, hints).map_err(as_input)?;
        let found = decoder.description().extents;
        if let Some(given) = extents.filter(|&given| given != found) {
            return Err(refusal(path, format!("it holds a {found} lattice, and not {given}")));
        }
        let bytes = found.slice_sites().saturating_mul(SLICES_HELD * size_of::<[f64; 72]>());
        // Asking for the memory touches none of it.
        let mut trial = Vec::<u8>::new();
        if std::hint::black_box(&mut trial).try_reserve_exact(bytes).is_err() {
            let gib = bytes >> 30;
            return Err(refusal(path, format!("its {found} lattice needs {gib} GiB of memory")));
        }
        Ok(decoder)
    }

    fn summary(&self, path: &Path) -> Result<Summary> {
        let mut decoder = self.open(path)?;
        let mut slices = 0..decoder.description().extents.slices();
        let read = slices.try_for_each(|_| decoder.next_slice().map(drop));
        read.and_then(|()| decoder.finish()).map_err(as_input)
    }
}

impl Inspect {
    /// A bad file does not keep the others from being shown.
    pub fn run(self) -> Result<()> {
        let mut failures = Vec::new();
        // A glob for kept fields finds their weights too.
        let is_field = |path: &&PathBuf| self.files.len() == 1 || !KeptWeight::is_place(path);
        for (position, path) in self.files.iter().filter(is_field).enumerate() {
            let facts = match self.reading.summary(path) {
                Ok(summary) => [stated(&summary.header.description), found(&summary)].concat(),
                Err(error) => {
                    failures.push(error.to_string());
                    let Ok(decoder) = self.reading.open(path) else { continue };
                    [stated(decoder.description()), vec![("sound", json!(false))]].concat()
                }
            };
            let facts = [("file", json!(path.to_string_lossy()))].into_iter().chain(facts);
            let facts = facts.filter(|(_, value)| !value.is_null());
            if self.json {
                print(Value::from_iter(facts))?;
            } else {
                let gap = if position > 0 { "\n" } else { "" };
                print(facts.map(line).fold(gap.to_owned(), |text, line| text + &line))?;
            }
        }
        if failures.is_empty() { Ok(()) } else { Err(Error::Input(failures.join("\nerror: "))) }
    }
}

type Facts = Vec<(&'static str, Value)>;

fn line((key, value): (&str, Value)) -> String {
    let text = match value {
        Value::String(text) => text,
        Value::Bool(holds) => if holds { "yes" } else { "no" }.into(),
        Value::Array(all) => all.iter().map(Value::to_string).collect::<Vec<_>>().join(" × "),
        other => other.to_string(),
    };
    format!("{:18}{text}\n", key.replace('_', " "))
}

fn stated(Description { format, extents, encoding, label }: &Description) -> Facts {
    let [t, x, y, z] = extents.0;
    vec![
        ("format", json!(format.name())),
        ("extents", json!([x, y, z, t])),
        ("encoding", json!(encoding.to_string())),
        ("ensemble", json!(label.ensemble)),
        ("replica", json!(label.replica)),
        ("number", json!(label.number)),
        ("beta", json!(label.beta)),
    ]
}

fn found(Summary { header, edge, means, plaquette, negated, .. }: &Summary) -> Facts {
    vec![
        ("extents_assumed", json!(header.lacks_extents.then_some(true))),
        ("boundary", json!(edge.to_string())),
        ("signs_removed", json!(NonZeroUsize::new(*negated))),
        ("plaquette", json!(plaquette)),
        ("format_plaquette", json!((means.plaquette != *plaquette).then_some(means.plaquette))),
        ("stated_plaquette", json!(header.plaquette.map(|claim| claim.value))),
        ("link_trace", json!(means.link_trace)),
        ("stated_link_trace", json!(header.link_trace.map(|claim| claim.value))),
        ("checksum", json!(header.checksum.map_or("none".into(), |sum| sum.to_string()))),
        ("sound", json!(true)),
    ]
}

fn format_called(word: &str) -> std::result::Result<Format, &'static str> {
    let is_word = |name: &str| name.eq_ignore_ascii_case(word.trim());
    let known = Format::ALL.into_iter().find(|it| is_word(it.name()) || is_word(it.extension()));
    known.or(is_word("lime").then_some(Format::Ildg)).ok_or(FORMATS)
}

const FORMATS: &str = "choose openqcd, nersc, ildg, scidac or milc";

impl Convert {
    pub fn run(self) -> Result<()> {
        let format = self.format.map_or_else(|| self.format_by_ending(), Ok)?;
        if self.output.is_dir() || (self.output.exists() && !self.force) {
            return Err(refusal(&self.output, "it exists. --force replaces a file, but no folder"));
        }
        if is_stored_data(&self.output) {
            return Err(refusal(
                &self.output,
                "it holds the data of a run, which nothing replaces",
            ));
        }
        let weight = self.weight()?;
        let mut decoder = self.reading.open(&self.input)?;
        let mut target = self.target(format, decoder.description())?;
        // The header needs the boundary, which only the links show.
        let Summary { edge, header, .. } = self.reading.summary(&self.input)?;
        if (format, edge) == (Format::OpenQcd, Edge::Sf(None)) {
            let reason = "openQCD's plaquette needs its links at x0 = T, which are not known";
            return Err(refusal(&self.input, reason));
        }
        target.label.edge = Some(edge);
        let Description { extents, encoding, .. } = target;
        if header.lacks_extents && self.reading.extents.is_none() {
            log::warn!("{} does not give its extents: {extents} is assumed", self.input.display());
        }
        let source_width = decoder.description().encoding.width;
        let mut writer = Writer::create(&self.output, target).map_err(as_input)?;
        for _ in 0..extents.slices() {
            let mut slice = decoder.next_slice()?;
            if source_width < encoding.width {
                project(&mut slice);
            }
            writer.write_slice(&slice)?;
        }
        decoder.finish()?;
        weight.map_or(Ok(()), |text| write_atomically(&KeptWeight::place(&self.output), text))?;
        writer.finish()?;
        print(format_args!("{}: {}, {extents}, {encoding}", self.output.display(), format.name()))
    }

    /// The weight of a kept field, which goes along with it but replaces no other.
    fn weight(&self) -> Result<Option<String>> {
        let [own, there] = [&self.input, &self.output]
            .map(|it| KeptWeight::beside(it).map(|it| it.map(|it| it.text())));
        let (own, there) = (own?, there?);
        if there.is_some() && there != own {
            let reason = "it holds the weight of another field: choose another name for the output";
            return Err(refusal(&KeptWeight::place(&self.output), reason));
        }
        Ok(own)
    }

    fn format_by_ending(&self) -> Result<Format> {
        let name = self.output.to_string_lossy();
        let ending = Path::new(name.trim_end_matches(".gz")).extension().unwrap_or_default();
        let reason = format!("its ending does not show a format: give --format, and {FORMATS}");
        format_called(&ending.to_string_lossy()).map_err(|_| refusal(&self.output, reason))
    }

    fn target(&self, format: Format, source: &Description) -> Result<Description> {
        format.check(source.extents).map_err(|reason| refusal(&self.input, reason))?;
        let mut target = Description::new(format, source.extents, source.label.clone());
        let (label, width) = (&mut target.label, &mut target.encoding.width);
        label.number = self.number.or(label.number).or_else(|| number_in_name(&self.input));
        label.ensemble = self.ensemble.clone().or(label.ensemble.take());
        label.beta = self.beta.or(label.beta);
        if label.beta.is_some_and(|beta| !beta.is_normal() || beta < 0.0) {
            return Err(refusal(&self.input, "its β is no positive number: give one with --beta"));
        }
        let wanted = self.precision.map(|precision| precision as usize);
        if !matches!(format, Format::OpenQcd | Format::Milc) {
            *width = wanted.unwrap_or(source.encoding.width);
        } else if wanted.is_some_and(|wanted| wanted != *width) {
            let reason = format!("{}'s format does not have this --precision", format.name());
            return Err(refusal(&self.output, reason));
        }
        Ok(target)
    }
}
