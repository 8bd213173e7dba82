//! Chooses the type of annotation from the options and the input.

use xmorph_core::{Document, Result, Source, Transformation};
use xmorph_meta::{
    AccessContext, Annotations, ByRole, Choice, Either, ExactProbability, Meta, Probability,
    Provenance, ProvenanceContext, TimeElement, Timeline,
};

use crate::Options;

pub(super) type Exact = (TimeElement, ExactProbability);

type Chance = Either<Probability, ExactProbability>;
type Valid = Either<(TimeElement, Chance), Timeline<Chance>>;
type Bitemporal = Either<(Timeline<TimeElement>, Chance), Timeline<Timeline<Chance>>>;
type Public = (Either<Valid, Bitemporal>, Either<(), Provenance>);
pub(super) type General = Either<Public, ByRole<Public>>;

/// Each variant is one more copy of the renderer, so only the common cases have their own.
#[derive(Clone, Debug)]
pub(super) enum Kinds<A, B, C, D> {
    Plain(A),
    Usual(B),
    Exact(C),
    General(D),
}

pub(super) type Documents =
    Kinds<Document<()>, Document<Annotations>, Document<Exact>, Document<General>>;

pub(super) type Transformations = Kinds<
    Transformation<()>,
    Transformation<Annotations>,
    Transformation<Exact>,
    Transformation<General>,
>;

/// Evaluates `body` on whichever variant is there. After `=> same`, the result is put in the same
/// variant again.
macro_rules! on_kinds {
    ($kinds:expr, |$value:ident| => same $body:expr) => {
        match $kinds {
            Kinds::Plain($value) => Kinds::Plain($body),
            Kinds::Usual($value) => Kinds::Usual($body),
            Kinds::Exact($value) => Kinds::Exact($body),
            Kinds::General($value) => Kinds::General($body),
        }
    };
    ($kinds:expr, |$value:ident| $body:expr) => {
        match $kinds {
            Kinds::Plain($value) => $body,
            Kinds::Usual($value) => $body,
            Kinds::Exact($value) => $body,
            Kinds::General($value) => $body,
        }
    };
}
pub(super) use on_kinds;

type Context<M> = <M as Meta>::Context;
type Contexts = Kinds<(), Context<Annotations>, Context<Exact>, Context<General>>;

pub(super) fn read(source: Source, options: &Options) -> Result<Documents> {
    let contexts = contexts(options, |attribute| source.mentions(attribute))?;
    Ok(on_kinds!(contexts, |context| => same Document::read(source, context)?))
}

/// `may_occur` says whether the input may have an attribute.
pub(super) fn contexts(options: &Options, may_occur: impl Fn(&str) -> bool) -> Result<Contexts> {
    if options.joint
        || !options.transaction_time.is_empty()
        || options.access.is_some()
        || options.provenance.is_some()
    {
        return general_context(options).map(Kinds::General);
    }
    let context = match options.probability_context()? {
        Choice::First(probability) => (options.time_context()?, probability),
        Choice::Second(exact) => return Ok(Kinds::Exact((options.time_context()?, exact))),
    };
    let is_plain = Annotations::fields(&context).iter().all(|field| {
        field.request().is_none() && field.spec().is_none() && !may_occur(field.attribute())
    });
    Ok(if is_plain { Kinds::Plain(()) } else { Kinds::Usual(context) })
}

fn general_context(options: &Options) -> Result<Context<General>> {
    let valid = (options.time_context()?, options.probability_context()?);
    let times = match (options.transaction_context()?, options.joint) {
        (None, false) => Choice::First(Choice::First(valid)),
        (None, true) => Choice::First(Choice::Second(valid)),
        (Some(recorded), false) => Choice::Second(Choice::First(((recorded, valid.0), valid.1))),
        (Some(recorded), true) => Choice::Second(Choice::Second((recorded, valid))),
    };
    let provenance = options.provenance.as_ref().map(ProvenanceContext::new);
    let public = (times, provenance.map_or(Choice::First(()), Choice::Second));
    Ok(match &options.access {
        Some(attribute) => Choice::Second((public, AccessContext::new(attribute))),
        None => Choice::First(public),
    })
}
