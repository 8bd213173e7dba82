//! Writes start tags, with the namespaces and `xml:` attributes that a moved node needs.

use foldhash::HashMap;

use super::Made;
use super::output::Output;
use crate::document::scope::{BASE, Binding, INHERITED, SPACE, Scope};
use crate::document::{Flags, Tree, base};
use crate::plan::{self, Plan, Role, Target, inherited_index};
use crate::support::ids::{ElementId, PrefixesId, Symbol, TargetId};
use crate::xml::chars::split_name;
use crate::xml::scan::find;
use crate::xml::tag::Attribute;

/// A prefix, which may be empty, and a local name. A name copied from the source is all `local`.
#[derive(Clone, Copy)]
pub(super) struct Spelled<'a> {
    pub prefix: &'a str,
    pub local: &'a str,
}

impl Spelled<'_> {
    #[inline]
    pub fn write(self, out: &mut Output<'_>) {
        if !self.prefix.is_empty() {
            out.push(self.prefix);
            out.push(":");
        }
        out.push(self.local);
    }

    /// Its index in `INHERITED`, if it is such an attribute.
    fn inherited(self) -> Option<usize> {
        INHERITED.iter().position(|known| split_name(known) == (self.prefix, self.local))
    }

    fn with_value(self, value: &str, out: &mut Output<'_>) {
        match self.prefix {
            "" => out.attribute(self.local, value),
            prefix => out.attribute(&format!("{prefix}:{}", self.local), value),
        }
    }
}

/// What a start tag is written for: a target, a source node, and the attributes that are made.
pub(crate) type Tagged<'a, 'm> = (&'a Target, ElementId, Option<&'m Made>);

pub(crate) struct Tags<'a> {
    tree: &'a Tree,
    plan: &'a Plan,
    missing: HashMap<(PrefixesId, PrefixesId), Vec<Binding>>,
    /// The prefixes of the guard's names that the present tag has declared.
    declared: Vec<&'a str>,
    /// Whether any annotation's attribute has a prefix.
    pub has_prefixed_fields: bool,
}

impl<'a> Tags<'a> {
    pub fn new(tree: &'a Tree, plan: &'a Plan) -> Self {
        let has_prefixed_fields = tree.fields.iter().any(|field| field.attribute().contains(':'));
        Self { tree, plan, missing: HashMap::default(), declared: Vec::new(), has_prefixed_fields }
    }

    /// Writes a start tag up to its annotations, and returns its name and what is in force in it.
    /// The inherited attributes with a bit in `withheld` are not restored.
    #[inline]
    pub(super) fn start(
        &mut self,
        (target, node, made): Tagged<'a, '_>,
        withheld: u8,
        outer: &Scope,
        out: &mut Output<'_>,
    ) -> (Spelled<'a>, Scope) {
        let tree = self.tree;
        if made.is_some() || !self.can_copy(target, node, outer) {
            return self.rewrite((target, node, made), withheld, outer, out);
        }
        let (start, name_end) = (tree.start(node), self.copy(target, node, out).0);
        (Spelled { prefix: "", local: &tree.text()[start + 1..name_end] }, *outer)
    }

    /// Writes a start tag that `can_copy`, without its annotations. Returns the offset after its
    /// name, and an offset in the tag after which nothing was copied.
    #[inline(always)]
    pub(super) fn copy(
        &self,
        target: &Target,
        node: ElementId,
        out: &mut Output<'_>,
    ) -> (usize, usize) {
        let (tree, text) = (self.tree, self.tree.text().as_bytes());
        let mut from = tree.start(node);
        let name_end = find(text, from, b' ', *b"/>");
        let (mut at, mut left) = (name_end, target.attributes.len());
        // Once every type has been seen, only annotations are left.
        while left > 0 && text[at] == b' ' {
            let equals = find(text, at, 0, *b"=");
            let end = find(text, equals + 2, 0, *b"\"") + 1;
            if tree.is_annotation(node, &text[at + 1..equals]) {
                out.push_part(text, std::mem::replace(&mut from, end)..at);
            } else {
                left -= 1;
            }
            at = end;
        }
        out.push_part(text, from..at);
        (name_end, at)
    }

    /// Whether the name and the attributes are the source's, spelled as we would.
    #[inline]
    pub fn can_copy(&self, target: &Target, node: ElementId, outer: &Scope) -> bool {
        target.shortcuts.keeps_tag
            && self.tree.flags(node).has(Flags::CLEAN_TAG)
            && self.tree.scope(node) == outer
    }

    /// The start tag that `start` would write, unless it can be copied, and what is in force in it.
    pub fn preview(
        &mut self,
        (target, node, made): Tagged<'a, '_>,
        outer: &Scope,
    ) -> (String, Scope) {
        if made.is_none() && self.can_copy(target, node, outer) {
            return (String::new(), *outer);
        }
        let mut out = Output::new(None);
        let (_, scope) = self.rewrite((target, node, made), 0, outer, &mut out);
        (String::from_utf8_lossy(&out.buffer).into_owned() + ">", scope)
    }

    fn rewrite(
        &mut self,
        (target, node, made): Tagged<'a, '_>,
        withheld: u8,
        outer: &Scope,
        out: &mut Output<'_>,
    ) -> (Spelled<'a>, Scope) {
        let (tree, mut scope) = (self.tree, *self.tree.scope(node));
        let prefix = target.prefix(tree, node);
        if prefix.is_empty() && tree.types.is_attribute(target.source) {
            scope.default_namespace = Symbol::EMPTY;
        }
        let name = Spelled { prefix, local: target.local(&tree.types) };
        out.push("<");
        name.write(out);
        self.declare(outer, &scope, out);
        self.declared.clear();
        self.bind(target.binding.as_ref(), &scope, out);
        let written = self.own_attributes(target, node, outer, out)
            | made.map_or(0, |made| self.made_attributes(made, &scope, out));
        let asked_for = self.borrowed_attributes(target, node, &scope, out);
        let removed_inherited = if target.role == Role::Element {
            self.plan.removed_inherited[target.source] | withheld
        } else {
            u8::MAX
        };
        for index in (0..INHERITED.len()).filter(|index| written >> index & 1 == 0) {
            if removed_inherited >> index & 1 == 1 {
                scope.inherited[index] = outer.inherited[index];
            } else if scope.inherited[index] != outer.inherited[index]
                || asked_for >> index & 1 == 1
            {
                out.attribute(INHERITED[index], &self.restoring(index, outer, &scope));
            }
        }
        (name, scope)
    }

    fn declare(&mut self, outer: &Scope, scope: &Scope, out: &mut Output<'_>) {
        let (symbols, scopes) = (&self.tree.types.symbols, &self.tree.scopes);
        if scope.default_namespace != outer.default_namespace {
            out.attribute("xmlns", &symbols[scope.default_namespace]);
        }
        if scope.prefixes != outer.prefixes {
            let entry = self.missing.entry((outer.prefixes, scope.prefixes));
            for &(prefix, namespace) in
                entry.or_insert_with(|| scopes.missing(outer.prefixes, scope.prefixes)).iter()
            {
                Spelled { prefix: "xmlns", local: &symbols[prefix] }
                    .with_value(&symbols[namespace], out);
            }
        }
    }

    /// Declares the prefix of a name that the guard gives, unless it is in scope.
    fn bind(&mut self, binding: Option<&'a plan::Binding>, scope: &Scope, out: &mut Output<'_>) {
        if let Some(plan::Binding { prefix, namespace }) = binding
            && !self.is_bound(prefix, scope)
            && !self.declared.contains(&prefix.as_str())
        {
            Spelled { prefix: "xmlns", local: prefix }.with_value(namespace, out);
            self.declared.push(prefix);
        }
    }

    /// Like `own_attributes`, for those that the guard makes.
    fn made_attributes(&mut self, made: &Made, scope: &Scope, out: &mut Output<'_>) -> u8 {
        let (plan, mut written) = (self.plan, 0);
        for (id, value) in &made.attributes {
            let binding = plan[*id].binding.as_ref();
            self.bind(binding, scope, out);
            let prefix = binding.map_or("", |binding| &binding.prefix);
            let name = Spelled { prefix, local: plan[*id].local(&self.tree.types) };
            written |= name.inherited().map_or(0, |index| 1 << index);
            name.with_value(value, out);
        }
        written
    }

    /// The value of an `xml:` attribute that puts `scope` in force within `outer`.
    fn restoring(&self, index: usize, outer: &Scope, scope: &Scope) -> String {
        let symbols = &self.tree.types.symbols;
        match (index, &symbols[scope.inherited[index]]) {
            (SPACE, "") => "default".to_owned(),
            (BASE, wanted) => base::relative(&symbols[outer.inherited[BASE]], wanted),
            (_, value) => value.to_owned(),
        }
    }

    /// Writes the element's own attributes. Returns a bit for each inherited `xml:` attribute among
    /// them.
    fn own_attributes(
        &self,
        target: &Target,
        node: ElementId,
        outer: &Scope,
        out: &mut Output<'_>,
    ) -> u8 {
        let (tree, mut written) = (self.tree, 0);
        for attribute in
            tree.attributes(node).take_while(|_| !target.shortcuts.own_attributes.is_empty())
        {
            let Some(id) = self.own_target(target, node, &attribute) else { continue };
            let name = Spelled {
                prefix: split_name(attribute.name).0,
                local: self.plan[id].local(&tree.types),
            };
            let inherited = name.inherited();
            written |= inherited.map_or(0, |index| 1 << index);
            if inherited == Some(BASE)
                && tree.scope(tree.parent(node)).inherited[BASE] != outer.inherited[BASE]
            {
                name.with_value(&self.restoring(BASE, outer, tree.scope(node)), out);
            } else {
                name.with_value(&attribute.value(), out);
            }
        }
        written
    }

    fn own_target(
        &self,
        target: &Target,
        node: ElementId,
        attribute: &Attribute<'_>,
    ) -> Option<TargetId> {
        let ty = self.tree.attribute_type(node, attribute.name)?;
        target.shortcuts.own_attributes[self.tree.types[ty].rank as usize]
    }

    /// Writes the attributes that the guard takes from other nodes. It leaves the inherited `xml:`
    /// attributes to the caller, and returns a bit for each of those.
    fn borrowed_attributes(
        &self,
        target: &Target,
        node: ElementId,
        scope: &Scope,
        out: &mut Output<'_>,
    ) -> u8 {
        let (tree, mut asked_for) = (self.tree, 0);
        for &id in &target.shortcuts.borrowed_attributes {
            let (ty, local) = (self.plan[id].source, self.plan[id].local(&tree.types));
            let Some(&source) = tree.closest(node, target.source, ty).first() else { continue };
            let source = tree.node(source, ty);
            if let Some(index) =
                inherited_index(ty, &tree.types).filter(|_| self.plan[id].name.is_none())
            {
                asked_for |= 1 << index;
                continue;
            }
            let mut prefix = if source.is_attribute() { source.prefix() } else { "" }.to_owned();
            if !prefix.is_empty()
                && tree.namespace_of(node, &prefix) != Some(tree.types[ty].name.namespace)
            {
                // The descendant has bound the prefix anew, so the attribute needs another.
                prefix = format!("{prefix}{}", id.0);
                while self.is_bound(&prefix, scope) {
                    prefix.push('_');
                }
                Spelled { prefix: "xmlns", local: &prefix }
                    .with_value(tree.types.namespace(ty), out);
            }
            Spelled { prefix: &prefix, local }.with_value(&source.text(), out);
        }
        asked_for
    }

    fn is_bound(&self, prefix: &str, scope: &Scope) -> bool {
        let symbol = self.tree.types.symbols.find(prefix);
        prefix == "xml"
            || symbol
                .is_some_and(|prefix| self.tree.scopes.lookup(scope.prefixes, prefix).is_some())
    }

    /// Declares the prefixes of the annotation fields in `written`, where they are not in scope.
    pub(super) fn declare_fields(&mut self, written: u16, scope: &Scope, out: &mut Output<'_>) {
        let fields =
            self.tree.fields.iter().enumerate().filter(|field| written >> field.0 & 1 == 1);
        let prefixes: std::collections::BTreeSet<_> =
            fields.map(|field| split_name(field.1.attribute()).0).collect();
        let (symbols, bindings) = (&self.tree.types.symbols, &self.tree.types.prefixes);
        let declared = std::mem::take(&mut self.declared);
        let is_missing =
            |prefix: &&str| !self.is_bound(prefix, scope) && !declared.contains(prefix);
        for prefix in prefixes.into_iter().filter(is_missing) {
            if let Some(binding) = bindings.iter().find(|binding| symbols[binding.0] == *prefix) {
                Spelled { prefix: "xmlns", local: prefix }.with_value(&symbols[binding.1], out);
            }
        }
    }
}
