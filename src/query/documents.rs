//! The documents of a query, each read once and only when it is asked for.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::{BTreeMap, HashMap, HashSet};
use std::rc::Rc;

use xmorph_core::{Error, ErrorKind, Guard, Note, Result, ViewNode, WriteOptions};
use xmorph_meta::{Instant, Point, TimeContext, option};
use xmorph_query::{Binding, History, Host, Query};

use super::QueryOptions;
use super::addresses::Address;
use crate::input::{Origin, Part};
use crate::{AnyDocument, Input};

/// A canonical address, and a guard.
type Request = (Address, Option<String>);

/// A document after the query's slice, and the instants at which it changes.
struct Loaded {
    document: AnyDocument,
    changes: OnceCell<Vec<Instant>>,
}

impl Loaded {
    fn changes(&self) -> &[Instant] {
        self.changes.get_or_init(|| self.document.changes(self.document.elements()))
    }
}

pub(super) struct Documents<'a> {
    pub input: &'a Input,
    pub query: &'a Query,
    pub options: &'a QueryOptions,
    pub inferred: Option<String>,
    /// The addresses and variables whose paths have gone into the inferred guard.
    pub inferred_from: RefCell<HashSet<String>>,
    pub has_used_guard: Cell<bool>,
    has_prepared: Cell<bool>,
    /// In a history, the instant that the query is being run for.
    instant: Option<Instant>,
    /// In a history, the views have all their time, to be swept.
    is_swept: bool,
    loaded: RefCell<BTreeMap<Address, Rc<Loaded>>>,
    /// What each name of a document has turned out to be.
    addresses: RefCell<HashMap<String, Address>>,
    views: RefCell<HashMap<Request, ViewNode>>,
    /// The views whose notes have been shown, which a history asks for at every instant.
    seen: RefCell<HashSet<Request>>,
    used_names: RefCell<HashSet<&'a str>>,
    notes: RefCell<Vec<Note>>,
}

impl<'a> Documents<'a> {
    /// A bad guard or a bad file of the input is an error even if the query never comes to it.
    pub fn new(input: &'a Input, query: &'a Query, options: &'a QueryOptions) -> Result<Self> {
        let mut documents = Self {
            input,
            query,
            options,
            inferred: None,
            inferred_from: RefCell::default(),
            has_used_guard: Cell::new(false),
            has_prepared: Cell::new(false),
            instant: None,
            is_swept: false,
            loaded: RefCell::default(),
            addresses: RefCell::default(),
            views: RefCell::default(),
            seen: RefCell::default(),
            used_names: RefCell::default(),
            notes: RefCell::default(),
        };
        documents.parse(options.guard.as_deref())?;
        options.check()?;
        if matches!(&input.origin, Origin::Files(files) if !files.is_empty()) {
            documents.load(&Address::Input)?;
        }
        if options.infers_guard && options.guard.is_none() {
            documents.inferred = Some(documents.infer()?);
        }
        Ok(documents)
    }

    /// Checks that the query has used all that it was given, and returns the notes.
    pub fn finish(self) -> Result<Vec<Note>> {
        self.check_guard_was_used()?;
        // A misspelt name would otherwise leave a variable at its default unnoticed.
        for name in self.options.names() {
            if !self.used_names.borrow().contains(name.as_str()) {
                self.note(format!("the query did not use what is bound to `{name}`"));
            }
        }
        Ok(self.notes.into_inner())
    }

    /// Shows a note, unless it has been shown.
    pub fn note(&self, note: impl Into<Note>) {
        let (note, mut notes) = (note.into(), self.notes.borrow_mut());
        if !notes.contains(&note) {
            self.input.show(&note);
            notes.push(note);
        }
    }

    pub fn go_to(&mut self, instant: Instant) {
        (self.instant, self.is_swept) = (Some(instant), false);
        self.views.get_mut().clear();
    }

    /// The history of the query, if one sweep over its input can give it.
    pub fn swept_history(&mut self) -> Option<History> {
        (self.instant, self.is_swept) = (Some(Instant::BEGINNING), true);
        self.input_guard().is_none().then(|| self.query.swept_history(self))?
    }

    /// At least how many changes there are after an instant.
    pub fn changes_after(&self, instant: Instant) -> usize {
        let later =
            |changes: &[Instant]| changes.len() - changes.partition_point(|it| *it <= instant);
        self.loaded.borrow().values().map(|loaded| later(loaded.changes())).max().unwrap_or(0)
    }

    /// The next instant at which a document that has been read changes.
    pub fn change_after(&self, instant: Instant) -> Option<Instant> {
        let next = |changes: &[Instant]| {
            changes.get(changes.partition_point(|change| *change <= instant)).copied()
        };
        self.loaded.borrow().values().filter_map(|loaded| next(loaded.changes())).min()
    }

    /// Lends the way in which the documents write time.
    pub fn with_time<T>(&self, user: impl FnOnce(&TimeContext) -> T) -> Result<T> {
        let loaded = self.loaded.borrow();
        let changing = loaded.values().filter(|one| loaded.len() == 1 || one.changes().len() > 1);
        let times: Vec<_> = changing.filter_map(|loaded| loaded.document.time_context()).collect();
        if times.windows(2).any(|pair| pair[0].has_dates() != pair[1].has_dates()) {
            let cause = "one document counts time in dates and another in numbers";
            return Err(Error::new(ErrorKind::Usage, cause, "query them apart"));
        }
        Ok(user(times.first().copied().unwrap_or(&TimeContext::default())))
    }

    pub fn bound<T>(&self, pairs: &'a [(String, T)], name: &str) -> Option<&'a T> {
        let (name, value) = pairs.iter().find(|pair| pair.0 == name)?;
        self.used_names.borrow_mut().insert(name);
        Some(value)
    }

    pub fn address_of(&self, name: &str) -> Result<Address> {
        if let Some(known) = self.addresses.borrow().get(name) {
            return Ok(known.clone());
        }
        let bound = self.bound(&self.options.documents, name).map(String::as_str);
        let folder = self.options.folder.as_deref().filter(|_| bound.is_none());
        let address = Address::of(bound.unwrap_or(name), self.input, folder)?;
        if bound.is_none() && !self.options.opens_files && !address.is_part_of(self.input) {
            let cause =
                format!("`{name}` cannot be read, since this query opens no files (FODC0002)");
            let remedy = format!("bind it with {}, or add {}", option("doc"), option("open-files"));
            return Err(Error::new(ErrorKind::Usage, cause, remedy));
        }
        self.addresses.borrow_mut().insert(name.to_owned(), address.clone());
        Ok(address)
    }

    fn load(&self, address: &Address) -> Result<Rc<Loaded>> {
        let key = address.canonical();
        if let Some(loaded) = self.loaded.borrow().get(&key) {
            return Ok(Rc::clone(loaded));
        }
        let document = self.read(address)?.slice(&self.options.slice)?;
        document.notes().iter().for_each(|note| self.note(note.clone()));
        let loaded = Rc::new(Loaded { document, changes: OnceCell::new() });
        self.loaded.borrow_mut().insert(key, Rc::clone(&loaded));
        Ok(loaded)
    }

    fn read(&self, address: &Address) -> Result<AnyDocument> {
        match address {
            #[cfg(feature = "store")]
            Address::Stored(number) => self.input.load_document(*number),
            Address::File(file) => {
                self.input.sliced(self.input.load_files(std::slice::from_ref(file))?)
            }
            Address::Input if self.instant.is_some() || !self.options.slice.is_empty() => {
                self.input.load()
            }
            Address::Input => {
                let (guard, _) = self.parse(self.input_guard())?;
                self.input.load_part(Part::Output(guard.as_ref(), self.query.lookup().as_ref()))
            }
        }
    }

    fn view(&self, address: &Address, guard: Option<&str>) -> Result<ViewNode> {
        let request = (address.canonical(), guard.map(str::to_owned));
        if let Some(view) = self.views.borrow().get(&request) {
            return Ok(view.clone());
        }
        let (guard, unusable_rules) = self.parse(guard)?;
        let is_inferred = request.1 == self.inferred;
        // An inferred guard that moves nothing hides nothing from a rule.
        self.note_on_rules(unusable_rules.filter(|_| !is_inferred || self.inferred_moves()));
        let is_first = self.seen.borrow_mut().insert(request.clone());
        let (loaded, now) = (self.load(address)?, self.instant.map(Point::Instant));
        for point in now.iter().filter(|_| is_first) {
            loaded.document.notes_on(point).into_iter().for_each(|note| self.note(note));
        }
        let document = loaded.document.seen_from(now.filter(|_| !self.is_swept).as_slice());
        let output = guard
            .as_ref()
            .map_or_else(|| document.identity(), |guard| document.transform(guard))?;
        if is_first && guard.is_some() {
            output.notes().iter().for_each(|note| self.note(note.clone()));
        }
        let options = WriteOptions::default();
        let view =
            output.view(&if guard.is_none() || is_inferred { options.fragment() } else { options });
        self.views.borrow_mut().insert(request, view.clone());
        Ok(view)
    }
}

impl Host for Documents<'_> {
    fn prepare(&self, guard: Guard) -> Guard {
        if let Some(rules) = self.query.applied_rules().filter(|_| !self.has_prepared.replace(true))
        {
            self.note_on_rules(rules.extend_guard(guard.clone()).1);
        }
        self.options.apply(guard)
    }

    fn input(&self) -> Result<ViewNode> {
        self.has_used_guard.set(true);
        self.view(&Address::Input, self.input_guard())
    }

    fn document(&self, name: &str, guard: Option<&str>) -> Result<ViewNode> {
        let address = self.address_of(name)?;
        self.view(&address, guard.or_else(|| self.guard_of(name, &address)))
    }

    fn variable(&self, name: &str) -> Result<Option<Binding>> {
        if let Some(value) = self.bound(&self.options.variables, name) {
            return Ok(Some(Binding::Value(value.clone())));
        }
        let file = self.bound(&self.options.documents, name);
        file.map(|_| self.document(name, None).map(Binding::Node)).transpose()
    }

    fn is_snapshot(&self) -> bool {
        self.instant.is_some() || self.options.slice.has_instant() || self.input.slice.has_instant()
    }
}
