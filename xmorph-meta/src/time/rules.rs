//! Which of a context's rules an element's time is read from, and which it is written to.

use super::notation::Seen;
use super::parse::next_unit;
use super::spelling::Bound;
use super::{Instant, Period, TimeContext, TimeElement};
use crate::{Invalid, Part, Reading, Site, Spec, Writing};

/// One rule, and where its fields are among those of the context.
#[derive(Clone, Copy)]
pub(super) struct Rule<'a> {
    pub spec: &'a Spec,
    pub index: usize,
    pub first: usize,
}

impl Rule<'_> {
    #[inline]
    fn mask(self) -> u16 {
        (((1_u32 << self.spec.holders().len()) - 1) << self.first) as u16
    }

    /// The fields of the start, or of the end, with their parts.
    fn side(self, is_start: bool) -> impl Iterator<Item = (usize, Part)> + Clone {
        let fields = (self.first..).zip(self.spec.holders().iter().map(|holder| holder.part));
        fields.filter(move |field| matches!(field.1, Part::Start | Part::Whole) == is_start)
    }

    #[inline]
    fn excludes(self, field: usize) -> bool {
        self.spec.holders()[field - self.first].is_excluded
    }

    /// The alternative that the source had, or else the first that can be written.
    fn written_side(self, is_start: bool, site: Site) -> Option<(usize, Part)> {
        let mut fields =
            self.side(is_start).filter(|field| field.1 != Part::Next && !self.excludes(field.0));
        fields.clone().find(|field| site.stated(1 << field.0)).or(fields.next())
    }
}

impl TimeContext {
    #[inline]
    pub(super) fn all_rules(&self) -> impl Iterator<Item = Rule<'_>> + Clone {
        self.rules.iter().enumerate().scan(0, |next, (index, spec)| {
            Some(Rule { spec, index, first: std::mem::replace(next, *next + spec.holders().len()) })
        })
    }

    fn default_rule(&self) -> Option<Rule<'_>> {
        self.all_rules().last().filter(|_| self.has_default_rule)
    }

    pub(super) fn is_output(&self, spec: &Spec) -> bool {
        self.output.as_ref().is_some_and(|output| output.holders() == spec.holders())
    }

    /// Whether any element can be given a time by this rule: it is a pair, or a list of periods.
    fn is_general(&self, rule: Rule<'_>) -> bool {
        rule.spec.is_plain() && !self.holds_intervals(rule.index)
    }

    /// Adds the rules that only reading needs. Whether one attribute replaces the default shows in
    /// its values, so until then the default is read too.
    pub(super) fn prepare_rules(&mut self) {
        let default = if self.is_transaction() { "TransactionTime" } else { "TimeElement" };
        let is_pair = |spec: &Spec| spec.names().len() == 2 && spec.elements().is_none();
        let is_replaced = self.rules.iter().all(Spec::is_plain) && self.rules.iter().any(is_pair);
        let default = Spec::attribute(default);
        if !is_replaced && self.rules.iter().all(|spec| spec.holders() != default.holders()) {
            self.rules.push(default);
            self.has_default_rule = true;
        }
        if let Some(mut output) = self.output.clone() {
            let index = self.rules.len() - usize::from(self.has_default_rule);
            output.elements = Some(Vec::new());
            if !self.rules.iter().any(|spec| self.is_output(spec)) {
                self.rules.insert(index, output);
            }
        }
    }

    /// Drops the default if lists of periods have replaced it. Returns whether it had been read.
    pub(super) fn settle_rules(&mut self) -> bool {
        let Some(default) = self.default_rule() else { return false };
        let replaces = |rule: Rule<'_>| {
            rule.index != default.index
                && rule.spec.elements().is_none()
                && self.has_seen(rule.index, Seen::List)
        };
        let is_replaced = self.has_seen(default.index, Seen::List)
            && !self.is_output(default.spec)
            && self.all_rules().all(|rule| self.is_general(rule))
            && self.all_rules().any(replaces);
        if is_replaced {
            self.rules.pop();
            self.has_default_rule = false;
        }
        is_replaced
    }

    /// What all the rules say together. The default attribute wins over a form that cannot hold every
    /// time, so that an output reads back as it was written.
    pub(super) fn read_rules(&self, fields: Reading<'_>) -> Result<Option<TimeElement>, Invalid> {
        let is_stated = |rule: &Rule<'_>| {
            (0..rule.spec.holders().len()).any(|index| fields.get(rule.first + index).is_some())
        };
        let wins = |rule: &Rule<'_>| {
            (self.has_default_rule && rule.index + 1 == self.rules.len())
                || self.is_output(rule.spec)
        };
        let stated = self.all_rules().filter(is_stated);
        let has_winner = stated.clone().any(|rule| wins(&rule));
        let is_overruled = |rule: &Rule<'_>| {
            let holds_interval = || {
                rule.spec.names().len() == 1
                    && fields
                        .get(rule.first)
                        .is_some_and(|text| !text.trim_start().starts_with('['))
            };
            has_winner && !wins(rule) && (!rule.spec.is_plain() || holds_interval())
        };
        let mut all: Option<TimeElement> = None;
        for rule in stated.filter(|rule| !is_overruled(rule)) {
            let time = self.read_rule(rule, fields)?;
            all = Some(all.map_or_else(|| time.clone(), |earlier| earlier.common(&time)));
        }
        Ok(all)
    }

    #[inline]
    fn read_rule(&self, rule: Rule<'_>, fields: Reading<'_>) -> Result<TimeElement, Invalid> {
        let side = |is_start| {
            rule.side(is_start).find_map(|(field, part)| Some((field, part, fields.get(field)?)))
        };
        let (start_field, part, start) = side(true).unwrap_or((rule.first, Part::Start, ""));
        if part == Part::Whole {
            return self.read_value(start, rule).map_err(|invalid| invalid.shifted(start_field));
        }
        let (end_field, part, end) = side(false).unwrap_or((start_field, Part::End, ""));
        let period = match part {
            Part::End
                if !end.is_empty()
                    || !rule
                        .spec
                        .holders()
                        .iter()
                        .any(|holder| matches!(holder.part, Part::Length | Part::Next)) =>
            {
                match [start_field, end_field].map(|field| rule.excludes(field)) {
                    [false, false] => self.read_period(start, end),
                    excluded => self.read_between(start, end, excluded),
                }
            }
            Part::Next => self.read_until(start, end),
            _ => self.read_length(start, end),
        };
        // A period blames field 0 for its start, and field 1 for its end.
        let blame = |invalid: Invalid| match invalid.field() {
            0 => invalid.shifted(start_field),
            _ => invalid.shifted(end_field.max(1) - 1),
        };
        period.map(TimeElement::from).map_err(blame)
    }

    /// A period without the unit of its start, of its end, or of both.
    fn read_between(&self, start: &str, end: &str, excluded: [bool; 2]) -> Result<Period, Invalid> {
        let regular = |bound: Instant| Instant { spelling: bound.spelling.regular(), ..bound };
        let Period { start: mut first, end: mut last } = self.read_period(start, end)?;
        if excluded[0] && !first.is_open() {
            first = regular(next_unit(first));
        }
        if excluded[1] && !last.is_open() {
            last = regular(self.read_period(end, "")?.start);
        }
        Ok(Period::new(first, last.max(first)))
    }

    /// Where an element's time goes: where its source had it, or else in the first attributes
    /// that do not clash with the element's ordinary ones.
    #[inline]
    pub(super) fn rules_at(&self, site: Site) -> impl Iterator<Item = Rule<'_>> {
        let free = move || self.all_rules().filter(move |rule| site.is_free(rule.mask()));
        let stated = move || {
            free().filter(move |rule| match self.output {
                Some(_) => self.is_output(rule.spec),
                None => site.stated(rule.mask()) && !rule.spec.is_read_only(),
            })
        };
        let fallback = stated().next().is_none().then(|| {
            let is_default =
                |rule: &Rule<'_>| self.has_default_rule && rule.index + 1 == self.rules.len();
            if !self.all_rules().all(|rule| self.is_general(rule)) && self.has_default_rule {
                return free().find(is_default);
            }
            // The default rule applies everywhere, but the user's names read better.
            let mut asked_for = free().filter(|rule| !is_default(rule) && rule.spec.is_plain());
            asked_for.find(|rule| site.applies(rule.mask())).or_else(|| free().next())
        });
        stated().chain(fallback.flatten())
    }

    /// Whether the rule's fields hold one period at most.
    #[inline]
    pub(super) fn holds_one_period(&self, rule: Rule<'_>) -> bool {
        rule.spec.names().len() == 2 || self.holds_intervals(rule.index)
    }

    #[inline]
    pub(super) fn write_rule(&self, time: &TimeElement, rule: Rule<'_>, fields: &mut Writing<'_>) {
        let site = fields.site();
        let Some((start, _)) = rule.written_side(true, site) else { return };
        if !self.holds_one_period(rule) {
            return self.write_list(time, fields.field(start));
        }
        let Some(period) = time.periods().first() else { return };
        match rule.written_side(false, site) {
            None => self.write_interval(period, fields.field(start)),
            Some((end, part)) => {
                self.write_pair(period, (start, end, part), fields);
                // A length needs a start, and an end that is left out would be taken from a sibling.
                let is_lost = match period.end.is_open() {
                    true => rule.spec.has_next(),
                    false => part == Part::Length && period.start.is_open(),
                };
                if let Some(default) = is_lost.then(|| self.default_rule()).flatten() {
                    self.write_list(time, fields.field(default.first));
                }
            }
        }
    }

    #[inline]
    pub(super) fn write_pair(
        &self,
        period: &Period,
        (start, end, part): (usize, usize, Part),
        fields: &mut Writing<'_>,
    ) {
        if !period.start.is_open() {
            self.write_start(period.start, fields.field(start));
        }
        match part {
            _ if period.end.is_open() => {}
            Part::Length if period.start.is_open() => {}
            Part::Length => self.write_length(period, fields.field(end)),
            _ => self.write_bound(period.end, Bound::End, fields.field(end)),
        }
    }
}
