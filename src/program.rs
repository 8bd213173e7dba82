//! Runs a command on some XML.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use xmorph_core::{Error, ErrorKind, Result};
use xmorph_meta::option;

/// A program that writes more than this, and than a hundred times its input, is stopped.
const MOST_OUTPUT: u64 = 1_000_000_000;

/// How much of the end of a program's own message is passed on.
const MESSAGE_BYTES: u64 = 4000;

/// A command to [`test`](crate::AnyDocument::test). It runs without a shell, and writes XML to its
/// standard output.
///
/// ```no_run
/// use xmorph::{AnyDocument, Options, Program, TestOptions};
///
/// let xslt = Program::new("xsltproc").args(["by-department.xsl", "{}"]);
/// let staff = AnyDocument::open("staff.xml", &Options::default().time("from,to"))?;
/// let report = staff.test(|xml| xslt.run(xml), &TestOptions::default())?;
/// assert!(report.counterexample.is_none());
/// # Ok::<(), xmorph::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Program {
    name: OsString,
    args: Vec<OsString>,
    time_limit: Duration,
}

impl Program {
    /// The program of this name or path, with no arguments and a time limit of a minute.
    pub fn new(name: impl Into<OsString>) -> Self {
        Self { name: name.into(), args: Vec::new(), time_limit: Duration::from_secs(60) }
    }

    /// Adds arguments. `{}` in one stands for a file that holds the input. If none has it, the input
    /// is on standard input.
    pub fn args(mut self, args: impl IntoIterator<Item = impl Into<OsString>>) -> Self {
        self.args.extend(args.into_iter().map(Into::into));
        self
    }

    /// Sets how long one run may take.
    pub fn time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit, ..self }
    }

    /// Runs it once, and gives what it wrote. If it fails, the error has its own message.
    pub fn run(&self, xml: &str) -> Result<Vec<u8>> {
        let name = self.name.display();
        let failed = |error: io::Error| Error::io(format!("keep the files of `{name}`"), &error);
        // Files and not pipes, so that nothing waits for a program that does not read or close them.
        let files = [tempfile::tempfile(), tempfile::tempfile()];
        let [mut output, mut message] = match files {
            [Ok(output), Ok(message)] => [output, message],
            [Err(error), _] | [_, Err(error)] => return Err(failed(error)),
        };
        let (mut command, _named_input) = self.command(xml).map_err(failed)?;
        command
            .stdout(output.try_clone().map_err(failed)?)
            .stderr(message.try_clone().map_err(failed)?);
        let mut child = command.spawn().map_err(|error| {
            let remedy = "give the program's name or path first, and each argument by itself; no shell is used";
            Error::new(ErrorKind::Io, format!("`{name}` cannot be run: {error}"), remedy)
        })?;

        let most = MOST_OUTPUT.max(100 * xml.len() as u64);
        let status = self.wait(&mut child, [&output, &message], most);
        if status.is_err() {
            let _ = child.kill().and_then(|()| child.wait());
        }
        let status = status?;
        if status.success() {
            return end_of(&mut output, u64::MAX).map_err(failed);
        }
        let said = end_of(&mut message, MESSAGE_BYTES).map_err(failed)?;
        let said = String::from_utf8_lossy(&said);
        let colon = if said.trim().is_empty() { "" } else { ", and said:\n" };
        let cause = format!("`{name}` failed ({status}){colon}{}", said.trim());
        Err(Error::new(
            ErrorKind::Input,
            cause,
            "mend the program, or check its arguments; {} stands for the input file",
        ))
    }

    /// The command with its input, and the file that must stay until it has run.
    fn command(&self, xml: &str) -> io::Result<(Command, Option<tempfile::TempPath>)> {
        let mut command = Command::new(&self.name);
        let names_file = |arg: &OsString| arg.to_str().is_some_and(|arg| arg.contains("{}"));
        if !self.args.iter().any(names_file) {
            let mut input = tempfile::tempfile()?;
            input.write_all(xml.as_bytes()).and_then(|()| input.rewind())?;
            command.args(&self.args).stdin(input);
            return Ok((command, None));
        }
        let mut input = tempfile::Builder::new().prefix("xmorph-").suffix(".xml").tempfile()?;
        input.write_all(xml.as_bytes())?;
        let path = input.into_temp_path();
        command.stdin(Stdio::null()).args(self.args.iter().map(|arg| match arg.to_str() {
            Some(arg) => arg.replace("{}", &path.to_string_lossy()).into(),
            None => arg.clone(),
        }));
        Ok((command, Some(path)))
    }

    fn wait(&self, child: &mut Child, files: [&File; 2], most: u64) -> Result<ExitStatus> {
        let (name, start) = (self.name.display(), Instant::now());
        let stopped = |why: String, remedy: String| {
            Err(Error::new(ErrorKind::Limit, format!("`{name}` was stopped {why}"), remedy))
        };
        loop {
            let status =
                child.try_wait().map_err(|error| Error::io(format!("wait for `{name}`"), &error));
            if let Some(status) = status? {
                return Ok(status);
            }
            if start.elapsed() > self.time_limit {
                let remedy = format!("if it needs longer, raise {}", option("timeout"));
                return stopped(format!("after {:?}", self.time_limit), remedy);
            }
            if files.iter().any(|file| file.metadata().is_ok_and(|file| file.len() > most)) {
                return stopped(
                    format!("after writing {most} bytes"),
                    "look for an endless loop in it".into(),
                );
            }
            // A quick program is seen to end at once, and a slow one is not asked often.
            std::thread::sleep(
                (start.elapsed() / 20).clamp(Duration::from_micros(200), Duration::from_millis(20)),
            );
        }
    }
}

/// The last bytes of a file.
fn end_of(file: &mut File, most: u64) -> io::Result<Vec<u8>> {
    let (mut bytes, length) = (Vec::new(), file.metadata()?.len());
    file.seek(io::SeekFrom::Start(length.saturating_sub(most)))?;
    file.take(length).read_to_end(&mut bytes).map(|_| bytes)
}
