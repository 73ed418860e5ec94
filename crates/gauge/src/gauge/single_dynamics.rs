//! Molecular dynamics under the gauge action alone, in single precision.
//!
//! Links and momenta stay in their tiles for all steps between two forces of the quarks. Rounding
//! limits the reversibility to about 1e-6.

use super::momenta::LARGEST;
use super::paths::PLANES;
use super::rectangles::{downwards, folded, widened};
use super::weights::Weights;
use super::{GaugeAction, GaugeField, Momenta, kick};
use crate::algebra::{Adjoint, Su3, taylor_factors};
use crate::lattice::{Profile, Step, Tile, TiledField, TiledLinks};
use crate::simd::{Floats, Isa, Vector, Words, vectorized};

/// For each pair of times, a drift and then a kick.
pub fn evolve(
    action: GaugeAction,
    field: &mut GaugeField,
    momenta: &mut Momenta,
    steps: &[[f64; 2]],
) {
    vectorized!(I => evolve_on::<I>(action, field, momenta, steps));
}

fn evolve_on<I: Isa>(
    action: GaugeAction,
    field: &mut GaugeField,
    momenta: &mut Momenta,
    steps: &[[f64; 2]],
) {
    let lattice = field.lattice().clone();
    let [mut links, mut p] =
        [&field.links, &momenta.values].map(|it| TiledLinks::<I>::load(&lattice, it));
    let shape = lattice.shape();
    let plaquettes = action.plaquettes(shape).tiled(&links);
    let mut improved = (!action.kind.is_wilson()).then(|| Improved::<I> {
        present: Weights::plain(shape).tiled(&links),
        long: action.rectangles(shape).tiled(&links),
        edge: action.folded(shape).tiled(&links),
        sides: [(); 2].map(|()| [(); 2].map(|()| links.zero_field())),
    });
    for &[drift, time] in steps {
        let (factors, all) =
            (taylor_factors(LARGEST * drift.abs(), 0.1 * f64::from(f32::EPSILON)), p.links());
        links.sweep(
            #[inline(always)]
            |link, x| {
                x.at(&all[x.mu()], Step::None).scaled(Vector::splat(drift)).exponential(&factors)
                    * *link
            },
        );
        let (time, u) = (-action.beta / 3.0 * time, links.links());
        if let Some(improved) = &mut improved {
            improved.add_force(&links, &plaquettes, &mut p, time);
            continue;
        }
        for (mu, p) in p.links_mut().iter_mut().enumerate() {
            links.modify(
                p,
                mu,
                #[inline(always)]
                |p, x| *p + kick(x.at(&u[mu], Step::None) * plaquettes.staples(x).adjoint(), time),
            );
        }
    }
    links.store(&mut field.links);
    p.store_in_algebra(&mut momenta.values);
}

type Tables<I> = Weights<Profile<<I as Isa>::Floats>>;
/// The upper and the lower staples.
type Sides<V> = [TiledField<V>; 2];

struct Improved<I: Isa> {
    present: Tables<I>,
    long: Tables<I>,
    edge: Tables<I>,
    /// Of the two directions of a plane.
    sides: [Sides<I::Floats>; 2],
}

impl<I: Isa> Improved<I> {
    fn add_force(
        &mut self,
        links: &TiledLinks<I>,
        plaquettes: &Tables<I>,
        p: &mut TiledLinks<I>,
        time: f64,
    ) {
        let (Self { present, long, edge, sides }, u) = (self, links.links());
        for (mu, nu) in PLANES {
            for (sides, (mu, nu)) in sides.iter_mut().zip([(mu, nu), (nu, mu)]) {
                for (side, field) in sides.iter_mut().enumerate() {
                    links.compute(
                        field,
                        mu,
                        #[inline(always)]
                        |_, x| staple(present.sides(nu, x)[side], nu, side, x),
                    );
                }
            }
            let [first, second] = [(&sides[0], mu), (&sides[1], nu)];
            for ((along, mu), (across, nu)) in [(first, second), (second, first)] {
                links.modify(
                    &mut p.links_mut()[mu],
                    mu,
                    #[inline(always)]
                    |p, x| {
                        let (link, mut sum) = (x.at(&u[mu], Step::None), Su3::zero());
                        for side in 0..2 {
                            let (short, fold) =
                                (x.at(&along[side], Step::None), edge.sides(nu, x)[side]);
                            let wide = rectangles((&u[mu], along), (&u[nu], across), nu, side, x);
                            sum = sum.plus_scaled(&short, plaquettes.sides(nu, x)[side]);
                            sum = sum.plus_scaled(&wide, long.sides(nu, x)[side]);
                            if (fold * fold).exceeds(Vector::splat(0.0)).any() {
                                sum = sum.plus_scaled(&folded(link, short), fold);
                            }
                        }
                        *p + kick(link * sum.adjoint(), time)
                    },
                );
            }
        }
    }
}

#[inline(always)]
fn staple<V: Floats>(weight: V, nu: usize, side: usize, x: &mut Tile<V>) -> Su3<V> {
    let mut staple = Su3::zero();
    if side == 0 {
        let [a, b, c] = x.upper_staple(nu);
        staple.add_path(weight, a, b, Adjoint(c));
    } else {
        let [a, b, c] = x.lower_staple(nu);
        staple.add_path(weight, Adjoint(a), b, c);
    }
    staple
}

/// The staples of the three rectangles on one side of the links.
#[inline(always)]
fn rectangles<V: Floats>(
    (parallel, along): (&TiledField<V>, &Sides<V>),
    (crossing, across): (&TiledField<V>, &Sides<V>),
    nu: usize,
    side: usize,
    x: &mut Tile<V>,
) -> Su3<V> {
    let [foot, top, end] = match side {
        0 => [Step::None, Step::Ahead(nu), Step::Ahead(x.mu())],
        _ => [Step::Behind(nu), Step::Behind(nu), Step::Diagonal(x.mu(), nu)],
    };
    let mut paths = [
        [x.at(crossing, foot), x.at(parallel, top), x.at(crossing, end)],
        [x.at(&across[1], foot), x.at(&along[side], top), x.at(&across[0], end)],
    ];
    if side == 1 {
        paths = [downwards(paths[0]), downwards(paths[1])];
    }
    widened(paths[0], paths[1])
}
