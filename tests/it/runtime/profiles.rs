//! Each built-in profile on a sample with its format's traps, and the files that users write.

use xmorph::{AnyDocument, Options, Profile};

use crate::support::{Run, assert_says, run, run_in};

fn sample(name: &str) -> String {
    std::fs::read_to_string(format!("examples/formats/{name}.xml")).unwrap()
}

/// The items of a query on a format's sample, with commas between. There must be no note.
#[track_caller]
fn ask(name: &str, flags: &[&str], query: &str) -> String {
    let run = run(&[&["query", "--profile", name], flags, &[query]].concat(), sample(name));
    assert_eq!(run.stderr, "", "{name} {flags:?}");
    run.stdout.lines().collect::<Vec<_>>().join(",")
}

#[track_caller]
fn holds(name: &str, path: &str, answers: &[(&str, &str)]) {
    for (time, answer) in answers {
        let found = ask(name, &["--at", time], &format!("{path}/string()"));
        assert_eq!(found, *answer, "{name} at {time}");
    }
}

#[test]
#[rustfmt::skip]
fn periods_in_attributes_end_where_their_format_says() {
    holds("cldr", "//currency/@iso4217", &[("1998-12-31T23:59", "OLD"), ("1999-01-01", "NEW")]);
    holds("cldr", "(//@mzone | //likelySubtag/@to)", &[
        ("1971-10-31T01:59", "aa_Latn_ET,West"), ("1971-10-31T02:00", "aa_Latn_ET,East"),
    ]);
    holds("gexf", "//@id", &[
        ("3.0", "a,b,c,ab"), ("3.5", "a,b,ab"), ("5.5", "a,b,c,ab,ac"), ("5.6", "a,c,ac"),
        ("4.0", "a,b,c,ab"), ("4.001", "a,b,c,ab,ac"), ("8.999", "a,c"), ("9.0", "a"),
    ]);
    holds("tei", "(//@ref | //*:occupation)", &[
        ("2015-12-31", "printer"), ("2019-05-20", "#council,#council"),
        ("2022-02-28", "#cabinet,#council"), ("2022-03-01", "#cabinet"),
    ]);
    holds("tei", "(//*:birth/@when | //*:biblScope/@to | //*:residence)", &[
        ("2020", "1970-03-04,14,Harbour Street"),
    ]);
}

#[test]
#[rustfmt::skip]
fn periods_in_children_end_where_their_format_says() {
    holds("aixm", "//*:designator", &[("2017-06-30T23:59:59Z", "09/27"), ("2017-07-01T00:00:00Z", "10/28")]);
    holds("c-cda", "//@displayName", &[
        ("2009-01-08", ""), ("2019-01-05T10:30:59", "Asthma,Cough"), ("2019-01-05T10:31", "Asthma"),
    ]);
    holds("eac-cpf", "//*:term", &[("1931-12-31", "printer,mayor"), ("1935", ""), ("1946", "mayor")]);
    holds("ead", "//*:c//*:unittitle", &[
        ("1962-02-16", "Minutes,Storm report,Charts"), ("1962-06-30", "Minutes,Charts"),
        ("1985-12-31", "Charts"), ("1986", ""),
    ]);
    holds("fhir", "//*:city/@value", &[
        ("2001-05-06T23:59:59Z", "Northtown"), ("2010-01-01T12:00:00Z", "Southtown"), ("2010-01-01T12:00:01Z", ""),
    ]);
    holds("gml", "//*:name", &[("2001-06-23", "Flood"), ("2001-06-24", "Fire"), ("2001-06-25", "")]);
    holds("kml", "//*:name", &[
        ("2004-02-20T08:59:59Z", "Ferry"), ("2004-02-29", "Ferry,Bridge"), ("2004-03-01", "Bridge"),
        ("2010-04-05T23:00Z", "Bridge,Regatta"),
    ]);
    holds("kml", "//*:LookAt//*:when", &[("2005", "2020")]);
    holds("netex", "//*:Name", &[
        ("2018-12-31T23:59:59", "Mill,Square"), ("2019-01-01", "Square"), ("2019-06-01", "Beach,Square"),
    ]);
    holds("xbrl", "//@id", &[("2022-12-31T23:00", "y22,ever"), ("2023-12-31", "y23,end23,ever"), ("2024", "ever")]);
}

#[test]
#[rustfmt::skip]
fn a_start_lasts_until_the_next_of_its_kind() {
    holds("gpx", "//*:name", &[("2024-05-04T09:19:59Z", "Walk,gate"), ("2024-05-04T09:20:00Z", "Walk,summit")]);
    holds("mediawiki", "//*:text", &[("2009-07-15T08:29:59Z", "stub,draft"), ("2009-07-15T08:30:00Z", "article,draft")]);
    holds("osm", "//@v", &[
        ("2015-06-01T11:59:59Z", "Bakery,Well,Lane"), ("2015-06-01T12:00:00Z", "Cafe,Well,Lane"), ("2020", "Well,Lane"),
    ]);
    holds("xmltv", "//title", &[
        ("2024-03-01T19:29:59Z", "News,Film"), ("2024-03-01T19:30Z", "Film,Quiz"), ("2024-03-01T21:00Z", ""),
    ]);
}

#[test]
fn confidence_belongs_to_the_word_or_the_line() {
    assert_eq!(ask("alto", &[], "//*:String/probability()"), "0.97,0.62,0.31,0.94");
    assert_eq!(ask("page", &[], "(//*:TextLine | //*:Word)/probability()"), "0.8,0.75,0.6,0.4");
    assert_eq!(ask("tei", &[], "//*:affiliation/probability()"), "1,0.3,1");
}

#[test]
fn tei_keeps_the_blanks_in_a_name() {
    assert_eq!(ask("tei", &[], "//*:persName/string()"), "Person A,Person B");
}

#[test]
fn bare_numbers_are_dates_where_the_format_has_no_others() {
    let years = "<Placemark><TimeSpan><begin>2001</begin><end>2003</end></TimeSpan></Placemark>";
    let stamps = "<programme start='202403011915' stop='202403012100' channel='a'/>";
    for (name, xml, at) in [("kml", years, "2003-12-31"), ("xmltv", stamps, "2024-03-01T20:00")] {
        let run = run(&["query", "--profile", name, "--at", at, "count(/*)"], xml);
        assert_eq!((run.stdout.as_str(), run.stderr.as_str()), ("1\n", ""));
    }
}

/// Each element with its attributes in order of name, and each text that is not blank.
fn outline(xml: &str, ignored: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(xml).unwrap();
    let describe = |node: roxmltree::Node<'_, '_>| {
        let attributes = node.attributes().filter(|attribute| attribute.name() != ignored);
        let mut attributes: Vec<_> = attributes.map(|found| format!("{found:?}")).collect();
        attributes.sort();
        match node.is_text() {
            true => node.text().unwrap().trim().to_owned(),
            false => format!("{} {:?} {attributes:?}", node.ancestors().count(), node.tag_name()),
        }
    };
    document.descendants().map(describe).filter(|line| !line.is_empty()).collect()
}

#[test]
fn each_sample_is_recognised_and_given_back() {
    let files = std::fs::read_dir("profiles").unwrap().count();
    assert_eq!(Profile::built_in().count(), files);
    for profile in Profile::built_in() {
        let (name, xml) = (profile.name(), sample(profile.name()));
        let parsed = roxmltree::Document::parse(&xml).unwrap();
        let root = parsed.root_element();
        let namespaces: Vec<_> = root.namespaces().map(|namespace| namespace.uri()).collect();
        let found = Profile::recognising(root.tag_name().name(), &namespaces);
        assert_eq!(found.as_ref().map(Profile::name), Some(name));

        let document = AnyDocument::parse(&xml, profile.options()).unwrap();
        assert_eq!(document.notes(), [], "{name}");
        // An end that is only the next one's start has no place of its own to be written in.
        let added = if profile.text().contains(",next(") { "TimeElement" } else { "" };
        let written = document.identity().unwrap().to_string();
        assert_eq!(outline(&written, added), outline(&xml, ""), "{name}");
    }
}

#[test]
fn a_common_root_does_not_count_in_another_namespace() {
    let name =
        |root, all: &[&str]| Profile::recognising(root, all).map(|one| one.name().to_owned());
    assert_eq!(name("tv", &["http://www.w3.org/2001/XMLSchema-instance"]).unwrap(), "xmltv");
    assert_eq!(name("tv", &["urn:example:shop"]), None);
    assert_eq!(name("mets", &["http://www.loc.gov/standards/alto/ns-v4#"]).unwrap(), "alto");
}

#[test]
fn only_a_profile_that_finds_nothing_gets_a_note() {
    let run = run(&["query", "--profile", "tei", "count(/*)"], "<r><a since='2001-02-03'/></r>");
    assert_eq!(run.stderr.matches("note:").count(), 1, "{}", run.stderr);
    assert_says(&run.stderr, &["the profile finds no annotation"]);
}

#[test]
fn flags_add_to_a_profile_or_override_it() {
    let count = "count(//*:city)";
    assert_eq!(ask("fhir", &["--at", "2001-05-06"], count), "1");
    assert_eq!(ask("fhir", &["--at", "2001-05-06", "--ends", "exclusive"], count), "0");
    let words = ["query", "--profile", "alto", "--prob", "Page@PC", "//*:String/probability()"];
    assert_eq!(run(&words, sample("alto")).stdout, "0.5\n0.5\n0.31\n0.5\n");
}

fn with_file(text: impl AsRef<[u8]>, flags: &[&str], xml: &str) -> Run {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("own.toml"), text).unwrap();
    run_in(
        folder.path(),
        &[&["query", "--profile", "own.toml"], flags, &["count(//a)"]].concat(),
        xml,
    )
}

#[test]
fn a_switch_in_a_profile_is_on() {
    assert_eq!(with_file("fragments = true", &[], "<a/><a/>").stdout, "2\n");
    let profile = Profile::parse("own", "keep-blanks = true").unwrap();
    let options = Options::default().keep_blanks(false).over(profile.options());
    assert_eq!(options, Options::default().keep_blanks(true));
}

#[test]
fn a_flag_can_set_an_option_back_to_its_default() {
    let (text, xml) =
        ("\u{feff}time = 'f,t'\r\non-invalid = 'drop'", "<r><a f='2' t='x'/><a f='1'/></r>");
    assert_eq!(with_file(text, &[], xml).stdout, "1\n");
    with_file(text, &["--on-invalid", "error"], xml).assert_fails(1, &["\"x\""]);
}

#[test]
fn a_bad_profile_is_blamed_at_its_place() {
    let cases: [(&[u8], &[&str]); 7] = [
        (b"zone = '+01:00'\ntme = 'f,t'", &["own.toml:2:1", "try `time`"]),
        (b"time = [\n  'f,t',\n  'a,b,c',\n]", &["own.toml:3:3", "one attribute or two"]),
        (b"ends = 'open'", &["own.toml:1:8", "inclusive"]),
        (b"time = from,to", &["own.toml:1:", "TOML"]),
        (b"[options]\ntime = 'f,t'", &["own.toml:1:2", "no tables"]),
        (b"# caf\xe9\ntime = 'f,t'", &["own.toml:1:6", "UTF-8"]),
        (b"# Nothing.", &["sets no option"]),
    ];
    for (text, words) in cases {
        with_file(text, &[], "<a/>").assert_fails(2, words);
    }
    run(&["shape", "--profile", "klm"], "<a/>").assert_fails(2, &["try `kml`"]);
    run(&["profiles", "ccda"], "").assert_fails(2, &["try `c-cda`"]);
    run(&["shape", "--profile", "lost.toml"], "<a/>").assert_fails(1, &["lost.toml"]);
}

#[test]
fn a_store_outlives_the_profile_that_it_was_made_with() {
    let folder = tempfile::tempdir().unwrap();
    let run = |args: &[&str]| run_in(folder.path(), args, "");
    std::fs::write(folder.path().join("map.kml"), sample("kml")).unwrap();
    run(&["profiles", "kml", "-o", "own.toml"]).xml();
    run(&["store", "add", "--profile", "own.toml", "maps.xms", "map.kml"]).xml();
    std::fs::remove_file(folder.path().join("own.toml")).unwrap();
    let query = ["query", "--store", "maps.xms", "--at", "2001", "//*:name/string()"];
    for flags in [&[][..], &["--profile", "kml"]] {
        let run = run(&[&query, flags].concat());
        assert_eq!((run.stdout.as_str(), run.stderr.as_str()), ("Ferry\n", ""));
    }
}

#[test]
fn every_option_can_be_in_a_profile() {
    let refusal = serde_json::from_str::<Options>(r#"{"-":1}"#).unwrap_err().to_string();
    let names: Vec<_> = refusal.split('`').skip(3).step_by(2).collect();
    assert!(names.contains(&"max-output"));
    for name in names {
        let error = Profile::parse("own", &format!("{name} = {{}}")).unwrap_err();
        assert!(!error.cause().contains("no key"), "{error}");
    }
}
