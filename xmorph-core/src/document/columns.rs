//! What is kept of each element, packed into 16 bytes.

use std::sync::OnceLock;

use foldhash::HashMap;

use super::lists::Lists;
use crate::limits::TYPE_BITS;
use crate::support::ids::{ElementId, ScopeId, Table, TypeId};

/// An element of this length or more has its length and size in a side table. A shorter one has
/// under 2,048 elements in it, since each takes four bytes.
pub(crate) const LONG: usize = 1 << 13;

/// What the reader found out about an element.
#[derive(Clone, Copy, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Flags(u8);

impl Flags {
    /// The start tag can be copied, and changes nothing that is in force.
    pub const CLEAN_TAG: Self = Self(1);
    /// Its own text can be copied.
    pub const CLEAN_TEXT: Self = Self(2);
    /// It can be copied whole: all is clean, and nothing in it is layout or an annotation.
    pub const VERBATIM: Self = Self(4);
    /// It has own text that is not blank.
    pub const TEXT: Self = Self(8);
    /// It has no such text, but blanks that are data.
    pub const BLANK: Self = Self(16);
    pub const LAYOUT: Self = Self(32);
    /// It has comments or processing instructions.
    pub const MISC: Self = Self(64);
    /// It has carriers that are no nodes. Then it has `MISC` too.
    pub const CARRIERS: Self = Self(128);
    /// Any of these says that its gaps hold more than layout.
    pub const OWN_CONTENT: Self = Self::TEXT.and(Self::BLANK).and(Self::MISC);

    #[inline]
    pub const fn and(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    #[inline]
    pub const fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    #[inline]
    pub fn when(self, condition: bool) -> Self {
        Self(self.0 * u8::from(condition))
    }

    #[inline]
    pub fn has(self, any: Self) -> bool {
        self.0 & any.0 != 0
    }
}

/// One element's columns, side by side because rendering reads them together.
#[derive(Clone, Copy)]
pub(crate) struct Element {
    /// The type in the low `TYPE_BITS` bits, and the start tag's byte offset in the rest.
    start_and_type: u64,
    parent: ElementId,
    /// From the highest bit down: 11 bits for the number of elements in the subtree, 13 for its
    /// length in bytes, and 8 for the flags. A long element has only the flags here.
    extent: u32,
}

impl Element {
    #[inline]
    pub fn open(ty: TypeId, parent: ElementId, start: usize) -> Self {
        Self { start_and_type: (start as u64) << TYPE_BITS | u64::from(ty.0), parent, extent: 0 }
    }

    #[inline]
    pub fn start(self) -> usize {
        (self.start_and_type >> TYPE_BITS) as usize
    }
}

#[derive(Default)]
pub(super) struct Columns {
    pub elements: Table<ElementId, Element>,
    pub lists: Lists,
    /// Indexed by element. It ends early where all later elements have the default scope.
    pub scopes: Vec<ScopeId>,
    long: HashMap<ElementId, Long>,
}

/// What does not fit the columns of a long element.
struct Long {
    length: usize,
    size: u32,
    /// The offset after the start tag. It is remembered, since a long tag may be copied many times.
    content_start: OnceLock<usize>,
}

impl Columns {
    /// Records an element's length and flags. All its descendants must have been added, and nothing
    /// after them.
    #[inline(always)]
    pub fn close(&mut self, id: ElementId, length: usize, flags: Flags) {
        self.elements[id].extent =
            self.extent(id, (length, self.elements.next_id().0 - id.0), flags);
    }

    pub fn set_flags(&mut self, id: ElementId, flags: Flags) {
        self.elements[id].extent = self.elements[id].extent & !0xff | u32::from(flags.0);
    }

    /// Takes `VERBATIM` from an element and its ancestors.
    pub fn forbid_copying(&mut self, mut id: ElementId) {
        while self.flags(id).has(Flags::VERBATIM) {
            self.elements[id].extent &= !u32::from(Flags::VERBATIM.0);
            id = self.parent(id);
        }
    }

    #[inline(always)]
    pub fn add_leaf(&mut self, element: Element, length: usize, flags: Flags) {
        let extent = self.extent(self.elements.next_id(), (length, 1), flags);
        self.elements.push(Element { extent, ..element });
    }

    #[inline(always)]
    fn extent(&mut self, id: ElementId, (length, size): (usize, u32), flags: Flags) -> u32 {
        if length >= LONG || id == ElementId::TOP {
            std::hint::cold_path();
            self.long.insert(id, Long { length, size, content_start: OnceLock::new() });
            return flags.0.into();
        }
        size << 21 | (length as u32) << 8 | u32::from(flags.0)
    }

    #[inline(always)]
    pub fn length_and_size(&self, id: ElementId) -> (usize, u32) {
        match self.elements[id].extent >> 8 {
            0 => self.of_long(id),
            both => (both as usize % LONG, both / LONG as u32),
        }
    }

    #[inline(never)]
    fn of_long(&self, id: ElementId) -> (usize, u32) {
        let Long { length, size, .. } = self.long[&id];
        (length, size)
    }

    #[inline]
    pub fn start(&self, id: ElementId) -> usize {
        self.elements[id].start()
    }

    /// Where a long element's content starts. `scan` is asked only once.
    pub fn long_content_start(&self, id: ElementId, scan: impl FnOnce() -> usize) -> usize {
        *self.long[&id].content_start.get_or_init(scan)
    }

    #[inline]
    pub fn type_of(&self, id: ElementId) -> TypeId {
        TypeId(self.elements[id].start_and_type as u32 % (1 << TYPE_BITS))
    }

    #[inline]
    pub fn parent(&self, id: ElementId) -> ElementId {
        self.elements[id].parent
    }

    #[inline]
    pub fn end(&self, id: ElementId) -> ElementId {
        ElementId(id.0 + self.length_and_size(id).1)
    }

    #[inline]
    pub fn flags(&self, id: ElementId) -> Flags {
        Flags(self.elements[id].extent as u8)
    }
}
