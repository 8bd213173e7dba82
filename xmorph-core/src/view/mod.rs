//! The virtual hierarchy: a transformation's output, navigated without being built.

mod attributes;
mod axes;
mod children;
mod closest;
mod cut;
mod element;
mod frame;
mod hint;
mod item;
mod number;
mod output;
mod reshape;
mod selector;
mod stages;
mod stretches;
mod text;

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::io::Write;
use std::rc::Rc;

pub use axes::Axis;
use item::{Common, Item, What};
pub use number::VirtualNumber;
pub use output::OutputNode;
pub use selector::Selector;
use xmorph_meta::{Meta, Point, Snapshot, TimeContext, TimeElement};

use crate::document::Node;
use crate::error::{Error, Result};
use crate::render::{Layout, WriteOptions};
use crate::transform::Transformation;
use crate::xml::chars::split_name;
use crate::xml::escape;

/// What sort of node a [`ViewNode`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NodeKind {
    /// The parent of the roots.
    Document,
    /// An element.
    Element,
    /// An attribute. Annotations and namespace declarations are not nodes.
    Attribute,
    /// Text. The line breaks and indentation between tags are not nodes.
    Text,
    /// A comment.
    Comment,
    /// A processing instruction.
    Instruction,
}

/// A node of a transformation's output, which is computed only as far as it is visited.
///
/// Nodes compare in document order. Cloning one is cheap, and it keeps its document alive.
///
/// ```
/// use xmorph_core::{Axis, Document, NodeKind, Selector, WriteOptions};
///
/// let document: Document = "<r><b><t>X</t><a>V</a></b><b><t>Y</t><a>V</a></b></r>".parse()?;
/// let view = document.transform(&"(GROUP a) [ t ]".parse()?)?.view(&WriteOptions::default());
/// let titles = Selector::named(NodeKind::Element, None, Some("t"));
/// let last = view.axis(Axis::Descendant, &titles).last().unwrap();
/// assert_eq!((last.position(), last.parent().unwrap().value().as_ref()), (2, "VXY"));
/// # Ok::<(), xmorph_core::Error>(())
/// ```
#[derive(Clone)]
pub struct ViewNode(Rc<dyn Item>);

impl<M: Snapshot> Transformation<M> {
    /// The document node of what [`write`](Self::write) would write with these options.
    pub fn view(self, options: &WriteOptions) -> ViewNode {
        let wrapper = options.wrapper.clone().filter(|_| self.is_wrapped());
        element::document(self.input, self.plan, wrapper, true)
    }
}

impl ViewNode {
    #[inline]
    fn common(&self) -> &Common {
        self.0.common()
    }

    /// The local name of each type in the view that this node belongs to. No node is visited.
    pub fn vocabulary(&self) -> impl Iterator<Item = &str> {
        let frame::Frame { plan, tree, wrapper, .. } = &*self.common().frame;
        let names = plan.targets.ids().skip(1).map(|id| plan[id].local(&tree.types));
        names.chain(wrapper.as_deref())
    }

    /// What sort of node it is.
    #[inline]
    pub fn kind(&self) -> NodeKind {
        match &self.common().what {
            What::Document => NodeKind::Document,
            What::Wrapper | What::Element { .. } => NodeKind::Element,
            What::Leaf(leaf) => leaf.kind,
        }
    }

    /// The local name, an instruction's target, or the empty string.
    #[inline]
    pub fn name(&self) -> &str {
        let Common { frame, what, .. } = self.common();
        match what {
            What::Document => "",
            What::Wrapper => frame.wrapper.as_deref().unwrap_or(""),
            What::Element { target, .. } => frame.plan[*target].local(&frame.tree.types),
            What::Leaf(leaf) => split_name(leaf.name.get(&frame.tree)).1,
        }
    }

    /// The namespace, or the empty string.
    #[inline]
    pub fn namespace(&self) -> &str {
        let Common { frame, what, .. } = self.common();
        match what {
            What::Element { target, .. } => frame.plan[*target].namespace(&frame.tree.types),
            What::Leaf(leaf) => leaf.namespace.get(&frame.tree),
            _ => "",
        }
    }

    /// The prefix that it would be written with, or the empty string.
    pub fn prefix(&self) -> &str {
        let Common { frame, what, .. } = self.common();
        match *what {
            What::Element { target, node, .. } if !self.namespace().is_empty() => {
                frame.plan[target].prefix(&frame.tree, node)
            }
            What::Leaf(ref leaf) => split_name(leaf.name.get(&frame.tree)).0,
            _ => "",
        }
    }

    /// The string value: for an element, all the text in its transformed subtree. Layout that
    /// stood between two siblings in the source counts as one blank.
    pub fn value(&self) -> Cow<'_, str> {
        let Common { frame, what, .. } = self.common();
        match *what {
            What::Leaf(ref leaf) => leaf.value.get(&frame.tree).into(),
            What::Element { target, node, is_leaf: true, .. } => {
                self.made_text().unwrap_or_else(|| frame.own_text(target, node))
            }
            _ => self.all_text().into(),
        }
    }

    /// The parent, or an attribute's element.
    #[inline]
    pub fn parent(&self) -> Option<Self> {
        self.common().parent.clone()
    }

    /// The position among the sibling elements, from 1. It is found by counting the earlier ones.
    pub fn position(&self) -> usize {
        let siblings = self
            .parent()
            .into_iter()
            .flat_map(|parent| parent.axis(Axis::Child, &Selector::kind(NodeKind::Element)));
        1 + siblings.take_while(|sibling| sibling.common().place < self.common().place).count()
    }

    /// The prefixes in scope with their namespaces. The default namespace has the empty prefix.
    pub fn namespaces(&self) -> Vec<(String, String)> {
        let (scope, tree) = (self.common().scope(), &self.common().frame.tree);
        let default = Some((Default::default(), scope.default_namespace))
            .filter(|binding| binding.0 != binding.1);
        let bindings =
            default.into_iter().chain(tree.scopes.missing(Default::default(), scope.prefixes));
        bindings
            .map(|(prefix, uri)| {
                (tree.types.symbols[prefix].to_owned(), tree.types.symbols[uri].to_owned())
            })
            .collect()
    }

    /// The element whose annotation this node has.
    fn annotated(&self) -> &dyn Item {
        match &self.common().parent {
            Some(parent) if matches!(self.common().what, What::Leaf(_)) => &*parent.0,
            _ => &*self.0,
        }
    }

    /// The effective annotation, if `M` is the document's kind.
    pub fn annotation<M: Meta>(&self) -> Option<&M> {
        self.annotated().annotation()?.value().downcast_ref()
    }

    /// When it holds, if the document's kind has valid time.
    pub fn valid_time(&self) -> Option<TimeElement> {
        self.annotated().annotation()?.valid_time()
    }

    /// How the document spells valid time, if its kind has it.
    pub fn time_context(&self) -> Option<&TimeContext> {
        self.annotated().annotation()?.time_context()
    }

    /// How sure it is, if the document's kind has probability.
    pub fn probability(&self) -> Option<f64> {
        self.annotated().annotation()?.probability()
    }

    /// Whether it holds when it is seen from each of some points in turn.
    pub fn holds_at(&self, points: &[Point]) -> bool {
        self.annotated().annotation().is_none_or(|annotation| annotation.holds_at(points))
    }

    /// The node on its own as compact XML, as [`write`](Self::write) writes it.
    pub fn to_xml(&self) -> Result<String> {
        let mut xml = Vec::new();
        self.write(&mut xml, Layout::Compact)?;
        String::from_utf8(xml).map_err(|error| Error::of_output(std::io::Error::other(error)))
    }

    /// The nodes of which an element is a copy: one, or a group's members. After a pipe they are
    /// nodes of the last stage's input.
    pub fn sources(&self) -> Vec<Node<'_>> {
        self.0.sources()
    }

    /// Writes the node on its own, with its namespaces and its effective annotation.
    pub fn write(&self, mut out: impl Write, layout: Layout) -> Result<()> {
        if self.is_excerpt() {
            let mut children = self.axis(Axis::Child, &Selector::any());
            return children.try_for_each(|child| child.write(&mut out as &mut dyn Write, layout));
        }
        let mut leaf = Vec::new();
        match (self.kind(), &self.common().what) {
            (NodeKind::Attribute, What::Leaf(found)) => escape::attribute(
                found.name.get(&self.common().frame.tree),
                &self.value(),
                &mut leaf,
            ),
            (NodeKind::Text, _) => escape::text(&self.value(), &mut leaf),
            (NodeKind::Comment, _) => leaf.extend(format!("<!--{}-->", self.value()).bytes()),
            (NodeKind::Instruction, _) => leaf.extend(
                format!("<?{}?>", [self.name(), &self.value()].join(" ").trim_end()).bytes(),
            ),
            _ => {}
        }
        let skipped = usize::from(self.kind() == NodeKind::Attribute);
        let written = out.write_all(&leaf[skipped..]).and_then(|()| self.0.write(&mut out, layout));
        written.map_err(Error::of_output)
    }
}

impl Ord for ViewNode {
    fn cmp(&self, other: &Self) -> Ordering {
        let (mut this, mut that) = (self.common(), other.common());
        let mut order = this.depth.cmp(&that.depth);
        if this.frame.id != that.frame.id {
            return this.frame.id.cmp(&that.frame.id);
        }
        // The highest level at which the two differ decides, and else the depth.
        while !std::ptr::eq(this, that) {
            let depths = this.depth.cmp(&that.depth);
            if depths.is_eq() {
                order = this.place.cmp(&that.place).then(order);
            }
            for (side, climbs) in [(&mut this, depths.is_ge()), (&mut that, depths.is_le())] {
                match &side.parent {
                    Some(parent) if climbs => *side = parent.common(),
                    None if climbs => return order,
                    _ => {}
                }
            }
        }
        order
    }
}

impl PartialOrd for ViewNode {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for ViewNode {
    fn eq(&self, other: &Self) -> bool {
        self.common().place == other.common().place && self.cmp(other).is_eq()
    }
}

impl Eq for ViewNode {}

impl Hash for ViewNode {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.common().places().for_each(|place| place.hash(state));
    }
}

impl fmt::Debug for ViewNode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} {:?} at depth {}", self.kind(), self.name(), self.common().depth)
    }
}
