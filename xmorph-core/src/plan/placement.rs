//! What a stage says of the source as a whole: which types it names, drops and leaves out, and
//! where a MUTATE's outermost items stand.

use foldhash::{HashMap, HashSet};

use super::resolve::{Kind, Resolved};
use super::{Idle, Idleness, PlannedItem};
use crate::document::scope::INHERITED;
use crate::error::Note;
use crate::guard::ast::Head;
use crate::support::ids::{Table, TypeId};
use crate::support::words;
use crate::types::Types;
use crate::xml::XML_NAMESPACE;

/// One type of an item.
#[derive(Clone, Copy)]
pub(super) struct Placed<'r> {
    pub item: &'r Resolved<'r>,
    pub ty: TypeId,
}

#[derive(Default)]
pub(super) struct Placement<'r> {
    pub named: HashSet<TypeId>,
    pub dropped: HashSet<TypeId>,
    /// For a MUTATE, the outermost items that stand under each source type.
    pub homes: HashMap<TypeId, Vec<Placed<'r>>>,
    /// Some of those are computed nodes, which follow all their siblings in a slot of their own.
    pub appends: bool,
    /// The types that AS gives another name.
    renamed: Vec<TypeId>,
    pub items: Vec<PlannedItem>,
    pub idle: Vec<Idle>,
    /// Each item's number, by its address.
    numbers: HashMap<*const Resolved<'r>, u32>,
}

impl<'r> Placement<'r> {
    pub fn new(outermost: &'r [Resolved<'r>], is_mutate: bool, types: &Types, guard: &str) -> Self {
        let mut this = Self { items: vec![PlannedItem::default()], ..Self::default() };
        for item in outermost {
            item.walk(
                if item.has_homes() { &item.types } else { &[TypeId::TOP] },
                &mut |item, placed| {
                    this.add(item, placed, guard);
                    this.idle.extend(stranded(item, placed, types, guard));
                },
            );
        }
        for item in outermost {
            item.walk_as(&[], &mut |item, _| {
                let kept = item.children.iter().filter(|child| !child.item.is_drop);
                let (inner, number) =
                    (kept.map(|child| this.number(child)).collect(), this.number(item));
                this.items[number as usize].inner = inner;
            });
        }
        let stays = |item: &&Resolved<'_>| is_mutate && !item.item.is_drop;
        for item in outermost.iter().filter(stays) {
            for &ty in &item.types {
                let home = if item.has_homes() { ty } else { home(item, ty, types) };
                this.homes.entry(home).or_default().push(Placed { item, ty });
            }
            this.appends |= item.has_homes() && !matches!(item.item.head, Head::Wrap(_));
        }
        this
    }

    fn add(&mut self, item: &'r Resolved<'r>, placed: &[TypeId], guard: &str) {
        let is_label = item.kind == Kind::Label;
        if is_label && item.item.is_drop {
            self.dropped.extend(placed);
        } else if is_label && !item.item.is_clone {
            self.named.extend(placed);
            self.renamed.extend(placed.iter().filter(|_| item.item.name.is_some()));
        }
        self.numbers.insert(item, self.items.len() as u32);
        self.items.push(PlannedItem {
            span: item.item.span.clone(),
            label: spelled(item, guard),
            keys: item.keys.iter().map(|key| spelled(key, guard)).collect(),
            probes: item.leader().probes.iter().map(|probe| spelled(probe, guard)).collect(),
            is_clone: item.item.is_clone,
            inner: Vec::new(),
            is_label: !matches!(item.kind, Kind::Star { .. }),
            taken: if is_label { placed.to_vec() } else { Vec::new() },
            left_out: item
                .matched
                .iter()
                .copied()
                .filter(|id| placed.binary_search(id).is_err())
                .collect(),
        });
    }

    pub fn number(&self, item: &Resolved<'r>) -> u32 {
        self.numbers[&std::ptr::from_ref(item)]
    }

    /// Whether the guard has dealt with the type elsewhere, so that a star skips it.
    pub fn is_taken(&self, ty: TypeId) -> bool {
        self.named.contains(&ty) || self.dropped.contains(&ty)
    }

    /// Notes on the types that a label matched but left out, unless another item took them. A label
    /// that took no type at all is reported as idle instead, since ALL would not help it.
    pub fn notes(&self, guard: &str, types: &Types) -> Vec<Note> {
        let note = |item: &PlannedItem| {
            let left_out: Vec<_> = item.left_out.iter().filter(|&&ty| !self.is_taken(ty)).collect();
            let paths = words::list(left_out.iter().map(|&&ty| types.path(ty)), "and");
            let (label, them) =
                (&guard[item.span.clone()], if left_out.len() == 1 { "it" } else { "them" });
            let remedy = format!("ALL before the label keeps {them}, and a longer label chooses");
            (!left_out.is_empty() && !item.taken.is_empty())
                .then(|| Note::new(format!("`{label}` leaves out {paths}; {remedy}")))
        };
        self.items.iter().filter_map(note).collect()
    }

    pub fn removed_inherited(&self, types: &Types) -> Table<TypeId, u8> {
        let mut removed_inherited = vec![0; types.all.len()].into();
        forget(&mut removed_inherited, self.dropped.iter().chain(&self.renamed).copied(), types);
        removed_inherited
    }
}

fn spelled(item: &Resolved<'_>, guard: &str) -> String {
    match &item.item.head {
        Head::Label { label, .. } => guard[label.span.clone()].to_owned(),
        Head::New(name) => format!("NEW {name}"),
        Head::Wrap(name) => format!("WRAP {name}"),
        Head::Aggregate(function) => {
            format!("{} {}", function.name().to_uppercase(), spelled(&item.operands[0], guard))
        }
        Head::Template(_) => guard[item.item.span.clone()].to_owned(),
        Head::Star { is_deep } => if *is_deep { "**" } else { "*" }.to_owned(),
    }
}

/// The labels within an item that go under none of the types that it has been `placed` with.
fn stranded(item: &Resolved<'_>, placed: &[TypeId], types: &Types, guard: &str) -> Vec<Idle> {
    let idle = |inner: &Resolved<'_>| {
        let outer = *placed.first()?;
        let nearer = inner.parents().min()?;
        placed.iter().all(|&ty| inner.under(ty).is_empty()).then(|| Idle {
            label: spelled(inner.leader(), guard),
            span: inner.leader().item.span.clone(),
            why: Idleness::Stranded { outer: types.path(outer), nearer: types.path(nearer) },
        })
    };
    [&item.children, &item.keys, &item.probes, &item.operands]
        .into_iter()
        .flatten()
        .filter_map(idle)
        .collect()
}

/// An outermost item stays under its source parent, or takes the place of the highest ancestor
/// that it takes in below it.
pub(super) fn home(item: &Resolved<'_>, ty: TypeId, types: &Types) -> TypeId {
    let mut highest = ty;
    item.walk_as(&[ty], &mut |inner, placed| {
        if inner.kind == Kind::Label && !inner.item.is_clone && !inner.item.is_drop {
            highest =
                placed.iter().fold(
                    highest,
                    |highest, &id| if types.contains(id, highest) { id } else { highest },
                );
        }
    });
    types[highest].parent
}

/// The index in `INHERITED` of an attribute type such as `xml:lang`.
pub(crate) fn inherited_index(ty: TypeId, types: &Types) -> Option<usize> {
    let is_xml = types.is_attribute(ty) && types.namespace(ty) == XML_NAMESPACE;
    INHERITED.iter().position(|name| is_xml && name["xml:".len()..] == *types.local(ty))
}

/// Marks the elements at and below which a removed `xml:` attribute must not be written again.
pub(super) fn forget(
    removed_inherited: &mut Table<TypeId, u8>,
    removed: impl Iterator<Item = TypeId>,
    types: &Types,
) {
    for ty in removed {
        removed_inherited[types[ty].parent] |=
            inherited_index(ty, types).map_or(0, |index| 1 << index);
    }
    for id in types.all.ids() {
        removed_inherited[id] |= removed_inherited[types[id].parent];
    }
}
