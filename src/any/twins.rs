//! Twins of a document, and tests of other programs with them.

use xmorph_core::{Result, TestOptions, TestReport};
use xmorph_generators::TwinModel;

use super::AnyDocument;
use super::kinds::{Kinds, on_kinds};

impl AnyDocument {
    /// Learns what a [`Twin`](crate::generators::Twin) needs. The types that the labels in `keep`
    /// name keep their real values.
    pub fn twin_model(&self, keep: &[&str]) -> Result<TwinModel> {
        on_kinds!(&self.kinds, |document| TwinModel::learn(document, keep))
    }

    /// Checks that a program keeps the meaning of valid time and probability: at each instant, its
    /// output for an input must agree with its output for that input cut to the instant.
    ///
    /// `program` turns XML text into XML, and is called from several threads. It gets this document,
    /// and then small twins of it with awkward times. [`Program`](crate::Program) runs a command.
    ///
    /// ```
    /// use xmorph::{AnyDocument, Options, TestOptions};
    ///
    /// let xml = r#"<r><p from="1" to="5"><job/></p><p from="4" to="9"><job/></p></r>"#;
    /// let staff = AnyDocument::parse(xml, &Options::default().time("from,to"))?;
    ///
    /// let rename = |xml: &str| Ok(xml.replace("<job", "<post"));
    /// assert!(staff.test(rename, &TestOptions::default())?.counterexample.is_none());
    ///
    /// let forget_ends = |xml: &str| Ok(xml.replace(" to=", " until="));
    /// let found = staff.test(forget_ends, &TestOptions::default())?.counterexample.unwrap();
    /// assert_eq!(found.input.matches("<p ").count(), 1);
    /// # Ok::<(), xmorph::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the program fails or writes no XML, or if the document has no time and no probability.
    pub fn test<T: Into<Vec<u8>>>(
        &self,
        program: impl Fn(&str) -> Result<T> + Sync,
        options: &TestOptions,
    ) -> Result<TestReport> {
        self.test_bytes(&|xml| program(xml).map(Into::into), options)
    }

    /// It is not generic, so that the checks are compiled once and not for each caller.
    fn test_bytes(
        &self,
        program: &(dyn Fn(&str) -> Result<Vec<u8>> + Sync),
        options: &TestOptions,
    ) -> Result<TestReport> {
        on_kinds!(&self.kinds, |document| {
            document.test_program(program, &TwinModel::test_cases(document)?, options)
        })
    }
}
