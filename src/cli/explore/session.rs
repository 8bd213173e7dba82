//! One open document, and the answers to the page's questions about it.

use std::cell::OnceCell;
use std::io::Write;

use serde::Deserialize;
use serde_json::{Value, json};

use super::panes::Panes;
use super::rows::{Folds, Pane, rows};
use crate::cli::args::GuardOptions;
use crate::cli::drawing::Scale;
use crate::cli::report;
use crate::meta::{Instant, Point, Probability};
use crate::{AnyDocument, Guard, Limits, Result, Shape, ViewNode, WriteOptions};

const MOST_STOPS: usize = 1000;

/// The state of the page. The server keeps none but a cache.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Question {
    pub document: usize,
    guard: String,
    /// The time slider, as an index of the document's stops.
    stop: Option<usize>,
    least_probability: f64,
    /// The key of the result's element whose sources are wanted.
    selected: Option<String>,
    source_folds: Folds,
    result_folds: Folds,
}

/// What is known of a document before it is read.
pub struct Opening {
    pub name: String,
    pub guard: String,
    /// The files and flags with which `transform` reads the same.
    pub arguments: Vec<String>,
    /// What `transform` needs on standard input.
    pub input: Option<&'static str>,
    pub options: GuardOptions,
    pub limits: Limits,
}

pub struct Session {
    opening: Opening,
    document: AnyDocument,
    shape: Shape,
    scale: Scale,
    stops: Vec<Instant>,
    /// The last guard and its view, which keeps the groups that it has made.
    last_result: Option<(String, Result<ViewNode>)>,
    /// What passes between that guard's stages, once an element has been selected.
    piped: OnceCell<Vec<ViewNode>>,
}

impl Session {
    pub fn new(opening: Opening, document: AnyDocument) -> Self {
        let scale = Scale::new(document.changes(document.elements()));
        let mut stops = scale.stops(MOST_STOPS);
        if !stops.is_empty() {
            stops.insert(0, Instant::BEGINNING);
        }
        let shape = document.shape();
        Self { opening, document, shape, scale, stops, last_result: None, piped: OnceCell::new() }
    }

    /// Shows a slice's own shape, since that of its document has samples of what is left out.
    pub fn with_shape(self, shape: Shape) -> Self {
        Self { shape, ..self }
    }

    fn guard(&self, question: &Question) -> Result<Guard> {
        self.opening.options.parse(&question.guard, &self.opening.limits)
    }

    fn result(&mut self, question: &Question) -> Result<ViewNode> {
        if let Some((_, view)) = self.last_result.as_ref().filter(|last| last.0 == question.guard) {
            return view.clone();
        }
        let transformation = self.guard(question).and_then(|guard| self.document.transform(&guard));
        let view =
            transformation.map(|transformation| transformation.view(&WriteOptions::default()));
        self.piped.take();
        self.last_result = Some((question.guard.clone(), view.clone()));
        view
    }

    fn points(&self, question: &Question) -> Vec<Point> {
        let instant = question.stop.and_then(|stop| self.stops.get(stop)).copied();
        let least = Some(question.least_probability).filter(|&least| least > 0.0);
        let least = least.and_then(Probability::new).map(Point::Probability);
        instant.map(Point::Instant).into_iter().chain(least).collect()
    }

    pub fn describe(&self) -> Value {
        let Self { opening, document, .. } = self;
        let stop = |&instant| {
            let label = document.time_context()?.spell(instant).unwrap_or_default();
            Some(json!({ "label": label, "place": self.scale.place(instant) }))
        };
        let is_unsure = |node| document.probability(node).is_some_and(|p| p < 1.0);
        json!({
            "name": opening.name,
            "guard": opening.guard,
            "arguments": opening.arguments,
            "cast": opening.options.cast,
            "input": opening.input,
            "shape": self.shape,
            "stops": self.stops.iter().filter_map(stop).collect::<Vec<_>>(),
            "hasProbability": document.elements().any(is_unsure),
        })
    }

    pub fn explain(&self, question: &Question) -> Result<Value> {
        Ok(json!({ "explanation": self.document.explain(&self.guard(question)?)? }))
    }

    pub fn rows(&mut self, question: &Question) -> Value {
        let result = self.result(question);
        let panes = Panes::new(&self.document, &self.scale, self.points(question));
        let selected = result.as_ref().ok().zip(question.selected.as_ref());
        let selected = selected.and_then(|(top, key)| panes.find(top, key));
        let piped = || {
            let views = self.guard(question).and_then(|guard| self.document.piped_views(&guard));
            views.unwrap_or_default()
        };
        let origins = |element| panes.origins(element, self.piped.get_or_init(piped));
        let (marked, has_more) = selected.map(origins).unwrap_or_default();
        let roots = self.document.roots();
        let result_rows = |top| rows(&panes, panes.children(top), &question.result_folds, &[]);
        json!({
            "source": rows(&panes, roots, &question.source_folds, &marked),
            "result": result.as_ref().ok().map(result_rows),
            "error": result.clone().err().map(report::with_flags),
            "hasMoreSources": has_more,
            "marked": marked.len(),
        })
    }

    pub fn write(&self, question: &Question, out: &mut dyn Write) -> Result<()> {
        let transformation = self.document.transform(&self.guard(question)?)?;
        transformation.write(out, &WriteOptions::default()).map(drop)
    }
}
