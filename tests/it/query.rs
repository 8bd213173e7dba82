//! The query language and the `query` command.

mod agreed;
mod guarded;
mod histories;

use proptest::prelude::*;
use xmorph::query::Query;
use xmorph::{Error, ErrorKind, ViewNode, WriteOptions};

use crate::support::{assert_says, document, lengthen, run, run_in, seeded};

const SHOP: &str = "<s><b y='1'><t>A</t><a>X</a><a>Y</a><p>10</p></b><b y='2'><t>B</t><a>Y</a><p>9.5</p></b><b><t>C</t><!--c--></b></s>";
const STAFF: &str = r#"<r><e TimeElement="[1, 5]" Probabilistic="0.5"><n>A</n></e><e TimeElement="[3, 8]"><n>B</n></e><e TimeElement="[6, 9]"><n>A</n></e></r>"#;

fn answer(query: &str, xml: &str) -> Result<String, Error> {
    let view = document(xml).identity()?.view(&WriteOptions::default());
    Ok(texts(query, &view)?.join(" ").replace('"', "'"))
}

/// The answer's items. It asserts that writing them without building them gives the same.
#[track_caller]
fn texts(query: &str, view: &ViewNode) -> Result<Vec<String>, Error> {
    let parsed: Query = query.parse()?;
    let texts: Result<Vec<_>, _> =
        parsed.run(view).and_then(|items| items.iter().map(|item| item.text()).collect());
    let lines = texts.as_ref().map(|texts| texts.iter().flat_map(|text| [text, "\n"]).collect());
    let written = parsed.run_to_text(view);
    assert_eq!(
        written.as_ref().map_err(Error::cause),
        lines.as_ref().map_err(|it| it.cause()),
        "{query}"
    );
    texts
}

#[track_caller]
fn gives(query: &str, expected: &str) {
    assert_eq!(answer(query, SHOP).unwrap(), expected);
}

/// Asserts what the error says, and what it underlines.
#[track_caller]
fn fails(query: &str, word: &str, marked: &str) {
    let error = answer(query, SHOP).unwrap_err();
    assert_says(error.cause(), &[word]);
    assert_eq!((error.kind(), &query[error.marks()[0].span.clone()]), (ErrorKind::Usage, marked));
}

#[track_caller]
fn prints(args: &[&str], xml: &str, expected: &str) {
    assert_eq!(run(&[&["query"], args].concat(), xml).xml().replace('\n', " "), expected);
}

#[test]
#[rustfmt::skip]
fn paths() {
    gives("/s/b[2]/t, //b[last()]/t/text(), //b/@y", "<t>B</t> C y='1' y='2'");
    gives("//a[1]/string(), (//a)[1]/string(), //a[position() = 2]/string()", "X Y X Y");
    gives("count(//a/..), count(//node()), count(//comment())", "2 21 1");
    gives("(//p)[1]/preceding-sibling::*[1]/string(), (//p)[1]/ancestor::*/name()", "Y s b");
    gives("(//p)[1]/following::t/string(), (//t)[3]/preceding::t[1]/string()", "B C B");
    gives("(//p | //t)/string(), (//b/* except //a intersect //b[1]/*)[2]/name()", "A 10 B 9.5 C p");
    gives("//b[p > 9.7]/t/string(), //b[9.7 > p]/t/string(), //b[contains(t, '')]/t/string()", "A B A B C");
    gives("//b[a = 'Y'][2]/t/string(), //b[2][a = 'X']", "B");
    gives("//t[#a = 'Y']/string(), (//p)[2]/closest::t/string(), (//p)[2]/#@y", "A B B y='2'");
    gives("(//t)[1] << (//t)[2], (//t)[1] is /s/b[1]/t, (1 to 9)[. mod 2 = 0][2]", "true true 4");
}

#[test]
#[rustfmt::skip]
fn flwor() {
    gives("for $b at $i in //b where $b/a = 'Y' return $i", "1 2");
    gives("for $b in //b let $a := $b/a group by $k := exists($a) return (count($b), count($a), count($b/p))", "2 3 2 1 0 0");
    gives("for $n in 1 to 5 group by $k := $n idiv 3 group by $all := 1 return (count($n), $k)", "5 0 1");
    gives("for sliding window $w in 1 to 4 start $a next $n when $a lt 4 end $z previous $p when $z - $a eq 2 return string-join(($w, '/', $n, $p))", "123/22 234/33 34/43");
    gives("for $n in (1, 2) group by $k := $n group by $n return count($n)", "1 1");
    gives("for $b in //b order by $b/p return string($b/t)", "C A B");
    gives("for $b in //b stable order by xs:decimal($b/p) ascending empty greatest return string($b/t)", "B A C");
    gives("for $b in //b, $a in $b/a group by $k := $a order by $k descending return $k || count($b)", "Y2 X1");
    gives("for $x in (3, 1, 2) order by $x count $n where $n > 1 return $x", "2 3");
    gives("some $a in //a satisfies $a = 'X', every $b in //b satisfies $b/a", "true false");
    gives("declare variable $n := 20; declare function local:f($n as xs:integer) as xs:integer { if ($n = 0) then 1 else $n * local:f($n - 1) }; local:f($n)", "2432902008176640000");
    gives("xquery version '3.1'; declare function local:f($v as xs:decimal?) { 1.1 * $v }; //b ! local:f(p)", "11 10.45");
}

#[test]
#[rustfmt::skip]
fn a_join_does_no_endless_work_that_the_query_avoids() {
    gives("for $i in 1 to 3, $n in (2, 3, 8000000000000) where $n < 10 for $j in 1 to $n where $j = $i return $j", "1 1 2 2 3");
    let fib = "declare function local:fib($n) { if ($n < 2) then 1 else local:fib($n - 1) + local:fib($n - 2) };";
    for rest in ["let $f := local:fib($x) where $f = $i", "and local:fib($x) = $i"] {
        gives(&format!("{fib} for $i in 1 to 3, $x in (1, 2, 3, 90) where $x < 10 {rest} return $x"), "1 2 3");
    }
    for next in ["$d/s[b/@y = local:up($k - 1)]", "(for $s in $d/s let $y := local:up($k - 1) where $s/b/@y = $y return $s)"] {
        let up = format!("declare function local:up($k) {{ if ($k = 0) then '1' else {next}/b[1]/@y }};");
        gives(&format!("declare variable $d := /; {up} string(local:up(90))"), "1");
    }
}

#[test]
#[rustfmt::skip]
fn joins() {
    gives("for $k in ('Y', 'X', 'Z', 'Y') return count(//b[a = $k])", "2 1 0 2");
    gives("for $k in (0, 10.0, 95e-1, '10', '10.0', <k>10.0</k>) return count(//b[p = $k])", "0 1 1 1 0 0");
    gives("for $k in (0, 1, <k>1.0</k>) return count(for $n in (1, 2) where $n = $k return $n)", "0 1 1");
    gives("for $b in //b, $k in ('Y', 'X') return count($b/a[. = $k])", "1 1 1 0 0 0");
    gives("let $all := 1 to 20 for $k in (0, 5, <k>7.0</k>, 21) return $all = $k", "false true true false");
    gives("for $k in (1, 2, 3) return count(for $n in (1, 2, 'x') where $n instance of xs:integer and $n + 0 = $k return $n)", "1 1 0");
    gives("for $k in (0, 0, 'X', 'Y'), $b at $i in //b let $a := $b/a where string($k) = $a return $i", "1 1 2");
    gives("for $k in (1, 1, 1, 2), $b in //b where $b/a = ('Y', 'Z') and $b/@y = $k return string($b/t)", "A A A B");
    gives("declare function local:b($d) { $d//b }; for $k in (1, 2, 1, 3), $b in local:b(/) where $b/@y = $k return string($b/t)", "A B A");
    gives("declare function local:b($all, $k) { $all[@y = $k] }; for $k in (1, 2, 3, 2, 1) return local:b(//b, $k)/string(t)", "A B B A");
    gives("declare function local:new() { <n/> }; count((for $k in 1 to 4 let $n := local:new() return $n) | ())", "4");
    gives("for $t in (//t, //t) return count($t/../a[. = ('Y', $t)])", "1 1 0 1 1 0");
    fails("for $k in ('X', 'Y', 1) return //b[a = $k]", "FORG0001", "a");
}

#[test]
#[rustfmt::skip]
fn values() {
    gives("0.1 + 0.2, 1 div 3, 7 idiv 2, -7 mod 2, 1e6, 1e-7, 15e-1, -0e0, 1e0 div 0", "0.3 0.333333333333333333 3 -1 1.0E6 1.0E-7 1.5 -0 INF");
    gives("(//p)[1] > (//p)[2], (//p)[1] > 9.5, (1, 2) != 1, () eq 1", "false true true");
    gives("sum(//p), avg((1, 2)), min(//p), max(('a', 'b')), sum(())", "19.5 1.5 9.5 b 0");
    gives("round(2.5), round(-2.5), round(1.255, 2), round-half-to-even(2.5), floor(-1.5), abs(-2)", "3 -2 1.26 2 -2 2");
    gives("round(1250, -2), round(-1250.0, -2), round-half-to-even(1250e0, -2), round(16e40, -41), round(5, -99)", "1300 -1200 1200 2.0E41 0");
    gives("'1' cast as xs:integer + 1, 'x' castable as xs:double, 1 instance of xs:decimal, number('inf')", "2 false true NaN");
    gives("distinct-values((1, 1.0, 1e0, '1', //a)), index-of((1, 'a', 1), 1), subsequence(1 to 5, 1.5, 2)", "1 1 X Y 1 3 2 3");
    gives("substring('héllo', 0, 3), ' a  b ' => normalize-space() => upper-case(), translate('abc', 'ab', 'x')", "hé A B xc");
    gives(r"replace('a1b', '(\d)', '[$1\$]'), tokenize('a,b', ','), matches('B', '[a-c-[b]]', 'i')", "a[1$]b a b false");
    gives("deep-equal(<a x='1' y='2'><t>C</t></a>, <a y='2' x='1'>{ (//t)[3] }</a>), deep-equal(//a[1], //a)", "true false");
}

#[test]
#[rustfmt::skip]
fn constructors() {
    gives("<r n='{ 1, 2 }&amp;'> { //b[2]/@y } { 1, 2 }{ '<' } x {{}} <![CDATA[&]]></r>", "<r n='1 2&amp;' y='2'>1 2&lt; x {} &amp;</r>");
    gives("element { 'e' } { attribute a { 1 }, text { 'x' }, comment { 'c' } }", "<e a='1'>x<!--c--></e>");
    gives("let $r := <r>{ //b }</r> return ($r/b[2]/t/../../name(), $r/b[1] is /s/b[1], count($r//a))", "r false 3");
    gives("let $t := (//t)[1] return <r xmlns='u'>{ $t }<c/></r>", "<r xmlns='u'><t xmlns=''>A</t><c/></r>");
    gives("declare namespace p = 'u'; <p:r><p:c/></p:r>/p:*", "<p:c xmlns:p='u'/>");
    gives("count((for $i in 1 to 3, $c in <r><c/></r>/c return $c)/.)", "3");
}

#[test]
#[rustfmt::skip]
fn errors_name_their_cause_and_place() {
    fails("1, map { 1: 2 }", "a map is not supported", "map {");
    fails("normalize-unicode('a')", "normalize-unicode#1", "normalize-unicode");
    fails("xs:date('2020-02-30')", "FORG0001", "xs:date('2020-02-30')");
    fails("1 + $x", "XPST0008", "$x");
    fails("declare variable $x external; $x", "XPDY0002", "$x");
    fails(r"matches('a', '\p{IsGreek}')", r"block `\p{IsGreek}` in a regular expression is not supported", r"matches('a', '\p{IsGreek}')");
    fails("//p:a", "XPST0081", "p:a");
    fails("1 = 2 = 3", "XPST0003", "=");
    fails("<a></b>", "`</a>`", "b");
    fails("2 + 1 div 0", "FOAR0001", "1 div 0");
    fails("9223372036854775807 + 1", "FOAR0002", "9223372036854775807 + 1");
    fails("//b[t > 1]", "FORG0001", "t");
    fails("exactly-one(//a)", "FORG0005", "exactly-one(//a)");
    fails("for $x in (1, 'a') order by $x return 1", "XPTY0004", "$x");
    fails("<r>x{ //@y }</r>", "XQTY0024", "<r>x{ //@y }</r>");
    fails("declare function local:f() { local:f() }; local:f()", "limit of 10000", "local:f()");
}

#[test]
fn text_that_was_meant_as_a_date_gets_advice() {
    let xml = "<r from='2020-01-01' to='2021-03-01T10:00:00' on='01/02/2024'/>";
    let error = |query| answer(query, xml).unwrap_err();
    assert_says(error("max(//@from)").remedy(), &["$all ! xs:date(.)"]);
    assert_says(error("//@to - 1").remedy(), &["xs:dateTime($x)"]);
    assert_says(error("xs:date(//@on)").remedy(), &["2024-01-31"]);
    assert_eq!(error("//@on + 1").remedy(), "");
    assert_says(error("xs:date(//@from) - '2019-01-01'").cause(), &["no `-` of the xs:date"]);
}

#[test]
fn deep_queries_end_at_a_limit() {
    for part in ["(", "-", "<a>", "1+", "a/", "a[", "for $x in 1 "] {
        assert_says(answer(&part.repeat(5000), SHOP).unwrap_err().cause(), &["limit of 500"]);
    }
}

#[test]
#[rustfmt::skip]
fn guards_and_time() {
    prints(&["--guard", "MORPH (GROUP n)", "//n"], STAFF, "<n T='[1, 9]'>A</n> <n T='[3, 8]'>B</n>");
    prints(&["--at", "7", "//n/text()"], STAFF, "B A");
    prints(&["<x>{ (//n)[2] }</x>"], STAFF, "<x><n T='[3, 8]'>B</n></x>");
    prints(&["(//n)[1] ! (valid-time(), valid-from(), valid-to(), valid-at(., 6), probability())"], STAFF, "[1, 5] 1 5 false 0.5");
    prints(&["--sequenced", "//n/text()"], STAFF, "<result from='1' to='9'>A</result> <result from='3' to='8'>B</result>");
    prints(&["--sequenced", "count(//e)[. > 0]"], STAFF, "<result from='1' to='2'>1</result> <result from='3' to='8'>2</result> <result from='9' to='9'>1</result>");
    prints(&["1 + 1"], "not XML", "2");
}

#[test]
fn a_snapshot_does_not_pretend_to_have_periods() {
    for function in ["valid-time()", "valid-from()", "valid-to()", "valid-at(., 100)"] {
        for flag in ["--at=4", "--sequenced"] {
            run(&["query", flag, &format!("//e/{function}")], STAFF)
                .assert_fails(2, &["snapshot", "--at"]);
        }
    }
    for xml in [STAFF, SHOP] {
        prints(&["valid-time(/*), valid-time(<a/>), valid-time(())"], xml, "[*, *] [*, *]");
    }
}

#[test]
fn an_error_in_a_history_says_when() {
    let fail = |query| run(&["query", "--sequenced", query], STAFF);
    fail("1 div (count(//e) - 2)").assert_fails(2, &["at time 3: ", "FOAR0001", "^^^"]);
    fail("1 div count(//e)").assert_fails(2, &["up to time 0: "]);
}

#[test]
fn closest_nodes_hold_together() {
    let xml = lengthen(
        "<r><e><a T='[1, 2]'/><a T='[8, 9]'/><b T='[5, 6]'>1</b><b T='[2, 3]' k='x'>2</b><b T='[9, 9]'>3</b></e></r>",
    );
    prints(&["//a/#b/text(), //a[1]/#b/text(), count(//a[2]/#@k)"], &xml, "2 3 2 0");
    prints(&["--cast", "--guard", "MORPH a [ b ]", "//a/b/text()"], &xml, "2 3");
}

#[test]
#[rustfmt::skip]
fn flags_bind_variables() {
    prints(&["--var", "y=2", "--var", "t=a=b", "//b[@y = $y]/t, $t, $y instance of xs:untypedAtomic"], SHOP, "<t>B</t> a=b true");
    let typed = "declare variable $n as xs:integer external := 7; $n instance of xs:integer, $n";
    prints(&["--var", "n=03", typed], "", "true 3");
    let misspelt = run(&["query", "--var", "m=3", typed], "");
    assert_eq!(misspelt.xml(), "true\n7");
    assert_says(&misspelt.stderr, &["did not use", "`m`"]);
    prints(&["--var", "n=1", "declare variable $n external := /r; declare variable $unused external; $n"], "not XML", "1");
    run(&["query", "--var", "n=x", typed], "").assert_fails(2, &["FORG0001"]);
    run(&["query", "--var", "n=\u{1}", "$n"], "").assert_fails(2, &["FOCH0001"]);
    run(&["query", "--var", "n=1", "--doc", "n=a.xml", "$n"], "").assert_fails(2, &["twice"]);
    for query in ["declare variable $x external; $x", "if (1) then 1 else $x"] {
        run(&["query", query], "").assert_fails(2, &["--var x=VALUE", "--doc x=FILE"]);
    }
}

#[test]
fn documents_come_from_flags_addresses_and_the_store() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("my shop.xml");
    std::fs::write(&file, SHOP).unwrap();
    std::fs::write(folder.path().join("staff.xml"), STAFF).unwrap();
    let ask = |args: &[&str]| run_in(folder.path(), &[&["query"], args].concat(), "");

    let declared =
        "declare variable $input-context as document-node() external; count($input-context/s/b)";
    assert_eq!(ask(&["--doc", "input-context=my shop.xml", declared]).xml(), "3");
    assert_eq!(ask(&["--at", "9", "--doc", "d=staff.xml", "$d//n/text()"]).xml(), "A");
    let path = file.to_str().unwrap().trim_start_matches('/').replace(' ', "%20");
    let same = format!("(doc('file:///{path}'), doc('file://localhost/{path}')) ! (. is $d)");
    assert_eq!(ask(&["--doc", "d=my shop.xml", &same]).xml(), "true\ntrue");

    let remote = "count(doc('http://example.org/bib.xml?v=1')//b)";
    ask(&[remote]).assert_fails(2, &["--doc 'http://example.org/bib.xml?v=1=FILE'"]);
    ask(&["doc('file://example.org/bib.xml')"]).assert_fails(2, &["not a local file"]);
    assert_eq!(ask(&["--doc", "http://example.org/bib.xml?v=1=my shop.xml", remote]).xml(), "3");

    run_in(folder.path(), &["store", "add", "s.store", "staff.xml", "my shop.xml"], "").xml();
    std::fs::write(&file, "<changed/>").unwrap();
    assert_eq!(ask(&["--store", "s.store", "doc('my shop.xml')/*/name()"]).xml(), "s");
}

#[test]
fn a_query_that_fails_writes_nothing() {
    run(&["query", "1, 2, 1 div 0"], "").assert_fails(2, &["FOAR0001"]);
    run(&["query", "--guard", "MORPH a [ t ]", "//a"], SHOP).assert_fails(3, &["CAST"]);
    run(&["query", "--guard", "MORPH t", "1"], SHOP).assert_fails(2, &["does not read"]);
    run(&["query", "doc('no-such.xml')"], "").assert_fails(1, &["no-such.xml"]);
}

#[test]
fn files_are_found_beside_the_query() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    std::fs::create_dir(folder.path().join("q")).unwrap();
    write("q/shop.xml", SHOP);
    write("staff.xml", STAFF);
    write(
        "q/q.xq",
        "doc('shop.xml') is doc('q/shop.xml'), virtualDoc('shop.xml', 'CAST MORPH p [ t ]')//p[1]/t, collection()/*/name()",
    );
    let output = run_in(folder.path(), &["query", "-f", "q/q.xq", "staff.xml", "q/shop.xml"], "");
    assert_eq!(output.xml(), "true\n<t>A</t>\nr\ns");
}

proptest! {
    #![proptest_config(seeded(48))]

    /// `not(not(…))` hides a condition from the optimiser.
    #[test]
    fn a_join_gives_what_a_scan_gives(rows in prop::collection::vec(prop::collection::vec("[0-3](\\.0)?", 0..3), 0..20)) {
        let xml: String = rows.iter().map(|keys| format!("<e>{}</e>", keys.iter().map(|key| format!("<k>{key}</k>")).collect::<String>())).collect();
        let ask = |query: String| answer(&query, &format!("<r>{xml}</r>")).unwrap();
        for (key, probe) in [("k", "k"), ("k", "k/number()"), ("k/number()", "k"), ("k/string()", "k")] {
            let scanned = ask(format!("for $a in //e, $b in //e where not(not($b/{key} = $a/{probe})) return $b"));
            prop_assert_eq!(&ask(format!("for $a in //e, $b in //e where $b/{key} = $a/{probe} return $b")), &scanned);
            prop_assert_eq!(&ask(format!("for $a in //e return //e[{key} = $a/{probe}]")), &scanned);
        }
    }

    #[test]
    fn every_form_of_join_gives_what_a_scan_gives(groups in prop::collection::vec(prop::collection::vec(("[0-2]", "[0-4]"), 0..22), 0..3)) {
        let row = |(g, k): &(String, String)| format!("<e g='{g}'><k>{k}</k></e>");
        let xml: String = groups.iter().map(|rows| format!("<s>{}</s>", rows.iter().map(row).collect::<String>())).collect();
        let ask = |query: String| answer(&query, &format!("<r>{xml}</r>")).unwrap();
        for query in [
            "for $a in //e, $b at $i in //e where «$b/@g = $a/@g» and «$a/k = $b/k» return $i",
            "for $a in //e, $b in //e let $k := $b/k, $g := $a/@g where «$k = $g» return $b",
            "for $a in //e, $b in //s, $c in $b/e where «$c/k = $a/k» and «$c/@g - $a/@g = $a/k» return $c",
            "for $a in //e order by $a/k return ($a/../e[«@g = $a/k»], $a/../e[«@g = $a/k»][2])",
            "for $a in //e return (//e[«k = $a/@g»][2], /r/s/e[@g > 0][«k = $a/k»][last()], //s ! e[«k = $a/k»])",
            "for $a in //e return $a/ancestor::*/*[@g != $a/@g]/k[«. = $a/@g»]",
            "for $a in //e, $b in //e[«@g = $a/@g»] where «$b/k = $a/k» return $b",
            "for $a in //e, $b at $i in //e[«@g = $a/@g»], $c in //e[«@g = $a/k»][2] where «$b/k = $c/k» and «$b/k = $a/k» return $i",
            "for $a in //e return (//s[e[«k = $a/@g»][2]], /r[s[e[«k = $a/k»]]][1]/s[e[«@g = $a/k»]][2])/e[1]",
            "for $a in //e return //s[some $e in e satisfies «$e/k = $a/@g» and «$e/@g = $a/k»]/e[1]",
            "for $a in //e, $s in //s where some $e in $s/e satisfies «$e/k = $a/@g» return $s/e[1]",
            "for $a in //e let $all := (//k | //e) return $all[«. = $a/@g»]",
            "//e[«k = ../e/@g»], let $all := //s[1]/e return //e[«$all/k = @g»]",
        ] {
            // The optimiser does not look into a function.
            let scan = query.replace('«', "local:same(").replace(" = ", ", ").replace('»', ")");
            let scanned = ask(format!("declare function local:same($a, $b) {{ $a = $b }}; {scan}"));
            prop_assert_eq!(ask(query.replace(['«', '»'], "")), scanned, "{}", query);
        }
    }

    #[test]
    fn a_step_from_many_nodes_gives_what_each_gives(parts in prop::collection::vec("<a/>|<b k='1'/>|x|<b><a k='2'>y<b/></a><a/></b>", 0..7)) {
        let xml = format!("<r>{}</r>", parts.concat());
        for axis in ["following-sibling", "preceding-sibling", "following", "preceding", "closest"] {
            for (from, to) in [("//a", "b"), ("(//b | //@k)", "node()"), ("//text()", "*[1]"), ("//*", "a[@k]")] {
                let places = |path: String| answer(&format!("({path}) ! count(ancestor::* | preceding::node())"), &xml).unwrap();
                let together = places(format!("{from}/{axis}::{to}"));
                let count: usize = answer(&format!("count({from})"), &xml).unwrap().parse().unwrap();
                let each: String = (1..=count).map(|place| format!("({from})[{place}]/({axis}::{to}) | ")).collect();
                prop_assert_eq!(together, places(each + "()"), "{}/{}::{}", from, axis, to);
            }
        }
    }

    #[test]
    fn a_damaged_query_is_answered_or_refused_at_a_place(cut in 0..90_usize, length in 0..9_usize) {
        let whole = "for $é in //b[@y > 1] (: c :) order by $é/t return <r a='{ $é/p * 2 }&lt;'>é{ $é/#a }</r>";
        let query: String = whole.chars().take(cut).chain(whole.chars().skip(cut + length)).collect();
        if let Err(error) = answer(&query, SHOP) {
            prop_assert!(query.get(error.marks()[0].span.clone()).is_some());
        }
    }
}
