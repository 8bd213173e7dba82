//! Does long work on a thread of its own, while the caller waits without the GIL and looks out for
//! Ctrl-C. Errors and panics come back as exceptions, and notes as warnings.

use std::cell::RefCell;
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use pyo3::exceptions::{PyException, PyKeyboardInterrupt};
use pyo3::prelude::*;
use xmorph::{Error, Interrupt};

const POLL: Duration = Duration::from_millis(50);
/// How long stopped work may take to clean up. After that it is left to end by itself.
const GRACE: Duration = Duration::from_secs(2);
const STACK_BYTES: usize = 8 << 20;

thread_local! {
    static LAST_PANIC: RefCell<String> = const { RefCell::new(String::new()) };
}

/// Keeps a panic's message for the exception, in place of printing it.
pub fn hide_panics() {
    std::panic::set_hook(Box::new(|panic| LAST_PANIC.set(panic.to_string())));
}

pub enum Failure {
    Ours(Error),
    /// Ours, because a function of the user's raised an exception.
    Caused(Error, PyErr),
    Python(PyErr),
    Panic(String),
}

pub type Outcome<T> = Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Ours(error)
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self::Python(error)
    }
}

impl Failure {
    fn raise(self, py: Python<'_>) -> PyErr {
        let made = py.import("xmorph._errors").and_then(|errors| match self {
            Self::Python(error) => Err(error),
            Self::Caused(error, cause) => {
                let error = Self::Ours(error).raise(py);
                error.set_cause(py, Some(cause));
                Err(error)
            }
            Self::Panic(message) => errors.call_method1("internal", (message,)),
            Self::Ours(error) => {
                let unknown = error.cause().starts_with(xmorph::cli::flags::UNKNOWN);
                let error = with_keywords(error);
                let io = error.io_kind().map(|kind| format!("{kind:?}"));
                errors.call_method1("of", (error.to_string(), to_json(&error), io, unknown))
            }
        });
        made.map_or_else(|error| error, PyErr::from_value)
    }
}

/// Names the options in an error as keyword arguments.
fn with_keywords(error: Error) -> Error {
    error.spell_options(|option| {
        let name = option.name.replace('-', "_");
        match option.value.map(|value| value.trim_matches(['"', '\''])) {
            Some(value) => format!("{name}=\"{value}\""),
            None => format!("`{name}`"),
        }
    })
}

pub fn to_json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).unwrap_or_default()
}

/// Returns an exception that must end the work, such as `KeyboardInterrupt`.
type Call = Box<dyn FnOnce(Python<'_>) -> PyResult<()> + Send>;

enum Message {
    Call(Call),
    Done,
}

/// What the work can ask of the thread that waits for it.
#[derive(Clone)]
pub struct Caller {
    sender: Sender<Message>,
    notes: Arc<Mutex<Vec<String>>>,
}

impl Caller {
    pub fn note(&self, notes: impl IntoIterator<Item = impl Display>) {
        let mut all = self.notes.lock().unwrap_or_else(PoisonError::into_inner);
        all.extend(notes.into_iter().map(|note| note.to_string()));
    }

    /// Runs Python code on the caller's thread, since a user's objects may belong to that.
    pub fn call<T: Send + 'static>(
        &self,
        code: impl FnOnce(Python<'_>) -> PyResult<T> + Send + 'static,
    ) -> PyResult<T> {
        let (sender, answer) = channel();
        let call: Call = Box::new(move |py| match code(py) {
            Err(error) if !error.is_instance_of::<PyException>(py) => Err(error),
            outcome => {
                let _ = sender.send(outcome);
                Ok(())
            }
        });
        let _ = self.sender.send(Message::Call(call));
        answer.recv().unwrap_or_else(|_| Err(PyKeyboardInterrupt::new_err(())))
    }
}

pub fn work<T: Send + 'static>(
    py: Python<'_>,
    job: impl FnOnce(&Caller) -> Outcome<T> + Send + 'static,
) -> PyResult<T> {
    let ((sender, mut messages), interrupt) = (channel(), Interrupt::default());
    let caller = Caller { sender, notes: Arc::default() };
    let (notes, stoppable) = (Arc::clone(&caller.notes), interrupt.clone());
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
        let outcome = catch_unwind(AssertUnwindSafe(|| stoppable.run(|| job(&caller))));
        let _ = caller.sender.send(Message::Done);
        outcome.unwrap_or_else(|_| Some(Err(Failure::Panic(LAST_PANIC.take()))))
    })?;
    if let Err(reason) = serve(py, &mut messages) {
        interrupt.stop();
        let deadline = Instant::now() + GRACE;
        let left = || deadline.saturating_duration_since(Instant::now());
        py.detach(move || while let Ok(Message::Call(_)) = messages.recv_timeout(left()) {});
        return Err(reason);
    }
    let outcome = py.detach(|| thread.join()).ok().flatten();
    let outcome = outcome.unwrap_or_else(|| Err(Failure::Panic("the work ended early".into())));
    let notes = std::mem::take(&mut *notes.lock().unwrap_or_else(PoisonError::into_inner));
    let warned = match notes.is_empty() {
        true => Ok(()),
        false => py.import("xmorph._errors")?.call_method1("warn", (notes,)).map(drop),
    };
    // Where warnings are errors, a note must not hide a failure.
    outcome.map_err(|failure| failure.raise(py)).and_then(|value| warned.map(|()| value))
}

/// Waits for the work, and runs what it asks for. An error is the reason to stop it.
fn serve(py: Python<'_>, messages: &mut Receiver<Message>) -> PyResult<()> {
    loop {
        let waiting = &mut *messages;
        match py.detach(move || waiting.recv_timeout(POLL)) {
            Ok(Message::Call(call)) => call(py)?,
            Ok(Message::Done) | Err(RecvTimeoutError::Disconnected) => return Ok(()),
            Err(RecvTimeoutError::Timeout) => {}
        }
        py.check_signals()?;
    }
}
