//! Words that are keywords or labels by the document, and guards in the habit of another language.

use xmorph::ErrorKind;

use crate::support::{assert_says, fails, run_guard, transform};

#[test]
fn a_name_of_the_document_is_a_label() {
    for word in ["AS", "ON", "NOT", "COUNT", "MAX", "FIRST", "TEXT", "WRAP", "UNWRAP", "ADJACENT"] {
        let xml = format!("<r><a/><{word}>1</{word}><b/></r>");
        assert_eq!(transform(&format!("r [ a {word} \"b\" ]"), &xml), xml);
        assert_eq!(transform(&format!("r [ b WHERE ({word} = 1) a ]"), &xml), "<r><b/><a/></r>");
        assert_eq!(
            transform(&format!("{word} [ !COUNT b ]"), &xml),
            format!("<{word}>1<count>1</count></{word}>")
        );
        assert_eq!(transform(&format!("NEW {word} [ a ] | {word}"), "<a/>"), format!("<{word}/>"));
    }
    assert_eq!(
        transform("r [ TEXT AS @t !TEXT 'x' AS u ]", "<r><TEXT>y</TEXT></r>"),
        "<r t='y'><u>x</u></r>"
    );
}

#[test]
fn each_stage_goes_by_the_names_of_its_own_input() {
    let xml = "<r><a>1</a><a>2</a></r>";
    assert_eq!(transform("r [ LAST a AS LAST ] | r [ LAST ]", xml), "<r><LAST>2</LAST></r>");
}

#[test]
fn a_label_that_matched_in_another_case_or_was_filled_in_stays_a_label() {
    let xml = "<n><first>A</first><last>B</last></n>";
    let run = run_guard("", "n [ LAST FIRST ]", xml);
    assert_eq!(run.xml(), "<n><last>B</last><first>A</first></n>");
    let run = run_guard("", "n [ LAST first ]", xml);
    assert_eq!(run.xml(), "<n><last>B</last><first>A</first></n>");
    assert_says(&run.stderr, &["`!LAST` is the keyword"]);
    assert_eq!(transform("n [ LAST first AS @f ]", xml), "<n f='A'/>");
    assert_eq!(transform("TYPE-FILL n [ MIN last ]", xml), "<n><MIN/><last>B</last></n>");
}

#[test]
fn a_guess_in_another_habit_gets_the_right_guard() {
    let xml = "<r><s id='1'><min>2</min></s><l of='1'/><l of='2'/><s id='2'/></r>";
    for (guess, right) in [
        ("r [ count(l) ]", "r [ COUNT(l) ]"),
        ("s as ship [ @id as @no ]", "s AS ship [ @id AS @no ]"),
        ("s [ l on (@of = @id) ]", "s [ l ON (@of = @id) ]"),
        ("s where (min == 2 && not(@id = 'as'))", "s WHERE (min = 2 AND NOT(@id = 'as'))"),
        ("s order by @id desc", "s ORDER by @id DESC"),
        ("r [ l[1] s[last()] ]", "r [ FIRST l LAST s ]"),
        ("r [ count(distinct @of) ]", "r [ COUNT(GROUP @of) ]"),
    ] {
        fails(guess, xml, ErrorKind::Usage, &[&format!("did you mean `{right}`?")]);
        transform(right, xml);
    }
    let across = run_guard("", "s [ l WHERE (@of = @id) ]", xml);
    assert_says(&across.stderr, &["`s [ l ON (@of = @id) ]`"]);
    assert_says(&run_guard("", "s [ l ]", xml).stderr, &["`l ON (a = b)`", "`FOLLOWING l`"]);
}
