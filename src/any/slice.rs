//! A document as it is at an instant, at a level of probability, for a role, and so on.

use std::io::Write;
use std::sync::Arc;

use xmorph_core::{Error, ErrorKind, Note, Result};
use xmorph_meta::{Point, Probability, option};

use super::AnyDocument;
use super::kinds::{Kinds, on_kinds};
use crate::ProbModel;

/// The points from which to look at a document. By default there is none.
///
/// ```
/// use xmorph::{AnyDocument, Options, Slice};
///
/// let xml = r#"<r><a TimeElement="[1, 5]" Probabilistic="0.4"/><b TimeElement="[7, 9]"/></r>"#;
/// let sliced = AnyDocument::parse(xml, &Options::default())?.slice(&Slice::default().at("3"))?;
/// assert_eq!(sliced.identity()?.to_string(), "<r><a Probabilistic=\"0.4\"/></r>\n");
/// # Ok::<(), xmorph::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Slice {
    at: Option<String>,
    during: Option<String>,
    min_prob: Option<Probability>,
    as_of: Option<String>,
    role: Option<String>,
    world: Option<u64>,
}

impl Slice {
    /// What holds at a time, which is written as the document writes its own.
    pub fn at(self, time: impl Into<String>) -> Self {
        Self { at: Some(time.into()), ..self }
    }

    /// What holds within `FROM,TO`, cut to that window. Either end may be left out.
    pub fn during(self, window: impl Into<String>) -> Self {
        Self { during: Some(window.into()), ..self }
    }

    /// What has at least this probability.
    pub fn min_prob(self, least: Probability) -> Self {
        Self { min_prob: Some(least), ..self }
    }

    /// What was on record at a transaction time.
    pub fn as_of(self, time: impl Into<String>) -> Self {
        Self { as_of: Some(time.into()), ..self }
    }

    /// What a role may see.
    pub fn role(self, role: impl Into<String>) -> Self {
        Self { role: Some(role.into()), ..self }
    }

    /// One possible world, drawn with a seed. It needs the independent model.
    pub fn world(self, seed: u64) -> Self {
        Self { world: Some(seed), ..self }
    }

    /// Whether it has no point, and so changes nothing.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Whether it fixes one instant of valid time.
    pub fn has_instant(&self) -> bool {
        self.at.is_some()
    }

    #[cfg(feature = "cli")]
    pub(super) fn has_world(&self) -> bool {
        self.world.is_some()
    }

    /// The further points that make a snapshot plain.
    pub(super) fn plain_points(&self) -> Vec<Point> {
        let is_plain = self.during.is_none() && (self.at.is_some() || self.min_prob.is_some());
        let any_level = Probability::new(0.0).map(Point::Probability);
        [Point::AnyTime].into_iter().chain(any_level).filter(|_| is_plain).collect()
    }
}

impl AnyDocument {
    /// The document as seen from a slice's points. The kinds that it does not name are kept, and the
    /// shape and the group keys are still those of the whole.
    pub fn slice(&self, slice: &Slice) -> Result<Self> {
        let points = self.points(slice)?;
        let notes = points.iter().flat_map(|point| self.notes_on(point)).collect();
        Ok(Self { notes, ..self.seen_from(&points) })
    }

    /// Like [`slice`](Self::slice), but an instant or a level of probability gives a plain document,
    /// with neither time nor probability.
    pub fn snapshot(&self, slice: &Slice) -> Result<Self> {
        let sliced = self.slice(slice)?;
        let plain = sliced.seen_from(&slice.plain_points());
        Ok(Self { notes: sliced.notes, ..plain })
    }

    /// Copies the file without the elements that do not hold in a slice, and changes nothing else,
    /// as [`Document::write_selection`](crate::Document::write_selection) does. A window keeps what
    /// holds at some time in it. Returns notes.
    ///
    /// ```
    /// use xmorph::{AnyDocument, Options, Slice};
    ///
    /// let xml = "<!DOCTYPE tv><tv><show from='1' to='4'/><show from='5' to='9'/></tv>";
    /// let (guide, mut out) = (AnyDocument::parse(xml, &Options::default().time("from,to"))?, Vec::new());
    /// guide.write_selection(&Slice::default().during("6,7"), &mut out)?;
    /// assert_eq!(out, b"<!DOCTYPE tv><tv><show from='5' to='9'/></tv>");
    /// # Ok::<(), xmorph::Error>(())
    /// ```
    pub fn write_selection(&self, slice: &Slice, mut out: impl Write) -> Result<Vec<Note>> {
        let (points, out): (_, &mut dyn Write) = (self.points(slice)?, &mut out);
        let on_text = on_kinds!(&self.kinds, |document| document.write_selection(&points, out))?;
        Ok(points.iter().flat_map(|point| self.notes_on(point)).chain(on_text).collect())
    }

    /// The elements that hold, with a shape of their own.
    pub(crate) fn read_selection(&self) -> Result<Self> {
        let kinds = on_kinds!(&self.kinds, |document| => same document.read_selection()?);
        Ok(Self { kinds, options: Arc::clone(&self.options), notes: Vec::new() })
    }

    /// What the user should know before looking at the document from a point, as
    /// [`Document::notes_on`](crate::Document::notes_on) gives it.
    pub fn notes_on(&self, point: &Point) -> Vec<Note> {
        let notes = on_kinds!(&self.kinds, |document| document.notes_on(point));
        notes.into_iter().map(|note| self.naming_profile(note)).collect()
    }

    pub(crate) fn seen_from(&self, points: &[Point]) -> Self {
        let kinds = on_kinds!(&self.kinds, |document| => same {
            points.iter().fold(document.clone(), |document, point| document.snapshot(point))
        });
        Self { kinds, options: Arc::clone(&self.options), notes: Vec::new() }
    }

    /// Time is fixed before probability, since a joint probability depends on it.
    pub(super) fn points(&self, slice: &Slice) -> Result<Vec<Point>> {
        let usage = |cause: String, remedy: String| Error::new(ErrorKind::Usage, cause, remedy);
        let needs = |name: &str, other: &str| {
            let (name, other) = (option(name), option(other));
            usage(format!("{name} needs {other}"), format!("name the attributes with {other}"))
        };
        let (options, mut points) = (&self.options, Vec::new());
        if let Some(role) = &slice.role {
            options.access.as_ref().ok_or_else(|| needs("role", "access"))?;
            points.push(Point::Role(role.clone()));
        }
        if let Some(as_of) = &slice.as_of {
            let recorded = self.time_contexts().into_iter().find(|time| time.is_transaction());
            let recorded = recorded.ok_or_else(|| needs("as-of", "transaction-time"))?;
            points.push(Point::AsOf(recorded.instant(as_of)?));
        }
        let of_options = options.time_context()?;
        let time = self.time_context().unwrap_or(&of_options);
        if let Some(at) = &slice.at {
            points.push(Point::Instant(time.instant(at)?));
        }
        if slice.world.is_some() && options.prob_model != ProbModel::Independent {
            let remedy = format!("add {}", option("prob-model independent"));
            return Err(usage("only exact probability has possible worlds".to_owned(), remedy));
        }
        points.extend(slice.world.map(Point::World));
        points.extend(slice.min_prob.map(Point::Probability));
        if let Some(window) = &slice.during {
            let (start, end) = window.split_once(',').ok_or_else(|| {
                let remedy = format!("write it as {}", option("during 5,10"));
                usage(format!("{} needs two bounds", option("during")), remedy)
            })?;
            points.push(Point::During(time.period(start, end)?));
        }
        Ok(points)
    }
}
