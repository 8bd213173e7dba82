//! Reads one value of time as the form of its spelling and the bounds that it gives.

use std::cmp::Ordering;

use xmorph_meta::{Instant, Meta, Part, Reading, TimeContext, TimeElement};

use super::holders::TimeField;
use crate::twin::clock::{Form, Piece};
use crate::twin::spread::Weighted;

/// How many different forms a slot keeps: the first that come.
const MOST_FORMS: usize = 1000;

/// What a value says of its element's periods.
pub(super) enum Bounds {
    Start(Instant),
    End(Instant),
    Length(f64),
    Whole(TimeElement),
}

/// The forms of one slot in order, each with its count.
#[derive(Default)]
pub(super) struct Forms(Vec<(u32, Form)>);

impl Forms {
    pub fn add(&mut self, form: Form) {
        match self.0.binary_search_by(|known| known.1.partial_cmp(&form).unwrap_or(Ordering::Equal))
        {
            Ok(index) => self.0[index].0 += 1,
            Err(index) if self.0.len() < MOST_FORMS => self.0.insert(index, (1, form)),
            Err(_) => {}
        }
    }

    /// A slot whose values were all unreadable gets empty ones.
    pub fn weighted(&self) -> Weighted<Form> {
        self.0.iter().cloned().chain(self.0.is_empty().then(|| (1, Vec::new()))).collect()
    }
}

pub(super) fn read(
    time: &TimeContext,
    field: &TimeField<'_>,
    text: &str,
) -> Option<(Form, Bounds)> {
    let read = |texts: &[(usize, &str)]| {
        let mut values = vec![None; TimeElement::field_count(time)];
        texts.iter().for_each(|&(field, text)| values[field] = Some(text));
        TimeElement::read(Reading::new(&values), time).ok()
    };
    let literal = |text: &str| Piece::Literal(text.to_owned());
    match (field.holder.part, field.holder.is_excluded) {
        (Part::Whole, _) => read(&[(field.field, text)])
            .map(|whole| (whole_form(time, &whole, text), Bounds::Whole(whole))),
        (Part::Length, _) => {
            let own = field.spec.holders().iter().position(|holder| holder == field.holder)?;
            let from = |start| read(&[(field.field - own, start), (field.field, text)]);
            // Any start will do, on the document's own scale.
            let start =
                ["2001-01-01T00:00:00Z", "0"].into_iter().find(|start| time.instant(start).is_ok());
            let period = from(start?)?.periods().first().copied();
            let length =
                period.map_or(0.0, |period| period.end().as_f64() - period.start().as_f64());
            Some(match length.is_finite() {
                true => (vec![Piece::Length(text.to_owned(), length)], Bounds::Length(length)),
                false => (vec![literal(text)], Bounds::End(Instant::FOREVER)),
            })
        }
        (Part::Start, is_excluded) => {
            let start = time.period(text, "*").ok()?.start();
            let Some(style) = time.style(start) else {
                return Some((vec![literal(text)], Bounds::Start(start)));
            };
            // Media formats write a start as a length from zero.
            let form = match text {
                _ if is_excluded => vec![Piece::Before(style)],
                _ if text.starts_with('P') && !style.is_calendar() => {
                    vec![literal("PT"), Piece::Start(style), literal("S")]
                }
                _ if text.ends_with('s') && !style.is_calendar() => {
                    vec![Piece::Start(style), literal("s")]
                }
                _ => vec![Piece::Start(style)],
            };
            Some((form, Bounds::Start(start)))
        }
        (_, is_excluded) => {
            let end = time.period("*", text).ok()?.end();
            let piece = time.style(end).map(if is_excluded { Piece::After } else { Piece::End });
            Some((vec![piece.unwrap_or_else(|| literal(text))], Bounds::End(end)))
        }
    }
}

/// Finds the bounds in the text, in order. What stands between them is notation. A spelling that is
/// not made of its bounds, such as a week or a start with a length, becomes `START/END`.
fn whole_form(time: &TimeContext, whole: &TimeElement, text: &str) -> Form {
    let (mut form, mut rest) = (Vec::new(), text);
    for (index, period) in whole.periods().iter().enumerate() {
        form.extend((index > 0).then_some(Piece::Next));
        let pieces = [
            time.style(period.start()).map(Piece::Start),
            time.style(period.end()).map(Piece::End),
        ];
        for (piece, spelled) in pieces.into_iter().zip(time.bounds(period)) {
            let found = spelled.and_then(|spelled| rest.split_once(&spelled));
            if let Some((piece, (before, after))) = piece.zip(found) {
                form.extend((!before.is_empty()).then(|| Piece::Literal(before.to_owned())));
                form.push(piece);
                rest = after;
            }
        }
    }
    form.extend((!rest.is_empty()).then(|| Piece::Literal(rest.to_owned())));
    let has_digits =
        |piece: &Piece| matches!(piece, Piece::Literal(text) if text.contains(char::is_numeric));
    let extent = whole.extent();
    match (form.iter().any(has_digits), time.style(extent.start()), time.style(extent.end())) {
        (true, Some(start), Some(end)) => {
            let [open, between, close] =
                if text.contains('[') { ["[", ", ", "]"] } else { ["", "/", ""] }
                    .map(|text| Piece::Literal(text.to_owned()));
            vec![open, Piece::Start(start), between, Piece::End(end), close]
        }
        (true, ..) => vec![Piece::Literal(text.to_owned())],
        _ => form,
    }
}
