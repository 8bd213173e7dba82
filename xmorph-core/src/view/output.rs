//! A view whose nodes know their kind of annotation.

use std::borrow::Cow;
use std::fmt;
use std::iter::successors;
use std::marker::PhantomData;

use xmorph_meta::Snapshot;

use super::element::Element;
use super::{Axis, NodeKind, Selector, ViewNode};
use crate::document::{MetaDln, Node};
use crate::plan::Role;
use crate::render::{Member, WriteOptions, union};
use crate::support::ids::ElementId;
use crate::transform::Transformation;
use crate::xml::XML_NAMESPACE;

/// A node of a transformation's output, with its annotation and its sources as values.
///
/// The output is computed only as far as it is walked. It is what
/// [`write`](Transformation::write) writes, without a wrapper: an element that is written once for
/// each of its periods is one node for each.
///
/// ```
/// use xmorph_core::Document;
/// use xmorph_meta::TimeElement;
///
/// let staff: Document<TimeElement> = r#"<staff>
///     <person TimeElement="[1, 4]"><team>Ops</team></person>
///     <person TimeElement="[3, 9]"><team TimeElement="[5, 9]">Ops</team></person>
/// </staff>"#.parse()?;
/// let teams = staff.transform(&"MORPH (GROUP team) [ person ]".parse()?)?;
///
/// let team = teams.roots().next().unwrap();
/// assert_eq!(team.annotation().to_string(), "[1, 9]");
/// let sources = team.sources().into_iter().map(|source| format!("{} {}", source.dln(), source.meta()));
/// assert_eq!(sources.collect::<Vec<_>>(), ["1.1.1 [1, 4]", "1.2.1 [5, 9]"]);
///
/// // The second person is cut to the time in the team.
/// let second = team.children().last().unwrap();
/// assert_eq!(second.annotation().to_string(), "[5, 9]");
/// # Ok::<(), xmorph_core::Error>(())
/// ```
#[derive(Clone)]
pub struct OutputNode<M: Snapshot = xmorph_meta::Annotations> {
    view: ViewNode,
    kind: PhantomData<M>,
}

impl<M: Snapshot> Transformation<M> {
    /// The outermost elements of the output.
    pub fn roots(&self) -> impl Iterator<Item = OutputNode<M>> + use<M> {
        self.top().children()
    }

    /// All elements of the output, in document order.
    pub fn elements(&self) -> impl Iterator<Item = OutputNode<M>> + use<M> {
        self.top().axis(Axis::Descendant, &Selector::kind(NodeKind::Element))
    }

    fn top(&self) -> OutputNode<M> {
        OutputNode::new(self.clone().view(&WriteOptions::default().fragment()))
    }
}

impl<M: Snapshot> OutputNode<M> {
    fn new(view: ViewNode) -> Self {
        Self { view, kind: PhantomData }
    }

    /// What sort of node it is.
    pub fn kind(&self) -> NodeKind {
        self.view.kind()
    }

    /// The local name, an instruction's target, or the empty string.
    pub fn name(&self) -> &str {
        self.view.name()
    }

    /// The string value, as [`ViewNode::value`] gives it.
    pub fn value(&self) -> Cow<'_, str> {
        self.view.value()
    }

    /// The same node in a view, which also has its namespace, its position and its XML.
    pub fn as_view(&self) -> &ViewNode {
        &self.view
    }

    /// The parent element, or an attribute's element.
    pub fn parent(&self) -> Option<Self> {
        self.view.parent().filter(|parent| parent.kind() == NodeKind::Element).map(Self::new)
    }

    /// The child elements.
    pub fn children(&self) -> impl Iterator<Item = Self> + use<M> {
        self.axis(Axis::Child, &Selector::kind(NodeKind::Element))
    }

    /// The child elements, text, comments and processing instructions, in order.
    pub fn contents(&self) -> impl Iterator<Item = Self> + use<M> {
        self.axis(Axis::Child, &self.view.common().frame.any_node)
    }

    /// The attributes, without namespace declarations and annotations.
    pub fn attributes(&self) -> impl Iterator<Item = Self> + use<M> {
        self.axis(Axis::Attribute, &self.view.common().frame.any_node)
    }

    /// The nodes on any axis that pass `selector`.
    pub fn axis(&self, axis: Axis, selector: &Selector) -> impl Iterator<Item = Self> + use<M> {
        self.view.axis(axis, selector).map(Self::new)
    }

    /// The effective annotation. A node that is no element has its element's.
    pub fn annotation(&self) -> &M {
        self.element().value()
    }

    /// The source nodes that were merged into this one, in document order. Each has the annotation
    /// of its copy, after the intersection, so their union is the node's [`annotation`](Self::annotation).
    ///
    /// Text, comments and instructions have no Dewey numbers, and give their element's sources. An
    /// element that NEW makes gives those of its first item, or none if it is made once for each
    /// parent. After a pipe, the numbers are those of the last stage's input, which
    /// [`to_document`](Transformation::to_document) gives for the stages before it.
    pub fn sources(&self) -> Vec<MetaDln<M>> {
        let element = self.element();
        let members = element.members.get().iter();
        let mut copies: Vec<_> =
            members.filter_map(|member| Some((self.source(member)?, member))).collect();
        copies.sort_by_key(|copy| copy.0);
        let merged = |same: &[(Node<'_>, &Member<M>)]| {
            let members: Vec<_> = same.iter().map(|copy| copy.1.clone()).collect();
            let meta = union(&members, &element.engine.document.context).into_owned();
            MetaDln::new(same[0].0.dln(), meta)
        };
        copies.chunk_by(|one, next| one.0 == next.0).map(merged).collect()
    }

    /// The source node that one member of its element gives this node.
    fn source(&self, member: &Member<M>) -> Option<Node<'_>> {
        let frame = &self.view.common().frame;
        let (tree, plan, target) = (&*frame.tree, &frame.plan, &frame.plan[member.target()]);
        let own = tree.node(member.node(), target.source);
        if self.kind() != NodeKind::Attribute {
            return matches!(target.role, Role::Element | Role::Wrapper).then_some(own);
        }
        let (namespace, local) = (self.view.namespace(), self.name());
        let planned = target.attributes.iter().map(|&id| &plan[id]).filter(|attribute| {
            attribute.namespace(&tree.types) == namespace && attribute.local(&tree.types) == local
        });
        let mut copied = planned.filter_map(|attribute| {
            let linked = attribute.link.as_ref().map(|_| tree.list(attribute.source));
            let nodes =
                linked.unwrap_or_else(|| tree.closest(own.id, target.source, attribute.source));
            // Of several that could have made it, it is from the first that has its value.
            let is_source = |node: &Node<'_>| {
                !attribute.is_made_attribute
                    || attribute.computed.is_some()
                    || node.text() == self.value()
            };
            nodes
                .iter()
                .map(|&id| tree.node(id, attribute.source))
                .find(|node| node.id != ElementId::TOP && is_source(node))
        });
        // An element that has moved is given the `xml:` attributes that it used to inherit.
        let inherited = || {
            let is_inheritable = namespace == XML_NAMESPACE && target.role == Role::Element;
            let mut above = successors(is_inheritable.then_some(own), |node| node.parent())
                .flat_map(Node::attributes);
            above.find(|found| (found.namespace(), found.name()) == (namespace, local))
        };
        copied.next().or_else(inherited)
    }

    /// The node itself, or the element that it is in.
    fn element(&self) -> &Element<M> {
        let element = self.view.annotated().annotation().map(|annotation| annotation.element());
        element.and_then(|element| element.downcast_ref()).expect("the view was made for `M`")
    }
}

impl<M: Snapshot> fmt::Debug for OutputNode<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.view.fmt(f)
    }
}
