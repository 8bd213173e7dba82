//! The output of a run in parts.
//!
//! Each unit writes its share as *pieces*, with the ordinary writer. A piece has a key, and all the
//! pieces in the order of their keys are the output. `lots` decides which nodes a unit writes,
//! `shared` writes the elements that several units fill, and `assembler` puts the pieces together.

mod assembler;
mod groups;
mod lots;
mod shared;
mod slots;
mod sort_key;

use std::ops::Range;

pub(crate) use assembler::Assembler;
pub(crate) use groups::LargeGroups;
pub(crate) use lots::{Foreman, Shares};
use serde::{Deserialize, Serialize};
pub(crate) use shared::{Form, write_pieces};
pub(crate) use slots::Slots;

use super::layout::Spacing;
use crate::document::Standing;

/// What layout needs to know of an element at the edge of a piece.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Edge {
    pub is_placed: bool,
    /// It has none where the source's layout cannot matter.
    pub standing: Option<Standing>,
}

impl Edge {
    pub const PLACED: Self = Self { is_placed: true, standing: None };
}

/// The depth and the spacing of the children of one element.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Level {
    pub depth: usize,
    pub spacing: Spacing,
    /// The output is for a later stage, so its line breaks are marks.
    pub is_internal: bool,
}

/// What the bytes of a piece are.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Kind {
    /// Whole elements, with the first and the last of them.
    Elements(Level, [Edge; 2]),
    /// A start tag without its `>`.
    Start(Level, Edge),
    /// The name in an end tag, with the element's own level and then its children's. With no name,
    /// only the children end.
    End([Level; 2], Edge),
    Text,
    /// A comment or processing instruction, whose line depends on what follows.
    Comment,
    /// Items of a JSON array.
    Items,
    /// Bytes that have nothing to do with layout.
    Raw,
    /// The end of the last line, if there is one.
    Last,
}

impl Kind {
    /// Whether the assembler's state after it does not depend on what came before.
    pub fn is_fresh_start(self) -> bool {
        !matches!(self, Self::Text | Self::Comment)
    }
}

pub(crate) struct Piece {
    pub key: Box<[u8]>,
    pub kind: Kind,
    /// Where its bytes are in `Pieces::bytes`.
    pub range: Range<usize>,
}

/// What one unit has written.
#[derive(Default)]
pub(crate) struct Pieces {
    pub bytes: Vec<u8>,
    pub all: Vec<Piece>,
}

impl Pieces {
    pub fn add(&mut self, key: &[u8], kind: Kind, bytes: &[u8]) {
        let start = self.bytes.len();
        self.bytes.extend_from_slice(bytes);
        self.all.push(Piece { key: key.into(), kind, range: start..self.bytes.len() });
    }
}

/// What follows an element's key in the keys of its start tag, its content and its end tag.
pub(crate) const START: u8 = 0;
const CONTENT: u8 = 1;
pub(crate) const END: u8 = 2;
pub(crate) const LAST: u8 = 3;

/// What follows an element's key in the keys of the pieces in one of its slots.
pub(crate) fn slot_key(slot: usize) -> [u8; 5] {
    let [a, b, c, d] = (slot as u32).to_be_bytes();
    [CONTENT, a, b, c, d]
}
