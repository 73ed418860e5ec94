//! Heatbath and overrelaxation in double precision.

use super::link_update::{heated, reflected};
use super::{GaugeAction, GaugeField, LinkField, improved_heatbath};
use crate::algebra::{SUBGROUPS, Su3};
use crate::lattice::{EVEN, Lattice, ODD, Site, Streams, stencil};

#[derive(Clone, Copy)]
pub struct Heatbath {
    pub action: GaugeAction,
    /// Overrelaxation sweeps after each heatbath sweep.
    pub overrelaxations: usize,
}

impl Heatbath {
    /// Update number `index` of the chain that `streams` belongs to.
    pub fn update(&self, field: &mut GaugeField, streams: &Streams, index: u64) {
        let streams = streams.child(index);
        if self.action.kind.is_wilson() {
            self.heat(field, &streams);
            return (0..self.overrelaxations).for_each(|_| self.overrelax(field));
        }
        for sweep in 0..=self.overrelaxations as u64 {
            improved_heatbath::sweep(self.action, field, &streams.child(sweep), sweep == 0);
        }
    }

    /// Draws every link anew from its distribution under the plaquettes.
    pub fn heat(&self, field: &mut GaugeField, streams: &Streams) {
        let (beta, weights) = (self.action.beta, self.action.plaquettes(field.lattice().shape()));
        let streams = [0, 1, 2, 3].map(|mu| streams.child(mu));
        sweep(field, |lattice, u, mu, sites, links| {
            let drawn = stencil!(|x| {
                heated(
                    u[mu].at(x),
                    weights.staples(u, mu, x),
                    beta,
                    &mut streams[mu].at(x),
                    &SUBGROUPS,
                )
            });
            lattice.map_into(sites, links, drawn, |link| *link);
        });
    }

    /// Moves every link as far as it can go at their constant action.
    pub fn overrelax(&self, field: &mut GaugeField) {
        let weights = self.action.plaquettes(field.lattice().shape());
        sweep(field, |lattice, u, mu, sites, links| {
            let moved = stencil!(|x| reflected(u[mu].at(x), weights.staples(u, mu, x)));
            lattice.map_into(sites, links, moved, |link| *link);
        });
    }
}

/// Replaces the dynamical links, one direction and parity at a time.
fn sweep(
    field: &mut GaugeField,
    new_links: impl Fn(&Lattice, &[LinkField], usize, &[Site], &mut [Su3<f64>]),
) {
    let (lattice, dynamical) = (field.lattice().clone(), field.dynamical.clone());
    for mu in 0..4 {
        for parity in [EVEN, ODD] {
            let sublattice = &dynamical[usize::from(mu > 0)][parity];
            lattice.update(sublattice, &mut field.links, mu, |u, sites, links| {
                new_links(&lattice, u, mu, sites, links);
            });
        }
    }
}

#[cfg(test)]
mod tests;
