//! The whole output of a stage: its roots, the wrapper, and the comments around them.

use std::io::{self, Write};

use xmorph_meta::Meta;

use super::layout::Spacing;
use super::own_text::{OwnText, around_roots};
use super::writer::{Parent, StageAnnotations, Writer};
use super::{Joiner, Layout, Made, Member, Merged, Siblings, WriteOptions, site, union};
use crate::document::{Annotations, Document};
use crate::plan::{Plan, Role, Target};
use crate::support::ids::{ElementId, TargetId};
use crate::types::Types;

/// Writes the last stage. Returns how many copies were dropped.
pub(crate) fn write_final<M: Meta>(
    document: &Document<M>,
    plan: &Plan,
    options: &WriteOptions,
    sink: &mut dyn Write,
) -> io::Result<u64> {
    let mut writer = Writer::new(document, plan, options.layout, None, Some(sink));
    writer.top(options.wrapper.as_deref())?;
    writer.out.finish()?;
    Ok(writer.joiner.dropped)
}

/// Writes the whole output without the line break at its end.
pub(crate) fn write_top<M: Meta>(
    (document, plan): (&Document<M>, &Plan),
    wrapper: Option<&str>,
    layout: Layout,
    sink: &mut dyn Write,
) -> io::Result<()> {
    let mut writer = Writer::new(document, plan, layout, None, Some(sink));
    writer.top(wrapper)?;
    writer.out.flush()
}

/// Writes one output element as if it were a root, under a parent that has the `outer` value.
pub(crate) fn write_element<M: Meta>(
    (document, plan): (&Document<M>, &Plan),
    (members, made): (&[Member<M>], Option<&Made>),
    [value, outer]: [&M; 2],
    layout: Layout,
    sink: &mut dyn Write,
) -> io::Result<()> {
    let mut writer = Writer::new(document, plan, layout, None, Some(sink));
    let mut parent = Parent::outermost(outer, 0, layout);
    parent.lines.spacing = Spacing::None;
    writer.element((members, made), value, site(document, plan, members), &mut parent)?;
    writer.out.flush()
}

/// Writes some top elements as a document of their own. Returns how many copies were dropped.
pub(crate) fn write_roots<M: Meta>(
    (document, plan): (&Document<M>, &Plan),
    roots: &[(&[Member<M>], Option<&Made>)],
    options: &WriteOptions,
    sink: &mut dyn Write,
) -> io::Result<u64> {
    let mut writer = Writer::new(document, plan, options.layout, None, Some(sink));
    let count = roots.iter().map(|root| writer.parts_at_top(root.0)).sum::<usize>();
    let wrapper = options.wrapper.as_deref().filter(|_| count != 1);
    writer.wrapped(wrapper, |writer, parent| {
        roots.iter().try_for_each(|&(members, made)| writer.variant(members, made, parent))
    })?;
    writer.out.finish()?;
    Ok(writer.joiner.dropped)
}

/// Writes an earlier stage, whose annotations stay values. Returns those too.
pub(crate) fn write_stage<M: Meta>(
    document: &Document<M>,
    plan: &Plan,
    sink: &mut dyn Write,
) -> io::Result<(Annotations<M>, u64)> {
    let kept = StageAnnotations::Column(Annotations::default(), ElementId::TOP);
    let writer = write_internal(document, plan, Some(kept), sink)?;
    let mut annotations = match writer.kept {
        Some(StageAnnotations::Column(annotations, _)) => annotations,
        _ => Annotations::default(),
    };
    // The text has no annotations, so it cannot tell which subtrees are free of them.
    annotations.is_inherited = document.tree.fields.is_empty();
    annotations.found_in_whole = document.annotations.found_in_whole | document.annotations.found;
    annotations.forgotten = document.annotations.forgotten;
    Ok((annotations, writer.joiner.dropped))
}

/// Writes the output for a store to take apart, with its annotations as attributes.
pub(crate) fn write_for_store<M: Meta>(
    document: &Document<M>,
    plan: &Plan,
    sink: &mut dyn Write,
) -> io::Result<()> {
    write_internal(document, plan, None, sink).map(drop)
}

/// Writes XML for a later stage or a store to read.
fn write_internal<'a, 'o, M: Meta>(
    document: &'a Document<M>,
    plan: &'a Plan,
    kept: Option<StageAnnotations<M>>,
    sink: &'o mut dyn Write,
) -> io::Result<Writer<'a, 'o, M>> {
    let mut writer = Writer::internal((document, plan), kept, sink);
    writer.top(None)?;
    writer.out.flush()?;
    Ok(writer)
}

/// Whether the output needs a wrapper to be one document.
pub(crate) fn is_wrapped<M: Meta>(document: &Document<M>, plan: &Plan) -> bool {
    !Writer::new(document, plan, Layout::Compact, None, None).has_one_root(&Merged::top().members)
}

/// Whether the only top type is the source's root type.
pub(crate) fn has_root_on_top(plan: &Plan, types: &Types) -> bool {
    plan[TargetId::TOP].elements().all(|id| {
        let Target { role, source, .. } = plan[id];
        role == Role::Element && types[source].is_root && source == plan[TargetId(1)].source
    })
}

impl<'a, M: Meta> Writer<'a, '_, M> {
    fn top(&mut self, wrapper: Option<&str>) -> io::Result<()> {
        self.fields.start_at_top();
        let top = Merged::top().members;
        let misc = if self.plan.keeps_prolog { around_roots(self.tree) } else { Vec::new() };
        self.wrapped(wrapper.filter(|_| !self.has_one_root(&top)), |writer, parent| {
            (0..writer.plan[TargetId::TOP].slots.len()).try_for_each(|slot| {
                let own = (slot == 0).then(|| OwnText::of_top(writer.tree));
                writer.slot(&top, slot, parent, own, &misc)
            })
        })
    }

    /// Writes the outermost elements, inside a wrapper if there is one.
    fn wrapped(
        &mut self,
        wrapper: Option<&str>,
        write: impl FnOnce(&mut Self, &mut Parent<'a, '_, M>) -> io::Result<()>,
    ) -> io::Result<()> {
        let always = M::always();
        let mut parent = Parent::outermost(&always, wrapper.is_some().into(), self.layout);
        if let Some(name) = wrapper {
            self.out.push(&format!("<{name}>"));
        }
        let content_start = self.out.position();
        write(self, &mut parent)?;
        self.out.after_children(self.tree, &mut parent.lines);
        wrapper.map_or(Ok(()), |name| self.end_tag(content_start, |out| out.push(name)))
    }

    /// Whether the only top type is the source's root type, and exactly one element has it.
    fn has_one_root(&self, top: &[Member<M>]) -> bool {
        let (plan, slots) = (self.plan, &self.plan[TargetId::TOP].slots);
        if !has_root_on_top(plan, &self.tree.types) {
            return false;
        }
        let (mut joiner, mut roots, mut count) =
            (Joiner::new(self.document, plan), Siblings::default(), 0);
        for slot in 0..slots.len() {
            joiner.fill(top, slot, &mut roots);
            let elements = roots.iter().flat_map(|root| joiner.elements(root));
            count += elements.map(|members| self.parts_at_top(&members)).sum::<usize>();
        }
        count == 1
    }

    /// How many times an outermost element is written.
    pub(super) fn parts_at_top(&self, members: &[Member<M>]) -> usize {
        let (context, site) = (&self.document.context, site(self.document, self.plan, members).0);
        union(members, context).split(&M::always(), site, context).map_or(1, |parts| parts.len())
    }
}
