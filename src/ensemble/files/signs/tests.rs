//! Lists of signs as people save them.

use std::collections::BTreeSet;

use proptest::prelude::*;

use super::{RunName, Signs};

const RIGHT: [u64; 3] = [3, 7, 12];

/// The negative ones among the configurations 1 to 14 of a replica.
fn negative(text: &str, run: &str) -> Result<Vec<u64>, String> {
    let found = Signs::read(text)?.negative(RunName::in_text(run).as_ref(), &(1..=14).collect())?;
    Ok(found.into_iter().collect())
}

/// A row for each configuration, with `{n}` for its number and `{}` for its mark.
fn table(row: &str, [positive, negative]: [&str; 2], chosen: &[u64]) -> String {
    let mark = |number: u64| if chosen.contains(&number) { negative } else { positive };
    (1..=14).map(|it: u64| row.replace("{n}", &it.to_string()).replace("{}", mark(it))).collect()
}

fn block(run: &str, last: u64, flagged: &[u64]) -> String {
    let numbers = String::from_iter(flagged.iter().map(|it| format!(" {it}")));
    format!(
        "Ensemble {run}\nConfigurations processed: {last}\nFirst: 1 \nLast:  {last}\n\
         Flagged configurations:{numbers}\nNumber of flagged configurations: {}\n",
        flagged.len()
    )
}

#[test]
fn every_form_gives_the_same_configurations() {
    let lists = [
        "3\n7\n12\n",
        "12 3 7",
        "3;7;12\n",
        "3,\t7\n12, 500 # and the rest\n",
        "[3, 7, 12]",
        "\"3\",,\n\n\"7\",,\n\"12\",,\n",
        "Negative signs of X100r001\n\nconfiguration\n3\n7\n12\n",
        "negative: 3 7 12",
        "3.000000000000000000e+00\n7.0\n1.2e1\n",
        "003\u{a0}007\u{a0}012 20-30",
        "3 -1\n7 -1\n12 -1",
    ];
    let tables = [
        table("{n} {}\n", ["0", "1"], &RIGHT),
        table("{n}\t{}\n", ["+1", "−1"], &RIGHT),
        "number,sign\n".to_owned() + &table("{n},{}\n", ["1.0", "-1.0"], &RIGHT),
        table("{n};{}\n", ["+", "-"], &RIGHT),
        table("{} {n}\n", ["1", "-1"], &RIGHT),
        block("X100r001", 14, &RIGHT).replace(' ', "\u{a0}"),
        table("{}\n", ["0", "1"], &RIGHT),
        table("{}\n", ["1", "-1"], &RIGHT),
        block("X100r001", 14, &RIGHT).replace(" 12\n", "\n12\n"),
    ];
    for text in lists.into_iter().chain(tables.iter().map(|it| &**it)) {
        assert_eq!(negative(text, ""), Ok(RIGHT.into()), "{text}");
    }
    for (text, expected) in
        [("# no signs\n", &[][..]), ("1", &[1]), ("1 3", &[1, 3]), ("2-4", &[2, 3, 4])]
    {
        assert_eq!(negative(text, "").as_deref(), Ok(expected), "{text}");
    }
}

#[test]
fn what_could_mean_two_things_is_refused_by_its_form() {
    let all = table("{n} {}\n", ["1", "-1"], &RIGHT);
    for (text, cause) in [
        ("1 3\n1 7\n2 12\n", "a replica and a number"),
        ("replica number\n1 3\n4 7\n", "several columns"),
        ("3\n7\n3\n", "3 stands there twice"),
        ("0\n3\n", "it lists 0"),
        ("3 1\n7 1\n", "1 could mean positive or negative"),
        (&table("{n} {}\n", ["1", "0"], &RIGHT), "1 could mean positive or negative"),
        ("1 0\n2 -1\n", "both the flag 0 and signs"),
        ("0\n0\n1\n", "a column of 3 flags"),
        (&table("{} ", ["1", "-1"], &RIGHT), "a sign among the numbers"),
        (&all.replace("\n5 1", ""), "no row for configuration 5"),
        (&all.repeat(2), "1 stands there twice"),
        ("n3\n7\n", "line 1: \"n3\""),
        ("X100r001n3\n7\n", "line 1: \"X100r001n3\""),
        ("3\n1.000\n", "line 2: \"1.000\""),
        ("3\n7\nTotal 2\n", "line 3: \"Total\""),
        ("Number of negative ones: 2\n3\n7\n", "line 1"),
        (" \n", "it is empty"),
        ("1-14", "every configuration"),
        ("NaN\n7\n", "line 1: \"NaN\""),
        ("3\n#N/A\n", "line 2 has a spreadsheet's error"),
        ("<html>Not found</html>", "no number"),
    ] {
        let found = negative(text, "");
        assert!(found.as_ref().is_err_and(|it| it.contains(cause)), "{text}: {found:?}");
    }
}

#[test]
fn a_list_of_cls_gives_each_replica_its_block() {
    let hidden =
        String::from_iter(block("X100r002", 14, &[5]).lines().map(|it| format!("# {it}\n")));
    let blocks = [block("X100r000", 14, &[]), hidden, block("X100r001", 20, &[3, 7, 12, 19])];
    let text = blocks.concat() + &block("Y200r001", 14, &[1]) + &block("Y200r003", 10, &[]);
    for (run, expected) in [("X100r000", &[][..]), ("X100r001", &RIGHT), ("y200r1", &[1])] {
        assert_eq!(negative(&text, run).as_deref(), Ok(expected), "{run}");
    }
    for (text, run, cause) in [
        (&text, "X100r002", "no block for X100r002"),
        (&text, "r001", "to choose one by"),
        (&text, "", "to choose one by"),
        (&text, "Y200r003", "not that of 11"),
        (&text.repeat(2), "X100r000", "more than one block"),
        (&text.replace(" 19", ""), "X100r001", "miscounts"),
        (&text.replace("Last", "Least"), "X100r001", "line 4"),
    ] {
        let found = negative(text, run);
        assert!(found.as_ref().is_err_and(|it| it.contains(cause)), "{run}: {found:?}");
    }
}

#[test]
#[ignore = "needs LHQET_PUBLIC_DATA"]
fn the_public_list_of_cls_is_read() {
    let folder = std::path::PathBuf::from(std::env::var_os("LHQET_PUBLIC_DATA").unwrap());
    let text = crate::input::Text::read(&folder.join("cls_signs.txt")).unwrap().content;
    let signs = Signs::read(&text).unwrap();
    let count = |run: &str, last: u64| {
        signs.negative(RunName::in_text(run).as_ref(), &(1..=last).collect()).map(|it| it.len())
    };
    assert_eq!([count("D150r000", 404), count("N452r000", 1000)], [Ok(25), Ok(0)]);
    assert!(count("D150r001", 199).is_err());
    for run in text.lines().filter_map(|line| line.strip_prefix("Ensemble ")) {
        assert!(count(run, 100).is_ok(), "{run}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        cases: 1000,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_text_is_read_or_refused(
        text in r"(\PC|[-+01 ,\n#:]|[0-9]{1,22}|1e[0-9]{1,3}|X1r00[01]|negative|Ensemble X1r000\n|(First|Last|Flagged configurations|Number of flagged configurations): [0-9]\n){0,30}",
    ) {
        prop_assert!(negative(&text, "X1r000").iter().flatten().all(|it| (1..=14).contains(it)));
    }

    #[test]
    fn any_choice_comes_back_from_any_form(
        chosen in prop::collection::btree_set(1..=14u64, 0..7),
        separator in "[ ,;\t]{1,3}",
        width in 1..8usize,
    ) {
        let chosen = Vec::from_iter::<BTreeSet<u64>>(chosen);
        let row = |numbers: &[u64]| Vec::from_iter(numbers.iter().map(u64::to_string)).join(&separator) + "\n";
        let pair = format!("{{n}}{separator}{{}}\n");
        for text in [
            "# negative\n".to_owned() + &String::from_iter(chosen.chunks(width).map(row)),
            table(&pair, ["0", "1"], &chosen),
            table(&pair, ["+1", "-1"], &chosen),
            table("{}\n", ["0", "1"], &chosen),
            block("X100r001", 14, &chosen),
        ] {
            prop_assert_eq!(negative(&text, "X100r001"), Ok(chosen.clone()), "{}", text);
        }
    }
}
