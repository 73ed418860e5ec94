//! The campaign's last step, from the box L_2 to a large volume at the same β.

use schemars::JsonSchema;
use serde::Deserialize;

use super::block::{ACTIONS, BarePoint, BlockKeys, Count, Counts, OneOrList, with_static};
use super::draft::{Draft, Wait};
use super::heavy::{IN_LARGE_VOLUME, heavy_quarks};
use super::roles::LargeLattices;
use super::strange::Request;
use super::tuning::Goal;
use crate::coefficients::tables::LARGE;
use crate::correlators::{StaticAction, Wave};
use crate::hqet::quark_mass::inverse_r0;
use crate::hqet::strange::strange_meson;
use crate::input::{Checked, Place, alternatives};
use crate::lattice::Boundary;
use crate::measurements::Role;
use crate::stats::Estimate;
use crate::study::{EnsembleKeys, Study};

const ONE_BETA: &str = "it holds at one β: give this L a block of its own";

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
    /// The strange quark's hopping parameter: one for each L. By default it is tuned.
    kappa_strange: Option<OneOrList<Kappa>>,
    /// Tune that hopping parameter, until two such quarks make a pseudoscalar of this mass in units
    /// of 1/r0. By default that of the strange quark, which is 1.774 for r0 = 0.5 fm.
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

#[derive(Clone, Copy, Deserialize, JsonSchema)]
struct Kappa(#[schemars(range(min = 0.01, max = 0.25))] f64);

/// Where the strange quark's κ comes from.
#[derive(Clone, Copy)]
enum Strange {
    Given(f64),
    /// To this r0 m_PS.
    Tuned(f64),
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
        let point = self.point(draft, i, place)?;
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
        let (source, kappa_sea) =
            (self.strange(draft, (&periodic, i), &point, place)?, self.kappa_sea);
        let reason = "sea quarks need it, and it needs them";
        place.key("kappa_sea").require(kappa_sea.is_some() == (point.flavours > 0), reason)?;
        place
            .key("kappa_sea")
            .require(kappa_sea.is_none() || block.resolutions.len() == 1, ONE_BETA)?;
        // The massless quark's κ stands in until the tuning is done.
        let mut strange = if let Strange::Given(kappa) = source { kappa } else { point.bare.kappa };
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
        if let Strange::Tuned(r0_m_ps) = source {
            let key = place.key(if self.r0_m_ps.is_some() { "r0_m_PS" } else { "kappa_strange" });
            key.require(
                point.flavours < 3,
                "a strange sea quark is not tuned: give \"kappa_strange\"",
            )?;
            let reason =
                "tuning the strange quark needs the scale: give analysis.literature.L0_over_r0";
            let size = draft.analysis.largest_box().ok_or(key.problem(reason))?;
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

    /// The bare parameters of the box.
    fn point(&self, draft: &mut Draft, i: usize, place: &Place) -> Checked<BarePoint> {
        let l = self.block.resolutions[i];
        if let Some(u) = self.u {
            return draft.point(&self.block, Goal { u, coupling_l: l, l }, place);
        }
        place
            .key("u")
            .require(draft.uses_tables(), "without the quenched tables, give ḡ² in the last box")?;
        draft.analysis.reaches_tabulated_box().map_err(|why| place.problem(why))?;
        let &(row, _) = LARGE.iter().find(|row| row.0.l == l).ok_or_else(|| {
            let known = alternatives(LARGE.iter().map(|row| row.0.l));
            place
                .key("L")
                .index(i)
                .problem(format!("{l} has no table: choose {known}, or give \"u\""))
        })?;
        let coefficients = self.block.coefficients.clone();
        Ok(BarePoint::new(draft.analysis, row.into(), coefficients))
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

    /// That of the `periodic` lattice, at the block's resolution with this index.
    fn strange(
        &self,
        draft: &Draft,
        (periodic, index): (&str, usize),
        point: &BarePoint,
        place: &Place,
    ) -> Checked<Strange> {
        let (place, wanted) = (place.key("kappa_strange"), self.block.resolutions.len());
        let kappas = match &self.kappa_strange {
            Some(OneOrList::One(kappa)) => std::slice::from_ref(kappa),
            Some(OneOrList::List(kappas)) => kappas,
            None => {
                let tuned =
                    self.r0_m_ps.or(draft.known.tuning.strange(periodic).map(|it| it.r0_m_ps));
                let stored = draft.known.ensemble(periodic).and_then(Study::quarks);
                let stored = stored.map(|quarks| Strange::Given(quarks.light.kappa));
                let gev = Estimate::exact(inverse_r0(draft.analysis.physical.r0_fm));
                let default = Strange::Tuned(strange_meson(&gev).value());
                return Ok(tuned.map(Strange::Tuned).or(stored).unwrap_or(default));
            }
        };
        place.require(self.r0_m_ps.is_none(), "give it or \"r0_m_PS\", not both")?;
        let reason = format_args!(
            "it holds at one β: give a list with one for each L, and so {wanted} in all"
        );
        place.require(kappas.len() == wanted, reason)?;
        let Kappa(kappa) = kappas[index];
        let reason = format_args!("it must lie below the massless quark's {}", point.bare.kappa);
        // A tuned κ_c is not known before the run.
        place.require(kappa < point.bare.kappa || point.line.is_some(), reason)?;
        Ok(Strange::Given(kappa))
    }
}
