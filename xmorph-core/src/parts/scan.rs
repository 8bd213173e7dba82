//! Finds where one window of a file can be cut, from its tags alone. It checks nothing: the survey
//! reads every byte, and reports any fault before a wrong cut could matter.

use std::ops::Range;

use memchr::memmem;
use serde::{Deserialize, Serialize};

use crate::error::line_breaks;
use crate::xml::scan::find;

/// A start tag, and its offset in the file.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Tag {
    pub offset: u64,
    pub text: String,
}

/// What some tags do to the elements that were open before them.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Change {
    pub closed: usize,
    pub opened: Vec<Tag>,
}

/// The first of the highest start tags that follow a sibling.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Cut {
    pub offset: u64,
    pub before: Change,
    /// It is the window's first tag, so only the window before knows whether it follows a sibling.
    pub is_first: bool,
}

/// How far some text takes a position: down by lines, and then right by characters.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Advance {
    pub lines: u64,
    pub columns: u64,
}

impl Advance {
    /// Over the first `length` bytes. A CR at their end is no break if `bytes` goes on with LF.
    pub fn over(bytes: &[u8], length: usize) -> Self {
        let is_split = bytes[..length].ends_with(b"\r") && bytes.get(length) == Some(&b'\n');
        let text = &bytes[..length - usize::from(is_split)];
        let line = &text[memchr::memrchr2(b'\n', b'\r', text).map_or(0, |at| at + 1)..];
        // Sums of bytes are quick, and 255 of them cannot overflow.
        let characters =
            |chunk: &[u8]| chunk.iter().map(|&byte| u8::from(byte & 0xc0 != 0x80)).sum::<u8>();
        let columns = line.chunks(255).map(|chunk| u64::from(characters(chunk))).sum();
        Self { lines: line_breaks(text) as u64, columns }
    }

    pub fn then(self, later: Self) -> Self {
        let columns = later.columns + if later.lines == 0 { self.columns } else { 0 };
        Self { lines: self.lines + later.lines, columns }
    }
}

/// The markup that starts in one window.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Scan {
    /// From any offset in this range, the scan would have come out the same.
    pub(super) valid_from: Range<u64>,
    /// Where the last markup ends. It is `None` if that is past the bytes that were read.
    pub(super) end: Option<u64>,
    pub(super) change: Change,
    pub(super) cut: Option<Cut>,
    /// Whether the last tag ended an element, if there was a tag.
    pub(super) ends_element: Option<bool>,
    pub(super) advance: Advance,
}

enum Markup {
    Start,
    Empty,
    End,
    Other,
}

/// The markup at an offset, and its end.
#[inline(always)]
fn markup(bytes: &[u8], at: usize) -> Option<(Markup, usize)> {
    let until = |skip: usize, end: &[u8]| {
        Some((Markup::Other, at + skip + memmem::find(&bytes[at + skip..], end)? + end.len()))
    };
    match *bytes.get(at + 1)? {
        b'/' => {
            let end = find(bytes, at + 2, 0, *b"<>");
            return Some((Markup::End, end + usize::from(*bytes.get(end)? == b'>')));
        }
        b'?' => return until(2, b"?>"),
        b'!' if bytes[at..].starts_with(b"<!--") => return until(4, b"-->"),
        b'!' if bytes[at..].starts_with(b"<![CDATA[") => return until(9, b"]]>"),
        b'!' => return bytes.get(at + 9).map(|_| (Markup::Other, at + 2)),
        _ => {}
    }
    let mut end = at + 1;
    loop {
        end = find(bytes, end, 0, *b"<>\"'");
        match *bytes.get(end)? {
            b'>' if bytes[end - 1] == b'/' => return Some((Markup::Empty, end + 1)),
            b'>' => return Some((Markup::Start, end + 1)),
            b'"' => end = find(bytes, end + 1, 0, *b"<\""),
            b'\'' => end = find(bytes, end + 1, 0, *b"<'"),
            _ => {}
        }
        // No tag holds a `<`, so a missing quote does not take in the rest of the file.
        if *bytes.get(end)? == b'<' {
            return Some((Markup::Other, end));
        }
        end += 1;
    }
}

/// Scans the markup that starts in `range` of `bytes`, which begin at the offset `base` of their file.
pub(super) fn scan(bytes: &[u8], base: u64, range: Range<usize>) -> Scan {
    let (window, offset) = (&bytes[..range.end], |at: usize| base + at as u64);
    let next = |from: usize| {
        Some(find(window, from.min(range.end), 0, *b"<")).filter(|&at| at < range.end)
    };
    let (mut closed, mut opened) = (0, Vec::<Range<usize>>::new());
    let change = |closed, opened: &[Range<usize>]| {
        let tag = |tag: &Range<usize>| Tag {
            offset: offset(tag.start),
            text: String::from_utf8_lossy(&bytes[tag.clone()]).into_owned(),
        };
        Change { closed, opened: opened.iter().map(tag).collect() }
    };
    let (mut end, mut cut, mut highest, mut ends_element) =
        (Some(range.start), None, isize::MAX, None);
    while let Some(at) = end.and_then(next) {
        let found = markup(bytes, at);
        end = found.as_ref().map(|found| found.1);
        match found {
            Some((Markup::End, _)) => {
                closed += usize::from(opened.pop().is_none());
                ends_element = Some(true);
            }
            Some((kind @ (Markup::Start | Markup::Empty), after)) => {
                let depth = opened.len() as isize - closed as isize;
                if depth < highest && ends_element != Some(false) {
                    (highest, cut) =
                        (depth, Some((at, closed, opened.clone(), ends_element.is_none())));
                }
                ends_element = Some(matches!(kind, Markup::Empty));
                opened.extend(matches!(kind, Markup::Start).then_some(at..after));
            }
            _ => {}
        }
    }
    Scan {
        valid_from: offset(range.start)..offset(next(range.start).unwrap_or(range.end)) + 1,
        end: end.map(offset),
        change: change(closed, &opened),
        cut: cut.map(|(at, closed, opened, is_first)| Cut {
            offset: offset(at),
            before: change(closed, &opened),
            is_first,
        }),
        ends_element,
        advance: Advance::over(bytes, range.end),
    }
}
