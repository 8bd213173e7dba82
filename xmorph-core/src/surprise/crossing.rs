//! Two types that both repeat below the type where they meet.

use xmorph_meta::Meta;

use super::{Surprise, SurpriseKind, Survey, is_shape_alone, repeats_below};
use crate::guard::ast::{Condition, Key};
use crate::guard::comparison::Operator;
use crate::guard::quote;
use crate::plan::{Join, Role};
use crate::render::{CompactDln, Joiner, overlap, union};
use crate::support::ids::{ElementId, TargetId, TypeId};
use crate::support::words::number;

/// How many nodes that turn out not to cross are looked at in one stage, before giving up.
pub(super) const BUDGET: usize = 100_000;

impl<M: Meta> Survey<'_, M> {
    pub(super) fn crossing(&self, id: TargetId, budget: &mut usize) -> Option<Surprise> {
        let (plan, types) = (self.plan, &self.tree.types);
        let (meet, pair) = (plan[id].meet, [plan[id].parent, id]);
        let repeats = |id: TargetId| repeats_below(types, meet, plan[id].source);
        // The children of hidden siblings merge, so those are not multiplied.
        let is_joined = plan[id].join == Join::Closest && plan[pair[0]].role != Role::Hidden;
        if !is_joined || self.test_across_records(id).is_some() || !pair.into_iter().all(repeats) {
            return None;
        }
        let [parent, child] = pair.map(|id| types.step(plan[id].source));
        let holder = types.step(meet);
        let evidence = if is_shape_alone(self.tree) {
            format!("both can repeat in {holder}")
        } else {
            let (node, values) = self.first_crossing(pair, budget)?;
            let subject = match node {
                ElementId::TOP => holder.clone(),
                _ => format!("the {holder} {}", self.trail.place(self.tree.element(node))),
            };
            let is_exact = values.iter().flatten().all(|value| *value == M::always());
            let [parents, children] = values.map(|all| all.len() as u64);
            let [parents, children, pairs] = [parents, children, parents * children].map(number);
            let most = if is_exact { "" } else { "up to " };
            format!(
                "{subject} has {parents} {parent} and {children} {child}, which makes {most}{pairs} pairs"
            )
        };
        let label = self.leader_label(id);
        let beside = if meet == TypeId::TOP { String::new() } else { format!(" under {holder}") };
        Some(Surprise {
            kind: SurpriseKind::CrossProduct,
            reason: format!("every {child} goes under every {parent} where they meet: {evidence}"),
            remedy: format!(
                "if that is not meant, pair them by value with `{label} ON (a = b)`, by position \
                 with `FOLLOWING {label}`, or write them side by side{beside}"
            ),
            span: plan.item(id).span.clone(),
        })
    }

    /// A test of two labels, one of which is close to the nodes of many other records.
    pub(super) fn test_across_records(&self, id: TargetId) -> Option<Surprise> {
        let (target, item, types) = (&self.plan[id], self.plan.item(id), &self.tree.types);
        let record_of = |key| {
            target.types_of(key).iter().find_map(|&ty| {
                let meet =
                    Some(types.meet(target.source, ty)).filter(|&meet| meet != target.source)?;
                let is_crossed = repeats_below(types, meet, target.source);
                types.below(meet, ty).filter(|&step| is_crossed && types[step].most > 1).last()
            })
        };
        let (keys, record) = target.tests().find_map(|test| match *test {
            Condition::Pair(key, Operator::EQUALS, probe) => {
                let keys = [key, Key::Probe(probe)];
                Some((keys, keys.into_iter().find_map(record_of)?))
            }
            _ => None,
        })?;
        let (label, other) = (self.leader_label(id), quote(types.local(record)));
        let [left, right] = keys.map(|key| match key {
            Key::Text => label,
            Key::Probe(probe) => &item.probes[probe],
        });
        Some(Surprise {
            kind: SurpriseKind::TestAcrossRecords,
            reason: format!(
                "WHERE ({left} = {right}) keeps a `{label}` if any {other} matches it, and pairs nothing"
            ),
            remedy: format!(
                "to put each under its own {other}, write `{other} [ {label} ON ({left} = {right}) ]`"
            ),
            span: item.span.clone(),
        })
    }

    /// The label of a target's item, or for a NEW that of its first item.
    fn leader_label(&self, id: TargetId) -> &str {
        let leader = self.plan.subtree(id).find(|&below| {
            self.plan[below].role != Role::Wrapper
                && (below == id || self.plan[below].join != Join::Closest)
        });
        &self.plan.item(leader.unwrap_or(id)).label
    }

    /// The first source node in which two nodes of each target hold at the same time, and the
    /// annotations of all its nodes of those targets. Nodes that follow each other in time make no
    /// cross product, since each pairs only with those of its own period.
    fn first_crossing(
        &self,
        pair: [TargetId; 2],
        budget: &mut usize,
    ) -> Option<(ElementId, [Vec<M>; 2])> {
        let (plan, tree) = (self.plan, self.tree);
        let mut joiner = Joiner::new(self.document, plan);
        for &holder in tree.list(plan[pair[1]].meet) {
            let lists = pair.map(|id| tree.within(holder, plan[id].source));
            if lists.iter().any(|list| list.len() < 2) {
                continue;
            }
            let values = [0, 1].map(|side| self.values(&mut joiner, pair[side], lists[side]));
            if let [Some(one), Some(other)] = values.each_ref().map(|all| self.twice(all))
                && overlap(&one, &other, &self.document.context).is_some()
            {
                return Some((holder, values));
            }
            *budget = budget.checked_sub(lists[0].len() + lists[1].len())?;
        }
        None
    }

    /// The annotations of those of the nodes that pass the target's WHERE.
    fn values(&self, joiner: &mut Joiner<'_, M>, id: TargetId, nodes: &[ElementId]) -> Vec<M> {
        // The WHERE of a NEW's first item is on the NEW's own target.
        let filter = self.plan.lineage(id).find(|&id| self.plan[id].join != Join::Same);
        let value = |&node: &ElementId| {
            let mut copies = Vec::new();
            joiner.copy(
                CompactDln { target: filter.unwrap_or(id), node },
                &[M::always()],
                &mut copies,
            );
            (!copies.is_empty()).then(|| union(&copies, &self.document.context).into_owned())
        };
        nodes.iter().filter_map(value).collect()
    }

    /// Where at least two of the values hold, if they do anywhere.
    fn twice(&self, values: &[M]) -> Option<M> {
        self.once_and_twice(values).map(|found| found.1)?
    }

    /// Halving keeps long lists of periods from being copied once for each value.
    fn once_and_twice(&self, values: &[M]) -> Option<(M, Option<M>)> {
        if values.len() < 2 {
            return Some((values.first()?.clone(), None));
        }
        let (context, (left, right)) = (&*self.document.context, values.split_at(values.len() / 2));
        let (left, right) = (self.once_and_twice(left)?, self.once_and_twice(right)?);
        let both = overlap(&left.0, &right.0, context);
        let twice = [both, left.1, right.1].into_iter().flatten();
        Some((left.0.union(&right.0, context), twice.reduce(|all, one| all.union(&one, context))))
    }
}
