//! Text as a mask: `a` and `A` for the letters of words, `X` for the capitals of codes, `9` for
//! digits, and any other character as it is.

use std::collections::HashSet;

use crate::random::mix;

// No `q`, which marks the extension of a key.
const CONSONANTS: &[u8] = b"bcdfghjklmnprstvwxyz";
const VOWELS: &[u8] = b"aeiou";
const LETTERS: &[u8] = b"abcdefghijklmnoprstuvwxyz";
const CAPITALS: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZ";
const DIGITS: &[u8] = b"0123456789";

const MOST_ONSETS: usize = 512;

pub(super) fn of(text: &str) -> String {
    let mut characters = text.chars().peekable();
    let mask = std::iter::from_fn(|| {
        Some(match characters.next()? {
            c if c.is_numeric() => '9',
            c if !c.is_alphabetic() => c,
            c if !c.is_uppercase() => 'a',
            _ if characters.peek().is_some_and(|next| next.is_lowercase()) => 'A',
            _ => 'X',
        })
    });
    mask.collect()
}

/// The first three letters of each word that is long enough to get an onset.
pub(super) fn onsets_in(text: &str) -> impl Iterator<Item = [u8; 3]> {
    let words = text.split(|c: char| !c.is_alphabetic()).filter(|word| word.len() > 3);
    words.filter_map(|word| Some(word.as_bytes().first_chunk()?.map(|c| c.to_ascii_lowercase())))
}

/// Beginnings for words that then cannot be among those that start with the `used` ones.
pub(super) fn unused_onsets(used: &HashSet<[u8; 3]>) -> Vec<String> {
    let all = CONSONANTS.iter().flat_map(|&first| {
        VOWELS
            .iter()
            .flat_map(move |&vowel| CONSONANTS.iter().map(move |&last| [first, vowel, last]))
    });
    let mut unused: Vec<_> = all.filter(|onset| !used.contains(onset)).collect();
    unused.sort_by_key(|&[a, b, c]| mix(u32::from_le_bytes([a, b, c, 0]).into()));
    let spell = |onset: [u8; 3]| onset.into_iter().map(char::from).collect();
    unused.into_iter().take(MOST_ONSETS).map(spell).collect()
}

/// Adds the text that a number stands for under a mask. Gives what is left of a number that is too
/// large for the mask: the text and that rest together differ for any two numbers.
pub(super) fn fill(
    mask: &str,
    mut number: u64,
    salt: u64,
    onsets: &[String],
    out: &mut String,
) -> u64 {
    let mut state = mix(salt ^ mask.len() as u64);
    // A digit of the number, shifted by a hash of those before it.
    let mut choose = |options: usize| {
        let options = options as u64;
        let mut choice = ((state >> 32) * options) >> 32;
        if number > 0 {
            choice += number % options;
            choice -= if choice < options { 0 } else { options };
            number /= options;
        }
        state = (state ^ state >> 29 ^ choice).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        choice as usize
    };
    let mut rest = mask;
    while let Some(first) = rest.chars().next() {
        let (start, mut length) = (out.len(), first.len_utf8());
        let mut push = |letters: &[u8]| out.push(letters[choose(letters.len())].into());
        match first {
            '9' => push(DIGITS),
            'X' => push(CAPITALS),
            'a' | 'A' => {
                length += rest[1..].bytes().take_while(|&letter| letter == b'a').count();
                if length <= 3 || onsets.is_empty() {
                    (0..length).for_each(|_| push(LETTERS));
                } else {
                    out.push_str(&onsets[choose(onsets.len())]);
                    for letters in [VOWELS, CONSONANTS].iter().cycle().take(length - 3) {
                        out.push(letters[choose(letters.len())].into());
                    }
                }
                out[start..start + usize::from(first == 'A')].make_ascii_uppercase();
            }
            _ => out.push(first),
        }
        rest = &rest[length..];
    }
    number
}

/// Adds what `fill` had no room for.
pub(super) fn extend(rest: u64, out: &mut String) {
    if rest > 0 {
        out.push('q');
        out.push_str(itoa::Buffer::new().format(rest));
    }
}
