//! Runs a job in parts, when its input does not fit in memory. Nothing here is part of the API that
//! is kept.

use std::io::Write;
use std::sync::Arc;

pub use xmorph_core::parts::*;

pub use crate::any::parts::{AnyReader, AnyReading, Request, Wanted};
use crate::{Note, Options, Result};

/// Files on this machine that have been cut.
#[derive(Debug)]
pub struct Large {
    input: Arc<Input>,
    options: Options,
    local: Local,
}

impl Large {
    /// Cuts the files of a spool that has been prepared for it.
    pub fn cut(spool: Arc<Spool>, options: &Options, mut local: Local) -> Result<Self> {
        let (files, reading) = (spool.files(), (&options.read_options(), local.sizes()));
        Ok(Self {
            input: cut((spool, files), reading, &mut local)?,
            options: options.clone(),
            local,
        })
    }

    /// The number of parts.
    pub fn part_count(&self) -> usize {
        self.input.cuts.count()
    }

    /// Surveys the parts. `warn` is told of what may not fit in memory.
    pub fn survey(
        &mut self,
        warn: &mut dyn FnMut(&[Note]),
    ) -> Result<Result<AnyReading, Obstacle>> {
        let survey = |input: &_| AnyReading::new(input, &self.options, &mut self.local);
        around_obstacles(Arc::clone(&self.input), warn, survey)
    }

    /// Does all of a request but the writing. `show` gets the notes that come before the output.
    pub fn prepare(
        &mut self,
        request: &Request,
        show: &mut dyn FnMut(&[Note]),
    ) -> Result<Result<Prepared, Obstacle>> {
        prepare((&self.input, &self.options), request, &mut self.local, show)
    }

    /// About how long the output is.
    pub fn output_bytes(&self) -> u64 {
        self.local.output_bytes()
    }

    /// Writes the output of the request that has been prepared.
    pub fn write(&mut self, out: &mut dyn Write) -> Result<()> {
        self.local.write(out)
    }
}

/// A request whose pieces have been made.
#[derive(Debug)]
pub struct Prepared {
    /// The first keys of stretches of the output that are each about as large as a part.
    pub partitions: Vec<Vec<u8>>,
    /// The notes that come after the output.
    pub notes: Vec<Note>,
    /// Whether valid time is in dates, and not in numbers.
    pub has_dates: bool,
}

/// Has some workers make the pieces of a request's output, as [`Large::prepare`] does.
pub fn prepare(
    (input, options): (&Arc<Input>, &Options),
    request: &Request,
    workers: &mut dyn Workers,
    show: &mut dyn FnMut(&[Note]),
) -> Result<Result<Prepared, Obstacle>> {
    let (mut on_input, mut on_output, mut has_dates) = Default::default();
    let mut job = around_obstacles(Arc::clone(input), show, |input| {
        let reading = match AnyReading::new(input, options, workers)? {
            Ok(reading) => reading,
            Err(obstacle) => return Ok(Err(obstacle)),
        };
        (on_input, has_dates) = (reading.specimen().notes().to_vec(), reading.has_dates());
        Vec::extend(&mut on_input, reading.notes_on(request)?);
        on_output = reading.notes_on_output(request)?;
        reading.job(request)
    });
    // A run in memory, which is what follows an obstacle, gives these notes itself.
    if !matches!(job, Ok(Err(_))) {
        show(&on_input);
    }
    let mut on_guard = Vec::new();
    loop {
        let mut told = match job? {
            Ok(job) => render(&*job, workers, show)?,
            Err(obstacle) => return Ok(Err(obstacle)),
        };
        on_guard.append(&mut told.on_guard);
        let reading = (&options.read_options(), input.cuts.sizes());
        let Some(next) = pass_on(&mut told, reading, workers)? else {
            show(&on_guard);
            let notes = [on_output, told.on_output].concat();
            return Ok(Ok(Prepared { partitions: told.partitions, notes, has_dates }));
        };
        job = around_obstacles(next, show, |input| {
            AnyReading::new(input, options, workers)?
                .map_or_else(|it| Ok(Err(it)), |it| it.job(request))
        });
    }
}
