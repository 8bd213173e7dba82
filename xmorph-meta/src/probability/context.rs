//! Where a document holds probabilities, and on what scale.

use serde::{Deserialize, Serialize};

use super::Probability;
use crate::fields::quoted;
use crate::{Field, Invalid, Meta, Part, Reading, Setting, Spec, Writing};

const DEFAULT_ATTRIBUTE: &str = "Probabilistic";

/// Where probabilities are held: in `Probabilistic` by default.
///
/// ```
/// use xmorph_meta::{Meta, Probability, ProbabilityContext, Reading};
///
/// let context = ProbabilityContext::new("conf").scale(100.0)?.words("sure=1,doubtful=0.3")?;
/// let read = |text| Probability::read(Reading::new(&[Some(text)]), &context).map(Probability::value);
/// assert_eq!((read("96")?, read("doubtful")?), (0.96, 0.3));
/// # Ok::<(), xmorph_meta::Invalid>(())
/// ```
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ProbabilityContext {
    /// The attribute that any element can have. It is the first field.
    attribute: String,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    is_optional: bool,
    /// The other places, whose fields follow.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    specs: Vec<Spec>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    scale: Option<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    words: Vec<(String, Probability)>,
}

impl Default for ProbabilityContext {
    fn default() -> Self {
        Self::new(DEFAULT_ATTRIBUTE)
    }
}

impl ProbabilityContext {
    /// Reads and writes probabilities in the attribute with this name.
    pub fn new(attribute: impl Into<String>) -> Self {
        Self {
            attribute: attribute.into(),
            is_optional: false,
            specs: Vec::new(),
            scale: None,
            words: Vec::new(),
        }
    }

    /// Adds a place that holds probabilities. The first attribute for every element replaces the
    /// default. Where an element has several, the least counts.
    pub fn attributes(mut self, spec: Spec) -> Result<Self, Invalid> {
        if spec.holders().iter().any(|holder| holder.part != Part::Whole) {
            let cause = format!(
                "a probability is one value, and {} names two",
                quoted(&spec.names().join(","))
            );
            return Err(Invalid::new(
                cause,
                "write NAME, ELEMENT@NAME or a path such as Equiv/@conf",
            ));
        }
        let name = spec.holders()[0]
            .attribute
            .as_ref()
            .filter(|_| spec.is_plain() && spec.elements().is_none());
        match name.filter(|&name| self.has_default() || *name == self.attribute) {
            Some(name) => {
                self.attribute.clone_from(name);
                self.is_optional |= spec.is_optional;
            }
            None => {
                let index = self.specs.len();
                spec.join(&mut self.specs, index);
            }
        }
        Ok(self)
    }

    /// Reads and writes numbers from 0 to `top`, such as 100.
    pub fn scale(self, top: f64) -> Result<Self, Invalid> {
        if !(top.is_finite() && top > 0.0) {
            return Err(Invalid::new(
                format!("{top} cannot be the top of a scale"),
                "give a number above 0, such as 100",
            ));
        }
        Ok(Self { scale: Some(top), ..self })
    }

    /// Reads and writes words, given as `high=0.9,low=0.3`, in any letter case.
    pub fn words(mut self, list: &str) -> Result<Self, Invalid> {
        for entry in list.split(',') {
            let parts = entry.split_once('=').filter(|parts| !parts.0.trim().is_empty());
            let (word, value) = parts.ok_or_else(|| {
                Invalid::new(
                    format!("{} gives no word a probability", quoted(entry)),
                    "write them as high=0.9,low=0.3",
                )
            })?;
            self.words.retain(|known| !known.0.eq_ignore_ascii_case(word.trim()));
            self.words.push((word.trim().to_owned(), value.parse()?));
        }
        Ok(self)
    }

    fn has_default(&self) -> bool {
        self.attribute == DEFAULT_ATTRIBUTE
    }

    #[inline]
    fn has_notation(&self) -> bool {
        self.scale.is_some() || !self.words.is_empty()
    }

    /// Beside the format's own places, the default attribute is from 0 to 1 as it is anywhere.
    fn is_respelled(&self, field: usize) -> bool {
        self.has_notation() && (field > 0 || self.specs.is_empty() || !self.has_default())
    }

    #[inline]
    pub(super) fn field_count(&self) -> usize {
        1 + self.specs.iter().map(|spec| spec.holders().len()).sum::<usize>()
    }

    /// Each of the other places, with its fields.
    fn places(&self) -> impl Iterator<Item = (&Spec, std::ops::Range<usize>)> + Clone {
        self.specs.iter().scan(1, |next, spec| {
            Some((spec, std::mem::replace(next, *next + spec.holders().len())..*next))
        })
    }

    fn own(&self) -> Spec {
        let mut spec = Spec::attribute(&self.attribute);
        spec.is_optional = self.is_optional;
        spec
    }

    pub(super) fn fields(&self) -> Vec<Field> {
        let flag = (!self.has_default()).then_some("--prob");
        let mut fields = Field::all_of(&self.own(), flag, self.is_respelled(0));
        fields.extend(
            self.specs
                .iter()
                .flat_map(|spec| Field::all_of(spec, Some("--prob"), self.has_notation())),
        );
        fields
    }

    pub(super) fn settings(&self) -> Vec<(&'static str, Setting)> {
        let own = (!self.has_default()).then(|| self.own());
        let places: Vec<_> = own.iter().chain(&self.specs).flat_map(Spec::spellings).collect();
        let words: Vec<_> =
            self.words.iter().map(|(word, value)| format!("{word}={value}")).collect();
        let settings = [
            ("prob", (!places.is_empty()).then_some(Setting::Many(places))),
            ("prob-scale", self.scale.map(Setting::Number)),
            ("prob-words", (!words.is_empty()).then(|| Setting::One(words.join(",")))),
        ];
        settings.into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
    }

    #[inline]
    pub(super) fn read(&self, fields: Reading<'_>) -> Result<Probability, Invalid> {
        match self.specs.is_empty() && !self.has_notation() {
            true => fields.get(0).map_or(Ok(Probability::always()), str::parse),
            false => self.read_places(fields),
        }
    }

    /// The default attribute wins over the other places, so that an output reads back as it was written.
    #[inline(never)]
    fn read_places(&self, fields: Reading<'_>) -> Result<Probability, Invalid> {
        let is_overruled = self.has_default() && fields.get(0).is_some();
        let places = self.places().map(|place| place.1).filter(|_| !is_overruled);
        let mut least = Probability::always();
        for mut alternatives in std::iter::once(0..1).chain(places) {
            if let Some((field, text)) =
                alternatives.find_map(|field| Some((field, fields.get(field)?)))
            {
                least =
                    self.parse(text, field).map_err(|invalid| invalid.shifted(field))?.min(least);
            }
        }
        Ok(least)
    }

    fn parse(&self, text: &str, field: usize) -> Result<Probability, Invalid> {
        let text = text.trim();
        if !self.is_respelled(field) {
            return text.parse();
        }
        if let Some((_, value)) = self.words.iter().find(|word| word.0.eq_ignore_ascii_case(text)) {
            return Ok(*value);
        }
        match (self.scale, text.replacen(',', ".", 1).parse::<f64>()) {
            (Some(top), Ok(number)) => rounded(number / top).parse().map_err(|_| {
                let cause = format!("the probability {} is outside 0 to {top}", quoted(text));
                Invalid::new(cause, "correct it, or option `prob-scale`")
            }),
            (_, Err(_)) if !self.words.is_empty() && !text.ends_with('%') => {
                let cause = format!(
                    "{} is no number, and none of the words for a probability",
                    quoted(text)
                );
                Err(Invalid::new(
                    cause,
                    format!(
                        "give it a value with option `prob-words {}=0.5`",
                        text.chars().take(40).collect::<String>()
                    ),
                ))
            }
            _ => text.parse(),
        }
    }

    /// Writes the number from 0 to 1 that `push` spells, where the source had it or else in the
    /// first attribute that would be read back.
    #[inline]
    pub(crate) fn write(&self, fields: &mut Writing<'_>, push: impl Fn(&mut String)) {
        match self.specs.is_empty() && !self.has_notation() {
            true => push(fields.field(0)),
            false => self.write_places(fields, &push),
        }
    }

    #[inline(never)]
    fn write_places(&self, fields: &mut Writing<'_>, push: &dyn Fn(&mut String)) {
        let site = fields.site();
        let mut stated = (0..self.field_count())
            .filter(|field| site.stated(1 << field) && site.is_free(1 << field))
            .peekable();
        let gained = (stated.peek().is_none()).then(|| {
            let mut own = self.places().filter(|place| place.0.is_plain() && !site.is_stated());
            own.find(|place| site.applies(1 << place.1.start) && site.is_free(1 << place.1.start))
                .map_or(0, |place| place.1.start)
        });
        for field in stated.chain(gained) {
            let text = fields.field(field);
            push(text);
            let Some(value) = text.parse::<Probability>().ok().filter(|_| self.is_respelled(field))
            else {
                continue;
            };
            match (self.words.iter().find(|word| word.1 == value), self.scale) {
                (Some((word, _)), _) => text.clone_from(word),
                (None, Some(top)) => *text = rounded(value.value() * top),
                (None, None) => {}
            }
        }
    }
}

/// Twelve digits, which hides the noise of scaling.
fn rounded(value: f64) -> String {
    format!("{value:.11e}").parse().unwrap_or(value).to_string()
}
