//! A document whose kinds of annotation are chosen at run time.

mod kinds;
mod nodes;
#[cfg(feature = "cli")]
pub(crate) mod parts;
mod shape;
mod slice;
#[cfg(feature = "store")]
mod stored;
mod transformation;
#[cfg(feature = "generators")]
mod twins;
mod versions;

use std::path::Path;
use std::sync::Arc;

use kinds::{Documents, Kinds, on_kinds};
pub use slice::Slice;
pub use transformation::AnyTransformation;
use xmorph_core::{
    Document, Explanation, Guard, Note, Result, Source, Verification, VerifyOptions, ViewNode,
};

use crate::Options;

/// A document whose kinds of annotation come from [`Options`], as the command's do from its flags.
/// Cloning it shares the data.
///
/// Choose [`Document`] instead to have the annotations as values of your own type.
///
/// ```
/// use xmorph::{AnyDocument, Options, Slice};
///
/// let xml = r#"<r><p from="2015" to="2019"><job>cook</job></p><p from="2018"><job>cook</job></p></r>"#;
/// let staff = AnyDocument::parse(xml, &Options::default().time("from,to"))?;
///
/// let jobs = staff.transform(&"GROUP job".parse()?)?;
/// assert_eq!(jobs.to_string(), "<result>\n  <job from=\"2015\">cook</job>\n</result>\n");
///
/// let then = staff.snapshot(&Slice::default().at("2016"))?;
/// assert_eq!(then.identity()?.to_string(), "<r><p><job>cook</job></p></r>\n");
/// # Ok::<(), xmorph::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct AnyDocument {
    kinds: Documents,
    options: Arc<Options>,
    notes: Vec<Note>,
}

impl AnyDocument {
    /// Reads a file. [`Input`](crate::Input) reads several, or a store.
    pub fn open(path: impl AsRef<Path>, options: &Options) -> Result<Self> {
        Self::read(Source::open(path, &options.read_options())?, options)
    }

    /// Reads XML text. Its declared encoding is ignored.
    pub fn parse(xml: &str, options: &Options) -> Result<Self> {
        let read_options = options.read_options().encoding("UTF-8");
        Self::read(Source::from_reader("<text>", xml.as_bytes(), &read_options)?, options)
    }

    /// Reads a source that was opened with [`Options::read_options`].
    pub fn read(source: Source, options: &Options) -> Result<Self> {
        Ok(Self::new(kinds::read(source, options)?, Arc::new(options.clone())))
    }

    /// Reads a source with no annotations at all, so that each attribute stays as it was written.
    pub fn read_as_data(source: Source) -> Result<Self> {
        Ok(Self::new(Kinds::Plain(Document::read(source, ())?), Arc::default()))
    }

    fn new(kinds: Documents, options: Arc<Options>) -> Self {
        let notes = on_kinds!(&kinds, |document| document.notes().to_vec());
        let document = Self { kinds, options, notes: Vec::new() };
        let notes = notes.into_iter().map(|note| document.naming_profile(note)).collect();
        Self { notes, ..document }
    }

    /// The options that it was read with.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// What the user should know about the step that made it: reading, slicing or a guard.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// The shape as a [`Signature`](crate::Signature) spells it.
    pub fn signature(&self) -> String {
        on_kinds!(&self.kinds, |document| document.signature())
    }

    /// Plans a guard and runs the loss check, as [`Document::transform`] does.
    pub fn transform(&self, guard: &Guard) -> Result<AnyTransformation> {
        let kinds = on_kinds!(&self.kinds, |document| => same document.transform(guard)?);
        Ok(AnyTransformation { kinds, options: Arc::clone(&self.options) })
    }

    /// The transformation that changes nothing, as a way to write the document.
    pub fn identity(&self) -> Result<AnyTransformation> {
        let kinds = on_kinds!(&self.kinds, |document| => same document.identity()?);
        Ok(AnyTransformation { kinds, options: Arc::clone(&self.options) })
    }

    /// The document as XML, with the default options.
    pub fn to_xml(&self) -> Result<String> {
        on_kinds!(&self.kinds, |document| document.to_xml())
    }

    /// What a guard would do: labels, target shape, output size and risks.
    pub fn explain(&self, guard: &Guard) -> Result<Explanation> {
        let mut explanation = on_kinds!(&self.kinds, |document| document.explain(guard))?;
        if let Some((in_parts, obstacle)) =
            explanation.in_parts.as_mut().zip(self.options.obstacle_to_parts())
        {
            in_parts.keyed.clear();
            in_parts.obstacle = Some(obstacle.sentence(""));
        }
        Ok(explanation)
    }

    /// Checks that a guard's output keeps the meaning of the annotations, snapshot by snapshot.
    pub fn verify(&self, guard: &Guard, options: &VerifyOptions) -> Result<Verification> {
        on_kinds!(&self.kinds, |document| document.verify(guard, options))
    }

    /// Checks another tool's output instead. Its annotations are read like this document's.
    pub fn verify_against(
        &self,
        guard: &Guard,
        output: Source,
        options: &VerifyOptions,
    ) -> Result<Verification> {
        on_kinds!(&self.kinds, |document| document.verify_against(guard, output, options))
    }

    // For the explorer alone, and not part of the API that is kept.
    #[doc(hidden)]
    pub fn piped_views(&self, guard: &Guard) -> Result<Vec<ViewNode>> {
        on_kinds!(&self.kinds, |document| document.piped_views(guard))
    }
}
