//! Adds up the surveys of the parts.

use std::collections::{BTreeMap, HashSet};

use serde::{Deserialize, Serialize};
use xmorph_meta::Lessons;

use super::marks::Marks;
use super::survey::{Entry, Excerpt, Found, Record, Runs, Spanning};
use super::{Cuts, Sizes};
use crate::document::shape::SAMPLED;
use crate::document::unit::{Position, Spread};
use crate::document::{Earlier, Flags, Standing};
use crate::source::Ending;
use crate::support::ids::{Symbol, Table, TypeId};
use crate::types::{Name, Types};

/// What the passes of the survey have taught.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Rounds {
    /// For each pass, what each kind of time has learnt.
    pub(super) lessons: Vec<Vec<Lessons>>,
    /// The records that a sibling in another part ends, in order, once they are known.
    pub(super) endings: Option<Vec<(Position, Ending)>>,
}

impl Rounds {
    pub(super) fn endings_in(&self, part: usize) -> &[(Position, Ending)] {
        let all = self.endings.as_deref().unwrap_or_default();
        let [first, end] =
            [part, part + 1].map(|part| all.partition_point(|it| it.0.part() < part));
        &all[first..end]
    }
}

/// A tag or a whole element, with its place in the input.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Segment<T = String> {
    pub position: Position,
    pub standing: Option<Standing>,
    /// A record in a bucket is away from the siblings that end it.
    pub endings: Vec<Ending>,
    pub text: T,
}

/// All that every unit must know of the input.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Whole {
    /// Some element of the user's input has an annotation.
    pub is_annotated: bool,
    pub(super) rounds: Rounds,
    symbols: Vec<String>,
    prefixes: Vec<(u32, u32)>,
    pub(super) entries: Vec<Entry>,
    pub(super) marks: Marks,
    pub(super) frame: Vec<Segment>,
    /// Where each spanning element starts, and its flags.
    pub(super) spanning: Vec<(Position, Flags)>,
    /// For each part, the elements that are open at its start, and what they have held so far.
    pub(super) opened: Vec<Vec<(Position, Earlier)>>,
    pub(super) specimen: Vec<Segment>,
}

impl std::fmt::Debug for Whole {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Whole").field("types", &self.entries.len()).finish_non_exhaustive()
    }
}

impl Whole {
    /// What a later stage starts from, given the types of its input.
    pub(super) fn seed(&self, types: &Types) -> Self {
        Self {
            is_annotated: self.is_annotated,
            rounds: Rounds { lessons: self.rounds.lessons.clone(), endings: Some(Vec::new()) },
            symbols: types.symbols.texts().map(str::to_owned).collect(),
            prefixes: types.prefixes.iter().map(|binding| (binding.0.0, binding.1.0)).collect(),
            entries: types.all.iter().map(Entry::without_nodes).collect(),
            marks: self.marks.of_rules(),
            ..Self::default()
        }
    }

    pub(super) fn spreads(&self) -> Table<TypeId, Spread> {
        Vec::from_iter(self.entries.iter().map(|entry| entry.spread)).into()
    }

    /// The types without counts, for a reader to fill.
    pub(super) fn empty_types(&self) -> Types {
        let mut types = Types::default();
        self.symbols.iter().for_each(|text| _ = types.symbols.intern(text));
        for entry in self.entries.iter().skip(1) {
            let ty = types.child_or_new(TypeId(entry.parent), name(entry));
            types.all[ty].is_root = entry.is_root;
        }
        types
    }

    /// Replaces the counts of a unit by those of the whole.
    pub(super) fn restore_counts(&self, types: &mut Types) {
        let narrow = |count: u64| u32::try_from(count).unwrap_or(u32::MAX);
        for (ty, entry) in types.all.iter_mut().zip(&self.entries).skip(1) {
            let Runs { parents, least, most } = entry.runs;
            let least =
                if parents == self.entries[entry.parent as usize].count { least } else { 0 };
            [ty.count, ty.parents, ty.least, ty.most] =
                [entry.count, parents, least, most].map(narrow);
            (ty.bytes, ty.is_mixed) = (entry.bytes, entry.is_mixed);
        }
        types.prefixes =
            self.prefixes.iter().map(|binding| (Symbol(binding.0), Symbol(binding.1))).collect();
    }
}

fn name(entry: &Entry) -> Name {
    Name {
        namespace: Symbol(entry.namespace),
        local: Symbol(entry.local),
        is_attribute: entry.is_attribute,
    }
}

/// A spanning element whose end tag is still to come.
#[derive(Default)]
struct Open {
    ty: TypeId,
    position: Position,
    /// The index of its start tag among the tags.
    tag: usize,
    flags: Flags,
    counts: BTreeMap<TypeId, u64>,
    earlier: Earlier,
}

/// The whole, as far as its parts have been added.
pub(super) struct Sum {
    whole: Whole,
    /// Some part has stated facts.
    pub has_facts: bool,
    has_nested_annotations: bool,
    /// The input is not the output of an earlier stage.
    is_users: bool,
    sizes: Sizes,
    types: Types,
    prefixes: HashSet<(u32, u32)>,
    /// The top first.
    open: Vec<Open>,
    tags: Vec<Segment>,
    /// The records of each type that may still fit in the frame, and their size.
    small: BTreeMap<TypeId, (u64, Vec<Segment>)>,
    /// The fields that the specimen shows on each type.
    sampled_fields: Table<TypeId, u16>,
    specimen_bytes: u64,
}

impl Sum {
    pub fn new(cuts: &Cuts) -> Self {
        let mut whole = cuts.handover.as_ref().map_or_else(Whole::default, |it| it.seed.clone());
        whole.entries.resize(whole.entries.len().max(1), Entry::default());
        whole.entries[0].count = 1;
        Self {
            has_facts: false,
            has_nested_annotations: false,
            is_users: cuts.handover.is_none(),
            sizes: cuts.sizes,
            types: whole.empty_types(),
            prefixes: whole.prefixes.iter().copied().collect(),
            open: vec![Open::default()],
            tags: Vec::new(),
            small: BTreeMap::new(),
            sampled_fields: Table::default(),
            specimen_bytes: 0,
            whole,
        }
    }

    /// Whether the survey could come out otherwise if it knew these ends.
    pub fn could_change_by(&self, endings: &[(Position, Ending)]) -> bool {
        let is_new = |ending: &Ending| self.whole.marks.ending_rules >> ending.rule & 1 == 0;
        endings.iter().any(|ending| self.has_nested_annotations || is_new(&ending.1))
    }

    pub fn type_count(&self) -> usize {
        self.types.all.len() - 1
    }

    /// Adds the next part.
    pub fn add(&mut self, found: Found) {
        let (part, numbers) = (self.whole.opened.len(), self.number(&found));
        self.whole
            .opened
            .push(self.open[1..].iter().map(|open| (open.position, open.earlier)).collect());
        let segment = |excerpt: &Excerpt, standing| Segment {
            position: Position::new(part, excerpt.offset),
            standing,
            endings: Vec::new(),
            text: excerpt.text.clone(),
        };
        let (mut earlier, mut here) =
            (std::mem::take(&mut self.open).into_iter(), Vec::<Open>::new());
        let placed = |here: &[Open], (parent, standing): (usize, Standing)| {
            here.get(parent).map(|parent| parent.earlier.place(standing, parent.position))
        };
        for Spanning { ty, place, start_tag, .. } in &found.spanning {
            let open = match start_tag {
                Some(tag) => {
                    self.tags.push(segment(tag, placed(&here, *place)));
                    let (position, tag) = (Position::new(part, tag.offset), self.tags.len() - 1);
                    Open { ty: numbers[*ty as usize], position, tag, ..Open::default() }
                }
                None => earlier.next().unwrap_or_default(),
            };
            if let Some(standing) =
                self.tags.get_mut(open.tag).and_then(|tag| tag.standing.as_mut())
            {
                standing.after = standing.after.max(place.1.after);
            }
            here.push(open);
        }
        for (entry, &ty) in found.types.iter().zip(&numbers) {
            self.whole.entries[ty.0 as usize].spread.is_bulk |= entry.spread.is_bulk;
        }
        for record in &found.records {
            self.add_record(
                record,
                segment(&record.excerpt, placed(&here, record.place)),
                &numbers,
            );
        }
        for (mut open, spanning) in here.into_iter().zip(&found.spanning) {
            open.earlier.add(spanning.held);
            open.flags = open.flags.and(spanning.flags);
            spanning.counts.iter().for_each(|(&ty, count)| {
                *open.counts.entry(numbers[ty as usize]).or_default() += count
            });
            match &spanning.end_tag {
                Some(tag) => {
                    self.tags.push(segment(tag, None));
                    self.close(open);
                }
                None => self.open.push(open),
            }
        }
        self.add_counts(&found, &numbers);
        self.whole.marks.add(found.marks);
        self.has_facts |= found.has_facts;
        self.has_nested_annotations |= found.has_nested_annotations;
        self.shrink_frame();
    }

    /// The number in the whole of each of a part's types.
    fn number(&mut self, found: &Found) -> Vec<TypeId> {
        let symbols: Vec<_> =
            found.symbols.iter().map(|text| self.types.symbols.intern(text).0).collect();
        let bindings = found
            .prefixes
            .iter()
            .map(|binding| (symbols[binding.0 as usize], symbols[binding.1 as usize]));
        self.whole.prefixes.extend(bindings.filter(|&binding| self.prefixes.insert(binding)));
        let mut numbers = vec![TypeId::TOP];
        for entry in &found.types[1..] {
            let [namespace, local] =
                [entry.namespace, entry.local].map(|symbol| symbols[symbol as usize]);
            let (parent, is_attribute) = (numbers[entry.parent as usize].0, entry.is_attribute);
            let is_root = self.is_users && parent == 0;
            let empty =
                Entry { parent, namespace, local, is_attribute, is_root, ..Entry::default() };
            numbers.push(self.types.child_or_new(TypeId(parent), name(&empty)));
            self.whole.entries.resize(self.types.all.len(), empty);
        }
        self.sampled_fields.resize(self.types.all.len(), 0);
        numbers
    }

    fn add_record(&mut self, record: &Record, segment: Segment, numbers: &[TypeId]) {
        let (entries, bytes) = (&self.whole.entries, segment.text.len() as u64);
        let mut is_sample = record.is_leading;
        for sample in &record.samples {
            let ty = numbers[sample.ty as usize];
            is_sample |= entries[ty.0 as usize].count + sample.rank < SAMPLED as u64
                || sample.stated & !self.sampled_fields[ty] != 0;
            self.sampled_fields[ty] |= sample.stated;
        }
        if is_sample && self.specimen_bytes + bytes <= self.sizes.specimen {
            self.specimen_bytes += bytes;
            self.whole.specimen.push(segment.clone());
        }
        let ty = numbers[record.ty as usize];
        if !entries[ty.0 as usize].spread.is_bulk {
            let small = self.small.entry(ty).or_default();
            small.0 += bytes;
            small.1.push(segment);
        }
    }

    fn add_counts(&mut self, found: &Found, numbers: &[TypeId]) {
        for (entry, ty) in found.types.iter().zip(numbers).skip(1) {
            let all = &mut self.whole.entries[ty.0 as usize];
            (all.count, all.bytes) = (all.count + entry.count, all.bytes + entry.bytes);
            (all.runs, all.is_mixed) = (all.runs.and(entry.runs), all.is_mixed || entry.is_mixed);
            all.spread.spans |= entry.spread.spans;
            all.spread.has_carried_annotation |= entry.spread.has_carried_annotation;
            all.spread.flags = all.spread.flags.and(entry.spread.flags);
        }
    }

    /// Takes the largest types out of the frame until the rest fit.
    fn shrink_frame(&mut self) {
        let entries = &mut self.whole.entries;
        self.small.retain(|ty, _| !entries[ty.0 as usize].spread.is_bulk);
        let mut bytes: u64 = self.small.values().map(|small| small.0).sum();
        while let Some((&ty, _)) =
            self.small.iter().max_by_key(|small| small.1.0).filter(|_| bytes > self.sizes.frame)
        {
            bytes -= self.small.remove(&ty).map_or(0, |small| small.0);
            entries[ty.0 as usize].spread.is_bulk = true;
        }
    }

    fn close(&mut self, Open { ty, position, flags, counts, .. }: Open) {
        let entries = &mut self.whole.entries;
        for (child, count) in counts.into_iter().filter(|count| count.1 > 0) {
            entries[child.0 as usize].runs =
                entries[child.0 as usize].runs.and(Runs::of_one(count));
        }
        if ty != TypeId::TOP {
            entries[ty.0 as usize].spread.has_cut_text |= flags.has(Flags::OWN_CONTENT);
            // What is layout in one part is text if another part has text.
            let blanks = Flags::LAYOUT.and(Flags::BLANK).when(flags.has(Flags::TEXT));
            self.whole.spanning.push((
                position,
                flags.without(blanks.and(Flags::CLEAN_TEXT).and(Flags::VERBATIM)),
            ));
        }
    }

    pub fn finish(mut self, rounds: Rounds) -> Whole {
        std::mem::take(&mut self.open).into_iter().for_each(|top| self.close(top));
        let mut whole = self.whole;
        whole.entries[0].spread.spans = true;
        self.small.keys().for_each(|ty| whole.entries[ty.0 as usize].spread.is_in_frame = true);
        whole.symbols = self.types.symbols.texts().map(str::to_owned).collect();
        whole.frame = self
            .tags
            .into_iter()
            .chain(self.small.into_values().flat_map(|small| small.1))
            .collect();
        whole.frame.sort_by_key(|segment| segment.position);
        whole.spanning.sort_by_key(|spanning| spanning.0);
        let in_frame =
            |at| whole.frame.binary_search_by_key(&at, |segment| segment.position).is_ok();
        whole.specimen.retain(|segment| !in_frame(segment.position));
        Whole { rounds, is_annotated: whole.is_annotated || whole.marks.fields != 0, ..whole }
    }
}
