//! An input that is run in parts, whose kinds of annotation are chosen at run time.

use std::sync::Arc;

use xmorph_core::parts::{
    Input, Job, Obstacle, Reader, Reading, Surveyor, Task, Whole, Workers, survey,
};
use xmorph_core::{Format, Guard, Note, Result, WriteOptions};
use xmorph_meta::{Annotations, Point};

use super::kinds::{self, Exact, General, Kinds, on_kinds};
use super::{AnyDocument, Slice};
use crate::{Options, ProbModel};

/// What a command asks for.
#[derive(Clone, Debug)]
pub enum Wanted {
    /// The output of a guard.
    Output(Box<Guard>),
    /// The input as [`AnyDocument::slice`] gives it.
    Slice,
    /// The input as [`AnyDocument::snapshot`] gives it.
    Snapshot,
    /// The versions of the elements that a label matches, or else of the roots.
    Versions(Option<String>),
}

/// A job, before its input is known.
#[derive(Clone, Debug)]
pub struct Request {
    /// What to write.
    pub wanted: Wanted,
    /// The points from which the input is seen.
    pub slice: Slice,
    /// The form of the output.
    pub format: Format,
    /// A table is wanted as values, and not as text.
    pub is_typed: bool,
    /// Its layout and wrapper.
    pub options: WriteOptions,
}

impl Request {
    /// What keeps it from running in parts on any input that is read so.
    pub fn obstacle(&self, options: &Options) -> Option<Obstacle> {
        let own = match &self.wanted {
            _ if self.slice.has_world() => Some("a possible world is drawn over all the elements"),
            Wanted::Versions(_) if self.format != Format::Xml => {
                Some("tables and JSON are made from all the versions")
            }
            Wanted::Output(guard) if options.prob_model == ProbModel::Independent => {
                let reason = "exact probabilities name elements, and so cannot pass between stages";
                return options.obstacle_to_parts().or_else(|| Obstacle::in_pipe(guard, reason));
            }
            _ => None,
        };
        own.map(Obstacle::new).or_else(|| options.obstacle_to_parts())
    }
}

/// Files that have been cut.
#[derive(Debug)]
pub struct AnyReader {
    kinds: Kinds<Reader<()>, Reader<Annotations>, Reader<Exact>, Reader<General>>,
}

impl AnyReader {
    /// One for the survey.
    pub fn new(input: &Arc<Input>, options: &Options) -> Result<Self> {
        Self::expecting(input, options, input.is_annotated().unwrap_or(true))
    }

    fn expecting(input: &Arc<Input>, options: &Options, may_be_annotated: bool) -> Result<Self> {
        let contexts = kinds::contexts(options, |_| may_be_annotated)?;
        Ok(Self {
            kinds: on_kinds!(contexts, |context| => same Reader::new(Arc::clone(input), context)?),
        })
    }

    /// It surveys the parts.
    pub fn surveyor(&self) -> &dyn Surveyor {
        on_kinds!(&self.kinds, |reader| reader)
    }
}

/// Files that have been surveyed.
#[derive(Debug)]
pub struct AnyReading {
    kinds: Kinds<Reading<()>, Reading<Annotations>, Reading<Exact>, Reading<General>>,
    specimen: AnyDocument,
}

impl AnyReading {
    /// Has some workers survey the files.
    pub fn new(
        input: &Arc<Input>,
        options: &Options,
        workers: &mut dyn Workers,
    ) -> Result<Result<Self, Obstacle>> {
        match survey(AnyReader::new(input, options)?.surveyor(), workers)? {
            Ok(whole) => Self::knowing(input, options, whole.into()).map(Ok),
            Err(obstacle) => Ok(Err(obstacle)),
        }
    }

    /// The options must be those of the survey.
    pub fn knowing(input: &Arc<Input>, options: &Options, whole: Arc<Whole>) -> Result<Self> {
        let reader = AnyReader::expecting(input, options, whole.is_annotated)?;
        let kinds = on_kinds!(reader.kinds, |reader| => same reader.knowing(whole));
        let specimen = on_kinds!(&kinds, |reading| => same reading.specimen()?);
        Ok(Self { kinds, specimen: AnyDocument::new(specimen, Arc::new(options.clone())) })
    }

    /// A document with the shape of the whole and the notes on reading it, but few of its nodes.
    pub fn specimen(&self) -> &AnyDocument {
        &self.specimen
    }

    /// What the user should know of the points from which a request sees the input.
    pub fn notes_on(&self, request: &Request) -> Result<Vec<Note>> {
        Ok(self.specimen.slice(&request.slice)?.notes)
    }

    /// The same, of the output of a request.
    pub fn notes_on_output(&self, request: &Request) -> Result<Vec<Note>> {
        match request.wanted {
            Wanted::Versions(_) => {
                Ok(self.specimen.slice(&request.slice)?.notes_on(&Point::AnyTime))
            }
            _ => Ok(Vec::new()),
        }
    }

    /// Whether valid time is in dates, and not in numbers.
    pub fn has_dates(&self) -> bool {
        self.specimen.time_context().is_some_and(|time| time.has_dates())
    }

    /// Plans the stage of a request that reads these files, unless it cannot run in parts.
    pub fn job(self, request: &Request) -> Result<Result<Box<dyn Job + Send>, Obstacle>> {
        let Request { wanted, slice, format, is_typed, options } = request.clone();
        let mut points = self.specimen.points(&slice)?;
        let is_versions = matches!(wanted, Wanted::Versions(_));
        let guard = match wanted {
            Wanted::Output(guard) => *guard,
            Wanted::Versions(Some(label)) => self.specimen.guard_of_subtrees(&label)?,
            Wanted::Slice | Wanted::Versions(None) => "MUTATE **".parse()?,
            Wanted::Snapshot => {
                points.extend(slice.plain_points());
                "MUTATE **".parse()?
            }
        };
        let may_split_groups = self.specimen.options.prob_model != ProbModel::Independent;
        let task = Task { points, guard, is_versions, may_split_groups, format, is_typed, options };
        on_kinds!(self.kinds, |reading| reading.job(task))
    }
}
