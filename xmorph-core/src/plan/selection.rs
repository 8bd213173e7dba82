//! Gives a target the clauses that say which nodes it has: ON, FOLLOWING, WHERE, ORDER BY and FIRST.

use std::collections::BTreeSet;
use std::sync::Arc;

use xmorph_meta::DateSurvey;

use super::build::Builder;
use super::link::Link;
use super::resolve::{Kind, Resolved};
use super::{Choice, Join, Role, Target};
use crate::document::{Flags, Tree};
use crate::error::{Error, Note, Result};
use crate::guard::ast::{self, Condition, Key, Order};
use crate::support::ids::TypeId;

impl Builder<'_> {
    /// A NEW has the clauses of its first item, whose nodes it is made for. A run of ADJACENT nodes
    /// is an exception: they are ordered and chosen within it.
    pub(super) fn select(
        &mut self,
        target: &mut Target,
        item: &Resolved<'_>,
        is_first: bool,
    ) -> Result<()> {
        let (leader, clauses) = (item.leader(), item.leader().item);
        let is_in_run = clauses.is_adjacent && item.kind == Kind::Label;
        if is_in_run && (!is_first || self.types.is_attribute(target.source)) {
            let cause =
                "ADJACENT finds runs of elements for a NEW to hold, so it is its first item";
            let error = Error::usage(cause, "write NEW list [ ADJACENT item ]");
            return Err(error.mark(clauses.span.clone(), ""));
        }
        target.join = match &clauses.link {
            _ if is_in_run => Join::Members,
            _ if is_first || matches!(item.kind, Kind::Container(_)) => Join::Same,
            Some(_) => Join::Linked,
            None => Join::Closest,
        };
        if target.join == Join::Same {
            return Ok(());
        }
        target.probes = leader.probes.iter().map(|probe| probe.under(target.source)).collect();
        if !is_in_run {
            target.condition = clauses.condition.clone().map(Into::into);
            target.link =
                clauses.link.as_ref().map(|link| self.link(target, item, link)).transpose()?;
        }
        if is_in_run || !clauses.is_adjacent {
            let are_dates = || clauses.order.iter().map(|order| self.are_dates(leader, order));
            target.choice = clauses
                .choice
                .clone()
                .map(|rule| Choice { rule, are_dates: are_dates().collect() });
            // The order of an attribute's nodes shows only in which of them is chosen.
            if target.role != Role::Attribute || target.choice.is_some() {
                target.order.clone_from(&clauses.order);
            }
        }
        Ok(())
    }

    fn are_dates(&self, item: &Resolved<'_>, order: &Order) -> bool {
        let types: Vec<TypeId> = match order.key {
            Some(Key::Text) => item.types.clone(),
            Some(Key::Probe(probe)) => {
                item.types.iter().flat_map(|&ty| item.probes[probe].under(ty)).collect()
            }
            None => Vec::new(),
        };
        let surveys = types.into_iter().map(|ty| self.tree.dates(ty));
        surveys.fold(DateSurvey::default(), DateSurvey::and).are_dates()
    }

    /// All the targets of an item share one index.
    fn link(
        &mut self,
        target: &Target,
        item: &Resolved<'_>,
        link: &ast::Link,
    ) -> Result<Arc<Link>> {
        if let Some(known) = self.links.get(&target.item) {
            return Ok(Arc::clone(known));
        }
        let mut parents: Vec<_> = item.parents().collect();
        let mut children: Vec<_> = parents.iter().flat_map(|&parent| item.under(parent)).collect();
        parents.sort_unstable();
        children.sort_unstable();
        children.dedup();
        let link = match link {
            ast::Link::Following => Link::following(self.tree, [&children, &parents]),
            ast::Link::On(_) => Link::by_value(self.tree, &item.matches, [&children, &parents]),
        };
        let link = Arc::new(link.map_err(|error| error.mark(item.leader().item.span.clone(), ""))?);
        self.links.insert(target.item, Arc::clone(&link));
        Ok(link)
    }
}

/// Warns of a WHERE or ORDER BY on an element whose text is all in its children.
pub(super) fn textless_probes(tree: &Tree, targets: &[Target]) -> Option<Note> {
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
    let has_text = |ty| tree.has_any_with(ty, Flags::TEXT);
    let &ty =
        probes.into_iter().find(|&&ty| !tree.types[ty].elements.is_empty() && !has_text(ty))?;
    let (name, child) = (tree.types.local(ty), tree.types.local(tree.types[ty].elements[0]));
    Some(Note::new(format!(
        "`{name}` has no text of its own to compare; did you mean `{name}.{child}`?"
    )))
}
