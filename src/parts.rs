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
    pub fn cut(spool: Arc<Spool>, options: &Options, local: Local) -> Result<Self> {
        let read_options = options.read_options();
        let scan_all = &mut |orders: &[ScanOrder]| local.scan(&*spool, orders);
        let cuts = Cuts::of(spool.files(), (&*spool, &read_options), local.sizes(), scan_all)?;
        Ok(Self { input: Input::new(spool, cuts, &read_options), options: options.clone(), local })
    }

    /// The number of parts.
    pub fn part_count(&self) -> usize {
        self.input.cuts.count()
    }

    /// Surveys the parts.
    pub fn survey(&mut self) -> Result<Result<AnyReading, Obstacle>> {
        match survey(AnyReader::new(&self.input, &self.options)?.surveyor(), &mut self.local)? {
            Ok(whole) => AnyReading::new(&self.input, &self.options, whole.into()).map(Ok),
            Err(obstacle) => Ok(Err(obstacle)),
        }
    }

    /// Does all of a request but the writing. `show` gets the notes that come before the output.
    pub fn prepare(
        &mut self,
        request: &Request,
        show: &mut dyn FnMut(&[Note]),
    ) -> Result<Result<Told, Obstacle>> {
        let reading = match self.survey()? {
            Ok(reading) => reading,
            Err(obstacle) => return Ok(Err(obstacle)),
        };
        prepare(reading, request, &mut self.local, show)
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

/// Has some workers make the pieces of a request's output, as [`Large::prepare`] does.
pub fn prepare(
    reading: AnyReading,
    request: &Request,
    workers: &mut dyn Workers,
    show: &mut dyn FnMut(&[Note]),
) -> Result<Result<Told, Obstacle>> {
    let mut on_input = reading.specimen().notes().to_vec();
    let planned = reading.notes_on(request).and_then(|on_points| {
        on_input.extend(on_points);
        Ok((reading.notes_on_output(request)?, reading.job(request)?))
    });
    // A run in memory, which is what follows an obstacle, gives these notes itself.
    if !matches!(planned, Ok((_, Err(_)))) {
        show(&on_input);
    }
    match planned? {
        (on_output, Ok(job)) => render(&*job, workers, show).map(|told| {
            show(&told.on_guard);
            Ok(Told { on_output: [on_output, told.on_output].concat(), ..told })
        }),
        (_, Err(obstacle)) => Ok(Err(obstacle)),
    }
}
