//! Synthetic annotated XML. A seed gives the same bytes on every platform and in every release.
//!
//! A [`Twin`] imitates a real document, with its annotations. [`Company`], [`Bibliography`] and
//! [`Like`] stream documents in constant memory. An [`Annotator`] adds the values of a [`Generator`]
//! to those, or to any other document.
//!
//! ```
//! use xmorph_generators::{Amount, Annotator, Company, Mode, Probabilities, Times};
//!
//! let kinds = (Times::default().gaps(0.2)?, Probabilities::default());
//! let annotator = Annotator::new(kinds, Mode::RandomBounded, 7)?;
//! let mut xml = Vec::new();
//! Company::new(Amount::Records(10), 7).write(&mut xml, Some(&annotator))?;
//! assert!(xml.starts_with(br#"<company TimeElement="[1, 1000]" Probabilistic="1">"#));
//! # Ok::<(), xmorph_core::Error>(())
//! ```

mod annotator;
mod bibliography;
mod company;
mod generator;
mod groups;
mod like;
mod probabilities;
mod random;
mod records;
#[cfg(feature = "testing")]
pub mod testing;
mod times;
mod twin;
mod words;
mod writer;

pub use annotator::{Annotator, Mode};
pub use bibliography::{Bibliography, BibliographyShape};
pub use company::Company;
pub use generator::Generator;
pub use groups::Groups;
pub use like::Like;
pub use probabilities::Probabilities;
pub use random::Random;
pub use records::Amount;
pub use times::Times;
pub use twin::{Twin, TwinModel};

use xmorph_core::{Error, ErrorKind, Result};

fn usage(cause: impl Into<String>, remedy: impl Into<String>) -> Error {
    Error::new(ErrorKind::Usage, cause, remedy)
}

/// Checks that the option called `what` is from 0 to `most`.
fn up_to(most: f64, what: &str, value: f64) -> Result<f64> {
    if (0.0..=most).contains(&value) {
        return Ok(value);
    }
    Err(usage(format!("{what} cannot be {value}"), format!("give a number from 0 to {most}")))
}
