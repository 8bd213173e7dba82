//! One pass over a document that collects its types, templates, values and periods.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};

use xmorph_core::{Content, Document, Node};
use xmorph_meta::Part;

use super::clocks::Sightings;
use super::forms::{self, Forms};
use super::holders::{Holders, TimeField};
use super::runs::runs;
use super::tally::Tally;
use crate::twin::chances::number_in;
use crate::twin::model::{Element, Item, Template};

/// One type of element.
#[derive(Default)]
pub(super) struct Kind<'a> {
    pub element: Element,
    pub parent: Option<usize>,
    default_namespace: &'a str,
    templates: [BTreeMap<Template, u32>; 2],
}

impl Kind<'_> {
    pub fn element(self) -> Element {
        let weighted =
            |all: BTreeMap<_, _>| all.into_iter().map(|(one, count)| (count, one)).collect();
        let [mut others, mut lasts] = self.templates;
        if lasts.is_empty() {
            lasts.append(&mut others);
        }
        Element { templates: [others, lasts].map(weighted), ..self.element }
    }
}

/// One slot.
pub(super) struct Seen<'a> {
    /// Its first attribute, or the first element that has this text.
    pub node: Node<'a>,
    pub name: String,
    pub count: u64,
    pub bytes: u64,
    pub found: Found<'a>,
}

pub(super) enum Found<'a> {
    Data(Tally<'a>),
    Time { clock: usize, is_end: bool, field: TimeField<'a>, forms: Forms },
    Chances { tally: Tally<'a>, ratios: Vec<f64> },
}

impl<'a> Seen<'a> {
    pub fn tally(&self) -> Option<&Tally<'a>> {
        match &self.found {
            Found::Data(tally) => Some(tally),
            _ => None,
        }
    }
}

/// An element that is open. Its number is its index in `places`.
struct Open {
    kind: usize,
    number: usize,
    chance: Option<f64>,
}

/// Where an element stands.
pub(super) struct Place {
    pub parent: Option<usize>,
    pub is_last: bool,
}

/// A parent's kind, a namespace and a local name. Text has no name.
type Key<'a> = (Option<usize>, &'a str, &'a str);

pub(super) struct Survey<'a> {
    holders: &'a Holders,
    pub kinds: Vec<Kind<'a>>,
    pub slots: Vec<Seen<'a>>,
    pub clocks: Vec<Sightings>,
    pub places: Vec<Place>,
    pub namespaces: Vec<(String, String)>,
    kind_of: HashMap<Key<'a>, usize>,
    slot_of: HashMap<Key<'a>, usize>,
    open: Vec<Open>,
    /// The local names of the open elements.
    path: Vec<&'a str>,
}

impl<'a> Survey<'a> {
    /// Roots that have another name than the first are left out.
    pub fn of(data: &'a Document<()>, holders: &'a Holders) -> Self {
        let mut survey = Self {
            holders,
            kinds: Vec::new(),
            slots: Vec::new(),
            clocks: Vec::new(),
            places: Vec::new(),
            namespaces: Vec::new(),
            kind_of: HashMap::new(),
            slot_of: HashMap::new(),
            open: Vec::new(),
            path: Vec::new(),
        };
        let first = data.roots().next().map(Node::path);
        for root in data.roots().filter(|root| Some(root.path()) == first) {
            let kind = survey.kind(root);
            survey.visit(root, kind, true);
        }
        survey
    }

    fn visit(&mut self, node: Node<'a>, kind: usize, is_last: bool) {
        let (parent, number) = (self.open.last(), self.places.len());
        self.places.push(Place { parent: parent.map(|parent| parent.number), is_last });
        self.open.push(Open { kind, number, chance: parent.and_then(|parent| parent.chance) });
        self.path.push(node.name());
        let attributes = node.attributes().map(|found| self.add(found, found.text())).collect();

        let (is_leaf, mut content) = (node.children().next().is_none(), Vec::new());
        for part in node.contents() {
            match (part, content.last_mut()) {
                (Content::Element(child), _) => {
                    content.push((Some((child, self.kind(child))), Cow::from("")))
                }
                (Content::Text(text), Some((None, before))) => *before += text,
                (Content::Text(text), _) => content.push((None, text)),
                _ => {}
            }
        }
        // The same test of what is last as a twin's walk makes, so that the counts agree.
        let shape =
            content.iter().map(|part| part.0.map_or(Item::Text(0), |child| Item::Element(child.1)));
        let mut items: Vec<_> = shape.collect();
        let lasts = lasts(&items);
        for (index, (child, text)) in content.into_iter().enumerate() {
            match child {
                Some((child, kind)) => {
                    stacker::maybe_grow(256 << 10, 8 << 20, || {
                        self.visit(child, kind, lasts[index])
                    });
                }
                None => {
                    self.kinds[kind].element.has_text = true;
                    let is_padded = is_leaf
                        && text.trim_ascii().len() < text.len()
                        && !text.trim_ascii().is_empty();
                    let text = if is_padded { text.trim_ascii().to_owned().into() } else { text };
                    items[index] = Item::Text(self.add(node, text));
                }
            }
        }
        let template = Template { attributes, content: runs(&items) };
        *self.kinds[kind].templates[usize::from(is_last)].entry(template).or_default() += 1;
        self.open.pop();
        self.path.pop();
    }

    fn kind(&mut self, node: Node<'a>) -> usize {
        let (parent, next) = (self.open.last().map(|open| open.kind), self.kinds.len());
        let kind = *self.kind_of.entry((parent, node.namespace(), node.name())).or_insert(next);
        if kind == next {
            let inherited = parent.map_or("", |parent| self.kinds[parent].default_namespace);
            let default_namespace =
                if node.prefix().is_empty() { node.namespace() } else { inherited };
            let xmlns = (default_namespace != inherited).then(|| default_namespace.to_owned());
            let element = Element { name: self.spell(node), xmlns, ..Element::default() };
            self.kinds.push(Kind { element, parent, default_namespace, ..Kind::default() });
        }
        kind
    }

    /// A node's name, with a prefix that the root declares.
    fn spell(&mut self, node: Node<'_>) -> String {
        let (mut prefix, namespace) = (node.prefix().to_owned(), node.namespace());
        if prefix.is_empty() {
            return node.name().to_owned();
        }
        while self.namespaces.iter().any(|known| known.0 == prefix && known.1 != namespace) {
            prefix.push('_');
        }
        if prefix != "xml" && self.namespaces.iter().all(|known| known.0 != prefix) {
            self.namespaces.push((prefix.clone(), namespace.to_owned()));
        }
        format!("{prefix}:{}", node.name())
    }

    /// Adds the value of an attribute, or some text of an element, and gives its slot.
    fn add(&mut self, node: Node<'a>, value: Cow<'a, str>) -> usize {
        let (depth, next) = (self.open.len() - 1, self.slots.len());
        let (namespace, name) =
            if node.is_attribute() { (node.namespace(), node.name()) } else { ("", "") };
        let slot =
            *self.slot_of.entry((Some(self.open[depth].kind), namespace, name)).or_insert(next);
        if slot == next {
            let name = if node.is_attribute() { self.spell(node) } else { String::new() };
            let found = self.role(Some(&*name).filter(|name| !name.is_empty()));
            self.slots.push(Seen { node, name, count: 0, bytes: 0, found });
        }
        let seen = &mut self.slots[slot];
        seen.count += 1;
        seen.bytes += value.len() as u64;
        match &mut seen.found {
            Found::Data(tally) => tally.add(value, 1),
            Found::Chances { tally, ratios } => {
                let number = number_in(&value);
                let ancestor = std::mem::replace(&mut self.open[depth].chance, number);
                ratios.extend(
                    number
                        .zip(ancestor.filter(|&above| above > 0.0))
                        .map(|(own, above)| own / above),
                );
                tally.add(value, 1);
            }
            Found::Time { clock, field, forms, .. } => {
                let owner = depth - field.holder.steps.len();
                let carrier = self.open[owner + field.spec.carrier().len()].number;
                let read = forms::read(&self.holders.times[field.context], field, value.trim());
                // What cannot be read is left out, so that the twin can be read.
                if let Some((form, bounds)) = read {
                    self.clocks[*clock].add((self.open[owner].number, carrier), &form, bounds);
                    forms.add(form);
                }
            }
        }
        slot
    }

    /// What a new slot of the innermost open element is for.
    fn role(&mut self, attribute: Option<&str>) -> Found<'a> {
        let Some(field) = self.holders.time_field(&self.path, attribute) else {
            return match self.holders.is_chance(&self.path, attribute) {
                true => Found::Chances { tally: Tally::default(), ratios: Vec::new() },
                false => Found::Data(Tally::default()),
            };
        };
        let depth = self.open.len() - 1 - field.holder.steps.len();
        let owner = self.open[depth].kind;
        let mut known = self.kinds[owner].element.clocks.iter().copied();
        let clock =
            known.find(|&clock| self.clocks[clock].context == field.context).unwrap_or_else(|| {
                self.clocks.push(Sightings::new(owner, field.context));
                self.clocks.len() - 1
            });
        let carrier = self.open[depth + field.spec.carrier().len()].kind;
        let element = &mut self.kinds[carrier].element;
        if carrier != owner && !element.carries.contains(&clock) {
            element.carries.push(clock);
        }
        let clocks = &mut self.kinds[owner].element.clocks;
        clocks.extend(Some(clock).filter(|clock| !clocks.contains(clock)));
        Found::Time {
            clock,
            is_end: field.holder.part == Part::End,
            field,
            forms: Forms::default(),
        }
    }
}

/// For each item, whether it is in the last round of its run, and the next is not of its type.
fn lasts(items: &[Item]) -> Vec<bool> {
    let mut lasts = Vec::with_capacity(items.len());
    for run in runs(items) {
        let before = run.rounds.iter().map(|round| round.0 as usize * round.1.len()).sum();
        lasts.extend(std::iter::repeat_n(false, before));
        lasts.extend(
            (0..run.last.len()).map(|index| run.last.get(index + 1) != Some(&run.last[index])),
        );
    }
    lasts
}
