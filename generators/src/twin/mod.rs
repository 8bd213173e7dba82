//! Twins: made-up documents with the structure, values and annotations of a real one's kind.

mod census;
mod chances;
mod check;
mod clock;
mod learn;
mod mask;
mod model;
mod spread;
mod values;
mod walk;
mod write;

use std::io::Write;

use census::Census;
use model::{Fill, Model};
use walk::Extent;
use xmorph_core::{Document, Error, ErrorKind, Location, Result, TestCase};
use xmorph_meta::Snapshot;

/// The layout of a model's JSON.
const FORMAT: u32 = 1;

/// What a [`Twin`] needs to know of a document. It has the names of elements and attributes, counts,
/// ranges of numbers and times, and masks of text. That is no guarantee of privacy.
#[derive(Clone, Debug)]
pub struct TwinModel(Model);

impl TwinModel {
    /// Learns from a document, and from the annotations that it was read with. The types that the
    /// labels in `keep` name keep their real values.
    pub fn learn<M: Snapshot>(document: &Document<M>, keep: &[&str]) -> Result<Self> {
        learn::learn(document, learn::Keep::Labels(keep)).map(Self)
    }

    /// The model as JSON, which every later release reads.
    pub fn to_json(&self) -> String {
        serde_json::to_string(&self.0).expect("a model has no map, so it is always JSON")
    }

    /// Reads what [`to_json`](Self::to_json) wrote. An error calls the text `name`.
    pub fn from_json(name: &str, json: &str) -> Result<Self> {
        let json = json.trim_start_matches('\u{feff}');
        let fault = |cause: String, remedy: &str| Error::new(ErrorKind::Input, cause, remedy);
        let again = "give a model as it was saved, or save it again from its source";
        let unreadable = |error: serde_json::Error| {
            let lines = json.split_inclusive('\n').take(error.line().saturating_sub(1));
            let offset = lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
            let message = error.to_string();
            let cause = message.rsplit_once(" at line ").map_or(&*message, |parts| parts.0);
            let at = Location::new(name, json, json.floor_char_boundary(offset));
            fault(format!("this is no model of a twin: {cause}"), again).at(at)
        };
        #[derive(serde::Deserialize)]
        struct Head {
            xmorph_twin: u32,
        }
        let format = serde_json::from_str::<Head>(json).map_err(unreadable)?.xmorph_twin;
        if format != FORMAT {
            let cause =
                format!("{name} is a model of format {format}, and this release reads {FORMAT}");
            return Err(fault(cause, "use the release that saved it, or a later one"));
        }
        let model: Model = serde_json::from_str(json).map_err(unreadable)?;
        model
            .check()
            .map_err(|what| fault(format!("the model in {name} is damaged: {what}"), again))?;
        Ok(Self(model))
    }

    /// A source of small twins with awkward times, by seed. They keep the document's commonest
    /// values, which a program may look for.
    // For the facade alone, and not part of the API that is kept.
    #[doc(hidden)]
    pub fn test_cases<M: Snapshot>(
        document: &Document<M>,
    ) -> Result<impl Fn(u64) -> Result<TestCase> + Sync + use<M>> {
        let model = learn::learn(document, learn::Keep::Commonest)?;
        let has_time = model.slots.iter().any(|slot| matches!(slot.fill, Fill::Time { .. }));
        let is_open = |node| {
            let periods = document.annotation(node).valid_periods(document.context());
            periods.last().is_some_and(|last| last.end().is_open() && !last.start().is_open())
        };
        let has_open_ends = document.elements().filter(|&node| document.holds(node)).any(is_open);
        Ok(move |seed: u64| {
            let (opens, mut xml) = (has_time && seed % 4 == 3, Vec::new());
            let census = Census::of(&model, Extent::Few, seed)?;
            write::write(&model, &census, seed, if opens { 0.3 } else { 0.0 }, &mut xml)?;
            let xml = String::from_utf8_lossy(&xml).into_owned();
            Ok(TestCase { xml, is_novel: opens && !has_open_ends })
        })
    }
}

/// A made-up document like the one that a [`TwinModel`] was learned from. It has that one's order of
/// siblings, kinds and spread of values, keys and references, and annotations.
///
/// ```
/// use xmorph_generators::{Twin, TwinModel};
///
/// let real: xmorph_core::Document = r#"<r>
///     <car plate="AB-1234" TimeElement="[2020-01-01, 2020-06-30]"/>
///     <car plate="XK-0042" TimeElement="[2020-07-01, 2021-12-31]"/>
/// </r>"#.parse()?;
/// let model = TwinModel::from_json("cars.json", &TwinModel::learn(&real, &[])?.to_json())?;
/// let mut xml = Vec::new();
/// Twin::new(&model, 7).size(10_000).write(&mut xml)?;
///
/// let twin: xmorph_core::Document = String::from_utf8_lossy(&xml).parse()?;
/// assert!(twin.elements().len() > 100);
/// # Ok::<(), xmorph_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Twin<'a> {
    model: &'a Model,
    seed: u64,
    size: Option<u64>,
}

impl<'a> Twin<'a> {
    /// A twin with as many elements as the source.
    pub fn new(model: &'a TwinModel, seed: u64) -> Self {
        Self { model: &model.0, seed, size: None }
    }

    /// The same, with a seed from your own source of randomness.
    pub fn from_rng(model: &'a TwinModel, rng: &mut (impl rand::Rng + ?Sized)) -> Self {
        Self::new(model, rng.next_u64())
    }

    /// Makes it about this many bytes, by changing the number of the outermost elements that repeat.
    pub fn size(self, bytes: u64) -> Self {
        Self { size: Some(bytes), ..self }
    }

    /// Streams the document, in memory that does not grow with its size.
    ///
    /// # Errors
    ///
    /// If writing fails, or if it is to grow and no element of the source repeats.
    pub fn write(&self, mut out: impl Write) -> Result<()> {
        let census = match self.size {
            Some(size) => Census::nearest(self.model, size, self.seed),
            None => Census::of(self.model, Extent::Scale(1.0), self.seed),
        }?;
        write::write(self.model, &census, self.seed, 0.0, &mut out)
    }
}
