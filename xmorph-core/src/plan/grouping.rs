//! Which nodes of a target merge.

use std::sync::Arc;

use super::build::Builder;
use super::resolve::Resolved;
use super::runs::Runs;
use super::{Anchor, Grouping, Join, Role, Target};
use crate::error::Result;
use crate::guard::ast::Group;
use crate::support::ids::{TargetId, TypeId};

impl Builder<'_> {
    /// Settles how a new target's nodes merge, and which value groups it lies within.
    pub(super) fn group(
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
}
