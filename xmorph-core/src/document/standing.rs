//! The layout between siblings that need not be in one tree.

use serde::{Deserialize, Serialize};

use super::columns::Flags;
use super::layout::{Break, FARTHEST};
use super::tree::Tree;
use super::unit::Position;
use crate::support::ids::ElementId;

/// Where an element stands among its siblings and their line breaks.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Standing {
    pub parent: Position,
    pub ordinal: u64,
    breaks: Breaks,
    pub before: Break,
    pub after: Break,
}

/// How many of a parent's gaps up to some point are line breaks of each kind.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Breaks {
    source: u64,
    added: u64,
}

impl Breaks {
    fn and(self, later: Self) -> Self {
        Self { source: self.source + later.source, added: self.added + later.added }
    }

    fn with(self, gap: Break) -> Self {
        self.and(Self {
            source: (gap == Break::Source).into(),
            added: (gap == Break::Added).into(),
        })
    }
}

/// What an element has held up to some point.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Earlier {
    children: u64,
    breaks: Breaks,
    last_gap: Break,
}

impl Earlier {
    /// Goes on over what the next part has in the element.
    pub fn add(&mut self, later: Self) {
        self.children += later.children;
        (self.breaks, self.last_gap) = (self.breaks.and(later.breaks), later.last_gap);
    }

    /// Turns a standing within the next part into one within the whole.
    pub fn place(self, standing: Standing, parent: Position) -> Standing {
        let earlier_gap = if standing.ordinal == 0 { self.last_gap } else { Break::None };
        Standing {
            parent,
            ordinal: self.children + standing.ordinal,
            breaks: self.breaks.and(standing.breaks),
            before: standing.before.max(earlier_gap),
            ..standing
        }
    }
}

impl Standing {
    /// As `Tree::layout_between`.
    pub fn between(self, sibling: Self) -> Break {
        match self.ordinal.abs_diff(sibling.ordinal) {
            0 => self.after,
            _ if self.breaks.source != sibling.breaks.source => Break::Source,
            _ if self.breaks.added != sibling.breaks.added => Break::Added,
            apart => Break::of_source(apart > FARTHEST as u64),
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
        let (mut all, position) = (Earlier::default(), self.position(self.start(parent)));
        let gaps = (parent != ElementId::TOP).then(|| self.gaps(parent)).into_iter().flatten();
        let mut gaps = gaps.map(|gap| self.break_in(&self.text()[gap]));
        all.last_gap = gaps.next().unwrap_or_default();
        for child in self.children(parent) {
            let after = gaps.next().unwrap_or_default();
            let before = std::mem::replace(&mut all.last_gap, after);
            all.breaks = all.breaks.with(before);
            let (ordinal, breaks) = (all.children, all.breaks);
            each(child, Standing { parent: position, ordinal, breaks, before, after });
            all.children += u64::from(is_counted(child));
        }
        Earlier { breaks: all.breaks.with(all.last_gap), ..all }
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
