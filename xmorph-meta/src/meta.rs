//! The trait behind every kind of annotation.

use std::fmt::Debug;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Field, Invalid, Origin, Period, Reading, Site, TimeElement, Whole, Writing};

/// A kind of annotation: a value that says in which situations a node holds.
///
/// Think of a value as a set of situations: instants, confidence levels, possible worlds. A new
/// kind needs the seven required methods. The provided ones are hooks for kinds that are faster in
/// bulk, that depend on their place in the document, or whose attributes cannot hold every value.
///
/// # Laws
///
/// The values form a distributive lattice. With `∪` for [`union`](Self::union) and `∩` for
/// [`intersect`](Self::intersect), for all `a`, `b` and `c`:
///
/// 1. `∪` and `∩` are commutative, associative and idempotent.
/// 2. `a ∪ (a ∩ b) = a` and `a ∩ (a ∪ b) = a`.
/// 3. `a ∩ (b ∪ c) = (a ∩ b) ∪ (a ∩ c)`.
/// 4. `a ∩ always = a`, and `always` is not empty.
/// 5. If `a` is empty, so is `a ∩ b`.
/// 6. [`union_all`](Self::union_all) equals a fold of `∪`.
/// 7. A value that is written and read back holds in the same situations, and a value that goes
///    through serde comes back equal. Kinds whose values name source elements keep the second half
///    only.
///
/// Two values are equal when they hold in the same situations, however they are spelled.
pub trait Meta:
    Clone + PartialEq + Debug + Send + Sync + Serialize + DeserializeOwned + 'static
{
    /// What all values of one document share: attribute names, options, tables.
    ///
    /// Several threads may use it at once.
    type Context: Send + Sync + 'static;

    /// The value of a node that says nothing of itself.
    fn always() -> Self;

    /// Whether the value holds in no situation, so that its node is dropped.
    fn is_empty(&self) -> bool;

    /// What holds where either does.
    fn union(&self, other: &Self, context: &Self::Context) -> Self;

    /// What holds where both do. Of two equal spellings, `self`'s is kept.
    fn intersect(&self, other: &Self, context: &Self::Context) -> Self;

    /// The attributes that hold this kind. [`Reading`] and [`Writing`] refer to them by index.
    fn fields(context: &Self::Context) -> Vec<Field>;

    /// The value that an element states for itself. It has at least one of the fields.
    ///
    /// A reader may call this on text that it later discards, so keep counts in
    /// [`inherit`](Self::inherit).
    fn read(fields: Reading<'_>, context: &Self::Context) -> Result<Self, Invalid>;

    /// Writes the value as attribute text.
    fn write(&self, fields: &mut Writing<'_>, context: &Self::Context);

    /// The union of `first` and all the `rest`.
    fn union_all<'a>(
        first: &'a Self,
        rest: impl Iterator<Item = &'a Self> + Clone,
        context: &Self::Context,
    ) -> Self {
        rest.fold(first.clone(), |all, value| all.union(value, context))
    }

    /// How many terms the union of `values` has to hold, for a kind whose unions remember their
    /// members. An engine can then stop at a limit before it makes one that is too large.
    fn union_size(_values: &[&Self], _context: &Self::Context) -> u64 {
        0
    }

    /// Replaces `values` by as few as keep the same nodes alive, with the same union, when each is
    /// intersected with a further value. By law 3 that is their union, unless a value can be empty
    /// in one part alone, as a tuple can.
    fn coalesce(values: &mut Vec<Self>, context: &Self::Context) {
        if let [first, rest @ ..] = values.as_slice()
            && !rest.is_empty()
        {
            let all = Self::union_all(first, rest.iter(), context);
            values.clear();
            values.push(all);
        }
    }

    /// The length of [`fields`](Self::fields), for a kind that can tell without building them.
    fn field_count(context: &Self::Context) -> usize {
        Self::fields(context).len()
    }

    /// Like [`read`](Self::read), into a value that is [`always`](Self::always). A large value is
    /// quicker to fill in than to move.
    #[inline(always)]
    fn read_in_place(
        &mut self,
        fields: Reading<'_>,
        context: &Self::Context,
    ) -> Result<(), Invalid> {
        Self::read(fields, context).map(|value| *self = value)
    }

    /// Turns an element's own value into its effective value, given its parent's effective value.
    ///
    /// It is called once for each element, in document order, unless the element states nothing and
    /// the kind [`passes_down`](Self::passes_down) its values.
    #[inline(always)]
    fn inherit(
        &mut self,
        parent: &Self,
        origin: &mut Origin<'_>,
        context: &Self::Context,
    ) -> Result<(), Invalid> {
        origin.fit(self, parent, context);
        Ok(())
    }

    /// Whether an element that states nothing has just its parent's value. A reader then need not
    /// call [`inherit`](Self::inherit) for it.
    fn passes_down(_context: &Self::Context) -> bool {
        false
    }

    /// Called before a document is read. For a part of one, `whole` says what it needs to know to
    /// read as it does within the whole.
    fn prepare(_context: &mut Self::Context, _whole: &Whole) {}

    /// Called when a pass over the input has ended, well or badly.
    fn finish(_context: &mut Self::Context) -> Finish {
        Finish::default()
    }

    /// Writes the value if the source stated it, or if it differs from the parent's.
    fn write_under(&self, parent: &Self, fields: &mut Writing<'_>, context: &Self::Context) {
        if fields.site().is_stated() || self != parent {
            self.write(fields, context);
        }
    }

    /// The parts, in order, of a value that the attributes at `site` cannot hold whole. The
    /// element is then written once for each part.
    fn split(&self, _parent: &Self, _site: Site, _context: &Self::Context) -> Option<Vec<Self>> {
        None
    }

    /// Whether the parts of a [`split`](Self::split) can say all of the value without telling a
    /// secret. Only a kind that [`can_hide`](Self::can_hide) is asked, and a guard is refused if not.
    fn can_be_written(&self, _context: &Self::Context) -> bool {
        true
    }

    /// A period outside which the value never holds. The parts of a [`split`](Self::split) are in
    /// the order of their extents' starts, so that a search can find those that a value touches.
    fn extent(&self) -> Period {
        Period::ALWAYS
    }

    /// When the value holds, if the kind has valid time.
    fn valid_time(&self, _context: &Self::Context) -> Option<TimeElement> {
        None
    }

    /// The value that holds during `time` and says nothing else, if the kind has valid time.
    ///
    /// Aggregates, FIRST, NOT and attributes that change cut their results with it. Without it, they
    /// refuse any node that holds for less than its parent.
    fn during(_time: &TimeElement, _context: &Self::Context) -> Option<Self> {
        None
    }

    /// Whether the kind keeps secrets. A guard is then refused if its result could depend on a node
    /// that [`is_hidden_from`](Self::is_hidden_from) those who see the result.
    fn can_hide(_context: &Self::Context) -> bool {
        false
    }

    /// Whether some of those who may see a node with the value `viewers` may not see this one.
    fn is_hidden_from(&self, _viewers: &Self, _context: &Self::Context) -> bool {
        false
    }

    /// What the user should know about the values that have been written, each a sentence.
    fn remarks(_context: &Self::Context) -> Vec<String> {
        Vec::new()
    }
}

/// What a kind has to say after a pass over the input.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Finish {
    /// The pass taught the context something that changes earlier values: read again.
    pub read_again: bool,
    /// Things that the user should know, each a sentence.
    pub remarks: Vec<String>,
    /// Remarks on options that the kind did not need, or `None` if it cannot tell. Kinds may share
    /// options, so of several kinds only the remarks that all make are kept.
    pub unused: Option<Vec<String>>,
}

impl Finish {
    pub(crate) fn and(mut self, other: Self) -> Self {
        self.read_again |= other.read_again;
        self.remarks.extend(other.remarks);
        match (&mut self.unused, other.unused) {
            (Some(these), Some(those)) => these.retain(|remark| those.contains(remark)),
            (these, those) => *these = these.take().or(those),
        }
        self
    }
}

/// No annotations. Attributes such as `TimeElement` are then ordinary data.
impl Meta for () {
    type Context = ();

    fn always() {}

    fn is_empty(&self) -> bool {
        false
    }

    fn union(&self, (): &(), (): &()) {}

    fn intersect(&self, (): &(), (): &()) {}

    fn fields((): &()) -> Vec<Field> {
        Vec::new()
    }

    fn read(_: Reading<'_>, (): &()) -> Result<(), Invalid> {
        Ok(())
    }

    fn write(&self, _: &mut Writing<'_>, (): &()) {}
}
