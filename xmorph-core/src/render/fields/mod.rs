//! Writes an annotation back in the place and form that it was read from.
//!
//! A kind turns a value into the text of its fields. Those that are attributes of the element go into
//! its start tag. The others are [`Held`] until the writer comes to their carriers.

mod held;
mod placing;
mod rebuild;

use std::borrow::Cow;

pub(super) use held::Held;
use placing::Placing;
use xmorph_meta::{Holder, MAX_FIELDS, Meta, Part, Reading, Site, Writing};

use super::CompactDln;
use crate::document::Document;
use crate::document::carriers::{Found, Rule};
use crate::plan::Plan;
use crate::support::ids::{ElementId, TargetId};
use crate::xml::tag::Attributes;

/// The text of each of a document's fields for one period.
type Row<'t> = [Option<&'t str>; MAX_FIELDS];

/// What a kind has written: a text for each field, and a bit for each that counts.
#[derive(Clone, PartialEq)]
pub(super) struct Texts {
    pub all: Vec<String>,
    pub written: u16,
}

impl Texts {
    fn new(count: usize) -> Self {
        Self { all: vec![String::new(); count], written: 0 }
    }

    #[inline]
    fn writing(&mut self, site: Site) -> Writing<'_> {
        self.written = 0;
        Writing::new(site, &mut self.all, &mut self.written)
    }

    fn get(&self, field: usize) -> Option<&str> {
        (self.written >> field & 1 == 1).then(|| self.all[field].as_str())
    }

    fn set(&mut self, field: usize, text: Option<&str>) {
        self.written = self.written & !(1 << field) | u16::from(text.is_some()) << field;
        text.unwrap_or("").clone_into(&mut self.all[field]);
    }

    fn row(&self, rule: &Rule) -> Row<'_> {
        let mut row = [None; MAX_FIELDS];
        rule.fields().for_each(|field| row[field] = self.get(field));
        row
    }
}

pub(super) struct FieldWriter<'a, M: Meta> {
    document: &'a Document<M>,
    plan: &'a Plan,
    /// The attributes for the start tag of the latest element.
    pub texts: Texts,
    spare: Texts,
    found: Found<'a>,
    /// The fields that are attributes of the element itself.
    own: u16,
    /// The user has chosen where all of valid time goes.
    moves_time: bool,
    /// The output is the whole input, so each sibling that ended a period still does.
    pub is_whole_input: bool,
    /// The latest element's time is the one that it was read with, so its carriers stay as they are.
    pub keeps_carriers: bool,
    /// Each element's value is what its own text says, wherever it says anything.
    is_as_stated: bool,
}

impl<'a, M: Meta> FieldWriter<'a, M> {
    pub fn new(document: &'a Document<M>, plan: &'a Plan) -> Self {
        let (fields, annotations) = (&document.tree.fields, &document.annotations);
        let moves_time = fields.iter().any(|field| field.is_output());
        Self {
            document,
            plan,
            texts: Texts::new(fields.len()),
            spare: Texts::new(fields.len()),
            found: Found::default(),
            own: crate::document::mask_of(fields, |field| !field.attribute().is_empty()),
            moves_time,
            is_whole_input: false,
            keeps_carriers: false,
            is_as_stated: annotations.is_as_read
                && !(annotations.has_cut || annotations.has_invalid || moves_time),
        }
    }

    /// To be called when the output starts at the top.
    pub fn start_at_top(&mut self) {
        let (annotations, plan) = (&self.document.annotations, self.plan);
        let is_kept =
            |id| plan[id].shortcuts.keeps_all && self.document.tree.types[plan[id].source].is_root;
        self.is_whole_input = self.is_as_stated
            && annotations.is_inherited
            && plan[TargetId::TOP].elements().all(is_kept);
    }

    /// Works out the fields of one output element, whose sources had the `stated` ones. `first` is
    /// the member whose carriers are written.
    #[inline]
    pub fn write(
        &mut self,
        first: CompactDln,
        [value, parent]: [&M; 2],
        (site, stated): (Site, u16),
        held: &mut Held,
    ) {
        match self.document.tree.carriers.rules.is_empty() {
            true => {
                value.write_under(parent, &mut self.texts.writing(site), &self.document.context)
            }
            false => self.write_by_rules(first, [value, parent], stated, held),
        }
    }

    /// A rule that cannot be followed here is taken away, and the kind then falls back on its default.
    #[inline(never)]
    fn write_by_rules(
        &mut self,
        first: CompactDln,
        [value, parent]: [&M; 2],
        stated: u16,
        held: &mut Held,
    ) {
        let (document, shortcuts) = (self.document, &self.plan[first.target].shortcuts);
        let (mut free, mark) = (shortcuts.free, held.mark());
        self.keeps_carriers = self.is_as_stated
            && stated != 0
            && stated & !shortcuts.in_own_gaps == 0
            && stated == document.annotations.stated(first.node)
            && value == document.annotations.get(first.node);
        loop {
            let site = Site::new(stated, shortcuts.applicable, free);
            value.write_under(parent, &mut self.texts.writing(site), &document.context);
            let mut failed = 0;
            let rules = if self.keeps_carriers { &[][..] } else { &document.tree.carriers.rules };
            for rule in rules {
                let is_moved = self.moves_time && rule.flag == "--time";
                let is_written = stated & rule.mask() != 0 && free & rule.mask() == rule.mask();
                if is_written
                    && !is_moved
                    && !rule.is_read_only
                    && !self.follow(rule, first, value, stated, held)
                {
                    failed |= rule.mask();
                }
            }
            if failed == 0 {
                break;
            }
            free &= !failed;
            held.release(mark);
        }
        self.texts.written &= self.own;
    }

    /// For a stage that is followed by another: the source's text, which says how to write the value.
    #[inline]
    pub fn pass_on(&mut self, first: CompactDln, stated: u16, held: &mut Held) {
        let (tree, free) = (&*self.document.tree, self.plan[first.target].shortcuts.free);
        self.texts.written = 0;
        for rule in tree
            .carriers
            .rules
            .iter()
            .filter(|rule| stated & free & rule.mask() != 0 && !rule.is_read_only)
        {
            self.found.find(tree, rule, first.node);
            for (field, value) in self.own_values(rule, first.node) {
                self.texts.set(field, Some(&value));
            }
            Placing {
                document: self.document,
                plan: self.plan,
                owner: first,
                rule,
                found: &self.found,
            }
            .keep(held);
        }
    }

    /// The fields of a rule that the element has as attributes of its own, with their texts.
    fn own_values(&self, rule: &Rule, node: ElementId) -> Vec<(usize, Cow<'a, str>)> {
        let (tree, mut values) = (&*self.document.tree, Vec::new());
        let wanted = rule.mask() & self.own & self.document.annotations.stated(node);
        if wanted != 0 {
            for found in Attributes::of(tree.text(), tree.start(node)) {
                let mask = tree.field_mask(found.name.as_bytes()) & wanted;
                let fields = rule.fields().filter(|field| mask >> field & 1 == 1);
                values.extend(fields.map(|field| (field, found.value())));
            }
        }
        values
    }

    /// Puts what the kind has written for a rule where the source had it, and returns whether it could.
    /// A value that has not changed keeps the source's text.
    fn follow(
        &mut self,
        rule: &Rule,
        first: CompactDln,
        value: &M,
        stated: u16,
        held: &mut Held,
    ) -> bool {
        let (document, context) = (self.document, &*self.document.context);
        self.found.find(&document.tree, rule, first.node);
        let (values, mut own) = (self.own_values(rule, first.node), Row::default());
        values.iter().for_each(|(field, value)| own[*field] = Some(value));
        let placing = Placing { document, plan: self.plan, owner: first, rule, found: &self.found };
        let site = Site::new(stated & rule.mask(), rule.mask(), rule.mask());
        let read =
            |row: &Row<'_>| M::read(Reading::new(&row[..document.tree.fields.len()]), context).ok();

        if self.is_whole_input && rule.spec.has_next() {
            self.texts.written &= stated;
            rule.fields().for_each(|field| self.texts.set(field, own[field]));
            return placing.keep(held);
        }
        let split = |value: &M| value.split(&M::always(), site, context);
        let parts = rule.repeated_step.and_then(|_| split(value));
        if parts.is_some() || self.found.has_several() {
            let spell = |value: &M| {
                let mut texts = Texts::new(document.tree.fields.len());
                value.write(&mut texts.writing(site), context);
                texts
            };
            let periods: Vec<_> =
                parts.as_deref().unwrap_or(std::slice::from_ref(value)).iter().map(spell).collect();
            let rows: Vec<_> = periods.iter().map(|texts| texts.row(rule)).collect();
            let values = self
                .found
                .instances()
                .filter_map(|instance| read(&Found::texts(&own, rule, instance)));
            let values: Vec<_> = values.collect();
            let source =
                values.split_first().map(|(first, rest)| M::union_all(first, rest.iter(), context));
            let source: Vec<_> = source
                .into_iter()
                .flat_map(|whole| split(&whole).unwrap_or(vec![whole]))
                .map(|part| spell(&part))
                .collect();
            let is_same = source.iter().map(|texts| texts.row(rule)).eq(rows.iter().copied());
            return if is_same { placing.keep(held) } else { placing.replace(&rows, held) };
        }

        let source = Found::texts(&own, rule, &self.found.values);
        // Bounds are written as they were read. Only the kind can tell if any other text is the same.
        let is_bound =
            |holder: &Holder| matches!(holder.part, Part::Start | Part::End) && !holder.is_excluded;
        let are_bounds = rule.spec.holders().iter().all(is_bound);
        let is_clear = |field: usize| {
            let new = self.texts.get(field);
            new == source[field] || (are_bounds && new.is_some() && source[field].is_some())
        };
        if !rule.fields().all(is_clear)
            && let Some(stated) = read(&source)
        {
            stated.write(&mut self.spare.writing(site), context);
            let starts = rule.spec.holders().partition_point(|holder| holder.part == Part::Start);
            for side in [rule.first..rule.first + starts, rule.first + starts..rule.fields().end] {
                if side.clone().all(|field| self.texts.get(field) == self.spare.get(field)) {
                    side.for_each(|field| self.texts.set(field, source[field]));
                }
            }
        }
        let row = self.texts.row(rule);
        if row == source { placing.keep(held) } else { placing.replace(&[row], held) }
    }
}
