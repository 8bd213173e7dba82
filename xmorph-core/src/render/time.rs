//! An annotation's valid time, for what takes a sweep.
//!
//! A count can turn false when a node is added. A period can say so and a probability cannot, so the
//! nodes that a sweep reads may differ from their parent in valid time alone.

use xmorph_meta::{Meta, TimeElement};

use super::rehearsal::Trouble;
use super::{CompactDln, Joiner, overlap};

impl<M: Meta> Joiner<'_, M> {
    #[inline]
    pub(super) fn valid_time(&self, value: &M) -> TimeElement {
        value.valid_time(&self.document.context).unwrap_or_else(TimeElement::always)
    }

    /// The part of a value that lies in a time, unless there is none.
    pub(super) fn cut(&self, value: &M, time: &TimeElement) -> Option<M> {
        let context = &self.document.context;
        match M::during(time, context) {
            _ if time.is_empty() => None,
            Some(window) => overlap(value, &window, context),
            None => Some(value.clone()),
        }
    }

    /// The valid time of a `node`'s value, which must be `whole` in every other kind.
    #[inline]
    pub(super) fn time_within(&mut self, whole: &M, node: CompactDln, value: &M) -> TimeElement {
        let time = self.valid_time(value);
        if self.is_rehearsing() && self.cut(whole, &time).as_ref() != Some(value) {
            let is_secret = value.is_hidden_from(whole, &self.document.context);
            self.report(node, Trouble::Narrower { is_secret });
        }
        time
    }
}
