//! `xmorph annotate`

use std::path::PathBuf;

use crate::cli::args::source::{self, SourceArgs};
use crate::cli::args::{SliceArgs, WithEach};
use crate::cli::destination::Destination;
use crate::cli::{progress, report};
use crate::generators::{Annotator, Mode, Probabilities, Times};
use crate::meta::ProbabilityContext;
use crate::{AnyDocument, Document, Error, ErrorKind, Options, Result, Source};

/// Add made-up time and probability to any XML
#[derive(clap::Args)]
#[command(after_help = "Examples:
  xmorph annotate --mode random-bounded --seed 1 library.xml
  xmorph annotate --only time --time from,to --range 2000-01-01,2024-12-31 library.xml")]
pub struct Args {
    /// An XML file. None, or -, means standard input
    file: Option<PathBuf>,
    /// How each element's value is chosen
    #[arg(long, value_enum, default_value = "random-bounded", help_heading = "Annotations")]
    mode: ModeArg,
    /// The same seed gives the same bytes
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Annotations")]
    seed: u64,
    #[command(flatten)]
    values: ValueArgs,
    #[command(flatten)]
    slice: SliceArgs,
    /// The attributes in which --as-of finds the input's transaction time
    #[arg(long, value_name = "ATTRIBUTES", requires = "as_of", help_heading = "Slice")]
    transaction_time: Option<String>,
    /// The attribute in which --role finds who may see an element
    #[arg(long, value_name = "NAME", requires = "role", help_heading = "Slice")]
    access: Option<String>,
    #[command(flatten)]
    pub reading: SourceArgs,
    #[command(flatten)]
    destination: Destination,
}

impl Args {
    pub fn annotator(&self) -> Result<Annotator> {
        self.values.annotator(self.mode, self.seed)
    }

    pub fn run(&self) -> Result<()> {
        let annotator = self.annotator()?;
        let source = source::open(self.file.as_slice(), &self.reading.read_options())?;
        let document = Document::<()>::read(self.sliced(source)?, ())?;
        report::notes(document.notes());
        progress::write(&self.destination, None, |out| annotator.annotate(&document, out))
    }

    /// A slice reads the input's own time and probability, from the attributes that new ones get.
    fn sliced(&self, source: Source) -> Result<Source> {
        let slice = self.slice.slice();
        if slice.is_empty() {
            return Ok(source);
        }
        let options = (self.reading.options())
            .with_each(&self.values.time, Options::time)
            .with_each(&self.values.prob, Options::prob)
            .with_each(&self.transaction_time, Options::transaction_time)
            .with_each(&self.access, Options::access);
        let whole = AnyDocument::read(source, &options)?;
        let sliced = whole.slice(&slice)?;
        report::notes(whole.notes().iter().chain(sliced.notes()));
        let xml = sliced.to_xml()?;
        Source::from_reader("<slice>", xml.as_bytes(), &options.read_options().encoding("UTF-8"))
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum ModeArg {
    /// The whole range, and probability 1
    Static,
    /// A random value, which may outlive the parent's
    Random,
    /// The parent's value; the root's is random
    StaticBounded,
    /// A random value within the parent's, never empty
    RandomBounded,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum KindArg {
    Time,
    Probability,
}

/// The flags that say what annotations to make.
#[derive(clap::Args)]
#[command(next_help_heading = "Annotations")]
pub struct ValueArgs {
    /// Add this kind alone [default: both]
    #[arg(long, value_enum, value_name = "KIND")]
    only: Option<KindArg>,
    /// The attributes for time: FROM,TO for a pair, NAME for a list of periods [default: TimeElement]
    #[arg(long, value_name = "ATTRIBUTES")]
    time: Option<String>,
    /// The attribute for probability [default: Probabilistic]
    #[arg(long, value_name = "NAME")]
    prob: Option<String>,
    /// The first and last time, as integers, months or days [default: 1,1000]
    #[arg(long, value_name = "FIRST,LAST", allow_hyphen_values = true)]
    range: Option<String>,
    /// The share of times that have a gap, from 0 to 1. A pair cannot hold one [default: 0]
    #[arg(long, value_name = "SHARE")]
    gaps: Option<f64>,
    /// The share of elements that are annotated, from 0 to 1 [default: 1]
    #[arg(long, value_name = "SHARE")]
    share: Option<f64>,
}

impl ValueArgs {
    pub fn annotator(&self, mode: ModeArg, seed: u64) -> Result<Annotator> {
        let mode = match mode {
            ModeArg::Static => Mode::Static,
            ModeArg::Random => Mode::Random,
            ModeArg::StaticBounded => Mode::StaticBounded,
            ModeArg::RandomBounded => Mode::RandomBounded,
        };
        let context = self.prob.as_ref().map(ProbabilityContext::new).unwrap_or_default();
        let (times, probabilities) = (self.times()?, Probabilities::new(context));
        let has_time_flags = self.time.is_some() || self.range.is_some() || self.gaps.is_some();
        let annotator = match self.only {
            None => Annotator::new((times, probabilities), mode, seed),
            Some(KindArg::Time) if self.prob.is_none() => Annotator::new(times, mode, seed),
            Some(KindArg::Probability) if !has_time_flags => {
                Annotator::new(probabilities, mode, seed)
            }
            Some(_) => {
                let cause = "--only leaves out a kind that another flag describes";
                Err(Error::new(ErrorKind::Usage, cause, "remove one of the two flags"))
            }
        };
        annotator?.share(self.share.unwrap_or(1.0))
    }

    fn times(&self) -> Result<Times> {
        let mut times = Times::default().gaps(self.gaps.unwrap_or(0.0))?;
        if let Some(attributes) = &self.time {
            times = times.attributes(attributes.parse()?)?;
        }
        let Some(range) = &self.range else { return Ok(times) };
        let (first, last) = range.split_once(',').unwrap_or((range, ""));
        times.range(first, last)
    }
}
