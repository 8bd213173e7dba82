//! The slicing flags of the commands other than `snapshot`.

use crate::support::{Run, assert_says, lengthen, run_in};

const XML: &str = "<r><a T='[1, 5]' P='0.9' who='hr' seen='[1, 2]'>x</a><a T='[4, 9]' P='0.1'>y</a><b T='[8, 9]'/></r>";

struct Folder(tempfile::TempDir);

impl Folder {
    fn with(xml: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("in.xml"), lengthen(xml)).unwrap();
        Self(folder)
    }

    fn run(&self, args: &str) -> Run {
        run_in(self.0.path(), &args.split(' ').collect::<Vec<_>>(), "")
    }

    /// The output of a run that has nothing to remark.
    #[track_caller]
    fn output(&self, args: &str) -> String {
        let run = self.run(args);
        assert_eq!(run.stderr, "", "{args}");
        run.xml()
    }
}

#[test]
fn each_flag_keeps_the_kinds_that_it_does_not_name() {
    let folder = Folder::with(XML);
    for (flags, expected) in [
        ("--at 2", "<a P='0.9'>x</a>"),
        ("--during 6,7", "<a T='[6, 7]' P='0.1'>y</a>"),
        ("--min-prob 0.5", "<a T='[1, 5]'>x</a>"),
        ("--transaction-time seen --as-of 3", "<a T='[4, 9]' P='0.1'>y</a>"),
        ("--access who --role hr --at 2", "<a P='0.9'>x</a>"),
    ] {
        let output = folder.output(&format!("transform --compact --fragment a in.xml {flags}"));
        assert_eq!(output.replace(" who='hr'", "").replace(" seen='[1, 2]'", ""), expected);
        assert_eq!(folder.output(&format!("query count(//a) in.xml {flags}")), "1");
        assert!(!folder.output(&format!("verify a in.xml {flags}")).contains("difference"));
    }
}

#[test]
fn every_command_sees_only_the_slice() {
    let folder = Folder::with("<r><a T='[1, 5]'>early</a><b T='[8, 9]'>late</b></r>");
    folder.output("store add whole.store in.xml");
    folder.output("store add part.store in.xml --during 2,3");
    let readers =
        ["transform **", "query /", "query doc('in.xml')", "shape", "versions", "timeline"];
    let sources = ["in.xml", "--store whole.store"];
    let commands = readers.iter().flat_map(|name| sources.map(|source| format!("{name} {source}")));
    let commands = commands.filter(|command| !command.contains("') --store"));
    let others = ["annotate in.xml", "store export whole.store"].map(String::from);
    let sliced = commands.chain(others).map(|command| command + " --during 2,3");
    for command in sliced.chain(["store export part.store".to_owned()]) {
        let output = folder.output(&command);
        assert!(output.contains("early") && !output.contains("late<"), "{command}: {output}");
    }
    assert_eq!(folder.output("shape --signature --at 9 in.xml"), "r#b");
}

#[test]
fn a_slice_has_its_notes_once_and_no_false_ones() {
    let notes = Folder::with("<r><a from='1' to='2'/></r>").run("transform a in.xml --at 5").stderr;
    assert_eq!(notes.matches("has no valid time").count(), 1, "{notes}");
    let folder = Folder::with(XML);
    assert_says(&folder.output("versions --at 2 in.xml"), &["<version>"]);
    assert_says(&folder.output("versions --during 20,30 in.xml"), &["from='20'"]);
    folder.run("explain a --role hr in.xml").assert_fails(2, &["--role needs --access"]);
    Folder::with("<r T='[1, 2]'/>")
        .run("store add s --at 5 in.xml")
        .assert_fails(2, &["no element"]);
}

#[test]
fn a_start_that_stays_data_is_no_time_after_a_slice() {
    let folder = Folder::with("<r><a t='1'/><a t='3'/><a t='5'/></r>");
    assert_says(&folder.output("verify ** --time t,next() --at 4 in.xml"), &["the law holds"]);
}
