//! One rank's part of a lattice, and the tables that all its fields share.

use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::Arc;

use super::halo::Shift;
use super::tiling::Tiling;
use super::{Checkerboard, EVEN, Geometry, Grid, ODD, Parity, Shape, Site};
use crate::parallel::Group;

/// One rank's part of a lattice, with the group that holds the rest. Cheap to clone.
#[derive(Clone)]
pub struct Lattice(Rc<Shared>);

struct Shared {
    geometry: Geometry,
    group: Group,
    owned: Vec<Site>,
    board: OnceCell<Arc<Checkerboard>>,
    tiling: OnceCell<Tiling>,
    halo: Vec<Shift>,
    halo_by_parity: [Vec<Shift>; 2],
}

impl Lattice {
    /// `grid` has passed [`Grid::check`], and has as many ranks as `group`.
    pub fn new(shape: Shape, grid: Grid, group: Group) -> Self {
        assert_eq!(grid.ranks(), group.size(), "the grid does not fit the group");
        let geometry = Geometry::new(shape, grid, group.rank());
        let halo = Shift::all(&geometry, true, |_| true);
        let halo_by_parity = [EVEN, ODD]
            .map(|parity| Shift::all(&geometry, true, |site| geometry.parity(site) == parity));
        let owned = geometry.sites(0..shape.slices());
        Self(Rc::new(Shared {
            geometry,
            group,
            owned,
            board: OnceCell::new(),
            tiling: OnceCell::new(),
            halo,
            halo_by_parity,
        }))
    }

    /// A whole lattice in this process.
    pub fn solo(shape: Shape) -> Self {
        Self::new(shape, Grid::SINGLE, Group::solo())
    }

    pub fn geometry(&self) -> &Geometry {
        &self.0.geometry
    }

    pub fn shape(&self) -> Shape {
        self.geometry().shape
    }

    pub fn group(&self) -> &Group {
        &self.0.group
    }

    pub(super) fn halo(&self) -> &[Shift] {
        &self.0.halo
    }

    pub(super) fn halo_of(&self, parity: Parity) -> &[Shift] {
        &self.0.halo_by_parity[parity]
    }

    /// The layout of the quark fields.
    pub fn board(&self) -> &Arc<Checkerboard> {
        self.0.board.get_or_init(|| Arc::new(Checkerboard::new(self.geometry())))
    }

    /// The layout of the links during an update. `width` is that of the process's vector path.
    pub(super) fn tiling(&self, width: usize) -> &Tiling {
        let tiling = self.0.tiling.get_or_init(|| Tiling::new(self.geometry(), width));
        assert_eq!(tiling.width, width);
        tiling
    }

    /// This rank's sites on a range of time slices, in ascending order.
    pub fn sites(&self, times: std::ops::Range<usize>) -> &[Site] {
        let owned = &self.0.owned;
        let place = |time| owned.partition_point(|&site| self.geometry().point(site)[0] < time);
        &owned[place(times.start)..place(times.end)]
    }
}
