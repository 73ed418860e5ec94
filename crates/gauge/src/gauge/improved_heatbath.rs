//! Heatbath and overrelaxation for the actions with rectangles.
//!
//! The folded rectangles at an SF boundary are quadratic in a link. There the heatbath of their
//! tangent is a proposal, which a Metropolis step accepts with the quartic rest.

use super::colouring::{CLASSES, Colouring};
use super::link_update::{heated, reflected};
use super::paths::staples;
use super::rectangles::{Sides, rectangles};
use super::weights::Weights;
use super::{GaugeAction, GaugeField, LinkField};
use crate::algebra::{SUBGROUPS, Su3};
use crate::lattice::{Field, Site, SiteStreams, Sites, Stream, Streams, stencil};
use crate::simd::Lanes;

/// A proposal must read the same backwards.
const THERE_AND_BACK: [(usize, usize); 5] =
    [SUBGROUPS[0], SUBGROUPS[1], SUBGROUPS[2], SUBGROUPS[1], SUBGROUPS[0]];

/// Draws every link anew, or else reflects all but those at an SF boundary.
pub fn sweep(action: GaugeAction, field: &mut GaugeField, streams: &Streams, heats: bool) {
    let lattice = field.lattice().clone();
    let (shape, geometry) = (lattice.shape(), lattice.geometry());
    let (plaquettes, long, folded) =
        (action.plaquettes(shape), action.rectangles(shape), action.folded(shape));
    let (mut sides, mut sum) = ([(); 2].map(|()| Sides::new(&lattice)), Field::zero(geometry));
    let (all, mut links) = (lattice.sites(0..shape.slices()), Vec::new());
    for mu in 0..4 {
        let own = Colouring::new(&lattice, lattice.sites(shape.moving(mu)), mu, |_, x| [x]);
        let planes = [1, 2, 3].map(|step| (mu + step) % 4).map(|nu| {
            let along =
                Colouring::new(&lattice, all, mu, |it, y| [y, it.ahead(y, nu), it.behind(y, nu)]);
            let across = Colouring::new(&lattice, all, mu, |it, y| {
                [y, it.ahead(y, nu), it.behind(y, mu), it.ahead(it.behind(y, mu), nu)]
            });
            (nu, along, across)
        });
        let is_at_edge = |&site: &Site| {
            let time = geometry.point(site)[0];
            shape.is_edge(time) || (mu > 0 && time > 0 && shape.is_edge(time - 1))
        };
        let streams = streams.child(mu as u64);
        for class in 0..CLASSES {
            let (sites, u) = (own.sites(class), field.links());
            sum.fill(&sites, Su3::zero());
            for &(nu, ref along, ref across) in &planes {
                sides[0].set(field, &along.sites(class), mu, nu);
                sides[1].set(field, &across.sites(class), nu, mu);
                let [along, across] = sides.each_ref().map(Sides::values);
                let plane = stencil!(|x| {
                    let (short, wide) = (along.at(x), rectangles(u, (along, mu), (across, nu), x));
                    let (a, b, c) = (
                        plaquettes.sides(mu, nu, x),
                        folded.sides(mu, nu, x),
                        long.sides(mu, nu, x),
                    );
                    (short[0].scaled(a[0] + b[0] + b[0]).plus_scaled(&short[1], a[1] + b[1] + b[1]))
                        .plus_scaled(&wide[0], c[0])
                        .plus_scaled(&wide[1], c[1])
                });
                lattice.accumulate(&sites, &mut sum, plane);
            }
            let (edge, bulk): (Vec<Site>, Vec<Site>) = sites.into_iter().partition(is_at_edge);
            for (sites, rest) in [(bulk, None), (edge, Some(&folded))] {
                let u = field.links();
                links.resize(sites.len(), Su3::zero());
                let new = stencil!(|x| match heats || rest.is_some() {
                    true => drawn(u, mu, sum.at(x), action.beta, rest, &mut streams.at(x), x),
                    false => reflected(u[mu].at(x), sum.at(x)),
                });
                lattice.map_into(&sites, &mut links, new, |link| *link);
                sites.iter().zip(&links).for_each(|(&site, link)| field.links[mu][site] = *link);
            }
            lattice.refresh(&mut field.links[mu]);
        }
    }
}

#[inline(always)]
fn drawn<V: Lanes>(
    u: &[LinkField],
    mu: usize,
    sum: Su3<V>,
    beta: f64,
    folded: Option<&Weights>,
    random: &mut SiteStreams,
    x: Sites<V>,
) -> Su3<V> {
    let (old, order) = (u[mu].at(x), &THERE_AND_BACK[..if folded.is_some() { 5 } else { 3 }]);
    let new = heated(old, sum, beta, random, order);
    let Some(folded) = folded else { return new };
    let mut change = V::zeroed();
    for nu in (0..4).filter(|&nu| nu != mu) {
        let sides = staples((&u[mu], mu), (&u[nu], nu), x);
        for (staple, weight) in sides.into_iter().zip(folded.sides(mu, nu, x)) {
            change =
                weight.mul_add(rest(new * staple.adjoint()) - rest(old * staple.adjoint()), change);
        }
    }
    let [accepted] = random.draw(change * V::splat(beta / 3.0), metropolis);
    new.scaled(accepted).plus_scaled(&old, V::splat(1.0) - accepted)
}

/// ½ Re tr(1 − U²) − 2 Re tr(1 − U), up to a constant.
#[inline(always)]
fn rest<V: Lanes>(plaquette: Su3<V>) -> V {
    V::splat(2.0) * plaquette.trace().re - V::splat(0.5) * plaquette.adjoint().dot(&plaquette).re
}

fn metropolis(random: &mut Stream, change: f64) -> [f64; 1] {
    [f64::from(random.uniform() < libm::exp(-change))]
}
