//! Bounds that turn a runaway input or guard into an error.

/// About what a copy of a node takes in memory while it waits to merge.
pub(crate) const BYTES_PER_COPY: u64 = 64;

/// How many bits an element has for its type, which bounds the limit on types.
pub(crate) const TYPE_BITS: u32 = 22;
const MAX_TYPES: usize = (1 << TYPE_BITS) - 2;

/// Bounds on a run. The defaults are well above real needs.
///
/// ```
/// let limits = xmorph_core::Limits::default().depth(50_000).output_size(u64::MAX);
/// let options = xmorph_core::ReadOptions::default().limits(limits);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub(crate) depth: usize,
    pub(crate) types: usize,
    pub(crate) guard_nesting: usize,
    entity_growth: Option<u64>,
    output_size: Option<u64>,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            depth: 5_000,
            types: 500_000,
            guard_nesting: 200,
            entity_growth: None,
            output_size: None,
        }
    }
}

impl Limits {
    /// How deep elements may nest. The default is 5,000.
    pub fn depth(self, depth: usize) -> Self {
        Self { depth, ..self }
    }

    /// How many types a source shape or a target shape may have. The default is 500,000.
    pub fn types(self, types: usize) -> Self {
        Self { types: types.min(MAX_TYPES), ..self }
    }

    /// How deep a guard's brackets and prefixes may nest, and how many stages it may have. The
    /// default is 200, and at most 2,000 can be asked for.
    pub fn guard_nesting(self, nesting: usize) -> Self {
        Self { guard_nesting: nesting.min(2_000), ..self }
    }

    /// How many bytes entities and attribute defaults may add to a file. The default is 64 MB or
    /// ten times the file, whichever is more.
    pub fn entity_growth(self, bytes: u64) -> Self {
        Self { entity_growth: Some(bytes), ..self }
    }

    /// How large the predicted output may be, in bytes. The default is 1 GB or 100 times the
    /// input, whichever is more.
    pub fn output_size(self, bytes: u64) -> Self {
        Self { output_size: Some(bytes), ..self }
    }

    pub(crate) fn entity_growth_for(&self, input: usize) -> u64 {
        self.entity_growth.unwrap_or((input as u64 * 10).max(64_000_000))
    }

    /// How many copies of nodes a run may hold or look at that are no part of its output.
    pub(crate) fn copies_for(&self, input: usize) -> u64 {
        self.output_size_for(input) / BYTES_PER_COPY
    }

    pub(crate) fn output_size_for(&self, input: usize) -> u64 {
        self.output_size.unwrap_or((input as u64 * 100).max(1_000_000_000))
    }
}
