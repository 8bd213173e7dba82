//! Layout, blanks and comments: what the output keeps of them, and what it never adds.

use crate::support::{Run, run, run_in, transform};

const NAME: &str = "<name>\n  <first>Jo</first>\n  <first>Ann</first>\n  <last>Roe</last>\n</name>";
const ACT: &str = "<act>\n  <p><q>“</q><term>levy</term><q>”</q></p>\n  <p>\n    <b>a</b><i>b</i>\n  </p>\n</act>";

#[track_caller]
fn output(run: Run) -> String {
    assert_eq!(run.status, Some(0), "{}", run.stderr);
    run.stdout.trim_end().to_owned()
}

fn indented(guard: &str, xml: &str) -> String {
    output(run(&["transform", guard], xml))
}

fn query(flags: &[&str], query: &str, xml: &str) -> String {
    output(run(&[&["query"], flags, &[query]].concat(), xml))
}

#[test]
fn inline_markup_gains_no_blanks() {
    for guard in
        ["MUTATE act", "MORPH act [ ** ]", "MUTATE p | MUTATE act", "MORPH act [ p [ * ] ]"]
    {
        assert_eq!(indented(guard, ACT), ACT, "{guard}");
    }
    assert_eq!(indented("TRANSLATE term -> t", ACT), ACT.replace("term", "t"));
}

#[test]
fn placed_children_get_lines_also_through_a_pipe() {
    let (xml, expected) = ("<r><a><b/><c/></a></r>", "<r>\n  <a><b/><c/></a>\n</r>");
    assert_eq!(indented("MORPH r [ a [ * ] ]", xml), expected);
    assert_eq!(indented("MORPH r [ a [ * ] ] | MUTATE r", xml), expected);
}

#[test]
fn layout_still_parts_words_in_running_text_and_beside_blanks() {
    let within = "<p>By <name>\n    <a>Jo</a>\n    <b>Roe</b>\n  </name>.</p>";
    assert_eq!(indented("MUTATE p", within), within);
    let beside = "<n><a>Jo</a> <a>Ann</a>\n  <b>Roe</b></n>";
    assert_eq!(indented("MUTATE n", beside), beside);
    let dropped = "<n><a>Jo</a><x/>\n<x/><b>Roe</b></n>";
    assert_eq!(indented("MUTATE DROP x", dropped), "<n><a>Jo</a>\n  <b>Roe</b></n>");
}

#[test]
fn layout_is_the_same_on_any_number_of_threads() {
    let records = "<a>1</a><a>2</a>\n<!--c-->\n<b>3</b>".repeat(40_000);
    let xml = format!("<r>{records}</r>");
    let on = |threads| output(run(&["transform", "--threads", threads, "MUTATE r"], &xml));
    let one = on("1");
    assert!(one.starts_with("<r><a>1</a><a>2</a>\n  <!--c-->\n  <b>3</b><a>1</a>"));
    assert!(one == on("3"));
}

#[test]
fn layout_between_siblings_is_one_blank_in_a_string_value() {
    assert_eq!(query(&[], "string(/name)", NAME), "Jo Ann Roe");
    assert_eq!(query(&[], "string(/act)", ACT), "“levy” ab");
    assert_eq!(query(&[], "count(/name/text())", NAME), "0");
    for guard in ["MORPH name [ last first ]", "MORPH name [ last first ] | MUTATE name"] {
        assert_eq!(query(&["--guard", guard], "string(/name)", NAME), "Roe Jo Ann");
        assert_eq!(
            query(&["--guard", guard], "string(/name)", &NAME.replace(['\n', ' '], "")),
            "RoeJoAnn"
        );
    }
}

#[test]
fn keep_blanks_makes_layout_text() {
    let xml = "<r>\n\t<a>1</a>\n\n<b/> </r>";
    for guard in ["MUTATE r", "MUTATE a | MUTATE b", "MUTATE GROUP a"] {
        assert_eq!(output(run(&["transform", "--keep-blanks", guard], xml)), xml);
    }
    assert_eq!(query(&["--keep-blanks"], "count(/r/text())", xml), "3");
}

#[test]
fn a_store_keeps_layout_and_blanks() {
    let folder = tempfile::tempdir().unwrap();
    let xmorph = |args: &[&str], xml: &str| output(run_in(folder.path(), args, xml));
    xmorph(&["store", "add", "acts", "-"], ACT);
    assert_eq!(xmorph(&["store", "export", "acts", "1"], ""), ACT);
    assert_eq!(xmorph(&["query", "--store", "acts", "string(/act)"], ""), "“levy” ab");
    let xml = "<r>\n\t<a>1</a>\n\n<b/> </r>";
    xmorph(&["store", "add", "--keep-blanks", "blanks", "-"], xml);
    assert_eq!(xmorph(&["transform", "--store", "blanks", "MUTATE r"], ""), xml);
}

#[test]
fn versions_that_differ_in_layout_alone_are_one() {
    let xml = "<r><a TimeElement='[1, 2]'>x</a>\n<a TimeElement='[3, 4]'>x</a></r>";
    let versions = output(run(&["versions"], xml));
    assert!(versions.contains(r#"<version from="1" to="4">"#), "{versions}");
}

#[test]
fn fragments_are_read_back() {
    assert_eq!(query(&["--fragments"], "sum(/a)", "<a>1</a>\n<!--c--><a>2</a>\n"), "3");
    assert_eq!(query(&["--fragments"], "count(/*)", "\n"), "0");
    run(&["shape"], "<a/><a/>").assert_fails(1, &["1:5", "--fragments"]);
    run(&["shape", "--fragments"], "<a/>x<a/>").assert_fails(1, &["outside"]);
}

#[test]
fn a_comment_moves_with_its_record() {
    let xml =
        "<r>\n<!--two-->\n<a>2</a>\n<!--b-->\n<b/>\n<!--one--><?p?>\n<a>1</a>\n<!--end-->\n</r>";
    let sorted = "<r><!--one--><?p?><a>1</a><!--b--><b/><!--two--><a>2</a><!--end--></r>";
    let guard = "MUTATE a ORDER BY text()";
    assert_eq!(transform(guard, xml), sorted);
    assert_eq!(
        transform("MORPH r [ a ORDER BY text() ]", xml),
        "<r><!--b--><!--end--><!--one--><?p?><a>1</a><!--two--><a>2</a></r>"
    );
    assert_eq!(
        query(&["--guard", guard], "string-join(/r/node(), ',')", xml),
        "one,,1,b,,two,2,end"
    );
    assert_eq!(query(&["--guard", guard], "string-join(/r/comment(), ',')", xml), "one,b,two,end");
    assert_eq!(
        query(&["--guard", guard], "string(/r/comment()[3]/following-sibling::*)", xml),
        "2"
    );
    assert_eq!(
        transform(guard, "<r>x<!--c-->y<a>2</a><a>1</a></r>"),
        "<r>x<!--c-->y<a>1</a><a>2</a></r>"
    );
}

#[test]
fn group_tells_apart_schema_types_by_their_namespace() {
    let value = |uri: &str| format!("<v xmlns:t='{uri}' xsi:type='t:T'>x</v>");
    let values = ["urn:a", "urn:b", "urn:a"].map(value).concat();
    let xml = format!("<r xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'>{values}</r>");
    for guard in ["GROUP v", "GROUP v BY @type", "GROUP @type"] {
        assert_eq!(query(&["--guard", guard], "count(/result/*)", &xml), "2", "{guard}");
        assert!(output(run(&["verify", guard], &xml)).contains("is right"));
    }
}
