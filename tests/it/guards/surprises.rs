//! Guards that run but get a note, and their near neighbours that get none.

use xmorph::{Surprise, SurpriseKind};

use crate::support::{assert_says, document, lengthen, run, run_guard, transform};

const SECTIONS: &str = "<r><h>A</h><p>1</p><h>B</h><p>2</p><p>3</p></r>";
const RECORD: &str = "<r><a>1</a><b>2</b><c><d>3</d></c></r>";
const BOOK: &str = "<d><book><title>X</title><author><name>V</name></author>\
                    <publisher><name>W</name></publisher></book></d>";

/// What `explain` finds, which must also be among the notes of `transform`.
#[track_caller]
fn surprises(guard: &str, xml: &str) -> Vec<Surprise> {
    let (document, guard) = (document(&lengthen(xml)), guard.parse().unwrap());
    let explanation = document.explain(&guard).unwrap();
    assert_eq!(document.transform(&guard).unwrap().notes(), explanation.notes);
    let found: Vec<_> = explanation.stages.into_iter().flat_map(|stage| stage.surprises).collect();
    for Surprise { reason, remedy, .. } in &found {
        assert!(
            explanation.notes.iter().any(|note| note.to_string() == format!("{reason}; {remedy}"))
        );
    }
    found
}

#[track_caller]
fn surprises_once(guard: &str, xml: &str, kind: SurpriseKind, words: &[&str]) {
    let found = surprises(guard, xml);
    assert_eq!(found.iter().map(|found| found.kind).collect::<Vec<_>>(), [kind], "{guard}");
    assert_says(&format!("{}; {}", found[0].reason, found[0].remedy), words);
}

#[track_caller]
fn is_quiet(guard: &str, xml: &str) {
    let found = surprises(guard, xml);
    assert!(found.is_empty(), "{guard}: {found:?}");
}

#[test]
fn a_cross_product_has_its_counts() {
    for guard in ["MUTATE h [ p ]", "NEW n [ h p ]", "MUTATE r | h [ p ]", "h [ p ] | MUTATE h"] {
        let words = ["every p", "r at <text>:1:1 has 2 h and 3 p", "makes 6 pairs", "FOLLOWING"];
        surprises_once(guard, SECTIONS, SurpriseKind::CrossProduct, &words);
    }
    is_quiet("r [ h p ]", SECTIONS);
    is_quiet("h WHERE (h = 'A') [ p ]", SECTIONS);
    is_quiet("NEW n [ h WHERE (h = 'A') p ]", SECTIONS);
    is_quiet("h [ p ]", "<r><s><h/><p/><p/></s><s><h/><h/><p/></s></r>");
}

#[test]
fn values_that_follow_each_other_in_time_do_not_cross() {
    let xml = |end| format!("<r><h T='[1, {end}]'/><h T='[5, 9]'/><p/><p/></r>");
    is_quiet("h [ p ]", &xml(4));
    surprises_once("h [ p ]", &xml(5), SurpriseKind::CrossProduct, &["up to 4 pairs"]);
}

#[test]
fn hidden_text_is_shown() {
    surprises_once("MUTATE HIDE b", RECORD, SurpriseKind::HiddenText, &["\"2\" at <text>:1:12"]);
    is_quiet("MUTATE HIDE c", RECORD);
    is_quiet("r [ b HIDE b [ a ] ]", RECORD);
}

#[test]
fn an_ignored_order_names_a_morph_that_gives_it() {
    let (kind, morph) = (SurpriseKind::IgnoredOrder, "r [ b [**] a [**] ** ]");
    surprises_once("MUTATE r [ b a ]", RECORD, kind, &["MORPH", morph]);
    assert_eq!(transform(morph, RECORD), "<r><b>2</b><a>1</a><c><d>3</d></c></r>");
    surprises_once("MUTATE r [ b * ]", RECORD, kind, &["`b` before `*`"]);
    surprises_once("MUTATE r [ d a ]", RECORD, kind, &["move in"]);
    surprises_once("MUTATE r [ h p ]", SECTIONS, kind, &["`h` before `p`"]);
    for guard in ["MUTATE r [ a b d ]", "MUTATE r [ a * ]", "MUTATE b a", "MORPH r [ b a ]"] {
        is_quiet(guard, RECORD);
    }
}

#[test]
fn a_star_under_new_is_noted_where_it_copies() {
    let kind = SurpriseKind::CopyingStar;
    surprises_once("MUTATE c [ NEW n [ * ] ]", RECORD, kind, &["d is written twice", "DROP *"]);
    surprises_once("MUTATE NEW n [ c * ]", RECORD, kind, &["brackets of `c`"]);
    surprises_once("c [ * NEW n [ * ] ]", RECORD, kind, &["one of the stars"]);
    let moving = "MUTATE c [ DROP * NEW n [ * ] ]";
    assert_eq!(transform(moving, RECORD), "<r><a>1</a><b>2</b><c><n><d>3</d></n></c></r>");
    is_quiet(moving, RECORD);
    is_quiet("c [ NEW n [ * ] ]", RECORD);
}

#[test]
fn a_label_that_is_left_with_nothing_says_why() {
    let words = ["`publisher`", "d.book.publisher.name", "`d.book.author.name`"];
    surprises_once(
        "author [ name [ publisher name book ] ]",
        BOOK,
        SurpriseKind::EmptyLabel,
        &words,
    );
    is_quiet("author [ d.book.author.name [ publisher name book ] ]", BOOK);
}

#[test]
fn a_translate_that_changes_nothing_says_why() {
    let kind = SurpriseKind::IdleTranslate;
    surprises_once("TRANSLATE p:a -> a", "<p:a xmlns:p='u'/>", kind, &["`p:a`", "prefix"]);
    surprises_once("r [ a ] | TYPE-FILL TRANSLATE b -> x", RECORD, kind, &["nothing is called"]);
    surprises_once("TRANSLATE d -> x, c.d -> y", RECORD, kind, &["`d`", "longer"]);
    is_quiet("TRANSLATE a -> b, b -> a", RECORD);
    is_quiet("TRANSLATE name -> x, author.name -> name2", BOOK);
}

#[test]
fn an_id_is_noted_exactly_when_it_is_written_twice() {
    let xml = "<r><p xml:id='a'><k>1</k></p><p xml:id='b'><k>1</k><k>1</k></p></r>";
    for guard in ["k [ p ]", "CAST MUTATE r [ CLONE p ]", "k [ p ] | MUTATE k", "k [ p.@xml:id ]"] {
        surprises_once(guard, xml, SurpriseKind::RepeatedId, &["xml:id", "twice"]);
    }
    for guard in ["MUTATE r", "(GROUP k) [ p ]", "k [ p ] | MUTATE DROP @xml:id"] {
        is_quiet(guard, xml);
    }
    let lookalikes = r#"<!-- > <q xml:id="a"> --><?i > <q xml:id="a"> ?> xml:id="a""#;
    is_quiet("(GROUP k) [ p ]", &xml.replacen("</p>", &format!("{lookalikes}</p>"), 1));
}

#[test]
fn an_id_is_noted_when_its_element_is_written_for_each_period() {
    let notes = |start: u32| {
        let periods = format!("<in from='1' to='3'>x</in><in from='{start}' to='9'>x</in>");
        let xml = format!("<p xml:id='a'>{periods}</p>");
        run_guard("--time from,to", "(GROUP in) [ p ]", xml).stderr
    };
    assert_says(&notes(8), &["xml:id \"a\"", "each period"]);
    assert_eq!(notes(4), "");
}

#[test]
fn an_id_in_two_versions_is_noted() {
    let notes = |xml| document(&lengthen(xml)).version_notes();
    assert_says(&notes("<r xml:id='a'><b T='[1, 2]'/></r>")[0].to_string(), &["xml:id \"a\""]);
    assert_eq!(notes("<r><b xml:id='a' T='[1, 2]'/></r>"), []);
}

#[test]
fn explain_and_queries_tell_of_a_surprise() {
    let text = run(&["explain", "h [ p ]"], SECTIONS).xml();
    assert_says(&text, &["1. may surprise", "every p", "may not do what you mean"]);
    assert!(!text.contains("loses no data"));
    assert_says(&run(&["explain", "--json", "h [ p ]"], SECTIONS).xml(), &["cross_product"]);
    assert_says(
        &run(&["query", "--guard", "h [ p ]", "count(//p)"], SECTIONS).stderr,
        &["every p"],
    );
}
