//! What periods in child elements and `next()` cost, beside the same history in pairs of attributes.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::Result;
use crate::data::{self, random_name};
use crate::measure::{self, Trial};
use crate::options::Options;
use crate::table::{Table, seconds, times};
use crate::targets::{FORM_OVER_PAIR, verdict};
use crate::tools::Tool;

/// This many pages take a megabyte with pairs of attributes.
const PAGES_PER_MEGABYTE: u32 = 890;
const REVISIONS: u32 = 8;

/// The pair comes first, as the measure of the others.
const FORMS: [(&str, &str); 3] =
    [("pair", "from,to"), ("children", "valid/from,valid/to"), ("next", "./timestamp,next()")];

const JOBS: [(&str, &[&str]); 2] = [
    ("snapshot", &["snapshot", "--at", "2012-06-15T12:00:00Z"]),
    ("group", &["transform", "CAST MORPH (GROUP user) [ revision [ @id comment ] ]"]),
];

pub fn run(options: &Options, scratch: &Path) -> Result<()> {
    eprintln!("running forms");
    let pages = options.megabytes * PAGES_PER_MEGABYTE;
    let input = |(form, _)| {
        data::cached(scratch, &format!("history-{form}-{pages}"), |out| history(form, pages, out))
    };
    let inputs = FORMS.into_iter().map(input).collect::<io::Result<Vec<_>>>()?;
    let columns = ["job", "--time", "time", "/ pair", "at most", "target"];
    let mut table = Table::new("Forms of time", &columns);
    for (job, arguments) in JOBS {
        let tools = FORMS.map(|(_, spec)| {
            Tool::subcommand(&[arguments, &["--compact", "--time", spec]].concat())
        });
        let trial = |index: usize| Trial {
            tool: &tools[index],
            input: &inputs[index],
            output: scratch.join(format!("form-{index}.xml")),
        };
        let trials: Vec<_> = (0..FORMS.len()).map(trial).collect();
        let took = measure::medians(&trials, options.runs, scratch)?;
        let expected = revisions(&trials[0].output)?;
        for (index, (_, spec)) in FORMS.into_iter().enumerate() {
            if expected.is_empty() || revisions(&trials[index].output)? != expected {
                return Err(format!("{job} gives other revisions with {spec}").into());
            }
            let ratio = took[index].seconds / took[0].seconds;
            let against =
                [times(ratio), times(FORM_OVER_PAIR), verdict(ratio, FORM_OVER_PAIR).into()];
            let row = [job.to_owned(), spec.to_owned(), seconds(took[index].seconds)];
            let against = if index == 0 { Default::default() } else { against };
            table.push([row, against].concat());
        }
        measure::remove_outputs(&trials)?;
    }
    table.print();
    Ok(())
}

/// The ids of the revisions in an output, sorted.
fn revisions(output: &Path) -> io::Result<Vec<String>> {
    let text = fs::read_to_string(output)?;
    let ids = text.split("<revision id=\"").skip(1).filter_map(|rest| rest.split('"').next());
    let mut ids: Vec<_> = ids.map(str::to_owned).collect();
    ids.sort_unstable();
    Ok(ids)
}

/// Pages whose revisions each last until the next, with the same data in every form.
fn history(form: &str, pages: u32, out: &mut dyn Write) -> io::Result<()> {
    let rng = &mut Pcg64::seed_from_u64(1);
    let users: Vec<_> = (0..5000).map(|_| random_name(rng)).collect();
    writeln!(out, "<wiki>")?;
    for page in 0..pages {
        write!(out, "<page><title>{}</title>", random_name(rng))?;
        let starts: Vec<_> =
            (0..REVISIONS).map(|index| clock_time(2005 + 2 * index, rng)).collect();
        for (index, from) in starts.iter().enumerate() {
            write!(out, "<revision id=\"{page}.{index}\"")?;
            match (form, starts.get(index + 1)) {
                ("pair", Some(to)) => write!(out, " from=\"{from}\" to=\"{to}\">"),
                ("pair", None) => write!(out, " from=\"{from}\">"),
                ("children", Some(to)) => {
                    write!(out, "><valid><from>{from}</from><to>{to}</to></valid>")
                }
                ("children", None) => write!(out, "><valid><from>{from}</from></valid>"),
                _ => write!(out, "><timestamp>{from}</timestamp>"),
            }?;
            let user = &users[rng.random_range(0..users.len())];
            write!(out, "<user>{user}</user><comment>{}</comment></revision>", random_name(rng))?;
        }
        writeln!(out, "</page>")?;
    }
    writeln!(out, "</wiki>")
}

fn clock_time(year: u32, rng: &mut Pcg64) -> String {
    let [month, day, hour, minute, second] =
        [1..13, 1..29, 0..24, 0..60, 0..60].map(|range| rng.random_range::<u32, _>(range));
    format!("{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}Z")
}
