//! Signatures, with the examples of "Polymorphic XML Restructuring" on other data.

use xmorph::Signature;

use crate::support::{Run, assert_says, run};

const BY_AUTHOR: &str = "<author><name>Ito</name>\
    <book><title>Tides</title><publisher>North</publisher><price>12</price></book>\
    <book><title>Dunes</title><publisher>South</publisher><price>9</price></book></author>";
const BY_PUBLISHER: &str = "<publisher>North<book><title>Tides</title>\
    <author><name>Ito</name></author><price>12</price></book></publisher>\
    <publisher>South<book><title>Dunes</title>\
    <author><name>Ito</name></author><price>9</price></book></publisher>";
const FOR_SELLERS: &str = "publisher#book#(title,author#name,price)";

fn reshape(signature: &str, flags: &[&str], xml: &str) -> Run {
    run(&[&["transform", "--compact", "--fragment", "--signature", signature], flags].concat(), xml)
}

fn own_signature(xml: &str) -> String {
    run(&["shape", "--signature"], xml).xml()
}

#[test]
fn one_signature_fits_several_sources() {
    assert_eq!(reshape(FOR_SELLERS, &[], BY_AUTHOR).xml(), BY_PUBLISHER);
    assert_eq!(reshape(FOR_SELLERS, &[], &format!("<r>{BY_PUBLISHER}</r>")).xml(), BY_PUBLISHER);
}

#[test]
fn distinct_merges_publishers_and_gathers_the_authors_of_a_book() {
    let book = |title| format!("<book><title>{title}</title><publisher>North</publisher></book>");
    let (tides, dunes) = (book("Tides"), book("Dunes"));
    let xml = format!(
        "<r><author><name>Ito</name>{tides}{dunes}</author><author><name>Roy</name>{tides}</author></r>"
    );
    let signature = "publisher#book#(title,author#name)";
    assert_eq!(reshape(signature, &[], &xml).xml().matches("<publisher>").count(), 3);
    assert_eq!(
        reshape(signature, &["--distinct"], &xml).xml(),
        "<publisher>North<book><title>Tides</title><author><name>Ito</name></author>\
         <author><name>Roy</name></author></book>\
         <book><title>Dunes</title><author><name>Ito</name></author></book></publisher>"
    );
}

#[test]
fn deep_flat_and_mixed_signatures() {
    let xml = "<r><book isbn='1'><title>T</title><author><first>F</first><last>L</last></author>\
        <publisher>P</publisher></book></r>";
    for (signature, expected) in [
        (
            "last#publisher#title#first#author",
            "<last>L<publisher>P<title>T<first>F<author/></first></title></publisher></last>",
        ),
        (
            "publisher#(last,title,first,author)",
            "<publisher>P<last>L</last><title>T</title><first>F</first><author/></publisher>",
        ),
        (
            "publisher#title#author#(last,first)",
            "<publisher>P<title>T<author><last>L</last><first>F</first></author></title></publisher>",
        ),
    ] {
        assert_eq!(reshape(signature, &[], xml).xml(), expected);
        assert_eq!(reshape(signature, &["--distinct"], xml).xml(), expected);
    }
}

#[test]
fn a_documents_own_signature_gives_it_back() {
    assert_eq!(own_signature(BY_AUTHOR), "author#(name,book#(title,publisher,price))");
    for xml in [
        BY_AUTHOR,
        "<a><b><a><b>x</b></a></b></a>",
        "<?pi x?><!--c--><r><a/></r>",
        "<p id='1'>one <b>two</b> three <i>four</i><!--c--><b>five</b></p>",
        "<group><org.name>x</org.name><p:new xmlns:p='u'/><new/></group>",
    ] {
        assert_eq!(reshape(&own_signature(xml), &[], xml).xml(), xml);
    }
}

#[test]
fn keywords_and_dots_are_names() {
    let xml = "<r><group id='1'><org.name>x</org.name></group></r>";
    assert_eq!(reshape("(org.name # @id)", &[], xml).xml(), "<org.name id='1'>x</org.name>");
    assert_eq!(reshape("group", &[], xml).xml(), "<group id='1'/>");
}

#[test]
fn a_refusal_shows_the_guard_and_the_flag() {
    let xml = "<r><b><t>1</t><a>x</a></b><b><t>2</t></b></r>";
    reshape("a#t", &[], xml).assert_fails(3, &["MORPH a [ t ]", "--cast"]);
    assert_eq!(reshape("a#t", &["--cast"], xml).xml(), "<a>x<t>1</t></a>");
    assert_says(&run(&["explain", "--signature", "a#t"], xml).xml(), &["MORPH a [ t ]", "refused"]);
}

#[test]
fn errors_underline_the_signature() {
    for (text, span) in
        [("", 0..0), ("a#", 2..2), ("a#(b,c", 2..3), ("a,b", 1..2), ("(a)#b", 3..4), ("a#1b", 2..4)]
    {
        let error = text.parse::<Signature>().unwrap_err();
        assert_eq!((error.text(), &error.marks()[0].span), (Some(text), &span));
    }
    reshape("bok#title", &[], BY_AUTHOR).assert_fails(2, &["bok#title", "`book`"]);
    reshape(&"(".repeat(50_000), &[], BY_AUTHOR).assert_fails(2, &["limit"]);
    run(&["transform", "--distinct", "book"], BY_AUTHOR).assert_fails(2, &["--signature"]);
}

#[test]
fn a_name_that_the_input_lacks_is_left_out_with_a_note() {
    let xml = "<r><b><t>1</t><p>2</p></b></r>";
    let fitted = reshape("b#(t,editor#p,@id)", &[], xml);
    assert_eq!(fitted.xml(), "<b><t>1</t></b>");
    assert_says(&fitted.stderr, &["`editor`", "with all under it", "`@id`"]);
    assert_says(&reshape("book#titel", &[], BY_AUTHOR).stderr, &["did you mean `title`"]);
    assert_says(&run(&["explain", "--signature", "r#b#(t,p,x)"], xml).stderr, &["`x`"]);
    assert_eq!(reshape("b#t", &[], xml).stderr, "");
}

#[test]
fn queries_call_the_poly_transform() {
    let ask = |query: &str, xml: &str| run(&["query", query], xml).xml().replace('\n', "");
    let each = format!("for $root in //publisher return polyTRANSFORM($root, '{FOR_SELLERS}')");
    assert_eq!(ask(&each, BY_AUTHOR), BY_PUBLISHER);
    assert_eq!(
        ask(&format!("for $p in ({each}) return $p/book/title/text()"), BY_AUTHOR),
        "TidesDunes"
    );
    let xml = "<list><book><t>1</t><p>N</p></book><book><t>2</t><p>N</p></book></list>";
    assert_eq!(
        ask("for $root in //list return polyTRANSFORMDupElim($root, 'list#p#book#t')", xml),
        "<list><p>N<book><t>1</t></book><book><t>2</t></book></p></list>"
    );
    assert_eq!(ask("polyTRANSFORM(//book[2], 'p#t')", xml), "<p>N<t>2</t></p>");
    let (lossy, xml) = ("polyTRANSFORM(/, 'p#t')", "<r><b><t>1</t><p>N</p></b><b><t>2</t></b></r>");
    run(&["query", lossy], xml).assert_fails(3, &["--cast"]);
    assert_eq!(run(&["query", "--cast", lossy], xml).xml(), "<p>N<t>1</t></p>");
}

#[test]
fn duplicates_merge_only_among_the_roots() {
    let xml = crate::support::lengthen(
        "<r><b T='[1, 2]'><t>1</t><p>N</p></b><b><t>2</t><p>S</p></b><b T='[5, 6]'><t>3</t><p>N</p></b></r>",
    );
    let ask = |query: &str| run(&["query", query], &xml).xml().replace('\n', " ");
    assert_eq!(
        ask("polyTRANSFORMDupElim(//b[position() > 1], 'p#t')"),
        "<p>S<t>2</t></p> <p T='[5, 6]'>N<t>3</t></p>"
    );
    assert_eq!(ask("polyTRANSFORMDupElim((//b[3], //b[1], //b[1]/p), 'p#t')/string()"), "N13");
    assert_eq!(ask("(for $b in //b return polyTRANSFORMDupElim($b, 'p#t'))/string()"), "N1 S2 N3");
    assert_eq!(ask("polyTRANSFORMDupElim(//b[2], 'p#t')/.."), "<p>S<t>2</t></p>");
}

#[test]
fn each_call_in_a_loop_gives_new_nodes() {
    let each = "for $i in 1 to 5 let $t := polyTRANSFORM(/, 'book#title')/title return $t";
    assert_eq!(run(&["query", &format!("count(({each}) | ())")], BY_AUTHOR).xml(), "10");
}

#[test]
fn a_query_takes_whatever_names_are_there() {
    let ask = |signature: &str| {
        let query =
            format!("for $root in //list return polyTRANSFORMDupElim($root, '{signature}')");
        run(&["query", &query], "<list><book><t>1</t><p>N</p></book></list>")
    };
    for signature in ["list#p#book#(t,editor)", "list#(editor#t,p#book#(@id,t))"] {
        assert_eq!(ask(signature).xml(), "<list><p>N<book><t>1</t></book></p></list>");
    }
    ask("lisst#p").assert_fails(2, &["did you mean `list`"]);
}
