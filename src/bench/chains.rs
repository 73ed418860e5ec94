//! Whole measurements with their updates, as a campaign makes them.

use std::path::Path;
use std::time::Instant;

use serde::Deserialize;
use serde_json::{Value, json};

use super::kernels::{load, peak_memory};
use super::table::{Table, median};
use crate::coefficients::tables::{LARGE, MATCHING};
use crate::ensemble::Updates;
use crate::error::{Error, Result};
use crate::gauge::GaugeField;
use crate::hmc::State;
use crate::input::Place;
use crate::lattice::{Lattice, Shape};
use crate::measurements::take;
use crate::records::ITERATIONS;
use crate::study::EnsembleKeys;

/// (m_PS/m_ss)² for a pion of 400 MeV.
const LIGHT_SHARE: f64 = 0.327;
const THERMALISATION: usize = 30;

/// The name of its rows, and an ensemble's keys.
pub struct Chain(&'static str, Value);

impl Chain {
    /// An update in both precisions, with the usual overrelaxations.
    pub fn updates(l: usize) -> [Self; 2] {
        [("update_double", "double"), ("update_single", "single")].map(|(name, precision)| {
            Self(name, json!({ "L": l, "beta": 6.5, "chain": { "precision": precision, "separation": 1 } }))
        })
    }

    pub fn matching(l: usize) -> Result<Self> {
        let row = MATCHING
            .iter()
            .find(|row| row.lattice.l == l)
            .ok_or(untabulated("12, 16, 20, 24 or 32"))?
            .lattice;
        let measure = json!({ "heavy": { "z": [5.2, 6.0, 6.6] } });
        Ok(Self(
            "matching",
            json!({ "L": l, "beta": row.beta, "kappa": row.kappa, "measure": measure, "chain": { "precision": "single" } }),
        ))
    }

    /// The strange quark with four sources and two static actions.
    pub fn large_volume(l: usize) -> Result<Self> {
        Self::periodic(
            "large_volume",
            [l, 5 * l / 4],
            1.0,
            json!({ "static": ["HYP1", "HYP2"], "sources": 4 }),
        )
    }

    /// 96 columns.
    pub fn light_quark(l: usize) -> Result<Self> {
        Self::periodic("light_quark", [l, 2 * l], LIGHT_SHARE, json!({ "sources": 32 }))
    }

    /// To twice t0.
    pub fn flow(l: usize) -> Result<Self> {
        let Self(name, mut keys) = Self::periodic("flow", [l, l], 1.0, json!({ "flow": {} }))?;
        keys["kappa"].take();
        Ok(Self(name, keys))
    }

    /// 2.9 r0 across, with a quark of this `share` of the strange quark's mass.
    fn periodic(
        name: &'static str,
        [l, t]: [usize; 2],
        share: f64,
        measure: Value,
    ) -> Result<Self> {
        let found = LARGE
            .iter()
            .find_map(|&(row, strange)| Some((row, strange?)).filter(|_| 2 * row.l == l));
        let (row, strange) = found.ok_or(untabulated("16, 24 or 32"))?;
        let kappa = 1.0 / (share / strange + (1.0 - share) / row.kappa);
        let keys = json!({
            "L": l, "T": t, "boundary": "periodic", "beta": row.beta, "kappa": kappa, "measure": measure,
            "chain": { "precision": "single" },
        });
        Ok(Self(name, keys))
    }

    /// On the field of a `file` alone, or else on those of a short chain.
    pub fn time(
        self,
        table: &mut Table,
        lattice: &dyn Fn(Shape) -> Result<Lattice>,
        file: Option<&Path>,
    ) -> Result<()> {
        let Self(name, keys) = self;
        let keys = EnsembleKeys::deserialize(keys).map_err(|why| Error::Failed(why.to_string()))?;
        let study =
            keys.resolve(&Place::default(), Path::new("")).map_err(|it| Error::Input(it.reason))?;
        let (ensemble, measurements) = (&study.ensemble, Vec::from_iter(study.measurements.iter()));
        let Some(chain) = ensemble.chain() else { return Ok(()) };
        let mut field = GaugeField::classical(&lattice(ensemble.shape)?, ensemble.background);
        let (updates, mut indices) = (Updates::new(ensemble, chain, 1, 0), 0..);
        let mut advance = |field: &mut GaugeField, count: usize| {
            let (start, count) = (Instant::now(), if file.is_some() { 0 } else { count });
            indices
                .by_ref()
                .take(count)
                .try_for_each(|index| updates.apply(field, &mut State::default(), index))?;
            Result::Ok(start.elapsed().as_secs_f64())
        };
        file.map_or(Ok(()), |file| load(&mut field, file))?;
        // Updates take as long on any field.
        advance(&mut field, if measurements.len() > 1 { THERMALISATION } else { 1 })?;
        let mut runs = Vec::new();
        for number in 0..table.repeats {
            let updating = advance(&mut field, chain.separation)?;
            let taken = take(
                &measurements,
                (&field, ensemble.action, &ensemble.noise(1, 0, number)),
                |_, _| true,
            )?;
            let iterations = taken.record.get(ITERATIONS).map_or(0.0, |all| all.iter().sum());
            runs.push([updating, taken.solve_seconds, taken.measure_seconds, iterations]);
        }
        let (l, has_quarks) = (Some(ensemble.shape.l()), study.quarks().is_some());
        let rows = [
            ("updates", "s", file.is_none()),
            ("solves", "s", has_quarks),
            ("rest", "s", measurements.len() > 1),
            ("iterations", "", has_quarks),
        ];
        for (column, (row, unit, _)) in rows.into_iter().enumerate().filter(|it| it.1.2) {
            table.add(
                &format!("{name}_{row}"),
                l,
                median(runs.iter().map(|run| run[column]).collect()),
                unit,
            );
        }
        if has_quarks {
            peak_memory(table, &format!("{name}_peak_memory"), field.lattice());
        }
        Ok(())
    }
}

fn untabulated(extents: &str) -> Error {
    Error::Input(format!("--extents: this work has its bare parameters for {extents}"))
}
