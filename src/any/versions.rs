//! The history of a document's elements, as one version for each period without a change.

use std::io::Write;

use xmorph_core::{Error, ErrorKind, Guard, Layout, Note, Result, Source, WriteOptions};
use xmorph_meta::{Point, option};

use super::AnyDocument;
use super::kinds::{Kinds, on_kinds};

impl AnyDocument {
    /// Writes one `<version from to>` for each longest period in which a subtree does not change:
    /// for each element that the label `of` matches, or else for each root. Returns notes.
    ///
    /// ```
    /// use xmorph::{AnyDocument, Layout, Options, WriteOptions};
    ///
    /// let xml = r#"<r><p TimeElement="[1, 9]"><job TimeElement="[5, 9]"/></p></r>"#;
    /// let (mut out, options) = (Vec::new(), WriteOptions::default().layout(Layout::Compact).fragment());
    /// AnyDocument::parse(xml, &Options::default())?.write_versions(Some("p"), &mut out, &options)?;
    /// assert!(out.starts_with(br#"<version from="1" to="4"><p/></version><version from="5""#));
    /// # Ok::<(), xmorph::Error>(())
    /// ```
    pub fn write_versions(
        &self,
        of: Option<&str>,
        mut out: impl Write,
        options: &WriteOptions,
    ) -> Result<Vec<Note>> {
        let subtrees =
            of.map(|label| self.transform(&self.guard_of_subtrees(label)?)?.to_document());
        let subtrees = subtrees.transpose()?;
        let on_ids = subtrees.as_ref().unwrap_or(self).versions_of_roots(&mut out, options)?;
        Ok([self.notes_on(&Point::AnyTime), on_ids].concat())
    }

    /// The same versions as a document of their own, in which `from` and `to` are plain attributes.
    ///
    /// ```
    /// use xmorph::{AnyDocument, Options};
    ///
    /// let xml = r#"<p TimeElement="[1, 9]"><job TimeElement="[5, 9]">cook</job></p>"#;
    /// let versions = AnyDocument::parse(xml, &Options::default())?.versions(None)?;
    /// let table = versions.identity()?.to_table()?;
    /// assert_eq!(table.columns()[0].cells().collect::<Vec<_>>(), ["1", "5"]);
    /// # Ok::<(), xmorph::Error>(())
    /// ```
    pub fn versions(&self, of: Option<&str>) -> Result<Self> {
        let (mut xml, keeps_blanks) = (Vec::new(), self.options.keep_blanks);
        let layout = if keeps_blanks { Layout::Compact } else { Layout::Indented };
        let notes =
            self.write_versions(of, &mut xml, &WriteOptions::default().layout(layout).fragment())?;
        if xml.is_empty() {
            xml.extend_from_slice(b"<result/>");
        }
        let options = self.options.read_options().encoding("UTF-8").fragments(true);
        let source = Source::from_reader("<versions>", &xml[..], &options)?;
        Ok(Self { notes, ..Self::read_as_data(source)? })
    }

    fn versions_of_roots(&self, out: &mut dyn Write, options: &WriteOptions) -> Result<Vec<Note>> {
        on_kinds!(&self.kinds, |document| {
            document.write_versions(out, options).map(|()| document.version_notes())
        })
    }

    /// The guard whose top nodes are the elements that a label matches.
    pub(super) fn guard_of_subtrees(&self, label: &str) -> Result<Guard> {
        let mut unquoted = label.trim().split(['"', '\'']).step_by(2);
        let is_syntax = |c: char| c.is_whitespace() || "[]{}()|*#".contains(c);
        if unquoted.any(|part| part.contains(is_syntax)) {
            let cause = format!("{} takes one label, and `{label}` is none", option("of"));
            let remedy = "write it as employee or company.employee";
            return Err(Error::new(ErrorKind::Usage, cause, remedy));
        }
        // A fault then shows in the user's own words, and not in the guard that is made of them.
        self.transform(&label.parse()?)?;
        // CLONE keeps an element of the label that lies within another in its place too.
        format!("CLONE DESCENDANTS {label}").parse()
    }
}
