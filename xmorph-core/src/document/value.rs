//! A node's value as bytes, which are equal exactly when `GROUP` merges two nodes.

use super::columns::Flags;
use super::scope::{INHERITED, LANG};
use super::tree::Tree;
use crate::support::ids::{ElementId, Symbol, TypeId};
use crate::support::stack::deeper;
use crate::xml::chars::{is_blank, split_name};
use crate::xml::text::pieces;

const XSI_NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema-instance";

// XML has no control characters, so these cannot be mistaken for text.
const OPEN: u8 = 1;
const CLOSE: u8 = 2;
const ATTRIBUTE: u8 = 3;
const TEXT: u8 = 4;

impl Tree {
    /// Appends the name, attributes, language, text and descendants.
    #[inline]
    pub fn push_value(&self, id: ElementId, ty: TypeId, out: &mut Vec<u8>) {
        self.push_name(ty, out);
        out.extend_from_slice(&self.scope(id).inherited[LANG].0.to_le_bytes());
        if !self.types.is_attribute(ty) && !self.types[ty].attributes.is_empty() {
            self.push_attributes(id, out);
        }
        self.push_text(id, ty, out, true);
        out.push(CLOSE);
    }

    /// Appends the name and own text alone.
    pub fn push_own_value(&self, id: ElementId, ty: TypeId, out: &mut Vec<u8>) {
        self.push_name(ty, out);
        self.push_text(id, ty, out, false);
    }

    /// Appends the names of those of the attribute types that the element has.
    #[inline]
    pub fn push_present(&self, id: ElementId, attributes: &[TypeId], out: &mut Vec<u8>) {
        let present = attributes.iter().filter(|&&ty| self.attribute_offset(id, ty).is_some());
        present.for_each(|&ty| self.push_name(ty, out));
    }

    #[inline]
    fn push_name(&self, ty: TypeId, out: &mut Vec<u8>) {
        let name = self.types[ty].name;
        out.push(if name.is_attribute { ATTRIBUTE } else { OPEN });
        out.extend_from_slice(
            &(u64::from(name.namespace.0) << 32 | u64::from(name.local.0)).to_le_bytes(),
        );
    }

    fn push_attributes(&self, id: ElementId, out: &mut Vec<u8>) {
        let mut attributes: Vec<_> = (self.attributes(id))
            .filter(|attribute| attribute.name != INHERITED[LANG])
            .filter_map(|attribute| Some((self.attribute_type(id, attribute.name)?, attribute)))
            .collect();
        attributes.sort_unstable_by_key(|attribute| self.types[attribute.0].name);
        for (ty, attribute) in attributes {
            self.push_name(ty, out);
            self.push_binding(id, ty, out);
            out.extend_from_slice(attribute.value().as_bytes());
        }
    }

    fn push_binding(&self, id: ElementId, ty: TypeId, out: &mut Vec<u8>) {
        if let Some(namespace) = self.type_namespace(id, ty) {
            out.extend_from_slice(&namespace.0.to_le_bytes());
        }
    }

    /// For an `xsi:type` attribute, the namespace of the name that it holds. The same spelling
    /// names another type where its prefix is bound differently.
    pub fn type_namespace(&self, id: ElementId, ty: TypeId) -> Option<Symbol> {
        if self.types.local(ty) != "type" || self.types.namespace(ty) != XSI_NAMESPACE {
            return None;
        }
        Some(match split_name(self.attribute(id, ty)?.value().trim_ascii()).0 {
            "" => self.scope(id).default_namespace,
            prefix => self.namespace_of(id, prefix).unwrap_or(Symbol::EMPTY),
        })
    }

    #[inline]
    fn push_text(&self, id: ElementId, ty: TypeId, out: &mut Vec<u8>, with_children: bool) {
        out.push(TEXT);
        let mut words = Words::default();
        if self.types.is_attribute(ty) {
            self.push_binding(id, ty, out);
            let value = self.attribute(id, ty).map(|attribute| attribute.value());
            return words.push(value.as_deref().unwrap_or(""), out);
        }
        if let Some(text) = self.plain_text(id) {
            return words.push(text, out);
        }
        let flags = self.flags(id);
        if !with_children && !flags.has(Flags::TEXT) {
            return;
        }
        let mut children = self.children(id).filter(|_| with_children);
        for gap in self.gaps(id) {
            for piece in pieces(&self.text()[gap]).take_while(|_| flags.has(Flags::TEXT)) {
                words.push(piece.text().unwrap_or(""), out);
            }
            if let Some(child) = children.next() {
                deeper(|| self.push_value(child, self.type_of(child), out));
            }
        }
    }
}

/// Trims a text that comes in pieces, and collapses its inner blanks.
#[derive(Default)]
struct Words {
    has_started: bool,
    owes_space: bool,
}

impl Words {
    #[inline]
    fn push(&mut self, text: &str, out: &mut Vec<u8>) {
        if !self.owes_space && !text.is_empty() && text.bytes().all(|byte| byte > b' ') {
            self.has_started = true;
            return out.extend_from_slice(text.as_bytes());
        }
        for (index, word) in text.as_bytes().split(|&byte| is_blank(byte)).enumerate() {
            self.owes_space |= index > 0 && self.has_started;
            if !word.is_empty() {
                out.extend(std::mem::take(&mut self.owes_space).then_some(b' '));
                out.extend_from_slice(word);
                self.has_started = true;
            }
        }
    }
}
