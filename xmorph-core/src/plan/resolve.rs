//! Settles which types each item takes, and which of them go under which.

use foldhash::{HashMap, HashSet};

use super::labels::Labels;
use super::nearest::Nearest;
use crate::error::Result;
use crate::guard::ast::{Group, Head, Item};
use crate::support::ids::TypeId;
use crate::support::stack::deeper;

/// What an item turned out to be.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind<'g> {
    Star {
        is_deep: bool,
    },
    Label,
    /// A NEW that takes its types from the child with this index.
    Wrapper(&'g str, usize),
    /// A NEW that has no label first. It is made once for each parent, whose type it has.
    Container(&'g str),
}

pub(super) struct Resolved<'g> {
    pub item: &'g Item,
    pub kind: Kind<'g>,
    /// What the label matches, before anything narrows it.
    pub matched: Vec<TypeId>,
    /// The matched types that the item takes in the end.
    pub types: Vec<TypeId>,
    pub children: Vec<Resolved<'g>>,
    pub keys: Vec<Resolved<'g>>,
    pub probes: Vec<Resolved<'g>>,
    /// The types that go under some other type than their source parent.
    pub moving: HashSet<TypeId>,
    is_all: bool,
    /// For each type of the item around it, the types that go under that.
    under: HashMap<TypeId, Vec<TypeId>>,
}

impl<'g> Resolved<'g> {
    /// The types that this item has under a parent of the type `parent`.
    pub fn under(&self, parent: TypeId) -> Vec<TypeId> {
        match self.kind {
            Kind::Container(_) => vec![parent],
            _ => self.under.get(&parent).cloned().unwrap_or_default(),
        }
    }

    /// The types of the item around it under which it has any.
    pub fn parents(&self) -> impl Iterator<Item = TypeId> {
        self.under.iter().filter(|entry| !entry.1.is_empty()).map(|entry| *entry.0)
    }

    /// The label whose nodes and groups this item follows.
    pub fn leader(&self) -> &Self {
        match self.kind {
            Kind::Wrapper(_, first) => self.children[first].leader(),
            _ => self,
        }
    }

    /// Calls `visit` for this item and all in it, with the types that they get under `parents`.
    pub fn walk<'r>(&'r self, parents: &[TypeId], visit: &mut impl FnMut(&'r Self, &[TypeId])) {
        let mut placed: Vec<_> = parents.iter().flat_map(|&parent| self.under(parent)).collect();
        placed.sort_unstable();
        placed.dedup();
        self.walk_as(&placed, visit);
    }

    /// Like `walk`, given this item's own types.
    pub fn walk_as<'r>(&'r self, placed: &[TypeId], visit: &mut impl FnMut(&'r Self, &[TypeId])) {
        visit(self, placed);
        self.children.iter().for_each(|child| deeper(|| child.walk(placed, visit)));
    }
}

/// The items with types among `items`, looking through containers.
fn labelled<'r, 'g>(
    items: impl Iterator<Item = &'r mut Resolved<'g>>,
) -> Vec<&'r mut Resolved<'g>> {
    let mut found = Vec::new();
    for item in items {
        match item.kind {
            Kind::Star { .. } => {}
            Kind::Container(_) => {
                found.extend(labelled(item.children.iter_mut().collect::<Vec<_>>().into_iter()))
            }
            _ => found.push(item),
        }
    }
    found
}

pub(super) struct Resolver<'a> {
    pub labels: &'a Labels<'a>,
    pub type_fill: bool,
    pub limit: usize,
}

impl Resolver<'_> {
    /// Resolves a stage's items. All the types that survive go under the top.
    pub fn outermost<'g>(&self, items: &'g [Item]) -> Result<Vec<Resolved<'g>>> {
        let mut resolved = self.all(items)?;
        for item in labelled(resolved.iter_mut()) {
            item.under.insert(TypeId::TOP, item.types.clone());
        }
        Ok(resolved)
    }

    fn all<'g>(&self, items: &'g [Item]) -> Result<Vec<Resolved<'g>>> {
        items.iter().map(|item| deeper(|| self.item(item))).collect()
    }

    fn item<'g>(&self, item: &'g Item) -> Result<Resolved<'g>> {
        let mut this = Resolved {
            item,
            kind: Kind::Label,
            matched: Vec::new(),
            types: Vec::new(),
            children: self.all(&item.children)?,
            keys: Vec::new(),
            probes: Vec::new(),
            moving: HashSet::default(),
            is_all: false,
            under: HashMap::default(),
        };
        match &item.head {
            Head::Star { is_deep } => this.kind = Kind::Star { is_deep: *is_deep },
            Head::New(name) => self.wrap(&mut this, name)?,
            Head::Label { label, is_all, group } => {
                (this.matched, this.is_all) = (self.labels.matches(label), *is_all);
                match (this.matched.is_empty(), self.type_fill) {
                    (true, false) => return Err(self.labels.unmatched(label)),
                    (true, true) if item.is_drop => {}
                    (true, true) => self.wrap(&mut this, &label.last().local)?,
                    (false, _) => self.narrow(&mut this, group.as_ref())?,
                }
            }
        }
        Ok(this)
    }

    fn narrow<'g>(&self, this: &mut Resolved<'g>, group: Option<&'g Group>) -> Result<()> {
        this.types = this.matched.clone();
        for selector in &this.item.selectors {
            let mut resolved = self.all(selector)?;
            this.types = self.survivors(&this.types, &labelled(resolved.iter_mut()));
        }
        if !this.item.selectors.is_empty() {
            // The user has narrowed the label on purpose, so the other types need no note.
            this.matched = this.types.clone();
        }
        if let Some(Group::By(keys)) = group {
            this.keys = Self { type_fill: false, ..*self }.all(keys)?;
        }
        let inner = labelled(this.children.iter_mut().chain(&mut this.keys));
        this.types = self.settle(&this.types, this.is_all, inner)?;
        // A probe has no say in which types survive, and in `year WHERE (year > 1)` it is the node itself.
        this.probes = Self { type_fill: false, ..*self }.all(&this.item.probes)?;
        for probe in &mut this.probes {
            self.place(&this.types, probe)?;
            probe.under.extend(probe.types.iter().map(|&ty| (ty, vec![ty])));
        }
        Ok(())
    }

    fn wrap<'g>(&self, this: &mut Resolved<'g>, name: &'g str) -> Result<()> {
        let first = this.children.iter().position(|child| !child.item.is_drop);
        let Some(first) = first
            .filter(|&first| matches!(this.children[first].kind, Kind::Label | Kind::Wrapper(..)))
        else {
            this.kind = Kind::Container(name);
            return Ok(());
        };
        let types = this.children[first].types.clone();
        (this.kind, this.is_all) = (Kind::Wrapper(name, first), this.children[first].is_all);
        this.children[first].under = types.iter().map(|&id| (id, vec![id])).collect();
        let others = this.children.iter_mut().enumerate().filter(|child| child.0 != first);
        this.types = self.settle(&types, this.is_all, labelled(others.map(|child| child.1)))?;
        Ok(())
    }

    /// Returns the types that survive, and hands out the inner items' types among them.
    fn settle(
        &self,
        types: &[TypeId],
        is_all: bool,
        inner: Vec<&mut Resolved<'_>>,
    ) -> Result<Vec<TypeId>> {
        let survivors = if is_all { types.to_vec() } else { self.survivors(types, &inner) };
        for child in inner {
            self.place(&survivors, child)?;
        }
        Ok(survivors)
    }

    /// The types that are nearest to a type of at least one of the inner items.
    fn survivors(&self, types: &[TypeId], inner: &[&mut Resolved<'_>]) -> Vec<TypeId> {
        let mut best = HashSet::default();
        for child in inner.iter().filter(|child| !child.types.is_empty()) {
            let nearest = Nearest::new(self.labels.types, &child.types);
            let distances: Vec<_> = types.iter().map(|&id| (nearest.routes(id).0, id)).collect();
            let least = distances.iter().map(|pair| pair.0).min();
            best.extend(distances.iter().filter(|pair| Some(pair.0) == least).map(|pair| pair.1));
        }
        types.iter().copied().filter(|id| best.is_empty() || best.contains(id)).collect()
    }

    fn place(&self, parents: &[TypeId], child: &mut Resolved<'_>) -> Result<()> {
        let nearest = Nearest::new(self.labels.types, &child.types);
        let routes: Vec<_> = parents.iter().map(|&parent| nearest.routes(parent)).collect();
        let least = routes.iter().map(|found| found.0).min();
        let best = routes.iter().filter(|found| Some(found.0) == least);
        let best_meets: HashSet<_> =
            best.flat_map(|found| &found.1).map(|route| route.meet).collect();
        let mut pairs = 0;
        let mut count = |more: usize| {
            pairs += more;
            if pairs > self.limit { Err(super::too_many_types(self.limit)) } else { Ok(()) }
        };
        for (&parent, (_, routes)) in parents.iter().zip(&routes) {
            let found = child.under.entry(parent).or_default();
            let is_allowed =
                |route: &&_| nearest.is_straight(route, parent) || best_meets.contains(&route.meet);
            routes.iter().filter(is_allowed).for_each(|route| nearest.follow(route, found));
            count(found.len())?;
        }
        if child.is_all {
            let placed: HashSet<_> = child.under.values().flatten().copied().collect();
            let nearest = Nearest::new(self.labels.types, parents);
            for &unplaced in child.types.iter().filter(|id| !placed.contains(id)) {
                let mut found = Vec::new();
                nearest
                    .routes(unplaced)
                    .1
                    .iter()
                    .for_each(|route| nearest.follow(route, &mut found));
                count(found.len())?;
                found
                    .into_iter()
                    .for_each(|parent| child.under.entry(parent).or_default().push(unplaced));
            }
        }
        for (&parent, under) in &child.under {
            child.moving.extend(under.iter().filter(|&&ty| self.labels.types[ty].parent != parent));
        }
        child
            .under
            .values_mut()
            .for_each(|types| types.sort_by_key(|&id| self.labels.types[id].enter));
        Ok(())
    }
}
