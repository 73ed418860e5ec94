//! Why a file that is not damaged still does not hold what we expect.

use std::io;

use num_complex::Complex64;

use super::encoding::{Encoding, UNITARITY, is_in_su3};
use super::{Extents, invalid};
use crate::algebra::{Links, Su3};

/// The sites of a slice on which other orders of the links are tried.
const SAMPLE: usize = 512;
/// The standard deviations by which another order must raise the plaquette.
const CERTAIN: f64 = 8.0;
/// Directions in a wrong order leave at most one spatial plane in three intact.
const SCRAMBLED: f64 = 0.4;
/// Links in a random order have a plaquette far below this.
const ORDERED: f64 = 0.2;

pub fn not_a_gauge_file(start: &[u8]) -> io::Error {
    let known: [(&[u8], &str); 5] = [
        (b"BZh", "it is packed with bzip2: unpack it, or use gzip"),
        (b"\xfd7zXZ", "it is packed with xz: unpack it, or use gzip"),
        (b"\x28\xb5\x2f\xfd", "it is packed with zstd: unpack it, or use gzip"),
        (b"PK\x03\x04", "it is a zip archive: unpack it"),
        (b"version https://git-lfs", "it is a pointer of Git LFS: fetch the file itself"),
    ];
    invalid(match known.into_iter().find(|(magic, _)| start.starts_with(magic)) {
        Some((_, cause)) => cause,
        None if start.is_empty() => "the file is empty",
        None => "this is not a gauge file in the openQCD, NERSC, ILDG, SciDAC or MILC format",
    })
}

pub fn other_group(colours: usize) -> io::Error {
    invalid(format!("it seems to hold an SU({colours}) field, and lhqet's gauge group is SU(3)"))
}

/// Refuses links that begin with a unitary matrix of another size.
pub fn require_three_colours(start: &[u8]) -> io::Result<()> {
    let encodings = Encoding::all().filter(|encoding| encoding.rows == 3);
    let is_unitary_in = |encoding: Encoding, colours: usize| {
        let reals: Vec<f64> =
            start.chunks_exact(encoding.width).map(|it| encoding.real(it)).collect();
        let entries = reals.as_chunks().0.iter().map(|&[re, im]| Complex64::new(re, im));
        is_unitary(&entries.collect::<Vec<_>>(), colours)
    };
    let fits = |&colours: &usize| encodings.clone().any(|it| is_unitary_in(it, colours));
    match (2..=8).find(fits) {
        None | Some(3) => Ok(()),
        Some(colours) => Err(other_group(colours)),
    }
}

fn is_unitary(entries: &[Complex64], colours: usize) -> bool {
    let Some(matrix) = entries.get(..colours * colours) else { return false };
    let rows = || matrix.chunks_exact(colours).enumerate();
    rows().all(|(i, a)| {
        rows().all(|(j, b)| {
            let product: Complex64 = a.iter().zip(b).map(|(a, b)| a.conj() * b).sum();
            (product - f64::from(i == j)).norm() < UNITARITY
        })
    })
}

/// For a slice with links outside SU(3), in a file whose checksum, if `is_verified`, is right.
pub fn outside_su3(slice: &[Links], x0: usize, is_verified: bool) -> io::Error {
    let strays: Vec<_> = slice.as_flattened().iter().filter(|link| !is_in_su3(link)).collect();
    let all = |holds: fn(&Su3<f64>) -> bool| strays.iter().all(|link| holds(link));
    let is_near = |link: &Su3<f64>| {
        let defect = (*link * link.adjoint()).shifted(-1.0);
        defect.dot(&defect).re < 1e-4
    };
    let is_bounded = |link: &Su3<f64>| (1e-6..1e3).contains(&link.dot(link).re);
    // A convention touches a direction on a whole plane at least, and damage a few links.
    let is_systematic = is_verified || strays.len().pow(3) >= slice.len().pow(2);
    let cause = match () {
        () if !is_systematic => "the file is damaged",
        () if all(|link| is_unitary(link.0.as_flattened(), 3)) => {
            "they are in U(3), so they may carry the phases of twisted boundary conditions"
        }
        () if all(is_near) => "they are close to it, so they may have been rounded too often",
        () if all(is_bounded) => {
            "they may be smeared without projection, or have their entries in another order"
        }
        () if is_verified => "its checksum is right, so the program that wrote it stored them so",
        () => "the file is damaged, or its header misstates how the numbers are stored",
    };
    invalid(match strays.len() {
        1 => format!("a link at x0 = {x0} is not in SU(3): {cause}"),
        count => format!("{count} links at x0 = {x0} are not in SU(3): {cause}"),
    })
}

pub fn transposed(link: &Su3<f64>) -> Su3<f64> {
    Su3([0, 1, 2].map(|i| link.0.map(|row| row[i])))
}

/// The spatial plaquettes of a slice's first sites. `link` picks a site's link in a direction.
fn plaquettes(
    extents: Extents,
    slice: &[Links],
    link: &dyn Fn(&Links, usize) -> Su3<f64>,
) -> Vec<f64> {
    let at_site = |site: usize| {
        let path = |j, k| link(&slice[site], j) * link(&slice[extents.ahead(site, j)], k);
        let traces = [(1, 2), (1, 3), (2, 3)].map(|(j, k)| path(j, k).dot(&path(k, j)).re);
        traces.iter().sum::<f64>() / 9.0
    };
    (0..slice.len().min(SAMPLE)).map(at_site).collect()
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn refuse_if_smoother(ours: &[f64], other: Vec<f64>, cause: &str) -> io::Result<()> {
    let gains: Vec<f64> = other.iter().zip(ours).map(|(other, ours)| other - ours).collect();
    let (gain, count) = (mean(&gains), gains.len() as f64);
    let error = gains.iter().map(|it| (it - gain).powi(2)).sum::<f64>().sqrt() / count;
    // Damaged links leave no number to compare.
    if count < 64.0 || gain.is_nan() || gain <= CERTAIN * error + 1e-3 {
        return Ok(());
    }
    let (ours, other) = (mean(ours), mean(&other));
    Err(invalid(format!("its plaquette is about {ours:.2}, but would be {other:.2} {cause}")))
}

/// Refuses an openQCD file whose `slice` is much rougher than the same bytes in `lexicographic` order.
pub fn require_odd_sites(
    extents: Extents,
    slice: &[Links],
    lexicographic: &[Links],
) -> io::Result<()> {
    let [ours, other] =
        [slice, lexicographic].map(|it| plaquettes(extents, it, &|links, k| links[k]));
    // Staggered signs make a sound field's plaquette negative, and so lower than a random one.
    if mean(&other) < ORDERED {
        return Ok(());
    }
    refuse_if_smoother(
        &ours,
        other,
        "with its sites in lexicographic order: it has the header of openQCD, but the order of \
         DDalphaAMG, which lhqet does not read. Use the file that it was converted from",
    )
}

/// Refuses a slice that is much smoother if its links are taken in another order. They are in
/// SU(3) in every order, and checksums do not mind, so only the plaquette can tell.
pub fn require_our_order(extents: Extents, slice: &[Links]) -> io::Result<()> {
    let plaquettes = |link: &dyn Fn(&Links, usize) -> Su3<f64>| plaquettes(extents, slice, link);
    let ours = plaquettes(&|links, k| links[k]);
    refuse_if_smoother(
        &ours,
        plaquettes(&|links, k| transposed(&links[k])),
        "with transposed links. If they are stored column by column, `lhqet convert --transpose` \
         mends that",
    )?;
    let orders = (0..64).map(|code| [0, code % 4, code / 4 % 4, code / 16]);
    let mut orders = orders.filter(|[_, a, b, c]| a != b && b != c && a != c);
    if mean(&ours) > SCRAMBLED {
        return Ok(());
    }
    orders.try_for_each(|order| {
        refuse_if_smoother(
            &ours,
            plaquettes(&|links, k| links[order[k]]),
            "with the directions in another order: its links or its sites are not stored as the \
             format prescribes",
        )
    })
}
