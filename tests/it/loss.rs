//! What the loss check refuses, and what it says.

use xmorph::{Risk, RiskKind};

use crate::support::{assert_says, document, lengthen, try_transform};

const PAPERS: &str = "<r><p><a>A</a><t>1</t><y>X</y></p><p><t>2</t><t>3</t><y>X</y></p></r>";

fn risks(guard: &str, xml: &str) -> Vec<Risk> {
    document(&lengthen(xml)).explain(&guard.parse().unwrap()).unwrap().stages.remove(0).risks
}

fn kinds(guard: &str, xml: &str) -> Vec<RiskKind> {
    risks(guard, xml).iter().map(|risk| risk.kind).collect()
}

#[test]
fn a_refusal_speaks_of_the_data() {
    let error = try_transform("a [ t ]", PAPERS).unwrap_err();
    assert_says(
        &error.to_string(),
        &["1 p has no a, so its 2 t nodes would be left out", "CAST-NARROWING"],
    );
    assert_eq!(error.marks()[0].span, 4..5);
}

#[test]
fn lost_nodes_are_counted_exactly() {
    assert_eq!(risks("a [ t ]", PAPERS)[0].nodes_lost, Some(2));
    assert_eq!(risks("GROUP t BY a", PAPERS)[0].nodes_lost, Some(2));
    assert_eq!(risks("a [ t ]", "<r><p><a/><t/></p><p/></r>")[0].nodes_lost, Some(0));
}

#[test]
fn an_added_relationship_has_an_example() {
    let risk = risks("(GROUP y) [ a t ]", PAPERS).remove(0);
    assert_eq!(risk.example.unwrap(), "a \"A\" (line 1) with t \"2\" (line 1)");
}

#[test]
fn leaving_a_repeating_type_and_coming_back_adds() {
    assert_eq!(kinds("r [ t y ]", PAPERS), [RiskKind::Adds]);
    assert_eq!(kinds("y [ r [ t ] ]", PAPERS), [RiskKind::Adds]);
    assert_eq!(kinds("r [ y [ t ] ]", PAPERS), []);
    assert_eq!(kinds("t y", PAPERS), []);
}

#[test]
fn a_key_is_no_addition() {
    assert_eq!(kinds("(GROUP p BY y) [ y t ]", PAPERS), []);
    assert_eq!(kinds("(GROUP p) [ y t ]", PAPERS), []);
    assert_eq!(kinds("(GROUP p BY text()) [ y t ]", PAPERS), [RiskKind::Adds]);
}

#[test]
fn each_cast_allows_its_own_risk_alone() {
    let accepts = |cast| try_transform(&format!("{cast} (GROUP a) [ t y ]"), PAPERS).is_ok();
    assert_eq!(
        ["", "CAST-NARROWING", "CAST-WIDENING", "CAST"].map(accepts),
        [false, false, false, true]
    );
}

#[test]
fn an_empty_annotation_is_no_reason_to_refuse() {
    assert_eq!(kinds("a [ b ]", "<r><a T='[1, 1]'/><b T='[2, 2]'/></r>"), []);
}

#[test]
fn the_predicted_size_is_near_the_real_one() {
    let records: String =
        (0..200).map(|n| format!("<p k='{n}'><a>A{}</a><t>{n}</t></p>", n % 7)).collect();
    let xml = format!("<r>{records}</r>");
    for guard in
        ["MUTATE r", "MUTATE (GROUP a) [ p ]", "CAST a [ r [ t ] ]", "CAST (GROUP a) [ r [ t ] ]"]
    {
        let predicted =
            document(&xml).explain(&guard.parse().unwrap()).unwrap().stages[0].predicted_bytes;
        let ratio = predicted as f64 / try_transform(guard, &xml).unwrap().len() as f64;
        assert!((0.9..1.1).contains(&ratio), "{guard}: {ratio}");
    }
}

#[test]
fn an_example_is_a_pair_of_values_that_the_source_never_had() {
    let example = |pairs: &[(u8, u8)]| {
        let record = |(a, b): &(u8, u8)| format!("<o><a>{a}</a><b>{b}</b></o>");
        let xml = format!("<r>{}</r>", pairs.iter().map(record).collect::<String>());
        risks("r [ a b ]", &xml).remove(0).example
    };
    let found = example(&[(1, 7), (1, 7), (1, 8), (2, 7)]);
    assert_eq!(found.unwrap(), "a \"2\" (line 1) with b \"8\" (line 1)");
    assert_eq!(example(&[(1, 7), (1, 8), (2, 7), (2, 8)]), None);
}

#[test]
fn an_example_holds_at_some_time() {
    let xml = "<r><o T='[1, 1]'><a>1</a><b>7</b></o><o T='[2, 2]'><a>2</a><b>8</b></o></r>";
    assert_eq!(risks("r [ a b ]", xml)[0].example, None);
}

#[test]
fn a_group_that_mixes_its_members_gets_a_wider_key_that_is_accepted() {
    let xml = "<r><o><k>1</k><i>x</i><i>y</i><a>2</a><b>3</b></o>\
               <o><k>1</k><i>z</i><a>4</a><b>5</b></o></r>";
    for (guard, wider) in [
        ("(GROUP o BY k) [ a b ]", "GROUP o BY (k a)"),
        ("(GROUP o BY k) [ k i a b ]", "GROUP o BY (k a b)"),
        ("MUTATE (GROUP o BY k)", "GROUP o BY (k a b)"),
        ("NEW n [ (GROUP o BY k) a b ]", "GROUP o BY (k a)"),
    ] {
        assert_says(try_transform(guard, xml).unwrap_err().remedy(), &[wider]);
        try_transform(&guard.replace("GROUP o BY k", wider), xml).unwrap();
    }
}

#[test]
fn a_later_stage_points_into_the_file() {
    let xml = "<r>\n<p><a>A</a><t>1</t><y>X</y></p>\n  <p><t>2</t><y>X</y></p></r>";
    let says =
        |guard, words| assert_says(&try_transform(guard, xml).unwrap_err().to_string(), words);
    says("MUTATE r | a [ t ]", &["at <text>:3:3"]);
    says(
        "(GROUP y) [ p [ t a ] ] | TRANSLATE p -> q | MUTATE HIDE y | a [ t ]",
        &["at <text>:3:3"],
    );
    says("MUTATE r | (GROUP y) [ a t ]", &["a \"A\" (line 2) with t \"2\" (line 3)"]);
}

#[test]
fn a_node_with_no_source_is_placed_by_its_stage() {
    let guard = "NEW n [ NEW empty h p ] | h [ p ]".parse().unwrap();
    let transformation = document("<r><h/><h/><p/><p/></r>").transform(&guard).unwrap();
    assert_says(&transformation.notes()[0].to_string(), &["the n in the output of stage 1 has"]);
}
