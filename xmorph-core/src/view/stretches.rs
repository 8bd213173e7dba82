//! One element as it is at each time, for the history of a query.

use std::rc::Rc;

use xmorph_meta::{Period, Snapshot};

use super::ViewNode;
use super::element::Element;
use crate::render::{self, Member};

#[doc(hidden)]
impl ViewNode {
    /// Hands `each` an element of an unchanged document, once for each stretch of time in which it holds
    /// and nothing in it changes. It is then as in a snapshot, but what is around it is not.
    pub fn each_stretch(&self, each: &mut dyn FnMut(Period, Self) -> Option<()>) -> Option<()> {
        self.0.annotation()?.each_stretch(each)
    }
}

impl<M: Snapshot> Element<M> {
    pub(super) fn stretches(
        &self,
        each: &mut dyn FnMut(Period, ViewNode) -> Option<()>,
    ) -> Option<()> {
        let ([member], document) = (self.members.get(), &self.engine.document) else { return None };
        let (timeless, context) =
            (self.engine.timeless.get_or_init(|| document.stating_no_time()), &*document.context);
        for bounds in document.changes_in(member.node()).windows(2) {
            let period = Period::new(bounds[0], bounds[1]);
            let window = document.window(period);
            let Some(meta) = render::overlap(&member.meta, &window, context) else { continue };
            let members = super::element::Members::One(Member { dln: member.dln, meta });
            each(period, ViewNode(Rc::new(self.within((timeless, window), members))))?;
        }
        Some(())
    }
}
