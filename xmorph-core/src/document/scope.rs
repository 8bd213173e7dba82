//! What is in force on an element: namespace bindings, `xml:lang`, `xml:space` and `xml:base`.

use std::collections::BTreeMap;

use foldhash::HashMap;

use crate::support::ids::{PrefixesId, ScopeId, Symbol, Table};

/// The `xml:` attributes that descendants inherit, in the order of `Scope::inherited`.
pub(crate) const INHERITED: [&str; 3] = ["xml:lang", "xml:space", "xml:base"];
pub(crate) const LANG: usize = 0;
pub(crate) const SPACE: usize = 1;
pub(crate) const BASE: usize = 2;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Scope {
    pub prefixes: PrefixesId,
    pub default_namespace: Symbol,
    /// The values of the attributes in `INHERITED`. `xml:space` is `preserve` or empty, and
    /// `xml:base` has been resolved against those above it.
    pub inherited: [Symbol; 3],
}

impl Scope {
    #[inline]
    pub fn preserves_space(&self) -> bool {
        self.inherited[SPACE] != Symbol::EMPTY
    }
}

/// A prefix and its namespace.
pub(crate) type Binding = (Symbol, Symbol);

/// The bindings that one element adds to those around it.
#[derive(Default)]
struct Prefixes {
    outer: PrefixesId,
    depth: u32,
    /// Sorted by prefix.
    added: Vec<Binding>,
}

pub(crate) struct Scopes {
    pub all: Table<ScopeId, Scope>,
    scope_ids: HashMap<Scope, ScopeId>,
    prefixes: Table<PrefixesId, Prefixes>,
    prefixes_ids: HashMap<(PrefixesId, Vec<Binding>), PrefixesId>,
}

impl Default for Scopes {
    fn default() -> Self {
        Self {
            all: vec![Scope::default()].into(),
            scope_ids: [Default::default()].into_iter().collect(),
            prefixes: vec![Prefixes::default()].into(),
            prefixes_ids: HashMap::default(),
        }
    }
}

impl Scopes {
    pub fn intern(&mut self, scope: Scope) -> ScopeId {
        *self.scope_ids.entry(scope).or_insert_with(|| self.all.add(scope))
    }

    pub fn extend(&mut self, outer: PrefixesId, mut added: Vec<Binding>) -> PrefixesId {
        if added.is_empty() {
            return outer;
        }
        added.sort_unstable();
        let depth = self.prefixes[outer].depth + 1;
        let entry = self.prefixes_ids.entry((outer, added.clone()));
        *entry.or_insert_with(|| self.prefixes.add(Prefixes { outer, depth, added }))
    }

    pub fn lookup(&self, mut id: PrefixesId, prefix: Symbol) -> Option<Symbol> {
        while id != PrefixesId::default() {
            let Prefixes { outer, added, .. } = &self.prefixes[id];
            match added.binary_search_by_key(&prefix, |binding| binding.0) {
                Ok(index) => return Some(added[index].1),
                Err(_) => id = *outer,
            }
        }
        None
    }

    /// What an element must declare to have all of `wanted`, when `given` is in force around it.
    pub fn missing(&self, given: PrefixesId, wanted: PrefixesId) -> Vec<Binding> {
        // The innermost binding of each prefix on either side, up to where the sides meet.
        let mut sides = [(given, BTreeMap::new()), (wanted, BTreeMap::new())];
        while sides[0].0 != sides[1].0 {
            let deeper =
                usize::from(self.prefixes[sides[1].0].depth > self.prefixes[sides[0].0].depth);
            let (id, bindings) = &mut sides[deeper];
            for &(prefix, namespace) in &self.prefixes[*id].added {
                bindings.entry(prefix).or_insert(namespace);
            }
            *id = self.prefixes[*id].outer;
        }
        let [(shared, given), (_, mut wanted)] = sides;
        for &prefix in given.keys() {
            if let Some(hidden) = self.lookup(shared, prefix) {
                wanted.entry(prefix).or_insert(hidden);
            }
        }
        wanted
            .into_iter()
            .filter(|(prefix, namespace)| given.get(prefix) != Some(namespace))
            .collect()
    }
}
