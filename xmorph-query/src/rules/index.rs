//! The rules that can apply to one document, by the names that they give.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use super::RuleFile;
use super::syntax::{Name, Path, Rule};

/// Rules are known by their place in the file.
pub(super) type RuleId = usize;

#[derive(Default)]
pub(super) struct Index {
    /// For each name, the names that are renamed to it wherever they stand.
    pub renames: BTreeMap<Name, Vec<Name>>,
    /// For each name in the target of a rule that is no renaming: the rule, and the index of that
    /// step in its target.
    pub steps: BTreeMap<Name, Vec<(RuleId, usize)>>,
    /// The names under which an element can be a child of another than its parent.
    pub moving: BTreeSet<Name>,
    /// The names of steps that need a new element, because a target goes on after them.
    pub stubs: BTreeSet<Name>,
    pub longest_target: usize,
    pub constructors: Vec<RuleId>,
    /// Some rule can give a node a child from outside its subtree.
    pub reaches_far: bool,
    /// A child from outside the subtree may come earlier in the document than its new parent, and
    /// that parent need not be the root.
    pub leads_back: bool,
    /// Rules add children only at the top, and to no element of the document.
    pub adds_only_at_top: bool,
    /// Some rule selects by more than names.
    pub has_conditions: bool,
}

impl Path {
    pub fn stays_below(&self) -> bool {
        !self.is_rooted && !self.strays
    }
}

impl Rule {
    /// Whether the node that the source starts from is also the one that gets the new children.
    pub fn is_in_place(&self) -> bool {
        self.place.is_none() && !self.target.is_rooted
    }

    /// Whether the rule gives the same children to the same parents, whichever node it starts from.
    pub fn is_the_same_everywhere(&self) -> bool {
        self.context.is_none()
            && self.source.is_rooted
            && self.place.as_ref().map_or(self.target.is_rooted, |place| place.is_rooted)
    }

    fn needs(&self) -> impl Iterator<Item = &str> {
        let paths = [&self.source].into_iter().chain(&self.context).chain(&self.place);
        paths.filter(|path| !path.strays).flat_map(|path| &path.names).map(|name| &*name.local)
    }
}

impl RuleFile {
    /// Every word of a rule's constructor, and so every local name that it spells out.
    pub(super) fn words(&self, rule: &Rule) -> impl Iterator<Item = &str> {
        let text = rule.constructor.clone().map_or("", |span| &self.text[span]);
        text.split(|c: char| c.is_ascii() && !c.is_ascii_alphanumeric() && !"_-.".contains(c))
    }

    /// A rule applies only if the document or another rule that applies has each name it needs.
    pub(super) fn applicable<'a>(&'a self, mut known: HashSet<&'a str>) -> Vec<RuleId> {
        let (mut found, mut waiting) = (Vec::new(), HashMap::<_, Vec<_>>::new());
        let mut untried: Vec<_> = (0..self.rules.len()).collect();
        while let Some(id) = untried.pop() {
            let rule = &self.rules[id];
            if let Some(missing) = rule.needs().find(|name| !known.contains(name)) {
                waiting.entry(missing).or_default().push(id);
                continue;
            }
            found.push(id);
            for name in rule.target.names.iter().map(|name| &*name.local).chain(self.words(rule)) {
                known.insert(name);
                untried.extend(waiting.remove(name).unwrap_or_default());
            }
        }
        // Added children come in this order, and the order of the rules in the file must not
        // matter.
        found.sort_by_key(|&id| &self.text[self.rules[id].span.clone()]);
        found.dedup_by_key(|id| &self.text[self.rules[*id].span.clone()]);
        found
    }
}

impl Index {
    /// `None` if no rule can apply to a document with these local names.
    pub fn new<'a>(file: &'a RuleFile, names: impl Iterator<Item = &'a str>) -> Option<Self> {
        let mut this = Self { adds_only_at_top: true, ..Self::default() };
        for id in file.applicable(names.collect()) {
            let rule @ Rule { source, target, context, .. } = &file.rules[id];
            let is_near = rule.is_in_place() && source.stays_below();
            let stays =
                is_near && !source.is_complex && source.names.len() + target.names.len() == 2;
            this.constructors.extend(rule.constructor.as_ref().map(|_| id));
            this.adds_only_at_top &= rule.constructor.is_none();
            this.longest_target = this.longest_target.max(target.names.len());
            if stays && context.is_none() {
                let sources = this.renames.entry(target.names[0].clone()).or_default();
                sources.push(source.names[0].clone());
                continue;
            }
            for (position, name) in target.names.iter().enumerate() {
                this.steps.entry(name.clone()).or_default().push((id, position));
                this.moving.extend((!stays).then(|| name.clone()));
                this.stubs.extend((position + 1 < target.names.len()).then(|| name.clone()));
            }
            this.reaches_far |= !is_near;
            this.leads_back |= !is_near && !target.is_rooted;
            this.adds_only_at_top &= target.is_rooted;
            this.has_conditions |= context.iter().chain([source]).any(|path| path.is_complex);
        }
        Some(this).filter(|this| this.longest_target > 0)
    }
}
