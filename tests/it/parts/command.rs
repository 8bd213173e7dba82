//! The command switches to parts by itself.

use std::fs;
use std::io::Write;
use std::path::Path;

use crate::support::{Run, assert_says, command, run_in};

/// Under this limit, an input of more than 67 kB is large.
const LIMIT: [&str; 2] = ["--memory-limit", "200kB"];
const GROUP: &str = "MUTATE (GROUP d) [ e ]";

fn staff(first: usize) -> String {
    let record = |at: usize| {
        let (start, team) = (at % 40, if at.is_multiple_of(3) { 0 } else { at % 70 });
        format!(
            "<e id='{at}' TimeElement='[{start}, {}]'><d>D{team}</d><n>Zoë</n></e>\n",
            start + 5
        )
    };
    format!("<r>\n{}</r>\n", (first..first + 3000).map(record).collect::<String>())
}

fn folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(staff(5000).as_bytes()).unwrap();
    fs::write(folder.path().join("b.xml.gz"), packed.finish().unwrap()).unwrap();
    fs::write(folder.path().join("a.xml"), staff(0)).unwrap();
    folder
}

fn limited(folder: &Path, args: &[&str], stdin: &str) -> Run {
    run_in(folder, &[args, &LIMIT].concat(), stdin)
}

#[test]
fn each_command_says_and_writes_what_it_does_in_memory() {
    let folder = folder();
    let jobs: [&[&str]; 12] = [
        &["transform", GROUP, "a.xml"],
        &["transform", GROUP, "-"],
        &["transform", "MORPH (GROUP d) [ e ]", "a.xml", "b.xml.gz", "-"],
        &["transform", "MORPH (GROUP d) [ e [ n ] ]", "--to", "csv", "a.xml"],
        &["transform", "MORPH e [ d ]", "--to", "json", "--at", "7", "b.xml.gz"],
        &["transform", GROUP, "--to", "csv", "a.xml"],
        &["transform", "MORPH (GROUP d) [ e ] | MORPH d [ COUNT e ]", "a.xml"],
        &["snapshot", "--at", "7", "--time", "e@id,next()", "a.xml"],
        &["snapshot", "--at", "7", "a.xml"],
        &["versions", "--of", "e", "a.xml"],
        &["shape", "a.xml", "b.xml.gz"],
        &["transform", "MORPH missing", "a.xml"],
    ];
    for job in jobs {
        let stdin = if job.contains(&"-") { staff(9000) } else { String::new() };
        let (free, limited) =
            (run_in(folder.path(), job, &stdin), limited(folder.path(), job, &stdin));
        assert_eq!((free.status, &free.stderr), (limited.status, &limited.stderr), "{job:?}");
        assert!(free.stdout == limited.stdout, "{job:?}");
    }
}

#[test]
fn a_job_that_cannot_run_in_parts_names_its_item_and_is_done_all_the_same() {
    let folder = folder();
    let jobs = [
        ("MORPH r [ COUNT e ]", "`COUNT e` cannot run in parts, because it reads every e"),
        ("MUTATE d [ n ] | MORPH r [ COUNT e ]", "`COUNT e` cannot run in parts"),
        ("MORPH (GROUP n) [ COUNT e ]", "the records of one key take 2"),
    ];
    for (guard, note) in jobs {
        let job = ["transform", guard, "-"];
        let run = limited(folder.path(), &job, &staff(0));
        assert_says(&run.stderr, &[note]);
        assert!(run.xml() == run_in(folder.path(), &job, staff(0)).xml());
    }
}

#[test]
fn explain_says_how_a_guard_would_run() {
    let folder = folder();
    let jobs = [
        (GROUP, "in buckets by the key of `GROUP d`"),
        ("MUTATE d [ n ]", "it runs part by part"),
        (
            "MORPH NEW run [ ADJACENT e ]",
            "cannot run in parts, because it relates records by their positions",
        ),
    ];
    for (guard, how) in jobs {
        let job = ["explain", guard, "a.xml"];
        for run in [run_in(folder.path(), &job, ""), limited(folder.path(), &job, "")] {
            assert_says(&run.stdout, &["records: r.e", how]);
        }
    }
}

#[test]
fn a_fault_or_a_refusal_comes_before_any_output() {
    let folder = folder();
    let broken = staff(0).replace("id='2990'", "id=2990");
    limited(folder.path(), &["transform", GROUP], &broken).assert_fails(1, &["<stdin>:2992:4"]);
    let lacking = staff(0).replace("<d>D69</d>", "");
    let refusal = run_in(folder.path(), &["transform", GROUP], &lacking);
    assert_says(&refusal.stderr, &["28 e elements have no d"]);
    limited(folder.path(), &["transform", GROUP], &lacking).assert_fails(3, &[&refusal.stderr]);

    let packed = fs::read(folder.path().join("b.xml.gz")).unwrap();
    fs::write(folder.path().join("b.xml.gz"), &packed[..packed.len() - 20]).unwrap();
    let job = ["shape", "b.xml.gz"];
    limited(folder.path(), &job, "")
        .assert_fails(1, &[&run_in(folder.path(), &job, "").stderr, "cut short"]);
}

#[cfg(unix)]
#[test]
fn a_full_disk_leaves_no_temporary_file_and_no_output() {
    let (folder, temporary) = (folder(), tempfile::tempdir().unwrap());
    let script = format!(
        "ulimit -f 100; exec \"$0\" transform '{GROUP}' a.xml -o out.xml {}",
        LIMIT.join(" ")
    );
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", &script]).arg(command().get_program());
    let run = shell.current_dir(&folder).env("TMPDIR", temporary.path()).output().unwrap();
    assert_eq!(run.status.code(), Some(1));
    assert_says(&String::from_utf8_lossy(&run.stderr), &["cannot use a temporary file", "TMPDIR"]);
    assert_eq!([&folder, &temporary].map(|folder| fs::read_dir(folder).unwrap().count()), [2, 0]);
}
