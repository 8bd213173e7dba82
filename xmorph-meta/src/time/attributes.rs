//! Time as a kind of annotation.

use std::fmt;
use std::str::FromStr;

use super::notation::Seen;
use super::{DateSurvey, Period, TimeContext, TimeElement};
use crate::{Field, Finish, Invalid, Meta, Origin, Part, Reading, Site, Whole, Writing};

impl Meta for TimeElement {
    type Context = TimeContext;

    #[inline]
    fn always() -> Self {
        Period::ALWAYS.into()
    }

    #[inline]
    fn is_empty(&self) -> bool {
        self.periods().is_empty()
    }

    fn union(&self, other: &Self, context: &TimeContext) -> Self {
        Self::union_all(self, [other].into_iter(), context)
    }

    #[inline(always)]
    fn intersect(&self, other: &Self, _: &TimeContext) -> Self {
        self.common(other)
    }

    fn fields(context: &TimeContext) -> Vec<Field> {
        context.fields()
    }

    fn read(fields: Reading<'_>, context: &TimeContext) -> Result<Self, Invalid> {
        Ok(context.read_rules(fields)?.unwrap_or_else(Self::always))
    }

    #[inline(always)]
    fn read_in_place(&mut self, fields: Reading<'_>, context: &TimeContext) -> Result<(), Invalid> {
        let holders = context.rules[0].holders();
        let plain = match (holders, fields.texts()) {
            ([_], [Some(list)] | [Some(list), None]) => {
                context.dialect().plain_list(list).inspect(|_| context.see(0, Seen::List))
            }
            ([_, last], [Some(start), Some(end)] | [Some(start), Some(end), None])
                if last.part == Part::End =>
            {
                context.dialect().plain_pair(start, end)
            }
            ([first, last], [Some(start), next, None])
                if last.part == Part::Next && first.part == Part::Start =>
            {
                context.dialect().plain_until(start, *next)
            }
            _ => None,
        };
        match plain {
            Some(period) => self.set(period),
            None => *self = Self::read(fields, context)?,
        }
        Ok(())
    }

    #[inline]
    fn write(&self, fields: &mut Writing<'_>, context: &TimeContext) {
        match (&context.rules[..], self.periods()) {
            ([only], [period, ..]) if only.holders().len() == 2 && only.is_plain() => {
                if fields.site().is_free(0b11) {
                    context.write_pair(period, (0, 1, Part::End), fields);
                }
            }
            ([_], _) if context.has_default_rule => {
                if fields.site().is_free(1) {
                    context.write_list(self, fields.field(0));
                }
            }
            _ => context
                .rules_at(fields.site())
                .for_each(|rule| context.write_rule(self, rule, fields)),
        }
    }

    fn union_all<'a>(
        first: &'a Self,
        rest: impl Iterator<Item = &'a Self> + Clone,
        _: &TimeContext,
    ) -> Self {
        // Members often share one inherited list, which may be long. It is read once, and if it is
        // the union it stays shared, so that comparing a member with the union takes no time.
        let longest = rest.clone().fold(first, |longest, next| {
            if next.as_read().len() > longest.as_read().len() { next } else { longest }
        });
        let (mut previous, mut has_longest) = (&[][..], false);
        let distinct = std::iter::once(first).chain(rest).map(Self::periods).filter(|&periods| {
            let before: &[Period] = std::mem::replace(&mut previous, periods);
            let is_again = std::ptr::eq(periods, longest.periods())
                && std::mem::replace(&mut has_longest, true);
            !is_again && !std::ptr::eq(periods, before)
        });
        let all: Self = distinct.flatten().copied().collect();
        if all.as_read().len() > 1 && all == *longest { longest.clone() } else { all }
    }

    #[inline]
    fn field_count(context: &TimeContext) -> usize {
        match &context.rules[..] {
            [only] => only.holders().len(),
            rules => rules.iter().map(|rule| rule.holders().len()).sum(),
        }
    }

    #[inline(always)]
    fn inherit(
        &mut self,
        parent: &Self,
        origin: &mut Origin<'_>,
        context: &TimeContext,
    ) -> Result<(), Invalid> {
        context.observe(self.as_read());
        if !(origin.is_stated() && self.is_one_period_within(parent)) {
            let stated = self.as_read().len();
            origin.fit(self, parent, context);
            if self.as_read().len() > stated && !std::ptr::eq(self.as_read(), parent.as_read()) {
                origin.report_copy(size_of_val(&self.as_read()[stated..]));
            }
        }
        Ok(())
    }

    fn passes_down(_: &TimeContext) -> bool {
        true
    }

    fn prepare(context: &mut TimeContext, whole: &Whole) {
        context.prepare_rules();
        if whole.has_dates(context.is_transaction()) {
            *context = std::mem::take(context).with_dates();
        }
    }

    fn finish(context: &mut TimeContext) -> Finish {
        context.finish()
    }

    #[inline]
    fn split(&self, parent: &Self, site: Site, context: &TimeContext) -> Option<Vec<Self>> {
        let periods = self.as_read();
        let splits = periods.len() > 1
            && context.rules_at(site).any(|rule| context.holds_one_period(rule))
            && (site.is_stated() || self != parent);
        splits.then(|| periods.iter().map(|period| Self::from(*period)).collect())
    }

    fn extent(&self) -> Period {
        let periods = self.as_read();
        Period::new(periods[0].start, periods[periods.len() - 1].end)
    }

    fn valid_time(&self, context: &TimeContext) -> Option<Self> {
        (!context.is_transaction()).then(|| self.clone())
    }

    fn during(time: &Self, context: &TimeContext) -> Option<Self> {
        time.valid_time(context)
    }
}

impl FromStr for TimeElement {
    type Err = Invalid;

    /// Reads a list of periods with the default options. As in a document, integers are years if
    /// any bound is a date.
    fn from_str(text: &str) -> Result<Self, Invalid> {
        let is_date = |bound: &str| DateSurvey::of(bound.trim()).has_plain_date();
        match text.split(['[', ']', ',']).any(is_date) {
            true => TimeContext::default().with_dates().list(text),
            false => TimeContext::default().list(text),
        }
    }
}

impl fmt::Display for TimeElement {
    /// Writes a list of periods. [`TimeContext::show`] also keeps irregular spellings.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&TimeContext::default().show(self))
    }
}

impl fmt::Debug for TimeElement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{self}\"")
    }
}
