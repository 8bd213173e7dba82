//! Places the items whose types are not the nearest ones: those with ON or FOLLOWING, and a wildcard
//! that stands alone.

use super::nearest::Nearest;
use super::resolve::{Resolved, Resolver, with_least};
use super::too_many_types;
use crate::error::{Error, Result};
use crate::guard::ast::{Item, Link};
use crate::support::ids::TypeId;
use crate::types::Types;

pub(super) const CHILD: usize = 0;
pub(super) const PARENT: usize = 1;

/// What one label of an ON matches.
#[derive(Clone)]
pub(crate) struct KeyTypes {
    pub types: Vec<TypeId>,
    /// It follows IN, so its text is a list of values.
    pub is_list: bool,
}

/// The two labels of a match. Once it is oriented, they are at `CHILD` and `PARENT`.
pub(super) type MatchTypes = [KeyTypes; 2];

impl KeyTypes {
    /// For each of some types, the distance to the nearest of these, and which those are.
    pub(super) fn nearest(&self, types: &Types, to: &[TypeId]) -> Vec<(u32, Vec<TypeId>)> {
        let nearest = Nearest::new(types, &self.types);
        let of_one = |ty: &TypeId| {
            if self.types.contains(ty) {
                return (0, vec![*ty]);
            }
            let ((distance, routes), mut found) = (nearest.routes(*ty), Vec::new());
            routes.iter().for_each(|route| nearest.follow(route, &mut found));
            (distance, found)
        };
        to.iter().map(of_one).collect()
    }
}

impl Resolved<'_> {
    /// `@*`, or the `*` of an aggregate or a FOLLOWING.
    pub fn is_bare_wildcard(&self) -> bool {
        self.leader()
            .item
            .label()
            .is_some_and(|label| label.is_wildcard() && label.steps.len() == 1)
    }
}

impl Resolver<'_> {
    pub(super) fn match_types(&self, item: &Item) -> Result<Vec<MatchTypes>> {
        let Some(Link::On(matches)) = &item.link else { return Ok(Vec::new()) };
        let key =
            |label, is_list| self.labels.require(label).map(|types| KeyTypes { types, is_list });
        let both = matches.iter().map(|found| -> Result<_> {
            Ok([key(&found.labels[0], false)?, key(&found.labels[1], found.is_in)?])
        });
        both.collect()
    }

    pub(super) fn check_outermost(&self, item: &Resolved<'_>) -> Result<()> {
        let (keyword, example) = match item.leader().item.link {
            Some(Link::On(_)) => ("ON", "p [ c ON (a = b) ]"),
            Some(Link::Following) => ("FOLLOWING", "p [ FOLLOWING c ] or NEW n [ p FOLLOWING c ]"),
            None => return Ok(()),
        };
        let cause = format!("{keyword} pairs an item with its parent, and this one has none");
        Err(Error::usage(cause, format!("write {example}"))
            .mark(item.leader().item.span.clone(), ""))
    }

    /// Gives each label of an ON to the child or to the parent, whichever way is nearer. The child
    /// then keeps the types that are nearest to its labels.
    pub(super) fn orient(&self, parents: &[TypeId], child: &mut Resolved<'_>) {
        let least = |key: &KeyTypes, to| {
            key.nearest(self.labels.types, to).iter().map(|found| u64::from(found.0)).min()
        };
        for keys in &mut child.matches {
            let sum = |of_child: usize| {
                Some(least(&keys[of_child], &child.types)? + least(&keys[1 - of_child], parents)?)
            };
            if sum(1) < sum(0) {
                keys.swap(0, 1);
            }
        }
        if !child.matches.is_empty() && !child.is_all {
            child.types = with_least(&child.types, &self.key_distances(&child.types, child, CHILD));
        }
    }

    /// How far each type is from all the labels of one side of an ON.
    fn key_distances(&self, types: &[TypeId], child: &Resolved<'_>, side: usize) -> Vec<u32> {
        let mut sums = vec![0_u32; types.len()];
        for keys in &child.matches {
            let nearest = keys[side].nearest(self.labels.types, types);
            sums.iter_mut()
                .zip(nearest)
                .for_each(|(sum, found)| *sum = sum.saturating_add(found.0));
        }
        sums
    }

    /// How well each of `parents` fits a child that is not placed by distance. A wildcard has no say.
    pub(super) fn related_distances(
        &self,
        parents: &[TypeId],
        child: &Resolved<'_>,
    ) -> Option<Vec<u32>> {
        let lacks_siblings = |&parent: &TypeId| u32::from(self.siblings(parent, child).is_empty());
        match child.leader().item.link {
            Some(Link::On(_)) => Some(self.key_distances(parents, child, PARENT)),
            Some(Link::Following) => Some(parents.iter().map(lacks_siblings).collect()),
            None => child.is_bare_wildcard().then(Vec::new),
        }
    }

    /// The child's element types that share their parent with `of`.
    fn siblings(&self, of: TypeId, child: &Resolved<'_>) -> Vec<TypeId> {
        let types = self.labels.types;
        let is_sibling = |&ty: &TypeId| {
            ty != of
                && types[ty].parent == types[of].parent
                && !types.is_attribute(ty)
                && !types.is_attribute(of)
        };
        child.types.iter().copied().filter(is_sibling).collect()
    }

    /// Hands out the child's types among `parents`, and returns true, unless distance does that.
    pub(super) fn place_related(
        &self,
        parents: &[TypeId],
        child: &mut Resolved<'_>,
    ) -> Result<bool> {
        let (types, item) = (self.labels.types, child.leader().item);
        let own =
            |parent| child.types.iter().copied().filter(move |&ty| types[ty].parent == parent);
        let under: Vec<(TypeId, Vec<TypeId>)> = match item.link {
            Some(Link::On(_)) => {
                let distances = self.key_distances(parents, child, PARENT);
                let nearest = with_least(parents, &distances);
                if nearest.len() * child.types.len() > self.limit {
                    return Err(too_many_types(self.limit));
                }
                nearest.into_iter().map(|parent| (parent, child.types.clone())).collect()
            }
            Some(Link::Following) => {
                parents.iter().map(|&parent| (parent, self.siblings(parent, child))).collect()
            }
            None if child.is_bare_wildcard() => {
                parents.iter().map(|&parent| (parent, own(parent).collect())).collect()
            }
            None => return Ok(false),
        };
        let is_stranded = under.iter().all(|placed| placed.1.is_empty()) && !child.types.is_empty();
        if let (Some(Link::Following), Some(&parent), true) =
            (&item.link, parents.first(), is_stranded)
        {
            let cause = format!("no other sibling of {} has this label", types.path(parent));
            let remedy = "FOLLOWING takes siblings; `xmorph shape` shows what stands beside what";
            return Err(Error::usage(cause, remedy).mark(item.span.clone(), ""));
        }
        child.under.extend(under);
        Ok(true)
    }
}
