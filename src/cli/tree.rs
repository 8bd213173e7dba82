//! Draws a tree with columns beside it.

/// Below this depth a row is no longer indented, which keeps the drawing linear in size.
const DEEPEST: usize = 40;
/// A longer cell does not widen its column.
const WIDEST: usize = 60;

pub struct Row {
    pub depth: usize,
    pub name: String,
    pub cells: Vec<String>,
}

/// `1`, `0..1` or `1..12`.
pub fn cardinality(least: u64, most: u64) -> String {
    if least == most { least.to_string() } else { format!("{least}..{most}") }
}

/// Draws rows that are in depth-first order under a heading, each line after `margin`.
pub fn draw(heading: &[&str], rows: Vec<Row>, margin: &str) -> String {
    let mut has_later_sibling = vec![false; rows.len()];
    let mut seen = Vec::new();
    for (index, row) in rows.iter().enumerate().rev() {
        seen.resize(row.depth + 1, false);
        has_later_sibling[index] = std::mem::replace(&mut seen[row.depth], true);
    }
    let mut lines = vec![heading.iter().map(|&cell| cell.to_owned()).collect::<Vec<_>>()];
    let mut rails: Vec<&str> = Vec::new();
    for (row, continues) in rows.into_iter().zip(has_later_sibling) {
        rails.truncate(row.depth);
        let (branch, rail) = match (row.depth, continues) {
            (0, _) => ("", ""),
            (_, true) => ("├─ ", "│  "),
            (_, false) => ("└─ ", "   "),
        };
        let name = format!("{}{branch}{}", rails[..row.depth.min(DEEPEST)].concat(), row.name);
        lines.push(std::iter::once(name).chain(row.cells).collect());
        rails.push(rail);
    }
    let width = |column: usize| {
        let widths =
            lines.iter().filter_map(|line| line.get(column)).map(|cell| cell.chars().count());
        widths.filter(|&width| width <= WIDEST).max().unwrap_or(0)
    };
    let widths: Vec<_> = (0..heading.len()).map(width).collect();
    let show = |line: &Vec<String>| {
        let cells: Vec<_> =
            line.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}")).collect();
        format!("{margin}{}\n", cells.join("  ").trim_end())
    };
    lines.iter().map(show).collect()
}
