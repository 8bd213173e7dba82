//! Reads the annotations of a tree that is already built, for rules that look past the start tag.

use std::borrow::Cow;

use xmorph_meta::{Invalid, MAX_FIELDS, Meta};

use super::find::Value;
use super::next::Starts;
use super::{Found, Rule};
use crate::document::annotations::Annotations;
use crate::document::annotator::{Annotator, Stated, TagFields};
use crate::document::findings::Findings;
use crate::document::tree::Tree;
use crate::error::Result;
use crate::support::ids::ElementId;
use crate::support::parallel;
use crate::xml::Fault;
use crate::xml::tag::Attributes;

/// A job takes on one element for this many bytes of a stretch.
const BYTES_PER_ELEMENT: usize = 16;

type Texts<'t> = [Option<&'t str>; MAX_FIELDS];

fn job_size(tree: &Tree) -> usize {
    tree.source.options.stretch_bytes().div_ceil(BYTES_PER_ELEMENT)
}

/// The number of jobs, and of threads.
pub(super) fn jobs(tree: &Tree) -> (usize, usize) {
    ((tree.len() - 1).div_ceil(job_size(tree)), tree.source.options.thread_count())
}

pub(super) fn elements_of(tree: &Tree, job: usize) -> impl Iterator<Item = ElementId> + use<> {
    (1..tree.len() as u32).skip(job * job_size(tree)).take(job_size(tree)).map(ElementId)
}

/// What a job has read, and for each rule the step at which it found it repeated.
struct Job<M> {
    stated: Stated<M>,
    repeated_steps: Vec<Option<usize>>,
    /// The fields at the end of a path that have had more than blanks.
    filled: u16,
}

impl<M> Default for Job<M> {
    fn default() -> Self {
        Self { stated: Stated::default(), repeated_steps: Vec::new(), filled: 0 }
    }
}

/// Also tells the tree which rules repeat, and which subtrees can no longer be copied as they are.
pub(in crate::document) fn read_annotations<M: Meta>(
    tree: &mut Tree,
    context: &M::Context,
    is_output: bool,
) -> Result<(Annotations<M>, Findings)> {
    let (mut annotations, mut findings) = (Annotations::as_read(), Findings::default());
    let (built, rules) = (&*tree, &tree.carriers.rules);
    let annotator = Annotator { fields: &built.fields, context, source: &built.source, is_output };
    let starts: Vec<_> = rules.iter().map(|rule| Starts::of::<M>(built, rule, context)).collect();
    let worker = || {
        let found = rules.iter().map(|_| Found::default()).collect();
        let mut reader =
            Reader { tree: built, annotator, starts: &starts, cursors: Vec::new(), found };
        move |job, into: &mut Job<M>| reader.job(job, into)
    };
    let (mut repeated_steps, mut filled) = (vec![None; rules.len()], 0);
    let read = parallel::in_order(jobs(built), worker, |job, read: &mut Job<M>| {
        repeated_steps
            .iter_mut()
            .zip(&read.repeated_steps)
            .for_each(|(all, own)| *all = (*all).max(*own));
        filled |= read.filled;
        let first = ElementId((1 + job * job_size(built)) as u32);
        annotator.inherit(
            (&mut read.stated, first),
            (&built.columns, &built.types),
            (&mut annotations, &mut findings),
        )
    });
    read.map_err(|fault| fault.error.at(built.source.locate(fault.at)))?;
    drop(starts);
    // A path that only ever finds an empty element has probably stopped short of an attribute.
    annotations.found &=
        filled | !rules.iter().fold(0, |all, rule| all | rule.walked << rule.first);
    let read_only =
        rules.iter().filter(|rule| rule.is_read_only).fold(0, |all, rule| all | rule.mask());
    annotations.stating(read_only).for_each(|id| tree.columns.forbid_copying(id));
    tree.carriers
        .rules
        .iter_mut()
        .zip(repeated_steps)
        .for_each(|(rule, step)| rule.repeated_step = step);
    Ok((annotations, findings))
}

struct Reader<'a, 'r, M: Meta> {
    tree: &'a Tree,
    annotator: Annotator<'a, M>,
    /// These three have an entry for each rule.
    starts: &'r [Starts<'a>],
    cursors: Vec<usize>,
    found: Vec<Found<'a>>,
}

impl<'a, M: Meta> Reader<'a, '_, M> {
    fn job(&mut self, job: usize, into: &mut Job<M>) {
        let mut ids = elements_of(self.tree, job).peekable();
        let first = ids.peek().copied().unwrap_or_default();
        self.cursors = self.starts.iter().map(|starts| starts.seek(first)).collect();
        into.repeated_steps = vec![None; self.found.len()];
        into.stated.fill(|stated| {
            ids.try_for_each(|id| {
                let (own, value) = self.element(id)?;
                stated.push(own, value);
                let rules = self.tree.carriers.rules.iter().zip(&mut into.repeated_steps);
                for ((rule, step), found) in rules.zip(&self.found) {
                    *step = (*step).max(found.repeated_step);
                    for value in
                        found.values.iter().filter(|value| !value.text.trim_ascii().is_empty())
                    {
                        into.filled |= 1 << (rule.first + value.holder);
                    }
                }
                Ok(())
            })
        });
    }

    #[inline]
    fn element(&mut self, id: ElementId) -> Result<(TagFields, M), Fault> {
        let (tree, rules) = (self.tree, &self.tree.carriers.rules);
        rules.iter().zip(&mut self.found).for_each(|(rule, found)| found.find(tree, rule, id));
        let (start, applicable) = (tree.start(id), tree.types[tree.type_of(id)].fields);
        let masks = Attributes::of(tree.text(), start)
            .map(|found| (tree.field_mask(found.name.as_bytes()) & applicable, found));
        let mut attributes = masks.filter(|found| found.0 != 0).peekable();
        if attributes.peek().is_none() && self.found.iter().all(|found| found.values.is_empty()) {
            return Ok((TagFields { start, stated: 0, invalid: 0 }, M::always()));
        }
        let mut values: [Option<(Cow<'a, str>, usize)>; MAX_FIELDS] = Default::default();
        for (mask, found) in attributes {
            let fields = (0..tree.fields.len()).filter(|field| mask >> field & 1 == 1);
            fields.for_each(|field| values[field] = Some((found.value(), found.value_start())));
        }
        let mut own: Texts<'_> =
            values.each_ref().map(|value| value.as_ref().map(|value| &*value.0));
        for ((rule, starts), cursor) in rules.iter().zip(self.starts).zip(&mut self.cursors) {
            if let Some(next) = starts.next_of(id, cursor) {
                own[rule.first + rule.spec.holders().len() - 1] = Some(next);
            }
        }
        self.combine(&own, start).map_err(|(invalid, at)| {
            let own = values.get(invalid.field()).and_then(Option::as_ref).map(|value| value.1);
            self.annotator.fault(&invalid, at.or(own).unwrap_or(start))
        })
    }

    /// Intersects the rules, and unites the instances of each. An error comes with its offset, unless
    /// it is in an attribute of the element itself.
    fn combine(
        &self,
        own: &Texts<'_>,
        start: usize,
    ) -> Result<(TagFields, M), (Invalid, Option<usize>)> {
        let (context, rules) =
            (self.annotator.context, self.tree.carriers.rules.iter().zip(&self.found));
        let (mut texts, mut outcome, mut united) =
            (*own, TagFields { start, stated: 0, invalid: 0 }, None::<M>);
        let mut read = |texts: Texts<'_>, values: &mut dyn Iterator<Item = (&Rule, &Value<'_>)>| {
            let (value, stated, invalid) = self.annotator.read_texts(texts).map_err(|invalid| {
                let is_it = |(rule, value): &(&Rule, &Value<'_>)| {
                    rule.first + value.holder == invalid.field()
                };
                let at = Iterator::find(&mut &mut *values, is_it);
                let at = at.map(|found| found.1.offset);
                (invalid, at)
            })?;
            (outcome.stated, outcome.invalid) =
                (outcome.stated | stated, outcome.invalid | invalid);
            Ok(value)
        };
        for (rule, found) in rules.clone().filter(|(_, found)| !found.values.is_empty()) {
            if !found.has_several() || rule.is_read_only {
                let first = found.instances().next().unwrap_or_default();
                check_once(rule, first)?;
                texts = Found::texts(&texts, rule, first);
                continue;
            }
            let each = found.instances().map(|instance| {
                check_once(rule, instance)?;
                read(
                    Found::texts(own, rule, instance),
                    &mut instance.iter().map(|value| (rule, value)),
                )
            });
            let each = each.collect::<Result<Vec<M>, _>>()?;
            let any = M::union_all(&each[0], each[1..].iter(), context);
            united =
                Some(united.map_or_else(|| any.clone(), |others| others.intersect(&any, context)));
        }
        let value = read(
            texts,
            &mut rules
                .flat_map(|(rule, found)| found.values.iter().map(move |value| (rule, value))),
        )?;
        outcome.stated &= !outcome.invalid;
        Ok((outcome, united.map_or(value.clone(), |united| united.intersect(&value, context))))
    }
}

/// Two starts in one carrier do not say which end belongs to which.
#[inline]
fn check_once(rule: &Rule, instance: &[Value<'_>]) -> Result<(), (Invalid, Option<usize>)> {
    let mut seen = 0_u16;
    let is_again = |value: &&Value<'_>| {
        let before = seen;
        seen |= 1 << value.holder;
        seen == before
    };
    instance.iter().find(is_again).map_or(Ok(()), |again| {
        let invalid = Invalid::new(
            "this is the second value for one period",
            "give each period a carrier of its own, and put that in both paths",
        );
        Err((invalid.shifted(rule.first + again.holder), Some(again.offset)))
    })
}
