//! `xmorph timeline`

use std::path::PathBuf;

use crate::cli::args::{GuardOptions, InputArgs};
use crate::cli::destination::Destination;
use crate::cli::drawing::{Caption, Scale, svg};
use crate::cli::report;
use crate::meta::Point;
use crate::{Node, Result};

const MOST_TICKS: usize = 200;

/// Draw each element's valid time and probability as SVG
#[derive(clap::Args)]
#[command(after_help = "Examples:
  xmorph timeline company.xml -o company.svg
  xmorph timeline --guard 'MUTATE (GROUP department) [ employee ]' company.xml -o departments.svg")]
pub struct Args {
    /// XML files, which become siblings. None, or -, means standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Draw the result of this guard
    #[arg(long, help_heading = "Guard")]
    guard: Option<String>,
    #[command(flatten)]
    guard_options: GuardOptions,

    /// Draw only this many levels of elements
    #[arg(long, value_name = "N", help_heading = "Output")]
    depth: Option<usize>,

    /// Draw at most this many elements
    #[arg(long, value_name = "N", default_value_t = 500, help_heading = "Output")]
    max_rows: usize,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    input: InputArgs,
}

impl Args {
    pub fn run(&self) -> Result<()> {
        let mut document = self.input.of(&self.files)?.load()?;
        let on_time = document.notes_on(&Point::AnyTime);
        report::notes(&on_time);
        if let Some(guard) = &self.guard {
            let guard = self.guard_options.parse(guard, &self.input.limits())?;
            let transformation = document.transform(&guard)?;
            report::notes(transformation.notes());
            document = transformation.to_document()?;
        }
        let depth = |node: Node<'_>| std::iter::successors(node.parent(), |up| up.parent()).count();
        let mut wanted = document.elements().filter(|&node| {
            document.holds(node) && self.depth.is_none_or(|most| depth(node) < most)
        });
        let drawn: Vec<_> = wanted.by_ref().take(self.max_rows).collect();
        report::notes(wanted.next().map(|_| {
            format!("only the first {} elements are drawn; see --max-rows and --depth", drawn.len())
        }));

        let (time, scale) =
            (document.time_context(), Scale::new(document.changes(drawn.iter().copied())));
        let tick = |stop| Some((scale.place(stop), time?.spell(stop).unwrap_or_default()));
        let ticks: Vec<_> = scale.stops(MOST_TICKS).into_iter().filter_map(tick).collect();
        report::notes(
            (ticks.is_empty() && on_time.is_empty()).then_some("these elements have no valid time"),
        );
        let caption = |node| Caption::of(node, &document, &scale);
        let rows: Vec<_> = drawn.into_iter().map(|node| (depth(node), caption(node))).collect();
        self.destination.write_text(&svg::draw(&rows, &ticks))
    }
}
