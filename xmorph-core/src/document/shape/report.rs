//! The shape as data for people and programs.

use serde::Serialize;

use super::hints::{Hint, Hints};
use crate::document::Tree;
use crate::support::ids::TypeId;
use crate::support::words::excerpt;

/// How many of a type's nodes are looked at for samples and hints.
pub(crate) const SAMPLED: usize = 50;

/// A document's types, and the values that look like annotations.
///
/// ```
/// let document: xmorph_core::Document<()> = "<r><a>x</a><a>y</a></r>".parse()?;
/// let shape = document.shape();
/// assert_eq!((shape.types[1].path.as_str(), shape.types[1].most), ("r.a", 2));
/// # Ok::<(), xmorph_core::Error>(())
/// ```
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Shape {
    /// Every type, each before its descendants.
    pub types: Vec<TypeSummary>,
    /// Values that look like time or probability, and were read as ordinary data.
    pub hints: Vec<Hint>,
    /// The flags to read the document with, quoted for a shell: those of the profile, or of all the
    /// hints that can be followed together.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flags: Option<String>,
    /// The profile of the document's format, if one is known and was not used.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub profile: Option<String>,
    /// How many types [`to_depth`](Self::to_depth) and [`find`](Self::find) have left out.
    #[serde(skip_serializing_if = "is_zero")]
    pub left_out: usize,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

/// One type of a [`Shape`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TypeSummary {
    /// The local name, after `@` for an attribute.
    pub name: String,
    /// The namespace, or the empty string.
    pub namespace: String,
    /// The names from the root down, as a label.
    pub path: String,
    /// 0 for a root.
    pub depth: usize,
    /// How many nodes have this type.
    pub count: u64,
    /// The fewest that one parent has.
    pub least: u64,
    /// The most that one parent has.
    pub most: u64,
    /// Up to three different values, cut short.
    pub samples: Vec<String>,
}

impl Shape {
    pub(crate) fn of(tree: &Tree) -> Self {
        let types = &tree.types;
        // The path of the type before, and the length of each of its beginnings.
        let (mut path, mut lengths) = (String::new(), vec![0]);
        let summary = |id: TypeId| {
            lengths.truncate(types[id].depth as usize);
            path.truncate(lengths.last().copied().unwrap_or(0));
            types.extend_path(&mut path, id);
            lengths.push(path.len());
            let mut samples: Vec<String> = Vec::new();
            for value in sample_values(tree, id).map(|value| excerpt(&value, 24)) {
                if samples.len() < 3 && !value.is_empty() && !samples.contains(&value) {
                    samples.push(value);
                }
            }
            TypeSummary {
                name: types.step(id),
                namespace: types.namespace(id).to_owned(),
                path: path.clone(),
                depth: types[id].depth as usize - 1,
                count: types[id].count.into(),
                least: types[id].least.into(),
                most: types[id].most.into(),
                samples,
            }
        };
        let (types, hints) = (types.in_order().into_iter().map(summary).collect(), Hints::of(tree));
        Self { types, flags: hints.together(None), hints: hints.each(), profile: None, left_out: 0 }
    }
}

pub(crate) fn sample_values(
    tree: &Tree,
    id: TypeId,
) -> impl Iterator<Item = std::borrow::Cow<'_, str>> {
    let kept = tree.source.whole().map(|whole| whole.samples(id));
    let nodes = if kept.is_some() { &[] } else { tree.list(id) };
    let read = nodes.iter().take(SAMPLED).map(move |&element| tree.node(element, id).shown_text());
    kept.into_iter().flatten().map(Into::into).chain(read)
}
