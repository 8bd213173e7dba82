//! Finds the next byte of a small set, sixteen bytes at a time.
//!
//! Names, values and texts are short and vary in length, so a loop over their bytes ends in a
//! mispredicted branch, and a call to `memchr` costs more than its search.

use wide::u8x16;

/// A bit for each of the sixteen bytes from `at` on that is at most `ceiling` or one of `set`.
#[inline(always)]
pub(crate) fn marks<const N: usize>(
    text: &[u8],
    at: usize,
    ceiling: u8,
    set: [u8; N],
) -> Option<u32> {
    let block = block_at(text, at)?;
    // XML has no zero bytes, so a ceiling of 0 matches nothing and needs no comparison.
    let low =
        if ceiling == 0 { u8x16::ZERO } else { block.min(u8x16::splat(ceiling)).simd_eq(block) };
    Some(
        set.iter().fold(low, |found, &byte| found | block.simd_eq(u8x16::splat(byte))).to_bitmask(),
    )
}

#[inline(always)]
fn block_at(text: &[u8], at: usize) -> Option<u8x16> {
    Some(u8x16::from_array(text.get(at..at.wrapping_add(16))?.try_into().ok()?))
}

/// The offset of the first byte from `at` on that is at most `ceiling` or one of `set`, or else the
/// text's length.
#[inline(always)]
pub(crate) fn find<const N: usize>(text: &[u8], mut at: usize, ceiling: u8, set: [u8; N]) -> usize {
    loop {
        match marks(text, at, ceiling, set) {
            Some(0) => at += 16,
            Some(found) => return at + found.trailing_zeros() as usize,
            None => return find_near_end(text, at, ceiling, set),
        }
    }
}

#[cold]
#[inline(never)]
fn find_near_end<const N: usize>(text: &[u8], at: usize, ceiling: u8, set: [u8; N]) -> usize {
    let rest = text.get(at..).unwrap_or_default();
    at + rest.iter().position(|byte| *byte <= ceiling || set.contains(byte)).unwrap_or(rest.len())
}

/// How many bytes agree from two offsets on, up to sixteen.
#[inline(always)]
pub(crate) fn agreeing(text: &[u8], one: usize, other: usize) -> Option<usize> {
    Some(block_at(text, one)?.simd_eq(block_at(text, other)?).to_bitmask().trailing_ones() as usize)
}

/// The offset after the spaces and tabs that start at `at`.
#[inline(always)]
pub(crate) fn skip_spaces(text: &[u8], mut at: usize) -> usize {
    while let Some(block) = block_at(text, at) {
        let spaces = block.simd_eq(u8x16::splat(b' ')) | block.simd_eq(u8x16::splat(b'\t'));
        let count = spaces.to_bitmask().trailing_ones() as usize;
        at += count;
        if count < 16 {
            return at;
        }
    }
    at + text[at..].iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count()
}

/// Equality without a call to `memcmp`, for names.
#[inline(always)]
pub(crate) fn is_same(one: &[u8], other: &[u8]) -> bool {
    fn ends<const N: usize>(text: &[u8]) -> [Option<&[u8; N]>; 2] {
        [text.first_chunk(), text.last_chunk()]
    }
    one.len() == other.len()
        && match one.len() {
            8..=16 => ends::<8>(one) == ends::<8>(other),
            4..8 => ends::<4>(one) == ends::<4>(other),
            2..4 => ends::<2>(one) == ends::<2>(other),
            1 => one[0] == other[0],
            0 => true,
            _ => one == other,
        }
}
