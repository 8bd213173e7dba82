//! The tree of types, with its cardinalities.

use std::sync::Arc;

use foldhash::HashMap;

use crate::support::ids::{Symbol, Table, TypeId};

/// Interned names, namespaces and `xml:` values.
#[derive(Clone)]
pub(crate) struct Symbols {
    texts: Table<Symbol, Arc<str>>,
    ids: HashMap<Arc<str>, Symbol>,
}

impl Symbols {
    pub fn intern(&mut self, text: &str) -> Symbol {
        self.find(text).unwrap_or_else(|| {
            let symbol = self.texts.add(text.into());
            self.ids.insert(Arc::clone(&self.texts[symbol]), symbol);
            symbol
        })
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.texts.iter().map(|text| &**text)
    }

    pub fn find(&self, text: &str) -> Option<Symbol> {
        self.ids.get(text).copied()
    }
}

impl std::ops::Index<Symbol> for Symbols {
    type Output = str;

    #[inline]
    fn index(&self, symbol: Symbol) -> &str {
        &self.texts[symbol]
    }
}

/// What tells a type from its siblings.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Name {
    pub namespace: Symbol,
    pub local: Symbol,
    pub is_attribute: bool,
}

#[derive(Clone, Default)]
pub(crate) struct Type {
    pub name: Name,
    pub parent: TypeId,
    pub depth: u32,
    pub elements: Vec<TypeId>,
    pub attributes: Vec<TypeId>,
    /// Its index in its parent's `elements` or `attributes`.
    pub rank: u32,
    pub count: u32,
    /// How many nodes of the parent type have one.
    pub parents: u32,
    /// The fewest and the most that a node of the parent type has.
    pub least: u32,
    pub most: u32,
    /// The size of all its nodes, with their descendants.
    pub bytes: u64,
    /// Some node has both text and child elements.
    pub is_mixed: bool,
    /// It stands for the root of the original input, also after earlier stages.
    pub is_root: bool,
    /// The annotation fields that apply to elements of this name.
    pub fields: u16,
    /// Its position in a depth-first walk, and the position after its descendants.
    pub enter: u32,
    pub exit: u32,
}

#[derive(Clone)]
pub(crate) struct Types {
    pub all: Table<TypeId, Type>,
    pub symbols: Symbols,
    /// Each prefix with each namespace that the input binds it to.
    pub prefixes: Vec<(Symbol, Symbol)>,
    by_name: HashMap<(TypeId, Name), TypeId>,
}

impl Default for Types {
    fn default() -> Self {
        let mut symbols = Symbols { texts: Table::default(), ids: HashMap::default() };
        symbols.intern("");
        let xml = (symbols.intern("xml"), symbols.intern(crate::xml::XML_NAMESPACE));
        let top = Type { count: 1, parents: 1, least: 1, most: 1, ..Type::default() };
        Self { all: vec![top].into(), symbols, prefixes: vec![xml], by_name: HashMap::default() }
    }
}

impl std::ops::Index<TypeId> for Types {
    type Output = Type;

    #[inline]
    fn index(&self, id: TypeId) -> &Type {
        &self.all[id]
    }
}

impl Types {
    pub fn child(&self, parent: TypeId, name: Name) -> Option<TypeId> {
        self.by_name.get(&(parent, name)).copied()
    }

    pub fn child_or_new(&mut self, parent: TypeId, name: Name) -> TypeId {
        *self.by_name.entry((parent, name)).or_insert_with(|| {
            let (id, above) = (self.all.next_id(), &mut self.all[parent]);
            let siblings =
                if name.is_attribute { &mut above.attributes } else { &mut above.elements };
            let (rank, depth) = (siblings.len() as u32, above.depth + 1);
            siblings.push(id);
            self.all.add(Type { name, parent, depth, rank, ..Type::default() })
        })
    }

    /// Numbers the types for `contains`. A parent's id is always below its children's.
    pub fn number(&mut self) {
        let mut sizes: Table<TypeId, u32> = vec![1; self.all.len()].into();
        for id in self.all.ids().rev().filter(|&id| id != TypeId::TOP) {
            sizes[self.all[id].parent] += sizes[id];
        }
        for id in self.all.ids() {
            let mut next = self.all[id].enter + 1;
            self.all[id].exit = self.all[id].enter + sizes[id];
            for child in self.children(id).collect::<Vec<_>>() {
                self.all[child].enter = next;
                next += sizes[child];
            }
        }
    }

    pub fn mark_roots(&mut self) {
        for root in self[TypeId::TOP].elements.clone() {
            self.all[root].is_root = true;
        }
    }

    /// Attributes, then elements.
    pub fn children(&self, id: TypeId) -> impl Iterator<Item = TypeId> {
        self[id].attributes.iter().chain(&self[id].elements).copied()
    }

    /// Every type but the top, each before its descendants.
    pub fn in_order(&self) -> Vec<TypeId> {
        let mut ids: Vec<_> = self.all.ids().skip(1).collect();
        ids.sort_unstable_by_key(|&id| self[id].enter);
        ids
    }

    /// The type itself, then its ancestors up to the top.
    pub fn lineage(&self, id: TypeId) -> impl Iterator<Item = TypeId> {
        std::iter::successors(Some(id), |&id| (id != TypeId::TOP).then(|| self[id].parent))
    }

    /// Whether `inner` is `outer` or one of its descendants.
    #[inline]
    pub fn contains(&self, outer: TypeId, inner: TypeId) -> bool {
        (self[outer].enter..self[outer].exit).contains(&self[inner].enter)
    }

    /// The lowest type that contains both.
    pub fn meet(&self, one: TypeId, other: TypeId) -> TypeId {
        self.lineage(one).find(|&above| self.contains(above, other)).unwrap_or(TypeId::TOP)
    }

    /// The types on the way up from `id` to its ancestor `above`, which is left out.
    pub fn below(&self, above: TypeId, id: TypeId) -> impl Iterator<Item = TypeId> {
        self.lineage(id).take_while(move |&step| step != above)
    }

    #[inline]
    pub fn is_attribute(&self, id: TypeId) -> bool {
        self[id].name.is_attribute
    }

    /// The type itself, or an attribute's element type.
    #[inline]
    pub fn element_of(&self, id: TypeId) -> TypeId {
        if self.is_attribute(id) { self[id].parent } else { id }
    }

    #[inline]
    pub fn local(&self, id: TypeId) -> &str {
        &self.symbols[self[id].name.local]
    }

    pub fn namespace(&self, id: TypeId) -> &str {
        &self.symbols[self[id].name.namespace]
    }

    /// The local name, after `@` for an attribute.
    pub fn step(&self, id: TypeId) -> String {
        let mark = if self.is_attribute(id) { "@" } else { "" };
        if id == TypeId::TOP { "the input".to_owned() } else { format!("{mark}{}", self.local(id)) }
    }

    /// The whole path, as a label.
    pub fn path(&self, id: TypeId) -> String {
        let mut path = String::new();
        let steps: Vec<_> = self.below(TypeId::TOP, id).collect();
        steps.into_iter().rev().for_each(|step| self.extend_path(&mut path, step));
        path
    }

    /// Turns the path of a type's parent into its own.
    pub fn extend_path(&self, path: &mut String, id: TypeId) {
        path.push_str(if path.is_empty() { "" } else { "." });
        path.push_str(if self.is_attribute(id) { "@" } else { "" });
        path.push_str(&crate::guard::quote(self.local(id)));
    }

    /// The size of a type's nodes without their attributes and descendants.
    pub fn own_bytes(&self, id: TypeId) -> u64 {
        self[id].bytes.saturating_sub(self.children(id).map(|child| self[child].bytes).sum())
    }
}
