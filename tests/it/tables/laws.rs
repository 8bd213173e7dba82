//! Tables and JSON say what the XML says, as a second parser reads it.

use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::test_runner::TestCaseResult;
use roxmltree::Node;
use serde_json::Value;
use xmorph::meta::{Period, Point, Snapshot, TimeContext, TimeElement};
use xmorph::testing::{annotations, documents, plain_documents, times, with_guards};
use xmorph::{Document, Format, Layout, ReadOptions, Source, Transformation, WriteOptions};

use crate::support::seeded;

/// The cells that are not blank, each with the last step of its column's name.
type Row = Vec<(String, String)>;

fn wrapped<M: Snapshot>(output: &Transformation<M>) -> String {
    let options = WriteOptions::default().layout(Layout::Compact).fragment();
    format!("<top>{}</top>", output.to_xml(&options).unwrap().trim_end())
}

fn own_text(element: Node<'_, '_>) -> String {
    element.children().filter(Node::is_text).filter_map(|child| child.text()).collect()
}

fn rows_of(element: Node<'_, '_>) -> Vec<Row> {
    let attributes = element.attributes().map(|one| (one.name().into(), one.value().into()));
    let own = attributes.chain([(element.tag_name().name().into(), own_text(element))]);
    let mut by_type = BTreeMap::<_, Vec<_>>::new();
    for child in element.children().filter(Node::is_element) {
        by_type.entry(child.tag_name().name()).or_default().extend(rows_of(child));
    }
    by_type.into_values().fold(vec![own.collect()], |rows: Vec<Row>, choices| {
        let with_each =
            |row: &Row| Vec::from_iter(choices.iter().map(|more| [&row[..], more].concat()));
        rows.iter().flat_map(with_each).collect()
    })
}

fn in_order(mut rows: Vec<Row>) -> Vec<Row> {
    for row in &mut rows {
        row.retain(|cell| !cell.1.trim().is_empty());
        row.sort();
    }
    rows.sort();
    rows
}

fn check_rows(output: &Transformation<TimeElement>) -> TestCaseResult {
    let table = output.to_table();
    prop_assume!(table.as_ref().is_ok_and(|table| table.len() < 3000));
    let (table, document) = (table?, output.to_document()?);
    let mut rows = vec![Row::new(); table.len()];
    for column in table.columns() {
        let step = column.name().rsplit(['.', '@']).next().unwrap();
        rows.iter_mut()
            .zip(column.cells())
            .for_each(|(row, cell)| row.push((step.into(), cell.into())));
    }
    let periods = table.periods().map_or(vec![Period::ALWAYS; table.len()], <[_]>::to_vec);
    let times: Vec<_> =
        document.elements().flat_map(|one| document.annotation(one).periods()).collect();
    for instant in Period::changes(times.into_iter().chain(&periods)) {
        let holds = |period: &Period| period.start() <= instant && instant < period.end();
        let holding = rows.iter().zip(&periods).filter(|row| holds(row.1)).map(|row| row.0.clone());
        let xml = wrapped(&document.snapshot(&Point::Instant(instant)).identity()?);
        let snapshot = roxmltree::Document::parse(&xml)?;
        let expected = snapshot.root_element().children().flat_map(rows_of).collect();
        prop_assert_eq!(in_order(holding.collect()), in_order(expected), "at {}: {}", instant, xml);
    }
    Ok(())
}

/// Checks an element against its JSON. `forms` has what each path has been so far.
fn check_element(
    element: Node<'_, '_>,
    json: &Value,
    (path, forms): (&str, &mut BTreeMap<String, bool>),
) -> TestCaseResult {
    let path = format!("{path}.{}", element.tag_name().name());
    prop_assert_eq!(*forms.entry(path.clone()).or_insert(json.is_string()), json.is_string());
    let mut members = match json {
        Value::Object(members) => members.clone(),
        text => [("#text".to_owned(), text.clone())].into_iter().collect(),
    };
    for attribute in element.attributes() {
        let found = members.remove(&format!("@{}", attribute.name()));
        prop_assert_eq!(found, Some(attribute.value().into()), "at {}", path);
    }
    if let Some(content) = members.remove("#content") {
        let content = content.as_array().unwrap();
        prop_assert_eq!(content.len(), element.children().count(), "at {}", path);
        for (child, item) in element.children().zip(content) {
            match child.is_text() {
                true => prop_assert_eq!(child.text(), item.as_str()),
                false => check_element(child, &item[child.tag_name().name()], (&path, forms))?,
            }
        }
    } else {
        let text = members.remove("#text").unwrap_or("".into());
        prop_assert_eq!(text.as_str().unwrap(), own_text(element), "at {}", path);
        let mut count = 0;
        for (name, value) in std::mem::take(&mut members) {
            let is_array = *forms.entry(format!("{path}[{name}]")).or_insert(value.is_array());
            prop_assert_eq!(is_array, value.is_array(), "{} at {}", name, path);
            let items = value.as_array().cloned().unwrap_or(vec![value]);
            let children =
                Vec::from_iter(element.children().filter(|one| one.has_tag_name(&*name)));
            prop_assert_eq!(children.len(), items.len(), "{} at {}", name, path);
            count += items.len();
            for (child, item) in children.into_iter().zip(&items) {
                check_element(child, item, (&path, forms))?;
            }
        }
        prop_assert_eq!(count, element.children().filter(Node::is_element).count(), "at {}", path);
    }
    prop_assert!(members.is_empty(), "{:?} is left at {}", members, path);
    Ok(())
}

fn check_json<M: Snapshot>(xml: &str, guard: &str, context: M::Context) -> TestCaseResult {
    let source = Source::from_reader("in.xml", xml.as_bytes(), &ReadOptions::default())?;
    let output = Document::<M>::read(source, context)?.transform(&guard.parse()?);
    prop_assume!(output.is_ok());
    let (output, mut json) = (output?, Vec::new());
    output.write_as(Format::Json, &mut json, &WriteOptions::default().layout(Layout::Pretty))?;
    let (xml, json) = (wrapped(&output), serde_json::from_slice::<Vec<Value>>(&json)?);
    let (expected, mut forms) = (roxmltree::Document::parse(&xml)?, BTreeMap::new());
    prop_assert_eq!(expected.root_element().children().count(), json.len());
    let mut pairs = expected.root_element().children().zip(&json);
    pairs.try_for_each(|(element, json)| check_element(element, json, ("", &mut forms)))
}

fn pair() -> TimeContext {
    TimeContext::default().attributes("from,to".parse().unwrap())
}

proptest! {
    #![proptest_config(seeded(250))]

    #[test]
    fn the_rows_at_each_instant_are_the_rows_of_that_snapshot(
        (xml, guard) in with_guards(documents(times(), Default::default())),
    ) {
        let output = xml.parse::<Document<TimeElement>>()?.transform(&guard.parse()?);
        prop_assume!(output.is_ok());
        check_rows(&output?)?;
    }

    #[test]
    fn json_says_what_plain_xml_says((xml, guard) in with_guards(plain_documents())) {
        check_json::<()>(&xml, &guard, ())?;
    }

    #[test]
    fn json_says_what_annotated_xml_says(
        (xml, guard) in with_guards(documents(annotations(), Default::default())),
    ) {
        check_json::<xmorph::meta::Annotations>(&xml, &guard, Default::default())?;
    }

    #[test]
    fn json_is_split_at_gaps_where_xml_is((xml, guard) in with_guards(documents(times(), pair()))) {
        check_json::<TimeElement>(&xml, &guard, pair())?;
    }
}
