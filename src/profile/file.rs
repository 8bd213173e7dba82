//! Reads a profile's TOML, and puts each fault at its place.

use std::io::Read;
use std::path::Path;

use serde::Deserialize;
use toml::Spanned;
use toml::de::{DeTable, DeValue, Deserializer, ValueDeserializer};
use xmorph_core::{Error, ErrorKind, Location, Result};

use super::{Profile, nearest};
use crate::Options;

/// A larger file is something else, such as the document itself.
const MOST_BYTES: u64 = 1 << 20;

const EXAMPLE: &str =
    r#"a profile is TOML, with a line such as time = ["from,to"] for each option"#;

/// The keys that say what a profile is for. All the others are options.
const ABOUT: [&str; 3] = ["description", "roots", "namespaces"];

impl Profile {
    /// Reads a profile's file. A `dtd` in it is found from the file's folder.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let (path, mut bytes) = (path.as_ref(), Vec::new());
        let name = path.display().to_string();
        std::fs::File::open(path)
            .and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|error| Error::io(format!("read the profile {name}"), &error))?;
        if bytes.len() as u64 > MOST_BYTES {
            let cause = format!("{name} is too large to be a profile");
            return Err(Error::new(ErrorKind::Usage, cause, EXAMPLE));
        }
        let text = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        if let Some(offset) = text.find('\0').or((text.len() < bytes.len()).then_some(text.len())) {
            let error =
                Error::new(ErrorKind::Usage, "the profile is not UTF-8", "save it as UTF-8");
            return Err(error.at(Location::new(&name, text, offset)));
        }
        let mut profile = Self::parse(&name, text)?;
        let folder = path.parent().unwrap_or(Path::new(""));
        profile.options.dtd = profile.options.dtd.map(|dtd| folder.join(dtd));
        Ok(profile)
    }

    /// Reads the text of a profile's file. Errors call it by `name`.
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        let text = text.trim_start_matches('\u{feff}');
        let at = |offset| Location::new(name, text, offset);
        let located = |error: toml::de::Error, remedy: &str| {
            Error::new(ErrorKind::Usage, error.message(), remedy)
                .at(at(error.span().map_or(0, |span| span.start)))
        };
        let mut table = DeTable::parse(text).map_err(|error| located(error, EXAMPLE))?;
        let mut profile = Self { name: name.to_owned(), text: text.to_owned(), ..Self::default() };
        for (key, value) in table.get_ref() {
            let (offset, key) = (key.span().start, &**key.get_ref());
            let given = ValueDeserializer::from(value.clone());
            let read = match key {
                "description" => String::deserialize(given).map(|text| profile.description = text),
                "roots" => Vec::deserialize(given).map(|roots| profile.roots = roots),
                "namespaces" => Vec::deserialize(given).map(|all| profile.namespaces = all),
                _ if !Options::names().contains(&key) => return Err(unknown(key).at(at(offset))),
                _ => Ok(()),
            };
            read.map_err(|error| {
                located(error, "write one text as \"a\", and a list as [\"a\", \"b\"]")
            })?;
        }
        for key in ABOUT {
            table.get_mut().remove(key);
        }
        let options_of = |table| {
            let remedy = "give what its flag takes: text in quotes, a number, or true for a switch";
            Options::deserialize(Deserializer::from(table)).map_err(|error| located(error, remedy))
        };
        // Each value is tried alone, so that a bad one is blamed on its own line.
        for (key, value) in table.get_ref() {
            let values = match value.get_ref() {
                DeValue::Array(values) if Options::can_repeat(key.get_ref()) => values,
                _ => std::slice::from_ref(value),
            };
            for value in values {
                let alone = DeTable::from_iter([(key.clone(), value.clone())]);
                let options = options_of(Spanned::new(value.span(), alone))?;
                options.check_values().map_err(|error| error.at(at(value.span().start)))?;
            }
        }
        profile.options = options_of(table)?.with_optional_places();
        if profile.options == Options::default() {
            return Err(
                Error::new(ErrorKind::Usage, "the profile sets no option", EXAMPLE).at(at(0))
            );
        }
        Ok(profile)
    }
}

fn unknown(key: &str) -> Error {
    let names = [Options::names(), &ABOUT].concat();
    let remedy = match nearest(&key.to_lowercase(), &names) {
        Some(near) => format!("try `{near}`"),
        None => format!("a profile has no tables, and only the keys {}", names.join(", ")),
    };
    Error::new(ErrorKind::Usage, format!("a profile has no key `{key}`"), remedy)
}
