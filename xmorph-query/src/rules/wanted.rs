//! What a node test means under the rules. It is worked out once, so that a step costs the same
//! however many rules only rename.

use std::cell::{OnceCell, RefCell};
use std::collections::{BTreeSet, HashSet};
use std::rc::Rc;

use foldhash::HashMap;
use xmorph_core::NodeKind;

use super::graph::Graph;
use super::index::RuleId;
use super::syntax::Name;
use crate::node::Test;

type TestKey = (Option<NodeKind>, Option<String>, Option<String>);

#[derive(Default)]
pub(super) struct Meanings(RefCell<HashMap<TestKey, Rc<Wanted>>>);

pub(super) struct Wanted {
    /// The test, which also passes the names that are renamed to one that it passes.
    pub test: Test,
    /// The names that pass and that come from rules other than renamings. For a wildcard, only the
    /// names under which a rule gives a node another parent.
    pub names: Vec<Name>,
    /// The rules whose constructors may make such a node.
    pub constructors: Vec<RuleId>,
    /// Whether one of `names` can be given to a node that `test` does not pass.
    pub has_strangers: bool,
    /// The test as it was written, and one for each name that may lead to it.
    closest: OnceCell<Vec<Rc<Test>>>,
}

fn passes(test: &Test, name: &Name) -> bool {
    test.selector.accepts(NodeKind::Element, &name.namespace, &name.local)
}

/// The given names, and every name that becomes one of them through a chain of rules. `sources`
/// gives the names that are one rule away.
fn leading_to<'n, I: Iterator<Item = &'n Name>>(
    names: impl Iterator<Item = &'n Name>,
    sources: impl Fn(&'n Name) -> I,
) -> BTreeSet<&'n Name> {
    let mut found: BTreeSet<_> = names.collect();
    let mut untried: Vec<_> = found.iter().copied().collect();
    while let Some(name) = untried.pop() {
        untried.extend(sources(name).filter(|source| found.insert(source)));
    }
    found
}

impl Graph {
    pub fn wanted(&self, test: &Test) -> Rc<Wanted> {
        let key = (test.kind, test.namespace.clone(), test.local.clone());
        let mut known = self.meanings.0.borrow_mut();
        Rc::clone(known.entry(key).or_insert_with(|| Rc::new(self.work_out(test))))
    }

    /// The names that rules give and that a test passes.
    fn given<'g>(&'g self, test: &'g Test) -> impl Iterator<Item = &'g Name> {
        let is_wildcard = test.namespace.is_none() && test.local.is_none();
        let named = self.index.steps.keys().chain(self.index.renames.keys());
        let names = named.filter(move |name| !is_wildcard || self.index.moving.contains(name));
        names.filter(|name| passes(test, name))
    }

    fn renamed_to<'g>(&'g self, name: &Name) -> impl Iterator<Item = &'g Name> + use<'g> {
        self.index.renames.get(name).into_iter().flatten()
    }

    fn work_out(&self, written: &Test) -> Wanted {
        let aliases = leading_to(self.given(written), |name| self.renamed_to(name));
        let others = aliases.iter().filter(|name| !passes(written, name));
        let selector =
            written.selector.or_named(others.map(|name| (&*name.namespace, &*name.local)));
        let test = Test { selector, narrowed: None, ..written.clone() };
        let locals: HashSet<_> =
            aliases.iter().map(|name| &*name.local).chain(test.local.as_deref()).collect();
        let may_add = |&id: &RuleId| {
            let (file, rule) = (&self.rules.file, self.rule(id));
            let text = rule.constructor.clone().map_or("", |span| &file.text[span]);
            text.contains('{')
                || test.local.is_none()
                || file.words(rule).any(|word| locals.contains(word))
        };
        let constructors = self.index.constructors.iter().copied().filter(may_add).collect();
        let names = aliases.into_iter().filter(|name| self.index.steps.contains_key(name));
        let names: Vec<_> = names.cloned().collect();
        let has_strangers = names.iter().flat_map(|name| &self.index.steps[name]).any(|step| {
            let source = &self.rule(step.0).source;
            source.is_complex || !source.names.last().is_some_and(|name| passes(&test, name))
        });
        Wanted { test, names, constructors, has_strangers, closest: OnceCell::new() }
    }

    /// The test, and one for each of the document's names from which rules lead to it.
    pub fn closest_tests<'w>(&self, test: &Test, wanted: &'w Wanted) -> &'w [Rc<Test>] {
        wanted.closest.get_or_init(|| {
            let sources = |name| {
                let steps = self.index.steps.get(name).into_iter().flatten();
                let sources = steps.filter_map(|step| self.rule(step.0).source.names.last());
                sources.chain(self.renamed_to(name))
            };
            let own: HashSet<_> =
                self.root.view().into_iter().flat_map(|v| v.vocabulary()).collect();
            let names = leading_to(self.given(test), sources).into_iter();
            let others = names.filter(|name| own.contains(&*name.local) && !passes(test, name));
            others.map(|name| self.expressions.test(name)).chain([Rc::new(test.clone())]).collect()
        })
    }
}
