//! The inputs, which are cached. A company file is a flat list of employees, each with two names and a department.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tempfile::NamedTempFile;

use crate::samples;

const SEED: u64 = 1;
const FIRST_NAMES: usize = 1000;
const LAST_NAMES: usize = 5000;
const EMPLOYEES_PER_DEPARTMENT: u64 = 50;
const SYLLABLES: [&str; 20] = [
    "an", "be", "ca", "do", "el", "fi", "go", "ha", "in", "jo", "ka", "li", "mo", "nu", "or", "pe",
    "ri", "sa", "tu", "vi",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    Plain,
    /// Every element has a period and a probability, both within its parent's.
    Annotated,
}

impl Form {
    /// About how many employees fill a file of this size.
    pub fn employees_in(self, megabytes: u32) -> u64 {
        let per_megabyte = match self {
            Form::Plain => 8300,
            Form::Annotated => 3250,
        };
        per_megabyte * u64::from(megabytes)
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Departments {
    /// Each employee is in one of this many, at random.
    Count(u64),
    /// No two employees share one, which random draws would not ensure.
    AllDistinct,
}

impl Departments {
    pub fn normal(employees: u64) -> Self {
        Departments::Count((employees / EMPLOYEES_PER_DEPARTMENT).max(1))
    }
}

pub struct Input {
    pub path: PathBuf,
    pub bytes: u64,
}

#[derive(Clone, Copy, Debug)]
pub enum Data {
    Company(Form),
    Bibliography,
    Auction,
}

impl Data {
    pub fn cached_in(self, cache: &Path, megabytes: u32) -> io::Result<Input> {
        let write = match self {
            Self::Company(form) => {
                let employees = form.employees_in(megabytes);
                return Company { form, employees, departments: Departments::normal(employees) }
                    .cached_in(cache);
            }
            Self::Bibliography => samples::bibliography,
            Self::Auction => samples::auction,
        };
        let bytes = u64::from(megabytes) * 1_000_000;
        cached(cache, &format!("{self:?}-{megabytes}"), |out| {
            write(out, bytes, &mut Pcg64::seed_from_u64(SEED))
        })
    }
}

pub fn cached(
    cache: &Path,
    name: &str,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<Input> {
    // A change to a generator must not be hidden by files that it wrote earlier.
    let mut generators = DefaultHasher::new();
    (
        include_str!("data.rs"),
        include_str!("samples.rs"),
        include_str!("forms.rs"),
        include_str!("dated.rs"),
    )
        .hash(&mut generators);
    let path = cache.join(format!("{name}-{:x}.xml", generators.finish()).to_lowercase());
    if !path.exists() {
        eprintln!("generating {}", path.display());
        // Renamed once whole, so that an interrupted run cannot leave half a file to reuse.
        let mut out = BufWriter::new(NamedTempFile::new_in(cache)?);
        write(&mut out)?;
        out.into_inner()?.persist(&path)?.sync_all()?;
    }
    Ok(Input { bytes: path.metadata()?.len(), path })
}

pub struct Company {
    pub form: Form,
    pub employees: u64,
    pub departments: Departments,
}

impl Company {
    /// The company's file in `cache`, generated if it is not there yet.
    pub fn cached_in(&self, cache: &Path) -> io::Result<Input> {
        let departments = match self.departments {
            Departments::Count(count) => count.to_string(),
            Departments::AllDistinct => "distinct".to_owned(),
        };
        cached(cache, &format!("{:?}-{}-in-{departments}", self.form, self.employees), |out| {
            self.write(out)
        })
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let rng = &mut Pcg64::seed_from_u64(SEED);
        let first_names: Vec<String> = (0..FIRST_NAMES).map(|_| random_name(rng)).collect();
        let last_names: Vec<String> = (0..LAST_NAMES).map(|_| random_name(rng)).collect();
        let company = (self.form == Form::Annotated).then_some(Annotation::WIDEST);

        writeln!(out, "<company{}>", attributes(company))?;
        for id in 1..=self.employees {
            let employee = company.map(|parent| parent.random_within(rng));
            let department = match self.departments {
                Departments::Count(count) => rng.random_range(0..count),
                Departments::AllDistinct => id - 1,
            };
            write!(out, r#"<employee id="{id}"{}>"#, attributes(employee))?;
            for (tag, text) in [
                ("firstname", &first_names[rng.random_range(0..FIRST_NAMES)]),
                ("lastname", &last_names[rng.random_range(0..LAST_NAMES)]),
                ("department", &format!("D{department}")),
            ] {
                let child = employee.map(|parent| parent.random_within(rng));
                write!(out, "<{tag}{}>{text}</{tag}>", attributes(child))?;
            }
            writeln!(out, "</employee>")?;
        }
        writeln!(out, "</company>")
    }
}

pub fn random_name(rng: &mut Pcg64) -> String {
    let mut name: String = (0..rng.random_range(2..=4))
        .map(|_| SYLLABLES[rng.random_range(0..SYLLABLES.len())])
        .collect();
    name[..1].make_ascii_uppercase();
    name
}

#[derive(Clone, Copy)]
struct Annotation {
    start: u32,
    end: u32,
    percent: u32,
}

impl Annotation {
    const WIDEST: Self = Annotation { start: 1, end: 1000, percent: 99 };

    fn random_within(self, rng: &mut Pcg64) -> Self {
        let one = rng.random_range(self.start..=self.end);
        let other = rng.random_range(self.start..=self.end);
        let percent = rng.random_range(self.percent.div_ceil(2)..=self.percent);
        Annotation { start: one.min(other), end: one.max(other), percent }
    }
}

fn attributes(annotation: Option<Annotation>) -> String {
    annotation.map_or_else(String::new, |Annotation { start, end, percent }| {
        format!(r#" TimeElement="[{start}, {end}]" Probabilistic="0.{percent:02}""#)
    })
}
