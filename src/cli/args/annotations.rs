//! The flags that say which attributes are annotations.

use clap::builder::{PathBufValueParser, TypedValueParser};

use super::WithEach;
use crate::meta::Ends;
use crate::{OnInvalid, Options, ProbModel, Profile};

#[derive(Clone, Copy, clap::ValueEnum)]
enum EndsArg {
    Inclusive,
    Exclusive,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum OnInvalidArg {
    Error,
    Drop,
    Ignore,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Model {
    Minmax,
    Independent,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Annotations")]
pub struct AnnotationArgs {
    /// The flags that a format needs: a name from `xmorph profiles`, or a file of your own. A flag
    /// that can repeat adds to it, and any other overrides it
    #[arg(long, value_name = "NAME|FILE", value_parser = PathBufValueParser::new().try_map(Profile::find))]
    profile: Option<Profile>,

    /// Where valid time is: FROM,TO for a pair of attributes, NAME for one value, paths such as
    /// period/start/@value,period/end/@value, START,+LENGTH or START,next(), with A|B for alternatives
    /// and ELEMENT@ in front for one element name only. It can repeat [default: TimeElement]
    #[arg(long, value_name = "SPEC")]
    time: Vec<String>,

    /// Whether an end belongs to its period [default: inclusive for integers and dates, exclusive
    /// for decimals and clock times]
    #[arg(long, value_enum)]
    ends: Option<EndsArg>,

    /// A strftime pattern for times that are not ISO 8601, such as %d/%m/%Y, or `integer` or `date` to
    /// say what 2020 and 20200131 are
    #[arg(long, value_name = "PATTERN")]
    time_format: Option<String>,

    /// One more spelling of an open end, such as 0001-01-01. It can repeat
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    open: Vec<String>,

    /// The offset of times that have no zone, such as +02:00 [default: UTC]
    #[arg(long, value_name = "OFFSET", allow_hyphen_values = true)]
    zone: Option<String>,

    /// Write every time in these attributes: FROM,TO or NAME
    #[arg(long, value_name = "ATTRIBUTES")]
    write_time: Option<String>,

    /// Where the probability is: NAME, ELEMENT@NAME or a path such as TextEquiv/@conf. It can repeat
    /// [default: Probabilistic]
    #[arg(long, value_name = "SPEC")]
    prob: Vec<String>,

    /// Read and write probabilities from 0 to this, such as 100
    #[arg(long, value_name = "TOP")]
    prob_scale: Option<f64>,

    /// Read and write probabilities as words, such as high=0.9,low=0.3
    #[arg(long, value_name = "WORDS")]
    prob_words: Option<String>,

    /// How probabilities combine: by minimum and maximum, or exactly over possible worlds [default:
    /// minmax]
    #[arg(long, value_enum, value_name = "MODEL")]
    prob_model: Option<Model>,

    /// Read and write each probability as conditional on its parent (independent model)
    #[arg(long)]
    prob_given_parent: bool,

    /// Make siblings of this type alternatives (independent model). It can repeat
    #[arg(long, value_name = "LABEL")]
    prob_exclusive: Vec<String>,

    /// How many steps one exact probability may take before it is sampled [default: 1000000]
    #[arg(long, value_name = "STEPS")]
    prob_budget: Option<usize>,

    /// Keep probability together with time, and write an element once for each value
    #[arg(long)]
    joint: bool,

    /// Where transaction time is, said as for --time
    #[arg(long, value_name = "SPEC")]
    transaction_time: Vec<String>,

    /// The attribute that lists the roles that may see an element
    #[arg(long, value_name = "NAME")]
    access: Option<String>,

    /// Say on each element which source elements it came from, as Dewey number:line
    #[arg(long, value_name = "NAME", num_args = 0..=1, require_equals = true, default_missing_value = "Provenance")]
    provenance: Option<String>,

    /// What to do with a reversed period or an unreadable value: stop, drop the element, or ignore
    /// the annotation [default: error]
    #[arg(long, value_enum, value_name = "ACTION")]
    on_invalid: Option<OnInvalidArg>,
}

impl AnnotationArgs {
    /// Adds these flags to the others, and lays all of them over the profile.
    pub fn apply(&self, options: Options) -> Options {
        let ends = self.ends.map(|ends| match ends {
            EndsArg::Inclusive => Ends::Inclusive,
            EndsArg::Exclusive => Ends::Exclusive,
        });
        let model = self.prob_model.map(|model| match model {
            Model::Minmax => ProbModel::Minmax,
            Model::Independent => ProbModel::Independent,
        });
        let on_invalid = self.on_invalid.map(|action| match action {
            OnInvalidArg::Error => OnInvalid::Error,
            OnInvalidArg::Drop => OnInvalid::Drop,
            OnInvalidArg::Ignore => OnInvalid::Ignore,
        });
        options
            .with_each(&self.time, Options::time)
            .with_each(ends, Options::ends)
            .with_each(&self.time_format, Options::time_format)
            .with_each(&self.open, Options::open)
            .with_each(&self.zone, Options::zone)
            .with_each(&self.write_time, Options::write_time)
            .with_each(&self.prob, Options::prob)
            .with_each(self.prob_scale, Options::prob_scale)
            .with_each(&self.prob_words, Options::prob_words)
            .prob_given_parent(self.prob_given_parent)
            .with_each(&self.prob_exclusive, Options::prob_exclusive)
            .with_each(self.prob_budget, Options::prob_budget)
            .joint(self.joint)
            .with_each(&self.transaction_time, Options::transaction_time)
            .with_each(&self.access, Options::access)
            .with_each(&self.provenance, Options::provenance)
            .with_each(self.profile.as_ref().map(Profile::options), Options::over)
            // These two come last, so that a flag can set them back to their defaults.
            .with_each(model, Options::prob_model)
            .with_each(on_invalid, Options::on_invalid)
    }
}
