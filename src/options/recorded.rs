//! The options that a store keeps with each document, because they decide what its text means.

use serde::Deserialize;
use serde_json::{Map, Value, json};
use xmorph_core::{Error, ErrorKind, Result};
use xmorph_meta::option;
use xmorph_store::Entry;

use super::Options;

/// The options that may differ from one run on a store to the next.
const OF_ONE_RUN: [&str; 7] =
    ["prob-budget", "provenance", "write-time", "fragments", "encoding", "dtd", "threads"];

impl Options {
    /// The options that differ from their defaults: those that a store keeps, and the others.
    fn split(&self) -> (Map<String, Value>, Map<String, Value>) {
        let Value::Object(all) = json!(self) else { return Default::default() };
        let is_kept = |name: &str| !OF_ONE_RUN.contains(&name) && !name.starts_with("max-");
        all.into_iter().partition(|(name, _)| is_kept(name))
    }

    pub(crate) fn to_recorded(&self) -> Value {
        Entry::record(self.split().0)
    }

    /// These options together with those that some stored documents were read with. The documents
    /// must agree with each other, and none of these may say otherwise.
    pub fn for_store(&self, entries: &[Entry]) -> Result<Self> {
        let mut known = Vec::new();
        for entry in entries {
            // Reading them as options gives each one spelling, whichever release wrote it.
            let recorded =
                entry.reading()?.map(|recorded| Self::of_map(recorded.clone())).transpose()?;
            known.extend(recorded.map(|recorded| (entry.name(), recorded.split().0)));
        }
        let Some((first, recorded)) = known.first() else { return Ok(self.clone()) };
        if let Some((other, _)) = known.iter().find(|other| other.1 != *recorded) {
            let cause = format!("{first} and {other} were stored under different options");
            return Err(Error::new(ErrorKind::Usage, cause, "keep them in separate stores"));
        }
        let (given, mut all) = self.split();
        if let Some((name, _)) = given.iter().find(|given| recorded.get(given.0) != Some(given.1)) {
            let kept: Vec<_> = spell(recorded).map(option).collect();
            let kept = if kept.is_empty() { "no flags".to_owned() } else { kept.join(" ") };
            let cause =
                format!("{} conflicts with the store, which was read with {kept}", option(name));
            let remedy = "leave the flag out, or add the documents to a new store with it";
            return Err(Error::new(ErrorKind::Usage, cause, remedy));
        }
        all.extend(recorded.clone());
        Self::of_map(all)
    }

    fn of_map(options: Map<String, Value>) -> Result<Self> {
        Self::deserialize(Value::Object(options)).map_err(|error| {
            let cause = format!("the store's options were written by a newer xmorph: {error}");
            Error::new(ErrorKind::Input, cause, "read it with the program that wrote it")
        })
    }

    /// The options that a stored document was read with, each as its name and perhaps a value.
    pub fn of_entry(entry: &Entry) -> Vec<String> {
        entry.reading().ok().flatten().into_iter().flat_map(spell).collect()
    }
}

fn spell(options: &Map<String, Value>) -> impl Iterator<Item = String> {
    options.iter().flat_map(|(name, value)| {
        let values = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
        values.iter().map(move |value| match value {
            Value::String(text) => format!("{name} {}", text.escape_debug()),
            Value::Number(number) => format!("{name} {}", number.as_f64().unwrap_or_default()),
            _ => name.clone(),
        })
    })
}
