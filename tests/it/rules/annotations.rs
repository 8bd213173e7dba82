//! The annotations of the nodes that rules add.

use super::{query, with_rules};

const CAR: [&str; 1] = ["<cars><car T='[1, 10]'><ps T='[1, 4]'>80</ps><ps T='[5, 6]'>180</ps>\
    <ps T='[8, 9]'>90</ps><c T='[3, 8]'>red</c></car></cars>"];
const SMALL: &str = "car[ps < 100] as $c is-a <v n='1'><s><t>x</t>{ $c/c }</s></v>";

#[test]
fn an_added_node_is_written_and_copied_with_its_annotation() {
    let written = "<s T='[1, 4] [8, 9]'><t>x</t><c T='[3, 4] [8, 8]'>red</c></s>";
    assert_eq!(query(SMALL, "//s", &CAR), written);
    assert_eq!(query(SMALL, "<e>{ //s }</e>", &CAR), format!("<e>{written}</e>"));
    for path in ["//@n", "//t/text()", "<e>{ //s }</e>//t"] {
        assert_eq!(query(SMALL, &format!("{path}/valid-time(.)"), &CAR), "[1, 4] [8, 9]");
    }
    assert_eq!(query(SMALL, "//v/valid-time(.)", &CAR), "[1, 10]");
}

#[test]
fn it_is_cut_to_the_nodes_that_met_the_condition() {
    for (condition, time) in [
        ("c", "[3, 8]"),
        ("ps < 100 and c = 'red'", "[3, 4] [8, 8]"),
        ("ps = 80 or ps > 100", "[1, 6]"),
        ("ps[. = 180]", "[5, 6]"),
        ("ps[1] * 2 = 160", "[1, 4]"),
        ("position() = 1 and contains(c, 'r')", "[3, 8]"),
        ("some $p in ps satisfies $p > 100", "[5, 6]"),
        ("not(d) and count(ps) < 5", "[1, 10]"),
        ("ps = 80 and ps = 90", ""),
    ] {
        let rule = format!("car[{condition}] is-a <v><s/></v>");
        assert_eq!(query(&rule, "//s/valid-time(.)", &CAR), time, "{condition}");
    }
}

#[test]
fn conditions_count_in_contexts_and_through_other_rules() {
    for rules in [
        "car[c] is-a red  red is-a warm  warm[ps < 85] is-a slow  slow is-a <v><s/></v>",
        "car[c] is-a a  a[ps] is-a b  b[ps] is-a a  b[ps < 85] is-a <v><s/></v>",
        "ps[. < 85] in car[c] is-a <v><s/></v>",
        "cars/car[c]/ps[1] is-a /s/item",
    ] {
        assert_eq!(query(rules, "//s", &CAR), "<s T='[3, 4]'/>", "{rules}");
    }
}

#[test]
fn other_forms_and_kinds_are_written_as_the_document_has_them() {
    let ask =
        |flags: &[&str], xml| with_rules(SMALL, &[&["query", "//s"], flags].concat(), &[xml]).xml();
    let pairs =
        "<car from='1' to='9'><ps to='4'>8</ps><ps from='8'>9</ps><c from='3' to='8'/></car>";
    assert_eq!(
        ask(&["--time", "from,to"], pairs),
        "<s from='1' to='4'><t>x</t><c from='3' to='4'/></s><s from='8' to='9'><t>x</t><c from='8' to='8'/></s>"
    );
    let chances = "<car p='0.8'><ps p='0.5'>8</ps><ps p='0.5'>9</ps></car>";
    assert_eq!(ask(&["--prob", "p"], chances), "<s p='0.5'><t>x</t></s>");
    let independent = ["--prob", "p", "--prob-model", "independent"];
    // Given the car, each has 0.5 / 0.8.
    assert_eq!(ask(&independent, chances), "<s p='0.6875'><t>x</t></s>");
}
