//! The rows of an element whose children of one type are written by several units.
//!
//! Each unit walks the element alike up to that type, and there goes on with its own nodes only. The
//! rows for the time in which none holds are left to a last unit, which is told what all have covered.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io;
use std::ops::Range;

use serde::{Deserialize, Serialize};
use xmorph_meta::{Snapshot, TimeElement};

use super::batch::Batch;
use super::reader::{Children, Reader};
use super::rows::{Covered, Rest, Walk};
use super::{Export, Written};
use crate::render::pieces::{Foreman, slot_key};
use crate::render::{Member, Siblings, overlap, union};
use crate::support::ids::{TargetId, TypeId};
use crate::support::stack::deeper;

/// What follows a stop's number in the keys of the rows that have a node, and of those that have none.
const CHOSEN: u8 = 0;
const BLANK: u8 = 1;

/// The elements of one lot.
pub(crate) struct Share<'a, M> {
    pub(super) key: Vec<u8>,
    pub(super) elements: Range<usize>,
    /// What is in its one element, if that is shared.
    inside: Option<Box<Shared<'a, M>>>,
}

/// The children of a shared element.
pub(super) struct Shared<'a, M> {
    /// Those that every unit has, and how many of them come before the type that is spread.
    local: Children<'a, M>,
    pub at: usize,
    /// This unit's elements of that type.
    spread: Children<'a, M>,
    shares: Vec<Share<'a, M>>,
}

/// When some node was chosen at each *stop*: each time that a walk comes to a spread type. Every unit
/// makes the same stops.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Coverage(BTreeMap<u32, Covered>);

impl Coverage {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn add(&mut self, later: Self) {
        for (stop, later) in later.0 {
            let all = self.0.entry(stop).or_default();
            all.is_all |= later.is_all;
            if all.periods.len() + later.periods.len() > all.periods.capacity() {
                all.join_periods();
            }
            all.periods.extend(later.periods);
        }
    }
}

impl Covered {
    fn join_periods(&mut self) {
        self.periods = TimeElement::from(std::mem::take(&mut self.periods)).periods().to_vec();
        // So much room makes the next joining worth its time.
        self.periods.reserve(self.periods.len());
    }
}

/// What a walk over one unit keeps track of.
#[derive(Default)]
pub(super) struct Stops<'o> {
    /// The key of the rows that are being made.
    key: Option<&'o RefCell<Vec<u8>>>,
    count: u32,
    found: Coverage,
    /// It is there in the last unit.
    of_all: Option<&'o Coverage>,
}

impl<'a, M: Snapshot> Reader<'a, '_, M> {
    /// Finds the children of the top, or of a shared element. Those of the type `spread`, or all if
    /// there is none, are this unit's only. `path` tells the element from all others.
    pub(super) fn open_shared(
        &mut self,
        foreman: &mut Foreman<'_, M>,
        (members, is_own, path): (&[Member<M>], bool, &[u8]),
        spread_type: Option<TypeId>,
    ) -> Shared<'a, M> {
        let (local, spread, shares) = Default::default();
        let (mut all, mut siblings) =
            (Shared { local, at: 0, spread, shares }, Siblings::default());
        let (type_of, tree) = (&self.schema.type_of, &*self.document.tree);
        let is_spread =
            |node: &&[Member<M>]| spread_type.is_none_or(|ty| type_of[node[0].target()] == ty);
        let chunk = foreman.groups.as_ref().and_then(|groups| groups.chunk).unwrap_or(0);
        for slot in 0..self.plan[members[0].target()].slots.len() {
            let path = [path, &slot_key(slot)].concat();
            let lots =
                foreman.lots(&mut self.joiner, (members, slot, is_own), &path, &mut siblings);
            self.add_nodes(siblings.iter().filter(|node| !is_spread(node)), &mut all.local);
            for lot in lots {
                let first = siblings.get(lot.nodes.start)[0].dln;
                let nodes = lot.nodes.map(|at| siblings.get(at)).filter(is_spread);
                // One that lies in a record is whole in the unit that has it.
                let is_shared =
                    foreman.duties[first.target].is_shared && tree.record_of(first.node).is_none();
                let elements =
                    self.add_nodes(nodes.filter(|_| is_shared || lot.is_own), &mut all.spread);
                let key =
                    |number: u32| [&slot_key(slot)[..], &lot.key, &number.to_be_bytes()].concat();
                if !is_shared {
                    all.shares.push(Share { key: key(chunk), elements, inside: None });
                    continue;
                }
                for (variant, index) in (0..).zip(elements) {
                    let members = all.spread.members(&all.spread.elements[index]);
                    let (key, ty) = (key(variant), self.spread_type(foreman, first.target));
                    let inner = (members, lot.is_own, &[&path[..], &key].concat()[..]);
                    let inside = Some(deeper(|| self.open_shared(foreman, inner, Some(ty))).into());
                    all.shares.push(Share { key, elements: index..index + 1, inside });
                }
            }
        }
        all.local.sort_by_type();
        all.at = all.local.elements.partition_point(|element| Some(element.ty) < spread_type);
        all
    }

    fn spread_type(&self, foreman: &Foreman<'_, M>, id: TargetId) -> TypeId {
        let first = self.plan.spread_children(&foreman.duties, id).next();
        first.map_or(TypeId::TOP, |child| self.schema.type_of[child])
    }
}

impl<'a, M> Shared<'a, M> {
    pub fn into_top(self) -> (Children<'a, M>, Vec<Share<'a, M>>) {
        (self.spread, self.shares)
    }
}

/// Hands a unit's rows to `sink` in batches like `empty`, each with its key. Given the coverage
/// `of_all` units, it makes only the rows that they have left.
pub(super) fn expand<'a, M: Snapshot>(
    export: &Export<'a, M>,
    (shares, of_all): (&[Share<'a, M>], Option<&Coverage>),
    empty: Batch,
    sink: &mut dyn FnMut(&[u8], &Batch),
) -> io::Result<(Written, Coverage)> {
    let (key, mut batches) = (RefCell::default(), 0_u32..);
    let mut keyed = |batch: &Batch| {
        let number = batches.next().unwrap_or_default().to_be_bytes();
        sink(&[&RefCell::<Vec<u8>>::borrow(&key)[..], &number].concat(), batch);
        Ok(())
    };
    let (mut walk, always) = (Walk::new(export, empty, 1, Some(&mut keyed)), M::always());
    walk.stops = Stops { key: Some(&key), of_all, ..Stops::default() };
    let mut covered = Covered { periods: Vec::new(), is_all: true };
    walk.each_share(
        (&export.top, shares),
        Rest::after(&export.top, &always),
        &always,
        &mut covered,
    )?;
    Ok((walk.take_counts(), std::mem::take(&mut walk.stops.found)))
}

impl<'a, M: Snapshot> Walk<'a, '_, '_, M> {
    /// Makes some rows with more in their key.
    fn within(
        &mut self,
        more: &[u8],
        make: impl FnOnce(&mut Self) -> io::Result<()>,
    ) -> io::Result<()> {
        let Some(key) = self.stops.key else { return make(self) };
        key.borrow_mut().extend_from_slice(more);
        make(self).and_then(|()| self.flush())?;
        let length = key.borrow().len() - more.len();
        key.borrow_mut().truncate(length);
        Ok(())
    }

    /// Like `branch`, for the type that is spread.
    pub(super) fn stop(
        &mut self,
        shared: &Shared<'a, M>,
        rest: Rest<'a, '_, M>,
        value: &M,
    ) -> io::Result<()> {
        let (number, mut covered) = (self.stops.count, Covered::default());
        self.stops.count += 1;
        self.within(&[&number.to_be_bytes()[..], &[CHOSEN]].concat(), |walk| {
            walk.each_share((&shared.spread, &shared.shares), rest, value, &mut covered)
        })?;
        covered.join_periods();
        self.stops.found.0.insert(number, covered);
        let Some(mut covered) = self.stops.of_all.and_then(|all| all.0.get(&number)).cloned()
        else {
            return Ok(());
        };
        self.within(&[&number.to_be_bytes()[..], &[BLANK]].concat(), |walk| {
            walk.choose_none(rest, value, &mut covered)
        })
    }

    fn each_share(
        &mut self,
        (siblings, shares): (&Children<'a, M>, &[Share<'a, M>]),
        rest: Rest<'a, '_, M>,
        value: &M,
        covered: &mut Covered,
    ) -> io::Result<()> {
        let (context, rest) = (
            &*self.export.document.context,
            Rest { outer: Some(&rest), ..Rest::after(siblings, value) },
        );
        for Share { key, elements, inside } in shares {
            self.within(key, |walk| {
                let Some(inside) = inside else {
                    return walk.choose_in_turn(elements.clone(), rest, value, covered);
                };
                let element = &siblings.elements[elements.start];
                let own = union(siblings.members(element), context);
                let Some(both) = overlap(&*own, value, context) else { return Ok(()) };
                walk.cover(&both, value, covered);
                let (children, shared) = (&inside.local, Some(&**inside));
                let inner = Rest { children, next: 0, whole: &*own, outer: Some(&rest), shared };
                walk.with_cells((siblings, element), |walk| walk.complete(inner, &both))
            })?;
        }
        Ok(())
    }
}
