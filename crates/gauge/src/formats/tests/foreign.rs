//! The liberties that other programs take with the formats.

use super::*;
use crate::formats::encoding::Encoding;
use crate::formats::lime;

/// The links alone, as NERSC and ILDG store them.
fn bare(encoding: Encoding, field: &[Links]) -> Vec<u8> {
    let bytes = encoded(Description { encoding, ..described(Format::Nersc, SMALL) }, field);
    bytes[bytes.len() - field.len() * encoding.site_bytes()..].into()
}

fn record(kind: &str, content: &[u8]) -> Vec<u8> {
    [&lime::write_header(kind, 0, content.len() as u64), content].concat()
}

#[track_caller]
fn assert_holds(bytes: &[u8], field: &[Links]) {
    for bytes in [bytes.into(), gzipped(bytes)] {
        let (found, _) = read(stored(&bytes).path(), SMALL, Background::Zero).unwrap();
        assert!(largest_difference(&found, field) < 3e-7);
    }
}

#[test]
fn a_nersc_header_needs_only_its_extents() {
    let field = thermal(SMALL, 1);
    let extents = "DIMENSION_1=4\r\ndimension_2 = 4\nDIMENSION_3 = 4\nDIMENSION_4 = 4\nCHECKSUM =";
    for encoding in Encoding::all() {
        for reals in [String::new(), format!("FLOATING_POINT = IEEE{}", 8 * encoding.width)] {
            let header = format!("BEGIN_HEADER\n{extents}\n{reals}\nEND_HEADER\n");
            assert_holds(&[header.as_bytes(), &bare(encoding, &field)].concat(), &field);
        }
    }
}

#[test]
fn a_lime_file_needs_only_its_links() {
    let field = thermal(SMALL, 1);
    let loose = "<ildgFormat a=\"b><i:LX unit='a'> 4\n</i:LX><ly>4<lz>4</lz><lt >4</lt>";
    let format = lime::write_text("ildg-format", 0, loose);
    for encoding in Encoding::all() {
        let links = record("ildg-binary-data", &bare(encoding, &field));
        for records in [&[&links][..], &[&format, &links], &[&links, &format]] {
            let bytes: Vec<u8> = records.iter().copied().flatten().copied().collect();
            assert_holds(&bytes, &field);
            let (_, summary) = decoded(stored(&gzipped(&bytes)).path(), Hints::default()).unwrap();
            assert_eq!(summary.header.description.extents, SMALL.into());
            assert_eq!(summary.header.lacks_extents, records.len() == 1);
        }
        assert!(refusal(&links, Shape { t: 8, ..SMALL }).contains("has 256 sites"));
    }
}

#[test]
fn a_second_field_is_refused_unless_one_is_chosen() {
    let fields = [thermal(SMALL, 1), thermal(SMALL, 2)];
    for format in [Format::Ildg, Format::Scidac] {
        let both = fields.each_ref().map(|it| encoded(described(format, SMALL), it)).concat();
        for bytes in [gzipped(&both), both] {
            assert!(refusal(&bytes, SMALL).contains("holds 2 gauge fields"));
            let chosen =
                |n| decoded(stored(&bytes).path(), Hints { field: Some(n), ..Hints::default() });
            assert!(chosen(1).unwrap().0 == fields[0] && chosen(2).unwrap().0 == fields[1]);
            assert!(chosen(3).unwrap_err().to_string().contains("is number 2"));
        }
    }
}

#[test]
fn other_data_in_a_lime_file_are_passed_over() {
    let field = thermal(SMALL, 1);
    let spinors = "<precision>D</precision><typesize>192</typesize><datacount>1</datacount>";
    let other = [
        lime::write_text("scidac-private-record-xml", 0, spinors),
        record("scidac-binary-data", &[0; 256 * 192]),
        lime::write_text("scidac-checksum", 0, "<suma>1</suma><sumb>2</sumb>"),
    ]
    .concat();
    let links = encoded(described(Format::Scidac, SMALL), &field);
    assert_holds(&[&other[..], &links, &other].concat(), &field);
    assert!(refusal(&other, SMALL).contains("no gauge field"));
}

#[test]
fn the_signs_of_the_quarks_come_off() {
    let field = thermal(SMALL, 1);
    let antiperiodic = |site: usize, mu: usize| mu == 0 && site >= 192;
    let staggered =
        |site: usize, mu: usize| (0..mu).map(|nu| site >> (6 - 2 * nu)).sum::<usize>() % 2 == 1;
    for has_sign in [antiperiodic, staggered] {
        let mut signed = field.clone();
        for (number, link) in signed.as_flattened_mut().iter_mut().enumerate() {
            *link = link.scaled(if has_sign(number / 4, number % 4) { -1.0 } else { 1.0 });
        }
        for format in Format::ALL {
            assert_holds(&encoded(described(format, SMALL), &signed), &field);
        }
    }
}

#[test]
fn the_first_release_s_label_says_nothing() {
    let field = thermal(BOX, 1);
    let label = Label { ensemble: Some("lhqet".into()), number: Some(0), ..Label::default() };
    let file = stored(&encoded(Description::new(Format::Nersc, BOX.into(), label), &field));
    let reader = Reader::open(file.path(), BOX, Background::Zero).unwrap();
    assert_eq!(reader.description().label, Label::default());
    assert!(read(file.path(), BOX, Background::Zero).unwrap().0 == field);
}

#[test]
fn a_classical_field_suits_either_boundary() {
    let unit = vec![[Su3::one(); 4]; 256];
    assert_holds(&encoded(described(Format::Nersc, SMALL), &unit), &unit);
    for shape in [SMALL, BOX] {
        let file = stored(&encoded(described(Format::OpenQcd, shape), &unit));
        assert!(read(file.path(), shape, Background::Zero).is_ok());
        let (_, summary) = decoded(file.path(), Hints::default()).unwrap();
        assert_eq!(summary.edge, Edge::of(shape, Background::Zero));
    }
}

#[test]
fn the_record_of_tmlqcd_gives_beta() {
    let links = encoded(described(Format::Ildg, SMALL), &thermal(SMALL, 1));
    for (text, beta) in [
        ("plaquette = 0.55\n trajectory nr = 40\n beta = 5.900000, kappa = 0.137", Some(5.9)),
        ("<xlf-info><trajectory>40</trajectory><beta>3.9</beta></xlf-info>", Some(3.9)),
        ("beta = 0.000000, kappa = 0", None),
    ] {
        let file = stored(&[lime::write_text("xlf-info", 0, text), links.clone()].concat());
        assert_eq!(
            Decoder::open(file.path(), Hints::default()).unwrap().description().label.beta,
            beta
        );
    }
}
