//! The sets of characters that have a name in a regular expression.

use std::sync::LazyLock;

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};
use xmorph_core::is_local_name;

const CATEGORIES: &str = "L Lu Ll Lt Lm Lo M Mn Mc Me N Nd Nl No P Pc Pd Ps Pe Pi Pf Po \
    Z Zs Zl Zp S Sm Sc Sk So C Cc Cf Co Cn";

static NAME_STARTS: LazyLock<ClassUnicode> = LazyLock::new(|| in_name_after(""));
static NAME_PARTS: LazyLock<ClassUnicode> = LazyLock::new(|| in_name_after("_"));

pub(super) fn of(characters: impl IntoIterator<Item = char>) -> ClassUnicode {
    ClassUnicode::new(characters.into_iter().map(|c| ClassUnicodeRange::new(c, c)))
}

pub(super) fn negated(mut class: ClassUnicode) -> ClassUnicode {
    class.negate();
    class
}

/// A general category of Unicode, by its short name.
pub(crate) fn category(name: &str) -> Option<ClassUnicode> {
    CATEGORIES.split(' ').find(|known| *known == name)?;
    match regex_syntax::parse(&format!(r"\p{{gc={name}}}")).ok()?.into_kind() {
        HirKind::Class(Class::Unicode(class)) => Some(class),
        HirKind::Literal(only) => Some(of(std::str::from_utf8(&only.0).ok()?.chars())),
        _ => None,
    }
}

/// What a letter stands for after `\`. Its capital stands for all other characters.
pub(super) fn escaped(letter: char) -> Option<ClassUnicode> {
    let class = match letter.to_ascii_lowercase() {
        's' => of(crate::atom::BLANKS),
        'i' => NAME_STARTS.clone(),
        'c' => NAME_PARTS.clone(),
        'd' => category("Nd")?,
        'w' => {
            let mut others = ClassUnicode::empty();
            for name in ["P", "Z", "C"] {
                others.union(&category(name)?);
            }
            negated(others)
        }
        _ => return None,
    };
    Some(if letter.is_ascii_uppercase() { negated(class) } else { class })
}

/// The characters with which an XML name can go on after `start`.
fn in_name_after(start: &str) -> ClassUnicode {
    let mut name = start.to_owned();
    let fits = |c: &char| {
        name.truncate(start.len());
        name.push(*c);
        *c == ':' || is_local_name(&name)
    };
    let mut class = of(('\0'..='\u{ffff}').filter(fits));
    class.push(ClassUnicodeRange::new('\u{10000}', '\u{effff}'));
    class
}
