//! A run in parts gives the bytes, notes and errors of a run in memory.

mod command;
mod cuts;
mod laws;

use std::sync::Arc;

use xmorph::parts::{Given, Large, Local, Obstacle, Request, Sizes, Spool, Wanted};
use xmorph::{AnyDocument, Format, Note, Options, Result, Slice, Source, WriteOptions};

/// The output and the notes, or the error with its excerpt.
type Said = std::result::Result<(String, Vec<String>), String>;

fn said(outcome: Result<(Vec<u8>, Vec<Note>)>) -> Said {
    // Only the whole input can show that two values are nowhere related, so parts give no example.
    let error = |error: xmorph::Error| match error.cause().contains("relate nodes") {
        true => error.cause().to_owned(),
        false => format!("{error} {:?} {:?}", error.location(), error.marks()),
    };
    let (bytes, notes) = outcome.map_err(error)?;
    Ok((String::from_utf8(bytes).unwrap(), notes.iter().map(Note::to_string).collect()))
}

fn transforming(guard: &str) -> Request {
    let (slice, format, options) = (Slice::default(), Format::Xml, WriteOptions::default());
    Request {
        wanted: Wanted::Output(Box::new(guard.parse().unwrap())),
        slice,
        format,
        is_typed: false,
        options,
    }
}

fn name(index: usize) -> String {
    format!("{index}.xml")
}

fn in_memory(files: &[impl AsRef<[u8]>], options: &Options, request: &Request) -> Said {
    let run = || {
        let read = |(index, file): (usize, &_)| {
            Source::from_reader(&name(index), AsRef::<[u8]>::as_ref(file), &options.read_options())
        };
        let source = Source::join(files.iter().enumerate().map(read).collect::<Result<Vec<_>>>()?);
        let whole = AnyDocument::read(source, options)?;
        let seen = match request.wanted {
            Wanted::Snapshot => whole.snapshot(&request.slice)?,
            _ => whole.slice(&request.slice)?,
        };
        let (mut out, mut notes) = (Vec::new(), [whole.notes(), seen.notes()].concat());
        let output = match &request.wanted {
            Wanted::Versions(of) => {
                notes.extend(seen.write_versions(of.as_deref(), &mut out, &request.options)?);
                return Ok((out, notes));
            }
            Wanted::Output(guard) => seen.transform(guard)?,
            _ => seen.identity()?,
        };
        notes.extend_from_slice(output.notes());
        notes.extend(output.write_as(request.format, &mut out, &request.options)?);
        Ok((out, notes))
    };
    said(run())
}

/// Parts of about so many bytes, with room for any test's samples.
fn sizes(part: u64, frame: u64) -> Sizes {
    Sizes { part, frame, specimen: 1 << 20, merge: 0, group: u64::MAX, endings: u64::MAX }
}

fn cut(files: &[impl AsRef<[u8]>], options: &Options, sizes: Sizes) -> Result<Large> {
    let mut spool = Spool::new(u64::MAX, &std::env::temp_dir());
    for (index, file) in files.iter().enumerate() {
        spool.add(Given::Stream(&name(index), Box::new(file.as_ref())))?;
    }
    spool.prepare_to_cut(sizes.part, &options.read_options())?;
    Large::cut(
        spool.into(),
        options,
        Local::new(2, sizes, std::env::temp_dir(), Arc::new(|_, _, _| {})),
    )
}

fn in_parts(
    files: &[impl AsRef<[u8]>],
    (options, sizes): (&Options, Sizes),
    request: &Request,
) -> std::result::Result<Said, Obstacle> {
    let run = || {
        let (mut large, mut out, mut notes) = (cut(files, options, sizes)?, Vec::new(), Vec::new());
        let prepared = large.prepare(request, &mut |some| notes.extend_from_slice(some))?;
        let Ok(later) = prepared else { return Ok(Err(prepared.unwrap_err())) };
        large.write(&mut out).map(|()| Ok((out, [notes, later.notes].concat())))
    };
    request.obstacle(options).map_or(Ok(()), Err)?;
    run().map_or_else(|error| Ok(said(Err(error))), |done| done.map(|done| said(Ok(done))))
}
