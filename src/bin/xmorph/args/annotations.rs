//! The flags that say which attributes are annotations.

use serde::{Deserialize, Serialize};
use xmorph::meta::{Choice, Ends, ExactContext, ProbabilityContext, TimeContext};
use xmorph::{Error, ErrorKind, Result};

#[derive(Clone, Copy, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum EndsArg {
    Inclusive,
    Exclusive,
}

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Model {
    #[default]
    Minmax,
    Independent,
}

// Stores keep these by name, so no field can be renamed.
#[derive(Clone, Default, clap::Args, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
#[command(next_help_heading = "Annotations")]
pub struct AnnotationArgs {
    /// The attributes that hold valid time: FROM,TO for a pair, NAME for a list of periods, and
    /// ELEMENT@FROM,TO for one element name only. It can repeat [default: TimeElement]
    #[arg(long, value_name = "ATTRIBUTES")]
    time: Vec<String>,

    /// Whether an end belongs to its period [default: inclusive for integers and dates, exclusive
    /// for decimals and clock times]
    #[arg(long, value_enum)]
    ends: Option<EndsArg>,

    /// A strftime pattern for times that are not ISO 8601, such as %d/%m/%Y, or `integer` to keep
    /// 20200131 from being read as a date
    #[arg(long, value_name = "PATTERN")]
    time_format: Option<String>,

    /// One more spelling of an open end, such as 0001-01-01. It can repeat
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    pub open: Vec<String>,

    /// The offset of times that have no zone, such as +02:00 [default: UTC]
    #[arg(long, value_name = "OFFSET", allow_hyphen_values = true)]
    zone: Option<String>,

    /// The attribute that holds the probability [default: Probabilistic]
    #[arg(long, value_name = "NAME")]
    prob: Option<String>,

    /// How probabilities combine: by minimum and maximum, or exactly over possible worlds
    #[arg(long, value_enum, value_name = "MODEL", default_value = "minmax")]
    prob_model: Model,

    /// Read and write each probability as conditional on its parent (independent model)
    #[arg(long)]
    prob_given_parent: bool,

    /// Make siblings of this type alternatives (independent model). It can repeat
    #[arg(long, value_name = "LABEL")]
    prob_exclusive: Vec<String>,

    /// How many steps one exact probability may take before it is sampled [default: 1000000]
    #[arg(long, value_name = "STEPS")]
    #[serde(skip)]
    pub prob_budget: Option<usize>,

    /// Keep probability together with time, and write an element once for each value
    #[arg(long)]
    pub joint: bool,

    /// The attributes that hold transaction time, named as for --time
    #[arg(long, value_name = "ATTRIBUTES")]
    transaction_time: Vec<String>,

    /// The attribute that lists the roles that may see an element
    #[arg(long, value_name = "NAME")]
    pub access: Option<String>,

    /// Say on each element which source elements it came from, as Dewey number:line
    #[arg(long, value_name = "NAME", num_args = 0..=1, require_equals = true, default_missing_value = "Provenance")]
    #[serde(skip)]
    pub provenance: Option<String>,

    /// Whether a store has dates in valid time, and in transaction time.
    #[arg(skip)]
    #[serde(skip)]
    pub has_dates: [bool; 2],
}

impl AnnotationArgs {
    pub fn is_exact(&self) -> bool {
        self.prob_model == Model::Independent
    }

    pub fn time(&self) -> Result<TimeContext> {
        self.time_in(TimeContext::default(), &self.time)
    }

    pub fn transaction_time(&self) -> Result<Option<TimeContext>> {
        let is_asked_for = !self.transaction_time.is_empty();
        is_asked_for
            .then(|| self.time_in(TimeContext::transaction(), &self.transaction_time))
            .transpose()
    }

    fn time_in(&self, mut context: TimeContext, flags: &[String]) -> Result<TimeContext> {
        if self.has_dates[usize::from(context.is_transaction())] {
            context = context.with_dates();
        }
        for attributes in flags {
            context = context.attributes(attributes.parse()?);
        }
        context = match self.ends {
            Some(EndsArg::Inclusive) => context.ends(Ends::Inclusive),
            Some(EndsArg::Exclusive) => context.ends(Ends::Exclusive),
            None => context,
        };
        if let Some(pattern) = &self.time_format {
            context = context.format(pattern)?;
        }
        if let Some(offset) = &self.zone {
            context = context.zone(offset)?;
        }
        Ok(self.open.iter().fold(context, |context, value| context.open(value)))
    }

    pub fn probability(&self) -> Result<Choice<ProbabilityContext, ExactContext>> {
        let attribute = self.prob.as_ref().map(ProbabilityContext::new).unwrap_or_default();
        if self.is_exact() {
            let mut context = self
                .prob_exclusive
                .iter()
                .fold(ExactContext::from(attribute), ExactContext::exclusive);
            context = self.prob_budget.into_iter().fold(context, ExactContext::budget);
            return Ok(Choice::Second(if self.prob_given_parent {
                context.given_parent()
            } else {
                context
            }));
        }
        if self.prob_given_parent || !self.prob_exclusive.is_empty() || self.prob_budget.is_some() {
            let cause = "--prob-given-parent, --prob-exclusive and --prob-budget belong to exact probability";
            return Err(Error::new(ErrorKind::Usage, cause, "add --prob-model independent"));
        }
        Ok(Choice::First(attribute))
    }
}
