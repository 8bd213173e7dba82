//! Labels that turn out to do nothing.

use super::{Surprise, SurpriseKind};
use crate::plan::{Idle, Idleness};

pub(crate) fn idle_label(Idle { label, span, why }: Idle) -> Surprise {
    let unchanged = |why: &str, remedy: &str| {
        let reason = format!("TRANSLATE changes nothing for `{label}`, because {why}");
        (SurpriseKind::IdleTranslate, reason, remedy.to_owned())
    };
    let (kind, reason, remedy) = match why {
        Idleness::Stranded { outer, nearer } => (
            SurpriseKind::EmptyLabel,
            format!(
                "`{label}` is left with nothing: it goes with {nearer}, which is nearer to it, \
                 and the label around it takes {outer}"
            ),
            format!("make the label around it longer, as in `{outer}`"),
        ),
        Idleness::Unmatched => {
            unchanged("nothing is called so", "`xmorph shape` lists the names of the input")
        }
        Idleness::Overruled => {
            unchanged("longer labels rename all its types", "remove it, or one of those")
        }
        Idleness::SameName => unchanged(
            "that is its local name already",
            "give another name; a prefix and its namespace always stay",
        ),
    };
    Surprise { kind, reason, remedy, span }
}
