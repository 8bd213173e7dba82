//! Builds the target shape from resolved items.

use std::collections::BTreeSet;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::attributes::Split;
use super::labels::Labels;
use super::link::Link;
use super::placement::{Placed, Placement};
use super::resolve::{Kind, Resolved, Resolver};
use super::runs::Runs;
use super::{Anchor, Grouping, Join, Plan, Role, Slot, Target, too_many_types};
use crate::document::{Flags, Tree};
use crate::error::{Error, Note, Result};
use crate::guard::Guard;
use crate::guard::ast::{Action, Condition, Form, Group, Head, Key, Stage};
use crate::support::ids::{Table, TargetId, TypeId};
use crate::support::stack::deeper;
use crate::support::words;
use crate::types::Types;

/// The plan of a MORPH or MUTATE. For a TRANSLATE it is the identity, which is then renamed.
pub(crate) fn build(tree: &Tree, guard: &Guard, stage: &Stage) -> Result<Plan> {
    let (types, limit) = (&tree.types, tree.source.options.limits.types);
    let labels = Labels::new(types, guard)?;
    let (action, reading_note) = guard.reading(stage, |word| labels.named(word))?;
    let (items, is_mutate) = match &*action {
        Action::Morph(items) => (items.as_slice(), false),
        Action::Mutate(items) => (items.as_slice(), true),
        Action::Translate(_) => (&[][..], true),
    };
    let resolver = Resolver { labels: &labels, type_fill: stage.casts.type_fill, limit };
    let outermost = resolver.outermost(items, is_mutate)?;
    let placement = Placement::new(&outermost, is_mutate, types, guard.as_str());
    let targets = vec![Target { role: Role::Container, ..Target::default() }].into();
    let (placed_under, cut_text, links, runs) = Default::default();
    let mut builder = Builder {
        tree,
        types,
        placement: &placement,
        is_mutate,
        limit,
        targets,
        placed_under,
        cut_text,
        links,
        runs,
    };
    let containers: Vec<_> = outermost
        .iter()
        .filter(|item| !is_mutate || (matches!(item.kind, Kind::Container(_)) && !item.has_homes()))
        .collect();
    builder.fill(
        TargetId::TOP,
        &containers,
        &Context { implicit: is_mutate.then_some(0), ..Context::default() },
    )?;
    builder.check_all_placed()?;
    let mut notes = Vec::from_iter(reading_note);
    notes.extend(placement.notes(guard.as_str(), types));
    notes.extend(builder.cut_text_note());
    let (targets, removed_inherited) = (builder.targets, placement.removed_inherited(types));
    notes.extend(textless_probes(tree, &targets));
    let rearranges = targets.iter().any(|target| {
        target.role == Role::Hidden
            || !target.order.is_empty()
            || target.choice.is_some()
            || target.is_wrap
    });
    let mut plan = Plan {
        is_identity: false,
        computes: targets.iter().any(|target| target.computes() || target.role == Role::Gap),
        has_other_joins: targets
            .iter()
            .any(|target| !matches!(target.join, Join::Closest | Join::Key)),
        targets,
        items: placement.items,
        rearranges,
        keeps_prolog: is_mutate,
        removed_inherited,
        notes,
        idle: placement.idle,
    };
    plan.compile(tree)?;
    Ok(plan)
}

/// Warns of a WHERE or ORDER BY on an element whose text is all in its children.
fn textless_probes(tree: &Tree, targets: &[Target]) -> Option<Note> {
    let mut probes = BTreeSet::new();
    for target in targets {
        let tested = target.tests().flat_map(|test| match *test {
            Condition::Test(key, _) => vec![key],
            Condition::Pair(key, _, probe) => vec![key, Key::Probe(probe)],
            _ => Vec::new(),
        });
        let keys = tested.chain(target.order.iter().filter_map(|order| order.key));
        probes.extend(
            keys.filter(|key| matches!(key, Key::Probe(_))).flat_map(|key| target.types_of(key)),
        );
    }
    let has_text = |ty| tree.list(ty).iter().any(|&node| tree.flags(node).has(Flags::TEXT));
    let &ty =
        probes.into_iter().find(|&&ty| !tree.types[ty].elements.is_empty() && !has_text(ty))?;
    let (name, child) = (tree.types.local(ty), tree.types.local(tree.types[ty].elements[0]));
    Some(Note::new(format!(
        "`{name}` has no text of its own to compare; did you mean `{name}.{child}`?"
    )))
}

/// What a target hands down to its children.
#[derive(Clone, Default)]
pub(super) struct Context {
    /// The value groups that it still lies within, outermost first.
    anchors: Vec<Anchor>,
    /// If it keeps all its source children, the item that they count as coming from.
    implicit: Option<u32>,
    is_clone: bool,
    /// Its nodes are only read, for a computed text or a made attribute.
    pub is_read: bool,
}

impl Context {
    pub fn for_reading(&self) -> Self {
        Self { is_read: true, ..self.clone() }
    }
}

/// A child that is yet to be made.
#[derive(Clone, Copy)]
pub(super) struct Child<'r> {
    pub ty: TypeId,
    pub slot: usize,
    pub origin: Origin<'r>,
}

#[derive(Clone, Copy)]
pub(super) enum Origin<'r> {
    Item {
        item: &'r Resolved<'r>,
        is_first: bool,
    },
    /// A star's item number, and whether it takes all descendants or only the children.
    Star(u32, bool),
}

pub(super) struct Builder<'r> {
    pub tree: &'r Tree,
    pub types: &'r Types,
    pub placement: &'r Placement<'r>,
    pub is_mutate: bool,
    limit: usize,
    pub targets: Table<TargetId, Target>,
    /// The source types under which outermost items have been put.
    placed_under: HashSet<TypeId>,
    /// Types whose text is kept without the elements in it.
    cut_text: BTreeSet<TypeId>,
    /// The indexes of the items that have any, by their numbers.
    pub links: HashMap<u32, Arc<Link>>,
    runs: HashMap<u32, Arc<Runs>>,
}

impl<'r> Builder<'r> {
    pub fn add(&mut self, target: Target) -> Result<TargetId> {
        if self.targets.len() > self.limit {
            return Err(too_many_types(self.limit));
        }
        let meet = match &target.link {
            Some(link) if !link.is_following => TypeId::TOP,
            _ => self.types.meet(target.source, self.targets[target.parent].source),
        };
        Ok(self.targets.add(Target { meet, ..target }))
    }

    /// Gives a target its attributes and children. Slot 0 is for the text, slot 1 for attributes
    /// that become elements, and the items follow. Source children go where the text goes.
    fn fill(&mut self, id: TargetId, items: &[&'r Resolved<'r>], context: &Context) -> Result<()> {
        let stars =
            || items.iter().enumerate().filter(|item| matches!(item.1.kind, Kind::Star { .. }));
        let is_deep = stars().any(|star| star.1.kind == Kind::Star { is_deep: true });
        let (star, text_slot) = match (context.implicit, stars().next()) {
            (Some(item), _) => (Some(Origin::Star(item, true)), 0),
            (None, Some((index, star))) => (
                Some(Origin::Star(self.placement.number(star), is_deep || self.is_mutate)),
                index + 2,
            ),
            (None, None) => (None, 0),
        };
        let count = if items.is_empty() && star.is_some() { 1 } else { items.len() + 2 };
        let mut children = self.named_children(id, items, text_slot, context);
        children.extend(self.outermost_children(id, count, context));
        // A child that has not moved is dropped along with its source parent.
        children.retain(|child| match child.origin {
            Origin::Item { item, .. }
                if child.slot == 0 && !item.item.is_clone && item.children.is_empty() =>
            {
                !self.placement.dropped.contains(&child.ty)
            }
            _ => true,
        });
        let source = self.targets[id].source;
        if let Some(origin) = star.filter(|_| !stars().any(|star| star.1.item.is_drop)) {
            let kept =
                self.types[source].elements.iter().filter(|&&ty| !self.placement.is_taken(ty));
            children.extend(kept.map(|&ty| Child { ty, slot: text_slot, origin }));
        } else if self.targets[id].role == Role::Element
            && self.types[source].is_mixed
            && star.is_none()
            && !context.is_read
        {
            let is_cut = self.types[source].elements.iter().any(|&ty| !self.placement.is_taken(ty));
            self.cut_text.extend(is_cut.then_some(source));
        }
        let Split { attributes, elements } =
            self.split(id, children, if star.is_some() { text_slot } else { 1 }, context)?;
        let mut slots = vec![Slot::default(); count + usize::from(self.placement.appends)];
        slots[text_slot].has_text = true;
        for child in elements {
            slots[child.slot].targets.push(deeper(|| self.element(id, child, context))?);
        }
        (self.targets[id].slots, self.targets[id].attributes) = (slots, attributes);
        Ok(())
    }

    fn named_children(
        &self,
        id: TargetId,
        items: &[&'r Resolved<'r>],
        text_slot: usize,
        context: &Context,
    ) -> Vec<Child<'r>> {
        let Target { source, role, .. } = self.targets[id];
        let first =
            items.iter().position(|item| !item.item.is_drop).filter(|_| role == Role::Wrapper);
        let mut children = Vec::new();
        for (index, &item) in items.iter().enumerate().filter(|item| !item.1.item.is_drop) {
            let may_stay = context.implicit.is_some()
                && item.kind == Kind::Label
                && item.item.link.is_none()
                && item.item.is_clone == context.is_clone;
            let origin = Origin::Item { item, is_first: first == Some(index) };
            // Nodes that may merge must share a slot, so they all count as moved if any does.
            let (under, is_grouped) = (item.under(source), self.targets[id].is_grouped());
            let moves = |ty: &TypeId| {
                self.types[*ty].parent != source || (is_grouped && item.moving.contains(ty))
            };
            let any_moves = under.iter().any(moves) || (is_grouped && !item.moving.is_empty());
            let may_merge = item.item.group().is_some()
                || item.item.is_hidden()
                || item.item.choice.is_some()
                || under.iter().any(|&ty| self.is_key(id, ty));
            let may_stay = may_stay && !(any_moves && may_merge);
            let wraps_in_place = context.implicit.is_some()
                && matches!(item.item.head, Head::Wrap(_))
                && self.holds_child_of(item, source);
            // Running text would lose its sense if what is unwrapped in it came after it.
            let is_in_text = item.item.form == Form::Unwrapped
                && context.implicit.is_none()
                && self.types[source].is_mixed
                && matches!(role, Role::Element | Role::Hidden);
            children.extend(under.into_iter().map(|ty| {
                let slot = match !moves(&ty) {
                    _ if wraps_in_place => 0,
                    true if may_stay => 0,
                    true if is_in_text => text_slot,
                    _ => index + 2,
                };
                Child { ty, slot, origin }
            }));
        }
        children
    }

    /// Whether a container takes in some source child of the type `parent`.
    fn holds_child_of(&self, item: &Resolved<'_>, parent: TypeId) -> bool {
        let kept = item.children.iter().filter(|inner| !inner.item.is_drop && !inner.item.is_clone);
        kept.into_iter().any(|inner| match inner.kind {
            Kind::Container(_) => deeper(|| self.holds_child_of(inner, parent)),
            _ => inner.under(parent).iter().any(|&ty| self.types[ty].parent == parent),
        })
    }

    /// The outermost items of a MUTATE that stand under a target. Computed ones go in `last_slot`.
    fn outermost_children(
        &mut self,
        id: TargetId,
        last_slot: usize,
        context: &Context,
    ) -> Vec<Child<'r>> {
        if context.implicit.is_none() || context.is_clone {
            return Vec::new();
        }
        let source = self.targets[id].source;
        self.placed_under.insert(source);
        let child = |&Placed { item, ty }: &Placed<'r>| {
            let is_computed = matches!(item.item.head, Head::Aggregate(_) | Head::Template(_));
            let slot = if is_computed { last_slot } else { 0 };
            Child { ty, slot, origin: Origin::Item { item, is_first: false } }
        };
        self.placement.homes.get(&source).into_iter().flatten().map(child).collect()
    }

    /// Makes the target of a child that is found by a join: an element, an operand or a made attribute.
    pub fn element(
        &mut self,
        parent: TargetId,
        child: Child<'r>,
        outer: &Context,
    ) -> Result<TargetId> {
        let mut target = Target { parent, source: child.ty, ..Target::default() };
        let (mut context, mut resolved) = (outer.clone(), None);
        match child.origin {
            Origin::Star(item, is_deep) => {
                (target.item, target.is_implicit, context.implicit) =
                    (item, true, is_deep.then_some(item));
            }
            Origin::Item { item, is_first } => {
                (target.item, resolved) = (self.placement.number(item), Some(item));
                (target.role, target.name) = match item.kind {
                    Kind::Wrapper(name, _) => (Role::Wrapper, Some(name.into())),
                    Kind::Container(name) => (Role::Container, Some(name.into())),
                    _ if item.item.is_hidden() => (Role::Hidden, None),
                    _ => (Role::Element, None),
                };
                target.is_wrap = matches!(item.item.head, Head::Wrap(_));
                self.name(&mut target, item, child.form());
                self.select(&mut target, item, is_first)?;
                context.is_read |= target.is_made_attribute;
                let keeps_all = self.is_mutate && item.kind == Kind::Label && !context.is_read;
                context.implicit = keeps_all.then_some(target.item);
                context.is_clone = item.item.is_clone;
                if context.implicit.is_some() && !context.is_clone {
                    self.check_place(parent, Placed { item, ty: child.ty })?;
                }
            }
        }
        let id = self.add(target)?;
        self.group(id, resolved, &mut context.anchors)?;
        resolved.map_or(Ok(()), |item| self.text(id, item, &context))?;
        let items: Vec<_> = resolved.iter().flat_map(|item| &item.children).collect();
        self.fill(id, &items, &context)?;
        Ok(id)
    }

    /// Settles how a new target's nodes merge, and which value groups it lies within.
    fn group(
        &mut self,
        id: TargetId,
        resolved: Option<&Resolved<'_>>,
        anchors: &mut Vec<Anchor>,
    ) -> Result<()> {
        let Target { parent, source, meet, item, join, .. } = self.targets[id];
        if join == Join::Same {
            self.targets[id].grouping = self.targets[parent].grouping.clone();
            return Ok(());
        }
        anchors.retain(|anchor| self.types.contains(anchor.ty, meet));
        let label = resolved.map(Resolved::leader);
        if let Some(new) =
            resolved.filter(|new| new.leader().item.is_adjacent && join != Join::Members)
        {
            let runs =
                self.runs.entry(item).or_insert_with(|| Runs::of(self.tree, &new.types).into());
            self.targets[id].grouping = Grouping::Run(Arc::clone(runs), anchors.last().copied());
            return Ok(());
        }
        let is_key = join == Join::Closest && self.is_key(parent, source);
        let is_loose_attribute = join == Join::Closest
            && self.is_grouped_by_keys(parent)
            && self.types.is_attribute(source)
            && self.types[source].parent == self.targets[parent].source;
        let grouping = match label.and_then(|label| Some((label.item.group()?, &label.keys))) {
            Some((Group::By(_), keys)) => {
                let key = |source| Target {
                    parent: id,
                    source,
                    item,
                    role: Role::Key,
                    ..Target::default()
                };
                let mut add_all =
                    |types: Vec<TypeId>| types.into_iter().map(|ty| self.add(key(ty))).collect();
                Grouping::By(
                    keys.iter().map(|key| add_all(key.under(source))).collect::<Result<_>>()?,
                )
            }
            None if !is_key && !is_loose_attribute => {
                anchors.last().copied().map_or(Grouping::None, Grouping::Paired)
            }
            _ => {
                anchors.push(Anchor { ty: source, item });
                Grouping::Value
            }
        };
        self.targets[id].grouping = grouping;
        self.targets[id].join = if is_key { Join::Key } else { join };
        Ok(())
    }

    pub fn is_grouped_by_keys(&self, id: TargetId) -> bool {
        matches!(self.targets[id].grouping, Grouping::By(_))
    }

    pub fn is_key(&self, id: TargetId, ty: TypeId) -> bool {
        self.targets[id].keys().iter().flatten().any(|&key| self.targets[key].source == ty)
    }

    /// A MUTATE moves types, and a type cannot move into itself or into one that goes away.
    fn check_place(&self, parent: TargetId, placed: Placed<'_>) -> Result<()> {
        let above = std::iter::successors(Some(parent), |&id| {
            (id != TargetId::TOP).then(|| self.targets[id].parent)
        });
        let mut above = above.map(|id| &self.targets[id]);
        if above.any(|target| {
            target.source == placed.ty && matches!(target.role, Role::Element | Role::Hidden)
        }) {
            return Err(self.misplaced(
                placed,
                "would stand under itself",
                "write CLONE before it to copy it",
            ));
        }
        if self.placement.dropped.contains(&placed.ty) && !placed.item.children.is_empty() {
            return Err(self.misplaced(
                placed,
                "is dropped, so nothing can go under it",
                "remove the DROP or the brackets",
            ));
        }
        Ok(())
    }

    fn check_all_placed(&self) -> Result<()> {
        let homeless =
            self.placement.homes.iter().filter(|home| !self.placed_under.contains(home.0));
        let Some((&home, items)) = homeless.min_by_key(|home| home.0) else { return Ok(()) };
        let dropped = self.types.lineage(home).find(|ty| self.placement.dropped.contains(ty));
        Err(match dropped {
            Some(ty) => {
                let how = format!("would stay under `{}`, which is dropped", self.types.step(ty));
                self.misplaced(items[0], &how, "put it in the brackets of an element that is kept")
            }
            None => self.misplaced(
                items[0],
                "would stand under itself",
                "move one of the types, or CLONE it",
            ),
        })
    }

    fn misplaced(&self, placed: Placed<'_>, how: &str, remedy: &str) -> Error {
        Error::usage(format!("{} {how}", self.types.path(placed.ty)), remedy)
            .mark(placed.item.item.span.clone(), "")
    }

    fn cut_text_note(&self) -> Option<Note> {
        let names: BTreeSet<_> = self.cut_text.iter().map(|&ty| self.types.local(ty)).collect();
        let (first, all) =
            (names.first()?, words::list(names.iter().map(|name| format!("`{name}`")), "and"));
        Some(Note::new(format!(
            "the text of {all} has elements in it that are left out; `{first} [**]` keeps them"
        )))
    }
}
