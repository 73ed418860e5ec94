//! The forms in which editors and people save one and the same input.

use serde_json::json;

use super::{assert_refused, ensemble, read_bytes};

const CLEAN: &str = r#"{
  "seed": 18446744073709551615,
  "ensembles": [
    { "name": "β-test", "L": 8, "beta": 7.0197, "kappa": 0.134639,
      "chain": { "measurements": 1000 } }
  ]
}"#;

#[test]
fn every_form_gives_the_plan_of_the_clean_file() {
    let clean = read_bytes(CLEAN).unwrap();
    assert_eq!(clean.seed, u64::MAX);
    let marked = format!("\u{feff}{CLEAN}");
    let utf16 =
        |text: &str, unit: fn(u16) -> [u8; 2]| Vec::from_iter(text.encode_utf16().flat_map(unit));
    let forms: [Vec<u8>; 9] = [
        marked.clone().into(),
        CLEAN.replace('\n', "\r\n").into(),
        CLEAN.replace('\n', " // a comment\r").into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        format!("/* \"L\": 4 */ {CLEAN} // end").into(),
        CLEAN.replace("1000 } }", "1000, }, },").into(),
        CLEAN.replace("8,", "8.0,").replace("1000", "1e3").into(),
        CLEAN.replace("\"L\"", "\"T\": null, \"L\"").into(),
    ];
    for (index, form) in forms.iter().enumerate() {
        assert_eq!(read_bytes(form).unwrap(), clean, "form {index}");
    }
    assert_refused(utf16(CLEAN, u16::to_le_bytes), "UTF-16 without a byte-order mark");
}

#[test]
fn a_choice_may_have_any_case_and_stray_spaces() {
    let clean = r#""L": [4, 6], "T": [4, 6], "in_step": ["L", "T"], "beta": 6.5, "kappa": 0.13,
        "boundary": "sf", "background": "A", "solver": {"algorithm": "bicgstab"},
        "coefficients": {"formulae": [{"name": "cA", "numerator": [0]}]},
        "measure": {"static": ["HYP2", "EH"]},
        "chain": {"algorithm": "hmc", "keep": {"every": 1, "format": "openqcd"},
            "levels": [{"integrator": "leapfrog", "terms": ["gauge"]}]}"#;
    let expected = read_bytes(ensemble(clean)).unwrap();
    let choices = [
        "\"T\"]",
        "\"sf",
        "\"A",
        "\"bicgstab",
        "\"cA",
        "\"HYP2",
        "\"hmc",
        "\"openqcd",
        "\"leapfrog",
        "\"gauge",
    ];
    for choice in choices {
        let spaced = |space| choice.replacen('"', &format!("\"{space}"), 1);
        for form in [choice.to_uppercase(), choice.to_lowercase(), spaced(' '), spaced('\u{a0}')] {
            assert_eq!(
                read_bytes(ensemble(&clean.replace(choice, &form))).unwrap(),
                expected,
                "{form}"
            );
        }
    }
    assert_refused(ensemble(&clean.replace("EH", "hyp 2")), "\"HYP2\" is repeated");
    assert_refused(ensemble(&clean.replace("sf", "SFF")), "\"SFF\" is not allowed");
}

#[test]
fn a_name_is_the_same_in_every_unicode_normal_form() {
    let (composed, decomposed) = ("L\u{fc}scher", "Lu\u{308}scher");
    let input = |names: &[&str], window: &str| {
        let ensembles = names.iter().map(|name| json!({ "name": name, "L": 4, "beta": 6 }));
        let plateaux = json!([{ "ensemble": window, "from": 1, "to": 2 }]);
        let analysis = json!({ "fits": { "plateaux": plateaux } });
        json!({ "ensembles": Vec::from_iter(ensembles), "analysis": analysis }).to_string()
    };
    let mut plan = read_bytes(input(&[decomposed], composed)).unwrap();
    assert_eq!(plan, read_bytes(input(&[composed], decomposed)).unwrap());
    assert_eq!(plan.ensembles[0].ensemble.name, composed);
    assert_refused(input(&[composed, decomposed], composed), "another ensemble is called");

    let stored = json!(plan).to_string().replace(composed, decomposed);
    let stored = serde_json::from_str(&stored).unwrap();
    plan.continue_from(&stored).unwrap();
    assert_eq!(plan, stored);
}

#[test]
fn a_refusal_names_the_line_and_the_path() {
    for ending in ["\n", "\r\n", "\r"] {
        let edited = |old, new| CLEAN.replace(old, new).replace('\n', ending);
        assert_refused(
            edited("measurements", "mesurements"),
            r#"line 5: ensembles[0].chain.mesurements: unknown key: did you mean "measurements"?"#,
        );
        assert_refused(
            edited("\"chain\"", "\"L\": 6, \"chain\""),
            "line 4: ensembles[0].L: this key is repeated on line 5",
        );
        assert_refused(
            edited("\"beta\": 7.0197,", ""),
            "line 4: ensembles[0].beta: this key is needed",
        );
        assert_refused(edited("0.134639,", "0.134639"), "line 4, column");
    }
}

#[test]
fn sizes_and_nesting_have_limits() {
    assert_refused("", "the input is empty");
    assert_refused(" ".repeat(5 << 20), "at most 4 MiB");
    assert_refused("[".repeat(20) + &"]".repeat(20), "nest 16 levels");
    assert_refused("[".repeat(100_000), "nesting depth");
    assert_refused(format!("{{\"{}\": 1}}", "x".repeat(100_000)), "unknown key");
    let chains = r#""L": 4, "beta": {"from": 6, "to": 7, "step": 0.01},
        "chain": {"measurements": 65536, "replicas": 65536}"#;
    assert_refused(ensemble(chains), "at most 1000000 replicas");
    assert_refused(b"{\n// \xe9\n}", "line 2 is not UTF-8");
    assert_refused(ensemble(r#""L": 4, "beta": 1e999"#), "beta: this is not a finite number");
}

#[test]
fn a_hostile_name_stays_text() {
    let name = r#"=../<script>"'$(x)"#;
    let keys = format!(r#""name": {name:?}, "L": 4, "beta": 6"#);
    assert_eq!(read_bytes(ensemble(&keys)).unwrap().ensembles[0].ensemble.name, name);
    assert_refused(ensemble(r#""name": "a\u001b[2J", "L": 4, "beta": 6"#), "control character");
    assert_refused(r#"{"\u001b[2J": 1}"#, r"\u{1b}[2J: unknown key");
}
