//! All that says how to read a document and its annotations, as one value.

mod contexts;
mod layered;
#[cfg(feature = "store")]
mod recorded;

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use xmorph_core::{Limits, OnInvalid, ReadOptions};
use xmorph_meta::Ends;

/// How to read a document, and which of its attributes are annotations. Each option has the name of
/// its flag, with hyphens where it is serialised.
///
/// ```
/// use xmorph::{AnyDocument, Options};
///
/// let options = Options::default().time("from,to").max_depth(100);
/// let json = serde_json::to_string(&options).unwrap();
/// assert_eq!(json, r#"{"time":["from,to"],"max-depth":100}"#);
///
/// let document = AnyDocument::parse(r#"<post from="2019" to="2023-06"/>"#, &options)?;
/// let post = document.roots().next().unwrap();
/// assert_eq!(document.valid_time(post).unwrap().to_string(), "[2019, 2023-06]");
/// # Ok::<(), xmorph::Error>(())
/// ```
// Stores keep these by name, so no field can be renamed.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Options {
    #[serde(skip_serializing_if = "is_default", deserialize_with = "one_or_many")]
    pub(crate) time: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) ends: Option<EndsName>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) time_format: Option<String>,
    #[serde(skip_serializing_if = "is_default", deserialize_with = "one_or_many")]
    pub(crate) open: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) zone: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) write_time: Option<String>,
    #[serde(skip_serializing_if = "is_default", deserialize_with = "one_or_many")]
    pub(crate) prob: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) prob_scale: Option<f64>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) prob_words: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) prob_model: ProbModel,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) prob_given_parent: bool,
    #[serde(skip_serializing_if = "is_default", deserialize_with = "one_or_many")]
    pub(crate) prob_exclusive: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) prob_budget: Option<usize>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) joint: bool,
    #[serde(skip_serializing_if = "is_default", deserialize_with = "one_or_many")]
    pub(crate) transaction_time: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) access: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) provenance: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) on_invalid: OnInvalid,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) keep_blanks: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) fragments: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) encoding: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) dtd: Option<PathBuf>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) threads: Option<usize>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) max_depth: Option<usize>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) max_types: Option<usize>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) max_entity_growth: Option<u64>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) max_guard_nesting: Option<usize>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) max_output: Option<u64>,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// A profile may give one value in place of a list, and stores of format 1 do so for `prob`.
fn one_or_many<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "a string or a list of strings")]
    enum Names {
        One(String),
        Many(Vec<String>),
    }
    Ok(match Names::deserialize(deserializer)? {
        Names::One(name) => vec![name],
        Names::Many(names) => names,
    })
}

/// How probabilities combine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ProbModel {
    /// By minimum and maximum, as confidence scores do.
    #[default]
    Minmax,
    /// Exactly, over the possible worlds in which elements exist independently.
    Independent,
}

/// [`Ends`] itself is serialised with capitals, and an option's value is not.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum EndsName {
    Inclusive,
    Exclusive,
}

impl From<Ends> for EndsName {
    fn from(ends: Ends) -> Self {
        if ends == Ends::Inclusive { Self::Inclusive } else { Self::Exclusive }
    }
}

impl Options {
    /// Adds a place that holds valid time, as a [`Spec`](crate::meta::Spec) says it: `FROM,TO`, `NAME`,
    /// paths, `START,+LENGTH` or `START,next()`, perhaps after `ELEMENT@`. The default is `TimeElement`.
    pub fn time(mut self, value: impl Into<String>) -> Self {
        self.time.push(value.into());
        self
    }

    /// Says whether an end belongs to its period. By default it does for integers and dates.
    pub fn ends(mut self, value: Ends) -> Self {
        self.ends = Some(value.into());
        self
    }

    /// Sets a strftime pattern for times that are not ISO 8601. The word `integer` or `date` in its
    /// place says what a bare number such as `2020` or `20200131` is.
    pub fn time_format(mut self, value: impl Into<String>) -> Self {
        self.time_format = Some(value.into());
        self
    }

    /// Adds a spelling of an open end, such as `0001-01-01`.
    pub fn open(mut self, value: impl Into<String>) -> Self {
        self.open.push(value.into());
        self
    }

    /// Sets the offset of times that have no zone, such as `+02:00`. The default is UTC.
    pub fn zone(mut self, value: impl Into<String>) -> Self {
        self.zone = Some(value.into());
        self
    }

    /// Has every time written in these attributes, `FROM,TO` or `NAME`, wherever it was read from.
    pub fn write_time(mut self, value: impl Into<String>) -> Self {
        self.write_time = Some(value.into());
        self
    }

    /// Adds a place that holds probabilities: `NAME`, `ELEMENT@NAME` or a path. The default is
    /// `Probabilistic`.
    pub fn prob(mut self, value: impl Into<String>) -> Self {
        self.prob.push(value.into());
        self
    }

    /// Reads and writes probabilities from 0 to this, such as 100.
    pub fn prob_scale(mut self, value: f64) -> Self {
        self.prob_scale = Some(value);
        self
    }

    /// Reads and writes probabilities as words, given as `high=0.9,low=0.3`.
    pub fn prob_words(mut self, value: impl Into<String>) -> Self {
        self.prob_words = Some(value.into());
        self
    }

    /// Says how probabilities combine.
    pub fn prob_model(mut self, value: ProbModel) -> Self {
        self.prob_model = value;
        self
    }

    /// Reads and writes each exact probability as conditional on its parent.
    pub fn prob_given_parent(mut self, is_on: bool) -> Self {
        self.prob_given_parent = is_on;
        self
    }

    /// Makes the siblings that a label matches alternatives, in the independent model.
    pub fn prob_exclusive(mut self, value: impl Into<String>) -> Self {
        self.prob_exclusive.push(value.into());
        self
    }

    /// Says how many steps one exact probability may take before it is sampled.
    pub fn prob_budget(mut self, value: usize) -> Self {
        self.prob_budget = Some(value);
        self
    }

    /// Keeps probability together with time, and writes an element once for each value.
    pub fn joint(mut self, is_on: bool) -> Self {
        self.joint = is_on;
        self
    }

    /// Adds attributes that hold transaction time, named as for [`time`](Self::time).
    pub fn transaction_time(mut self, value: impl Into<String>) -> Self {
        self.transaction_time.push(value.into());
        self
    }

    /// Names the attribute that lists the roles that may see an element.
    pub fn access(mut self, value: impl Into<String>) -> Self {
        self.access = Some(value.into());
        self
    }

    /// Names the attribute in which each output element says which source elements it came from.
    pub fn provenance(mut self, value: impl Into<String>) -> Self {
        self.provenance = Some(value.into());
        self
    }

    /// Says what to do with a reversed period or an unreadable value.
    pub fn on_invalid(mut self, value: OnInvalid) -> Self {
        self.on_invalid = value;
        self
    }

    /// Takes the line breaks and indentation between tags for text.
    pub fn keep_blanks(mut self, is_on: bool) -> Self {
        self.keep_blanks = is_on;
        self
    }

    /// Lets an input hold any number of top elements.
    pub fn fragments(mut self, is_on: bool) -> Self {
        self.fragments = is_on;
        self
    }

    /// Overrules the encoding that a file declares.
    pub fn encoding(mut self, value: impl Into<String>) -> Self {
        self.encoding = Some(value.into());
        self
    }

    /// Takes entities that the input does not declare from this file.
    pub fn dtd(mut self, value: impl Into<PathBuf>) -> Self {
        self.dtd = Some(value.into());
        self
    }

    /// Says how many threads to use. The default is one for each core.
    pub fn threads(mut self, value: usize) -> Self {
        self.threads = Some(value);
        self
    }

    /// Sets [`Limits::depth`].
    pub fn max_depth(mut self, value: usize) -> Self {
        self.max_depth = Some(value);
        self
    }

    /// Sets [`Limits::types`].
    pub fn max_types(mut self, value: usize) -> Self {
        self.max_types = Some(value);
        self
    }

    /// Sets [`Limits::entity_growth`].
    pub fn max_entity_growth(mut self, value: u64) -> Self {
        self.max_entity_growth = Some(value);
        self
    }

    /// Sets [`Limits::guard_nesting`].
    pub fn max_guard_nesting(mut self, value: usize) -> Self {
        self.max_guard_nesting = Some(value);
        self
    }

    /// Sets [`Limits::output_size`].
    pub fn max_output(mut self, value: u64) -> Self {
        self.max_output = Some(value);
        self
    }

    /// The limits, for parsing a guard or a signature under them.
    pub fn limits(&self) -> Limits {
        let limits = self.max_depth.into_iter().fold(Limits::default(), Limits::depth);
        let limits = self.max_types.into_iter().fold(limits, Limits::types);
        let limits = self.max_entity_growth.into_iter().fold(limits, Limits::entity_growth);
        let limits = self.max_guard_nesting.into_iter().fold(limits, Limits::guard_nesting);
        self.max_output.into_iter().fold(limits, Limits::output_size)
    }

    /// The part that a [`Source`](crate::Source) is opened with.
    pub fn read_options(&self) -> ReadOptions {
        let options = self.encoding.iter().fold(ReadOptions::default(), ReadOptions::encoding);
        let options = self.dtd.iter().fold(options, ReadOptions::dtd);
        let options = self.threads.into_iter().fold(options, ReadOptions::threads);
        options
            .on_invalid(self.on_invalid)
            .keep_blanks(self.keep_blanks)
            .fragments(self.fragments)
            .limits(self.limits())
    }
}
