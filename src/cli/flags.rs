//! The command's flags, for a front end whose options have the same names. They are then read, checked
//! and combined in one place.

use std::io::Write;

use clap::error::{ContextKind, ErrorKind as Refusal};

use super::args::{GuardArgs, GuardOptions, LayoutArgs, ReadingArgs, SliceArgs};
use super::commands::{annotate, generate};
use crate::generators::Annotator;
use crate::meta::option;
use crate::query::QueryOptions;
use crate::{Error, ErrorKind, Format, Guard, Limits, Options, Result, Slice, WriteOptions};

/// How the cause of an error starts if there is no such flag.
pub const UNKNOWN: &str = "there is no option";

fn parse<A: clap::Args>(flags: &[String]) -> Result<A> {
    let command = A::augment_args(clap::Command::new("xmorph"));
    let matches = command.no_binary_name(true).disable_help_flag(true).try_get_matches_from(flags);
    matches.and_then(|matches| A::from_arg_matches(&matches)).map_err(explain)
}

/// Says what clap has refused, with options in place of flags.
fn explain(refusal: clap::Error) -> Error {
    if let Some(ours) = std::error::Error::source(&refusal).and_then(|why| why.downcast_ref()) {
        return Error::clone(ours);
    }
    let named = |kind| {
        let flags = refusal.get(kind)?.to_string();
        Some(option(flags.trim_start_matches('-').split([' ', '=', '[']).next()?))
    };
    let (flag, usage) = (named(ContextKind::InvalidArg).unwrap_or_default(), ErrorKind::Usage);
    let said = |kind| refusal.get(kind).map(ToString::to_string);
    match refusal.kind() {
        Refusal::UnknownArgument => {
            let near = named(ContextKind::SuggestedArg).map(|near| format!("did you mean {near}?"));
            Error::new(usage, format!("{UNKNOWN} {flag} here"), near.unwrap_or_default())
        }
        Refusal::ArgumentConflict => {
            let other = named(ContextKind::PriorArg).filter(|other| *other != flag);
            let cause = other.map_or("takes one value".to_owned(), |it| format!("excludes {it}"));
            Error::new(usage, format!("{flag} {cause}"), "leave one out")
        }
        Refusal::MissingRequiredArgument => {
            Error::new(usage, format!("{flag} is needed"), "add it")
        }
        _ => {
            let value = said(ContextKind::InvalidValue).unwrap_or_default();
            let remedy = (said(ContextKind::ValidValue).filter(|values| !values.is_empty()))
                .map(|values| format!("choose from {values}"))
                .or(std::error::Error::source(&refusal).map(ToString::to_string));
            let cause = match value.is_empty() {
                true => format!("{flag} needs a value"),
                false => format!("`{value}` is no value for {flag}"),
            };
            Error::new(usage, cause, remedy.unwrap_or_default())
        }
    }
}

/// The flags of the headings Annotations, Input, Limits and Slice.
pub fn reading(flags: &[String]) -> Result<(Options, Slice)> {
    #[derive(clap::Args)]
    struct Both {
        #[command(flatten)]
        reading: ReadingArgs,
        #[command(flatten)]
        slice: SliceArgs,
    }
    parse(flags).map(|Both { reading, slice }| (reading.options(), slice.slice()))
}

/// The flags of the heading Slice.
pub fn slice(flags: &[String]) -> Result<Slice> {
    parse(flags).map(|slice: SliceArgs| slice.slice())
}

/// The flags of the heading Guard, and after `--` the guard itself.
pub fn guard(flags: &[String], limits: &Limits) -> Result<(Guard, Option<String>)> {
    parse::<GuardArgs>(flags)?.guard_with_note(limits)
}

/// `--cast`, `--ns`, and the flags of the heading Slice.
pub fn query(flags: &[String]) -> Result<QueryOptions> {
    #[derive(clap::Args)]
    struct Both {
        #[command(flatten)]
        guard: GuardOptions,
        #[command(flatten)]
        slice: SliceArgs,
    }
    parse(flags).map(|Both { guard, slice }| guard.for_query().slice(slice.slice()))
}

/// The flags of the heading Output.
pub fn output(flags: &[String]) -> Result<(Format, WriteOptions)> {
    let layout: LayoutArgs = parse(flags)?;
    Ok((layout.format(), layout.options_for(false)?))
}

/// The flags of `xmorph annotate`.
pub fn annotator(flags: &[String]) -> Result<(Annotator, Options)> {
    let arguments: annotate::Args = parse(flags)?;
    Ok((arguments.annotator()?, arguments.reading.options()))
}

/// Does what `xmorph generate` does with these flags.
pub fn generate(flags: &[String], out: &mut dyn Write) -> Result<()> {
    parse::<generate::Args>(flags)?.writer()?(out)
}

/// Reads a size such as `1.5GB`.
pub fn size(text: &str) -> Result<u64> {
    let refuse = |remedy| Error::new(ErrorKind::Usage, format!("`{text}` is no size"), remedy);
    super::args::size::parse(text).map_err(refuse)
}
