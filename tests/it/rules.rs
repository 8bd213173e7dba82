//! IS-A rules, with the examples of "Mapping Data to Queries" on other data.

mod annotations;

use xmorph::query::Rules;

use crate::support::{Run, assert_says, lengthen, run_in};

/// Runs the command with `--rules`, on documents that become the files 0.xml, 1.xml and so on.
fn with_rules(rules: &str, args: &[&str], documents: &[&str]) -> Run {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("my.rules"), rules).unwrap();
    let files: Vec<_> = (0..documents.len()).map(|number| format!("{number}.xml")).collect();
    for (file, xml) in files.iter().zip(documents) {
        std::fs::write(folder.path().join(file), lengthen(xml)).unwrap();
    }
    let files: Vec<_> = files.iter().map(String::as_str).collect();
    run_in(folder.path(), &[args, &["--rules", "my.rules"], &files].concat(), "")
}

fn transform(rules: &str, guard: &str, documents: &[&str]) -> Run {
    with_rules(rules, &["transform", "--compact", "--fragment", guard], documents)
}

#[test]
fn one_guard_covers_several_vocabularies() {
    let documents =
        ["<a><book><by T='[1, 2]'>Ito</by></book></a>", "<b><tome><writer>Roy</writer></tome></b>"];
    let rules = [
        "by in book is-a writer",
        "writer in volume is-a author",
        "tome is-a <book/>",
        "book is-a volume",
    ];
    let reversed: Vec<_> = rules.iter().rev().copied().collect();
    for rules in [rules.join("\n"), reversed.join(" ")] {
        assert_eq!(
            transform(&rules, "author [ book ]", &documents).xml(),
            "<by T='[1, 2]'>Ito<book/></by><writer>Roy<tome/></writer>"
        );
        assert_says(
            &with_rules(&rules, &["verify", "volume.author"], &documents).xml(),
            &["holds"],
        );
        assert_says(
            &with_rules(&rules, &["explain", "author"], &documents).xml(),
            &["takes b.tome.writer"],
        );
    }
}

#[test]
fn contexts_and_namespaces_narrow_a_name() {
    let xml = ["<r xmlns:n='u'><a><x>1</x><n:x>2</n:x></a><b><a><x>3</x></a><x>4</x></b></r>"];
    let values =
        |rules| transform(rules, "y", &xml).xml().replace(|c: char| !c.is_ascii_digit(), "");
    assert_eq!(values("x is-a y  y is-a x"), "134");
    assert_eq!(values("x in a is-a y"), "13");
    assert_eq!(values("x in /r/a is-a y"), "1");
    assert_eq!(values("p:x is-a y (: declared (: below :) :) declare namespace p = 'u';"), "2");
}

#[test]
fn a_note_names_the_rules_that_a_guard_cannot_use() {
    let rules = "a is-a b\nc[. > 1] is-a b\nc as $c is-a <b>{ $c/d[. = '}'], <e f='{1}'/> }</b>";
    let run = transform(rules, "b", &["<r><a/><c>2</c></r>"]);
    assert_eq!(run.xml(), "<a/>");
    assert_says(&run.stderr, &["`c[. > 1] is-a b` (my.rules:2)", "(my.rules:3)"]);
}

#[test]
fn errors_give_file_line_and_column() {
    for (rule, column, words) in [
        ("a isa b", 3, "`is-a`"),
        ("a is-a", 7, "a path"),
        ("a is-a b[1]", 8, "simple path"),
        ("a[b is-a c", 2, "not closed"),
        ("a is-a <b><c></c>", 8, "</b>"),
        ("a as v is-a b", 6, "variable"),
        ("p:a is-a b", 1, "`p`"),
        ("a[. = $v] is-a b", 7, "XPST0008"),
        ("@a is-a <x><y/></x>", 1, "only map elements"),
    ] {
        let error = Rules::parse("my.rules", &format!("x is-a y\n{rule}")).unwrap_err();
        assert_says(&error.to_string(), &[&format!("my.rules:2:{column}:"), words]);
    }
    transform("a is-a", "a", &["<a/>"]).assert_fails(2, &["my.rules:1:7"]);
}

/// The items of a query's answer, with blanks between them and no layout.
#[track_caller]
fn query(rules: &str, query: &str, documents: &[&str]) -> String {
    let lines = with_rules(rules, &["query", query], documents).xml();
    lines.lines().collect::<Vec<_>>().join(" ")
}

#[test]
fn a_path_gets_more_members_and_no_copies() {
    let documents = [
        "<archive><reels><reel><t>Fog</t><by>Ito</by></reel><reel><t>Ice</t><by>Roy</by></reel></reels></archive>",
        "<cinema><film><t>Sun</t><by>Ito</by></film><film><t>Dew</t><by>Lee</by></film></cinema>",
    ];
    let ask = |text| query("archive/reels/reel is-a cinema/film", text, &documents);
    assert_eq!(
        ask("//cinema/film[by eq 'Ito']"),
        "<reel><t>Fog</t><by>Ito</by></reel> <film><t>Sun</t><by>Ito</by></film>"
    );
    assert_eq!(ask("/archive/reels/reel[t eq 'Fog'] is /cinema/film[t eq 'Fog']"), "true");
    assert_eq!(ask("count(//film | //reel), count(//film), count(//t)"), "4 4 4");
}

#[test]
fn a_taxonomy_is_transitive_in_any_order() {
    let xml =
        ["<zoo><animal>A</animal><pet>B</pet><hunter>C</hunter><cat>D</cat><rock>E</rock></zoo>"];
    let mut rules = ["cat is-a pet", "cat is-a hunter", "pet is-a animal", "hunter is-a animal"];
    for _ in 0..rules.len() {
        rules.rotate_left(1);
        assert_eq!(query(&rules.join("\n"), "//animal/text()", &xml), "A B C D");
    }
    assert_eq!(
        query(&rules.join("\n"), "count(/zoo/*), /zoo/*[self::pet]/name()", &xml),
        "5 pet cat"
    );
}

#[test]
fn a_constructor_adds_hidden_children() {
    let rules = "boats is-a vessels
        boat[feet < 50] as $b is-a
          <vessel name='{ $b/name }'>
            <metres>{ $b/feet * 0.25 }</metres>
          </vessel>";
    let documents = [
        "<boats><boat><name>Ark</name><feet>90</feet></boat><boat><name>Tern</name><feet>30</feet></boat></boats>",
        "<vessels><vessel name='Gull'><metres>5</metres></vessel></vessels>",
    ];
    let ask = |text| query(rules, text, &documents);
    assert_eq!(
        ask("/vessels/vessel"),
        "<boat><name>Tern</name><feet>30</feet></boat> <vessel name='Gull'><metres>5</metres></vessel>"
    );
    assert_eq!(ask("/vessels/vessel/metres"), "<metres>7.5</metres> <metres>5</metres>");
    assert_eq!(ask("count(//boat | //vessel), count(//boat) + count(//vessel)"), "3 4");
    assert_eq!(ask("count(//vessel) = count(//metres)"), "true");
    assert_eq!(ask("//boat[@name = 'Tern']/metres/../string()"), "Tern30");
}

#[test]
fn contexts_tell_sources_apart() {
    let rules =
        "price in east/book is-a <price source='e'/>\nprice in west/book is-a <price source='w'/>";
    let documents = [
        "<east><book id='7'><price>8.5</price></book></east>",
        "<west><book id='7'><price>4.5</price></book></west>",
    ];
    let cheapest = "let $all := //book[@id = 7]/price let $least := min($all/text())
        return <result price='{$least}' source='{$all[text() = $least]/@source}'/>";
    assert_eq!(query(rules, cheapest, &documents), "<result price='4.5' source='w'/>");
    assert_eq!(
        query(rules, "count(//price), /west/book/price", &documents),
        "2 <price>4.5</price>"
    );
}

#[test]
fn a_context_on_the_left_differs_from_one_on_the_right() {
    let xml = ["<p><p><q><v>1</v></q><q><v>2</v></q></p><q/><q><v>3</v></q></p>"];
    let each = "for $q in //q return concat('[', string-join($q/w, ''), ']')";
    assert_eq!(query("v in p/q is-a w", each, &xml), "[1] [2] [] [3]");
    assert_eq!(query("p/q/v is-a w in p/q", each, &xml), "[12] [12] [3] [3]");
    assert_eq!(query("v is-a /all/w", "/all/w/text()", &xml), "1 2 3");
}

#[test]
fn a_node_keeps_its_name_and_annotation() {
    let xml = ["<r><s T='[2, 4]'><k>text</k></s></r>"];
    for rules in ["k is-a z", "k is-a <z/>"] {
        assert_eq!(query(rules, "//z, count(//k | //z)", &xml), "<k T='[2, 4]'>text</k> 1");
        assert_eq!(query(rules, "//s", &xml), "<s T='[2, 4]'><k>text</k></s>");
    }
}

#[test]
fn constructors_build_on_each_other_with_their_own_prefixes() {
    let rules = "n:a as $a is-a <c><four>{ $a/two * 2 }</four></c>
        n:a as $a is-a <n:b><two>{ $a/@one * 2 }</two></n:b>  declare namespace n = 'u';";
    let text = "declare namespace m = 'u'; //m:b/two/text(), //c/four/text()";
    assert_eq!(query(rules, text, &["<r><a xmlns='u' one='1'/><a one='5'/></r>"]), "2 4");
}

#[test]
fn circular_rules_answer_finite_queries_and_end_at_a_limit() {
    let xml = ["<boats><boat n='1'/><boat n='2'/></boats>"];
    let mutual = "boat is-a slow/vessel\nslow is-a boat";
    assert_eq!(query(mutual, "/boats/slow/vessel/@n/string()", &xml), "1 2");
    let nested = "other is-a thing\nboat is-a <vessel><boat/></vessel>";
    assert_eq!(query(nested, "count(/boats/vessel/boat/vessel/boat)", &xml), "2");
    let words = ["limit", "boat is-a <vessel><boat/></vessel>", "my.rules:2", "--max-rule-depth"];
    with_rules(nested, &["query", "count(//boat)"], &xml).assert_fails(1, &words);
    let deep = "count(/boats/boat/boat/boat/boat/boat)";
    with_rules(nested, &["query", deep, "--max-rule-depth", "2"], &xml).assert_fails(1, &words);
    assert_eq!(query(nested, deep, &xml), "2");
}

#[test]
fn a_rule_is_evaluated_only_where_the_query_goes() {
    let rules = "a as $a is-a <b><half>{ $a/@n div 2 }</half></b>";
    let xml = ["<r><a n='4'/><a n='no number'/></r>"];
    assert_eq!(query(rules, "/r/b[1]/half/text()", &xml), "2");
    let run = with_rules(rules, &["query", "/r/b/half"], &xml);
    assert_ne!(run.status, Some(0));
    assert_says(&run.stderr, &["my.rules:1:"]);
}

#[test]
fn types_see_the_rules() {
    let text = "declare function local:f($x as element(b)) { name($x) };
        //b instance of element(b), local:f(//b), //c instance of element(b)";
    assert_eq!(query("a is-a b", text, &["<r><a/><c/></r>"]), "true a false");
}

#[test]
fn joins_and_sideways_steps_see_the_rules() {
    let xml = ["<r><p id='1'/><q id='2'/><p id='3'/><p id='4'/><o ref='3'/><o ref='1'/></r>"];
    assert_eq!(query("p[@id = ../o/@ref] is-a q", "//q/@id/string()", &xml), "1 2 3");
    for (path, ids) in [
        ("//q/following-sibling::q[1]", "2 3 4"),
        ("//q/preceding-sibling::q[2]", "1 2"),
        ("//q/preceding::q", "1 2 3"),
        ("//q/following::q[2]", "3 4"),
        ("//o/#q", "1 2 3 4"),
    ] {
        assert_eq!(query("p is-a q", &format!("{path}/@id/string()"), &xml), ids, "{path}");
    }
}

#[test]
fn every_guard_of_a_query_uses_the_rules() {
    let xml = ["<r><book><title>A</title><by>Ito</by></book></r>"];
    let ask = |rules, args: &[&str]| with_rules(rules, &[&["query"], args].concat(), &xml);
    for args in [
        &["--guard", "MORPH tome [ title ]", "//tome/title"][..],
        &["--infer-guard", "//by/tome/title"],
        &["--infer-guard", "/r/tome/title"],
        &["virtualDoc('0.xml', 'MORPH tome [ title ]')//tome/title"],
        &["polyTRANSFORM(/, 'by#tome#title')/tome/title"],
    ] {
        assert_eq!(ask("book is-a tome", args).xml(), "<title>A</title>", "{args:?}");
    }
    let explained = with_rules("book is-a tome", &["explain", "--infer-guard", "//by/tome"], &xml);
    assert_says(&explained.xml(), &["Inferred guard", "takes r.book\n"]);
    let conditional = "book[by] is-a tome";
    ask(conditional, &["--guard", "MORPH tome", "/*"]).assert_fails(2, &["my.rules:1"]);
    ask(conditional, &["--infer-guard", "//by/tome"]).assert_fails(2, &["`tome`", "rule"]);
}

#[test]
fn a_query_notes_the_rules_that_its_guard_cannot_use() {
    let ask = |args: &[&str]| {
        with_rules(
            "db/track is-a box/song",
            &[&["query"], args].concat(),
            &["<r><db><track/></db><box><song/></box></r>"],
        )
    };
    for args in [
        &["--guard", "MORPH song", "count(//song)"][..],
        &["count(virtualDoc('0.xml', 'MORPH song')//song)"],
        &["count(for $box in /r/box[1] return polyTRANSFORM($box, 'song'))"],
    ] {
        let run = ask(args);
        assert_eq!((run.xml(), run.stderr.matches("my.rules:1").count()), ("1".to_owned(), 1));
    }
    assert_eq!(ask(&["count(//song)"]).stderr, "");
}

#[test]
fn the_start_of_an_endless_descent_can_be_read() {
    let xml = ["<cars><car n='1'/><car n='2'/></cars>"];
    let branching = "car is-a <vehicle><car n='a'/><car n='b'/></vehicle>";
    let places = "(//car)[1]/@n, (//car)[2]/@n, (/cars//car)[3]/@n, exists(//car)";
    assert_eq!(query(branching, places, &xml), "n='1' n='a' n='a' true");
    with_rules(branching, &["query", "count(//car)"], &xml).assert_fails(1, &["limit"]);
    assert_eq!(query("car is-a vehicle/car", "(//car)[1]", &xml), "<car n='1'/>");
}

/// At these sizes, work for each pair of nodes, or of a node and a rule, would not end.
#[test]
fn rooted_rules_and_long_chains_scale() {
    let xml = format!("<data>{}</data>", "<book><t/></book>".repeat(10_000));
    let count = |rules: &str, path| query(rules, &format!("count({path})"), &[&xml]);
    assert_eq!(count("/data/book is-a /shop/item", "/shop/item/t | //item"), "20000");
    let chain: String = (0..1000).map(|n| format!("n{n} is-a n{}\n", n + 1)).collect();
    assert_eq!(count(&format!("{chain}book is-a n0"), "//n1000[self::n7]/t/#n500"), "10000");
}
