//! Random numbers that belong to a site, so that a chain is the same on any launch.

use bytemuck::{cast_slice, cast_slice_mut};
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use sha2::{Digest, Sha256};

use super::Sites;
use crate::simd::{Lanes, MAX_LANES};

/// The key of one replica's ChaCha streams.
#[derive(Clone, Copy)]
pub struct Streams(pub(super) [u8; 32]);

impl Streams {
    pub fn new(seed: u64, ensemble: &str, replica: usize) -> Self {
        let numbers = [seed, replica as u64].map(u64::to_le_bytes);
        Self(
            Sha256::new()
                .chain_update(numbers.as_flattened())
                .chain_update(ensemble)
                .finalize()
                .into(),
        )
    }

    /// An independent key for one step of the work, such as an update or a direction.
    pub fn child(&self, step: u64) -> Self {
        Self(Sha256::new().chain_update(self.0).chain_update(step.to_le_bytes()).finalize().into())
    }

    /// The stream of the site with this number in the whole lattice.
    pub fn stream(&self, number: usize) -> Stream {
        let mut generator = ChaCha8Rng::from_seed(self.0);
        generator.set_stream(number as u64);
        Stream(generator)
    }

    #[inline(always)]
    pub fn at<V: Lanes>(&self, x: Sites<V>) -> SiteStreams {
        SiteStreams(x.numbers().map(|number| number.map(|number| self.stream(number))))
    }
}

pub struct Stream(ChaCha8Rng);

impl Stream {
    /// Uniform in (0, 1), with 52 random bits.
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        ((self.0.next_u64() >> 12) as f64 + 0.5) * f64::EPSILON
    }

    /// Two independent Gaussian numbers of variance 1, by Marsaglia's method.
    pub fn normal_pair(&mut self) -> [f64; 2] {
        let (u, v, square) = self.point_in_disc();
        let scale = (-2.0 * libm::log(square) / square).sqrt();
        [scale * u, scale * v]
    }

    /// Its two coordinates and its squared radius.
    #[inline]
    pub fn point_in_disc(&mut self) -> (f64, f64, f64) {
        loop {
            let (u, v) = (2.0 * self.uniform() - 1.0, 2.0 * self.uniform() - 1.0);
            if u * u + v * v < 1.0 {
                return (u, v, u * u + v * v);
            }
        }
    }
}

/// The streams of a vector of sites.
pub struct SiteStreams([Option<Stream>; MAX_LANES]);

impl SiteStreams {
    /// Draws on each site from a distribution that depends on the site's `parameter`.
    #[inline(always)]
    pub fn draw<V: Lanes, const N: usize>(
        &mut self,
        parameter: V,
        sample: fn(&mut Stream, f64) -> [f64; N],
    ) -> [V; N] {
        let (parameters, mut drawn) = ([parameter], [V::zeroed(); N]);
        let numbers: &mut [f64] = cast_slice_mut(&mut drawn);
        for (lane, stream) in self.0.iter_mut().flatten().enumerate() {
            for (i, number) in sample(stream, cast_slice(&parameters)[lane]).into_iter().enumerate()
            {
                numbers[i * V::COUNT + lane] = number;
            }
        }
        drawn
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn streams_that_differ_in_any_key_are_uniform_and_uncorrelated() {
        let base = Streams::new(1, "a", 0);
        let streams = [
            base.stream(0),
            base.stream(1),
            base.stream(1 << 32),
            base.child(0).stream(0),
            base.child(1).stream(0),
            Streams::new(2, "a", 0).stream(0),
            Streams::new(1, "b", 0).stream(0),
            Streams::new(1, "a", 1).stream(0),
        ];
        let count = 10_000;
        let draw = |mut stream: Stream| (0..count).map(|_| stream.uniform() - 0.5).collect();
        let series: [Vec<f64>; 8] = streams.map(draw);
        for (i, a) in series.iter().enumerate() {
            for (j, b) in series.iter().enumerate() {
                let correlation = 12.0 * a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
                let deviation = correlation / f64::from(count) - f64::from(i == j);
                assert!(deviation.abs() < 0.05, "streams {i} and {j}: {deviation}");
            }
        }
    }
}
