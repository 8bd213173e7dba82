//! `xmorph shape`

use std::path::PathBuf;

use crate::cli::args::InputArgs;
use crate::cli::destination::Destination;
use crate::cli::large::Opened;
use crate::cli::tree::{self, Row};
use crate::{Hint, Result, Shape, TypeSummary};

/// Draw a document's types as a tree, with counts, cardinalities and samples, and suggest flags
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
    /// Show only so many levels below the root, or below what --find finds
    #[arg(long, value_name = "N", conflicts_with = "signature")]
    depth: Option<usize>,
    /// Show only the types with this in their name, and their ancestors
    #[arg(long, value_name = "NAME", conflicts_with = "signature")]
    find: Option<String>,
    #[command(flatten)]
    input: InputArgs,
}

impl Args {
    pub fn run(&self) -> Result<()> {
        let document = Opened::new(&self.input, &self.files)?.shape()?;
        if self.signature {
            return self.destination.write_text(&(document.signature() + "\n"));
        }
        let shape = part_of_shape(document.shape(), self.find.as_deref(), self.depth)?;
        if self.json {
            self.destination.write_json(&shape)
        } else {
            self.destination.write_text(&draw(&shape))
        }
    }
}

/// What `--find` and `--depth` leave of a shape.
pub fn part_of_shape(shape: Shape, find: Option<&str>, depth: Option<usize>) -> Result<Shape> {
    match (find, depth) {
        (Some(name), below) => shape.find(name, below.unwrap_or(0)),
        (None, Some(depth)) => Ok(shape.to_depth(depth)),
        (None, None) => Ok(shape),
    }
}

/// The types as a tree, and the hints.
pub fn draw(shape: &Shape) -> String {
    let mut namespaces: Vec<&str> = Vec::new();
    let rows = shape.types.iter().map(|ty| {
        namespaces.truncate(ty.depth);
        let usual = namespaces.last().copied().filter(|_| !ty.name.starts_with('@')).unwrap_or("");
        namespaces.push(&ty.namespace);
        row(ty, usual)
    });
    let mut drawing = tree::draw(&["type", "count", "per parent", "samples"], rows.collect(), "");
    match shape.left_out {
        0 => {}
        1 => drawing += "(1 type is left out)\n",
        count => drawing += &format!("({count} types are left out)\n"),
    }
    let mut advice: String = shape.hints.iter().map(hint).collect();
    match (&shape.profile, &shape.flags) {
        (Some(_), Some(flags)) => advice += &format!("this is a known format: use {flags}\n"),
        (_, Some(flags)) if shape.hints.len() > 1 => {
            advice += &format!("all that can be read together: use {flags}\n");
        }
        _ => {}
    }
    if advice.is_empty() { drawing } else { format!("{drawing}\n{advice}") }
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
    let place = |name: &String| if name.contains('/') { name.clone() } else { format!("@{name}") };
    let attributes: Vec<_> = hint.attributes.iter().map(place).collect();
    let verb = if attributes.len() == 1 { "looks" } else { "look" };
    let more = if hint.elements.len() > 4 { ", …" } else { "" };
    let remarks: String = hint.remarks.iter().map(|remark| format!(", and {remark}")).collect();
    let elements = hint.elements[..hint.elements.len().min(4)].join(", ");
    format!(
        "{} on {elements}{more} {verb} like {}{remarks}: use {}\n",
        attributes.join(" and "),
        hint.kind,
        hint.flag
    )
}
