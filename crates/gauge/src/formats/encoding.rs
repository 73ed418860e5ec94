//! SU(3) matrices as bytes: row-major, the real part first.

use std::fmt;

use num_complex::Complex;

use crate::algebra::{Links, Su3};

/// Single precision stays well inside this distance from SU(3).
pub const UNITARITY: f64 = 1e-5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    /// The bytes of a real number: 4 or 8.
    pub width: usize,
    pub big_endian: bool,
    /// The rows stored: 2 or 3.
    pub rows: usize,
}

impl Encoding {
    /// The most usual first.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        let sizes = [(3, 8), (3, 4), (2, 4), (2, 8)].into_iter();
        sizes.flat_map(|(rows, width)| {
            [true, false].map(|big_endian| Self { width, big_endian, rows })
        })
    }

    pub fn link_bytes(self) -> usize {
        self.rows * 6 * self.width
    }

    pub fn site_bytes(self) -> usize {
        4 * self.link_bytes()
    }

    pub fn decode(self, bytes: &[u8]) -> Su3<f64> {
        let mut rows = [[Complex::default(); 3]; 3];
        let numbers = bytes.chunks_exact(2 * self.width);
        for (entry, number) in rows.as_flattened_mut().iter_mut().zip(numbers) {
            let (re, im) = number.split_at(self.width);
            *entry = Complex::new(self.real(re), self.real(im));
        }
        if self.rows == 2 {
            rows[2] = third_row(&rows);
        }
        Su3(rows)
    }

    pub fn encode(self, link: &Su3<f64>, bytes: &mut Vec<u8>) {
        for real in link.0[..self.rows].as_flattened().iter().flat_map(|z| [z.re, z.im]) {
            let start = bytes.len();
            match self.width {
                4 => bytes.extend((real as f32).to_le_bytes()),
                _ => bytes.extend(real.to_le_bytes()),
            }
            if self.big_endian {
                bytes[start..].reverse();
            }
        }
    }

    /// Whether these bytes begin with a link, if they are read in this way.
    pub fn fits(self, bytes: &[u8]) -> bool {
        let link = bytes.get(..self.link_bytes()).map(|link| self.decode(link));
        link.is_some_and(|link| is_in_su3(&link) || is_in_su3(&link.scaled(-1.0)))
    }

    pub fn real(self, bytes: &[u8]) -> f64 {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = match self.big_endian {
            true => bytes.iter().fold(0, append),
            false => bytes.iter().rev().fold(0, append),
        };
        if self.width == 4 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) }
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let precision = if self.width == 8 { "double" } else { "single" };
        let order = if self.big_endian { "big" } else { "little" };
        write!(f, "{precision} precision, {order}-endian, {} rows", self.rows)
    }
}

type Row = [Complex<f64>; 3];

fn third_row([a, b, _]: &[Row; 3]) -> Row {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| (a[i] * b[j] - a[j] * b[i]).conj())
}

fn inner(a: &Row, b: &Row) -> Complex<f64> {
    a.iter().zip(b).map(|(a, b)| a.conj() * b).sum()
}

/// False for NaN as well.
pub fn is_in_su3(Su3(rows): &Su3<f64>) -> bool {
    let [a, b, c] = rows;
    let third = third_row(rows);
    let orthonormality = [inner(a, a) - 1.0, inner(b, b) - 1.0, inner(a, b)];
    let mut defects = orthonormality.into_iter().chain((0..3).map(|k| c[k] - third[k]));
    defects.all(|defect| defect.norm_sqr() < UNITARITY * UNITARITY)
}

/// The largest difference between corresponding entries.
pub fn distance(a: &Su3<f64>, b: &Su3<f64>) -> f64 {
    let pairs = a.0.as_flattened().iter().zip(b.0.as_flattened());
    pairs.map(|(a, b)| (a - b).norm_sqr()).fold(0.0, f64::max).sqrt()
}

/// Brings links of single precision into SU(3) in double. Those of an open boundary stay zero.
pub fn project(slice: &mut [Links]) {
    let links = slice.as_flattened_mut().iter_mut();
    links.filter(|link| **link != Su3::zero()).for_each(restore_unitarity);
}

/// The SU(3) matrix next to one that was rounded to single precision.
pub fn restore_unitarity(Su3(rows): &mut Su3<f64>) {
    let normalised = |row: Row| row.map(|z| z / inner(&row, &row).re.sqrt());
    rows[0] = normalised(rows[0]);
    let overlap = inner(&rows[0], &rows[1]);
    rows[1] = normalised([0, 1, 2].map(|k| rows[1][k] - overlap * rows[0][k]));
    rows[2] = third_row(rows);
}
