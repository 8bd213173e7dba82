//! The rows of a table: one for each top node and each combination of its descendants, one of each
//! type.
//!
//! The walk chooses a node for one type after another, and intersects its annotation with those
//! chosen before. It then goes on without any node of the type, for the time in which none held.

use std::borrow::Cow;
use std::io;
use std::ops::Range;

use xmorph_meta::{Meta, Period, Site, Snapshot, TimeContext, TimeElement, Writing};

use super::batch::{Batch, Row};
use super::columns::Columns;
use super::overlaps::Overlaps;
use super::reader::{Children, Element, Reader};
use super::shared::{Shared, Stops};
use super::{Export, FLUSH_FROM, MOST_UNFLUSHED, Written, threads};
use crate::error::{Error, ErrorKind};
use crate::render::{overlap, sweep, union};
use crate::support::ids::TypeId;
use crate::support::interrupt::Interrupt;
use crate::support::parallel;
use crate::support::stack::deeper;

/// A run of more elements than this gets an index of when they hold.
const INDEXED_FROM: usize = 32;

type Sink<'o> = &'o mut dyn FnMut(&Batch) -> io::Result<()>;

/// The types for which no node has been chosen yet.
pub(super) struct Rest<'a, 'r, M> {
    /// The children of one element, from `next` on.
    pub children: &'r Children<'a, M>,
    pub next: usize,
    /// The annotation of that element.
    pub whole: &'r M,
    /// What is left of its ancestors' children.
    pub outer: Option<&'r Self>,
    /// In a run in parts, the children of one more type, which several units write.
    pub shared: Option<&'r Shared<'a, M>>,
}

impl<'a, 'r, M> Rest<'a, 'r, M> {
    /// Nothing is left of some children.
    pub fn after(children: &'r Children<'a, M>, whole: &'r M) -> Self {
        Self { children, next: children.elements.len(), whole, outer: None, shared: None }
    }
}

impl<M> Clone for Rest<'_, '_, M> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M> Copy for Rest<'_, '_, M> {}

/// When some node of a type was chosen.
#[derive(Clone, Default, serde::Serialize, serde::Deserialize)]
pub(super) struct Covered {
    pub periods: Vec<Period>,
    pub is_all: bool,
}

/// What a thread has made of some elements.
#[derive(Default)]
struct Share {
    batch: Batch,
    covered: Covered,
    written: Written,
    is_whole: bool,
}

pub(super) struct Walk<'a, 's, 'o, M: Snapshot> {
    pub export: &'s Export<'a, M>,
    reader: Reader<'a, 's, M>,
    columns: &'s Columns,
    context: &'a M::Context,
    time_context: Option<&'a TimeContext>,
    /// The row so far, and the columns that have been filled, in that order.
    cells: Vec<Cow<'a, str>>,
    filled: Vec<u32>,
    /// Buffers for the text of each annotation field, and for the cells that are taken from those.
    fields: Vec<String>,
    others: Vec<String>,
    /// Buffers for `Covered` that are not in use.
    spare: Vec<Vec<Period>>,
    batch: Batch,
    blank_rows: u64,
    /// Without one, the batch is a share that another thread will pass on.
    sink: Option<Sink<'o>>,
    pub stops: Stops<'o>,
}

/// Hands the rows of some top nodes to `sink`, in batches like `empty`.
pub(super) fn expand<M: Snapshot>(
    export: &Export<'_, M>,
    nodes: Range<usize>,
    empty: Batch,
    sink: Sink<'_>,
) -> io::Result<Written> {
    let mut walk = Walk::new(export, empty, threads(export.document), Some(sink));
    let always = M::always();
    let after = Rest::after(&export.top, &always);
    walk.choose_each(nodes, after, &always, &mut Covered { periods: Vec::new(), is_all: true })?;
    walk.flush()?;
    Ok(walk.take_counts())
}

impl<'a, 's, 'o, M: Snapshot> Walk<'a, 's, 'o, M> {
    pub fn new(
        export: &'s Export<'a, M>,
        batch: Batch,
        threads: usize,
        sink: Option<Sink<'o>>,
    ) -> Self {
        let (columns, context) = (&export.columns, &*export.document.context);
        Self {
            export,
            reader: export.reader(threads),
            columns,
            context,
            time_context: M::time_context(context).filter(|_| columns.has_time),
            cells: vec![Cow::Borrowed(""); columns.data],
            filled: Vec::new(),
            fields: vec![String::new(); export.document.tree.fields.len()],
            others: vec![String::new(); columns.fields.len()],
            spare: Vec::new(),
            batch,
            blank_rows: 0,
            sink,
            stops: Stops::default(),
        }
    }

    pub fn take_counts(&mut self) -> Written {
        let [dropped, blank_rows] =
            [&mut self.reader.joiner.dropped, &mut self.blank_rows].map(std::mem::take);
        Written { dropped, counts_again: true, blank_rows, ..Written::default() }
    }

    /// Makes all the rows that start with the present cells, which hold together as `value` says.
    pub fn complete(&mut self, mut rest: Rest<'a, '_, M>, value: &M) -> io::Result<()> {
        let mark = self.filled.len();
        let outcome = loop {
            let children = rest.children;
            if let Some(shared) = rest.shared.take_if(|shared| shared.at == rest.next) {
                break deeper(|| self.stop(shared, rest, value));
            }
            if rest.next == children.elements.len() {
                match rest.outer {
                    Some(outer) => rest = *outer,
                    None => break self.add_rows(value),
                }
                continue;
            }
            let run = children.run_from(rest.next);
            rest.next = run.end;
            let only = &children.elements[run.start];
            match children.members(only) {
                // Most types leave no choice.
                [member] if run.len() == 1 && self.is_leaf(only) && member.meta == *rest.whole => {
                    self.fill_leaf(children, only);
                }
                _ => break deeper(|| self.branch(run, rest, value)),
            }
        };
        self.clear_from(mark);
        outcome
    }

    /// Goes on with each of the elements of one type, and then with none.
    fn branch(&mut self, run: Range<usize>, rest: Rest<'a, '_, M>, value: &M) -> io::Result<()> {
        let mut covered = Covered { periods: self.spare.pop().unwrap_or_default(), is_all: false };
        if run.len() > INDEXED_FROM && value.extent() != rest.whole.extent() {
            for index in self.overlaps(rest.children, run.start).with(value.extent()) {
                self.choose(index, rest, value, &mut covered)?;
            }
        } else {
            self.choose_each(run, rest, value, &mut covered)?;
        }
        let outcome = self.choose_none(rest, value, &mut covered);
        covered.periods.clear();
        self.spare.push(covered.periods);
        outcome
    }

    /// Goes on without any node of a type, for the time that none has covered.
    #[inline]
    pub fn choose_none(
        &mut self,
        rest: Rest<'a, '_, M>,
        value: &M,
        covered: &mut Covered,
    ) -> io::Result<()> {
        let (joiner, Covered { periods, is_all }) = (&self.reader.joiner, covered);
        let uncovered = (!*is_all).then(|| sweep::without(&joiner.valid_time(value), periods));
        let uncovered = uncovered.and_then(|time| joiner.cut(value, &time));
        uncovered.map_or(Ok(()), |value| self.complete(rest, &value))
    }

    /// The index of the run that starts at an element.
    fn overlaps<'c>(&self, children: &'c Children<'a, M>, start: usize) -> &'c Overlaps {
        let all = children.overlaps.get_or_init(|| {
            let extent = |index: usize| {
                (union(children.members(&children.elements[index]), self.context).extent(), index)
            };
            let after = |run: &Range<usize>| {
                (run.end < children.elements.len()).then(|| children.run_from(run.end))
            };
            let runs = std::iter::successors(Some(children.run_from(0)), after);
            let long = runs.filter(|run| run.len() > INDEXED_FROM);
            long.map(|run| (run.start, Overlaps::new(run.map(extent).collect()))).collect()
        });
        &all[all.partition_point(|entry| entry.0 < start)].1
    }

    fn choose_each(
        &mut self,
        run: Range<usize>,
        rest: Rest<'a, '_, M>,
        value: &M,
        covered: &mut Covered,
    ) -> io::Result<()> {
        match self.reader.shares(rest.children, &run) {
            Some(shares) => self.fork(&shares, rest, value, covered),
            None => self.choose_in_turn(run, rest, value, covered),
        }
    }

    pub fn choose_in_turn(
        &mut self,
        run: Range<usize>,
        rest: Rest<'a, '_, M>,
        value: &M,
        covered: &mut Covered,
    ) -> io::Result<()> {
        run.clone().try_for_each(|index| {
            self.reader.look_ahead(rest.children, index, &run);
            self.choose(index, rest, value, covered)
        })
    }

    /// Goes on with one element, its descendants, and then the `rest`.
    fn choose(
        &mut self,
        index: usize,
        rest: Rest<'a, '_, M>,
        value: &M,
        covered: &mut Covered,
    ) -> io::Result<()> {
        let element = &rest.children.elements[index];
        let members = rest.children.members(element);
        let own = union(members, self.context);
        let Some(both) = overlap(&*own, value, self.context) else { return Ok(()) };
        self.cover(&both, value, covered);
        let mark = self.filled.len();
        let outcome = if self.is_leaf(element) {
            self.fill_leaf(rest.children, element);
            self.complete(rest, &both)
        } else {
            let mut children = self.reader.open(members, element.made.as_deref());
            children.sort_by_type();
            self.fill(rest.children, element, children.take_text());
            let inner = Rest { next: 0, outer: Some(&rest), ..Rest::after(&children, &*own) };
            let outcome = self.complete(inner, &both);
            self.reader.close(children);
            outcome
        };
        self.clear_from(mark);
        outcome
    }

    #[inline]
    pub fn cover(&self, part: &M, whole: &M, covered: &mut Covered) {
        if covered.is_all || !self.columns.has_time || part == whole {
            covered.is_all = true;
            return;
        }
        for &period in self.reader.joiner.valid_time(part).periods() {
            // Joining those that touch as they come leaves little to sort.
            match covered.periods.last_mut() {
                Some(last) if last.start() <= period.start() && period.start() <= last.end() => {
                    *last = Period::new(last.start(), last.end().max(period.end()));
                }
                _ => covered.periods.push(period),
            }
        }
    }

    /// Has several threads go on with some elements each.
    fn fork(
        &mut self,
        shares: &[Range<usize>],
        rest: Rest<'a, '_, M>,
        value: &M,
        covered: &mut Covered,
    ) -> io::Result<()> {
        self.flush()?;
        let (export, cells, empty) = (self.export, self.cells.clone(), self.batch.clone());
        let is_all = covered.is_all;
        let new_worker = || {
            let (mut walk, empty) = (Walk::new(export, Batch::Unused, 1, None), &empty);
            walk.cells.clone_from(&cells);
            move |job: usize, share: &mut Share| {
                walk.batch = match std::mem::take(&mut share.batch) {
                    Batch::Unused => empty.clone(),
                    used => used,
                };
                walk.batch.clear();
                share.covered = Covered { periods: Vec::new(), is_all };
                share.is_whole = walk
                    .choose_in_turn(shares[job].clone(), rest, value, &mut share.covered)
                    .is_ok();
                share.batch = std::mem::take(&mut walk.batch);
                share.written = walk.take_counts();
            }
        };
        parallel::in_order((shares.len(), self.reader.threads), new_worker, |job, share| {
            if !share.is_whole {
                self.choose_in_turn(shares[job].clone(), rest, value, covered)?;
                return self.flush();
            }
            self.reader.joiner.dropped += share.written.dropped;
            self.blank_rows += share.written.blank_rows;
            covered.is_all |= share.covered.is_all;
            covered.periods.append(&mut share.covered.periods);
            self.sink.as_mut().map_or(Ok(()), |sink| sink(&share.batch))
        })
    }

    #[inline]
    fn is_leaf(&self, element: &Element) -> bool {
        self.reader.schema.types[element.ty].elements.is_empty()
    }

    #[inline]
    fn fill_leaf(&mut self, siblings: &Children<'a, M>, element: &Element) {
        let text = self.reader.text(siblings.members(element), element.made.as_deref());
        self.fill(siblings, element, text);
    }

    /// Makes some rows that have an element's text and attributes.
    pub fn with_cells(
        &mut self,
        (siblings, element): (&Children<'a, M>, &Element),
        make: impl FnOnce(&mut Self) -> io::Result<()>,
    ) -> io::Result<()> {
        let mark = self.filled.len();
        self.fill_leaf(siblings, element);
        let outcome = make(self);
        self.clear_from(mark);
        outcome
    }

    /// Puts an element's text and attributes into the row.
    #[inline]
    fn fill(&mut self, siblings: &Children<'a, M>, element: &Element, text: Cow<'a, str>) {
        let (cells, filled) = (&mut self.cells, &mut self.filled);
        let mut set = |ty: TypeId, text| {
            if let Some(column) = self.columns.of_type[ty] {
                cells[column as usize] = text;
                filled.push(column);
            }
        };
        set(element.ty, text);
        self.reader.attributes(siblings.members(element)[0].dln, element.made.as_deref(), set);
    }

    #[inline]
    fn clear_from(&mut self, mark: usize) {
        self.filled.drain(mark..).for_each(|column| self.cells[column as usize] = "".into());
    }

    /// Adds the present row once for each period and each state of its annotation, earliest first.
    fn add_rows(&mut self, value: &M) -> io::Result<()> {
        let Some(parts) = value.split(&M::always(), self.site(), self.context) else {
            let time = self.time_of(value);
            return time.periods().iter().try_for_each(|&period| self.add_row(value, period));
        };
        if M::can_hide(self.context) && !value.can_be_written(self.context) {
            let cause = "everyone may see a row, but some roles may see more of it at the same time, and a list of roles cannot say \"everyone else\"";
            let remedy = "take one role's table with option `role ROLE`";
            return Err(io::Error::other(Error::new(ErrorKind::Loss, cause, remedy)));
        }
        let mut rows = Vec::new();
        for part in &parts {
            rows.extend(self.time_of(part).periods().iter().map(|&period| (part, period)));
        }
        rows.sort_by_key(|row| row.1.start());
        rows.into_iter().try_for_each(|(part, period)| self.add_row(part, period))
    }

    /// Where the kinds go that have no columns of their own.
    #[inline]
    fn site(&self) -> Site {
        let others = self.reader.schema.kinds.others;
        Site::new(others, others, others)
    }

    #[inline]
    fn time_of(&self, value: &M) -> TimeElement {
        self.time_context.map_or_else(TimeElement::always, |_| self.reader.joiner.valid_time(value))
    }

    #[inline]
    fn add_row(&mut self, value: &M, period: Period) -> io::Result<()> {
        if !self.others.is_empty() {
            let mut written = 0;
            value.write(
                &mut Writing::new(self.site(), &mut self.fields, &mut written),
                self.context,
            );
            for (cell, &field) in self.others.iter_mut().zip(&self.columns.fields) {
                cell.clear();
                cell.push_str(if written >> field & 1 == 1 { &self.fields[field] } else { "" });
            }
        }
        let probability =
            self.columns.has_probability.then(|| value.probability(self.context).unwrap_or(1.0));
        let time = self.time_context.map(|context| (period, context));
        let is_blank = !self.cells.is_empty() && self.cells.iter().all(|cell| cell.is_empty());
        self.blank_rows += u64::from(is_blank && period != Period::ALWAYS);
        self.batch.add(&Row { data: &self.cells, time, probability, others: &self.others });
        if self.batch.bytes() >= FLUSH_FROM { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        match &mut self.sink {
            Some(sink) => {
                Interrupt::check();
                sink(&self.batch).map(|()| self.batch.clear())
            }
            None if self.batch.bytes() > MOST_UNFLUSHED => Err(io::ErrorKind::OutOfMemory.into()),
            None => Ok(()),
        }
    }
}
