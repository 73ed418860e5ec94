//! Colour matrices with their columns side by side in one vector.
//!
//! A link then acts on all of them at once, and nothing is transposed. That repays the conversion
//! for a field that is hopped many times.

use bytemuck::cast;
use num_complex::Complex;

use crate::algebra::{SpinAlgebra, Su3};
use crate::gauge::LinkField;
use crate::lattice::{Field, Geometry, Site};
use crate::simd::{Isa, Spins, three, vectorized};

/// For each row, four real parts and then four imaginary parts. The fourth are zero.
pub type Columns = [[f64; 8]; 3];

pub fn columns(matrix: &Su3<f64>) -> Columns {
    matrix.0.map(|[a, b, c]| [a.re, b.re, c.re, 0.0, a.im, b.im, c.im, 0.0])
}

pub fn matrix(columns: &Columns) -> Su3<f64> {
    Su3(columns.map(|row| three!(j => Complex::new(row[j], row[4 + j]))))
}

/// Sets `other` on `sites` to `factor` Σ_k [U_k(x) H(x + k) + U_k(x − k)† H(x − k)] − `other`.
pub fn hop(
    geometry: &Geometry,
    links: &[LinkField; 3],
    sites: &[Site],
    (factor, h): (f64, &Field<Columns>),
    other: &mut Field<Columns>,
) {
    other.share(sites, |sites, first, other| {
        vectorized!(I => for &x in sites {
            let sum = neighbours::<<I as Isa>::LoneDouble>(geometry, links, h, x);
            subtract_from(factor, sum, &mut other[x as usize - first]);
        })
    });
}

#[inline(always)]
fn subtract_from<S: Spins>(factor: f64, minuend: [S; 3], value: &mut Columns) {
    *value = three!(i => cast(S::splat(factor).mul_add(minuend[i], -cast::<_, S>(value[i]))));
}

#[inline(always)]
fn neighbours<S: Spins>(
    geometry: &Geometry,
    links: &[LinkField; 3],
    h: &Field<Columns>,
    x: Site,
) -> [S; 3] {
    // The products with the links' real and imaginary parts.
    let [mut re, mut im] = [[S::zeroed(); 3]; 2];
    for (u, k) in links.iter().zip(1..) {
        let y = geometry.behind(x, k);
        let (forward, backward) = (&u[x].0, &u[y].0);
        for (j, &row) in h[geometry.ahead(x, k)].iter().enumerate() {
            re = three!(i => S::splat(forward[i][j].re).mul_add(cast(row), re[i]));
            im = three!(i => S::splat(forward[i][j].im).mul_add(cast(row), im[i]));
        }
        for (j, &row) in h[y].iter().enumerate() {
            re = three!(i => S::splat(backward[j][i].re).mul_add(cast(row), re[i]));
            im = three!(i => S::splat(backward[j][i].im).neg_mul_add(cast(row), im[i]));
        }
    }
    three!(i => S::combined(Complex::new(re[i], im[i])))
}
