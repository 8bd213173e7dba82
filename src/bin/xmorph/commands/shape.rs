//! `xmorph shape`

use std::path::PathBuf;

use xmorph::{Hint, Result, Shape, TypeSummary};

use crate::args::InputArgs;
use crate::destination::Destination;
use crate::tree::{self, Row};

/// Draw a document's types as a tree, with counts, cardinalities and samples
#[derive(clap::Args)]
#[command(after_help = "Example:\n  xmorph shape company.xml")]
pub struct Args {
    /// XML files, which become siblings. None, or -, means standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    destination: Destination,
    /// Write JSON
    #[arg(long)]
    json: bool,
    /// Write the document's signature, as `transform --signature` reads it
    #[arg(long, conflicts_with = "json")]
    signature: bool,
    #[command(flatten)]
    input: InputArgs,
}

impl Args {
    pub fn run(&self) -> Result<()> {
        let document = self.input.of(&self.files)?.load_shape()?;
        if self.signature {
            return self.destination.write_text(&(document.signature() + "\n"));
        }
        let shape = document.shape();
        if self.json {
            self.destination.write_json(&shape)
        } else {
            self.destination.write_text(&draw(&shape))
        }
    }
}

fn draw(shape: &Shape) -> String {
    let mut namespaces: Vec<&str> = Vec::new();
    let rows = shape.types.iter().map(|ty| {
        namespaces.truncate(ty.depth);
        let usual = namespaces.last().copied().filter(|_| !ty.name.starts_with('@')).unwrap_or("");
        namespaces.push(&ty.namespace);
        row(ty, usual)
    });
    let drawing = tree::draw(&["type", "count", "per parent", "samples"], rows.collect(), "");
    let hints: String = shape.hints.iter().map(hint).collect();
    if hints.is_empty() { drawing } else { format!("{drawing}\n{hints}") }
}

/// A type's namespace is shown where it is not the `usual` one.
fn row(ty: &TypeSummary, usual: &str) -> Row {
    let name = match ty.namespace.as_str() {
        namespace if namespace == usual => ty.name.clone(),
        "http://www.w3.org/XML/1998/namespace" => ty.name.replacen('@', "@xml:", 1),
        namespace => format!("{} {{{}}}", ty.name, namespace.escape_debug()),
    };
    let samples: Vec<_> = ty.samples.iter().map(|sample| format!("\"{sample}\"")).collect();
    let cells =
        vec![ty.count.to_string(), tree::cardinality(ty.least, ty.most), samples.join(", ")];
    Row { depth: ty.depth, name, cells }
}

fn hint(hint: &Hint) -> String {
    let attributes: Vec<_> = hint.attributes.iter().map(|name| format!("@{name}")).collect();
    let verb = if attributes.len() == 1 { "looks" } else { "look" };
    let more = if hint.elements.len() > 4 { ", …" } else { "" };
    let handovers = if hint.hands_over { ", and each end is the next start" } else { "" };
    let elements = hint.elements[..hint.elements.len().min(4)].join(", ");
    format!(
        "{} on {elements}{more} {verb} like {}{handovers}: use {}\n",
        attributes.join(" and "),
        hint.kind,
        hint.flag
    )
}
