//! The documents that the page opens when it is given none.

use super::Opening;
use super::session::Session;
use crate::cli::args::GuardOptions;
use crate::{AnyDocument, Limits, Options, ReadOptions, Result, Source};

macro_rules! example {
    ($file:literal, $guard:literal) => {
        ($file, include_str!(concat!("../../../examples/", $file)), $guard)
    };
}

const EXAMPLES: [(&str, &str, &str); 4] = [
    example!("company.xml", "MUTATE (GROUP department) [ employee ]"),
    example!("staff.xml", "MUTATE (GROUP department) [ employee ]"),
    example!("sightings.xml", "MUTATE (GROUP sighting)"),
    example!("library.xml", "CAST MORPH (GROUP author) [ title [ ** ] year ]"),
];

/// `first_guard` takes the place of the first example's own.
pub fn examples(mut first_guard: Option<&str>, options: &GuardOptions) -> Result<Vec<Session>> {
    let open = |(name, xml, guard): (&str, &'static str, &str)| {
        let opening = Opening {
            name: name.to_owned(),
            guard: first_guard.take().unwrap_or(guard).to_owned(),
            arguments: Vec::new(),
            input: Some(xml),
            options: options.clone(),
            limits: Limits::default(),
        };
        let source = Source::from_reader(name, xml.as_bytes(), &ReadOptions::default())?;
        Ok(Session::new(opening, AnyDocument::read(source, &Options::default())?))
    };
    EXAMPLES.into_iter().map(open).collect()
}
