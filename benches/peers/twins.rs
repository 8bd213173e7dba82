//! How fast a twin is written, beside the generator of one fixed schema.

use std::path::Path;
use std::process::Command;

use crate::Result;
use crate::data::Input;
use crate::measure::{self, Trial};
use crate::options::Options;
use crate::table::{Table, megabytes, seconds, times};
use crate::targets::{TWIN_BYTES_PER_SECOND, verdict};
use crate::tools::{Tool, run_or_advise};

const SOURCES: [(&str, &[&str]); 3] = [
    ("examples/company.xml", &[]),
    ("examples/formats/tei.xml", &["--profile", "tei"]),
    ("tests/queries/auction.xml", &[]),
];

pub fn run(options: &Options, scratch: &Path) -> Result<()> {
    let header = ["source", "time", "each second", "time / `generate company` time", "target"];
    let (mut table, size) = (Table::new("Twins", &header), format!("{}MB", options.megabytes));
    let mut company = Command::new(env!("CARGO_BIN_EXE_xmorph"));
    company.args(["generate", "company", "--annotate", "random-bounded", "--size", &size, "-o"]);
    company.arg(scratch.join("twin.xml"));
    let time_company = |_| {
        let start = std::time::Instant::now();
        run_or_advise(&mut company, "check the free space").map(|()| start.elapsed().as_secs_f64())
    };
    let fixed = measure::median((0..options.runs).map(time_company).collect::<Result<_>>()?);
    for (source, flags) in SOURCES {
        let tool =
            Tool::subcommand(&[&["generate", "twin", "--quiet", "--size", &size], flags].concat());
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(source);
        let input = Input { bytes: path.metadata()?.len(), path };
        let trials = [Trial { tool: &tool, input: &input, output: scratch.join("twin.xml") }];
        let took = measure::medians(&trials, options.runs, scratch)?[0].seconds;
        let rate = trials[0].output.metadata()?.len() as f64 / took;
        measure::remove_outputs(&trials)?;
        let target = verdict(TWIN_BYTES_PER_SECOND, rate).to_owned();
        table.push(vec![
            source.to_owned(),
            seconds(took),
            megabytes(rate),
            times(took / fixed),
            target,
        ]);
    }
    table.print();
    Ok(())
}
