//! The documents of a query, each read once and only when it is asked for.

mod bindings;
mod guards;
mod loaded;

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

pub use bindings::Bindings;
pub use loaded::When;
use loaded::{AnyDocument, Load};
use xmorph::meta::{Instant, TimeContext};
use xmorph::query::{Binding, Host, Query, Rules};
use xmorph::shred::Lookup;
use xmorph::{Error, ErrorKind, Guard, Result, ViewNode, WriteOptions};

use crate::args::{GuardOptions, InputArgs};
use crate::kinds;
use crate::stored::{self, Part};

/// Where a document is read from.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Origin {
    /// None means the whole store, or else standard input.
    Files(Vec<PathBuf>),
    /// One document of the store, by its number.
    Stored(u32),
}

impl Origin {
    /// The same for every way to write it.
    fn canonical(&self) -> Self {
        let canonical = |file: &PathBuf| file.canonicalize().unwrap_or_else(|_| file.clone());
        match self {
            Self::Files(files) => Self::Files(files.iter().map(canonical).collect()),
            Self::Stored(_) => self.clone(),
        }
    }
}

/// A canonical origin, and a guard.
type Request = (Origin, Option<String>);

pub struct Documents<'a> {
    input: &'a InputArgs,
    options: &'a GuardOptions,
    bindings: &'a Bindings,
    rules: Option<Rules>,
    /// Of the context item.
    origin: Origin,
    guard: Option<&'a str>,
    inferred: Option<String>,
    /// The addresses and variables whose paths have gone into the inferred guard.
    inferred_from: RefCell<HashSet<String>>,
    has_used_guard: Cell<bool>,
    has_prepared: Cell<bool>,
    /// The notes so far, since each is shown once.
    noted: RefCell<HashSet<String>>,
    lookup: Option<Lookup>,
    /// Where to look for a file that is not in the working directory.
    folder: Option<&'a Path>,
    when: When,
    loaded: RefCell<BTreeMap<Origin, Rc<dyn AnyDocument>>>,
    /// What each name of a document has turned out to be.
    origins: RefCell<HashMap<String, Origin>>,
    views: RefCell<HashMap<Request, ViewNode>>,
    seen: RefCell<HashSet<Request>>,
}

impl<'a> Documents<'a> {
    /// A bad guard or a bad file among `files` is an error even if the query never comes to it.
    pub fn new(
        input: &'a InputArgs,
        options: &'a GuardOptions,
        bindings: &'a Bindings,
        rules: Option<Rules>,
        files: &[PathBuf],
        guard: Option<&'a str>,
        folder: Option<&'a Path>,
    ) -> Result<Self> {
        guard.map(|guard| options.parse(guard, &input.limits())).transpose()?;
        bindings.check()?;
        let (loaded, origins, views, seen) = Default::default();
        let documents = Self {
            input,
            options,
            bindings,
            rules,
            origin: Origin::Files(files.to_vec()),
            guard,
            inferred: None,
            inferred_from: RefCell::default(),
            has_used_guard: Cell::new(false),
            has_prepared: Cell::new(false),
            noted: RefCell::default(),
            lookup: None,
            folder,
            when: When::Always,
            loaded,
            origins,
            views,
            seen,
        };
        if !files.is_empty() {
            documents.load(&documents.origin)?;
        }
        Ok(documents)
    }

    /// Lets a store leave out what this query cannot reach.
    pub fn narrow_to(&mut self, query: &Query) {
        self.lookup = query.lookup();
    }

    pub fn go_to(&mut self, when: When) {
        self.when = when;
        self.views.get_mut().clear();
    }

    /// The next instant at which a document that has been read changes.
    pub fn change_after(&self, instant: Instant) -> Option<Instant> {
        let next = |changes: &[Instant]| {
            changes.get(changes.partition_point(|change| *change <= instant)).copied()
        };
        self.loaded.borrow().values().filter_map(|document| next(document.changes())).min()
    }

    /// Lends the way in which the documents write time.
    pub fn with_time<T>(&self, user: impl FnOnce(&TimeContext) -> T) -> Result<T> {
        let loaded = self.loaded.borrow();
        let changing = loaded.values().filter(|document| document.changes().len() > 1);
        let times: Vec<_> = changing.filter_map(|document| document.time()).collect();
        if times.windows(2).any(|pair| pair[0].has_dates() != pair[1].has_dates()) {
            let cause = "one document counts time in dates and another in numbers";
            return Err(Error::new(ErrorKind::Usage, cause, "query them apart"));
        }
        Ok(user(times.first().copied().unwrap_or(&TimeContext::default())))
    }

    /// A document of the store if one has this name, and otherwise a file.
    fn locate(&self, name: &str, folder: Option<&Path>) -> Result<Origin> {
        if let Some(path) = &self.input.store {
            let store = stored::open(path)?;
            match store.documents().iter().filter(|entry| entry.name() == name).collect::<Vec<_>>()
                [..]
            {
                [] => {}
                [only] => return Ok(Origin::Stored(only.number())),
                _ => {
                    let cause =
                        format!("the store has several documents called `{name}` (FODC0002)");
                    return Err(Error::new(
                        ErrorKind::Usage,
                        cause,
                        "choose among them with /*[N]",
                    ));
                }
            }
        }
        let path = bindings::local_file(name)?;
        let beside_query = folder.map(|folder| folder.join(&path));
        Ok(Origin::Files(vec![
            beside_query.filter(|file| !path.exists() && file.exists()).unwrap_or(path),
        ]))
    }

    fn load(&self, origin: &Origin) -> Result<Rc<dyn AnyDocument>> {
        let (key, mut loaded) = (origin.canonical(), self.loaded.borrow_mut());
        if !loaded.contains_key(&key) {
            loaded.insert(key.clone(), self.read(origin)?);
        }
        Ok(Rc::clone(&loaded[&key]))
    }

    fn read(&self, origin: &Origin) -> Result<Rc<dyn AnyDocument>> {
        let files = match origin {
            Origin::Stored(number) => return self.read_stored(*number),
            Origin::Files(files) if *origin != self.origin => {
                return self.input.run_on_files(files, Load);
            }
            Origin::Files(files) => files,
        };
        let (guard, _) = self.parse(self.guard.or(self.inferred.as_deref()))?;
        let part = match self.when {
            When::Always => Part::Output(guard.as_ref(), self.lookup.as_ref()),
            _ => Part::All,
        };
        self.input.run_on(files, part, Load)
    }

    fn read_stored(&self, number: u32) -> Result<Rc<dyn AnyDocument>> {
        let store = stored::open(self.input.store.clone().unwrap_or_default())?;
        let reading = stored::reading(store.documents(), &self.input.reading.flags)?;
        let source =
            store.load_document(number, &reading.options(self.input.reading.source.options()))?;
        kinds::run(source, &reading.annotations, Load)
    }

    fn origin_of(&self, name: &str) -> Result<Origin> {
        let mut origins = self.origins.borrow_mut();
        if !origins.contains_key(name) {
            let origin = match self.bindings.file(name) {
                Some(file) => self.locate(file, None)?,
                None => self.locate(name, self.folder)?,
            };
            origins.insert(name.to_owned(), origin);
        }
        Ok(origins[name].clone())
    }

    fn view(&self, origin: &Origin, guard: Option<&str>) -> Result<ViewNode> {
        let request = (origin.canonical(), guard.map(str::to_owned));
        if let Some(view) = self.views.borrow().get(&request) {
            return Ok(view.clone());
        }
        let (guard, unusable_rules) = self.parse(guard)?;
        let is_first = self.seen.borrow_mut().insert(request.clone());
        let is_fragment = guard.is_none() || request.1 == self.inferred;
        let options =
            if is_fragment { WriteOptions::default().fragment() } else { WriteOptions::default() };
        // An inferred guard that moves nothing hides nothing from a rule.
        let moves = request.1 != self.inferred || self.inferred_moves();
        self.note_on_rules(unusable_rules.filter(|_| moves));
        let view = self.load(origin)?.view(guard.as_ref(), &options, &self.when, is_first)?;
        self.views.borrow_mut().insert(request, view.clone());
        Ok(view)
    }
}

impl Host for Documents<'_> {
    fn prepare(&self, guard: Guard) -> Guard {
        if let Some(rules) = self.rules.as_ref().filter(|_| !self.has_prepared.replace(true)) {
            self.note_on_rules(rules.extend_guard(guard.clone()).1);
        }
        self.options.apply(guard)
    }

    fn input(&self) -> Result<ViewNode> {
        self.has_used_guard.set(true);
        self.view(&self.origin, self.guard.or(self.inferred.as_deref()))
    }

    fn document(&self, name: &str, guard: Option<&str>) -> Result<ViewNode> {
        let origin = self.origin_of(name)?;
        self.view(&origin, guard.or_else(|| self.guard_of(name, &origin)))
    }

    fn variable(&self, name: &str) -> Result<Option<Binding>> {
        if let Some(value) = self.bindings.value(name) {
            return Ok(Some(Binding::Text(value.to_owned())));
        }
        self.bindings.file(name).map(|_| self.document(name, None).map(Binding::Node)).transpose()
    }

    fn is_snapshot(&self) -> bool {
        !matches!(self.when, When::Always)
    }
}
