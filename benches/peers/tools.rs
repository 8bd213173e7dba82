//! How xmorph and each peer are prepared and started.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::Result;

const PROGRAMS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/peers/programs");
const DEBIAN_SAXON_JAR: &str = "/usr/share/java/Saxon-HE.jar";
const SAXON_ADVICE: &str = "install Java and Saxon-HE (apt-get install default-jre-headless \
    libsaxonhe-java), point SAXON_JAR at the jar, or pass --skip-saxon";
const PYTHON_ADVICE: &str = "run `pip install '.[spark]' lxml`, point PYTHON at that interpreter, or \
    pass --skip-python";
const CPP_ADVICE: &str = "install g++ and pugixml (apt-get install g++ libpugixml-dev)";

/// A program that is ready to do one job.
pub enum Tool {
    Xmorph { guard: &'static str },
    Subcommand { arguments: Vec<String> },
    Saxon { jar: PathBuf, class: &'static str, arguments: Vec<String> },
    Cpp { executable: PathBuf },
    Python { interpreter: OsString, script: &'static str, arguments: [&'static str; 2] },
}

impl Tool {
    /// xmorph with these arguments, followed by the input and the output.
    pub fn subcommand(arguments: &[&str]) -> Self {
        Tool::Subcommand { arguments: arguments.iter().map(|&word| word.to_owned()).collect() }
    }

    pub fn saxon(stylesheet: &str) -> Result<Self> {
        Self::saxon_class("net.sf.saxon.Transform", vec![format!("-xsl:{PROGRAMS}/{stylesheet}")])
    }

    pub fn saxon_query(query: &str) -> Result<Self> {
        let arguments = vec![format!("-qs:{query}"), "!omit-xml-declaration=yes".to_owned()];
        Self::saxon_class("net.sf.saxon.Query", arguments)
    }

    fn saxon_class(class: &'static str, arguments: Vec<String>) -> Result<Self> {
        let jar = PathBuf::from(std::env::var_os("SAXON_JAR").unwrap_or(DEBIAN_SAXON_JAR.into()));
        run_or_advise(
            Command::new("java").arg("-cp").arg(&jar).arg("net.sf.saxon.Version"),
            SAXON_ADVICE,
        )?;
        Ok(Tool::Saxon { jar, class, arguments })
    }

    /// One of the jobs in `from_python.py`, with a guard.
    pub fn python(job: &'static str, guard: &'static str) -> Result<Self> {
        Self::script(("from_python.py", "import lxml, pyarrow, xmorph"), [job, guard])
    }

    /// Both sides of the comparison on Spark.
    pub fn spark(guard: &'static str) -> Result<Self> {
        Self::script(("on_spark.py", "import xmorph.spark"), ["group", guard])
    }

    fn script(
        (script, imports): (&'static str, &str),
        arguments: [&'static str; 2],
    ) -> Result<Self> {
        let interpreter = std::env::var_os("PYTHON").unwrap_or("python3".into());
        run_or_advise(Command::new(&interpreter).args(["-c", imports]), PYTHON_ADVICE)?;
        Ok(Tool::Python { interpreter, script, arguments })
    }

    pub fn compile_cpp(source: &str, scratch: &Path) -> Result<Self> {
        eprintln!("compiling {source}");
        let executable = scratch.join(source).with_extension(std::env::consts::EXE_EXTENSION);
        run_or_advise(
            Command::new("g++")
                .args(["-O3", "-march=native", "-std=c++17"])
                .arg(Path::new(PROGRAMS).join(source))
                .args(["-lpugixml", "-o"])
                .arg(&executable),
            CPP_ADVICE,
        )?;
        Ok(Tool::Cpp { executable })
    }

    pub fn name(&self) -> &'static str {
        match self {
            Tool::Xmorph { .. } | Tool::Subcommand { .. } => "xmorph",
            Tool::Saxon { .. } => "Saxon-HE",
            Tool::Cpp { .. } => "C++",
            Tool::Python { .. } => "Python",
        }
    }

    pub fn command(&self, input: &Path, output: &Path) -> Command {
        let mut command;
        match self {
            Tool::Xmorph { guard } => {
                command = Command::new(env!("CARGO_BIN_EXE_xmorph"));
                command.args(["transform", "--quiet", "--compact", "-o"]);
                command.arg(output).arg(guard).arg(input);
            }
            Tool::Subcommand { arguments } => {
                command = Command::new(env!("CARGO_BIN_EXE_xmorph"));
                command.args(arguments).arg(input).arg("-o").arg(output);
            }
            Tool::Saxon { jar, class, arguments } => {
                command = Command::new("java");
                // Java refuses a file with more than 64,000 entity references unless told otherwise.
                command
                    .args([
                        "-Djdk.xml.entityExpansionLimit=0",
                        "-XX:+UseParallelGC",
                        "-Xms2g",
                        "-Xmx8g",
                        "-cp",
                    ])
                    .arg(jar);
                command.arg(class);
                command
                    .args([format!("-s:{}", input.display()), format!("-o:{}", output.display())]);
                command.args(arguments);
            }
            Tool::Python { interpreter, script, arguments } => {
                command = Command::new(interpreter);
                command.arg(Path::new(PROGRAMS).join(script));
                command.args(arguments).arg(input).arg(output);
            }
            Tool::Cpp { executable } => {
                command = Command::new(executable);
                command.arg(input).arg(output);
            }
        }
        command
    }
}

/// Runs a preparatory command; if it fails, the error ends with `advice`.
pub fn run_or_advise(command: &mut Command, advice: &str) -> Result<()> {
    let reason = match command.output() {
        Ok(output) if output.status.success() => return Ok(()),
        Ok(output) => String::from_utf8_lossy(&output.stderr).trim_end().to_owned(),
        Err(error) => error.to_string(),
    };
    Err(format!("{command:?} failed:\n{reason}\nhelp: {advice}").into())
}
