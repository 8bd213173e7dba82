//! Refuses an output that cannot be written without showing some role what only others may see.

use std::io;

use xmorph_meta::Meta;

use super::{Layout, Member, WriteOptions, union, write_final};
use crate::document::Document;
use crate::error::{Error, ErrorKind, Result};
use crate::plan::Plan;

impl<M: Meta> Document<M> {
    /// Whether that happens depends on which members merge, which is known only as the output is
    /// written. So a plan that may merge secret nodes is first written with the output thrown away.
    pub(crate) fn check_audiences(&self, plan: &Plan) -> Result<()> {
        let merges = || {
            let mut targets = plan.targets.iter();
            targets.any(|target| {
                target.is_grouped() || target.condition.is_some() || target.link.is_some()
            })
        };
        if !M::can_hide(&self.context)
            || (self.annotations.is_as_read && !plan.rearranges && !merges())
        {
            return Ok(());
        }
        let options = WriteOptions::default().layout(Layout::Compact);
        write_final(self, plan, &options, &mut io::sink()).map(drop).map_err(Error::of_output)
    }
}

#[cold]
pub(super) fn refusal<M: Meta>(
    document: &Document<M>,
    plan: &Plan,
    members: &[Member<M>],
) -> Error {
    let (context, target) = (&*document.context, &plan[members[0].target()]);
    let (name, all) = (target.local(&document.tree.types), union(members, context));
    let cause = format!(
        "everyone may see this `{name}`, but it merges with one that only some roles may see, and that says more of the same time; one copy for each audience cannot be written, since a list of roles cannot say \"everyone else\""
    );
    let remedy = "list the roles on the public elements too, or take a snapshot with option `role ROLE` before the guard; if their times do not overlap, option `joint` keeps them apart";
    let error = Error::new(ErrorKind::Loss, cause, remedy);
    let public = members.iter().find(|member| !member.meta.is_hidden_from(&all, context));
    match public.filter(|_| document.annotations.is_as_read) {
        Some(member) => error.at(document.tree.element(member.node()).location()),
        None => error,
    }
}
