//! Items and sequences.

use std::ops::Deref;
use std::rc::Rc;

use xmorph_core::{NodeKind, Result};

use crate::atom::Atom;
use crate::error::fail;
use crate::node::Node;

#[derive(Clone)]
pub(crate) enum Item {
    Atom(Atom),
    Node(Node),
}

impl Item {
    pub fn atom(&self) -> Atom {
        match self {
            Self::Atom(atom) => atom.clone(),
            Self::Node(node) => match node.kind() {
                NodeKind::Comment | NodeKind::Instruction => Atom::String(node.value().into()),
                _ => Atom::Untyped(node.value().into()),
            },
        }
    }

    pub fn string(&self) -> Rc<str> {
        self.atom().string()
    }

    pub fn node(&self) -> Result<&Node> {
        match self {
            Self::Node(node) => Ok(node),
            Self::Atom(atom) => Err(atom.is_not("a node")),
        }
    }
}

/// A sequence that is cheap to clone.
#[derive(Clone, Default)]
pub(crate) enum Sequence {
    #[default]
    Empty,
    One(Item),
    Many(Rc<Vec<Item>>),
}

impl Deref for Sequence {
    type Target = [Item];

    fn deref(&self) -> &[Item] {
        match self {
            Self::Empty => &[],
            Self::One(item) => std::slice::from_ref(item),
            Self::Many(items) => items,
        }
    }
}

impl Sequence {
    pub fn push(&mut self, item: Item) {
        match self {
            Self::Empty => *self = Self::One(item),
            Self::One(first) => *self = Self::Many(Rc::new(vec![first.clone(), item])),
            Self::Many(items) => Rc::make_mut(items).push(item),
        }
    }

    pub fn optional(&self) -> Result<Option<&Item>> {
        match &**self {
            [] | [_] => Ok(self.first()),
            all => {
                Err(fail("XPTY0004", format!("{} items stand where one is expected", all.len())))
            }
        }
    }

    pub fn atom(&self) -> Result<Option<Atom>> {
        Ok(self.optional()?.map(Item::atom))
    }

    /// The items' strings, with `separator` between them.
    pub fn joined(&self, separator: &str) -> String {
        let mut text = String::new();
        self.join_onto(separator, &mut text);
        text
    }

    pub fn join_onto(&self, separator: &str, text: &mut String) {
        for (place, item) in self.iter().enumerate() {
            if place > 0 {
                *text += separator;
            }
            match item {
                Item::Node(node) => *text += &node.value(),
                Item::Atom(atom) => *text += &atom.string(),
            }
        }
    }

    /// The effective boolean value.
    pub fn truth(&self) -> Result<bool> {
        match &**self {
            [] => Ok(false),
            [Item::Node(_), ..] => Ok(true),
            [Item::Atom(atom)] => {
                let neither =
                    || fail("FORG0006", format!("{} is neither true nor false", atom.described()));
                atom.truth().ok_or_else(neither)
            }
            _ => Err(fail("FORG0006", "several atomic values are neither true nor false")),
        }
    }

    /// Whether the two are known, at a glance, to be the same.
    pub fn is(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Empty, Self::Empty) => true,
            (Self::Many(a), Self::Many(b)) => Rc::ptr_eq(a, b),
            (Self::One(Item::Node(a)), Self::One(Item::Node(b))) => a == b,
            (Self::One(Item::Atom(a)), Self::One(Item::Atom(b))) => {
                a.kind() == b.kind() && a.string() == b.string() && a.is_same(b)
            }
            _ => false,
        }
    }
}

impl<T: Into<Item>> FromIterator<T> for Sequence {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut sequence = Self::Empty;
        items.into_iter().for_each(|item| sequence.push(item.into()));
        sequence
    }
}

impl<T: Into<Item>> From<T> for Sequence {
    fn from(item: T) -> Self {
        Self::One(item.into())
    }
}

macro_rules! into_item {
    ($($type:ty: $value:ident => $item:expr;)*) => {
        $(impl From<$type> for Item {
            fn from($value: $type) -> Self {
                $item
            }
        })*
    };
}

into_item! {
    Atom: atom => Self::Atom(atom);
    Node: node => Self::Node(node);
    bool: truth => Self::Atom(Atom::Boolean(truth));
    usize: count => Self::Atom(Atom::Integer(count as i64));
    f64: number => Self::Atom(Atom::Double(number));
    &str: text => Self::Atom(Atom::String(text.into()));
    String: text => Self::Atom(Atom::String(text.into()));
}
