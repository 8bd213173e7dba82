//! `--split`

use std::collections::BTreeMap;
use std::path::Path;

use crate::support::{Run, lengthen, run_in};

type Files = BTreeMap<String, String>;

fn files_in(folder: &Path, top: &Path) -> Files {
    let entries = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let files = entries.flat_map(|path| match path.is_dir() {
        true => files_in(&path, top),
        false => {
            let name = path.strip_prefix(top).unwrap().to_str().unwrap().replace('\\', "/");
            [(name, std::fs::read_to_string(&path).unwrap().replace('"', "'"))].into()
        }
    });
    files.collect()
}

/// The run, and all the files that it made.
fn split(pattern: &str, arguments: &[&str], xml: &str) -> (Run, Files) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("in.xml"), lengthen(xml)).unwrap();
    let arguments =
        [&["transform", "--compact", "--split", pattern], arguments, &["in.xml"]].concat();
    let run = run_in(folder.path(), &arguments, "");
    let mut files = files_in(folder.path(), folder.path());
    assert_eq!(files.remove("in.xml"), Some(lengthen(xml)));
    (run, files)
}

#[track_caller]
fn assert_files(pattern: &str, arguments: &[&str], xml: &str, expected: &[(&str, &str)]) {
    let (run, files) = split(pattern, arguments, xml);
    assert_eq!(run.xml(), "");
    let expected = expected.iter().map(|(name, text)| (name.to_string(), format!("{text}\n")));
    assert_eq!(files, expected.collect::<Files>());
}

#[track_caller]
fn assert_refused(pattern: &str, guard: &str, xml: &str, status: i32, words: &[&str]) {
    let (run, files) = split(pattern, &[guard], xml);
    run.assert_fails(status, words);
    assert_eq!(files, Files::new());
}

#[test]
fn each_top_node_gets_a_file_in_any_form() {
    let xml = "<r xmlns='u'><m id='a'><n id='1'>x</n></m><m id='b'><n> y </n></m></r>";
    let memos = [
        ("out/a.xml", "<m xmlns='u' id='a'><n id='1'>x</n></m>"),
        ("out/b.xml", "<m xmlns='u' id='b'><n> y </n></m>"),
    ];
    assert_files("out/{@id}.xml", &["m [ n ]"], xml, &memos);
    assert_files(
        "{n}/{name()}.csv",
        &["m [ n ]"],
        xml,
        &[("x/m.csv", "m.id,n,n.id\na,x,1"), ("y/m.csv", "m.id,n,n.id\nb, y ,")],
    );
    assert_files(
        "{position()}.json",
        &["m"],
        xml,
        &[("1.json", "[{'@id':'a'}]"), ("2.json", "[{'@id':'b'}]")],
    );
    assert_files(
        "{text()}",
        &["n", "--to", "jsonl"],
        xml,
        &[("x", "{'@id':'1','#text':'x'}"), ("y", "{'#text':' y '}")],
    );
}

#[test]
fn a_value_cannot_leave_the_folder() {
    let xml = r"<r><m>..</m><m>/etc/x</m><m>a\b:c</m><m>%2E.</m><m>é&#10;f</m></r>";
    let names =
        ["%252E.", "%2E.", "%2Fetc%2Fx", "a%5Cb%3Ac", "é%0Af"].map(|name| format!("out/{name}/f"));
    assert_eq!(Vec::from_iter(split("out/{text()}/f", &["m"], xml).1.into_keys()), names);
}

#[test]
fn a_node_that_is_written_in_parts_has_one_file() {
    let xml = "<r><d from='1' to='2'>x</d><d from='5' to='6'>x</d></r>";
    let parts = "<result><d from='1' to='2'>x</d><d from='5' to='6'>x</d></result>";
    assert_files("{d}.xml", &["GROUP d", "--time", "from,to"], xml, &[("x.xml", parts)]);
    let xml = "<r><d k='x' T='[1, 2]'><e T='[2, 2]'/></d></r>";
    let variants = "n,k,from,to\n0,x,1,1\n1,x,2,2";
    assert_files("{@k}.csv", &["d [ COUNT e AS @n ]"], xml, &[("x.csv", variants)]);
}

#[test]
fn a_bad_name_is_an_error_before_anything_is_written() {
    let xml = "<r><m id='a'><n>1</n><n>2</n></m>\n<m id='in'/><m id='a'/></r>";
    assert_refused(
        "o/{@id}.xml",
        "m",
        xml,
        1,
        &["in.xml:1:4", "in.xml:2:13", "o/a.xml", "{position()}"],
    );
    assert_refused("o/{n}", "m [ n ]", xml, 1, &["both `1` and `2`"]);
    assert_refused("o/{n}", "m [ FIRST n ]", xml, 1, &["in.xml:2:1", "no value"]);
    assert_refused("o/{n}", "m", xml, 2, &["nothing in the guard's output is called `n`"]);
    assert_refused("o/{@id", "m", xml, 2, &["never closed"]);
    assert_refused("o/{@id n}", "m", xml, 2, &["nothing after the label"]);
    assert_refused("o/m.xml", "m", xml, 2, &["the same name"]);
    assert_refused(
        "o/{m}",
        "m",
        &format!("<r><m>a</m><m>{}</m></r>", "é".repeat(200)),
        1,
        &["longer"],
    );
    #[cfg(unix)]
    assert_refused("{@id}.xml", "m", "<r><m id='a'/><m id='in'/></r>", 2, &["is the input"]);
}
