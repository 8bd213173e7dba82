//! A star under NEW. It names no type, so what it brings does not leave its old place.

use foldhash::HashMap;
use xmorph_meta::Meta;

use super::{Surprise, SurpriseKind, Survey};
use crate::guard::quote;
use crate::plan::Role;
use crate::support::ids::{TargetId, TypeId};

impl<M: Meta> Survey<'_, M> {
    pub(super) fn copying_stars(&self) -> Vec<(TargetId, Surprise)> {
        let (plan, types) = (self.plan, &self.tree.types);
        let is_unnamed = |id: TargetId| plan[id].is_implicit && plan[id].role == Role::Element;
        let is_under_new = |id: TargetId| {
            let parent = plan[id].parent;
            is_unnamed(id)
                && parent != TargetId::TOP
                && matches!(plan[parent].role, Role::Wrapper | Role::Container)
        };
        if !plan.targets.ids().any(is_under_new) {
            return Vec::new();
        }
        let mut places = HashMap::<TypeId, Vec<TargetId>>::default();
        for id in plan.targets.ids().filter(|&id| is_unnamed(id)) {
            places.entry(plan[id].source).or_default().push(id);
        }
        self.each_item(|id| {
            let ty = Some(plan[id].source).filter(|_| is_under_new(id))?;
            let other = places[&ty].iter().find(|&&other| plan[other].item != plan[id].item)?;
            let (star, holder) = (plan.item(id), plan[*other].parent);
            let remedy = match plan[holder].role {
                _ if !plan.keeps_prolog => "to write them once, remove one of the stars".to_owned(),
                _ if holder == TargetId::TOP => "to move them, use MORPH".to_owned(),
                Role::Wrapper | Role::Container => "to write them once, remove a star".to_owned(),
                _ => format!(
                    "to move them, also write `DROP *` in the brackets of `{}`",
                    quote(types.local(plan[holder].source))
                ),
            };
            Some(Surprise {
                kind: SurpriseKind::CopyingStar,
                reason: format!(
                    "`{}` under `{}` copies children and does not move them, so {} is written twice",
                    star.label,
                    plan.item(plan[id].parent).label,
                    types.step(ty)
                ),
                remedy,
                span: star.span.clone(),
            })
        })
    }
}
