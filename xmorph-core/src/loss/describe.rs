//! Puts a risk into words, with the user's own names and counts.

use std::ops::Range;

use xmorph_meta::Meta;

use super::adding::Addition;
use super::losing::Loss;
use super::lost::Lost;
use super::{Risk, RiskKind, example, wider_key};
use crate::document::{Node, Tree};
use crate::plan::Plan;
use crate::support::ids::TargetId;
use crate::support::words::count;
use crate::trail::Trail;

fn spans(plan: &Plan, targets: &[TargetId]) -> Vec<Range<usize>> {
    let spans = targets.iter().map(|&id| plan.items[plan[id].item as usize].span.clone());
    let mut spans: Vec<_> = spans.filter(|span| !span.is_empty()).collect();
    spans.sort_by_key(|span| span.start);
    spans.dedup();
    spans
}

pub(super) fn describe_loss(
    (tree, plan): (&Tree, &Plan),
    (loss, lost): (&Loss, &Lost),
    is_allowed: bool,
) -> Option<Risk> {
    let (target, types) = (&plan[loss.target], &tree.types);
    let risk = |reason| Risk {
        nodes_lost: Some(lost.nodes),
        ..Risk::of_one(RiskKind::Loses, is_allowed, reason, (tree, plan, loss.target))
    };
    let Some((holder, missing)) = loss.holder_and_missing(plan) else {
        return unpaired((tree, plan), loss.target, lost).map(risk);
    };
    let (name, holder_name) = (types.step(target.source), types.step(holder));
    let missing = missing.map_or("key".to_owned(), |ty| types.step(ty));
    let reason = match &lost.first {
        Some(first) => {
            let subject = count(
                lost.holders,
                &format!("{holder_name} has"),
                &format!("{holder_name} elements have"),
            );
            let object = match (holder == target.source, lost.holders, lost.nodes) {
                (true, 1, _) => "it".to_owned(),
                (true, ..) => "they".to_owned(),
                (false, 1, 1) => format!("its {name}"),
                (false, holders, lost) => format!(
                    "{} {}",
                    if holders == 1 { "its" } else { "their" },
                    count(lost, &name, &format!("{name} nodes"))
                ),
            };
            let which = if lost.holders == 1 { "" } else { "the first " };
            format!("{subject} no {missing}, so {object} would be left out ({which}{first})")
        }
        None => format!(
            "by the shape, a {name} can be without a {missing}, and would then be left out; this input has {}",
            match lost.nodes {
                0 => "no such case".to_owned(),
                nodes => count(nodes, "such case", "such cases"),
            }
        ),
    };
    Some(risk(reason))
}

/// Says how many nodes ON or FOLLOWING pairs with no parent, if there are any.
fn unpaired((tree, plan): (&Tree, &Plan), id: TargetId, lost: &Lost) -> Option<String> {
    let (first, link) = (lost.first.as_ref()?, plan[id].link.as_ref()?);
    let [name, parent] = [id, plan[id].parent].map(|id| tree.types.step(plan[id].source));
    let [one, many] = if link.is_following { ["follows", "follow"] } else { ["matches", "match"] };
    let subject = count(lost.nodes, &format!("{name} {one}"), &format!("{name} nodes {many}"));
    let (they, which) = if lost.nodes == 1 { ("it", "") } else { ("they", "the first ") };
    Some(format!("{subject} no {parent}, so {they} would be left out ({which}{first})"))
}

/// The elements that AS or ASATTRIBUTE would strip of their attributes or children.
pub(super) fn flattened(tree: &Tree, plan: &Plan, is_allowed: bool) -> impl Iterator<Item = Risk> {
    plan.targets
        .ids()
        .filter(|&id| {
            plan[id].is_made_attribute && plan[id].computed.is_none() && !plan.item(id).is_clone
        })
        .filter_map(move |id| {
            let (types, source) = (&tree.types, plan[id].source);
            let is_elsewhere = |ty| plan.targets.iter().any(|target| target.source == ty);
            let lost: Vec<_> = types.children(source).filter(|&ty| !is_elsewhere(ty)).collect();
            let reason = format!(
                "as an attribute, {} would be without its {}",
                types.step(source),
                types.step(*lost.first()?)
            );
            let nodes_lost = Some(lost.iter().map(|&ty| u64::from(types[ty].count)).sum());
            Some(Risk {
                nodes_lost,
                types: vec![types.path(lost[0])],
                ..Risk::of_one(RiskKind::Loses, is_allowed, reason, (tree, plan, id))
            })
        })
}

impl Risk {
    pub(super) fn of_one(
        kind: RiskKind,
        is_allowed: bool,
        reason: String,
        (tree, plan, id): (&Tree, &Plan, TargetId),
    ) -> Self {
        let (spans, types) = (spans(plan, &[id]), vec![tree.types.path(plan[id].source)]);
        Self {
            kind,
            is_allowed,
            reason,
            spans,
            types,
            nodes_lost: None,
            example: None,
            pairs: None,
            remedy: None,
            targets: vec![id],
        }
    }
}

pub(super) fn describe_addition<M: Meta>(
    (tree, plan, trail): (&Tree, &Plan, &Trail<M>),
    addition: &Addition,
    example: Option<[Node<'_>; 2]>,
    is_allowed: bool,
) -> Risk {
    let [one, other] = addition.pair.map(|id| tree.types.step(plan[id].source));
    let mixed = tree.types.step(addition.mixed);
    let of_mixed =
        |name: String| if name == mixed { String::new() } else { format!("the {name} of ") };
    let show = |node: Node<'_>| {
        let line = trail.locate(node).map(|at| format!(" (line {})", at.line)).unwrap_or_default();
        format!("{}{}{line}", node.name(), example::shown(node))
    };
    let targets = vec![addition.pair[0], addition.pair[1], addition.turn];
    Risk {
        kind: RiskKind::Adds,
        is_allowed,
        reason: format!(
            "{}one {mixed} would be related to {}another {mixed}",
            of_mixed(one),
            of_mixed(other)
        ),
        spans: Some(spans(plan, &addition.pair))
            .filter(|spans| !spans.is_empty())
            .unwrap_or_else(|| spans(plan, &targets)),
        types: addition.pair.iter().map(|&id| tree.types.path(plan[id].source)).collect(),
        nodes_lost: None,
        example: example.map(|[this, that]| format!("{} with {}", show(this), show(that))),
        pairs: None,
        remedy: wider_key::suggest(plan, &tree.types, addition),
        targets: addition.pair.to_vec(),
    }
}
