//! `snapshot --select`

use std::io::Write;

use proptest::prelude::*;
use xmorph::generators::testing::documents_with_attributes;
use xmorph::{AnyDocument, Options, Slice, Source};

use crate::support::{Run, assert_says, lengthen, run, run_in, seeded};

fn select(flags: &str, xml: impl AsRef<[u8]>) -> Run {
    run(&["snapshot", "--select"].into_iter().chain(flags.split(' ')).collect::<Vec<_>>(), xml)
}

fn selection(bytes: &[u8], options: &Options, slice: &Slice) -> (Vec<u8>, usize) {
    let source = Source::from_reader("in.xml", bytes, &options.read_options()).unwrap();
    let (document, mut out) = (AnyDocument::read(source, options).unwrap(), Vec::new());
    let notes = document.write_selection(slice, &mut out).unwrap();
    (out, notes.len())
}

/// What holds at 5 by the attribute `t`, and the number of notes.
fn at_five(xml: &str) -> (String, usize) {
    let (options, slice) = (Options::default().time("t"), Slice::default().at("5"));
    let (bytes, notes) = selection(xml.as_bytes(), &options, &slice);
    (String::from_utf8(bytes).unwrap(), notes)
}

/// `«` and `»` stand around what is to go.
#[track_caller]
fn assert_removes(marked: &str) {
    let kept: String = marked.split(['«', '»']).step_by(2).collect();
    assert_eq!(at_five(&marked.replace(['«', '»'], "")), (kept, 0));
}

#[test]
fn nothing_else_changes() {
    assert_removes(
        "\u{feff}<?xml version='1.0' ?>\r\n<!DOCTYPE r [<!ENTITY e 'x]'><!ENTITY no ''><!ATTLIST b d CDATA 'v'>]>\r\n<!--c-->\
         <r  k = '&e;'>&#65;]&e;&no;«<b t='1'>&e;</b>»&no;<b t='[4,6]' ></b >«<b t='9'/>»&e;<![CDATA[<]]><?p?></r>\r\n<!--d-->",
    );
}

#[test]
fn an_element_alone_on_its_lines_takes_them_along() {
    assert_removes(
        "<r>\n«  <a t='1'>\n  <b/>\n  </a> \n\t<a t='2'/> <a t='3'/>\n»\n  <a/>\n«<a t='1'/>\n»</r>",
    );
    assert_removes(
        "<r>\r\n«  <a t='1'/>\r\n»  <a/>«<a t='1'/>»\r\n  «<a t='1'/>» <!--c-->\r\n</r>",
    );
    assert_removes("<r><l>\n  «<a t='1'/>»</l>«<a t='1'/>»\n</r>");
}

#[test]
fn text_stays_and_means_the_same() {
    assert_removes("<p>one «<b t='1'/>» «<b t='1'/>»\n  «<b t='1'/>»\n two</p>");
    assert_removes("<p xml:space='preserve'>\n«<b t='1'/>»\n</p>");
    let fusing = "<p>]]<b t='1'/>> ]<b t='1'/>]> \r<b t='1'/>\n</p>";
    assert_eq!(at_five(fusing).0, "<p>]]&gt; ]]&gt; \r\n\n</p>");
}

#[test]
fn only_an_entity_that_loses_a_part_is_written_out() {
    let doctype = "<!DOCTYPE r [<!ENTITY old '<a t=\"1\"/>'><!ENTITY new '<a t=\"5\"/>'><!ENTITY mix 'x&old;&new;&old;y'>]>";
    assert_removes(&format!("{doctype}<r>\n« &old;\n» &new;\n</r>"));
    let expected = format!("{doctype}<r>&new;x<a t=\"5\"/>y&new;</r>");
    assert_eq!(at_five(&format!("{doctype}<r>&new;&mix;&new;</r>")), (expected, 1));
}

#[test]
fn the_encoding_stays_and_compression_goes() {
    let (options, slice) = (Options::default().time("t"), Slice::default().at("5"));
    let declared = |label: &str, word: &[u8], xml: &str| {
        let (before, after) = xml.split_once('é').unwrap();
        let declaration = format!("<?xml version='1.0' encoding='{label}'?>");
        [declaration.as_bytes(), before.as_bytes(), word, after.as_bytes()].concat()
    };
    let marked = |xml: &str| format!("\u{feff}{xml}");
    type Encoder<'a> = &'a dyn Fn(&str) -> Vec<u8>;
    let encoders: [Encoder<'_>; 6] = [
        &|xml| declared("ISO-8859-1", b"\xe9\x80", xml),
        &|xml| declared("windows-1252", b"\x80", xml),
        &|xml| declared("Shift_JIS", b"\x93\xfa\x96\x7b", xml),
        &|xml| marked(xml).encode_utf16().flat_map(u16::to_le_bytes).collect(),
        &|xml| xml.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        &|xml| marked(xml).chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
    ];
    for encode in encoders {
        let mut packer = flate2::write::GzEncoder::new(Vec::new(), Default::default());
        packer.write_all(&encode("<r>é<a t='1'/><a t='5'/></r>")).unwrap();
        let found = selection(&packer.finish().unwrap(), &options, &slice);
        assert_eq!(found, (encode("<r>é<a t='5'/></r>"), 0));
    }
}

#[test]
fn every_slice_and_form_of_time_selects() {
    for (flags, kept, removed) in [
        ("--time f,t --during 4,5", "<a f='1' t='4'/>", "<a f='6'/>"),
        (
            "--time s/f,s/t --at 4",
            "<a><s><f>1</f><t>2</t></s><s><f>4</f></s></a>",
            "<a><s><t>3</t></s></a>",
        ),
        ("--time f,+d --at 4", "<a f='2' d='3'/>", "<a f='2' d='2'/>"),
        ("--time f,t|next() --at 4", "<a f='2' t='5'/>", "<a f='7'/>"),
        ("--min-prob 0.5", "<a P='50%' T='[1,2]'/>", "<a P='0.4'/>"),
        ("--transaction-time s --as-of 2", "<a s='[1,2]'/>", "<a s='[3,4]'/>"),
        ("--access w --role hr", "<a w='hr it'/>", "<a w='it'/>"),
        ("--prob-model independent --world 1", "<a P='1.0'/>", "<a P='0.000001'/>"),
    ] {
        let run = select(flags, lengthen(&format!("<r>{kept}{removed}</r>")));
        assert_eq!((run.stdout, run.stderr), (lengthen(&format!("<r>{kept}</r>")), String::new()));
    }
}

#[test]
fn an_end_that_goes_with_its_sibling_gets_a_note() {
    let xml = "<r><a t='1'/><a t='3'/><a t='5'/></r>";
    let middle = select("--time t,next() --at 4", xml);
    assert_eq!(middle.stdout, "<r><a t='3'/></r>");
    assert_says(&middle.stderr, &["<stdin>:1:14", "last longer"]);
    assert_eq!(select("--time t,next() --during 4,", xml).stderr, "");
}

#[test]
fn the_result_is_one_document_or_an_error() {
    let xml = lengthen("<r T='[1,9]'>\n <a T='[1,2]'/>\n <a T='[5,6]'/>\n</r>");
    select("--at 10", &xml).assert_fails(2, &["root `r` does not hold"]);
    select("--at 1 --compact", &xml).assert_fails(2, &["--compact"]);
    assert_eq!(
        select("--fragments --time t --at 1", "<a t='2'/>\n<a t='1'/>\n").stdout,
        "<a t='1'/>\n"
    );

    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("in.xml"), xml).unwrap();
    let run = |args: &str| run_in(folder.path(), &args.split(' ').collect::<Vec<_>>(), "");
    run("snapshot --select --at 5 in.xml in.xml").assert_fails(2, &["several"]);
    run("store add s in.xml").xml();
    let stored = run("snapshot --select --at 5 --store s").xml();
    assert_eq!(stored, "<r T='[1,9]'>\n  <a T='[5,6]'/>\n</r>");
    run("store add s in.xml").xml();
    run("snapshot --select --at 5 --store s").assert_fails(2, &["several"]);
}

/// Documents whose periods all hold at 5, so that no child lies outside its parent. Some have layout.
fn histories() -> impl Strategy<Value = String> {
    let period = (0..=5, 5..10).prop_map(|(from, to): (i32, i32)| {
        vec![("from".to_owned(), from.to_string()), ("to".to_owned(), to.to_string())]
    });
    let gap = prop::sample::select(&["><", ">\n  <", ">\r\n<", "> <!--c-->\n<"][..]);
    (documents_with_attributes(period), gap)
        .prop_map(|(xml, gap)| format!("<!DOCTYPE top>\n<top>{xml}</top>").replace("><", gap))
}

/// Each element's depth, name, attributes and text. Blanks are left out, since an element that loses
/// all its children keeps a line break, which is then text.
fn outline(xml: &str) -> Vec<String> {
    let describe = |node: roxmltree::Node<'_, '_>| {
        let texts = node.children().filter(|child| child.is_text()).filter_map(|text| text.text());
        let text: String = texts.flat_map(str::split_whitespace).collect();
        let attributes = Vec::from_iter(node.attributes());
        format!("{} {:?} {attributes:?} {text}", node.ancestors().count(), node.tag_name())
    };
    let document = roxmltree::Document::parse(xml).unwrap();
    document.descendants().filter(|node| node.is_element()).map(describe).collect()
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_selection_has_the_snapshots_of_its_window(xml in histories(), from in 0..10, length in 0..3) {
        let options = Options::default().time("from,to");
        let window = Slice::default().during(format!("{from},{}", from + length));
        let selected = String::from_utf8(selection(xml.as_bytes(), &options, &window).0).unwrap();
        let snapshot = |xml: &str, at: i32| {
            let document = AnyDocument::parse(xml, &options).unwrap();
            let plain = document.snapshot(&Slice::default().at(at.to_string())).unwrap();
            outline(&plain.to_xml().unwrap())
        };
        for at in from..=from + length {
            prop_assert_eq!(snapshot(&selected, at), snapshot(&xml, at));
        }
        let count = |xml: &str| AnyDocument::parse(xml, &options).unwrap().elements().count();
        let in_window = AnyDocument::parse(&xml, &options).unwrap().slice(&window).unwrap();
        prop_assert_eq!(count(&selected), in_window.elements().count());
    }

    #[test]
    fn a_window_over_all_time_gives_the_same_bytes(xml in histories()) {
        let (options, all) = (Options::default().time("from,to"), Slice::default().during(","));
        prop_assert_eq!(selection(xml.as_bytes(), &options, &all).0, xml.as_bytes());
    }
}
