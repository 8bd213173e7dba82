//! Hints at the flags that a document needs, and notes on flags that find nothing.

use serde_json::Value;

use crate::support::{assert_says, run, run_in};

const STAFF: &str =
    "<staff><p fromdate='2001-01-01' todate='2002-01-01' conf='0.5' acl='hr'>until</p><q/></staff>";
const BOSSES: &str = "<d><boss s='2001-01-01' e='2005-06-01'/><boss s='2005-06-01' e='2009-02-01'/><boss s='2009-02-01' e='9999-12-31'/></d>";

fn notes(args: &str, xml: &str) -> String {
    let run = run(&args.split(' ').collect::<Vec<_>>(), xml);
    assert_eq!(run.status, Some(0), "{}", run.stderr);
    run.stderr
}

fn flags_in(shape: &str) -> Vec<String> {
    let shape: Value = serde_json::from_str(shape).unwrap();
    let hints = shape["hints"].as_array().unwrap().iter();
    hints.map(|hint| hint["flag"].as_str().unwrap().to_owned()).collect()
}

fn hints(xml: &str) -> Vec<String> {
    flags_in(&run(&["shape", "--json"], format!("<r>{xml}</r>")).stdout)
}

#[test]
fn a_name_that_finds_nothing_is_noted_with_the_flag_that_would_work() {
    for (flags, remedy) in [
        ("--time fromdate,toDate", "--time fromdate,todate"),
        ("--time fromdate,until", "--time fromdate,todate"),
        ("--time frmdate,todate", "--time fromdate,todate"),
        ("--time from,to", "--time fromdate,todate"),
        ("--time until", "--time fromdate,todate"),
        ("--time P@fromdate,todate", "--time p@fromdate,todate"),
        ("--time q@fromdate,todate", "--time p@fromdate,todate"),
        ("--time p@from,to", "--time p@fromdate,todate"),
        ("--time p@fromdate,end", "--time p@fromdate,todate"),
        ("--time p@fromdate,todate --time q@fromdate,todate", "no `q` element"),
        ("--transaction-time a,b", "--transaction-time fromdate,todate"),
        ("--ends exclusive", "--time fromdate,todate"),
        ("--time fromdate,todate --open 0001", "no time is spelled \"0001\""),
        ("--time fromdate,todate --time-format %d/%m/%Y", "no time fits"),
        ("--prob p2", "--prob conf"),
        ("--prob-model independent --prob Conf", "--prob conf"),
        ("--access ACL", "--access acl"),
    ] {
        for command in ["transform p", "shape", "query count(//p)", "explain p"] {
            let said = notes(&format!("{command} {flags}"), STAFF);
            assert_says(&said, &[remedy]);
            assert_eq!(said.lines().count(), 1, "{said}");
        }
    }
}

#[test]
fn a_slice_by_a_kind_that_is_not_there_is_noted_once() {
    for (args, remedy) in [
        ("snapshot --at 2010", "--time fromdate,todate"),
        ("snapshot --at 2010 --prob conf", "--time fromdate,todate"),
        ("snapshot --at 2010 --time a,b", "--time fromdate,todate"),
        ("snapshot --at 2010 --open 0", "--time fromdate,todate"),
        ("query --at 2010 //p", "--time fromdate,todate"),
        ("query --sequenced //p", "--time fromdate,todate"),
        ("snapshot --during 1,2", "--time fromdate,todate"),
        ("versions", "--time fromdate,todate"),
        ("timeline", "--time fromdate,todate"),
        ("snapshot --min-prob 0.7 --time fromdate,todate", "--prob conf"),
        ("snapshot --as-of 5 --transaction-time tt", "--transaction-time fromdate,todate"),
        ("snapshot --role HR --access acl", "--role hr"),
    ] {
        let said = notes(args, STAFF);
        assert_says(&said, &[remedy]);
        assert_eq!(said.matches("try ").count(), 1, "{said}");
    }
}

#[test]
fn an_ordinary_slice_gets_no_note() {
    assert_eq!(notes("snapshot --at 2001 --time fromdate,todate --prob conf", STAFF), "");
    let flags = "--transaction-time f,t --open 0 --ends exclusive";
    for xml in ["<r f='1' t='0'/>", "<r f='1' t='0' TimeElement='[1, 2]'/>"] {
        assert_eq!(notes(&format!("snapshot --as-of 1 {flags}"), xml), "");
    }
    assert_eq!(notes("snapshot --role hr --access acl", STAFF), "");
    assert_eq!(notes("snapshot --at 2001 --time f,t", "<r><a id='7' f='2001-01-01'/></r>"), "");
}

#[test]
fn hints_are_for_each_element_name_and_leave_out_what_is_no_period() {
    let post = "<post from='1990-01-01' to='1999-12-31'/>";
    for other in ["<pages from='1201' to='1215'/>", "<x from='12' to='15'/>", "<m to='Bob'/>"] {
        assert_eq!(hints(&format!("{post}{other}")), ["--time post@from,to"], "{other}");
    }
    assert_eq!(hints(&format!("{post}<job from='1990'/>")), ["--time from,to"]);
    assert_eq!(
        hints(&format!("{post}<job from='1990' until='1991'/>")),
        ["--time post@from,to", "--time job@from,until"]
    );
    assert_eq!(hints("<n start='1' end='5'/>"), ["--time start,end"]);
    assert_eq!(hints("<n xmlns:v='u' v:begin='9:00' v:end='9:30'/>"), ["--time v:begin,v:end"]);
    for xml in [
        "<biblScope from='12' to='15'/>",
        "<ref unit='page' from='12' to='15'/>",
        "<a firstPage='12' lastPage='15'/>",
        "<edge from='1' to='2'/><edge from='3' to='1'/>",
        "<date notBefore='1850-01-01' notAfter='1860-01-01'/>",
        "<f made='2001-01-01' changed='2002-01-01'/>",
    ] {
        assert_eq!(hints(xml), [""; 0], "{xml}");
    }
}

#[test]
fn handovers_mean_exclusive_ends() {
    assert_eq!(hints(BOSSES), ["--time s,e --ends exclusive"]);
    let apart = "<p><t from='2005' to='2009'/></p><p><t from='2001' to='2005'/></p>";
    assert_eq!(hints(apart), ["--time from,to --ends exclusive"]);
    assert_eq!(hints(&apart.replace("to='2005'", "to='2004'")), ["--time from,to"]);

    let overlapping = format!("{apart}<p><t from='2007' to='2012'/></p><p><t from='2011'/></p>");
    assert_eq!(hints(&overlapping), ["--time from,to"]);

    let slice = "snapshot --time s,e --at 2005-06-01";
    assert_says(&notes(slice, BOSSES), &["`boss`", "--ends exclusive"]);
    assert_says(&notes("snapshot --transaction-time s,e --as-of 2003", BOSSES), &["exclusive"]);
    assert_eq!(notes(&format!("{slice} --ends inclusive"), BOSSES), "");
    assert_eq!(notes(slice, &BOSSES.replace("-01'", "-01T12:00'")), "");
}

#[test]
fn a_store_gives_the_hints_and_notes_of_its_file() {
    let folder = tempfile::tempdir().unwrap();
    let run = |args: &str| run_in(folder.path(), &args.split(' ').collect::<Vec<_>>(), BOSSES);
    run("store add s --time S,E -").xml();
    assert_eq!(flags_in(&run("shape --json --store s").stdout), ["--time s,e --ends exclusive"]);
    assert_says(&run("transform d --store s").stderr, &["try --time s,e"]);
}

#[test]
fn the_note_on_cut_children_names_the_narrower_flag() {
    let xml = "<post from='1990' to='1999'><pages from='12' to='15'/></post>";
    let said = notes("transform post --time from,to", xml);
    assert_says(&said, &["cut to fit", "--time ELEMENT@from,to", "--time post@from,to"]);
}
