//! An input cut to one point, with annotations that a program can still read.

use foldhash::HashSet;
use xmorph_meta::{Instant, Period, Point, Snapshot, TimeElement};

use crate::document::Document;
use crate::error::Result;
use crate::render::{Layout, WriteOptions};
use crate::support::ids::ElementId;

impl<M: Snapshot> Document<M> {
    pub(super) fn all_periods(&self) -> Vec<Period> {
        let mut values = self.values();
        values.dedup();
        values.into_iter().flat_map(|value| value.valid_periods(&self.context)).collect()
    }

    fn holds_at(&self, id: ElementId, point: &Point) -> bool {
        self.holding(id).is_some_and(|value| value.at(point, &self.context).is_some())
    }

    pub(super) fn root_holds_at(&self, point: &Point) -> bool {
        self.tree.children(ElementId::TOP).any(|root| self.holds_at(root, point))
    }

    /// What holds at the point. It then holds for one unit of time, or is certain.
    pub(super) fn cut_to(&self, point: &Point) -> Result<String> {
        let narrowed = match point {
            Point::Instant(instant) => Point::During(self.moment(*instant)),
            _ => point.clone(),
        };
        let is_timeless = |value: &M| {
            matches!(point, Point::Instant(_))
                && value.valid_periods(&self.context) == TimeElement::from(Period::ALWAYS).periods()
        };
        let cut = self.mapped(0, |value| match is_timeless(value) {
            true => Some(value.clone()),
            false => value.at(&narrowed, &self.context),
        });
        cut.identity()?.to_xml(&WriteOptions::default().layout(Layout::Compact).fragment())
    }

    /// The shortest period from an instant on that its spelling can say, up to the next change.
    fn moment(&self, start: Instant) -> Period {
        let style = M::time_context(&self.context).and_then(|time| time.style(start));
        let next_unit = style.map(|style| style.start_of(style.unit_of(start).saturating_add(1)));
        let bounds =
            self.all_periods().into_iter().flat_map(|period| [period.start(), period.end()]);
        let end = next_unit.into_iter().chain(bounds).filter(|&bound| bound > start).min();
        Period::new(start, end.unwrap_or(Instant::FOREVER))
    }

    /// What holds at the point with its annotations unchanged, and as few other elements as keep
    /// one of each type, and a child of each type that all its parents have. `None` if the cut
    /// needs no others.
    pub(super) fn padded_cut_to(&self, point: &Point) -> Option<String> {
        let tree = &*self.tree;
        let ids = || (1..tree.len() as u32).map(ElementId);
        let mut is_kept = vec![true];
        is_kept.extend(ids().map(|id| self.holds_at(id, point)));
        let holding = is_kept.clone();

        let add_required = |is_kept: &mut [bool]| {
            let place = |id| (tree.parent(id), tree.type_of(id));
            let kept = ids().filter(|id| is_kept[id.0 as usize]);
            let mut filled: HashSet<_> = kept.map(place).collect();
            for id in ids().filter(|&id| tree.types[tree.type_of(id)].least > 0) {
                is_kept[id.0 as usize] |=
                    is_kept[tree.parent(id).0 as usize] && filled.insert(place(id));
            }
        };
        // Those come first, since each further element can hide a difference.
        add_required(&mut is_kept);
        let kept = ids().filter(|id| is_kept[id.0 as usize]);
        let mut types: HashSet<_> = kept.map(|id| tree.type_of(id)).collect();
        for first in ids().filter(|&id| types.insert(tree.type_of(id))) {
            let mut id = first;
            while !std::mem::replace(&mut is_kept[id.0 as usize], true) {
                id = tree.parent(id);
            }
        }
        add_required(&mut is_kept);

        let is_top_of_cut =
            |id: &ElementId| !is_kept[id.0 as usize] && is_kept[tree.parent(*id).0 as usize];
        let cuts: Vec<_> = ids().filter(is_top_of_cut).map(|id| tree.span(id)).collect();
        (is_kept != holding).then(|| tree.source.without(&cuts).text().to_owned())
    }
}
