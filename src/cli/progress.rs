//! Bars for the bytes read and written, on a terminal.

use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::Result;
use crate::cli::destination::Destination;
use crate::cli::report;

/// A smaller input is done before a bar could be seen.
const LONG_FROM: u64 = 200_000_000;

static IS_LONG: AtomicBool = AtomicBool::new(false);

/// Whether a long input has been read.
pub fn is_long() -> bool {
    IS_LONG.load(Ordering::Relaxed)
}

/// A callback that shows how much of a long input has been read.
pub fn reading() -> impl Fn(u64, u64) + Send + Sync {
    let shown = Mutex::new(None);
    move |done, total| {
        if total >= LONG_FROM && !report::is_quiet() {
            IS_LONG.store(true, Ordering::Relaxed);
            let mut shown = shown.lock().unwrap_or_else(PoisonError::into_inner);
            shown.get_or_insert_with(|| bar("reading", Some(total))).set_position(done);
            // A bar clears itself when it is dropped, and the next document gets a new one.
            shown.take_if(|_| done >= total);
        }
    }
}

/// A callback that shows a pass over some `things`, and how long it has left.
pub fn passes(things: &'static str) -> crate::parts::Progress {
    let shown = Mutex::new(None);
    std::sync::Arc::new(move |pass, done, total| {
        let mut shown = shown.lock().unwrap_or_else(PoisonError::into_inner);
        if done >= total || report::is_quiet() {
            return *shown = None;
        }
        let new = || {
            let style = ProgressStyle::with_template(&format!(
                "{{msg}} {{wide_bar}} {{pos}} of {{len}} {things}, {{eta}} left"
            ));
            let bar = ProgressBar::new(total).with_style(style.expect("the template is valid"));
            bar.with_message(pass).with_finish(ProgressFinish::AndClear)
        };
        shown.get_or_insert_with(new).set_position(done);
    })
}

/// Like [`Destination::write`], with a bar if the size is `expected` and a count otherwise.
pub fn write<T>(
    destination: &Destination,
    expected: Option<u64>,
    write: impl FnOnce(&mut dyn Write) -> Result<T>,
) -> Result<T> {
    // The bar would garble output on the same screen. indicatif itself draws only on a terminal.
    if report::is_quiet() || destination.is_terminal() {
        return destination.write(write);
    }
    let bar = bar("writing", expected);
    destination.write(|out| write(&mut bar.wrap_write(out)))
}

/// A bar for the inputs that a program has passed.
pub fn testing(inputs: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("testing {spinner} {wide_bar} {pos} of {len} inputs");
    let bar = if report::is_quiet() { ProgressBar::hidden() } else { ProgressBar::new(inputs) };
    bar.with_style(style.expect("the template is valid")).with_finish(ProgressFinish::AndClear)
}

fn bar(action: &'static str, expected: Option<u64>) -> ProgressBar {
    let (bar, template) = match expected {
        Some(bytes) => (
            ProgressBar::new(bytes),
            "{msg} {wide_bar} {decimal_bytes} of {decimal_total_bytes}, {eta} left",
        ),
        None => (ProgressBar::no_length(), "{msg} {spinner} {decimal_bytes} in {elapsed}"),
    };
    let style = ProgressStyle::with_template(template).expect("the templates are valid");
    bar.with_style(style).with_message(action).with_finish(ProgressFinish::AndClear)
}
