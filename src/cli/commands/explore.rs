//! `xmorph explore`

use std::path::PathBuf;

use crate::Result;
use crate::cli::args::{GuardOptions, InputArgs};
use crate::cli::destination::Destination;
use crate::cli::explore::{Opening, Server, Session, examples};
use crate::cli::report;

/// The flags that `transform` does not have, or that the page decides, and whether each has a value.
const OWN_FLAGS: [(&str, bool); 3] = [("--port", true), ("--guard", true), ("--cast", false)];

/// Try guards in the browser, with timelines and sliders
#[derive(clap::Args)]
#[command(after_help = "Examples:
  xmorph explore
  xmorph explore --time from,to supplementalData.xml")]
pub struct Args {
    /// XML files, which become siblings. None means the built-in examples, and - standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// The port on 127.0.0.1 [default: any that is free]
    #[arg(long, help_heading = "Server")]
    port: Option<u16>,

    /// The guard that the page starts with
    #[arg(long, help_heading = "Guard")]
    guard: Option<String>,
    #[command(flatten)]
    guard_options: GuardOptions,
    #[command(flatten)]
    input: InputArgs,
}

impl Args {
    pub fn run(&self) -> Result<()> {
        let server = Server::bind(self.port.unwrap_or(0))?;
        let sessions = match self.files.is_empty() && self.input.store.is_none() {
            true => examples(self.guard.as_deref(), &self.guard_options)?,
            false => vec![self.session()?],
        };
        Destination::default().write_text(&format!("{}\n", server.address()))?;
        report::notes(["open that address in a browser; Ctrl-C stops the server"]);
        server.serve(sessions);
        Ok(())
    }

    fn session(&self) -> Result<Session> {
        let input = self.input.of(&self.files)?;
        let session = Session::new(self.opening(), input.load()?);
        if self.input.slice.slice().is_empty() {
            return Ok(session);
        }
        Ok(session.with_shape(input.on_note(|_| {}).load_shape()?.shape()))
    }

    fn opening(&self) -> Opening {
        let names = self.files.iter().chain(&self.input.store).map(|path| path.to_string_lossy());
        Opening {
            name: names.collect::<Vec<_>>().join(", "),
            guard: self.guard.as_deref().unwrap_or("MUTATE **").to_owned(),
            arguments: arguments_for_transform(),
            input: None,
            options: self.guard_options.clone(),
            limits: self.input.limits(),
        }
    }
}

/// This run's files and flags, as they were typed.
fn arguments_for_transform() -> Vec<String> {
    let typed = std::env::args_os().map(|argument| argument.to_string_lossy().into_owned());
    let (mut typed, mut kept) =
        (typed.skip(1).skip_while(|word| word != "explore").skip(1), vec![]);
    while let Some(word) = typed.next() {
        match OWN_FLAGS.iter().find(|(flag, _)| word.split('=').next() == Some(flag)) {
            Some((flag, true)) if word == *flag => drop(typed.next()),
            Some(_) => {}
            None => kept.push(word),
        }
    }
    kept
}
