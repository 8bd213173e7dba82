//! A parsed guard. The parser has removed the sugar: pipes are flat, and prefixes are flags.

use std::ops::Range;

use super::aggregate::Aggregate;
use super::comparison::{Comparison, Operator};

/// Byte offsets in the guard's text.
pub(crate) type Span = Range<usize>;

#[derive(Clone, Debug)]
pub(crate) struct Stage {
    /// If the stage has `soft_words`, this is a guess, and `Guard::reading` gives the action.
    pub action: Action,
    pub casts: Casts,
    pub span: Span,
    /// Its words that are keywords, or labels where the document has such a name.
    pub soft_words: Vec<&'static str>,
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
    pub choice: Option<Choice>,
    /// The *probes*: the labels whose nodes WHERE, ORDER BY and `FIRST … BY` look at.
    pub probes: Vec<Item>,
    /// What an aggregate or a TEXT is computed from. These are clones, since they move nothing.
    pub operands: Vec<Item>,
    /// What AS calls it.
    pub name: Option<Label>,
    pub link: Option<Link>,
    pub is_adjacent: bool,
}

/// How an item's nodes are found, where they are not the closest ones.
#[derive(Clone, Debug)]
pub(crate) enum Link {
    On(Vec<Match>),
    Following,
}

/// `a = b` or `a IN b`.
#[derive(Clone, Debug)]
pub(crate) struct Match {
    pub labels: [Label; 2],
    pub is_in: bool,
}

/// FIRST or LAST.
#[derive(Clone, Debug)]
pub(crate) struct Choice {
    pub is_last: bool,
    pub keys: Vec<Key>,
}

/// How an item's nodes are written.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Form {
    #[default]
    Natural,
    Element,
    Attribute,
    Hidden,
    /// Hidden, with its text kept.
    Unwrapped,
}

#[derive(Clone, Debug)]
pub(crate) enum Condition {
    All(Vec<Condition>),
    Any(Vec<Condition>),
    Not(Box<Condition>),
    /// A label alone: the probe with this index has a node.
    Exists(usize),
    Test(Key, Comparison),
    /// A key against the probe with this index.
    Pair(Key, Operator, usize),
}

impl Condition {
    /// The condition and all its parts.
    pub fn parts(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            pending.pop().inspect(|&condition| match condition {
                Self::All(parts) | Self::Any(parts) => pending.extend(parts),
                Self::Not(part) => pending.push(part),
                _ => {}
            })
        })
    }
}

/// The nodes that a clause looks at.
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
        Self {
            head,
            span,
            children: Vec::new(),
            selectors: Vec::new(),
            is_clone: false,
            is_drop: false,
            form: Form::Natural,
            condition: None,
            order: Vec::new(),
            choice: None,
            probes: Vec::new(),
            operands: Vec::new(),
            name: None,
            link: None,
            is_adjacent: false,
        }
    }

    pub fn of_label(label: Label) -> Self {
        let span = label.span.clone();
        Self::new(Head::Label { label, is_all: false, group: None }, span)
    }

    pub fn label(&self) -> Option<&Label> {
        if let Head::Label { label, .. } = &self.head { Some(label) } else { None }
    }

    /// Only its children are written, and for UNWRAP its text.
    pub fn is_hidden(&self) -> bool {
        matches!(self.form, Form::Hidden | Form::Unwrapped)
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
    Star {
        is_deep: bool,
    },
    Label {
        label: Label,
        is_all: bool,
        group: Option<Group>,
    },
    New(String),
    Wrap(String),
    Aggregate(Aggregate),
    /// TEXT, `text()` or `name()`.
    Template(Vec<Piece>),
}

/// A part of a computed text.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Piece {
    Literal(String),
    /// The own text of a node of the operand with this index.
    Operand(usize),
    ParentText,
    ParentName,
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

    /// It is `x.*`, `x.@*`, or such a last step alone.
    pub fn is_wildcard(&self) -> bool {
        self.last().local == WILDCARD
    }
}

/// The local name of a step that any name fits.
pub(crate) const WILDCARD: &str = "*";

#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub is_attribute: bool,
    /// Empty for any namespace.
    pub prefix: String,
    pub local: String,
}

impl Step {
    pub fn unprefixed(local: &str, is_attribute: bool) -> Self {
        Self { is_attribute, prefix: String::new(), local: local.to_owned() }
    }
}
