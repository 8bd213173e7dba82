//! Queries, with variables and results as Python has them.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use xmorph::cli::{flags, read_rules};
use xmorph::query::{Answer, Query, Value};
use xmorph::{Input, NodeKind, Options, Result};

use crate::node::Fragment;
use crate::work::{Caller, Outcome};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Request {
    text: String,
    variables: Vec<(String, Variable)>,
    documents: Vec<(String, String)>,
    guard: Option<String>,
    infer_guard: bool,
    rules: Option<PathBuf>,
    sequenced: bool,
    flags: Vec<String>,
}

/// A `bool` is an `int` in Python, so it is tried first.
#[derive(FromPyObject)]
enum Variable {
    Boolean(bool),
    Integer(i64),
    Double(f64),
    Text(String),
}

#[derive(IntoPyObject)]
pub enum Item {
    Boolean(bool),
    Integer(i64),
    Double(f64),
    Text(String),
    Element(Fragment),
}

pub fn run(input: &Input, request: &Request, caller: &Caller) -> Outcome<Vec<Item>> {
    let rules = request.rules.as_deref().map(read_rules).transpose()?;
    let query = rules.into_iter().fold(request.text.parse::<Query>()?, Query::rules);
    let mut options = flags::query(&request.flags)?.infer_guard(request.infer_guard);
    options = request.guard.iter().fold(options, |options, guard| options.guard(guard));
    for (name, variable) in &request.variables {
        let value = match variable {
            Variable::Boolean(truth) => Value::from(*truth),
            Variable::Integer(number) => Value::from(*number),
            Variable::Double(number) => Value::from(*number),
            Variable::Text(text) => Value::from(text),
        };
        options = options.variable(name, value);
    }
    for (name, file) in &request.documents {
        options = options.document(name, file);
    }
    let reading = fragment_options(input)?;
    if request.sequenced {
        let history = input.query_history(&query, &options)?;
        caller.note(history.notes);
        let reading = Arc::new(Options::default().time("result@from,to").over(&reading));
        let result = |line| Item::Element(Fragment::new(line, &reading));
        return Ok(history.items.into_iter().map(result).collect());
    }
    let (results, reading) = (input.query(&query, &options)?, Arc::new(reading));
    caller.note(&results.notes);
    Ok(results.items.iter().map(|answer| item(answer, &reading)).collect::<Result<_>>()?)
}

/// How to read an element of the input by itself.
fn fragment_options(input: &Input) -> Result<Options> {
    let shape = input.load_shape()?;
    let options = shape.options().clone().fragments(true).encoding("UTF-8");
    // By itself it might have only years, which would pass for integers.
    let has_dates = shape.time_context().is_some_and(|time| time.has_dates());
    Ok(if has_dates { options.over(&Options::default().time_format("date")) } else { options })
}

fn item(answer: &Answer, reading: &Arc<Options>) -> Result<Item> {
    let is_element = |xml: &str| match answer.node() {
        Some(node) => matches!(node.kind(), NodeKind::Element | NodeKind::Document),
        None => !xml.starts_with("<!") && !xml.starts_with("<?"),
    };
    if let Some(xml) = answer.is_markup().then(|| answer.text()).transpose()?
        && xml.contains('<')
        && is_element(&xml)
    {
        return Ok(Item::Element(Fragment::new(xml, reading)));
    }
    Ok(match answer.value() {
        Value::Boolean(truth) => Item::Boolean(truth),
        Value::Integer(number) => Item::Integer(number),
        Value::Double(number) => Item::Double(number),
        _ => Item::Text(answer.into()),
    })
}
