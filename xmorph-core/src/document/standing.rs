//! The layout between siblings that need not be in one tree.

use serde::{Deserialize, Serialize};

use super::columns::Flags;
use super::layout::{Break, FARTHEST};
use super::tree::Tree;
use super::unit::Position;
use crate::support::ids::ElementId;
use crate::xml::text::is_layout;

/// Where an element stands among its siblings and their line breaks.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Standing {
    pub parent: Position,
    pub ordinal: u64,
    /// How many of the parent's gaps before it are layout.
    pub breaks: u64,
    pub has_break_before: bool,
    pub has_break_after: bool,
}

/// What an element has held up to some point.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Earlier {
    children: u64,
    breaks: u64,
    ends_in_break: bool,
}

impl Earlier {
    /// Goes on over what the next part has in the element.
    pub fn add(&mut self, later: Self) {
        self.children += later.children;
        self.breaks += later.breaks;
        self.ends_in_break = later.ends_in_break;
    }

    /// Turns a standing within the next part into one within the whole.
    pub fn place(self, standing: Standing, parent: Position) -> Standing {
        Standing {
            parent,
            ordinal: self.children + standing.ordinal,
            breaks: self.breaks + standing.breaks,
            has_break_before: standing.has_break_before
                || (standing.ordinal == 0 && self.ends_in_break),
            ..standing
        }
    }
}

impl Standing {
    pub fn before(self) -> Break {
        Break::of_source(self.has_break_before)
    }

    pub fn after(self) -> Break {
        Break::of_source(self.has_break_after)
    }

    /// As `Tree::layout_between`.
    pub fn between(self, sibling: Self) -> Break {
        match self.ordinal.abs_diff(sibling.ordinal) {
            0 => self.after(),
            apart => Break::of_source(self.breaks != sibling.breaks || apart > FARTHEST as u64),
        }
    }
}

impl Tree {
    /// Hands `each` the children of an element, with their standings as far as this tree shows them.
    /// Only those that `is_counted` take up an ordinal. Returns what the element holds in all.
    pub fn count_children(
        &self,
        parent: ElementId,
        is_counted: impl Fn(ElementId) -> bool,
        mut each: impl FnMut(ElementId, Standing),
    ) -> Earlier {
        let is_break = |gap| match &self.text()[gap] {
            "" => false,
            gap => is_layout(gap),
        };
        let (mut all, position) = (Earlier::default(), self.position(self.start(parent)));
        let mut gaps = (parent != ElementId::TOP)
            .then(|| self.gaps(parent))
            .into_iter()
            .flatten()
            .map(is_break);
        all.ends_in_break = gaps.next().unwrap_or(false);
        for child in self.children(parent) {
            all.breaks += u64::from(all.ends_in_break);
            let has_break_after = gaps.next().unwrap_or(false);
            let standing = Standing {
                parent: position,
                ordinal: all.children,
                breaks: all.breaks,
                has_break_before: std::mem::replace(&mut all.ends_in_break, has_break_after),
                has_break_after,
            };
            each(child, standing);
            all.children += u64::from(is_counted(child));
        }
        Earlier { breaks: all.breaks + u64::from(all.ends_in_break), ..all }
    }

    /// The standing in the whole input of an element whose parent spans a cut and has layout.
    #[inline]
    pub fn standing(&self, id: ElementId) -> Option<Standing> {
        let (unit, parent) = (self.unit.as_ref()?, self.parent(id));
        (self.flags(parent).has(Flags::LAYOUT) && unit.spans(parent)).then_some(())?;
        let all = unit.standings.get_or_init(|| self.standings());
        all.binary_search_by_key(&id, |entry| entry.0).ok().map(|index| all[index].1)
    }

    fn standings(&self) -> Vec<(ElementId, Standing)> {
        let (Some(unit), mut all) = (&self.unit, Vec::new()) else { return Vec::new() };
        let given = |child| unit.given.binary_search_by_key(&self.start(child), |entry| entry.0);
        for &(parent, earlier) in &unit.spanning {
            let add = |child, here: Standing| {
                let placed = given(child).map(|index| unit.given[index].1);
                all.push((child, placed.unwrap_or_else(|_| earlier.place(here, here.parent))));
            };
            self.count_children(parent, |child| self.is_own(child), add);
        }
        all.sort_unstable_by_key(|entry| entry.0);
        all
    }
}
