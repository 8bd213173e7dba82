//! What a tree knows of the whole input when it holds only a *unit* of it: the frame, and the records
//! of one part or bucket.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};

use serde::{Deserialize, Serialize};

use super::columns::Flags;
use super::standing::{Earlier, Standing};
use super::tree::Tree;
use crate::error::Location;
use crate::support::ids::{ElementId, Table, TargetId, TypeId};
use crate::support::lock;

const OFFSET_BITS: u32 = 36;

/// A place in the whole input: the number of a part, and an offset in that part's text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Position(pub u64);

impl Position {
    pub fn new(part: usize, offset: usize) -> Self {
        Self((part as u64) << OFFSET_BITS | offset as u64)
    }

    pub fn part(self) -> usize {
        (self.0 >> OFFSET_BITS) as usize
    }

    pub fn offset(self) -> usize {
        (self.0 % (1 << OFFSET_BITS)) as usize
    }
}

/// Where each stretch of a unit's text starts, and where it stood in the whole.
#[derive(Default)]
pub(crate) struct Stretches(pub Vec<(usize, Position)>);

impl Stretches {
    pub fn position(&self, offset: usize) -> Position {
        let before = &self.0[..self.0.partition_point(|stretch| stretch.0 <= offset)];
        before.last().map_or(Position(0), |(start, at)| Position(at.0 + (offset - start) as u64))
    }
}

/// How the nodes of one type lie in the whole input.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Spread {
    /// Some of them span a cut.
    pub spans: bool,
    /// One that spans a cut has text or comments, which no unit holds whole.
    pub has_cut_text: bool,
    /// Some are children of elements that span a cut, and are not in the frame.
    pub is_bulk: bool,
    /// Some that span no cut are in the frame.
    pub is_in_frame: bool,
    /// Some have an annotation that is more than their own attributes.
    pub has_carried_annotation: bool,
    /// The flags of all of them together.
    pub flags: Flags,
}

impl Spread {
    /// As it would be if no element of some depth were cut, given how the type's depth compares.
    pub fn uncut(self, depth: Ordering) -> Self {
        let whole = Self { spans: false, has_cut_text: false, ..self };
        match depth {
            Ordering::Less => self,
            Ordering::Equal => Self { is_bulk: self.is_bulk || self.spans, ..whole },
            Ordering::Greater => Self { is_bulk: false, is_in_frame: false, ..whole },
        }
    }
}

/// Something that the planner or the writer must know of all the nodes. An answer is a set of bits,
/// and that of the whole is the union of its units'.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Question {
    /// Whether the values of a type are dates.
    Dates(u32),
    /// What MIN and MAX read the values of a type as.
    Scale(u32),
    /// What tables and JSON need to know of a type.
    Schema(u32),
    /// Whether the values of one key of an item's ORDER BY are dates.
    Order(u32, usize),
}

pub(crate) type Answers = BTreeMap<Question, u8>;

pub(crate) type Locate = Arc<dyn Fn(Position) -> Location + Send + Sync>;

pub(crate) struct Unit {
    pub stretches: Arc<Stretches>,
    pub locate: Locate,
    pub spreads: Table<TypeId, Spread>,
    /// The top and the elements that span a cut, each with what came before this unit's part in it.
    pub spanning: Vec<(ElementId, Earlier)>,
    /// The standings of those of their children that are from other parts, by offset.
    pub given: Vec<(usize, Standing)>,
    pub(super) standings: OnceLock<Vec<(ElementId, Standing)>>,
    /// The stretch of the input whose nodes this unit answers for.
    pub own: Range<Position>,
    /// The targets whose nodes are not yet whole here, and are looked into in their buckets.
    pub deferred: Vec<TargetId>,
    /// The answers that the whole is taken to have. A run is repeated if they turn out to differ
    /// from the union of those that were `found`.
    pub assumed: Answers,
    pub found: Mutex<Answers>,
    /// The roles that any element of the whole names.
    pub roles: Arc<BTreeSet<String>>,
}

impl Unit {
    pub fn new(stretches: Arc<Stretches>, locate: Locate, spreads: Table<TypeId, Spread>) -> Self {
        let (spanning, given, standings, own, deferred, assumed, found, roles) = Default::default();
        Self {
            stretches,
            locate,
            spreads,
            spanning,
            given,
            standings,
            own,
            deferred,
            assumed,
            found,
            roles,
        }
    }

    pub fn spans(&self, id: ElementId) -> bool {
        self.spanning.binary_search_by_key(&id, |entry| entry.0).is_ok()
    }

    pub fn answers(&self) -> Answers {
        lock(&self.found).clone()
    }
}

impl Tree {
    /// The answer for the whole input, given the one for this tree.
    pub fn for_whole(&self, question: Question, here: u8) -> u8 {
        let Some(unit) = &self.unit else { return here };
        *lock(&unit.found).entry(question).or_default() |= here;
        here | unit.assumed.get(&question).copied().unwrap_or(0)
    }

    /// Whether some element of a type, in the whole input, has one of these flags.
    pub fn has_any_with(&self, ty: TypeId, flags: Flags) -> bool {
        match &self.unit {
            Some(unit) => unit.spreads[ty].flags.has(flags),
            None => self.list(ty).iter().any(|&node| self.flags(node).has(flags)),
        }
    }

    /// Where an offset of the text is in the whole input.
    pub fn position(&self, offset: usize) -> Position {
        self.unit.as_ref().map_or(Position(offset as u64), |unit| unit.stretches.position(offset))
    }

    /// Whether an element starts in the stretch of the input that this tree answers for.
    pub fn is_own(&self, id: ElementId) -> bool {
        self.unit.as_ref().is_none_or(|unit| unit.own.contains(&self.position(self.start(id))))
    }

    /// The record that an element lies in, unless the element is in the frame.
    pub fn record_of(&self, id: ElementId) -> Option<ElementId> {
        let unit = self.unit.as_ref()?;
        let lineage = std::iter::successors(Some(id), |&id| Some(self.parent(id)));
        let highest = lineage.take_while(|&id| !unit.spans(id)).last()?;
        unit.spreads[self.type_of(highest)].is_bulk.then_some(highest)
    }
}
