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
use super::selection::textless_probes;
use super::{Anchor, Join, Plan, Role, Slot, Target, too_many_types};
use crate::document::Tree;
use crate::error::{Note, Result};
use crate::guard::Guard;
use crate::guard::ast::{Action, Head, Stage};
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

/// What a target hands down to its children.
#[derive(Clone, Default)]
pub(super) struct Context {
    /// The value groups that it still lies within, outermost first.
    anchors: Vec<Anchor>,
    /// If it keeps all its source children, the item that they count as coming from.
    pub implicit: Option<u32>,
    pub is_clone: bool,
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
    pub placed_under: HashSet<TypeId>,
    /// Types whose text is kept without the elements in it.
    cut_text: BTreeSet<TypeId>,
    /// The indexes of the items that have any, by their numbers.
    pub links: HashMap<u32, Arc<Link>>,
    pub runs: HashMap<u32, Arc<Runs>>,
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

    fn cut_text_note(&self) -> Option<Note> {
        let names: BTreeSet<_> = self.cut_text.iter().map(|&ty| self.types.local(ty)).collect();
        let (first, all) =
            (names.first()?, words::list(names.iter().map(|name| format!("`{name}`")), "and"));
        Some(Note::new(format!(
            "the text of {all} has elements in it that are left out; `{first} [**]` keeps them"
        )))
    }
}
