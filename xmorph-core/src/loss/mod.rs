//! The loss check: what a stage may lose or add, said of the user's own data.

mod adding;
mod example;
mod faults;
mod forbidden;
mod losing;
mod wider_key;

use std::ops::Range;

use adding::Addition;
use losing::{Lack, Loss};
use serde::Serialize;
use xmorph_meta::Meta;

use crate::document::{Document, Node, Tree};
use crate::error::{Error, ErrorKind, Result};
use crate::guard::ast::Casts;
use crate::plan::Plan;
use crate::render::Joiner;
use crate::support::ids::{ElementId, TargetId};
use crate::support::words::count;
use crate::trail::Trail;

/// How many risks of each kind a refusal spells out.
const SHOWN_IN_REFUSAL: usize = 3;
/// Each takes a pass over its nodes.
const SHOWN_IN_EXPLANATION: usize = 20;

/// The ways in which a guard can change what the data says.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum RiskKind {
    /// Some nodes may be left out. `CAST-NARROWING` allows it.
    Loses,
    /// Nodes may be related that were not. `CAST-WIDENING` allows it.
    Adds,
    /// A secret may leak, or the output cannot say what is true of some node. No cast allows it.
    Forbidden,
}

/// One way in which a stage may lose data or add relationships.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Risk {
    /// What sort of harm it is.
    pub kind: RiskKind,
    /// Whether the stage has the cast that allows it.
    pub is_allowed: bool,
    /// The reason, in the document's own names.
    pub reason: String,
    /// The responsible items, as byte offsets in the guard.
    pub spans: Vec<Range<usize>>,
    /// The paths of the source types concerned.
    pub types: Vec<String>,
    /// How many nodes of that type are left out, each with what is below it.
    pub nodes_lost: Option<u64>,
    /// Two values that the output relates and the source nowhere does, if a bounded search finds any.
    pub example: Option<String>,
    /// For an addition, how much it adds.
    pub pairs: Option<AddedPairs>,
    /// A change to the guard that would avoid it, if one is known.
    pub remedy: Option<String>,
    #[serde(skip)]
    pub(crate) targets: Vec<TargetId>,
}

/// The pairs of nodes of two types that a stage relates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct AddedPairs {
    /// How many pairs the output has that ever hold together.
    pub related: u64,
    /// How many of those were not closest in the source.
    pub added: u64,
    /// Only the first part of a large output was counted.
    pub is_sample: bool,
}

/// What risks are wanted for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    /// The first few that have no cast.
    Refusal,
    Explanation,
}

pub(crate) fn risks<M: Meta>(
    (document, plan, trail): (&Document<M>, &Plan, &Trail<M>),
    casts: Casts,
    purpose: Purpose,
) -> Vec<Risk> {
    let (tree, mut risks, explains) =
        (&*document.tree, Vec::new(), purpose == Purpose::Explanation);
    let most = if explains { SHOWN_IN_EXPLANATION } else { SHOWN_IN_REFUSAL };
    let leaks =
        forbidden::forbidden(document, plan, trail).map(|found| (found.target, found.reason));
    let fault =
        explains.then(|| faults::first(document, plan, trail)).flatten().map(|(target, error)| {
            let place = error.location().map(|at| format!(" (at {at})")).unwrap_or_default();
            (target, format!("{}{place}; {}", error.cause(), error.remedy()))
        });
    risks.extend(leaks.take(most).chain(fault).map(|(target, reason)| {
        Risk::of_one(RiskKind::Forbidden, false, reason, (tree, plan, target))
    }));
    if explains || !casts.narrowing {
        risks.extend(flattened(tree, plan, casts.narrowing).take(most));
        let describe = |loss| describe_loss((tree, plan, trail), &loss, casts.narrowing);
        risks.extend(losing::losses(plan, tree).into_iter().filter_map(describe).take(most));
    }
    if explains || !casts.widening {
        let mut joiner = Joiner::new(document, plan);
        for addition in adding::additions(plan, &tree.types).iter().take(most) {
            let example = example::find(&mut joiner, addition);
            let pairs = explains.then(|| example::count(&mut joiner, addition));
            let risk = describe_addition((tree, plan, trail), addition, example, casts.widening);
            risks.push(Risk { pairs: pairs.filter(|pairs| pairs.related > 0), ..risk });
        }
    }
    risks
}

/// Refuses the plan of a first stage if it has a risk without its cast.
pub(crate) fn check<M: Meta>(document: &Document<M>, plan: &Plan, casts: Casts) -> Result<()> {
    check_stage(document, plan, &Trail::default(), casts)
}

/// Like `check`, for a stage that may follow others.
pub(crate) fn check_stage<M: Meta>(
    document: &Document<M>,
    plan: &Plan,
    trail: &Trail<M>,
    casts: Casts,
) -> Result<()> {
    let risks = risks((document, plan, trail), casts, Purpose::Refusal);
    if let Some(risk) = risks.iter().find(|risk| risk.kind == RiskKind::Forbidden) {
        let (cause, remedy) = risk.reason.rsplit_once("; ").unwrap_or((&risk.reason, ""));
        return Err(risk
            .spans
            .iter()
            .fold(Error::new(ErrorKind::Loss, cause, remedy), |error, span| {
                error.mark(span.clone(), "")
            }));
    }
    let has = |kind| risks.iter().any(|risk| risk.kind == kind);
    let (harm, cast) = match (has(RiskKind::Loses), has(RiskKind::Adds)) {
        (false, false) => {
            return faults::first(document, plan, trail).map_or(Ok(()), |fault| Err(fault.1));
        }
        (true, false) => ("lose data", "CAST-NARROWING"),
        (false, true) => ("relate nodes that the source does not", "CAST-WIDENING"),
        (true, true) => (
            "lose data, and relate nodes that the source does not",
            "both CAST-NARROWING and CAST-WIDENING, or just CAST,",
        ),
    };
    let opening = match risks.iter().find_map(|risk| risk.remedy.as_ref()) {
        Some(change) => format!("{change}; if you want them together"),
        None => "if that is what you want".to_owned(),
    };
    let remedy = format!("{opening}, write {cast} before the stage; `xmorph explain` shows more");
    let mut error = Error::new(ErrorKind::Loss, format!("this guard may {harm}"), remedy);
    for risk in risks {
        let example = risk.example.map(|example| format!(": {example}"));
        let mut reason = Some(risk.reason + example.as_deref().unwrap_or(""));
        for span in risk.spans.into_iter().rev() {
            error = error.mark(span, reason.take().unwrap_or_default());
        }
    }
    Err(error)
}

fn spans(plan: &Plan, targets: &[TargetId]) -> Vec<Range<usize>> {
    let spans = targets.iter().map(|&id| plan.items[plan[id].item as usize].span.clone());
    let mut spans: Vec<_> = spans.filter(|span| !span.is_empty()).collect();
    spans.sort_by_key(|span| span.start);
    spans.dedup();
    spans
}

fn describe_loss<M: Meta>(
    (tree, plan, trail): (&Tree, &Plan, &Trail<M>),
    loss: &Loss,
    is_allowed: bool,
) -> Option<Risk> {
    let (target, types) = (&plan[loss.target], &tree.types);
    let mut is_kept = vec![false; tree.list(target.source).len()];
    for &place in &loss.places {
        is_kept
            .iter_mut()
            .zip(plan.reached(tree, place))
            .for_each(|(kept, reached)| *kept |= reached);
    }
    let lost: Vec<_> = tree
        .list(target.source)
        .iter()
        .zip(is_kept)
        .filter(|node| !node.1)
        .map(|node| *node.0)
        .collect();
    let risk = |reason| Risk {
        nodes_lost: Some(lost.len() as u64),
        ..Risk::of_one(RiskKind::Loses, is_allowed, reason, (tree, plan, loss.target))
    };
    let (holder, missing) = match loss.lack {
        Lack::Partner => return unpaired((tree, plan, trail), loss.target, &lost).map(risk),
        Lack::Parent => (target.meet, Some(plan[target.parent].source)),
        Lack::Key(key) => (target.source, target.keys()[key].first().map(|&id| plan[id].source)),
    };
    let lacks = |&node: &ElementId| {
        missing.is_none_or(|ty| tree.closest(node, target.source, ty).is_empty())
    };
    let mut holders: Vec<_> =
        lost.iter().copied().filter(lacks).map(|node| tree.ancestor_at(node, holder)).collect();
    holders.dedup();
    let (name, holder_name) = (types.step(target.source), types.step(holder));
    let missing = missing.map_or("key".to_owned(), |ty| types.step(ty));
    let reason = match holders.first() {
        Some(&first) if first != ElementId::TOP => {
            let subject = count(
                holders.len() as u64,
                &format!("{holder_name} has"),
                &format!("{holder_name} elements have"),
            );
            let object = match (holder == target.source, holders.len(), lost.len() as u64) {
                (true, 1, _) => "it".to_owned(),
                (true, ..) => "they".to_owned(),
                (false, 1, 1) => format!("its {name}"),
                (false, holders, lost) => format!(
                    "{} {}",
                    if holders == 1 { "its" } else { "their" },
                    count(lost, &name, &format!("{name} nodes"))
                ),
            };
            let place = if holders.len() == 1 { "" } else { "the first " };
            format!(
                "{subject} no {missing}, so {object} would be left out ({place}{})",
                trail.place(tree.element(first))
            )
        }
        _ => format!(
            "by the shape, a {name} can be without a {missing}, and would then be left out; this input has {}",
            if lost.is_empty() {
                "no such case".to_owned()
            } else {
                count(lost.len() as u64, "such case", "such cases")
            }
        ),
    };
    Some(risk(reason))
}

/// Says how many nodes ON or FOLLOWING pairs with no parent, if there are any.
fn unpaired<M: Meta>(
    (tree, plan, trail): (&Tree, &Plan, &Trail<M>),
    id: TargetId,
    lost: &[ElementId],
) -> Option<String> {
    let (first, link) = (tree.node(*lost.first()?, plan[id].source), plan[id].link.as_ref()?);
    let [name, parent] = [id, plan[id].parent].map(|id| tree.types.step(plan[id].source));
    let [one, many] = if link.is_following { ["follows", "follow"] } else { ["matches", "match"] };
    let subject =
        count(lost.len() as u64, &format!("{name} {one}"), &format!("{name} nodes {many}"));
    let (they, which) = if lost.len() == 1 { ("it", "") } else { ("they", "the first ") };
    Some(format!(
        "{subject} no {parent}, so {they} would be left out ({which}{})",
        trail.place(first)
    ))
}

/// The elements that AS or ASATTRIBUTE would strip of their attributes or children.
fn flattened(tree: &Tree, plan: &Plan, is_allowed: bool) -> impl Iterator<Item = Risk> {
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
    fn of_one(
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

fn describe_addition<M: Meta>(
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
