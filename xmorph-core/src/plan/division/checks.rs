//! The reasons for which a plan cannot be divided among units.

use super::{Divider, Obstacle, Wholes};
use crate::document::Flags;
use crate::guard::ast::Key;
use crate::plan::{Grouping, Join, Role, Slot, Target};
use crate::support::ids::{TargetId, TypeId};

impl Divider<'_> {
    fn obstacle(&self, id: TargetId, reason: impl Into<String>) -> Result<(), Obstacle> {
        let named = self.plan.lineage(id).find(|&id| !self.plan.item(id).span.is_empty());
        let span = named.map_or(0..0, |id| self.plan.item(id).span.clone());
        Err(Obstacle { span, ..Obstacle::new(reason) })
    }

    fn name(&self, ty: TypeId) -> String {
        self.types.step(ty)
    }

    pub(super) fn check(&self, id: TargetId) -> Result<(), Obstacle> {
        let (target, duty) = (&self.plan[id], self.duties[id]);
        self.check_reading(id)?;
        self.check_parent(id)?;
        if duty.is_scattered && !self.duties[target.parent].is_shared {
            let name = self.name(target.source);
            return self.obstacle(id, format!("it reads every {name} for one value"));
        }
        if duty.is_partner {
            self.check_partner(id)?;
        }
        let is_in_frame = |above: TargetId| !self.crosses(TypeId::TOP, self.plan[above].source);
        if duty.is_keyed && !duty.is_scattered && !self.plan.lineage(id).all(is_in_frame) {
            return self.obstacle(id, "it needs a bucket for each of its parents");
        }
        if duty.is_shared && id != TargetId::TOP {
            self.check_shared(id)?;
        }
        if target.role == Role::Gap {
            self.check_unwrapped(id)?;
        }
        target.slots.iter().try_for_each(|slot| self.check_slot(id, slot))
    }

    /// Only XML is cut into pieces anywhere.
    pub(super) fn check_whole(&self, id: TargetId, wholes: Wholes) -> Result<(), Obstacle> {
        let (plan, source) = (self.plan, self.plan[id].source);
        let name = |id: TargetId| plan[id].local(self.types);
        let of_top = |what| {
            format!(
                "{what} made from one top node at a time, and one {} is larger than a part",
                name(id)
            )
        };
        let spread = || plan.spread_children(&self.duties, id);
        let full_name = |id: TargetId| (name(id), plan[id].namespace(self.types));
        let reason = match wholes {
            _ if !self.duties[id].is_shared => return Ok(()),
            Wholes::None => return Ok(()),
            Wholes::Objects => of_top("JSON is"),
            Wholes::Versions => return Err(Obstacle::new(of_top("each version is"))),
            Wholes::Rows => match spread()
                .zip(spread().skip(1))
                .find(|pair| full_name(pair.0) != full_name(pair.1))
            {
                Some((one, other)) => {
                    format!("its rows pair each {} with each {}", name(one), name(other))
                }
                None if self.spreads[source].has_cut_text
                    && self.spreads[source].flags.has(Flags::TEXT.and(Flags::BLANK)) =>
                {
                    format!(
                        "each row repeats the text of {}, which lies in several parts",
                        name(id)
                    )
                }
                None if self.crosses(TypeId::TOP, source)
                    && plan.subtree(id).any(|below| self.duties[below].is_keyed) =>
                {
                    format!("the rows of one {} would come from several buckets", name(id))
                }
                None => return Ok(()),
            },
        };
        self.obstacle(id, reason)
    }

    /// The pieces of a shared element are its child elements and its own gaps, and no other text.
    fn check_unwrapped(&self, gap: TargetId) -> Result<(), Obstacle> {
        let (plan, source) = (self.plan, self.plan[gap].source);
        let outermost = plan.with_hidden_ancestors(gap).last().unwrap_or(gap);
        let has_gaps = self.spreads[source].flags.has(Flags::OWN_CONTENT);
        if has_gaps && self.duties[plan[outermost].parent].is_shared {
            let name = self.name(source);
            return self.obstacle(gap, format!("it puts the text of {name} between the records"));
        }
        Ok(())
    }

    /// The unit that writes a node must have all its parents. Of a cross product it must have both sides,
    /// since the note on that counts them.
    fn check_parent(&self, id: TargetId) -> Result<(), Obstacle> {
        let (types, Target { parent, meet, source, join, .. }) = (self.types, &self.plan[id]);
        let sides = [self.plan[*parent].source, *source];
        let repeats = |ty| types.below(*meet, ty).any(|step| types[step].most > 1);
        let are_bulk = sides.map(|ty| self.crosses(*meet, ty));
        let is_product =
            *join == Join::Closest && sides.into_iter().all(repeats) && are_bulk.contains(&true);
        let is_sent = *join == Join::Same || self.duties[id].is_apart();
        if is_product || (are_bulk[0] && !is_sent && self.duties[id].is_spread()) {
            let [outer, inner] = sides.map(|ty| self.name(ty));
            return self.obstacle(id, format!("it puts {inner} under {outer} across records"));
        }
        Ok(())
    }

    /// What a target's clauses look at must be in the unit that has its node.
    fn check_reading(&self, id: TargetId) -> Result<(), Obstacle> {
        let (plan, types, target) = (self.plan, self.types, &self.plan[id]);
        let mut read: Vec<_> =
            target.probes.iter().flatten().map(|&ty| (target.source, ty)).collect();
        let reads_own_text = target.is_made_attribute
            || target.computed.is_some()
            || target.is_grouped()
            || target.condition.is_some()
            || target.choice.is_some()
            || !target.order.is_empty();
        read.extend(reads_own_text.then_some((target.source, target.source)));
        let unwritten = target.attributes.iter().copied().chain(target.operand_targets());
        if let Some(child) = unwritten.clone().find(|&child| self.duties[child].is_spread()) {
            let name = self.name(plan[child].source);
            let at = if target.computed.is_some() { id } else { child };
            return self.obstacle(at, format!("it reads every {name} for one value"));
        }
        for (from, keys) in plan.link_keys(id) {
            read.extend(keys.iter().flat_map(|key| &key.types).map(|&ty| (from, ty)));
        }
        let mut compared = Vec::from_iter(target.value_type().map(|ty| (target.source, ty)));
        compared
            .extend(target.keys().iter().flatten().map(|&key| (target.source, plan[key].source)));
        let by = target.choice.iter().flat_map(|choice| &choice.rule.keys);
        let by =
            by.filter(|key| matches!(key, Key::Probe(_))).flat_map(|&key| target.types_of(key));
        compared.extend(by.map(|&ty| (target.source, ty)));
        let is_cut = |&&(from, ty): &&(TypeId, TypeId)| {
            self.crosses_from(from, ty) || self.spreads[ty].has_cut_text
        };
        let whole = compared.iter().find(|read| self.has_cut_value[read.1]);
        if let Some(&(_, ty)) = read.iter().chain(&compared).find(is_cut).or(whole) {
            return self.obstacle(id, format!("it looks at {} beyond one record", self.name(ty)));
        }
        let is_positional = matches!(target.grouping, Grouping::Run(..))
            || target.link.as_ref().is_some_and(|link| link.is_following);
        if is_positional && self.spreads[types[target.source].parent].spans {
            return self.obstacle(id, "it relates records by their positions");
        }
        Ok(())
    }

    /// What is keyed by a partner's value must have one value, and need no other bucket.
    fn check_partner(&self, id: TargetId) -> Result<(), Obstacle> {
        let (plan, duty, owner) = (self.plan, self.duties[id], self.owner(id));
        let keyed = if duty.is_apart() { id } else { owner };
        let is_joined_again = |child: TargetId| self.duties[child].is_partner && child != id;
        let is_plain = !plan[keyed].is_grouped()
            && plan[keyed].choice.is_none()
            && plan[keyed].role != Role::Hidden
            && self.duties[keyed].keyed_by.is_some_and(|other| plan[other].item == plan[id].item)
            && !self.duties[keyed].is_shared
            && !duty.is_shared
            && !self.duties[owner].is_partner
            && !(duty.is_apart() && plan.subtree(id).any(is_joined_again));
        let [name, other] = [owner, id].map(|id| self.name(plan[id].source));
        let reason = match self.has_one_value(plan.link_keys(id)[usize::from(duty.is_apart())]) {
            true if is_plain => return Ok(()),
            true => {
                let name = self.name(plan[keyed].source);
                format!("{name} would need a bucket for this join, and one for something else")
            }
            false => format!("one {name} would need all its {other} from several buckets at once"),
        };
        self.obstacle(id, reason)
    }

    fn check_shared(&self, id: TargetId) -> Result<(), Obstacle> {
        let (plan, target) = (self.plan, &self.plan[id]);
        let name = self.name(target.source);
        let child = target.elements().find(|&child| self.duties[child].is_spread());
        let what = child.map_or("text".to_owned(), |child| self.name(plan[child].source));
        let competes = target.choice.is_some() && self.duties[id].is_keyed;
        if !matches!(target.role, Role::Element | Role::Wrapper)
            || target.is_grouped()
            || target.computed.is_some()
            || target.shortcuts.takes_text
            || competes
        {
            return self.obstacle(id, format!("it takes in {what} from many parts at once"));
        }
        if self.spreads[target.source].has_carried_annotation {
            return self
                .obstacle(id, format!("{name} holds records, and has its annotation in elements"));
        }
        let has_comments = self.spreads[target.source].flags.has(Flags::MISC);
        if let Some(child) =
            target.elements().find(|&child| has_comments && !plan[child].order.is_empty())
        {
            return self
                .obstacle(child, format!("the comments in {name} would move with its children"));
        }
        Ok(())
    }

    /// The nodes that several units find for one slot must have an order that each can work out.
    fn check_slot(&self, parent: TargetId, slot: &Slot) -> Result<(), Obstacle> {
        let (plan, duties, targets) = (self.plan, &self.duties, || slot.targets.iter().copied());
        let has_cut_text = slot.has_text && self.spreads[plan[parent].source].has_cut_text;
        if !targets().any(|id| self.duties[id].is_elsewhere()) && !has_cut_text {
            return Ok(());
        }
        let has_gaps =
            slot.has_text && self.spreads[plan[parent].source].flags.has(Flags::OWN_CONTENT);
        let has_comments = slot.has_text && parent == TargetId::TOP && plan.keeps_prolog;
        for id in targets() {
            let (target, duty) = (&plan[id], duties[id]);
            let others = || targets().filter(|&other| plan[other].rank_in_slot() != target.item);
            let is_single = |above: TargetId| self.types[plan[above].source].count == 1;
            let is_hidden = |id: TargetId| plan[id].role == Role::Hidden;
            let reason = match () {
                () if target.join == Join::Same && !target.is_wrap => "it stands among the records",
                () if duty.is_sorted && (has_gaps || has_comments || others().next().is_some()) => {
                    "it orders records among other children, text or comments"
                }
                () if !target.order.is_empty() && has_cut_text => {
                    "it orders children among cut text"
                }
                () if duty.is_sorted && !plan.lineage(parent).all(is_single) => {
                    "it orders the records of several parents"
                }
                () if duty.is_keyed && targets().any(is_hidden) => "it merges records beside HIDE",
                () if duty.is_keyed && !self.has_one_bucket(id) => {
                    "one record can compete under several keys"
                }
                () if is_hidden(id) && duty.is_scattered && !self.hides_locally(id) => {
                    "the children of hidden records could merge or be ordered"
                }
                () => continue,
            };
            return self.obstacle(id, reason);
        }
        Ok(())
    }

    /// Whether a node of a FIRST or LAST has one key at most.
    fn has_one_bucket(&self, id: TargetId) -> bool {
        let target = &self.plan[id];
        let Some(choice) = &target.choice else { return true };
        let is_single = |&key: &Key| self.has_one_at_most(target.source, target.types_of(key));
        !target.is_grouped() && choice.rule.keys.iter().all(is_single)
    }

    /// Whether what takes a hidden node's place has nothing to do with any other hidden node.
    fn hides_locally(&self, id: TargetId) -> bool {
        let is_apart = |child: TargetId| {
            self.plan.with_hidden_ancestors(child).take_while(|&step| step != id).all(|step| {
                let target = &self.plan[step];
                target.meet == self.plan[target.parent].source
                    && target.join == Join::Closest
                    && !target.is_grouped()
                    && target.order.is_empty()
            })
        };
        self.plan[id].order.is_empty() && self.plan.visible_children(id).all(is_apart)
    }
}
