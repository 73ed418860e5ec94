//! Counts and times as users read them.

/// "1 rank", "2 ranks".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// A time in its two largest units.
pub fn duration(seconds: f64) -> String {
    match seconds.ceil() as u64 {
        all @ 0..60 => format!("{all} s"),
        all @ 60..3600 => format!("{} min {} s", all / 60, all % 60),
        all @ 3600..86400 => format!("{} h {} min", all / 3600, all % 3600 / 60),
        all => format!("{} d {} h", all / 86400, all % 86400 / 3600),
    }
}
