//! FIRST, LAST, NOT, and tests of two labels.

use crate::support::transform;

#[test]
fn first_and_last_choose_at_each_instant() {
    let xml = "<r><p T='[1, 4]'>a</p><q/><p T='[3, 6]'>b</p><p T='[4, 4]'>c</p></r>";
    assert_eq!(
        transform("MUTATE FIRST p", xml),
        "<r><p T='[1, 4]'>a</p><q/><p T='[5, 6]'>b</p></r>"
    );
    assert_eq!(
        transform("LAST p", xml),
        "<p T='[1, 2]'>a</p><p T='[3, 3] [5, 6]'>b</p><p T='[4, 4]'>c</p>"
    );
    assert_eq!(
        transform("r [ FIRST p LAST q ]", "<r><p>1</p><q>1</q><p/><q>2</q></r>"),
        "<r><p>1</p><q>2</q></r>"
    );
}

#[test]
fn the_order_is_that_of_the_values_at_that_instant() {
    let xml = "<r T='[1, 9]'><e n='a'><s T='[1, 4]'>9</s><s T='[5, 8]'>30</s></e><e n='b'><s>20</s></e></r>";
    assert_eq!(
        transform("FIRST e ORDER BY s DESC", xml),
        "<e n='a' T='[5, 8]'/><e n='b' T='[1, 4] [9, 9]'/>"
    );
    let late = "<r><p T='[5, 9]'>new</p><p T='[1, 9]'>old</p></r>";
    assert_eq!(
        transform("LAST p ORDER BY time()", late),
        "<p T='[1, 4]'>old</p><p T='[5, 9]'>new</p>"
    );
    let dated = "<r><p>1066-10</p><p>476</p></r>";
    assert_eq!(transform("FIRST p ORDER BY text()", dated), "<p>476</p>");
}

#[test]
fn by_keeps_one_for_each_key_and_all_that_have_none() {
    let xml = "<r T='[1, 6]'><p n='1'><k>a</k></p><p n='2'><k T='[3, 4]'>a</k></p><p n='3'/><p n='4'/></r>";
    assert_eq!(
        transform("r [ FIRST p BY k ]", xml),
        "<r T='[1, 6]'><p n='1'/><p n='2' T='[1, 2] [5, 6]'/><p n='3'/><p n='4'/></r>"
    );
    let pairs = "<r><p a='1' b='1'>x</p><p a='1' b='2'>x</p><p a='1' b='1'>y</p></r>";
    assert_eq!(transform("LAST p BY (@a @b)", pairs), "<p a='1' b='2'>x</p><p a='1' b='1'>y</p>");
    assert_eq!(transform("FIRST p BY text()", pairs), "<p a='1' b='1'>x</p><p a='1' b='1'>y</p>");
}

#[test]
fn not_holds_while_no_node_passes() {
    let xml = "<e T='[1, 9]'><d T='[1, 3]'>R</d><d T='[3, 6]'>S</d></e>";
    assert_eq!(transform("e WHERE (d)", xml), "<e T='[1, 6]'/>");
    assert_eq!(transform("e WHERE (NOT d = 'R')", xml), "<e T='[4, 9]'/>");
    assert_eq!(transform("e WHERE (d != 'R')", xml), "<e T='[3, 6]'/>");
    assert_eq!(transform("e WHERE (d AND NOT (d CONTAINS 'S' OR NOT d))", xml), "<e T='[1, 2]'/>");
    assert_eq!(transform("MUTATE DROP e WHERE (d = 'S') | e", xml), "<e T='[1, 2] [7, 9]'/>");
    assert_eq!(transform("MUTATE (DROP e) WHERE (d) | e", xml), "<e T='[7, 9]'/>");
}

#[test]
fn a_test_compares_two_labels_as_numbers_dates_or_text() {
    let passes = |left: &str, operator: &str, right: &str| {
        let xml = format!("<e><a>{left}</a><b>{right}</b></e>");
        transform(&format!("e WHERE (a {operator} b)"), &xml) == "<e/>"
    };
    assert!(passes("9", "<", "10") && passes("1.0", "=", " 1") && passes("b", ">", "a"));
    assert!(passes("476", "<", "1066-10-14") && passes("a b", "CONTAINS", "b"));
    assert!(!passes("10", "<", "9") && !passes("x", "<", "9"));
    let timed = "<e><a T='[1, 5]'>1</a><b T='[4, 9]'>1</b></e>";
    assert_eq!(transform("e WHERE (a = b)", timed), "<e T='[4, 5]'/>");
}
