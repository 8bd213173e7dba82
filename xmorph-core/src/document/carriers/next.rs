//! `next()`: for each element, the least later start among its siblings of the same type and key.

use std::borrow::Cow;
use std::convert::Infallible;

use xmorph_meta::{Holder, Instant, MAX_FIELDS, Meta, Part, Reading};

use super::{Found, Rule};
use crate::document::columns::Flags;
use crate::document::tree::Tree;
use crate::source::Ending;
use crate::support::ids::{ElementId, TypeId};
use crate::support::interner::Interner;
use crate::support::parallel;
use crate::xml::tag::Attributes;

/// An element that a sibling may end.
pub(crate) struct Succession<'a> {
    pub id: ElementId,
    pub start: &'a str,
    pub instant: Instant,
    /// It is `None` if the element lacks the key, or the rule has none.
    pub key: Option<&'a str>,
    /// As far as this tree knows.
    pub ending: Ending,
}

/// Hands `each` those of the elements with a start that are `wanted`, one rule after another.
pub(crate) fn successions<M: Meta>(
    (tree, context): (&Tree, &M::Context),
    wanted: impl Fn(ElementId) -> bool,
    mut each: impl FnMut(Succession<'_>),
) {
    for rule in &tree.carriers.rules {
        let Some(holder) = next_holder(rule) else { continue };
        let Starts(starts) = Starts::of::<M>(tree, rule, &rule.leads(&tree.types), context);
        for start in starts.iter().filter(|start| start.id != GIVEN && wanted(start.id)) {
            let instant = instant_of::<M>(tree, rule, (start.holder.into(), &start.text), context);
            let Some(instant) = instant else { continue };
            let key = key_of(tree, holder, start.id);
            let next = start.next.map(|next| starts[next as usize].text.to_string());
            each(Succession {
                id: start.id,
                start: &start.text,
                instant,
                key: (!key.is_empty()).then(|| key.trim()),
                ending: Ending { rule: rule.first, next },
            });
        }
    }
}

fn next_holder(rule: &Rule) -> Option<&Holder> {
    rule.spec.holders().last().filter(|last| last.part == Part::Next)
}

/// The element of a start that is not in the tree.
const GIVEN: ElementId = ElementId(u32::MAX);

struct Start<'a> {
    id: ElementId,
    text: Cow<'a, str>,
    holder: u8,
    /// The index of the start that ends this one.
    next: Option<u32>,
}

/// The starts of one rule, in document order.
#[derive(Default)]
pub(super) struct Starts<'a>(Vec<Start<'a>>);

/// What an element's start is sorted by: its parent, type and key, and then the instant.
type Order = ((ElementId, TypeId, u32), Instant, u32);

impl<'a> Starts<'a> {
    /// A start that cannot be read is left out here, and reported when its own element is read.
    pub fn of<M: Meta>(tree: &'a Tree, rule: &Rule, leads: &[bool], context: &M::Context) -> Self {
        let Some(key) = next_holder(rule) else { return Self::default() };
        let (mut starts, mut order, mut keys) =
            (Vec::new(), Vec::<Order>::new(), Interner::default());
        let worker = || {
            let mut found = Found::default();
            move |job, out: &mut Vec<(Start<'a>, Instant, Cow<'a, str>)>| {
                let may_have = |&id: &ElementId| {
                    leads[tree.type_of(id).0 as usize]
                        || !(rule.is_read_only || tree.flags(id).has(Flags::VERBATIM))
                };
                for id in super::read::elements_of(tree, job).filter(may_have) {
                    let Some((holder, text)) = start_of(tree, rule, id, &mut found) else {
                        continue;
                    };
                    let Some(instant) = instant_of::<M>(tree, rule, (holder, &text), context)
                    else {
                        continue;
                    };
                    out.push((
                        Start { id, text, holder: holder as u8, next: None },
                        instant,
                        key_of(tree, key, id),
                    ));
                }
            }
        };
        let Ok(()) = parallel::in_order(super::read::jobs(tree), worker, |_, found| {
            for (start, instant, key) in found.drain(..) {
                let key =
                    if key.is_empty() { u32::MAX } else { keys.intern(key.trim().as_bytes()) };
                order.push((
                    (tree.parent(start.id), tree.type_of(start.id), key),
                    instant,
                    starts.len() as u32,
                ));
                starts.push(start);
            }
            Ok::<_, Infallible>(())
        });
        order.sort_unstable();
        let mut later: Option<&Order> = None;
        for pair in order.windows(2).rev() {
            let (this, following) = (&pair[0], &pair[1]);
            later = Some(following)
                .filter(|_| following.1 > this.1)
                .or(later)
                .filter(|next| next.0 == this.0 && following.0 == this.0);
            starts[this.2 as usize].next = later.map(|next| next.2);
        }
        let mut starts = Self(starts);
        let given = tree.source.endings.iter().filter(|given| given.1.rule == rule.first);
        given.for_each(|(offset, ending)| starts.set_ending(tree.element_at(*offset), ending));
        starts
    }

    fn set_ending(&mut self, id: Option<ElementId>, ending: &'a Ending) {
        let index = id.and_then(|id| self.0.binary_search_by_key(&id, |start| start.id).ok());
        let Some(index) = index else { return };
        self.0[index].next = ending.next.as_deref().map(|text| {
            self.0.push(Start { id: GIVEN, text: text.into(), holder: 0, next: None });
            self.0.len() as u32 - 1
        });
    }

    /// The index from which `of_element` finds the elements from `first` on.
    pub fn seek(&self, first: ElementId) -> usize {
        self.0.partition_point(|start| start.id < first)
    }

    /// An element's start with its holder, and the start that ends it. Elements must be asked for in
    /// document order.
    #[inline]
    pub fn of_element(
        &self,
        id: ElementId,
        cursor: &mut usize,
    ) -> Option<((usize, &str), Option<&str>)> {
        let start = self.0.get(*cursor).filter(|start| start.id == id)?;
        *cursor += 1;
        let next = start.next.map(|next| &*self.0[next as usize].text);
        Some(((start.holder.into(), &start.text), next))
    }
}

/// The first alternative of the start that the element has.
fn start_of<'a>(
    tree: &'a Tree,
    rule: &Rule,
    id: ElementId,
    found: &mut Found<'a>,
) -> Option<(usize, Cow<'a, str>)> {
    rule.applies_to(tree.types.local(tree.type_of(id))).then_some(())?;
    found.find(tree, rule, id);
    let mut starts = rule.holders(u16::MAX).filter(|(_, holder)| holder.part == Part::Start);
    starts.find_map(|(index, holder)| match rule.walked >> index & 1 {
        0 => Some((index, attribute(tree, id, holder.attribute.as_ref()?)?)),
        _ => Some((index, found.values.iter().find(|value| value.holder == index)?.text.clone())),
    })
}

fn instant_of<M: Meta>(
    tree: &Tree,
    rule: &Rule,
    (holder, text): (usize, &str),
    context: &M::Context,
) -> Option<Instant> {
    let mut texts = [None; MAX_FIELDS];
    texts[rule.first + holder] = Some(text);
    let mut value = M::always();
    value.read_in_place(Reading::new(&texts[..tree.fields.len()]), context).ok()?;
    // Transaction time comes first among the kinds, so the extent is its own.
    let valid = value.valid_time(context).filter(|_| rule.flag == "--time");
    Some(valid.map_or_else(|| value.extent(), |time| time.extent()).start())
        .filter(|start| !start.is_open())
}

fn attribute<'a>(tree: &'a Tree, id: ElementId, name: &str) -> Option<Cow<'a, str>> {
    Some(Attributes::of(tree.text(), tree.start(id)).find(|found| found.name == name)?.value())
}

/// It is empty for an element that lacks the key.
fn key_of<'a>(tree: &'a Tree, key: &Holder, id: ElementId) -> Cow<'a, str> {
    let down = |id, step: &String| {
        tree.children(id).find(|&child| tree.types.local(tree.type_of(child)) == step)
    };
    let text = key.steps.iter().try_fold(id, down).and_then(|holder| match &key.attribute {
        Some(name) => attribute(tree, holder, name),
        None => (!key.steps.is_empty()).then(|| tree.element(holder).text()),
    });
    text.unwrap_or_default()
}
