//! Puts documents of any kinds into a store, and loads no more of one than a job reads.

use xmorph_core::shred::Needs;
use xmorph_core::{Dln, Error, ErrorKind, Explanation, Guard, ReadOptions, Result};
use xmorph_store::{Edit, Store, Writer};

use super::AnyDocument;
use super::kinds::{Kinds, on_kinds};
use crate::input::Part;
use crate::{Options, ProbModel};

impl AnyDocument {
    /// Adds the document to a store, and returns its number. The store records its options, which
    /// must be those of the documents that are there: [`Options::for_store`] gives them.
    ///
    /// ```
    /// use xmorph::store::Writer;
    /// use xmorph::{AnyDocument, Input, Options};
    ///
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("terms.store");
    /// let terms = AnyDocument::parse(r#"<t from="1" to="4"/>"#, &Options::default().time("from,to"))?;
    /// let mut writer = Writer::create(&path)?;
    /// terms.add_to(&mut writer, "terms.xml")?;
    /// writer.commit()?;
    ///
    /// let loaded = Input::store(&path, &Options::default()).load()?;
    /// assert_eq!(loaded.options(), terms.options());
    /// # Ok::<(), xmorph::Error>(())
    /// ```
    pub fn add_to(&self, writer: &mut Writer, name: &str) -> Result<u32> {
        if self.roots().next().is_none() {
            let cause = format!("no element of {name} is left to store");
            return Err(Error::new(
                ErrorKind::Usage,
                cause,
                "choose a slice in which its root holds",
            ));
        }
        let recorded = self.options.to_recorded();
        if self.options.for_store(writer.documents())?.to_recorded() != recorded {
            let cause = format!("{name} was read without options that the store's documents have");
            let remedy = "read it with those that `Options::for_store` gives";
            return Err(Error::new(ErrorKind::Usage, cause, remedy));
        }
        on_kinds!(&self.kinds, |document| writer.add(name, document, recorded))
    }

    /// Changes a stored document, and checks the result under the options that it was stored with.
    /// Returns it, with the number of the element that was inserted or deleted.
    pub fn edit(writer: &mut Writer, edit: Edit<'_>, options: &Options) -> Result<(Self, Dln)> {
        let options = options.for_store(std::slice::from_ref(writer.document(edit.document())?))?;
        let (source, dln) = writer.edited(edit, &options.read_options())?;
        let edited = Self::read(source, &options)?;
        on_kinds!(&edited.kinds, |document| writer.replace(edit.document(), document))?;
        Ok((edited, dln))
    }

    /// `options` must already be those for the store.
    pub(crate) fn load(
        store: Store,
        part: Part<'_>,
        (options, read_options): (&Options, &ReadOptions),
    ) -> Result<Self> {
        // The stored shape has such an attribute as data, or may lack its prefix.
        let changes_shape = options.provenance.as_ref().is_some_and(|name| {
            let mut entries = store.documents().iter();
            name.contains(':') || entries.any(|entry| entry.outline().has_attribute(name))
        });
        // Alternatives share their chances, so no exact probability can be read without its siblings.
        let is_exact = options.prob_model == ProbModel::Independent;
        let needs = match part {
            Part::Shape if !changes_shape => Needs::nothing(),
            Part::Output(guard, lookup) if !changes_shape && !is_exact => {
                let shape = Self::read(store.load(&Needs::nothing(), read_options)?, options)?;
                on_kinds!(&shape.kinds, |document| document.needs(guard, lookup))?
            }
            _ => Needs::everything(),
        };
        let source = store.load(&needs, read_options)?;
        // A writer may be waiting for it.
        drop(store);
        Self::read(source, options)
    }

    pub(crate) fn estimate(&self, guard: &Guard) -> Result<Option<Explanation>> {
        on_kinds!(&self.kinds, |document| document.estimate(guard))
    }
}
