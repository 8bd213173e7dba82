//! Finds the values of one rule below one element, and where each of them stands.

use std::borrow::Cow;
use std::ops::Range;

use xmorph_meta::MAX_FIELDS;

use super::Rule;
use super::scan::{Visitor, scan};
use crate::document::columns::Flags;
use crate::document::tree::Tree;
use crate::support::ids::ElementId;
use crate::xml::chars::split_name;
use crate::xml::tag::{self, Attributes};
use crate::xml::text::{element_end, misc_or_cdata_end};

/// What a value stands in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Home {
    /// An element that is a node, since it has data too.
    Node(ElementId),
    /// A carrier that is no node, by its index in [`Found::absorbed`].
    Absorbed(usize),
}

pub(crate) struct Value<'a> {
    pub holder: usize,
    /// Which of the element's carriers it is in, counted from 0 among those that have a value.
    pub instance: usize,
    pub text: Cow<'a, str>,
    pub offset: usize,
    pub home: Home,
}

/// An outermost carrier that is no node.
pub(crate) struct Absorbed {
    pub span: Range<usize>,
    /// The node in whose gap it stands, and how far that is below the annotated element.
    pub parent: ElementId,
    pub depth: usize,
    /// The holders that it leads to.
    pub holders: u16,
}

/// What one rule has below one element. Its lists are used again for the next.
#[derive(Default)]
pub(crate) struct Found<'a> {
    /// In the order of their instances.
    pub values: Vec<Value<'a>>,
    pub absorbed: Vec<Absorbed>,
    /// The depth and offset of each start tag in those.
    pub tags: Vec<(usize, usize)>,
    /// The nodes on the way down, each with its number of steps and the holders that it leads to.
    pub nodes: Vec<(ElementId, usize, u16)>,
    /// The deepest step at which one instance parts from the one before.
    pub repeated_step: Option<usize>,
}

impl<'a> Found<'a> {
    pub fn instances(&self) -> impl Iterator<Item = &[Value<'a>]> {
        self.values.chunk_by(|one, next| one.instance == next.instance)
    }

    pub fn has_several(&self) -> bool {
        self.values.last().is_some_and(|last| last.instance > 0)
    }

    /// The text of each field: those in `own`, and those of one instance of a rule.
    pub fn texts<'t>(
        own: &[Option<&'t str>; MAX_FIELDS],
        rule: &Rule,
        instance: &'t [Value<'a>],
    ) -> [Option<&'t str>; MAX_FIELDS] {
        let mut texts = *own;
        instance
            .iter()
            .rev()
            .for_each(|value| texts[rule.first + value.holder] = Some(&value.text));
        texts
    }

    #[inline]
    pub fn clear(&mut self) {
        self.values.clear();
        self.absorbed.clear();
        self.tags.clear();
        self.nodes.clear();
        self.repeated_step = None;
    }

    /// Replaces what it has by what `rule` finds below `owner`.
    #[inline]
    pub fn find(&mut self, tree: &'a Tree, rule: &Rule, owner: ElementId) {
        self.clear();
        if rule.walked != 0 && rule.applies_to(tree.types.local(tree.type_of(owner))) {
            Walk { tree, rule, found: self, parted_at: None, home: Home::Node(owner) }.node(
                owner,
                0,
                rule.walked,
            );
        }
    }
}

struct Walk<'a, 'w> {
    tree: &'a Tree,
    rule: &'w Rule,
    found: &'w mut Found<'a>,
    /// The highest step of the carrier that has been entered since the last value.
    parted_at: Option<usize>,
    home: Home,
}

impl<'a> Visitor<'a> for Walk<'a, '_> {
    #[inline]
    fn enter(&mut self, depth: usize, start: usize) {
        if depth < self.rule.carrier_depth {
            self.parted_at = Some(self.parted_at.map_or(depth, |step| step.min(depth)));
        }
        if matches!(self.home, Home::Absorbed(_)) {
            self.found.tags.push((depth, start));
        }
    }

    #[inline]
    fn value(&mut self, holder: usize, text: impl FnOnce() -> Cow<'a, str>, offset: usize) {
        let (found, parted_at) = (&mut *self.found, self.parted_at.take());
        let before = found.values.last().map(|last| last.instance);
        if before.is_some() {
            found.repeated_step = found.repeated_step.max(parted_at);
        }
        let instance = before.map_or(0, |before| before + usize::from(parted_at.is_some()));
        found.values.push(Value { holder, instance, text: text(), offset, home: self.home });
    }
}

impl Walk<'_, '_> {
    /// `id` is so many `steps` below the annotated element, on the way to the holders in `mask`.
    fn node(&mut self, id: ElementId, steps: usize, mask: u16) {
        let (tree, rule) = (self.tree, self.rule);
        let mut goes_on = false;
        for (index, holder) in rule.holders(mask) {
            self.home = Home::Node(id);
            match &holder.attribute {
                _ if holder.steps.len() > steps => goes_on = true,
                Some(name) => {
                    let mut attributes = Attributes::of(tree.text(), tree.start(id));
                    if let Some(found) = attributes.find(|found| found.name == name) {
                        self.value(index, || found.value(), found.value_start());
                    }
                }
                // Otherwise an element that is a node has children, and so holds no value.
                None if rule.is_read_only => {
                    self.value(index, || tree.element(id).text(), tree.content(id).start)
                }
                None => {}
            }
        }
        if !goes_on {
            return;
        }
        let has_absorbed = tree.flags(id).has(Flags::CARRIERS) && !rule.is_read_only;
        let Range { start: mut at, end } = if has_absorbed { tree.content(id) } else { 0..0 };
        for child in tree.children(id) {
            if has_absorbed {
                let span = tree.span(child);
                self.gap(id, std::mem::replace(&mut at, span.end)..span.start, steps, mask);
            }
            let below = rule.passing(mask, steps, tree.types.local(tree.type_of(child)));
            if below != 0 {
                self.home = Home::Node(child);
                self.enter(steps, 0);
                self.found.nodes.push((child, steps + 1, below));
                self.node(child, steps + 1, below);
            }
        }
        if has_absorbed {
            self.gap(id, at..end, steps, mask);
        }
    }

    #[inline]
    fn gap(
        &mut self,
        parent: ElementId,
        Range { start: mut at, end }: Range<usize>,
        depth: usize,
        mask: u16,
    ) {
        let text = self.tree.text();
        while let Some(ahead) = text.as_bytes()[at..end].iter().position(|&byte| byte == b'<') {
            at += ahead;
            let rest = &text[at..];
            let holders = self.rule.passing(mask, depth, split_name(tag::name(rest)).1);
            let absorbed =
                (holders != 0).then(|| self.absorbed(parent, at, (depth, holders))).flatten();
            let skipped = || Some(at + misc_or_cdata_end(rest).or_else(|| element_end(rest))?);
            at = absorbed.or_else(skipped).unwrap_or(end);
        }
    }

    /// It fails on a carrier that another rule has absorbed under the same name.
    fn absorbed(
        &mut self,
        parent: ElementId,
        start: usize,
        (depth, holders): (usize, u16),
    ) -> Option<usize> {
        let before = (self.found.values.len(), self.found.tags.len(), self.found.repeated_step);
        self.home = Home::Absorbed(self.found.absorbed.len());
        let end = scan(self.rule, self.tree.text(), start, (depth, holders), self);
        match end {
            Some(end) => {
                self.found.absorbed.push(Absorbed { span: start..end, parent, depth, holders })
            }
            None => {
                self.found.values.truncate(before.0);
                self.found.tags.truncate(before.1);
                self.found.repeated_step = before.2;
            }
        }
        end
    }
}
