//! Dewey numbers: the public identity of a node.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::tree::Tree;
use crate::error::{Error, Result, line_breaks};
use crate::support::ids::{ElementId, Table};

/// A Dewey number such as `1.4.2`: a node's position among its siblings, for each level down.
///
/// A level can have sub-levels. `1.4/1` is a sibling that stands after `1.4` and before `1.5`, so
/// an insertion renumbers nothing. An element's attributes are its children `0/1`, `0/2` and so on.
/// Numbers compare in document order.
///
/// ```
/// use xmorph_core::Dln;
///
/// let [fourth, inserted, fifth]: [Dln; 3] = ["1.4", "1.4/1", "1.5"].map(|n| n.parse().unwrap());
/// assert!(fourth < inserted && inserted < fifth);
/// assert_eq!(inserted.parent(), fifth.parent());
/// assert!(!fourth.is_ancestor_of(&inserted));
/// assert_eq!(fourth.common_depth(&inserted), 1);
/// ```
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Dln(pub(crate) Vec<Vec<u32>>);

impl Dln {
    /// The number of levels: 1 for a root.
    pub fn depth(&self) -> usize {
        self.0.len()
    }

    /// Each level from the root down, as its number and then its sub-levels.
    pub fn levels(&self) -> impl Iterator<Item = &[u32]> {
        self.0.iter().map(Vec::as_slice)
    }

    /// The number of the child that has this last level.
    pub fn child(mut self, level: Vec<u32>) -> Self {
        self.0.push(level);
        self
    }

    /// The parent's number, unless this is a root's.
    pub fn parent(&self) -> Option<Self> {
        (self.depth() > 1).then(|| Self(self.0[..self.depth() - 1].to_vec()))
    }

    /// Whether `other` lies strictly below this.
    pub fn is_ancestor_of(&self, other: &Self) -> bool {
        self.depth() < other.depth() && other.0.starts_with(&self.0)
    }

    /// How many levels the two have in common, from the root down.
    pub fn common_depth(&self, other: &Self) -> usize {
        self.0.iter().zip(&other.0).take_while(|(this, that)| this == that).count()
    }
}

impl fmt::Display for Dln {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (depth, level) in self.0.iter().enumerate() {
            for (index, number) in level.iter().enumerate() {
                let separator = if index > 0 {
                    "/"
                } else if depth > 0 {
                    "."
                } else {
                    ""
                };
                write!(f, "{separator}{number}")?;
            }
        }
        Ok(())
    }
}

impl FromStr for Dln {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let level = |level: &str| level.split('/').map(str::parse).collect::<Result<_, _>>();
        let levels = text.split('.').map(level).collect::<Result<_, _>>();
        let invalid =
            |_| Error::usage(format!("`{text}` is no Dewey number"), "write it as 1.4.2 or 1.4/1");
        levels.map(Self).map_err(invalid)
    }
}

impl TryFrom<String> for Dln {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<Dln> for String {
    fn from(dln: Dln) -> Self {
        dln.to_string()
    }
}

/// A node's Dewey number, with its effective annotation.
///
/// A transformation clones such nodes, intersects each with its new parent, and takes the union of
/// those that merge. [`OutputNode::sources`](crate::OutputNode::sources) gives the ones that an
/// output node was made of. `D` is the form of the number, of which the renderer has a compact one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MetaDln<M, D = Dln> {
    pub(crate) dln: D,
    pub(crate) meta: M,
}

impl<M> MetaDln<M> {
    /// Pairs a number with an annotation.
    pub fn new(dln: Dln, meta: M) -> Self {
        Self { dln, meta }
    }

    /// Which node it is.
    pub fn dln(&self) -> &Dln {
        &self.dln
    }

    /// When, or how surely, it holds.
    pub fn meta(&self) -> &M {
        &self.meta
    }
}

/// Each element's position among its siblings, and its line. Few runs need them.
pub(crate) struct Positions {
    ordinals: Table<ElementId, u32>,
    lines: Table<ElementId, u32>,
}

impl Tree {
    fn positions(&self) -> &Positions {
        self.positions.get_or_init(|| {
            let blank = || Table::from(vec![0; self.len()]);
            let (mut ordinals, mut lines) = (blank(), blank());
            let (mut line, mut counted, mut file) = (1_u32, 0, "");
            for id in lines.ids() {
                (1..).zip(self.children(id)).for_each(|(ordinal, child)| ordinals[child] = ordinal);
                if id != ElementId::TOP {
                    let (_, text, offset) = self.source.origin(self.start(id));
                    if !std::ptr::eq(text, file) {
                        (line, counted, file) = (1, 0, text);
                    }
                    line =
                        line.saturating_add(line_breaks(&text.as_bytes()[counted..offset]) as u32);
                    (lines[id], counted) = (line, offset);
                }
            }
            Positions { ordinals, lines }
        })
    }

    pub fn dln(&self, id: ElementId) -> Dln {
        let upwards = std::iter::successors(Some(id), |&id| Some(self.parent(id)));
        let ids = upwards.take_while(|&id| id != ElementId::TOP);
        let level = |id| match &self.source.origins {
            Some(origins) => origins.level(self.start(id)).to_vec(),
            None => vec![self.positions().ordinals[id]],
        };
        let mut levels: Vec<_> = ids.map(level).collect();
        levels.reverse();
        Dln(levels)
    }

    pub fn line(&self, id: ElementId) -> usize {
        let origins = self.source.origins.as_ref().filter(|_| id != ElementId::TOP);
        origins.map_or_else(
            || self.positions().lines[id],
            |origins| origins.position(self.start(id))[0],
        ) as usize
    }
}
