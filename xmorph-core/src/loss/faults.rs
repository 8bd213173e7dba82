//! Says why a plan cannot be followed on the nodes that it meets. No cast changes that.

use xmorph_meta::Meta;

use crate::document::Document;
use crate::error::{Error, ErrorKind};
use crate::plan::{Computed, Plan};
use crate::render::{Fault, Trouble};
use crate::support::ids::TargetId;
use crate::support::words::{excerpt, number};
use crate::trail::Trail;

/// The target at fault, and the error.
pub(super) fn first<M: Meta>(
    document: &Document<M>,
    plan: &Plan,
    trail: &Trail<M>,
) -> Option<(TargetId, Error)> {
    let Fault { node: copy, trouble } =
        document.first_fault(plan, trail.original.as_ref().unwrap_or(document))?;
    let (tree, types, target) = (&*document.tree, &document.tree.types, &plan[copy.target]);
    // A FIRST may be at fault for a key, which is of another type than the target.
    let is_own = types.element_of(target.source) == tree.type_of(copy.node);
    let node = if is_own { tree.node(copy.node, target.source) } else { tree.element(copy.node) };
    let (subject, holder) =
        (types.step(node.ty), plan[plan.visible_parent(copy.target)].local(types));
    let subject = format!("the {subject} {}", trail.place(node));
    let aggregate = plan.lineage(copy.target).skip(1).find(|&id| {
        matches!(plan[id].computed, Some(Computed::Aggregate { .. }))
            && plan[id]
                .operand_targets()
                .any(|operand| plan.lineage(copy.target).any(|at| at == operand))
    });
    let quoted = |text: &str| format!("\"{}\"", excerpt(text, 40));
    let (kind, cause, remedy) = match trouble {
        Trouble::Narrower { is_secret } => {
            let (reader, subject) = match (aggregate, &target.choice) {
                (Some(_), _) => ("an aggregate", subject),
                _ if target.is_made_attribute => ("an attribute", subject),
                (_, Some(_)) => ("FIRST or LAST", subject),
                _ => ("NOT", format!("a node that is tested for {subject}")),
            };
            let (how, remedy) = match is_secret {
                true => ("has narrower access", "choose an audience first, with option `role ROLE`"),
                false => (
                    "is less certain, or otherwise narrower,",
                    "choose a level first, with option `min-prob P`, or for transaction time option `as-of TIME`",
                ),
            };
            let cause = format!(
                "{subject} {how} than its parent in the output, and {reader} can differ from its parent in valid time alone"
            );
            (ErrorKind::Loss, cause, remedy.to_owned())
        }
        Trouble::TwoValues([one, other]) => {
            let (name, [one, other]) = (target.local(types), [one, other].map(|text| quoted(&text)));
            let cause = format!(
                "@{name} can repeat: one {holder} would have both {one} and {other} at once, the second from {subject}"
            );
            let remedy = "an attribute has one value, so leave it an element, or choose one with FIRST or LAST";
            (ErrorKind::Loss, cause, remedy.to_owned())
        }
        Trouble::Unreadable { text, scale } => {
            let label = aggregate.map_or("", |id| &plan.item(id).label);
            let wanted = scale.noun();
            let cause = format!("`{label}` reads {}, which is no {wanted}", quoted(&text));
            let remedy = match text.trim().is_empty() {
                true => "it reads a node's own text, so name the node that has it, or leave this one out with WHERE (text() != \"\")".to_owned(),
                false => format!("correct the value, or leave it out with WHERE (text() != {})", quoted(&text)),
            };
            let error = match trail.locate(node) {
                Some(location) => Error::new(ErrorKind::Input, cause, remedy).at(location),
                None => Error::new(ErrorKind::Input, format!("{cause}, in {subject}"), remedy),
            };
            return Some((copy.target, error));
        }
        Trouble::ShorterText => (
            ErrorKind::Loss,
            format!("{subject} holds for less than its new parent, and text has no annotation of its own"),
            "leave it an element, or take a snapshot first, as with option `at TIME`".to_owned(),
        ),
        Trouble::TextAtTop => (
            ErrorKind::Usage,
            format!("the text of {subject} would stand outside every element"),
            "put the UNWRAP in the brackets of an element".to_owned(),
        ),
        Trouble::TooManyVariants(count) => (
            ErrorKind::Limit,
            format!(
                "one {} changes {} times, and making its children anew for each would be past the limit",
                target.local(types),
                number(count as u64)
            ),
            "write what changes as a child element; if you mean it, raise the limit with option `max-output`".to_owned(),
        ),
    };
    let span = plan.item(aggregate.unwrap_or(copy.target)).span.clone();
    let error = Error::new(kind, cause, remedy);
    Some((copy.target, if span.is_empty() { error } else { error.mark(span, "") }))
}
