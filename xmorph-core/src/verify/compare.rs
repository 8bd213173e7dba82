//! Compares snapshots of one stage's output with the reference's output for the same snapshots.

use xmorph_meta::{Meta, Period, Point, Snapshot};

use super::plain::{Forest, Head, Leeway, Mismatch};
use super::reference::{Reference, World};
use crate::document::{Document, Node};
use crate::support::ids::{ElementId, Table, TargetId, TypeId};
use crate::support::stack::deeper;
use crate::transform::Transformation;
use crate::types::{Name, Types};

/// The input as seen from one point of one kind of annotation. Other kinds do not decide what holds
/// there, except that a copy is left out if one of them is empty, as it is in the output that is
/// being checked.
struct At<'a, M: Snapshot> {
    document: &'a Document<M>,
    /// What is left of each element's annotation at the point, if it holds there.
    values_at_point: Table<ElementId, Option<M>>,
}

impl<M: Snapshot> World for At<'_, M> {
    type Route = M;

    fn start(&self) -> M {
        M::always()
    }

    fn enter(&self, route: &M, node: Node<'_>) -> Option<M> {
        Some(self.values_at_point[node.id].as_ref()?.intersect(route, &self.document.context))
            .filter(|rest| !rest.is_empty())
    }

    fn lifetime(&self, node: Node<'_>) -> Period {
        let time = self.document.annotations.get(node.id).valid_time(&self.document.context);
        time.map_or(Period::ALWAYS, |time| time.extent())
    }
}

fn values_at_point<M: Snapshot>(
    document: &Document<M>,
    point: &Point,
) -> Table<ElementId, Option<M>> {
    let rest = |id| document.holding(ElementId(id))?.at(point, &document.context);
    (0..document.tree.len() as u32).map(rest).collect::<Vec<_>>().into()
}

/// An output to check.
pub(super) struct Output<'a, M: Snapshot> {
    pub document: &'a Document<M>,
    /// The wrapper, or else the top.
    pub top: ElementId,
}

/// The first point at which the output differs from the reference's, and how.
pub(super) fn first_difference<'p, M: Snapshot>(
    stage: &Transformation<M>,
    output: &Output<'_, M>,
    points: &'p [Point],
) -> Option<(&'p Point, Mismatch)> {
    let (input, plan) = (&stage.input, &stage.plan);
    let shape = Planned::of(stage);
    let leeway = |id: TargetId| shape.leeway[shape.type_of[id]];
    let (mut reference, mut forest) =
        (Reference::new(&input.tree, plan, &leeway), Forest::default());
    let (tree, heads) = (&*output.document.tree, shape.heads(output, |_, _| {}, &mut forest));

    points.iter().find_map(|point| {
        forest.forget_trees();
        let expected = reference.run(
            &At { document: input, values_at_point: values_at_point(input, point) },
            &mut forest,
        );
        let found = snapshot(
            tree,
            output.top,
            (&heads, &values_at_point(output.document, point)),
            &mut forest,
        );
        Some((point, forest.compare([expected, found])?))
    })
}

/// The first point at which two written outputs differ, when each element shows its probability.
pub(super) fn first_difference_in_probability<'p, M: Snapshot>(
    stage: &Transformation<M>,
    outputs: [&Output<'_, M>; 2],
    points: &'p [Point],
) -> Option<(&'p Point, Mismatch)> {
    let (shape, mut forest) = (Planned::of(stage), Forest::default());
    let heads = outputs.map(|output| {
        let show = |node: Node<'_>, head: &mut Head| {
            let chance = output.document.annotation(node).probability(&output.document.context);
            // Rounding twice keeps the error of arithmetic from tipping a half either way.
            let rounded = ((chance.unwrap_or(1.0) * 1e10).round() / 1e4).round() / 1e6;
            head.attributes.push(((String::new(), "probability".to_owned()), rounded.to_string()));
        };
        shape.heads(output, show, &mut forest)
    });
    points.iter().find_map(|point| {
        forest.forget_trees();
        let sides = [0, 1].map(|side| {
            let Output { document, top } = *outputs[side];
            snapshot(
                &document.tree,
                top,
                (&heads[side], &values_at_point(document, point)),
                &mut forest,
            )
        });
        Some((point, forest.compare(sides)?))
    })
}

/// A stage's target shape.
struct Planned {
    types: Types,
    type_of: Table<TargetId, TypeId>,
    leeway: Table<TypeId, Leeway>,
}

impl Planned {
    fn of<M: Snapshot>(stage: &Transformation<M>) -> Self {
        let plan = &stage.plan;
        let (types, type_of) = plan.output_types(&stage.input.tree.types);
        let mut leeway: Table<TypeId, _> = vec![Leeway::default(); types.all.len()].into();
        for id in plan.subtree(TargetId::TOP) {
            let (target, is_grouped) = (&plan[id], plan[id].is_grouped());
            leeway[type_of[id]].text_blanks |= is_grouped;
            leeway[type_of[id]].text_order |= target.shortcuts.takes_text;
            leeway[type_of[target.parent]].attribute_blanks |=
                is_grouped && target.is_made_attribute;
        }
        Self { types, type_of, leeway }
    }

    /// The number of each element's head, to which `extend` may add.
    fn heads<M: Snapshot>(
        &self,
        output: &Output<'_, M>,
        extend: impl Fn(Node<'_>, &mut Head),
        forest: &mut Forest,
    ) -> Table<ElementId, usize> {
        let (tree, planned) = (&*output.document.tree, planned_types(output, &self.types));
        let head = |id| {
            let node = tree.element(ElementId(id));
            let mut head = Head::of(node);
            extend(node, &mut head);
            forest
                .heads
                .number(head.tidy(planned[node.ty].map(|ty| self.leeway[ty]).unwrap_or_default()))
        };
        std::iter::once(0).chain((1..tree.len() as u32).map(head)).collect::<Vec<_>>().into()
    }
}

/// The type of the target shape that has the same names as each type of the output.
fn planned_types<M: Snapshot>(
    output: &Output<'_, M>,
    planned: &Types,
) -> Table<TypeId, Option<TypeId>> {
    let (types, top) = (&output.document.tree.types, output.document.tree.type_of(output.top));
    let mut found: Table<TypeId, _> = vec![None; types.all.len()].into();
    for id in types.all.ids() {
        let child = |parent| {
            let (namespace, local) = (
                planned.symbols.find(types.namespace(id))?,
                planned.symbols.find(types.local(id))?,
            );
            planned.child(parent, Name { namespace, local, is_attribute: false })
        };
        found[id] =
            if id == top { Some(TypeId::TOP) } else { found[types[id].parent].and_then(child) };
    }
    found
}

fn snapshot<M>(
    tree: &crate::document::Tree,
    parent: ElementId,
    (heads, values_at_point): (&Table<ElementId, usize>, &Table<ElementId, Option<M>>),
    forest: &mut Forest,
) -> Vec<usize> {
    let element = |id| {
        let children = deeper(|| snapshot(tree, id, (heads, values_at_point), forest));
        forest.tree(heads[id], children)
    };
    tree.children(parent).filter(|&id| values_at_point[id].is_some()).map(element).collect()
}
