//! A join by id and a head count over time, on records with dates: beside Saxon-HE, beside grouping,
//! and on ten times the input.

use std::io::{self, Write};
use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::data::{self, Input, random_name};
use crate::jobs::GROUP_BY_DEPARTMENT;
use crate::measure::{self, Trial};
use crate::options::Options;
use crate::table::{Table, seconds, times};
use crate::targets::{DATED_OVER_GROUPING, DATED_OVER_SAXON, INPUT_GROWTH, TIME_GROWTH, verdict};
use crate::tools::Tool;
use crate::{Result, agreement};

const EMPLOYEES_PER_MEGABYTE: u64 = 6300;
const EMPLOYEES_PER_UNIT: u64 = 50;

/// The name of each job, which is also that of its stylesheet, and its guard.
const JOBS: [(&str, &str); 2] = [
    ("join", "MUTATE unit [ employee ON (department = @id) ]"),
    ("head-count", "MORPH (GROUP department) [ text() AS @name COUNT employee ]"),
];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Staff {
    Usual,
    /// Every employee is there on one day.
    AllOverlap,
    /// Every employee is in one unit.
    OneKey,
}

pub fn run(options: &Options, scratch: &Path) -> Result<()> {
    let employees = u64::from(options.megabytes) * EMPLOYEES_PER_MEGABYTE;
    let mut table = Table::new(
        "References and counts, with dates",
        &["job", "ratio", "time", "other time", "measured", "at most", "target"],
    );
    for (job, guard) in JOBS {
        eprintln!("running {job}");
        let mut push = |name: &str, took: [f64; 2], limit: f64| {
            let ratio = took[0] / took[1];
            let cells =
                [job, name, &seconds(took[0]), &seconds(took[1]), &times(ratio), &times(limit)];
            table.push(
                cells.into_iter().chain([verdict(ratio, limit)]).map(str::to_owned).collect(),
            );
        };
        let (ours, input) = (xmorph(guard), Staff::Usual.cached_in(scratch, employees)?);
        if !options.skip_saxon {
            let saxon = Tool::saxon(&format!("{job}.xsl"))?;
            let took = compare([(&ours, &input), (&saxon, &input)], true, options, scratch)?;
            push("time / Saxon-HE time", took, DATED_OVER_SAXON);
        }
        let grouping = xmorph(GROUP_BY_DEPARTMENT);
        let took = compare([(&ours, &input), (&grouping, &input)], false, options, scratch)?;
        push("time / grouping time", took, DATED_OVER_GROUPING);
        let scalings = [
            ("usual", Staff::Usual),
            ("all overlap", Staff::AllOverlap),
            ("one key", Staff::OneKey),
        ];
        for (name, staff) in scalings.into_iter().filter(|_| !options.skip_scaling) {
            let large = staff.cached_in(scratch, employees)?;
            let small = staff.cached_in(scratch, employees / INPUT_GROWTH)?;
            let took = compare([(&ours, &large), (&ours, &small)], false, options, scratch)?;
            push(&format!("{INPUT_GROWTH}x the input, {name}"), took, TIME_GROWTH);
        }
    }
    table.print();
    Ok(())
}

/// Employees whose `from` and `to` are dates.
pub fn staff(cache: &Path, megabytes: u32) -> io::Result<Input> {
    Staff::Usual.cached_in(cache, u64::from(megabytes) * EMPLOYEES_PER_MEGABYTE)
}

fn xmorph(guard: &str) -> Tool {
    Tool::subcommand(&["transform", "--quiet", "--compact", "--time", "from,to", guard])
}

/// The median times of two runs, which may have to give the same output.
fn compare(
    runs: [(&Tool, &Input); 2],
    must_agree: bool,
    options: &Options,
    scratch: &Path,
) -> Result<[f64; 2]> {
    let trials = [0, 1].map(|side| {
        let (tool, input) = runs[side];
        Trial { tool, input, output: scratch.join(format!("dated-{side}.xml")) }
    });
    let medians = measure::medians(&trials, options.runs, scratch)?;
    if must_agree {
        agreement::check(&trials[0].output, &trials[1].output)?;
    }
    measure::remove_outputs(&trials)?;
    Ok([medians[0].seconds, medians[1].seconds])
}

impl Staff {
    fn cached_in(self, cache: &Path, employees: u64) -> io::Result<Input> {
        data::cached(cache, &format!("staff-{self:?}-{employees}"), |out| {
            self.write(employees, out)
        })
    }

    /// A list of units, and then one of employees whose department is a unit's id.
    fn write(self, employees: u64, out: &mut dyn Write) -> io::Result<()> {
        let rng = &mut Pcg64::seed_from_u64(1);
        let units = if self == Self::OneKey { 1 } else { employees.div_ceil(EMPLOYEES_PER_UNIT) };
        writeln!(out, "<company>")?;
        for id in 0..units {
            let (from, to) = (date(rng, 1960..1975), date(rng, 2010..2025));
            let city = random_name(rng);
            writeln!(
                out,
                r#"<unit id="D{id}" from="{from}" to="{to}"><city>{city}</city></unit>"#
            )?;
        }
        for id in 0..employees {
            let (start, end) = match self {
                Self::AllOverlap => (1960..1995, 1995..2025),
                _ => {
                    let year = rng.random_range(1960..2015);
                    (year..year + 1, year + 1..year + 10)
                }
            };
            let (from, to, unit) = (date(rng, start), date(rng, end), rng.random_range(0..units));
            let (first, last) = (random_name(rng), random_name(rng));
            writeln!(
                out,
                r#"<employee no="{id}" from="{from}" to="{to}"><firstname>{first}</firstname><lastname>{last}</lastname><department>D{unit}</department></employee>"#
            )?;
        }
        writeln!(out, "</company>")
    }
}

fn date(rng: &mut Pcg64, years: std::ops::Range<u32>) -> String {
    let year = rng.random_range(years);
    format!("{year}-{:02}-{:02}", rng.random_range(1..=12), rng.random_range(1..=28))
}
