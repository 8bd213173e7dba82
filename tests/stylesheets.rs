//! Runs `xmorph test` on the benchmark's annotated XSLT under Saxon-HE, as it is and with slips.
//!
//! These tests need Java, so run them with `cargo test --test stylesheets -- --ignored`.
//! `SAXON_JAR` names the jar.
#![cfg(feature = "generators")]

use xmorph::generators::{Amount, Annotator, Company, Groups, Mode, Probabilities, Times};
use xmorph::{AnyDocument, Options, Program, TestOptions, TestReport};

const STYLESHEET: &str = include_str!("../benches/peers/programs/group-annotated.xsl");
const PERIOD: &str = "$lo := max((f:lo($e), f:lo($d))), $hi := min((f:hi($e), f:hi($d)))";

fn test(stylesheet: &str, cases: usize) -> TestReport {
    let kinds = (Times::default(), Probabilities::default());
    let (annotator, mut xml) = (Annotator::new(kinds, Mode::RandomBounded, 1).unwrap(), Vec::new());
    let company = Company::new(Amount::Records(12), 1).groups(Groups::new(4, 0.0).unwrap());
    company.write(&mut xml, Some(&annotator)).unwrap();
    let document = AnyDocument::parse(str::from_utf8(&xml).unwrap(), &Options::default()).unwrap();

    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), stylesheet).unwrap();
    let jar = std::env::var("SAXON_JAR").unwrap_or("/usr/share/java/Saxon-HE.jar".to_owned());
    let java = ["-XX:TieredStopAtLevel=1", "-cp", &jar, "net.sf.saxon.Transform", "-s:{}"];
    let saxon = Program::new("java").args(java).args([format!("-xsl:{}", file.path().display())]);
    document
        .test(|xml| saxon.run(xml), &TestOptions::default().cases(cases).most_points(6))
        .unwrap()
}

#[track_caller]
fn assert_is_caught(slip: &str, most_elements: usize) {
    let example =
        test(&STYLESHEET.replace(PERIOD, slip), 20).counterexample.expect("no difference");
    let input = AnyDocument::parse(&example.input, &Options::default()).unwrap();
    assert!(input.elements().count() <= most_elements, "{example}");
}

#[test]
#[ignore = "needs Java"]
fn the_stylesheet_passes() {
    let report = test(STYLESHEET, 3);
    assert_eq!((report.counterexample.map(|found| found.to_string()), report.inputs), (None, 4));
}

#[test]
#[ignore = "needs Java"]
fn union_before_intersect_is_caught() {
    let slip = "$all := current-group()/department, $lo := max((f:lo($e), min($all ! f:lo(.)))), \
        $hi := min((f:hi($e), max($all ! f:hi(.))))";
    assert_is_caught(slip, 5);
}

#[test]
#[ignore = "needs Java"]
fn a_forgotten_parent_is_caught() {
    assert_is_caught("$lo := f:lo($d), $hi := f:hi($d)", 3);
}

#[test]
#[ignore = "needs Java"]
fn an_end_that_is_off_by_one_is_caught() {
    assert_is_caught(&format!("{PERIOD} + 1"), 3);
}
