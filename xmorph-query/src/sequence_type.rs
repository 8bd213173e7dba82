//! Sequence types.

use xmorph_core::Result;

use crate::error::fail;
use crate::item::{Item, Sequence};
use crate::node::Test;
use crate::types::Type;

pub(crate) enum ItemType {
    Any,
    Atomic(Type),
    Node(Box<Test>),
}

pub(crate) struct SequenceType {
    pub item: ItemType,
    pub count: std::ops::RangeInclusive<usize>,
    pub text: String,
}

impl SequenceType {
    pub fn matches(&self, items: &[Item]) -> Result<bool> {
        let fits = |item: &Item| match (&self.item, item) {
            (ItemType::Any, _) => Ok(true),
            (ItemType::Atomic(wanted), Item::Atom(atom)) => Ok(wanted.includes(atom.kind())),
            (ItemType::Node(test), Item::Node(node)) => node.answers_to(test),
            _ => Ok(false),
        };
        items.iter().try_fold(self.count.contains(&items.len()), |all, item| Ok(all && fits(item)?))
    }

    pub fn check(&self, items: Sequence, code: &str) -> Result<Sequence> {
        if self.matches(&items)? {
            return Ok(items);
        }
        let found = if items.len() == 1 {
            "the item".into()
        } else {
            format!("a sequence of {} items", items.len())
        };
        Err(fail(code, format!("{found} does not match the type {}", self.text)))
    }

    /// Converts a function's argument or result.
    pub fn convert(&self, mut items: Sequence) -> Result<Sequence> {
        if let ItemType::Atomic(wanted) = self.item {
            items = items.iter().map(|item| wanted.convert(item.atom())).collect::<Result<_>>()?;
        }
        self.check(items, "XPTY0004")
    }
}
