//! ON.

use xmorph::{ErrorKind, RiskKind};

use crate::support::{document, fails, run_guard, transform};

const ORDERS: &str =
    "<r><s id='1' y='a'/><s id='2' y='b'/><l of=' #2' y='b'/><l of='1' y='b'/></r>";

#[test]
fn the_labels_go_to_the_nearer_side_in_either_order() {
    let expected = "<s id='1' y='a'><l of='1' y='b'/></s><s id='2' y='b'><l of=' #2' y='b'/></s>";
    assert_eq!(transform("s [ l ON (@of = @id) ]", ORDERS), expected);
    assert_eq!(transform("s [ l ON (\"id\" = 'of') ]", ORDERS), expected);
    assert_eq!(
        transform("CAST s [ l ON (@of = @id AND @y = @y) ]", ORDERS),
        "<s id='1' y='a'/><s id='2' y='b'><l of=' #2' y='b'/></s>"
    );
}

#[test]
fn at_a_tie_the_left_label_is_the_childs() {
    let xml = "<r><e id='1'/><e id='2' boss='1'/></r>";
    assert_eq!(
        transform("CAST-NARROWING e [ e ON (@boss = @id) ]", xml),
        "<e id='1'><e id='2' boss='1'/></e><e id='2' boss='1'/>"
    );
    assert_eq!(
        transform("CAST-NARROWING e [ e ON (@id = @boss) ]", xml),
        "<e id='1'/><e id='2' boss='1'><e id='1'/></e>"
    );
}

#[test]
fn only_the_label_after_in_is_a_list() {
    let xml = "<r><s id='a b'/><s id='b'/><s id=''/><l in=' #a  b b'/><l in=''/></r>";
    assert_eq!(
        transform("CAST s [ COUNT l ON (@id IN @in) AS @n ]", xml),
        "<s id='a b' n='0'/><s id='b' n='1'/><s id='' n='0'/>"
    );
    // The parts of a compound key do not run together.
    let pairs = "<r><s><a>1</a><b>23</b></s><l><c>12</c><d>3</d></l></r>";
    assert_eq!(transform("CAST s [ l ON (c = a AND d = b) ]", pairs), "<s/>");
}

#[test]
fn a_pair_holds_while_both_nodes_and_both_keys_do() {
    let xml = "<r><s T='[1, 9]'><id T='[2, 9]' P='0.8'>a</id></s>\
               <l T='[1, 8]'><of T='[1, 3]'>a</of><of T='[6, 8]' P='0.5'>a</of><n T='[3, 6]'/></l></r>";
    assert_eq!(
        transform("s [ l ON (of = id) [ n ] ]", xml),
        "<s T='[1, 9]'><l T='[2, 3] [6, 8]' P='0.8'><n T='[3, 3] [6, 6]'/></l></s>"
    );
    let two_keys = "<r><s a='1' b='1'/><s a='2' b='2'/><l><c T='[1, 5]'>2</c><d T='[2, 9]'>2</d></l>\
                    <l><c T='[6, 9]'>1</c><d T='[3, 7]'>1</d></l></r>";
    assert_eq!(
        transform("s [ l ON (c = @a AND d = @b) ]", two_keys),
        "<s a='1' b='1'><l T='[6, 7]'/></s><s a='2' b='2'><l T='[2, 5]'/></s>"
    );
    let members = "<r><s T='[1, 2]'><k>x</k><id>a</id></s><s T='[5, 6]'><k>x</k><id>a</id></s><l of='a'/></r>";
    assert_eq!(
        transform("(GROUP k) [ l ON (@of = id) ]", members),
        "<k T='[1, 2] [5, 6]'>x<l of='a'/></k>"
    );
}

#[test]
fn only_a_child_that_matches_nothing_is_a_loss() {
    let xml = "<r><a><s id='1'/></a><b><s id='2'/></b><l of='1'/><l of='2'/></r>";
    assert_eq!(transform("s [ l ON (@of = @id) ]", xml).matches("<l").count(), 2);
    let stray = xml.replace("</r>", "<l of='3'/><l/></r>");
    let risks =
        &document(&stray).explain(&"s [ l ON (@of = @id) ]".parse().unwrap()).unwrap().stages[0]
            .risks;
    assert_eq!((risks.len(), risks[0].kind, risks[0].nodes_lost), (1, RiskKind::Loses, Some(2)));
    assert!(risks[0].reason.starts_with("2 l nodes match no s"), "{}", risks[0].reason);
    fails("l ON (@of = @id)", xml, ErrorKind::Usage, &["has none"]);
}

#[test]
fn a_join_adds_nothing_but_what_is_below_it_can() {
    let xml = "<r><e id='1'><n/><n/><m/></e><e id='1'><n/><m/></e></r>";
    assert_eq!(transform("e [ n e ON (@id = @id) [ n ] ]", xml).matches("<n").count(), 9);
    fails("e [ e ON (@id = @id) [ r [ m ] ] ]", xml, ErrorKind::Loss, &["CAST-WIDENING"]);
}

#[test]
fn the_output_limit_counts_the_pairs_that_match() {
    let records = |keys: usize| -> String {
        let pairs = (0..300).map(|n| format!("<s id='{0}'/><l of='{0}'/>", n % keys));
        format!("<r>{}</r>", pairs.collect::<String>())
    };
    let limited = |guard, keys| run_guard("--max-output 100kB", guard, records(keys));
    assert_eq!(limited("s [ l ON (@of = @id) ]", 300).xml().matches("<l").count(), 300);
    limited("s [ l ON (@of = @id) ]", 1).assert_fails(1, &["--max-output"]);
    limited("s [ COUNT l ]", 300).assert_fails(1, &["90,000", "ON (a = b)"]);
    limited("l WHERE (@of = @id)", 300).assert_fails(1, &["90,000", "ON (a = b)"]);
    limited("CAST s [ l ON (@id = @id) ]", 300)
        .assert_fails(1, &["with keys more than", "--max-output"]);
}

#[test]
fn explain_gives_the_share_of_pairs_that_are_added() {
    let xml = "<r><e T='[1, 5]'><d/><a/><b/></e><e T='[4, 9]'><d/><a/><b/></e><e T='[7, 9]'><d/><a/><b/></e></r>";
    let explanation =
        document(&crate::support::lengthen(xml)).explain(&"(GROUP d) [ a b ]".parse().unwrap());
    let pairs = explanation.unwrap().stages[0].risks[0].pairs.unwrap();
    // The first and the last never hold together.
    assert_eq!((pairs.added, pairs.related, pairs.is_sample), (4, 7, false));
}

#[test]
fn an_empty_key_equals_an_empty_key() {
    assert_eq!(
        transform("CAST s [ COUNT l ON (@of = @id) AS @n ]", "<r><s id=''/><l of=' '/></r>"),
        "<s id='' n='1'/>"
    );
}

#[test]
fn keys_are_read_from_each_part_of_a_long_list() {
    let lines: String = (0..40_000).map(|line| format!("<l of='{}'/>", line / 30_000)).collect();
    let xml = format!("<r><s id='0'/><s id='1'/>{lines}</r>");
    assert_eq!(
        transform("CAST s [ COUNT l ON (@of = @id) AS @n ]", &xml),
        "<s id='0' n='30000'/><s id='1' n='10000'/>"
    );
}
