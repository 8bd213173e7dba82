//! What reading has taught a context, for a document whose parts are read one by one.

use std::collections::BTreeMap;
use std::sync::PoisonError;
use std::sync::atomic::Ordering::Relaxed;

use serde::{Deserialize, Serialize};

use super::scale::PLAIN_NUMBERS;
use super::spelling::{Bound, Spelling};
use super::{Instant, TimeContext};

/// What some parts of a document have taught. It is not part of the API that is kept.
#[doc(hidden)]
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Lessons {
    notations: u64,
    forms: u16,
    open_seen: u64,
    first_plain: Option<(i64, String)>,
    irregular: BTreeMap<(Instant, Spelling, Bound), String>,
    /// How many periods end where they start.
    pub without_length: u64,
}

impl Lessons {
    /// Adds those of the next part.
    pub fn add(&mut self, later: Self) {
        self.notations |= later.notations;
        self.forms |= later.forms;
        self.open_seen |= later.open_seen;
        self.without_length += later.without_length;
        if let Some(plain) = later.first_plain {
            let number = plain.0;
            let is_another = self.first_plain.get_or_insert(plain).0 != number;
            self.forms |= if is_another { PLAIN_NUMBERS } else { 0 };
        }
        for (time, text) in later.irregular {
            let kept = self.irregular.entry(time).or_insert_with(|| text.clone());
            *kept = text.min(std::mem::take(kept));
        }
    }
}

#[doc(hidden)]
impl TimeContext {
    /// All that it knows from reading.
    pub fn lessons(&self) -> Lessons {
        Lessons {
            notations: self.notations.load(Relaxed),
            forms: self.forms.load(Relaxed),
            open_seen: self.open_seen.load(Relaxed),
            first_plain: self.first_plain.lock().unwrap_or_else(PoisonError::into_inner).clone(),
            irregular: self.irregular.read().unwrap_or_else(PoisonError::into_inner).clone(),
            without_length: self.without_length.load(Relaxed),
        }
    }

    /// Becomes like a clone of itself that has read all that taught these lessons.
    pub fn learn(&self, lessons: &Lessons) {
        let lessons = lessons.clone();
        self.notations.store(lessons.notations, Relaxed);
        self.forms.store(lessons.forms, Relaxed);
        self.open_seen.store(lessons.open_seen, Relaxed);
        self.without_length.store(lessons.without_length, Relaxed);
        *self.first_plain.lock().unwrap_or_else(PoisonError::into_inner) = lessons.first_plain;
        *self.irregular.write().unwrap_or_else(PoisonError::into_inner) = lessons.irregular;
    }
}
