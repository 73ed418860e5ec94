//! The publications behind the methods and the default inputs that a run has used.

use super::table::Table;
use crate::analysis::{DELTA_E, EnsembleFindings, F_BS, Findings, MSBAR, Origin, R0_MB};
use crate::campaign::aim::INTERPOLATED;
use crate::correlators::StaticAction;
use crate::gauge::{ActionKind, Background};
use crate::lattice::Boundary;
use crate::measurements::flow::GBAR2_GF;

/// The entries, with a blank line after each.
const ENTRIES: &str = include_str!("references.bib");

/// What was used, and the keys of its entries.
pub type Citation = (&'static str, &'static str);

pub fn of(findings: &Findings) -> Vec<Citation> {
    let measured = findings.ensembles.iter().filter(|found| found.data.measurements() > 0);
    let mut used = Vec::new();
    for (holds, what, keys) in
        of_calculation(findings).into_iter().chain(measured.flat_map(of_ensemble))
    {
        if holds && !used.contains(&(what, keys)) {
            used.push((what, keys));
        }
    }
    used
}

type Case = (bool, &'static str, &'static str);

fn of_calculation(findings: &Findings) -> Vec<Case> {
    let Some((found, analysis)) =
        findings.calculation.as_ref().zip(findings.run.plan.analysis.as_ref())
    else {
        return Vec::new();
    };
    let has = |name| found.ledger.get(name).is_ok();
    let is_printed =
        |name| found.ingredients().iter().any(|it| it.0 == name && it.1 != Origin::Measured);
    let (is_quenched, has_three) = (analysis.flavours == 0, analysis.flavours == 3);
    vec![
        (true, "non-perturbative HQET", "Heitger:2003nj"),
        (is_printed(DELTA_E) && is_quenched, "the default of ΔE", "Heitger:2003nj"),
        (
            is_printed("sigma_m") && is_quenched,
            "the table of Σ_m",
            "Heitger:2003nj Heitger2003current",
        ),
        (is_quenched, "the quenched matching", "Heitger2003energies"),
        (is_quenched, "the quenched couplings and Λ", "Capitani1999"),
        (is_quenched && has(R0_MB), "the scale r0", "Sommer:1993ce Guagnelli:1998ud"),
        (is_quenched && has(F_BS), "the lattice spacing of the large volume", "Necco:2001xg"),
        (is_quenched && !analysis.matching.is_empty(), "Z_A and Z_V", "Luscher1997"),
        (has_three && has(R0_MB), "the default of Z_A", "AxialFactor2018"),
        (has_three && has(F_BS), "the default of b_A", "AxialMass2021"),
        (found.first_order.is_some(), "order 1/m", "DellaMorte2006 Blossier2010"),
        (has(INTERPOLATED[0]), "the interpolation in the mass", "Interpolation2007"),
        (has(MSBAR), "the running mass", "vanRitbergen1997 Vermaseren1997"),
        (has(MSBAR) && has_three, "Λ and the thresholds", "Bruno2017 Chetyrkin1998"),
    ]
}

fn of_ensemble(found: &EnsembleFindings) -> Vec<Case> {
    let (ensemble, quarks) = (found.ensemble, found.study.quarks());
    let (kind, flavours) = (ensemble.action.gauge.kind, ensemble.action.flavours());
    let (is_sf, has_quarks) = (ensemble.shape.is_sf(), quarks.is_some() || flavours > 0);
    let actions = quarks.map_or(&[][..], |it| &it.choices.static_actions);
    let hmc = ensemble.hmc();
    let improves = |action, sea| has_quarks && (kind, flavours) == (action, sea);
    vec![
        (true, "Monte Carlo errors", "Wolff:2003sm"),
        (found.study.tau_exp.is_some(), "the tail of the autocorrelation", "Schaefer:2010hu"),
        (is_sf, "the Schrödinger functional", "Luscher1992"),
        (is_sf && has_quarks, "its quarks", "Sint1994"),
        (ensemble.background != Background::Zero, "its coupling", "Luscher1994"),
        (ensemble.shape.boundary == Boundary::Open, "open boundaries", "Luscher2011"),
        (kind == ActionKind::LuscherWeisz, "the gauge action", "Luscher1985"),
        (kind == ActionKind::Iwasaki, "the gauge action", "Iwasaki:1983ck"),
        (has_quarks, "O(a) improvement", "Sheikholeslami:1985ij Luscher:1996sc"),
        (improves(ActionKind::Wilson, 0), "the defaults of c_sw and c_A", "Luscher:1996ug"),
        (improves(ActionKind::Wilson, 2), "the default of c_sw", "Jansen:1998mx"),
        (
            improves(ActionKind::LuscherWeisz, 3),
            "the defaults of c_sw and c_A",
            "Clover2013 Bulava2015",
        ),
        (is_sf && has_quarks && kind.is_wilson(), "improvement at one loop", "Luscher1996"),
        (!actions.is_empty(), "static quarks", "Eichten:1989zv"),
        (
            actions.iter().any(|&it| it != StaticAction::Eh),
            "their smeared actions",
            "Hasenfratz:2001hp DellaMorte:2005yc",
        ),
        (!actions.is_empty() && !is_sf, "the generalised eigenvalue problem", "Blossier2009"),
        (found.study.measurements.flow.is_some(), "the gradient flow", "Luscher2010"),
        (found.observable(GBAR2_GF).is_some(), "its coupling in a box", "Fritzsch2013"),
        (ensemble.chain().is_some() && hmc.is_none(), "the heatbath", "Cabibbo1982 Kennedy1985"),
        (hmc.is_some(), "hybrid Monte Carlo", "Duane:1987de Omelyan2003"),
        (
            hmc.is_some_and(|it| !it.hasenbusch.is_empty())
                || found.data.columns().any(|(name, _)| name == "hmc/force/quarks1"),
            "its split determinant",
            "Hasenbusch:2001ne",
        ),
        (hmc.is_some() && flavours == 3, "its third flavour", "Clark:2006fx"),
    ]
}

pub fn table(used: &[Citation]) -> Table {
    let mut table = Table::new(["used here", "in references.bib"]);
    used.iter().for_each(|(what, keys)| table.push([(*what).into(), keys.replace(' ', ", ")]));
    table
}

pub fn bibtex(used: &[Citation]) -> String {
    let is_used = |entry: &&str| {
        let mut keys = used.iter().flat_map(|(_, keys)| keys.split(' '));
        keys.any(|key| entry.contains(&format!("{{{key},")))
    };
    ENTRIES.split_inclusive("\n\n").filter(is_used).collect()
}

#[cfg(test)]
mod tests {
    use super::ENTRIES;

    #[test]
    fn the_keys_here_are_those_of_the_entries() {
        let cases = include_str!("references.rs").split("#[cfg(test)]").next().unwrap();
        let is_key =
            |word: &&str| word.len() > 7 && word.chars().filter(char::is_ascii_digit).count() == 4;
        let mut cited: Vec<_> = cases.split(['"', ' ', '\n']).filter(is_key).collect();
        let mut known: Vec<_> = ENTRIES
            .lines()
            .filter_map(|it| it.strip_prefix('@')?.split(['{', ',']).nth(1))
            .collect();
        cited.sort_unstable();
        cited.dedup();
        known.sort_unstable();
        assert_eq!(cited, known);
    }
}
