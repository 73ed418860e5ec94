//! The plans of lhqet 0.1.0.

use std::path::PathBuf;

use serde::{Deserialize, Deserializer};

use crate::campaign::{Order, extend_by};
use crate::ensemble::{Ensemble, Source, Tag};
use crate::plan::Plan;
use crate::study::Study;

/// It ends the name of an ensemble on which 0.1.0 measured a box's second θ.
const SECOND_THETA: &str = "_1m_full";

/// Reads a plan of any release. Those of 0.1.0 give the roles at order 1/m by the names alone.
pub fn plan<'de, D: Deserializer<'de>>(stored: D) -> Result<Plan, D::Error> {
    let mut plan = Plan::deserialize(stored)?;
    let unnamed =
        plan.analysis.as_mut().filter(|it| it.order == Order::First && it.two_theta.is_empty());
    if let Some(analysis) = unnamed {
        for full in plan.ensembles.iter().chain(&plan.pending).map(Study::name) {
            if let Some(main) = full.strip_suffix(SECOND_THETA) {
                analysis.add_two_theta(main).full.clone_from(full);
            }
        }
    }
    Ok(plan)
}

/// No input describes those ensembles, so a continued run would lose sight of their measurements.
pub fn keep_second_theta_fields(plan: &mut Plan, stored: &Plan) {
    let boxes = plan.analysis.iter().flat_map(|it| &it.two_theta);
    let names = Vec::from_iter(boxes.map(|it| it.main.clone() + SECOND_THETA));
    let fields = stored.ensembles.iter().filter(|it| names.contains(it.name())).cloned();
    extend_by(&mut plan.ensembles, &Vec::from_iter(fields), Study::name);
}

/// For a list of files without tags. Its files count from 1, as one `series`.
pub fn tags(ensemble: &Ensemble, series: usize) -> Vec<Tag> {
    let Source::Files(paths) = &ensemble.source else { return Vec::new() };
    let tag = |(path, number): (&PathBuf, u64)| Tag {
        name: path.display().to_string(),
        series: series.to_string(),
        number: Some(number),
        may_repeat: ensemble.action.sea.is_some(),
        ..Tag::default()
    };
    paths.iter().zip(1..).map(tag).collect()
}
