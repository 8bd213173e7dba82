//! Time as attribute text: a list of periods, or a pair of bounds.

use std::fmt;
use std::str::FromStr;

use super::spelling::Bound;
use super::{DateSurvey, Period, TimeContext, TimeElement};
use crate::fields::quoted;
use crate::{Field, Finish, Invalid, Meta, Origin, Reading, Site, Whole, Writing};

/// The fields of one `TimeAttributes`.
#[derive(Clone, Copy, PartialEq)]
struct Slot {
    first: usize,
    is_pair: bool,
}

impl Slot {
    fn mask(self) -> u16 {
        (if self.is_pair { 0b11 } else { 1 }) << self.first
    }
}

impl TimeContext {
    /// Reads a list of periods, such as `[1, 4] [2020-01-01, now]`.
    pub fn list(&self, text: &str) -> Result<TimeElement, Invalid> {
        let malformed = || {
            let cause = format!("{} is not a list of periods", quoted(text));
            Invalid::new(
                cause,
                "write it as \"[1, 4] [8, 12]\", or name a pair with option `time FROM,TO`",
            )
        };
        let mut periods = Vec::new();
        let mut rest = text.trim();
        while !rest.is_empty() || periods.is_empty() {
            let bracket = rest.strip_prefix('[').and_then(|rest| rest.split_once(']'));
            let (inside, after) = bracket.ok_or_else(malformed)?;
            // A pattern such as `%b %d, %Y` has commas of its own, so try the first few.
            let commas = inside.match_indices(',').take(4);
            let mut tries =
                commas.map(|(at, _)| self.read_period(&inside[..at], &inside[at + 1..]));
            let first = tries.next().ok_or_else(malformed)?;
            let period = first.or_else(|fault| tries.find_map(Result::ok).ok_or(fault));
            periods.push(period.map_err(|fault| Invalid::new(fault.cause(), fault.remedy()))?);
            rest = after.trim_start_matches(|c: char| c.is_whitespace() || c == ',' || c == ';');
        }
        Ok(periods.into())
    }

    /// Writes a list of periods as the input would spell it.
    pub fn show(&self, time: &TimeElement) -> String {
        let mut text = String::new();
        self.write_list(time, &mut text);
        text
    }

    #[inline]
    fn write_slot(
        &self,
        time: &TimeElement,
        Slot { first, is_pair }: Slot,
        fields: &mut Writing<'_>,
    ) {
        if !is_pair {
            return self.write_list(time, fields.field(first));
        }
        let Some(period) = time.periods().first() else { return };
        if !period.start.is_open() {
            self.write_bound(period.start, Bound::Start, fields.field(first));
        }
        if !period.end.is_open() {
            self.write_bound(period.end, Bound::End, fields.field(first + 1));
        }
    }

    #[inline]
    fn write_list(&self, time: &TimeElement, out: &mut String) {
        for (index, period) in time.periods().iter().enumerate() {
            if index > 0 {
                out.push(' ');
            }
            out.push('[');
            self.write_bound(period.start, Bound::Start, out);
            out.push_str(", ");
            self.write_bound(period.end, Bound::End, out);
            out.push(']');
        }
    }

    #[inline]
    fn slots(&self) -> impl Iterator<Item = Slot> {
        self.rules.iter().scan(0, |next, rule| {
            let first = std::mem::replace(next, *next + rule.names.len());
            Some(Slot { first, is_pair: rule.names.len() == 2 })
        })
    }

    /// Where an element's time goes: where its source had it, or else in the first attributes
    /// that do not clash with the element's ordinary ones.
    #[inline]
    fn slots_at(&self, site: Site) -> impl Iterator<Item = Slot> {
        let free = move || self.slots().filter(move |slot| site.is_free(slot.mask()));
        let stated = move || free().filter(move |slot| site.stated(slot.mask()));
        let fallback = stated().next().is_none().then(|| {
            // The default rule applies everywhere, but the user's names read better.
            let default = self.has_default_rule.then(|| self.slots().last()).flatten();
            let mut asked_for = free().filter(|slot| Some(*slot) != default);
            asked_for.find(|slot| site.applies(slot.mask())).or_else(|| free().next())
        });
        stated().chain(fallback.flatten())
    }
}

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
        let mut all: Option<Self> = None;
        for Slot { first, is_pair } in context.slots() {
            let time = match (fields.get(first), is_pair.then(|| fields.get(first + 1))) {
                (None, None | Some(None)) => continue,
                (Some(list), None) => context.list(list),
                (start, Some(end)) => {
                    context.read_period(start.unwrap_or(""), end.unwrap_or("")).map(Self::from)
                }
            };
            let time = time.map_err(|invalid| invalid.shifted(first))?;
            all = Some(match all {
                Some(earlier) => earlier.common(&time),
                None => time,
            });
        }
        Ok(all.unwrap_or_else(Self::always))
    }

    #[inline(always)]
    fn read_in_place(&mut self, fields: Reading<'_>, context: &TimeContext) -> Result<(), Invalid> {
        let plain = match (context.rules.len(), fields.texts()) {
            (1, [Some(list)]) => context.dialect().plain_list(list),
            (1, [Some(start), Some(end)]) => context.dialect().plain_pair(start, end),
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
        if let [only] = &context.rules[..] {
            let slot = Slot { first: 0, is_pair: only.names.len() == 2 };
            if fields.site().is_free(slot.mask()) {
                context.write_slot(self, slot, fields);
            }
            return;
        }
        context.slots_at(fields.site()).for_each(|slot| context.write_slot(self, slot, fields));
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
            [only] => only.names.len(),
            rules => rules.iter().map(|rule| rule.names.len()).sum(),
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

    fn recall(context: &mut TimeContext, whole: &Whole) {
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
            && context.slots_at(site).any(|slot| slot.is_pair)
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
