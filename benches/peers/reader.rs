//! Our own tag reader beside the same checks on quick-xml, on one thread and on text in memory.

use std::time::Instant;

use xmorph::generators::{Amount, Annotator, Bibliography, Company, Mode, Probabilities, Times};

use crate::Result;
use crate::checks::{on_our_reader, on_quick_xml};
use crate::measure::median;
use crate::options::Options;
use crate::table::{Table, seconds, times};
use crate::targets::{READER_OVER_QUICK_XML, verdict};

const SEED: u64 = 1;

/// One for each check. A reader that passes one of them is not doing the same work.
const ILL_FORMED: [&str; 9] = [
    "<a>\u{1}</a>",
    "<1/>",
    "<a b/>",
    "<a b='' b=''/>",
    "<a b='<'/>",
    "<a b='&#0;'/>",
    "<a>&b;</a>",
    "<a>]]></a>",
    "<a></b>",
];

pub fn run(options: &Options) -> Result<()> {
    eprintln!("running the readers");
    let passes = |text: &&str| on_our_reader(text).is_ok() || on_quick_xml(text).is_ok();
    if let Some(text) = ILL_FORMED.into_iter().find(passes) {
        return Err(format!("a reader passes {text:?}").into());
    }
    let amount = Amount::Bytes(u64::from(options.megabytes) * 1_000_000);
    let kinds = (Times::default(), Probabilities::default());
    let annotator = Annotator::new(kinds, Mode::RandomBounded, SEED)?;
    let [mut plain, mut annotated, mut bibliography] = [const { Vec::new() }; 3];
    Company::new(amount, SEED).write(&mut plain, None)?;
    Company::new(amount, SEED).write(&mut annotated, Some(&annotator))?;
    Bibliography::new(amount, SEED).write(&mut bibliography, None)?;

    let mut table = Table::new(
        "Reading tags and checking them",
        &["input", "our reader", "quick-xml", "times faster", "target"],
    );
    for (name, xml) in
        [("company", plain), ("annotated company", annotated), ("bibliography", bibliography)]
    {
        let (text, mut ours, mut theirs) = (String::from_utf8(xml)?, Vec::new(), Vec::new());
        for _ in 0..options.runs {
            if timed(on_our_reader, &text, &mut ours)? != timed(on_quick_xml, &text, &mut theirs)? {
                return Err(format!("the readers disagree on the elements of {name}").into());
            }
        }
        let (ours, theirs) = (median(ours), median(theirs));
        table.push(vec![
            name.to_owned(),
            seconds(ours),
            seconds(theirs),
            times(theirs / ours),
            verdict(ours / theirs, READER_OVER_QUICK_XML).to_owned(),
        ]);
    }
    table.print();
    Ok(())
}

fn timed(read: fn(&str) -> Result<usize>, text: &str, samples: &mut Vec<f64>) -> Result<usize> {
    let start = Instant::now();
    let elements = read(text);
    samples.push(start.elapsed().as_secs_f64());
    elements
}
