//! The hopping term at one site.

use bytemuck::Zeroable;
use num_complex::{Complex, Complex64};

use crate::algebra::{Colours, ComplexExt, Group, Row, SpinAlgebra, Spinors};
use crate::gauge::LinkField;
use crate::lattice::{Geometry, Shape, Site, Sites, Stencil, stencil};
use crate::simd::{Lanes, Packed, Spins, three};

/// For each direction, ½ λ U_μ(x) and ½ λ* U_μ(x − μ)†, interleaved number by number.
///
/// The hop from ahead needs two spin components, and so does the hop from behind. They travel as
/// the two chiralities of one spinor, so every lane is busy and one load brings both links.
pub type SiteLinks<T> = [[[Complex<[T; 2]>; 3]; 3]; 4];

/// The factors ½ λ_μ, with the sign of quarks that are antiperiodic in time.
pub struct Phases {
    spatial: [Complex64; 3],
    /// For the temporal links on each time slice.
    temporal: Vec<f64>,
}

impl Phases {
    pub fn new(shape: Shape, theta: f64) -> Self {
        let mut temporal = vec![0.5; shape.slices()];
        if shape.wraps(0) {
            temporal[shape.t - 1] = -0.5;
        }
        Self {
            spatial: shape.space.map(|l| Complex64::from_polar(0.5, theta / l as f64)),
            temporal,
        }
    }

    pub fn links<'a>(&'a self, u: &'a [LinkField; 4]) -> impl Stencil<SiteLinks<f64>> + 'a {
        move |geometry: &Geometry, sites: &[Site], links: &mut _| {
            (stencil!(|x| self.links_at(u, x)))(geometry, sites, links);
        }
    }

    #[inline(always)]
    fn links_at<V: Lanes>(&self, u: &[LinkField; 4], x: Sites<V>) -> SiteLinks<V> {
        let mut links = SiteLinks::zeroed();
        for (mu, links) in links.iter_mut().enumerate() {
            let y = x.behind(mu);
            let (ahead, behind) = (
                u[mu].at(x).times(self.factor(mu, x)),
                u[mu].at(y).times(self.factor(mu, y)).adjoint(),
            );
            *links = three!(i => three!(j => {
                let (a, b) = (ahead.0[i][j], behind.0[i][j]);
                Complex::new([a.re, b.re], [a.im, b.im])
            }));
        }
        links
    }

    #[inline(always)]
    pub fn factor<V: Lanes>(&self, mu: usize, x: Sites<V>) -> Complex<V> {
        match mu {
            0 => Complex::new(x.in_time(&self.temporal), V::zeroed()),
            _ => Complex::splat(self.spatial[mu - 1]),
        }
    }
}

/// All that the hopping term reads at one site.
pub struct Neighbourhood<'a, T: Packed<N>, const N: usize> {
    links: &'a SiteLinks<T>,
    /// The weights of the temporal hops from ahead and from behind.
    weights: &'a Row<T, N>,
    /// The neighbours ahead, then those behind.
    psi: [&'a Spinors<T, N>; 8],
    /// What a later site will need from memory. The requests are spread over this site's work, as
    /// a burst of them would stall it.
    pub upcoming: Option<[*const u8; 8]>,
}

impl<'a, T: Packed<N>, const N: usize> Neighbourhood<'a, T, N> {
    #[inline(always)]
    pub fn new(
        links: &'a SiteLinks<T>,
        weights: &'a Row<T, N>,
        field: &'a [Spinors<T, N>],
        places: &[u32; 8],
    ) -> Self {
        let mut psi = [&field[0]; 8];
        for (psi, &place) in psi.iter_mut().zip(places) {
            *psi = &field[place as usize];
        }
        Self { links, weights, psi, upcoming: None }
    }

    /// K ψ
    #[inline(always)]
    pub fn hop<S: Spins<Real = T>>(&self, group: Group<S, N>) -> Colours<S> {
        // Keeps the compiler from loading all links once for several groups, and spilling them.
        let links = if S::SOURCES < N { std::hint::black_box(self.links) } else { self.links };
        let sum = self.add_direction(0, links, group, [S::splat(-0.0); 3]);
        let sum = self.add_direction(1, links, group, sum);
        let sum = self.add_direction(2, links, group, sum);
        self.add_direction(3, links, group, sum)
    }

    #[inline(always)]
    fn add_direction<S: Spins<Real = T>>(
        &self,
        mu: usize,
        links: &SiteLinks<T>,
        group: Group<S, N>,
        sum: Colours<S>,
    ) -> Colours<S> {
        let (ahead, behind) = (self.psi[mu].load(group), self.psi[4 + mu].load(group));
        let halves = three!(j => {
            let halves = S::projected(mu, ahead[j], behind[j]);
            if mu == 0 { halves * self.weights.part(group) } else { halves }
        });
        three!(i => {
            if let Some(upcoming) = &self.upcoming {
                group.prefetch(upcoming[mu], i);
                group.prefetch(upcoming[4 + mu], i);
            }
            let re = row_times(three!(j => S::repeat2(&links[mu][i][j].re)), halves);
            let im = row_times(three!(j => S::repeat2(&links[mu][i][j].im)), halves);
            S::reconstructed(mu, S::combined(Complex::new(re, im)), sum[i]).settle()
        })
    }
}

#[inline(always)]
fn row_times<S: Spins>(row: [S; 3], psi: Colours<S>) -> S {
    row[2].mul_add(psi[2], row[1].mul_add(psi[1], row[0] * psi[0]))
}
