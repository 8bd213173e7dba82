//! The columns of a table, and their names.

use foldhash::{HashMap, HashSet};
use xmorph_meta::Field;

use super::schema::Schema;
use crate::error::{Error, Result};
use crate::support::ids::{Table, TypeId};

/// A name of more steps than this is no help, and names must not grow with the square of the depth.
const MOST_STEPS: usize = 32;

pub(super) struct Columns {
    /// Those of the data, then `from`, `to` and `probability` where there are any, then those of
    /// the other kinds.
    pub names: Vec<String>,
    /// How many are of the data.
    pub data: usize,
    /// The column of each output type's text.
    pub of_type: Table<TypeId, Option<u32>>,
    pub has_time: bool,
    pub has_probability: bool,
    /// The annotation field of each of the last columns.
    pub fields: Vec<usize>,
}

impl Columns {
    pub fn new(schema: &Schema, fields: &[Field]) -> Self {
        let (types, kinds) = (&schema.types, &schema.kinds);
        let mut data = types.in_order();
        data.retain(|&ty| types.is_attribute(ty) || schema.facts[ty].has_text);
        let mut of_type: Table<_, _> = vec![None; types.all.len()].into();
        data.iter().zip(0..).for_each(|(&ty, column)| of_type[ty] = Some(column));

        let others: Vec<_> = (0..fields.len()).filter(|at| kinds.others >> at & 1 == 1).collect();
        let mut annotations = Vec::new();
        annotations.extend(kinds.has_time.then_some(["from", "to"]).into_iter().flatten());
        annotations.extend(kinds.has_probability.then_some("probability"));
        annotations.extend(others.iter().map(|&field| fields[field].attribute()));
        let mut taken = HashSet::default();
        let annotations: Vec<_> =
            annotations.into_iter().map(|name| unused(name.to_owned(), &mut taken)).collect();
        let mut names = shortest_labels(schema, &data, &taken);
        names = names.into_iter().map(|name| unused(name, &mut taken)).chain(annotations).collect();
        let (has_time, has_probability) = (kinds.has_time, kinds.has_probability);
        Self { names, data: data.len(), of_type, has_time, has_probability, fields: others }
    }

    pub fn require_any(&self) -> Result<()> {
        if self.names.is_empty() {
            let cause =
                "the table would have no column, since the output has no text and no attribute";
            return Err(Error::usage(cause, "name the types that hold the values, or add [ ** ]"));
        }
        Ok(())
    }
}

/// For each type, the fewest last steps of its path that no other has, and that are not `taken`.
fn shortest_labels(schema: &Schema, all: &[TypeId], taken: &HashSet<String>) -> Vec<String> {
    let (types, steps) = (&schema.types, schema.names());
    let mut labels: Vec<_> = all.iter().map(|&ty| steps[ty].clone()).collect();
    // The labels that may still be too short, each with the type that it would take in next.
    let mut open: Vec<_> = all.iter().map(|&ty| types[ty].parent).enumerate().collect();
    for _ in 1..MOST_STEPS {
        let counts = counted(&labels);
        open.retain(|&(at, above)| {
            above != TypeId::TOP && (counts[&labels[at]] > 1 || taken.contains(&labels[at]))
        });
        if open.is_empty() {
            break;
        }
        for (at, above) in &mut open {
            labels[*at] = format!("{}.{}", steps[*above], labels[*at]);
            *above = types[*above].parent;
        }
    }
    // Only `@` tells an attribute from a child of the same name.
    let counts = counted(&labels);
    for (label, &ty) in labels.iter_mut().zip(all) {
        if counts[label] > 1 && types.is_attribute(ty) {
            label.insert(label.len() - steps[ty].len(), '@');
        }
    }
    labels
}

fn counted(labels: &[String]) -> HashMap<String, usize> {
    let mut counts = HashMap::default();
    labels.iter().for_each(|label| *counts.entry(label.clone()).or_default() += 1);
    counts
}

/// The name, with a number after it if it is taken.
fn unused(name: String, taken: &mut HashSet<String>) -> String {
    let mut numbers = [2, taken.len() + 2].into_iter().chain(3..);
    let mut candidate = name.clone();
    while !taken.insert(candidate.clone()) {
        candidate = format!("{name}_{}", numbers.next().unwrap_or_default());
    }
    candidate
}
