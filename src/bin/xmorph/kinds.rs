//! Chooses the type of annotation from the flags and the input, and runs a job with it.

use xmorph::meta::{
    AccessContext, Annotations, ByRole, Choice, Either, ExactProbability, Meta, Probability,
    Provenance, ProvenanceContext, Snapshot, TimeElement, Timeline,
};
use xmorph::{Document, Result, Source};

use crate::args::AnnotationArgs;
use crate::report;

/// Work that is generic over the kind of annotation.
pub trait Job {
    type Outcome;

    fn run<M: Snapshot>(self, document: Document<M>) -> Result<Self::Outcome>;
}

type Chance = Either<Probability, ExactProbability>;
type Valid = Either<(TimeElement, Chance), Timeline<Chance>>;
type Bitemporal = Either<(Timeline<TimeElement>, Chance), Timeline<Timeline<Chance>>>;
type Public = (Either<Valid, Bitemporal>, Either<(), Provenance>);

/// Every combination that has no type of its own. Each type is one more copy of the renderer.
type Any = Either<Public, ByRole<Public>>;

/// Shows the document's notes, and runs the job.
pub fn run<J: Job>(source: Source, args: &AnnotationArgs, job: J) -> Result<J::Outcome> {
    run_quietly(source, args, Noted(job))
}

struct Noted<J>(J);

impl<J: Job> Job for Noted<J> {
    type Outcome = J::Outcome;

    fn run<M: Snapshot>(self, document: Document<M>) -> Result<J::Outcome> {
        report::notes(document.notes());
        self.0.run(document)
    }
}

/// Like `run`, without the notes.
pub fn run_quietly<J: Job>(source: Source, args: &AnnotationArgs, job: J) -> Result<J::Outcome> {
    if args.joint
        || args.transaction_time()?.is_some()
        || args.access.is_some()
        || args.provenance.is_some()
    {
        return read_and_run::<Any, J>(source, any_context(args)?, job);
    }
    let context = match args.probability()? {
        Choice::First(probability) => (args.time()?, probability),
        Choice::Second(exact) => {
            return read_and_run::<(TimeElement, ExactProbability), J>(
                source,
                (args.time()?, exact),
                job,
            );
        }
    };
    let fields = Annotations::fields(&context);
    if fields.iter().all(|field| field.request().is_none() && !source.mentions(field.attribute())) {
        return read_and_run::<(), J>(source, (), job);
    }
    read_and_run::<Annotations, J>(source, context, job)
}

fn any_context(args: &AnnotationArgs) -> Result<<Any as Meta>::Context> {
    fn optional<C>(context: Option<C>) -> Choice<(), C> {
        context.map_or(Choice::First(()), Choice::Second)
    }
    let (time, varying) = (args.time()?, args.probability()?);
    let times = match (args.transaction_time()?, args.joint) {
        (None, false) => Choice::First(Choice::First((time, varying))),
        (None, true) => Choice::First(Choice::Second((time, varying))),
        (Some(transaction), false) => Choice::Second(Choice::First(((transaction, time), varying))),
        (Some(transaction), true) => Choice::Second(Choice::Second((transaction, (time, varying)))),
    };
    let public = (times, optional(args.provenance.as_ref().map(ProvenanceContext::new)));
    Ok(match &args.access {
        Some(attribute) => Choice::Second((public, AccessContext::new(attribute))),
        None => Choice::First(public),
    })
}

fn read_and_run<M: Snapshot, J: Job>(
    source: Source,
    context: M::Context,
    job: J,
) -> Result<J::Outcome> {
    job.run(Document::<M>::read(source, context)?)
}
