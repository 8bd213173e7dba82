//! Gives each element of a document a value from a generator.

use std::io::Write;

use xmorph_core::{Document, Result};
use xmorph_meta::{Field, MAX_FIELDS, Meta, Site, Writing};

use crate::random::Stream;
use crate::{Generator, Random, up_to, usage};

/// How an element's value is chosen. The root has the generator's [whole](Generator::whole) value,
/// except under `StaticBounded`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// The whole value: all time, and probability 1.
    Static,
    /// A random value, which may outlive the parent's.
    Random,
    /// The parent's value. The root's is random.
    StaticBounded,
    /// A random value within the parent's effective one, and never empty.
    RandomBounded,
}

/// A [`Generator`] with a [`Mode`] and a seed. Each use starts from the seed again.
pub struct Annotator {
    generator: Box<dyn Start>,
    fields: Vec<Field>,
    mode: Mode,
    seed: u64,
    share: f64,
}

impl std::fmt::Debug for Annotator {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Annotator")
            .field("fields", &self.fields)
            .field("mode", &self.mode)
            .field("seed", &self.seed)
            .field("share", &self.share)
            .finish_non_exhaustive()
    }
}

impl Annotator {
    /// Fails unless the generator's attributes have different names, all without a prefix.
    pub fn new(generator: impl Generator + 'static, mode: Mode, seed: u64) -> Result<Self> {
        fn fields_of<G: Generator>(generator: &G) -> Vec<Field> {
            G::Value::fields(&generator.context())
        }
        let fields = fields_of(&generator);
        check(&fields)?;
        Ok(Self { generator: Box::new(generator), fields, mode, seed, share: 1.0 })
    }

    /// Sets the share of elements that get a value, which is 1 by default. The others inherit.
    pub fn share(self, share: f64) -> Result<Self> {
        Ok(Self { share: up_to(1.0, "the share of elements annotated", share)?, ..self })
    }

    /// Copies a document as [`Document::splice`] does, and annotates it. Attributes that have the
    /// generator's names are removed, also from elements that get no new value.
    pub fn annotate<M: Meta>(&self, document: &Document<M>, out: impl Write) -> Result<()> {
        let mut pass = self.start();
        document.splice(out, |tag| {
            let attributes = pass.enter(tag.depth(), tag.element().name());
            attributes.into_iter().try_for_each(|(name, value)| tag.set(name, value))
        })
    }

    pub(crate) fn start(&self) -> Pass<'_> {
        let texts = vec![String::new(); self.fields.len()];
        Pass { values: self.generator.start(self), fields: &self.fields, texts }
    }
}

fn check(fields: &[Field]) -> Result<()> {
    if fields.len() > MAX_FIELDS {
        let cause = format!("annotations can have at most {MAX_FIELDS} attributes");
        return Err(usage(cause, "generate fewer kinds"));
    }
    // The names that a start tag accepts are the ones that are safe to write.
    let probe: Document<()> = "<probe/>".parse()?;
    for (index, name) in fields.iter().map(Field::attribute).enumerate() {
        probe.splice(std::io::sink(), |tag| tag.set(name, None))?;
        if fields[..index].iter().any(|earlier| earlier.attribute() == name) {
            let cause = format!("two annotations would be written to `{name}`");
            return Err(usage(cause, "give each its own attribute"));
        }
    }
    Ok(())
}

/// One walk over a document's elements, in document order.
pub(crate) struct Pass<'a> {
    values: Box<dyn Values + 'a>,
    fields: &'a [Field],
    texts: Vec<String>,
}

impl Pass<'_> {
    /// The annotation attributes of the next element, each with its text if it has any.
    #[inline]
    pub fn enter(
        &mut self,
        depth: usize,
        name: &str,
    ) -> impl Iterator<Item = (&str, Option<&str>)> {
        let fields = self.fields.iter().enumerate();
        let applicable = fields
            .clone()
            .fold(0, |mask, (index, field)| mask | u16::from(field.applies_to(name)) << index);
        let (site, mut written) = (Site::new(0, applicable, applicable), 0);
        self.values.write_next(depth, &mut Writing::new(site, &mut self.texts, &mut written));
        let texts = &self.texts;
        fields.filter(move |(index, _)| applicable >> index & 1 == 1).map(move |(index, field)| {
            (field.attribute(), (written >> index & 1 == 1).then(|| texts[index].as_str()))
        })
    }

    /// Whether this attribute of this element is an annotation.
    #[inline]
    pub fn owns(&self, element: &str, attribute: &str) -> bool {
        self.fields.iter().any(|field| field.attribute() == attribute && field.applies_to(element))
    }
}

/// These two traits hide the kind, so that documents need no type parameter.
trait Start {
    fn start<'a>(&'a self, options: &'a Annotator) -> Box<dyn Values + 'a>;
}

trait Values {
    fn write_next(&mut self, depth: usize, fields: &mut Writing<'_>);
}

struct Walk<'a, G: Generator> {
    generator: &'a G,
    options: &'a Annotator,
    context: <G::Value as Meta>::Context,
    random: Random,
    /// The root's value, then the one in force on each open element.
    bounds: Vec<G::Value>,
}

impl<G: Generator> Start for G {
    fn start<'a>(&'a self, options: &'a Annotator) -> Box<dyn Values + 'a> {
        let mut random = Random::of(options.seed, Stream::Annotations, 0);
        let root = match options.mode {
            Mode::StaticBounded => self.any(&mut random),
            _ => self.whole(),
        };
        let (context, bounds) = (self.context(), vec![root]);
        Box::new(Walk { generator: self, options, context, random, bounds })
    }
}

impl<G: Generator> Values for Walk<'_, G> {
    fn write_next(&mut self, depth: usize, fields: &mut Writing<'_>) {
        self.bounds.truncate(depth + 1);
        let (parent, Annotator { mode, share, .. }) = (&self.bounds[depth], self.options);
        let is_annotated = *share == 1.0 || self.random.chance(*share);
        let value = match mode {
            _ if depth == 0 || !is_annotated => parent.clone(),
            Mode::Static | Mode::StaticBounded => parent.clone(),
            Mode::Random => self.generator.any(&mut self.random),
            Mode::RandomBounded => self.generator.within(parent, &mut self.random),
        };
        if is_annotated {
            value.write(fields, &self.context);
        }
        self.bounds.push(value);
    }
}
