//! A value of any kind for each period.

use std::borrow::Cow;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{
    Field, Finish, Invalid, Meta, Origin, Period, Point, Reading, Sample, Setting, Site, Snapshot,
    TimeContext, TimeElement, Whole, Writing,
};

/// Time and another kind, kept together. Where a pair would merge 0.9 during `[1, 5]` and 0.1
/// during `[4, 10]` into 0.9 throughout, a timeline knows that it is 0.1 from 6 on. An element is
/// written once for each value.
///
/// With [`TimeContext::transaction`], a `Timeline<TimeElement>` is bitemporal.
///
/// ```
/// use xmorph_meta::{Meta, Probability, Timeline};
///
/// let during = |time: &str, p: &str| Timeline::<Probability>::new(time.parse().unwrap(), p.parse().unwrap());
/// let both = during("[1, 5]", "0.9").union(&during("[4, 10]", "0.1"), &Default::default());
/// let values: Vec<_> = both.values().iter().map(|(time, p)| format!("{p} in {time}")).collect();
/// assert_eq!(values, ["0.9 in [1, 5]", "0.1 in [6, 10]"]);
/// ```
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound = "M: Meta")]
pub struct Timeline<M>(Steps<M>);

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound = "M: Meta")]
enum Steps<M> {
    /// One value whenever it holds, as every source element has. Also the empty timeline.
    Uniform((TimeElement, M)),
    /// In order, with at least two different values, and no equal ones that touch.
    Varying(Arc<[(Period, M)]>),
}

type Context<M> = (TimeContext, <M as Meta>::Context);

impl<M: Meta> Timeline<M> {
    /// One value during a time, and nothing outside it.
    pub fn new(time: TimeElement, value: M) -> Self {
        Self(Steps::Uniform((time, value)))
    }

    /// Each value with all the time for which it holds, earliest first.
    pub fn values(&self) -> Vec<(TimeElement, M)> {
        /// Looking further back for an equal value would make this quadratic.
        const LOOK_BACK: usize = 128;
        let mut values: Vec<(Vec<Period>, M)> = Vec::new();
        for (period, value) in self.steps().iter() {
            match values.iter_mut().rev().take(LOOK_BACK).find(|known| known.1 == *value) {
                Some(known) => known.0.push(*period),
                None => values.push((vec![*period], value.clone())),
            }
        }
        values.into_iter().map(|(periods, value)| (periods.into(), value)).collect()
    }

    fn steps(&self) -> Cow<'_, [(Period, M)]> {
        match &self.0 {
            Steps::Uniform((_, value)) if value.is_empty() => Cow::Borrowed(&[]),
            Steps::Uniform((time, value)) => {
                time.periods().iter().map(|&period| (period, value.clone())).collect()
            }
            Steps::Varying(steps) => Cow::Borrowed(steps),
        }
    }

    /// From steps that are in order and do not overlap.
    fn from_steps(mut steps: Vec<(Period, M)>) -> Self {
        steps.retain(|(period, value)| !period.is_empty() && !value.is_empty());
        steps.dedup_by(|next, kept| {
            let joins = kept.0.end() == next.0.start() && kept.1 == next.1;
            kept.0 = if joins { Period::new(kept.0.start(), next.0.end()) } else { kept.0 };
            joins
        });
        if steps.iter().any(|step| step.1 != steps[0].1) {
            return Self(Steps::Varying(steps.into()));
        }
        Self::new(
            steps.iter().map(|step| step.0).collect(),
            steps.into_iter().next().map_or_else(M::always, |step| step.1),
        )
    }

    /// The timeline as a pair: all its time, and the union of its values.
    fn overall(&self, context: &Context<M>) -> Cow<'_, (TimeElement, M)> {
        match &self.0 {
            Steps::Uniform(pair) => Cow::Borrowed(pair),
            Steps::Varying(steps) => Cow::Owned((
                steps.iter().map(|step| step.0).collect(),
                M::union_all(&steps[0].1, steps[1..].iter().map(|step| &step.1), &context.1),
            )),
        }
    }

    /// Unites by halves, so that each step is copied a logarithmic number of times.
    fn unite(timelines: &[&Self], context: &Context<M>) -> Self {
        match timelines {
            [] => Self::from_steps(Vec::new()),
            [only] => (*only).clone(),
            _ => {
                let (first, second) = timelines.split_at(timelines.len() / 2);
                Self::unite(first, context).union(&Self::unite(second, context), context)
            }
        }
    }
}

impl<M: Meta> PartialEq for Timeline<M> {
    fn eq(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Steps::Uniform(this), Steps::Uniform(that)) => {
                this == that || (this.is_empty() && that.is_empty())
            }
            (Steps::Varying(these), Steps::Varying(those)) => {
                Arc::ptr_eq(these, those) || these == those
            }
            _ => false,
        }
    }
}

impl<M: Meta> Meta for Timeline<M> {
    type Context = Context<M>;

    fn always() -> Self {
        Self(Steps::Uniform(Meta::always()))
    }

    fn is_empty(&self) -> bool {
        matches!(&self.0, Steps::Uniform(pair) if pair.is_empty())
    }

    fn union(&self, other: &Self, context: &Context<M>) -> Self {
        let sides = [self.steps(), other.steps()];
        let mut bounds: Vec<_> = sides
            .iter()
            .flat_map(|steps| steps.iter())
            .flat_map(|step| [step.0.start(), step.0.end()])
            .collect();
        bounds.sort();
        let mut rests = sides.each_ref().map(|steps| &steps[..]);
        // A bound that is both a start and an end has been sorted in twice, and leaves no step.
        let step = |bounds: &[_]| {
            let period =
                Some(Period::new(bounds[0], bounds[1])).filter(|period| !period.is_empty())?;
            let [this, that] = rests.each_mut().map(|rest| {
                *rest =
                    &rest[rest.iter().take_while(|step| step.0.end() <= period.start()).count()..];
                rest.first().filter(|step| step.0.start() <= period.start())
            });
            let (within, value) = match (this, that) {
                (Some(this), Some(that)) => {
                    (this.0.intersect(&that.0), this.1.union(&that.1, &context.1))
                }
                _ => this.or(that)?.clone(),
            };
            Some((within.intersect(&period), value))
        };
        Self::from_steps(bounds.windows(2).filter_map(step).collect())
    }

    fn intersect(&self, other: &Self, context: &Context<M>) -> Self {
        if let (Steps::Uniform(this), Steps::Uniform(that)) = (&self.0, &other.0) {
            return Self(Steps::Uniform(this.intersect(that, context)));
        }
        let (those, mut common) = (other.steps(), Vec::new());
        for (period, value) in self.steps().iter() {
            let later = &those[those.partition_point(|step| step.0.end() <= period.start())..];
            let overlapping = later.iter().take_while(|step| step.0.start() < period.end());
            common.extend(
                overlapping
                    .map(|step| (period.intersect(&step.0), value.intersect(&step.1, &context.1))),
            );
        }
        Self::from_steps(common)
    }

    fn fields(context: &Context<M>) -> Vec<Field> {
        <(TimeElement, M)>::fields(context)
    }

    fn read(fields: Reading<'_>, context: &Context<M>) -> Result<Self, Invalid> {
        Meta::read(fields, context).map(Steps::Uniform).map(Self)
    }

    /// Only a timeline that needs no [`split`](Meta::split) is written whole.
    fn write(&self, fields: &mut Writing<'_>, context: &Context<M>) {
        self.overall(context).write(fields, context);
    }

    fn union_all<'a>(
        first: &'a Self,
        rest: impl Iterator<Item = &'a Self> + Clone,
        context: &Context<M>,
    ) -> Self {
        Self::unite(&std::iter::once(first).chain(rest).collect::<Vec<_>>(), context)
    }

    /// A kind whose union remembers its members, as a lineage does, holds each member once for
    /// every step of the result that the member spans.
    fn union_size(values: &[&Self], context: &Context<M>) -> u64 {
        let steps: Vec<_> = values.iter().flat_map(|value| value.steps().into_owned()).collect();
        let changes = Period::changes(steps.iter().map(|step| &step.0));
        let index = |instant| changes.partition_point(|&change| change < instant) as u64;
        let size = |(period, value): &(Period, M)| {
            (index(period.end()) - index(period.start())) * M::union_size(&[value], &context.1)
        };
        steps.iter().map(size).sum()
    }

    fn field_count(context: &Context<M>) -> usize {
        <(TimeElement, M)>::field_count(context)
    }

    fn inherit(
        &mut self,
        parent: &Self,
        origin: &mut Origin<'_>,
        context: &Context<M>,
    ) -> Result<(), Invalid> {
        let mut own = self.overall(context).into_owned();
        own.inherit(&parent.overall(context), origin, context)
            .map(|()| self.0 = Steps::Uniform(own))
    }

    fn prepare(context: &mut Context<M>, whole: &Whole) {
        <(TimeElement, M)>::prepare(context, whole);
    }

    fn finish(context: &mut Context<M>) -> Finish {
        <(TimeElement, M)>::finish(context)
    }

    fn write_under(&self, parent: &Self, fields: &mut Writing<'_>, context: &Context<M>) {
        self.overall(context).write_under(&parent.overall(context), fields, context);
    }

    fn split(&self, parent: &Self, site: Site, context: &Context<M>) -> Option<Vec<Self>> {
        let parent = parent.overall(context);
        let mut parts = match &self.0 {
            Steps::Uniform(pair) => pair.split(&parent, site, context)?,
            Steps::Varying(_) => {
                let parts = |pair: (TimeElement, M)| {
                    pair.split(&parent, site, context).unwrap_or_else(|| vec![pair])
                };
                self.values().into_iter().flat_map(parts).collect()
            }
        };
        parts.sort_by_key(|part| part.extent().start());
        Some(parts.into_iter().map(Steps::Uniform).map(Self).collect())
    }

    fn can_be_written(&self, context: &Context<M>) -> bool {
        self.steps().iter().all(|step| step.1.can_be_written(&context.1))
    }

    fn extent(&self) -> Period {
        match &self.0 {
            Steps::Uniform(pair) => pair.extent(),
            Steps::Varying(steps) => {
                Period::new(steps[0].0.start(), steps[steps.len() - 1].0.end())
            }
        }
    }

    fn valid_time(&self, context: &Context<M>) -> Option<TimeElement> {
        self.overall(context).valid_time(context)
    }

    fn during(time: &TimeElement, context: &Context<M>) -> Option<Self> {
        Meta::during(time, context).map(Steps::Uniform).map(Self)
    }

    fn is_hidden_from(&self, viewers: &Self, context: &Context<M>) -> bool {
        if !Self::can_hide(context) {
            return false;
        }
        let viewers = &viewers.overall(context).1;
        match &self.0 {
            Steps::Uniform((_, value)) => value.is_hidden_from(viewers, &context.1),
            Steps::Varying(steps) => {
                steps.iter().any(|step| step.1.is_hidden_from(viewers, &context.1))
            }
        }
    }

    fn can_hide(context: &Context<M>) -> bool {
        M::can_hide(&context.1)
    }

    fn remarks(context: &Context<M>) -> Vec<String> {
        M::remarks(&context.1)
    }
}

impl<M: Snapshot> Snapshot for Timeline<M> {
    fn at(&self, point: &Point, context: &Context<M>) -> Option<Self> {
        let uniform_at =
            |pair: &(TimeElement, M)| Some(Self(Steps::Uniform(pair.at(point, context)?)));
        match (point, &self.0) {
            (Point::Both(points), _) => self.at(&points[0], context)?.at(&points[1], context),
            (_, Steps::Uniform(pair)) => uniform_at(pair),
            (_, Steps::Varying(steps)) => {
                let left: Vec<_> = steps
                    .iter()
                    .filter_map(|(period, value)| uniform_at(&((*period).into(), value.clone())))
                    .collect();
                Some(Self::unite(&left.iter().collect::<Vec<_>>(), context))
                    .filter(|rest| !rest.is_empty())
            }
        }
    }

    /// Each instant with each point of the other kind.
    fn points(values: &[&Self], sample: &mut Sample, context: &Context<M>) -> Vec<Point> {
        let pairs: Vec<_> = values.iter().flat_map(|value| value.values()).collect();
        let (times, inner): (Vec<_>, Vec<_>) = pairs.iter().map(|pair| (&pair.0, &pair.1)).unzip();
        let (instants, inner) = (
            TimeElement::points(&times, sample, &context.0),
            M::points(&inner, sample, &context.1),
        );
        sample.pairs(&instants, &inner)
    }

    fn settings(context: &Context<M>) -> Vec<(&'static str, Setting)> {
        let mut settings = <(TimeElement, M)>::settings(context);
        settings.extend((!context.0.is_transaction()).then_some(("joint", Setting::Switch(true))));
        settings
    }

    fn fields_at(point: &Point, context: &Context<M>) -> u16 {
        match point {
            Point::Both(points) => {
                Self::fields_at(&points[0], context) | Self::fields_at(&points[1], context)
            }
            _ => <(TimeElement, M)>::fields_at(point, context),
        }
    }

    fn valid_periods(&self, context: &Context<M>) -> Vec<Period> {
        self.values().iter().flat_map(|pair| pair.valid_periods(context)).collect()
    }

    fn probability(&self, context: &Context<M>) -> Option<f64> {
        self.steps().iter().filter_map(|step| step.1.probability(&context.1)).reduce(f64::max)
    }

    fn time_contexts(context: &Context<M>) -> Vec<&TimeContext> {
        <(TimeElement, M)>::time_contexts(context)
    }
}
