//! The output as typed nodes, each with its annotation and the sources that it was made of.

use proptest::prelude::*;
use xmorph::meta::{Meta, TimeContext, TimeElement};
use xmorph::{Document, MetaDln, NodeKind, ReadOptions, Source, Transformation, testing};

use crate::support::{document, seeded};

const STAFF: &str = "<r>\
    <e k='a' TimeElement='[1, 4]'><d>x</d></e>\
    <e k='b' TimeElement='[3, 12]'><d TimeElement='[8, 9]'>x</d><d TimeElement='[10, 12]'>y</d></e>\
    </r>";

fn transform(xml: &str, guard: &str) -> Transformation<TimeElement> {
    xml.parse::<Document<TimeElement>>().unwrap().transform(&guard.parse().unwrap()).unwrap()
}

fn shown(sources: Vec<MetaDln<TimeElement>>) -> String {
    let each = sources.iter().map(|source| format!("{} {}", source.dln(), source.meta()));
    each.collect::<Vec<_>>().join(" + ")
}

fn lines(output: &Transformation<TimeElement>) -> Vec<String> {
    let elements = output.elements();
    elements
        .map(|node| format!("{} {} = {}", node.name(), node.annotation(), shown(node.sources())))
        .collect()
}

#[test]
fn a_group_has_each_member_and_a_child_is_cut_to_its_own_member() {
    let expected = [
        "d [1, 4] [8, 9] = 1.1.1 [1, 4] + 1.2.1 [8, 9]",
        "e [1, 4] = 1.1 [1, 4]",
        "e [8, 9] = 1.2 [8, 9]",
        "d [10, 12] = 1.2.2 [10, 12]",
        "e [10, 12] = 1.2 [10, 12]",
    ];
    assert_eq!(lines(&transform(STAFF, "CAST MORPH (GROUP d) [ e ]")), expected);
}

#[test]
fn the_keys_of_a_group_are_not_among_its_sources() {
    let expected = ["e [1, 4] [8, 9] = 1.1 [1, 4] + 1.2 [8, 9]", "e [10, 12] = 1.2 [10, 12]"];
    let lines = lines(&transform(STAFF, "CAST MORPH GROUP e BY d"));
    assert_eq!(Vec::from_iter(lines.iter().filter(|line| line.starts_with("e "))), expected);
}

#[test]
fn a_source_that_is_reached_through_several_members_is_given_once() {
    let xml = "<r><b><a TimeElement='[1, 2]'>x</a><a TimeElement='[5, 6]'>x</a><t/></b></r>";
    let lines = lines(&transform(xml, "MORPH (GROUP a) [ t ]"));
    assert_eq!(lines[1..], ["t [1, 2] [5, 6] = 1.1.3 [1, 2] [5, 6]"]);
}

#[test]
fn an_element_that_is_split_is_one_node_for_each_period() {
    let xml = "<r><a f='1' t='2'>x</a><a f='7' t='8'>x</a><a f='2' t='3'>x</a></r>";
    let source = Source::from_reader("", xml.as_bytes(), &ReadOptions::default()).unwrap();
    let context = TimeContext::default().attributes("f,t".parse().unwrap());
    let document = Document::<TimeElement>::read(source, context).unwrap();
    let output = document.transform(&"GROUP a".parse().unwrap()).unwrap();
    assert_eq!(lines(&output), ["a [1, 3] = 1.1 [1, 2] + 1.3 [2, 3]", "a [7, 8] = 1.2 [7, 8]"]);
}

#[test]
fn after_a_pipe_the_sources_are_in_the_input_of_the_last_stage() {
    let first = "CAST MORPH d [ e ]";
    let piped = transform(STAFF, &format!("{first} | CAST MORPH e"));
    let expected = ["e [1, 4] = 1.1 [1, 4]", "e [8, 9] = 2.1 [8, 9]", "e [10, 12] = 3.1 [10, 12]"];
    assert_eq!(lines(&piped), expected);

    let between = transform(STAFF, first).to_document().unwrap();
    let nodes = between.elements().filter(|node| node.name() == "e");
    let sources = piped.roots().flat_map(|root| root.sources());
    assert!(sources.eq(nodes.map(|node| between.meta_dln(node))));
}

#[test]
fn an_attribute_has_the_nodes_that_it_was_copied_from() {
    let attributes = |xml, guard| {
        let output = transform(xml, guard);
        let all = output.elements().flat_map(|element| element.attributes());
        Vec::from_iter(all.map(|one| {
            assert_eq!(one.annotation(), one.parent().unwrap().annotation());
            format!("{}={} {}", one.name(), one.value(), shown(one.sources()))
        }))
    };
    let xml = "<r xml:lang='fr'><a j='0' k='1' TimeElement='[1, 2]'><b>x</b></a>\
        <a k='1' j='0' TimeElement='[5, 6]'><b>x</b></a></r>";
    assert_eq!(
        attributes(xml, "MORPH GROUP a"),
        [
            "j=0 1.1.0/1 [1, 2] + 1.2.0/2 [5, 6]",
            "k=1 1.1.0/2 [1, 2] + 1.2.0/1 [5, 6]",
            "lang=fr 1.0/1 [1, 2] [5, 6]"
        ]
    );
    assert_eq!(attributes(xml, "MORPH b [ @k ]")[0], "k=1 1.1.0/2 [1, 2]");
    let made = attributes(xml, "MORPH a [ ASATTRIBUTE b ]");
    assert!(made.contains(&"b=x 1.2.1 [5, 6]".to_owned()), "{made:?}");
}

#[test]
fn text_has_the_annotation_and_the_sources_of_its_element() {
    let output = transform(STAFF, "GROUP d");
    let group = output.roots().next().unwrap();
    let text = group.contents().next().unwrap();
    assert_eq!((text.kind(), text.value().as_ref()), (NodeKind::Text, "x"));
    assert_eq!(text.annotation().to_string(), "[1, 4] [8, 9]");
    assert_eq!(shown(text.sources()), "1.1.1 [1, 4] + 1.2.1 [8, 9]");
    assert!(group.parent().is_none() && group.children().next().is_none());
}

#[test]
fn a_meta_dln_keeps_its_serde_form() {
    let node = MetaDln::new("1.4/1".parse().unwrap(), 7);
    let json = serde_json::to_string(&node).unwrap();
    assert_eq!(json, r#"{"dln":"1.4/1","meta":7}"#);
    assert_eq!(serde_json::from_str::<MetaDln<i32>>(&json).unwrap(), node);
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn an_annotation_is_the_union_of_its_sources((xml, guard) in testing::with_guards(testing::documents(testing::annotations(), Default::default()))) {
        let document = document(&xml);
        let output = document.transform(&guard.parse()?).map_err(|error| TestCaseError::reject(error.to_string()))?;
        let written = output.to_document()?;
        prop_assert_eq!(output.elements().count(), written.elements().len());
        for (element, written) in output.elements().zip(written.elements().map(|node| written.annotation(node))) {
            prop_assert_eq!(element.annotation(), written);
            for node in element.attributes().chain([element.clone()]) {
                let sources = node.sources();
                let Some((first, others)) = sources.split_first() else {
                    prop_assert!(node.kind() == NodeKind::Element, "{:?} has no source", node);
                    prop_assert!(["NEW", "TYPE-FILL", "WRAP", "TEXT", "name()", "COUNT", "SUM", "MIN"].iter().any(|made| guard.contains(made)));
                    continue;
                };
                let union = Meta::union_all(first.meta(), others.iter().map(MetaDln::meta), document.context());
                prop_assert_eq!(&union, node.annotation());
            }
        }
    }
}
