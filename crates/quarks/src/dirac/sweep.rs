//! The one loop over the sites of quark fields.

use std::ops::Range;

use crate::parallel::share;

/// The longest run of sites. So many of a few fields stay close to the core, and sums over so few
/// lose nothing in single precision.
pub const RUN: usize = 32;

/// What a sweep adds up. The default is zero.
pub trait Sums: Default + Send {
    fn plus(self, other: Self) -> Self;
}

impl Sums for () {
    fn plus(self, (): ()) {}
}

/// Is given the places of a run of sites, the written fields there, and the sums so far.
type Work<'a, E, const W: usize, R> = dyn Fn(Range<usize>, [&mut [E]; W], &mut R) + Sync + 'a;

/// Hands `places` to `work` run by run, on all threads. Returns this rank's sums.
pub fn sweep<E: Send, const W: usize, R: Sums>(
    written: [&mut [E]; W],
    places: Range<usize>,
    work: &Work<E, W, R>,
) -> R {
    let part = |part: Range<usize>, mut written: [&mut [E]; W]| {
        let (first, mut sums) = (places.start + part.start, R::default());
        for start in (0..part.len()).step_by(RUN) {
            let end = part.len().min(start + RUN);
            let run = written.each_mut().map(|field| &mut field[start..end]);
            work(first + start..first + end, run, &mut sums);
        }
        sums
    };
    share(written.map(|field| &mut field[places.clone()]), places.len(), &part, R::plus)
}

/// Replaces each site of a field by a formula of its old value, its place and the sources' group.
macro_rules! sitewise {
    ($real:ident, $n:ident, $field:expr, |$old:pat_param, $place:ident, $group:pat_param| $new:expr) => {{
        let places = 0..$field.sites().len();
        $crate::dirac::sweep([$field.sites_mut()], places, &|places, [sites], (): &mut ()| {
            $crate::simd::vectorized!(I => for (site, $place) in sites.iter_mut().zip(places) {
                for group in $crate::algebra::Group::<<$real as Packed<$n>>::Spins<I>, $n>::all() {
                    let ($old, $group) = (site.load(group), group);
                    site.store(group, $new);
                }
            });
        });
    }};
}
pub(super) use sitewise;
