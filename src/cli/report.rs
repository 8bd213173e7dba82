//! Errors and notes on standard error.

use std::fmt::Display;
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::Error;
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

/// Nothing is shown unless the command is running.
static QUIET: AtomicBool = AtomicBool::new(true);

pub fn set_quiet(quiet: bool) {
    QUIET.store(quiet, Ordering::Relaxed);
}

pub fn is_quiet() -> bool {
    QUIET.load(Ordering::Relaxed)
}

pub fn notes(notes: impl IntoIterator<Item = impl Display>) {
    for note in notes.into_iter().filter(|_| !is_quiet()) {
        // There is nowhere left to report a failure of standard error.
        let _ = writeln!(std::io::stderr(), "note: {note}");
    }
}

/// Names the options in an error as flags.
pub fn with_flags(error: Error) -> Error {
    error.spell_options(|option| match option.value {
        Some(value) => format!("--{} {value}", option.name),
        None => format!("--{}", option.name),
    })
}

pub fn error(error: &Error) {
    let title = match error.location() {
        Some(location) => format!("{location}: {}", error.cause()),
        None => error.cause().to_owned(),
    };
    let mut group = Group::with_title(Level::ERROR.primary_title(title));
    if let Some(text) = error.text() {
        let marks = error.marks().iter().map(|mark| {
            let label = Some(mark.label.as_str()).filter(|label| !label.is_empty());
            AnnotationKind::Primary.span(mark.span.clone()).label(label)
        });
        group = group.element(Snippet::source(text).annotations(marks));
    } else if let Some(location) =
        error.location().filter(|at| !at.excerpt.concat().trim().is_empty())
    {
        let [before, after] = &location.excerpt;
        let place = before.len()..before.len() + after.chars().next().map_or(0, char::len_utf8);
        let snippet = Snippet::source(location.excerpt.concat()).line_start(location.line);
        group = group.element(snippet.annotation(AnnotationKind::Primary.span(place)));
    }
    if !error.remedy().is_empty() {
        group = group.element(Level::HELP.message(error.remedy()));
    }
    let _ = writeln!(anstream::stderr(), "{}", Renderer::styled().render(&[group]));
}
