//! Which nodes of an axis are of interest.

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::HashMap;

use super::frame::Frame;
use super::hint::Hint;
use super::{NodeKind, ViewNode};
use crate::plan::Role;
use crate::support::ids::{ElementId, Table, TargetId, TypeId};
use crate::xml::scan::is_same;

/// How many views a selector remembers.
const REMEMBERED: usize = 4;

/// A test on a node's kind and name. It remembers which parts of a view's shape can pass, so build
/// it once and use it often.
#[derive(Clone)]
pub struct Selector(Rc<Parts>);

#[derive(Default)]
struct Parts {
    kind: Option<NodeKind>,
    namespace: Option<String>,
    local: Option<String>,
    /// The namespaces of other names that pass, by their local names.
    others: HashMap<String, Vec<String>>,
    hint: Option<Hint>,
    compiled: RefCell<Vec<(u64, Rc<Compiled>)>>,
    /// For the closest axis, by view and by the type that it starts from.
    ways: RefCell<HashMap<(u64, TypeId), Ways>>,
}

/// For each nearest type, the type to go up to, and the steps down from there, last first.
pub(super) type Ways = Rc<[(TypeId, Vec<Selector>)]>;

/// A selector for one view.
pub(super) struct Compiled {
    pub matches: Table<TargetId, bool>,
    /// Something below the target can pass.
    pub leads: Table<TargetId, bool>,
    /// For some targets, the only source nodes that are of interest, in order.
    pub candidates: HashMap<TargetId, Rc<[ElementId]>>,
}

/// The child elements that one step of an axis needs.
#[derive(Clone)]
pub(super) struct Wanted {
    pub compiled: Rc<Compiled>,
    /// Also those that only lead to a match.
    pub is_deep: bool,
}

impl Wanted {
    #[inline]
    pub fn includes(&self, target: TargetId) -> bool {
        self.compiled.matches[target] || (self.is_deep && self.compiled.leads[target])
    }

    #[inline]
    pub fn candidates(&self, target: TargetId) -> Option<&Rc<[ElementId]>> {
        let Compiled { candidates, leads, .. } = &*self.compiled;
        if candidates.is_empty() || (self.is_deep && leads[target]) {
            None
        } else {
            candidates.get(&target)
        }
    }

    #[inline]
    pub fn includes_node(&self, target: TargetId, node: ElementId) -> bool {
        self.includes(target)
            && self.candidates(target).is_none_or(|nodes| nodes.binary_search(&node).is_ok())
    }
}

impl Selector {
    /// Every node.
    pub fn any() -> Self {
        Self(Rc::default())
    }

    /// Every node of one kind.
    pub fn kind(kind: NodeKind) -> Self {
        Self::named(kind, None, None)
    }

    /// The nodes of one kind with a namespace and a local name. `None` stands for any.
    pub fn named(kind: NodeKind, namespace: Option<&str>, local: Option<&str>) -> Self {
        let [namespace, local] = [namespace, local].map(|name| name.map(str::to_owned));
        Self(Rc::new(Parts { kind: Some(kind), namespace, local, ..Parts::default() }))
    }

    /// Also passes the nodes of its kind that have one of these namespaces and local names. It has
    /// no hint.
    pub fn or_named<'n>(&self, names: impl IntoIterator<Item = (&'n str, &'n str)>) -> Self {
        let Parts { kind, namespace, local, others, .. } = &*self.0;
        let (namespace, local, mut others) = (namespace.clone(), local.clone(), others.clone());
        for (namespace, local) in names {
            others.entry(local.to_owned()).or_default().push(namespace.to_owned());
        }
        Self(Rc::new(Parts { kind: *kind, namespace, local, others, ..Parts::default() }))
    }

    /// Adds a hint that makes a selective step fast: an element is of interest only if `path`, a
    /// list of child and attribute steps, leads from it to a node whose value `accepts`. Other
    /// elements may be skipped or not, so the caller must still test what it gets.
    pub fn having(
        self,
        path: Vec<Self>,
        accepts: impl Fn(&str) -> bool + Send + Sync + 'static,
    ) -> Self {
        let (Parts { kind, namespace, local, others, .. }, hint) =
            (&*self.0, Some(Hint { path, accepts: Box::new(accepts) }));
        Self(Rc::new(Parts {
            kind: *kind,
            namespace: namespace.clone(),
            local: local.clone(),
            others: others.clone(),
            hint,
            ..Parts::default()
        }))
    }

    /// Whether a node of this kind and name passes.
    #[inline]
    pub fn accepts(&self, kind: NodeKind, namespace: &str, local: &str) -> bool {
        let is = |wanted: &Option<String>, name: &str| {
            wanted.as_ref().is_none_or(|wanted| is_same(wanted.as_bytes(), name.as_bytes()))
        };
        self.allows(kind)
            && ((is(&self.0.local, local) && is(&self.0.namespace, namespace))
                || (!self.0.others.is_empty() && self.is_other(namespace, local)))
    }

    fn is_other(&self, namespace: &str, local: &str) -> bool {
        self.0.others.get(local).is_some_and(|all| all.iter().any(|other| other == namespace))
    }

    #[inline]
    pub(super) fn allows(&self, kind: NodeKind) -> bool {
        self.0.kind.is_none_or(|wanted| wanted == kind)
    }

    pub(super) fn has_local_name(&self) -> bool {
        self.0.local.is_some()
    }

    /// Whether text, comments or instructions can pass.
    #[inline]
    pub(super) fn allows_leaves(&self) -> bool {
        !matches!(self.0.kind, Some(NodeKind::Document | NodeKind::Element | NodeKind::Attribute))
    }

    #[inline]
    pub(super) fn passes(&self, node: &ViewNode) -> bool {
        self.accepts(node.kind(), node.namespace(), node.name())
    }

    pub(super) fn passes_target(&self, frame: &Frame, id: TargetId) -> bool {
        let (target, types) = (&frame.plan[id], &frame.tree.types);
        let kind = match target.role {
            Role::Hidden | Role::Key | Role::Gap => return false,
            Role::Attribute => NodeKind::Attribute,
            _ => NodeKind::Element,
        };
        self.accepts(kind, target.namespace(types), target.local(types))
    }

    #[inline]
    pub(super) fn wanted(&self, frame: &Frame, is_deep: bool) -> Wanted {
        let known = self
            .0
            .compiled
            .borrow()
            .iter()
            .find(|known| known.0 == frame.id)
            .map(|known| Rc::clone(&known.1));
        let compiled = known.unwrap_or_else(|| {
            let (compiled, mut known) =
                (Rc::new(self.compile(frame)), self.0.compiled.borrow_mut());
            known.truncate(REMEMBERED - 1);
            known.insert(0, (frame.id, Rc::clone(&compiled)));
            compiled
        });
        Wanted { compiled, is_deep }
    }

    pub(super) fn ways(&self, view: u64, from: TypeId, find: impl FnOnce() -> Ways) -> Ways {
        Rc::clone(self.0.ways.borrow_mut().entry((view, from)).or_insert_with(find))
    }

    fn compile(&self, frame: &Frame) -> Compiled {
        let plan = &frame.plan;
        // Text can stand anywhere, and where it breaks depends on every sibling.
        let matches = plan.targets.ids().map(|id| {
            self.allows_leaves()
                || (plan[id].role != Role::Attribute && self.passes_target(frame, id))
        });
        let mut matches: Table<_, _> = matches.collect::<Vec<_>>().into();
        let hinted = plan.targets.ids().filter(|&id| matches[id] && !self.allows_leaves());
        let candidates = hinted
            .filter_map(|id| Some((id, self.0.hint.as_ref()?.candidates(frame, id)?.into())))
            .collect();
        let mut leads: Table<TargetId, _> = vec![self.allows_leaves(); plan.targets.len()].into();
        for id in plan.targets.ids().rev().filter(|&id| id != TargetId::TOP) {
            let parent = plan[id].parent;
            leads[parent] |= leads[id] || matches[id];
            // A hidden element has to be joined for its children's sake.
            matches[parent] |= plan[parent].role == Role::Hidden && matches[id];
        }
        Compiled { matches, leads, candidates }
    }
}

impl std::fmt::Debug for Selector {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Parts { kind, namespace, local, .. } = &*self.0;
        let mut fields = f.debug_struct("Selector");
        fields.field("kind", kind).field("namespace", namespace).field("local", local);
        fields.finish_non_exhaustive()
    }
}
