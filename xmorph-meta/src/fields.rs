//! The attributes that hold an annotation, as a kind sees them.

use std::ops::Range;
use std::sync::Arc;

use crate::{Meta, Part, Spec};

/// The most fields that the kinds of one document can have together.
pub const MAX_FIELDS: usize = 16;

/// An attribute that holds an annotation, or a part of one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    attribute: String,
    elements: Option<Vec<String>>,
    request: Option<(&'static str, Vec<String>)>,
    spec: Option<(Arc<Spec>, usize)>,
    is_output: bool,
    is_optional: bool,
}

impl Field {
    /// An attribute that is an annotation on every element.
    pub fn new(attribute: impl Into<String>) -> Self {
        Self {
            attribute: attribute.into(),
            elements: None,
            request: None,
            spec: None,
            is_output: false,
            is_optional: false,
        }
    }

    /// One field for each holder of a spec that the user gave with `flag`, or else of a default.
    /// `is_respelled` says that a kind may write a value otherwise than the source did, so that one
    /// which has not changed should keep its text.
    pub(crate) fn all_of(spec: &Spec, flag: Option<&'static str>, is_respelled: bool) -> Vec<Self> {
        let shared = (is_respelled || !spec.is_plain()).then(|| Arc::new(spec.clone()));
        let fields = spec.holders().iter().enumerate().map(|(index, holder)| {
            let is_own =
                holder.steps.is_empty() && holder.part != Part::Next && !spec.is_read_only();
            Self {
                attribute: holder.attribute.clone().filter(|_| is_own).unwrap_or_default(),
                elements: spec.elements.clone(),
                request: flag.map(|flag| (flag, spec.names().to_vec())),
                spec: shared.clone().map(|spec| (spec, index)),
                is_output: false,
                is_optional: spec.is_optional,
            }
        });
        fields.collect()
    }

    pub(crate) fn for_output(self) -> Self {
        Self { is_output: true, ..self }
    }

    /// Whether the user has asked for every value to be written here, so that it must not clash.
    pub fn is_output(&self) -> bool {
        self.is_output
    }

    /// Whether it is one of several places that an input may use, so that lacking it is no surprise.
    pub fn is_optional(&self) -> bool {
        self.is_optional
    }

    /// Unless it is a plain attribute, the spec that it belongs to and its index among the holders.
    pub fn spec(&self) -> Option<(&Spec, usize)> {
        self.spec.as_ref().map(|(spec, index)| (&**spec, *index))
    }

    /// Limits the field to elements with these local names. Elsewhere it is ordinary data.
    pub fn on(self, elements: impl IntoIterator<Item = String>) -> Self {
        Self { elements: Some(elements.into_iter().collect()), ..self }
    }

    /// Says that the user asked for this field with `flag`, which gave these `names`: its own and
    /// those of the fields beside it. A reader remarks on such a field if the input lacks it.
    pub fn named_by(self, flag: &'static str, names: &[String]) -> Self {
        Self { request: Some((flag, names.to_vec())), ..self }
    }

    /// The flag and the names that [`named_by`](Self::named_by) was given.
    pub fn request(&self) -> Option<(&'static str, &[String])> {
        self.request.as_ref().map(|(flag, names)| (*flag, names.as_slice()))
    }

    /// The local names of the elements that the field is limited to.
    pub fn elements(&self) -> Option<&[String]> {
        self.elements.as_deref()
    }

    /// The attribute's name, with its prefix if it has one. It is empty for a field that is no
    /// attribute of the annotated element.
    pub fn attribute(&self) -> &str {
        &self.attribute
    }

    /// Whether the attribute is an annotation on elements with this local name.
    pub fn applies_to(&self, element: &str) -> bool {
        self.elements.as_ref().is_none_or(|names| names.iter().any(|name| name == element))
    }
}

/// The text of one element's fields.
#[derive(Clone, Copy, Debug)]
pub struct Reading<'a>(&'a [Option<&'a str>]);

impl<'a> Reading<'a> {
    /// Wraps one value for each of a kind's fields.
    pub fn new(values: &'a [Option<&'a str>]) -> Self {
        Self(values)
    }

    /// The text of a field, if the element has it.
    #[inline]
    pub fn get(self, field: usize) -> Option<&'a str> {
        *self.0.get(field)?
    }

    #[inline]
    pub(crate) fn texts(self) -> &'a [Option<&'a str>] {
        self.0
    }

    /// Reads the kind whose fields are the `count` from `first` on, into a value that is `always`.
    #[inline(always)]
    pub(crate) fn part<M: Meta>(
        self,
        (first, count): (usize, usize),
        into: &mut M,
        context: &M::Context,
    ) -> Result<(), Invalid> {
        let values = &self.0[first..first + count];
        if values.iter().all(Option::is_none) {
            return Ok(());
        }
        into.read_in_place(Self(values), context).map_err(|invalid| invalid.in_part(first, count))
    }
}

/// The element that an annotation is about to be written on. Bit `i` of a mask is field `i`.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    stated: u16,
    applicable: u16,
    free: u16,
}

impl Site {
    /// An element whose source had the `stated` fields, on which the `applicable` ones would be
    /// read back, and which has no ordinary attribute with the name of a `free` one.
    pub fn new(stated: u16, applicable: u16, free: u16) -> Self {
        Self { stated, applicable, free }
    }

    /// Whether the source had any field of this kind.
    #[inline]
    pub fn is_stated(self) -> bool {
        self.stated != 0
    }

    pub(crate) fn stated(self, fields: u16) -> bool {
        self.stated & fields != 0
    }

    pub(crate) fn applies(self, fields: u16) -> bool {
        self.applicable & fields == fields
    }

    pub(crate) fn is_free(self, fields: u16) -> bool {
        self.free & fields == fields
    }

    #[inline]
    pub(crate) fn part(self, first: usize, count: usize) -> Self {
        let cut = |mask| window(mask, first, count);
        Self::new(cut(self.stated), cut(self.applicable), cut(self.free))
    }
}

#[inline]
fn window(mask: u16, first: usize, count: usize) -> u16 {
    ((u32::from(mask) >> first) & ((1 << count) - 1)) as u16
}

/// The mask for two kinds, of which the first has `count` fields.
pub(crate) fn joined_masks(first: u16, count: usize, second: u16) -> u16 {
    window(first, 0, count) | (u32::from(second) << count) as u16
}

/// Where a kind puts the text of its fields. The text is escaped later.
#[derive(Debug)]
pub struct Writing<'a> {
    site: Site,
    first: usize,
    texts: &'a mut [String],
    written: &'a mut u16,
}

impl<'a> Writing<'a> {
    /// Lends one buffer for each field. Bit `i` of `written` is set when field `i` is written.
    pub fn new(site: Site, texts: &'a mut [String], written: &'a mut u16) -> Self {
        Self { site, first: 0, texts, written }
    }

    /// The element being written.
    #[inline]
    pub fn site(&self) -> Site {
        self.site
    }

    /// An empty buffer for the text of a field, which the element will now have.
    ///
    /// # Panics
    ///
    /// If the kind has no such field.
    #[inline]
    pub fn field(&mut self, field: usize) -> &mut String {
        let text = &mut self.texts[self.first + field];
        *self.written |= 1 << (self.first + field);
        text.clear();
        text
    }

    #[inline]
    pub(crate) fn part(&mut self, first: usize, count: usize) -> Writing<'_> {
        Writing {
            site: self.site.part(first, count),
            first: self.first + first,
            texts: self.texts,
            written: self.written,
        }
    }
}

/// What a reader can work out about an element, if a kind asks.
pub trait Place {
    /// Whether the element's path ends in a dotted label, such as `book.title`.
    fn matches(&self, label: &str) -> bool;

    /// The last level of the element's Dewey number.
    fn position(&self) -> String;

    /// The line of the element's start tag.
    fn line(&self) -> usize;
}

/// The source element whose annotation is being read. It derefs to its [`Place`].
pub struct Origin<'a> {
    element: u32,
    parent: u32,
    stated: u16,
    place: &'a dyn Place,
    cut: bool,
    copied_bytes: usize,
}

impl<'a> std::ops::Deref for Origin<'a> {
    type Target = dyn Place + 'a;

    fn deref(&self) -> &Self::Target {
        self.place
    }
}

impl std::fmt::Debug for Origin<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Origin")
            .field("element", &self.element)
            .field("parent", &self.parent)
            .finish_non_exhaustive()
    }
}

impl<'a> Origin<'a> {
    /// An element and its parent, by number.
    #[inline]
    pub fn new(element: u32, parent: u32, stated: u16, place: &'a dyn Place) -> Self {
        Self { element, parent, stated, place, cut: false, copied_bytes: 0 }
    }

    /// The element's number in document order, from 1.
    pub fn element(&self) -> u32 {
        self.element
    }

    /// The number of the element's parent, or 0 for a root.
    pub fn parent(&self) -> u32 {
        self.parent
    }

    /// Whether the element has any field of this kind.
    #[inline]
    pub fn is_stated(&self) -> bool {
        self.stated != 0
    }

    /// Records that the element claimed more than its parent allows.
    pub fn report_cut(&mut self) {
        self.cut = true;
    }

    /// Whether any kind has called [`report_cut`](Self::report_cut).
    pub fn was_cut(&self) -> bool {
        self.cut
    }

    /// How much memory the kinds took to give the element its own copy of a part of its parent's value.
    #[inline]
    pub fn copied_bytes(&self) -> usize {
        self.copied_bytes
    }

    pub(crate) fn report_copy(&mut self, bytes: usize) {
        self.copied_bytes += bytes;
    }

    /// Cuts `own` to fit `parent`, and reports it if that changes it.
    #[inline(always)]
    pub(crate) fn fit<M: Meta>(&mut self, own: &mut M, parent: &M, context: &M::Context) {
        if !self.is_stated() {
            return own.clone_from(parent);
        }
        let effective = own.intersect(parent, context);
        self.cut |= effective != *own;
        *own = effective;
    }

    /// Inherits for the kind whose fields are the `count` from `first` on.
    #[inline(always)]
    pub(crate) fn part<M: Meta>(
        &mut self,
        (first, count): (usize, usize),
        own: &mut M,
        parent: &M,
        context: &M::Context,
    ) -> Result<(), Invalid> {
        let stated = self.stated;
        self.stated = window(stated, first, count);
        let outcome = own.inherit(parent, self, context);
        self.stated = stated;
        outcome.map_err(|invalid| invalid.in_part(first, count))
    }
}

/// Text that is no value of its kind.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}; {}", .0.cause, .0.remedy)]
pub struct Invalid(Box<Reason>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Reason {
    field: usize,
    kind: Range<usize>,
    cause: String,
    remedy: String,
}

impl Invalid {
    /// Says what is wrong with field 0, and what would mend it.
    #[cold]
    pub fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        let (cause, remedy) = (cause.into(), remedy.into());
        Self(Box::new(Reason { field: 0, kind: 0..MAX_FIELDS, cause, remedy }))
    }

    /// Blames the field that stands `by` places later.
    pub fn shifted(mut self, by: usize) -> Self {
        self.0.field += by;
        self
    }

    fn in_part(mut self, first: usize, count: usize) -> Self {
        self.0.kind = first + self.0.kind.start..first + self.0.kind.end.min(count);
        self.shifted(first)
    }

    /// The fields of the kind at fault, when several kinds were read together.
    pub fn kind_fields(&self) -> Range<usize> {
        self.0.kind.clone()
    }

    /// The field at fault.
    pub fn field(&self) -> usize {
        self.0.field
    }

    /// What is wrong.
    pub fn cause(&self) -> &str {
        &self.0.cause
    }

    /// What would mend it.
    pub fn remedy(&self) -> &str {
        &self.0.remedy
    }
}

/// The user's text in quotes, cut short enough for a message.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("\"{}…\"", &text[..end]),
        None => format!("\"{text}\""),
    }
}
