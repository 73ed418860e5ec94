//! Damaged files, and sound ones that do not hold what the ensemble needs.

use proptest::prelude::*;

use super::*;
use crate::formats::causes::transposed;
use crate::formats::lime;

fn small_file(format: Format) -> Vec<u8> {
    encoded(described(format, SMALL), &random_links(256, 1))
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_truncated_file_is_refused(
        format in prop::sample::select(&Format::ALL[..]),
        is_gzipped: bool,
        share in 0.0..0.997,
    ) {
        let bytes = if is_gzipped { gzipped(&small_file(format)) } else { small_file(format) };
        let message = refusal(&bytes[..(bytes.len() as f64 * share) as usize], SMALL);
        prop_assert!(share < 0.02 || message.contains("truncated"), "{message}");
    }

    #[test]
    fn a_flipped_bit_is_caught(
        format in prop::sample::select(&Format::ALL[..]),
        number in 0..256 * 36usize,
        bit in 0..64usize,
    ) {
        let mut bytes = small_file(format);
        let offset = Decoder::open(stored(&bytes).path(), Hints::default()).unwrap().header.offset;
        // openQCD has no checksum, and its plaquette cannot see the last digits.
        let bit = if format == Format::OpenQcd { 40 + bit % 24 } else { bit };
        bytes[offset as usize + 8 * number + bit / 8] ^= 1 << (bit % 8);
        prop_assert!(refusal(&bytes, SMALL).contains("damaged"));
    }
}

#[test]
fn false_headers_are_refused() {
    let [openqcd, nersc, ildg, _, milc] = Format::ALL.map(small_file);
    let huge = [&60_000u32.to_le_bytes()[..], &openqcd[4..]].concat();
    let mut bad_trailer = gzipped(&openqcd);
    *bad_trailer.iter_mut().nth_back(5).unwrap() ^= 1;
    for (bytes, expected) in [
        (replaced(&nersc, "BOUNDARY_1 = PERIODIC", "PLAQUETTE = 0.5000"), "its plaquette is"),
        (replaced(&nersc, "BOUNDARY_1 = PERIODIC", "LINK_TRACE = nan"), "its link trace is"),
        (replaced(&nersc, "CREATOR = lhqet", "CHECKSUM = 1"), "its checksum is"),
        (replaced(&nersc, "DIMENSION_1 = 4", "DIMENSION_1 = 9999999999999999999"), "claims"),
        (replaced(&nersc, "IEEE64BIG", "VAX"), "FLOATING_POINT"),
        (replaced(&nersc, "END_HEADER", ""), "END_HEADER"),
        (replaced(&ildg, "<lx>4</lx><ly>4", "<lx>2</lx><ly>8"), "2 × 8 × 4 × 4"),
        (replaced(&ildg, "su3gauge", "u1_gauge"), "u1_gauge"),
        ([&milc[..4], &[0xff; 16], &milc[20..]].concat(), "claims"),
        ([&milc[..87], &[1], &milc[88..]].concat(), "save_serial"),
        ([&milc[..], &milc].concat(), "more than one field"),
        (gzipped(&[&nersc[..], &nersc].concat()), "more than one field"),
        (gzipped(&huge), "more than it can unpack to"),
        (bad_trailer, "gzip cannot unpack"),
        (huge, "4³ × 60000"),
        (lime::write_header("note", 0, 0).repeat(1001), "more than 1000 LIME records"),
        (gzipped(&lime::write_text("ildg-format", 0, &"ab".repeat(1 << 20))), "exceeds"),
        (b"BZh91AY&SY".into(), "bzip2"),
        (b"{\"ensembles\": [], \"seed\": 12}".into(), "not a gauge file"),
    ] {
        let message = refusal(&bytes, SMALL);
        assert!(message.contains(expected), "{expected}: {message}");
    }
}

#[track_caller]
fn assert_cause(bytes: &[u8], shape: Shape, cause: &str) {
    let message = refusal(bytes, shape);
    assert!(message.contains(cause) && !message.contains("damaged"), "{cause}: {message}");
}

#[test]
fn a_sound_file_that_does_not_fit_is_refused_with_its_cause() {
    let periodic = thermal(SMALL, 1);
    let changed = |change: fn(usize, Links) -> Links| -> Vec<Links> {
        periodic.iter().enumerate().map(|(site, &links)| change(site, links)).collect()
    };
    let open = changed(|site, [t, x, y, z]| [t.scaled(f64::from(site < 192)), x, y, z]);
    let cases = [
        (periodic.clone(), BOX, "probably is periodic"),
        (thermal(BOX, 1), SMALL, "its boundary (Schrödinger functional, background \"zero\")"),
        (open.clone(), SMALL, "open boundaries"),
        (changed(|_, links| links.map(|it| transposed(&it))), SMALL, "transposed"),
        (changed(|_, links| links.map(|it| it.adjoint())), SMALL, "transposed"),
        (changed(|_, [t, x, y, z]| [z, t, x, y]), SMALL, "another order"),
        (changed(|_, [t, x, y, z]| [t, z, y, x]), SMALL, "another order"),
        (changed(|_, [t, x, y, z]| [t, x.times(Complex::cis(0.1)), y, z]), SMALL, "twisted"),
        (changed(|_, links| links.map(|it| it.scaled(0.9))), SMALL, "smeared"),
    ];
    for format in Format::ALL {
        for (field, shape, cause) in &cases {
            assert_cause(&encoded(described(format, SMALL), field), *shape, cause);
        }
        let file = stored(&encoded(described(format, SMALL), &open));
        assert_eq!(decoded(file.path(), Hints::default()).unwrap().1.edge, Edge::Open);
    }
}

#[test]
fn another_gauge_group_is_named() {
    let [_, nersc, ildg, ..] = Format::ALL.map(small_file);
    let su2 = [0.6, 0.0, 0.0, 0.8, 0.0, 0.8, 0.6, 0.0].map(f64::to_be_bytes).concat().repeat(1024);
    let links = [lime::write_header("ildg-binary-data", 0, su2.len() as u64), su2.clone()].concat();
    for bytes in [
        replaced(&nersc, "4D_SU3_GAUGE_3x3", "4D_SU2_GAUGE_2x2"),
        replaced(&ildg, "su3gauge", "su2gauge"),
        [&nersc[..nersc.len() - 256 * 576], &su2].concat(),
        gzipped(&links),
        links,
    ] {
        assert_cause(&bytes, SMALL, "SU(2)");
    }
}

#[test]
fn other_files_with_the_header_of_openqcd_are_named() {
    let open = Shape { boundary: Boundary::Open, ..SMALL };
    for shape in [SMALL, BOX, open] {
        let (field, description) = (thermal(shape, 1), described(Format::OpenQcd, shape));
        let sound = encoded(description.clone(), &field);
        let mut lexicographic = sound[..24].to_vec();
        field
            .as_flattened()
            .iter()
            .for_each(|link| description.encoding.encode(link, &mut lexicographic));
        assert_cause(&lexicographic, shape, "the order of DDalphaAMG");

        let sizes = [2, 4, 4, 4, 0, 0, 0, 0].map(u32::to_le_bytes).concat();
        let block = [&sound[..16], &sizes, &sound[16..24 + 128 * 576]].concat();
        assert_cause(&block, shape, "block-exported");
    }
}
