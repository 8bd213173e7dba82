//! Our own tag reader beside the same checks on quick-xml, each on one thread.
//!
//! Our time is that of reading a whole document, so it also includes mapping the file and building
//! the columns. quick-xml is given the bytes in memory, and builds nothing.

use std::path::Path;
use std::time::Instant;

use xmorph::{Document, ReadOptions, Source};

use crate::data::{Data, Form};
use crate::measure::median;
use crate::options::Options;
use crate::table::{Table, seconds, times};
use crate::targets::{READER_OVER_QUICK_XML, verdict};
use crate::{Result, quick_checks};

pub fn run(options: &Options, scratch: &Path) -> Result<()> {
    eprintln!("running the readers");
    let mut table = Table::new(
        "Reading and checking on one thread",
        &["input", "xmorph", "quick-xml", "times faster", "target"],
    );
    for (name, data) in [
        ("company", Data::Company(Form::Plain)),
        ("annotated company", Data::Company(Form::Annotated)),
        ("bibliography", Data::Bibliography),
        ("auction", Data::Auction),
    ] {
        let path = data.cached_in(scratch, options.megabytes)?.path;
        let bytes = std::fs::read(&path)?;
        let (mut ours, mut theirs) = (Vec::new(), Vec::new());
        for _ in 0..options.runs {
            let document = timed(&mut ours, || {
                let source = Source::open(&path, &ReadOptions::default().threads(1))?;
                Ok(Document::<()>::read(source, ())?)
            })?;
            let elements = timed(&mut theirs, || quick_checks::check(str::from_utf8(&bytes)?))?;
            if elements != document.elements().len() {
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

fn timed<T>(samples: &mut Vec<f64>, work: impl FnOnce() -> Result<T>) -> Result<T> {
    let start = Instant::now();
    let result = work();
    samples.push(start.elapsed().as_secs_f64());
    result
}
