//! A cut at every byte of documents that are hard to cut.

use xmorph::parts::{Request, Sizes, Wanted};
use xmorph::{Format, Layout, Options, Slice, WriteOptions};

use super::{cut, in_memory, in_parts, sizes, transforming};

/// The record's name stands where it starts no record, and records nest and touch.
const HARD: &str = r#"<?xml version="1.0"?>
<!-- <e k="0"> -->
<!DOCTYPE r [
  <!ENTITY who "Zoë &amp; <i>co</i>"> <!-- ]> <e> -->
  <!ENTITY more "<e k='9'><d>x</d></e><e k='9'><d>語</d></e>">
  <!ATTLIST e kind CDATA "plain">
]>
<r xmlns="urn:r" xmlns:p="urn:p" xml:lang="fi" TimeElement="[1, 20]"><e k="1"><d>x</d></e><e k='2>'
 p:note="/> &lt;e> &#60;/e>"><d TimeElement="[2, 30]">語</d><![CDATA[</e><e k="3"><d>x</d>]]></e><!--
</e></r><e k="4"><d>y</d></e><![CDATA[ --><?pi <e k="5"> ?>
<e k="6"><d>y</d><e k="7" TimeElement="[5, 6]"><d>x</d><p:e>&who;</p:e></e></e>&more;<e
 k="8" ><d >😀</d ><e k="'"><d/></e></e ></r>
<!-- </r> -->"#;

const GUARDS: [&str; 5] = [
    "MUTATE DROP p:e | MORPH (GROUP ALL d) [ e ]",
    "MUTATE r",
    "MUTATE DROP p:e",
    "MORPH (GROUP ALL d) [ e ]",
    "MORPH ALL e ORDER BY @k DESC [ d ]",
];

/// Runs a request with a window of each size, and so with a seam between any two bytes. Returns how
/// many of the runs had several parts.
#[track_caller]
fn holds_for_every_window(file: &[u8], options: &Options, request: &Request) -> usize {
    let expected = in_memory(&[file], options, request);
    let is_cut = |&window: &u64| {
        let Ok(said) = in_parts(&[file], (options, sizes(window, 0)), request) else {
            return false;
        };
        assert_eq!(said, expected, "with a window of {window}");
        cut(&[file], options, sizes(window, 0)).is_ok_and(|large| large.part_count() > 1)
    };
    (1..file.len() as u64).filter(is_cut).count()
}

#[test]
fn no_record_is_lost_or_repeated_wherever_a_window_ends() {
    for (guard, layout) in
        GUARDS.into_iter().zip([Layout::Indented, Layout::Pretty].into_iter().cycle())
    {
        let request = Request {
            options: WriteOptions::default().layout(layout),
            ..transforming(&format!("CAST {guard}"))
        };
        assert!(in_memory(&[HARD], &Options::default(), &request).is_ok(), "{guard}");
        assert!(
            holds_for_every_window(HARD.as_bytes(), &Options::default(), &request) > 200,
            "{guard}"
        );
    }
}

#[test]
fn a_fault_has_the_same_words_and_place_wherever_a_window_ends() {
    let faults: [&[u8]; 10] = [
        b"</f>",
        b"<e>",
        b"<e k='1>",
        b"<q:e/>",
        b"<e TimeElement='[2, 1]'/>",
        b"<!-- ",
        b"&lost;",
        b"\xc3(",
        b"\x01",
        b"</r><r>",
    ];
    let records = "<e k='é'><d>x</d></e>\r\n<e>\r<d>語</d></e><e/>".as_bytes();
    let files =
        faults.map(|fault| [b"\xef\xbb\xbf<r>\n", records, fault, records, b"</r>"].concat());
    let ends = [&b"<r>"[..], b"<!DOCTYPE r [<!x>]><r>", b"text<r>", b"</r>"]
        .map(|start| [start, records].concat());
    for file in files.iter().chain(&ends) {
        let request = transforming("MUTATE r");
        assert!(in_memory(&[file], &Options::default(), &request).is_err());
        holds_for_every_window(file, &Options::default(), &request);
    }
}

#[test]
fn what_a_late_record_teaches_holds_for_the_first_too() {
    let records =
        |last: &str| format!("<r>{}{last}</r>", "<e from='1990' to='1999'><d>5</d></e>".repeat(3));
    let (time, snapshot) = (Options::default().time("from,to"), Slice::default().at("1995-06"));
    let jobs = [
        (
            records("<e from='1995-03-01'><d>x</d></e>"),
            Request { wanted: Wanted::Snapshot, slice: snapshot, ..transforming("r") },
        ),
        (
            records("<e><d>1985-03-01</d></e><e><d>476</d></e>"),
            transforming("MORPH e ORDER BY d [ d ]"),
        ),
        (records("<e from='1999' to='1990'/>"), transforming("MUTATE r")),
        (records("<e from='01995' to='1996'><d>5</d></e>"), transforming("MORPH (GROUP d) [ e ]")),
    ];
    for (xml, request) in jobs {
        assert!(holds_for_every_window(xml.as_bytes(), &time, &request) > 20, "{xml}");
    }
    // With no specimen, the first guess at how to sort is wrong.
    let (xml, request) = (
        records("<e><d>1985-03-01</d></e><e><d>2001</d></e>"),
        transforming("MORPH e ORDER BY d [ d ]"),
    );
    let blind = xmorph::parts::Sizes { specimen: 0, ..sizes(45, 0) };
    assert_eq!(
        in_parts(&[&xml], (&Options::default(), blind), &request),
        Ok(in_memory(&[&xml], &Options::default(), &request))
    );
}

#[test]
fn annotations_in_elements_are_read_and_written_within_a_record() {
    let record = |from: u32, team: &str| {
        format!(
            "\n<p><span><a>{from}</a><b>9</b></span><team>{team}</team><v at='{from}'/><v at='8'/></p>"
        )
    };
    let xml = format!(
        "<r>{}{}{}{}\n</r>",
        record(1, "x"),
        record(3, "y"),
        record(5, "x"),
        record(2, "y")
    );
    let options = Options::default().time("span/a,span/b").time("v@at,next()");
    for guard in ["MUTATE r", "MUTATE (GROUP team) [ p ]"] {
        assert!(holds_for_every_window(xml.as_bytes(), &options, &transforming(guard)) > 100);
    }
}

#[test]
fn next_ends_a_record_by_a_sibling_in_any_part() {
    let version =
        |(key, at): (&str, u32)| format!("<v {key}><at>{at}</at><who>{}</who></v>", at % 2);
    let page = |versions: &[(&str, u32)]| {
        format!("<p t='T'>{}</p>", versions.iter().copied().map(version).collect::<String>())
    };
    let (a, b) = ("k='a'", "k='b'");
    let pages =
        [page(&[(a, 5), (b, 1), (a, 2), ("", 9), (a, 5), (b, 7), (a, 8)]), page(&[(a, 3), (a, 6)])];
    let xml = format!("<r>{}</r>", pages.concat());
    for time in ["v@./at,next()", "v@./at,next(@k)"] {
        for guard in ["MORPH v [ at ]", "MORPH (GROUP who) [ v ]", "MORPH p [ v [ who ] ]"] {
            let request = Request { format: Format::Csv, ..transforming(guard) };
            let options = Options::default().time(time);
            assert!(holds_for_every_window(xml.as_bytes(), &options, &request) > 200);
        }
    }
    let no_room = Sizes { endings: 0, ..sizes(100, 0) };
    let obstacle =
        in_parts(&[&xml], (&Options::default().time("v@./at,next()"), no_room), &transforming("v"));
    assert!(obstacle.unwrap_err().reason.contains("next() ends too many records"));
}

#[test]
fn an_element_that_a_job_needs_at_once_is_not_cut() {
    let page = |count| format!("<p><span><a>1</a><b>9</b></span>{}</p>", "<v>x</v>".repeat(count));
    let xml = format!("<r>{}</r>", [1, 12, 2, 9, 1, 3].map(page).concat());
    let (plain, carried) = (Options::default(), Options::default().time("span/a,span/b"));
    let jobs = [
        (&plain, transforming("MORPH p [ COUNT v ]")),
        (&plain, Request { format: Format::Json, ..transforming("MORPH p [ v ]") }),
        (&plain, Request { wanted: Wanted::Versions(Some("p".into())), ..transforming("p") }),
        (&carried, transforming("MUTATE r")),
    ];
    for (options, request) in jobs {
        let said = in_parts(&[&xml], (options, sizes(30, 0)), &request);
        assert_eq!(said, Ok(in_memory(&[&xml], options, &request)));
        let said = in_parts(&[&xml], (options, Sizes { group: 100, ..sizes(30, 0) }), &request);
        assert!(said.unwrap().unwrap().1[0].contains("this job needs each p whole"));
    }
}

#[test]
fn notes_on_records_of_different_parts_are_given() {
    let xml =
        "<r><b xml:id='x' roles='a'/><b xml:id='y'/><b/><a xml:id='z'/><a/><a xml:id='x'/></r>";
    let options = Options::default().access("roles");
    let jobs = [
        (transforming("MUTATE r [ a b ]"), "MUTATE does not put `a` before `b`"),
        (transforming("MORPH a b"), "the xml:id \"x\" is written twice"),
        (Request { slice: Slice::default().role("c"), ..transforming("a") }, "names the role `c`"),
    ];
    for (request, note) in jobs {
        assert!(in_memory(&[xml], &options, &request).unwrap().1.concat().contains(note), "{note}");
        assert!(holds_for_every_window(xml.as_bytes(), &options, &request) > 60);
    }
}

#[test]
fn other_encodings_and_fragments_are_cut_too() {
    let xml = "<r><e><d>é</d></e>\n<e><d>ü</d></e><e><d>é</d></e></r>";
    let utf16: Vec<u8> =
        format!("\u{feff}{xml}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin: Vec<u8> = format!("<?xml version='1.0' encoding='ISO-8859-1'?>{xml}")
        .chars()
        .map(|c| c as u8)
        .collect();
    let ascii =
        format!("<?xml version='1.0' encoding='ASCII'?><r><e/><e/>\n{}", &xml[3..]).into_bytes();
    for file in [utf16, latin, ascii] {
        assert!(
            holds_for_every_window(
                &file,
                &Options::default(),
                &transforming("MORPH (GROUP d) [ e ]")
            ) > 10
        );
    }
    let fragments = b"<!--a--><e><d>x</d></e>\n<!--b--><e><d>y</d></e><e><d>x</d></e><!--c-->";
    for guard in ["MUTATE e", "MORPH (GROUP d) [ e ]"] {
        assert!(
            holds_for_every_window(
                fragments,
                &Options::default().fragments(true),
                &transforming(guard)
            ) > 10
        );
    }
}
