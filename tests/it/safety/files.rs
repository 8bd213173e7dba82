//! Inputs that change during a run, signals, and what `-o` keeps of a file.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::unix::fs::{FileExt, MetadataExt, PermissionsExt, chown};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;
use xmorph::Document;

use crate::support::{assert_says, command, compact, run_in};

/// Enough of these make a file that is mapped, and more output than a pipe holds.
fn records(count: usize) -> String {
    format!("<r>{}</r>\n", format!("<a/><b>{}</b>", "é".repeat(50)).repeat(count))
}

fn folder_with(xml: &str) -> TempDir {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("in.xml"), xml).unwrap();
    // File times are coarse, so a change straight after this write might not show in them.
    open_to_write(&folder.path().join("in.xml")).set_modified(std::time::UNIX_EPOCH).unwrap();
    folder
}

fn open_to_write(path: &Path) -> File {
    File::options().write(true).open(path).unwrap()
}

const CHANGES: [fn(&Path); 3] = [
    |path| open_to_write(path).set_len(0).unwrap(),
    |path| open_to_write(path).write_all_at(&vec![0xff; 900_000], 200_000).unwrap(),
    |path| File::options().append(true).open(path).unwrap().write_all(b"\n").unwrap(),
];

fn start(folder: &TempDir, args: &[&str]) -> Child {
    let mut command = command();
    command.args(args).current_dir(folder).stdout(Stdio::piped()).stderr(Stdio::piped());
    command.spawn().unwrap()
}

fn wait_for_draft(folder: &TempDir, child: &mut Child) {
    while fs::read_dir(folder).unwrap().count() < 2 && child.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
}

/// Copies the input to a pipe, and calls `change` while the pipe is full.
fn copy_during(xml: &str, change: fn(&Path)) -> std::process::Output {
    let folder = folder_with(xml);
    let mut child = start(&folder, &["transform", "--compact", "MORPH r [ b ]", "in.xml"]);
    let mut first = [0];
    child.stdout.as_mut().unwrap().read_exact(&mut first).unwrap();
    change(&folder.path().join("in.xml"));
    let mut output = child.wait_with_output().unwrap();
    output.stdout.insert(0, first[0]);
    output
}

#[test]
fn a_changed_input_ends_the_run_before_a_wrong_byte_is_written() {
    let xml = records(30_000);
    for change in CHANGES {
        let output = copy_during(&xml, change);
        assert_eq!(output.status.code(), Some(1));
        assert_says(&String::from_utf8_lossy(&output.stderr), &["error: in.xml changed"]);
        assert!(xml.replace("<a/>", "").as_bytes().starts_with(&output.stdout));
    }
}

#[test]
fn an_input_that_is_replaced_by_a_rename_has_not_changed() {
    let xml = records(30_000);
    let output = copy_during(&xml, |path| {
        fs::write(path.with_extension("new"), "<new/>").unwrap();
        fs::rename(path.with_extension("new"), path).unwrap();
    });
    assert!(output.status.success() && output.stdout == xml.replace("<a/>", "").as_bytes());
}

#[test]
fn a_changed_input_leaves_no_draft() {
    for change in CHANGES {
        let folder = folder_with(&records(12_000));
        let args = ["transform", "--max-output", "1TB", "a [ b ]", "in.xml", "-o", "out.xml"];
        let mut child = start(&folder, &args);
        wait_for_draft(&folder, &mut child);
        change(&folder.path().join("in.xml"));
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(1));
        assert_says(&String::from_utf8_lossy(&output.stderr), &["error: in.xml changed"]);
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }
}

#[test]
fn a_document_of_the_library_outlives_its_file() {
    let xml = records(12_000);
    let folder = folder_with(&xml);
    let document: Document = Document::open(folder.path().join("in.xml")).unwrap();
    fs::write(folder.path().join("in.xml"), "").unwrap();
    assert!(compact(&document.identity().unwrap()) == xml.trim_end());
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let folder = folder_with("");
    let script = "trap '' HUP; exec \"$0\" generate company -q --size 5MB -o out.xml";
    let mut shell = Command::new("sh");
    shell.args(["-c", script]).arg(command().get_program()).current_dir(&folder);
    let mut child = shell.spawn().unwrap();
    wait_for_draft(&folder, &mut child);
    Command::new("sh").args(["-c", &format!("kill -HUP {}", child.id())]).status().unwrap();
    assert!(child.wait().unwrap().success());
    assert!(fs::read_to_string(folder.path().join("out.xml")).unwrap().ends_with("</company>\n"));
}

#[test]
fn output_keeps_the_owner_the_acl_and_extended_attributes() {
    let folder = folder_with("<r><a/></r>");
    let path = folder.path().join("in.xml");
    // An ACL as Linux stores it: a version, then each entry's tag, permissions and user.
    let entries = [(1, 6, !0), (2, 4, 1234), (4, 0, !0), (0x10, 4, !0), (0x20, 0, !0)];
    let words =
        entries.into_iter().flat_map(|(tag, may, user): (u32, u32, _)| [tag | may << 16, user]);
    let acl: Vec<_> = [2].into_iter().chain(words).flat_map(u32::to_le_bytes).collect();
    fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
    // Whatever this user and this file system allow to be set must be kept.
    let _ = chown(&path, Some(1234), Some(5678));
    let _ = xattr::set(&path, "user.origin", b"survey");
    let _ = xattr::set(&path, "system.posix_acl_access", &acl);
    let facts = || {
        let get = |name| xattr::get(&path, name).ok().flatten();
        let file = path.metadata().unwrap();
        (file.uid(), file.gid(), file.mode(), get("user.origin"), get("system.posix_acl_access"))
    };
    let rewrite = || run_in(folder.path(), &["transform", "a", "in.xml", "-o", "in.xml"], "");
    let (before, run) = (facts(), rewrite());
    assert_eq!((run.xml(), run.stderr, facts()), (String::new(), String::new(), before));

    fs::hard_link(&path, folder.path().join("link")).unwrap();
    assert_says(&rewrite().stderr, &["note: in.xml had other hard links"]);
}

#[test]
fn spilling_into_memory_gets_a_note() {
    let mounts = fs::read_to_string("/proc/mounts").unwrap();
    let is_in_memory = mounts.contains(" /dev/shm tmpfs ");
    let folder = folder_with(&records(12_000));
    let is_noted = |flags: &[&str]| {
        let (mut command, input) = (command(), File::open(folder.path().join("in.xml")).unwrap());
        let run = command.arg("shape").args(flags).env("TMPDIR", "/dev/shm").stdin(input).output();
        String::from_utf8_lossy(&run.unwrap().stderr).contains("/dev/shm take memory too")
    };
    assert_eq!(is_noted(&["--memory-limit", "1M"]), is_in_memory);
    assert!(!is_noted(&["--memory-limit", "1M", "--quiet"]) && !is_noted(&[]));
}
