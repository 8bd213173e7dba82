//! Runs a job on a store, and loads no more of it than the job reads.

use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use xmorph::meta::Snapshot;
use xmorph::shred::{Lookup, Needs};
use xmorph::store::{Entry, Store, Wait};
use xmorph::{Document, Error, ErrorKind, Guard, ReadOptions, Result};

use crate::args::{InputArgs, Reading};
use crate::kinds::{self, Job};
use crate::report;

/// What a job reads.
#[derive(Clone, Copy)]
pub enum Part<'a> {
    All,
    Shape,
    /// The output of a guard, or the input as it is, and of that only what a lookup finds.
    Output(Option<&'a Guard>, Option<&'a Lookup>),
}

static WAIT_SECONDS: AtomicU64 = AtomicU64::new(0);

pub fn set_wait(seconds: u64) {
    WAIT_SECONDS.store(seconds, Ordering::Relaxed);
}

/// Waits for a store as long as `--store-wait` says, with a note.
pub fn wait() -> Wait {
    let seconds = WAIT_SECONDS.load(Ordering::Relaxed);
    Wait::up_to(Duration::from_secs(seconds)).on_long_wait(move |path| {
        let name = path.display();
        report::notes([format!("waiting up to {seconds} s for the store {name}, which is in use")]);
    })
}

pub fn open(path: impl AsRef<Path>) -> Result<Store> {
    Store::open_waiting(path, &wait())
}

/// The store turns a panic of its database into an error, so the panic itself need not be shown.
pub fn hide_database_panics() {
    let show = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !panic.location().is_some_and(|place| place.file().contains("redb-")) {
            show(panic);
        }
    }));
}

/// The options of some documents, which must agree with each other and with the flags.
pub fn reading(entries: &[Entry], flags: &Reading) -> Result<Reading> {
    let Some(first) = entries.first() else { return Ok(flags.clone()) };
    if let Some(other) = entries.iter().find(|entry| entry.options() != first.options()) {
        let cause =
            format!("{} and {} were stored under different options", first.name(), other.name());
        return Err(Error::new(ErrorKind::Usage, cause, "keep them in separate stores"));
    }
    flags.under(first.options())
}

pub fn run<J: Job>(path: &Path, input: &InputArgs, part: Part<'_>, job: J) -> Result<J::Outcome> {
    let store = open(path)?;
    let entries = store.documents();
    if entries.is_empty() {
        let cause = format!("the store {} has no documents", path.display());
        return Err(Error::new(ErrorKind::Input, cause, "add one with `xmorph store add`"));
    }
    let mut reading = reading(entries, &input.reading.flags)?;
    let options: ReadOptions = reading.options(input.reading.source.options());
    let annotations = &mut reading.annotations;
    annotations.has_dates =
        [0, 1].map(|kind| entries.iter().any(|entry| entry.outline().has_dates()[kind]));
    // The stored shape has such an attribute as data, or may lack its prefix.
    let changes_shape = annotations.provenance.as_ref().is_some_and(|name| {
        name.contains(':') || entries.iter().any(|entry| entry.outline().has_attribute(name))
    });
    let needs = match part {
        Part::Shape if !changes_shape => Needs::nothing(),
        Part::Output(guard, lookup) if !changes_shape && !annotations.is_exact() => {
            let shape = store.load(&Needs::nothing(), &options)?;
            kinds::run_quietly(shape, annotations, Plan(guard, lookup))?
        }
        _ => Needs::everything(),
    };
    let source = store.load(&needs, &options)?;
    drop(store);
    kinds::run(source, annotations, job)
}

struct Plan<'a>(Option<&'a Guard>, Option<&'a Lookup>);

impl Job for Plan<'_> {
    type Outcome = Needs;

    fn run<M: Snapshot>(self, document: Document<M>) -> Result<Needs> {
        document.needs(self.0, self.1)
    }
}
