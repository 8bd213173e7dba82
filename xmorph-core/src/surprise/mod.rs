//! What a guard does by the rules, though its writer is unlikely to expect it. None of it is a
//! reason to refuse. Where the nodes can settle whether it happens, they do, so that an ordinary
//! guard stays quiet.

mod crossing;
mod hidden;
mod idle;
mod ids;
mod order;
mod stars;

use std::ops::Range;

pub(crate) use idle::idle_label;
pub(crate) use ids::{
    Ids, Watch, repeat, repeat_in_versions, repeated_id, repeated_id_in_versions,
};
use serde::Serialize;
use xmorph_meta::Meta;

use crate::document::{Document, Tree};
use crate::error::Note;
use crate::plan::Plan;
use crate::support::ids::{TargetId, TypeId};
use crate::trail::Trail;
use crate::types::Types;

/// How many surprises of one kind are told of a stage.
const MOST_OF_A_KIND: usize = 10;

/// The ways in which an accepted guard can do something else than it seems to say.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum SurpriseKind {
    /// Every node of one repeating type goes under every node of another.
    CrossProduct,
    /// HIDE leaves out an element's own text.
    HiddenText,
    /// MUTATE writes children in another order than the guard's.
    IgnoredOrder,
    /// A star under NEW copies children that also stay where they were.
    CopyingStar,
    /// A label matches, but none of its types has a place.
    EmptyLabel,
    /// A TRANSLATE changes no name.
    IdleTranslate,
    /// The output has one `xml:id` on two elements.
    RepeatedId,
    /// A test compares a node with those of every other record, where ON would pair the records.
    TestAcrossRecords,
    /// UNWRAP runs together texts that only layout kept apart.
    JoinedText,
}

/// Something that a stage does by the rules, but that is seldom meant. Each is also a [`Note`].
///
/// ```
/// use xmorph_core::{Document, SurpriseKind};
///
/// let document: Document = "<r><h>A</h><p>1</p><h>B</h><p>2</p></r>".parse()?;
/// let explanation = document.explain(&"MUTATE h [ p ]".parse()?)?;
/// assert!(explanation.is_accepted);
/// assert_eq!(explanation.stages[0].surprises[0].kind, SurpriseKind::CrossProduct);
/// # Ok::<(), xmorph_core::Error>(())
/// ```
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Surprise {
    /// What sort it is.
    pub kind: SurpriseKind,
    /// What happens, in the document's own names.
    pub reason: String,
    /// What to write instead.
    pub remedy: String,
    /// The responsible item, as byte offsets in the guard. It is empty if there is none.
    pub span: Range<usize>,
}

impl Surprise {
    pub(crate) fn note(&self) -> Note {
        Note::new(format!("{}; {}", self.reason, self.remedy))
    }
}

/// A stage that is being looked over.
struct Survey<'a, M: Meta> {
    document: &'a Document<M>,
    tree: &'a Tree,
    plan: &'a Plan,
    trail: &'a Trail<M>,
}

/// The surprises of a MORPH or MUTATE. Idle labels and repeated ids are found elsewhere.
pub(crate) fn of_plan<M: Meta>(
    document: &Document<M>,
    plan: &Plan,
    trail: &Trail<M>,
) -> Vec<Surprise> {
    // Those of a run in parts are gathered from all its units.
    let found = document.tree.unit.is_none().then(|| ranked(document, plan, trail));
    found.into_iter().flatten().map(|found| found.1).collect()
}

/// The number that `ranked` gives to an ignored order.
pub(crate) const ORDER_RANK: usize = 4;

/// Like `of_plan`, each with the number of its kind, and its target. They are in that order.
pub(crate) fn ranked<M: Meta>(
    document: &Document<M>,
    plan: &Plan,
    trail: &Trail<M>,
) -> Vec<((usize, TargetId), Surprise)> {
    let (survey, mut budget) =
        (Survey { document, tree: &document.tree, plan, trail }, crossing::BUDGET);
    let kinds = [
        survey.each_item(|id| survey.test_across_records(id)),
        survey.each_item(|id| survey.crossing(id, &mut budget)),
        survey.each_item(|id| survey.hidden_text(id)),
        survey.each_item(|id| survey.joined_text(id)),
        survey.each_item(|id| survey.ignored_order(id)),
        survey.copying_stars(),
    ];
    let rank =
        |(kind, all): (usize, Vec<_>)| all.into_iter().map(move |(id, one)| ((kind, id), one));
    kinds.into_iter().enumerate().flat_map(rank).collect()
}

impl<M: Meta> Survey<'_, M> {
    /// For each item, the first surprise that `find` reports for any of its targets.
    fn each_item(
        &self,
        mut find: impl FnMut(TargetId) -> Option<Surprise>,
    ) -> Vec<(TargetId, Surprise)> {
        let mut is_told = vec![false; self.plan.items.len()];
        let first_of_item = |id: TargetId| {
            let is_told = &mut is_told[self.plan[id].item as usize];
            let found = (!*is_told).then(|| find(id)).flatten().inspect(|_| *is_told = true);
            Some((id, found?))
        };
        self.plan.targets.ids().skip(1).filter_map(first_of_item).take(MOST_OF_A_KIND).collect()
    }
}

/// Whether the tree is a store's shape without its nodes, which can only say what may happen.
fn is_shape_alone(tree: &Tree) -> bool {
    tree.source.whole().is_some() && tree.len() == 1
}

/// Whether one node of the type `above` can hold several of `ty`.
fn repeats_below(types: &Types, above: TypeId, ty: TypeId) -> bool {
    types.below(above, ty).any(|step| types[step].most > 1)
}
