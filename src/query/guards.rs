//! The guard through which a query sees its input, whether it was given or inferred.

use xmorph_core::{Error, ErrorKind, Guard, Result};
use xmorph_meta::option;

use super::addresses::Address;
use super::documents::Documents;
use crate::input::Part;

impl Documents<'_> {
    /// The guard that the query's paths ask for.
    pub fn infer(&self) -> Result<String> {
        let shape = self.input.load_unsliced(Part::Shape)?.shape();
        let is_input = |name: &str| {
            let variable = name.strip_prefix('$');
            let name = variable.unwrap_or(name);
            let is_file = variable.is_none() || self.bound(&self.options.documents, name).is_some();
            let is_input =
                is_file && self.address_of(name).is_ok_and(|found| found.is_part_of(self.input));
            self.inferred_from.borrow_mut().extend(is_input.then(|| name.to_owned()));
            is_input
        };
        let (guard, notes) = self.query.infer_guard_for(&shape, &is_input)?;
        notes.into_iter().for_each(|note| self.note(note));
        Ok(guard)
    }

    pub fn input_guard(&self) -> Option<&str> {
        self.options.guard.as_deref().or(self.inferred.as_deref())
    }

    pub fn inferred_guard(&self) -> Result<Guard> {
        let (guard, unusable_rules) = self.parse(self.input_guard())?;
        unusable_rules.into_iter().for_each(|note| self.note(note));
        guard.map_or_else(|| "MUTATE **".parse(), Ok)
    }

    pub fn check_guard_was_used(&self) -> Result<()> {
        if self.options.guard.is_none() || self.has_used_guard.get() {
            return Ok(());
        }
        Err(Error::new(
            ErrorKind::Usage,
            format!("{} reshapes the input, which this query does not read", option("guard")),
            "start a path with /, give the file of a doc() as the input too, or use virtualDoc(FILE, GUARD)",
        ))
    }

    /// A guard with the options and the rules, and a note on the rules that it cannot use.
    pub fn parse(&self, guard: Option<&str>) -> Result<(Option<Guard>, Option<String>)> {
        let Some(text) = guard else { return Ok((None, None)) };
        let guard = self.options.apply(Guard::parse_with(text, &self.input.options().limits())?);
        let (guard, note) = match self.query.applied_rules() {
            Some(rules) => rules.extend_guard(guard),
            None => (guard, None),
        };
        Ok((Some(guard), note))
    }

    pub fn inferred_moves(&self) -> bool {
        self.inferred.as_ref().is_some_and(|guard| guard.starts_with("MORPH"))
    }

    /// The guard through which a document is seen when the query asks for it by this name.
    pub fn guard_of(&self, name: &str, address: &Address) -> Option<&str> {
        let guard = self.input_guard().filter(|_| address.is_part_of(self.input))?;
        self.has_used_guard.set(true);
        if self.inferred.is_some() && !self.inferred_from.borrow().contains(name) {
            self.note(format!(
                "the query computes the name `{name}`, so no guard is inferred for that doc(); \
                 write the name as a string, or bind it with --doc"
            ));
            return None;
        }
        Some(guard)
    }

    pub fn note_on_rules(&self, unusable: Option<String>) {
        if let Some(note) = unusable {
            self.note(format!("{note}; the query applies them only to the guard's output"));
        }
    }
}
