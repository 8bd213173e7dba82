//! A document that has been read, whatever its kind of annotation.

use std::cell::OnceCell;
use std::rc::Rc;

use xmorph::meta::{Instant, Period, Point, Snapshot, TimeContext};
use xmorph::{Document, Guard, Result, Shape, Transformation, ViewNode, WriteOptions};

use crate::kinds::Job;
use crate::report;

/// The time at which documents are seen.
pub enum When {
    Always,
    Written(String),
    Instant(Instant),
}

/// A document of any kind of annotation.
pub trait AnyDocument {
    fn view(
        &self,
        guard: Option<&Guard>,
        options: &WriteOptions,
        when: &When,
        with_notes: bool,
    ) -> Result<ViewNode>;
    fn shape(&self) -> Shape;
    fn changes(&self) -> &[Instant];
    fn time(&self) -> Option<&TimeContext>;
}

struct Loaded<M: Snapshot> {
    document: Document<M>,
    changes: OnceCell<Vec<Instant>>,
}

impl<M: Snapshot> AnyDocument for Loaded<M> {
    fn shape(&self) -> Shape {
        self.document.shape()
    }

    fn view(
        &self,
        guard: Option<&Guard>,
        options: &WriteOptions,
        when: &When,
        with_notes: bool,
    ) -> Result<ViewNode> {
        let instant = match when {
            When::Always => None,
            When::Written(text) => {
                Some(self.time().unwrap_or(&TimeContext::default()).instant(text)?)
            }
            When::Instant(instant) => Some(*instant),
        };
        if with_notes && let Some(instant) = instant {
            report::notes(self.document.notes_on(&Point::Instant(instant)));
        }
        let snapshot = instant.map(|instant| self.document.snapshot(&Point::Instant(instant)));
        let document = snapshot.as_ref().unwrap_or(&self.document);
        let Some(guard) = guard else { return Ok(document.identity()?.view(options)) };
        let transformation: Transformation<M> = document.transform(guard)?;
        if with_notes {
            report::notes(transformation.notes());
        }
        Ok(transformation.view(options))
    }

    fn changes(&self) -> &[Instant] {
        self.changes.get_or_init(|| {
            let document = &self.document;
            let periods = document
                .elements()
                .flat_map(|node| document.annotation(node).valid_periods(document.context()));
            Period::changes(&periods.collect::<Vec<_>>())
        })
    }

    fn time(&self) -> Option<&TimeContext> {
        M::time_context(self.document.context())
    }
}

pub struct Load;

impl Job for Load {
    type Outcome = Rc<dyn AnyDocument>;

    fn run<M: Snapshot>(self, document: Document<M>) -> Result<Self::Outcome> {
        Ok(Rc::new(Loaded { document, changes: OnceCell::new() }))
    }
}
