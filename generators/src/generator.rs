//! The trait behind every source of annotations.

use rand::SeedableRng;
use xmorph_meta::Meta;

use crate::Random;

/// Makes values of one kind of annotation. A pair of generators makes pairs of values.
///
/// ```
/// use xmorph_generators::{Annotator, Generator, Mode, Random};
/// use xmorph_meta::{Meta, Probability, ProbabilityContext};
///
/// /// Half the time, an element is half as likely as its parent.
/// struct Halves;
///
/// impl Generator for Halves {
///     type Value = Probability;
///
///     fn context(&self) -> ProbabilityContext {
///         ProbabilityContext::new("p")
///     }
///
///     fn whole(&self) -> Probability {
///         Probability::always()
///     }
///
///     fn within(&self, bound: &Probability, random: &mut Random) -> Probability {
///         let half = Probability::new(bound.value() / 2.0);
///         half.filter(|half| !half.is_empty() && random.chance(0.5)).unwrap_or(*bound)
///     }
/// }
///
/// let document: xmorph_core::Document<()> = "<a><b/></a>".parse()?;
/// let mut xml = Vec::new();
/// Annotator::new(Halves, Mode::RandomBounded, 1)?.annotate(&document, &mut xml)?;
/// assert!(xml.starts_with(br#"<a p="1"><b p=""#));
/// # Ok::<(), xmorph_core::Error>(())
/// ```
pub trait Generator {
    /// The kind. Its values are written by [`Meta::write`].
    type Value: Meta;

    /// The context that names the attributes.
    fn context(&self) -> <Self::Value as Meta>::Context;

    /// The value that holds all others that this generator makes.
    fn whole(&self) -> Self::Value;

    /// A value that is not empty and lies within `bound`, which is one of this generator's own.
    fn within(&self, bound: &Self::Value, random: &mut Random) -> Self::Value;

    /// A value that owes nothing to a parent.
    fn any(&self, random: &mut Random) -> Self::Value {
        self.within(&self.whole(), random)
    }

    /// Like [`any`](Self::any), with your own source of randomness.
    fn sample(&self, rng: &mut dyn rand::Rng) -> Self::Value {
        self.any(&mut Random::from_rng(rng))
    }
}

impl<A: Generator, B: Generator> Generator for (A, B) {
    type Value = (A::Value, B::Value);

    fn context(&self) -> <Self::Value as Meta>::Context {
        (self.0.context(), self.1.context())
    }

    fn whole(&self) -> Self::Value {
        (self.0.whole(), self.1.whole())
    }

    #[inline]
    fn within(&self, bound: &Self::Value, random: &mut Random) -> Self::Value {
        (self.0.within(&bound.0, random), self.1.within(&bound.1, random))
    }

    #[inline]
    fn any(&self, random: &mut Random) -> Self::Value {
        (self.0.any(random), self.1.any(random))
    }
}
