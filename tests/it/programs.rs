//! `xmorph test`, and its library form.

use xmorph::{
    AnyDocument, Counterexample, Error, ErrorKind, Options, Profile, Result, TestOptions,
};

use crate::support::{assert_says, lengthen, run};

const STAFF: &str = "<r>
  <e id='1' f='1990-01-01' t='1999-12-31'><d f='1992-03-01' t='1995-06-30'>A</d><n>Ada</n></e>
  <e id='2' f='1994-05-01' t='2004-12-31'><d f='1995-07-01' t='2001-01-31'>A</d><n>Ben</n></e>
  <e id='3' f='2001-01-01' t='2010-12-31'><d f='2001-01-01' t='2003-12-31'>B</d><n>Cy</n></e>
</r>";

fn dated(xml: &str) -> Result<AnyDocument> {
    AnyDocument::parse(xml, &Options::default().time("f,t"))
}

fn counterexample(
    program: impl Fn(&str) -> Result<String> + Sync,
    cases: usize,
) -> Option<Counterexample> {
    dated(STAFF)
        .unwrap()
        .test(program, &TestOptions::default().cases(cases))
        .unwrap()
        .counterexample
}

/// Runs a guard that takes the annotations for data.
fn blind(guard: &str) -> impl Fn(&str) -> Result<String> + Sync {
    move |xml| {
        Ok(AnyDocument::parse(xml, &Options::default())?.transform(&guard.parse()?)?.to_string())
    }
}

#[test]
fn a_copy_passes_in_every_format() {
    for profile in Profile::built_in() {
        let path = format!("examples/formats/{}.xml", profile.name());
        let document = AnyDocument::open(path, profile.options()).unwrap();
        let report =
            document.test(|xml| Ok(xml.to_owned()), &TestOptions::default().cases(8)).unwrap();
        let found = report.counterexample.map(|found| found.to_string());
        assert_eq!((found, report.inputs), (None, 9), "{}", profile.name());
        assert!(report.points > 9, "{}", profile.name());
    }
}

#[test]
fn our_own_guards_pass_although_a_cut_may_lack_their_labels() {
    let company = AnyDocument::open("examples/company.xml", &Options::default()).unwrap();
    for guard in
        ["CAST MUTATE (GROUP department) [ employee ]", "CAST MORPH lastname [ firstname ]"]
    {
        let program = |xml: &str| {
            Ok(AnyDocument::parse(xml, company.options())?.transform(&guard.parse()?)?.to_string())
        };
        let report = company.test(program, &TestOptions::default().cases(40)).unwrap();
        assert_eq!(report.counterexample.map(|found| found.to_string()), None);
    }
}

#[test]
fn a_counterexample_loses_elements_and_attributes_and_its_times_draw_together() {
    let undated = |xml: &str| {
        let mut parts = xml.split("<d ");
        let first = parts.next().unwrap().to_owned();
        Ok(parts.fold(first, |all, part| all + "<d" + &part[part.find('>').unwrap()..]))
    };
    let found = counterexample(undated, 0).unwrap();
    let input = dated(&found.input).unwrap();
    assert_eq!(input.elements().map(|node| node.name()).collect::<Vec<_>>(), ["r", "e", "d"]);
    assert!(!found.input.contains("id="), "{found}");
    let days = input.changes(input.elements());
    assert!(days[days.len() - 1].as_f64() - days[1].as_f64() <= 3.0 * 86_400.0, "{found}");
    assert!(found.from_whole.contains("<d>") && !found.from_cut.contains("<d>"), "{found}");
}

#[test]
fn twins_find_a_child_that_outlives_its_parent() {
    let forgets_the_parent = || blind("CAST MORPH r [ d [ @f @t ] ]");
    assert!(counterexample(forgets_the_parent(), 0).is_none());
    let found = counterexample(forgets_the_parent(), 20).unwrap();
    assert_says(&dated(&found.input).unwrap().notes()[0].to_string(), &["outlive"]);
}

#[test]
fn a_level_of_probability_is_checked() {
    let xml = lengthen("<r><a P='0.9'><b P='0.4'/></a><a P='0.7'><b P='0.7'/></a></r>");
    let document = AnyDocument::parse(&xml, &Options::default()).unwrap();
    let program = |xml: &str| Ok(xml.replace("<b Probabilistic", "<b p"));
    let found = document.test(program, &TestOptions::default()).unwrap().counterexample.unwrap();
    assert!(found.difference.point.starts_with("probability"), "{found}");
}

#[test]
fn a_program_may_refuse_open_ends_that_the_file_does_not_have() {
    let program = |xml: &str| match xml.matches(" f=").count() == xml.matches(" t=").count() {
        true => Ok(xml.to_owned()),
        false => Err(Error::new(ErrorKind::Input, "no end", "give one")),
    };
    let report = dated(STAFF).unwrap().test(program, &TestOptions::default()).unwrap();
    assert_says(&report.notes[0].to_string(), &["open ends", "left out"]);
    assert!(report.counterexample.is_none() && (16..21).contains(&report.inputs));
}

#[test]
fn an_annotation_that_cannot_be_read_never_passes() {
    let program = |xml: &str| Ok(xml.replace("<n>", "<n f='soon'>"));
    let error = dated(STAFF).unwrap().test(program, &TestOptions::default()).unwrap_err();
    assert_says(&error.to_string(), &["output for", "soon"]);
}

#[test]
fn an_input_without_annotations_is_refused() {
    run(&["test", "--", "cat"], STAFF).assert_fails(2, &["no valid time", "--time"]);
}

#[cfg(unix)]
mod commands {
    use super::{STAFF, assert_says, run};
    use crate::support::Run;

    fn test(args: &[&str]) -> Run {
        run(&[&["test", "--time", "f,t", "--cases", "2"], args].concat(), STAFF)
    }

    #[test]
    fn the_input_is_piped_or_named_and_no_shell_is_used() {
        assert_says(&test(&["--", "cat"]).xml(), &["the law holds", "2 twins"]);
        assert_says(&test(&["--", "cat", "{}"]).xml(), &["the law holds"]);
        test(&["--", "cat | cat"]).assert_fails(1, &["cannot be run", "no shell"]);
    }

    #[test]
    fn a_difference_is_printed_and_saved() {
        let folder = tempfile::TempDir::new().unwrap();
        let path = folder.path().join("failing.xml");
        let found = test(&["--save", path.to_str().unwrap(), "--", "sed", "s/ t=/ u=/g"]);
        assert_eq!(found.status, Some(4));
        let saved = std::fs::read_to_string(&path).unwrap();
        assert_says(&found.stdout, &["difference at instant", saved.lines().next().unwrap()]);
        let again =
            run(&["test", "--time", "f,t", "--cases", "0", "--", "sed", "s/ t=/ u=/g"], saved);
        assert_eq!(again.status, Some(4));
    }

    #[test]
    fn a_program_that_does_not_work_is_status_1() {
        test(&["--", "sh", "-c", "echo no such table >&2; exit 3"])
            .assert_fails(1, &["no such table", "3"]);
        test(&["--", "true"]).assert_fails(1, &["wrote nothing"]);
        test(&["--", "echo", "a,b"]).assert_fails(1, &["output for <stdin>", "a,b"]);
        test(&["--timeout", "0.2", "--", "sleep", "60"]).assert_fails(1, &["stopped", "--timeout"]);
    }
}
