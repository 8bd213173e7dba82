//! The loss check: what a stage may lose or add, said of the user's own data.

mod adding;
mod describe;
mod example;
mod faults;
mod forbidden;
mod losing;
mod lost;
mod wider_key;

use std::ops::Range;

use describe::{describe_addition, describe_loss, flattened};
use lost::Lost;
pub(crate) use lost::{Tally, Votes};
use serde::Serialize;
use xmorph_meta::Meta;

use crate::document::Document;
use crate::error::{Error, ErrorKind, Result};
use crate::guard::ast::Casts;
use crate::plan::Plan;
use crate::render::Joiner;
use crate::support::ids::TargetId;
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
#[derive(Clone, Copy)]
pub(crate) enum Purpose<'t> {
    /// The first few that have no cast.
    Refusal,
    /// The same for a run in parts, whose units have counted what is lost.
    RefusalOfWhole(&'t Tally),
    Explanation,
}

pub(crate) fn risks<M: Meta>(
    (document, plan, trail): (&Document<M>, &Plan, &Trail<M>),
    casts: Casts,
    purpose: Purpose<'_>,
) -> Vec<Risk> {
    let (tree, mut risks, explains) =
        (&*document.tree, Vec::new(), matches!(purpose, Purpose::Explanation));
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
        let describe = |loss| {
            let lost = match purpose {
                Purpose::RefusalOfWhole(tally) => tally.total((tree, trail), &loss),
                // What one unit loses says nothing of the whole.
                _ if tree.unit.is_some() => Tally::default().total((tree, trail), &loss),
                _ => Lost::of((tree, plan, trail), &loss),
            };
            describe_loss((tree, plan), (&loss, &lost), casts.narrowing)
        };
        risks.extend(losing::losses(plan, tree).into_iter().filter_map(describe).take(most));
    }
    if explains || !casts.widening {
        let mut joiner = Joiner::new(document, plan);
        for addition in adding::additions(plan, &tree.types).iter().take(most) {
            // A unit cannot tell that the source nowhere relates two values.
            let example =
                tree.unit.is_none().then(|| example::find(&mut joiner, addition)).flatten();
            let pairs = explains.then(|| example::count(&mut joiner, addition));
            let risk = describe_addition((tree, plan, trail), addition, example, casts.widening);
            risks.push(Risk { pairs: pairs.filter(|pairs| pairs.related > 0), ..risk });
        }
    }
    risks
}

/// Refuses the plan of a first stage if it has a risk without its cast.
pub(crate) fn check<M: Meta>(document: &Document<M>, plan: &Plan, casts: Casts) -> Result<()> {
    check_stage(document, plan, &Trail::after(0), casts)
}

/// Like `check`, for a stage that may follow others.
pub(crate) fn check_stage<M: Meta>(
    document: &Document<M>,
    plan: &Plan,
    trail: &Trail<M>,
    casts: Casts,
) -> Result<()> {
    check_casts((document, plan, trail), casts, Purpose::Refusal)?;
    faults::first(document, plan, trail).map_or(Ok(()), |fault| Err(fault.1))
}

/// Refuses a plan for its risks.
pub(crate) fn check_casts<M: Meta>(
    (document, plan, trail): (&Document<M>, &Plan, &Trail<M>),
    casts: Casts,
    purpose: Purpose<'_>,
) -> Result<()> {
    let risks = risks((document, plan, trail), casts, purpose);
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
        (false, false) => return Ok(()),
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
