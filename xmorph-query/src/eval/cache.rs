//! Keeps a sequence that a loop asks for again, with a hash index if it is one side of a join.

use std::rc::Rc;

use foldhash::HashMap;
use xmorph_core::{Axis, Result};

use super::index::{Index, common};
use super::{Evaluator, Focus, More};
use crate::atom::Atom;
use crate::expr::{Cached, Expr, Kind, Slot};
use crate::item::{Item, Sequence};
use crate::joins::{Join, Side};
use crate::node::Node;

const WORTH_AN_INDEX: usize = 16;
/// After about this many new entries, the short ones that belong to a node are dropped.
const TIDY_AFTER: usize = 1024;

type Kept = (Sequence, Option<Index>);

/// It is given an item and its place in the whole sequence, from 0.
pub(super) type NumberedSink<'s, 'a> = &'s mut dyn FnMut(&mut Evaluator<'a>, usize, Item) -> More;

struct Entry {
    /// What the sequence depended on when it was last asked for.
    inputs: Vec<Sequence>,
    kept: Option<Rc<Kept>>,
}

#[derive(Default)]
pub(super) struct Caches {
    /// By the address of the part of the query, and by the node that the part starts from if each
    /// such node has its own entry.
    entries: HashMap<(*const (), Option<Node>), Entry>,
    tidy_at: usize,
}

impl Caches {
    pub fn clear(&mut self) {
        if !self.entries.is_empty() {
            self.entries.clear();
        }
    }

    fn tidy(&mut self) {
        if self.entries.len() >= self.tidy_at {
            let is_long = |kept: &Rc<Kept>| kept.0.len() >= WORTH_AN_INDEX;
            self.entries
                .retain(|key, entry| key.1.is_none() || entry.kept.as_ref().is_some_and(is_long));
            self.tidy_at = 2 * self.entries.len() + TIDY_AFTER;
        }
    }
}

impl<'a> Evaluator<'a> {
    /// The cached value of a part of the query. The first time that some inputs are seen it is
    /// `None`, so that a sequence that is needed only once is streamed and never stored. Each
    /// `anchor`, the node that the part starts from, has its own entry unless the query constructed
    /// it.
    pub(super) fn kept<T>(
        &mut self,
        part: &T,
        anchor: Option<&Node>,
        mut inputs: Vec<Sequence>,
        make: impl FnOnce(&mut Self) -> Result<Kept>,
    ) -> Result<Option<Rc<Kept>>> {
        inputs.push(anchor.cloned().map(Sequence::from).unwrap_or_default());
        let anchor = anchor.filter(|node| !matches!(node, Node::Built(_)));
        let key = (std::ptr::from_ref(part).cast(), anchor.cloned());
        let is_repeat = |entry: &&Entry| {
            entry.inputs.len() == inputs.len()
                && entry.inputs.iter().zip(&inputs).all(|(a, b)| a.is(b))
        };
        let kept = match self.caches.entries.get(&key).filter(is_repeat) {
            Some(Entry { kept: Some(kept), .. }) => return Ok(Some(Rc::clone(kept))),
            Some(_) => Some(Rc::new(make(self)?)),
            None => None,
        };
        self.caches.tidy();
        self.caches.entries.insert(key, Entry { inputs, kept: kept.clone() });
        Ok(kept)
    }

    fn kept_source(
        &mut self,
        cached: &Cached,
        focus: Focus,
    ) -> Result<(Option<Rc<Kept>>, Option<Node>)> {
        let (anchor, inputs) = match self.climb(cached, focus) {
            Some((anchor, inputs)) => (Some(anchor), inputs),
            None => {
                let is_joined_step = cached.source.uses.item && !cached.joins.is_empty();
                let context =
                    focus.item.filter(|_| is_joined_step).and_then(|item| item.node().ok());
                (context.cloned(), self.inputs(&cached.source, focus))
            }
        };
        let make = |this: &mut Self| Ok((this.value(&cached.source, focus)?, None));
        Ok((self.kept(cached, anchor.as_ref(), inputs, make)?, anchor))
    }

    /// The whole of a source. While it is kept it is the same sequence, and not only an equal one.
    pub(super) fn cached_value(&mut self, cached: &Cached, focus: Focus) -> Result<Sequence> {
        match self.kept_source(cached, focus)?.0 {
            Some(kept) => Ok(kept.0.clone()),
            None => self.value(&cached.source, focus),
        }
    }

    /// An index of `items`, if they are many and were the value of `operand` before.
    pub(super) fn repeated(
        &mut self,
        operand: &Expr,
        items: &Sequence,
    ) -> Result<Option<Rc<Kept>>> {
        if items.len() < WORTH_AN_INDEX {
            return Ok(None);
        }
        let turns = matches!(&operand.kind, Kind::Cached(cached) if cached.turn.is_some());
        let anchor = items[0].node().ok().filter(|_| turns);
        self.kept(operand, anchor, vec![items.clone()], |_| {
            let mut index = Index::default();
            items.iter().enumerate().for_each(|(place, item)| index.add(&item.atom(), place));
            Ok((items.clone(), Some(index)))
        })
    }

    /// The items of a source that may pass its joins, and the `later` ones.
    pub(super) fn cached(
        &mut self,
        cached: &Cached,
        later: &[Join],
        focus: Focus,
        sink: NumberedSink<'_, 'a>,
    ) -> More {
        let (Some(kept), anchor) = self.kept_source(cached, focus)? else {
            return self.numbered(&cached.source, focus, sink);
        };
        let (items, mut indexes) = (&kept.0, Vec::new());
        let joins = cached.joins.iter().chain(later);
        for join in joins.clone() {
            let mut inputs = self.variables(&join.key.variables);
            inputs.push(items.clone());
            // An error in a key or probe is not raised here: the condition raises it, if the query
            // ever gets that far.
            let make = |this: &mut Self| Ok((items.clone(), this.index(join, items).ok()));
            indexes.push(self.kept(join, anchor.as_ref(), inputs, make)?);
        }
        let found = joins.zip(&indexes).filter_map(|(join, kept)| {
            let (index, mut probes) = (kept.as_ref()?.1.as_ref()?, Vec::new());
            self.atoms(&join.probe, focus, &mut |probe| probes.push(probe)).ok()?;
            index.find(&probes)
        });
        let places = common(found.collect());
        let give = |this: &mut Self, place: usize| sink(this, place, items[place].clone());
        match places {
            Some(places) => self.all(places, give),
            None => self.all(0..items.len(), give),
        }
    }

    pub(super) fn numbered(
        &mut self,
        source: &Expr,
        focus: Focus,
        sink: NumberedSink<'_, 'a>,
    ) -> More {
        let mut count = 0;
        self.visit(source, focus, &mut |this, item| {
            count += 1;
            sink(this, count - 1, item)
        })
    }

    fn variables(&self, slots: &[Slot]) -> Vec<Sequence> {
        slots.iter().map(|slot| self.frame[*slot].clone()).collect()
    }

    fn inputs(&self, source: &Expr, focus: Focus) -> Vec<Sequence> {
        let mut inputs = self.variables(&source.uses.variables);
        inputs.push(match focus.item {
            Some(Item::Node(node)) if source.uses.root && !source.uses.item => node.root().into(),
            item => item.filter(|_| source.uses.focus()).cloned().into_iter().collect(),
        });
        inputs
    }

    /// For a source such as `$p/../o`, which first goes up from one node: the lowest ancestor that
    /// it reaches, and the other values that it depends on. Siblings then share a cache entry.
    fn climb(&mut self, cached: &Cached, focus: Focus) -> Option<(Node, Vec<Sequence>)> {
        let turn = cached.turn.as_ref()?;
        let is_quick =
            |climb: &&Expr| climb.uses.variables.iter().all(|slot| self.frame[*slot].len() <= 1);
        let climb = turn.climb(&cached.source).filter(is_quick)?;
        let reached = self.value(climb, focus).ok()?;
        let (lowest, others) = reached.split_last()?;
        let mut inputs = self.variables(&turn.variables);
        inputs.extend(others.iter().cloned().map(Sequence::from));
        Some((lowest.node().ok()?.clone(), inputs))
    }

    fn index(&mut self, join: &Join, items: &[Item]) -> Result<Index> {
        let mut index = Index::default();
        for (place, item) in items.iter().enumerate() {
            if let Some(slot) = join.slot {
                self.frame[slot] = item.clone().into();
            }
            let mut add = |item: &Item| {
                self.atoms(&join.key, Focus::on(Some(item)), &mut |key| index.add(&key, place))
                    .map(drop)
            };
            match &join.children {
                Some(test) => item
                    .node()?
                    .axis(Axis::Child, test)
                    .try_for_each(|child| add(&child?.into()))?,
                None => add(item)?,
            }
        }
        Ok(index)
    }

    fn atoms(&mut self, side: &Side, focus: Focus, each: &mut dyn FnMut(Atom)) -> More {
        self.tuples(&side.clauses, focus, &mut |this| {
            this.visit_unordered(&side.expr, focus, &mut |_, item| {
                each(item.atom());
                Ok(true)
            })
        })
    }
}
