//! A document's shape, in a form that can be kept without its nodes.

use std::collections::{BTreeSet, HashMap};

use serde::{Deserialize, Serialize};
use xmorph_meta::{DateSurvey, Snapshot};

use crate::document::Document;
use crate::document::carriers::name_of;
use crate::document::shape::{SAMPLED, hints, sample_values};
use crate::render::around_roots;
use crate::source::WholeShape;
use crate::support::ids::{Id, TypeId};
use crate::support::words::excerpt;
use crate::types::{Name, Types};

/// A sample need only be long enough to be shown, or to be seen to be a time.
const SAMPLE_CHARS: usize = 2000;

/// All that is known of a document apart from its elements. Its JSON is part of the store's format.
///
/// Types are numbered from 1, each after its parent.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Outline {
    pub(super) types: Vec<Entry>,
    /// In the order of the source, which is the order in which declarations are written.
    symbols: Vec<String>,
    prefixes: Vec<(String, String)>,
    /// The names of the annotations' attributes that occur.
    annotations: BTreeSet<String>,
    around: [String; 2],
    pub(super) bytes: u64,
    has_dates: bool,
    has_transaction_dates: bool,
    /// The input spells times in ways that make the spelling of one depend on the others.
    has_irregular_times: bool,
    /// Whether the times that are bare numbers include a compact stamp, and anything else. Older
    /// stores do not say.
    #[serde(default)]
    kinds_of_number: Option<[bool; 2]>,
    /// The pairs of ordinary attributes in which each end is the next start.
    #[serde(default)]
    handovers: BTreeSet<Vec<String>>,
    #[serde(default)]
    has_layout: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Entry {
    parent: u32,
    namespace: String,
    local: String,
    is_attribute: bool,
    count: u32,
    parents: u32,
    least: u32,
    most: u32,
    bytes: u64,
    is_mixed: bool,
    pub is_numeric: bool,
    /// No value is a date or a compact stamp. Older stores do not say.
    #[serde(default)]
    pub lacks_dates: bool,
    pub samples: Vec<String>,
}

impl Outline {
    /// Every type is taken to be numeric, and to lack dates, until its values have been seen.
    pub(super) fn of<M: Snapshot>(document: &Document<M>) -> Self {
        let (tree, types) = (&*document.tree, &document.tree.types);
        let entry = |id: TypeId| {
            let (ty, is_attribute) = (&types[id], types.is_attribute(id));
            let sample = |value: std::borrow::Cow<'_, str>| match is_attribute {
                true => value.chars().take(SAMPLE_CHARS).collect(),
                false => excerpt(&value, 60),
            };
            Entry {
                parent: ty.parent.0,
                namespace: types.namespace(id).to_owned(),
                local: types.local(id).to_owned(),
                is_attribute,
                count: ty.count,
                parents: ty.parents,
                least: ty.least,
                most: ty.most,
                bytes: ty.bytes,
                is_mixed: ty.is_mixed,
                is_numeric: true,
                lacks_dates: true,
                samples: sample_values(tree, id).map(sample).collect(),
            }
        };
        let root = document.roots().next().map_or(0, |root| tree.start(root.id));
        let mut around = [String::new(), String::new()];
        for misc in around_roots(tree) {
            around[usize::from(misc.start > root)].push_str(&tree.text()[misc]);
        }
        let text = |symbol| types.symbols[symbol].to_owned();
        let fields = tree.fields.iter().enumerate();
        let found = fields.filter(|(index, _)| document.annotations.found >> index & 1 == 1);
        let times = M::time_contexts(document.context());
        // Stamps are dates only if those of the other documents are too, so each reading decides.
        let has_dates = |kind| {
            times.iter().any(|t| t.is_transaction() == kind && t.has_dates() && !t.has_stamps())
        };
        let handovers = hints(tree).into_iter().filter(|hint| hint.hands_over);
        Self {
            types: types.all.ids().skip(1).map(entry).collect(),
            symbols: types.symbols.texts().map(str::to_owned).collect(),
            prefixes: types.prefixes.iter().map(|pair| (text(pair.0), text(pair.1))).collect(),
            annotations: found.map(|(_, field)| name_of(field)).collect(),
            around,
            bytes: tree.text().len() as u64,
            has_dates: has_dates(false),
            has_transaction_dates: has_dates(true),
            has_irregular_times: !tree.carriers.rules.is_empty()
                || times.iter().any(|time| time.has_irregular_spellings()),
            kinds_of_number: Some(
                [0, 1].map(|kind| times.iter().any(|time| time.kinds_of_number()[kind])),
            ),
            handovers: handovers.map(|hint| hint.attributes).collect(),
            has_layout: true,
        }
    }

    /// Whether its records say where the source had layout. Those of format 1 do not.
    pub fn has_layout(&self) -> bool {
        self.has_layout
    }

    /// The size of the XML that it was made from.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// Whether valid time, and transaction time, have a date that is no bare integer, so that bare integers are years.
    pub fn has_dates(&self) -> [bool; 2] {
        [self.has_dates, self.has_transaction_dates]
    }

    /// The comments and processing instructions before the root, and after it.
    pub fn around_root(&self) -> [&str; 2] {
        [&self.around[0], &self.around[1]]
    }

    /// Whether an attribute that is no annotation has this local name.
    pub fn has_attribute(&self, local: &str) -> bool {
        self.types.iter().any(|entry| entry.is_attribute && entry.local == local)
    }

    /// The number of each type of element, and how many elements it has.
    pub fn element_types(&self) -> impl Iterator<Item = (u32, u64)> {
        let elements = (1..).zip(&self.types).filter(|(_, entry)| !entry.is_attribute);
        elements.map(|(number, entry)| (number, entry.count.into()))
    }

    /// Adds a document as the next sibling. Returns the new number of each of its types, after a 0.
    pub fn append(&mut self, other: &Self) -> Vec<u32> {
        let known = if self.types.is_empty() { Some([false; 2]) } else { self.kinds_of_number };
        self.kinds_of_number = known
            .zip(other.kinds_of_number)
            .map(|(these, those)| [0, 1].map(|kind| these[kind] | those[kind]));
        self.handovers.extend(other.handovers.iter().cloned());
        let key = |e: &Entry| (e.parent, e.namespace.clone(), e.local.clone(), e.is_attribute);
        let known: HashMap<_, u32> = self.types.iter().map(key).zip(1..).collect();
        let mut numbers = vec![0];
        for entry in &other.types {
            let parent = numbers.get(entry.parent as usize).copied().unwrap_or(0);
            let entry = Entry { parent, ..entry.clone() };
            let found = known.get(&key(&entry)).copied();
            match found {
                Some(number) => self.types[number as usize - 1].add(entry),
                None => self.types.push(entry),
            }
            numbers.push(found.unwrap_or(self.types.len() as u32));
        }
        self.symbols.extend_from_slice(&other.symbols);
        self.prefixes.extend_from_slice(&other.prefixes);
        self.annotations.extend(other.annotations.iter().cloned());
        self.bytes += other.bytes;
        self.has_dates |= other.has_dates;
        self.has_transaction_dates |= other.has_transaction_dates;
        self.has_irregular_times |= other.has_irregular_times;
        numbers
    }

    /// Whether a part could take its times for compact stamps where the whole does not, or the reverse.
    fn has_doubtful_stamps(&self) -> bool {
        let may_have_time = self.annotations.iter().any(|name| name != "Probabilistic");
        let may_have_numbers = may_have_time && !self.has_dates;
        self.kinds_of_number.map_or(may_have_numbers, |kinds| kinds == [true; 2])
    }
}

impl WholeShape for Outline {
    fn empty_types(&self) -> Types {
        let mut types = Types::default();
        for text in &self.symbols {
            types.symbols.intern(text);
        }
        for entry in &self.types {
            let [namespace, local] =
                [&entry.namespace, &entry.local].map(|text| types.symbols.intern(text));
            let name = Name { namespace, local, is_attribute: entry.is_attribute };
            types.child_or_new(TypeId(entry.parent), name);
        }
        types
    }

    fn restore_counts(&self, types: &mut Types) {
        for (id, entry) in types.all.ids().skip(1).zip(&self.types) {
            let possible_parents = types.all[TypeId(entry.parent)].count;
            let ty = &mut types.all[id];
            (ty.count, ty.parents, ty.most) = (entry.count, entry.parents, entry.most);
            (ty.bytes, ty.is_mixed) = (entry.bytes, entry.is_mixed);
            ty.least = if entry.parents == possible_parents { entry.least } else { 0 };
        }
        let mut seen = BTreeSet::new();
        let bindings = self.prefixes.iter().filter(|&binding| seen.insert(binding));
        types.prefixes = bindings
            .map(|(prefix, uri)| (types.symbols.intern(prefix), types.symbols.intern(uri)))
            .collect();
    }

    fn may_hold_dates(&self, ty: TypeId) -> bool {
        self.types.get(ty.index().wrapping_sub(1)).is_some_and(|entry| {
            let are_plain =
                entry.is_numeric && !DateSurvey::from_iter(&entry.samples).could_be_stamps();
            !entry.lacks_dates && !are_plain
        })
    }

    fn is_annotated_with(&self, attribute: &str) -> bool {
        self.annotations.contains(attribute)
    }

    fn hands_over(&self, pair: [&str; 2]) -> bool {
        self.handovers.iter().any(|known| *known == pair)
    }

    fn samples(&self, ty: TypeId) -> &[String] {
        self.types.get(ty.index() - 1).map_or(&[], |entry| &entry.samples)
    }

    fn is_numeric(&self, ty: TypeId) -> bool {
        self.types.get(ty.index().wrapping_sub(1)).is_some_and(|entry| entry.is_numeric)
    }

    fn has_dates(&self) -> [bool; 2] {
        Self::has_dates(self)
    }

    fn has_interdependent_times(&self) -> bool {
        self.has_irregular_times || self.has_doubtful_stamps()
    }
}

impl Entry {
    fn add(&mut self, other: Self) {
        self.count = self.count.saturating_add(other.count);
        if self.parent == 0 {
            (self.least, self.most) = (self.count, self.count);
        } else {
            self.parents = self.parents.saturating_add(other.parents);
            (self.least, self.most) = (self.least.min(other.least), self.most.max(other.most));
        }
        self.bytes += other.bytes;
        self.is_mixed |= other.is_mixed;
        self.is_numeric &= other.is_numeric;
        self.lacks_dates &= other.lacks_dates;
        self.samples.extend(other.samples);
        self.samples.truncate(SAMPLED);
    }
}
