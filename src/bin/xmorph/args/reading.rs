//! The flags that a store keeps with each document.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};
use xmorph::{Error, ErrorKind, OnInvalid, ReadOptions, Result};

use super::AnnotationArgs;

/// Version 2 added `--open`, which a reader of version 1 would pass over in silence.
const VERSIONS: [u32; 2] = [1, 2];

#[derive(Clone, Copy, Default, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum OnInvalidArg {
    #[default]
    Error,
    Drop,
    Ignore,
}

#[derive(Clone, Default, clap::Args, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Reading {
    #[command(flatten)]
    #[serde(flatten)]
    pub annotations: AnnotationArgs,

    /// What to do with a reversed period or an unreadable value: stop, drop the element, or ignore
    /// the annotation
    #[arg(
        long,
        value_enum,
        value_name = "ACTION",
        default_value = "error",
        help_heading = "Annotations"
    )]
    on_invalid: OnInvalidArg,

    /// Take the line breaks and indentation between tags for text, and keep them exactly
    #[arg(long, help_heading = "Input")]
    keep_blanks: bool,
}

impl Reading {
    pub fn options(&self, options: ReadOptions) -> ReadOptions {
        options.keep_blanks(self.keep_blanks).on_invalid(match self.on_invalid {
            OnInvalidArg::Error => OnInvalid::Error,
            OnInvalidArg::Drop => OnInvalid::Drop,
            OnInvalidArg::Ignore => OnInvalid::Ignore,
        })
    }

    /// The flags that differ from their defaults.
    fn given(&self) -> Map<String, Value> {
        let (Value::Object(mut flags), defaults) = (json!(self), json!(Self::default())) else {
            return Map::new();
        };
        flags.retain(|name, value| defaults[name] != *value);
        flags
    }

    pub fn to_stored(&self) -> Value {
        let version = VERSIONS[usize::from(!self.annotations.open.is_empty())];
        json!({ "version": version, "flags": self.given() })
    }

    /// The stored options, unless one of these flags says otherwise.
    pub fn under(&self, stored: &Value) -> Result<Self> {
        let flags = Self::deserialize(&stored["flags"])
            .ok()
            .filter(|_| VERSIONS.iter().any(|&known| stored["version"] == known));
        let mut flags = flags.ok_or_else(|| {
            let cause = "the store's options were written by a newer xmorph, or another program";
            Error::new(ErrorKind::Input, cause, "read it with the program that wrote it")
        })?;
        if let Some((name, _)) = self.given().iter().find(|flag| stored["flags"][flag.0] != *flag.1)
        {
            let kept = Some(Self::spell(stored)).filter(|flags| !flags.is_empty());
            let kept = kept.unwrap_or_else(|| "no flags".to_owned());
            let cause = format!("--{name} conflicts with the store, which was read with {kept}");
            let remedy = "leave the flag out, or add the documents to a new store with it";
            return Err(Error::new(ErrorKind::Usage, cause, remedy));
        }
        flags.annotations.provenance.clone_from(&self.annotations.provenance);
        flags.annotations.prob_budget = self.annotations.prob_budget;
        Ok(flags)
    }

    /// Stored options as they would be typed.
    pub fn spell(stored: &Value) -> String {
        let flags = stored["flags"].as_object().into_iter().flatten().flat_map(|(name, value)| {
            let values = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
            values.iter().map(move |value| match value.as_str() {
                Some(text) => format!("--{name} {}", text.escape_debug()),
                None => format!("--{name}"),
            })
        });
        flags.collect::<Vec<_>>().join(" ")
    }
}
