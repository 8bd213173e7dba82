//! Profiles: the options that a format needs, under one name.

mod file;

use std::path::Path;

use xmorph_core::{Error, ErrorKind, Result};

use crate::Options;

macro_rules! files {
    ($($name:literal)*) => {
        &[$(($name, include_str!(concat!("../../profiles/", $name, ".toml")))),*]
    };
}

/// Each name with its file. Where a document uses the namespaces of several, the first wins, so a
/// vocabulary that others embed comes after them.
const BUILT_IN: &[(&str, &str)] = files!(
    "aixm" "alto" "c-cda" "cldr" "eac-cpf" "ead" "fhir" "gexf" "gpx" "kml" "mediawiki" "netex" "osm"
    "page" "tei" "xbrl" "xmltv" "gml"
);

/// Namespaces that any document may use, and that say nothing of its format.
const NEUTRAL: [&str; 4] = [
    "",
    "http://www.w3.org/XML/1998/namespace",
    "http://www.w3.org/2001/XMLSchema-instance",
    "http://www.w3.org/1999/xlink",
];

/// The [`Options`] that a format needs, and how to recognise the format. It is read from a small
/// TOML file, and those of well-known formats are built in.
///
/// ```
/// use xmorph::{AnyDocument, Profile};
///
/// let xml = "<Placemark><TimeSpan><begin>2001</begin><end>2003-05</end></TimeSpan></Placemark>";
/// let map = AnyDocument::parse(xml, Profile::named("kml")?.options())?;
/// let place = map.roots().next().unwrap();
/// assert_eq!(map.valid_time(place).unwrap().to_string(), "[2001, 2003-05]");
/// # Ok::<(), xmorph::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Profile {
    name: String,
    text: String,
    description: String,
    roots: Vec<String>,
    namespaces: Vec<String>,
    options: Options,
}

impl Profile {
    /// The profiles that come with xmorph.
    pub fn built_in() -> impl Iterator<Item = Self> {
        BUILT_IN.iter().filter_map(|(name, text)| Self::parse(name, text).ok())
    }

    /// The built-in profile with this name, in any case.
    pub fn named(name: &str) -> Result<Self> {
        let wanted = name.to_lowercase();
        if let Some((name, text)) = BUILT_IN.iter().find(|known| known.0 == wanted) {
            return Self::parse(name, text);
        }
        let mut names: Vec<_> = BUILT_IN.iter().map(|known| known.0).collect();
        names.sort_unstable();
        let remedy = match nearest(&wanted, &names) {
            Some(near) => format!("try `{near}`"),
            None => format!("give the path of a file, or one of {}", names.join(", ")),
        };
        Err(Error::new(ErrorKind::Usage, format!("there is no profile `{name}`"), remedy))
    }

    /// The built-in profile with this name, or else the one in the file at this path.
    pub fn find(name_or_path: impl AsRef<Path>) -> Result<Self> {
        let path = name_or_path.as_ref();
        let name = path.to_string_lossy();
        let is_path = || name.contains(['/', '\\', '.']) || path.is_file();
        Self::named(&name)
            .or_else(|unknown| if is_path() { Self::open(path) } else { Err(unknown) })
    }

    /// The built-in profile for a document whose root has this local name, and which uses these
    /// namespaces. A root counts only beside a namespace of its format, or where there is none.
    ///
    /// ```
    /// use xmorph::Profile;
    ///
    /// assert_eq!(Profile::recognising("kml", &[]).unwrap().name(), "kml");
    /// assert_eq!(Profile::recognising("kml", &["urn:example:other"]), None);
    /// ```
    pub fn recognising(root_local_name: &str, namespaces: &[&str]) -> Option<Self> {
        let is_bare = namespaces.iter().all(|namespace| NEUTRAL.contains(namespace));
        let has_root = |profile: &Self| profile.roots.iter().any(|root| root == root_local_name);
        let is_used = |profile: &Self| namespaces.iter().any(|used| profile.has_namespace(used));
        Self::built_in()
            .filter(|profile| is_used(profile) || (is_bare && has_root(profile)))
            .min_by_key(|profile| !has_root(profile))
    }

    fn has_namespace(&self, used: &str) -> bool {
        self.namespaces.iter().any(|own| match own.strip_suffix('*') {
            Some(start) => used.starts_with(start),
            None => used == own,
        })
    }

    /// Its name, or the path of its file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// One line on what it reads. It may be empty.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// Its file, with the comments that say what it leaves out.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The options that it stands for.
    pub fn options(&self) -> &Options {
        &self.options
    }
}

/// The name that is a slip or two away, or that the other is a part of.
fn nearest<'a>(wanted: &str, names: &[&'a str]) -> Option<&'a str> {
    let scored = names.iter().filter_map(|&name| {
        let edits = strsim::osa_distance(wanted, name);
        let is_part = wanted.len() > 2 && (name.contains(wanted) || wanted.contains(name));
        (is_part || edits <= (wanted.len() / 3).clamp(1, 2)).then_some((edits, name))
    });
    scored.min().map(|found| found.1)
}
