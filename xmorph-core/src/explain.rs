//! What a guard would do to a document, as data.

use std::ops::Range;

use serde::Serialize;
use xmorph_meta::Meta;

use crate::document::Document;
use crate::error::{ErrorKind, Note, Result};
use crate::guard::Guard;
use crate::loss::{self, Purpose, Risk};
use crate::plan::{Grouping, InParts, Plan, PlannedItem, Role, Target};
use crate::support::ids::{Table, TargetId};
use crate::surprise::{self, Surprise};
use crate::transform::Planned;
use crate::types::Types;

/// What each stage of a guard would do.
///
/// ```
/// let document: xmorph_core::Document = "<r><b><a/><t/></b><b><t/></b></r>".parse()?;
/// let explanation = document.explain(&"MORPH a [ t ]".parse()?)?;
/// assert!(!explanation.is_accepted);
/// assert_eq!(explanation.stages[0].risks[0].nodes_lost, Some(1));
/// # Ok::<(), xmorph_core::Error>(())
/// ```
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Explanation {
    /// The whole guard.
    pub guard: String,
    /// Whether every risk has its cast, so that the loss check would pass.
    pub is_accepted: bool,
    /// The stages, in order. They stop short after one whose output is past a limit.
    pub stages: Vec<StageExplanation>,
    /// What `transform` would say.
    pub notes: Vec<Note>,
    /// How it would run on an input of this shape that does not fit in memory. It is `None` if
    /// nothing repeats in bulk.
    pub in_parts: Option<InParts>,
}

/// What one stage would do.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct StageExplanation {
    /// The stage as it was written, without its casts.
    pub guard: String,
    /// Which types each label took.
    pub labels: Vec<LabelUse>,
    /// The target shape, each type before its descendants.
    pub target: Vec<TargetSummary>,
    /// The size of compact output. Grouping and empty annotations can make it smaller.
    pub predicted_bytes: u64,
    /// How it may lose data or add relationships: the first twenty of each.
    pub risks: Vec<Risk>,
    /// What it does that is seldom meant. These need no cast, and the last stage has those of the
    /// whole output.
    pub surprises: Vec<Surprise>,
}

/// The types that one label took.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct LabelUse {
    /// The label as it was written, with its GROUP or ALL.
    pub label: String,
    /// Its byte offsets in the guard.
    pub span: Range<usize>,
    /// The paths of the types that it took.
    pub types: Vec<String>,
    /// The paths of the types that it matches but left out.
    pub left_out: Vec<String>,
}

/// One type of a target shape.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TargetSummary {
    /// The local name, after `@` for an attribute.
    pub name: String,
    /// The names from the top down, as a label for a later stage.
    pub path: String,
    /// Only its children are written.
    pub is_hidden: bool,
    /// 0 for a top type.
    pub depth: usize,
    /// The path of the source type, unless it is a NEW, a WRAP or computed.
    pub source: Option<String>,
    /// For a WRAP or a computed node, the item that makes it, such as `COUNT employee`.
    pub made_by: Option<String>,
    /// How its nodes merge: by `value`, by `key`, by `run`, or `paired` below a value group.
    pub grouping: Option<&'static str>,
    /// Those of `ON`, `FOLLOWING`, `FIRST`, `LAST` and `UNWRAP` that apply to it.
    pub keywords: Vec<&'static str>,
    /// The fewest that one member of the parent has, by the source's cardinalities.
    pub least: u64,
    /// The most that one member of the parent has.
    pub most: u64,
    /// How many there will be in all, if no annotation becomes empty.
    pub predicted_count: u64,
    /// The indexes of the stage's risks that concern it.
    pub risks: Vec<usize>,
}

impl<M: Meta> Document<M> {
    /// Says what a guard would do, without refusing it.
    pub fn explain(&self, guard: &Guard) -> Result<Explanation> {
        let guard = &*guard.fitted_to(&self.tree.types)?;
        let (mut stages, mut notes, mut in_parts) = (Vec::new(), Vec::new(), None);
        let planned = self.plan(guard, |planned| {
            notes = planned.so_far.stage_notes.clone();
            let here = || InParts::of(&planned.so_far.input.tree, guard, &planned.so_far.plan);
            match &mut in_parts {
                _ if stages.is_empty() => in_parts = here(),
                Some(all) if planned.renamed.is_none() => {
                    here().into_iter().for_each(|later| InParts::add(all, later))
                }
                _ => {}
            }
            stages.push(explain_stage(&planned, guard.as_str()));
            Ok(())
        });
        match planned {
            Err(error) if error.kind() == ErrorKind::Limit && !stages.is_empty() => {
                notes.push(Note::new(format!("the later stages are not shown: {error}")));
            }
            Err(error) => return Err(error),
            // An output that is past the limit will not be written, and is too long to search.
            Ok(last) if last.check_size(self).is_err() => {}
            Ok(last) => {
                let repeated = surprise::repeated_id(&last.input, &last.plan);
                notes.extend(repeated.as_ref().map(Surprise::note));
                stages
                    .last_mut()
                    .into_iter()
                    .for_each(|stage| stage.surprises.extend(repeated.clone()));
            }
        }
        let is_accepted = stages.iter().flat_map(|stage| &stage.risks).all(|risk| risk.is_allowed);
        Ok(Explanation { guard: guard.to_string(), is_accepted, stages, notes, in_parts })
    }
}

fn explain_stage<M: Meta>(planned: &Planned<'_, M>, guard: &str) -> StageExplanation {
    let (document, plan) = (&planned.so_far.input, &planned.so_far.plan);
    let (types, items, risks) = match &planned.renamed {
        Some((types, items)) => (types, items, Vec::new()),
        None => (
            &document.tree.types,
            &plan.items,
            loss::risks((document, plan, planned.trail), planned.stage.casts, Purpose::Explanation),
        ),
    };
    let label = |item: &PlannedItem| LabelUse {
        label: guard[item.span.clone()].to_owned(),
        span: item.span.clone(),
        types: item.taken.iter().map(|&ty| types.path(ty)).collect(),
        left_out: item.left_out.iter().map(|&ty| types.path(ty)).collect(),
    };
    let prediction = document.predict(plan);
    StageExplanation {
        guard: guard[planned.stage.span.clone()].to_owned(),
        labels: items
            .iter()
            .filter(|item| item.taken.len() + item.left_out.len() > 0)
            .map(label)
            .collect(),
        target: summarise(plan, &document.tree.types, &prediction.nodes, &risks),
        predicted_bytes: prediction.bytes as u64,
        risks,
        surprises: planned.surprises.to_vec(),
    }
}

fn summarise(
    plan: &Plan,
    types: &Types,
    counts: &Table<TargetId, f64>,
    risks: &[Risk],
) -> Vec<TargetSummary> {
    let mut depths: Table<TargetId, usize> = vec![0; plan.targets.len()].into();
    let mut paths: Table<TargetId, String> = vec![String::new(); plan.targets.len()].into();
    let summary = |id: TargetId| {
        let target = &plan[id];
        let mark = if target.role == Role::Attribute { "@" } else { "" };
        let above = &paths[target.parent];
        let dot = if above.is_empty() { "" } else { "." };
        let path = format!("{above}{dot}{mark}{}", crate::guard::quote(target.local(types)));
        paths[id] = if target.role == Role::Hidden { above.clone() } else { path.clone() };
        depths[id] = depths[target.parent] + 1;
        let is_copy = matches!(target.role, Role::Element | Role::Attribute | Role::Hidden);
        let is_made = target.computed.is_some() || target.is_wrap;
        let (least, most) = plan.cardinality(types, id);
        TargetSummary {
            name: format!("{mark}{}", target.local(types)),
            path,
            is_hidden: target.role == Role::Hidden,
            depth: depths[id] - 1,
            source: (is_copy && !is_made).then(|| types.path(target.source)),
            made_by: is_made.then(|| plan.item(id).label.clone()),
            keywords: keywords(target),
            grouping: match target.grouping {
                _ if is_made => None,
                Grouping::None => None,
                Grouping::Run(..) => Some("run"),
                Grouping::Value => Some("value"),
                Grouping::Paired(_) => Some("paired"),
                Grouping::By(_) => Some("key"),
            },
            least,
            most,
            predicted_count: counts[id].round() as u64,
            risks: (0..risks.len()).filter(|&index| risks[index].targets.contains(&id)).collect(),
        }
    };
    plan.subtree(TargetId::TOP).skip(1).map(summary).collect()
}

fn keywords(target: &Target) -> Vec<&'static str> {
    let link = target.link.as_ref().map(|link| if link.is_following { "FOLLOWING" } else { "ON" });
    let choice =
        target.choice.as_ref().map(|choice| if choice.rule.is_last { "LAST" } else { "FIRST" });
    [link, choice, target.gaps.map(|_| "UNWRAP")].into_iter().flatten().collect()
}
