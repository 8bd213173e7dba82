//! A handle to one element. Nothing is made for an element until it is asked for.

use std::sync::{Arc, OnceLock};

use pyo3::prelude::*;
use xmorph::cli::flags;
use xmorph::meta::Period;
use xmorph::{AnyDocument, AnyTransformation, Options};

use crate::time::{self, Bound};
use crate::work::work;

#[derive(Debug)]
struct Shared {
    document: AnyDocument,
    /// For writing elements.
    identity: OnceLock<AnyTransformation>,
}

impl Shared {
    fn of(document: AnyDocument) -> Arc<Self> {
        Arc::new(Self { document, identity: OnceLock::new() })
    }
}

#[derive(Debug)]
#[pyclass(frozen, module = "xmorph._native")]
pub struct Node {
    shared: Arc<Shared>,
    index: u32,
}

impl Node {
    pub fn roots(document: &AnyDocument) -> Vec<Self> {
        let shared = Shared::of(document.clone());
        let roots = document.roots().filter(|&root| document.holds(root));
        roots.map(|root| Self { shared: Arc::clone(&shared), index: root.index() }).collect()
    }

    fn node(&self) -> xmorph::Node<'_> {
        self.shared.document.element_at(self.index)
    }

    fn at(&self, index: u32) -> Self {
        Self { shared: Arc::clone(&self.shared), index }
    }

    /// The first element from `index` up to `end` that holds and has the name, if one is given. It
    /// `descends` into those that it passes, or else steps over them.
    fn find(
        &self,
        (mut index, end): (u32, u32),
        name: Option<&str>,
        descends: bool,
    ) -> Option<Self> {
        let document = &self.shared.document;
        while index < end {
            let node = document.element_at(index);
            let holds = document.holds(node);
            if holds && name.is_none_or(|name| node.name() == name) {
                return Some(self.at(index));
            }
            index = if descends && holds { index + 1 } else { node.end_index() };
        }
        None
    }
}

#[pymethods]
impl Node {
    fn name(&self) -> &str {
        self.node().name()
    }

    fn namespace(&self) -> &str {
        self.node().namespace()
    }

    fn text(&self) -> String {
        self.node().text().into_owned()
    }

    fn attributes(&self) -> Vec<(String, String)> {
        let pair = |attribute: xmorph::Node<'_>| match attribute.prefix() {
            "" => (attribute.name().to_owned(), attribute.text().into_owned()),
            prefix => (format!("{prefix}:{}", attribute.name()), attribute.text().into_owned()),
        };
        self.node().attributes().map(pair).collect()
    }

    fn parent(&self) -> Option<Self> {
        self.node().parent().map(|parent| self.at(parent.index()))
    }

    /// The child that comes `after` another, or the first.
    fn next_child(&self, after: Option<&Self>, name: Option<&str>) -> Option<Self> {
        let start = after.map_or(self.index + 1, |before| before.node().end_index());
        self.find((start, self.node().end_index()), name, false)
    }

    /// Likewise among the element itself and all its descendants.
    fn next_within(&self, after: Option<&Self>, name: Option<&str>) -> Option<Self> {
        let start = after.map_or(self.index, |before| before.index + 1);
        self.find((start, self.node().end_index()), name, true)
    }

    fn periods(&self) -> Vec<[Bound; 2]> {
        match self.shared.document.valid_time(self.node()) {
            Some(time) => time.periods().iter().map(time::bounds).collect(),
            None => vec![time::bounds(&Period::ALWAYS)],
        }
    }

    fn probability(&self) -> f64 {
        self.shared.document.probability(self.node()).unwrap_or(1.0)
    }

    fn dln(&self) -> String {
        self.node().dln().to_string()
    }

    /// What tells it from every other node.
    fn identity(&self) -> (usize, u32) {
        (self.node().tree_address(), self.index)
    }

    fn to_xml(&self, py: Python<'_>, flags: Vec<String>) -> PyResult<String> {
        let this = self.at(self.index);
        work(py, move |_| {
            let Shared { document, identity } = &*this.shared;
            let identity = match identity.get() {
                Some(known) => known,
                None => document.identity().map(|made| identity.get_or_init(|| made))?,
            };
            Ok(identity.xml_of(this.node(), &flags::output(&flags)?.1.fragment())?)
        })
    }
}

/// An element of a query's answer. It is read only if more than its XML is wanted.
#[derive(Debug)]
#[pyclass(frozen, module = "xmorph._native")]
pub struct Fragment {
    #[pyo3(get)]
    xml: String,
    options: Arc<Options>,
}

impl Fragment {
    pub fn new(xml: String, options: &Arc<Options>) -> Self {
        Self { xml, options: Arc::clone(options) }
    }
}

#[pymethods]
impl Fragment {
    fn root(&self, py: Python<'_>) -> PyResult<Node> {
        let (xml, options) = (self.xml.clone(), Arc::clone(&self.options));
        work(py, move |_| {
            let document = AnyDocument::parse(&xml, &options)?;
            // A document has at least one element, and they are counted from 1.
            Ok(Node { shared: Shared::of(document), index: 1 })
        })
    }
}
