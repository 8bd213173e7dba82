//! Settles which types each item takes, and which of them go under which.

use foldhash::{HashMap, HashSet};

use super::Binding;
use super::labels::Labels;
use super::nearest::Nearest;
use super::placement::home;
use super::related::MatchTypes;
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
    /// A NEW that has no label first, a WRAP, or a computed node. It is made under each parent, whose
    /// type it has.
    Container(&'g str),
}

pub(super) struct Resolved<'g> {
    pub item: &'g Item,
    pub kind: Kind<'g>,
    /// What the label matches, before anything narrows it.
    pub matched: Vec<TypeId>,
    /// The matched types that the item takes in the end. A container has none, unless it is
    /// outermost in a MUTATE and stands under these.
    pub types: Vec<TypeId>,
    pub children: Vec<Resolved<'g>>,
    pub keys: Vec<Resolved<'g>>,
    pub probes: Vec<Resolved<'g>>,
    pub operands: Vec<Resolved<'g>>,
    /// The matches of its leader's ON.
    pub matches: Vec<MatchTypes>,
    /// What the prefix of its AS stands for.
    pub binding: Option<Binding>,
    /// The types that go under some other type than their source parent.
    pub moving: HashSet<TypeId>,
    pub is_all: bool,
    /// For each type of the item around it, the types that go under that.
    pub under: HashMap<TypeId, Vec<TypeId>>,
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
        let inner = self.operands.iter().chain(&self.children);
        inner.for_each(|child| deeper(|| child.walk(placed, visit)));
    }

    /// Whether it is a container that stands where its items do, and not beside the root.
    pub fn has_homes(&self) -> bool {
        matches!(self.kind, Kind::Container(_)) && !self.types.is_empty()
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
                let inner: Vec<_> = item.operands.iter_mut().chain(&mut item.children).collect();
                found.extend(deeper(|| labelled(inner.into_iter())));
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
    /// Resolves a stage's items. All the types that survive go under the top. In a MUTATE, a WRAP or
    /// a computed node stands where its items would.
    pub fn outermost<'g>(&self, items: &'g [Item], is_mutate: bool) -> Result<Vec<Resolved<'g>>> {
        let mut resolved = self.all(items)?;
        for outer in &mut resolved {
            let follows_items = is_mutate
                && matches!(
                    outer.item.head,
                    Head::Wrap(_) | Head::Aggregate(_) | Head::Template(_)
                );
            let mut homes = Vec::new();
            for item in labelled(std::iter::once(&mut *outer)) {
                self.check_outermost(item)?;
                for ty in item.types.clone() {
                    let home = follows_items.then(|| home(item, ty, self.labels.types));
                    item.under.entry(home.unwrap_or(TypeId::TOP)).or_default().push(ty);
                    homes.extend(home);
                }
            }
            homes.sort_unstable();
            homes.dedup();
            outer.types.append(&mut homes);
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
            operands: Self { type_fill: false, ..*self }.all(&item.operands)?,
            matches: Vec::new(),
            binding: item.name.as_ref().map_or(Ok(None), |name| self.labels.binding(name))?,
            moving: HashSet::default(),
            is_all: false,
            under: HashMap::default(),
        };
        match &item.head {
            Head::Star { is_deep } => this.kind = Kind::Star { is_deep: *is_deep },
            Head::New(name) => self.wrap(&mut this, name)?,
            Head::Wrap(name) => this.kind = Kind::Container(name),
            Head::Aggregate(function) => this.kind = Kind::Container(function.name()),
            Head::Template(_) => this.kind = Kind::Container("text"),
            Head::Label { label, is_all, group } => {
                this.matched = self.labels.matches(label);
                this.is_all = *is_all || label.is_wildcard();
                match (this.matched.is_empty(), self.type_fill) {
                    (true, false) => return Err(self.labels.unmatched(label)),
                    (true, true) if item.is_drop || label.is_wildcard() => {}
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
        if this.is_bare_wildcard() {
            this.matched.clear();
        }
        this.matches = self.match_types(this.item)?;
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
        this.matches = this.children[first].matches.clone();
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
        mut inner: Vec<&mut Resolved<'_>>,
    ) -> Result<Vec<TypeId>> {
        inner.iter_mut().for_each(|child| self.orient(types, child));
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
            let distances = self.related_distances(types, child).unwrap_or_else(|| {
                let nearest = Nearest::new(self.labels.types, &child.types);
                types.iter().map(|&id| nearest.routes(id).0).collect()
            });
            best.extend(with_least(types, &distances));
        }
        types.iter().copied().filter(|id| best.is_empty() || best.contains(id)).collect()
    }

    fn place(&self, parents: &[TypeId], child: &mut Resolved<'_>) -> Result<()> {
        if !self.place_related(parents, child)? {
            self.place_nearest(parents, child)?;
        }
        for (&parent, under) in &mut child.under {
            child.moving.extend(under.iter().filter(|&&ty| self.labels.types[ty].parent != parent));
            under.sort_by_key(|&id| self.labels.types[id].enter);
        }
        Ok(())
    }

    fn place_nearest(&self, parents: &[TypeId], child: &mut Resolved<'_>) -> Result<()> {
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
        Ok(())
    }
}

/// The types that have the least of the distances.
pub(super) fn with_least(types: &[TypeId], distances: &[u32]) -> Vec<TypeId> {
    let least = distances.iter().min();
    let pairs = types.iter().zip(distances);
    pairs.filter(|pair| Some(pair.1) == least).map(|pair| *pair.0).collect()
}
