//! Some rows of a table, as text or as columns.

use std::borrow::Cow;
use std::io::Write;

use xmorph_meta::{DateSurvey, Period, TimeContext};

use super::table::Table;
use crate::render::{Format, WriteOptions};

pub(super) struct Row<'r> {
    pub data: &'r [Cow<'r, str>],
    pub time: Option<(Period, &'r TimeContext)>,
    pub probability: Option<f64>,
    /// The cells of the other kinds of annotation.
    pub others: &'r [String],
}

#[derive(Clone, Default)]
pub(super) enum Batch {
    /// Nothing has been put in it yet.
    #[default]
    Unused,
    Text(Delimited),
    Columns(Table),
}

impl Batch {
    #[inline]
    pub fn add(&mut self, row: &Row<'_>) {
        match self {
            Self::Unused => {}
            Self::Text(text) => text.add(row),
            Self::Columns(table) => table.add(row),
        }
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        match self {
            Self::Unused => 0,
            Self::Text(text) => text.bytes.len(),
            Self::Columns(table) => table.text_bytes(),
        }
    }

    pub fn clear(&mut self) {
        match self {
            Self::Unused => {}
            Self::Text(text) => {
                text.bytes.clear();
                text.formulas = 0;
            }
            Self::Columns(table) => table.truncate(0),
        }
    }
}

/// CSV or TSV. The `csv` package cannot guard against formulas, and quoting is all else there is to it.
#[derive(Clone)]
pub(super) struct Delimited {
    pub bytes: Vec<u8>,
    /// How many cells got a `'`.
    pub formulas: u64,
    separator: u8,
    has_raw_cells: bool,
    bounds: [String; 2],
}

impl Delimited {
    pub fn new(separator: u8, has_raw_cells: bool) -> Self {
        let (bytes, bounds) = Default::default();
        Self { bytes, formulas: 0, separator, has_raw_cells, bounds }
    }

    pub fn of((format, options): (Format, &WriteOptions)) -> Self {
        Self::new(if format == Format::Csv { b',' } else { b'\t' }, options.has_raw_cells)
    }

    fn add(&mut self, row: &Row<'_>) {
        let mut bounds = std::mem::take(&mut self.bounds);
        let start = self.bytes.len();
        row.data.iter().for_each(|cell| self.cell(cell));
        if let Some((period, context)) = &row.time {
            context.write_bounds(period, &mut bounds);
            bounds.iter().for_each(|cell| self.cell(cell));
        }
        if let Some(value) = row.probability {
            push_probability(value, &mut self.bytes);
            self.bytes.push(self.separator);
        }
        row.others.iter().for_each(|cell| self.cell(cell));
        self.end_line(start);
        self.bounds = bounds;
    }

    pub fn line<'c>(&mut self, cells: impl Iterator<Item = &'c str>) {
        let start = self.bytes.len();
        cells.for_each(|cell| self.cell(cell));
        self.end_line(start);
    }

    /// Writes a cell, and a separator after it.
    #[inline]
    fn cell(&mut self, text: &str) {
        let separator = self.separator;
        // Digits, letters and `.` all lie above the bytes that need a second look.
        if text.bytes().all(|byte| byte > b'-') && !text.starts_with(['=', '@']) {
            self.bytes.extend_from_slice(text.as_bytes());
            return self.bytes.push(separator);
        }
        let is_special = |byte: u8| byte == separator || matches!(byte, b'"' | b'\n' | b'\r');
        let is_quoted = text.bytes().fold(false, |any, byte| any | is_special(byte));
        let is_guarded = !self.has_raw_cells && is_formula(text);
        self.formulas += u64::from(is_guarded);
        let guard = if is_guarded { "'" } else { "" };
        if is_quoted {
            let quoted = format!("\"{guard}{}\"", text.replace('"', "\"\""));
            self.bytes.extend_from_slice(quoted.as_bytes());
        } else {
            self.bytes.extend(guard.bytes());
            self.bytes.extend_from_slice(text.as_bytes());
        }
        self.bytes.push(separator);
    }

    #[inline]
    fn end_line(&mut self, start: usize) {
        self.bytes.pop();
        // Readers skip an empty line.
        if self.bytes.len() == start {
            self.bytes.extend_from_slice(b"\"\"");
        }
        self.bytes.push(b'\n');
    }
}

/// As `Display` writes it, which is slow for the few digits that most have.
fn push_probability(value: f64, out: &mut Vec<u8>) {
    const MILLION: u32 = 1_000_000;
    let mut rest = (value * f64::from(MILLION) + 0.5) as u32;
    if !(1..MILLION).contains(&rest) || f64::from(rest) / f64::from(MILLION) != value {
        return drop(write!(out, "{value}"));
    }
    out.extend_from_slice(b"0.");
    while rest != 0 {
        out.push(b'0' + (rest * 10 / MILLION) as u8);
        rest = rest * 10 % MILLION;
    }
}

/// Whether a spreadsheet would run a cell. Some skip the blanks before a formula.
#[inline]
fn is_formula(text: &str) -> bool {
    let trimmed = text.trim_ascii();
    let is_number = || trimmed.parse::<f64>().is_ok_and(f64::is_finite);
    matches!(trimmed.as_bytes(), [b'=' | b'+' | b'-' | b'@', _, ..])
        && !is_number()
        && !DateSurvey::of(trimmed).has_plain_date()
}

#[test]
fn a_probability_is_written_as_display_would() {
    let sevenths = (0..=7).map(|count| f64::from(count) / 7.0);
    for value in (0..=1_000_000).map(|count| f64::from(count) / 1e6).chain(sevenths) {
        let mut text = Vec::new();
        push_probability(value, &mut text);
        assert_eq!(text, value.to_string().as_bytes());
    }
}
