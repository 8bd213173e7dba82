//! A choice between two kinds that is made at run time.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use crate::{
    Field, Finish, Invalid, Meta, Origin, Period, Point, Reading, Sample, Setting, Site, Snapshot,
    TimeContext, TimeElement, Whole, Writing,
};

/// The context of an [`Either`]: that of the kind chosen.
#[derive(Clone, Debug)]
pub enum Choice<A, B> {
    /// The first kind.
    First(A),
    /// The second kind.
    Second(B),
}

/// One of two kinds, as the context chooses. `Either<(), M>` is an `M` that can be switched off.
///
/// Nested in pairs, it makes one type of every combination of kinds, so that a program compiles
/// the renderer once for them all.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound = "A: Meta, B: Meta")]
pub struct Either<A, B>(Value<A, B>);

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound = "A: Meta, B: Meta")]
enum Value<A, B> {
    /// `always` has no context to choose by.
    Always,
    First(A),
    Second(B),
}

impl<A: Meta, B: Meta> Either<A, B> {
    fn first(&self) -> Cow<'_, A> {
        if let Value::First(value) = &self.0 {
            Cow::Borrowed(value)
        } else {
            Cow::Owned(A::always())
        }
    }

    fn second(&self) -> Cow<'_, B> {
        if let Value::Second(value) = &self.0 {
            Cow::Borrowed(value)
        } else {
            Cow::Owned(B::always())
        }
    }
}

/// Evaluates `body` for the chosen kind, with a function that unwraps a value of that kind and one
/// that wraps it.
macro_rules! on_values {
    ($context:ident, |$get:pat_param, $put:pat_param| $body:expr) => {
        match $context {
            Choice::First($context) => {
                let ($get, $put) = (Self::first, |value: A| Self(Value::First(value)));
                $body
            }
            Choice::Second($context) => {
                let ($get, $put) = (Self::second, |value: B| Self(Value::Second(value)));
                $body
            }
        }
    };
}

/// Calls the chosen kind's function, with its context last.
macro_rules! on_kind {
    ($function:ident($($argument:expr,)* ; $context:ident)) => {
        match $context {
            Choice::First(context) => A::$function($($argument,)* context),
            Choice::Second(context) => B::$function($($argument,)* context),
        }
    };
}

impl<A: Meta, B: Meta> PartialEq for Either<A, B> {
    fn eq(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Value::First(_), _) | (_, Value::First(_)) => self.first() == other.first(),
            _ => self.second() == other.second(),
        }
    }
}

impl<A: Meta, B: Meta> Meta for Either<A, B> {
    type Context = Choice<A::Context, B::Context>;

    fn always() -> Self {
        Self(Value::Always)
    }

    fn is_empty(&self) -> bool {
        match &self.0 {
            Value::Always => false,
            Value::First(value) => value.is_empty(),
            Value::Second(value) => value.is_empty(),
        }
    }

    fn union(&self, other: &Self, context: &Self::Context) -> Self {
        on_values!(context, |get, put| put(get(self).union(&get(other), context)))
    }

    fn intersect(&self, other: &Self, context: &Self::Context) -> Self {
        on_values!(context, |get, put| put(get(self).intersect(&get(other), context)))
    }

    fn fields(context: &Self::Context) -> Vec<Field> {
        on_kind!(fields(; context))
    }

    fn read(fields: Reading<'_>, context: &Self::Context) -> Result<Self, Invalid> {
        on_values!(context, |_, put| Meta::read(fields, context).map(put))
    }

    fn write(&self, fields: &mut Writing<'_>, context: &Self::Context) {
        on_values!(context, |get, _| get(self).write(fields, context));
    }

    fn union_all<'a>(
        first: &'a Self,
        rest: impl Iterator<Item = &'a Self> + Clone,
        context: &Self::Context,
    ) -> Self {
        on_values!(context, |get, put| {
            let rest: Vec<_> = rest.map(get).collect();
            put(Meta::union_all(&*get(first), rest.iter().map(|value| &**value), context))
        })
    }

    fn union_size(values: &[&Self], context: &Self::Context) -> u64 {
        on_values!(context, |get, _| {
            let inner: Vec<_> = values.iter().map(|value| get(value)).collect();
            Meta::union_size(&inner.iter().map(|value| &**value).collect::<Vec<_>>(), context)
        })
    }

    fn coalesce(values: &mut Vec<Self>, context: &Self::Context) {
        on_values!(context, |get, put| {
            let mut inner = values.iter().map(|value| get(value).into_owned()).collect();
            Meta::coalesce(&mut inner, context);
            *values = inner.into_iter().map(put).collect();
        });
    }

    fn field_count(context: &Self::Context) -> usize {
        on_kind!(field_count(; context))
    }

    fn inherit(
        &mut self,
        parent: &Self,
        origin: &mut Origin<'_>,
        context: &Self::Context,
    ) -> Result<(), Invalid> {
        on_values!(context, |get, put| {
            let mut own = get(self).into_owned();
            own.inherit(&get(parent), origin, context).map(|()| *self = put(own))
        })
    }

    fn prepare(context: &mut Self::Context, whole: &Whole) {
        match context {
            Choice::First(context) => A::prepare(context, whole),
            Choice::Second(context) => B::prepare(context, whole),
        }
    }

    fn finish(context: &mut Self::Context) -> Finish {
        on_kind!(finish(; context))
    }

    fn write_under(&self, parent: &Self, fields: &mut Writing<'_>, context: &Self::Context) {
        on_values!(context, |get, _| get(self).write_under(&get(parent), fields, context));
    }

    fn split(&self, parent: &Self, site: Site, context: &Self::Context) -> Option<Vec<Self>> {
        on_values!(context, |get, put| Some(
            get(self).split(&get(parent), site, context)?.into_iter().map(put).collect()
        ))
    }

    fn can_be_written(&self, context: &Self::Context) -> bool {
        on_values!(context, |get, _| get(self).can_be_written(context))
    }

    fn extent(&self) -> Period {
        self.first().extent().intersect(&self.second().extent())
    }

    fn valid_time(&self, context: &Self::Context) -> Option<TimeElement> {
        on_values!(context, |get, _| get(self).valid_time(context))
    }

    fn during(time: &TimeElement, context: &Self::Context) -> Option<Self> {
        on_values!(context, |_, put| Meta::during(time, context).map(put))
    }

    fn is_hidden_from(&self, viewers: &Self, context: &Self::Context) -> bool {
        on_values!(context, |get, _| get(self).is_hidden_from(&get(viewers), context))
    }

    fn can_hide(context: &Self::Context) -> bool {
        on_kind!(can_hide(; context))
    }

    fn remarks(context: &Self::Context) -> Vec<String> {
        on_kind!(remarks(; context))
    }
}

impl<A: Snapshot, B: Snapshot> Snapshot for Either<A, B> {
    fn at(&self, point: &Point, context: &Self::Context) -> Option<Self> {
        on_values!(context, |get, put| get(self).at(point, context).map(put))
    }

    fn points(values: &[&Self], sample: &mut Sample, context: &Self::Context) -> Vec<Point> {
        on_values!(context, |get, _| {
            let inner: Vec<_> = values.iter().map(|value| get(value)).collect();
            Snapshot::points(
                &inner.iter().map(|value| &**value).collect::<Vec<_>>(),
                sample,
                context,
            )
        })
    }

    fn settings(context: &Self::Context) -> Vec<(&'static str, Setting)> {
        on_kind!(settings(; context))
    }

    fn fields_at(point: &Point, context: &Self::Context) -> u16 {
        on_kind!(fields_at(point, ; context))
    }

    fn valid_periods(&self, context: &Self::Context) -> Vec<Period> {
        on_values!(context, |get, _| get(self).valid_periods(context))
    }

    fn probability(&self, context: &Self::Context) -> Option<f64> {
        on_values!(context, |get, _| get(self).probability(context))
    }

    fn time_contexts(context: &Self::Context) -> Vec<&TimeContext> {
        on_kind!(time_contexts(; context))
    }
}
