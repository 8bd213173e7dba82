//! Guards that fit a document.
//!
//! A guard is drawn with numbered holes for its labels, which are filled from the document last.
//! So the two shrink apart, and still fit. A new keyword is one more row in one of the tables.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::strategy::Union;
use xmorph_core::{Document, Node};
use xmorph_meta::Meta;

use super::documents::ATTRIBUTES;

/// Weights and patterns, simplest first. `$` is a label and `%` what the table is built on.
type Forms = &'static [(u32, &'static str)];

const HEADS: Forms = &[
    (12, "$"),
    (2, "ALL $"),
    (4, "(GROUP $)"),
    (1, "(GROUP ALL $)"),
    (2, "(GROUP $ BY text())"),
    (2, "(GROUP $ BY $)"),
    (1, "(GROUP $ BY ($ $))"),
    (1, "(GROUP $ BY ($ text()))"),
    (2, "(NEW n)"),
    (1, "(CHILDREN $)"),
    (1, "(DESCENDANTS $)"),
    (1, "(CLONE $)"),
    (2, "(HIDE $)"),
    (1, "(HIDE GROUP $)"),
    (1, "$ WHERE ($ = 'x')"),
    (1, "(GROUP $ WHERE (text() != 'x' OR $ >= 'y' AND $ CONTAINS ''))"),
    (1, "$ ORDER BY $ DESC, time()"),
    (1, "(ASELEMENT $)"),
    (1, "$ AS b"),
    (1, "$.*"),
    (1, "(WRAP w)"),
    (1, "(UNWRAP $)"),
    (1, "(NEW n [ ADJACENT $ ])"),
    (1, "(FIRST $)"),
    (1, "(LAST $ BY $ ORDER BY $, time() DESC)"),
    (1, "$ WHERE (NOT $ OR NOT ($ < $ AND NOT $))"),
    (1, "(TEXT '{$}:{$}' AS t)"),
    (1, "(COUNT $)"),
];
const INNER_ITEMS: Forms = &[
    (24, "%"),
    (2, "*"),
    (2, "**"),
    (2, "(DROP $)"),
    (1, "(ASATTRIBUTE $)"),
    (1, "(LAST $ AS @l)"),
    (1, "(text() AS @t) (name() AS n)"),
    (1, "(ASELEMENT @*)"),
    (2, "($ ON ($ = $) [ % ])"),
    (1, "(GROUP $ ON ($ IN $ AND $ = $))"),
    (1, "(FOLLOWING $ [ % ])"),
    (1, "(FOLLOWING *)"),
    (1, "((COUNT (NEW c [ % ])) AS @n)"),
    (1, "(SUM $ WHERE (text() > 0)) (AVG (COUNT $))"),
    (1, "(MIN $ WHERE (text() > 0)) (MAX (HIDE $ [ COUNT * ]))"),
];
const ITEMS: Forms = &[
    (20, "%"),
    (1, "(CLONE %)"),
    (1, "(DROP $ [ $ ])"),
    (1, "(RESTRICT $ [ $ ])"),
    (1, "(DROP $ WHERE ($ = 'x'))"),
];
const STAGES: Forms = &[
    (8, "MORPH %"),
    (8, "MUTATE %"),
    (1, "TYPE-FILL MORPH % missing"),
    (1, "TRANSLATE $ -> b"),
    (1, "TRANSLATE $ -> m, $ -> a"),
];
const GUARDS: Forms = &[
    (12, "CAST %"),
    (4, "CAST (% | %)"),
    (1, "CAST (COMPOSE % WITH %)"),
    (1, "CAST-NARROWING CAST-WIDENING %"),
];
/// How many labels are drawn. Any further holes use them again.
const LABELS: usize = 12;

/// Guards over the names of `document`, with every construct and with pipes. Each has its casts.
///
/// All of them parse, but some cannot be planned, such as those that put a type under itself.
pub fn guards<M: Meta>(document: &Document<M>) -> BoxedStrategy<String> {
    let labels = labels(document, |_| true);
    templates().prop_map(move |(template, picks)| fill(&template, &picks, &labels)).boxed()
}

/// Pairs each of the [`documents`](super::documents()) with one of its [`guards`]. Both shrink.
///
/// # Panics
///
/// If a document is not well-formed.
pub fn with_guards(
    documents: impl Strategy<Value = String> + 'static,
) -> BoxedStrategy<(String, String)> {
    let fit = |(xml, (template, picks)): (String, (String, [Index; LABELS]))| {
        let document: Document<()> = xml.parse().expect("a generated document is well-formed");
        // Any other attribute may be an annotation, which no label matches.
        let labels = labels(&document, |attribute| ATTRIBUTES.contains(&attribute.name()));
        let guard = fill(&template, &picks, &labels);
        (xml, guard)
    };
    (documents, templates()).prop_map(fit).boxed()
}

fn templates() -> impl Strategy<Value = (String, [Index; LABELS])> {
    let head = one_of(HEADS, Just(String::new()).boxed());
    let list = |item, most: usize| {
        prop::collection::vec(item, 1..=most).prop_map(|items: Vec<String>| items.join(" "))
    };
    let above = |inner, share| {
        let children = prop::option::weighted(share, list(one_of(INNER_ITEMS, inner), 2));
        let item = (head.clone(), children).prop_map(|(head, children)| match children {
            Some(children) => format!("{head} [ {children} ]"),
            None => head,
        });
        one_of(ITEMS, item.boxed())
    };
    let item = above(above(head.clone(), 0.3), 0.85);
    let items = select(&[1, 1, 1, 2][..]);
    let items = (items, [item.clone(), item]).prop_map(|(count, items)| items[..count].join(" "));
    (one_of(GUARDS, one_of(STAGES, items.boxed())), any::<[Index; LABELS]>())
}

fn one_of(forms: Forms, part: BoxedStrategy<String>) -> BoxedStrategy<String> {
    let form = |&(weight, pattern): &(u32, &'static str)| {
        let parts = vec![part.clone(); pattern.matches('%').count()];
        (weight, parts.prop_map(move |parts| splice(pattern, '%', parts)))
    };
    Union::new_weighted(forms.iter().map(form).collect()).boxed()
}

fn splice(pattern: &str, hole: char, parts: impl IntoIterator<Item = String>) -> String {
    let before = std::iter::once(String::new()).chain(parts);
    before.zip(pattern.split(hole)).map(|(part, text)| part + text).collect()
}

/// No label comes again until all have been used, since a guard that repeats one is often invalid.
fn fill(template: &str, picks: &[Index], labels: &[String]) -> String {
    let mut unused = Vec::new();
    let next = |pick: &Index| {
        if unused.is_empty() {
            unused = labels.to_vec();
        }
        let label = pick.get(&unused).clone();
        unused.retain(|other| *other != label);
        label
    };
    splice(template, '$', picks.iter().cycle().map(next))
}

/// Bare names, each twice so that it is likelier, and then names with their parent's.
fn labels<M: Meta>(document: &Document<M>, is_data: impl Fn(&Node<'_>) -> bool) -> Vec<String> {
    let name = |node: Node<'_>| match node.name() {
        name if node.is_attribute() => format!("@{name}"),
        name if name.len() == 1 => name.to_owned(),
        name => format!("\"{name}\""),
    };
    let (mut bare, mut dotted) = (Vec::new(), Vec::new());
    for element in document.elements() {
        bare.push(name(element));
        bare.extend(element.attributes().filter(&is_data).map(name));
        dotted.extend(element.children().map(|child| format!("{}.{}", name(element), name(child))));
    }
    for labels in [&mut bare, &mut dotted] {
        labels.sort_by_key(|label| (label.len(), label.clone()));
        labels.dedup();
    }
    [&bare[..], &bare, &dotted].concat()
}
