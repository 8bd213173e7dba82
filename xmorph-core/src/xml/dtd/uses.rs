//! Checks the entities that the internal subset itself uses, each of which must be declared first.

use foldhash::HashMap;

use super::{Dtd, circular_entity};
use crate::support::stack::deeper;
use crate::xml::Fault;
use crate::xml::text::{Reference, reference, unknown_entity};

/// A name that was used where nothing had declared it.
struct EarlyUse {
    name: String,
    at: usize,
}

#[derive(Default)]
pub(super) struct Uses {
    /// The entities that default values refer to, and whether the check of each has finished.
    checked: HashMap<String, bool>,
    early_entity: Option<EarlyUse>,
    /// Only the first counts, since the declarations after it are suspended.
    early_parameter: Option<EarlyUse>,
    is_parameter_declared_late: bool,
    has_parameters: bool,
}

impl Uses {
    pub fn declare_parameter(&mut self, name: &str) {
        let is_early = self.early_parameter.as_ref().is_some_and(|early| early.name == name);
        self.is_parameter_declared_late |= is_early;
    }
}

impl Dtd {
    /// Whether every earlier declaration has been read, and this is the document's own text. Only
    /// then is an undeclared name certainly a fault, with an offset to report.
    fn sees_all_before(&self) -> bool {
        !self.is_suspended && self.open_parameters.is_empty()
    }

    pub(super) fn use_parameter(&mut self, name: &str, at: usize) {
        self.uses.has_parameters = true;
        if self.sees_all_before() && !self.parameters.contains_key(name) {
            self.uses.early_parameter.get_or_insert_with(|| EarlyUse { name: name.to_owned(), at });
        }
    }

    /// Checks the entities of a default value at `start`, whether or not an element ever takes it.
    pub(super) fn use_default(&mut self, value: &str, start: usize) -> Result<(), Fault> {
        entities_in(value).try_for_each(|(at, name)| self.use_entity(name, start + at))
    }

    fn use_entity(&mut self, name: &str, at: usize) -> Result<(), Fault> {
        let text = match (self.entities.get(name), self.uses.checked.get(name)) {
            (_, Some(true)) => return Ok(()),
            (_, Some(false)) => return Err(circular_entity(name, at)),
            (Some(entity), None) => entity.text(name, true).map_err(|fault| fault.moved(at))?,
            (None, None) => {
                if self.sees_all_before() && self.uses.early_entity.is_none() {
                    self.uses.early_entity = Some(EarlyUse { name: name.to_owned(), at });
                }
                return Ok(());
            }
        };
        self.uses.checked.insert(name.to_owned(), false);
        deeper(|| entities_in(&text).try_for_each(|(_, inner)| self.use_entity(inner, at)))?;
        self.uses.checked.insert(name.to_owned(), true);
        Ok(())
    }

    /// Reports a name that was used before its declaration, once the internal subset has been read.
    ///
    /// By XML 1.0 section 4.1, a general entity is let off where a part of the DTD may be unread.
    pub fn check_order(&self, has_external_subset: bool) -> Result<(), Fault> {
        let late = |what: String, at| {
            let cause = format!("the {what} is used before it is declared");
            Err(Fault::new(at, cause, "move its declaration above this one"))
        };
        let is_whole = self.standalone || !(has_external_subset || self.uses.has_parameters);
        match (&self.uses.early_parameter, &self.uses.early_entity) {
            (Some(EarlyUse { name, at }), _) if self.uses.is_parameter_declared_late => {
                late(format!("parameter entity `%{name};`"), *at)
            }
            (_, Some(EarlyUse { name, at })) if is_whole => match self.entities.get(name) {
                Some(_) => late(format!("entity `&{name};`"), *at),
                None => Err(unknown_entity(name, *at)),
            },
            _ => Ok(()),
        }
    }
}

/// The offset and name of each reference to an entity that is not predefined.
fn entities_in(text: &str) -> impl Iterator<Item = (usize, &str)> {
    text.match_indices('&').filter_map(|(at, _)| match reference(text, at) {
        Ok((Reference::Entity(name), _)) => Some((at, name)),
        _ => None,
    })
}
