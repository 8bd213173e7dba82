//! Writes a carrier that is no node anew, with the source's names and prefixes and other values.

use xmorph_meta::Part;

use super::Row;
use crate::document::carriers::{Absorbed, Found, Rule};
use crate::xml::chars::split_name;
use crate::xml::escape;
use crate::xml::tag::{self, Attributes};

pub(super) struct Rebuild<'r> {
    text: &'r str,
    rule: &'r Rule,
    found: &'r Found<'r>,
    absorbed: &'r Absorbed,
    /// What stands between two tags: a line break if the source had any.
    layout: &'static str,
}

impl<'r> Rebuild<'r> {
    pub fn new(
        text: &'r str,
        rule: &'r Rule,
        found: &'r Found<'r>,
        absorbed: &'r Absorbed,
    ) -> Self {
        let has_lines = text.as_bytes()[absorbed.span.clone()].contains(&b'\n');
        Self { text, rule, found, absorbed, layout: if has_lines { "\n" } else { "" } }
    }

    /// Writes the elements that lead to some holders, for each row.
    pub fn write(&self, holders: u16, rows: &[Row<'_>], out: &mut String) {
        self.elements(self.absorbed.depth, holders, rows, out);
    }

    fn elements(&self, depth: usize, mut holders: u16, rows: &[Row<'_>], out: &mut String) {
        let rule = self.rule;
        let is_end_first = self.found.values.get(1).is_some_and(|second| {
            second.instance == 0 && rule.spec.holders()[second.holder].part == Part::Start
        });
        let start = out.len();
        while holders != 0 {
            let next = if is_end_first { holders.ilog2() } else { holders.trailing_zeros() };
            let step = &rule.spec.holders()[next as usize].steps[depth];
            let passing = rule.passing(holders, depth, step);
            holders &= !passing;
            for rows in rows.chunks(if rule.repeated_step == Some(depth) { 1 } else { rows.len() })
            {
                let has_value = |(index, _): &(usize, _)| {
                    rows.iter().any(|row| row[rule.first + index].is_some())
                };
                let present = rule
                    .holders(passing)
                    .filter(has_value)
                    .fold(0, |all, (index, _)| all | 1 << index);
                if present != 0 {
                    out.push_str(if out.len() > start { self.layout } else { "" });
                    self.element((depth, step), present, rows, out);
                }
            }
        }
    }

    fn element(
        &self,
        (depth, step): (usize, &str),
        holders: u16,
        rows: &[Row<'_>],
        out: &mut String,
    ) {
        let (rule, text) = (self.rule, self.text);
        let is_model = |&&(at_depth, at): &&(usize, usize)| {
            at_depth == depth && split_name(tag::name(&text[at..])).1 == step
        };
        let model = self.found.tags.iter().find(is_model).map(|found| found.1);
        // One that the source lacks takes its prefix, and what declares it, from the carrier beside or above it.
        let at = model.unwrap_or(self.absorbed.span.start);
        let prefix = split_name(tag::name(&text[at..])).0;
        let push_name =
            |out: &mut String| out.extend([prefix, if prefix.is_empty() { "" } else { ":" }, step]);
        let here = rule.holders(holders).filter(|(_, holder)| holder.steps.len() == depth + 1);
        let value = |index: usize| rows[0][rule.first + index].unwrap_or("");
        let own_text = here
            .clone()
            .find(|(_, holder)| holder.attribute.is_none())
            .map(|(index, _)| (index, value(index)));
        // What the source said about a missing value, such as that it is unknown, is not true of a new one.
        let keeps_remarks = own_text.is_some_and(|(index, new)| {
            let old = self.found.values.iter().find(|old| old.holder == index);
            old.is_some_and(|old| old.text.trim().is_empty() == new.trim().is_empty())
        });
        out.push('<');
        push_name(out);
        for found in
            Attributes::of(text, at).take_while(|_| model.is_some() || depth == self.absorbed.depth)
        {
            let is_value = rule
                .spec
                .holders()
                .iter()
                .any(|holder| holder.attribute.as_deref() == Some(found.name));
            if found.declares().is_some() || (keeps_remarks && !is_value) {
                push_attribute(found.name, &found.value(), out);
            }
        }
        for (index, holder) in here.clone() {
            holder.attribute.iter().for_each(|name| push_attribute(name, value(index), out));
        }
        let below = here.fold(holders, |rest, (index, _)| rest & !(1 << index));
        match own_text.map(|found| found.1).filter(|text| !text.is_empty()) {
            None if below == 0 => return out.push_str("/>"),
            None => {
                out.extend([">", self.layout]);
                self.elements(depth + 1, below, rows, out);
                out.push_str(self.layout);
            }
            Some(text) => {
                out.push('>');
                push_escaped(text, escape::text, out);
            }
        }
        out.push_str("</");
        push_name(out);
        out.push('>');
    }
}

pub(super) fn push_attribute(name: &str, value: &str, out: &mut String) {
    out.extend([" ", name, "=\""]);
    push_escaped(value, escape::value, out);
    out.push('"');
}

fn push_escaped(text: &str, escape: fn(&str, &mut Vec<u8>), out: &mut String) {
    if text.bytes().all(|byte| byte >= b' ' && !b"&<>\"".contains(&byte)) {
        return out.push_str(text);
    }
    let mut escaped = Vec::new();
    escape(text, &mut escaped);
    out.push_str(&String::from_utf8_lossy(&escaped));
}
