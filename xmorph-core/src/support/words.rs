//! Small pieces of English for messages.

/// `1234567` as `1,234,567`.
pub(crate) fn number(value: u64) -> String {
    let digits = value.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// "1 element was" or "2 elements were".
pub(crate) fn count(value: u64, one: &str, many: &str) -> String {
    format!("{} {}", number(value), if value == 1 { one } else { many })
}

/// `1_500_000` as `1.5 MB`.
pub(crate) fn bytes(value: u64) -> String {
    let units = [("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)];
    match units.into_iter().find(|unit| value as f64 >= unit.1) {
        Some((unit, size)) => format!("{:.1} {unit}", value as f64 / size),
        None => count(value, "byte", "bytes"),
    }
}

/// "a, b and c", or "a, b, c and 7 more".
pub(crate) fn list(items: impl ExactSizeIterator<Item = String>, conjunction: &str) -> String {
    const MOST: usize = 5;
    let total = items.len();
    let mut shown: Vec<_> = items.take(MOST).collect();
    if total > MOST {
        shown.push(format!("{} more", number((total - MOST) as u64)));
    }
    match shown.split_last() {
        Some((last, rest)) if !rest.is_empty() => {
            format!("{} {conjunction} {last}", rest.join(", "))
        }
        _ => shown.concat(),
    }
}

/// The start of a text on one line, with its blanks collapsed.
pub(crate) fn excerpt(text: &str, most: usize) -> String {
    let words = text.split_whitespace().flat_map(|word| std::iter::once(' ').chain(word.chars()));
    let mut chars = words.skip(1).map(|c| if c.is_control() { '\u{fffd}' } else { c });
    let mut short: String = chars.by_ref().take(most).collect();
    short.extend(chars.next().map(|_| '…'));
    short
}

/// A value as one word of a command that the user may copy.
pub(crate) fn for_shell(value: &str) -> String {
    match value.chars().all(|c| c.is_alphanumeric() || "@%+=:,./_-".contains(c)) {
        true => value.to_owned(),
        false => format!("'{}'", value.replace('\'', r"'\''")),
    }
}
