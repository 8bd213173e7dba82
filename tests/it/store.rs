//! A store gives the same bytes as its files, and survives what can happen to a file.

mod sharing;

use std::fs;
use std::io::Read;
use std::path::Path;

use proptest::prelude::*;
use proptest::sample::Index;
use rand::{RngExt, SeedableRng};
use tempfile::TempDir;
use xmorph::shred::Needs;
use xmorph::store::{Edit, Store, Writer};
use xmorph::testing::{annotations, documents, with_guards};
use xmorph::{Document, Guard, ReadOptions, Source};

use crate::support::{Run, assert_says, command, compact, document, lengthen, run_in, seeded};

fn load(store: &Store, needs: &Needs) -> Document {
    let source = store.load(needs, &ReadOptions::default()).unwrap();
    Document::read(source, Default::default()).unwrap()
}

fn output(document: &Document, guard: &Guard) -> Result<String, String> {
    document.transform(guard).map(|output| output.to_string()).map_err(|e| e.cause().to_owned())
}

/// Compares a guard, and lookups of one of the document's values, on the parts that they load.
fn check_parts(
    path: &Path,
    whole: &Document,
    guard: &str,
    pick: Index,
) -> Result<(), TestCaseError> {
    let store = Store::open(path).unwrap();
    let shape = load(&store, &Needs::nothing());
    prop_assert_eq!(format!("{:?}", shape.shape()), format!("{:?}", whole.shape()));
    let nodes: Vec<_> = whole.elements().flat_map(|e| e.attributes().chain([e])).collect();
    let node = *pick.get(&nodes);
    let (parent, probe) = (node.parent().unwrap_or(node).path(), node.path());
    let item = format!("{parent} WHERE ({probe} = \"{}\") [ ** ]", node.text().replace('"', ""));
    let lookups = ["MORPH", "MUTATE"].map(|action| format!("CAST {action} {item}"));
    for text in lookups.iter().map(String::as_str).chain([guard]) {
        let Ok(guard) = text.parse::<Guard>() else { continue };
        let found = shape.needs(Some(&guard), None).map_err(|error| error.cause().to_owned());
        let found = found.and_then(|needs| output(&load(&store, &needs), &guard));
        prop_assert_eq!(found, output(whole, &guard), "{}", text);
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn a_part_gives_the_same_bytes_as_the_whole(
        (xml, guard) in with_guards(documents(annotations(), Default::default())),
        edits in prop::collection::vec((any::<Index>(), any::<bool>()), 0..4),
        pick: Index,
    ) {
        let folder = TempDir::new().unwrap();
        let (path, mut whole) = (folder.path().join("s"), document(&xml));
        let options = ReadOptions::default();
        let mut writer = Writer::create(&path).unwrap().chunk_bytes(40);
        writer.add("<text>", &whole, ().into()).unwrap();
        writer.commit().unwrap();
        check_parts(&path, &whole, &guard, pick)?;

        let fragment = Source::from_reader("new", &b"<a k='1'><b>x</b></a>"[..], &options).unwrap();
        let mut writer = Writer::open(&path).unwrap().chunk_bytes(40);
        for (place, inserts) in edits {
            let mut numbers: Vec<_> = whole.elements().skip(1).map(|node| node.dln()).collect();
            if numbers.is_empty() {
                break;
            }
            let at = place.get(&numbers).clone();
            let edit = if inserts { Edit::InsertAfter(&at, &fragment) } else { Edit::Delete(&at) };
            let (source, new) = writer.edited(edit, &options).unwrap();
            whole = Document::read(source, Default::default()).unwrap();
            writer.replace(1, &whole).unwrap();
            match inserts {
                true => numbers.extend([new.clone().child(vec![1]), new]),
                false => numbers.retain(|number| *number != at && !at.is_ancestor_of(number)),
            }
            numbers.sort();
            prop_assert!(whole.elements().skip(1).map(|node| node.dln()).eq(numbers));
        }
        writer.commit().unwrap();
        check_parts(&path, &whole, &guard, pick)?;
    }
}

/// A folder with the example as `c.xml`, and in the store `s`.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(TempDir::new().unwrap());
        fs::copy("examples/company.xml", folder.path("c.xml")).unwrap();
        folder.run("store|add|s|c.xml").xml();
        folder
    }

    fn path(&self, name: &str) -> std::path::PathBuf {
        self.0.path().join(name)
    }

    fn run(&self, args: &str) -> Run {
        run_in(self.0.path(), &args.split('|').collect::<Vec<_>>(), "")
    }

    #[track_caller]
    fn assert_same(&self, args: &str, store: &str, files: &str) {
        let stored = self.run(&format!("{args}|--store|{store}"));
        assert_eq!(stored.xml(), self.run(&format!("{args}|{files}")).xml(), "{args}");
    }
}

#[test]
fn commands_give_the_same_bytes_as_from_files() {
    let folder = Folder::new();
    let odd = "<!--a-->\n<company xmlns:p='u'>\n <employee id='2.0'>]]<p:x/>>\n</employee>\n</company><?z?>";
    fs::write(folder.path("d.xml"), odd).unwrap();
    folder.run("store|add|two|c.xml|d.xml").xml();
    for args in [
        "shape",
        "transform|--cast|MUTATE (GROUP department) [ employee ]",
        "transform|--provenance|MORPH employee WHERE (@id = 2) [ ** ]",
        "transform|MORPH employee",
        "transform|--cast|MORPH firstname [ lastname ON (department = department) ]",
        "explain|MORPH lastname [ firstname ]",
        "snapshot|--at|10",
        "query|--cast|--guard|MORPH lastname [ employee ]|//lastname[employee/@id = '2']",
        "query|count(/company/employee[@id = 2]/*)",
        "query|//employee[@id = 2]/../*/@id/string()",
        "query|--sequenced|count(//employee)",
    ] {
        folder.assert_same(args, "s", "c.xml");
        folder.assert_same(args, "two", "c.xml|d.xml");
    }
    folder.run("store|remove|two|c.xml").xml();
    assert_eq!(folder.run("store|list|two").xml(), "2  d.xml  3 elements");
    assert_says(&folder.run("store|export|two").xml(), &["<!--a-->", "]]<p:x/>&gt;", "<?z?>"]);
}

#[test]
fn a_lookup_loads_only_the_subtrees_that_match() {
    let folder = Folder::new();
    let store = Store::open(folder.path("s")).unwrap();
    let loaded = |guard: &str, query: &str| {
        let lookup = query.parse::<xmorph::query::Query>().unwrap().lookup();
        let needs =
            load(&store, &Needs::nothing()).needs(Some(&guard.parse().unwrap()), lookup.as_ref());
        load(&store, &needs.unwrap()).elements().len()
    };
    let guard = "MORPH lastname [ employee ]";
    assert_eq!(loaded("MORPH employee WHERE (@id = 2) [ ** ]", "1"), 5);
    assert_eq!(loaded(guard, "//lastname[employee/@id = '2']"), 3);
    assert_eq!(loaded(guard, "for $n in //lastname[employee/@id = 2] return string($n)"), 3);
    assert_eq!(loaded(guard, "//lastname[employee/@id = '2']/.."), loaded(guard, "1"));
    assert!(loaded(guard, "1") > 3);
}

#[test]
fn the_stored_options_apply() {
    let folder = Folder::new();
    let xml =
        "<r><a from='2019' to='2021'><c from='2020-03-01'/></a><b from='1999' to='2001'/></r>";
    fs::write(folder.path("t.xml"), xml).unwrap();
    folder.run("store|add|t|t.xml|--time|from,to").xml();
    folder.assert_same("transform|--time|from,to|MORPH b", "t", "t.xml");
    assert_eq!(folder.run("snapshot|--store|t|--at|2000-06-01|--compact").xml(), "<r><b/></r>");
    folder.run("shape|--store|t|--time|x").assert_fails(2, &["conflicts", "--time from,to"]);
    folder.run("shape|--store|t|t.xml").assert_fails(2, &["place of files"]);
}

#[test]
fn edits_keep_numbers_and_bad_ones_change_nothing() {
    let folder = Folder::new();
    for number in ["1.1/1", "1.1/0/1"] {
        assert_says(&folder.run("store|insert|s|--after|1.1|<new/>").stderr, &[number]);
    }
    folder.run("store|delete|s|1.1").xml();
    let numbers = folder.run("transform|--store|s|--provenance|MORPH company [ * ]").xml();
    assert_says(&numbers, &["1.1/0/1:1", "1.1/1:1", "1.2:7"]);
    let before = folder.run("store|export|s").xml();
    folder.run("store|delete|s|1.1").assert_fails(2, &["no element 1.1"]);
    folder.run("store|delete|s|1").assert_fails(2, &["root"]);
    folder.run("store|insert|s|--after|1.2|<a/><b/>").assert_fails(1, &["one whole element"]);
    folder
        .run("store|insert|s|--after|1.2|<a TimeElement='[9, 1]'/>")
        .assert_fails(1, &["<fragment>"]);
    folder.run("store|add|s|c.xml|missing.xml").assert_fails(1, &["missing.xml"]);
    assert_eq!(folder.run("store|export|s").xml(), before);
}

#[test]
fn a_store_that_cannot_be_used_gets_a_clear_error() {
    let folder = Folder::new();
    folder.run("shape|--store|none").assert_fails(1, &["none"]);
    folder.run("store|add|none|missing.xml").assert_fails(1, &["missing.xml"]);
    assert!(!folder.path("none").exists());
    folder.run("store|add|c.xml|c.xml").assert_fails(1, &["not an xmorph store"]);

    let writer = Writer::open(folder.path("s")).unwrap();
    folder.run("store|add|s|c.xml|--store-wait|0").assert_fails(1, &["in use", "--store-wait"]);
    drop(writer);

    let mut bytes = fs::read(folder.path("s")).unwrap();
    fs::write(folder.path("short"), &bytes[..bytes.len() / 2]).unwrap();
    folder.run("store|check|short").assert_fails(1, &["damaged"]);
    let tag = bytes.windows(9).position(|word| word == b"<lastname").unwrap();
    bytes[tag + 1] = b'p';
    fs::write(folder.path("bad"), bytes).unwrap();
    folder.run("store|check|bad").assert_fails(1, &["damaged"]);

    let database = redb::Database::open(folder.path("s")).unwrap();
    let (transaction, header) =
        (database.begin_write().unwrap(), redb::TableDefinition::<&str, u32>::new("xmorph"));
    transaction.open_table(header).unwrap().insert("format", 99).unwrap();
    transaction.commit().unwrap();
    drop(database);
    folder.run("store|list|s").assert_fails(1, &["format 99", "newer"]);
}

#[test]
fn a_killed_writer_leaves_the_old_state_or_the_new() {
    let (folder, mut random) = (Folder::new(), rand_pcg::Pcg32::seed_from_u64(1));
    fs::write(folder.path("b.xml"), format!("<r>{}</r>", "<a>x</a>".repeat(2000))).unwrap();
    let started = std::time::Instant::now();
    folder.run("store|add|s|b.xml|b.xml").xml();
    let (usual, mut count) = (started.elapsed(), 3);
    for _ in 0..12 {
        let mut add = command();
        let mut child = add
            .args(["store", "add", "s", "b.xml", "b.xml"])
            .current_dir(&folder.0)
            .spawn()
            .unwrap();
        std::thread::sleep(usual.mul_f64(random.random_range(0.0..1.2)));
        child.kill().unwrap();
        child.wait().unwrap();
        let now = folder.run("store|list|s").xml().lines().count();
        assert!(now == count || now == count + 2, "{count} documents became {now}");
        count = now;
    }
    assert_eq!(folder.run("store|check|s").xml(), "the store is sound");
}

/// Never make this file again: it stands for the stores that users have.
fn format_1() -> Vec<u8> {
    let (packed, mut bytes) = (fs::File::open("tests/stores/format-1.gz").unwrap(), Vec::new());
    flate2::read::GzDecoder::new(packed).read_to_end(&mut bytes).unwrap();
    bytes
}

#[test]
fn a_store_of_format_1_opens() {
    let folder = Folder::new();
    fs::write(folder.path("old"), format_1()).unwrap();
    assert_eq!(folder.run("store|check|old").xml(), "the store is sound");
    assert_eq!(
        folder.run("transform|--store|old|--fragment|--provenance|MORPH a WHERE (@k = 2)").xml(),
        "<a xmlns:p='u' k='2' from='3' to='4' Provenance='1.1/1:1'>y</a>"
    );
}

#[test]
fn compaction_gives_space_back_and_leaves_no_removed_text() {
    let folder = Folder::new();
    fs::write(folder.path("s"), format_1()).unwrap();
    let kept = folder.run("store|export|s|1").xml();
    let secrets = format!("<r>{}</r>", "<a>secret</a>".repeat(20_000));
    fs::write(folder.path("gone.xml"), secrets).unwrap();
    fs::write(folder.path("cut.xml"), "<r><a>secret</a><a>open</a></r>").unwrap();
    for args in ["add|s|gone.xml|cut.xml", "remove|s|gone.xml", "delete|s|3.1"] {
        folder.run(&format!("store|{args}")).xml();
    }
    let (list, before) = (folder.run("store|list|s").xml(), fs::read(folder.path("s")).unwrap());
    folder.run("store|compact|s").xml();
    let after = fs::read(folder.path("s")).unwrap();
    assert!(after.len() < before.len() * 2 / 3, "{} became {}", before.len(), after.len());
    assert!(String::from_utf8_lossy(&before).contains("secret"));
    assert!(!String::from_utf8_lossy(&after).contains("secret"));
    assert_eq!(folder.run("store|list|s").xml(), list);
    assert_eq!(folder.run("store|export|s|1").xml(), kept);
    assert_eq!(folder.run("store|export|s|3|--compact").xml(), "<r><a>open</a></r>");
    assert_eq!(folder.run("store|check|s").xml(), "the store is sound");
}

#[test]
fn computed_annotations_are_stored_and_not_those_of_the_source() {
    let source = document(&lengthen(
        "<r><a T='[1, 2]' P='0.40'>x</a><a T='[5, 6]'>x</a><b T='[9, 9]'/></r>",
    ));
    let grouped =
        source.transform(&"MUTATE GROUP a".parse().unwrap()).unwrap().to_document().unwrap();
    let snapshot = source.snapshot(&xmorph::meta::Point::Instant(1.into()));
    for (computed, expected) in [
        (grouped, "<r><a T='[1, 2] [5, 6]' P='1'>x</a><b T='[9, 9]'/></r>"),
        (snapshot, "<r><a P='0.40'>x</a></r>"),
    ] {
        let folder = TempDir::new().unwrap();
        let mut writer = Writer::create(folder.path().join("s")).unwrap();
        writer.add("computed", &computed, ().into()).unwrap();
        writer.commit().unwrap();
        let stored = load(&Store::open(folder.path().join("s")).unwrap(), &Needs::everything());
        assert_eq!(compact(&stored.identity().unwrap()), expected);
    }
}

#[test]
fn output_never_replaces_a_store() {
    let folder = TempDir::new().unwrap();
    let run = |args: &str| run_in(folder.path(), &args.split(' ').collect::<Vec<_>>(), "<r/>");
    run("store add s -").xml();
    for args in ["store export s -o s", "transform r --store s -o ./s", "shape -o s"] {
        run(args).assert_fails(2, &["is a store"]);
    }
    assert_eq!(run("store export s").xml(), "<r/>");
}

#[test]
fn a_writer_leaves_a_damaged_store_as_it_is() {
    let (folder, mut random) = (Folder::new(), rand_pcg::Pcg32::seed_from_u64(1));
    let (sound, path) = (format_1(), folder.path("flipped"));
    let used: Vec<_> = (0..sound.len()).filter(|&at| sound[at] != 0).collect();
    let mut refused = 0;
    for _ in 0..40 {
        let mut bytes = sound.clone();
        bytes[used[random.random_range(0..used.len())]] ^= 1 << random.random_range(0..8);
        fs::write(&path, &bytes).unwrap();
        let is_sound = folder.run("store|check|flipped").status == Some(0);
        let checked = fs::read(&path).unwrap();
        let run = folder.run("store|delete|flipped|1.1");
        if is_sound {
            run.xml();
            folder.run("store|check|flipped").xml();
        } else {
            run.assert_fails(1, &["store"]);
            assert!(fs::read(&path).unwrap() == checked, "the writer changed the file");
            refused += 1;
        }
    }
    assert!(refused > 0, "no flip was damage");
}
