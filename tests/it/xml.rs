//! XML as people have it: well-formedness, encodings, DTDs and namespaces.

mod archives;

use std::io::Write;

use xmorph::{Document, ErrorKind};

use crate::support::{assert_says, run, run_guard, run_in, transform};

fn copy(xml: &str) -> String {
    transform("MUTATE *", xml)
}

#[test]
fn each_fault_has_its_place_and_cause() {
    for (xml, line, column, cause) in [
        ("", 1, 1, "empty"),
        ("\n\n<?xml version='1.0'?><r/>", 3, 1, "blank lines"),
        ("<?xml encoding='UTF-8'?><r/>", 1, 6, "version"),
        ("{\"json\": true}", 1, 1, "before the root"),
        ("<r>\r\n<a>\r\n", 3, 1, "ends inside <a>, which starts on line 2"),
        ("<r>\r<é></b></r>", 2, 4, "does not close <é>"),
        ("<r/><r/>", 1, 5, "second root"),
        ("<r/> <!--c--> x", 1, 15, "outside the root"),
        ("<r/><![CDATA[]]>", 1, 5, "outside the root"),
        ("<r/></r>", 1, 5, "closes no element"),
        ("<r><1a/></r>", 1, 5, "not an XML name"),
        ("<r>1 < 2</r>", 1, 8, "&lt;"),
        ("<r a='1' a='2'/>", 1, 10, "twice"),
        ("<r xmlns:p='u' xmlns:q='u' p:a='1' q:a='2'/>", 1, 36, "twice"),
        ("<r xmlns='u' xmlns='u'/>", 1, 14, "twice"),
        ("<r Probabilistic='1' Probabilistic='1'/>", 1, 22, "twice"),
        ("<r a='1'b='2'/>", 1, 9, "blank"),
        ("<r a'b=\"'>\"/>", 1, 4, "quotes"),
        ("<r a=1/>", 1, 4, "quotes"),
        ("<r a='<'/>", 1, 7, "holds `<`"),
        ("<r a='1><b/></r>", 1, 9, "closing quote"),
        ("<r><p:a/></r>", 1, 5, "prefix `p` is not declared"),
        ("<r xmlns:p=''/>", 1, 4, "no namespace"),
        ("<r xmlns:xml='u'/>", 1, 4, "reserved"),
        ("<r>R&D</r>", 1, 5, "&amp;"),
        ("<r>&#0;</r>", 1, 4, "no character"),
        ("<r>\u{1}</r>", 1, 4, "U+0001"),
        ("<r>\u{ffff}</r>", 1, 4, "U+FFFF"),
        ("<r>]]></r>", 1, 4, "]]>"),
        ("<r><!-- a -- b --></r>", 1, 11, "--"),
        ("<r><!-- a", 1, 4, "ends inside this comment"),
        ("<r><?xml version='1.0'?></r>", 1, 4, "very start"),
        ("<r><!DOCTYPE r></r>", 1, 4, "DOCTYPE"),
        ("<!DOCTYPE r [<!ELEMENT r (a,b|c)>]><r/>", 1, 30, "expected `,`"),
        ("<!DOCTYPE r [<!ENTITY e '&e;'>]>\n<r>&e;</r>", 2, 4, "itself"),
        ("<!DOCTYPE r [<!ENTITY e '<a>'>]>\n<r>&e;</a></r>", 2, 4, "by itself"),
        ("<!DOCTYPE r [<!ENTITY e '<a/>'>]>\n<r a='&e;'/>", 2, 7, "attribute value"),
        (
            "<!DOCTYPE r [<!ENTITY e 'a\nlong text'>]>\n<r>&e;&e;<a></b></r>",
            3,
            13,
            "does not close",
        ),
    ] {
        let error = xml.parse::<Document>().err().unwrap_or_else(|| panic!("{xml:?} was accepted"));
        let location = error.location().unwrap();
        assert_eq!(
            (error.kind(), location.line, location.column),
            (ErrorKind::Input, line, column),
            "{error}"
        );
        assert_says(&error.to_string(), &[cause]);
        assert!(!error.remedy().is_empty(), "{error}");
    }
}

#[test]
fn line_ends_and_attribute_values_are_normalised() {
    assert_eq!(
        copy("<r a='1\r\n2\t3&#10;'>x\r\ny\rz&#13;<![CDATA[\r\n]]></r>"),
        "<r a='1 2 3&#10;'>x\ny\nz&#13;\n</r>"
    );
}

#[test]
fn text_that_comes_together_stays_well_formed() {
    assert_eq!(transform("r", "<r>]]<a/>></r>"), "<r>]]&gt;</r>");
    assert_eq!(copy("<!DOCTYPE r [<!ENTITY e ']]'>]><r>&e;></r>"), "<r>]]&gt;</r>");
}

#[test]
fn entities_may_hold_markup_and_each_other() {
    let dtd = "<!DOCTYPE r [<!ENTITY % p '<!ENTITY q \"&#39;\">'> %p; <!ENTITY e '<a k=\"&q;\">&q;</a>'>]>";
    assert_eq!(
        copy(&format!("{dtd}<r k='&q;'>&e;<!--&x;--></r>")),
        "<r k='''><a k='''>'</a><!--&x;--></r>"
    );
}

#[test]
fn the_internal_subset_gives_defaults_and_types() {
    let dtd = "<!DOCTYPE r [<!ATTLIST a k CDATA 'x' n NMTOKENS #IMPLIED xmlns CDATA #FIXED 'u'>]>";
    assert_eq!(
        copy(&format!("{dtd}<r><a n=' 1  2 '/><a k=' y'/></r>")),
        "<r><a xmlns='u' n='1 2' k='x'/><a xmlns='u' k=' y'/></r>"
    );
}

#[test]
fn a_dtd_is_read_from_the_documents_own_folder_or_the_flag() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    std::fs::create_dir(folder.path().join("data")).unwrap();
    write(
        "outside.dtd",
        "<!ENTITY % on 'INCLUDE'><![IGNORE[<!ENTITY e 'no'>]]><![%on;[<!ENTITY e 'yes'>]]>",
    );
    write("data/a.xml", "<!DOCTYPE r SYSTEM '../outside.dtd'><r>&e;</r>");
    write("b.xml", "<!DOCTYPE r PUBLIC 'x' 'https://example.org/outside.dtd'><r>&e;</r>");
    let copy =
        |args: &[&str]| run_in(folder.path(), &[&["transform", "r"], args].concat(), "<r>&e;</r>");
    copy(&["data/a.xml"]).assert_fails(1, &["&e;", "--dtd"]);
    assert_eq!(copy(&["data/a.xml", "--dtd", "outside.dtd"]).xml(), "<r>yes</r>");
    assert_eq!(copy(&["--dtd", "outside.dtd"]).xml(), "<r>yes</r>");
    assert_eq!(copy(&["b.xml"]).xml(), "<r>yes</r>");
    write("outside.dtd", "\n<!ENTITY e>");
    copy(&["b.xml"]).assert_fails(1, &["outside.dtd:2:11"]);
}

#[test]
fn every_encoding_gives_the_same_text() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    let declared = |label: &str, body: &[u8]| {
        [format!("<?xml version='1.0' encoding='{label}'?>").as_bytes(), body].concat()
    };
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(&utf16("\u{feff}<r>é€</r>", u16::to_be_bytes)).unwrap();
    let gzip = gzip.finish().unwrap();
    for bytes in [
        utf16("\u{feff}<?xml version='1.0' encoding='UTF-8'?><r>é€</r>", u16::to_le_bytes),
        utf16("<r>é€</r>", u16::to_le_bytes),
        utf16("<r>é€</r>", u16::to_be_bytes),
        declared("utf-16", "<r>é€</r>".as_bytes()),
        declared("windows-1252", b"<r>\xe9\x80</r>"),
        declared("ISO-8859-15", b"<r>\xe9\xa4</r>"),
        gzip.clone(),
    ] {
        assert_eq!(run_guard("", "r", bytes).xml(), "<r>é€</r>");
    }
    assert_eq!(run_guard("", "r", declared("ISO-8859-1", b"<r>\x80</r>")).xml(), "<r>\u{80}</r>");
    assert_eq!(run_guard("", "r", declared("Shift_JIS", b"<r>\x93\xfa</r>")).xml(), "<r>日</r>");
    assert_eq!(
        run_guard("--encoding cp1252", "r", declared("UTF-8", b"<r>\x80</r>")).xml(),
        "<r>€</r>"
    );
    run_guard("", "r", b"<r>\n\xe9</r>").assert_fails(1, &[":2:1", "--encoding"]);
    run_guard("", "r", declared("US-ASCII", b"<r>\xe9</r>")).assert_fails(1, &["not ASCII"]);
    run_guard("", "r", declared("klingon", b"<r/>")).assert_fails(1, &["klingon", "--encoding"]);
    run(&["shape"], &gzip[..gzip.len() - 9]).assert_fails(1, &["gzip", "cut short"]);
}

#[test]
fn encodings_are_known_by_the_names_of_windows_java_and_python() {
    for (labels, bytes, text) in [
        ("cp932 CP-932 windows-932 MS932 shiftjis", &b"\x87\x40"[..], "①"),
        ("cp936 ms936 cp54936", b"\xc8\xd5", "日"),
        ("cp949 MS949 x-windows-949 euc_kr", b"\x8c\x63", "똠"),
        ("cp950 ms950", b"\xa4\xe9", "日"),
        ("cp874", b"\xa1", "ก"),
        ("euc_jp eucJP cp51932", b"\xc6\xfc", "日"),
        ("win1251 windows1251", b"\xdf", "Я"),
        ("ms1252 Windows_1252", b"\x80", "€"),
        ("latin-1 latin_1 ISO8859_1 cp28591", b"\x80", "\u{80}"),
        ("iso8859_15 latin-9 cp28605", b"\xa4", "€"),
        ("cp65001 utf_8 utf-8-sig", "é".as_bytes(), "é"),
        ("MacRoman mac_roman", b"\x8e", "é"),
    ] {
        for label in labels.split(' ') {
            let start = format!("<?xml version='1.0' encoding='{label}'?><r>");
            let xml = [start.as_bytes(), bytes, b"</r>"].concat();
            assert_eq!(run_guard("", "r", xml).xml(), format!("<r>{text}</r>"), "{label}");
        }
    }
    run_guard("--encoding cp437", "r", "<r/>").assert_fails(2, &["cp437", "not known"]);
}

#[test]
fn the_internal_subset_declares_an_entity_before_it_uses_it() {
    let early = "<!ATTLIST r k CDATA '&v;'><!ENTITY v '1'>";
    for (subset, words) in [
        (early, ":1:35: the entity `&v;` is used before"),
        ("<!ENTITY w '&v;'><!ATTLIST unused k CDATA '&w;'><!ENTITY v '1'>", "`&v;` is used before"),
        ("<!ATTLIST unused k CDATA '&v;'>", "`&v;` is not declared"),
        ("<!ENTITY v '&v;'><!ATTLIST unused k CDATA '&v;'>", "refers to itself"),
        ("<!ENTITY v SYSTEM 'v.xml'><!ATTLIST unused k CDATA '&v;'>", "is external"),
        ("<!ENTITY v '&#60;'><!ATTLIST unused k CDATA '&v;'>", "puts `<`"),
        ("%p;<!ENTITY % p ''>", "`%p;` is used before"),
    ] {
        let error = format!("<!DOCTYPE r [{subset}]><r/>").parse::<Document>().err().unwrap();
        assert_says(&error.to_string(), &[words]);
    }
    let nested = "<!ENTITY w '&v;'><!ENTITY v '1'><!ATTLIST r k CDATA '&w;&w;&lt;'>";
    assert_eq!(copy(&format!("<!DOCTYPE r [{nested}]><r/>")), "<r k='11&lt;'/>");
    // With an external subset the order is a matter of validity, unless the document stands alone.
    let external = format!("<!DOCTYPE r SYSTEM 'r.dtd' [{early}]><r/>");
    assert_eq!(copy(&external), "<r k='1'/>");
    let alone = format!("<?xml version='1.0' standalone='yes'?>{external}");
    run(&["shape"], alone).assert_fails(1, &["used before"]);
}

#[test]
fn a_moved_node_keeps_its_bindings() {
    let xml = "<r xmlns:p='u'><a xmlns:p='v' xmlns='d'><x/></a><b xmlns:q='w' t='q:n'/></r>";
    assert_eq!(
        transform("x [ b ]", xml),
        "<x xmlns='d' xmlns:p='v'><b xmlns='' xmlns:p='u' xmlns:q='w' t='q:n'/></x>"
    );
    let borrowed = transform("a [ @k ]", "<r xmlns:p='u' p:k='1'><a xmlns:p='v'/></r>");
    let borrowed = roxmltree::Document::parse(&borrowed).unwrap();
    assert_eq!(borrowed.root_element().attribute(("u", "k")), Some("1"));
    assert_eq!(transform("NEW n [ a ]", "<r xmlns='d'><a/></r>"), "<n xmlns='d'><a/></n>");
}

#[test]
fn a_moved_node_keeps_lang_space_and_base() {
    let xml =
        "<r xml:base='x/'><a xml:lang='fr' xml:space='preserve' xml:base='y/'><c/></a><b/></r>";
    assert_eq!(
        transform("c [ b ]", xml),
        "<c xml:lang='fr' xml:space='preserve' xml:base='x/y/'><b xml:lang='' xml:space='default' xml:base='../../x/'/></c>"
    );
    assert_eq!(transform("MUTATE DROP @xml:lang", "<r xml:lang='fr'><a/></r>"), "<r><a/></r>");
}

#[test]
fn elements_around_the_longest_that_a_column_holds_are_whole() {
    for count in 2040..2052 {
        for text in ["", "x", "xx", "xxx"] {
            let xml = format!("<r><a>{text}{}</a><c>y</c></r>", "<b/>".repeat(count));
            let document = crate::support::document(&xml);
            assert_eq!(crate::support::compact(&document.identity().unwrap()), xml);
            assert_eq!(crate::support::transform("a [ b ]", &xml).matches("<b/>").count(), count);
        }
    }
}

#[test]
fn blanks_in_an_end_tag_are_not_copied() {
    let xml = "<r><a T=\"[1, 2]\">x</a ><b>y</b\n></r>";
    assert_eq!(crate::support::transform("MUTATE r", xml), "<r><a T='[1, 2]'>x</a><b>y</b></r>");
}
