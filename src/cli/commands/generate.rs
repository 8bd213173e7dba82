//! `xmorph generate`

use std::io::Write;
use std::path::{Path, PathBuf};

use super::annotate::{ModeArg, ValueArgs};
use crate::cli::args::size;
use crate::cli::args::source::{self, SourceArgs};
use crate::cli::destination::Destination;
use crate::cli::progress;
use crate::generators::{
    Amount, Annotator, Bibliography, BibliographyShape, Company, Groups, Like,
};
use crate::{Document, Error, ErrorKind, OnInvalid, Result};

type Writer = Box<dyn FnOnce(&mut dyn Write) -> Result<()>>;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    /// Employees with names and departments
    Company,
    /// Books, authors and publishers
    Bibliography,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum ShapeArg {
    #[value(name = "by-book")]
    Book,
    #[value(name = "by-author")]
    Author,
    #[value(name = "by-publisher")]
    Publisher,
}

#[derive(clap::Subcommand)]
enum FromFile {
    Twin(Box<super::twin::Args>),
}

/// Make up a document of any size, with or without annotations
#[derive(clap::Args)]
#[command(
    args_conflicts_with_subcommands = true,
    subcommand_negates_reqs = true,
    disable_help_subcommand = true,
    mut_group("ValueArgs", |group| group.requires("annotate")),
    mut_arg("encoding", |flag| flag.conflicts_with("kind")),
    mut_arg("dtd", |flag| flag.conflicts_with("kind")),
    after_help = "Examples:
  xmorph generate twin private.xml --time from,to --size 1GB -o twin.xml
  xmorph generate company --employees 1000 --seed 1 --annotate random-bounded
  xmorph generate bibliography --shape by-author --size 1GB -o books.xml
  xmorph generate --like private.xml"
)]
pub struct Args {
    #[command(subcommand)]
    from_file: Option<FromFile>,
    /// What to make
    #[arg(value_enum, required_unless_present = "like")]
    kind: Option<Kind>,
    /// Use this file's types, namespaces and cardinalities, and none of its values
    #[arg(long, value_name = "FILE", help_heading = "Document")]
    #[arg(conflicts_with_all = ["kind", "employees", "books", "shape", "group_size", "skew"])]
    like: Option<PathBuf>,
    /// The same seed gives the same bytes
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Document")]
    seed: u64,
    /// What stands at the top of a bibliography [default: by-book]
    #[arg(long, value_enum, help_heading = "Document")]
    shape: Option<ShapeArg>,

    /// The number of employees in a company [default: 100]
    #[arg(long, value_name = "N", help_heading = "Amount")]
    employees: Option<u64>,
    /// The number of books in a bibliography [default: 100]
    #[arg(long, value_name = "N", help_heading = "Amount")]
    books: Option<u64>,
    /// About how much to write, such as 1GB
    #[arg(long, value_parser = size::parse, help_heading = "Amount")]
    #[arg(conflicts_with_all = ["employees", "books"])]
    size: Option<u64>,
    /// The mean number of employees in a department or books by an author [default: 50 or 5]
    #[arg(long, value_name = "N", help_heading = "Amount")]
    group_size: Option<u64>,
    /// How uneven the groups are, from 0 to 10. At 1, a hundredth of them has a tenth of the
    /// members [default: 0]
    #[arg(long, value_name = "X", help_heading = "Amount")]
    skew: Option<f64>,

    /// Add time and probability
    #[arg(long, value_enum, value_name = "MODE", help_heading = "Annotations")]
    annotate: Option<ModeArg>,
    #[command(flatten)]
    values: ValueArgs,
    #[command(flatten)]
    reading: SourceArgs,
    #[command(flatten)]
    destination: Destination,
}

impl Args {
    pub fn run(&self) -> Result<()> {
        if let Some(FromFile::Twin(twin)) = &self.from_file {
            return twin.run();
        }
        progress::write(&self.destination, self.size, self.writer()?)
    }

    /// Checks the flags, and returns what writes the document.
    pub fn writer(&self) -> Result<Writer> {
        let annotator = self.annotate.map(|mode| self.values.annotator(mode, self.seed));
        let annotator: Option<Annotator> = annotator.transpose()?;
        Ok(match (&self.like, self.kind) {
            (Some(file), _) => {
                let like = self.like(file)?;
                Box::new(move |out| like.write(out, annotator.as_ref()))
            }
            (None, Some(Kind::Bibliography)) => {
                let bibliography = self.bibliography()?;
                Box::new(move |out| bibliography.write(out, annotator.as_ref()))
            }
            (None, _) => {
                let company = self.company()?;
                Box::new(move |out| company.write(out, annotator.as_ref()))
            }
        })
    }

    fn company(&self) -> Result<Company> {
        if self.books.is_some() || self.shape.is_some() {
            let cause = "--books and --shape are for a bibliography";
            return Err(Error::new(ErrorKind::Usage, cause, "size a company with --employees"));
        }
        let groups = self.groups(Company::GROUP_SIZE)?;
        Ok(Company::new(self.amount(self.employees), self.seed).groups(groups))
    }

    fn bibliography(&self) -> Result<Bibliography> {
        if self.employees.is_some() {
            let cause = "--employees is for a company";
            return Err(Error::new(ErrorKind::Usage, cause, "size a bibliography with --books"));
        }
        let shape = match self.shape {
            None | Some(ShapeArg::Book) => BibliographyShape::ByBook,
            Some(ShapeArg::Author) => BibliographyShape::ByAuthor,
            Some(ShapeArg::Publisher) => BibliographyShape::ByPublisher,
        };
        let groups = self.groups(Bibliography::GROUP_SIZE)?;
        Ok(Bibliography::new(self.amount(self.books), self.seed).shape(shape).groups(groups))
    }

    fn like(&self, file: &Path) -> Result<Like> {
        // Read as data, the default annotations would be filled with words that are no annotations.
        let options = self.reading.read_options().on_invalid(OnInvalid::Ignore);
        let model: Document =
            Document::read(source::open(&[file.into()], &options)?, <_>::default())?;
        self.size.into_iter().try_fold(Like::new(&model.shape(), self.seed), Like::size)
    }

    fn amount(&self, records: Option<u64>) -> Amount {
        self.size.map_or(Amount::Records(records.unwrap_or(100)), Amount::Bytes)
    }

    fn groups(&self, usual_size: u64) -> Result<Groups> {
        Groups::new(self.group_size.unwrap_or(usual_size), self.skew.unwrap_or(0.0))
    }
}
