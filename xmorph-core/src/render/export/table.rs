//! A table in memory.

use xmorph_meta::Period;

use super::batch::Row;
use super::columns::Columns;
use crate::error::Note;

/// The output of a guard as columns. It has the rows that [`Format::Csv`](crate::Format::Csv) would
/// write, with time and probability as values.
///
/// ```
/// use xmorph_core::Document;
///
/// let staff: Document = r#"<p name="Ada" TimeElement="[1, 9]"><job TimeElement="[5, 9]">cook</job></p>"#.parse()?;
/// let table = staff.identity()?.to_table()?;
///
/// let job = &table.columns()[1];
/// assert_eq!((job.name(), job.cells().collect::<Vec<_>>()), ("job", vec!["cook", ""]));
/// assert_eq!(table.periods().unwrap()[1].to_string(), "[1, 4]");
/// # Ok::<(), xmorph_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Table {
    /// Those of the data, then those of the other kinds of annotation.
    texts: Vec<Column>,
    data: usize,
    periods: Option<Vec<Period>>,
    probabilities: Option<Vec<f64>>,
    rows: usize,
    text_bytes: usize,
    pub(crate) notes: Vec<Note>,
}

/// The texts of one column of a [`Table`].
#[derive(Clone, Debug)]
pub struct Column {
    name: String,
    text: String,
    ends: Vec<usize>,
}

impl Column {
    /// The shortest label that tells it from the others.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text of each row. A blank cell has an empty one.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        let start = |row: usize| row.checked_sub(1).map_or(0, |before| self.ends[before]);
        (0..self.ends.len()).map(move |row| &self.text[start(row)..self.ends[row]])
    }
}

impl Table {
    pub(super) fn new(columns: &Columns) -> Self {
        let (names, others) = (&columns.names, columns.fields.len());
        let names = names[..columns.data].iter().chain(&names[names.len() - others..]);
        let column =
            |name: &String| Column { name: name.clone(), text: String::new(), ends: Vec::new() };
        Self {
            texts: names.map(column).collect(),
            data: columns.data,
            periods: columns.has_time.then(Vec::new),
            probabilities: columns.has_probability.then(Vec::new),
            rows: 0,
            text_bytes: 0,
            notes: Vec::new(),
        }
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.rows
    }

    /// Whether it has no row.
    pub fn is_empty(&self) -> bool {
        self.rows == 0
    }

    /// The columns of the data: one for each type that has text, and for each attribute.
    pub fn columns(&self) -> &[Column] {
        &self.texts[..self.data]
    }

    /// When each row holds, if the document has valid time.
    pub fn periods(&self) -> Option<&[Period]> {
        self.periods.as_deref()
    }

    /// How sure each row is, if the document has probability.
    pub fn probabilities(&self) -> Option<&[f64]> {
        self.probabilities.as_deref()
    }

    /// The attributes of each row's other annotations, such as its roles.
    pub fn other_annotations(&self) -> &[Column] {
        &self.texts[self.data..]
    }

    /// What the user should know about the rows.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// About how long it would be as CSV.
    pub(super) fn text_bytes(&self) -> usize {
        self.text_bytes + self.rows * (self.texts.len() + 1)
    }

    #[inline]
    pub(super) fn add(&mut self, row: &Row<'_>) {
        let cells =
            row.data.iter().map(|cell| &**cell).chain(row.others.iter().map(|cell| &**cell));
        for (column, cell) in self.texts.iter_mut().zip(cells) {
            column.text.push_str(cell);
            column.ends.push(column.text.len());
            self.text_bytes += cell.len();
        }
        self.periods.iter_mut().for_each(|all| all.extend(row.time.map(|time| time.0)));
        self.probabilities.iter_mut().for_each(|all| all.extend(row.probability));
        self.rows += 1;
    }

    /// The form in which it travels between the workers of a run in parts.
    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let texts = Vec::from_iter(
            self.texts.iter().map(|column| (&column.name, &column.text, &column.ends)),
        );
        let all =
            (texts, [self.data, self.rows, self.text_bytes], &self.periods, &self.probabilities);
        postcard::to_stdvec(&all).expect("a vector always has room")
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> postcard::Result<Self> {
        let (texts, [data, rows, text_bytes], periods, probabilities): (Vec<_>, [_; 3], _, _) =
            postcard::from_bytes(bytes)?;
        let texts =
            texts.into_iter().map(|(name, text, ends)| Column { name, text, ends }).collect();
        Ok(Self { texts, data, periods, probabilities, rows, text_bytes, notes: Vec::new() })
    }

    pub(crate) fn append(&mut self, later: &Self) {
        for (column, later) in self.texts.iter_mut().zip(&later.texts) {
            column.ends.extend(later.ends.iter().map(|end| column.text.len() + end));
            column.text.push_str(&later.text);
        }
        self.periods.iter_mut().zip(&later.periods).for_each(|(all, more)| all.extend(more));
        let probabilities = self.probabilities.iter_mut().zip(&later.probabilities);
        probabilities.for_each(|(all, more)| all.extend(more));
        self.rows += later.rows;
        self.text_bytes += later.text_bytes;
    }

    pub(super) fn truncate(&mut self, rows: usize) {
        for column in &mut self.texts {
            column.ends.truncate(rows);
            column.text.truncate(column.ends.last().copied().unwrap_or(0));
        }
        self.periods.iter_mut().for_each(|all| all.truncate(rows));
        self.probabilities.iter_mut().for_each(|all| all.truncate(rows));
        self.rows = self.rows.min(rows);
        self.text_bytes = self.texts.iter().map(|column| column.text.len()).sum();
    }
}
