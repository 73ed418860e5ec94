//! The shortest time in which a set of strands could end, and the group that each needs for it.

use super::planner::Layout;
use super::strand::Work;

/// The horizon is found to this share of itself.
const PRECISION: f64 = 1e-3;

/// The horizon of strands, each given by its layouts and its work, if they packed perfectly.
pub fn horizon(strands: &[(&[Layout], Work)], ranks: usize) -> f64 {
    // The time of the longest strand, or of all spread evenly, with groups chosen for `aim`.
    let needed = |aim: f64| {
        let (longest, total) = strands.iter().fold((0.0, 0.0), |(longest, total), (all, work)| {
            let layout = smallest_within(all, *work, aim);
            let seconds = layout.seconds(*work);
            (seconds.max(longest), total + seconds * layout.ranks as f64)
        });
        f64::max(longest, total / ranks as f64)
    };
    let mut enough = needed(f64::INFINITY);
    // Mostly the ranks are full of small groups, and larger ones would gain nothing.
    if needed((1.0 - PRECISION) * enough) >= enough {
        return enough;
    }
    let mut too_short = enough / ranks as f64;
    while too_short < (1.0 - PRECISION) * enough {
        let middle = (too_short * enough).sqrt();
        if needed(middle) <= middle { enough = middle } else { too_short = middle }
    }
    enough
}

/// The smallest of the layouts that does the work in time, or else the fastest.
pub fn smallest_within(layouts: &[Layout], work: Work, seconds: f64) -> &Layout {
    let in_time = layouts.iter().find(|layout| layout.seconds(work) <= seconds);
    in_time.unwrap_or(&layouts[layouts.len() - 1])
}
