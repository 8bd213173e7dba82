//! Instants and periods as text, integers and calendar fields.

use xmorph_meta::{Ends, Instant, Period, TimeContext, TimeElement};

#[test]
fn a_period_shows_its_bounds_as_they_were_written() {
    let pairs = [
        ("-3", "5"),
        ("1.50", "2.25"),
        ("2015-03", "2019"),
        ("2020-01", "2020-02"),
        ("2020-02-01", "2020-02-29"),
        ("2020-02-01T10:00+05:30", "2020-02-29T23:59+05:30"),
        ("2020-02-01T10:00:00Z", "2020-02-01T10:00:01.25Z"),
        ("09:00", "25:10"),
        ("*", "now"),
        ("0", "9223372036854775807"),
    ];
    let new = TimeContext::default;
    for context in [new(), new().ends(Ends::Inclusive), new().ends(Ends::Exclusive)] {
        for (start, end) in pairs {
            let period = context.period(start, end).unwrap();
            assert_eq!(period.to_string(), format!("[{start}, {end}]"));
            assert_eq!(
                [period.start(), period.stated_end()].map(|at| at.to_string()),
                [start, end]
            );
        }
    }
}

#[test]
fn a_stated_end_is_the_instant_that_its_text_names() {
    let context = TimeContext::default().ends(Ends::Inclusive).zone("-03:00").unwrap().with_dates();
    for end in ["2019", "2020-02", "2020-02-29", "2020-02-29T23", "2020-02-29T23:59:59.5"] {
        let period = context.period("2000", end).unwrap();
        assert_eq!(period.stated_end(), context.instant(end).unwrap(), "{end}");
        assert!(period.stated_end() < period.end());
    }
    assert_eq!(Period::ALWAYS.stated_end(), Instant::FOREVER);
}

#[test]
fn an_instant_gives_only_the_sort_of_value_that_it_is() {
    let values = |instant: Instant| {
        let day = instant.calendar().map(|date| (date.day, date.offset_minutes));
        (instant.as_integer(), instant.timestamp(), day)
    };
    let of = |text| values(TimeContext::default().instant(text).unwrap());
    assert_eq!(of("2016"), (Some(2016), None, None));
    assert_eq!(of("1970-01-02T00:00+01:00"), (None, Some(82_800), Some((2, 60))));
    for neither in [of("2.5"), of("10:30"), values(Instant::FOREVER), values(Instant::BEGINNING)] {
        assert_eq!(neither, (None, None, None));
    }
}

#[test]
fn integers_in_a_list_with_a_date_are_years() {
    let time: TimeElement = "[2015, 2016] [2018-03, 2019-01]".parse().unwrap();
    assert_eq!(time.periods()[0].start().calendar().map(|date| date.year), Some(2015));
    assert_eq!([2016, 2017, 2019].map(|year| time.contains(year.into())), [true, false, true]);
}
