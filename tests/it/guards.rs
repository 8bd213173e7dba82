//! What each construct of a guard does.

mod surprises;

use xmorph::ErrorKind;

use crate::support::{assert_says, document, transform, try_transform};

const BOOKS: &str = "<r><b k='1'><t>X</t><a>V</a></b><b k='2'><t>Y</t><a>V</a></b></r>";

#[track_caller]
fn rejects(guard: &str, xml: &str, words: &[&str]) {
    let error = try_transform(guard, xml).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Usage, "{error}");
    assert!(!error.marks().is_empty(), "{error}");
    assert_says(&error.to_string(), words);
}

#[test]
fn spellings_of_one_guard_agree() {
    let expected = "<u>V<t>X</t></u><u>V<t>Y</t></u>";
    for guard in [
        "MORPH a [ t ] | TRANSLATE a -> u",
        "a{t}|translate a→u # a comment",
        "COMPOSE MORPH (a) [ (b.t) ] WITH TRANSLATE \"a\"->u",
        "COMPOSE (MORPH A [ T ]) (TRANSLATE a -> v, t -> t) | TRANSLATE v -> u",
        "CAST (TRANSLATE a -> u | u [ t ])",
        "((a [ t ] | TRANSLATE a -> u))",
    ] {
        assert_eq!(transform(guard, BOOKS), expected, "{guard}");
    }
}

#[test]
fn guard_errors_name_the_mend() {
    rejects("MORPH a [ t }", BOOKS, &["not closed", "]"]);
    rejects("MORPH a [ t ] ]", BOOKS, &["closes nothing"]);
    rejects("MORPH a [ t, b ]", BOOKS, &["blanks"]);
    rejects("MORPH b/t", BOOKS, &["dots"]);
    rejects("MORPH a MUTATE t", BOOKS, &["`|`"]);
    rejects("MORPH t.b", BOOKS, &["r.b"]);
    rejects("MORPH p:t", BOOKS, &["option `ns p=URI`"]);
    rejects("MORPH org.name", "<org.name/>", &["\"org.name\""]);
    rejects("MORPH group", BOOKS, &["quote", "capitalise"]);
    rejects("MORPH group a", "<group><a/></group>", &["quote", "capitalise"]);
    rejects("TRANSLATE @k -> j", "<r k='1' j='2'/>", &["taken"]);
    rejects("TRANSLATE @k -> TimeElement", BOOKS, &["taken"]);
}

#[test]
fn labels_prefer_elements_then_attributes_then_another_case() {
    assert_eq!(transform("k", "<r k='1'><k>2</k><K>3</K></r>"), "<k>2</k>");
    assert_eq!(transform("k", "<r k='1'><K>3</K></r>"), "<k>1</k>");
    assert_eq!(transform("k", "<r><K>3</K></r>"), "<K>3</K>");
    assert_eq!(
        transform("p:k", "<r xmlns:p='u'><k>1</k><p:k>2</p:k></r>"),
        "<p:k xmlns:p='u'>2</p:k>"
    );
}

#[test]
fn a_type_is_paired_with_itself_only_as_a_last_resort() {
    assert_eq!(transform("t [ t ]", "<r><t>1</t></r>"), "<t>1<t>1</t></t>");
    assert_eq!(transform("t [ t ]", "<r><t>1<t>2</t></t></r>"), "<t>1<t>2</t></t><t>2<t>1</t></t>");
}

#[test]
fn all_puts_unplaced_types_under_their_nearest_parent() {
    let xml = "<r><c><n>1</n><p><n>2</n></p></c></r>";
    assert_eq!(transform("c [ n ]", xml), "<c><n>1</n></c>");
    assert_eq!(transform("c [ ALL n ]", xml), "<c><n>1</n><n>2</n></c>");
}

#[test]
fn text_stands_first_or_at_the_star() {
    let xml = "<p>a<i>1</i>b<q>2</q>c</p>";
    assert_eq!(transform("p [ q ]", xml), "<p>abc<q>2</q></p>");
    assert_eq!(transform("p [ q * ]", xml), "<p><q>2</q>a<i>1</i>bc</p>");
    assert_eq!(transform("p [ CLONE q * ]", xml), "<p><q>2</q>a<i>1</i>b<q>2</q>c</p>");
    assert_eq!(transform("p [ ** DROP i ]", xml), "<p>ab<q>2</q>c</p>");
}

#[test]
fn mutate_keeps_places_and_comments() {
    let xml = "<!--top--><r>x<a>1<b>2</b><?pi?></a>y<c/></r><!--end-->";
    assert_eq!(
        transform("MUTATE b [ a ]", xml),
        "<!--top--><r>x<b>2<a>1<?pi?></a></b>y<c/></r><!--end-->"
    );
    assert_eq!(transform("MUTATE r [ c a ]", xml), xml);
    assert_eq!(
        transform("MUTATE (DROP a) c [ b ]", xml),
        "<!--top--><r>xy<c><b>2</b></c></r><!--end-->"
    );
}

#[test]
fn mutate_rejects_impossible_places() {
    let xml = "<r><a><x/></a><b><y/></b></r>";
    rejects("MUTATE a [ a ]", xml, &["under itself"]);
    rejects("MUTATE x [ b ] y [ a ]", xml, &["under itself"]);
    rejects("MUTATE (DROP a) x [ y ]", xml, &["dropped"]);
    rejects("MUTATE (DROP a) [ y ]", xml, &["dropped"]);
}

#[test]
fn new_follows_its_first_item_or_else_its_parent() {
    assert_eq!(transform("NEW n [ t a ]", BOOKS), "<n><t>X</t><a>V</a></n><n><t>Y</t><a>V</a></n>");
    assert_eq!(transform("(GROUP a) [ NEW n ]", BOOKS), "<a>V<n/></a>");
    assert_eq!(
        transform("TYPE-FILL (GROUP a) [ n [ t ] ]", BOOKS),
        "<a>V<n><t>X</t></n><n><t>Y</t></n></a>"
    );
    assert_eq!(
        transform("NEW n [ (GROUP b BY a) a ]", BOOKS),
        "<n><b><k>1</k><k>2</k></b><a>V</a></n>"
    );
}

#[test]
fn attributes_become_elements_where_they_must() {
    assert_eq!(transform("b [ @k @k ]", BOOKS), "<b k='1'/><b k='2'/>");
    assert_eq!(transform("MUTATE t [ @k ]", "<b k='1'><t/></b>"), "<b><t k='1'/></b>");
    assert_eq!(transform("t [ b.@k ]", "<b k='1'><t k='2'/></b>"), "<t k='2'><k>1</k></t>");
    assert_eq!(transform("(GROUP a) [ @k ]", BOOKS), "<a>V<k>1</k><k>2</k></a>");
    assert_eq!(
        transform("GROUP b BY @k", "<r><b k='1' j='x'/><b k='1' j='y'/></r>"),
        "<b k='1'><j>x</j><j>y</j></b>"
    );
}

#[test]
fn group_compares_values() {
    let groups =
        |one, other| transform("GROUP a", &format!("<r>{one}{other}</r>")).matches("<a").count();
    assert_eq!(
        groups("<a j='1' k='2'> x \n y<!--c--></a>", "<a k='2' j='1' T='[1, 2]'>x y</a>"),
        1
    );
    assert_eq!(groups("<a>\n<b/>\n</a>", "<a><b></b></a>"), 1);
    assert_eq!(groups("<a>x<b/>y</a>", "<a>xy<b/></a>"), 2);
    assert_eq!(groups("<a><b/><c/></a>", "<a><c/><b/></a>"), 2);
    assert_eq!(groups("<a xml:lang='fr'>x</a>", "<a>x</a>"), 2);
}

#[test]
fn a_group_merges_types_that_stay_with_types_that_move_in() {
    assert_eq!(transform("MUTATE a [ GROUP ALL b ]", "<a><b/><c><b/></c></a>"), "<a><c/><b/></a>");
}

#[test]
fn paired_descendants_keep_their_place_in_the_text() {
    let xml = "<r><a T='[1, 1]'>x<i T='[9, 9]'/>y<j/></a><a T='[2, 2]'>x<i/>y<j/></a></r>";
    assert_eq!(transform("(GROUP a) [ ** ]", xml), "<a T='[1, 2]'>x<i T='[2, 2]'/>y<j/></a>");
}

#[test]
fn a_child_is_cut_to_the_member_and_not_to_the_group() {
    let xml = "<r><g T='[1, 2]' P='0.9'>x</g><g T='[5, 6]' P='0.1'>x</g><c T='[5, 9]'/></r>";
    assert_eq!(
        transform("(GROUP g) [ c ]", xml),
        "<g T='[1, 2] [5, 6]' P='0.9'>x<c T='[5, 6]' P='0.1'/></g>"
    );
}

#[test]
fn several_keys_give_one_group_for_each_combination() {
    let xml = "<r><p><a>1</a><a>2</a><b>x</b></p><p><a>2</a><b>x</b></p></r>";
    assert_eq!(
        transform("CAST (GROUP p BY (a b)) [ a b ]", xml),
        "<p><a>1</a><b>x</b></p><p><a>2</a><b>x</b></p>"
    );
}

#[test]
fn a_later_stage_knows_types_that_have_no_nodes_left() {
    let xml = "<r><a T='[1, 1]'/><b T='[2, 2]'/></r>";
    assert_eq!(transform("a [ b ] | MUTATE DROP b", xml), "<a T='[1, 1]'/>");
}

#[test]
fn only_one_source_root_goes_unwrapped() {
    let indented = |guard: &str| {
        document("<r><a/></r>").transform(&guard.parse().unwrap()).unwrap().to_string()
    };
    assert_eq!(indented("r | TRANSLATE r -> s | MUTATE s"), "<s/>\n");
    assert_eq!(indented("a | MUTATE a"), "<result>\n  <a/>\n</result>\n");
    assert_eq!(indented("MUTATE DROP r"), "<result/>\n");
}

#[test]
fn indentation_changes_no_text() {
    let indented =
        |guard: &str, xml| document(xml).transform(&guard.parse().unwrap()).unwrap().to_string();
    assert_eq!(indented("**", "<r>a<b><c/></b></r>"), "<r>a<b><c/></b></r>\n");
    assert_eq!(
        indented("**", "<r><!--c-->\n<b><!--d--></b>\n</r>"),
        "<r>\n  <!--c-->\n  <b><!--d--></b>\n</r>\n"
    );
    assert_eq!(
        indented("MUTATE a [ b ]", "<r><a>\n</a><b/></r>"),
        "<r>\n  <a>&#10;<b/></a>\n</r>\n"
    );
}

#[test]
fn a_key_is_shown_once_though_only_some_of_its_types_moved() {
    let xml = "<r><a/><a><r><a/></r><a/></a></r>";
    let output = transform("CAST MUTATE (GROUP r BY a) [ r.a (HIDE r) ]", xml);
    assert_eq!(output, "<r><a/></r><r><a><a/></a></r>");
}

#[test]
fn nodes_that_are_written_with_different_attributes_do_not_merge() {
    let xml = "<r><p><a k='1' T='[0, 0]'>x</a><a>y</a></p><q><a k='1'>x</a><a>y</a></q></r>";
    assert_eq!(
        transform("CAST MORPH (GROUP ALL a) (DROP q.a.@k)", xml),
        "<a k='1' T='[0, 0]'>x</a><a>y</a><a>x</a>"
    );
}

#[test]
fn the_children_of_one_hidden_label_merge_though_only_some_of_its_types_moved() {
    let xml = "<r><a><a/><c><a j='1'/></c></a></r>";
    assert_eq!(transform("CAST MUTATE a.c [ (HIDE a) [ r @j ] ]", xml), "<c><a/><r/><j>1</j></c>");
}

#[test]
fn a_named_child_gets_a_line_in_a_subtree_that_is_kept_whole() {
    let output = document("<r><a><b/></a></r>").transform(&"MUTATE b".parse().unwrap());
    assert_eq!(output.unwrap().to_string(), "<r><a>\n    <b/>\n  </a></r>\n");
}

#[test]
fn a_group_has_the_comments_of_its_first_member() {
    assert_eq!(transform("GROUP a", "<r><a>x<!--1--></a><a>x<!--2--></a></r>"), "<a>x<!--1--></a>");
}

#[test]
fn a_node_without_its_key_is_not_counted_as_emptied() {
    let notes = |xml| {
        crate::support::run_guard("--cast", "GROUP a BY k", crate::support::lengthen(xml)).stderr
    };
    assert_eq!(notes("<r><e><a/><k/></e><e><a/></e></r>"), "");
    assert!(notes("<r><e><a T='[1, 1]'/><k T='[2, 2]'/></e></r>").contains("1 node was dropped"));
}
