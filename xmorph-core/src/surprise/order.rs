//! Brackets of a MUTATE whose order is not the one that is written.

use foldhash::HashMap;
use xmorph_meta::Meta;

use super::{Surprise, SurpriseKind, Survey, is_shape_alone};
use crate::plan::Role;
use crate::support::ids::{TargetId, TypeId};

impl<M: Meta> Survey<'_, M> {
    pub(super) fn ignored_order(&self, id: TargetId) -> Option<Surprise> {
        let (plan, target) = (self.plan, &self.plan[id]);
        let is_named = matches!(target.role, Role::Element | Role::Hidden) && !target.is_implicit;
        if !plan.keeps_prolog || !is_named {
            return None;
        }
        // Items are numbered in the guard's order. What MUTATE keeps without naming it stands where
        // a star does.
        let inner = &plan.item(id).inner;
        let star = inner.iter().copied().find(|&item| !plan.items[item as usize].is_label);
        let rank = |child: TargetId| match plan[child].is_implicit {
            true => star.filter(|_| !self.tree.types.is_attribute(plan[child].source)),
            false => Some(plan[child].item).filter(|item| inner.binary_search(item).is_ok()),
        };
        let (stay, moved) = target.slots.split_first()?;
        let staying: HashMap<_, _> = (stay.targets.iter())
            .filter_map(|&child| Some((plan[child].source, rank(child)?)))
            .collect();
        let last_staying = *staying.values().max()?;
        let first_moved = moved.iter().flat_map(|slot| &slot.targets).filter_map(|&id| rank(id));
        let (pair, why) = match first_moved.min().filter(|&first| first < last_staying) {
            Some(first) => ([first, last_staying], "children that move in follow those that stay"),
            None => (self.inversion(id, &staying)?, "children that stay keep their source order"),
        };
        let [first, second] = pair.map(|item| &plan.items[item as usize]);
        let whole = |item: u32| match &plan.items[item as usize] {
            item if item.is_label => format!("{} [**]", item.label),
            _ => "**".to_owned(),
        };
        let mut items = pair.map(whole).to_vec();
        items.extend((first.is_label && second.is_label).then(|| "**".to_owned()));
        let does = if is_shape_alone(self.tree) { "may" } else { "does" };
        Some(Surprise {
            kind: SurpriseKind::IgnoredOrder,
            reason: format!(
                "MUTATE {does} not put `{}` before `{}`, because {why}",
                first.label, second.label
            ),
            remedy: format!(
                "MORPH follows the guard's order, as in `{} [ {} ]`",
                plan.item(id).label,
                items.join(" ")
            ),
            span: first.span.clone(),
        })
    }

    /// Two items, in the guard's order, whose nodes stand the other way round in some parent.
    fn inversion(&self, id: TargetId, ranks: &HashMap<TypeId, u32>) -> Option<[u32; 2]> {
        let (tree, ends) = (self.tree, [*ranks.values().min()?, *ranks.values().max()?]);
        if ends[0] == ends[1] || is_shape_alone(tree) {
            return Some(ends).filter(|_| ends[0] != ends[1]);
        }
        let has_attributes = ranks.keys().any(|&ty| tree.types.is_attribute(ty));
        tree.list(self.plan[id].source).iter().find_map(|&parent| {
            let parent = tree.element(parent);
            let attributes = has_attributes.then(|| parent.attributes()).into_iter().flatten();
            let children = attributes.chain(parent.children());
            let mut highest = 0;
            children.filter_map(|child| ranks.get(&child.ty)).find_map(|&rank| {
                highest = highest.max(rank);
                (rank < highest).then_some([rank, highest])
            })
        })
    }
}
