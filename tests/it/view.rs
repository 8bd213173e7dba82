//! The virtual hierarchy agrees with the written output.

mod output;

use proptest::prelude::*;
use xmorph::meta::{Annotations, TimeContext};
use xmorph::{
    Axis, Document, Layout, NodeKind, ReadOptions, Selector, Source, ViewNode, WriteOptions,
    testing,
};

use crate::support::{document, seeded};

fn view(guard: &str, xml: &str) -> ViewNode {
    document(xml).transform(&guard.parse().unwrap()).unwrap().view(&WriteOptions::default())
}

fn named(name: &str) -> Selector {
    match name.strip_prefix('@') {
        Some(name) => Selector::named(NodeKind::Attribute, None, Some(name)),
        None => Selector::named(NodeKind::Element, None, Some(name)),
    }
}

fn values(nodes: impl Iterator<Item = ViewNode>) -> String {
    nodes.map(|node| node.value().into_owned()).collect::<Vec<_>>().join(" ")
}

/// Walks the view and a second parser's tree of the output side by side.
fn agree(view: &ViewNode, written: &Document, xml: &str) -> Result<(), TestCaseError> {
    let parsed = roxmltree::Document::parse(xml)?;
    let (ours, theirs): (Vec<_>, Vec<_>) = (
        view.axis(Axis::DescendantOrSelf, &Selector::any()).collect(),
        parsed.descendants().collect(),
    );
    prop_assert_eq!(ours.len(), theirs.len(), "{}", xml);
    prop_assert!(ours.is_sorted_by(|one, next| one < next));
    for (node, element) in
        ours.iter().filter(|node| node.kind() == NodeKind::Element).zip(written.elements())
    {
        prop_assert_eq!(node.annotation::<Annotations>(), Some(written.annotation(element)));
        let name_and_value = |found: ViewNode| {
            (found.namespace().to_owned(), found.name().to_owned(), found.value().into_owned())
        };
        let attributes = element.attributes().map(|found| {
            (found.namespace().to_owned(), found.name().to_owned(), found.text().into_owned())
        });
        prop_assert_eq!(
            node.axis(Axis::Attribute, &Selector::any()).map(name_and_value).collect::<Vec<_>>(),
            attributes.collect::<Vec<_>>()
        );
    }
    for (node, other) in ours.iter().zip(&theirs).step_by(ours.len() / 12 + 1) {
        let text: String = other
            .descendants()
            .filter(|below| below.is_text() || below == other && other.is_comment())
            .filter_map(|below| below.text())
            .collect();
        prop_assert_eq!((node.name(), node.value().into_owned()), (other.tag_name().name(), text));
        prop_assert_eq!(
            node.position(),
            1 + other.prev_siblings().skip(1).filter(|sibling| sibling.is_element()).count()
        );
        let is_apart = |found: &roxmltree::Node<'_, '_>| {
            !found.ancestors().any(|above| above == *other)
                && !other.ancestors().any(|above| above == *found)
        };
        let axes: [(Axis, Vec<_>); 7] = [
            (Axis::Child, other.children().collect()),
            (Axis::Descendant, other.descendants().skip(1).collect()),
            (Axis::AncestorOrSelf, other.ancestors().collect()),
            (Axis::FollowingSibling, other.next_siblings().skip(1).collect()),
            (Axis::PrecedingSibling, other.prev_siblings().skip(1).collect()),
            (
                Axis::Following,
                theirs.iter().copied().filter(|found| found > other && is_apart(found)).collect(),
            ),
            (
                Axis::Preceding,
                theirs
                    .iter()
                    .copied()
                    .rev()
                    .filter(|found| found < other && is_apart(found))
                    .collect(),
            ),
        ];
        for (axis, expected) in axes {
            for (selector, name) in [(Selector::any(), None), (named("b"), Some("b"))] {
                let expected = expected
                    .iter()
                    .filter(|found| name.is_none_or(|name| found.tag_name().name() == name));
                let expected: Vec<_> =
                    expected.map(|found| ours[found.id().get_usize()].clone()).collect();
                prop_assert_eq!(
                    node.axis(axis, &selector).collect::<Vec<_>>(),
                    expected,
                    "{:?} of {:?} in {}",
                    axis,
                    node,
                    xml
                );
            }
        }
    }
    let numbered: Vec<_> = ours
        .iter()
        .zip(&theirs)
        .filter_map(|(node, other)| Some((node.number()?, other)))
        .take(25)
        .collect();
    for ((one, this), (other, that)) in
        numbered.iter().flat_map(|one| numbered.iter().map(move |other| (one, other)))
    {
        let is_ancestor = that.ancestors().skip(1).any(|above| above == **this);
        let expected = [
            is_ancestor,
            that.parent() == Some(**this),
            this != that && this.parent() == that.parent(),
            this < that && !is_ancestor,
        ];
        prop_assert_eq!(
            [
                one.is_ancestor_of(other),
                one.is_parent_of(other),
                one.is_sibling_of(other),
                one.precedes(other)
            ],
            expected,
            "{} and {} in {}",
            one,
            other,
            xml
        );
    }
    Ok(())
}

fn check(xml: &str, guard: &str, time: fn() -> TimeContext) -> Result<(), TestCaseError> {
    let read = |xml: &[u8]| {
        Document::read(
            Source::from_reader("", xml, &ReadOptions::default())?,
            (time(), Default::default()),
        )
    };
    let transformation = read(xml.as_bytes())?
        .transform(&guard.parse()?)
        .map_err(|error| TestCaseError::reject(error.to_string()))?;
    let (options, mut written, mut through_view) =
        (WriteOptions::default().layout(Layout::Compact), Vec::new(), Vec::new());
    transformation.write(&mut written, &options)?;
    let view = transformation.view(&options);
    view.write(&mut through_view, Layout::Compact)?;
    prop_assert_eq!(&through_view, written.trim_ascii_end());
    agree(&view, &read(&written)?, str::from_utf8(&written)?)
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn the_view_is_the_output((xml, guard) in testing::with_guards(testing::documents(testing::annotations(), Default::default()))) {
        check(&xml, &guard, TimeContext::default)?;
    }
}

#[test]
fn the_view_has_namespaces_comments_and_split_elements_too() {
    let xml = "<!--top--><r xmlns:p='u' xml:lang='fr'><a f='1' t='2' p:k='1'>x<b>y</b><!--c-->z</a><a f='5' xmlns:p='v'><b>y</b></a></r>";
    for guard in ["MUTATE (GROUP b) [ a ]", "b [ @k ]", "MUTATE r"] {
        check(xml, guard, || TimeContext::default().attributes("f,t".parse().unwrap())).unwrap();
    }
}

#[test]
fn a_hint_skips_only_what_cannot_pass() {
    let records: String =
        (0..300).map(|n| format!("<b k='{n}'><t>T{}</t><a>A{}</a></b>", n % 100, n % 7)).collect();
    let xml = format!("<r>{records}</r>");
    for (guard, name, path, value) in [
        ("**", "b", "t", "T5"),
        ("t [ b ]", "t", "b @k", "105"),
        ("(GROUP a) [ t ]", "t", "", "T5"),
        ("(GROUP t) [ a ]", "t", "a", "A3"),
    ] {
        let (view, path) =
            (view(guard, &xml), path.split_whitespace().map(named).collect::<Vec<_>>());
        let passes = |node: &ViewNode| {
            let step = |nodes: Vec<ViewNode>, step| {
                nodes
                    .iter()
                    .flat_map(|node| {
                        node.axis(Axis::Child, step).chain(node.axis(Axis::Attribute, step))
                    })
                    .collect()
            };
            path.iter().fold(vec![node.clone()], step).iter().any(|end| end.value() == value)
        };
        let hinted = named(name).having(path.clone(), move |text| text == value);
        let expected: Vec<_> = view.axis(Axis::Descendant, &named(name)).filter(passes).collect();
        assert!(!expected.is_empty());
        assert_eq!(view.axis(Axis::Descendant, &hinted).collect::<Vec<_>>(), expected, "{guard}");
    }
}

const BOOKS: &str = "<data><book id='1'><title>Tides</title><author><name>Ito</name></author><publisher><location>Oslo</location></publisher></book>\
                     <book id='2'><title>Dunes</title><author><name>Roy</name></author><publisher><location>Lima</location></publisher></book></data>";

#[test]
fn the_closest_axis_goes_up_and_down_the_views_own_shape() {
    for guard in ["**", "author [ name book [ title ] ]"] {
        let title = view(guard, BOOKS).axis(Axis::Descendant, &named("title")).last().unwrap();
        assert_eq!(
            ["name", "@id", "missing"].map(|name| values(title.axis(Axis::Closest, &named(name)))),
            ["Roy", "2", ""]
        );
    }
}

#[test]
fn level_arrays_follow_the_three_ways_in_which_a_type_can_move() {
    let numbers = |guard| {
        let numbers = view(guard, BOOKS)
            .axis(Axis::Descendant, &Selector::any())
            .filter_map(|node| node.number());
        numbers.take(2).map(|number| number.to_string()).collect::<Vec<_>>()
    };
    assert_eq!(numbers("book [ name ]"), ["1.1 [1, 1]", "1.1.2.1 [1, 1, 2, 2]"]);
    assert_eq!(numbers("name [ author ]"), ["1.1.2.1 [1, 1, 1, 1]", "1.1.2 [1, 1, 1, 2]"]);
    assert_eq!(numbers("title [ author ]"), ["1.1.1 [1, 1, 1]", "1.1.2 [1, 1, 2]"]);
    assert!(numbers("GROUP title").is_empty());
}

#[test]
fn a_value_is_that_of_the_transformed_subtree() {
    assert_eq!(
        values(view("title { author { name } }", BOOKS).axis(Axis::Descendant, &named("title"))),
        "TidesIto DunesRoy"
    );
    assert_eq!(
        values(
            view("MUTATE (DROP title) (DROP author)", BOOKS).axis(Axis::Descendant, &named("book"))
        ),
        "Oslo Lima"
    );
}
