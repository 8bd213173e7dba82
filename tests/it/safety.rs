//! Limits, and that a failed run loses nothing.

#[cfg(target_os = "linux")]
mod files;

use std::fs;

use crate::support::{run, run_guard, run_in, transform};

fn nested(depth: usize) -> String {
    format!("{}x{}", "<a>".repeat(depth), "</a>".repeat(depth))
}

#[test]
fn depth_has_a_limit_that_a_flag_raises() {
    run_guard("", "MUTATE *", nested(5_001)).assert_fails(1, &["limit", "--max-depth"]);
    assert_eq!(run_guard("--max-depth 6000", "MUTATE *", nested(5_001)).xml(), nested(5_001));
}

#[test]
fn deep_documents_fit_a_test_threads_stack() {
    let xml = format!("<r><g>{0}</g><g>{0}</g></r>", nested(3_000));
    assert_eq!(transform("(GROUP g) [ ** ] | MUTATE g", &xml), format!("<g>{}</g>", nested(3_000)));
}

#[test]
fn types_have_a_limit() {
    run_guard("--max-types 2", "r", "<r><a/><b/></r>").assert_fails(1, &["limit", "--max-types"]);
    run_guard("--max-types 3", "r [ a a a ]", "<r><a/></r>")
        .assert_fails(1, &["limit", "--max-types"]);
}

#[test]
fn entity_growth_has_a_limit() {
    let bomb = |seed: &str| {
        let levels: String = (1..40)
            .map(|n| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n - 1).repeat(10)))
            .collect();
        format!("<!DOCTYPE r [<!ENTITY e0 '{seed}'>{levels}]><r>&e39;</r>")
    };
    run_guard("--max-entity-growth 1MB", "r", bomb("lol"))
        .assert_fails(1, &["limit", "--max-entity-growth"]);
    assert_eq!(run_guard("", "r", bomb("")).xml(), "<r/>");
}

#[test]
fn guard_nesting_has_a_limit() {
    let guard = format!("{}r{}", "(".repeat(300), ")".repeat(300));
    run_guard("", &guard, "<r/>").assert_fails(2, &["limit", "--max-guard-nesting"]);
    assert_eq!(run_guard("--max-guard-nesting 400", &guard, "<r/>").xml(), "<r/>");
}

#[test]
fn a_cross_product_is_refused_unless_a_group_tames_it() {
    let xml = format!("<r>{}</r>", "<a>x</a><b>some text</b>".repeat(20_000));
    run_guard("", "a [ b ]", &xml).assert_fails(1, &["limit", "--max-output"]);
    assert_eq!(run_guard("", "(GROUP a) [ b ]", &xml).xml().matches("<b>").count(), 20_000);
}

#[test]
fn the_output_may_be_the_input_and_survives_a_failure() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("a.xml");
    fs::write(&file, "<r><a/></r>").unwrap();
    let rewrite = |guard| {
        run_in(folder.path(), &["transform", "--compact", guard, "a.xml", "-o", "a.xml"], "")
    };
    rewrite("missing").assert_fails(2, &[]);
    assert_eq!(fs::read_to_string(&file).unwrap(), "<r><a/></r>");
    assert_eq!(rewrite("TRANSLATE a -> b").xml(), "");
    assert_eq!(fs::read_to_string(&file).unwrap(), "<r><b/></r>\n");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    run(&["transform", "r", "-o", "no/such/folder.xml"], "<r/>")
        .assert_fails(1, &["no/such/folder.xml"]);
}

#[cfg(target_os = "linux")]
mod linux {
    use std::os::unix::fs::{PermissionsExt, symlink};
    use std::process::Command;

    use super::*;
    use crate::support::command;

    /// A folder with `old.xml`, and `in.xml`, of which `a [ b ]` makes gigabytes.
    fn folder() -> tempfile::TempDir {
        let folder = tempfile::tempdir().unwrap();
        fs::write(
            folder.path().join("in.xml"),
            format!("<r>{}</r>", "<a/><b>text</b>".repeat(30_000)),
        )
        .unwrap();
        fs::write(folder.path().join("old.xml"), "old").unwrap();
        folder
    }

    fn assert_untouched(folder: &tempfile::TempDir) {
        assert_eq!(fs::read_to_string(folder.path().join("old.xml")).unwrap(), "old");
        assert_eq!(fs::read_dir(folder).unwrap().count(), 2);
    }

    #[test]
    fn a_write_that_fails_leaves_the_old_file() {
        let folder = folder();
        let script = "ulimit -f 8; exec \"$0\" transform '**' in.xml -o old.xml";
        let run = Command::new("sh")
            .args(["-c", script])
            .arg(command().get_program())
            .current_dir(&folder)
            .output();
        assert_eq!(run.unwrap().status.code(), Some(1));
        assert_untouched(&folder);
    }

    #[test]
    fn a_signal_leaves_the_old_file() {
        let folder = folder();
        let args = ["transform", "--max-output", "1TB", "a [ b ]", "in.xml", "-o", "old.xml"];
        let mut child = command().args(args).current_dir(&folder).spawn().unwrap();
        while fs::read_dir(&folder).unwrap().count() < 3 && child.try_wait().unwrap().is_none() {
            std::thread::yield_now();
        }
        // A test that runs in the background inherits an ignored SIGINT, which stays ignored.
        Command::new("sh").args(["-c", &format!("kill -TERM {}", child.id())]).status().unwrap();
        assert_eq!(child.wait().unwrap().code(), None);
        assert_untouched(&folder);
    }

    #[test]
    fn a_memory_limit_spills_without_a_trace_and_changes_no_byte() {
        let (folder, spill) = (folder(), tempfile::tempdir().unwrap());
        let xml = format!("<r>{}</r>", "<a TimeElement='[1, 2]'><b>x</b></a>".repeat(30_000));
        fs::write(folder.path().join("in.xml"), xml).unwrap();
        let run = |flags: &[&str], spill: &std::path::Path| {
            let mut command = command();
            command.args(["transform", "MUTATE (GROUP b) [ a ]", "in.xml"]).args(flags);
            command.current_dir(&folder).env("TMPDIR", spill).output().unwrap()
        };
        let (free, limited) =
            (run(&[], spill.path()), run(&["--memory-limit", "1M"], spill.path()));
        assert!(free.status.success() && free == limited);
        assert_eq!(fs::read_dir(&spill).unwrap().count(), 0);

        let nowhere =
            run(&["--memory-limit", "1M", "-o", "old.xml"], &spill.path().join("missing"));
        assert_eq!(nowhere.status.code(), Some(1));
        assert!(String::from_utf8_lossy(&nowhere.stderr).contains("TMPDIR"));
        assert_untouched(&folder);
    }

    #[test]
    fn devices_links_and_permissions_are_respected() {
        assert_eq!(run(&["transform", "r", "-o", "/dev/null"], "<r/>").xml(), "");
        assert_eq!(run(&["transform", "r", "-o", "/dev/stdout"], "<r/>").xml(), "<r/>");
        run(&["transform", "r", "-o", "/dev/full"], "<r/>").assert_fails(1, &["No space"]);
        let folder = folder();
        let (old, link) = (folder.path().join("old.xml"), folder.path().join("link"));
        fs::set_permissions(&old, fs::Permissions::from_mode(0o600)).unwrap();
        symlink("old.xml", &link).unwrap();
        run_in(folder.path(), &["transform", "r", "-o", "link"], "<r/>").xml();
        assert!(link.is_symlink());
        assert_eq!(fs::read_to_string(&old).unwrap(), "<r/>\n");
        assert_eq!(old.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    }
}

#[test]
fn a_long_list_of_periods_counts_against_the_output_limit_only_where_it_is_written() {
    let list: String = (0..1000).map(|n| format!("[{0}, {0}] ", 2 * n)).collect();
    let limited = |args: &[&str], children: String| {
        let xml = format!("<r><a TimeElement='{list}'>x{children}</a></r>");
        crate::support::run(&[args, &["--max-output", "1MB"]].concat(), xml)
    };
    let instants = (0..1000).map(|n| format!("<b TimeElement='[{0}, {0}]'/>", 2 * n)).collect();
    let swap = ["transform", "--cast", "MUTATE b [ a ]"];
    assert_eq!(limited(&swap, instants).xml().matches("<a ").count(), 1000);
    limited(&swap, "<b/>".repeat(1000)).assert_fails(1, &["limit", "--max-output"]);
    assert_eq!(limited(&["versions"], String::new()).xml().matches("<a>").count(), 1000);
}
