//! Notes on a rule whose paths find nothing, each with the nearest that would work.

use std::collections::BTreeSet;

use xmorph_meta::{Holder, Part};

use super::Rule;
use crate::document::columns::Flags;
use crate::document::tree::Tree;
use crate::support::ids::{ElementId, TypeId};
use crate::support::words::for_shell;
use crate::xml::chars::split_name;
use crate::xml::tag::{self, Attributes};

/// How many elements that have absorbed carriers are searched for names.
const MOST_SEARCHED: usize = 200;

/// The local names from a root down to an element, and the name of an attribute of it.
type Path = (Vec<String>, Option<String>);

/// `found` has a bit for each of the document's fields that some element has.
pub(in crate::document) fn unfound_note(tree: &Tree, rule: &Rule, found: u16) -> Option<String> {
    let is_found = |index: usize| found >> (rule.first + index) & 1 == 1;
    let (holders, is_all) = (rule.spec.holders(), found & rule.mask() == 0);
    let is_start = |holder: &Holder| matches!(holder.part, Part::Start | Part::Whole);
    let has_side = |side| {
        rule.holders(u16::MAX).any(|(index, holder)| is_start(holder) == side && is_found(index))
    };
    let has_key = |key: &Holder| {
        (key.steps.is_empty() && key.attribute.is_none())
            || all_paths(tree).iter().any(|path| is_at(path, key))
    };
    let is_missing = |holder: &Holder| match holder.part {
        Part::Next => !has_key(holder),
        _ => !has_side(is_start(holder)) && (is_start(holder) || is_all || !rule.spec.has_next()),
    };
    let missing: Vec<_> = holders.iter().filter(|holder| is_missing(holder)).collect();
    let paths = (!missing.is_empty()).then(|| all_paths(tree))?;
    // Where a rule finds something, what is near one of its other holders was not meant.
    let is_taken = |path: &&Path| !is_all && holders.iter().any(|holder| is_at(path, holder));
    let nearest = |holder: &Holder, others: &[&Path]| {
        let candidates = paths.iter().filter(|path| !is_taken(path) && !others.contains(path));
        let scored = candidates.flat_map(|path| {
            (0..path.0.len())
                .filter_map(move |owner| Some((distance(rule, holder, path, owner)?, path, owner)))
        });
        scored.min().map(|(_, path, owner)| (path, owner))
    };
    let (mut sides, mut chosen, mut owner) = ([Vec::new(), Vec::new()], Vec::new(), None);
    for holder in holders {
        let near = missing.contains(&holder).then(|| nearest(holder, &chosen)).flatten();
        chosen.extend(near.map(|near| near.0));
        owner = owner.or(near.map(|(path, owner)| &path.0[owner]));
        let mut meant = holder.clone();
        if let Some((path, owner)) = near {
            (meant.steps, meant.attribute) = (path.0[owner + 1..].to_vec(), path.1.clone());
        }
        let path = meant.to_string();
        sides[usize::from(!is_start(holder))].push(match holder.part {
            Part::Length => format!("+{path}"),
            Part::Next if path.is_empty() || path.contains('/') => format!("next({path})"),
            Part::Next => format!("next(@{path})"),
            Part::Start if holder.is_excluded => format!(">{path}"),
            Part::End if holder.is_excluded => format!("<{path}"),
            _ => path,
        });
    }
    let given = rule.spec.names().join(",");
    let scope = rule
        .spec
        .elements()
        .and_then(|names| owner.or(names.first()))
        .map(|name| format!("{name}@"));
    let sides: Vec<_> =
        sides.iter().filter(|side| !side.is_empty()).map(|side| side.join("|")).collect();
    let better = scope.unwrap_or_default() + &sides.join(",");
    let remedy = (!chosen.is_empty()).then(|| format!("try {} {}", rule.flag, for_shell(&better)));
    match (is_all, missing[0].part) {
        (true, _) => {
            let kind = if rule.flag == "--prob" { "probability" } else { "time" };
            let remedy =
                remedy.unwrap_or_else(|| crate::document::unfound::advice(tree, kind, rule.flag));
            Some(format!("nothing in the input is annotated with `{given}`; {remedy}"))
        }
        (false, Part::Next) => {
            let remedy = remedy.unwrap_or_else(|| "`xmorph shape` lists the names".to_owned());
            Some(format!(
                "no element has the key `{}`, so any sibling ends a period; {remedy}",
                missing[0]
            ))
        }
        // Periods may all be open at one end, so this needs something that could have been meant.
        (false, _) => {
            let bound = if is_start(missing[0]) { "start" } else { "end" };
            Some(format!(
                "nothing in the input has `{}`, so no period has its {bound}; {}",
                missing[0], remedy?
            ))
        }
    }
}

fn is_at(path: &Path, holder: &Holder) -> bool {
    path.0.len() > holder.steps.len()
        && path.0.ends_with(&holder.steps)
        && path.1 == holder.attribute
}

/// How far a path is from a holder, if it starts below the element at index `owner` and is near
/// enough to have been meant. Steps may be misspelt, left out or added.
fn distance(rule: &Rule, holder: &Holder, path: &Path, owner: usize) -> Option<usize> {
    let steps = &path.0[owner + 1..];
    let is_value = path.1.is_some() || !steps.is_empty();
    (is_value && steps.len() <= holder.steps.len() + 2).then_some(())?;
    let names = |steps: &[String], attribute: &Option<String>| -> Vec<String> {
        steps.iter().chain(attribute).map(|name| split_name(name).1.to_lowercase()).collect()
    };
    let (wanted, offered) = (names(&holder.steps, &holder.attribute), names(steps, &path.1));
    let slip = |one: &String, other: &String| {
        let edits = strsim::osa_distance(one, other);
        let is_part =
            one.len().min(other.len()) > 2 && (one.starts_with(other) || other.starts_with(one));
        Some(edits.min(3)).filter(|_| is_part || edits <= (one.len().max(other.len()) / 3).min(2))
    };
    // The last name, or the one before a name as common as `value`, says what is wanted.
    let last_two = |names: &[String]| names.iter().rev().take(2).cloned().collect::<Vec<_>>();
    let (ends, other_ends) = (last_two(&wanted), last_two(&offered));
    let is_meant = match (&holder.attribute, &path.1) {
        (None, Some(_)) => other_ends.iter().any(|name| slip(&ends[0], name).is_some()),
        (Some(_), None) => ends.iter().any(|name| slip(name, &other_ends[0]).is_some()),
        _ => slip(&ends[0], &other_ends[0]).is_some(),
    };
    let unmatched = |these: &[String], those: &[String]| -> usize {
        these
            .iter()
            .map(|name| those.iter().filter_map(|other| slip(name, other)).min().unwrap_or(4))
            .sum()
    };
    let kind = usize::from(holder.attribute.is_some() != path.1.is_some());
    let scope = usize::from(!rule.applies_to(&path.0[owner]));
    is_meant.then(|| 2 * unmatched(&wanted, &offered) + unmatched(&offered, &wanted) + kind + scope)
}

/// Each element without children and each attribute, of the shape and of some absorbed carriers.
fn all_paths(tree: &Tree) -> BTreeSet<Path> {
    let (types, mut paths) = (&tree.types, BTreeSet::new());
    let names = |ty: TypeId| {
        let names =
            types.lineage(ty).filter(|&ty| ty != TypeId::TOP).map(|ty| types.local(ty).to_owned());
        names.collect::<Vec<_>>().into_iter().rev().collect::<Vec<_>>()
    };
    for ty in types.all.ids().skip(1) {
        if types.is_attribute(ty) {
            let spelled = tree
                .list(ty)
                .first()
                .and_then(|&id| tree.attribute(id, ty))
                .map(|found| found.name);
            paths.insert((
                names(types[ty].parent),
                Some(spelled.unwrap_or(types.local(ty)).to_owned()),
            ));
        } else if types[ty].elements.is_empty() && has_text(tree, ty) {
            paths.insert((names(ty), None));
        }
    }
    let with_carriers =
        (1..tree.len() as u32).map(ElementId).filter(|&id| tree.flags(id).has(Flags::CARRIERS));
    for id in with_carriers.take(MOST_SEARCHED) {
        let mut open = names(tree.type_of(id));
        for gap in tree.gaps(id).take(MOST_SEARCHED).map(|gap| &tree.text()[gap]) {
            for (at, _) in
                gap.match_indices('<').filter(|(at, _)| !gap[at + 1..].starts_with(['!', '?']))
            {
                if gap[at + 1..].starts_with('/') {
                    open.pop();
                    continue;
                }
                open.push(split_name(tag::name(&gap[at..])).1.to_owned());
                paths.extend(
                    Attributes::of(gap, at)
                        .map(|found| (open.clone(), Some(found.name.to_owned()))),
                );
                let (tag, after) = gap.split_at(Attributes::of(gap, at).tag_end().min(gap.len()));
                paths.extend(
                    (!tag.ends_with("/>") && !after.trim_ascii_start().starts_with('<'))
                        .then(|| (open.clone(), None)),
                );
                open.truncate(open.len() - usize::from(tag.ends_with("/>")));
            }
        }
    }
    paths
}

/// A part of a store has no nodes to tell by.
fn has_text(tree: &Tree, ty: TypeId) -> bool {
    let list = tree.list(ty);
    list.is_empty() || list.iter().take(MOST_SEARCHED).any(|&id| tree.flags(id).has(Flags::TEXT))
}
