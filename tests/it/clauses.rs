//! WHERE, ORDER BY, HIDE, ASELEMENT and ASATTRIBUTE.

use xmorph::ErrorKind;

use crate::support::{fails, transform};

const BOOKS: &str = "<r><b k='1'><y>2001</y><p> Acme  Co </p></b><b k='2'><y>10000</y><p>It's</p></b><b k='3'><y>n/a</y></b><b k='4'><y>999</y><p>Z</p></b></r>";

/// The `k`s of the books that a guard gives, in order.
fn books(guard: &str) -> String {
    transform(guard, BOOKS).split("k='").skip(1).map(|rest| &rest[..1]).collect()
}

#[test]
fn where_compares_numbers_and_strings() {
    assert_eq!(books("b WHERE (y >= 2001)"), "12");
    assert_eq!(books("b WHERE (y >= \"2001\")"), "134");
    assert_eq!(books("b WHERE (y != 2.001e3)"), "234");
    assert_eq!(books("b WHERE (p = \"Acme Co\" OR p = 'It''s')"), "12");
    assert_eq!(books("b WHERE (@k = 4 OR y > 0 AND p CONTAINS \"cm\")"), "14");
    assert_eq!(books("b WHERE ((@k = 4 OR y>0) AND p CONTAINS 'cm')"), "1");
    assert_eq!(books("MUTATE b WHERE (y < 1000)"), "4");
    assert_eq!(transform("y WHERE (text() < 1000 AND y > -1)", BOOKS), "<y>999</y>");
}

#[test]
fn where_holds_only_while_the_test_does() {
    let xml = "<r><e T='[1, 9]'><d T='[1, 2]'>R</d><d T='[3, 4]'>S</d><d T='[7, 8]' P='0.5'>R</d></e></r>";
    assert_eq!(transform("e WHERE (d = 'R')", xml), "<e T='[1, 2] [7, 8]'/>");
    assert_eq!(transform("e WHERE (d = 'R' AND d = 'S')", xml), "");
    assert_eq!(
        transform("NEW n [ e WHERE (d = 'S') d ]", xml),
        "<n T='[3, 4]'><e T='[3, 4]'/><d T='[3, 4]'>S</d></n>"
    );
}

#[test]
fn order_is_numeric_and_puts_missing_values_last() {
    assert_eq!(books("b ORDER BY y"), "4123");
    assert_eq!(books("b ORDER BY p DESC"), "4213");
    assert_eq!(books("b [ y ] WHERE (y > 0) ORDER BY r, y DESC"), "214");
    let xml = "<r>a<e T='[5, 6]'/>b<x/><e T='[1, 9]'/></r>";
    assert_eq!(
        transform("MUTATE e ORDER BY time()", xml),
        "<r>a<e T='[1, 9]'/>b<x/><e T='[5, 6]'/></r>"
    );
    assert_eq!(
        transform("(GROUP e BY k) ORDER BY k [ k ]", "<e><k>2</k><k>1</k></e>"),
        "<e><k>1</k></e><e><k>2</k></e>"
    );
}

#[test]
fn hide_joins_through_a_type_and_merges_what_it_finds() {
    let xml = "<r><b T='[1, 2]'><a>V</a><y>2</y></b><b T='[5, 6]'><a>V</a><y>1</y></b><b T='[3, 3]'><a>V</a><y>2</y></b></r>";
    let expected = "<a T='[1, 3] [5, 6]'>V<y T='[5, 6]'>1</y><y T='[1, 3]'>2</y></a>";
    assert_eq!(transform("(GROUP a) [ HIDE b [ GROUP y ORDER BY text() ] ]", xml), expected);
    assert_eq!(
        transform("MUTATE HIDE b", "<r>x<b k='1'>gone<a/><c/></b>y</r>"),
        "<r>x<a/><c/>y</r>"
    );
    assert_eq!(
        transform("HIDE (GROUP b) [ * ]", "<r><b><a>1</a></b><b><a>2</a></b></r>"),
        "<a>1</a><a>2</a>"
    );
    fails("MUTATE HIDE b", xml, ErrorKind::Loss, &["CAST-WIDENING"]);
    fails("HIDE b [ y ] | b", xml, ErrorKind::Usage, &["`b`"]);
}

#[test]
fn elements_and_attributes_change_form() {
    assert_eq!(transform("b [ ASELEMENT @k ]", "<b k='1' j='2'/>"), "<b j='2'><k>1</k></b>");
    assert_eq!(
        transform("MUTATE ASATTRIBUTE y", "<r><b><y>\"1\"</y></b><b/></r>"),
        "<r><b y='&quot;1&quot;'/><b/></r>"
    );
    assert_eq!(
        transform("NEW n [ p ASATTRIBUTE y ] | n [ @y ]", "<b xmlns='d'><p/><y>1</y></b>"),
        "<n xmlns='d' y='1'/>"
    );
}

#[test]
fn asattribute_is_refused_with_its_reason() {
    fails("CAST b [ ASATTRIBUTE y ]", "<b><y/><y>1</y></b>", ErrorKind::Loss, &["can repeat"]);
    fails("CAST (GROUP b BY text()) [ ASATTRIBUTE y ]", BOOKS, ErrorKind::Loss, &["can repeat"]);
    fails("CAST b [ ASATTRIBUTE y ]", "<b><y P='0.5'/></b>", ErrorKind::Loss, &["less certain"]);
    fails(
        "b [ ASATTRIBUTE y ]",
        "<b><y unit='m'/></b>",
        ErrorKind::Loss,
        &["@unit", "CAST-NARROWING"],
    );
    fails("ASATTRIBUTE y", BOOKS, ErrorKind::Usage, &["no element"]);
    fails("b [ ASATTRIBUTE k ]", "<b k='1'><k/></b>", ErrorKind::Usage, &["taken"]);
}

#[test]
fn the_new_keywords_leave_names_alone() {
    let xml = "<where><hide/><ORDER><DESC/></ORDER><AND/></where>";
    assert_eq!(transform("where [ hide ORDER [ DESC ] AND ]", xml), xml);
    fails("b where (y = 1)", BOOKS, ErrorKind::Usage, &["capitals"]);
    fails("b WHERE (p = Acme)", BOOKS, ErrorKind::Usage, &["in quotes"]);
}

#[test]
fn the_output_limit_allows_for_a_filter_and_stops_a_cross_product_of_keys() {
    let pairs: String = (0..300).map(|n| format!("<a>{n}</a><b>{n}</b><c/>")).collect();
    let limited = |guard| {
        crate::support::run_guard("--cast --max-output 100kB", guard, format!("<r>{pairs}</r>"))
    };
    limited("a [ b ]").assert_fails(1, &["limit", "--max-output"]);
    for guard in ["a WHERE (text() = 1) [ b ]", "a [ b WHERE (text() = 1) ]"] {
        assert_eq!(limited(guard).xml().matches("<b>").count(), 300);
    }
    limited("GROUP c BY b").assert_fails(1, &["90,000", "limit", "--max-output"]);
}

#[test]
fn hiding_running_text_has_a_note() {
    let notes = |xml| crate::support::run_guard("", "MUTATE HIDE b", xml).stderr;
    crate::support::assert_says(&notes("<p>a <b>bold</b> word</p>"), &["`b`", "running text"]);
    assert_eq!(notes("<p><b><i/></b></p>"), "");
}

/// The letters of the `p`s that a clause gives, where the first value is `A`'s.
fn dated(clause: &str, values: &[&str]) -> String {
    let element = |(value, letter)| format!("<p w='{value}'>{letter}</p>");
    let xml = format!("<l>{}</l>", values.iter().zip('A'..).map(element).collect::<String>());
    let output = transform(&format!("p {clause}"), &xml);
    output.split("'>").skip(1).map(|rest| &rest[..1]).collect()
}

#[test]
fn dates_sort_as_dates() {
    let sorted = |values| dated("ORDER BY @w", values);
    assert_eq!(sorted(&["1864", "1542-11-09", "-0493-01-01", "-0044-03-15", "476"]), "CDEBA");
    assert_eq!(sorted(&["2020-01-01T01:00Z", "2020-01-01T02:00+05:00", "2020", ""]), "DBCA");
    assert_eq!(sorted(&["2020-01-01", "2020-01", "2020"]), "CBA");
    assert_eq!(sorted(&["20190301", "201901051030", "2020", "201902"]), "BDAC");
    assert_eq!(dated("ORDER BY @w DESC", &["1542-11-09", "1864", "-0044"]), "BAC");
}

#[test]
fn values_that_are_not_all_dates_sort_as_numbers_and_text() {
    let sorted = |values| dated("ORDER BY @w", values);
    assert_eq!(sorted(&["20190301", "2020", "7"]), "CBA");
    assert_eq!(sorted(&["soon", "1542-11-09", "1864"]), "CBA");
    assert_eq!(sorted(&["100-2", "100-10", "200"]), "CBA");
}

#[test]
fn dates_compare_as_dates() {
    let values = ["1864", "1900-05-03", "1916-02-01T00:30+01:00", "-0044-03-15", "476", "n/a"];
    let passing = |test| dated(&format!("WHERE (@w {test})"), &values);
    assert_eq!(passing("< 1900"), "ADE");
    assert_eq!(passing("<= 1900"), "ABDE");
    assert_eq!(passing("= 1900"), "B");
    assert_eq!(passing("!= 1900"), "ACDEF");
    assert_eq!(passing("> 1900"), "C");
    assert_eq!(passing("= '1916-01'"), "C");
    assert_eq!(passing("= '1916-01-31T23:30Z'"), "C");
    assert_eq!(passing("< '-0040-01-01'"), "D");
    assert_eq!(passing("CONTAINS '1900'"), "B");
}

#[test]
fn a_bare_number_is_a_date_only_among_dates() {
    assert_eq!(dated("WHERE (@w < 20190301)", &["20190228120000", "2020", "201902"]), "AC");
    assert_eq!(dated("WHERE (@w < 20190301)", &["20190228120000", "2020", "7"]), "BC");
    assert_eq!(dated("WHERE (@w < '1000')", &["476", "1066-10-14"]), "A");
    assert_eq!(dated("WHERE (@w < '1000')", &["476", "1066"]), "");
}
