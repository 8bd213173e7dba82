//! Compact stamps, times of day and placeholders for an open end.

use super::pair;
use crate::support::{Run, assert_says, run, run_guard, run_in};

const JOBS: &str = "<r><a f='20200101' t='20200131'>x</a><a f='20200201' t='20200331'>x</a></r>";
const DOSES: &str = "<r><a f='201901051030' t='20190301'>A</a><a f='2019' t='201902'>B</a></r>";

fn at(flags: &str, xml: &str) -> Run {
    let start = ["query", "--time", "f,t", "string-join(//a)", "--at"].into_iter();
    run(&start.chain(flags.split(' ')).collect::<Vec<_>>(), xml)
}

#[test]
fn stamps_are_dates_unless_they_are_kept_integers() {
    let grouped = run_guard("--time f,t", "GROUP a", JOBS);
    assert_eq!(grouped.xml(), "<a f='20200101' t='20200331'>x</a>");
    assert_says(&grouped.stderr, &["read as dates", "--time-format integer"]);
    let kept = run_guard("--time f,t --time-format integer", "GROUP a", JOBS);
    assert_eq!((kept.xml().matches("<a").count(), kept.stderr.as_str()), (2, ""));
}

#[test]
fn stamps_of_different_precisions_mix() {
    let holding = ["20190105", "201901051030", "2019-02-28T23:59", "20190301", "20190302"];
    assert_eq!(holding.map(|time| at(time, DOSES).xml()), ["B", "AB", "AB", "A", ""]);
    let with_zone = "<r><a f='20190105103000-0500' t='201902'>A</a></r>";
    assert_eq!(["20190228", "20190301"].map(|time| at(time, with_zone).xml()), ["A", ""]);
}

#[test]
fn one_other_number_keeps_them_all_numbers() {
    let xml = JOBS.replace("20200331", "99999999");
    let grouped = run_guard("--time f,t", "GROUP a", &xml);
    assert_eq!(grouped.xml().matches("<a").count(), 2);
    assert_says(&grouped.stderr, &["read as numbers", "--open 99999999"]);
    assert_eq!(pair("--open 99999999", "GROUP a", &xml), "<a f='20200101'>x</a>");
    at("1", &DOSES.replace("'2019'", "'7'")).assert_fails(1, &[":1:10", "reversed"]);
    assert_eq!(run_guard("--time f,t", "a", "<r><a f='2019' t='201902'/></r>").stderr, "");
}

#[test]
fn a_day_is_not_compared_with_years_as_a_number() {
    let xml = "<r><a f='2001' t='2002'>A</a></r>";
    at("20010301", xml).assert_fails(2, &["is a date", "--time-format date"]);
    assert_eq!(at("20010301 --time-format date", xml).xml(), "A");
    assert_eq!(at("20010301 --time-format integer", xml).xml(), "");
}

#[test]
fn a_computed_bound_is_spelled_like_the_source() {
    let bounds = |start: &str, end: &str| {
        let xml = format!("<r><a f='{start}' t='{end}'/></r>");
        let versions = run(&["versions", "--compact", "--time", "f,t"], xml).xml();
        versions.split('\'').skip(1).step_by(2).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(bounds("20200101", "20200131"), "20191231 20200101 20200131 20200201");
    assert_eq!(bounds("20200101", "202012"), "20191231 20200101 202012 202101");
    for [start, end] in [["20200101T100000Z", "20200101110000+0000"], ["23:30", "25:10:00"]] {
        assert_eq!(bounds(start, end), [start, start, end, end].join(" "));
    }
}

#[test]
fn a_part_of_a_store_reads_times_as_the_whole_does() {
    let guard = "GROUP a";
    let short =
        "<r><a f='201901' t='201912'>x</a><a f='202001' t='202002'>x</a><b f='20200101'/></r>";
    let odd = JOBS.replace("</r>", "<b f='5' t='9'/></r>");
    for (files, copies) in
        [(&[JOBS][..], 1), (&[short], 1), (&[&odd], 2), (&[JOBS, "<r f='5'/>"], 2)]
    {
        let folder = tempfile::tempdir().unwrap();
        for xml in files {
            run_in(folder.path(), &["store", "add", "--time", "f,t", "s", "-"], xml).xml();
        }
        let output = run_in(folder.path(), &["transform", "--store", "s", guard], "").xml();
        assert_eq!(output.matches("<a").count(), copies, "{files:?}");
    }
}

#[test]
fn a_store_keeps_its_open_ends_and_finds_a_date_in_any_spelling() {
    let folder = tempfile::tempdir().unwrap();
    let xml =
        |n| format!("<a f='2001-01-01' t='0001-01-01' on='{}-05-03' n='{n}'/>", 1000 + n / 10);
    let xml = format!("<r>{}</r>", (0..9000).map(xml).collect::<String>());
    let run = |args: &[&str], stdin: &str| run_in(folder.path(), args, stdin).xml();
    run(&["store", "add", "--time", "f,t", "--open", "0001-01-01", "s", "-"], &xml);
    assert_says(&run(&["store", "list", "s"], ""), &["--open 0001-01-01"]);
    for test in ["@on = 1850", "@on = '1850-05'"] {
        let output = run(&["transform", "--store", "s", &format!("a WHERE ({test})")], "");
        assert_eq!(output.matches("on='1850-05-03'").count(), 10, "{test}");
    }
}

#[test]
fn a_time_of_day_counts_on_past_midnight_and_mixes_with_no_date() {
    let xml = "<r><a f='15:00:00' t='16:00:00'>day</a><a f='23:30' t='25:10:00'>night</a></r>";
    let holding = ["15:00", "16:00", "24:15", "0:15"].map(|time| at(time, xml).xml());
    assert_eq!(holding, ["day", "", "night", ""]);
    for time in ["15", "2020-01-01T15:00"] {
        at(time, xml).assert_fails(2, &["times of day"]);
    }
    at("15:00", JOBS).assert_fails(2, &["other times are dates"]);
    at("15:00", &xml.replace("25:10:00", "01:10")).assert_fails(1, &["reversed", "25:10"]);
    let mixed = xml.replace("</r>", "<a f='2020-01-01'/></r>");
    at("15:00", &mixed).assert_fails(1, &[":1:10", "time of day"]);
}

#[test]
fn a_placeholder_can_be_an_open_end() {
    let xml = "<r><a f='2001-01-01' t='0001-01-01'>x</a><a f='-1' t='2031-01-01'>y</a></r>";
    at("2020", xml).assert_fails(1, &["reversed", "--open \"0001-01-01\""]);
    let open = |time| at(&format!("{time} --open 0001-01-01 --open -1"), xml).xml();
    assert_eq!(["-500", "2020", "2040"].map(open), ["y", "xy", "x"]);
}
