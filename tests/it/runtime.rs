//! The library does what the command does: options, documents of any kinds, and stores.

mod profiles;

use xmorph::meta::{Point, TimeContext, TimeElement};
use xmorph::query::QueryOptions;
use xmorph::shred::Needs;
use xmorph::store::{Store, Writer};
use xmorph::{AnyDocument, Document, Guard, Input, Options, ReadOptions, Source};

use crate::support::{compact, document, run_in};

fn store<M: xmorph::meta::Snapshot>(document: &Document<M>) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let mut writer = Writer::create(folder.path().join("s")).unwrap();
    writer.add("in.xml", document, serde_json::Value::Null).unwrap();
    writer.commit().unwrap();
    folder
}

#[test]
fn a_part_of_a_store_is_read_on_the_scale_of_the_whole() {
    let xml = "<r><a TimeElement='[2015, 2019]'/><b TimeElement='[2016-03-01, 2016-04-01]'/></r>";
    let (folder, guard) = (store(&document(xml)), "MORPH a".parse::<Guard>().unwrap());
    let store = Store::open(folder.path().join("s")).unwrap();
    let load = |needs| {
        <Document>::read(store.load(&needs, &ReadOptions::default()).unwrap(), Default::default())
            .unwrap()
    };
    let part = load(load(Needs::nothing()).needs(Some(&guard), None).unwrap());
    assert_eq!(part.elements().len(), 2);
    let in_june = Point::Instant(part.context().0.instant("2019-06-15").unwrap());
    assert_eq!(compact(&part.snapshot(&in_june).transform(&guard).unwrap()), "<a/>");
}

#[test]
fn the_command_reads_a_store_that_the_library_wrote_with_its_options() {
    let xml = "<r><a from='1' to='3'>x</a><a from='3' to='5'>y</a></r>";
    let source = Source::from_reader("in.xml", xml.as_bytes(), &ReadOptions::default()).unwrap();
    let context = TimeContext::default().attributes("from,to".parse().unwrap());
    let typed = Document::<TimeElement>::read(source, context.ends(xmorph::meta::Ends::Exclusive));
    let folder = store(&typed.unwrap());
    let xmorph = |args: &[&str]| run_in(folder.path(), args, xml);
    assert_eq!(xmorph(&["query", "--store", "s", "--at", "3", "//a/string()"]).xml(), "y");
    assert_eq!(
        xmorph(&["store", "list", "s"]).xml(),
        "1  in.xml  3 elements  --ends exclusive --time from,to"
    );
    xmorph(&["shape", "--store", "s", "--time", "a,b"]).assert_fails(2, &["--time conflicts"]);
    xmorph(&["store", "add", "s", "-"]).xml();

    let loaded = Input::store(folder.path().join("s"), &Options::default()).load().unwrap();
    let times = loaded.elements().filter_map(|node| loaded.valid_time(node));
    assert_eq!(times.filter(|time| time.contains(3.into())).count(), 4);
}

#[test]
fn an_error_names_an_option_and_the_command_spells_it_as_a_flag() {
    let error = AnyDocument::parse("<a><b/></a>", &Options::default().max_depth(1)).unwrap_err();
    assert_eq!(error.options().map(|option| option.name).collect::<Vec<_>>(), ["max-depth"]);
    assert!(!error.to_string().contains("--"), "{error}");
    crate::support::run(&["shape", "--max-depth", "1"], "<a><b/></a>")
        .assert_fails(1, &["with --max-depth"]);
}

#[test]
fn a_query_on_a_document_opens_no_file_unasked() {
    let document = AnyDocument::parse("<r/>", &Options::default()).unwrap();
    let query = "name(doc('examples/staff.xml')/*)".parse().unwrap();
    assert!(document.query(&query, &QueryOptions::default()).is_err());
    let answer = document.query(&query, &QueryOptions::default().open_files(true)).unwrap();
    assert_eq!(answer.items[0].text().unwrap(), "company");
}

#[test]
fn a_snapshot_has_only_the_elements_that_hold() {
    let whole = document("<r><a TimeElement='[1, 2]'><c/></a><b/></r>");
    let snapshot = whole.snapshot(&Point::Instant(5.into()));
    assert_eq!(snapshot.elements().rev().map(|node| node.name()).collect::<Vec<_>>(), ["b", "r"]);
    assert_eq!(snapshot.roots().next().unwrap().children().count(), 1);
    assert!(whole.elements().is_sorted() && !document("<r/>").holds(whole.roots().next().unwrap()));
}

#[test]
#[should_panic(expected = "belongs to another document")]
fn a_node_of_another_document_has_no_annotation() {
    let (one, other) = (document("<r TimeElement='[1, 2]'/>"), document("<r/>"));
    one.annotation(other.roots().next().unwrap());
}
