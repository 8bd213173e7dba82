//! Output, notes and errors are the same wherever the input is cut, and for any number of threads.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use crate::{Document, Format, Layout, ReadOptions, Result, Source, WriteOptions};

/// Many hold a `<` that starts no markup, so that a guess at a seam goes wrong.
const RECORDS: [&str; 12] = [
    "<e k='1'><d>x</d><n>A</n></e>",
    "<e TimeElement='[1, 4]'><d TimeElement='[3, 9]'>y</d></e>",
    "<e Probabilistic='0.5'><n>B &amp; C</n><d Probabilistic='0'>x</d></e>",
    "<e k='a>b' xmlns:p='u'><d> x </d><p:n/></e>",
    "<e><d><![CDATA[<d>x</d><!-- <e k='>]]></d></e>",
    "<!-- <e TimeElement='[2020-01-01, 1]'><d>x</d></e> <![CDATA[ -->",
    "<?pi <e> ?>",
    "<f><d>x</d></f>",
    "<f/>",
    "\n",
    "\n  ",
    "é",
];
const FAULTS: [&str; 9] =
    ["", "", "", "", "", "</f>", "<e k='<'/>", "<e TimeElement='[2, 1]'/>", "<!-- \u{1}"];
const RECORDS_ALONE: &str = "MORPH r [ (GROUP e.d) [ e [ ALL n ] ] ]";
const GUARDS: [&str; 6] = [
    RECORDS_ALONE,
    "MUTATE r",
    "MUTATE (GROUP d) [ e ]",
    "MUTATE (GROUP e) [ ** ]",
    "(GROUP ALL d) [ r [ ALL n ] ]",
    "MUTATE d [ n ] | MUTATE r",
];

fn run(xml: &str, guard: &str, layout: Layout, options: &ReadOptions) -> Result<String> {
    let document: Document =
        Document::read(Source::from_reader("", xml.as_bytes(), options)?, Default::default())?;
    let (transformation, mut out) =
        (document.transform(&guard.parse::<crate::Guard>()?.cast())?, Vec::new());
    let (options, mut notes) = (WriteOptions::default().layout(layout), Vec::new());
    for format in [Format::Xml, Format::Json, Format::JsonLines] {
        notes.extend(transformation.write_as(format, &mut out, &options)?);
    }
    // Most of the other guards' tables are cross products.
    if guard == RECORDS_ALONE {
        notes.extend(transformation.write_as(Format::Csv, &mut out, &options)?);
        out.extend(format!("{:?}", transformation.to_table()?).bytes());
    }
    Ok(format!("{} {notes:?} {:?}", String::from_utf8_lossy(&out), document.notes()))
}

proptest! {
    #![proptest_config(Config { cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn threads_and_seams_change_nothing(
        records in prop::collection::vec(select(&RECORDS[..]), 10..60),
        fault in select(&FAULTS[..]),
        guard in select(&GUARDS[..]),
        layout in select(&[Layout::Compact, Layout::Indented, Layout::Pretty][..]),
        (threads, stretch) in (1..5_usize, 1..40_usize),
    ) {
        let (before, after) = records.split_at(records.len() / 2);
        let xml = format!("<r>{}{fault}{}</r>", before.concat(), after.concat());
        let mut cut = ReadOptions::default().threads(threads);
        cut.stretch_bytes = Some(stretch);
        let [whole, cut] = [ReadOptions::default().threads(1), cut].map(|options| run(&xml, guard, layout, &options).map_err(|error| error.to_string()));
        prop_assert_eq!(whole, cut);
    }
}
