//! Writes what is inside an element: its own text, and the children slot by slot.

use std::borrow::Cow;
use std::io;
use std::ops::Range;

use xmorph_meta::Meta;

use super::layout::Spacing;
use super::output::Output;
use super::own_text::{LARGE_ELEMENT, OwnText};
use super::present::Content;
use super::writer::{Parent, Writer};
use super::{CompactDln, Layout, Made, Member, Siblings, closest, source_child, steps};
use crate::document::{Flags, SCAN_BELOW};
use crate::plan::{Join, Role, Step};
use crate::support::ids::{ElementId, TargetId};
use crate::xml::escape;
use crate::xml::text::{Piece, pieces};

/// How many nodes ahead the writer asks for text.
const AHEAD: usize = 6;

/// One slot of one output node, ready to be written.
pub(super) struct Run<'a, 'r, M> {
    pub parents: &'r [Member<M>],
    pub siblings: &'r Siblings<M>,
    /// The parent's text, and the gaps of it that stand among these siblings.
    pub own: Option<OwnText<'a>>,
    pub gaps: &'r [Range<usize>],
}

/// The text of an output element.
pub(super) struct Text<'a, 'm> {
    pub own: Option<OwnText<'a>>,
    /// Text that is not in the gaps of the source: an attribute's value, or a computed one.
    value: Option<Cow<'m, str>>,
    is_there: bool,
    /// What the element allows the children that do not stand in it.
    allows_layout: bool,
}

impl Text<'_, '_> {
    /// To be called before the slot that has the text.
    #[inline(always)]
    pub fn enter<M>(&self, this: &mut Parent<'_, '_, M>) {
        this.allows_layout &= !self.is_there;
    }

    #[inline(always)]
    pub fn write_value(&self, out: &mut Output<'_>) -> io::Result<()> {
        let Some(value) = &self.value else { return Ok(()) };
        out.escaped(value, if value.trim_ascii().is_empty() { escape::blank } else { escape::text })
    }

    /// To be called after that slot.
    #[inline(always)]
    pub fn leave<M>(&self, layout: Layout, this: &mut Parent<'_, '_, M>) {
        this.allows_layout = self.allows_layout;
        if self.is_there && self.allows_layout && layout == Layout::Pretty {
            // Only the children that follow the text get lines, and the end tag after them.
            (this.lines.spacing, this.lines.previous) = (Spacing::Everywhere, None);
        }
    }
}

impl<'a, M: Meta> Writer<'a, '_, M> {
    #[inline]
    pub(super) fn content(
        &mut self,
        (members, made): (&[Member<M>], Option<&Made>),
        is_secret: bool,
        this: &mut Parent<'a, '_, M>,
    ) -> io::Result<()> {
        let text = self.text_of((members, made), is_secret, this);
        for (index, slot) in self.plan[members[0].target()].slots.iter().enumerate() {
            if !slot.has_text {
                if members.len() > 1 || !slot.targets.is_empty() {
                    self.slot(members, index, this, None, &[])?;
                }
                continue;
            }
            text.enter(this);
            text.write_value(&mut self.out)?;
            self.text_and_children(members, index, text.own, this)?;
            text.leave(self.layout, this);
        }
        Ok(())
    }

    /// Finds an element's text, and gives its children the spacing that goes with it.
    #[inline(always)]
    pub(super) fn text_of<'m>(
        &self,
        (members, made): (&[Member<M>], Option<&'m Made>),
        is_secret: bool,
        this: &mut Parent<'a, '_, M>,
    ) -> Text<'a, 'm>
    where
        'a: 'm,
    {
        let (tree, target, node) = (self.tree, &self.plan[members[0].target()], members[0].node());
        let (mut own, mut value) =
            (None, made.and_then(|made| made.text.as_deref()).map(Cow::from));
        if target.role == Role::Element && tree.types.is_attribute(target.source) {
            let attribute = tree.attribute(node, target.source).filter(|_| !target.has_moved_text);
            value = attribute.map(|found| found.value());
        } else if target.role == Role::Element {
            own = OwnText::of(tree, node, members.len() > 1 || !target.shortcuts.is_leaf);
            own = own.map(|own| if is_secret { own.without_misc() } else { own });
            own = own.map(|own| own.keeping_carriers(self.fields.keeps_carriers));
            own = own.map(|own| own.keeping_text(!target.has_moved_text));
        }
        let has = |flag| own.is_some() && !target.has_moved_text && tree.flags(node).has(flag);
        let takes_text = self.plan.computes
            && members.iter().any(|member| self.plan[member.target()].shortcuts.takes_text);
        let has_words =
            has(Flags::TEXT) || takes_text || value.as_ref().is_some_and(|text| !text.is_empty());
        this.allows_layout &= !takes_text;
        let (has_text, allows_layout) = (has_words || has(Flags::BLANK), this.allows_layout);
        this.lines.spacing = match self.layout {
            Layout::Compact => Spacing::None,
            _ if has_words || this.scope.preserves_space() => Spacing::None,
            _ if has_text || !allows_layout => Spacing::Kept,
            Layout::Indented => Spacing::Added,
            Layout::Pretty => Spacing::Everywhere,
        };
        Text { own, value, is_there: has_text, allows_layout }
    }

    /// Writes the slot in which the own text stands between the source children.
    #[inline]
    fn text_and_children(
        &mut self,
        members: &[Member<M>],
        index: usize,
        own: Option<OwnText<'a>>,
        this: &mut Parent<'a, '_, M>,
    ) -> io::Result<()> {
        let (tree, first) = (self.tree, &members[0]);
        let (slot, size) = (&self.plan[first.target()].slots[index], tree.size(first.node()));
        // A large element that keeps few of its children finds them in the lists instead.
        let is_walked = |by_rank: &[_]| {
            size < LARGE_ELEMENT
                || (by_rank.len() == slot.targets.len()
                    && !self.is_worth_sharing(tree.span(first.node()).len()))
        };
        match (members, &slot.by_rank, own) {
            _ if this.comments.is_some() => {
                self.slot(members, index, this, own, &tree.gaps(first.node()).collect::<Vec<_>>())
            }
            ([_], _, None) if slot.targets.is_empty() => Ok(()),
            ([_], _, Some(own)) if slot.targets.is_empty() && size == 1 => {
                own.write(tree.content(first.node()), &mut self.out, &mut this.lines)
            }
            ([_], _, Some(own)) if slot.targets.is_empty() && size < LARGE_ELEMENT => {
                let mut gaps = tree.gaps(first.node());
                gaps.try_for_each(|gap| own.write(gap, &mut self.out, &mut this.lines))
            }
            ([_], Some(by_rank), _)
                if let Some(content) = self.present.and_then(|all| all.content(first.node())) =>
            {
                self.walk_present(first, by_rank, (content, own), this)
            }
            ([_], Some(by_rank), _) if is_walked(by_rank) => self.walk(first, by_rank, own, this),
            (_, _, None) => self.slot(members, index, this, None, &[]),
            _ if size >= LARGE_ELEMENT => {
                let gaps = self.large_gaps.of(tree, first.node());
                self.slot(members, index, this, own, &gaps)
            }
            _ => self.slot(members, index, this, own, &tree.gaps(first.node()).collect::<Vec<_>>()),
        }
    }

    /// Writes the source children of a node that has not merged, as they come. This needs no join.
    #[inline]
    fn walk(
        &mut self,
        parent: &Member<M>,
        by_rank: &[Option<TargetId>],
        own: Option<OwnText<'a>>,
        this: &mut Parent<'a, '_, M>,
    ) -> io::Result<()> {
        let tree = self.tree;
        let mut rest = if own.is_some() { tree.content(parent.node()) } else { 0..0 };
        for node in tree.children(parent.node()) {
            if let Some(own) = own {
                let span = tree.span(node);
                own.write(
                    std::mem::replace(&mut rest.start, span.end)..span.start,
                    &mut self.out,
                    &mut this.lines,
                )?;
            }
            if let Some(child) = source_child(tree, by_rank, node) {
                self.copy(parent, child, this)?;
            }
        }
        own.map_or(Ok(()), |own| own.write(rest, &mut self.out, &mut this.lines))
    }

    /// Like `walk`, over some of the children.
    #[inline(never)]
    fn walk_present(
        &mut self,
        parent: &Member<M>,
        by_rank: &[Option<TargetId>],
        (content, own): (&Content, Option<OwnText<'a>>),
        this: &mut Parent<'a, '_, M>,
    ) -> io::Result<()> {
        let (tree, mut gaps) = (self.tree, content.gaps.iter().peekable());
        for node in content.children.iter().copied().map(Some).chain([None]) {
            let until = node.map_or(usize::MAX, |node| tree.start(node));
            while let Some((own, gap)) = own.zip(gaps.next_if(|gap| gap.end <= until)) {
                own.write(gap.clone(), &mut self.out, &mut this.lines)?;
            }
            if let Some(node) = node
                && let Some(child) = source_child(tree, by_rank, node)
            {
                self.copy(parent, child, this)?;
            }
        }
        Ok(())
    }

    /// The ancestor below which a slot's nodes are, and the step down to them, if its subtree is
    /// small and none of them can merge.
    #[inline]
    fn small_unmerged_range(
        &self,
        parent: &Member<M>,
        index: usize,
    ) -> Option<(ElementId, &'a Step)> {
        let slot = Some(&self.plan[parent.target()].slots[index])
            .filter(|slot| slot.is_plain && !slot.has_groups)?;
        let ancestor = self.tree.ancestor(parent.node(), slot.steps[0].up);
        (self.tree.size(ancestor) <= SCAN_BELOW).then(|| (ancestor, &slot.steps[0]))
    }

    #[inline]
    fn scan(
        &mut self,
        parent: &Member<M>,
        ancestor: ElementId,
        step: &Step,
        this: &mut Parent<'a, '_, M>,
    ) -> io::Result<()> {
        for child in closest::scan(self.tree, step, self.tree.subtree(ancestor)) {
            self.copy(parent, child, this)?;
        }
        Ok(())
    }

    /// Writes a child that merges with no other.
    #[inline(always)]
    fn copy(
        &mut self,
        parent: &Member<M>,
        child: CompactDln,
        this: &mut Parent<'a, '_, M>,
    ) -> io::Result<()> {
        match steps::child(self.document, child, &parent.meta) {
            Some(copy) => self.node(&[copy], this)?,
            None if self.document.annotations.is_sliced_off(child.node) => {}
            None => self.joiner.dropped += 1,
        }
        Ok(())
    }

    /// Joins, merges and writes one slot.
    pub(super) fn slot(
        &mut self,
        parents: &[Member<M>],
        index: usize,
        this: &mut Parent<'a, '_, M>,
        own: Option<OwnText<'a>>,
        gaps: &[Range<usize>],
    ) -> io::Result<()> {
        if let ([parent], []) = (parents, gaps)
            && let Some((ancestor, step)) = self.small_unmerged_range(parent, index)
        {
            return self.scan(parent, ancestor, step, this);
        }
        let mut siblings = self.joiner.spare.pop().unwrap_or_default();
        if !self.joiner.fill_long_run(parents, index, self.threads, &mut siblings) {
            self.joiner.fill(parents, index, &mut siblings);
        }
        let run = Run { parents, siblings: &siblings, own, gaps };
        match self.share_out(&siblings) {
            Some(shares) => self.fork(&run, &shares, this)?,
            None => self.siblings(&run, 0..siblings.len(), this)?,
        }
        self.joiner.spare.push(siblings);
        Ok(())
    }

    /// Writes some of a run's nodes, each after the gaps that stand before it in the source. The
    /// last node is followed by the remaining gaps.
    #[inline]
    pub(super) fn siblings(
        &mut self,
        run: &Run<'a, '_, M>,
        indexes: Range<usize>,
        this: &mut Parent<'a, '_, M>,
    ) -> io::Result<()> {
        let mut written =
            indexes.start.checked_sub(1).map_or(0, |before| self.gaps_before(run, before));
        let mut members = Vec::new();
        let is_linked = |first: CompactDln| self.plan[first.target].join == Join::Linked;
        let is_scattered = run.parents.len() > 1
            || (!indexes.is_empty() && is_linked(run.siblings.first(indexes.start)));
        for index in indexes.clone().take(if is_scattered { AHEAD } else { 0 }) {
            self.document.prefetch_text(run.siblings.first(index).node);
        }
        for index in indexes.clone() {
            if is_scattered && index + AHEAD < indexes.end {
                self.document.prefetch_text(run.siblings.first(index + AHEAD).node);
            }
            if written < run.gaps.len() {
                let until = self.gaps_before(run, index);
                self.gaps(run, std::mem::replace(&mut written, until)..until, this)?;
            }
            if let Some(comments) = this.comments
                && run.siblings.long_run.is_empty()
            {
                let gaps = comments.before(run.siblings.get(index));
                for piece in gaps.flat_map(|gap| pieces(&self.tree.text()[gap])) {
                    if let Piece::Misc(misc) = piece {
                        self.out.misc(misc, &mut this.lines);
                    }
                }
            }
            let Range { start, end } = run.siblings.nodes[index];
            match run.siblings.long_run.get(start as usize..end as usize) {
                Some(copies) => {
                    self.joiner.members_of(&run.parents[0].meta, copies, &mut members);
                    self.node(&members, this)?;
                }
                None => self.node(run.siblings.get(index), this)?,
            }
        }
        if indexes.end == run.siblings.len() {
            self.gaps(run, written..run.gaps.len(), this)
        } else {
            Ok(())
        }
    }

    fn gaps_before(&self, run: &Run<'a, '_, M>, index: usize) -> usize {
        run.gaps.partition_point(|gap| gap.end <= self.tree.start(run.siblings.position(index)))
    }

    #[inline]
    fn gaps(
        &mut self,
        run: &Run<'a, '_, M>,
        indexes: Range<usize>,
        this: &mut Parent<'a, '_, M>,
    ) -> io::Result<()> {
        let Some(own) = run.own else { return Ok(()) };
        run.gaps[indexes].iter().try_for_each(|gap| {
            let has_moved = this.comments.is_some_and(|comments| comments.leave(gap));
            let own = if has_moved { own.without_misc() } else { own };
            own.write(gap.clone(), &mut self.out, &mut this.lines)
        })
    }
}
