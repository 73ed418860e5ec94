use super::*;
use crate::lattice::{Boundary, Grid, Shape};

/// The sites that a kernel finds in the lanes of a neighbour.
fn collected(tiling: &Tiling, parity: Parity, source: u32) -> Vec<Option<Site>> {
    if source & SEAM == 0 {
        return tiling.sites(parity, source as usize).to_vec();
    }
    let mut lanes = vec![None; tiling.width];
    for piece in &tiling.pieces[(source ^ SEAM) as usize..] {
        let (from, mask) = tiling.patterns[piece.pattern as usize..].split_at(tiling.width);
        for lane in (0..tiling.width).filter(|&lane| mask[lane] != 0) {
            lanes[lane] = tiling.sites(parity, piece.tile as usize)[from[lane] as usize];
        }
        if piece.is_last {
            break;
        }
    }
    lanes
}

fn check(geometry: &Geometry, width: usize) {
    let (tiling, mut own) = (Tiling::new(geometry, width), Vec::new());
    for (parity, tiles) in tiling.tiles.iter().enumerate() {
        for (tile, steps) in tiles.neighbours.iter().enumerate() {
            let found: Vec<_> = (0..STEPS)
                .map(|step| collected(&tiling, parity ^ usize::from(step < 8), steps[step]))
                .collect();
            for (lane, x) in tiling.sites(parity, tile).iter().enumerate() {
                let Some(x) = *x else { continue };
                own.push(x);
                let time = geometry.point(x)[0];
                assert_eq!((geometry.parity(x), tiling.slot(x)), (parity, Some((tile, lane))));
                assert_eq!(tiling.times[tiles.times[tile] as usize][lane], Some(time));
                assert!(tile < tiles.surface || !geometry.is_on_surface(x));
                for nu in 0..4 {
                    assert_eq!(found[nu][lane], Some(geometry.ahead(x, nu)));
                    if nu > 0 || geometry.shape.bulk().contains(&time) {
                        let y = geometry.behind(x, nu);
                        assert_eq!(found[4 + nu][lane], Some(y));
                        for mu in (0..4).filter(|&mu| mu != nu) {
                            assert_eq!(found[diagonal(mu, nu)][lane], Some(geometry.ahead(y, mu)));
                        }
                    }
                }
            }
        }
    }
    own.sort_unstable();
    assert_eq!(own, geometry.sites(0..geometry.shape.t));
}

#[test]
fn every_site_lies_in_one_tile_and_finds_its_neighbours_at_any_width() {
    for (t, space, boundary) in [
        (5, [6, 6, 6], Boundary::Sf),
        (4, [2, 4, 10], Boundary::Sf),
        (6, [4, 6, 2], Boundary::Periodic),
    ] {
        let shape = Shape { t, space, boundary };
        let grids = [1, 2, 3, 16].into_iter().flat_map(|ranks| Grid::candidates(shape, ranks));
        for (grid, width) in grids.flat_map(|grid| [4, 8, 16].map(|width| (grid, width))) {
            for rank in [0, grid.ranks() / 2, grid.ranks() - 1] {
                check(&Geometry::new(shape, grid, rank), width);
            }
        }
    }
}

#[test]
fn few_lanes_idle_on_the_usual_lattices() {
    for (width, least) in [(4, 0.99), (8, 0.99), (16, 0.74)] {
        for l in [6, 8, 10, 12] {
            let shape = Shape::cubic(l, l, Boundary::Sf);
            let tiling = Tiling::new(&Geometry::new(shape, Grid::SINGLE, 0), width);
            let tiles: usize = tiling.tiles.iter().map(|tiles| tiles.times.len()).sum();
            assert!(shape.volume() as f64 > least * (tiles * width) as f64, "{l}, {width}");
        }
    }
}
