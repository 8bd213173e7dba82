//! The shape of a document, and the profile that would read it.

use std::collections::BTreeSet;

use xmorph_core::{Note, Shape};

use super::AnyDocument;
use super::kinds::{Kinds, on_kinds};
use crate::Profile;

impl AnyDocument {
    /// The types, with their counts and cardinalities, and the flags that would read its
    /// annotations. A known format has its profile in place of hints.
    ///
    /// ```
    /// use xmorph::{AnyDocument, Options};
    ///
    /// let shape = AnyDocument::parse("<kml/>", &Options::default())?.shape();
    /// assert_eq!(shape.flags.as_deref(), Some("--profile kml"));
    /// # Ok::<(), xmorph::Error>(())
    /// ```
    pub fn shape(&self) -> Shape {
        let mut shape = on_kinds!(&self.kinds, |document| document.shape());
        if let Some(profile) = profile_of(&shape) {
            shape.hints.clear();
            shape.profile = (!self.uses(&profile)).then(|| profile.name().to_owned());
            shape.flags = shape.profile.as_ref().map(|name| format!("--profile {name}"));
        }
        shape
    }

    /// Whether it was read with all the places that a profile names.
    fn uses(&self, profile: &Profile) -> bool {
        let has_all = |given: &[String], wanted: &[String]| {
            let is_same = |a: &str, b: &str| a.trim_end_matches('?') == b.trim_end_matches('?');
            wanted.iter().all(|place| given.iter().any(|other| is_same(place, other)))
        };
        let wanted = profile.options();
        has_all(&self.options.time, &wanted.time) && has_all(&self.options.prob, &wanted.prob)
    }

    /// The core knows no profiles, so its note on a missing kind gets the better remedy here.
    pub(super) fn naming_profile(&self, note: Note) -> Note {
        let text = note.to_string();
        let better = || {
            let is_time = text.contains("has no valid time");
            (is_time || text.contains("has no probability")).then_some(())?;
            let profile = Profile::named(&self.shape().profile?).ok()?;
            let places = if is_time { &profile.options().time } else { &profile.options().prob };
            let (cause, _) = text.rsplit_once("; ").filter(|_| !places.is_empty())?;
            Some(format!("{cause}; try --profile {}", profile.name()))
        };
        better().map_or(note, Note::from)
    }
}

fn profile_of(shape: &Shape) -> Option<Profile> {
    let namespaces: BTreeSet<_> = shape.types.iter().map(|ty| ty.namespace.as_str()).collect();
    Profile::recognising(&shape.types.first()?.name, &Vec::from_iter(namespaces))
}
