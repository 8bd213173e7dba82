//! Snapshots and windows of a document. They share its columns, and differ only in annotations.

mod select;

use std::collections::BTreeSet;

use xmorph_meta::{Access, Field, Point, Snapshot};

use crate::document::shape::handing_over;
use crate::document::{Annotations, Document, Tree, advice, mask_of};
use crate::error::Note;
use crate::support::ids::ElementId;
use crate::support::words::list;
use crate::xml::tag::Attributes;

impl<M: Snapshot> Document<M> {
    /// The document as seen from a point. What does not hold there is left out of any
    /// transformation, and the point's kind of annotation is gone unless the point is a window.
    /// The shape and the group keys are still those of the whole.
    ///
    /// ```
    /// use xmorph_core::Document;
    /// use xmorph_meta::Point;
    ///
    /// let document: Document = r#"<r><a TimeElement="[1, 2]"/><b TimeElement="[2, 3]"/></r>"#.parse()?;
    /// let snapshot = document.snapshot(&Point::Instant(3.into()));
    /// assert_eq!(snapshot.identity()?.to_string(), "<r><b/></r>\n");
    /// # Ok::<(), xmorph_core::Error>(())
    /// ```
    pub fn snapshot(&self, point: &Point) -> Self {
        self.mapped(M::fields_at(point, &self.context), |value| value.at(point, &self.context))
    }

    /// What the user should know before looking at the document from a point: that it has no
    /// annotation of that kind, that it never names the role, or that its ends look exclusive. For
    /// a history or anything else that reads all of valid time, ask about [`Point::AnyTime`].
    ///
    /// ```
    /// use xmorph_core::Document;
    /// use xmorph_meta::Point;
    ///
    /// let document: Document = r#"<r><a from="2001" to="2002"/></r>"#.parse()?;
    /// let notes = document.notes_on(&Point::Instant(2010.into()));
    /// assert!(notes[0].to_string().ends_with("try --time from,to"));
    /// # Ok::<(), xmorph_core::Error>(())
    /// ```
    pub fn notes_on(&self, point: &Point) -> Vec<Note> {
        let (what, kind, flag) = match point {
            Point::Instant(_) | Point::During(_) | Point::AnyTime => {
                ("valid time", "time", "--time")
            }
            Point::AsOf(_) => ("transaction time", "time", "--transaction-time"),
            Point::Probability(_) | Point::World(_) => ("probability", "probability", "--prob"),
            Point::Role(_) => ("roles", "access", "--access"),
            _ => return Vec::new(),
        };
        let whole_kind = if flag == "--time" { &Point::AnyTime } else { point };
        let (tree, fields) = (&*self.tree, M::fields_at(whole_kind, &self.context));
        let note = if fields & (self.annotations.found | self.annotations.found_in_whole) == 0 {
            // If the flag was given and matched nothing, reading has said so already. It has not if
            // the flag was used by the other kind of time.
            let is_bitemporal = M::time_contexts(&self.context).len() > 1;
            let is_named = |field: &Field| {
                field.request().is_some_and(|request| request.0 == flag || !is_bitemporal)
            };
            let is_remarked = fields & mask_of(&tree.fields, is_named) != 0;
            (!is_remarked).then(|| {
                let input = match tree.source.is_one_file() && tree.len() > 1 {
                    true => tree.element(ElementId(1)).location().file,
                    false => "the input".to_owned(),
                };
                format!("{input} has no {what}, so all of it holds; {}", advice(tree, kind, flag))
            })
        } else if let Point::Role(role) = point {
            self.unknown_role(role)
        } else {
            self.handovers(flag, fields)
        };
        Vec::from_iter(note.map(Note::new))
    }

    fn unknown_role(&self, role: &str) -> Option<String> {
        let mut known =
            self.tree.unit.as_ref().map_or_else(BTreeSet::new, |unit| (*unit.roles).clone());
        for named in named_roles((&self.tree, &self.annotations), &self.context) {
            if named == role {
                return None;
            }
            known.insert(named);
        }
        let flags = known.iter().map(|role| format!("--role {role}"));
        (!known.is_empty() && !known.contains(role)).then(|| {
            format!(
                "no element names the role `{role}`, so it sees only what everyone may; try {}",
                list(flags, "or")
            )
        })
    }

    fn handovers(&self, flag: &str, fields: u16) -> Option<String> {
        let contexts = M::time_contexts(&self.context).into_iter();
        let is_transaction = flag == "--transaction-time";
        let context = contexts
            .filter(|time| !time.has_chosen_ends())
            .find(|time| time.is_transaction() == is_transaction)?;
        let name = self.tree.fields.iter().enumerate().find_map(|(index, field)| {
            let (_, [start, end]) = field.request().filter(|request| request.0 == flag)? else {
                return None;
            };
            let holders = self.annotations.stating(fields & 1 << index);
            (field.attribute() == start)
                .then(|| handing_over(&self.tree, holders, [start, end], context))?
        })?;
        Some(format!(
            "each `{name}` ends when the next starts, so both hold then; if an end is not part of its period, use --ends exclusive, and otherwise --ends inclusive"
        ))
    }
}

/// Each role that each element names.
pub(crate) fn named_roles<'a, M: Snapshot>(
    (tree, annotations): (&'a Tree, &'a Annotations<M>),
    context: &M::Context,
) -> impl Iterator<Item = String> + use<'a, M> {
    let fields = M::fields_at(&Point::Role(String::new()), context);
    let named = move |name: &'a str| {
        let attribute =
            move |id| Attributes::of(tree.text(), tree.start(id)).find(|found| found.name == name);
        let lists = annotations.stating(fields).filter_map(attribute);
        lists.flat_map(|found| Vec::from_iter(Access::from(&*found.value()).roles().cloned()))
    };
    tree.fields
        .get(fields.trailing_zeros() as usize)
        .map(Field::attribute)
        .into_iter()
        .flat_map(named)
}
