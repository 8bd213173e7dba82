//! The form of JSON.

use super::{convert, output};
use crate::support::assert_says;

/// With `'` for `"`.
#[track_caller]
fn lines(flags: &str, guard: &str, xml: &str) -> Vec<String> {
    let json = output(&format!("--to jsonl {flags}"), guard, xml);
    json.lines().map(|line| line.replace('"', "'")).collect()
}

#[test]
fn every_record_has_the_same_form() {
    let xml = "<r><p id='1'><n>A</n><l>at</l><l>it</l></p><p><n/><l>ch</l></p><p><n>C</n></p></r>";
    let records =
        ["{'@id':'1','n':'A','l':['at','it']}", "{'n':'','l':['ch']}", "{'n':'C','l':[]}"];
    assert_eq!(lines("", "MORPH p [ n l ]", xml), records);
    let first = lines("--cast", "MORPH (GROUP l) [ n (FIRST p) COUNT n ]", xml);
    assert_eq!(first[0], "{'#text':'at','n':['A'],'p':{'@id':'1'},'count':'1'}");
}

#[test]
fn a_type_is_an_object_if_any_of_its_nodes_is_annotated() {
    let xml = "<r><p T='[1, 5]'><n>A</n><d T='[2, 3]'>x</d></p><p><n>B</n><d>y</d></p></r>";
    let records = [
        "{'@TimeElement':'[1, 5]','n':'A','d':{'@TimeElement':'[2, 3]','#text':'x'}}",
        "{'n':'B','d':{'#text':'y'}}",
    ];
    assert_eq!(lines("", "MORPH p [ n d ]", xml), records);
}

#[test]
fn a_type_is_an_array_if_it_can_change_over_time() {
    let xml = "<r><p><d from='1' to='2'>x</d><d from='3'>y</d></p><p><d>z</d></p></r>";
    let records = lines("--time from,to --cast", "MORPH p [ FIRST d ]", xml);
    assert_eq!(records[1], "{'d':[{'#text':'z'}]}");
}

#[test]
fn time_from_child_elements_becomes_a_member() {
    let xml = "<r><p><v><s>1</s><e>2</e></v><n>A</n></p></r>";
    assert_eq!(
        lines("--time v/s,v/e", "MORPH p [ n ]", xml),
        ["{'@TimeElement':'[1, 2]','n':'A'}"]
    );
}

#[test]
fn mixed_content_keeps_its_order() {
    let xml = "<r><p>a <b>x</b><!-- c --> &amp; \\<i>y</i></p><p>z</p></r>";
    let records = [r"{'#content':['a ',{'b':'x'},' & \\',{'i':'y'}]}", "{'#content':['z']}"];
    assert_eq!(lines("", "MORPH p [ ** ]", xml), records);
    assert_eq!(lines("--cast", "MORPH p [ (UNWRAP b) (UNWRAP i) ]", xml)[0], r"'a x & \\y'");
}

#[test]
fn no_two_members_have_one_name() {
    let xml = "<p xmlns='u' xmlns:a='v' xml:lang='de' a:k='1' k='2'><n>3</n><a:n>4</a:n></p>";
    assert_eq!(
        lines("", "MUTATE p", xml),
        ["{'@xml:lang':'de','@a:k':'1','@k':'2','{u}n':'3','a:n':'4'}"]
    );
}

#[test]
fn the_layout_follows_the_flags() {
    let (xml, json) =
        ("<r><p><n>A</n></p><p/></r>", |flags, xml| output(flags, "MORPH p [ n ]", xml));
    assert_eq!(json("--to json", xml), "[\n  {\"n\":\"A\"},\n  {}\n]\n");
    assert_eq!(json("--to json --compact", xml), "[{\"n\":\"A\"},{}]\n");
    assert_eq!(json("--to json --pretty", xml), "[\n  {\n    \"n\": \"A\"\n  },\n  {}\n]\n");
    assert_eq!(output("--to json", "p WHERE (n = 'B')", xml), "[]\n");
    assert_eq!(output("--to jsonl", "p WHERE (n = 'B')", xml), "");
}

#[test]
fn top_nodes_that_lose_their_different_names_get_a_note() {
    let xml = "<r><a>1</a><b>2</b></r>";
    assert_says(
        &convert("--to json", "MORPH a b", xml).stderr,
        &["`a` and `b`", "name() AS @type"],
    );
    assert_eq!(
        convert("--to json", "MORPH a [ name() AS @type ] b [ name() AS @type ]", xml).stderr,
        ""
    );
}

#[test]
fn the_deepest_document_is_written() {
    let xml = format!("{}x{}", "<a>".repeat(4000), "</a>".repeat(4000));
    assert_eq!(output("--to jsonl", "MUTATE **", &xml).matches('{').count(), 3999);
    assert_eq!(output("--to csv", "MUTATE **", &xml), "a\nx\n");
}
