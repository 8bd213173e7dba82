//! Derives a guard from a query's own paths, so that a query written for one shape runs on another.

mod absent;
mod paths;
mod steps;
mod wholes;

use std::collections::HashSet;

use paths::{ANY, Obstacle, Wish};
use xmorph_core::{Error, ErrorKind, Result, Shape, quote};

use crate::Query;
use crate::rules::Vocabulary;

impl Query {
    /// The guard that gives a document of this shape the paths that the query follows, and notes on
    /// the names that the document lacks. Query the guard's output as a fragment, without the
    /// wrapper. If the query has rules, [extend](crate::Rules::extend_guard) the guard with them.
    ///
    /// ```
    /// let document: xmorph_core::Document = "<r><book><title/><author/></book></r>".parse()?;
    /// let query: xmorph_query::Query = "//author/title".parse()?;
    /// let (guard, _notes) = query.infer_guard(&document.shape())?;
    /// assert_eq!(guard, "MORPH ALL author [ title ]");
    /// # Ok::<(), xmorph_core::Error>(())
    /// ```
    pub fn infer_guard(&self, shape: &Shape) -> Result<(String, Vec<String>)> {
        self.infer_guard_for(shape, &|_| false)
    }

    /// Like [`infer_guard`](Self::infer_guard), for an input that the query also reads by a name.
    /// `is_input` is asked about each address that is written in a `doc()`, and about each external
    /// variable, with its `$`. The paths from those count too, so give them the guard's output.
    ///
    /// ```
    /// let document: xmorph_core::Document = "<r><book><title/><author/></book></r>".parse()?;
    /// let query: xmorph_query::Query = "doc('x.xml')//author/title".parse()?;
    /// let (guard, _notes) = query.infer_guard_for(&document.shape(), &|name| name == "x.xml")?;
    /// assert_eq!(guard, "MORPH ALL author [ title ]");
    /// # Ok::<(), xmorph_core::Error>(())
    /// ```
    pub fn infer_guard_for(
        &self,
        shape: &Shape,
        is_input: &dyn Fn(&str) -> bool,
    ) -> Result<(String, Vec<String>)> {
        let own = || shape.types.iter().map(|ty| ty.name.as_str());
        let locals = || own().map(|name| name.trim_start_matches('@')).collect();
        let vocabulary =
            self.rules.as_ref().map(|rules| rules.vocabulary(locals())).unwrap_or_default();
        let names = own().map(|name| vocabulary.names_of(name)).collect();
        let infer = || {
            let (wishes, obstacle) = paths::wishes(&*self.parsed.module()?, is_input)?;
            Inference { wishes, shape, names, vocabulary }.guard(obstacle)
        };
        infer().map_err(|error| error.within(self.text()))
    }
}

const UNCHANGED: &str = "MUTATE **";

struct Inference<'a> {
    wishes: Vec<Wish>,
    shape: &'a Shape,
    /// All that each type is called.
    names: Vec<HashSet<&'a str>>,
    vocabulary: Vocabulary<'a>,
}

impl Inference<'_> {
    fn guard(mut self, obstacle: Option<Obstacle>) -> Result<(String, Vec<String>)> {
        if self.is_met_below(0, &[None]) {
            return Ok((UNCHANGED.to_owned(), Vec::new()));
        }
        self.refuse_conditional_names()?;
        let renaming = self.rename_root()?.unwrap_or_default();
        let notes = self.leave_out_absent()?;
        if self.is_met_below(0, &[None]) {
            return Ok((format!("{UNCHANGED}{renaming}"), notes));
        }
        if let Some((span, reason)) = obstacle {
            let cause = format!(
                "the query needs another shape, and no guard can be inferred for this part, since {reason}"
            );
            return Err(Error::new(ErrorKind::Usage, cause, "give option `guard`").mark(span, ""));
        }
        self.merge_descendants()?;
        self.settle_wholes()?;
        self.refuse_hollow_wholes()?;
        let items = self.items(0, &[None]).join(" ");
        Ok((format!("MORPH {items}{renaming}"), notes))
    }

    fn refusal(&self, wish: usize, cause: String, remedy: &str) -> Error {
        Error::new(ErrorKind::Usage, cause, remedy).mark(self.wishes[wish].span.clone(), "")
    }

    /// A guard could move such a node from under its rule, or leave out what the rule reads.
    fn refuse_conditional_names(&self) -> Result<()> {
        let is_conditional =
            |wish: &usize| self.vocabulary.conditional.contains(&*self.wishes[*wish].name);
        (1..self.wishes.len()).find(is_conditional).map_or(Ok(()), |wish| {
            let cause = format!(
                "no guard can be inferred for `{}`, since a rule for it does more than give another name everywhere",
                self.wishes[wish].name
            );
            Err(self.refusal(wish, cause, "leave out option `infer-guard`, or give option `guard`"))
        })
    }

    /// A root that the document does not have is only another name for the one that it has.
    fn rename_root(&mut self) -> Result<Option<String>> {
        let is_other_root = |&wish: &usize| {
            !self.wishes[wish].is_descendant && self.types(&self.step_name(wish)).next().is_none()
        };
        let root = self.wishes[0].children.iter().copied().find(is_other_root);
        let Some((root, first)) = root.zip(self.shape.types.first()) else { return Ok(None) };
        let actual = &first.name;
        // TRANSLATE renames all namesakes.
        let is_nested = self.types(actual).any(|ty| self.shape.types[ty].depth > 0);
        if is_nested || self.wishes.iter().any(|wish| wish.name == *actual) {
            let cause = format!(
                "`{}` cannot stand for the root `{actual}`, since that name is also in use elsewhere",
                self.wishes[root].name
            );
            return Err(self.refusal(
                root,
                cause,
                "use the root's own name, or give option `guard`",
            ));
        }
        let wanted = std::mem::replace(&mut self.wishes[root].name, actual.clone());
        Ok(Some(format!(" | TRANSLATE {} -> {}", quote(actual), quote(&wanted))))
    }

    fn step_name(&self, wish: usize) -> String {
        format!(
            "{}{}",
            if self.wishes[wish].is_attribute { "@" } else { "" },
            self.wishes[wish].name
        )
    }

    fn types<'s>(&'s self, name: &'s str) -> impl Iterator<Item = usize> + 's {
        (0..self.shape.types.len()).filter(move |&index| self.is_called(index, name))
    }

    fn is_called(&self, ty: usize, name: &str) -> bool {
        self.names[ty].contains(name)
            || (name == ANY && !self.shape.types[ty].name.starts_with('@'))
    }

    /// The types that a wish's step reaches in the document as it is. `None` is the top.
    fn reached(&self, wish: usize, from: &[Option<usize>]) -> Vec<Option<usize>> {
        let (types, name) = (&self.shape.types, self.step_name(wish));
        let below = |parent: &Option<usize>| {
            let (first, depth) =
                parent.map_or((0, 0), |parent| (parent + 1, types[parent].depth + 1));
            let subtree =
                (first..types.len()).take_while(move |&index| types[index].depth >= depth);
            subtree.filter(move |&index| {
                self.wishes[wish].is_descendant || types[index].depth == depth
            })
        };
        let mut reached: Vec<_> = from
            .iter()
            .flat_map(below)
            .filter(|&index| self.is_called(index, &name))
            .map(Some)
            .collect();
        reached.sort_unstable();
        reached.dedup();
        reached
    }

    fn is_met(&self, wish: usize, from: &[Option<usize>]) -> bool {
        let reached = self.reached(wish, from);
        (!reached.is_empty() || self.wishes[wish].name == ANY) && self.is_met_below(wish, &reached)
    }

    fn is_met_below(&self, wish: usize, types: &[Option<usize>]) -> bool {
        self.wishes[wish].children.iter().all(|&child| self.is_met(child, types))
    }

    fn subtree(&self, wish: usize) -> Vec<usize> {
        let (mut found, mut next) = (vec![wish], 0);
        while let Some(&wish) = found.get(next) {
            found.extend(&self.wishes[wish].children);
            next += 1;
        }
        found
    }

    /// `//x` finds every `x` below it, so it must share the one that another path has put there.
    fn merge_descendants(&mut self) -> Result<()> {
        for wish in 1..self.wishes.len() {
            let (parent, is_live) = (self.wishes[wish].parent, self.subtree(0).contains(&wish));
            let is_namesake = |&other: &usize| {
                other != wish && other != parent && self.step_name(other) == self.step_name(wish)
            };
            let namesakes: Vec<_> = self.subtree(parent).into_iter().filter(is_namesake).collect();
            match namesakes[..] {
                _ if !self.wishes[wish].is_descendant
                    || !is_live
                    || self.wishes[wish].name == ANY => {}
                [] => {}
                [other] if !self.subtree(wish).contains(&other) => {
                    self.wishes[parent].children.retain(|&child| child != wish);
                    self.absorb(other, wish);
                }
                _ => {
                    let cause = format!(
                        "the query's paths put `{}` in several places, and this step would find them all",
                        self.wishes[wish].name
                    );
                    return Err(self.refusal(
                        wish,
                        cause,
                        "spell the path out, or give option `guard`",
                    ));
                }
            }
        }
        Ok(())
    }

    fn absorb(&mut self, kept: usize, gone: usize) {
        self.wishes[kept].is_whole |= self.wishes[gone].is_whole;
        for child in std::mem::take(&mut self.wishes[gone].children) {
            let twin = self.wishes[kept]
                .children
                .iter()
                .copied()
                .find(|&other| self.step_name(other) == self.step_name(child));
            match twin {
                Some(twin) => self.absorb(twin, child),
                None => {
                    self.wishes[child].parent = kept;
                    self.wishes[kept].children.push(child);
                }
            }
        }
    }

    /// The items for a wish's children. What a whole element has anyway keeps its source order.
    fn items(&self, wish: usize, types: &[Option<usize>]) -> Vec<String> {
        let Wish { children, is_whole, .. } = &self.wishes[wish];
        let is_brought = |child: usize| {
            (*is_whole || self.wishes[child].is_attribute)
                && self.is_met(child, types)
                && !self.is_named_elsewhere(child)
        };
        let has_elements = |ty: usize| {
            let below = self.shape.types[ty + 1..]
                .iter()
                .take_while(|below| below.depth > self.shape.types[ty].depth);
            below.into_iter().any(|below| !below.name.starts_with('@'))
        };
        let star = (*is_whole && types.iter().any(|ty| ty.is_none_or(has_elements)))
            .then(|| "**".to_owned());
        star.into_iter()
            .chain(
                children.iter().filter(|&&child| !is_brought(child)).map(|&child| self.item(child)),
            )
            .collect()
    }

    /// A star passes over a type that another item names.
    fn is_named_elsewhere(&self, wish: usize) -> bool {
        let own = self.subtree(wish);
        self.subtree(0).into_iter().any(|other| {
            !own.contains(&other)
                && own.iter().any(|&part| {
                    let Wish { name, is_attribute, .. } = &self.wishes[part];
                    !is_attribute && name != ANY && *name == self.step_name(other)
                })
        })
    }

    fn item(&self, wish: usize) -> String {
        let Wish { name, is_attribute, is_descendant, .. } = &self.wishes[wish];
        let has = |name: &str| self.types(name).next().is_some();
        let form = match (is_attribute, has(name), has(&format!("@{name}"))) {
            (true, _, true) => "ASATTRIBUTE @",
            (true, ..) => "ASATTRIBUTE ",
            (false, false, true) if *is_descendant => "ASELEMENT ALL @",
            (false, false, true) => "ASELEMENT @",
            _ if *is_descendant => "ALL ",
            _ => "",
        };
        let types: Vec<_> = self.types(&self.step_name(wish)).map(Some).collect();
        match stacker::maybe_grow(256 << 10, 8 << 20, || self.items(wish, &types)).join(" ") {
            items if items.is_empty() => format!("{form}{}", quote(name)),
            items => format!("{form}{} [ {items} ]", quote(name)),
        }
    }
}
