//! Decides whether a command runs in memory or in parts.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::args::{InputArgs, LayoutArgs, source};
use super::{memory, progress, report, watch};
use crate::parts::{Given, Large, Local, Obstacle, Request, Sizes, Spool, Wanted};
use crate::{
    AnyDocument, Error, ErrorKind, Explanation, Format, Guard, Input, Options, Result, Slice,
};

/// A run in memory takes up to this many times the size of its input.
const MEMORY_PER_BYTE: u64 = 3;

/// The files of a command, or its store.
pub struct Opened {
    input: Input,
    slice: Slice,
    spool: Option<Arc<Spool>>,
}

impl Opened {
    /// Reads what can be read only once, and unpacks what is compressed, to know its size.
    pub fn new(arguments: &InputArgs, files: &[PathBuf]) -> Result<Self> {
        let (input, slice) = (arguments.whole_of(files)?, arguments.slice.slice());
        if arguments.store.is_some() {
            return Ok(Self { input, slice, spool: None });
        }
        let mut spool = Spool::new(memory::limit() / MEMORY_PER_BYTE, &memory::temporary_folder());
        for path in
            files.iter().map(PathBuf::as_path).chain(files.is_empty().then_some(Path::new("-")))
        {
            match path == Path::new("-") {
                true => spool
                    .add(Given::Stream(&source::name(path), Box::new(source::standard_input())))?,
                false => spool.add(Given::Path(path))?,
            }
        }
        // A file that is mapped is watched from then on.
        files
            .iter()
            .filter(|path| !(spool.fits() && spool.reads_in_place(path)))
            .for_each(|path| watch::file(path));
        Ok(Self { input, slice, spool: Some(Arc::new(spool)) })
    }

    /// Sees the input from other points than the flags give.
    pub fn slice(self, slice: Slice) -> Self {
        Self { slice, ..self }
    }

    fn is_large(&self) -> bool {
        self.spool.as_ref().is_some_and(|spool| !spool.fits())
    }

    /// The input as it is sliced, to be read into memory.
    pub fn in_memory(self) -> Input {
        let input = self.input.slice(self.slice);
        let Some(spool) = self.spool else { return input };
        let spool = Mutex::new(Arc::into_inner(spool));
        input.open_with(move |files, options| {
            match spool.lock().unwrap_or_else(PoisonError::into_inner).take() {
                Some(spool) => spool.into_source(options, &|path| watch::open(path, options)),
                None => source::open(files, options),
            }
        })
    }

    /// Says at once why a large input has to be read into memory.
    pub fn despite(self, obstacle: &Obstacle, guard: &str) -> Input {
        if self.is_large() {
            let why =
                report::with_flags(Error::new(ErrorKind::Usage, obstacle.sentence(guard), ""));
            let result = "the input does not fit --memory-limit, so this may be very slow";
            report::notes([format!("{}; {result}", why.cause())]);
        }
        self.in_memory()
    }

    fn cut(&mut self) -> Result<Large> {
        let options: &Options = self.input.options();
        let (threads, folder) = (options.read_options().thread_count(), memory::temporary_folder());
        let sizes = Sizes::within(memory::limit(), threads);
        let spool = self.spool.as_mut().expect("only files are cut");
        Arc::get_mut(spool)
            .map_or(Ok(()), |spool| spool.prepare_to_cut(sizes.part, &options.read_options()))?;
        memory::begin_parts(&folder);
        Large::cut(
            Arc::clone(spool),
            options,
            Local::new(threads, sizes, folder, progress::passes("parts")),
        )
    }

    /// Asks a question of a large input's specimen, or else gives the input back.
    fn ask<T>(
        mut self,
        question: impl FnOnce(&AnyDocument) -> Result<Result<T, Obstacle>>,
    ) -> Result<Result<T, Input>> {
        let of_slice =
            (!self.slice.is_empty()).then(|| Obstacle::new("a slice has a shape of its own"));
        let reading = match of_slice.or_else(|| self.input.options().obstacle_to_parts()) {
            _ if !self.is_large() => return Ok(Err(self.in_memory())),
            Some(obstacle) => Err(obstacle),
            None => self.cut()?.survey(&mut |notes| report::notes(notes))?,
        };
        let answer = match reading {
            Ok(reading) => {
                question(reading.specimen())?.inspect(|_| report::notes(reading.specimen().notes()))
            }
            Err(obstacle) => Err(obstacle),
        };
        Ok(answer.map_err(|obstacle| self.despite(&obstacle, "")))
    }

    /// A document with at least the shape of the input.
    pub fn shape(self) -> Result<AnyDocument> {
        self.ask(|specimen| Ok(Ok(specimen.clone())))?.or_else(|input| input.load_shape())
    }

    /// Explains a guard from the shape of a large input, or else gives the input back.
    pub fn estimate(self, guard: &Guard) -> Result<Result<Explanation, Input>> {
        let obstacle = || Obstacle::new("the verdict on this guard depends on the nodes");
        self.ask(|specimen| Ok(specimen.estimate(guard)?.ok_or_else(obstacle)))
    }

    /// Runs a job in parts if its input is large, or else gives the input back.
    pub fn write(mut self, wanted: Wanted, layout: &LayoutArgs) -> Result<Option<Input>> {
        if !self.is_large() {
            return Ok(Some(self.in_memory()));
        }
        let guard =
            if let Wanted::Output(guard) = &wanted { guard.to_string() } else { String::new() };
        let request = Request {
            wanted,
            slice: self.slice.clone(),
            format: layout.format(),
            is_typed: false,
            options: layout.options()?,
        };
        let of_split = layout
            .is_split()
            .then(|| Obstacle::new("option `split` compares the names of all the files first"));
        let obstacle = match of_split.or_else(|| request.obstacle(self.input.options())) {
            Some(obstacle) => obstacle,
            None => {
                let mut large = self.cut()?;
                match large.prepare(&request, &mut |notes| report::notes(notes))? {
                    Err(obstacle) => obstacle,
                    Ok(told) => {
                        let bytes = Some(large.output_bytes());
                        progress::write(&layout.destination, bytes, |out| large.write(out))?;
                        // What a snapshot drops was asked for, so it gets no note.
                        let is_silent = matches!(request.wanted, Wanted::Slice | Wanted::Snapshot)
                            && request.format == Format::Xml;
                        report::notes(told.notes.iter().filter(|_| !is_silent));
                        return Ok(None);
                    }
                }
            }
        };
        Ok(Some(self.despite(&obstacle, &guard)))
    }
}
