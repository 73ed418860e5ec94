//! The errors of the main results by their sources, and what more statistics would do for them.

use super::notation::decimals;
use super::table::Table;
use crate::analysis::{Calculation, DELTA_E, F_B, F_BS, H_L0, R0_MB};
use crate::campaign::aim::INTERPOLATED;
use crate::stats::{Budget, Kind, Share};
use crate::store::Run;
use crate::words::duration;

/// The lines of a budget that the summary shows one by one.
const MOST_SHARES: usize = 12;
/// The ensembles that are named as the next to extend.
const MOST_ADVICE: usize = 5;

pub const GROUPS: [&str; 5] = [
    "Monte Carlo",
    "literature inputs",
    "continuum limits and interpolations",
    "plateaux",
    "coefficients and other assumptions",
];

/// The error of one result.
pub struct Account {
    pub name: &'static str,
    label: &'static str,
    budget: Budget,
}

/// Those of the main results that exist, the best first.
pub fn accounts(calculation: &Calculation) -> Vec<Account> {
    let [r0_mb, _, _, f_bs, _] = INTERPOLATED;
    let all = [
        (R0_MB, "r0 M_b"),
        (F_BS, "F_Bs / MeV"),
        (F_B, "F_B / MeV"),
        (r0_mb, "r0 M_b, interpolated"),
        (f_bs, "F_Bs / MeV, interpolated"),
    ];
    let of = |(name, label)| {
        Some(Account { name, label, budget: calculation.ledger.get(name).ok()?.budget() })
    };
    let mut accounts: Vec<_> = all.into_iter().filter_map(of).collect();
    accounts.sort_by_key(|it| !calculation.best_results().contains(&it.name));
    accounts
}

/// One of the [`GROUPS`].
pub fn group(share: &Share) -> &'static str {
    GROUPS[match (share.kind, &*share.name) {
        (Kind::MonteCarlo, _) => 0,
        (Kind::Quoted, "tuning") => 4,
        (Kind::Quoted, _) => 1,
        (
            _,
            "continuum fit" | "free field" | "interpolation" | "cut on a m_q" | "chiral fit"
            | "chiral logarithm" | "bad fit" | "extrapolation",
        ) => 2,
        (_, "plateau") => 3,
        _ => 4,
    }]
}

/// What a line of a budget stands for.
fn meaning(share: &Share) -> &'static str {
    match (share.kind, &*share.name) {
        (Kind::MonteCarlo, _) => "Monte Carlo",
        (Kind::Systematic, "cV" | "ct" | "cA_stat" | "b_A" | "b_A_stat") => {
            "systematic: the next order"
        }
        (Kind::Systematic, "plateau") => "systematic: excited states",
        (Kind::Systematic, _) => "systematic",
        (_, "tuning") => "assumed slopes of the tuning",
        (_, DELTA_E) => "literature: the large volume",
        (_, H_L0) => "literature: from κ to z",
        (_, "Z" | "Z_A" | "Z_P" | "b_m") => "literature, assumed error: from κ to z",
        (_, "u_half" | "domega_du") => "literature: the shift in the coupling",
        (_, name) if name.starts_with('u') => "literature: the coupling of a step",
        _ => "literature",
    }
}

impl Account {
    pub fn title(&self) -> String {
        format!("error of {}", self.label)
    }

    /// The size of an error, its part of the variance, and that part as a bar.
    fn cells(&self, error: Option<f64>) -> [String; 3] {
        let largest = self.budget.shares.iter().filter_map(|share| share.error).fold(0.0, f64::max);
        let decimals = decimals(largest) + 1;
        let part = error.zip(self.budget.total()).map(|(error, total)| (error / total).powi(2));
        [
            error.map_or("unknown".into(), |error| format!("{error:.decimals$}")),
            part.map(|part| format!("{:.0}%", 100.0 * part)).unwrap_or_default(),
            part.map(|part| "█".repeat((20.0 * part).round() as usize)).unwrap_or_default(),
        ]
    }

    /// A name with its [`Self::cells`].
    pub fn line(&self, name: &str, budget: &Budget) -> [String; 4] {
        let [size, part, bar] = self.cells(budget.total());
        [name.into(), size, part, bar]
    }

    pub fn total(&self) -> [String; 4] {
        let [name, size, part, _] = self.line("total", &self.budget);
        [name, size, part, String::new()]
    }

    /// The groups that have a share in it.
    pub fn groups(&self) -> impl Iterator<Item = (&'static str, Budget)> {
        let of = |name| Budget {
            shares: self.budget.shares.iter().filter(|it| group(it) == name).cloned().collect(),
        };
        GROUPS.map(|name| (name, of(name))).into_iter().filter(|it| !it.1.shares.is_empty())
    }

    /// One row for each of these shares.
    pub fn listed(&self, title: &str, shares: &[Share]) -> Table {
        let mut table = Table::new([title, "size", "variance", "", "kind"]);
        for share in shares {
            let [size, part, bar] = self.cells(share.error);
            table.push([share.name.clone(), size, part, bar, meaning(share).into()]);
        }
        table
    }

    /// The largest shares, and the sums.
    pub fn largest(&self) -> Table {
        let shares = &self.budget.shares;
        let (listed, rest) = shares.split_at(shares.len().min(MOST_SHARES));
        let mut table = self.listed(&self.title(), listed);
        if !rest.is_empty() {
            let line =
                self.line(&format!("{} more", rest.len()), &Budget { shares: rest.to_vec() });
            table.push(line.into_iter().chain(["listed in results.json".into()]));
        }
        for (kind, name) in
            [(Kind::MonteCarlo, "all Monte Carlo"), (Kind::Systematic, "all systematic")]
        {
            if shares.iter().any(|share| share.kind == kind) {
                let [size, part, _] = self.cells(self.budget.total_of(kind));
                table.push([name.into(), size, part]);
            }
        }
        table.push(self.total());
        table
    }

    /// One row for each group.
    pub fn grouped(&self) -> Table {
        let mut table = Table::new([&*self.title(), "size", "variance"]);
        self.groups().for_each(|(name, budget)| table.push(self.line(name, &budget)));
        table.push(self.total());
        table
    }

    /// The ensembles with the most variance, in the order of what their doubling removes for its time.
    /// A row includes those above it. A finished tuning's pilots cannot be extended.
    pub fn advice(&self, run: &Run) -> Option<Table> {
        let total = self.budget.total()?;
        let priced = |share: &Share| {
            let data = run.ensembles.iter().find(|it| it.name == share.name)?;
            let seconds = data.seconds.update + data.seconds.solve + data.seconds.measure;
            Some((data, seconds, share.error?.powi(2))).filter(|_| seconds > 0.0)
        };
        let pilots = run.plan.analysis.as_ref().map(|it| it.tuning.pilots()).unwrap_or_default();
        let is_open = |it: &&Share| it.kind == Kind::MonteCarlo && !pilots.contains(&it.name);
        let mut options: Vec<_> =
            self.budget.shares.iter().filter(is_open).filter_map(priced).collect();
        let named = options.len().min(MOST_ADVICE);
        options[..named].sort_by(|a, b| (b.2 / b.1).total_cmp(&(a.2 / a.1)));
        let mut table = Table::new(["double", "measurements", "time in all", &*self.title()]);
        let mut push = |name: &str, measurements: String, seconds: f64, removed: f64| {
            let [error, ..] = self.cells(Some((total * total - removed).max(0.0).sqrt()));
            let time = if seconds > 0.0 { duration(seconds) } else { String::new() };
            table.push([name.into(), measurements, time, error]);
        };
        options.first()?;
        push("nothing", String::new(), 0.0, 0.0);
        let (mut seconds, mut removed) = (0.0, 0.0);
        for (place, (data, time, variance)) in options.iter().enumerate() {
            (seconds, removed) = (seconds + time, removed + 0.5 * variance);
            if place < MOST_ADVICE {
                push(
                    &data.name,
                    format!("{} to {}", data.measurements(), 2 * data.measurements()),
                    seconds,
                    removed,
                );
            }
        }
        if options.len() > MOST_ADVICE {
            push("all the others", String::new(), seconds, removed);
        }
        push("all, without end", String::new(), 0.0, 2.0 * removed);
        Some(table)
    }
}
