//! The campaign's last step, from the box L_2 to a large volume at the same β.

use schemars::JsonSchema;
use serde::Deserialize;

use super::block::{ACTIONS, BarePoint, BlockKeys, Count, Counts, with_static};
use super::draft::{Draft, Wait};
use super::heavy::{IN_LARGE_VOLUME, heavy_quarks};
use super::roles::LargeLattices;
use super::strange::Request;
use super::tuning::Goal;
use crate::coefficients::tables::LARGE;
use crate::correlators::{StaticAction, Wave};
use crate::input::{Checked, Place, alternatives};
use crate::lattice::Boundary;
use crate::measurements::Role;
use crate::study::EnsembleKeys;

/// For each resolution L_2/a, a periodic lattice and the Schrödinger functional at L_2.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct LargeKeys {
    /// ḡ² in the box where the steps end. By default that is the quenched L_2 = 1.436 r0.
    #[schemars(range(min = 0.1, max = 20))]
    u: Option<f64>,
    /// With sea quarks, and in a block with one L: the hopping parameter of the light pair. A third
    /// flavour is the strange quark.
    #[schemars(range(min = 0.01, max = 0.25))]
    kappa_sea: Option<f64>,
    /// The periodic lattice's L and T in units of L_2. By default 2 and 4.
    #[schemars(inner(range(min = 1, max = 16)))]
    size: Option<[f64; 2]>,
    /// The strange quark's hopping parameter, in a block with one L. By default the published one.
    #[schemars(range(min = 0.01, max = 0.25))]
    kappa_strange: Option<f64>,
    /// Tune that hopping parameter, until two such quarks make a pseudoscalar of this mass in units
    /// of 1/r0. The strange quark has 1.774.
    #[serde(rename = "r0_m_PS")]
    #[schemars(range(min = 0.5, max = 10))]
    r0_m_ps: Option<f64>,
    /// The actions of the static quark. By default all three.
    #[serde(rename = "static")]
    #[schemars(length(min = 1, max = 3), extend("uniqueItems" = true))]
    static_actions: Option<Vec<StaticAction>>,
    /// Rising numbers of Gaussian steps. By default for radii of 0.5, 0.85 and 1.2 r0.
    #[schemars(length(max = 8), inner(range(min = 1, max = 10_000)))]
    smearings: Option<Vec<usize>>,
    /// The time slices of each periodic field that carry a source: an even number. By default all.
    #[schemars(range(min = 2, max = 4096))]
    sources: Option<usize>,
    /// In the box L_2: one number, or one for each L. By default `measurements`.
    #[serde(rename = "measurements_L2")]
    small_measurements: Counts<Count>,
    /// In a long Schrödinger functional box that checks the periodic lattice. By default none.
    #[serde(rename = "measurements_long")]
    long_measurements: Counts<Count>,
    /// With "interpolation": the heavy quarks' a m_q. By default 0.25 and 0.4.
    #[schemars(length(min = 1, max = 16), inner(range(min = 0.01, max = 1)), extend("uniqueItems" = true))]
    am_q: Option<Vec<f64>>,
    #[serde(flatten)]
    block: BlockKeys,
}

impl LargeKeys {
    pub(super) fn expand(&self, draft: &mut Draft, place: &Place) -> Checked {
        (0..self.block.resolutions.len()).try_for_each(|i| self.add_resolution(draft, i, place))
    }

    fn add_resolution(&self, draft: &mut Draft, i: usize, place: &Place) -> Checked {
        let (block, resolution) = (&self.block, self.block.resolutions[i]);
        let periodic = format!("large_L{resolution}");
        let repeated = draft.analysis.large_volume.iter().any(|known| known.periodic == periodic);
        place.key("L").index(i).require(!repeated, "an earlier block has this resolution")?;
        let (point, published) = self.point(draft, i, place)?;
        let (small, count) = (format!("{periodic}_L2"), block.measurements(i, place)?);
        let small_count =
            block.count(&self.small_measurements, i, place.key("measurements_L2"))?.or(count);
        // Every action costs little here, and the paper's values are for EH.
        let all = with_static(ACTIONS.into());
        let keys = block.keys(&small, resolution, &point, small_count, all);
        let masses = draft.heavy_masses(&self.am_q, IN_LARGE_VOLUME, &place.key("am_q"))?;
        let heavy = heavy_quarks(&masses, point.bare.kappa);
        draft.add_box(
            keys,
            heavy.clone(),
            block.measurements_1m(i, place)?,
            point.wait(),
            place,
        )?;

        let [l, t] = self.extents(resolution, &place.key("size"))?;
        let static_actions = self.static_actions.clone().unwrap_or(ACTIONS.into());
        let measure = with_static(static_actions);
        let (mut strange, kappa_sea) = self.quarks(&point, published, resolution, place)?;
        let large = |name: &str, count, t, strange| EnsembleKeys {
            t: Some(t),
            kappa: Some(strange),
            kappa_sea,
            kappa_sea_strange: (point.flavours == 3).then_some(strange),
            theta: Some(0.0),
            role: Some(Role::Large),
            ..block.keys(name, l, &point, count, measure.clone())
        };
        let mut keys = large(&periodic, count, t, strange);
        keys.boundary = Some(Boundary::Periodic);
        (keys.measure.quarks.smearings, keys.measure.quarks.sources) =
            (self.smearings.clone(), self.sources);
        let mut wait = point.wait();
        if let Some(r0_m_ps) = self.r0_m_ps {
            place.key("r0_m_PS").require(
                point.flavours < 3,
                "a strange sea quark is not tuned: give \"kappa_strange\"",
            )?;
            let reason = "it needs the scale: give analysis.literature.L0_over_r0";
            let size = draft.analysis.largest_box().ok_or(place.key("r0_m_PS").problem(reason))?;
            let (r0, kappa_critical) = (resolution as f64 / size, point.bare.kappa);
            let request = Request { r0_m_ps, r0, kappa_critical };
            match draft.tune_strange(&keys, request, wait, place)? {
                Some(found) => strange = found,
                None => wait = Wait::Masses,
            }
        }
        (keys.kappa, keys.measure.quarks.heavy) = (Some(strange), heavy);
        draft.add(&keys, wait, place)?;
        let mut long = None;
        if let count @ Some(_) =
            block.count(&self.long_measurements, i, place.key("measurements_long"))?
        {
            let mut keys =
                large(long.insert(format!("{periodic}_long")), count, 3 * l / 2, strange);
            // The first radial excitation has its node near p = 2π/(2 L_2).
            let squared = (l as f64 / (2 * resolution) as f64).powi(2);
            keys.measure.quarks.choices.wave =
                Wave((squared.round() as usize).min(Wave::LARGEST.0));
            draft.add(&keys, wait, place)?;
        }
        let at = point.coefficients(place);
        let (b_a_stat, b_a) = (at.b_a_stat()?, masses.first().map(|_| at.b_a()).transpose()?);
        let (u, line) = (self.u, point.line);
        draft.analysis.large_volume.push(LargeLattices {
            small,
            periodic,
            long,
            b_a_stat,
            b_a,
            u,
            line,
        });
        Ok(())
    }

    /// The bare parameters of the box, and the strange quark's κ if it is published.
    fn point(
        &self,
        draft: &mut Draft,
        i: usize,
        place: &Place,
    ) -> Checked<(BarePoint, Option<f64>)> {
        let l = self.block.resolutions[i];
        if let Some(u) = self.u {
            return Ok((draft.point(&self.block, Goal { u, coupling_l: l, l }, place)?, None));
        }
        place
            .key("u")
            .require(draft.uses_tables(), "without the quenched tables, give ḡ² in the last box")?;
        draft.analysis.reaches_tabulated_box().map_err(|why| place.problem(why))?;
        let &(row, strange) = LARGE.iter().find(|row| row.0.l == l).ok_or_else(|| {
            let known = alternatives(LARGE.iter().map(|row| row.0.l));
            place
                .key("L")
                .index(i)
                .problem(format!("{l} has no table: choose {known}, or give \"u\""))
        })?;
        let coefficients = self.block.coefficients.clone();
        Ok((BarePoint::new(draft.analysis, row.into(), coefficients), strange))
    }

    fn extents(&self, resolution: usize, place: &Place) -> Checked<[usize; 2]> {
        let extent = |factor: f64| {
            let extent = factor * resolution as f64;
            let even = 2.0 * (extent / 2.0).round();
            let reason = format_args!("{factor} × {resolution} is not an even number");
            place.require((extent - even).abs() < 1e-6, reason).map(|()| even as usize)
        };
        let [l, t] = self.size.unwrap_or([2.0, 4.0]);
        Ok([extent(l)?, extent(t)?])
    }

    /// The hopping parameters of the strange quark and of any sea quarks.
    fn quarks(
        &self,
        point: &BarePoint,
        published: Option<f64>,
        l: usize,
        place: &Place,
    ) -> Checked<(f64, Option<f64>)> {
        let reason = "sea quarks need it, and it needs them";
        place.key("kappa_sea").require(self.kappa_sea.is_some() == (point.flavours > 0), reason)?;
        for (key, kappa) in [("kappa_strange", self.kappa_strange), ("kappa_sea", self.kappa_sea)] {
            let alone = kappa.is_none() || self.block.resolutions.len() == 1;
            place.key(key).require(alone, "it holds at one β: give this L a block of its own")?;
        }
        let place = place.key("kappa_strange");
        if self.r0_m_ps.is_some() {
            place.require(self.kappa_strange.is_none(), "give it or \"r0_m_PS\", not both")?;
            // It stands in until the tuning is done.
            return Ok((point.bare.kappa, self.kappa_sea));
        }
        let kappa = self.kappa_strange.or(published).ok_or_else(|| {
            place.problem(format!("none is published for L = {l}: give a value, or \"r0_m_PS\""))
        })?;
        let reason = format_args!("it must lie below the massless quark's {}", point.bare.kappa);
        // A tuned κ_c is not known before the run.
        place.require(kappa < point.bare.kappa || point.line.is_some(), reason)?;
        Ok((kappa, self.kappa_sea))
    }
}
