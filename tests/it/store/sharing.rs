//! Several processes on one store, and the making of a new one.

use std::fs;
use std::io::{BufRead, BufReader, ErrorKind};
use std::process::{Command, Stdio};

use xmorph::store::Writer;

use super::Folder;
use crate::support::{assert_says, command, document};

impl Folder {
    fn command(&self, args: &str) -> Command {
        let mut command = command();
        command.args(args.split('|')).current_dir(&self.0);
        command
    }

    fn count(&self, store: &str) -> usize {
        self.run(&format!("store|list|{store}")).xml().lines().count()
    }
}

#[test]
fn a_lock_is_waited_for_with_a_note() {
    let folder = Folder::new();
    for args in ["store|add|s|c.xml", "store|compact|s", "shape|--store|s|-o|shape.txt"] {
        let writer = Writer::open(folder.path("s")).unwrap();
        let mut child = folder.command(args).stderr(Stdio::piped()).spawn().unwrap();
        let note = BufReader::new(child.stderr.as_mut().unwrap()).lines().next().unwrap().unwrap();
        assert_says(&note, &["note: waiting up to 60 s for the store s"]);
        drop(writer);
        assert!(child.wait().unwrap().success());
    }
    assert_eq!(folder.count("s"), 2);
}

#[test]
fn a_store_can_be_piped_into_itself() {
    let folder = Folder::new();
    fs::write(folder.path("b.xml"), format!("<r>{}</r>", "<a>x</a>".repeat(20_000))).unwrap();
    folder.run("store|add|s|b.xml").xml();
    let mut export = folder.command("store|export|s|2").stdout(Stdio::piped()).spawn().unwrap();
    let add = folder.command("store|add|s|-").stdin(export.stdout.take().unwrap()).status();
    assert!(add.unwrap().success() && export.wait().unwrap().success());
    assert_eq!(folder.run("store|export|s|3").xml(), folder.run("store|export|s|2").xml());
}

#[test]
fn writers_and_compactions_at_once_lose_nothing() {
    let folder = Folder::new();
    let at_once = |all: &[&str]| {
        let start = |args: &&str| folder.command(args).arg("-q").spawn().unwrap();
        for mut child in all.iter().map(start).collect::<Vec<_>>() {
            assert!(child.wait().unwrap().success());
        }
    };
    at_once(&["store|add|new|c.xml"; 4]);
    at_once(&["store|add|new|c.xml", "store|compact|new"].repeat(4));
    assert_eq!(folder.count("new"), 8);
}

#[test]
fn a_new_store_has_no_file_until_its_commit() {
    let folder = Folder::new();
    let writers = [(); 2].map(|()| {
        let mut writer = Writer::create(folder.path("new")).unwrap();
        writer.add("a.xml", &document("<a/>"), ().into()).unwrap();
        writer
    });
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 2);
    let [first, second] = writers.map(Writer::commit);
    let lost = first.and(second).unwrap_err();
    assert_eq!(lost.io_kind(), Some(ErrorKind::AlreadyExists));
    assert_says(lost.cause(), &["the change is not in it"]);
    assert_eq!((folder.count("new"), fs::read_dir(&folder.0).unwrap().count()), (1, 3));
}
