//! The SciDAC and ILDG formats: LIME records with the extents, the links and a checksum.
//!
//! Each of the two describes the links in records of its own. A file may have both, or neither.

use std::io::{self, Read, Seek};

use super::checksum::Checksum;
use super::encoding::Encoding;
use super::header::{Description, Header, Hints, encoding_at};
use super::lime::{self, FIRST, LAST, Record, Walk};
use super::stream::Stream;
use super::xml::{PROLOGUE, element, write_element};
use super::{Extents, Format, Label, causes, invalid};

const FILE: &str = "scidac-private-file-xml";
const DATATYPE: &str = "scidac-private-record-xml";
const LABEL: &str = "scidac-record-xml";
const SCIDAC_LINKS: &str = "scidac-binary-data";
const CHECKSUM: &str = "scidac-checksum";
const FORMAT: &str = "ildg-format";
const ILDG_LINKS: &str = "ildg-binary-data";
/// The record of tmLQCD and its relatives, with entries such as `beta = 5.9,`.
const XLF: &str = "xlf-info";

/// The latest text of each record that describes data.
#[derive(Default)]
struct Texts {
    file: String,
    datatype: String,
    label: String,
    format: String,
    xlf: String,
}

impl Texts {
    fn note(&mut self, record: &Record, file: &mut Stream<impl Read + Seek>) -> io::Result<()> {
        match &*record.kind {
            FILE => self.file = record.text(file)?,
            DATATYPE => self.datatype = record.text(file)?,
            FORMAT => self.format = record.text(file)?,
            // Other programs keep their whole input here, which can be long.
            LABEL => self.label = record.text(file).unwrap_or_default(),
            XLF => self.xlf = record.text(file).unwrap_or_default(),
            _ => {}
        }
        Ok(())
    }

    fn label(&self) -> Label {
        let in_xlf = |key: &str| {
            let mut entries = self.xlf.split([',', '\n', '\0']).filter_map(|it| it.split_once('='));
            let plain = entries.find(|(name, _)| name.trim().eq_ignore_ascii_case(key));
            plain.map(|(_, value)| value.trim().into()).or_else(|| element(&self.xlf, key))
        };
        Label::read(|tag| {
            element(&self.label, tag).or_else(|| in_xlf(tag).filter(|_| tag == "BETA"))
        })
    }

    /// SciDAC files also hold propagators and other fields, which have another size at a site.
    fn is_gauge_field(&self, record: &Record) -> bool {
        let number = |tag| element(&self.datatype, tag)?.parse::<u16>().ok().map(u64::from);
        let links = |bytes: u64| {
            let entries = 4 * number("colors").filter(|&it| it > 1).unwrap_or(3).pow(2);
            match element(&self.datatype, "precision").as_deref() {
                Some("F") => bytes == 8 * entries,
                _ => bytes == 16 * entries,
            }
        };
        let bytes = number("typesize").zip(number("datacount")).map(|(size, count)| size * count);
        record.kind == ILDG_LINKS || (record.kind == SCIDAC_LINKS && bytes.is_none_or(links))
    }

    fn extents(&self) -> io::Result<Option<Extents>> {
        let ildg = ["lx", "ly", "lz", "lt"].map(|tag| element(&self.format, tag));
        let ildg = ildg.into_iter().collect::<Option<Vec<_>>>().map(|all| all.join(" "));
        let read = |text: String| {
            let unknown = format!("its extents are {text:.40?}, which are not four numbers");
            text.parse().map_err(|_| invalid(unknown))
        };
        ildg.or(element(&self.file, "dims")).map(read).transpose()
    }

    fn require_su3(&self) -> io::Result<()> {
        let Some(field) = element(&self.format, "field") else { return Ok(()) };
        let name = field.to_ascii_lowercase();
        let colours = name.strip_prefix("su").and_then(|it| it.strip_suffix("gauge")?.parse().ok());
        match colours {
            Some(3) => Ok(()),
            Some(other) => Err(causes::other_group(other)),
            None => Err(invalid(format!("its field is {field:.40?}, and not \"su3gauge\""))),
        }
    }
}

pub fn read_header(file: &mut Stream<impl Read + Seek>, hints: Hints) -> io::Result<Header> {
    let (mut walk, mut texts, mut fields) = (Walk::default(), Texts::default(), 0);
    let links = loop {
        let Some(record) = walk.next(file)? else {
            return Err(invalid(match fields {
                0 => "this LIME file holds no gauge field".into(),
                _ => format!("the last gauge field of this LIME file is number {fields}"),
            }));
        };
        texts.note(&record, file)?;
        if texts.is_gauge_field(&record) {
            fields += 1;
            if fields == hints.field.unwrap_or(1) {
                break record;
            }
        }
    };
    // What follows the links is costly to reach in a gzipped file, and is read again at the end.
    let mut checksum = None;
    if file.length().is_some() || texts.extents()?.is_none() {
        let trailer = Trailer::read(file, links.offset + links.length, hints)?;
        checksum = trailer.checksum;
        if texts.format.is_empty() {
            texts.format = trailer.format;
        }
    }
    texts.require_su3()?;
    // The first link and the size say more about the precision than some descriptions do.
    let stated = texts.extents()?;
    let encoding = encoding_at(file, links.offset, Encoding::all(), stated, Some(links.length))?;
    let extents = stated.map_or_else(|| extents_from_size(links.length, encoding, hints), Ok)?;
    let format = if links.kind == ILDG_LINKS { Format::Ildg } else { Format::Scidac };
    let mut header = Header::new(format, extents, encoding, links.offset);
    header.description.label = texts.label();
    Header { checksum, lacks_extents: stated.is_none(), ..header }.with_size(file, links.length)
}

fn extents_from_size(bytes: u64, encoding: Encoding, hints: Hints) -> io::Result<Extents> {
    let sites = bytes / encoding.site_bytes() as u64;
    let lack = format!("it does not give its extents, and has {sites} sites");
    match hints.extents.or(Extents::guess(sites)) {
        Some(extents) if extents.bytes(encoding.site_bytes()) == Some(bytes) => Ok(extents),
        Some(extents) => Err(invalid(format!("{lack}, which is not a {extents} lattice"))),
        None => Err(invalid(format!("{lack}: name them with --extents"))),
    }
}

/// What the records after the links say of them.
#[derive(Default)]
pub struct Trailer {
    pub checksum: Option<Checksum>,
    format: String,
}

impl Trailer {
    /// The links end at `end`. A further field is refused, unless the user has chosen one.
    pub fn read(file: &mut Stream<impl Read + Seek>, end: u64, hints: Hints) -> io::Result<Self> {
        let (mut walk, mut texts, mut own) = (Walk::after(end), Texts::default(), Self::default());
        let (mut fields, mut is_own) = (1, true);
        while let Some(record) = walk.next(file)? {
            texts.note(&record, file)?;
            fields += usize::from(texts.is_gauge_field(&record));
            is_own &= !record.kind.ends_with("binary-data");
            if is_own && record.kind == CHECKSUM && own.checksum.is_none() {
                own.checksum = Some(checksum(&record.text(file)?)?);
            }
        }
        if fields > 1 && hints.field.is_none() {
            return Err(invalid(format!(
                "this LIME file holds {fields} gauge fields: `lhqet convert --field N` gives each \
                 a file of its own"
            )));
        }
        Ok(if is_own { Self { format: texts.format, ..own } } else { own })
    }
}

fn checksum(text: &str) -> io::Result<Checksum> {
    let sum = |tag| {
        let digits = element(text, tag).unwrap_or_default();
        let unknown = |_| invalid(format!("cannot read <{tag}> = {digits:.40?} of its checksum"));
        u32::from_str_radix(digits.trim_start_matches("0x"), 16).map_err(unknown)
    };
    Ok(Checksum::Scidac(sum("suma")?, sum("sumb")?))
}

/// All that precedes the links. An ILDG file has SciDAC's records too, for the QIO library.
pub fn write_header(description: &Description, name: &str) -> Vec<u8> {
    let Description { format, extents: Extents([t, x, y, z]), encoding, label } = description;
    let file = format!(
        "{PROLOGUE}<scidacFile><version>1.1</version><spacetime>4</spacetime>\
         <dims>{x} {y} {z} {t} </dims><volfmt>0</volfmt></scidacFile>"
    );
    let precision = if encoding.width == 8 { 'D' } else { 'F' };
    let datatype = format!(
        "{PROLOGUE}<scidacRecord><version>1.1</version><date></date><recordtype>0</recordtype>\
         <datatype>QDP_{precision}3_ColorMatrix</datatype><precision>{precision}</precision>\
         <colors>3</colors><spins>1</spins><typesize>{}</typesize><datacount>4</datacount>\
         </scidacRecord>",
        encoding.link_bytes()
    );
    let label = label.entries().map(|(tag, text)| write_element(&tag.to_lowercase(), &text));
    let label = format!("{PROLOGUE}<info>{}</info>", label.collect::<String>());
    let mut records = vec![
        lime::write_text(FILE, FIRST, &file),
        lime::write_text("scidac-file-xml", LAST, &format!("{PROLOGUE}<info>lhqet</info>")),
        lime::write_text(DATATYPE, FIRST, &datatype),
        lime::write_text(LABEL, 0, &label),
    ];
    if *format == Format::Ildg {
        let (version, rows) =
            if encoding.rows == 2 { ("1.2", "<rows>2</rows>") } else { ("1.0", "") };
        let format = format!(
            "{PROLOGUE}<ildgFormat xmlns=\"http://www.lqcd.org/ildg\"><version>{version}</version>\
             <field>su3gauge</field>{rows}<precision>{}</precision>\
             <lx>{x}</lx><ly>{y}</ly><lz>{z}</lz><lt>{t}</lt></ildgFormat>",
            8 * encoding.width
        );
        records.push(lime::write_text(FORMAT, 0, &format));
        records.push(lime::write_text("ildg-data-lfn", 0, name));
    }
    let links = if *format == Format::Ildg { ILDG_LINKS } else { SCIDAC_LINKS };
    records.push(lime::write_header(links, 0, description.bytes()));
    records.concat()
}

/// All that follows the links, which need no padding.
pub fn write_trailer(a: u32, b: u32) -> Vec<u8> {
    let sums = format!("<version>1.0</version><suma>{a:08x}</suma><sumb>{b:08x}</sumb>");
    lime::write_text(CHECKSUM, LAST, &format!("{PROLOGUE}<scidacChecksum>{sums}</scidacChecksum>"))
}
