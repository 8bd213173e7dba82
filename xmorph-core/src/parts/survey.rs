//! What one part tells of the whole: its types, its share of the frame, and samples.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};
use xmorph_meta::Lessons;

use super::marks::Marks;
use super::{Cuts, Obstacle, Sizes};
use crate::document::carriers::Rule;
use crate::document::shape::SAMPLED;
use crate::document::unit::Spread;
use crate::document::{Earlier, Flags, Standing, Tree};
use crate::error::Result;
use crate::support::ids::{ElementId, Table, TypeId};
use crate::types::{Name, Type};

/// The survey of one part.
#[derive(Serialize, Deserialize)]
pub struct Survey {
    /// For each kind of time. A part that has a fault may still teach that it must be read again.
    pub(super) lessons: Vec<Lessons>,
    pub(super) found: Result<Found>,
}

impl std::fmt::Debug for Survey {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Survey").field("fault", &self.found.as_ref().err()).finish_non_exhaustive()
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Found {
    pub symbols: Vec<String>,
    pub prefixes: Vec<(u32, u32)>,
    pub types: Vec<Entry>,
    /// The top, and the elements that span a cut, in document order.
    pub spanning: Vec<Spanning>,
    /// The records that may be in the frame, or may be samples.
    pub records: Vec<Record>,
    pub marks: Marks,
    /// It has stated facts, to be sifted.
    pub has_facts: bool,
    /// Some annotated element lies in another, which may cut it.
    pub has_nested_annotations: bool,
    /// Why the annotations cannot be read part by part, if they cannot.
    pub obstacle: Option<Obstacle>,
}

/// One type. Its cardinalities leave out the parents that span a cut, until those have ended.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Entry {
    pub parent: u32,
    pub namespace: u32,
    pub local: u32,
    pub is_attribute: bool,
    pub is_root: bool,
    pub count: u64,
    pub bytes: u64,
    pub runs: Runs,
    pub is_mixed: bool,
    pub spread: Spread,
}

impl Entry {
    pub fn without_nodes(ty: &Type) -> Self {
        let (Name { namespace, local, is_attribute }, is_root) = (ty.name, ty.is_root);
        let (parent, namespace, local) = (ty.parent.0, namespace.0, local.0);
        Self { parent, namespace, local, is_attribute, is_root, ..Self::default() }
    }
}

/// How many parents have nodes of a type, and the fewest and the most that one of those has.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Runs {
    pub parents: u64,
    pub least: u64,
    pub most: u64,
}

impl Runs {
    pub fn of_one(count: u64) -> Self {
        Self { parents: 1, least: count, most: count }
    }

    pub fn and(self, other: Self) -> Self {
        let least =
            [self, other].into_iter().filter(|runs| runs.parents > 0).map(|runs| runs.least).min();
        Self {
            parents: self.parents + other.parents,
            least: least.unwrap_or(0),
            most: self.most.max(other.most),
        }
    }
}

/// A stretch of a part's text.
#[derive(Serialize, Deserialize)]
pub(super) struct Excerpt {
    pub offset: usize,
    pub text: String,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Spanning {
    pub ty: u32,
    /// Its parent's index among the spanning elements, and its standing there.
    pub place: (usize, Standing),
    /// Those of its tags that are in this part.
    pub start_tag: Option<Excerpt>,
    pub end_tag: Option<Excerpt>,
    pub flags: Flags,
    /// How many nodes of each type it has in this part.
    pub counts: BTreeMap<u32, u64>,
    pub held: Earlier,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Record {
    pub ty: u32,
    pub place: (usize, Standing),
    pub excerpt: Excerpt,
    /// It is at the very start of the input.
    pub is_leading: bool,
    pub samples: Vec<Sample>,
}

/// A node that is among the first of its type in its part, or the first there with these fields.
#[derive(Serialize, Deserialize)]
pub(super) struct Sample {
    pub ty: u32,
    pub rank: u64,
    pub stated: u16,
}

/// A part that has been read.
pub(super) struct Surveyed<'a> {
    pub tree: &'a Tree,
    pub stated: &'a dyn Fn(ElementId) -> u16,
    pub body: Range<usize>,
    pub is_first: bool,
    pub sizes: Sizes,
}

impl Surveyed<'_> {
    /// `open` says how many elements are open at the part's start, and at its end.
    pub fn found(&self, open: [usize; 2], marks: Marks) -> Found {
        let types = &self.tree.types;
        let ids = self.spanning();
        let mut entries = self.entries(&ids);
        let samples = self.samples(&mut entries);
        let (spanning, records) = self.children(&ids, &samples, &mut entries);
        let before = ids[1..].iter().filter(|&&id| self.has_begun(id)).count();
        let after = ids[1..].iter().filter(|&&id| self.goes_on(id)).count();
        Found {
            symbols: types.symbols.texts().map(str::to_owned).collect(),
            prefixes: types.prefixes.iter().map(|binding| (binding.0.0, binding.1.0)).collect(),
            types: entries.to_vec(),
            spanning,
            records,
            marks,
            has_facts: false,
            has_nested_annotations: self.has_nested_annotations(),
            obstacle: match [before, after] == open {
                true => self.obstacle(&ids),
                // The first carrier is a child of the deepest element that is a node.
                false => Some(Obstacle {
                    whole_from: ids.iter().map(|&id| self.depth(id)).max(),
                    ..Obstacle::new("an element that holds an annotation is larger than a part")
                }),
            },
        }
    }

    fn has_nested_annotations(&self) -> bool {
        let mut stating =
            (1..self.tree.len() as u32).map(ElementId).filter(|&id| (self.stated)(id) != 0);
        stating.try_fold(ElementId::TOP, |end, id| (id >= end).then(|| self.tree.end(id))).is_none()
    }

    /// What tells an element that spans a cut, or the top, from all others in the input.
    pub fn identity(
        &self,
        id: ElementId,
        (cuts, part): (&Cuts, usize),
    ) -> Option<Option<(usize, u64)>> {
        match id {
            ElementId::TOP => Some(None),
            _ if self.has_begun(id) => Some(cuts.opened(part, self.depth(id))),
            _ if self.goes_on(id) => Some(cuts.opened(part + 1, self.depth(id))),
            _ => None,
        }
    }

    fn has_begun(&self, id: ElementId) -> bool {
        self.tree.start(id) < self.body.start
    }

    fn goes_on(&self, id: ElementId) -> bool {
        self.tree.span(id).end > self.body.end
    }

    fn spanning(&self) -> Vec<ElementId> {
        let tree = self.tree;
        let mut ids: Vec<_> =
            (1..tree.len() as u32).map(ElementId).take_while(|&id| self.has_begun(id)).collect();
        let last = std::iter::successors(Some(ElementId(tree.len() as u32 - 1)), |&id| {
            Some(tree.parent(id))
        });
        ids.extend(last.take_while(|&id| id != ElementId::TOP).filter(|&id| self.goes_on(id)));
        ids.push(ElementId::TOP);
        ids.sort_unstable();
        ids.dedup();
        ids
    }

    /// The fields that depend on an element's children or siblings.
    fn carried_fields(&self) -> u16 {
        let is_carried = |rule: &&Rule| match self.tree.source.is_internal() {
            // Between stages, only what is written back into its carriers has any.
            true => rule.walked != 0 && !rule.is_read_only,
            false => rule.walked != 0 || rule.spec.has_next(),
        };
        self.tree.carriers.rules.iter().filter(is_carried).fold(0, |all, rule| all | rule.mask())
    }

    fn obstacle(&self, spanning: &[ElementId]) -> Option<Obstacle> {
        let has_carriers = |&&id: &&ElementId| {
            (self.stated)(id) & self.carried_fields() != 0
                || self.tree.flags(id).has(Flags::CARRIERS)
        };
        let id = *spanning.iter().find(has_carriers)?;
        let name = self.tree.types.step(self.tree.type_of(id));
        let reason = format!("a {name} is larger than a part, and has its annotation in elements");
        Some(Obstacle { whole_from: Some(self.depth(id)), ..Obstacle::new(reason) })
    }

    fn depth(&self, id: ElementId) -> usize {
        let lineage = std::iter::successors(Some(id), |&id| Some(self.tree.parent(id)));
        lineage.take_while(|&id| id != ElementId::TOP).count()
    }

    fn entries(&self, spanning: &[ElementId]) -> Table<TypeId, Entry> {
        let (tree, types) = (self.tree, &self.tree.types);
        let entry = |id: TypeId| {
            let ty = &types[id];
            let runs =
                Runs { parents: ty.parents.into(), least: ty.least.into(), most: ty.most.into() };
            let (count, bytes, is_mixed) = (ty.count.into(), ty.bytes, ty.is_mixed);
            Entry { count, bytes, runs, is_mixed, ..Entry::without_nodes(ty) }
        };
        let mut entries: Table<TypeId, _> = types.all.ids().map(entry).collect::<Vec<_>>().into();
        let mut counts = BTreeMap::<TypeId, u32>::new();
        spanning.iter().for_each(|&id| *counts.entry(tree.type_of(id)).or_default() += 1);
        for (parent, count) in counts {
            entries[parent].spread.spans = true;
            for ty in types.children(parent) {
                let owner =
                    |&id: &ElementId| if types.is_attribute(ty) { id } else { tree.parent(id) };
                let nodes = if count == types[parent].count { &[] } else { tree.list(ty) };
                let runs = nodes.chunk_by(|one, next| owner(one) == owner(next));
                let runs = runs.filter(|run| spanning.binary_search(&owner(&run[0])).is_err());
                entries[ty].runs =
                    runs.map(|run| Runs::of_one(run.len() as u64)).fold(Runs::default(), Runs::and);
            }
        }
        for &id in spanning[1..].iter().filter(|&&id| self.has_begun(id)) {
            let attributes = self.attribute_types(id);
            attributes.chain([tree.type_of(id)]).for_each(|ty| entries[ty].count -= 1);
        }
        entries
    }

    fn attribute_types(&self, id: ElementId) -> impl Iterator<Item = TypeId> {
        let all = self.tree.types[self.tree.type_of(id)].attributes.iter().copied();
        all.filter(move |&ty| self.tree.attribute_offset(id, ty).is_some())
    }

    /// The samples, by their elements. It also notes what the elements of each type have.
    fn samples(&self, entries: &mut Table<TypeId, Entry>) -> Vec<(ElementId, Sample)> {
        let (tree, types, carried) = (self.tree, &self.tree.types, self.carried_fields());
        let mut seen: Table<TypeId, (u64, u16, Flags)> =
            vec![Default::default(); types.all.len()].into();
        let mut samples = Vec::new();
        for id in (1..tree.len() as u32).map(ElementId) {
            let (ty, stated) = (tree.type_of(id), (self.stated)(id));
            let (rank, known, flags) = seen[ty];
            if rank < SAMPLED as u64 || stated & !known != 0 {
                samples.push((id, Sample { ty: ty.0, rank, stated }));
            }
            seen[ty] =
                (rank + u64::from(!self.has_begun(id)), known | stated, flags.and(tree.flags(id)));
        }
        for ty in types.all.ids() {
            let ((_, stated, flags), spread) = (seen[ty], &mut entries[ty].spread);
            (spread.flags, spread.has_carried_annotation) =
                (flags, stated & carried != 0 || flags.has(Flags::CARRIERS));
            let attributes = if types.is_attribute(ty) { tree.list(ty) } else { &[] };
            let first = attributes.iter().filter(|&&id| !self.has_begun(id)).zip(0..SAMPLED as u64);
            samples.extend(first.map(|(&id, rank)| (id, Sample { ty: ty.0, rank, stated: 0 })));
        }
        samples.sort_by_key(|sample| sample.0);
        samples
    }

    fn excerpt(&self, range: Range<usize>) -> Excerpt {
        Excerpt { offset: range.start, text: self.tree.text()[range].to_owned() }
    }

    /// Goes through the children of the spanning elements.
    fn children(
        &self,
        ids: &[ElementId],
        samples: &[(ElementId, Sample)],
        entries: &mut Table<TypeId, Entry>,
    ) -> (Vec<Spanning>, Vec<Record>) {
        let (tree, mut bytes) = (self.tree, vec![0; self.tree.types.all.len()]);
        let is_record = |id: &ElementId| ids.binary_search(id).is_err();
        for id in ids.iter().flat_map(|&id| tree.children(id)).filter(is_record) {
            bytes[tree.type_of(id).0 as usize] += tree.span(id).len() as u64;
        }
        entries
            .iter_mut()
            .zip(bytes)
            .for_each(|(entry, bytes)| entry.spread.is_bulk = bytes > self.sizes.frame);
        let (mut spanning, mut records, mut places) =
            (Vec::new(), Vec::new(), vec![Default::default(); ids.len()]);
        let mut room = self.sizes.specimen;
        for (index, &parent) in ids.iter().enumerate() {
            let is_top = parent == ElementId::TOP;
            let is_new = !is_top && !self.has_begun(parent);
            let attributes = self.attribute_types(parent).filter(|_| is_new);
            let mut counts: BTreeMap<_, _> = attributes.map(|ty| (ty.0, 1)).collect();
            let mut later = samples;
            let visit = |id: ElementId, standing| {
                let (ty, span, place) = (tree.type_of(id), tree.span(id), (index, standing));
                *counts.entry(ty.0).or_default() += u64::from(!self.has_begun(id));
                if let Ok(at) = ids.binary_search(&id) {
                    return places[at] = place;
                }
                let mut take = |end| {
                    later.split_off(..later.iter().take_while(|sample| sample.0 < end).count())
                };
                let inside = take(id).and(take(tree.end(id))).unwrap_or_default();
                let is_leading = self.is_first && (span.end as u64) < self.sizes.specimen / 2;
                let is_sampled = (is_leading || !inside.is_empty()) && span.len() as u64 <= room;
                room -= if is_sampled { span.len() as u64 } else { 0 };
                if is_sampled || !entries[ty].spread.is_bulk {
                    let samples = inside.iter().map(|(_, sample)| Sample { ..*sample }).collect();
                    records.push(Record {
                        ty: ty.0,
                        place,
                        excerpt: self.excerpt(span),
                        is_leading,
                        samples,
                    });
                }
            };
            let held = tree.count_children(parent, |id| !self.has_begun(id), visit);
            let tags = (!is_top).then(|| (tree.span(parent), tree.content(parent)));
            spanning.push(Spanning {
                ty: tree.type_of(parent).0,
                place: places[index],
                start_tag: tags
                    .clone()
                    .filter(|_| is_new)
                    .map(|(all, inner)| self.excerpt(all.start..inner.start)),
                end_tag: tags
                    .filter(|_| !self.goes_on(parent))
                    .map(|(all, inner)| self.excerpt(inner.end..all.end)),
                flags: tree.flags(parent),
                counts,
                held,
            });
        }
        records.sort_by_key(|record| record.excerpt.offset);
        (spanning, records)
    }
}
