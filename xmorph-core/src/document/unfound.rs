//! Notes on names that were given for annotations and that the input lacks, each with the flag
//! that would work.

use std::collections::BTreeSet;

use xmorph_meta::{Field, Meta};

use super::carriers::unfound_note;
use super::{Annotations, Tree, mask_of};
use crate::document::shape::{Candidates, Hints, Look, SAMPLED, ends_of, nearest};
use crate::support::ids::ElementId;
use crate::support::words::list;
use crate::xml::chars::split_name;
use crate::xml::tag::Attributes;

/// The flags that ask for time in the default attribute, by saying how to read it.
const TIME_OPTIONS: [&str; 4] = ["--ends", "--time-format", "--open", "--zone"];

/// The attributes that are read unasked, each after the flag that takes its place.
const DEFAULTS: [(&str, &str); 2] = [("--time", "TimeElement"), ("--prob", "Probabilistic")];

/// How many annotated elements are searched for the other half of a pair.
const MOST_HOLDERS: usize = 5000;

/// The attributes that one flag names.
struct Request<'a, M> {
    flag: &'a str,
    names: &'a [String],
    fields: &'a [Field],
    /// The index of the first of them among the document's fields.
    first: usize,
    tree: &'a Tree,
    annotations: &'a Annotations<M>,
}

pub(crate) fn notes<M: Meta>(tree: &Tree, annotations: &Annotations<M>) -> Vec<String> {
    let (mut notes, mut first) = (Vec::new(), 0);
    while let Some(field) = tree.fields.get(first) {
        if field.is_optional() {
            first += 1;
            continue;
        }
        let mut rules = tree.carriers.rules.iter();
        if let Some(rule) = rules.find(|rule| rule.first == first && !rule.spec.is_plain()) {
            notes.extend(unfound_note(tree, rule, annotations.found));
            first += rule.spec.holders().len();
            continue;
        }
        let (flag, names) = field.request().unwrap_or_default();
        if let Some(fields) =
            tree.fields.get(first..first + names.len()).filter(|_| !names.is_empty())
        {
            notes.extend(Request { flag, names, fields, first, tree, annotations }.notes());
        }
        first += names.len().max(1);
    }
    notes.extend(idle_profile(tree, annotations.found));
    notes.extend(
        DEFAULTS.iter().filter_map(|&(flag, default)| default_overruled(tree, flag, default)),
    );
    notes
}

/// A profile lists places that an input may not use, so there is a note only if it uses none.
fn idle_profile(tree: &Tree, found: u16) -> Option<String> {
    let (flag, _) = tree.fields.iter().find(|field| field.is_optional())?.request()?;
    (found & mask_of(&tree.fields, Field::is_optional) == 0).then(|| {
        let kind = if flag == "--prob" { "probability" } else { "time" };
        format!("the profile finds no annotation in the input; {}", advice(tree, kind, flag))
    })
}

fn default_overruled(tree: &Tree, flag: &str, default: &str) -> Option<String> {
    let (types, symbol) = (&tree.types, tree.types.symbols.find(default)?);
    let is_given = tree.fields.iter().filter_map(Field::request).any(|request| request.0 == flag);
    let is_data =
        types.all.ids().any(|id| types.is_attribute(id) && types[id].name.local == symbol);
    (is_given && is_data)
        .then(|| format!("a flag has taken the place of `{default}`, so it is ordinary data here"))
}

/// Advises which flag would give the document an annotation. `kind` is spelled as in a `Hint`, and
/// `flag` is the one to suggest.
pub(crate) fn advice(tree: &Tree, kind: &str, flag: &str) -> String {
    match Hints::of(tree).together(Some(kind)) {
        Some(flags) => format!("try {}", flags.replace("--time ", &format!("{flag} "))),
        None => format!("`xmorph shape` lists the attributes that {flag} can name"),
    }
}

impl<M: Meta> Request<'_, M> {
    fn notes(&self) -> Vec<String> {
        let is_found = |index: usize| self.annotations.found >> (self.first + index) & 1 == 1;
        let missing: Vec<_> = (0..self.names.len()).filter(|&index| !is_found(index)).collect();
        let is_all = missing.len() == self.names.len();
        if TIME_OPTIONS.contains(&self.flag) {
            return Vec::from_iter(is_all.then(|| self.idle_option()).flatten());
        }
        let mut notes: Vec<_> = match self.fields[0].elements() {
            None => Vec::from_iter(is_all.then(|| self.nowhere())),
            Some(elements) => {
                let lacking = elements.iter().filter(|element| is_all || !self.is_on(element));
                lacking.map(|element| self.not_on(element)).collect()
            }
        };
        if let ([missing], false) = (&missing[..], is_all) {
            notes.extend(self.pair_lacks(*missing));
        }
        notes
    }

    fn holders(&self) -> impl Iterator<Item = ElementId> {
        self.annotations.stating(mask_of(self.fields, |_| true) << self.first)
    }

    fn name_of(&self, id: ElementId) -> &str {
        self.tree.types.local(self.tree.type_of(id))
    }

    /// Whether an element of this name has the attributes. For a part of a document, or after
    /// invalid values were set aside, that is unknown and is taken to be so.
    fn is_on(&self, element: &str) -> bool {
        let is_unknown = self.tree.source.whole().is_some() || self.annotations.has_invalid;
        let exists = self.tree.types.symbols.find(element).is_some();
        exists && (is_unknown || self.holders().any(|id| self.name_of(id) == element))
    }

    fn idle_option(&self) -> Option<String> {
        let mut requests = self.tree.fields.iter().filter_map(Field::request);
        // Transaction time is read with the same options.
        requests.all(|request| request.0 != "--transaction-time").then(|| {
            let advice = advice(self.tree, "time", "--time");
            format!("the input has no valid time for {} to apply to; {advice}", self.flag)
        })
    }

    fn nowhere(&self) -> String {
        let all = Candidates::of(self.tree);
        let names = self.names.join(",");
        let near =
            self.names.iter().map(|name| nearest(name, all.by_name.keys().map(String::as_str)));
        let types = &self.tree.types;
        let is_element = |name: &String| {
            types.all.ids().any(|id| !types.is_attribute(id) && types.local(id) == name)
        };
        let remedy = match near.collect::<Option<Vec<_>>>() {
            Some(near) if near.first() != near.get(1) => {
                format!("try {} {}", self.flag, near.join(","))
            }
            _ if self.names.iter().all(is_element) => {
                let paths: Vec<_> = self.names.iter().map(|name| format!("./{name}")).collect();
                format!("those are elements, so try {} {}", self.flag, paths.join(","))
            }
            _ => self.advice(),
        };
        format!("nothing in the input is annotated with `{names}`; {remedy}")
    }

    fn not_on(&self, element: &str) -> String {
        let (all, flag, names) = (Candidates::of(self.tree), self.flag, self.names.join(","));
        let owners: BTreeSet<_> = self.names.iter().flat_map(|name| all.owners(name)).collect();
        let own = || {
            all.by_name
                .keys()
                .map(String::as_str)
                .filter(|name| !all.types(name, element).is_empty())
        };
        let near: Option<Vec<_>> = self.names.iter().map(|name| nearest(name, own())).collect();
        let remedy = match (near, nearest(element, owners.iter().copied())) {
            (Some(near), _) if near.first() != near.get(1) => {
                format!("try {flag} {element}@{}", near.join(","))
            }
            (_, Some(owner)) => format!("try {flag} {owner}@{names}"),
            _ if owners.is_empty() => self.advice(),
            _ => format!(
                "try {}",
                list(owners.iter().map(|owner| format!("{flag} {owner}@{names}")), "or")
            ),
        };
        format!("no `{element}` element is annotated with `{names}`; {remedy}")
    }

    /// The note for a pair of which one attribute never occurs. Periods may rightly all be open at
    /// one end, so there is a note only if another attribute could have been meant.
    fn pair_lacks(&self, missing: usize) -> Option<String> {
        let (all, present) = (Candidates::of(self.tree), &self.names[1 - missing]);
        let holders: Vec<_> = self.holders().take(SAMPLED).collect();
        let owners: BTreeSet<_> =
            self.holders().take(MOST_HOLDERS).map(|id| self.name_of(id)).collect();
        let is_beside =
            |name: &&str| owners.is_empty() || all.owners(name).any(|owner| owners.contains(owner));
        let beside: Vec<_> = all.by_name.keys().map(String::as_str).filter(is_beside).collect();
        let is_partner = |name: &&&str| {
            let (start, end) =
                if missing == 1 { (present.as_str(), **name) } else { (**name, present.as_str()) };
            ends_of(start).contains(&end.to_lowercase())
        };
        let attributes =
            holders.iter().flat_map(|&id| Attributes::of(self.tree.text(), self.tree.start(id)));
        let look =
            Look::of(attributes.filter(|found| found.name == present).map(|found| found.value()));
        let is_alike = |name: &&&str| {
            let other = Look::of(owners.iter().flat_map(|owner| all.values(name, owner)));
            let is_id = split_name(name).1.eq_ignore_ascii_case("id");
            look != Look::NoTime && !is_id && (other == look || other.min(look) >= Look::Years)
        };
        let meant = (beside.iter().find(is_partner).copied())
            .or_else(|| nearest(&self.names[missing], beside.iter().copied()))
            .or_else(|| beside.iter().find(is_alike).copied())?;
        let mut names = [present.as_str(); 2];
        names[missing] = meant;
        let (flag, names) = (self.flag, names.join(","));
        let flags = match self.fields[0].elements() {
            Some(elements) => {
                elements.iter().map(|element| format!("{flag} {element}@{names}")).collect()
            }
            None => vec![format!("{flag} {names}")],
        };
        let (name, bound) = (&self.names[missing], ["start", "end"][missing]);
        Some(format!(
            "nothing in the input is annotated with `{name}`, so no period has its {bound}; try {}",
            flags.join(" ")
        ))
    }

    fn advice(&self) -> String {
        let kind = match self.flag {
            "--time" | "--transaction-time" => "time",
            "--prob" => "probability",
            _ => "access",
        };
        advice(self.tree, kind, self.flag)
    }
}
