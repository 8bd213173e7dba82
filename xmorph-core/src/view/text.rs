//! An element's text, comments and instructions, between its child elements.

use std::borrow::Cow;
use std::ops::Range;

use super::item::{Common, Leaf, Nodes, SiblingOrder, Text, What};
use super::{Axis, NodeKind, Selector, ViewNode};
use crate::document::{Break, Content, Flags};
use crate::plan::Role;
use crate::render::{
    CompactDln, LARGE_ELEMENT, MovingComments, Neighbour, around_roots, gap_of, source_layout,
};
use crate::support::ids::{ElementId, TargetId};

impl ViewNode {
    /// The text of all descendants, with a blank where layout parted two siblings.
    pub(super) fn all_text(&self) -> String {
        let Common { frame, depth, .. } = self.common();
        // For each level down, the element that came last, unless text followed it.
        let (mut all, mut latest) = (String::new(), Vec::new());
        for node in self.axis(Axis::Descendant, &frame.any_node) {
            let level = (node.common().depth - depth) as usize;
            latest.resize(level, None);
            match node.common().what {
                What::Element { target, node, .. } => {
                    let next = Neighbour::new(&frame.tree, &frame.plan, target, node);
                    if let Some(previous) = latest[level - 1].replace(next)
                        && source_layout(&frame.tree, [Some(previous), Some(next)]) == Break::Source
                    {
                        all.push(' ');
                    }
                }
                What::Leaf(Leaf { kind: NodeKind::Text, .. }) => {
                    latest[level - 1] = None;
                    all += &node.value();
                }
                _ => {}
            }
        }
        all
    }

    /// The children that stand after a place: all of them, or at least those that `selector` wants.
    pub(super) fn children(
        &self,
        selector: &Selector,
        is_deep: bool,
        after: SiblingOrder,
    ) -> Nodes {
        let plan = &self.common().frame.plan;
        let takes_text = || self.0.any_target(&|target| plan[target].shortcuts.takes_text);
        if !plan.computes || !selector.allows_leaves() || !takes_text() {
            return self.interleaved(selector, is_deep, after);
        }
        // Unwrapped text is one node with the text around it.
        let all: Vec<_> = self.interleaved(selector, is_deep, SiblingOrder::default()).collect();
        let runs = all.chunk_by(|one, next| [one, next].map(Self::kind) == [NodeKind::Text; 2]);
        let joined = runs.filter_map(|run| match run {
            [only] => Some(only.clone()),
            _ => {
                let text: String = run.iter().map(Self::value).collect();
                self.content(run[0].common().place, Content::Text(text.into()))
            }
        });
        Box::new(
            joined.filter(|child| child.common().place > after).collect::<Vec<_>>().into_iter(),
        )
    }

    /// The text and comments in one gap of an unwrapped element, as children of this one.
    pub(super) fn unwrapped(
        &self,
        place: SiblingOrder,
        gap: CompactDln,
        is_secret: bool,
    ) -> Vec<Self> {
        let (tree, plan) = (&*self.common().frame.tree, &self.common().frame.plan);
        let (node, range) = gap_of(tree, plan, gap);
        let is_kept = |content: &Content<'_, ()>| match content {
            Content::Text(_) => !plan[plan[gap.target].parent].has_moved_text,
            _ => !is_secret,
        };
        let contents = (0..).zip(tree.gap_contents(node, &tree.text()[range]).filter(is_kept));
        contents
            .filter_map(|(part, content)| self.content(SiblingOrder { part, ..place }, content))
            .collect()
    }

    pub(super) fn made_text(&self) -> Option<Cow<'_, str>> {
        self.common().made()?.text.as_deref().map(Cow::from)
    }

    /// The child elements, with the own content between them.
    fn interleaved(&self, selector: &Selector, is_deep: bool, after: SiblingOrder) -> Nodes {
        let wanted = selector.wanted(&self.common().frame, is_deep);
        let pieces = if selector.allows_leaves() { self.pieces() } else { Vec::new() };
        let moving = self.moving_comments().filter(|_| selector.allows_leaves());
        if pieces.is_empty() && moving.is_none() {
            return self.0.clone().elements(wanted, after);
        }
        // A comment needs its record's place, whether or not the record is wanted.
        let frame = &self.common().frame;
        let wanted = if moving.is_some() { frame.any_node.wanted(frame, is_deep) } else { wanted };
        let elements = self.0.clone().elements(wanted, SiblingOrder::default());
        let mut elements = match moving {
            Some(moving) => Box::new(self.with_comments(elements, moving).into_iter()),
            None => elements,
        }
        .peekable();
        let mut children: Vec<ViewNode> = Vec::new();
        let mut pieces = pieces.into_iter().peekable();
        while let Some((place, mut content)) = pieces.next() {
            children.extend(std::iter::from_fn(|| {
                elements.next_if(|element| element.common().place < place)
            }));
            // Texts come together where the element between them is gone.
            if let Content::Text(text) = &mut content {
                let is_next = |next: &(SiblingOrder, Content<'_, ()>),
                               element: Option<&ViewNode>| {
                    matches!(next.1, Content::Text(_))
                        && element.is_none_or(|element| next.0 < element.common().place)
                };
                while let Some((_, Content::Text(more))) =
                    pieces.next_if(|next| is_next(next, elements.peek()))
                {
                    *text += more;
                }
            }
            children.extend(self.content(place, content));
        }
        Box::new(
            children.into_iter().chain(elements).filter(move |child| child.common().place > after),
        )
    }

    fn is_secret(&self) -> bool {
        self.0.annotation().is_some_and(|annotation| annotation.is_secret())
    }

    fn moving_comments(&self) -> Option<MovingComments<'_>> {
        let Common { frame, what: What::Element { target, node, .. }, .. } = self.common() else {
            return None;
        };
        MovingComments::of(&frame.tree, &frame.plan, *target, *node).filter(|_| !self.is_secret())
    }

    /// Puts before each ordered element the comments that moved with it.
    fn with_comments(&self, elements: Nodes, moving: MovingComments<'_>) -> Vec<Self> {
        let (tree, mut all) = (&self.common().frame.tree, Vec::new());
        let mut previous = None;
        for element in elements {
            let place = SiblingOrder { part: 0, ..element.common().place };
            let is_first_part = previous.replace(place) != Some(place);
            let gaps = if is_first_part { element.0.comment_gaps(moving) } else { Vec::new() };
            let comments = (gaps.into_iter())
                .flat_map(|gap| tree.gap_contents(ElementId::TOP, &tree.text()[gap]))
                .filter(|content| !matches!(content, Content::Text(_)));
            for (lead, comment) in (i32::MIN..).zip(comments) {
                all.extend(self.content(SiblingOrder { lead, ..place }, comment));
            }
            all.push(element);
        }
        all
    }

    fn content(&self, place: SiblingOrder, content: Content<'_, ()>) -> Option<Self> {
        let text = |text| Text::new(&self.common().frame.tree, text);
        let (kind, name, value) = match content {
            Content::Element(()) => return None,
            Content::Text(value) => (NodeKind::Text, Text::EMPTY, value),
            Content::Comment(value) => (NodeKind::Comment, Text::EMPTY, value),
            Content::Instruction(all) => {
                let (name, value) = all.split_once([' ', '\t', '\n']).unwrap_or((&all, ""));
                (
                    NodeKind::Instruction,
                    Text::Owned(name.into()),
                    Cow::Owned(value.trim_ascii_start().to_owned()),
                )
            }
        };
        Some(self.leaf(place, Leaf { kind, name, namespace: Text::EMPTY, value: text(value) }))
    }

    /// The own content, in order.
    fn pieces(&self) -> Vec<(SiblingOrder, Content<'_, ()>)> {
        let Common { frame, what, .. } = self.common();
        let (tree, plan) = (&*frame.tree, &frame.plan);
        let (target, node) = match *what {
            What::Element { target, node, .. }
                if plan[target].role == Role::Element || self.made_text().is_some() =>
            {
                (target, node)
            }
            What::Document if frame.wrapper.is_some() || self.is_excerpt() => return Vec::new(),
            What::Document | What::Wrapper if plan.keeps_prolog => (TargetId::TOP, ElementId::TOP),
            _ => return Vec::new(),
        };
        let slot = 1 + plan[target].slots.iter().position(|slot| slot.has_text).unwrap_or(0) as u32;
        if tree.types.is_attribute(plan[target].source) || self.made_text().is_some() {
            let text = self
                .made_text()
                .or_else(|| Some(frame.own_text(target, node)))
                .filter(|text| !text.is_empty());
            return Vec::from_iter(text.map(|text| {
                (SiblingOrder { slot, ..SiblingOrder::default() }, Content::Text(text))
            }));
        }
        let gaps: Vec<Range<usize>> = match node {
            ElementId::TOP => around_roots(tree),
            _ if !tree.flags(node).has(Flags::OWN_CONTENT) => {
                return Vec::new();
            }
            _ if tree.size(node) >= LARGE_ELEMENT => {
                frame.large_gaps.borrow_mut().of(tree, node).to_vec()
            }
            _ => tree.gaps(node).collect(),
        };
        let is_secret = tree.flags(node).has(Flags::MISC) && self.is_secret();
        let moving = self.moving_comments();
        let contents = gaps.into_iter().flat_map(|gap| {
            let keeps_misc = !is_secret && !moving.is_some_and(|moving| moving.leave(&gap));
            let place = SiblingOrder { slot, offset: gap.start, ..SiblingOrder::default() };
            let places = (0..).map(move |part| SiblingOrder { part, ..place });
            let contents = places.zip(tree.gap_contents(node, &tree.text()[gap]));
            contents.filter(move |piece| match piece.1 {
                Content::Text(_) => !plan[target].has_moved_text,
                _ => keeps_misc,
            })
        });
        contents.collect()
    }
}
