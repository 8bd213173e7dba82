//! An `xml:id` that is written twice. The plan says whether that can happen, and only then is the
//! output made, up to the first repeat, to see whether it does.

use std::io::{self, Write};

use memchr::memmem::Finder;
use xmorph_meta::{Meta, Snapshot};

use super::{Surprise, SurpriseKind, is_shape_alone, repeats_below};
use crate::document::{Document, Tree};
use crate::error::Note;
use crate::plan::{Join, Plan, Role};
use crate::render::{self, Layout, Member, WriteOptions};
use crate::support::ids::{ElementId, TargetId, TypeId};
use crate::support::interner::Interner;
use crate::support::words::excerpt;
use crate::xml::XML_NAMESPACE;

/// How the writer spells the start of the attribute.
const ID: &[u8] = b" xml:id=\"";
const REPEATED: &str = "which is invalid";
const LIST: &str = "--write-time TimeElement keeps all the periods on one element";
const REMEDY: &str = "`MUTATE DROP @xml:id`, as a last stage or on its own, takes the ids out";

pub(crate) fn repeated_id<M: Meta>(document: &Document<M>, plan: &Plan) -> Option<Surprise> {
    let (tree, types) = (&*document.tree, &document.tree.types);
    let is_id = |&id: &TargetId| {
        plan[id].role == Role::Attribute
            && plan[id].local(types) == "id"
            && plan[id].namespace(types) == XML_NAMESPACE
    };
    let ids: Vec<_> = plan.targets.ids().filter(is_id).collect();
    let mut sources: Vec<_> = ids.iter().map(|&id| plan[id].source).collect();
    sources.sort_unstable();
    sources.dedup();
    let is_made = |&id: &TargetId| plan[id].is_made_attribute;
    let is_copied = sources.len() < ids.len()
        || ids.iter().any(is_made)
        || ids.iter().any(|&id| may_copy(tree, plan, id));
    let in_parts = match M::can_hide(&document.context) {
        true => "it is written once for each audience or period",
        false => "it is written once for each period",
    };
    let causes = [
        (is_copied, "the guard copies its element"),
        (ids.iter().any(|&id| may_split(document, plan, id)), in_parts),
        (has_repeat(tree, &sources), "the input or an earlier stage repeats it"),
    ];
    let remedy = match causes[1].0 && M::always().valid_time(&document.context).is_some() {
        true => format!("{LIST}, and {REMEDY}"),
        false => REMEDY.to_owned(),
    };
    let causes: Vec<_> = causes.iter().filter(|cause| cause.0).map(|cause| cause.1).collect();
    let what = match causes.first()? {
        _ if is_shape_alone(tree) => "an xml:id may be".to_owned(),
        _ => {
            let write =
                |out: &mut Watch| drop(render::write_final(document, plan, &compact(), out));
            format!("the xml:id \"{}\" is", Watch::first_repeat(write)?)
        }
    };
    Some(Surprise {
        kind: SurpriseKind::RepeatedId,
        reason: format!("{what} written twice, {REPEATED}, because {}", causes.join(", or ")),
        remedy,
        span: 0..0,
    })
}

pub(crate) fn repeated_id_in_versions<M: Snapshot>(
    document: &Document<M>,
    identity: impl FnOnce() -> Option<Plan>,
) -> Option<Note> {
    let types = &document.tree.types;
    types.all.ids().find(|&ty| types.local(ty) == "id" && types.namespace(ty) == XML_NAMESPACE)?;
    let plan = identity()?;
    let id = Watch::first_repeat(|out| drop(document.render_versions(&plan, out, &compact())))?;
    let reason = format!("the xml:id \"{id}\" is written twice, {REPEATED}");
    Some(Note::new(format!("{reason}, because each version is whole; {REMEDY}")))
}

fn compact() -> WriteOptions {
    WriteOptions::default().layout(Layout::Compact).fragment()
}

/// Whether one source node can stand at several places of a target.
fn may_copy(tree: &Tree, plan: &Plan, id: TargetId) -> bool {
    plan.lineage(id).filter(|&step| plan[step].join != Join::Same).any(|step| {
        let target = &plan[step];
        repeats_below(&tree.types, target.meet, plan[target.parent].source)
            || target.join == Join::Key
            || !target.keys().is_empty()
    })
}

/// Whether an element at or above the attribute can have an annotation that is written in parts.
fn may_split<M: Meta>(document: &Document<M>, plan: &Plan, id: TargetId) -> bool {
    let (tree, always) = (&document.tree, M::always());
    let splits = |target: TargetId, node: ElementId| {
        let site = render::site(document, plan, &[Member::of(target, node, M::always())]).0;
        let parts = |value: &M| value.split(&always, site, &document.context);
        document.holding(node).and_then(parts).is_some()
    };
    let mut above = plan.lineage(id).skip(1).filter(|&step| step != TargetId::TOP);
    !tree.fields.is_empty()
        && above.any(|step| {
            plan[step].is_grouped()
                || plan[step].role == Role::Hidden
                || plan[step].condition.is_some()
                || plan[step].choice.is_some()
                || plan[step].link.is_some()
                || plan[step].computes()
                || tree.list(plan[step].source).iter().any(|&node| splits(step, node))
        })
}

fn has_repeat(tree: &Tree, types: &[TypeId]) -> bool {
    let mut seen = Interner::default();
    let values = |&ty| (0..tree.list(ty).len()).map(move |index| tree.text_in_list(ty, index));
    types.iter().flat_map(values).any(|id| is_known(&mut seen, id.as_bytes()))
}

fn is_known(seen: &mut Interner, id: &[u8]) -> bool {
    let known = seen.len();
    (seen.intern(id.trim_ascii()) as usize) < known
}

/// Takes our own output, and fails at the first id that it has seen before.
struct Watch {
    finder: Finder<'static>,
    seen: Interner,
    /// The tag, comment or instruction that has begun. It is empty in text.
    markup: Vec<u8>,
    repeat: Option<String>,
}

impl Watch {
    fn first_repeat(write: impl FnOnce(&mut Self)) -> Option<String> {
        let (seen, markup, repeat) = Default::default();
        let mut watch = Self { finder: Finder::new(ID), seen, markup, repeat };
        write(&mut watch);
        watch.repeat
    }

    /// Looks at the markup after a `>`, which need not be its end.
    fn close(&mut self) -> io::Result<()> {
        let free_text = [("<!--", "-->"), ("<?", "?>"), ("<![CDATA[", "]]>")];
        match free_text.iter().find(|ends| self.markup.starts_with(ends.0.as_bytes())) {
            Some((_, end)) if !self.markup.ends_with(end.as_bytes()) => return Ok(()),
            Some(_) => {}
            None => {
                let rest = self.finder.find(&self.markup).map(|at| &self.markup[at + ID.len()..]);
                let id = rest.and_then(|rest| rest.split(|&byte| byte == b'"').next());
                if let Some(id) = id.filter(|id| is_known(&mut self.seen, id)) {
                    self.repeat = Some(excerpt(&String::from_utf8_lossy(id), 60));
                    return Err(io::ErrorKind::AlreadyExists.into());
                }
            }
        }
        self.markup.clear();
        Ok(())
    }
}

impl Write for Watch {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let start = if self.markup.is_empty() { memchr::memchr(b'<', bytes) } else { Some(0) };
        let Some(start) = start else { return Ok(bytes.len()) };
        let end = memchr::memchr(b'>', &bytes[start..]).map(|at| start + at + 1);
        self.markup.extend_from_slice(&bytes[start..end.unwrap_or(bytes.len())]);
        end.map_or(Ok(bytes.len()), |end| self.close().map(|()| end))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
