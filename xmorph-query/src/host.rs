//! Where a query's documents and variables come from.

use std::collections::BTreeMap;

use xmorph_core::{Guard, Result, ViewNode};

use crate::Value;
use crate::error::fail;

/// The value of an external variable.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Binding {
    /// An untyped value, which is cast to the variable's type if it has one.
    Text(String),
    /// A node, such as a document.
    Node(ViewNode),
    /// A value that keeps its type, so that `false` is false and `9` is less than `10`.
    Value(Value),
}

/// Gives a query its documents and variables. Within one run, equal requests must give the same node.
///
/// ```
/// use xmorph_core::{Document, Result, ViewNode, WriteOptions};
/// use xmorph_query::{Binding, Host, Query};
///
/// struct Above(ViewNode, u32);
///
/// impl Host for Above {
///     fn input(&self) -> Result<ViewNode> {
///         Ok(self.0.clone())
///     }
///
///     fn variable(&self, name: &str) -> Result<Option<Binding>> {
///         Ok((name == "least").then(|| Binding::Text(self.1.to_string())))
///     }
/// }
///
/// let document: Document = "<r><n>9</n><n>12</n></r>".parse()?;
/// let host = Above(document.identity()?.view(&WriteOptions::default()), 10);
/// let query: Query = "declare variable $least as xs:integer external; //n[. > $least]".parse()?;
/// assert_eq!(query.run(&host)?[0].text()?, "<n>12</n>");
/// # Ok::<(), xmorph_core::Error>(())
/// ```
pub trait Host {
    /// The context item, which is also `collection()`. It is asked for only if the query uses it.
    fn input(&self) -> Result<ViewNode>;

    /// `doc(path)`, or with a guard `virtualDoc(path, guard)`. By default there are no files.
    fn document(&self, path: &str, _guard: Option<&str>) -> Result<ViewNode> {
        Err(fail("FODC0002", format!("`{path}` cannot be read, since this query has no files")))
    }

    /// A variable that is external or not declared, by its name as the query writes it, without
    /// the `$`. By default none is bound.
    fn variable(&self, _name: &str) -> Result<Option<Binding>> {
        Ok(None)
    }

    /// Whether the documents are snapshots at an instant. Those have no periods, so a query that
    /// asks for one is then refused.
    fn is_snapshot(&self) -> bool {
        false
    }

    /// Adjusts the guard of a `polyTRANSFORM`, for example with a cast.
    fn prepare(&self, guard: Guard) -> Guard {
        guard
    }
}

/// A node is the host of a query that reads nothing else.
impl Host for ViewNode {
    fn input(&self) -> Result<ViewNode> {
        Ok(self.clone())
    }
}

/// The host of a query that reads one node and some variables.
///
/// ```
/// use xmorph_core::{Document, WriteOptions};
/// use xmorph_query::{Query, Variables};
///
/// let document: Document = "<r><n>9</n><n>12</n></r>".parse()?;
/// let view = document.identity()?.view(&WriteOptions::default());
/// let query: Query = "//n[. > $least]".parse()?;
/// let answer = query.run(&Variables::on(view).value("least", 10))?;
/// assert_eq!((answer.len(), i64::try_from(&answer[0])?), (1, 12));
/// # Ok::<(), xmorph_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Variables {
    input: ViewNode,
    bindings: BTreeMap<String, Binding>,
}

impl Variables {
    /// No variables yet, and `input` as the context item.
    pub fn on(input: ViewNode) -> Self {
        Self { input, bindings: BTreeMap::new() }
    }

    /// Makes `$name` a text, a number or a boolean, in place of what it was.
    pub fn value(mut self, name: impl Into<String>, value: impl Into<Value>) -> Self {
        self.bindings.insert(name.into(), Binding::Value(value.into()));
        self
    }

    /// Makes `$name` a node, such as another document, in place of what it was.
    pub fn node(mut self, name: impl Into<String>, node: ViewNode) -> Self {
        self.bindings.insert(name.into(), Binding::Node(node));
        self
    }
}

impl Host for Variables {
    fn input(&self) -> Result<ViewNode> {
        Ok(self.input.clone())
    }

    fn variable(&self, name: &str) -> Result<Option<Binding>> {
        Ok(self.bindings.get(name).cloned())
    }
}
