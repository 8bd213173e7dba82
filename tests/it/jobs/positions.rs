//! WRAP, FOLLOWING, ADJACENT and UNWRAP.

use xmorph::ErrorKind;

use crate::support::{assert_says, fails, lengthen, run_guard, transform};

#[test]
fn a_wrap_stands_where_its_first_child_stood_and_holds_when_any_does() {
    let xml = "<r><p>x<c/>y<b T='[1, 2]'/>z<d/><a T='[5, 6]'/></p><p><c/></p></r>";
    let expected = "<r><p>x<c/>y<w T='[1, 2] [5, 6]'><a T='[5, 6]'/><b T='[1, 2]'/></w>z<d/></p><p><c/></p></r>";
    assert_eq!(transform("MUTATE WRAP w [ a b ]", xml), expected);
    assert_eq!(transform("MUTATE p [ WRAP w [ a b ] ]", xml), expected);
    assert_eq!(transform("WRAP w [ c ]", xml), "<w><c/><c/></w>");
    assert_eq!(
        transform("MUTATE WRAP v [ d ] WRAP w [ WRAP u [ c ] ]", "<r><a/><c/><b/><d/><c/></r>"),
        "<r><a/><w><u><c/><c/></u></w><b/><v><d/></v></r>"
    );
    let equal = "<r><q/><q/><p>x<a/>y<b T='[1, 2]'/>z<c/></p><p>x<a/>y<b T='[3, 4]'/>z<c/></p></r>";
    assert_eq!(
        transform("MUTATE (GROUP p) [ WRAP w [ b ] ]", equal),
        "<r><q/><q/><p>x<a/>y<w T='[1, 4]'><b T='[1, 4]'/></w>z<c/></p></r>"
    );
    // A child from elsewhere has no place in the text, so its wrapper comes last.
    assert_eq!(
        transform("MUTATE a [ WRAP w [ b ] ]", "<r><b/><a>x<c/>y</a></r>"),
        "<r><a>x<c/>y<w><b/></w></a></r>"
    );
}

#[test]
fn following_goes_by_the_positions_in_the_whole_document() {
    let xml =
        "<r><s><h T='[1, 5]'>A</h><p>1</p><q/><h T='[3, 4]'>B</h><p>2</p></s><s><h>C</h></s></r>";
    assert_eq!(
        transform("h [ FOLLOWING p ]", xml),
        "<h T='[1, 5]'>A<p>1</p></h><h T='[3, 4]'>B<p>2</p></h><h>C</h>"
    );
    assert_eq!(
        transform("MUTATE NEW n [ h AS @t FOLLOWING * ]", "<r><h>A</h><q/><p/><q/><h>B</h></r>"),
        "<r><n t='A'><q/><p/><q/></n><n t='B'/></r>"
    );
    let two_kinds = "<r><a><h>1</h><p>x</p></a><b><h>2</h><p>y</p><h>3</h><p>z</p></b></r>";
    assert_eq!(
        transform("h [ FOLLOWING p AS @p ]", two_kinds),
        "<h p='x'>1</h><h p='y'>2</h><h p='z'>3</h>"
    );
    let early = "<r><s><h/></s><s><p/><h/><p/></s></r>";
    fails("h [ FOLLOWING p ]", early, ErrorKind::Loss, &["CAST-NARROWING"]);
    assert_says(&run_guard("", "h [ FOLLOWING p ]", early).stderr, &["1 p follows no h", ":1:18"]);
    fails("h [ FOLLOWING s ]", early, ErrorKind::Usage, &["sibling"]);
}

#[test]
fn a_run_ends_at_text_or_another_element() {
    let runs = |xml: &str| transform("MUTATE NEW n [ ADJACENT c ]", xml);
    assert_eq!(runs("<r>\n<c/>\n<c/>\n<d/><c/></r>"), "<r><n><c/><c/></n><d/><n><c/></n></r>");
    assert_eq!(runs("<r><c/><!--x--><c/> <c/></r>"), "<r><n><c/><c/></n><!--x--> <n><c/></n></r>");
    assert_eq!(
        runs("<r><a><c/></a><a><c/></a></r>"),
        "<r><a><n><c/></n></a><a><n><c/></n></a></r>"
    );
    assert_eq!(runs("<r><c><c/></c><c/></r>"), "<r><n><c><n><c/></n></c><c/></n></r>");
    assert_eq!(
        runs("<r><c T='[1, 2]'/><c T='[5, 6]'/></r>"),
        "<r><n T='[1, 2] [5, 6]'><c T='[1, 2]'/><c T='[5, 6]'/></n></r>"
    );
    assert_eq!(
        transform(
            "NEW n [ ADJACENT c ORDER BY text() COUNT c AS @of ]",
            "<r><c>2</c><c>1</c><d/><c>0</c></r>"
        ),
        "<n of='2'><c>1</c><c>2</c></n><n of='1'><c>0</c></n>"
    );
    fails("r [ ADJACENT c ]", "<r><c/></r>", ErrorKind::Usage, &["NEW list"]);
}

#[test]
fn unwrap_keeps_text_and_comments_in_place() {
    let xml = "<p>a<b>b<b>&lt;<i>d</i></b><!--e-->f</b>g</p>";
    assert_eq!(transform("MUTATE UNWRAP b", xml), "<p>ab&lt;<i>d</i><!--e-->fg</p>");
    assert_eq!(transform("p [ UNWRAP p.b ]", xml), "<p>ab<b>&lt;<i>d</i></b><!--e-->fg</p>");
    assert_eq!(
        transform("MUTATE UNWRAP b | p [ text() AS @t ]", "<p>a<b>b</b>c</p>"),
        "<p t='abc'/>"
    );
    // Text that gains a parent with layout must not gain its blanks.
    let indented =
        crate::support::run(&["transform", "MUTATE UNWRAP b"], "<p>\n <b>x<i/></b>\n</p>");
    assert_eq!(indented.xml(), "<p>x<i/></p>");
    assert_says(
        &run_guard("", "MUTATE UNWRAP b", "<p><b>x</b>\n<b>y</b></p>").stderr,
        &["--keep-blanks"],
    );
    assert_says(&run_guard("", "MUTATE HIDE b", xml).stderr, &["`UNWRAP b`"]);
}

#[test]
fn unwrapped_text_must_hold_whenever_its_new_parent_does() {
    fails(
        "CAST MUTATE UNWRAP b",
        "<p><b T='[1, 2]'>x</b></p>",
        ErrorKind::Loss,
        &["no annotation", ":1:4"],
    );
    assert_eq!(
        transform("MUTATE UNWRAP b", "<p><b T='[1, 2]'><i/></b></p>"),
        "<p><i T='[1, 2]'/></p>"
    );
    fails("UNWRAP b", "<p><b>x</b></p>", ErrorKind::Usage, &["outside every element"]);
    let secret = lengthen("<p><b who='hr'><!--pay--><i/></b></p>");
    assert_eq!(run_guard("--access who", "MUTATE UNWRAP b", secret).xml(), "<p><i who='hr'/></p>");
}
