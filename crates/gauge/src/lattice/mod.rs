//! Geometry, decomposition, field layout, halos and random streams by site.
//!
//! Physics code writes a formula for one site with [`stencil!`], and a [`Lattice`] runs it over
//! lanes, threads and ranks. Methods that communicate must be called by all ranks of the group.

mod blocks;
mod buffer;
mod checkerboard;
mod cuts;
mod field;
mod geometry;
mod grid;
mod halo;
mod part;
mod random;
mod shape;
mod slices;
mod stencil;
mod sweeps;
mod tile;
mod tile_streams;
mod tiled_links;
mod tiled_rounding;
mod tiling;

pub use blocks::Blocks;
pub use buffer::buffer;
pub use checkerboard::{Checkerboard, EVEN, Face, ODD};
pub use field::Field;
pub use geometry::{Geometry, Parity, Site};
pub use grid::Grid;
pub use part::Lattice;
pub use random::{SiteStreams, Stream, Streams};
pub use shape::{Boundary, Point, Shape};
pub use stencil::stencil;
pub use stencil::{RUN, Sites, Stencil, evaluate};
pub use sweeps::Sublattice;
pub use tile::{Profile, Step, Tile, TiledField};
pub use tile_streams::TileStreams;
pub use tiled_links::TiledLinks;
