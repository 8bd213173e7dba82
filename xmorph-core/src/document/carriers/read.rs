//! Reads the annotations of a tree that is already built, for rules that look past the start tag.

use xmorph_meta::{Invalid, MAX_FIELDS, Meta, Reading};

use super::find::Value;
use super::next::Starts;
use super::{Found, Rule, Spot};
use crate::document::annotations::Annotations;
use crate::document::annotator::{Annotator, Stated, TagFields};
use crate::document::columns::Flags;
use crate::document::findings::Findings;
use crate::document::tree::Tree;
use crate::error::Result;
use crate::support::ids::ElementId;
use crate::support::parallel;
use crate::support::prefetch::prefetch;
use crate::xml::Fault;
use crate::xml::tag::Attributes;

/// A job takes on one element for this many bytes of a stretch.
const BYTES_PER_ELEMENT: usize = 16;

/// How far ahead the text of a value is asked for.
const SPOTS_AHEAD: usize = 16;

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
    mut spots: Vec<Spot>,
    context: &M::Context,
    is_output: bool,
) -> Result<(Annotations<M>, Findings)> {
    let (mut annotations, mut findings) = (Annotations::as_read(), Findings::default());
    let (built, rules) = (&*tree, &tree.carriers.rules);
    let annotator = Annotator { fields: &built.fields, context, source: &built.source, is_output };
    let leads: Vec<_> = rules.iter().map(|rule| rule.leads(&built.types)).collect();
    // A carrier can stand after its element's children, and so after theirs.
    spots.sort_by_key(|spot| spot.owner);
    let starts =
        rules.iter().zip(&leads).map(|(rule, leads)| Starts::of::<M>(built, rule, leads, context));
    let starts: Vec<_> = starts.collect();
    let worker = || {
        let found = rules.iter().map(|_| Found::default()).collect();
        let mut reader = Reader {
            tree: built,
            annotator,
            spots: &spots,
            leads: &leads,
            starts: &starts,
            cursors: Vec::new(),
            found,
        };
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
    spots: &'r [Spot],
    /// These four have an entry for each rule.
    leads: &'r [Vec<bool>],
    starts: &'r [Starts<'a>],
    cursors: Vec<usize>,
    found: Vec<Found<'a>>,
}

impl<'a: 'r, 'r, M: Meta> Reader<'a, 'r, M> {
    fn job(&mut self, job: usize, into: &mut Job<M>) {
        let (tree, first) = (self.tree, 1 + job * job_size(self.tree));
        let id = |index: usize| ElementId((first + index) as u32);
        self.cursors = self.starts.iter().map(|starts| starts.seek(id(0))).collect();
        into.repeated_steps = vec![None; self.found.len()];
        let mut spots = &self.spots[self.spots.partition_point(|spot| spot.owner < id(0))..];
        into.stated.fill(job_size(tree).min(tree.len() - first), |index, value| {
            let (id, ty) = (id(index), tree.type_of(id(index)).0 as usize);
            let own;
            (own, spots) = spots.split_at(spots.iter().take_while(|spot| spot.owner == id).count());
            // Most elements have no annotation in their tag or below it.
            if own.is_empty() && !self.leads.iter().any(|leads| leads[ty]) {
                return Ok(TagFields::default());
            }
            if let Some(ahead) = spots.get(SPOTS_AHEAD) {
                prefetch(tree.text().as_bytes().get(ahead.start));
            }
            let mut texts = Texts::default();
            let known = self.ends_and_starts(id, &mut texts, &mut into.filled);
            if let Some(stated) =
                self.read_spots(id, own, (&mut texts, known), value, &mut into.filled)
            {
                return Ok(TagFields { stated, invalid: 0 });
            }
            let fields = own.iter().filter_map(|spot| spot.field);
            fields.for_each(|field| texts[usize::from(field)] = None);
            let stated;
            (stated, *value) = self.search(id, (texts, known), &mut into.filled)?;
            let steps = into.repeated_steps.iter_mut().zip(&self.found);
            steps.for_each(|(all, found)| *all = (*all).max(found.repeated_step));
            Ok(stated)
        });
    }

    /// Fills in what `next()` has found. Returns a bit for each rule that has no more to find.
    #[inline]
    fn ends_and_starts(&mut self, id: ElementId, texts: &mut Texts<'r>, filled: &mut u16) -> u16 {
        let mut known = 0;
        for (index, rule) in self.tree.carriers.rules.iter().enumerate() {
            let found = self.starts[index].of_element(id, &mut self.cursors[index]);
            let Some(((holder, start), next)) = found else { continue };
            texts[rule.fields().end - 1] = next;
            if rule.is_read_only {
                texts[rule.first + holder] = Some(start);
                (*filled, known) = (*filled | 1 << (rule.first + holder), known | 1 << index);
            }
        }
        known
    }

    /// Reads a value whose every field the first pass has seen, once, and returns those fields. For
    /// any other value, and for an invalid one, it returns `None`.
    #[inline]
    fn read_spots(
        &self,
        id: ElementId,
        spots: &[Spot],
        (texts, known): (&mut Texts<'r>, u16),
        value: &mut M,
        filled: &mut u16,
    ) -> Option<u16> {
        let (tree, ty) = (self.tree, self.tree.type_of(id).0 as usize);
        let mut rules = self.leads.iter().enumerate();
        rules.all(|(index, leads)| !leads[ty] || known >> index & 1 == 1).then_some(())?;
        for spot in spots {
            let (field, text) = (spot.field?, &tree.text()[spot.start..][..spot.length.into()]);
            texts[usize::from(field)].replace(text).is_none().then_some(())?;
            *filled |= u16::from(!text.trim_ascii().is_empty()) << field;
        }
        let texts = &texts[..tree.fields.len()];
        let stated = texts.iter().rev().fold(0, |all, text| all << 1 | u16::from(text.is_some()));
        let read =
            (stated != 0).then(|| value.read_in_place(Reading::new(texts), self.annotator.context));
        read?.ok().map(|()| stated)
    }

    /// Looks in the element's tag and below it.
    #[inline(never)]
    fn search(
        &mut self,
        id: ElementId,
        (texts, known): (Texts<'_>, u16),
        filled: &mut u16,
    ) -> Result<(TagFields, M), Fault> {
        let (tree, ty, flags) = (self.tree, self.tree.type_of(id), self.tree.flags(id));
        let (start, mut own, mut has_any) = (tree.start(id), texts, known != 0);
        for (index, rule) in tree.carriers.rules.iter().enumerate() {
            let (found, is_known) = (&mut self.found[index], known >> index & 1 == 1);
            match !is_known && (self.leads[index][ty.0 as usize] || flags.has(Flags::CARRIERS)) {
                true => found.find(tree, rule, id),
                false => found.clear(),
            }
            for value in found.values.iter().filter(|value| !value.text.trim_ascii().is_empty()) {
                *filled |= 1 << (rule.first + value.holder);
            }
            has_any |= !found.values.is_empty();
        }
        let mut attributes = Vec::new();
        if !flags.has(Flags::VERBATIM) {
            for found in Attributes::of(tree.text(), start) {
                let mask = tree.field_mask(found.name.as_bytes()) & tree.types[ty].fields;
                attributes.extend((mask != 0).then(|| (mask, found.value(), found.value_start())));
            }
        }
        if !has_any && attributes.is_empty() {
            return Ok((TagFields::default(), M::always()));
        }
        for (mask, value, _) in &attributes {
            let fields = (0..tree.fields.len()).filter(|field| mask >> field & 1 == 1);
            fields.for_each(|field| own[field] = Some(value));
        }
        self.combine(&own).map_err(|(invalid, at)| {
            let own = attributes.iter().find(|found| found.0 >> invalid.field() & 1 == 1);
            self.annotator.fault(&invalid, at.or(own.map(|found| found.2)).unwrap_or(start))
        })
    }

    /// Intersects the rules, and unites the instances of each. An error comes with its offset, unless
    /// it is in an attribute of the element itself.
    fn combine(&self, own: &Texts<'_>) -> Result<(TagFields, M), (Invalid, Option<usize>)> {
        let (context, rules) =
            (self.annotator.context, self.tree.carriers.rules.iter().zip(&self.found));
        let (mut texts, mut outcome, mut united) = (*own, TagFields::default(), None::<M>);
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
        Ok((outcome, united.map(|united| united.intersect(&value, context)).unwrap_or(value)))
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
