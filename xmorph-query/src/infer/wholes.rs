//! The elements whose whole content a query uses.

use std::iter::successors;

use xmorph_core::Result;

use super::Inference;
use super::paths::ANY;

impl Inference<'_> {
    /// Removes each wildcard and marks its parent as whole, so that it keeps the children that it
    /// has in the source. Everything within a whole element is marked as whole too.
    pub(super) fn settle_wholes(&mut self) -> Result<()> {
        for wish in self.subtree(0) {
            let children = self.wishes[wish].children.clone();
            let (wildcards, named): (Vec<_>, Vec<_>) =
                children.into_iter().partition(|&child| self.wishes[child].name == ANY);
            let types = if wish == 0 {
                vec![None]
            } else {
                self.types(&self.step_name(wish)).map(Some).collect()
            };
            let is_lost = |&&any: &&usize| {
                let is_moved = |&child: &usize| self.is_named_elsewhere(child);
                !self.is_met(any, &types) || self.wishes[any].children.iter().any(is_moved)
            };
            if let Some(&any) = wildcards.iter().find(is_lost) {
                let cause = "no guard can be inferred from this step, since it does not say which element holds the rest of the path";
                return Err(self.refusal(
                    any,
                    cause.to_owned(),
                    "write the element's name, or give option `guard`",
                ));
            }
            self.wishes[wish].is_whole |= !wildcards.is_empty();
            let is_whole = self.wishes[wish].is_whole;
            named.iter().for_each(|&child| self.wishes[child].is_whole |= is_whole);
            self.wishes[wish].children = named;
        }
        Ok(())
    }

    /// Fails if a whole element would lose a part. A guard's `**` leaves out the types that the
    /// guard names elsewhere, so an unrelated path of the query could take one away.
    pub(super) fn refuse_hollow_wholes(&self) -> Result<()> {
        let all = self.subtree(0);
        for &whole in all[1..].iter().filter(|&&wish| self.wishes[wish].is_whole) {
            let content = self.starred(whole);
            let own = self.subtree(whole);
            let mut others = all[1..].iter().filter(|other| !own.contains(other));
            let takes = |other: usize| {
                !self.wishes[other].is_attribute
                    && self.sources(other).iter().any(|ty| content.contains(ty))
            };
            if let Some(&other) = others.find(|&&other| takes(other)) {
                let cause = format!(
                    "this step would take `{}` out of `{}`, which the query uses whole",
                    self.wishes[other].name, self.wishes[whole].name
                );
                return Err(self.refusal(
                    other,
                    cause,
                    "spell the path out, or give option `guard`",
                ));
            }
        }
        Ok(())
    }

    /// The types that a wish stands for: those that already stand under its parent, or else all the
    /// types of its name.
    fn sources(&self, wish: usize) -> Vec<usize> {
        let parents: Vec<_> =
            self.types(&self.step_name(self.wishes[wish].parent)).map(Some).collect();
        let in_place: Vec<_> = self.reached(wish, &parents).into_iter().flatten().collect();
        if in_place.is_empty() || self.wishes[wish].is_descendant {
            return self.types(&self.step_name(wish)).collect();
        }
        in_place
    }

    /// The types within a whole element, but for those that the query puts above it or within it.
    fn starred(&self, whole: usize) -> Vec<usize> {
        let above =
            successors(Some(whole), |&wish| Some(self.wishes[wish].parent).filter(|&up| up != 0));
        let placed: Vec<_> =
            above.chain(self.subtree(whole)).map(|wish| self.step_name(wish)).collect();
        let (mut unvisited, mut found) = (self.sources(whole), Vec::new());
        while let Some(parent) = unvisited.pop() {
            let (types, depth) = (&self.shape.types, self.shape.types[parent].depth);
            let below = (parent + 1..types.len()).take_while(|&ty| types[ty].depth > depth);
            for child in below.filter(|&ty| types[ty].depth == depth + 1) {
                if !placed.iter().any(|name| self.is_called(child, name)) {
                    found.push(child);
                    unvisited.push(child);
                }
            }
        }
        found
    }
}
