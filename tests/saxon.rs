//! Compares the answers of `xmorph query` with Saxon-HE's.
//!
//! These tests need Java, so run them with `cargo test --test saxon -- --ignored`.
//! `SAXON_JAR` names the jar. The files in `tests/queries` hold one query on each line.
#![cfg(feature = "cli")]

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use tempfile::TempDir;

const QUERIES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/queries");
const DEBIAN_SAXON_JAR: &str = "/usr/share/java/Saxon-HE.jar";
const ADVICE: &str = "install Java and Saxon-HE (apt-get install default-jre-headless \
    libsaxonhe-java), or point SAXON_JAR at the jar";

const END_OF_ANSWER: &str = "=== end of answer ===\n";
const FAILED: &str = "=== failed: ";

/// Makes Saxon write items as `xmorph query` does.
const LINES: &str = r#"declare function local:lines($items) {
  for $item in $items
  return (if ($item instance of node() and not($item instance of text()))
    then serialize($item, map { "method": "xml", "omit-xml-declaration": true() })
    else string($item)) || "&#10;"
};"#;

#[test]
#[ignore = "needs Java"]
fn auction_queries_agree() {
    assert_answers_agree("auction.txt", "auction.xml", None);
}

#[test]
#[ignore = "needs Java"]
fn library_queries_agree() {
    assert_answers_agree("library.txt", "library.xml", None);
}

#[test]
#[ignore = "needs Java"]
fn functions_and_operators_agree() {
    assert_answers_agree("values.txt", "library.xml", None);
}

#[test]
#[ignore = "needs Java"]
fn a_guard_that_moves_answers_as_its_output_does() {
    let guard = "MUTATE publisher [ book ]";
    assert_answers_agree("library.txt", "library.xml", Some(guard));
}

#[test]
#[ignore = "needs Java"]
fn a_guard_that_groups_answers_as_its_output_does() {
    let guard = "MORPH bib [ (GROUP author) [ last first book [ @year @id title price ] ] ]";
    assert_answers_agree("library.txt", "library.xml", Some(guard));
}

#[test]
#[ignore = "needs Java"]
fn error_codes_agree() {
    let queries = read_queries("errors.txt");
    let document = Path::new(QUERIES).join("library.xml");
    for (query, answer) in queries.iter().zip(ask_saxon(&queries, &document)) {
        let code = answer.strip_prefix(FAILED).unwrap_or_else(|| panic!("Saxon answers {query}"));
        let ours = xmorph(&["query", "--", query, "library.xml"]);
        let message = String::from_utf8_lossy(&ours.stderr);
        assert!(!ours.status.success() && message.contains(code), "{query}: no {code}: {message}");
    }
}

/// `tests/it` holds xmorph to the same values, without Java.
#[test]
#[ignore = "needs Java"]
fn the_recorded_answers_are_saxons() {
    let both = ["agreed.txt", "typed.txt"].into_iter().flat_map(read_recorded);
    let (queries, recorded): (Vec<_>, Vec<_>) = both.unzip();
    let answers = ask_saxon(&queries, &Path::new(QUERIES).join("library.xml"));
    for ((query, recorded), answer) in queries.iter().zip(recorded).zip(answers) {
        let items: Vec<_> = answer.trim_start_matches(FAILED).lines().collect();
        assert_eq!(items.join(" | ").trim(), recorded, "{query}");
    }
}

#[test]
#[ignore = "needs Java"]
fn the_recorded_refusals_are_saxons() {
    for (query, code) in read_recorded("malformed.txt") {
        let complaint = saxon(&[format!("-qs:{query}")]).stderr;
        assert!(String::from_utf8_lossy(&complaint).contains(&code), "{query}: no {code}");
    }
}

/// With a guard, Saxon reads the file that `xmorph transform` writes.
fn assert_answers_agree(file: &str, document: &str, guard: Option<&str>) {
    let scratch = TempDir::new().unwrap();
    let mut saxon_input = Path::new(QUERIES).join(document);
    let mut command = vec!["query"];
    if let Some(guard) = guard {
        let transformed = xmorph(&["transform", "--cast", "--compact", guard, document]);
        assert!(transformed.status.success(), "{}", String::from_utf8_lossy(&transformed.stderr));
        saxon_input = scratch.path().join(document);
        fs::write(&saxon_input, transformed.stdout).unwrap();
        command.extend(["--cast", "--guard", guard]);
    }

    let queries = read_queries(file);
    let mut differences = Vec::new();
    for (query, theirs) in queries.iter().zip(ask_saxon(&queries, &saxon_input)) {
        let output = xmorph(&[&command[..], &["--", query, document]].concat());
        let ours = if output.status.success() { &output.stdout } else { &output.stderr };
        let ours = String::from_utf8_lossy(ours);
        if !output.status.success() || meaning(&ours) != meaning(&theirs) {
            differences.push(format!("{query}\n  xmorph: {ours:?}\n  Saxon:  {theirs:?}"));
        }
    }
    assert!(differences.is_empty(), "answers differ in {file}:\n{}", differences.join("\n"));
}

/// An answer's lines, with elements freed of how they escape and where they declare namespaces.
fn meaning(answer: &str) -> Vec<String> {
    let describe = |node: roxmltree::Node| {
        let attributes: Vec<_> =
            node.attributes().map(|a| (a.namespace(), a.name(), a.value())).collect();
        let depth = node.ancestors().count();
        format!(
            "{:?}",
            (depth, node.node_type(), node.tag_name(), attributes, node.text(), node.pi())
        )
    };
    let line = |line: &str| match roxmltree::Document::parse(line) {
        Ok(element) => element.descendants().map(describe).collect(),
        Err(_) => line.to_owned(),
    };
    answer.split('\n').map(line).collect()
}

fn read_queries(file: &str) -> Vec<String> {
    let text = fs::read_to_string(Path::new(QUERIES).join(file)).unwrap();
    let is_query = |line: &&str| !line.is_empty() && !line.starts_with("(:");
    text.lines().filter(is_query).map(str::to_owned).collect()
}

/// Queries, each with the answer that follows its `==>`.
fn read_recorded(file: &str) -> Vec<(String, String)> {
    let split = |line: &String| {
        line.split_once(" ==>").map(|(query, answer)| (query.to_owned(), answer.trim().to_owned()))
    };
    read_queries(file).iter().map(|line| split(line).unwrap()).collect()
}

fn saxon(arguments: &[String]) -> Output {
    Command::new("java")
        .arg("-cp")
        .arg(std::env::var_os("SAXON_JAR").unwrap_or(DEBIAN_SAXON_JAR.into()))
        .arg("net.sf.saxon.Query")
        .args(arguments)
        .args(["!method=text", "!encoding=UTF-8"])
        .output()
        .unwrap_or_else(|error| panic!("java did not start: {error}\nhelp: {ADVICE}"))
}

fn xmorph(arguments: &[&str]) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_xmorph"));
    command.args(arguments).current_dir(QUERIES).output().unwrap()
}

/// One answer for each query, from one start of Java.
fn ask_saxon(queries: &[String], document: &Path) -> Vec<String> {
    let scratch = TempDir::new().unwrap();
    let module = scratch.path().join("batch.xq");
    fs::write(&module, batch(queries)).unwrap();
    // `doc()` looks beside the module.
    fs::copy(document, scratch.path().join(document.file_name().unwrap())).unwrap();

    let output = saxon(&[format!("-s:{}", document.display()), format!("-q:{}", module.display())]);
    let complaint = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "Saxon failed: {complaint}\nhelp: {ADVICE}");

    let text = String::from_utf8(output.stdout).unwrap();
    let answers: Vec<String> = text.split_terminator(END_OF_ANSWER).map(str::to_owned).collect();
    assert_eq!(answers.len(), queries.len());
    answers
}

/// Joins queries into one module. They share its prolog, so what they declare must not clash.
fn batch(queries: &[String]) -> String {
    let (mut prolog, mut bodies) = (Vec::new(), Vec::new());
    for query in queries {
        let mut body = query.as_str();
        while body.starts_with("declare ") {
            let (declaration, rest) = body.split_once("; ").unwrap();
            prolog.push(format!("{declaration};\n"));
            body = rest;
        }
        bodies.push(format!(
            "try {{ string-join(local:lines(({body}))) }} \
             catch * {{ '{FAILED}' || local-name-from-QName($err:code) }}, '{END_OF_ANSWER}'"
        ));
    }
    let is_setting = |it: &String| {
        ["namespace", "decimal"].iter().any(|word| it["declare ".len()..].starts_with(word))
    };
    prolog.sort_by_key(|declaration| !is_setting(declaration));
    format!("{}{LINES}\nstring-join((\n{}\n))", prolog.concat(), bodies.join(",\n"))
}
