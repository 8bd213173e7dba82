//! `xmorph query`

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use crate::Result;
use crate::cli::args::{GuardOptions, InputArgs, WithEach, read_rules, text_or_file};
use crate::cli::destination::Destination;
use crate::cli::progress;
use crate::query::{Query, QueryOptions, Rules};

/// Run an XQuery, on the data as it is or in the shape of a guard
#[derive(clap::Args)]
#[command(after_help = "Examples:
  xmorph query '//title[#author = \"Ito\"]' library.xml
  xmorph query --cast --guard 'MORPH (GROUP author) [ title ]' '//author[count(title) > 1]' library.xml
  xmorph query --doc d=library.xml --var y=2002 '$d//article[year = $y]'
  xmorph query --sequenced 'count(//employee)' company.xml")]
pub struct Args {
    /// The query, in a subset of XQuery 3.1
    #[arg(required_unless_present = "query_file")]
    query: Option<OsString>,

    /// XML files, which become siblings. None, or -, means standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Read the query from this file
    #[arg(short = 'f', long, value_name = "FILE", help_heading = "Query")]
    query_file: Option<PathBuf>,

    /// Give $NAME this untyped value. It can repeat
    #[arg(long = "var", value_name = "NAME=VALUE", value_parser = variable, help_heading = "Query")]
    variables: Vec<(String, String)>,

    /// Make $NAME and doc("NAME") this document. NAME may be an address. It can repeat
    #[arg(long = "doc", value_name = "NAME=FILE", value_parser = document, help_heading = "Query")]
    documents: Vec<(String, String)>,

    /// Query the input in the shape of this guard, without building it
    #[arg(long, help_heading = "Guard")]
    guard: Option<String>,

    /// Derive that guard from the query's own paths; `xmorph explain --infer-guard` shows it
    #[arg(long, conflicts_with = "guard", help_heading = "Guard")]
    infer_guard: bool,

    #[command(flatten)]
    guard_options: GuardOptions,

    /// Reach nodes also through the IS-A rules in this file
    #[arg(long, value_name = "FILE", help_heading = "Rules")]
    rules: Option<PathBuf>,

    /// How deep the nodes that rules add may nest [default: 100]
    #[arg(long, value_name = "N", requires = "rules", help_heading = "Rules")]
    max_rule_depth: Option<usize>,

    /// Give the history of the answer: each result with its longest periods
    #[arg(long, conflicts_with = "at", help_heading = "Time")]
    sequenced: bool,

    #[command(flatten, next_help_heading = "Output")]
    destination: Destination,
    #[command(flatten)]
    input: InputArgs,
}

impl Args {
    pub fn run(&self) -> Result<()> {
        let query: Query =
            text_or_file("query", self.query.as_deref(), self.query_file.as_deref())?.parse()?;
        let rules = self.rules.as_deref().map(read_rules).transpose()?;
        let rules = rules.map(|rules| rules.with_each(self.max_rule_depth, Rules::depth_limit));
        let (query, options) = (query.with_each(rules, Query::rules), self.options());
        // With `-f`, what stands in the query's place is the first file.
        let first = self.query.iter().filter(|_| self.query_file.is_some()).map(PathBuf::from);
        // The options have the slice, for every document of the query.
        let input =
            self.input.whole_of(&first.chain(self.files.iter().cloned()).collect::<Vec<_>>())?;
        let show = progress::passes("changes");
        let lines: Result<String> = match self.sequenced {
            true => Ok(input
                .on_reruns(move |done, all| show("querying", done, all))
                .query_history(&query, &options)?
                .items
                .into_iter()
                .map(|line| line + "\n")
                .collect()),
            false => input.query_to_text(&query, &options),
        };
        self.destination.write_text(&lines?)
    }

    fn options(&self) -> QueryOptions {
        (self.guard_options.for_query())
            .with_each(&self.guard, QueryOptions::guard)
            .infer_guard(self.infer_guard)
            .slice(self.input.slice.slice())
            .with_each(&self.variables, |options, (name, value)| options.variable(name, value))
            .with_each(&self.documents, |options, (name, file)| options.document(name, file))
            .with_each(self.query_file.as_deref().and_then(Path::parent), QueryOptions::folder)
    }
}

fn pair(parts: Option<(&str, &str)>) -> Option<(String, String)> {
    let (name, value) = parts?;
    let name = name.strip_prefix('$').unwrap_or(name);
    (!name.is_empty()).then(|| (name.to_owned(), value.to_owned()))
}

fn variable(text: &str) -> Result<(String, String), &'static str> {
    pair(text.split_once('=')).ok_or("write NAME=VALUE")
}

fn document(text: &str) -> Result<(String, String), &'static str> {
    // An address may hold `=` itself.
    let is_address = text.split_once('=').is_some_and(|parts| parts.0.contains("://"));
    let parts = if is_address { text.rsplit_once('=') } else { text.split_once('=') };
    pair(parts).filter(|pair| !pair.1.is_empty()).ok_or("write NAME=FILE")
}
