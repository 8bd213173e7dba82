//! What only shows when like things from all the units lie side by side: the start that ends a record,
//! and an `xml:id` that is written twice. Units state *facts* in sorted runs, and one look at their
//! merge *sifts* them for the little that the units could not know.

use serde::{Deserialize, Serialize};

use super::runs::{Merge, Run, from_bytes, push_value};
use super::{Cuts, Sizes};
use crate::document::carriers::Succession;
use crate::document::unit::Position;
use crate::error::Result;
use crate::render::pieces::Slots;
use crate::source::Ending;

/// Where a piece of the output stands, and something in it.
type Place = (Vec<u8>, usize);

#[derive(Serialize, Deserialize)]
enum Fact {
    /// A record's start, and what its own part takes to end it.
    Start {
        position: Position,
        instant: Vec<u8>,
        text: String,
        ending: Ending,
    },
    WrittenId(String, Place),
    ReadId,
}

/// The facts of one unit. Those on one *subject* go to one slot, and follow each other there.
pub(super) struct Facts {
    slots: Slots,
    entries: Vec<(Vec<u8>, usize, Fact)>,
}

impl Facts {
    pub fn new(cuts: &Cuts) -> Self {
        Self { slots: Slots { count: cuts.slot_count(), own: 0..0 }, entries: Vec::new() }
    }

    fn add(&mut self, subject: &impl Serialize, order: impl Iterator<Item = u8>, fact: Fact) {
        let mut key = vec![0; 4];
        push_value(subject, &mut key);
        let slot = self.slots.of_key(&key);
        key[..4].copy_from_slice(&slot.to_be_bytes());
        let subject_length = key.len();
        key.extend(order);
        self.entries.push((key, subject_length, fact));
    }

    /// `siblings` is the same for all the records that may end each other, whatever their keys.
    pub fn add_start(&mut self, siblings: impl Serialize, position: Position, of: Succession<'_>) {
        let (instant, subject) =
            (of.instant.to_ordered_bytes().to_vec(), (0_u8, siblings, of.ending.rule, of.key));
        // The latest comes first, so that each record follows the one that ends it.
        let order =
            [&instant[..], &position.0.to_be_bytes()].concat().into_iter().map(|byte| !byte);
        let fact = Fact::Start { position, instant, text: of.start.to_owned(), ending: of.ending };
        self.add(&subject, order, fact);
    }

    pub fn add_written_id(&mut self, id: &[u8], place: Place) {
        let fact = Fact::WrittenId(String::from_utf8_lossy(id).into_owned(), place);
        self.add(&(1_u8, id.trim_ascii()), std::iter::empty(), fact);
    }

    pub fn add_read_id(&mut self, id: &str) {
        self.add(&(2_u8, id.trim_ascii()), std::iter::empty(), Fact::ReadId);
    }

    pub fn into_run(mut self) -> Run {
        self.entries.sort_unstable_by(|one, other| one.0.cmp(&other.0));
        let mut run = Run::default();
        for (key, subject_length, fact) in self.entries {
            run.push_with(&key, |body| push_value(&(subject_length, fact), body));
        }
        run
    }
}

/// What some facts come to.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Sifted {
    /// The records that a sibling in another part ends. Past their room, the rest are left out.
    pub(super) endings: Vec<(Position, Ending)>,
    /// The first place at which the output has an id for the second time, and that id.
    pub(super) repeated_id: Option<(Place, String)>,
    pub(super) has_repeat_in_input: bool,
}

/// What the facts on one subject have said so far.
#[derive(Default)]
struct Subject {
    key: Vec<u8>,
    is_known: bool,
    /// The instant and the text of the latest start.
    start: Option<(Vec<u8>, String)>,
    /// The start that ends those at that instant.
    next: Option<String>,
    first_id: Option<(Place, String)>,
}

impl Sifted {
    /// Every unit holds all the endings, so there may be so many at most.
    pub(super) fn room(sizes: Sizes) -> usize {
        const BYTES_PER_ENDING: u64 = 128;
        (sizes.endings / BYTES_PER_ENDING) as usize
    }

    /// Sifts all the facts of some slots.
    pub fn of(facts: &mut Merge<'_>, sizes: Sizes) -> Result<Self> {
        let (mut all, mut subject) = (Self::default(), Subject::default());
        let (mut key, mut body) = (Vec::new(), Vec::new());
        while let Some(next) = facts.next_key().filter(|_| all.endings.len() <= Self::room(sizes)) {
            next.clone_into(&mut key);
            body.clear();
            facts.take_body(&mut body)?;
            let (length, fact): (usize, Fact) = from_bytes(&body)?;
            if subject.key != key[..length] {
                subject = Subject { key: key[..length].to_vec(), ..Subject::default() };
            }
            all.take(fact, &mut subject);
        }
        Ok(all)
    }

    fn take(&mut self, fact: Fact, subject: &mut Subject) {
        let is_repeat = std::mem::replace(&mut subject.is_known, true);
        match fact {
            Fact::Start { position, instant, text, ending } => {
                if let Some((_, later)) = subject.start.take().filter(|start| start.0 != instant) {
                    subject.next = Some(later);
                }
                subject.start = Some((instant, text));
                if ending.next != subject.next {
                    self.endings.push((position, Ending { next: subject.next.clone(), ..ending }));
                }
            }
            Fact::WrittenId(id, place) => {
                let mut both = [subject.first_id.take(), Some((place, id))];
                both.sort_by(|one, other| one.is_none().cmp(&other.is_none()).then(one.cmp(other)));
                let [first, second] = both;
                subject.first_id = first;
                self.repeated_id = self.repeated_id.take().into_iter().chain(second).min();
            }
            Fact::ReadId => self.has_repeat_in_input |= is_repeat,
        }
    }

    /// Adds what the facts of other slots come to.
    pub fn add(&mut self, other: Self) {
        self.endings.extend(other.endings);
        self.repeated_id = self.repeated_id.take().into_iter().chain(other.repeated_id).min();
        self.has_repeat_in_input |= other.has_repeat_in_input;
    }
}
