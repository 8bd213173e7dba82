//! `verify` as a command.

use serde_json::Value;

use crate::support::{Run, assert_says, lengthen, run, run_in};

const GUARD: &str = "MUTATE (GROUP department) [ employee ]";

fn against(output: &str, flags: &[&str]) -> Run {
    run(&[&["verify", GUARD, "examples/company.xml", "--against", "-"], flags].concat(), output)
}

fn our_output() -> String {
    run(&["transform", "--pretty", GUARD, "examples/company.xml"], "").stdout
}

#[test]
fn our_own_output_passes_though_one_kind_dropped_nodes_of_the_other() {
    assert_says(&against(&our_output(), &[]).xml(), &["holds in all"]);
}

#[test]
fn a_wrong_period_probability_or_text_is_found() {
    for (right, wrong, words) in [
        (
            "id=\"1\" TimeElement=\"[5, 10]\"",
            "id=\"1\" TimeElement=\"[5, 11]\"",
            ["instant 11", "/employee", "id=\"1\""],
        ),
        (
            "Probabilistic=\"0.2\"",
            "Probabilistic=\"0.3\"",
            ["probability 0.25", "/lastname", "Marsh"],
        ),
        (
            ">Stone",
            ">Stone ",
            ["instant 5", "<lastname>Stone</lastname>", "<lastname>Stone </lastname>"],
        ),
    ] {
        let run = against(&our_output().replace(right, wrong), &[]);
        assert_eq!(run.status, Some(4), "{run:?}");
        assert_says(&run.stdout, &words);
    }
}

#[test]
fn a_sample_says_so() {
    assert_says(&against(&our_output(), &["--max-points", "2"]).xml(), &["sample of 4"]);
    let report: Value = serde_json::from_str(&against("<company/>", &["--json"]).stdout).unwrap();
    assert_eq!(report["difference"]["path"], "/company");
}

#[test]
fn output_that_is_split_at_gaps_is_verified() {
    let args = [
        "verify",
        "--time",
        "from,to",
        "(GROUP currency.@code) [ region ]",
        "examples/currencies.xml",
    ];
    assert_says(&run(&args, "").xml(), &["holds in all"]);
}

#[test]
fn a_pair_that_is_named_for_one_element_is_read_back_where_it_was_written() {
    let xml = "<r><p><term from='1' to='2'>x</term><mail from='me'/></p><p><term from='2' to='5'>x</term></p></r>";
    let args = ["verify", "--time", "term@from,to", "MUTATE (GROUP term) [ p ]"];
    assert_says(&run(&args, xml).xml(), &["holds in all"]);
}

#[test]
fn a_wrong_probability_is_found_where_no_snapshot_shows_it() {
    let folder = tempfile::tempdir().unwrap();
    let against = |flags: &str, input: &str, output: &str| {
        std::fs::write(folder.path().join("theirs.xml"), lengthen(output)).unwrap();
        let args =
            ["verify", "GROUP a", "--against", "theirs.xml"].into_iter().chain(flags.split(' '));
        run_in(folder.path(), &args.collect::<Vec<_>>(), lengthen(input))
    };
    let split = "<r><a f='1' t='2' P='0.9'>x</a><a f='4' t='5' P='0.2'>x</a></r>";
    let twice = "<r><a T='[1, 2]' P='0.5'>x</a><a T='[1, 2]' P='0.5'>x</a></r>";
    for (flags, input, output, right) in [
        (
            "--time f,t",
            split,
            "<result><a f='1' t='2' P='?'>x</a><a f='4' t='5' P='?'>x</a></result>",
            "0.9",
        ),
        ("--prob-model independent", twice, "<result><a T='[1, 2]' P='?'>x</a></result>", "0.75"),
        (
            "--prob-model independent --joint",
            twice,
            "<result><a T='[1, 2]' P='?'>x</a></result>",
            "0.75",
        ),
    ] {
        let passed = against(flags, input, &output.replace('?', right));
        assert_says(&passed.xml(), &["holds in"]);
        assert_says(&passed.stderr, &["compared with our own"]);
        let failed = against(flags, input, &output.replace('?', "0.1"));
        assert_eq!(failed.status, Some(4), "{failed:?}");
        assert_says(&failed.stdout, &["instant 1", right, "0.1"]);
    }
    let roles = "<r><a f='1' t='2' who='x'>x</a><a f='4' t='5' who='x'>x</a></r>";
    let output = roles.replace("r>", "result>");
    assert_says(&against("--time f,t --access who", roles, &output).xml(), &["holds in all"]);
    assert_says(&against("--time f,t --provenance", roles, &output).xml(), &["are not checked"]);
}
