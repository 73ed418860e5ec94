//! Names configurations in a warning.

use super::observations::Observations;
use crate::ensemble::Source;
use crate::records::Replica;

/// So many are named.
const NAMED: usize = 8;

/// Names the configurations for whose replica and position `holds`, if there are any.
pub fn places(found: &Observations, holds: impl Fn(&Replica, usize) -> bool) -> Option<String> {
    let (mut named, mut count) = (Vec::new(), 0);
    for replica in &found.data.replicas {
        let positions: Vec<_> = (0..replica.len()).filter(|&i| holds(replica, i)).collect();
        let shown = positions.iter().take(NAMED.saturating_sub(count));
        let numbers: Vec<_> = shown.map(|&i| replica.configurations[i].to_string()).collect();
        count += positions.len();
        if !numbers.is_empty() {
            named.push(numbers.join(", ") + &owner(found, replica));
        }
    }
    let named = named.join(" and ");
    match count {
        0 => None,
        1 => Some(format!("configuration {named}")),
        2..=NAMED => Some(format!("configurations {named}")),
        _ => Some(format!("configurations {named}, and {} more", count - NAMED)),
    }
}

fn owner(found: &Observations, Replica { index, seed, .. }: &Replica) -> String {
    match found.ensemble.source {
        Source::Chain(_) if found.data.has_several_seeds() => {
            format!(" of replica {index} of seed {seed}")
        }
        Source::Chain(_) => format!(" of replica {index}"),
        _ => String::new(),
    }
}
