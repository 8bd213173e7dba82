//! The guard through which a query sees its input, whether it was given or inferred.

use xmorph::query::Query;
use xmorph::{Error, ErrorKind, Guard, Result};

use super::loaded::Load;
use super::{Documents, Origin};
use crate::report;
use crate::stored::Part;

impl Documents<'_> {
    /// Has the input seen through the guard that the query's paths ask for.
    pub fn infer_guard(&mut self, query: &Query) -> Result<()> {
        let document = match self.input.store {
            Some(_) => self.input.run_on(&[], Part::Shape, Load)?,
            None => self.load(&self.origin)?,
        };
        let is_input = |name: &str| {
            let bound = name.strip_prefix('$');
            let is_file = bound.is_none_or(|variable| self.bindings.file(variable).is_some());
            let origin = is_file.then(|| self.origin_of(bound.unwrap_or(name)).ok()).flatten();
            let is_input = origin.is_some_and(|origin| self.is_input(&origin));
            self.inferred_from
                .borrow_mut()
                .extend(is_input.then(|| bound.unwrap_or(name).to_owned()));
            is_input
        };
        let (guard, notes) = query.infer_guard_for(&document.shape(), &is_input)?;
        report::notes(notes);
        self.inferred = Some(guard);
        Ok(())
    }

    pub fn check_guard_was_used(&self) -> Result<()> {
        if self.guard.is_none() || self.has_used_guard.get() {
            return Ok(());
        }
        let cause = "--guard reshapes the input, which this query does not read";
        Err(Error::new(
            ErrorKind::Usage,
            cause,
            "start a path with /, give the file of a doc() as the input too, or use virtualDoc(FILE, GUARD)",
        ))
    }

    /// A guard with the flags and the rules, and a note on the rules that it cannot use.
    pub(super) fn parse(&self, guard: Option<&str>) -> Result<(Option<Guard>, Option<String>)> {
        let guard =
            guard.map(|guard| self.options.parse(guard, &self.input.limits())).transpose()?;
        Ok(match (guard, &self.rules) {
            (Some(guard), Some(rules)) => {
                let (guard, note) = rules.extend_guard(guard);
                (Some(guard), note)
            }
            (guard, _) => (guard, None),
        })
    }

    /// Whether a document is the input, or one of its files.
    fn is_input(&self, origin: &Origin) -> bool {
        match (origin.canonical(), self.origin.canonical()) {
            (Origin::Files(own), Origin::Files(all)) => own.iter().all(|file| all.contains(file)),
            _ => true,
        }
    }

    pub(super) fn inferred_moves(&self) -> bool {
        self.inferred.as_ref().is_some_and(|guard| guard.starts_with("MORPH"))
    }

    /// The guard through which a document is seen when the query asks for it by this name.
    pub(super) fn guard_of(&self, name: &str, origin: &Origin) -> Option<&str> {
        if self.guard.is_none() && self.inferred.is_none() || !self.is_input(origin) {
            return None;
        }
        self.has_used_guard.set(true);
        let is_inferred = self.inferred_from.borrow().contains(name);
        if !is_inferred && self.inferred.is_some() {
            self.note(format!(
                "the query computes the name `{name}`, so no guard is inferred for that doc(); \
                 write the name as a string, or bind it with --doc"
            ));
        }
        self.guard.or(self.inferred.as_deref().filter(|_| is_inferred))
    }

    pub(super) fn note_on_rules(&self, unusable: Option<String>) {
        if let Some(note) = unusable {
            self.note(format!("{note}; the query applies them only to the guard's output"));
        }
    }

    fn note(&self, note: String) {
        report::notes(self.noted.borrow_mut().insert(note.clone()).then_some(note));
    }
}
