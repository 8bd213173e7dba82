//! An element's text, comments and instructions, between its child elements.

use std::borrow::Cow;
use std::ops::Range;

use super::item::{Common, Leaf, Nodes, SiblingOrder, Text, What};
use super::{Axis, NodeKind, Selector, ViewNode};
use crate::document::{Break, Content, Flags};
use crate::plan::Role;
use crate::render::{LARGE_ELEMENT, MovingComments, Neighbour, around_roots, source_layout};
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
            What::Element { target, node, .. } if plan[target].role == Role::Element => {
                (target, node)
            }
            What::Document if frame.wrapper.is_some() || self.is_excerpt() => return Vec::new(),
            What::Document | What::Wrapper if plan.keeps_prolog => (TargetId::TOP, ElementId::TOP),
            _ => return Vec::new(),
        };
        let slot = 1 + plan[target].slots.iter().position(|slot| slot.has_text).unwrap_or(0) as u32;
        if tree.types.is_attribute(plan[target].source) {
            let text = Some(frame.own_text(target, node)).filter(|text| !text.is_empty());
            return Vec::from_iter(text.map(|text| {
                (SiblingOrder { slot, ..SiblingOrder::default() }, Content::Text(text))
            }));
        }
        let gaps: Vec<Range<usize>> = match node {
            ElementId::TOP => around_roots(tree),
            _ if !tree.flags(node).has(Flags::TEXT.and(Flags::BLANK).and(Flags::MISC)) => {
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
            contents.filter(move |piece| keeps_misc || matches!(piece.1, Content::Text(_)))
        });
        contents.collect()
    }
}
