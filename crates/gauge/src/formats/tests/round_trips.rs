//! What we write comes back.

use proptest::prelude::*;

use super::*;
use crate::formats::Extents;
use crate::formats::encoding::Encoding;

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_field_survives_a_round_trip(
        format in prop::sample::select(&Format::ALL[..]),
        encoding in prop::sample::select(Encoding::all().collect::<Vec<_>>()),
        (half_l, t) in (2..=3usize, 3..=6usize),
        (boundary, background) in prop::sample::select(&[
            (Boundary::Periodic, Background::Zero),
            (Boundary::Sf, Background::Zero),
            (Boundary::Sf, Background::A),
        ][..]),
        name in prop::sample::select(&["field", "field", "field", "field.gz"][..]),
        seed: u64,
    ) {
        let (encoding, t) = match format {
            Format::OpenQcd => (crate::formats::openqcd::ENCODING, t + t % 2),
            Format::Milc => (Encoding { width: 4, rows: 3, ..encoding }, t),
            Format::Scidac => (Encoding { rows: 3, ..encoding }, t),
            _ => (encoding, t),
        };
        let shape = Shape::cubic(2 * half_l, t, boundary);
        let mut field = random_links(shape.volume(), seed);
        for links in field.iter_mut().take(shape.spatial_volume()).filter(|_| shape.is_sf()) {
            links[1..].fill(background.link(false, shape.l()));
        }
        let folder = tempfile::tempdir().unwrap();
        let (path, edge) = (folder.path().join(name), Edge::of(shape, background));
        let label = Label { edge: Some(edge), ..Label::default() };
        write(&path, Description { format, extents: shape.into(), encoding, label }, &field);

        let worst = largest_difference(&field, &read(&path, shape, background).unwrap().0);
        prop_assert!(worst <= if encoding.width == 8 { 0.0 } else { 3e-7 }, "{worst}");
        let Summary { header, edge: shown, .. } = decoded(&path, Hints::default()).unwrap().1;
        prop_assert_eq!((header.description.format, header.description.encoding), (format, encoding));
        prop_assert_eq!(shown, edge);
        prop_assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}

#[test]
fn unequal_extents_give_one_field_in_every_format() {
    let (extents, field) = (Extents([4, 2, 6, 8]), random_links(384, 1));
    let signatures = Format::ALL.map(|format| {
        let file = stored(&encoded(Description::new(format, extents, Label::default()), &field));
        let (back, summary) = decoded(file.path(), Hints::default()).unwrap();
        assert!(largest_difference(&field, &back) < 1e-7);
        summary.signature
    });
    assert_eq!(Signature::first_occurrences(&signatures), [0; 5]);

    // The sixth site of a NERSC file is (x, y, z) = (1, 2, 0), and its first link is U_1.
    let description = Description::new(Format::Nersc, extents, Label::default());
    let (encoding, bytes) = (description.encoding, encoded(description, &field));
    let links = &bytes[bytes.len() - 384 * 576..];
    assert_eq!(encoding.decode(&links[5 * 576..][..144]), field[(6 + 2) * 8][1]);
}

#[test]
fn a_signature_ignores_the_gauge_and_sees_every_link() {
    let (field, gauge) = (thermal(SMALL, 1), random_links(256, 2));
    let transform = |site: usize| {
        let ahead = |mu| if mu == 0 { (site + 64) % 256 } else { Extents([4; 4]).ahead(site, mu) };
        [0, 1, 2, 3].map(|mu| gauge[site][0] * field[site][mu] * gauge[ahead(mu)][0].adjoint())
    };
    let mut changed = field.clone();
    changed[255][3] = Su3::one();
    let fields = [field.clone(), thermal(SMALL, 2), (0..256).map(transform).collect(), changed];
    let signatures = fields.map(|field| {
        let file = stored(&encoded(described(Format::Milc, SMALL), &field));
        read(file.path(), SMALL, Background::Zero).unwrap().1
    });
    assert_eq!(Signature::first_occurrences(&signatures), [0, 1, 0, 3]);
}

#[test]
fn a_header_carries_the_label() {
    let label = Label {
        ensemble: Some("β <a&b> = END_HEADER".into()),
        replica: Some(3),
        number: Some(120),
        beta: Some(6.25),
        edge: Some(Edge::Sf(Some(Background::Zero))),
        is_hmc: true,
    };
    for format in [Format::Nersc, Format::Ildg, Format::Scidac] {
        let bytes = encoded(Description::new(format, BOX.into(), label.clone()), &thermal(BOX, 1));
        let reader = Reader::open(stored(&bytes).path(), BOX, Background::Zero).unwrap();
        assert_eq!(reader.description().label, label);
    }
}

#[test]
fn golden_fields_are_written_back_as_they_were() {
    for (name, l, background) in [
        ("sf_4x4_zero.cnfg", 4, Background::Zero),
        ("sf_6x6_zero.cnfg", 6, Background::Zero),
        ("sf_4x4_pointA.cnfg", 4, Background::A),
    ] {
        let shape = Shape::cubic(l, l, Boundary::Sf);
        let golden =
            Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/data/golden").join(name);
        let (field, _) = read(&golden, shape, background).unwrap();
        let label = Label { edge: Some(Edge::Sf(Some(background))), ..Label::default() };
        let copy = encoded(Description::new(Format::OpenQcd, shape.into(), label), &field);

        let golden_bytes = fs::read(&golden).unwrap();
        assert_eq!((golden_bytes.len(), &golden_bytes[..16]), (copy.len(), &copy[..16]));
        let numbers = |bytes: &[u8]| bytemuck::pod_collect_to_vec::<u8, f64>(&bytes[16..]);
        assert!(
            numbers(&golden_bytes).iter().zip(numbers(&copy)).all(|(a, b)| (a - b).abs() < 1e-13)
        );

        let other = if background == Background::A { Background::Zero } else { Background::A };
        assert!(read(&golden, shape, other).err().unwrap().to_string().contains("background"));
    }
}

#[test]
fn an_unfinished_file_leaves_nothing_behind() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("field");
    let mut writer = Writer::create(&path, described(Format::Ildg, SMALL)).unwrap();
    writer.write_slice(&random_links(64, 3)).unwrap();
    assert!(!path.exists());
    assert!(writer.finish().is_err());
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}
