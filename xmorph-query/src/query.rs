//! A parsed query, and the items of its answer.

use std::fmt;
use std::str::FromStr;

use xmorph_core::shred::Lookup;
use xmorph_core::{Error, NodeKind, Result, ViewNode};

use crate::eval::Evaluator;
use crate::expr::Module;
use crate::item::Item;
use crate::rules::Applied;
use crate::{Host, Rules, parse};

/// A query that is ready to run, any number of times. Make one with [`str::parse`].
pub struct Query {
    text: String,
    pub(crate) module: Module,
    pub(crate) rules: Option<Rules>,
}

impl FromStr for Query {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let module = parse::module(&text).map_err(|error| error.within(&text))?;
        Ok(Self { text, module, rules: None })
    }
}

impl fmt::Debug for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Query").field(&self.text).finish()
    }
}

impl Query {
    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    /// Applies IS-A rules to every document that the query reads.
    pub fn rules(self, rules: Rules) -> Self {
        Self { rules: Some(rules), ..self }
    }

    /// The rules that it applies.
    pub fn applied_rules(&self) -> Option<&Rules> {
        self.rules.as_ref()
    }

    /// The elements outside which it reads nothing, if it plainly picks them by a value.
    pub fn lookup(&self) -> Option<Lookup> {
        let is_alone = self.rules.is_none() && self.module.declared.is_empty();
        crate::lookup::find(&self.module.main.expr).filter(|_| is_alone)
    }

    /// Evaluates the query on the host's documents.
    pub fn run(&self, host: &dyn Host) -> Result<Vec<Answer>> {
        let opens_files = ["doc", "virtualDoc"].iter().any(|name| self.text.contains(name))
            || self.module.externals().next().is_some();
        let rules = Applied::new(self.rules.clone(), opens_files);
        let items = Evaluator::new(&self.module, host, &rules).run().map_err(|error| {
            if error.marks().is_empty() { error } else { error.within(&self.text) }
        })?;
        Ok(items.iter().cloned().map(Answer).collect())
    }
}

/// One item of a query's answer: a node or an atomic value.
#[derive(Clone)]
pub struct Answer(Item);

impl Answer {
    /// Compact XML for markup, `name="value"` for an attribute, and otherwise the plain value.
    pub fn text(&self) -> Result<String> {
        match &self.0 {
            Item::Node(node) if node.kind() != NodeKind::Text => node.xml(),
            item => Ok(item.string().to_string()),
        }
    }

    /// Whether [`text`](Self::text) is XML that can stand inside an element.
    pub fn is_markup(&self) -> bool {
        matches!(&self.0, Item::Node(node)
            if !matches!(node.kind(), NodeKind::Text | NodeKind::Attribute))
    }

    /// The node, if the item is one of a document's and was not constructed.
    pub fn node(&self) -> Option<ViewNode> {
        self.0.node().ok()?.view().cloned()
    }
}

impl fmt::Debug for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Answer").field(&self.text()).finish()
    }
}
