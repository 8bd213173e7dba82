//! Finds each node's type as it is read, and counts the cardinalities.

use xmorph_meta::Field;

use super::namespaces::Namespaces;
use super::tree::mask_of;
use crate::error::Error;
use crate::support::ids::{ElementId, ScopeId, Table, TypeId};
use crate::support::words;
use crate::types::Types;
use crate::xml::Fault;
use crate::xml::scan::is_same;

pub(crate) fn too_many_types(limit: usize) -> Error {
    let cause = format!("the input is past the limit of {} types", words::number(limit as u64));
    Fault::limit(0, cause, "max-types").error
}

/// What the reader counts and caches for one type.
#[derive(Clone, Default)]
struct Tally<'a> {
    /// How the name was last spelled, and in which scope.
    spelled: &'a [u8],
    scope: ScopeId,
    /// The types that last followed a node of this type: as its first attribute, its first child
    /// and its next sibling. Documents repeat themselves, so one comparison with these usually
    /// saves looking a name up.
    next: [TypeId; 3],
    /// The parent of the latest nodes, and how many of them it has.
    parent: ElementId,
    run: u32,
    /// The type's totals. They are here and not in `Types`, so that counting a node touches one
    /// record.
    count: u32,
    parents: u32,
    least: u32,
    most: u32,
    bytes: u64,
}

impl Tally<'_> {
    #[inline(always)]
    fn end_run(&mut self) {
        let run = std::mem::take(&mut self.run);
        if run > 0 {
            self.least = if self.parents == 0 { run } else { self.least.min(run) };
            self.most = self.most.max(run);
            self.count += run;
            self.parents += 1;
        }
    }
}

/// The types around the node that is being read, from which its own type is guessed.
#[derive(Clone, Copy)]
pub(super) struct Neighbours {
    pub parent: TypeId,
    /// The type of the sibling before it, or `TypeId::TOP` if it is the first.
    pub previous: TypeId,
    pub scope: ScopeId,
    pub is_attribute: bool,
}

pub(super) struct Census<'a> {
    pub types: Types,
    tallies: Table<TypeId, Tally<'a>>,
    text: &'a str,
    limit: usize,
}

impl<'a> Census<'a> {
    pub fn new(text: &'a str, types: Types, limit: usize) -> Self {
        Self { tallies: vec![Tally::default(); types.all.len()].into(), types, text, limit }
    }

    /// The type of the node whose name stands at offset `at`.
    #[inline(always)]
    pub fn type_of(
        &mut self,
        (spelled, at): (&'a [u8], usize),
        neighbours: Neighbours,
        namespaces: &Namespaces<'_>,
    ) -> Result<TypeId, Fault> {
        let (before, link) = match neighbours.previous {
            TypeId::TOP => (neighbours.parent, usize::from(!neighbours.is_attribute)),
            previous => (previous, 2),
        };
        let guess = self.tallies[before].next[link];
        let tally = &self.tallies[guess];
        if guess != TypeId::TOP
            && tally.scope == neighbours.scope
            && is_same(tally.spelled, spelled)
        {
            return Ok(guess);
        }
        let found = self.look_up((spelled, at), neighbours, namespaces)?;
        self.tallies[before].next[link] = found;
        Ok(found)
    }

    #[inline(never)]
    fn look_up(
        &mut self,
        (spelled, at): (&'a [u8], usize),
        neighbours: Neighbours,
        namespaces: &Namespaces<'_>,
    ) -> Result<TypeId, Fault> {
        let name = namespaces.resolve(
            &self.text[at..at + spelled.len()],
            at,
            neighbours.is_attribute,
            &mut self.types,
        )?;
        let found = self.types.child_or_new(neighbours.parent, name);
        if self.types.all.len() - 1 > self.limit {
            return Err(Fault { at, error: too_many_types(self.limit) });
        }
        self.tallies.resize(self.types.all.len(), Tally::default());
        let tally = &mut self.tallies[found];
        (tally.spelled, tally.scope) = (spelled, neighbours.scope);
        Ok(found)
    }

    /// Counts a node and its bytes, and returns how many of its type its parent now has.
    #[inline(always)]
    pub fn count(&mut self, ty: TypeId, parent: ElementId, bytes: usize) -> u32 {
        let tally = &mut self.tallies[ty];
        if tally.parent != parent {
            tally.end_run();
        }
        tally.parent = parent;
        tally.bytes += bytes as u64;
        tally.run += 1;
        tally.run
    }

    #[inline(always)]
    pub fn add_bytes(&mut self, ty: TypeId, bytes: usize) {
        self.tallies[ty].bytes += bytes as u64;
    }

    pub fn finish(mut self, fields: &[Field]) -> Types {
        for id in self.types.all.ids().skip(1) {
            let tally = &mut self.tallies[id];
            tally.end_run();
            let possible_parents = self.types[self.types[id].parent].count;
            let fields = mask_of(fields, |field| field.applies_to(self.types.local(id)));
            let ty = &mut self.types.all[id];
            (ty.count, ty.parents, ty.most) = (tally.count, tally.parents, tally.most);
            ty.least = if tally.parents == possible_parents { tally.least } else { 0 };
            (ty.bytes, ty.fields) = (tally.bytes, fields);
        }
        self.types.number();
        self.types
    }
}
