//! Time as people write it.

use xmorph_meta::{Ends, Meta, TimeContext, TimeElement};

/// Whether `first` ends no earlier than `second` starts, so that their union has no gap.
fn touches(context: &TimeContext, first: &str, second: &str) -> bool {
    let [first, second] = [format!("[*, {first}]"), format!("[{second}, *]")]
        .map(|text| context.list(&text).unwrap());
    first.union(&second, context) == TimeElement::always()
}

#[test]
fn every_form_is_written_as_it_was_spelled() {
    let context = TimeContext::default();
    for value in [
        "-3",
        "007",
        "+4",
        "9223372036854775807",
        "2.50",
        "-0.25",
        ".5",
        "1e3",
        "0.30000000000000004",
        "2001-06",
        "2001-6-7",
        "-0044-03-15",
        "-44-03-15",
        "476-09-04",
        "9999-12-31",
        "2020-01-01+02:00",
        "2020-01-01T10:30",
        "2020-01-01 10:30:15",
        "2020-01-01T10:30:15.250Z",
        "2020-01-01T10:30:15-0330",
        "2020-01-01T24:00:00",
        "20030512233500 -0400",
        "20030512T233500Z",
        "now",
        "UC",
        "forever",
        "*",
        "",
    ] {
        for list in [format!("[{value}, *]"), format!("[*, {value}]")] {
            assert_eq!(context.show(&context.list(&list).unwrap()), list);
        }
    }
}

#[test]
fn an_end_is_the_last_instant_of_its_unit_or_the_first_after() {
    let context = TimeContext::default();
    assert!(touches(&context, "4", "5") && !touches(&context, "4", "6"));
    assert!(touches(&context, "2.5", "2.50") && !touches(&context, "2.5", "2.51"));
    assert!(
        touches(&context, "2020-02", "2020-03-01")
            && !touches(&context, "2020-02-28", "2020-03-01")
    );
    assert!(
        touches(&context, "2020-12-31", "2021-01-01T00:00")
            && !touches(&context, "2020-12-31", "2021-01-01T00:01")
    );
    assert!(touches(&context, "2020-01-01T12:00+02:00", "20200101060000 -0400"));
    assert!(!touches(&context, "2020-01-01T12:00+02:00", "2020-01-01T10:00:01Z"));
    let inclusive = TimeContext::default().ends(Ends::Inclusive).zone("-01:00").unwrap();
    assert!(touches(&inclusive, "2020-01-01T12:00", "2020-01-01T13:01Z"));
    assert!(!touches(&inclusive, "2020-01-01T12:00:00", "2020-01-01T13:01Z"));
}

#[test]
fn unreadable_values_are_errors() {
    for value in [
        "2021-02-29",
        "2020-13",
        "1997-2001",
        "03-04-20",
        "2020/04/03",
        "2020-01-01T25:00",
        "1,5",
        "soon",
        "1e99",
    ] {
        assert!(TimeContext::default().period(value, "").is_err(), "{value}");
    }
    for list in ["", "5", "[5]", "[1, 2", "[1, 2] x", "[3, 2]", "[2020-01-02, 2020-01-01]"] {
        assert!(list.parse::<TimeElement>().is_err(), "{list}");
    }
}

/// The first instant of a value as a number, and the value as it is written with no context to
/// remember irregular text.
fn reading(context: &TimeContext, text: &str) -> (f64, String) {
    let list = context.list(&format!("[{text}, *]")).unwrap();
    let regular = list.to_string();
    (list.periods()[0].start().as_f64(), regular[1..regular.len() - 4].to_owned())
}

#[test]
fn each_form_names_its_instant_and_has_a_regular_spelling() {
    for (text, instant, regular) in [
        ("-3", -3.0, "-3"),
        ("007", 7.0, "7"),
        ("2.50", 2.5, "2.50"),
        ("0.0", 0.0, "0.0"),
        ("-0.25", -0.25, "-0.25"),
        ("+.5", 0.5, "0.5"),
        ("1e3", 1000.0, "1000.0"),
        ("125E-2", 1.25, "1.25"),
        ("0.0000000015", 2e-9, "0.000000002"),
        ("0.0000000014", 1e-9, "0.000000001"),
        ("9e-20", 0.0, "0.0"),
        ("1970-2", 2_678_400.0, "1970-02"),
        ("1969-12-31", -86_400.0, "1969-12-31"),
        ("+1970-01-02", 86_400.0, "1970-01-02"),
        ("1970-01-02-05:00", 104_400.0, "1970-01-02-05:00"),
        ("1970-01-05:00", 18_000.0, "1970-01-05:00"),
        ("1970-01-01t02", 7200.0, "1970-01-01T02"),
        ("1970-01-01 02:03", 7380.0, "1970-01-01 02:03"),
        ("1970-01-01T02:03:04 UTC", 7384.0, "1970-01-01T02:03:04Z"),
        ("1970-01-01T00:00:01,250z", 1.25, "1970-01-01T00:00:01.250Z"),
        ("1970-01-01T00:00:01.5000000009", 1.5, "1970-01-01T00:00:01.500000000"),
        ("1970-01-01T00:00:60", 60.0, "1970-01-01T00:01:00"),
        ("1970-01-01T24:00", 86_400.0, "1970-01-02T00:00"),
        ("1970-01-01T02:00+01", 3600.0, "1970-01-01T02:00+0100"),
        ("1970-01-01T00:00+00:00", 0.0, "1970-01-01T00:00+00:00"),
        ("1970-01-01T00:00-0330", 12_600.0, "1970-01-01T00:00-0330"),
        ("19700101020304 +0100", 3784.0, "19700101020304 +0100"),
        ("19700101T0203Z", 7380.0, "19700101T0203Z"),
        ("19700101020304+0100", 3784.0, "19700101020304+0100"),
        ("9:05", 32_700.0, "09:05"),
        ("125:10:00.50", 450_600.5, "125:10:00.50"),
        ("00:30+01:00", -1800.0, "00:30+01:00"),
        ("0000-01-01", -62_167_219_200.0, "0000-01-01"),
        ("-1-01-01", -62_198_755_200.0, "-0001-01-01"),
        ("32-01-01", -61_157_376_000.0, "0032-01-01"),
        ("NOW", f64::NEG_INFINITY, "now"),
    ] {
        assert_eq!(reading(&TimeContext::default(), text), (instant, regular.into()), "{text}");
    }
}

#[test]
fn an_inclusive_end_lasts_one_unit_of_its_form() {
    let context = TimeContext::default().ends(Ends::Inclusive).zone("+02:00").unwrap();
    for (end, next) in [
        ("7", "8"),
        ("-0.5", "-0.499999999"),
        ("2020Z", "2021Z"),
        ("2020-02", "2020-03"),
        ("2020-12", "2021-01"),
        ("2020-02-28", "2020-02-29"),
        ("2020-01-01T10", "2020-01-01T11"),
        ("2020-01-01T10:30", "2020-01-01T10:31"),
        ("2020-01-01T10:30:15", "2020-01-01T10:30:16"),
        ("2020-01-01T10:30:15.25", "2020-01-01T10:30:15.26"),
    ] {
        let period = context.period("", end).unwrap();
        assert_eq!(period.end(), context.instant(next).unwrap(), "{end}");
        assert_eq!(TimeElement::from(period).to_string(), format!("[, {end}]"));
        assert_eq!(context.bounds(&period), [None, Some(end.to_owned())]);
    }
}

#[test]
fn a_pattern_gives_the_finest_unit_that_it_names() {
    for (pattern, text, start, next) in [
        ("AD %Y", "AD 2020", "2020-01", "2021-01"),
        ("%m/%Y", "04/2020", "2020-04", "2020-05"),
        ("%b %d, %Y", "Apr 03, 2020", "2020-04-03", "2020-04-04"),
        ("%Y/%j", "2020/032", "2020-02-01", "2020-02-02"),
        ("%G-W%V-%u", "2020-W02-1", "2020-01-06", "2020-01-07"),
        ("%F %Hh", "2020-04-03 10h", "2020-04-03T10", "2020-04-03T11"),
        ("%F %H.%M %z", "2020-04-03 10.30 +0200", "2020-04-03T08:30", "2020-04-03T08:31"),
        ("@%s", "@60", "1970-01-01T00:01", "1970-01-01T00:01:01"),
        ("%F/%T%.3f", "1970-01-01/00:00:01.250", "1.25", "1.251"),
        ("%F %T.%f", "1970-01-01 00:00:01.90", "1.9", "1.91"),
        ("%F %T,%f%z", "1970-01-01 00:00:01,000005Z", "1.000005", "1.000006"),
        ("%d/%m/%y", "31/12/68", "2068-12-31", "2069-01"),
        ("%d/%m/%y", "01/01/69", "1969-01-01", "1969-01-02"),
        ("%Od/%m/%EY %I", "01/01/1970 12", "1970-01-01T00", "1970-01-01T01"),
        ("%F %R %Z", "2020-04-03 10:30 UTC", "2020-04-03T10:30", "2020-04-03T10:31"),
        ("%F %R%z", "2020-04-03 10:30+02:00", "2020-04-03T08:30", "2020-04-03T08:31"),
        ("%I:%M %p", "03:30 PM", "15:30", "15:31"),
    ] {
        let context = TimeContext::default().ends(Ends::Inclusive).format(pattern).unwrap();
        let list = format!("[{text}, {text}]");
        let time = context.list(&list).unwrap();
        let (period, plain) = (time.periods()[0], TimeContext::default());
        let expected = [start, next].map(|text| plain.instant(text).unwrap());
        assert_eq!([period.start(), period.end()], expected, "{pattern}");
        // Another context knows the pattern, but has kept no text.
        assert_eq!(plain.format(pattern).unwrap().show(&time), list);
    }
}

#[test]
fn each_part_of_a_date_has_its_range() {
    let is_read = |text: &str| TimeContext::default().instant(text).is_ok();
    for tail in ["T10:60", "T10:00:61", "T24:01", "T10:00:00.", "T10+24:00", "T10+01:60", "+0200"] {
        assert!(!is_read(&format!("2020-01-01{tail}")), "{tail}");
    }
    for text in ["2020-01-01T10+01:", "2020-01-01T10+01:00x", "31-01-01", "200001-01", ".", "1.x"] {
        assert!(!is_read(text), "{text}");
    }
    assert!(is_read("200000-01") && is_read("2020-01-01T10:59+23:59") && is_read("001-01-01"));
}

#[test]
fn an_error_names_the_readings_that_are_possible() {
    let error = |text| TimeContext::default().instant(text).unwrap_err().to_string();
    assert_eq!(
        error("03/04/2020"),
        "\"03/04/2020\" is no ISO date; it could be 3 April 2020 or 4 March 2020; \
         say how to read it with option `time-format '%d/%m/%Y'` or option `time-format '%m/%d/%Y'`"
    );
    assert!(
        error("31.12.20 10:00")
            .ends_with("December 20; say how to read it with option `time-format '%d.%m.%y'`")
    );
    for text in ["13/13/2020", "03/04/20200", "soon"] {
        assert!(error(text).contains("is not a number, a date"), "{text}");
    }
    let by_pattern = TimeContext::default().format("%d/%m/%Y").unwrap();
    assert!(by_pattern.instant("soon").unwrap_err().cause().contains("does not fit"));
}

#[test]
fn lists_take_any_separators_and_keep_padded_integers() {
    let context = TimeContext::default();
    let show = |text| context.show(&context.list(text).unwrap());
    assert_eq!(show(" [8,9]; [1 , 2],[4, 4] "), "[1, 2] [4, 4] [8, 9]");
    for list in ["[0, 0]", "[05, 10]", "[12, 345]", "[1, 9223372036854775807]"] {
        assert_eq!(show(list), list);
    }
    assert!(context.list("[1, 9999999999999999999]").is_err());
    assert_eq!(
        [show("[7, 007]"), show("[7, +7]"), show("[7, 07]")],
        ["[7, 007]", "[7, +7]", "[7, +7]"]
    );
}

#[test]
fn a_leap_second_reads_the_same_with_and_without_a_pattern() {
    let by_pattern = TimeContext::default().format("%d.%m.%Y %T").unwrap();
    let expected = TimeContext::default().instant("2016-12-31T23:59:60").unwrap();
    assert_eq!(by_pattern.instant("31.12.2016 23:59:60").unwrap(), expected);
}

#[test]
fn a_year_that_two_digits_would_misstate_is_written_in_full() {
    let context = TimeContext::default().format("%d/%m/%y").unwrap();
    let next = |end| context.spell(context.period("", end).unwrap().end()).unwrap();
    assert_eq!([next("31/12/99"), next("31/12/68")], ["01/01/00", "2069-01-01"]);
}

#[test]
fn a_named_open_end_keeps_its_spelling_in_a_list() {
    let context = TimeContext::default().open("0").open("0001-01-01");
    for list in ["[0, 5]", "[5, 0]", "[0001-01-01, 2020-01-01] [2021-01-01, 0]"] {
        assert_eq!(context.show(&context.list(list).unwrap()), list);
    }
    assert_eq!(context.list("[0, 0001-01-01]").unwrap(), TimeElement::always());
    assert!(!context.has_irregular_spellings());
}
