//! IS-A rules, which give nodes more names and more ways to be reached.
//!
//! A rule is `SOURCE [in CONTEXT] is-a TARGET [in PLACE]`. From each node that CONTEXT selects,
//! SOURCE selects some nodes, and these also become children under the path TARGET, below the nodes
//! that PLACE selects. A rule that only gives an element another name where it stands is a
//! *renaming*. Each step of a target before its last is a new element, a *stub*. A target may
//! instead be a *constructor*, whose content is added to the selected node, its *owner*. Stubs and
//! such content are *made* nodes.

mod aliases;
mod annotations;
mod axes;
mod descent;
mod expressions;
mod graph;
mod index;
mod made;
mod ruled;
mod scanner;
mod syntax;
mod table;
mod wanted;

use std::sync::Arc;

pub(crate) use aliases::Vocabulary;
pub(crate) use ruled::{Applied, Ruled};
use syntax::{Namespaces, Rule};
use xmorph_core::Result;

/// A set of IS-A rules. They are transitive, and their order does not matter.
///
/// ```
/// use xmorph_core::Document;
/// use xmorph_query::Rules;
///
/// let rules = Rules::parse("shapes.rules", "square is-a rhombus  rhombus is-a shape")?;
/// let (guard, _note) = rules.extend_guard("MORPH r [ shape ]".parse()?);
/// let document: Document = "<r><square/><circle/></r>".parse()?;
/// assert_eq!(document.transform(&guard)?.to_string(), "<r>\n  <square/>\n</r>\n");
/// # Ok::<(), xmorph_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Rules {
    file: Arc<RuleFile>,
    most_depth: usize,
}

#[derive(Debug)]
struct RuleFile {
    name: String,
    text: String,
    rules: Vec<Rule>,
    namespaces: Namespaces,
}

impl Rules {
    /// Parses the text of a file of rules. Errors give their place in `file`.
    pub fn parse(file: &str, text: &str) -> Result<Self> {
        let (rules, namespaces) = syntax::parse(file, text)?;
        let file = RuleFile { name: file.to_owned(), text: text.to_owned(), rules, namespaces };
        file.check()?;
        Ok(Self { file: Arc::new(file), most_depth: 100 })
    }

    /// How deep the nodes that rules add may nest, which ends an endless descent. The default is 100.
    pub fn depth_limit(self, most_depth: usize) -> Self {
        Self { most_depth, ..self }
    }
}

impl RuleFile {
    /// The first few of some rules, each with its place, for a message.
    fn list(&self, rules: &[&Rule]) -> String {
        const SHOWN: usize = 5;
        let one = |rule: &&Rule| {
            let line = xmorph_core::Location::new(&self.name, &self.text, rule.span.start).line;
            let words: Vec<_> = self.text[rule.span.clone()].split_whitespace().collect();
            format!("`{}` ({}:{line})", words.join(" "), self.name)
        };
        let shown = rules.iter().take(SHOWN).map(one).collect::<Vec<_>>().join(", ");
        match rules.len().saturating_sub(SHOWN) {
            0 => shown,
            more => format!("{shown} and {more} more"),
        }
    }
}
