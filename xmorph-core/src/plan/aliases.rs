//! The other names that a guard's aliases give to types.

use foldhash::HashMap;

use crate::guard::{Alias, FullName};
use crate::support::ids::TypeId;
use crate::types::Types;

/// For each type that has any, its other names.
#[derive(Default)]
pub(super) struct OtherNames<'a>(HashMap<TypeId, Vec<&'a FullName>>);

impl<'a> OtherNames<'a> {
    /// Parents are named before their children, so an alias can build on any other.
    pub fn new(types: &Types, aliases: &'a [Alias]) -> Self {
        let mut this = Self::default();
        if aliases.is_empty() {
            return this;
        }
        let mut by_source = HashMap::<_, Vec<_>>::default();
        for alias in aliases {
            if let Some((namespace, local)) = alias.path.last() {
                by_source.entry((namespace.as_str(), local.as_str())).or_default().push(alias);
            }
        }
        for id in types.in_order().into_iter().filter(|&id| !types.is_attribute(id)) {
            let mut untried = vec![(types.namespace(id), types.local(id))];
            while let Some(name) = untried.pop() {
                for alias in by_source.get(&name).into_iter().flatten() {
                    if this.ends_in(types, id, &alias.path) && !this.has(types, id, &alias.name) {
                        this.0.entry(id).or_default().push(&alias.name);
                        untried.push((&alias.name.0, &alias.name.1));
                    }
                }
            }
        }
        this
    }

    /// A type's own namespace and local name, then its other ones.
    pub fn all<'t>(
        &'t self,
        types: &'t Types,
        id: TypeId,
    ) -> impl Iterator<Item = (&'t str, &'t str)> {
        let others = self.0.get(&id).into_iter().flatten();
        std::iter::once((types.namespace(id), types.local(id)))
            .chain(others.map(|name| (name.0.as_str(), name.1.as_str())))
    }

    fn has(&self, types: &Types, id: TypeId, name: &FullName) -> bool {
        self.all(types, id).any(|known| known == (&name.0, &name.1))
    }

    fn ends_in(&self, types: &Types, id: TypeId, path: &[FullName]) -> bool {
        let mut lineage = types.lineage(id);
        path.iter().rev().all(|name| lineage.next().is_some_and(|id| self.has(types, id, name)))
    }
}
