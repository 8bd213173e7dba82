//! The guard and the files, as the commands that take both have them.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use super::WithEach;
use crate::cli::report;
use crate::query::{Query, QueryOptions, Rules};
use crate::{Error, ErrorKind, Guard, Input, Limits, Result, Signature};

#[derive(clap::Args)]
pub struct GuardArgs {
    /// The shape wanted, such as 'MORPH author [ name book [ title ] ]'
    #[arg(required_unless_present_any = ["guard_file", "signature"])]
    guard: Option<OsString>,

    /// XML files, which become siblings. None, or -, means standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Read the guard from this file
    #[arg(short = 'f', long, value_name = "FILE", help_heading = "Guard")]
    guard_file: Option<PathBuf>,

    /// Give the shape as a signature, such as 'publisher#book#(title,price)', and no guard
    #[arg(long, conflicts_with = "guard_file", help_heading = "Guard")]
    signature: Option<String>,

    /// With --signature, merge nodes of equal value at each level
    #[arg(long, requires = "signature", conflicts_with = "guard_file", help_heading = "Guard")]
    distinct: bool,

    /// Let labels match through the IS-A rules in this file that give another name
    #[arg(long, value_name = "FILE", help_heading = "Guard")]
    rules: Option<PathBuf>,

    #[command(flatten)]
    options: GuardOptions,
}

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Guard")]
pub struct GuardOptions {
    /// Allow the guard to lose data and to add relationships
    #[arg(long)]
    pub cast: bool,

    /// Bind a prefix for the guard's labels. It can repeat
    #[arg(long, value_name = "PREFIX=URI", value_parser = binding)]
    ns: Vec<(String, String)>,
}

fn binding(text: &str) -> Result<(String, String), String> {
    let (prefix, uri) =
        text.split_once('=').filter(|parts| !parts.0.is_empty()).ok_or("write PREFIX=URI")?;
    Ok((prefix.to_owned(), uri.to_owned()))
}

impl GuardOptions {
    pub fn parse(&self, text: &str, limits: &Limits) -> Result<Guard> {
        Ok(self.apply(Guard::parse_with(text, limits)?))
    }

    pub fn for_query(&self) -> QueryOptions {
        let bind = |options: QueryOptions, (prefix, uri): &(String, String)| {
            options.namespace(prefix, uri)
        };
        self.ns.iter().fold(QueryOptions::default(), bind).cast(self.cast).open_files(true)
    }

    fn apply(&self, guard: Guard) -> Guard {
        let guard = self.ns.iter().fold(guard, |guard, (prefix, uri)| guard.namespace(prefix, uri));
        if self.cast { guard.cast() } else { guard }
    }
}

impl GuardArgs {
    pub fn guard(&self, limits: &Limits) -> Result<Guard> {
        let (guard, note) = self.guard_with_note(limits)?;
        report::notes(note);
        Ok(guard)
    }

    /// The guard, whose labels match through the rules, and a note on those that it cannot use.
    pub fn guard_with_note(&self, limits: &Limits) -> Result<(Guard, Option<String>)> {
        let guard = self.as_written(limits)?;
        Ok(match self.rules()? {
            Some(rules) => rules.extend_guard(guard),
            None => (guard, None),
        })
    }

    fn rules(&self) -> Result<Option<Rules>> {
        self.rules.as_deref().map(read_rules).transpose()
    }

    fn as_written(&self, limits: &Limits) -> Result<Guard> {
        if let Some(text) = &self.signature {
            let signature = Signature::parse_with(text, limits)?;
            let signature = if self.distinct { signature.distinct() } else { signature };
            return Ok(self.options.apply(signature.guard()?));
        }
        self.options.parse(&self.text()?, limits)
    }

    /// Takes the text in the guard's place for a query, and derives the guard from that.
    pub fn inferred(&self, input: &Input) -> Result<Guard> {
        let query = self.text()?.parse::<Query>()?.with_each(self.rules()?, Query::rules);
        input.infer_guard(&query, &self.options.for_query())
    }

    fn text(&self) -> Result<String> {
        text_or_file("guard", self.guard.as_deref(), self.guard_file.as_deref())
    }

    /// With `-f` or `--signature`, what stands in the guard's place is the first file.
    pub fn files(&self) -> Vec<PathBuf> {
        let is_file = self.guard_file.is_some() || self.signature.is_some();
        let first = self.guard.iter().filter(|_| is_file).map(PathBuf::from);
        first.chain(self.files.iter().cloned()).collect()
    }
}

/// The guard or query that `noun` names, from its file if it has one.
pub fn text_or_file(noun: &str, text: Option<&OsStr>, file: Option<&Path>) -> Result<String> {
    if let Some(path) = file {
        return read_text(path);
    }
    let text = text.unwrap_or_default().to_string_lossy().into_owned();
    if text.contains('.') && Path::new(&text).is_file() {
        let cause = format!("`{text}` is a file, but the {noun} must come first");
        let name = noun.to_uppercase();
        let remedy = format!("write {name} FILE, or -f {name}_FILE FILE");
        return Err(Error::new(ErrorKind::Usage, cause, remedy));
    }
    Ok(text)
}

/// Reads a file of IS-A rules.
pub fn read_rules(path: &Path) -> Result<Rules> {
    Rules::parse(&path.display().to_string(), &read_text(path)?)
}

/// Reads a small text file: UTF-8, or what its byte-order mark says.
fn read_text(path: &Path) -> Result<String> {
    let bytes = std::fs::read(path)
        .map_err(|error| Error::io(format!("read {}", path.display()), &error))?;
    let (text, encoding, is_damaged) = encoding_rs::UTF_8.decode(&bytes);
    if is_damaged {
        let location = crate::Location::new(
            &path.display().to_string(),
            &text,
            text.find('\u{fffd}').unwrap_or(0),
        );
        let cause = format!("the bytes here are not {}", encoding.name());
        return Err(Error::new(ErrorKind::Usage, cause, "save the file as UTF-8").at(location));
    }
    Ok(text.into_owned())
}
