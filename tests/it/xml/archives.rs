//! Compressed input and output, and zip archives.

use std::fs;
use std::io::{Cursor, Write};

use xmorph::{Document, ErrorKind, ReadOptions, Result, Source};

use crate::support::{assert_says, compact, run_in};

const XML: &str = "<r><a>1</a><a>2</a></r>";

/// Each format's name, its ending, and the first bytes of its files.
const FORMATS: [(&str, &str, &[u8]); 4] = [
    ("gzip", "gz", b"\x1f\x8b"),
    ("bzip2", "bz2", b"BZh"),
    ("xz", "xz", b"\xfd7zXZ\0"),
    ("zstd", "zst", b"\x28\xb5\x2f\xfd"),
];

/// `text` and a line break, as `-o` compresses them.
fn packed(ending: &str, text: &str) -> Vec<u8> {
    let (folder, name) = (tempfile::tempdir().unwrap(), format!("out.{ending}"));
    run_in(folder.path(), &["query", &format!("'{text}'"), "-o", &name], "").xml();
    fs::read(folder.path().join(name)).unwrap()
}

fn read(name: &str, bytes: &[u8]) -> Result<String> {
    let source = Source::from_reader(name, bytes, &ReadOptions::default())?;
    Ok(compact(&Document::<()>::read(source, ())?.identity()?))
}

fn zipped(members: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let options = zip::write::SimpleFileOptions::default();
    for (name, text) in members {
        archive.start_file(name, options).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn streams_follow_each_other_with_or_without_padding() {
    for (name, ending, magic) in FORMATS {
        let (first, second) = (packed(ending, "<r><a>1</a>"), packed(ending, "<a>2</a></r>"));
        assert!(first.starts_with(magic), "{name}");
        for padding in [&[][..], &[0; 7], &[0; 512]] {
            let bytes = [&first, padding, &second, padding].concat();
            assert_eq!(read("in", &bytes).unwrap(), XML, "{name}");
        }
        let trailed = read("in", &[&first[..], &second, b"more"].concat()).unwrap_err();
        assert_says(trailed.cause(), &[name, "other bytes follow"]);
    }
}

#[test]
fn damage_is_an_error_or_changes_nothing() {
    let streams = FORMATS.map(|(_, ending, _)| packed(ending, XML));
    for sound in streams.into_iter().chain([zipped(&[("a.xml", XML)])]) {
        for at in 0..sound.len() {
            assert_eq!(read("in", &sound[..at]).unwrap_err().kind(), ErrorKind::Input);
            let mut flipped = sound.clone();
            flipped[at] ^= 1 << (at % 8);
            assert!(read("in", &flipped).ok().is_none_or(|xml| xml == XML), "at {at}");
        }
    }
}

#[test]
fn a_zip_gives_its_one_document() {
    let others = [
        ("d/", ""),
        ("__MACOSX/d/._a.xml", "<x/>"),
        ("README", "text"),
        ("d/a.xsd", "<schema/>"),
        ("META-INF/container.xml", "<container/>"),
    ];
    let marked = format!("\u{feff}{XML}");
    for (name, members) in [
        ("a.zip", [&others[..], &[("d/a.gpx", &marked)]].concat()),
        ("a.zip", vec![("only.svg", XML)]),
        ("<stdin>", vec![("model.dae", "<x/>"), ("layer.kml", "<x/>"), ("doc.kml", XML)]),
        ("a.kmz", vec![("files/layer.kml", "<x/>"), ("trip.kml", XML), ("model.dae", "<x/>")]),
    ] {
        assert_eq!(read(name, &zipped(&members)).unwrap(), XML, "{members:?}");
    }
    let error = |members| read("a.zip", &zipped(members)).unwrap_err().to_string();
    assert_says(&error(&[("a.kml", XML), ("b.kml", XML)]), &["2 XML", "a.kml, b.kml", "unzip -p"]);
    assert_says(&error(&others[..3]), &["a.zip holds no XML"]);
    assert_says(&error(&[]), &["a.zip holds no XML"]);
}

#[test]
fn a_file_that_is_rewritten_in_place_keeps_its_format() {
    let folder = tempfile::tempdir().unwrap();
    let rewrite = |name: &str, bytes: &[u8]| {
        fs::write(folder.path().join(name), bytes).unwrap();
        let run = run_in(folder.path(), &["transform", "MUTATE r", name, "-o", name], "");
        (run, fs::read(folder.path().join(name)).unwrap())
    };
    for (_, ending, magic) in FORMATS {
        for name in [&format!("a.xml.{ending}"), "a.data"] {
            let (run, bytes) = rewrite(name, &packed(ending, XML));
            assert_eq!((run.xml(), read(name, &bytes).unwrap()), (String::new(), XML.into()));
            assert!(bytes.starts_with(magic), "{name}");
        }
    }
    run_in(folder.path(), &["transform", "r", "-o", "a.data"], "<r/>").xml();
    assert_eq!(fs::read(folder.path().join("a.data")).unwrap(), b"<r/>\n");

    let archive = zipped(&[("score.xml", XML), ("cover.png", "picture")]);
    let (run, bytes) = rewrite("a.mxl", &archive);
    run.assert_fails(2, &["zip archive"]);
    assert_eq!(bytes, archive);
}
