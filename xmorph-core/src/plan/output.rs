//! The shape that a plan's output has, and TRANSLATE, which only renames in it.

use foldhash::HashMap;

use super::labels::Labels;
use super::placement::forget;
use super::{Computed, Idle, Idleness, Join, Plan, PlannedItem, Role};
use crate::document::Tree;
use crate::error::{Error, Result};
use crate::guard::Guard;
use crate::guard::aggregate::Aggregate;
use crate::guard::ast::{Label, Stage};
use crate::support::ids::{Table, TargetId, TypeId};
use crate::types::{Name, Types};

impl Plan {
    /// The output's types, all without nodes, and the type of each target.
    pub fn output_types(&self, source: &Types) -> (Types, Table<TargetId, TypeId>) {
        let mut types = Types::default();
        (types.symbols, types.prefixes) = (source.symbols.clone(), source.prefixes.clone());
        let mut type_of: Table<_, _> = vec![TypeId::TOP; self.targets.len()].into();
        for id in self.subtree(TargetId::TOP).skip(1) {
            let (target, from) = (&self[id], &source[self[id].source]);
            if target.role == Role::Hidden {
                type_of[id] = type_of[target.parent];
                continue;
            }
            let local = types.symbols.intern(target.local(source));
            let name = Name {
                namespace: types.symbols.intern(target.namespace(source)),
                local,
                is_attribute: target.role == Role::Attribute,
            };
            type_of[id] = types.child_or_new(type_of[target.parent], name);
            types.all[type_of[id]].is_root |= from.is_root && target.role == Role::Element;
        }
        types.number();
        (types, type_of)
    }

    /// The fewest and the most nodes that one member of the parent has at one time.
    pub fn cardinality(&self, types: &Types, id: TargetId) -> (u64, u64) {
        let product = |all: (u64, u64), one: (u64, u64)| {
            (all.0.saturating_mul(one.0), all.1.saturating_mul(one.1))
        };
        let target = &self[id];
        let edges = types.below(target.meet, target.source);
        let edges = edges.filter(|_| matches!(target.join, Join::Closest | Join::Linked));
        let (least, most) = match &target.computed {
            Some(Computed::Aggregate { function: Aggregate::Count | Aggregate::Sum, .. }) => (1, 1),
            Some(Computed::Aggregate { .. }) => (0, 1),
            Some(Computed::Template(_)) => {
                target.operand_targets().map(|id| self.cardinality(types, id)).fold((1, 1), product)
            }
            None => edges
                .map(|step| (types[step].least.into(), types[step].most.into()))
                .fold((1, 1), product),
        };
        let is_one = target.is_made_attribute
            || target.choice.as_ref().is_some_and(|choice| choice.rule.keys.is_empty());
        let least = match target.link.is_some() || target.is_wrap {
            true => 0,
            false if is_one || target.is_grouped() || target.choice.is_some() => least.min(1),
            false => least,
        };
        (least, if is_one { most.min(1) } else { most })
    }

    /// Fuses a TRANSLATE stage into this plan, and returns what its labels took.
    pub fn translate(
        &mut self,
        tree: &Tree,
        (guard, stage): (&Guard, &Stage),
        renames: &[(Label, String)],
    ) -> Result<(Types, Vec<PlannedItem>)> {
        let (types, type_of) = self.output_types(&tree.types);
        let labels = Labels::new(&types, guard)?;
        let (mut names, mut items) = (HashMap::default(), Vec::new());
        for (label, name) in renames {
            let taken = if stage.casts.type_fill {
                labels.matches(label)
            } else {
                labels.require(label)?
            };
            // Of two labels for one type, the longer one says more about it.
            for &ty in &taken {
                let known = names.entry(ty).or_insert((label.steps.len(), name));
                if known.0 == label.steps.len() && known.1 != name {
                    let cause = format!("{} is given two new names", types.path(ty));
                    return Err(
                        Error::usage(cause, "keep one of them").mark(label.span.clone(), "")
                    );
                }
                *known = (*known).max((label.steps.len(), name));
            }
            items.push(PlannedItem {
                span: label.span.clone(),
                is_label: true,
                taken,
                ..PlannedItem::default()
            });
        }
        for ((label, name), PlannedItem { taken, span, .. }) in renames.iter().zip(&items) {
            let won: Vec<_> = taken.iter().filter(|ty| names[*ty].1 == name).collect();
            let why = match won[..] {
                [] if taken.is_empty() => Idleness::Unmatched,
                [] => Idleness::Overruled,
                _ if won.iter().all(|&&ty| types.local(ty) == name) => Idleness::SameName,
                _ => continue,
            };
            let label = guard.as_str()[label.span.clone()].to_owned();
            self.idle.push(Idle { label, span: span.clone(), why });
        }
        let mut renamed = Vec::new();
        for id in self.targets.ids() {
            if let Some((_, name)) = names.get(&type_of[id]) {
                self.targets[id].name = Some(name.as_str().into());
                renamed.push(self[id].source);
            }
        }
        forget(&mut self.removed_inherited, renamed.into_iter(), &tree.types);
        self.compile(tree).map_err(|error| error.mark(stage.span.clone(), ""))?;
        Ok((types, items))
    }
}
