//! Turns options into the contexts of the kinds of annotation.

use xmorph_core::{Error, ErrorKind, Result};
use xmorph_meta::{Choice, Ends, ExactContext, ProbabilityContext, TimeContext, option};

use super::{EndsName, Options, ProbModel};

impl Options {
    /// Checks that each value can be read. It does not ask whether they fit together.
    pub(crate) fn check_values(&self) -> Result<()> {
        self.time_context()?;
        self.transaction_context()?;
        self.clone().prob_model(ProbModel::Independent).probability_context().map(drop)
    }

    pub(crate) fn time_context(&self) -> Result<TimeContext> {
        let context = self.configure(TimeContext::default(), &self.time)?;
        Ok(self
            .write_time
            .iter()
            .try_fold(context, |context, names| context.write_in(names.parse()?))?)
    }

    pub(crate) fn transaction_context(&self) -> Result<Option<TimeContext>> {
        let context = || self.configure(TimeContext::transaction(), &self.transaction_time);
        (!self.transaction_time.is_empty()).then(context).transpose()
    }

    fn configure(&self, mut context: TimeContext, attributes: &[String]) -> Result<TimeContext> {
        for attributes in attributes {
            context = context.attributes(attributes.parse()?);
        }
        context = match self.ends {
            Some(EndsName::Inclusive) => context.ends(Ends::Inclusive),
            Some(EndsName::Exclusive) => context.ends(Ends::Exclusive),
            None => context,
        };
        context = match self.time_format.as_deref() {
            Some("date") => context.with_dates(),
            Some(pattern) => context.format(pattern)?,
            None => context,
        };
        if let Some(offset) = &self.zone {
            context = context.zone(offset)?;
        }
        Ok(self.open.iter().fold(context, |context, value| context.open(value)))
    }

    pub(crate) fn probability_context(&self) -> Result<Choice<ProbabilityContext, ExactContext>> {
        let add = |context: ProbabilityContext, spec: &String| context.attributes(spec.parse()?);
        let attribute = self.prob.iter().try_fold(ProbabilityContext::default(), add)?;
        let attribute =
            self.prob_scale.into_iter().try_fold(attribute, ProbabilityContext::scale)?;
        let attribute =
            self.prob_words.iter().try_fold(attribute, |context, words| context.words(words))?;
        if self.prob_model == ProbModel::Independent {
            let context =
                self.prob_exclusive.iter().fold(attribute.into(), ExactContext::exclusive);
            let context = self.prob_budget.into_iter().fold(context, ExactContext::budget);
            let context = if self.prob_given_parent { context.given_parent() } else { context };
            return Ok(Choice::Second(context));
        }
        if self.prob_given_parent || !self.prob_exclusive.is_empty() || self.prob_budget.is_some() {
            let [given, exclusive, budget] =
                ["prob-given-parent", "prob-exclusive", "prob-budget"].map(option);
            let cause = format!("{given}, {exclusive} and {budget} belong to exact probability");
            let remedy = format!("add {}", option("prob-model independent"));
            return Err(Error::new(ErrorKind::Usage, cause, remedy));
        }
        Ok(Choice::First(attribute))
    }
}

impl Options {
    /// What keeps any input that is read so from running in parts.
    pub(crate) fn obstacle_to_parts(&self) -> Option<xmorph_core::parts::Obstacle> {
        let reason = match (&self.provenance, &self.prob_exclusive[..]) {
            (Some(_), _) => "provenance numbers the elements of the whole input",
            (_, [_, ..]) => "exclusive siblings may lie in different parts",
            _ => return None,
        };
        Some(xmorph_core::parts::Obstacle::new(reason))
    }
}
