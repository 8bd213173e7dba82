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
use crate::types::Types;
use crate::xml::XML_NAMESPACE;

/// How the writer spells the start of the attribute.
const ID: &[u8] = b" xml:id=\"";
const REPEATED: &str = "which is invalid";
const LIST: &str = "--write-time TimeElement keeps all the periods on one element";
const REMEDY: &str = "`MUTATE DROP @xml:id`, as a last stage or on its own, takes the ids out";

/// The targets of a plan that are written as `xml:id`.
pub(crate) struct Ids {
    targets: Vec<TargetId>,
    pub sources: Vec<TypeId>,
}

impl Ids {
    pub fn of(types: &Types, plan: &Plan) -> Option<Self> {
        let is_id = |&id: &TargetId| {
            plan[id].role == Role::Attribute
                && plan[id].local(types) == "id"
                && plan[id].namespace(types) == XML_NAMESPACE
        };
        let targets: Vec<_> = plan.targets.ids().filter(is_id).collect();
        let mut sources: Vec<_> = targets.iter().map(|&id| plan[id].source).collect();
        sources.sort_unstable();
        sources.dedup();
        (!targets.is_empty()).then_some(Self { targets, sources })
    }

    /// Whether the guard may copy one, and whether one may be written for each period.
    pub fn risks<M: Meta>(&self, document: &Document<M>, plan: &Plan) -> [bool; 2] {
        let is_copied =
            |&id: &TargetId| plan[id].is_made_attribute || may_copy(&document.tree, plan, id);
        [
            self.sources.len() < self.targets.len() || self.targets.iter().any(is_copied),
            self.targets.iter().any(|&id| may_split(document, plan, id)),
        ]
    }
}

pub(crate) fn repeated_id<M: Meta>(document: &Document<M>, plan: &Plan) -> Option<Surprise> {
    let ids = Ids::of(&document.tree.types, plan)?;
    let causes = (ids.risks(document, plan), has_repeat(&document.tree, &ids.sources));
    if causes == Default::default() {
        return None;
    }
    if is_shape_alone(&document.tree) {
        return Some(repeat::<M>(None, causes, &document.context));
    }
    let id = first_repeat(|out| drop(render::write_final(document, plan, &compact(), out)))?;
    Some(repeat::<M>(Some(&id), causes, &document.context))
}

/// Says that an id is written twice, or that one may be. The causes are the `Ids::risks`, and whether
/// the input repeats one.
pub(crate) fn repeat<M: Meta>(
    id: Option<&str>,
    ([is_copied, may_split], is_in_input): ([bool; 2], bool),
    context: &M::Context,
) -> Surprise {
    let in_parts = match M::can_hide(context) {
        true => "it is written once for each audience or period",
        false => "it is written once for each period",
    };
    let causes = [
        (is_copied, "the guard copies its element"),
        (may_split, in_parts),
        (is_in_input, "the input or an earlier stage repeats it"),
    ];
    let remedy = match may_split && M::always().valid_time(context).is_some() {
        true => format!("{LIST}, and {REMEDY}"),
        false => REMEDY.to_owned(),
    };
    let causes: Vec<_> = causes.iter().filter(|cause| cause.0).map(|cause| cause.1).collect();
    let what = id.map_or("an xml:id may be".to_owned(), |id| {
        format!("the xml:id \"{}\" is", excerpt(id, 60))
    });
    Surprise {
        kind: SurpriseKind::RepeatedId,
        reason: format!("{what} written twice, {REPEATED}, because {}", causes.join(", or ")),
        remedy,
        span: 0..0,
    }
}

pub(crate) fn repeated_id_in_versions<M: Snapshot>(
    document: &Document<M>,
    identity: impl FnOnce() -> Option<Plan>,
) -> Option<Note> {
    let types = &document.tree.types;
    types.all.ids().find(|&ty| types.local(ty) == "id" && types.namespace(ty) == XML_NAMESPACE)?;
    let plan = identity()?;
    let id = first_repeat(|out| drop(document.render_versions(&plan, out, &compact())))?;
    Some(repeat_in_versions(&id))
}

pub(crate) fn repeat_in_versions(id: &str) -> Note {
    let reason = format!("the xml:id \"{}\" is written twice, {REPEATED}", excerpt(id, 60));
    Note::new(format!("{reason}, because each version is whole; {REMEDY}"))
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

/// The first id that `write` has written before. It gets an error at that point.
fn first_repeat(write: impl FnOnce(&mut dyn Write)) -> Option<String> {
    let (mut seen, mut repeat) = (Interner::default(), None);
    write(&mut Watch::new(&mut |id| {
        let is_new = !is_known(&mut seen, id);
        repeat = repeat.take().or((!is_new).then(|| String::from_utf8_lossy(id).into_owned()));
        is_new
    }));
    repeat
}

/// Takes our own output, and hands on each id in it. It fails once one is not wanted.
pub(crate) struct Watch<'a> {
    finder: Finder<'static>,
    /// The tag, comment or instruction that has begun. It is empty in text.
    markup: Vec<u8>,
    take: &'a mut dyn FnMut(&[u8]) -> bool,
}

impl<'a> Watch<'a> {
    pub fn new(take: &'a mut dyn FnMut(&[u8]) -> bool) -> Self {
        Self { finder: Finder::new(ID), markup: Vec::new(), take }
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
                if id.is_some_and(|id| !(self.take)(id)) {
                    return Err(io::ErrorKind::AlreadyExists.into());
                }
            }
        }
        self.markup.clear();
        Ok(())
    }
}

impl Write for Watch<'_> {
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
