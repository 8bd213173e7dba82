//! Where a format keeps an annotation: the syntax of `[ELEMENT@]SPEC`.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::Invalid;
use crate::fields::quoted;

const EXCLUDING: &str = "write it as from|>after,to|<before";
const FORMS: &str = "write NAME, FROM,TO, START,+LENGTH or START,next(), each perhaps after ELEMENT@; a name with a / is a path such as period/start/@value";

/// Where an element keeps one annotation: one value, or a start and an end.
///
/// | text | meaning |
/// |---|---|
/// | `when`, `from,to` | attributes of the element |
/// | `TimeSpan/begin`, `period/end/@value`, `./from` | a path down to an element's text or attribute |
/// | `begin,+dur` | a start and a length |
/// | `start,next()`, `start,next(@channel)` | until the next sibling starts, or the next with that key |
/// | `start,stop\|next()` | the first alternative that the element has |
/// | `from\|>after,to\|<before` | an alternative whose own instant is outside the period |
/// | `post@from,to` | only on elements with that local name |
/// | `from,to?` | a place that an input need not use, as those of a profile are |
///
/// ```
/// use xmorph_meta::{Part, Spec};
///
/// let spec: Spec = "node@spells/spell/@start,spells/spell/@end".parse()?;
/// assert_eq!(spec.carrier(), ["spells", "spell"]);
/// assert_eq!((spec.holders()[1].part, spec.holders()[1].attribute.as_deref()), (Part::End, Some("end")));
/// # Ok::<(), xmorph_meta::Invalid>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Written", into = "Written")]
pub struct Spec {
    /// The one or two sides as they were written.
    names: Vec<String>,
    pub(crate) elements: Option<Vec<String>>,
    holders: Vec<Holder>,
    pub(crate) is_optional: bool,
}

#[derive(Serialize, Deserialize)]
struct Written {
    names: Vec<String>,
    elements: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    is_optional: bool,
}

/// Which part of an annotation a value is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// All of it.
    Whole,
    /// The start of a period.
    Start,
    /// The end of a period.
    End,
    /// How long a period lasts.
    Length,
    /// The start of the next sibling, which ends the period.
    Next,
}

/// What holds one value of a [`Spec`]. For [`Part::Next`] it is what holds the key, if there is one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Holder {
    /// What the value is.
    pub part: Part,
    /// The local names of the elements on the way down.
    pub steps: Vec<String>,
    /// The attribute of the last of those, as the document spells it. `None` stands for its text.
    pub attribute: Option<String>,
    /// The period lies strictly after this start, or strictly before this end.
    pub is_excluded: bool,
}

impl Holder {
    fn new(part: Part, steps: Vec<String>, attribute: Option<&str>) -> Self {
        Self { part, steps, attribute: attribute.map(str::to_owned), is_excluded: false }
    }
}

impl Spec {
    /// One attribute of every element. Its name is not checked.
    pub(crate) fn attribute(name: &str) -> Self {
        let holder = Holder::new(Part::Whole, Vec::new(), Some(name));
        Self {
            names: vec![name.to_owned()],
            elements: None,
            holders: vec![holder],
            is_optional: false,
        }
    }

    /// Each alternative of the start, and then of the end. A kind has one field for each.
    pub fn holders(&self) -> &[Holder] {
        &self.holders
    }

    /// The one or two sides, as they were written.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The local names of the elements that it is limited to.
    pub fn elements(&self) -> Option<&[String]> {
        self.elements.as_deref()
    }

    /// The steps that all the values share. Where that element repeats, the values unite.
    pub fn carrier(&self) -> &[String] {
        let mut values = self.holders.iter().filter(|holder| holder.part != Part::Next);
        let first = values.next().map_or(&[][..], |holder| &holder.steps);
        values.fold(first, |shared, holder| {
            &shared
                [..shared.iter().zip(&holder.steps).take_while(|(one, other)| one == other).count()]
        })
    }

    /// Whether it is just `NAME` or `FROM,TO`, in attributes of the element itself.
    pub fn is_plain(&self) -> bool {
        let is_own = |holder: &Holder| {
            holder.steps.is_empty() && !matches!(holder.part, Part::Length | Part::Next)
        };
        self.holders.len() == self.names.len() && self.holders.iter().all(is_own)
    }

    /// Whether the end can come from a sibling.
    pub fn has_next(&self) -> bool {
        self.holders.last().is_some_and(|holder| holder.part == Part::Next)
    }

    /// Whether the end is `next()` alone. No period can be written back, so the start stays data.
    pub fn is_read_only(&self) -> bool {
        self.holders.iter().all(|holder| matches!(holder.part, Part::Start | Part::Next))
    }

    /// How it would be typed: once for each element name that it is limited to.
    pub(crate) fn spellings(&self) -> Vec<String> {
        match (self.names.join(",") + if self.is_optional { "?" } else { "" }, &self.elements) {
            (names, None) => vec![names],
            (names, Some(all)) => all.iter().map(|element| format!("{element}@{names}")).collect(),
        }
    }

    /// Adds it to a list, or widens the one there that has the same names.
    pub(crate) fn join(self, specs: &mut Vec<Self>, index: usize) {
        match specs.iter_mut().find(|known| known.holders == self.holders) {
            Some(known) => {
                known.is_optional |= self.is_optional;
                match (known.elements.as_mut(), self.elements) {
                    (Some(elements), Some(more)) => elements.extend(more),
                    _ => known.elements = None,
                }
            }
            None => specs.insert(index, self),
        }
    }
}

impl FromStr for Spec {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let (text, is_optional) = text.strip_suffix('?').map_or((text, false), |rest| (rest, true));
        let scoped =
            text.split_once('@').filter(|parts| !parts.0.contains(['/', ',', '(', '|', '+']));
        let (element, names) = scoped.unwrap_or(("", text));
        let elements = Some(local(element.trim())).filter(|name| !name.is_empty());
        let names = names.split(',').map(|name| name.trim().to_owned()).collect();
        Written { names, elements: elements.map(|name| vec![name.to_owned()]), is_optional }
            .try_into()
    }
}

impl TryFrom<Written> for Spec {
    type Error = Invalid;

    fn try_from(Written { names, elements, is_optional }: Written) -> Result<Self, Invalid> {
        let text = quoted(&names.join(","));
        let parts: &[Part] = match &names[..] {
            _ if names.iter().any(String::is_empty) => &[],
            [_] => &[Part::Whole],
            [from, to] if from != to => &[Part::Start, Part::End],
            _ => &[],
        };
        if parts.is_empty() {
            return Err(Invalid::new(format!("{text} does not name one attribute or two"), FORMS));
        }
        let alternatives = names
            .iter()
            .zip(parts)
            .flat_map(|(side, &part)| side.split('|').map(move |one| (one, part)));
        let holders: Vec<_> =
            alternatives.map(|(one, part)| holder(one.trim(), part)).collect::<Result<_, _>>()?;
        if holders.iter().rev().skip(1).any(|holder| holder.part == Part::Next) {
            let cause = format!("in {text}, what follows next() could never be used");
            return Err(Invalid::new(cause, "make next() the last alternative"));
        }
        // A changed period is written in the bounds that have no mark.
        let has = |part| holders.iter().any(|holder| holder.part == part && !holder.is_excluded);
        if holders.iter().any(|holder| holder.is_excluded)
            && (!has(Part::Start) || !has(Part::End) || has(Part::Length) || has(Part::Next))
        {
            let cause = format!("in {text}, a marked bound needs a plain start and end beside it");
            return Err(Invalid::new(cause, EXCLUDING));
        }
        Ok(Self { names, elements, holders, is_optional })
    }
}

impl From<Spec> for Written {
    fn from(Spec { names, elements, is_optional, .. }: Spec) -> Self {
        Self { names, elements, is_optional }
    }
}

fn local(name: &str) -> &str {
    name.rsplit(':').next().unwrap_or(name)
}

fn holder(text: &str, side: Part) -> Result<Holder, Invalid> {
    if let Some(path) = text.strip_prefix(['>', '<']) {
        let bound = if text.starts_with('>') { Part::Start } else { Part::End };
        let found = holder(path.trim(), side)?;
        return match found.part == bound && !found.is_excluded {
            true => Ok(Holder { is_excluded: true, ..found }),
            false => Err(Invalid::new(format!("{} has the wrong mark", quoted(text)), EXCLUDING)),
        };
    }
    let key = text.strip_prefix("next(").and_then(|rest| rest.strip_suffix(')')).map(str::trim);
    let (part, path) = match (key, text.strip_prefix('+')) {
        (Some(key), _) => (Part::Next, key),
        (None, Some(length)) => (Part::Length, length.trim()),
        (None, None) => (side, text),
    };
    if part != side && side != Part::End {
        let cause = format!("{} can only be the end of a period", quoted(text));
        return Err(Invalid::new(cause, format!("name the start first, as in start,{text}")));
    }
    if part == Part::Next && path.is_empty() {
        return Ok(Holder::new(part, Vec::new(), None));
    }
    let (steps, attribute) = match path.rsplit_once('/') {
        None => ("", Some(path.strip_prefix('@').unwrap_or(path))),
        Some((steps, "text()")) => (steps, None),
        Some((steps, last)) => {
            last.strip_prefix('@').map_or((path, None), |name| (steps, Some(name)))
        }
    };
    let steps = steps.strip_prefix("./").unwrap_or(if steps == "." { "" } else { steps });
    let steps: Vec<_> = steps.split('/').filter(|_| !steps.is_empty()).collect();
    // The reader knows the whole of what a name may be. This catches what XPath has and a path has not.
    let is_name = |name: &&str| {
        let is_syntax = |c: char| c.is_whitespace() || "@*[]()+=".contains(c);
        !name.is_empty() && !name.starts_with('.') && !name.contains(is_syntax)
    };
    let is_plain = !path.contains('/') && part == side && attribute != Some("");
    if !is_plain
        && (path.starts_with('/')
            || !steps.iter().chain(&attribute).all(is_name)
            || (steps.is_empty() && attribute.is_none()))
    {
        return Err(not_a_path(path));
    }
    let steps = steps.into_iter().map(|step| local(step).to_owned()).collect();
    Ok(Holder::new(part, steps, attribute))
}

/// Suggests what is left of an XPath without its predicates, wildcards and steps upwards.
fn not_a_path(text: &str) -> Invalid {
    let steps = text.split('/').map(|step| step.split('[').next().unwrap_or(step).trim());
    let steps: Vec<_> =
        steps.filter(|step| !step.trim_matches(['.', '*', '@']).is_empty()).collect();
    let near = if steps.len() == 1 { format!("./{}", steps[0]) } else { steps.join("/") };
    let is_better =
        near.len() < text.len() && !steps.is_empty() && holder(&near, Part::Whole).is_ok();
    let example = if is_better { &near } else { "period/start/@value" };
    Invalid::new(
        format!("{} is no path", quoted(text)),
        format!(
            "a path is the names of elements down from the one that is annotated, and perhaps an @attribute, as in {example}"
        ),
    )
}

impl fmt::Display for Holder {
    /// Its path, without the marks of a length or of `next()`.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.steps[..], &self.attribute) {
            ([], attribute) => f.write_str(attribute.as_deref().unwrap_or("")),
            ([only], None) => write!(f, "./{only}"),
            (steps, None) => f.write_str(&steps.join("/")),
            (steps, Some(attribute)) => write!(f, "{}/@{attribute}", steps.join("/")),
        }
    }
}
