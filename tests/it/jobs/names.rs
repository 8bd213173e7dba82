//! AS, `text()`, `name()`, wildcards, TEXT, and attributes that change.

use xmorph::ErrorKind;

use crate::support::{fails, run_guard, transform};

#[test]
fn as_renames_and_other_labels_keep_the_source_names() {
    let xml = "<r><a k='1' j='2'><b>x</b></a></r>";
    assert_eq!(transform("MUTATE a AS c (@k AS @id)", xml), "<r><c id='1' j='2'><b>x</b></c></r>");
    assert_eq!(transform("a AS b [ b AS a @k AS n ]", xml), "<b j='2'><a>x</a><n>1</n></b>");
    assert_eq!(transform("a [ @k AS @j @j AS @k ]", xml), "<a j='1' k='2'/>");
    assert_eq!(transform("a [ CLONE @k AS @id ]", xml), "<a k='1' j='2' id='1'/>");
    assert_eq!(transform("MUTATE b AS @v | a [ @v AS w ]", xml), "<a k='1' j='2'><w>x</w></a>");
    fails("a [ b AS @k ]", xml, ErrorKind::Usage, &["`k` is taken"]);
    fails("a AS x AS y", xml, ErrorKind::Usage, &["keep one"]);
    fails("a [ b AS @v [ @k ] ]", xml, ErrorKind::Usage, &["cannot have children"]);
}

#[test]
fn a_new_name_may_have_a_bound_prefix() {
    let xml = "<r xmlns:p='u' xml:id='i'><a>x</a></r>";
    assert_eq!(
        transform("r [ a AS p:b @xml:id AS @id ]", xml),
        "<r xmlns:p='u' id='i'><p:b>x</p:b></r>"
    );
    assert_eq!(
        run_guard("--ns q=v", "r AS q:s [ a AS @q:a ]", "<r><a>x</a></r>").xml(),
        "<q:s xmlns:q='v' q:a='x'/>"
    );
    // The document's own `p` is another namespace, and stays one.
    assert_eq!(
        run_guard("--ns p=v", "a AS p:b", xml).xml(),
        "<p_:b xmlns:p='u' xmlns:p_='v'>x</p_:b>"
    );
    assert_eq!(transform("a [ text() AS @xml:lang ]", "<a>fr</a>"), "<a xml:lang='fr'/>");
    fails("a AS q:b", xml, ErrorKind::Usage, &["not bound", "ns q=URI"]);
}

#[test]
fn own_text_moves_and_comments_stay() {
    let xml = "<r><a>x &amp; <!--c-->y<b/></a></r>";
    assert_eq!(
        transform("MUTATE a [ text() AS @v ]", xml),
        "<r><a v='x &amp; y'><!--c--><b/></a></r>"
    );
    assert_eq!(transform("a [ CLONE text() AS t ]", "<a>x</a>"), "<a>x<t>x</t></a>");
    assert_eq!(transform("r [ HIDE a [ text() AS t ] ]", xml), "<r><t>x &amp; y</t></r>");
    assert_eq!(transform("(GROUP a) [ text() AS @v ]", "<r><a> x </a><a>x</a></r>"), "<a v='x'/>");
    fails("a [ name() ]", xml, ErrorKind::Usage, &["name() AS @name"]);
    fails("text() AS t", xml, ErrorKind::Usage, &["parent"]);
}

#[test]
fn wildcards_match_children_or_attributes() {
    let xml = "<r z='0'><a k='1' j='2'><b/><c i='3'/><b/></a></r>";
    assert_eq!(
        transform("a [ a.* AS p [ name() AS @n ] (DROP @*) ]", xml),
        "<a><p n='b'/><p i='3' n='c'/><p n='b'/></a>"
    );
    assert_eq!(
        transform("a [ a.@* AS p [ name() AS @n text() AS @v ] ]", xml),
        "<a><p n='k' v='1'/><p n='j' v='2'/></a>"
    );
    assert_eq!(transform("MUTATE DROP @*", xml), "<r><a><b/><c/><b/></a></r>");
    fails("b.*", xml, ErrorKind::Usage, &["no child element"]);
}

#[test]
fn text_makes_a_node_for_each_combination() {
    let xml = "<r><a T='[1, 5]'>1</a><a T='[7, 9]'>2</a><b T='[4, 8]' P='0.5'>x</b></r>";
    assert_eq!(
        transform("r [ TEXT '{{{a}}}''{b}{a}' AS t ]", xml),
        "<r><t T='[4, 5]' P='0.5'>{1}'x1</t><t T='[7, 8]' P='0.5'>{2}'x2</t></r>"
    );
    assert_eq!(
        transform("MUTATE r [ TEXT '<{b}' ]", "<r><b>x</b></r>"),
        "<r><b>x</b><text>&lt;x</text></r>"
    );
    let staff = "<r><e><d>R</d><f>a</f><l>A</l></e><e><d>R</d><f>b</f><l>B</l></e></r>";
    assert_eq!(
        transform("(GROUP e BY d) [ TEXT '{d}' AS @d TEXT '{f}{l}' AS n ]", staff),
        "<e d='R'><n>aA</n><n>bB</n></e>"
    );
    fails("r [ TEXT '{a b}' ]", xml, ErrorKind::Usage, &["{{ for a brace"]);
    fails("r [ TEXT '\u{1}' ]", xml, ErrorKind::Usage, &["cannot hold"]);
}

#[test]
fn a_parent_is_written_for_each_period_of_constant_attributes() {
    let xml = "<e T='[1, 9]'><d T='[1, 3]'>R</d><d T='[4, 6]'>R</d><g T='[6, 7]'>2</g><n T='[5, 9]'/></e>";
    assert_eq!(
        transform("MUTATE d AS @d g AS @g", xml),
        "<e d='R' T='[1, 5]'><n T='[5, 5]'/></e><e d='R' g='2' T='[6, 6]'><n T='[6, 6]'/></e>\
         <e g='2' T='[7, 7]'><n T='[7, 7]'/></e><e T='[8, 9]'><n T='[8, 9]'/></e>"
    );
    assert_eq!(
        transform("e [ d AS @d ]", "<e T='[1, 2] [5, 6]'><d>R</d></e>"),
        "<e d='R' T='[1, 2] [5, 6]'/>"
    );
    let dated = "<e f='2020-01-01'><d f='2020-03-01' t='2020-12'>R</d></e>";
    assert_eq!(
        run_guard("--time f,t", "e [ d AS @d ]", dated).xml(),
        "<e f='2020-01-01' t='2020-02-29'/><e d='R' f='2020-03-01' t='2020-12'/><e f='2021-01'/>"
    );
    let overlapping = "<e><d T='[1, 4]'>R</d>\n<d T='[4, 6]'>S</d></e>";
    fails(
        "e [ d AS @d ]",
        overlapping,
        ErrorKind::Loss,
        &["\"R\" and \"S\" at once", ":2:1", "LAST"],
    );
    assert_eq!(
        transform("e [ LAST d AS @d ] | e WHERE (@d)", overlapping),
        "<e d='R' T='[1, 3]'/><e d='S' T='[4, 6]'/>"
    );
}

#[test]
fn an_attribute_that_changes_too_often_is_past_the_output_limit() {
    let days: String =
        (0..300).map(|n| format!("<d TimeElement='[{n}, {n}]'>{n}</d>\n  <c/>")).collect();
    let limited = |guard| run_guard("--max-output 100kB", guard, format!("<e>{days}</e>"));
    limited("MUTATE d AS @d").assert_fails(1, &["changes 302 times", "--max-output"]);
    limited("e [ COUNT d AS @n LAST d AS @d c ]").assert_fails(1, &["--max-output"]);
    assert_eq!(limited("e [ d AS @d ]").xml().matches("<e").count(), 302);
}
