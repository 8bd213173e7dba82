//! Finds the children, attributes and text of output elements, one element at a time.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::OnceLock;

use xmorph_meta::Meta;

use super::overlaps::Overlaps;
use super::schema::Schema;
use crate::document::{Content, Document, Flags, Tree};
use crate::plan::{Plan, Role, inherited_index};
use crate::render::{
    CompactDln, Joiner, LARGE_ELEMENT, LargeGaps, Made, Member, Merged, Variant, gap_of,
    source_child, steps,
};
use crate::support::ids::{ElementId, TypeId};

/// About how much of the source one thread takes on at a time, in stretches.
const STRETCHES_PER_SHARE: usize = 4;
/// With fewer shares than this, starting threads costs more than it saves.
const FEWEST_SHARES: usize = 4;
/// How many elements ahead their text is asked for.
const AHEAD: usize = 6;

/// An output element, before it is split at the gaps in its annotation.
pub(super) struct Element {
    pub ty: TypeId,
    /// Its index among the nodes of its parent. The variants of one node share it.
    pub node: u32,
    members: Range<u32>,
    pub made: Option<Box<Made>>,
}

/// What is inside one element.
pub(super) struct Children<'a, M> {
    members: Vec<Member<M>>,
    pub elements: Vec<Element>,
    /// The pieces of its text, each with the number of elements before it.
    pub texts: Vec<(usize, Cow<'a, str>)>,
    /// For each long run of one type, where it starts and an index of when its elements hold.
    pub overlaps: OnceLock<Vec<(usize, Overlaps)>>,
}

impl<M> Default for Children<'_, M> {
    fn default() -> Self {
        let (members, elements, texts, overlaps) = Default::default();
        Self { members, elements, texts, overlaps }
    }
}

impl<'a, M> Children<'a, M> {
    #[inline]
    pub fn members(&self, element: &Element) -> &[Member<M>] {
        &self.members[element.members.start as usize..element.members.end as usize]
    }

    /// Brings the elements of each type together, in the order of the types.
    #[inline]
    pub fn sort_by_type(&mut self) {
        if !self.elements.is_sorted_by_key(|element| element.ty) {
            self.elements.sort_by_key(|element| element.ty);
        }
    }

    /// The elements from `start` on that have one type. They must have been sorted.
    #[inline]
    pub fn run_from(&self, start: usize) -> Range<usize> {
        let (ty, later) = (self.elements[start].ty, &self.elements[start + 1..]);
        match later.first() {
            Some(next) if next.ty == ty => {
                start..start + 1 + later.partition_point(|element| element.ty == ty)
            }
            _ => start..start + 1,
        }
    }

    /// All of the text.
    #[inline]
    pub fn take_text(&mut self) -> Cow<'a, str> {
        let pieces = self.texts.drain(..).map(|piece| piece.1);
        pieces.reduce(|all, piece| all + piece).unwrap_or_default()
    }
}

/// It keeps buffers and caches, so each thread has its own.
pub(super) struct Reader<'a, 's, M: Meta> {
    pub document: &'a Document<M>,
    pub plan: &'a Plan,
    pub schema: &'s Schema,
    pub joiner: Joiner<'a, M>,
    pub threads: usize,
    tree: &'a Tree,
    large_gaps: LargeGaps,
    spare: Vec<Children<'a, M>>,
}

impl<'a, 's, M: Meta> Reader<'a, 's, M> {
    pub fn new(
        document: &'a Document<M>,
        plan: &'a Plan,
        schema: &'s Schema,
        threads: usize,
    ) -> Self {
        let (tree, joiner) = (&*document.tree, Joiner::new(document, plan));
        let (large_gaps, spare) = Default::default();
        Self { document, plan, schema, joiner, threads, tree, large_gaps, spare }
    }

    pub fn top(&mut self) -> Children<'a, M> {
        self.open(&Merged::top().members, None)
    }

    /// The children and the text of an element, in the order of the XML.
    pub fn open(&mut self, members: &[Member<M>], made: Option<&Made>) -> Children<'a, M> {
        let (first, mut children) = (members[0].dln, self.spare.pop().unwrap_or_default());
        for (index, slot) in self.plan[first.target].slots.iter().enumerate() {
            let mut gaps = Vec::new();
            if slot.has_text {
                // An attribute that becomes a child stands before the text of its element.
                let may_follow = !slot.targets.is_empty()
                    && made.is_none_or(|made| made.text.is_none())
                    && !self.tree.types.is_attribute(self.plan[first.target].source);
                match self.whole_text(first, made) {
                    Some(text) if text.is_empty() => {}
                    Some(text) if !may_follow => {
                        children.texts.push((children.elements.len(), text));
                    }
                    _ => gaps = self.gaps(first.node),
                }
            }
            if members.len() > 1 || !slot.targets.is_empty() {
                self.add_slot(members, index, &mut gaps, &mut children);
            }
            self.add_gaps(first.node, &mut gaps, usize::MAX, &mut children);
        }
        children
    }

    /// Takes the buffers back, to use them again.
    #[inline]
    pub fn close(&mut self, mut children: Children<'a, M>) {
        children.members.clear();
        children.elements.clear();
        children.texts.clear();
        children.overlaps.take();
        self.spare.push(children);
    }

    /// All of an element's text, without a look at its children if it can be had so.
    #[inline]
    pub fn text(&mut self, members: &[Member<M>], made: Option<&Made>) -> Cow<'a, str> {
        let takes_text = self.plan.computes
            && members.iter().any(|member| self.plan[member.target()].shortcuts.takes_text);
        if let Some(text) = self.whole_text(members[0].dln, made).filter(|_| !takes_text) {
            return text;
        }
        let mut children = self.open(members, made);
        let text = children.take_text();
        self.close(children);
        text
    }

    /// An element's own text, unless it lies between source children.
    #[inline]
    fn whole_text(&self, first: CompactDln, made: Option<&Made>) -> Option<Cow<'a, str>> {
        let (tree, target) = (self.tree, &self.plan[first.target]);
        if let Some(text) = made.and_then(|made| made.text.as_ref()) {
            return Some(text.clone().into());
        }
        let is_attribute = tree.types.is_attribute(target.source);
        let has_text = is_attribute || tree.flags(first.node).has(Flags::TEXT.and(Flags::BLANK));
        if !has_text || !target.has_own_text() {
            return Some("".into());
        }
        (is_attribute || tree.size(first.node) == 1)
            .then(|| tree.node(first.node, target.source).text())
    }

    /// The gaps of a source element, last first.
    fn gaps(&mut self, node: ElementId) -> Vec<Range<usize>> {
        let mut gaps: Vec<_> = match self.tree.size(node) >= LARGE_ELEMENT {
            true => self.large_gaps.of(self.tree, node).to_vec(),
            false => self.tree.gaps(node).collect(),
        };
        gaps.reverse();
        gaps
    }

    /// Adds the text of those gaps that end by an offset.
    #[inline]
    fn add_gaps(
        &self,
        node: ElementId,
        gaps: &mut Vec<Range<usize>>,
        until: usize,
        into: &mut Children<'a, M>,
    ) {
        while let Some(gap) = gaps.pop_if(|gap| gap.end <= until) {
            self.add_text(node, gap, into);
        }
    }

    fn add_text(&self, node: ElementId, gap: Range<usize>, into: &mut Children<'a, M>) {
        for content in self.tree.gap_contents::<()>(node, &self.tree.text()[gap]) {
            match (content, into.texts.last_mut()) {
                (Content::Text(text), Some(last)) if last.0 == into.elements.len() => {
                    last.1 += text
                }
                (Content::Text(text), _) => into.texts.push((into.elements.len(), text)),
                _ => {}
            }
        }
    }

    fn add_slot(
        &mut self,
        parents: &[Member<M>],
        slot: usize,
        gaps: &mut Vec<Range<usize>>,
        into: &mut Children<'a, M>,
    ) {
        let (tree, first) = (self.tree, &parents[0]);
        if let ([_], Some(by_rank)) = (parents, &self.plan[first.target()].slots[slot].by_rank)
            && tree.size(first.node()) < LARGE_ELEMENT
        {
            let children = tree.children(first.node());
            for child in children.filter_map(|node| source_child(tree, by_rank, node)) {
                self.add_gaps(first.node(), gaps, tree.start(child.node), into);
                let start = into.members.len();
                into.members.extend(steps::child(self.document, child, &first.meta));
                match into.members.len() > start {
                    true => self.add_node(start, into),
                    false if self.document.annotations.is_sliced_off(child.node) => {}
                    false => self.joiner.dropped += 1,
                }
            }
            return;
        }
        let (mut siblings, mut members) = (self.joiner.spare.pop().unwrap_or_default(), Vec::new());
        if !self.joiner.fill_long_run(parents, slot, self.threads, &mut siblings) {
            self.joiner.fill(parents, slot, &mut siblings);
        }
        into.members.reserve(siblings.members.len() + siblings.long_run.len());
        for (index, Range { start, end }) in siblings.nodes.iter().enumerate() {
            if !gaps.is_empty() {
                self.add_gaps(first.node(), gaps, tree.start(siblings.position(index)), into);
            }
            let before = into.members.len();
            match siblings.long_run.get(*start as usize..*end as usize) {
                Some(copies) => {
                    self.joiner.members_of(&first.meta, copies, &mut members);
                    into.members.append(&mut members);
                }
                None => into.members.extend_from_slice(siblings.get(index)),
            }
            self.add_node(before, into);
        }
        self.joiner.spare.push(siblings);
    }

    /// Adds some nodes that have been found already, and returns where their elements are.
    pub fn add_nodes<'m>(
        &mut self,
        nodes: impl Iterator<Item = &'m [Member<M>]>,
        into: &mut Children<'a, M>,
    ) -> Range<usize> {
        let first = into.elements.len();
        for members in nodes {
            into.members.extend_from_slice(members);
            self.add_node(into.members.len() - members.len(), into);
        }
        first..into.elements.len()
    }

    /// Makes an output node of the members from `start` on.
    #[inline]
    fn add_node(&mut self, start: usize, into: &mut Children<'a, M>) {
        let (plan, first) = (self.plan, into.members[start].dln);
        let node = into.elements.last().map_or(0, |last| last.node + 1);
        let element = |members: Range<usize>, made| Element {
            ty: self.schema.type_of[first.target],
            node,
            members: members.start as u32..members.end as u32,
            made,
        };
        if plan[first.target].role == Role::Gap {
            into.members.truncate(start);
            if !plan[plan[first.target].parent].has_moved_text {
                let (node, gap) = gap_of(self.tree, plan, first);
                self.add_text(node, gap, into);
            }
        } else if plan.has_variants(&into.members[start..]) {
            let variants = self.joiner.variants(&into.members[start..]);
            into.members.truncate(start);
            for Variant { mut members, made } in variants {
                let start = into.members.len();
                into.members.append(&mut members);
                into.elements.push(element(start..into.members.len(), Some(made.into())));
            }
        } else {
            into.elements.push(element(start..into.members.len(), None));
        }
    }

    /// Hands over the output type and the value of each attribute of an element.
    #[inline]
    pub fn attributes(
        &self,
        CompactDln { target, node }: CompactDln,
        made: Option<&Made>,
        mut each: impl FnMut(TypeId, Cow<'a, str>),
    ) {
        let (tree, target, type_of) = (self.tree, &self.plan[target], &self.schema.type_of);
        let own = &target.shortcuts.own_attributes;
        // Once each type has been seen, only annotations are left in the tag.
        for attribute in tree.attributes(node).take(own.len()) {
            let ty = tree.attribute_type(node, attribute.name);
            if let Some(id) = ty.and_then(|ty| own[tree.types[ty].rank as usize]) {
                each(type_of[id], attribute.value());
            }
        }
        for (id, value) in made.iter().flat_map(|made| &made.attributes) {
            each(type_of[*id], value.clone().into());
        }
        for &id in &target.shortcuts.borrowed_attributes {
            let ty = self.plan[id].source;
            let Some(&source) = tree.closest(node, target.source, ty).first() else { continue };
            let inherited =
                inherited_index(ty, &tree.types).filter(|_| self.plan[id].name.is_none());
            let value = match inherited {
                Some(index) => tree.types.symbols[tree.scope(node).inherited[index]].into(),
                None => tree.node(source, ty).text(),
            };
            each(type_of[id], value);
        }
    }

    /// Asks for the text of the elements that come soon after one. A group's lie all over the input.
    #[inline]
    pub fn look_ahead(&self, children: &Children<'a, M>, index: usize, run: &Range<usize>) {
        let first = if index == run.start { index + 1 } else { index + AHEAD };
        for ahead in first..run.end.min(index + AHEAD + 1) {
            self.document.prefetch_text(children.members(&children.elements[ahead])[0].node());
        }
    }

    /// Cuts a run into shares for several threads, if it is long enough.
    #[inline]
    pub fn shares(
        &self,
        children: &Children<'a, M>,
        run: &Range<usize>,
    ) -> Option<Vec<Range<usize>>> {
        if self.threads == 1 || run.len() < FEWEST_SHARES {
            return None;
        }
        let enough = (STRETCHES_PER_SHARE * self.tree.source.options.stretch_bytes()) as f64;
        let (mut shares, mut start, mut bytes) = (Vec::new(), run.start, 0.0);
        for index in run.clone() {
            let members = children.members(&children.elements[index]);
            let typical = &self.plan[members[0].target()].shortcuts;
            bytes += members.len() as f64 * (typical.typical_bytes + typical.typical_reading);
            if bytes >= enough || (index + 1 == run.end && !shares.is_empty()) {
                shares.push(start..index + 1);
                (start, bytes) = (index + 1, 0.0);
            }
        }
        (shares.len() >= FEWEST_SHARES).then_some(shares)
    }
}
