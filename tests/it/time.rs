//! Time and probability as people write them.

mod flags;
mod hints;
mod stamps;

use crate::support::{assert_says, run_guard};

fn pair(flags: &str, guard: &str, xml: &str) -> String {
    run_guard(&format!("--time f,t {flags}"), guard, xml).xml()
}

#[test]
fn an_ambiguous_date_names_both_readings_until_there_is_a_format() {
    let xml = "<r><a f='03/04/2020' t='5/4/2020'>x</a><a f='06/04/2020' t='07/04/2020'>x</a></r>";
    run_guard("--time f,t", "GROUP a", xml)
        .assert_fails(1, &[":1:10", "3 April 2020", "4 March 2020", "--time-format"]);
    assert_eq!(
        pair("--time-format %d/%m/%Y", "GROUP a", xml),
        "<a f='03/04/2020' t='07/04/2020'>x</a>"
    );
    assert_eq!(pair("--time-format %d/%m/%Y", "a", xml).matches("t='5/4/2020'").count(), 1);
}

#[test]
fn one_date_anywhere_makes_integers_years() {
    let xml = "<r><a f='1997' t='2001'/><b f='2001-06-07'/></r>";
    assert_eq!(pair("", "a [ b ]", xml), "<a f='1997' t='2001'><b f='2001-06-07' t='2001'/></a>");
    run_guard("--time f,t", "r", "<r><a f='1.5'/><b f='2001-06-07'/></r>")
        .assert_fails(1, &[":1:10", "dates"]);
}

#[test]
fn a_pair_is_written_whole_less_its_open_ends() {
    assert_eq!(
        pair("", "**", "<r f='1' t='now'><a t='5'><b/></a></r>"),
        "<r f='1'><a f='1' t='5'><b/></a></r>"
    );
}

#[test]
fn a_root_that_splits_is_wrapped() {
    let run = crate::support::run(
        &["transform", "--compact", "--time", "f,t", "--time", "v", "r"],
        "<r f='1' v='[1, 2] [4, 5]'/>",
    );
    assert_eq!(
        run.xml(),
        "<result><r f='1' t='2' v='[1, 2]'/><r f='4' t='5' v='[4, 5]'/></result>"
    );
}

#[test]
fn time_can_be_limited_to_one_element() {
    let xml = "<r><a f='1' t='2'><mail f='ann'/><b/></a></r>";
    assert_eq!(
        run_guard("--time a@f,t", "mail b", xml).xml(),
        "<mail f='ann' T='[1, 2]'/><b f='1' t='2'/>"
    );
}

#[test]
fn an_annotation_may_have_a_prefix() {
    let xml = "<r><a xmlns:v='u' v:f='1'/><b/></r>";
    assert_eq!(
        run_guard("--time v:f,v:t", "b [ a ]", xml).xml(),
        "<b><a xmlns:v='u' v:f='1'/></b>"
    );
}

#[test]
fn notes_count_what_was_cut_and_what_has_no_length() {
    let xml = "<r f='1' t='5'><a f='2' t='2'/><a f='3' t='9'/><a f='0'/></r>";
    let run = run_guard("--time f,t --ends exclusive", "**", xml);
    assert_says(&run.stderr, &["1 element never holds", "--ends inclusive", "2 elements outlive"]);
    assert_eq!(run.xml(), "<r f='1' t='5'><a f='3' t='5'/><a f='1' t='5'/></r>");
}

#[test]
fn an_invalid_annotation_is_dropped_or_ignored_on_request() {
    let xml = "<r><a f='9' t='2' Probabilistic='0.5'><b/></a><a/></r>";
    assert_eq!(pair("--on-invalid ignore", "**", xml), "<r><a P='0.5'><b/></a><a/></r>");
    assert_eq!(pair("--on-invalid drop", "**", xml), "<r><a/></r>");
    assert_eq!(pair("--on-invalid drop", "b", xml), "");
    assert_says(
        &run_guard("--time f,t --on-invalid drop", "r", xml).stderr,
        &["1 element has an invalid", ":1:4"],
    );
}

/// Whether an element that starts at `from` is there at `at`, or else the error.
fn has_started(pattern: &str, from: &str, at: &str) -> Result<bool, String> {
    let args =
        ["snapshot", "--time", "f,t", "--time-format", pattern, "--zone", "+02:00", "--at", at];
    let run = crate::support::run(&args, format!("<r><a f='{from}'/></r>"));
    if run.status == Some(0) { Ok(run.stdout.contains("<a")) } else { Err(run.stderr) }
}

#[test]
fn a_zone_in_a_pattern_is_honoured_or_refused() {
    let pattern = "%d.%m.%Y %H:%M %Z";
    for (zone, before, start) in [("GMT", "09:59", "10:00"), ("+0500", "04:59", "05:00")] {
        let at = |time| {
            has_started(
                pattern,
                &format!("01.01.2020 10:00 {zone}"),
                &format!("2020-01-01T{time}Z"),
            )
        };
        assert_eq!([at(before), at(start)], [Ok(false), Ok(true)]);
    }
    assert_says(
        &has_started(pattern, "01.01.2020 10:00 CST", "2020").unwrap_err(),
        &[":1:10", "--zone"],
    );
    assert_eq!(
        has_started("%F %R %z %Z", "2020-01-01 10:00 -0600 CST", "2020-01-01T16:00Z"),
        Ok(true)
    );
}

#[test]
fn a_pattern_that_would_misread_is_refused() {
    for pattern in ["%G-%V", "%Y-%W", "%Y-Q%q", "%M:%S", "%d/%m"] {
        assert_says(&has_started(pattern, "2020-05", "2020").unwrap_err(), &["needs a year"]);
    }
    assert_says(&has_started("%d/%m/%Y", "03/04/20", "2020").unwrap_err(), &["century", "%y"]);
    for (pattern, from) in
        [("%G-W%V-%u", "2020-W05-3"), ("%d/%m/%y", "29/01/20"), ("%Y-%j", "2020-029")]
    {
        let at = |day| has_started(pattern, from, &format!("2020-01-{day}T12:00Z"));
        assert_eq!([at(28), at(29)], [Ok(false), Ok(true)], "{pattern}");
    }
    assert_eq!(has_started("%Y", "2000", "2000-06-01"), Ok(true));
}

#[test]
fn notes_warn_of_integers_among_decimals_and_of_a_default_that_became_data() {
    let notes = |flags, xml| run_guard(flags, "r", xml).stderr;
    assert_says(&notes("--time f,t", "<r f='0.5' t='3'/>"), &["lasts until 4.0"]);
    assert_eq!(notes("--time f,t --ends exclusive", "<r f='0.5' t='3'/>"), "");
    assert_says(
        &notes("--time f,t", "<r f='1' TimeElement='[1, 2]'/>"),
        &["`TimeElement`", "ordinary data"],
    );
    assert_eq!(notes("--time r@f,t", "<r f='1' TimeElement='[1, 2]'/>"), "");
}

#[test]
fn a_ninth_annotation_attribute_is_kept_where_it_was() {
    let flags: String =
        ["a", "b", "c", "d", "e"].map(|name| format!("--time {name}1,{name}2 ")).concat();
    let xml = "<r a1='1' a2='2'><x e1='1' e2='2'/><y/></r>";
    assert_eq!(run_guard(&flags, "**", xml).xml(), xml);
}
