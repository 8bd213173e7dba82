//! Has xmllint check that a selection or a twin of a valid file is valid.
//!
//! These tests need that program, so run them with `cargo test --test xmllint -- --ignored`.

use std::process::{Command, Output};

use xmorph::generators::Twin;
use xmorph::{AnyDocument, Options, Slice};

const MAP: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE kml [
  <!ELEMENT kml (Folder+)>
  <!ELEMENT Folder (name, TimeSpan?, Placemark*)>
  <!ELEMENT Placemark (name, TimeSpan)>
  <!ELEMENT TimeSpan (begin?, end?)>
  <!ELEMENT name (#PCDATA)>
  <!ELEMENT begin (#PCDATA)>
  <!ELEMENT end (#PCDATA)>
  <!ENTITY mills "<Placemark><name>Old mill</name><TimeSpan><end>1900-12</end></TimeSpan></Placemark>
    <Placemark><name>New mill</name><TimeSpan><begin>1901-01</begin></TimeSpan></Placemark>">
]>
<kml>
  <Folder>
    <name>Mills</name>
    &mills;
  </Folder>
  <Folder>
    <name>Ferries &amp; fords</name>
    <TimeSpan><begin>1850-01</begin><end>1950-06</end></TimeSpan>
    <Placemark>
      <name><![CDATA[<b>North</b>]]></name>
      <TimeSpan><begin>1920-01</begin></TimeSpan>
    </Placemark>
  </Folder>
</kml>
"#;

const GUIDE: &str = r#"<?xml version="1.0"?>
<!DOCTYPE tv [
  <!ELEMENT tv (channel+, programme*)>
  <!ELEMENT channel EMPTY>
  <!ATTLIST channel id ID #REQUIRED>
  <!ELEMENT programme (title)>
  <!ATTLIST programme start CDATA #REQUIRED stop CDATA #IMPLIED channel IDREF #REQUIRED>
  <!ELEMENT title (#PCDATA)>
  <!ATTLIST title lang CDATA "en">
]>
<tv>
  <channel id="a"/>
  <channel id="b"/>
  <programme start="20240301190000 +0000" channel="a"><title>News</title></programme>
  <programme start="20240301203000 +0000" channel="b"><title>Quiz</title></programme>
  <programme start="20240301210000 +0000" stop="20240301220000 +0000" channel="a">
    <title>Film</title>
  </programme>
</tv>
"#;

fn xmllint(xml: &[u8], args: &[&str]) -> Output {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), xml).unwrap();
    let output = Command::new("xmllint").arg("--nonet").args(args).arg(file.path()).output();
    output.expect("install xmllint (apt-get install libxml2-utils)")
}

/// Each slice comes with the number of elements called `name` that it keeps.
fn assert_stays_valid(xml: &str, time: &str, name: &str, slices: &[(Slice, &str)]) {
    let document = AnyDocument::parse(xml, &Options::default().time(time)).unwrap();
    for (slice, count) in slices {
        let mut selection = Vec::new();
        document.write_selection(slice, &mut selection).unwrap();
        let path = format!("count(//{name})");
        let output = xmllint(&selection, &["--valid", "--noent", "--xpath", &path]);
        let [found, faults] =
            [&output.stdout, &output.stderr].map(|text| String::from_utf8_lossy(text));
        assert_eq!(
            (output.status.code(), found.trim(), &*faults),
            (Some(0), *count, ""),
            "{slice:?}"
        );
    }
    // A plain snapshot does not pass the same check.
    let plain = document.snapshot(&slices[0].0).unwrap().to_xml().unwrap();
    let prolog = &xml[..xml.find("]>").unwrap() + 2];
    assert!(
        !xmllint(format!("{prolog}{plain}").as_bytes(), &["--valid", "--noout"]).status.success()
    );
}

#[test]
#[ignore = "needs xmllint"]
fn a_map_stays_valid() {
    let (at, during) = (|time| Slice::default().at(time), |window| Slice::default().during(window));
    let slices =
        [(at("1860"), "1"), (at("1930"), "2"), (at("2000"), "1"), (during("1900,1920"), "3")];
    assert_stays_valid(MAP, "TimeSpan/begin,TimeSpan/end", "Placemark", &slices);
}

#[test]
#[ignore = "needs xmllint"]
fn a_programme_guide_stays_valid() {
    let (at, during) = (|time| Slice::default().at(time), |window| Slice::default().during(window));
    let slices = [
        (at("2024-03-01T20:45"), "2"),
        (at("2024-03-01T10:00"), "0"),
        (during("2024-03-01T22:30,"), "1"),
    ];
    assert_stays_valid(GUIDE, "start,stop|next(@channel)", "programme", &slices);
}

#[test]
#[ignore = "needs xmllint"]
fn a_twin_of_a_valid_file_is_valid_at_any_size() {
    for (xml, time) in [(MAP, "TimeSpan/begin,TimeSpan/end"), (GUIDE, "start,stop|next(@channel)")]
    {
        let source = AnyDocument::parse(xml, &Options::default().time(time)).unwrap();
        let model = source.twin_model(&[]).unwrap();
        for size in [1, 1_000, 300_000] {
            let mut twin = xml.as_bytes()[..xml.find("]>").unwrap() + 2].to_vec();
            Twin::new(&model, size).size(size).write(&mut twin).unwrap();
            let output = xmllint(&twin, &["--valid", "--noout"]);
            assert_eq!(
                (output.status.code(), &*String::from_utf8_lossy(&output.stderr)),
                (Some(0), "")
            );
        }
    }
}
