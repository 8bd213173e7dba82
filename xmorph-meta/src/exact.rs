//! Exact probability over possible worlds.

use std::fmt::Write;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Serialize};

use crate::lineage::{ERROR_BOUND, Lineage};
use crate::{
    Field, Finish, Invalid, Meta, Origin, Point, Probability, ProbabilityContext, Reading, Sample,
    Setting, Snapshot, Writing,
};

/// How far a sum or a ratio may pass 1 through rounding.
const TOLERANCE: f64 = 1e-9;

/// The chance that a node exists, when each source element exists, given its parent, independently
/// of the others.
///
/// A value is a formula over source elements, so shared ancestors count once however a guard
/// combines them. Values come from reading a document. Text holds only their number, so they do
/// not read back equal.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ExactProbability(Lineage);

/// How exact probabilities are read and worked out.
#[derive(Debug)]
pub struct ExactContext {
    attribute: ProbabilityContext,
    is_given_parent: bool,
    /// Each label, and whether it has matched an element.
    exclusive: Vec<(String, AtomicBool)>,
    budget: usize,
    /// The sets of alternatives whose parent may still be open.
    choices: Mutex<Vec<Choice>>,
    has_sampled: AtomicBool,
}

#[derive(Clone, Debug)]
struct Choice {
    parent: u32,
    label: usize,
    first: u32,
    taken: f64,
}

impl Clone for ExactContext {
    fn clone(&self) -> Self {
        let copy = |flag: &AtomicBool| AtomicBool::new(flag.load(Relaxed));
        let exclusive = self.exclusive.iter().map(|(label, flag)| (label.clone(), copy(flag)));
        Self {
            attribute: self.attribute.clone(),
            exclusive: exclusive.collect(),
            choices: self.choices.lock().unwrap_or_else(PoisonError::into_inner).clone().into(),
            has_sampled: copy(&self.has_sampled),
            ..*self
        }
    }
}

impl Default for ExactContext {
    fn default() -> Self {
        ProbabilityContext::default().into()
    }
}

impl From<ProbabilityContext> for ExactContext {
    fn from(attribute: ProbabilityContext) -> Self {
        let (exclusive, choices, has_sampled) = Default::default();
        Self {
            attribute,
            is_given_parent: false,
            exclusive,
            budget: 1_000_000,
            choices,
            has_sampled,
        }
    }
}

impl ExactContext {
    /// Reads and writes each value as conditional on its parent, and not as absolute.
    pub fn given_parent(self) -> Self {
        Self { is_given_parent: true, ..self }
    }

    /// Makes the siblings that a dotted label matches alternatives, of which one exists at most.
    pub fn exclusive(mut self, label: impl Into<String>) -> Self {
        self.exclusive.push((label.into(), false.into()));
        self
    }

    /// How many steps one value may take before it is estimated by sampling. The default is a
    /// million, and each term of a union adds 64.
    pub fn budget(self, budget: usize) -> Self {
        Self { budget, ..self }
    }

    /// Takes `chance` out of the set of alternatives that the element belongs to, if any.
    fn choose(&self, origin: &Origin<'_>, chance: f64) -> Result<Option<(u32, f64)>, Invalid> {
        if self.exclusive.is_empty() {
            return Ok(None);
        }
        let (parent, mut choices) =
            (origin.parent(), self.choices.lock().unwrap_or_else(PoisonError::into_inner));
        // A set that began at or after this element is left over from an earlier pass over the
        // input.
        choices.retain(|choice| choice.parent <= parent && choice.first < origin.element());
        let Some(label) = self.exclusive.iter().position(|label| origin.matches(&label.0)) else {
            return Ok(None);
        };
        self.exclusive[label].1.store(true, Relaxed);
        let known =
            choices.iter().position(|choice| (choice.parent, choice.label) == (parent, label));
        let index = known.unwrap_or(choices.len());
        choices.extend(known.is_none().then_some(Choice {
            parent,
            label,
            first: origin.element(),
            taken: 0.0,
        }));
        let choice = &mut choices[index];
        choice.taken += chance;
        if choice.taken > 1.0 + TOLERANCE {
            let (label, sum) = (&self.exclusive[label].0, rounded(choice.taken));
            let cause = format!(
                "the `{label}` elements here are alternatives, but given their parent their chances sum to {sum}"
            );
            return Err(Invalid::new(
                cause,
                "make the sum 1 or less, or leave out option `prob-exclusive`",
            ));
        }
        Ok(Some((choice.first, choice.taken - chance)))
    }
}

impl ExactProbability {
    /// The probability as a number.
    pub fn value(&self, context: &ExactContext) -> f64 {
        let weight = self.0.weight(context.budget);
        if weight.is_sampled {
            context.has_sampled.store(true, Relaxed);
        }
        weight.value.min(1.0)
    }
}

/// Twelve digits, which hides the noise of floating point.
fn push_rounded(value: f64, out: &mut String) {
    if !(0.01..1.0 - 1e-12).contains(&value) {
        let value = rounded(value);
        let _ = if value < 1e-9 && value > 0.0 {
            write!(out, "{value:e}")
        } else {
            write!(out, "{value}")
        };
        return;
    }
    let mut digits = itoa::Buffer::new();
    out.push_str("0.");
    out.push_str(digits.format(((1.0 + value) * 1e12).round() as u64)[1..].trim_end_matches('0'));
}

fn rounded(value: f64) -> f64 {
    format!("{value:.11e}").parse().unwrap_or(value)
}

impl Meta for ExactProbability {
    type Context = ExactContext;

    #[inline]
    fn always() -> Self {
        Self(Lineage::Always)
    }

    #[inline]
    fn is_empty(&self) -> bool {
        matches!(self.0, Lineage::Never)
    }

    fn union(&self, other: &Self, context: &ExactContext) -> Self {
        Self::union_all(self, [other].into_iter(), context)
    }

    #[inline]
    fn intersect(&self, other: &Self, _: &ExactContext) -> Self {
        Self(self.0.intersect(&other.0))
    }

    fn fields(context: &ExactContext) -> Vec<Field> {
        Probability::fields(&context.attribute)
    }

    /// Reading does not know the element, so the event has no element number until `inherit`.
    fn read(fields: Reading<'_>, context: &ExactContext) -> Result<Self, Invalid> {
        Ok(Self(Lineage::Always.child(
            u32::MAX,
            Probability::read(fields, &context.attribute)?.value(),
            None,
        )))
    }

    fn write(&self, fields: &mut Writing<'_>, context: &ExactContext) {
        context.attribute.write(fields, |out| push_rounded(self.value(context), out));
    }

    fn union_all<'a>(
        first: &'a Self,
        rest: impl Iterator<Item = &'a Self> + Clone,
        _: &ExactContext,
    ) -> Self {
        Self(Lineage::union(std::iter::once(first).chain(rest).map(|value| value.0.clone())))
    }

    fn union_size(values: &[&Self], _: &ExactContext) -> u64 {
        values.iter().filter(|value| value.0 != Lineage::Always).count() as u64
    }

    fn field_count(context: &ExactContext) -> usize {
        Probability::field_count(&context.attribute)
    }

    fn inherit(
        &mut self,
        parent: &Self,
        origin: &mut Origin<'_>,
        context: &ExactContext,
    ) -> Result<(), Invalid> {
        if parent.is_empty() {
            self.clone_from(parent);
            return Ok(());
        }
        let is_absolute = origin.is_stated() && !context.is_given_parent;
        let chance = self.value(context) / if is_absolute { parent.value(context) } else { 1.0 };
        if chance > 1.0 + TOLERANCE {
            origin.report_cut();
        }
        *self = match context.choose(origin, chance.min(1.0))? {
            None if chance >= 1.0 - 1e-14 => parent.clone(),
            choice => Self(parent.0.child(origin.element(), chance.min(1.0), choice)),
        };
        Ok(())
    }

    fn finish(context: &mut ExactContext) -> Finish {
        let unmatched = context.exclusive.iter().filter(|label| !label.1.load(Relaxed));
        let remarks = unmatched.map(|(label, _)| {
            format!("no element is called `{label}`, so it makes no alternatives")
        });
        Finish { remarks: remarks.collect(), ..Finish::default() }
    }

    fn write_under(&self, parent: &Self, fields: &mut Writing<'_>, context: &ExactContext) {
        if fields.site().is_stated() || self != parent {
            let given = if context.is_given_parent { parent.value(context) } else { 1.0 };
            let value = (self.value(context) / given).min(1.0);
            context.attribute.write(fields, |out| push_rounded(value, out));
        }
    }

    fn remarks(context: &ExactContext) -> Vec<String> {
        let remark = format!(
            "some probabilities were past the budget of {} steps and are estimated by seeded sampling, with an \
             error of at most {ERROR_BOUND} at 99% confidence; --prob-budget raises the budget",
            context.budget
        );
        Vec::from_iter(context.has_sampled.load(Relaxed).then_some(remark))
    }
}

impl Snapshot for ExactProbability {
    fn at(&self, point: &Point, context: &ExactContext) -> Option<Self> {
        match point {
            Point::World(seed) => self.0.holds_in(*seed).then(Self::always),
            Point::Probability(least) => (!self.is_empty()
                && self.value(context) >= least.value() * (1.0 - 1e-12))
                .then(Self::always),
            _ => Some(self.clone()),
        }
    }

    fn points(values: &[&Self], sample: &mut Sample, _: &ExactContext) -> Vec<Point> {
        if values.iter().all(|value| value.0 == Lineage::Always) {
            Vec::new()
        } else {
            sample.seeds().map(Point::World).collect()
        }
    }

    fn settings(context: &ExactContext) -> Vec<(&'static str, Setting)> {
        let mut settings = Probability::settings(&context.attribute);
        let labels: Vec<_> = context.exclusive.iter().map(|label| label.0.clone()).collect();
        settings.push(("prob-model", Setting::One("independent".to_owned())));
        settings.extend(
            context.is_given_parent.then_some(("prob-given-parent", Setting::Switch(true))),
        );
        settings.extend((!labels.is_empty()).then_some(("prob-exclusive", Setting::Many(labels))));
        settings
    }

    fn fields_at(point: &Point, _: &ExactContext) -> u16 {
        if matches!(point, Point::World(_) | Point::Probability(_)) { u16::MAX } else { 0 }
    }

    /// Rounded as the output is, so that it equals the value that the user sees there.
    fn probability(&self, context: &ExactContext) -> Option<f64> {
        let mut written = String::new();
        push_rounded(self.value(context), &mut written);
        written.parse().ok()
    }
}
