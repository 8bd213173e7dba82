//! An element of a view: its members, and their annotation.

use std::any::Any;
use std::cell::{OnceCell, RefCell};
use std::io::{self, Write};
use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashMap;
use xmorph_meta::{Period, Point, Snapshot, TimeContext, TimeElement};

use super::ViewNode;
use super::children::Children;
use super::frame::Frame;
use super::item::{Annotation, Common, Item, Nodes, SiblingOrder, What};
use super::reshape::{Output, Reshaped};
use super::selector::Wanted;
use crate::document::{Document, Node};
use crate::error::Result;
use crate::guard::Guard;
use crate::plan::{Plan, Role};
use crate::render::{
    self, Joiner, Layout, Made, Member, Merged, MovingComments, Siblings, Tags, Variant,
};
use crate::support::ids::TargetId;

type Runs<M> = HashMap<(Vec<SiblingOrder>, usize), Rc<Siblings<M>>>;

/// What the elements of one view share.
pub(super) struct Engine<M: Snapshot> {
    pub document: Document<M>,
    /// Long runs of siblings, by the places of their parent and their slot. A query may come back
    /// to them any number of times.
    pub runs: RefCell<Runs<M>>,
    /// An element is split where its annotation cannot be written whole. Between stages it is not.
    splits: bool,
    /// The members of each outermost element, if the view has only some of the plan's.
    excerpt: Option<Vec<Vec<Member<M>>>>,
    /// The document as if no element stated its time, once that has been needed.
    pub timeless: OnceCell<Document<M>>,
    /// A stretch of time that all the members have been cut to, and that is not written.
    window: Option<M>,
}

impl<M: Snapshot> Engine<M> {
    fn new(document: Document<M>, splits: bool) -> Self {
        let (runs, excerpt, timeless, window) = Default::default();
        Self { document, runs, splits, excerpt, timeless, window }
    }
}

pub(super) enum Members<M> {
    One(Member<M>),
    /// A node of a run.
    Of(Rc<Siblings<M>>, usize),
    Many(Vec<Member<M>>),
}

impl<M> Members<M> {
    #[inline]
    pub fn get(&self) -> &[Member<M>] {
        match self {
            Self::One(member) => std::slice::from_ref(member),
            Self::Of(run, index) => run.get(*index),
            Self::Many(members) => members,
        }
    }
}

pub(super) struct Element<M: Snapshot> {
    pub common: Common,
    pub engine: Rc<Engine<M>>,
    pub members: Members<M>,
    /// The union of several members, or the part of it that this element stands for.
    value: OnceCell<Box<M>>,
}

pub(super) fn document<M: Snapshot>(
    document: Document<M>,
    plan: Plan,
    wrapper: Option<String>,
    splits: bool,
) -> ViewNode {
    let frame = Rc::new(Frame::new(Arc::clone(&document.tree), plan, wrapper));
    top(frame, SiblingOrder::default(), Engine::new(document, splits))
}

/// A document node whose children have these members. Its `number` tells it from the others of
/// the frame, and is not 0.
pub(super) fn excerpt<M: Snapshot>(
    document: Document<M>,
    frame: Rc<Frame>,
    number: usize,
    children: Vec<Vec<Member<M>>>,
) -> ViewNode {
    let engine = Engine { excerpt: Some(children), ..Engine::new(document, true) };
    top(frame, SiblingOrder { offset: number, ..SiblingOrder::default() }, engine)
}

fn top<M: Snapshot>(frame: Rc<Frame>, place: SiblingOrder, engine: Engine<M>) -> ViewNode {
    let common = Common { frame, parent: None, depth: 0, place, what: What::Document };
    let engine = Rc::new(engine);
    ViewNode(Rc::new(Element {
        common,
        engine,
        members: Members::Many(Merged::top().members),
        value: OnceCell::new(),
    }))
}

impl<M: Snapshot> Element<M> {
    #[inline]
    pub fn value(&self) -> &M {
        match (self.members.get(), self.value.get()) {
            ([only], None) => &only.meta,
            (members, _) => self.value.get_or_init(|| {
                render::union(members, &self.engine.document.context).into_owned().into()
            }),
        }
    }

    /// Makes a child. If it is written as several nodes, it leaves them in `parts`, last first.
    #[inline]
    pub fn child(
        self: &Rc<Self>,
        place: SiblingOrder,
        members: Members<M>,
        parts: &mut Vec<ViewNode>,
    ) -> Option<ViewNode> {
        let (plan, all, mut whole) = (&self.common.frame.plan, members.get(), None);
        if plan.has_variants(all) {
            for Variant { members, made } in Joiner::new(&self.engine.document, plan).variants(all)
            {
                let place = SiblingOrder { part: parts.len() as u32, ..place };
                let whole = self.variant(place, (Members::Many(members), Some(made.into())), parts);
                parts.extend(whole);
            }
        } else if plan[all[0].target()].role == Role::Gap {
            let is_secret = all[0].meta.is_hidden_from(self.value(), &self.engine.document.context);
            parts.extend(ViewNode(Rc::clone(self) as _).unwrapped(place, all[0].dln, is_secret));
        } else {
            whole = self.variant(place, (members, None), parts);
        }
        parts.reverse();
        whole
    }

    /// Makes one element, or if its annotation has to be written in parts, adds those to `parts`.
    #[inline]
    fn variant(
        self: &Rc<Self>,
        place: SiblingOrder,
        (members, made): (Members<M>, Option<Rc<Made>>),
        parts: &mut Vec<ViewNode>,
    ) -> Option<ViewNode> {
        let child = self.new_child(place, (members, made.clone()), OnceCell::new());
        let (members, document) = (child.members.get(), &self.engine.document);
        let site = || render::site(document, &self.common.frame.plan, members).0;
        let split = (self.engine.splits && !document.tree.fields.is_empty())
            .then(|| child.value().split(self.value(), site(), &document.context));
        let Some(values) = split.flatten() else { return Some(ViewNode(Rc::new(child))) };
        let mut shares = render::PartMembers::new(members);
        let shares = values
            .into_iter()
            .map(|value| (shares.of(&value, usize::MAX, &document.context), value));
        for (members, value) in shares.filter(|share| !share.0.is_empty()) {
            let place = SiblingOrder { part: parts.len() as u32, ..place };
            let part = self.new_child(
                place,
                (Members::Many(members), made.clone()),
                Box::new(value).into(),
            );
            parts.push(ViewNode(Rc::new(part)));
        }
        None
    }

    /// The same node with other members. Their runs of children are its own.
    pub fn with_members(&self, members: Vec<Member<M>>, value: M) -> Self {
        let Engine { document, splits, window, .. } = &*self.engine;
        let engine = Engine { window: window.clone(), ..Engine::new(document.clone(), *splits) };
        Self { value: Box::new(value).into(), ..self.with_engine(engine, Members::Many(members)) }
    }

    /// The same node of a document that states no time, with members that have been cut to a window.
    pub fn within(&self, (timeless, window): (&Document<M>, M), members: Members<M>) -> Self {
        self.with_engine(
            Engine { window: Some(window), ..Engine::new(timeless.clone(), true) },
            members,
        )
    }

    fn with_engine(&self, engine: Engine<M>, members: Members<M>) -> Self {
        let Common { frame, parent, depth, place, what } = &self.common;
        let what = match *what {
            What::Element { target, node, scope, is_leaf, ref made } => {
                What::Element { target, node, scope, is_leaf, made: made.clone() }
            }
            What::Wrapper => What::Wrapper,
            _ => What::Document,
        };
        let (frame, parent) = (Rc::clone(frame), parent.clone());
        let common = Common { frame, parent, depth: *depth, place: *place, what };
        Self { common, engine: Rc::new(engine), members, value: OnceCell::new() }
    }

    fn excerpted(self: Rc<Self>, after: SiblingOrder) -> Nodes {
        let children = (after.index..).map_while(move |index| {
            let members = self.engine.excerpt.as_ref()?.get(index as usize)?.clone();
            let (place, mut parts) =
                (SiblingOrder { slot: 1, index, ..SiblingOrder::default() }, Vec::new());
            let whole = self.child(place, Members::Many(members), &mut parts);
            Some(whole.into_iter().chain(parts.into_iter().rev()))
        });
        Box::new(children.flatten().filter(move |child| child.common().place > after))
    }

    #[inline]
    fn new_child(
        self: &Rc<Self>,
        place: SiblingOrder,
        (members, made): (Members<M>, Option<Rc<Made>>),
        value: OnceCell<Box<M>>,
    ) -> Self {
        let (Frame { tree, plan, .. }, all) = (&*self.common.frame, members.get());
        let (target, node, outer) = (all[0].target(), all[0].node(), self.common.scope());
        let scope = if tree.scopes.all.len() == 1 {
            outer
        } else {
            Tags::new(tree, plan).preview((&plan[target], node, made.as_deref()), &outer).1
        };
        let is_leaf = all.iter().all(|member| plan[member.target()].shortcuts.is_leaf);
        let common = Common::child_of(
            &ViewNode(Rc::clone(self) as _),
            place,
            What::Element { target, node, scope, is_leaf, made },
        );
        Self { common, engine: Rc::clone(&self.engine), members, value }
    }
}

impl<M: Snapshot> Item for Element<M> {
    #[inline]
    fn common(&self) -> &Common {
        &self.common
    }

    fn common_mut(&mut self) -> &mut Common {
        &mut self.common
    }

    fn elements(self: Rc<Self>, wanted: Wanted, after: SiblingOrder) -> Nodes {
        let is_document = matches!(self.common.what, What::Document);
        if is_document && self.engine.excerpt.is_some() {
            return self.excerpted(after);
        }
        if !is_document || self.common.frame.wrapper.is_none() {
            return Box::new(Children::new(self, wanted, after));
        }
        let (place, members) = (
            SiblingOrder { slot: 1, ..SiblingOrder::default() },
            Members::Many(Merged::top().members),
        );
        let engine = Rc::clone(&self.engine);
        let common = Common::child_of(&ViewNode(self), place, What::Wrapper);
        Box::new(
            (place > after)
                .then(|| {
                    ViewNode(Rc::new(Self { common, engine, members, value: OnceCell::new() }))
                })
                .into_iter(),
        )
    }

    fn any_target(&self, test: &dyn Fn(TargetId) -> bool) -> bool {
        self.members.get().iter().any(|member| test(member.target()))
    }

    fn annotation(&self) -> Option<&dyn Annotation> {
        Some(self)
    }

    fn transformed(&self, guard: &Guard) -> Option<Result<Rc<dyn Reshaped>>> {
        Some(self.engine.document.transform(guard).map(|output| Rc::new(Output::new(output)) as _))
    }

    fn sources(&self) -> Vec<Node<'_>> {
        let Frame { tree, plan, .. } = &*self.common.frame;
        let copies =
            self.members.get().iter().filter(|member| {
                matches!(plan[member.target()].role, Role::Element | Role::Wrapper)
            });
        let mut sources: Vec<_> =
            copies.map(|member| tree.node(member.node(), plan[member.target()].source)).collect();
        sources.dedup();
        sources
    }

    fn comment_gaps(&self, moving: MovingComments<'_>) -> Vec<std::ops::Range<usize>> {
        moving.before(self.members.get()).collect()
    }

    fn write(&self, out: &mut dyn Write, layout: Layout) -> io::Result<()> {
        let (document, frame) = (&self.engine.document, &self.common.frame);
        match self.common.what {
            What::Element { .. } => render::write_element(
                (document, &frame.plan),
                (self.members.get(), self.common.made()),
                [self.value(), self.engine.window.as_ref().unwrap_or(&M::always())],
                layout,
                out,
            ),
            _ => render::write_top((document, &frame.plan), frame.wrapper.as_deref(), layout, out),
        }
    }
}

impl<M: Snapshot> Annotation for Element<M> {
    fn value(&self) -> &dyn Any {
        Self::value(self)
    }

    fn element(&self) -> &dyn Any {
        self
    }

    fn valid_time(&self) -> Option<TimeElement> {
        Self::value(self).valid_time(&self.engine.document.context)
    }

    fn time_context(&self) -> Option<&TimeContext> {
        M::time_context(&self.engine.document.context)
    }

    fn probability(&self) -> Option<f64> {
        Self::value(self).probability(&self.engine.document.context)
    }

    fn holds_at(&self, points: &[Point]) -> bool {
        Self::value(self).holds_at(points, &self.engine.document.context)
    }

    fn keep_concurrent(
        &self,
        others: &mut dyn Iterator<Item = &ViewNode>,
        nodes: &mut Vec<ViewNode>,
    ) {
        let Document { tree, context, .. } = &self.engine.document;
        if tree.fields.is_empty() {
            return;
        }
        let mut values: Vec<M> = others.filter_map(ViewNode::annotation).cloned().collect();
        M::coalesce(&mut values, context);
        let meets =
            |own: &M| values.iter().any(|other| render::overlap(own, other, context).is_some());
        nodes.retain(|node| node.annotation().is_none_or(meets));
    }

    fn each_stretch(&self, each: &mut dyn FnMut(Period, ViewNode) -> Option<()>) -> Option<()> {
        self.stretches(each)
    }

    fn is_secret(&self) -> bool {
        self.members.get()[0].meta.is_hidden_from(Self::value(self), &self.engine.document.context)
    }
}
