//! `xmorph store`

use std::path::{Path, PathBuf};

use indicatif::DecimalBytes;

use crate::cli::args::source::{self, SourceArgs};
use crate::cli::args::{LayoutArgs, ReadingArgs, SliceArgs};
use crate::cli::destination::Destination;
use crate::cli::{progress, report, stored, watch};
use crate::store::{Edit, Entry, Wait, Writer, compact};
use crate::{AnyDocument, Dln, Error, ErrorKind, Input, Interrupt, Options, Result, Slice, Source};

/// Keep documents in a store, which other commands read with --store
#[derive(clap::Args)]
#[command(after_help = "Example:
  xmorph store add company.store company.xml
  xmorph transform --store company.store 'MORPH employee WHERE (@id = 7) [ ** ]'")]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Add documents, and make the store if there is none
    #[command(after_help = "Example:\n  xmorph store add --time from,to terms.store terms.xml")]
    Add {
        /// The store's file
        store: PathBuf,
        /// XML files. - means standard input
        #[arg(value_name = "FILE", required = true)]
        files: Vec<PathBuf>,
        #[command(flatten)]
        slice: SliceArgs,
        #[command(flatten)]
        reading: Box<ReadingArgs>,
    },
    /// Show each document's number, name, size and options
    #[command(after_help = "Example:\n  xmorph store list company.store")]
    List {
        /// The store's file
        store: PathBuf,
        #[command(flatten)]
        destination: Destination,
    },
    /// Remove a document
    #[command(after_help = "Example:\n  xmorph store remove company.store 2")]
    Remove {
        /// The store's file
        store: PathBuf,
        /// The document's number or name
        document: String,
    },
    /// Write a document as XML
    #[command(after_help = "Example:\n  xmorph store export company.store 1 -o company.xml")]
    Export {
        /// The store's file
        store: PathBuf,
        /// The document's number or name, if there are several
        document: Option<String>,
        #[command(flatten)]
        slice: SliceArgs,
        #[command(flatten)]
        layout: LayoutArgs,
        #[command(flatten)]
        source: SourceArgs,
    },
    /// Read the whole store, and say whether it is sound
    #[command(after_help = "Example:\n  xmorph store check company.store")]
    Check {
        /// The store's file
        store: PathBuf,
        #[command(flatten)]
        destination: Destination,
        #[command(flatten)]
        source: SourceArgs,
    },
    /// Give back the space of what was removed, and leave none of its text in the file
    #[command(after_help = "Example:\n  xmorph store compact company.store")]
    Compact {
        /// The store's file
        store: PathBuf,
    },
    /// Insert an element. No other element's number changes
    #[command(
        after_help = "Example:\n  xmorph store insert company.store --after 1.1 '<employee/>'"
    )]
    Insert {
        /// The store's file
        store: PathBuf,
        /// The Dewey number of the sibling before it
        #[arg(long, value_name = "DLN", help_heading = "Position")]
        after: Dln,
        /// One element as XML, or a file that holds it. - means standard input
        fragment: String,
        #[command(flatten)]
        source: SourceArgs,
    },
    /// Delete an element and its descendants
    #[command(after_help = "Example:\n  xmorph store delete company.store 1.1/1")]
    Delete {
        /// The store's file
        store: PathBuf,
        /// The element's Dewey number
        dln: Dln,
        #[command(flatten)]
        source: SourceArgs,
    },
}

impl Args {
    pub fn run(&self) -> Result<()> {
        match &self.action {
            Action::Add { store, files, slice, reading } => {
                add(store, files, &slice.slice(), reading)
            }
            Action::List { store, destination } => {
                let lines: String = stored::open(store)?.documents().iter().map(describe).collect();
                destination.write_text(&lines)
            }
            Action::Remove { store, document } => {
                let mut writer = open_writer(store)?;
                writer.remove(document_number(writer.documents(), Some(document))?)?;
                writer.commit()
            }
            Action::Export { store, document, slice, layout, source }
                if !slice.slice().is_empty() =>
            {
                let number =
                    document_number(stored::open(store)?.documents(), document.as_deref())?;
                let input = Input::store(store, &source.options()).wait(stored::wait());
                let input = input.slice(slice.slice()).on_note(|note| report::notes([note]));
                layout.write(&input.load_document(number)?.identity()?)
            }
            Action::Export { store, document, layout, source, .. } => {
                let store = stored::open(store)?;
                let number = document_number(store.documents(), document.as_deref())?;
                let source = store.load_document(number, &source.read_options())?;
                // Whoever reads the output may be waiting to write to the store.
                drop(store);
                layout.write(&AnyDocument::read_as_data(source)?.identity()?)
            }
            Action::Check { store, destination, source } => {
                stored::open(store)?.check(&source.read_options())?;
                destination.write_text("the store is sound\n")
            }
            Action::Compact { store } => {
                let done = compact(store, &stored::wait())?;
                let [before, after] = [done.bytes_before, done.bytes_after].map(DecimalBytes);
                report::notes(done.notes);
                report::notes([format!("the store took {before}, and now takes {after}")]);
                Ok(())
            }
            Action::Insert { store, after, fragment, source } => {
                let options = source.read_options();
                let fragment = match fragment.trim_start().starts_with('<') {
                    true => Source::from_reader("<fragment>", fragment.as_bytes(), &options)?,
                    false => source::open(&[fragment.into()], &options)?,
                };
                let dln = edit(store, Edit::InsertAfter(after, &fragment), source)?;
                report::notes([format!("the new element is {dln}")]);
                Ok(())
            }
            Action::Delete { store, dln, source } => {
                edit(store, Edit::Delete(dln), source).map(drop)
            }
        }
    }
}

fn add(store: &Path, files: &[PathBuf], slice: &Slice, args: &ReadingArgs) -> Result<()> {
    // Whatever feeds a pipe may need the store, so pipes are emptied before it is locked.
    let piped = files.iter().map(|file| source::drain(file)).collect::<Result<Vec<_>>>()?;
    add_to_store(store, &stored::wait(), |writer| {
        let reading = args.options().for_store(writer.documents())?;
        for (file, bytes) in files.iter().zip(&piped) {
            let (name, options) =
                (source::name(file), reading.read_options().progress(progress::reading()));
            let source = match bytes {
                Some(bytes) => Source::from_reader(&name, &bytes[..], &options)?,
                None => watch::open(file, &options)?,
            };
            let document = AnyDocument::read(source, &reading)?;
            report::notes(document.notes());
            let document = document.slice(slice)?;
            report::notes(document.notes());
            document.add_to(writer, &name)?;
        }
        Ok(())
    })
}

/// Lends a writer to `add`, and commits. The store is made if there is none.
pub fn add_to_store<T>(
    store: &Path,
    wait: &Wait,
    add: impl Fn(&mut Writer) -> Result<T>,
) -> Result<T> {
    let attempt = || {
        let mut writer = Writer::create_waiting(store, wait)?;
        let outcome = add(&mut writer)?;
        commit(writer).map(|()| outcome)
    };
    match attempt() {
        // Another process has made the store meanwhile, and the documents go into that.
        Err(error) if error.io_kind() == Some(std::io::ErrorKind::AlreadyExists) => attempt(),
        outcome => outcome,
    }
}

fn open_writer(store: &Path) -> Result<Writer> {
    Writer::open_waiting(store, &stored::wait())
}

fn commit(writer: Writer) -> Result<()> {
    watch::finish();
    Interrupt::check();
    writer.commit()
}

fn edit(store: &Path, edit: Edit<'_>, source: &SourceArgs) -> Result<Dln> {
    let mut writer = open_writer(store)?;
    let (document, dln) = AnyDocument::edit(&mut writer, edit, &source.options())?;
    report::notes(document.notes());
    commit(writer).map(|()| dln)
}

/// The document that has a number or a name, or else the only one.
pub fn document_number(entries: &[Entry], wanted: Option<&str>) -> Result<u32> {
    let is_wanted = |entry: &&Entry| {
        wanted.is_none_or(|wanted| entry.name() == wanted || wanted.parse() == Ok(entry.number()))
    };
    let found: Vec<_> = entries.iter().filter(is_wanted).collect();
    if let [entry] = found[..] {
        return Ok(entry.number());
    }
    let amount = if found.is_empty() { "no" } else { "more than one" };
    let name = wanted.map(|name| format!(" `{name}`")).unwrap_or_default();
    let cause = format!("the store has {amount} document{name}");
    Err(Error::new(ErrorKind::Usage, cause, "give a number that `xmorph store list` shows"))
}

fn describe(entry: &Entry) -> String {
    let (number, name, elements) = (entry.number(), entry.name().escape_debug(), entry.elements());
    let noun = if elements == 1 { "element" } else { "elements" };
    let flags: Vec<_> =
        Options::of_entry(entry).iter().map(|option| format!("--{option}")).collect();
    let line = format!("{number}  {name}  {elements} {noun}  {}", flags.join(" "));
    format!("{}\n", line.trim_end())
}
