//! A value of ORDER BY as bytes that compare as it does.

use xmorph_meta::Instant;

use crate::guard::ast::Order;
use crate::guard::sorting::SortValue;

/// No such key is the beginning of another, so more can be appended to it.
pub(super) fn push_sort_key(value: Option<SortValue<'_>>, order: &Order, key: &mut Vec<u8>) {
    key.push(value.is_none().into());
    let (Some(value), start) = (value, key.len()) else { return };
    let bytes = Instant::to_ordered_bytes;
    match value {
        SortValue::Time(start, end) => {
            key.extend([[0].as_slice(), &bytes(start), &bytes(end)].concat())
        }
        SortValue::Date(None) => key.push(1),
        SortValue::Date(Some((start, end))) => {
            key.extend([[2].as_slice(), &bytes(start), &bytes(end.0).map(|byte| !byte)].concat());
        }
        SortValue::Number(number) => key.extend([3].into_iter().chain(number.ordered_bytes())),
        // XML has no zero bytes.
        SortValue::Text(text) => key.extend([&[4], text.as_bytes(), &[0]].concat()),
    }
    if order.is_descending {
        key[start..].iter_mut().for_each(|byte| *byte = !*byte);
    }
}
