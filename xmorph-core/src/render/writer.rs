//! Streams output nodes as XML. There is no output tree.

use std::io::{self, Write};

use xmorph_meta::{Meta, Site};

use super::comments::MovingComments;
use super::fields::FieldWriter;
use super::layout::{Lines, Neighbour, Spacing};
use super::output::Output;
use super::own_text::{LargeGaps, OwnText};
use super::present::Present;
use super::tags::{Spelled, Tags};
use super::{CompactDln, Joiner, Layout, Made, Member, Variant, gap_of, site, union};
use crate::document::packed::pack;
use crate::document::scope::{INHERITED, Scope};
use crate::document::{Annotations, Document, Flags, LONG, Tree};
use crate::plan::{Plan, Role};
use crate::support::ids::ElementId;
use crate::support::stack::deeper;
use crate::xml::chars::is_blank;
use crate::xml::scan::find;

/// From this many members on, the size of their union is checked against the limit. With fewer it
/// cannot be large.
const LARGE_GROUP: usize = 1000;

/// The annotations of the output, for a stage that is followed by another. They stay values, and
/// are not written as attributes.
pub(super) enum StageAnnotations<M> {
    /// A column, and the latest element in it.
    Column(Annotations<M>, ElementId),
    /// Each is packed into its tag.
    Packed,
}

/// What an element's children need to know of it.
pub(super) struct Parent<'a, 'v, M> {
    pub value: &'v M,
    pub scope: Scope,
    pub lines: Lines<'a>,
    /// Its children may indent their own content: they are not part of a running text.
    pub allows_layout: bool,
    pub comments: Option<MovingComments<'a>>,
}

impl<'v, M> Parent<'_, 'v, M> {
    /// The parent of outermost elements, each of which starts a line unless `layout` is compact.
    pub fn outermost(value: &'v M, depth: usize, layout: Layout) -> Self {
        let allows_layout = layout != Layout::Compact;
        let spacing = if allows_layout { Spacing::Everywhere } else { Spacing::None };
        let (scope, lines) = (Scope::default(), Lines::new(depth, spacing));
        Self { value, scope, lines, allows_layout, comments: None }
    }
}

pub(super) struct Writer<'a, 'o, M: Meta> {
    pub document: &'a Document<M>,
    pub tree: &'a Tree,
    pub plan: &'a Plan,
    pub layout: Layout,
    /// How many threads may share a long run of siblings.
    pub threads: usize,
    pub joiner: Joiner<'a, M>,
    tags: Tags<'a>,
    pub out: Output<'o>,
    pub kept: Option<StageAnnotations<M>>,
    may_copy: bool,
    pub fields: FieldWriter<'a, M>,
    pub large_gaps: LargeGaps,
    /// For a version, the only children that can hold.
    pub present: Option<&'a Present>,
}

impl<'a, 'o, M: Meta> Writer<'a, 'o, M> {
    pub fn new(
        document: &'a Document<M>,
        plan: &'a Plan,
        layout: Layout,
        kept: Option<StageAnnotations<M>>,
        sink: Option<&'o mut dyn Write>,
    ) -> Self {
        let tree = &*document.tree;
        Self {
            document,
            tree,
            plan,
            layout,
            threads: if sink.is_some() && kept.is_none() {
                tree.source.options.thread_count()
            } else {
                1
            },
            joiner: Joiner::new(document, plan),
            tags: Tags::new(tree, plan),
            out: Output::new(sink),
            may_copy: kept.is_none() && document.annotations.is_inherited,
            kept,
            fields: FieldWriter::new(document, plan),
            large_gaps: LargeGaps::default(),
            present: None,
        }
    }

    /// One for XML that a later stage or a store will read.
    pub fn internal(
        (document, plan): (&'a Document<M>, &'a Plan),
        kept: Option<StageAnnotations<M>>,
        sink: &'o mut dyn Write,
    ) -> Self {
        // Where all blanks are data, a line break that we added would be read back as data too.
        let keeps_blanks = document.tree.source.options.keeps_blanks;
        let layout = if keeps_blanks { Layout::Compact } else { Layout::Indented };
        let kept = kept.filter(|_| !document.tree.fields.is_empty());
        let mut writer = Self::new(document, plan, layout, kept, Some(sink));
        writer.out.is_internal = true;
        writer
    }

    /// Writes one output node: as one element, or as one for each variant and each part of its
    /// annotation.
    #[inline]
    pub fn node(
        &mut self,
        members: &[Member<M>],
        parent: &mut Parent<'a, '_, M>,
    ) -> io::Result<()> {
        if let [member] = members
            && self.is_unchanged(member, parent)
        {
            self.before_child(member, parent);
            return self.out.copy_part(self.tree.text().as_bytes(), self.tree.span(member.node()));
        }
        if self.plan.computes {
            self.computed(members, parent)
        } else {
            self.variant(members, None, parent)
        }
    }

    /// Like `node`, where the plan has computed text.
    #[inline(never)]
    fn computed(
        &mut self,
        members: &[Member<M>],
        parent: &mut Parent<'a, '_, M>,
    ) -> io::Result<()> {
        if self.plan[members[0].target()].role == Role::Gap {
            return self.gap(&members[0], parent);
        }
        if !self.plan.has_variants(members) {
            return self.variant(members, None, parent);
        }
        let mut variants = self.joiner.variants(members).into_iter();
        variants
            .try_for_each(|Variant { members, made }| self.variant(&members, Some(&made), parent))
    }

    /// Writes the text and comments in one gap of an unwrapped element.
    fn gap(&mut self, member: &Member<M>, parent: &mut Parent<'a, '_, M>) -> io::Result<()> {
        let (node, gap) = gap_of(self.tree, self.plan, member.dln);
        let Some(own) = OwnText::of(self.tree, node, true) else { return Ok(()) };
        let own = match member.meta.is_hidden_from(parent.value, &self.document.context) {
            true => own.without_misc(),
            false => own,
        };
        let has_moved = self.plan[self.plan[member.target()].parent].has_moved_text;
        own.keeping_text(!has_moved).write(gap, &mut self.out, &mut parent.lines)?;
        self.out.after_gap(&mut parent.lines);
        Ok(())
    }

    /// Writes one variant of a node, once for each part of its annotation.
    #[inline]
    pub fn variant(
        &mut self,
        members: &[Member<M>],
        made: Option<&Made>,
        parent: &mut Parent<'a, '_, M>,
    ) -> io::Result<()> {
        if members.len() >= LARGE_GROUP && !self.tree.fields.is_empty() {
            let name = self.plan[members[0].target()].local(&self.tree.types);
            self.document.check_union(members, name).map_err(io::Error::other)?;
        }
        let context = &*self.document.context;
        let (value, site) = (union(members, context), site(self.document, self.plan, members));
        let Some(parts) =
            self.kept.is_none().then(|| value.split(parent.value, site.0, context)).flatten()
        else {
            return match members {
                [member] if made.is_none() && self.changes_only_annotations(member, parent) => {
                    self.copy_annotated(member, site, parent)
                }
                _ => self.element((members, made), &value, site, parent),
            };
        };
        self.document.each_part(self.plan, members, (&value, &parts), &mut |members, part| {
            self.element((members, made), part, site, parent)
        })
    }

    #[inline]
    fn before_child(&mut self, first: &Member<M>, parent: &mut Parent<'a, '_, M>) {
        let child = Neighbour::of(self.tree, self.plan, first.dln);
        self.out.before_child(self.tree, child, &mut parent.lines);
    }

    #[inline]
    fn is_unchanged(&self, member: &Member<M>, parent: &Parent<'_, '_, M>) -> bool {
        self.may_copy
            && self.tree.flags(member.node()).has(Flags::VERBATIM)
            && self.plan[member.target()].shortcuts.keeps_all
            && (!self.adds_layout(member, parent) || self.tree.size(member.node()) == 1)
            && *self.tree.scope(member.node()) == parent.scope
            && member.meta == *parent.value
            && !self.out.held.has_any_in(|| self.tree.span(member.node()))
    }

    #[inline]
    fn adds_layout(&self, member: &Member<M>, parent: &Parent<'_, '_, M>) -> bool {
        parent.allows_layout
            && (self.plan[member.target()].shortcuts.has_placed || self.layout == Layout::Pretty)
    }

    /// Whether a short element has content, and all of it but its own annotations can be copied.
    #[inline]
    fn changes_only_annotations(&self, member: &Member<M>, parent: &Parent<'_, '_, M>) -> bool {
        let (tree, target, node) = (self.tree, &self.plan[member.target()], member.node());
        let can_copy_children = || {
            self.may_copy
                && tree.carriers.rules.is_empty()
                && !tree.flags(node).has(Flags::LAYOUT)
                && !self.adds_layout(member, parent)
                && tree.children(node).all(|child| tree.flags(child).has(Flags::VERBATIM))
        };
        target.shortcuts.keeps_all
            && tree.span(node).len() < LONG
            && match tree.size(node) {
                1 => tree.flags(node).has(Flags::TEXT),
                _ => can_copy_children(),
            }
            && tree.flags(node).has(Flags::CLEAN_TEXT)
            && self.tags.can_copy(target, node, &parent.scope)
            && !is_blank(tree.text().as_bytes()[tree.span(node).end - 2])
    }

    #[inline]
    fn copy_annotated(
        &mut self,
        member: &Member<M>,
        site: (Site, u16),
        parent: &mut Parent<'a, '_, M>,
    ) -> io::Result<()> {
        let (text, end) = (self.tree.text().as_bytes(), self.tree.span(member.node()).end);
        self.before_child(member, parent);
        let (_, copied) = self.tags.copy(&self.plan[member.target()], member.node(), &mut self.out);
        self.annotate(member.dln, [&member.meta, parent.value], site, &parent.scope);
        self.out.copy_part(text, find(text, copied, 0, *b">")..end)
    }

    pub fn element(
        &mut self,
        (members, made): (&[Member<M>], Option<&Made>),
        value: &M,
        site: (Site, u16),
        parent: &mut Parent<'a, '_, M>,
    ) -> io::Result<()> {
        self.before_child(&members[0], parent);
        let held = self.out.held.mark();
        let (name, mut this, is_secret) = self.start_tag((members, made), value, site, parent);
        self.out.push(">");
        let content_start = self.out.position();
        match parent.lines.depth % 16 {
            15 => deeper(|| self.content((members, made), is_secret, &mut this))?,
            _ => self.content((members, made), is_secret, &mut this)?,
        }
        self.out.after_children(self.tree, &mut this.lines);
        self.out.held.release(held);
        self.end_tag(content_start, |out| name.write(out))
    }

    /// Writes a start tag up to its `>`. Returns its name, the element as a parent, and whether its
    /// first member is secret.
    #[inline(always)]
    pub fn start_tag<'v>(
        &mut self,
        (members, made): (&[Member<M>], Option<&Made>),
        value: &'v M,
        site: (Site, u16),
        parent: &Parent<'a, '_, M>,
    ) -> (Spelled<'a>, Parent<'a, 'v, M>, bool) {
        let (target, node) = (&self.plan[members[0].target()], members[0].node());
        // The tag and text are the first member's. If that member is secret, its comments and any
        // inherited attribute that the others lack must not be written.
        let is_secret =
            members.len() > 1 && members[0].meta.is_hidden_from(value, &self.document.context);
        let withheld = if is_secret { self.differences(members) } else { 0 };
        let (name, scope) =
            self.tags.start((target, node, made), withheld, &parent.scope, &mut self.out);
        self.annotate(members[0].dln, [value, parent.value], site, &scope);
        let allows_layout = parent.allows_layout && !scope.preserves_space();
        let lines = Lines::new(parent.lines.depth + 1, Spacing::None);
        let comments = MovingComments::of(self.tree, self.plan, members[0].target(), node);
        let comments = comments.filter(|_| !is_secret);
        (name, Parent { value, scope, lines, allows_layout, comments }, is_secret)
    }

    /// A bit for each inherited `xml:` attribute in which the members differ.
    fn differences(&self, members: &[Member<M>]) -> u8 {
        let inherited = |member: &Member<M>| self.tree.scope(member.node()).inherited;
        let differs = |index: usize| {
            members.iter().any(|member| inherited(member)[index] != inherited(&members[0])[index])
        };
        (0..INHERITED.len()).map(|index| u8::from(differs(index)) << index).sum()
    }

    #[inline]
    fn annotate(&mut self, first: CompactDln, values: [&M; 2], site: (Site, u16), scope: &Scope) {
        if self.tree.fields.is_empty() {
            return;
        }
        self.out.held_attributes(self.tree, &self.plan[first.target], first.node);
        match &mut self.kept {
            Some(kept) => {
                if let StageAnnotations::Column(annotations, latest) = kept {
                    latest.0 += 1;
                    annotations.set(*latest, values[0].clone(), site.1);
                }
                self.fields.pass_on(first, site.1, &mut self.out.held);
            }
            None => self.fields.write(first, values, site, &mut self.out.held),
        }
        let mut written = self.fields.texts.written;
        if self.tags.has_prefixed_fields {
            self.tags.declare_fields(written, scope, &mut self.out);
        }
        while written != 0 {
            let index = written.trailing_zeros() as usize;
            self.out.attribute(self.tree.fields[index].attribute(), &self.fields.texts.all[index]);
            written &= written - 1;
        }
        if let Some(StageAnnotations::Packed) = self.kept {
            pack(values, site.1, &mut self.out.buffer);
        }
    }

    #[inline]
    pub fn end_tag(
        &mut self,
        content_start: u64,
        name: impl FnOnce(&mut Output<'_>),
    ) -> io::Result<()> {
        // Only content makes the buffer flush, so with none the start tag's `>` is still there.
        if self.out.position() == content_start {
            self.out.buffer.pop();
            self.out.push("/>");
        } else {
            self.out.push("</");
            name(&mut self.out);
            self.out.push(">");
        }
        self.out.flush_if_full()
    }
}
