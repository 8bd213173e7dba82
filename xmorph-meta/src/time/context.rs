//! The options for reading time, and what a document's values share.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU16, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError, RwLock};

use serde::{Deserialize, Serialize};

use super::parse::Dialect;
use super::scanner::Scanner;
use super::spelling::{Bound, Form, Spelling};
use super::{Instant, Period, pattern};
use crate::fields::quoted;
use crate::{Field, Invalid, Setting, Spec};

/// Whether the end of a period belongs to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Ends {
    /// `to="2020-06-01"` still holds on that day.
    Inclusive,
    /// `to="2020-06-01"` no longer holds on that day.
    Exclusive,
}

/// Where a document holds time, as a [`Spec`] says it: `NAME` for one value, `FROM,TO` for a pair,
/// and so on.
pub type TimeAttributes = Spec;

/// How a document writes time. By default it is a list of periods in `TimeElement`.
///
/// ```
/// use xmorph_meta::{Ends, TimeContext};
///
/// let context = TimeContext::default().attributes("from,to".parse()?).ends(Ends::Exclusive);
/// let spring = context.period("2020-03", "2020-06")?;
/// assert_eq!(spring.end(), context.instant("2020-06-01T00:00Z")?);
/// # Ok::<(), xmorph_meta::Invalid>(())
/// ```
#[derive(Debug, Serialize, Deserialize)]
pub struct TimeContext {
    /// The last is the default, until attributes for every element are given.
    pub(super) rules: Vec<TimeAttributes>,
    pub(super) has_default_rule: bool,
    /// The rule that every time is written by, if the user has chosen one.
    #[serde(default)]
    pub(super) output: Option<Spec>,
    /// How the values that have been read were laid out, as `notation` numbers it.
    #[serde(default)]
    pub(super) notations: AtomicU64,
    is_transaction: bool,
    pub(super) ends: Option<Ends>,
    zone_minutes: i32,
    pub(super) pattern: Option<String>,
    /// More spellings of an open end.
    #[serde(default)]
    pub(super) open: Vec<String>,
    pub(super) integers_are_years: bool,
    /// Bare integers are never taken for compact stamps.
    #[serde(default)]
    pub(super) keeps_integers: bool,
    #[serde(default)]
    pub(super) has_stamps: bool,
    /// The text of each time that its `Spelling` cannot reproduce.
    pub(super) irregular: RwLock<BTreeMap<(Instant, Spelling, Bound), String>>,
    /// A bit for each form that has been read, as `scale` numbers them.
    pub(super) forms: AtomicU16,
    /// A bit for each of `open` that has been read.
    #[serde(skip)]
    pub(super) open_seen: AtomicU64,
    /// The first number that was no stamp, and its text.
    #[serde(skip)]
    pub(super) first_plain: Mutex<Option<(i64, String)>>,
    /// How many periods end where they start.
    #[serde(skip)]
    pub(super) without_length: AtomicU64,
}

impl Default for TimeContext {
    fn default() -> Self {
        Self {
            rules: vec![Spec::attribute("TimeElement")],
            has_default_rule: true,
            output: None,
            notations: AtomicU64::default(),
            is_transaction: false,
            ends: None,
            zone_minutes: 0,
            pattern: None,
            open: Vec::new(),
            integers_are_years: false,
            keeps_integers: false,
            has_stamps: false,
            open_seen: AtomicU64::default(),
            first_plain: Mutex::default(),
            irregular: RwLock::default(),
            forms: AtomicU16::default(),
            without_length: AtomicU64::default(),
        }
    }
}

/// A clone also knows what has been read, so it reads and spells times as the original does.
impl Clone for TimeContext {
    fn clone(&self) -> Self {
        let irregular = self.irregular.read().unwrap_or_else(PoisonError::into_inner).clone();
        let first_plain = self.first_plain.lock().unwrap_or_else(PoisonError::into_inner).clone();
        Self {
            rules: self.rules.clone(),
            pattern: self.pattern.clone(),
            open: self.open.clone(),
            irregular: irregular.into(),
            forms: self.forms.load(Relaxed).into(),
            output: self.output.clone(),
            notations: self.notations.load(Relaxed).into(),
            open_seen: self.open_seen.load(Relaxed).into(),
            first_plain: first_plain.into(),
            without_length: self.without_length.load(Relaxed).into(),
            ..*self
        }
    }
}

impl TimeContext {
    /// The context of transaction time: when a fact was on record, and not when it was true. By
    /// default it is a list of periods in `TransactionTime`.
    pub fn transaction() -> Self {
        let rules = vec![Spec::attribute("TransactionTime")];
        Self { rules, is_transaction: true, ..Self::default() }
    }

    /// Whether this is the context of transaction time.
    #[inline]
    pub fn is_transaction(&self) -> bool {
        self.is_transaction
    }

    /// Adds a place that holds time. A pair of attributes for every element replaces the default,
    /// and so does one attribute that turns out to hold lists of periods.
    pub fn attributes(mut self, new: TimeAttributes) -> Self {
        if new.elements.is_none() && new.is_plain() && std::mem::take(&mut self.has_default_rule) {
            self.rules.pop();
        }
        let index = self.rules.len() - usize::from(self.has_default_rule);
        new.join(&mut self.rules, index);
        self
    }

    /// Has every time written in these attributes, wherever it was read from.
    pub fn write_in(self, attributes: TimeAttributes) -> Result<Self, Invalid> {
        if !attributes.is_plain() || attributes.elements.is_some() {
            let cause =
                format!("time cannot be written in {}", quoted(&attributes.spellings().concat()));
            return Err(Invalid::new(
                cause,
                "give FROM,TO or NAME, as attributes of every element",
            ));
        }
        Ok(Self { output: Some(attributes), ..self })
    }

    /// Overrides the default: inclusive for integers and dates, exclusive for decimals and clock
    /// times.
    pub fn ends(self, ends: Ends) -> Self {
        Self { ends: Some(ends), ..self }
    }

    /// Sets the offset, such as `+02:00`, of values that have no zone. The default is UTC.
    pub fn zone(self, offset: &str) -> Result<Self, Invalid> {
        let (_, zone_minutes) = Scanner(offset.trim().as_bytes()).zone(true).ok_or_else(|| {
            Invalid::new(format!("{} is no offset from UTC", quoted(offset)), "write it as +02:00")
        })?;
        Ok(Self { zone_minutes, ..self })
    }

    /// Whether [`ends`](Self::ends) has overridden the default.
    pub fn has_chosen_ends(&self) -> bool {
        self.ends.is_some()
    }

    /// Adds a spelling of an open start or end, such as `0001-01-01`.
    pub fn open(mut self, value: &str) -> Self {
        self.open.push(value.trim().to_owned());
        self
    }

    /// Sets a strftime pattern, which is tried before the built-in forms. The word `integer` in its
    /// place keeps `20200131` from being read as a date.
    pub fn format(self, pattern: &str) -> Result<Self, Invalid> {
        if pattern == "integer" {
            return Ok(Self { keeps_integers: true, ..self });
        }
        let Some(checked) = pattern::checked(pattern) else {
            let cause = format!("{} is no strftime pattern", quoted(pattern));
            return Err(Invalid::new(
                cause,
                "write it as %d/%m/%Y or %Y-%m-%d %H:%M, or give the word integer",
            ));
        };
        if !pattern::names_an_instant(&checked) {
            let cause = format!(
                "the pattern {} names no year, month, day or clock time of the calendar",
                quoted(pattern)
            );
            return Err(Invalid::new(
                cause,
                "it needs a year, unless it is a time of day with its hour; a week needs its day, as in %G-W%V-%u, and a quarter its month",
            ));
        }
        Ok(Self { pattern: Some(checked), ..self })
    }

    /// The first instant that `text` names, on the scale of the document that has been read.
    pub fn instant(&self, text: &str) -> Result<Instant, Invalid> {
        let read = self.dialect().first_instant(text.trim());
        let instant = read.or_else(|fault| self.offset_as_read(text.trim()).ok_or(fault))?;
        self.check_scale(instant, text)?;
        Ok(instant)
    }

    /// The period between two bounds, on the scale of the document that has been read.
    pub fn period(&self, start: &str, end: &str) -> Result<Period, Invalid> {
        let period = self.read_period(start, end).or_else(|fault| {
            let [start, end] = [start, end].map(|text| {
                self.offset_as_read(text.trim())
                    .map_or(text.to_owned(), |offset| offset.to_string())
            });
            self.read_period(&start, &end).map_err(|_| fault)
        })?;
        self.check_scale(period.start, start)?;
        self.check_scale(period.end, end)?;
        Ok(period)
    }

    /// An instant as the input would spell a start, or `None` if it is open.
    pub fn spell(&self, instant: Instant) -> Option<String> {
        self.spell_bound(instant, Bound::Start)
    }

    /// The two bounds of a period as the input would spell them, or `None` where one is open.
    pub fn bounds(&self, period: &Period) -> [Option<String>; 2] {
        [self.spell(period.start), self.spell_bound(period.end, Bound::End)]
    }

    /// Like [`bounds`](Self::bounds), into two buffers. That of an open bound is left empty.
    #[inline]
    pub fn write_bounds(&self, period: &Period, [start, end]: &mut [String; 2]) {
        for (instant, bound, text) in
            [(period.start, Bound::Start, start), (period.end, Bound::End, end)]
        {
            text.clear();
            if !instant.is_open() {
                self.write_bound(instant, bound, text);
            }
        }
    }

    pub(super) fn spell_bound(&self, instant: Instant, bound: Bound) -> Option<String> {
        let mut text = String::new();
        self.write_bound(instant, bound, &mut text);
        (!instant.is_open()).then_some(text)
    }

    /// Takes the document to have dates, so that bare integers are years even in a part without one.
    pub fn with_dates(self) -> Self {
        Self { integers_are_years: true, forms: Form::Year.bit().into(), ..self }
    }

    /// Whether a time that was read is spelled in a way that has to be remembered to be written.
    pub fn has_irregular_spellings(&self) -> bool {
        !self.irregular.read().unwrap_or_else(PoisonError::into_inner).is_empty()
    }

    #[inline]
    pub(super) fn dialect(&self) -> Dialect<'_> {
        Dialect {
            ends: self.ends,
            zone_minutes: self.zone_minutes,
            pattern: self.pattern.as_deref(),
            integers_are_years: self.integers_are_years,
            is_plain: self.pattern.is_none() && self.open.is_empty(),
        }
    }

    /// The flag of an option that has been set, and so shows that the user expects time.
    fn option(&self) -> Option<&'static str> {
        let options = [
            (self.ends.is_some(), "--ends"),
            (self.pattern.is_some(), "--time-format"),
            (!self.open.is_empty(), "--open"),
            (self.zone_minutes != 0, "--zone"),
        ];
        options.into_iter().find_map(|(is_set, flag)| is_set.then_some(flag))
    }

    pub(super) fn settings(&self) -> Vec<(&'static str, Setting)> {
        let is_default = self.has_default_rule && (!self.is_transaction || self.rules.len() > 1);
        let named = &self.rules[..self.rules.len() - usize::from(is_default)];
        let many = |all: Vec<String>| (!all.is_empty()).then_some(Setting::Many(all));
        let ends = self.ends.map(|ends| format!("{ends:?}").to_lowercase());
        let format = self.pattern.clone().or(self.keeps_integers.then(|| "integer".to_owned()));
        let (sign, minutes) =
            (if self.zone_minutes < 0 { '-' } else { '+' }, self.zone_minutes.abs());
        let zone = (minutes != 0).then(|| format!("{sign}{:02}:{:02}", minutes / 60, minutes % 60));
        let settings = [
            (
                if self.is_transaction { "transaction-time" } else { "time" },
                many(named.iter().flat_map(Spec::spellings).collect()),
            ),
            ("ends", ends.map(Setting::One)),
            ("time-format", format.map(Setting::One)),
            ("open", many(self.open.clone())),
            ("zone", zone.map(Setting::One)),
        ];
        settings.into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
    }

    pub(super) fn fields(&self) -> Vec<Field> {
        let flag = if self.is_transaction { "--transaction-time" } else { "--time" };
        let named = self.rules.len() - usize::from(self.has_default_rule);
        let option = self.option().filter(|_| named == 0);
        let fields = self.rules.iter().enumerate().flat_map(|(index, rule)| {
            let is_only_written = rule.elements.as_ref().is_some_and(Vec::is_empty);
            let flag = if index < named { Some(flag).filter(|_| !is_only_written) } else { option };
            let is_output = self.is_output(rule);
            let fields = Field::all_of(rule, flag, self.is_respelled(index)).into_iter();
            fields.map(move |field| if is_output { field.for_output() } else { field })
        });
        fields.collect()
    }
}
