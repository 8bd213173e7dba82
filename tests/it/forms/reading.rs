//! What each form means, and what is said when it cannot be read.

use xmorph::{AnyDocument, Options};

use crate::support::{assert_says, run};

/// The valid time of each `e`.
#[track_caller]
fn times(spec: &str, xml: &str) -> String {
    let document =
        AnyDocument::parse(&format!("<r>{xml}</r>"), &Options::default().time(spec)).unwrap();
    let records = document.elements().filter(|node| node.name() == "e");
    let times: Vec<_> =
        records.map(|node| document.valid_time(node).unwrap().to_string()).collect();
    times.join("; ")
}

fn shape(flags: &[&str], xml: &str) -> crate::support::Run {
    run(&[&["transform", "MUTATE r"], flags].concat(), xml)
}

#[test]
fn a_point_holds_for_its_finest_unit() {
    let xml = "<e w='2004'/><e w='2004-02'/><e w='2004-02-28/2004-03'/><e w='../1999'/>";
    assert_eq!(
        times("w", xml),
        "[2004, 2004]; [2004-02, 2004-02]; [2004-02-28, 2004-03]; [*, 1999]"
    );
    assert_eq!(times("w", "<e w='2020-01-01T10:30Z'/>"), "[2020-01-01T10:30Z, 2020-01-01T10:31Z]");
    assert_eq!(times("w", "<e w='[1-12]'/>"), "[1, 12]");
}

#[test]
fn a_length_counts_in_the_calendar_and_ends_before_its_last_instant() {
    for (start, length, expected) in [
        ("2020-01-31", "P1M", "[2020-01-31, 2020-02-28]"),
        ("2020-02-29", "P1Y", "[2020-02-29, 2021-02-27]"),
        ("2020-02-28", "2", "[2020-02-28, 2020-02-29]"),
        ("2020-01-01T23:45:00Z", "00:30:00", "[2020-01-01T23:45:00Z, 2020-01-02T00:15:00Z]"),
        ("5", "3", "[5, 7]"),
        ("1.5", "2s", "[1.5, 3.5]"),
        ("PT1M", "PT30S", "[60.0, 90.0]"),
    ] {
        assert_eq!(times("a,+n", &format!("<e a='{start}' n='{length}'/>")), expected);
    }
    assert_eq!(times("w", "<e w='2020-01-01/P1M'/>"), "[2020-01-01, 2020-01-31]");
}

#[test]
fn next_takes_the_least_later_start_of_the_same_type_parent_and_key() {
    let xml = "<e a='7' k='x'/><e a='1' k='x'/><o a='2'/><e a='4' k='y'/><e a='1' k='y'/><g><e a='3'/></g>";
    assert_eq!(times("a,next()", xml), "[7, *]; [1, 3]; [4, 6]; [1, 3]; [3, *]");
    assert_eq!(times("a,next(@k)", xml), "[7, *]; [1, 6]; [4, *]; [1, 3]; [3, *]");
    assert_eq!(
        times("a,b|next()", "<e a='1' b='2'/><e a='5'/><e a='9'/>"),
        "[1, 2]; [5, 8]; [9, *]"
    );
}

#[test]
fn repeated_carriers_unite_and_several_flags_intersect() {
    let xml = "<r><e f='2' t='8'><s a='1' b='3'/><s a='7'/></e></r>";
    let options = Options::default().time("s/@a,s/@b").time("f,t");
    let document = AnyDocument::parse(xml, &options).unwrap();
    let record = document.elements().last().unwrap();
    assert_eq!(document.valid_time(record).unwrap().to_string(), "[2, 3] [7, 8]");
}

#[test]
fn a_marked_bound_is_outside_its_period() {
    let spec = "a|>x,b|<y";
    assert_eq!(
        times(spec, "<e x='4' y='9'/><e a='4' y='9'/><e x='4' b='9'/>"),
        "[5, 8]; [4, 8]; [5, 9]"
    );
    assert_eq!(times(spec, "<e x='2020-02-28' y='2020-04'/>"), "[2020-02-29, 2020-03]");
    shape(&["--time", ">x,b"], "<r/>").assert_fails(2, &["from|>after,to|<before"]);
    shape(&["--time", "a|<x,b"], "<r/>").assert_fails(2, &["wrong mark"]);
}

#[test]
fn an_unreadable_value_is_an_error_at_its_holder() {
    let flags = ["--time", "s/a,s/b"];
    shape(&flags, "<r><e>\n<s><a>1</a><b>soon</b></s></e></r>").assert_fails(1, &[":2:15", "soon"]);
    shape(&flags, "<r><e>\n<s><a>1</a><a>2</a></s></e></r>")
        .assert_fails(1, &[":2:15", "second value"]);
    shape(&["--time", "a,+n"], "<r><e a='1' n='-3'/></r>").assert_fails(1, &[":1:16", "no length"]);
    shape(&["--time", "a,+n"], "<r><e n='3'/></r>").assert_fails(1, &["has no start"]);
}

#[test]
fn a_path_that_is_bad_or_finds_nothing_gets_the_nearest_that_works() {
    let xml = "<r><e><period><start value='1'/><end value='2'/></period></e></r>";
    let note = |spec| shape(&["--time", spec], xml).stderr;
    for spec in ["period/start,period/end", "periods/start/@value,periods/end/@value"] {
        assert_says(&note(spec), &["try --time period/start/@value,period/end/@value"]);
    }
    assert_says(&note("//period[1]/start/@value"), &["is no path", "as in period/start/@value"]);
}

#[test]
fn transaction_time_and_probability_take_paths_too() {
    let xml = "<r><e><log><on>1</on></log><c>90</c>x</e><e><log><on>5</on></log><c>20</c>y</e></r>";
    let flags = "query --transaction-time log/on,next() --prob ./c --prob-scale 100";
    let texts = |more: &str| {
        let words = flags.split(' ').chain(more.split(' ')).chain(["//e/text()/string()"]);
        run(&words.collect::<Vec<_>>(), xml).xml()
    };
    assert_eq!([texts("--as-of 4"), texts("--as-of 5"), texts("--min-prob 0.5")], ["x", "y", "x"]);
}

#[test]
fn a_slice_can_be_spelled_as_the_starts_are() {
    let xml = "<r><e a='PT0S' n='PT30S'>x</e><e a='PT30S' n='PT1M'>y</e></r>";
    let texts =
        |flag, time| run(&["query", "--time", "a,+n", flag, time, "//e/string()"], xml).xml();
    assert_eq!(
        [texts("--at", "PT15S"), texts("--at", "30"), texts("--during", "PT1M,")],
        ["x", "y", "y"]
    );
}

#[test]
fn the_advice_on_cut_children_can_be_copied_and_is_not_given_for_a_profile() {
    let xml = "<r><p a='1' b='2'><e a='1' b='9'/></p></r>";
    assert_says(&shape(&["--time", "a|>x,b"], xml).stderr, &["as in --time 'e@a|>x,b'"]);
    let said = shape(&["--time", "a,b?"], xml).stderr;
    assert!(said.contains("cut to fit") && !said.contains("--time"), "{said}");
}
