//! The rows of a tree that are unfolded on the page. No other element is visited.

use std::collections::HashMap;

use serde::Serialize;

use crate::cli::drawing::Caption;

/// Children are shown this many at a time. Below the top levels, where each parent has some, fewer.
const PAGE: usize = 25;
const DEEP_PAGE: usize = 8;
/// Elements are unfolded unasked until there are this many rows.
const UNFOLDED_ROWS: usize = 120;
const MOST_ROWS: usize = 5000;

/// How many children to show of each element that the user has folded or unfolded, by key.
pub type Folds = HashMap<String, usize>;

pub type Children<'a, N> = Box<dyn Iterator<Item = N> + 'a>;

/// A tree as it is at the sliders' point.
pub trait Pane<N> {
    fn children<'a>(&self, node: &N) -> Children<'a, N>
    where
        N: 'a;
    fn holds(&self, node: &N) -> bool;
    fn caption(&self, node: &N) -> Caption;
}

/// A key is the positions from the root down, as in `1.3.2`, whatever the sliders say.
#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Row {
    Element {
        key: String,
        depth: usize,
        caption: Caption,
        open: Option<bool>,
        marked: bool,
    },
    /// Children of `key` that are left out, after `shown` others.
    More {
        key: String,
        depth: usize,
        shown: usize,
    },
}

struct Level<'a, N> {
    key: String,
    children: std::iter::Enumerate<Children<'a, N>>,
    room: usize,
    shown: usize,
    /// The positions of the children that are, or lead to, marked elements.
    pinned: Vec<usize>,
    is_skipping: bool,
}

impl<'a, N> Level<'a, N> {
    fn new(key: String, children: Children<'a, N>, room: usize, marked: &[String]) -> Self {
        let next_step = |mark: &String| {
            let rest =
                if key.is_empty() { mark } else { mark.strip_prefix(&key)?.strip_prefix('.')? };
            rest.split('.').next()?.parse().ok()
        };
        let pinned = marked.iter().filter_map(next_step).collect();
        Self { key, children: children.enumerate(), room, shown: 0, pinned, is_skipping: false }
    }
}

/// The `marked` elements are shown wherever they are, unless the user has folded an ancestor.
pub fn rows<N>(
    pane: &impl Pane<N>,
    roots: Children<'_, N>,
    folds: &Folds,
    marked: &[String],
) -> Vec<Row> {
    let mut rows = Vec::new();
    let mut levels =
        vec![Level::new(String::new(), roots, *folds.get("").unwrap_or(&PAGE), marked)];
    while let Some((depth, level)) = levels.len().checked_sub(1).zip(levels.last_mut()) {
        let Some((index, node)) = level.children.find(|(_, node)| pane.holds(node)) else {
            levels.pop();
            continue;
        };
        let position = index + 1;
        let has_room = level.shown < level.room && rows.len() < MOST_ROWS;
        if !has_room && !level.pinned.contains(&position) {
            if !std::mem::replace(&mut level.is_skipping, true) {
                rows.push(Row::More { key: level.key.clone(), depth, shown: level.shown });
            }
            if level.pinned.iter().all(|&pinned| pinned < position) {
                levels.pop();
            }
            continue;
        }
        level.shown += usize::from(has_room);
        level.is_skipping = false;

        let key =
            if depth == 0 { position.to_string() } else { format!("{}.{position}", level.key) };
        let has_children = pane.children(&node).any(|child| pane.holds(&child));
        let mut below = Level::new(key.clone(), pane.children(&node), 0, marked);
        below.room = match folds.get(&key) {
            Some(&room) => room,
            None if depth == 0 => PAGE,
            None if rows.len() < UNFOLDED_ROWS || !below.pinned.is_empty() => DEEP_PAGE,
            None => 0,
        };
        let open = has_children.then_some(below.room > 0);
        let (caption, marked) = (pane.caption(&node), marked.contains(&key));
        rows.push(Row::Element { key, depth, caption, open, marked });
        levels.extend((open == Some(true)).then_some(below));
    }
    rows
}
