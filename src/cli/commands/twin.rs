//! `xmorph generate twin`

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::cli::args::{InputArgs, WithEach, size};
use crate::cli::destination::Destination;
use crate::cli::{progress, report};
use crate::generators::{Twin, TwinModel};
use crate::meta::Meta;
use crate::{AnyDocument, Error, ErrorKind, Result};

/// Imitate a file: its order, kinds of values, keys, references and annotations
#[derive(clap::Args)]
#[command(after_help = "Examples:
  xmorph generate twin staff.xml --time from,to --size 1GB -o twin.xml
  xmorph generate twin map.kml --profile kml --keep altitudeMode --save-model map.json -o twin.kml
  xmorph generate twin --model map.json --seed 2

A twin has none of the file's words, but it has its element and attribute names, its counts and its
ranges of numbers and times. Neither a twin nor a model is any guarantee of privacy.")]
pub struct Args {
    /// The file to learn from, or a model that was saved [default: standard input]
    file: Option<PathBuf>,

    /// About how much to write, such as 1GB [default: as many elements as the file has]
    #[arg(long, value_parser = size::parse, help_heading = "Twin")]
    size: Option<u64>,
    /// The same seed gives the same bytes
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Twin")]
    seed: u64,
    /// Keep the real values of the types that this label names. It may be repeated
    #[arg(long, value_name = "LABEL", help_heading = "Twin")]
    keep: Vec<String>,
    /// Also write what was learned to this file, as JSON
    #[arg(long, value_name = "FILE", help_heading = "Twin")]
    save_model: Option<PathBuf>,
    /// Make the twin from a saved model alone
    #[arg(long, value_name = "FILE", conflicts_with_all = ["file", "store"], help_heading = "Twin")]
    model: Option<PathBuf>,

    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    input: InputArgs,
}

impl Args {
    pub fn run(&self) -> Result<()> {
        let saved = self.model.as_deref().or(self.file.as_deref().filter(|path| is_json(path)));
        let model = saved.map_or_else(|| self.learn(), |path| self.load(path))?;
        if let Some(path) = &self.save_model {
            Destination::file(path).write_text(&(model.to_json() + "\n"))?;
        }
        let twin = Twin::new(&model, self.seed).with_each(self.size, Twin::size);
        progress::write(&self.destination, self.size, |out| twin.write(out))
    }

    fn learn(&self) -> Result<TwinModel> {
        let keep: Vec<_> = self.keep.iter().map(String::as_str).collect();
        let document = self.input.of(self.file.as_slice())?.load()?;
        report::notes(unread_periods(&document));
        document.twin_model(&keep)
    }

    fn load(&self, path: &Path) -> Result<TwinModel> {
        let name = path.display().to_string();
        if !self.keep.is_empty() {
            let cause = format!("--keep needs the real values, and {name} is a model");
            return Err(Error::new(ErrorKind::Usage, cause, "give --keep when you save the model"));
        }
        let json = std::fs::read_to_string(path)
            .map_err(|error| Error::io(format!("read {name}"), &error))?;
        TwinModel::from_json(&name, &json)
    }
}

/// Says which flags would keep a twin's starts before its ends, if the user gave none.
fn unread_periods(document: &AnyDocument) -> Option<String> {
    let is_dated = |node| document.valid_time(node).is_some_and(|time| time != Meta::always());
    (!document.elements().any(is_dated)).then_some(())?;
    let shape = document.shape();
    let pair = shape.hints.iter().find(|hint| hint.kind == "time" && hint.attributes.len() == 2);
    let flags = shape
        .profile
        .map(|name| format!("--profile {name}"))
        .or(pair.map(|hint| hint.flag.clone()))?;
    Some(format!(
        "no time was read, so dates are drawn one by one, and an end may come before its start; to imitate periods, add {flags}"
    ))
}

/// A pipe is not looked at, since that would take its first bytes.
fn is_json(path: &Path) -> bool {
    let mut start = Vec::new();
    path.is_file()
        && File::open(path).and_then(|file| file.take(64).read_to_end(&mut start)).is_ok()
        && start.iter().find(|byte| byte.is_ascii_graphic()) == Some(&b'{')
}
