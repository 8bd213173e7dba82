//! Cuts files into parts. Each window is scanned on the guess that its first `<` starts markup, and
//! again if the window before it shows that the guess was wrong.

use std::ops::Range;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::scan::{Advance, Change, Scan, Tag, scan};
use super::{Handover, Sizes, Storage, Workers};
use crate::error::Result;
use crate::source::{Plainness, ReadOptions, plainness};
use crate::xml::dtd::Dtd;
use crate::xml::prolog::Prolog;
use crate::xml::tag;

/// How much is read at first where the amount that is needed is unknown.
const FIRST_READ: u64 = 64 << 10;
const LONGEST_PROLOG: u64 = 64 << 20;
/// So many slots go to a bucket on average, which evens out their sizes.
const SLOTS_PER_BUCKET: u64 = 8;

/// One file of the input.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FileInfo {
    /// What messages call it.
    pub name: String,
    /// Where its DTD may be.
    pub folder: Option<PathBuf>,
    /// Its size in the storage.
    pub length: u64,
    /// The encoding of the user's file, if the storage has it as UTF-8 instead.
    pub decoded_from: Option<String>,
}

/// What the parts of a file that is not read whole have in common.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Head {
    /// The length of its byte-order mark. Its windows start there.
    pub start: u64,
    pub prolog: String,
    /// How far into the text each window starts.
    pub windows: Vec<Advance>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Part {
    pub file: usize,
    pub range: Range<u64>,
    /// The elements that are open at its start.
    pub opened: Vec<Tag>,
    /// The end tags of those that are open at its end, innermost first.
    pub closing: Vec<String>,
}

/// The parts of some files.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cuts {
    pub(super) sizes: Sizes,
    pub(super) files: Vec<(FileInfo, Option<Head>)>,
    pub(super) parts: Vec<Part>,
    /// It is there if the one file is the output of an earlier stage.
    pub(super) handover: Option<Handover>,
}

/// One window to scan.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ScanOrder {
    file: usize,
    window: Range<u64>,
    length: u64,
    from: u64,
    /// Markup is known to start at `from`, so it may be followed however long it is.
    is_sure: bool,
}

impl ScanOrder {
    /// Scans the window.
    pub fn carry_out(&self, storage: &dyn Storage) -> Result<Scan> {
        let (Range { start, end }, mut margin) =
            (self.window.clone(), FIRST_READ.min(self.window.end - self.window.start));
        let range = (self.from.min(end) - start) as usize..(end - start) as usize;
        let mut bytes = Vec::new();
        loop {
            let until = self.length.min(end + margin);
            storage.read(self.file, start + bytes.len() as u64..until, &mut bytes)?;
            let mut scan = scan(&bytes, start, range.clone());
            scan.end = scan.end.or((until == self.length).then_some(until));
            if scan.end.is_some() || !self.is_sure {
                return Ok(scan);
            }
            margin *= 4;
        }
    }
}

/// A file whose windows are being scanned.
struct Scanning {
    head: Head,
    orders: Vec<ScanOrder>,
    scans: Vec<Option<Scan>>,
}

impl Cuts {
    /// Cuts some files. One that is compressed or not in UTF-8 is a single part.
    pub(super) fn of(
        (files, handover): (Vec<FileInfo>, Option<Handover>),
        (storage, options): (&dyn Storage, &ReadOptions),
        sizes: Sizes,
        workers: &mut dyn Workers,
    ) -> Result<Self> {
        let options = &handover.as_ref().map_or(options.clone(), |it| it.options(options));
        let begin = |(file, info): (usize, &FileInfo)| match handover {
            Some(_) => Ok(Some(Scanning::new(file, Head::default(), 0..info.length, sizes.part))),
            None => Scanning::begin((file, info), (storage, options), sizes.part),
        };
        let mut all: Vec<_> = files.iter().enumerate().map(begin).collect::<Result<_>>()?;
        loop {
            let unsettled = all.iter_mut().flatten().flat_map(Scanning::unsettled);
            let (orders, places): (Vec<_>, Vec<_>) = unsettled.unzip();
            if orders.is_empty() {
                break;
            }
            places
                .into_iter()
                .zip(workers.scan(storage, &orders)?)
                .for_each(|(place, scan)| *place = Some(scan));
        }
        let mut cuts = Self { sizes, files: Vec::new(), parts: Vec::new(), handover };
        for (file, (info, scanning)) in files.into_iter().zip(all).enumerate() {
            let head = scanning.map(|scanning| scanning.finish(options, &mut cuts.parts));
            cuts.parts.extend(head.is_none().then(|| Part {
                file,
                range: 0..info.length,
                ..Part::default()
            }));
            cuts.files.push((info, head));
        }
        Ok(cuts)
    }

    /// The sizes that they were made for.
    pub fn sizes(&self) -> Sizes {
        self.sizes
    }

    /// The number of parts.
    pub fn count(&self) -> usize {
        self.parts.len()
    }

    /// The size of all the files.
    pub fn bytes(&self) -> u64 {
        self.files.iter().map(|file| file.0.length).sum()
    }

    /// How many slots keys are hashed to.
    pub fn slot_count(&self) -> u32 {
        (self.bytes() * SLOTS_PER_BUCKET).div_ceil(self.sizes.part).clamp(1, 1 << 24) as u32
    }

    /// Only the cuts that lie in no element of this depth, unless those are all or leave one part
    /// with most of the input. Also gives the size of the largest part that has grown, and the name of
    /// the element that it has grown by.
    pub(super) fn above(&self, depth: usize) -> Option<(Self, (u64, &str))> {
        let (mut parts, mut largest) = (Vec::<Part>::new(), None);
        for part in &self.parts {
            match (parts.last_mut(), part.opened.get(depth.checked_sub(1)?)) {
                (Some(last), Some(whole)) => {
                    (last.range.end, last.closing) = (part.range.end, part.closing.clone());
                    largest = largest
                        .max(Some((last.range.end - last.range.start, tag::name(&whole.text))));
                }
                _ => parts.push(part.clone()),
            }
        }
        let is_worth_it =
            |largest: &(u64, &str)| largest.0 <= (self.bytes() / 2).max(self.sizes.merge);
        Some((Self { parts, ..self.clone() }, largest.filter(is_worth_it)?))
    }

    /// The file and the offset of the element that spans a cut at this depth of a part. It tells
    /// that element from all others, without a survey.
    pub(super) fn opened(&self, part: usize, depth: usize) -> Option<(usize, u64)> {
        let part = self.parts.get(part)?;
        Some((part.file, part.opened.get(depth.checked_sub(1)?)?.offset))
    }
}

impl Scanning {
    /// `None` if the file is to be read whole.
    fn begin(
        (file, info): (usize, &FileInfo),
        (storage, options): (&dyn Storage, &ReadOptions),
        window: u64,
    ) -> Result<Option<Self>> {
        if info.length <= window && info.decoded_from.is_none() {
            return Ok(None);
        }
        let mut bytes = Vec::new();
        storage.read(file, 0..info.length.min(FIRST_READ), &mut bytes)?;
        let start = match info.decoded_from {
            Some(_) => 0,
            None => match plainness(&info.name, &bytes, options)? {
                Plainness::Plain(mark) => mark,
                _ => return Ok(None),
            },
        };
        let (prolog, body, length) = loop {
            let text = bytes[start..].utf8_chunks().next().map_or("", |chunk| chunk.valid());
            let is_all = bytes.len() as u64 == info.length || start + text.len() + 4 < bytes.len();
            let mut dtd = Dtd::new(options.limits.entity_growth_for(info.length as usize));
            match Prolog::read(text, &mut dtd, options.allows_fragments) {
                // Markup that is cut short could pass for the root.
                Ok(Prolog { body, .. }) if is_all || body + "<!DOCTYPE".len() < text.len() => {
                    break (text[..body].to_owned(), start + body, info.length);
                }
                // The first part is then what has been read, and its survey says what is wrong.
                _ if is_all => break (String::new(), bytes.len(), bytes.len() as u64),
                _ if bytes.len() as u64 >= LONGEST_PROLOG => {
                    break (String::new(), bytes.len(), (start + text.len()) as u64);
                }
                _ => storage.read(
                    file,
                    bytes.len() as u64..info.length.min(4 * bytes.len() as u64),
                    &mut bytes,
                )?,
            }
        };
        let head = Head { start: start as u64, prolog, windows: Vec::new() };
        Ok(Some(Self::new(file, head, body as u64..length, window)))
    }

    fn new(
        file: usize,
        head: Head,
        Range { start: body, end: length }: Range<u64>,
        window: u64,
    ) -> Self {
        let start = head.start;
        let order = |at: u64| ScanOrder {
            file,
            window: at..length.min(at + window),
            length,
            from: body.max(at),
            is_sure: false,
        };
        let orders: Vec<_> =
            (start..length.max(start + 1)).step_by(window as usize).map(order).collect();
        let scans = vec![None; orders.len()];
        Self { head, orders, scans }
    }

    /// The windows whose scans do not go on from where the one before ends, with the place for each.
    fn unsettled(&mut self) -> Vec<(ScanOrder, &mut Option<Scan>)> {
        let (mut end, mut unsettled) = (0, Vec::new());
        for (order, scan) in self.orders.iter().zip(&mut self.scans) {
            let from = order.from.max(end);
            let is_valid = |scan: &Scan| {
                from >= order.window.end || (scan.valid_from.contains(&from) && scan.end.is_some())
            };
            let scanned_until =
                scan.as_ref().and_then(|scan| scan.end).filter(|_| from < order.window.end);
            end = scanned_until.unwrap_or(from);
            if !scan.as_ref().is_some_and(is_valid) {
                let is_sure = unsettled.is_empty() && scan.is_some();
                unsettled.push((ScanOrder { from, is_sure, ..order.clone() }, scan));
            }
        }
        unsettled
    }

    fn finish(mut self, options: &ReadOptions, parts: &mut Vec<Part>) -> Head {
        let ScanOrder { file, mut length, .. } = self.orders[0];
        let body = self.head.start + self.head.prolog.len() as u64;
        let mut part = Part { file, range: body..length, ..Part::default() };
        let (mut open, mut end, mut advance, mut follows_element) =
            (Vec::new(), 0, Advance::default(), false);
        for (order, scan) in self.orders.iter().zip(self.scans.into_iter().flatten()) {
            self.head.windows.push(advance);
            advance = advance.then(scan.advance);
            if order.from.max(end) >= order.window.end {
                continue;
            }
            end = scan.end.unwrap_or(length);
            let cut = scan.cut.filter(|cut| follows_element || !cut.is_first);
            if let Some((offset, opened)) =
                cut.and_then(|cut| Some((cut.offset, changed(&open, cut.before)?)))
                && (options.allows_fragments || !opened.is_empty())
            {
                let closing = opened.iter().rev().map(end_tag).collect();
                let done = std::mem::replace(
                    &mut part,
                    Part { file, range: offset..length, opened, closing: Vec::new() },
                );
                parts.push(Part { range: done.range.start..offset, closing, ..done });
            }
            follows_element = scan.ends_element.unwrap_or(follows_element);
            match changed(&open, scan.change).filter(|open| open.len() <= options.limits.depth) {
                Some(later) => open = later,
                None => {
                    // The survey will stop at a fault before here, so the rest need not be read.
                    length = end;
                    break;
                }
            }
        }
        parts.push(Part { range: part.range.start..length, ..part });
        self.head
    }
}

/// The elements that are open after a change, unless it closes more than there are.
fn changed(open: &[Tag], change: Change) -> Option<Vec<Tag>> {
    let kept = &open[..open.len().checked_sub(change.closed)?];
    Some(kept.iter().cloned().chain(change.opened).collect())
}

pub(super) fn end_tag(start: &Tag) -> String {
    format!("</{}>", tag::name(&start.text))
}
