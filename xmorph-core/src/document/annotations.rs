//! The annotation columns.

use xmorph_meta::Meta;

use super::value_runs::ValueRuns;
use crate::support::ids::{ElementId, Id};
use crate::support::prefetch::prefetch;

/// Each element's effective annotation, and which fields it had.
pub(crate) struct Annotations<M> {
    values: ValueRuns<M>,
    /// A bit for each field that the start tag has. The bits past the first eight are in a column
    /// of their own, since few documents have so many fields. Both end where no later element has any.
    stated: Vec<u8>,
    stated_high: Vec<u8>,
    /// The elements that are left out whatever their value. It ends at the last of them.
    dropped: Vec<bool>,
    /// The fields that some element had, even if their values were invalid.
    pub found: u16,
    /// For a snapshot or a stage's output, the fields that some element of the input had.
    pub found_in_whole: u16,
    /// Some invalid value was dropped or ignored, and counts as not stated.
    pub has_invalid: bool,
    /// Every element that states nothing has its parent's value, so a subtree with the flag
    /// `VERBATIM` can be copied without a look at its annotations.
    pub is_inherited: bool,
    /// The values were read from the text. Those of a snapshot or of a stage's output were
    /// computed.
    pub is_as_read: bool,
    /// Some element was cut to fit its parent.
    pub has_cut: bool,
    /// The fields that a snapshot has left with nothing to say.
    pub forgotten: u16,
}

impl<M: Meta> Default for Annotations<M> {
    fn default() -> Self {
        Self {
            values: ValueRuns::new(M::always()),
            stated: Vec::new(),
            stated_high: Vec::new(),
            dropped: Vec::new(),
            found: 0,
            found_in_whole: 0,
            has_invalid: false,
            is_inherited: true,
            is_as_read: false,
            has_cut: false,
            forgotten: 0,
        }
    }
}

impl<M: Meta> Annotations<M> {
    pub fn as_read() -> Self {
        Self { is_as_read: true, ..Self::default() }
    }

    #[inline]
    pub fn get(&self, id: ElementId) -> &M {
        self.values.get(id)
    }

    #[inline]
    pub fn prefetch(&self, id: ElementId) {
        prefetch(Some(self.values.get(id)));
        prefetch(self.stated.get(id.index()));
    }

    #[inline]
    pub fn stated(&self, id: ElementId) -> u16 {
        u16::from_le_bytes(
            [&self.stated, &self.stated_high]
                .map(|bytes| bytes.get(id.index()).copied().unwrap_or(0)),
        )
    }

    /// The elements that have any of these fields.
    pub fn stating(&self, fields: u16) -> impl Iterator<Item = ElementId> {
        let ids = (0..self.stated.len() as u32).map(ElementId);
        ids.filter(move |&id| self.stated(id) & fields != 0)
    }

    #[inline]
    pub fn is_dropped(&self, id: ElementId) -> bool {
        self.dropped.get(id.index()) == Some(&true)
    }

    /// Whether a snapshot has left the element out, which its user asked for and is no loss.
    #[inline]
    pub fn is_sliced_off(&self, id: ElementId) -> bool {
        !self.is_as_read && self.is_dropped(id)
    }

    /// For each element up to the last that is left out, whether it is.
    pub fn left_out(&self) -> &[bool] {
        &self.dropped
    }

    /// Elements must be left out in document order.
    pub fn leave_out(&mut self, id: ElementId) {
        self.dropped.resize(id.index(), false);
        self.dropped.push(true);
    }

    /// Like `set`, for an element that states nothing and has its parent's value.
    #[inline(always)]
    pub fn set_inherited(&mut self, id: ElementId, parent: ElementId) {
        self.values.set_like(id, parent);
    }

    /// Elements must be set in document order.
    #[inline(always)]
    pub fn set(&mut self, id: ElementId, value: M, stated: u16) {
        if stated == 0 && value == *self.values.default_value() {
            return;
        }
        self.values.set(id, value);
        self.found |= stated;
        self.stated.resize(id.index(), 0);
        let [low, high] = stated.to_le_bytes();
        self.stated.push(low);
        if high != 0 {
            self.stated_high.resize(id.index(), 0);
            self.stated_high.push(high);
        }
    }
}
