//! Elements as captions with timeline bars, for the explorer and for SVG.

mod caption;
mod scale;
pub mod svg;

pub use caption::Caption;
#[cfg(feature = "explore")]
pub use caption::prefixed;
pub use scale::Scale;
