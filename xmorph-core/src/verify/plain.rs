//! Plain trees whose siblings have no order. Equal trees get equal numbers.

use foldhash::HashMap;

use crate::document::Node;
use crate::guard::comparison::collapse;
use crate::support::words::excerpt;
use crate::xml::XML_NAMESPACE;

/// A namespace and a local name.
pub(super) type Name = (String, String);

/// An element without its children.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Head {
    pub name: Name,
    pub attributes: Vec<(Name, String)>,
    pub text: String,
}

/// What the law leaves open in the elements of one type.
#[derive(Clone, Copy, Default)]
pub(super) struct Leeway {
    /// The text is a group's, so its blanks may be those of any member.
    pub text_blanks: bool,
    /// So is the value of some attribute.
    pub attribute_blanks: bool,
    /// The text comes from unwrapped siblings, whose order does not count.
    pub text_order: bool,
}

impl Head {
    pub fn of(node: Node<'_>) -> Self {
        let attributes = node.attributes().map(|found| (name_of(found), found.text().into_owned()));
        Self {
            name: name_of(node),
            attributes: attributes.collect(),
            text: node.text().into_owned(),
        }
    }

    /// Sorts the attributes. It leaves out those that are inherited, since they may be repeated or
    /// not, and whatever else the `leeway` covers.
    pub fn tidy(mut self, leeway: Leeway) -> Self {
        let is_inherited = |(namespace, local): &Name| {
            namespace == XML_NAMESPACE && ["lang", "space", "base"].contains(&local.as_str())
        };
        self.attributes.retain(|attribute| !is_inherited(&attribute.0));
        for (_, value) in self.attributes.iter_mut().filter(|_| leeway.attribute_blanks) {
            *value = collapse(value.as_str().into()).into_owned();
        }
        self.attributes.sort();
        self.attributes.dedup();
        if leeway.text_order {
            let mut letters: Vec<_> =
                self.text.chars().filter(|c| !c.is_ascii_whitespace()).collect();
            letters.sort_unstable();
            self.text = letters.into_iter().collect();
        } else if leeway.text_blanks {
            self.text = collapse(self.text.into()).into_owned();
        }
        self
    }
}

pub(super) fn name_of(node: Node<'_>) -> Name {
    (node.namespace().to_owned(), node.name().to_owned())
}

/// Numbers values in the order in which they come.
pub(super) struct Numbering<T> {
    numbers: HashMap<T, usize>,
    pub values: Vec<T>,
}

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Self { numbers: HashMap::default(), values: Vec::new() }
    }
}

impl<T: Clone + Eq + std::hash::Hash> Numbering<T> {
    pub fn number(&mut self, value: T) -> usize {
        *self.numbers.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() - 1
        })
    }
}

#[derive(Default)]
pub(super) struct Forest {
    pub heads: Numbering<Head>,
    trees: Numbering<(usize, Vec<usize>)>,
}

/// Where two lists of trees first differ.
pub(super) struct Mismatch {
    pub path: String,
    pub sides: [Option<String>; 2],
}

impl Forest {
    pub fn tree(&mut self, head: usize, mut children: Vec<usize>) -> usize {
        children.sort_unstable();
        self.trees.number((head, children))
    }

    pub fn forget_trees(&mut self) {
        self.trees = Numbering::default();
    }

    pub fn compare(&self, mut sides: [Vec<usize>; 2]) -> Option<Mismatch> {
        let mut path = String::new();
        loop {
            let [only_here, only_there] =
                [without(&sides[0], &sides[1]), without(&sides[1], &sides[0])];
            let first = *only_here.first().or(only_there.first())?;
            let head = |tree: usize| &self.heads.values[self.trees.values[tree].0];
            path += &format!("/{}", head(first).name.1);
            // Of the trees with the same head, the one that shares most is the likeliest partner.
            let alike = only_there
                .iter()
                .filter(|&&tree| !only_here.is_empty() && head(tree) == head(first));
            let children = |tree: usize| self.trees.values[tree].1.clone();
            let unshared = |tree: usize| without(&children(first), &children(tree)).len();
            let Some(&partner) = alike.take(100).min_by_key(|&&tree| unshared(tree)) else {
                let is_unpaired = |&&tree: &&usize| {
                    only_here.iter().take(100).all(|&other| head(other) != head(tree))
                };
                let namesake = only_there
                    .iter()
                    .filter(|&&tree| head(tree).name.1 == head(first).name.1)
                    .find(is_unpaired);
                return Some(Mismatch {
                    path,
                    sides: [only_here.first(), namesake].map(|tree| Some(self.show(*tree?))),
                });
            };
            path.extend(
                head(first)
                    .attributes
                    .first()
                    .map(|((_, name), value)| format!("[@{name}=\"{}\"]", excerpt(value, 30))),
            );
            path.extend(
                Some(&head(first).text)
                    .filter(|text| !text.is_empty())
                    .map(|text| format!("[\"{}\"]", excerpt(text, 30))),
            );
            sides = [children(first), children(partner)];
        }
    }

    fn show(&self, tree: usize) -> String {
        let (head, children) = &self.trees.values[tree];
        let Head { name: (namespace, name), attributes, text } = &self.heads.values[*head];
        let namespace =
            Some(namespace).filter(|uri| !uri.is_empty()).map(|uri| format!(" xmlns={uri:?}"));
        let attributes = attributes
            .iter()
            .take(8)
            .map(|((_, name), value)| format!(" {name}={:?}", excerpt(value, 40)));
        let text: String = text.escape_debug().take(80).collect();
        let more = if children.is_empty() { "" } else { "…" };
        format!(
            "<{name}{}>{text}{more}</{name}>",
            namespace.into_iter().chain(attributes).collect::<String>()
        )
    }
}

/// The items of one multiset that another does not cover.
fn without(these: &[usize], those: &[usize]) -> Vec<usize> {
    let mut spare = HashMap::<usize, usize>::default();
    those.iter().for_each(|&tree| *spare.entry(tree).or_default() += 1);
    let is_uncovered = |tree: &usize| {
        spare.get_mut(tree).filter(|count| **count > 0).map(|count| *count -= 1).is_none()
    };
    these.iter().copied().filter(is_uncovered).collect()
}
