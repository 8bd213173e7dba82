//! The places below an element that hold one value, and the record that such a value is about.

use std::borrow::Cow;
use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};

use super::candidates::spelled;
use super::names::{HEADERS, KEYS, TIMES};
use super::sample_values;
use crate::document::Tree;
use crate::support::ids::{ElementId, TypeId};

/// The most steps that a suggested path has.
const LONGEST_PATH: u32 = 6;
/// How many elements are read from the start of a type, and how many more from all over the rest.
const ROWS: usize = 5000;

/// The values of one element.
pub(super) struct Row<'t> {
    /// The same for all the records of one list.
    pub series: ElementId,
    /// Empty where the element has none.
    pub values: Vec<Cow<'t, str>>,
}

/// For each path, and each name of an element that it leads down from, the types that it ends in.
pub(super) type Index<'t> = HashMap<String, BTreeMap<&'t str, Vec<TypeId>>>;

#[derive(Clone, Copy)]
pub(super) struct Places<'t>(pub &'t Tree);

impl<'t> Places<'t> {
    pub fn elements(self) -> impl Iterator<Item = TypeId> {
        self.0.types.all.ids().skip(1).filter(move |&id| !self.0.types.is_attribute(id))
    }

    /// Whether it is an attribute, or an element with no elements in it.
    pub fn is_value(self, id: TypeId) -> bool {
        self.0.types[id].elements.is_empty()
    }

    /// The first values of a type that are not blank.
    pub fn samples(self, id: TypeId) -> impl Iterator<Item = Cow<'t, str>> {
        sample_values(self.0, id).filter(|value| !value.trim().is_empty())
    }

    /// The values at or below `id` that an element has once at most, down to so many levels.
    pub fn values_in(self, id: TypeId, levels: u32, found: &mut Vec<TypeId>) {
        if self.0.types[id].most == 1 {
            found.extend(self.is_value(id).then_some(id));
            let children = self.0.types.children(id).filter(|_| levels > 0);
            children.for_each(|child| self.values_in(child, levels - 1, found));
        }
    }

    pub fn above(self, id: TypeId, levels: u32) -> TypeId {
        self.0.types.lineage(id).nth(levels as usize).unwrap_or(TypeId::TOP)
    }

    /// The way from an element down to a value, as a flag spells it.
    pub fn path(self, owner: TypeId, value: TypeId) -> String {
        let types = &self.0.types;
        let step = |id| match types.is_attribute(id) {
            true => format!("@{}", spelled(types, id)),
            false => types.local(id).to_owned(),
        };
        let mut steps: Vec<_> = types.below(owner, value).map(step).collect();
        steps.reverse();
        match &steps[..] {
            [only] => only.strip_prefix('@').map_or_else(|| format!("./{only}"), str::to_owned),
            _ => steps.join("/"),
        }
    }

    /// A flag goes by names, so it reads every type that ends like one of these values.
    pub fn index(self, values: impl Iterator<Item = TypeId>) -> Index<'t> {
        let (types, mut index) = (&self.0.types, Index::default());
        let names: HashSet<_> = values.map(|id| types[id].name.local).collect();
        for id in types.all.ids().skip(1).filter(|&id| names.contains(&types[id].name.local)) {
            for owner in types.below(TypeId::TOP, id).skip(1).take(LONGEST_PATH as usize) {
                let owners = index.entry(self.path(owner, id)).or_default();
                owners.entry(types.local(owner)).or_default().push(id);
            }
        }
        index
    }

    /// The element that some values of `holder` are about: itself, unless it only wraps them.
    /// `is_like` tells the other values that such a wrapper may have.
    pub fn record(self, holder: TypeId, is_like: impl Fn(TypeId) -> bool) -> TypeId {
        let (types, mut at) = (&self.0.types, holder);
        let mut inner = None;
        for _ in 0..3 {
            let (ty, name, parent) = (&types[at], types.local(at), &types[types[at].parent]);
            if ty.depth == 1 || (parent.depth == 1 && parent.count == 1) {
                break;
            }
            let has_siblings = parent.elements.len() + parent.attributes.len() > 1;
            let is_bare = || {
                types.children(at).all(|child| Some(child) == inner || is_like(child))
                    && self.samples(at).next().is_none()
            };
            // Of a record with a key and nothing but one part, that part is the description.
            let is_only_part = || {
                let mut others = parent.elements.iter().take(3).filter(|&&other| other != at);
                let is_nested = |&other: &TypeId| types[other].name == parent.name;
                let has_key = parent.attributes.iter().take(8).any(|&id| KEYS.has(types.local(id)));
                others.all(is_nested) && (has_key || parent.elements.len() == 2)
            };
            // One that has much else is a record, whatever its name.
            let is_for_time = || {
                let mut others =
                    ty.elements.iter().filter(|&&id| Some(id) != inner && !is_like(id));
                TIMES.has(name) && others.nth(1).is_none()
            };
            let is_wrapper = match (ty.most, inner) {
                (1, None) => is_for_time() || (has_siblings && is_bare()),
                (1, _) => is_for_time() || HEADERS.is(name) || is_bare() || is_only_part(),
                _ if name.to_lowercase().ends_with("date") && ty.elements.is_empty() => true,
                (_, None) => (TIMES.has(name) || has_siblings || parent.most == 1) && is_bare(),
                _ => TIMES.has(name) && is_bare(),
            };
            if !is_wrapper {
                break;
            }
            (inner, at) = (Some(at), ty.parent);
        }
        // The only list in a document is no record: its entries are.
        let is_list = types[at].count == 1 && types[holder].most > 1;
        if is_list && !TIMES.has(types.local(holder)) { holder } else { at }
    }

    /// A sample of the elements of a type, with their values of the types in `columns`.
    pub fn rows(self, holder: TypeId, columns: &[Option<TypeId>]) -> Vec<Row<'t>> {
        let (tree, types) = (self.0, &self.0.types);
        if tree.source.whole().is_some() {
            return self.kept_rows(holder, columns);
        }
        let repeated = types.lineage(holder).find(|&above| types[above].most > 1).unwrap_or(holder);
        let all = tree.list(holder);
        let (first, rest) = all.split_at(all.len().min(ROWS));
        let row = |&id: &ElementId| {
            let value = |ty: TypeId| Some(tree.node(*tree.within(id, ty).first()?, ty).text());
            Row {
                series: tree.ancestor_at(id, types[repeated].parent),
                values: columns.iter().map(|ty| ty.and_then(value).unwrap_or_default()).collect(),
            }
        };
        first.iter().chain(rest.iter().step_by(rest.len().div_ceil(ROWS).max(1))).map(row).collect()
    }

    /// A store's outline has only the first values of each type. They stand side by side where
    /// every element has them, and any others get rows of their own.
    fn kept_rows(self, holder: TypeId, columns: &[Option<TypeId>]) -> Vec<Row<'t>> {
        let (types, mut rows, mut apart) = (&self.0.types, Vec::new(), Vec::new());
        let per_series = types[holder].most.max(1) as usize;
        for (column, ty) in columns.iter().enumerate().filter_map(|(at, ty)| Some((at, (*ty)?))) {
            for (index, value) in sample_values(self.0, ty).enumerate() {
                let is_aligned = types[ty].count == types[holder].count;
                let rows: &mut Vec<Row<'t>> = if is_aligned { &mut rows } else { &mut apart };
                let at = if is_aligned { index } else { rows.len() };
                if at == rows.len() {
                    let values = vec![Cow::Borrowed(""); columns.len()];
                    rows.push(Row { series: ElementId((index / per_series) as u32), values });
                }
                rows[at].values[column] = value;
            }
        }
        rows.extend(apart);
        rows
    }
}
