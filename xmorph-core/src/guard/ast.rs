//! A parsed guard. The parser has removed the sugar: pipes are flat, and prefixes are flags.

use std::ops::Range;

use super::comparison::Comparison;

/// Byte offsets in the guard's text.
pub(crate) type Span = Range<usize>;

#[derive(Clone, Debug)]
pub(crate) struct Stage {
    pub action: Action,
    pub casts: Casts,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Action {
    Morph(Vec<Item>),
    Mutate(Vec<Item>),
    Translate(Vec<(Label, String)>),
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Casts {
    pub narrowing: bool,
    pub widening: bool,
    pub type_fill: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Item {
    pub head: Head,
    /// The head alone, without its brackets.
    pub span: Span,
    pub children: Vec<Item>,
    /// The brackets of RESTRICT and DROP, which only choose among the head's types.
    pub selectors: Vec<Vec<Item>>,
    pub is_clone: bool,
    pub is_drop: bool,
    pub form: Form,
    pub condition: Option<Condition>,
    pub order: Vec<Order>,
    /// The *probes*: the labels whose nodes WHERE and ORDER BY look at.
    pub probes: Vec<Item>,
}

/// How an item's nodes are written.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Form {
    #[default]
    Natural,
    Element,
    Attribute,
    Hidden,
}

#[derive(Clone, Debug)]
pub(crate) enum Condition {
    All(Vec<Condition>),
    Any(Vec<Condition>),
    Test(Key, Comparison),
}

/// The nodes whose own text a WHERE or ORDER BY compares.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Key {
    Text,
    /// The closest nodes of the probe with this index.
    Probe(usize),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Order {
    /// `None` for valid time.
    pub key: Option<Key>,
    pub is_descending: bool,
}

impl Item {
    pub fn new(head: Head, span: Span) -> Self {
        let (children, selectors, is_clone, is_drop, form, condition, order, probes) =
            Default::default();
        Self { head, span, children, selectors, is_clone, is_drop, form, condition, order, probes }
    }

    pub fn group(&self) -> Option<&Group> {
        match &self.head {
            Head::Label { group, .. } => group.as_ref(),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Head {
    Star { is_deep: bool },
    Label { label: Label, is_all: bool, group: Option<Group> },
    New(String),
}

#[derive(Clone, Debug)]
pub(crate) enum Group {
    Value,
    /// The keys of `GROUP … BY`. `text()` is not listed, since own text is always a part of the
    /// key.
    By(Vec<Item>),
}

#[derive(Clone, Debug)]
pub(crate) struct Label {
    /// Never empty.
    pub steps: Vec<Step>,
    pub span: Span,
}

impl Label {
    pub fn last(&self) -> &Step {
        &self.steps[self.steps.len() - 1]
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub is_attribute: bool,
    /// Empty for any namespace.
    pub prefix: String,
    pub local: String,
}
