//! The means that headers record, accumulated as the slices of a field go by.

use super::signature::signs;
use super::{Edge, Extents, Format, Signature};
use crate::algebra::Links;

const PLANES: [(usize, usize); 6] = [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)];

#[derive(Clone, Copy, Debug, Default)]
pub struct Means {
    /// Of Re tr U_p / 3.
    pub plaquette: f64,
    /// Of Re tr U / 3.
    pub link_trace: f64,
}

pub struct Sums {
    extents: Extents,
    pub slices: usize,
    pub first: Vec<Links>,
    pub last: Vec<Links>,
    /// Σ Re tr U_p, then the same with the signs of a [`Signature`].
    plaquettes: [f64; 5],
    traces: f64,
}

impl Sums {
    pub fn new(extents: Extents) -> Self {
        let (first, last, plaquettes) = Default::default();
        Self { extents, slices: 0, first, last, plaquettes, traces: 0.0 }
    }

    pub fn add(&mut self, slice: &[Links]) {
        match self.slices {
            0 => self.first = slice.to_vec(),
            _ => self.plaquettes = self.with_plaquettes_below(slice),
        }
        self.traces += slice.as_flattened().iter().map(|link| link.trace().re).sum::<f64>();
        self.last = slice.to_vec();
        self.slices += 1;
    }

    /// Of the plaquettes that start at x0 = 0..T−1, once all slices are in. Those on an
    /// open boundary count half.
    pub fn plaquette(&self, edge: Edge) -> f64 {
        if edge == Edge::Open {
            let boundaries = self.within(&self.first) + self.within(&self.last);
            let sum = self.with_plaquettes_below(&self.first)[0] - 0.5 * boundaries;
            return sum / (18 * (self.slices - 1) * self.last.len()) as f64;
        }
        let far = edge.far_link(self.extents).map(|link| vec![[link; 4]; self.last.len()]);
        self.with_plaquettes_below(far.as_ref().unwrap_or(&self.first))[0] / (18.0 * self.volume())
    }

    /// As a header of this format states them. Only openQCD's plaquette knows of a boundary: the
    /// others take the stored links as periodic, whatever they are.
    pub fn means(&self, format: Format, edge: Edge) -> Means {
        let plaquette = match (format, edge) {
            // A constant Abelian boundary at x0 = T adds three unit plaquettes at each site.
            (Format::OpenQcd, Edge::Sf(Some(_))) => self.plaquette(edge) + 0.5 / self.slices as f64,

            _ => self.plaquette(Edge::Periodic),
        };
        Means { plaquette, link_trace: self.traces / (12.0 * self.volume()) }
    }

    /// Σ Re tr U_p over a slice's spatial plaquettes.
    fn within(&self, slice: &[Links]) -> f64 {
        let at_site = |site: usize| {
            let path = |j: usize, k: usize| slice[site][j] * slice[self.extents.ahead(site, j)][k];
            PLANES[3..].iter().map(|&(j, k)| path(k, j).dot(&path(j, k)).re).sum::<f64>()
        };
        (0..slice.len()).map(at_site).sum()
    }

    fn volume(&self) -> f64 {
        (self.slices * self.last.len()) as f64
    }

    /// Once all slices are in.
    pub fn signature(&self) -> Signature {
        let count = 6.0 * self.volume();
        let sums = self.with_plaquettes_below(&self.first);
        Signature(std::array::from_fn(|k| {
            sums[k] / if k == 0 { 3.0 * count } else { count.sqrt() }
        }))
    }

    /// The sums so far, and those over the plaquettes that start in the last slice.
    fn with_plaquettes_below(&self, next: &[Links]) -> [f64; 5] {
        let (slice, plane) = (&self.last, self.extents.0[2] * self.extents.0[3]);
        let plus = |a: [f64; 5], b: [f64; 5]| std::array::from_fn(|k| a[k] + b[k]);
        let at_site = |site: usize| {
            let beside = |k| &slice[self.extents.ahead(site, k)];
            let ahead = [&next[site], beside(1), beside(2), beside(3)];
            let path = |mu: usize, nu: usize| slice[site][mu] * ahead[mu][nu];
            let first = 6 * ((self.slices - 1) * slice.len() + site) as u64;
            let terms = (first..).zip(PLANES).map(|(number, (mu, nu))| {
                let ([a, b, c, d], trace) = (signs(number), path(nu, mu).dot(&path(mu, nu)).re);
                [1.0, a, b, c, d].map(|sign| sign * trace)
            });
            terms.fold([0.0; 5], plus)
        };
        // Summing plane by plane keeps the rounding of large lattices below openQCD's tolerance.
        let of_plane = |x1| (x1 * plane..(x1 + 1) * plane).map(at_site).fold([0.0; 5], plus);
        plus(self.plaquettes, (0..self.extents.0[1]).map(of_plane).fold([0.0; 5], plus))
    }
}
