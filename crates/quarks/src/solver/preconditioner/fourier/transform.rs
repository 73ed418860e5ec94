//! From a field to its low spatial momenta and back, one direction at a time.
//!
//! The field passes through memory once each way. Lines and planes are transformed in the cache,
//! and all that is stored has lost its high p2 and p3.

use std::array::from_fn;
use std::ops::Range;

use super::columns::Columns;
use super::layout::Layout;
use super::momenta::Momenta;
use super::waves::{Value, Waves, from_exponentials, to_exponentials};
use crate::lattice::{Lattice, Site, buffer};
use crate::parallel::{share, share_chunks};
use crate::solver::preconditioner::scratch::Scratch;

/// Is given the places of some sites, and writes the field's values there.
type Load<'a, E> = dyn Fn(&[u32], &mut [E]) + Sync + 'a;
/// Is given the places of some sites, the transform's values there, and the output there.
type Store<'a, E, O> = dyn Fn(Range<usize>, &[E], &mut [O]) + Sync + 'a;

pub struct Transform<E> {
    pub momenta: Momenta,
    stages: Stages<E>,
    /// By x0, x1, p2 and p3 on the way there, and by p2, p3, x0 and x1 on the way back.
    planes: Vec<E>,
    /// By p2, p3, x0 and p1.
    terms: Vec<E>,
    columns: Columns<E>,
}

struct Stages<E> {
    layout: Layout,
    /// Along x1 and x2, and then along x3 for each pattern of a line.
    analysis: Vec<Waves>,
    synthesis: [Waves; 3],
    scratch: Scratch<E>,
}

impl<E: Value> Transform<E> {
    /// For fields that store these owned `sites` of the bulk, and are zero elsewhere.
    pub fn new(lattice: &Lattice, sites: &[Site], momenta: Momenta) -> Self {
        let (layout, Momenta { extents, modes }) = (Layout::new(lattice, sites), momenta);
        let points = [1, 2].map(|mu| layout.region[mu].clone().collect::<Vec<_>>());
        let analysis = (points.iter().chain(&layout.patterns).enumerate())
            .map(|(k, points)| Waves::analysis(extents[k.min(2)], modes[k.min(2)], points))
            .collect();
        let synthesis = from_fn(|k| Waves::synthesis(extents[k], modes[k]));
        let (bulk, count) = (lattice.shape().bulk(), momenta.columns());
        let offset = |time: usize| (time - bulk.start) * modes[0];
        let part = offset(layout.region[0].start)..offset(layout.region[0].end);
        let scratch =
            Scratch::new(count + layout.region[2].len() * modes[2] + layout.region[3].len());
        Self {
            momenta,
            planes: buffer(layout.planes() * count),
            terms: buffer(count * part.len()),
            columns: Columns::new(lattice.group(), count, offset(bulk.end), part),
            stages: Stages { layout, analysis, synthesis, scratch },
        }
    }

    /// Computes f(x0, p) = Σ_x e^(−ipx) ψ(x), lets `change` act on each column of it, and hands
    /// Σ_p e^(ipx) f(x0, p) to `store`. A column is given with its number, by x0 and then p1.
    pub fn filter<O: Send>(
        &mut self,
        load: &Load<E>,
        change: &(dyn Fn(usize, &mut [E]) + Sync),
        output: &mut [O],
        store: &Store<E, O>,
    ) {
        let Self { momenta, stages, planes, terms, columns } = self;
        let (modes, count, layout) = (momenta.modes, momenta.columns(), &stages.layout);
        let [times, along] = [0, 1].map(|mu| layout.region[mu].clone());
        share_chunks(planes, count, &|plane, values| stages.analyse(modes, plane, load, values));
        share_chunks(terms, times.len() * modes[0], &|column, terms| {
            for (terms, slice) in terms.chunks_mut(modes[0]).zip(planes.chunks(along.len() * count))
            {
                stages.analysis[0].apply(&|i| i, (&slice[column..], count), (terms, 1));
                to_exponentials(terms, modes[0], 1);
            }
        });
        columns.change(terms, &|index, column| {
            change(index, column);
            from_exponentials(column, modes[0], 1);
        });
        share_chunks(planes, layout.planes(), &|column, lines| {
            let terms = terms[column * times.len() * modes[0]..].chunks(modes[0]);
            for (line, terms) in lines.chunks_mut(along.len()).zip(terms) {
                stages.synthesis[0].apply(&|i| along.start + i, (terms, 1), (line, 1));
            }
        });
        let work = |places: Range<usize>, [output]: [&mut [O]; 1]| {
            stages.synthesise(modes, planes, places, output, store);
        };
        share([output], layout.positions.len(), &work, |(), ()| ());
    }
}

impl<E: Value> Stages<E> {
    /// Lends room for the values by p2 and p3, by x2 and p3, and by x3.
    fn with_scratch(&self, modes: [usize; 3], work: impl FnOnce(&mut [E], &mut [E], &mut [E])) {
        self.scratch.lend(|room| {
            let (plane, rest) = room.split_at_mut(modes[1] * modes[2]);
            let (lines, line) = rest.split_at_mut(self.layout.region[2].len() * modes[2]);
            work(plane, lines, line);
        });
    }

    /// Transforms one plane along x3 and x2.
    fn analyse(&self, modes: [usize; 3], plane: usize, load: &Load<E>, values: &mut [E]) {
        self.with_scratch(modes, |_, lines, sites| {
            for (line, values) in self.layout.lines(plane).iter().zip(lines.chunks_mut(modes[2])) {
                load(&line.places, &mut sites[..line.places.len()]);
                self.analysis[2 + line.pattern].apply(&|i| i, (sites, 1), (values, 1));
            }
            self.analysis[1].apply(&|i| i, (lines, modes[2]), (values, modes[2]));
            to_exponentials(values, modes[2], 1);
            to_exponentials(values, modes[1], modes[2]);
        });
    }

    /// Transforms back along x2 and x3, to the sites at `places` alone.
    fn synthesise<O>(
        &self,
        modes: [usize; 3],
        planes: &[E],
        places: Range<usize>,
        output: &mut [O],
        store: &Store<E, O>,
    ) {
        self.with_scratch(modes, |plane, lines, sites| {
            let (positions, mut done) = (&self.layout.positions[places.clone()], 0);
            for piece in positions.chunk_by(|a, b| a.plane == b.plane && a.x2 <= b.x2) {
                let stored = planes[piece[0].plane as usize..].iter().step_by(self.layout.planes());
                plane.iter_mut().zip(stored).for_each(|(value, stored)| *value = *stored);
                from_exponentials(plane, modes[2], 1);
                from_exponentials(plane, modes[1], modes[2]);
                let [first, last] = [0, piece.len() - 1].map(|i| usize::from(piece[i].x2));
                let lines = &mut lines[..(last + 1 - first) * modes[2]];
                self.synthesis[1].apply(&|i| first + i, (plane, modes[2]), (lines, modes[2]));
                for line in piece.chunk_by(|a, b| a.x2 == b.x2) {
                    let input = &lines[(usize::from(line[0].x2) - first) * modes[2]..];
                    let (sites, start) = (&mut sites[..line.len()], places.start + done);
                    self.synthesis[2].apply(&|i| line[i].x3.into(), (input, 1), (sites, 1));
                    store(start..start + line.len(), sites, &mut output[done..][..line.len()]);
                    done += line.len();
                }
            }
        });
    }
}
