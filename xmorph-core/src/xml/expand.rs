//! Rewrites a document with its entities expanded and its attribute defaults filled in.
//!
//! Afterwards every node is a range of plain XML, and nothing else needs to know of DTDs. Text that
//! is not well-formed is copied as it is, for the reader to report.

use std::ops::Range;
use std::rc::Rc;

use foldhash::HashMap;
use memchr::memchr2;

use super::dtd::{Dtd, circular_entity};
use super::tag::{self, Attributes};
use super::text::{Reference, misc_or_cdata_end, normalise_line_ends, reference, unknown_entity};
use super::{Fault, escape};
use crate::support::stack::deeper;

/// A stretch of the original that was replaced, and the stretch that stands for it.
pub(crate) struct Edit {
    pub old: Range<usize>,
    pub new: Range<usize>,
}

/// Whether `body` might refer to an entity other than the predefined ones.
pub(crate) fn has_entities(body: &str) -> bool {
    let mut ampersands = memchr::memchr_iter(b'&', body.as_bytes());
    ampersands.any(|at| matches!(reference(body, at), Ok((Reference::Entity(_), _))))
}

/// Adds the entities of the external DTD. A fault's offset is ignored if its error has a location.
pub(crate) type LoadExternal<'a> = &'a mut dyn FnMut(&mut Dtd) -> Result<(), Fault>;

/// Expands `text` from offset `body` on. `external` is called if an entity is unknown.
pub(crate) fn expand(
    text: &str,
    body: usize,
    dtd: Dtd,
    external: LoadExternal<'_>,
) -> Result<(String, Vec<Edit>), Fault> {
    let mut expander = Expander { dtd, external: Some(external), expanded: Default::default() };
    let mut copy = Copy::new(text, text.len() + text.len() / 16);
    expander.content(&mut copy, body, false)?;
    Ok(copy.finish())
}

/// Where a reference to an entity stands, which decides how its text is expanded.
#[derive(Clone, Copy)]
enum Within {
    Content,
    Value,
}

/// A text being copied with some stretches replaced.
struct Copy<'a> {
    text: &'a str,
    copied: usize,
    out: String,
    edits: Vec<Edit>,
}

impl<'a> Copy<'a> {
    fn new(text: &'a str, capacity: usize) -> Self {
        Self { text, copied: 0, out: String::with_capacity(capacity), edits: Vec::new() }
    }

    fn replace(&mut self, old: Range<usize>, new: &str) {
        self.out.push_str(&self.text[self.copied..old.start]);
        self.seal();
        let start = self.out.len();
        self.out.push_str(new);
        self.seal();
        self.copied = old.end;
        self.edits.push(Edit { old, new: start..self.out.len() });
    }

    /// Keeps `]]>` and CR LF from forming across the edge of a replacement.
    fn seal(&mut self) {
        let sealed = match self.out.as_bytes().last() {
            Some(b']') => "&#93;",
            Some(b'\r') => "\n",
            _ => return,
        };
        self.out.pop();
        self.out.push_str(sealed);
    }

    fn finish(mut self) -> (String, Vec<Edit>) {
        self.out.push_str(&self.text[self.copied..]);
        (self.out, self.edits)
    }
}

struct Expander<'a> {
    dtd: Dtd,
    external: Option<LoadExternal<'a>>,
    /// Each entity's expansion in content and in attribute values, or `None` while it is being
    /// expanded.
    expanded: [HashMap<String, Option<Rc<str>>>; 2],
}

impl Expander<'_> {
    /// Returns whether the text was well-formed enough to go through, with its tags balanced.
    fn content(
        &mut self,
        copy: &mut Copy<'_>,
        mut at: usize,
        in_entity: bool,
    ) -> Result<bool, Fault> {
        let (text, mut depth) = (copy.text, 0_usize);
        while let Some(skipped) = memchr2(b'<', b'&', &text.as_bytes()[at..]) {
            at += skipped;
            let next = match text.as_bytes()[at..] {
                [b'&', ..] if depth == 0 && !in_entity => None,
                [b'&', ..] => match reference(text, at) {
                    Ok((Reference::Entity(name), end)) => {
                        copy.replace(at..end, &self.entity(name, Within::Content, at)?);
                        Some(end)
                    }
                    other => other.ok().map(|found| found.1),
                },
                [_, b'!' | b'?', ..] => misc_or_cdata_end(&text[at..]).map(|length| at + length),
                [_, b'/', ..] => depth.checked_sub(1).and_then(|outer| {
                    depth = outer;
                    Some(at + text[at..].find('>')?)
                }),
                _ => self.start_tag(copy, at)?.inspect(|&end| {
                    depth += usize::from(!text[..end].ends_with("/>"));
                }),
            };
            let Some(next) = next else { return Ok(false) };
            at = next;
        }
        Ok(depth == 0)
    }

    /// Returns the offset after the tag, if it is well-formed.
    fn start_tag(&mut self, copy: &mut Copy<'_>, at: usize) -> Result<Option<usize>, Fault> {
        let list = self.dtd.attribute_lists.get(tag::name(&copy.text[at..])).cloned();
        let is_tokenized =
            |name| list.as_ref().is_some_and(|list| list.declared.get(name) == Some(&true));
        let mut attributes = Attributes::of(copy.text, at);
        let mut present = Vec::new();
        while let Some(attribute) = attributes.try_next().transpose() {
            let Ok(attribute) = attribute else { return Ok(None) };
            let (start, tokenized) = (attribute.value_start(), is_tokenized(attribute.name));
            if tokenized || (!attribute.is_clean && has_entities(attribute.raw)) {
                let value = self.value(attribute.raw, tokenized).map_err(|f| f.shifted(start))?;
                if value != attribute.raw {
                    copy.replace(start - 1..attribute.end, &format!("\"{value}\""));
                }
            }
            present.extend(list.is_some().then_some(attribute.name));
        }
        present.sort_unstable();
        for (name, raw) in list.iter().flat_map(|list| &list.defaults) {
            if present.binary_search(&name.as_str()).is_err() {
                let value = self.value(raw, is_tokenized(name)).map_err(|fault| fault.moved(at))?;
                let added = format!(" {name}=\"{value}\"");
                self.dtd.grow(added.len() + size_of::<Edit>(), at)?;
                copy.replace(attributes.offset()..attributes.offset(), &added);
            }
        }
        Ok(Some(attributes.tag_end()))
    }

    /// An attribute value with its entities expanded, fit to stand between double quotes.
    fn value(&mut self, raw: &str, is_tokenized: bool) -> Result<String, Fault> {
        let expanded = self.value_text(raw)?;
        if !is_tokenized {
            return Ok(normalise_line_ends(&expanded).into_owned());
        }
        let value = tag::normalise(&expanded);
        let tokens: Vec<_> = value.split(' ').filter(|token| !token.is_empty()).collect();
        let mut escaped = Vec::new();
        escape::value(&tokens.join(" "), &mut escaped);
        Ok(String::from_utf8_lossy(&escaped).into_owned())
    }

    fn value_text(&mut self, raw: &str) -> Result<String, Fault> {
        let mut copy = Copy::new(raw, raw.len());
        for (at, special) in raw.match_indices(['&', '"']) {
            if special == "\"" {
                copy.replace(at..at + 1, "&quot;");
            } else if let (Reference::Entity(name), end) = reference(raw, at)? {
                copy.replace(at..end, &self.entity(name, Within::Value, at)?);
            }
        }
        Ok(copy.finish().0)
    }

    /// Each entity is expanded once, so empty ones that nest cannot take exponential time.
    fn entity(&mut self, name: &str, within: Within, at: usize) -> Result<Rc<str>, Fault> {
        let text = match self.expanded[within as usize].get(name) {
            Some(Some(text)) => Rc::clone(text),
            Some(None) => return Err(circular_entity(name, at)),
            None => {
                self.expanded[within as usize].insert(name.to_owned(), None);
                let text =
                    deeper(|| self.expansion(name, within)).map_err(|fault| fault.moved(at))?;
                self.expanded[within as usize].insert(name.to_owned(), Some(Rc::clone(&text)));
                text
            }
        };
        self.dtd.grow(text.len(), at)?;
        Ok(text)
    }

    fn expansion(&mut self, name: &str, within: Within) -> Result<Rc<str>, Fault> {
        if !self.dtd.entities.contains_key(name)
            && let Some(load) = self.external.take()
        {
            load(&mut self.dtd)?;
        }
        let entity = self.dtd.entities.get(name).ok_or_else(|| unknown_entity(name, 0))?;
        let text = entity.text(name, matches!(within, Within::Value))?;
        match within {
            Within::Value => Ok(self.value_text(&text.replace(['\t', '\n', '\r'], " "))?.into()),
            Within::Content => {
                let text = text.replace('\r', "&#13;");
                let mut copy = Copy::new(&text, text.len());
                if text.starts_with('>') {
                    copy.replace(0..1, "&gt;");
                }
                if !self.content(&mut copy, 0, true)? {
                    let remedy = "close in the entity what it opens, and write `&` as &amp;";
                    let cause = format!("the entity `&{name};` is not well-formed by itself");
                    return Err(Fault::new(0, cause, remedy));
                }
                Ok(copy.finish().0.into())
            }
        }
    }
}
