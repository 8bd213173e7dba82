//! `xmorph snapshot`

use std::path::PathBuf;

use xmorph::meta::{Choice, Point, Probability, Snapshot, TimeContext};
use xmorph::{Document, Error, ErrorKind, Result};

use crate::args::{AnnotationArgs, InputArgs, LayoutArgs};
use crate::kinds::Job;
use crate::report;

/// Write the document as it is at an instant or a level of probability, or within a window
#[derive(clap::Args)]
#[command(after_help = "Examples:
  xmorph snapshot --at 10 company.xml
  xmorph snapshot --time from,to --during 1990,1999 supplementalData.xml")]
#[command(group = clap::ArgGroup::new("slice").required(true).multiple(true))]
pub struct Args {
    /// XML files, which become siblings. None, or -, means standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Write the plain document that holds at this time
    #[arg(
        long,
        value_name = "TIME",
        group = "slice",
        allow_hyphen_values = true,
        help_heading = "Slice"
    )]
    at: Option<String>,

    /// Write the plain document of what has at least this probability
    #[arg(long, value_name = "P", group = "slice", help_heading = "Slice")]
    min_prob: Option<Probability>,

    /// Cut to this window and keep the annotations. Either end may be left out
    #[arg(
        long,
        value_name = "FROM,TO",
        group = "slice",
        conflicts_with = "at",
        allow_hyphen_values = true,
        help_heading = "Slice"
    )]
    during: Option<String>,

    /// Write what was on record at this transaction time
    #[arg(
        long,
        value_name = "TIME",
        group = "slice",
        allow_hyphen_values = true,
        help_heading = "Slice"
    )]
    as_of: Option<String>,

    /// Write what this role may see
    #[arg(long, group = "slice", help_heading = "Slice")]
    role: Option<String>,

    /// Write one possible world, drawn with this seed (independent model)
    #[arg(long, value_name = "SEED", group = "slice", help_heading = "Slice")]
    world: Option<u64>,

    /// Keep the probabilities with --at, and the times with --min-prob
    #[arg(long, help_heading = "Slice")]
    keep: bool,

    #[command(flatten)]
    layout: LayoutArgs,
    #[command(flatten)]
    input: InputArgs,
}

impl Args {
    pub fn run(&self) -> Result<()> {
        let annotations = self.input.annotations()?;
        let needs = |flag: &str, other: &str| {
            let remedy = format!("name the attributes with {other}");
            Err(Error::new(ErrorKind::Usage, format!("{flag} needs {other}"), remedy))
        };
        if self.as_of.is_some() && annotations.transaction_time()?.is_none() {
            return needs("--as-of", "--transaction-time");
        }
        if self.role.is_some() && annotations.access.is_none() {
            return needs("--role", "--access");
        }
        self.input.run(&self.files, Slice(self, annotations))
    }

    /// Time is fixed first, since a joint probability depends on it.
    fn points(
        &self,
        annotations: &AnnotationArgs,
        time: &TimeContext,
        transaction: Option<&TimeContext>,
    ) -> Result<Vec<Point>> {
        let mut points = Vec::from_iter(self.role.clone().map(Point::Role));
        if let Some((as_of, transaction)) = self.as_of.as_ref().zip(transaction) {
            points.push(Point::AsOf(transaction.instant(as_of)?));
        }
        if let Some(at) = &self.at {
            points.push(Point::Instant(time.instant(at)?));
        }
        if self.world.is_some() && matches!(annotations.probability()?, Choice::First(_)) {
            let cause = "only exact probability has possible worlds";
            return Err(Error::new(ErrorKind::Usage, cause, "add --prob-model independent"));
        }
        points.extend(
            self.world.map(Point::World).into_iter().chain(self.min_prob.map(Point::Probability)),
        );
        if let Some(window) = &self.during {
            let one_bound = || {
                Error::new(
                    ErrorKind::Usage,
                    "--during needs two bounds",
                    "write it as --during 5,10",
                )
            };
            let (start, end) = window.split_once(',').ok_or_else(one_bound)?;
            points.push(Point::During(time.period(start, end)?));
        }
        Ok(points)
    }
}

/// With the annotation flags in force, which may have come from a store.
struct Slice<'a>(&'a Args, AnnotationArgs);

impl Job for Slice<'_> {
    type Outcome = ();

    fn run<M: Snapshot>(self, document: Document<M>) -> Result<()> {
        let Self(args, annotations) = self;
        let (context, unused) = (document.context(), annotations.time()?);
        let transaction = M::time_contexts(context).into_iter().find(|time| time.is_transaction());
        let mut points =
            args.points(&annotations, M::time_context(context).unwrap_or(&unused), transaction)?;
        report::notes(points.iter().flat_map(|point| document.notes_on(point)));
        if args.during.is_none() && !args.keep && (args.at.is_some() || args.min_prob.is_some()) {
            points.push(Point::AnyTime);
            points.extend(Probability::new(0.0).map(Point::Probability));
        }
        let sliced = points.iter().fold(document, |document, point| document.snapshot(point));
        let options = args.layout.options()?;
        let identity = sliced.identity()?;
        report::notes(identity.notes());
        // What is dropped here was asked for, so it gets no note.
        args.layout.destination.write(|out| identity.write(out, &options).map(drop))
    }
}
