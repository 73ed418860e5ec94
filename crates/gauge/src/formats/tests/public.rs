//! Other people's files, from the folder that `LHQET_PUBLIC_DATA` names.

use std::path::PathBuf;

use super::*;
use crate::formats::checksum::Checksum::{Milc, Nersc, Scidac};

fn public(name: &str) -> PathBuf {
    Path::new(&std::env::var_os("LHQET_PUBLIC_DATA").expect("LHQET_PUBLIC_DATA")).join(name)
}

#[test]
#[ignore = "needs other people's gauge files in LHQET_PUBLIC_DATA"]
fn public_files_give_their_plaquettes_and_checksums() {
    let signatures = [
        ("l8t4b3360.nersc", 8, 4, 0.503866446949594, Some(Nersc(0xb379560a))),
        ("l8t4b3360.ildg", 8, 4, 0.503866446949594, Some(Scidac(0x10d0ea1a, 0xa6a1b3b8))),
        ("weak_field.lime", 4, 8, 0.9948041322667, Some(Scidac(0xa2c41090, 0x11193c39))),
        ("lat.sample.l4444", 4, 4, 0.594850158947151, Some(Milc(0x02352c05, 0xd137321d))),
        ("lat.sample.l4444.scidac", 4, 4, 0.594850158947151, Some(Scidac(0x37affb9c, 0x2fc07bbf))),
        ("lat.sample.l4448.foreign", 4, 8, 0.569055724369011, None),
        ("links_only.ildg", 4, 4, 0.571478174356479, None),
    ]
    .map(|(name, l, t, plaquette, checksum)| {
        let packed = stored(&gzipped(&fs::read(public(name)).unwrap()));
        let (_, summary) = decoded(packed.path(), Hints::default()).unwrap();
        assert_eq!((summary.header.checksum, summary.edge), (checksum, Edge::Periodic), "{name}");
        let (_, signature) =
            read(&public(name), Shape::cubic(l, t, SMALL.boundary), Background::Zero).unwrap();
        assert!((signature.plaquette() - plaquette).abs() < 1e-13, "{name}: {signature:?}");
        assert_eq!(signature, summary.signature);
        signature
    });
    assert_eq!(Signature::first_occurrences(&signatures), [0, 0, 2, 3, 3, 5, 6]);
}

#[test]
#[ignore = "needs other people's gauge files in LHQET_PUBLIC_DATA"]
fn public_files_of_other_kinds_are_refused() {
    for (name, cause) in [("su2.ildg", "SU(2)"), ("f_A.json.gz", "not a gauge file")] {
        let message = refusal(&fs::read(public(name)).unwrap(), SMALL);
        assert!(message.contains(cause), "{message}");
    }
}
