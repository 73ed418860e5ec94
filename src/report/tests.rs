use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::json;

use super::output::{finish, so_far};
use super::{budget, export, summary};
use crate::analysis::synthetic::{campaign, current, heavy, plan, run};
use crate::analysis::{self, Findings};
use crate::stats::Kind;
use crate::store::Run;

const HOSTILE: &str = "=../<script>alert('x\")</script>|&,";

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

#[test]
fn a_campaign_has_the_papers_figures_and_a_summary() {
    let (run, out) = (run(plan(&campaign(40)), 1), tempfile::tempdir().unwrap());
    finish(&run, out.path()).unwrap();
    let page = fs::read_to_string(out.path().join("report.html")).unwrap();
    for name in
        ["Sigma_m_u2.4484", "Sigma_m_u3.48", "sigma_m_of_u", "Omega_limits", "omega_of_z", "z_b"]
    {
        let svg = fs::read_to_string(out.path().join(format!("plots/{name}.svg"))).unwrap();
        assert!(svg.contains("paper") && page.contains(&svg), "{name}");
    }
    assert_eq!(files_under(&out.path().join("plots/ensembles")).len(), 2 * 10 * 5);
    assert!(page.find("r0 M_b").unwrap() < page.find("<svg").unwrap());

    let findings = Findings::of(&run);
    let mass = findings.calculation.as_ref().unwrap().ledger.get(analysis::R0_MB).unwrap();
    let mass = super::notation::estimate(&mass);
    let text = summary::full(&findings);
    for part in [&mass, "all Monte Carlo", "only two resolutions", "a m_q", "sea quarks", "1/m"] {
        assert!(text.contains(part), "no {part} in {text}");
    }
    assert!(so_far(&run).contains(&mass));
}

#[test]
fn a_large_volume_adds_the_plateaux_and_the_decay_constant() {
    let (run, out) = (run(plan(&current::campaign(40)), 1), tempfile::tempdir().unwrap());
    finish(&run, out.path()).unwrap();
    let page = fs::read_to_string(out.path().join("report.html")).unwrap();
    let limits = "delta_E rho Sigma_X_u3.48 sigma_X_of_u Phi_limits Phi_of_z".split(' ');
    let plateaux = ["large_L8/E_stat", "large_L8/m_ps", "large_L8_long/M_stat"];
    for name in limits.map(String::from).chain(plateaux.map(|name| format!("ensembles/{name}"))) {
        let svg = fs::read_to_string(out.path().join(format!("plots/{name}.svg"))).unwrap();
        assert!(page.contains(&svg), "{name}");
    }
    let text = summary::full(&Findings::of(&run));
    for part in ["error of F_Bs", "σ_X u=3.48 HYP2", "L0 ΔE EH", "variation"] {
        assert!(text.contains(part) && page.contains(part), "no {part} in {text}");
    }
    // The page sums the systematic errors in groups.
    assert!(text.contains("all systematic") && budget::GROUPS.iter().all(|it| page.contains(it)));
}

#[test]
fn a_run_can_be_reported_at_any_stage() {
    let whole = run(plan(&current::campaign(6)), 2);
    for dropped in [6, 5, 2] {
        let (mut run, out) = (whole.clone(), tempfile::tempdir().unwrap());
        analysis::discard(&mut run, dropped);
        finish(&run, out.path()).unwrap();
        assert_eq!(so_far(&run).contains("no value of M_b"), dropped == 6);
        for path in files_under(out.path()) {
            assert!(!fs::read_to_string(&path).unwrap().contains("NaN"), "{}", path.display());
        }
    }
}

#[test]
fn a_hostile_name_stays_text_in_paths_html_and_csv() {
    let ensemble =
        |beta| json!({ "name": HOSTILE, "L": 4, "beta": beta, "chain": { "measurements": 8 } });
    for beta in [json!(6.0), json!([6.0, 6.2])] {
        let run = run(plan(&json!({ "ensembles": [ensemble(beta)] })), 3);
        let folder = tempfile::tempdir().unwrap();
        let out = folder.path().join("a/b");
        finish(&run, &out).unwrap();
        export::csv(&Findings::of(&run), &out).unwrap();
        export::pyerrors(&Findings::of(&run), &out).unwrap();
        assert!(files_under(folder.path()).iter().all(|path| path.starts_with(&out)));

        let page = fs::read_to_string(out.join("report.html")).unwrap();
        assert!(page.contains("&lt;script&gt;") && !page.contains("<script"));
        let mut table = csv::Reader::from_path(out.join("observables.csv")).unwrap();
        let row = table.records().next().unwrap().unwrap();
        assert_eq!(row[0], format!("'{}", run.plan.ensembles[0].name()));
        assert_eq!(&row[1], "plaquette");
    }
}

#[test]
fn a_scan_has_a_table_and_one_series_for_each_further_key() {
    let input = json!({ "ensembles": [{
        "name": "s", "L": [4, 6], "beta": [6.0, 6.2, 6.4], "chain": { "measurements": 20 },
    }]});
    let (run, out) = (run(plan(&input), 4), tempfile::tempdir().unwrap());
    finish(&run, out.path()).unwrap();
    let mut table = csv::Reader::from_path(out.path().join("scans/s.csv")).unwrap();
    let header = ["ensemble", "L", "beta", "measurements", "plaquette", "plaquette error"];
    assert_eq!(table.headers().unwrap().iter().collect::<Vec<_>>(), header);
    let results = Findings::of(&run).to_json();
    let rows: Vec<_> = table.records().map(Result::unwrap).collect();
    assert_eq!(rows.len(), 6);
    for row in rows {
        let found = &results["ensembles"][&row[0]];
        assert_eq!(row[2].parse().ok(), found["scan"]["at"]["beta"].as_f64());
        assert_eq!(row[5].parse().ok(), found["observables"]["plaquette"]["error"].as_f64());
    }
    let svg = fs::read_to_string(out.path().join("plots/scans/s/plaquette.svg")).unwrap();
    assert!(
        svg.contains("L = 4") && svg.contains("L = 6") && svg.matches("<circle").count() == 6 + 2
    );
}

#[test]
fn the_paper_is_compared_at_fixed_r0() {
    let text = |error: f64| {
        let input = json!({ "physical": { "r0_fm_error": error }, "analysis": {} });
        let text = so_far(&run(plan(&input), 0));
        let row = text.lines().find(|line| line.contains("r0 M_b")).unwrap();
        row.split_whitespace().filter(|word| word.contains('(')).map(String::from).collect()
    };
    let (exact, varied): (Vec<_>, Vec<_>) = (text(0.0), text(0.01));
    assert!(varied[0] != exact[0] && varied[1..] == exact, "{varied:?} against {exact:?}");
}

#[test]
fn the_interpolation_shows_each_bracket_and_the_methods_side_by_side() {
    let (run, out) = (heavy::run(&plan(&heavy::campaign()), 1).0, tempfile::tempdir().unwrap());
    finish(&run, out.path()).unwrap();
    let page = fs::read_to_string(out.path().join("report.html")).unwrap();
    for name in ["energy_k0", "energy_k2", "amplitude_k1", "amplitude_k2"] {
        let svg =
            fs::read_to_string(out.path().join(format!("plots/interpolation_{name}.svg"))).unwrap();
        assert!(["static", "b quark", "continuum", "L/a = 8"].iter().all(|it| svg.contains(it)));
        assert!(page.contains(&svg), "{name}");
    }
    let findings = Findings::of(&run);
    let (ledger, text) = (&findings.calculation.as_ref().unwrap().ledger, summary::full(&findings));
    let both = ["F_Bs_MeV", "F_Bs_MeV_interpolated"]
        .map(|it| super::notation::estimate(&ledger.get(it).unwrap()));
    assert!(text.lines().any(|line| both.iter().all(|it| line.contains(it))), "{text}");
    assert!(text.contains("F_Ds / MeV") && text.contains("error of r0 M_b, interpolated"));
    assert!(text.contains("ω(1.2)") && text.contains("Φ^QCD z=1.2"), "{text}");
}

#[test]
fn the_tables_and_the_references_compile() {
    let name = format!("[{HOSTILE}^\\猫");
    let scan = json!({ "ensembles": [{ "name": name, "L": 4, "beta": [6.0, 6.2], "chain": { "measurements": 8 } }] });
    let out = tempfile::tempdir().unwrap();
    for run in [run(plan(&scan), 1), heavy::run(&plan(&heavy::campaign()), 1).0] {
        finish(&run, out.path()).unwrap();
    }
    let tables = files_under(&out.path().join("tables"));
    let body =
        String::from_iter(tables.iter().map(|path| fs::read_to_string(path).unwrap() + "\n"));
    assert!(body.contains(r"$\sigma$${}_\mathrm{m}$(3.48)") && tables.len() > 12);
    // Only the name has a letter that LaTeX lacks.
    let lost = body.lines().filter(|line| line.replace("(?)", "").contains('?'));
    assert_eq!(lost.filter(|line| !line.contains("script")).collect::<Vec<_>>(), [""; 0]);
    let end = r"\nocite{*}\bibliographystyle{plain}\bibliography{references}\end{document}";
    fs::write(
        out.path().join("paper.tex"),
        format!("\\documentclass{{article}}\\begin{{document}}\n{body}{end}"),
    )
    .unwrap();
    for command in
        ["pdflatex -halt-on-error paper", "bibtex paper", "pdflatex -halt-on-error paper"]
    {
        let done =
            Command::new("sh").args(["-c", command]).current_dir(out.path()).output().unwrap();
        let log = String::from_utf8_lossy(&done.stdout);
        assert!(done.status.success() && !log.contains("Warning--"), "{log}");
    }
    let cited = fs::read_to_string(out.path().join("paper.bbl")).unwrap();
    assert!(
        cited.contains("Interpolation2007")
            && cited.contains("Heitger")
            && !cited.contains("Duane")
    );
}

#[test]
fn the_advice_is_what_twice_the_measurements_give() {
    let timed = |measurements: usize| {
        let mut run = run(plan(&campaign(measurements)), 1);
        run.ensembles.iter_mut().for_each(|data| data.seconds.solve = 6.0);
        run
    };
    let error = |run: &Run| {
        Findings::of(run).calculation.unwrap().ledger.get(analysis::R0_MB).unwrap().budget()
    };
    let (short, out) = (timed(100), tempfile::tempdir().unwrap());
    let account = budget::accounts(&Findings::of(&short).calculation.unwrap()).remove(0);
    let advice = account.advice(&short).unwrap().text();
    let figure = |row: &str| -> f64 {
        advice
            .lines()
            .find(|line| line.contains(row))
            .unwrap()
            .split(' ')
            .next_back()
            .unwrap()
            .parse()
            .unwrap()
    };
    let [before, after] = [error(&short), error(&timed(200))];
    let largest = before.shares.iter().find(|it| it.kind == Kind::MonteCarlo).unwrap();
    assert!(
        advice.lines().nth(2).unwrap().contains(&largest.name) && advice.contains("1 min 0 s"),
        "{advice}"
    );
    let gain = |[before, after]: [f64; 2]| before * before - after * after;
    let measured = gain([before, after].map(|it| it.total_of(Kind::MonteCarlo).unwrap()));
    assert!(
        (gain(["nothing", "all the others"].map(figure)) / measured - 1.0).abs() < 0.4,
        "{advice}"
    );
    finish(&short, out.path()).unwrap();
    assert!(
        fs::read_to_string(out.path().join("report.html")).unwrap().contains("What to run next")
    );
}
