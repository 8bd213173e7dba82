//! Reads one part as a document, and finds the way back from it to file, line and column.

use std::ops::Range;
use std::sync::Arc;

use super::cuts::{Cuts, Head, Part, end_tag};
use super::scan::Advance;
use crate::document::unit::Position;
use crate::error::{Location, Result};
use crate::source::{Locator, ReadOptions, Source};

/// Enough bytes for the excerpt on either side of a place.
const AROUND: u64 = 256;

/// Where the files of the input are kept.
pub trait Storage: Send + Sync {
    /// Appends exactly these bytes of the file with this number.
    fn read(&self, file: usize, range: Range<u64>, into: &mut Vec<u8>) -> Result<()>;
}

/// Files that have been cut.
pub struct Input {
    storage: Arc<dyn Storage>,
    /// The parts.
    pub cuts: Cuts,
    pub(super) options: ReadOptions,
}

impl std::fmt::Debug for Input {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Input").field("parts", &self.cuts.count()).finish_non_exhaustive()
    }
}

/// A part, between its file's prolog and the tags of the elements that are open around it.
pub(super) struct Loaded {
    pub source: Source,
    /// The part's own stretch of the text.
    pub body: Range<usize>,
    /// The comments before the root, if they are this part's.
    pub before_root: Vec<Range<usize>>,
}

impl Input {
    /// The limits hold for all the files together.
    pub fn new(storage: Arc<dyn Storage>, cuts: Cuts, options: &ReadOptions) -> Arc<Self> {
        // The threads each have a part of their own, and the caller tells of progress.
        let options = cuts.handover.as_ref().map_or(options.clone(), |it| it.options(options));
        let mut options = options.threads(1).progress(|_, _| {});
        options.limits =
            options.limits.output_size(options.limits.output_size_for(cuts.bytes() as usize));
        Arc::new(Self { storage, cuts, options })
    }

    pub(super) fn cut_as(&self, cuts: Cuts) -> Arc<Self> {
        Self::new(Arc::clone(&self.storage), cuts, &self.options)
    }

    /// Whether any element has an annotation, if an earlier stage has shown that.
    pub fn is_annotated(&self) -> Option<bool> {
        self.cuts.handover.as_ref().map(|handover| handover.seed.is_annotated)
    }

    pub(super) fn load(self: &Arc<Self>, part: usize) -> Result<Loaded> {
        self.load_part(&self.cuts.parts[part])
    }

    /// Only the elements that are open at the start of a part.
    pub(super) fn load_opened(self: &Arc<Self>, part: usize) -> Result<Loaded> {
        let mut part = self.cuts.parts[part].clone();
        (part.range.end, part.closing) =
            (part.range.start, part.opened.iter().rev().map(end_tag).collect());
        self.load_part(&part)
    }

    fn load_part(self: &Arc<Self>, part: &Part) -> Result<Loaded> {
        let ((info, head), file) = (&self.cuts.files[part.file], part.file);
        let mut bytes = Vec::with_capacity((part.range.end - part.range.start) as usize + 4096);
        let Some(head) = head else {
            self.storage.read(file, part.range.clone(), &mut bytes)?;
            let source =
                Source::of_bytes(&info.name, bytes, info.folder.as_deref(), &self.options)?;
            let (body, before_root) =
                (source.files[0].body..source.text().len(), source.files[0].misc.clone());
            return Ok(Loaded { source, body, before_root });
        };
        // Where each stretch of the text starts, here and in the file.
        let mut stretches = vec![(0, head.start)];
        bytes.extend_from_slice(head.prolog.as_bytes());
        for tag in &part.opened {
            stretches.push((bytes.len(), tag.offset));
            bytes.extend_from_slice(tag.text.as_bytes());
        }
        let start = bytes.len();
        stretches.push((start, part.range.start));
        self.storage.read(file, part.range.clone(), &mut bytes)?;
        let (end, this) = (bytes.len(), Arc::clone(self));
        bytes.extend_from_slice(part.closing.concat().as_bytes());
        if self.cuts.handover.is_some() {
            let source = Source::of_output(bytes, self.options.clone())?;
            return Ok(Loaded { source, body: start..end, before_root: Vec::new() });
        }
        let locate = move |offset: usize| {
            let (here, there) =
                stretches[stretches.partition_point(|stretch| stretch.0 <= offset) - 1];
            this.locate_in_file(file, there + (offset.min(end) - here) as u64)
        };
        let locator = Locator { locate: Box::new(locate), has_several_files: false };
        let encoding = info.decoded_from.as_deref().unwrap_or("UTF-8");
        let source =
            Source::excerpt((bytes, encoding), info.folder.as_deref(), &self.options, locator)?;
        let [start, end] = [start, end].map(|offset| source.files[0].expanded_offset(offset));
        let is_first = part.range.start == head.start + head.prolog.len() as u64;
        let before_root = if is_first { source.files[0].misc.clone() } else { Vec::new() };
        Ok(Loaded { source, body: start..end, before_root })
    }

    /// It reads the part again. Should that fail, the place is the start of the file.
    pub(super) fn locate(self: &Arc<Self>, position: Position) -> Location {
        let name = &self.cuts.files[self.cuts.parts[position.part()].file].0.name;
        let loaded = self.load(position.part());
        loaded.map_or_else(
            |_| Location::new(name, "", 0),
            |loaded| loaded.source.locate(position.offset()),
        )
    }

    fn locate_in_file(&self, file: usize, offset: u64) -> Location {
        let ((info, head), window) = (&self.cuts.files[file], self.cuts.sizes.part);
        let located = |Head { start, windows, .. }: &Head| {
            let index = ((offset - start) / window).min(windows.len() as u64 - 1);
            let window_start = start + index * window;
            let (from, mut bytes) = (window_start.saturating_sub(AROUND).max(*start), Vec::new());
            self.storage.read(file, from..info.length.min(offset + AROUND), &mut bytes).ok()?;
            let [window_start, at] = [window_start, offset].map(|at| (at - from) as usize);
            let advance = windows[index as usize]
                .then(Advance::over(&bytes[window_start..], at - window_start));
            let before = String::from_utf8_lossy(&bytes[at.saturating_sub(AROUND as usize)..at]);
            let text = format!("{before}{}", String::from_utf8_lossy(&bytes[at..]));
            let (line, column) = (advance.lines as usize + 1, advance.columns as usize + 1);
            Some(Location { line, column, ..Location::new(&info.name, &text, before.len()) })
        };
        head.as_ref().and_then(located).unwrap_or_else(|| Location::new(&info.name, "", 0))
    }
}
