//! The first part of a prolog: the version, namespaces and settings.

use xmorph_core::Result;

use super::{Expanded, Parser};
use crate::error::{Span, fail, unsupported};
use crate::functions::check_collation;
use crate::picture::DecimalFormat;

const OUTSIDE: &[(&str, &str)] = &[
    ("import module", "importing a module"),
    ("import schema", "importing a schema"),
    ("module namespace", "a library module"),
    ("declare base-uri", "declaring a base URI"),
    ("declare construction preserve", "this construction mode"),
    ("declare copy-namespaces no-preserve", "this copy-namespaces mode"),
    ("declare copy-namespaces preserve , no-inherit", "this copy-namespaces mode"),
];

type Read = fn(&mut Parser<'_>) -> Result<()>;

/// What may follow `declare` once, each with the error for a second time.
const SETTINGS: &[(&str, &str, Read)] = &[
    ("default element namespace", "XQST0066", |this| {
        this.namespace("").map(|bound| this.prefixes.push(bound))
    }),
    ("default function namespace", "XQST0066", |this| {
        this.namespace("").map(|bound| this.function_namespace = bound.1)
    }),
    ("default order empty", "XQST0069", |this| {
        this.either("greatest", "least").map(|it| this.is_empty_greatest = it)
    }),
    ("default collation", "XQST0038", |this| this.collation("XQST0038")),
    ("default decimal-format", "XQST0111", |this| this.decimal_format(None)),
    ("boundary-space", "XQST0068", |this| {
        this.either("preserve", "strip").map(|it| this.keeps_boundary_space = it)
    }),
    ("ordering", "XQST0065", |this| this.either("ordered", "unordered").map(drop)),
    ("construction", "XQST0067", |this| this.expect("strip")),
    ("copy-namespaces", "XQST0055", |this| this.expect("preserve , inherit")),
];

impl Parser<'_> {
    pub(super) fn version(&mut self) -> Result<()> {
        if !self.sees("xquery version") && !self.sees("xquery encoding") {
            return Ok(());
        }
        self.expect("xquery")?;
        if self.eat("version") {
            let (start, version) = (self.at, self.string()?);
            if !["1.0", "3.0", "3.1"].contains(&version.as_str()) {
                return Err(unsupported(format!("XQuery {version}")).mark(start..self.end, ""));
            }
        }
        if self.eat("encoding") {
            let (start, name) = (self.at, self.string()?);
            let fits = |c: char| c.is_ascii_alphanumeric() || "._-".contains(c);
            if !name.starts_with(|c: char| c.is_ascii_alphabetic()) || !name.chars().all(fits) {
                return Err(
                    fail("XQST0087", "this is no name of an encoding").mark(start..self.end, "")
                );
            }
        }
        self.expect(";")
    }

    /// Reads all the settings and namespaces that come next.
    pub(super) fn settings(&mut self) -> Result<()> {
        let mut seen = Vec::new();
        loop {
            let start = self.at;
            let Some((subject, code)) = self.setting()? else { return Ok(()) };
            if seen.contains(&subject) {
                return Err(fail(code, "this is declared twice").mark(start..self.end, ""));
            }
            seen.push(subject);
            self.expect(";")?;
        }
    }

    /// Reads one if it comes next. Gives what it sets, and the error for setting that again.
    pub(super) fn setting(&mut self) -> Result<Option<(String, &'static str)>> {
        self.refuse(OUTSIDE)?;
        if self.eat("declare namespace") {
            let (start, prefix) = (self.at, self.raw_name()?);
            let span = start..self.end;
            self.expect("=")?;
            if prefix == "xml" {
                return Err(fail("XQST0070", "XML reserves the prefix `xml`").mark(span, ""));
            }
            let bound = self.namespace(prefix)?;
            self.prefixes.push(bound);
            return Ok(Some((format!("{prefix}:"), "XQST0033")));
        }
        if self.eat("declare decimal-format") {
            let name = self.name(false)?;
            let subject = format!("{{{}}}{}", name.namespace, name.local);
            return self
                .decimal_format(Some((name.namespace, name.local)))
                .map(|()| Some((subject, "XQST0111")));
        }
        let Some(&(words, code, read)) =
            SETTINGS.iter().find(|it| self.eat(&format!("declare {}", it.0)))
        else {
            return Ok(None);
        };
        read(self).map(|()| Some((words.to_owned(), code)))
    }

    fn spanned_string(&mut self) -> Result<(String, Span)> {
        let (start, text) = (self.at, self.string()?);
        Ok((text, start..self.end))
    }

    fn namespace(&mut self, prefix: &str) -> Result<(String, String)> {
        let (uri, span) = self.spanned_string()?;
        super::binding(prefix, &uri).map_err(|error| error.mark(span, ""))
    }

    pub(super) fn collation(&mut self, code: &str) -> Result<()> {
        let (uri, span) = self.spanned_string()?;
        check_collation(&uri, code).map_err(|error| error.mark(span, ""))
    }

    fn decimal_format(&mut self, name: Option<Expanded>) -> Result<()> {
        let (start, mut format, mut seen) = (self.at, DecimalFormat::default(), Vec::new());
        while !self.sees(";") {
            let (start, property) = (self.at, self.raw_name()?);
            self.expect("=")?;
            let set = match format.set(property, &self.string()?) {
                _ if seen.contains(&property) => Err(fail("XQST0114", "this is set twice")),
                Some(set) => set,
                None => Err(fail("XPST0003", format!("a decimal format has no `{property}`"))),
            };
            set.map_err(|error| error.mark(start..self.end, ""))?;
            seen.push(property);
        }
        format.check().map_err(|error| error.mark(start..self.end.max(start), ""))?;
        self.formats.push((name, format));
        Ok(())
    }
}
