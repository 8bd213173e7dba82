//! Gives the values of one rule to the carriers that an element's source has. None is invented.

use xmorph_meta::Meta;

use super::rebuild::Rebuild;
use super::{Held, Row};
use crate::document::Document;
use crate::document::carriers::{Found, Home, Rule};
use crate::plan::{Grouping, Join, Plan, Role};
use crate::render::CompactDln;
use crate::support::ids::{ElementId, TargetId};

pub(super) struct Placing<'p, 'a, M: Meta> {
    pub document: &'a Document<M>,
    pub plan: &'a Plan,
    pub owner: CompactDln,
    pub rule: &'p Rule,
    pub found: &'p Found<'a>,
}

impl<M: Meta> Placing<'_, '_, M> {
    /// The target that writes a carrier in its place, whenever the annotated element is written.
    fn target_of(&self, node: ElementId) -> Option<TargetId> {
        let (tree, annotations, plan) =
            (&self.document.tree, &self.document.annotations, self.plan);
        if node == self.owner.node {
            return Some(self.owner.target);
        }
        (annotations.stated(node) == 0 && !annotations.is_dropped(node)).then_some(())?;
        plan[self.target_of(tree.parent(node))?].elements().find(|&id| {
            let child = &plan[id];
            (child.source, child.role, child.join)
                == (tree.type_of(node), Role::Element, Join::Closest)
                && child.name.is_none()
                && child.condition.is_none()
                && child.choice.is_none()
                && matches!(child.grouping, Grouping::None | Grouping::Paired(_))
        })
    }

    fn is_written(&self, home: Home) -> bool {
        let node = match home {
            Home::Node(node) => node,
            Home::Absorbed(index) => self.found.absorbed[index].parent,
        };
        self.target_of(node).is_some()
    }

    fn hold_attribute(&self, node: ElementId, holder: usize, value: &str, held: &mut Held) {
        let name = self.rule.spec.holders()[holder].attribute.as_deref().unwrap_or("");
        held.hold_attribute(self.document.tree.start(node), name, value);
    }

    /// Holds every carrier as the source has it. Returns whether all the values will be written.
    pub fn keep(&self, held: &mut Held) -> bool {
        let text = self.document.tree.text();
        for absorbed in &self.found.absorbed {
            held.hold(absorbed.span.start, |out| out.push_str(&text[absorbed.span.clone()]));
        }
        for value in &self.found.values {
            if let Home::Node(node) = value.home {
                self.hold_attribute(node, value.holder, &value.text, held);
            }
        }
        self.found.values.iter().all(|value| self.is_written(value.home))
    }

    /// Holds the carriers with other values, a row for each period. Returns whether they fit.
    pub fn replace(&self, rows: &[Row<'_>], held: &mut Held) -> bool {
        let (rule, found) = (self.rule, self.found);
        let is_wanted = |holder: usize| rows.iter().any(|row| row[rule.first + holder].is_some());
        let wanted = rule.holders(rule.walked).filter(|holder| is_wanted(holder.0));
        // For each absorbed carrier, the holders that it is to have.
        let mut contents = vec![0_u16; found.absorbed.len()];
        for (holder, _) in wanted {
            match self.home_for(holder, rows.len()).filter(|&home| self.is_written(home)) {
                Some(Home::Absorbed(index)) => contents[index] |= 1 << holder,
                Some(Home::Node(node)) => self.hold_attribute(
                    node,
                    holder,
                    rows[0][rule.first + holder].unwrap_or(""),
                    held,
                ),
                None => return false,
            }
        }
        for (absorbed, holders) in found.absorbed.iter().zip(contents).filter(|found| found.1 != 0)
        {
            let rebuild = Rebuild::new(self.document.tree.text(), rule, found, absorbed);
            held.hold(absorbed.span.start, |out| rebuild.write(holders, rows, out));
        }
        true
    }

    /// Where the value of a holder can go, for so many periods.
    fn home_for(&self, holder: usize, periods: usize) -> Option<Home> {
        let (rule, found) = (self.rule, self.found);
        let first = found.values.first()?.home;
        // A carrier that is no node is written anew, as often as there are periods.
        if let Home::Absorbed(index) = first
            && let depth = found.absorbed[index].depth
            && depth < rule.carrier_depth
        {
            return (periods == 1 || rule.repeated_step >= Some(depth)).then_some(first);
        }
        (periods == 1 && !found.has_several()).then_some(())?;
        let known =
            found.values.iter().find(|value| value.holder == holder).map(|value| value.home);
        // The source lacks this value, so it goes on an element that could have had it, or beside another.
        let path = &rule.spec.holders()[holder];
        let carrier = match first {
            Home::Node(node) => node,
            Home::Absorbed(index) => found.absorbed[index].parent,
        };
        let tree = &self.document.tree;
        let carrier = tree.ancestor(
            carrier,
            tree.types[tree.type_of(carrier)].depth
                - tree.types[tree.type_of(self.owner.node)].depth
                - rule.carrier_depth as u32,
        );
        let is_within = |node: ElementId| (carrier..tree.end(carrier)).contains(&node);
        let on_node = || {
            let fits = |&&(node, steps, holders): &&(_, usize, u16)| {
                is_within(node) && steps == path.steps.len() && holders >> holder & 1 == 1
            };
            found
                .nodes
                .iter()
                .filter(|_| path.attribute.is_some())
                .find(fits)
                .map(|found| Home::Node(found.0))
        };
        let absorbed = |is_own: bool| {
            let fits = |index: &usize| {
                let absorbed = &found.absorbed[*index];
                if is_own {
                    is_within(absorbed.parent) && absorbed.holders >> holder & 1 == 1
                } else {
                    absorbed.parent == carrier && path.steps.len() > absorbed.depth
                }
            };
            (0..found.absorbed.len()).find(fits).map(Home::Absorbed)
        };
        known.or_else(on_node).or_else(|| absorbed(true)).or_else(|| absorbed(false))
    }
}
