//! Parameter scans: one ensemble with lists or ranges becomes one ensemble for each point.

use serde::de::DeserializeOwned;
use serde_json::Value;

use super::document::number;
use super::problem::{Checked, Place};
use super::schema::{MOST_ENSEMBLES, is_scannable};
use super::spelling::chosen;
use super::validate::advice;

/// One point of a scan.
pub struct Variant<Keys> {
    pub keys: Keys,
    /// Empty if nothing is scanned.
    pub coordinates: Vec<(String, f64)>,
}

struct Axis {
    /// Relative to the ensemble, such as `coefficients.csw`.
    key: String,
    values: Vec<f64>,
}

/// The points of a validated ensemble. In a product, later keys of the schema run faster.
pub fn variants<Keys: DeserializeOwned>(
    ensemble: &Value,
    schema: &Value,
    place: &Place,
) -> Checked<impl ExactSizeIterator<Item = Checked<Variant<Keys>>>> {
    let mut axes = Vec::new();
    find_axes(ensemble, schema, &Place::default(), place, &mut axes)?;
    let (strides, count) = strides(&axes, &ensemble["in_step"], place)?;
    let (mut ensemble, place) = (ensemble.clone(), place.clone());
    Ok((0..count).map(move |index| {
        let mut coordinates = Vec::new();
        for (Axis { key, values }, stride) in axes.iter().zip(&strides) {
            let value = values[index / stride % values.len()];
            *key.split('.').fold(&mut ensemble, |parent, key| &mut parent[key]) =
                number(value).into();
            coordinates.push((key.clone(), value));
        }
        let keys = Keys::deserialize(&ensemble).map_err(|error| place.problem(error))?;
        Ok(Variant { keys, coordinates })
    }))
}

fn find_axes(
    object: &Value,
    schema: &Value,
    inner: &Place,
    ensemble: &Place,
    axes: &mut Vec<Axis>,
) -> Checked {
    for (key, schema) in schema["properties"].as_object().into_iter().flatten() {
        let (value, inner) = (&object[key], inner.key(key));
        let values = match value {
            Value::Array(list) if is_scannable(schema) => {
                list.iter().flat_map(Value::as_f64).collect()
            }
            Value::Object(_) if is_scannable(schema) => range(value, &ensemble.key(&inner.0))?,
            _ => {
                find_axes(value, schema, &inner, ensemble, axes)?;
                continue;
            }
        };
        axes.push(Axis { key: inner.0, values });
    }
    Ok(())
}

/// `from`, `from` + `step`, … as far as `to`, which is included if a step lands on it.
fn range(range: &Value, place: &Place) -> Checked<Vec<f64>> {
    let [from, to, step] = ["from", "to", "step"].map(|key| range[key].as_f64().unwrap_or(0.0));
    let steps = ((to - from) / step + 1e-6).floor();
    let place = place.key("step");
    place.require(
        step != 0.0 && steps >= 0.0,
        format_args!("it does not lead from {from} to {to}"),
    )?;
    place.require(steps < MOST_ENSEMBLES as f64, too_many())?;
    // Twelve digits of the range's size, so that 6.1 + 0.2 is the 6.3 that a list would hold.
    let decimals = (11.0 - from.abs().max(to.abs()).max(1e-20).log10().floor()).max(0.0) as usize;
    let rounded = |value: f64| format!("{value:.decimals$}").parse().unwrap_or(value) + 0.0;
    let values: Vec<f64> = (0..=steps as usize).map(|k| rounded(from + k as f64 * step)).collect();
    place.require(values.windows(2).all(|pair| pair[0] != pair[1]), "it is too small")?;
    Ok(values)
}

/// After how many points each axis advances, and the number of points.
fn strides(axes: &[Axis], in_step: &Value, place: &Place) -> Checked<(Vec<usize>, usize)> {
    let scanned: Vec<&str> = axes.iter().map(|axis| &*axis.key).collect();
    let in_step = in_step.as_array().into_iter().flatten().flat_map(Value::as_str);
    let in_step: Vec<&str> =
        in_step.map(|key| chosen(key, scanned.iter().copied()).unwrap_or(key)).collect();
    if let Some(index) = in_step.iter().position(|key| !scanned.contains(key)) {
        let advice = match scanned[..] {
            [] => "give it a list or a range".to_owned(),
            _ => advice(in_step[index], &scanned),
        };
        let reason = format!("this key is not scanned: {advice}");
        return Err(place.key("in_step").index(index).problem(reason));
    }
    let mut strides = vec![0; axes.len()];
    let mut together: Option<(&Axis, usize)> = None;
    let mut count = 1;
    for (axis, stride) in axes.iter().zip(&mut strides).rev() {
        let joins = in_step.contains(&&*axis.key);
        if let Some((other, shared)) = together.filter(|_| joins) {
            let (own, others) = (axis.values.len(), other.values.len());
            let reason =
                format!("it has {own} values, but is in step with {others} of {}", other.key);
            place.key(&axis.key).require(own == others, reason)?;
            *stride = shared;
            continue;
        }
        if joins {
            together = Some((axis, count));
        }
        *stride = count;
        count *= axis.values.len();
        place.key(&axis.key).require(count <= MOST_ENSEMBLES, too_many())?;
    }
    Ok((strides, count))
}

pub fn too_many() -> String {
    format!("an input may expand into at most {MOST_ENSEMBLES} ensembles")
}
