//! Finds the one document in a zip archive.

use std::io::{self, Read, Seek, Write};

use zip::ZipArchive;
use zip::result::{ZipError, ZipResult};

use crate::error::{Error, ErrorKind, Result};
use crate::support::words::excerpt;

/// Files with these endings look like XML, but usually only come with a document.
const COMPANIONS: [&str; 9] =
    [".dtd", ".ent", ".htm", ".html", ".rng", ".svg", ".xsd", ".xsl", ".xslt"];

/// How many members an error names.
const LISTED: usize = 5;

struct Member {
    index: usize,
    path: String,
}

impl Member {
    fn has_ending(&self, ending: &str) -> bool {
        self.path.to_ascii_lowercase().ends_with(ending)
    }

    fn is_companion(&self) -> bool {
        self.path.starts_with("META-INF/") || COMPANIONS.iter().any(|end| self.has_ending(end))
    }

    /// macOS keeps a file's extended attributes in a second member.
    fn is_file(&self) -> bool {
        let is_attributes = |step: &str| step == "__MACOSX" || step.starts_with("._");
        !self.path.ends_with(['/', '\\']) && !self.path.split('/').any(is_attributes)
    }
}

/// Writes the document in the archive `name`.
pub(super) fn document(name: &str, packed: impl Read + Seek, out: &mut dyn Write) -> Result<()> {
    let failed = |error| unreadable(name, error);
    let mut archive = ZipArchive::new(packed).map_err(failed)?;
    let members = xml_members(&mut archive).map_err(failed)?;
    let index = choose(name, &members)?.index;
    let copied = io::copy(&mut archive.by_index(index).map_err(failed)?, out);
    copied.map(drop).map_err(|error| error.downcast().unwrap_or_else(|error| failed(error.into())))
}

fn first_bytes(archive: &mut ZipArchive<impl Read + Seek>, index: usize) -> ZipResult<Vec<u8>> {
    let mut bytes = Vec::new();
    archive.by_index(index)?.take(1024).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// XML has too many endings to go by, so this goes by whether the first character is `<`.
fn xml_members(archive: &mut ZipArchive<impl Read + Seek>) -> ZipResult<Vec<Member>> {
    let is_mark_or_blank = |byte: &&u8| b"\0\xef\xbb\xbf\xfe\xff \t\r\n".contains(byte);
    let mut members = Vec::new();
    for index in 0..archive.len() {
        let member = Member { index, path: archive.by_index_raw(index)?.name()?.into_owned() };
        if member.is_file()
            && first_bytes(archive, index)?.iter().find(|b| !is_mark_or_blank(b)) == Some(&b'<')
        {
            members.push(member);
        }
    }
    Ok(members)
}

fn choose<'a>(name: &str, members: &'a [Member]) -> Result<&'a Member> {
    let mut documents: Vec<_> = members.iter().filter(|member| !member.is_companion()).collect();
    if documents.is_empty() {
        documents.extend(members);
    }
    // The other files of a KMZ are models and layers that its one KML file at the top refers to.
    let mut tops = members.iter().filter(|top| top.has_ending(".kml") && !top.path.contains('/'));
    let kml = tops.clone().find(|top| top.path == "doc.kml");
    let kml = kml.or_else(|| tops.next().filter(|_| name.to_ascii_lowercase().ends_with(".kmz")));
    match (kml, &documents[..]) {
        (Some(only), _) | (None, &[only]) => Ok(only),
        (None, []) => Err(Error::new(
            ErrorKind::Input,
            format!("the zip archive {name} holds no XML file"),
            format!("`unzip -l {name}` shows what it holds"),
        )),
        (None, several) => {
            let paths = several.iter().take(LISTED).map(|member| excerpt(&member.path, 80));
            let (count, paths) = (several.len(), paths.collect::<Vec<_>>().join(", "));
            let more = if count > LISTED { ", …" } else { "" };
            Err(Error::new(
                ErrorKind::Input,
                format!("the zip archive {name} holds {count} XML files: {paths}{more}"),
                format!("unpack it and name the files, or pipe one in with `unzip -p {name} FILE`"),
            ))
        }
    }
}

fn unreadable(name: &str, error: ZipError) -> Error {
    let (how, remedy) = match error {
        ZipError::UnsupportedArchive(_) | ZipError::CompressionMethodNotSupported(_) => {
            ("cannot be read", "unpack it with another program first")
        }
        _ => ("is damaged or cut short", "fetch the file again"),
    };
    let why = match error {
        ZipError::Io(error) => error.to_string(),
        other => other.to_string(),
    };
    Error::new(ErrorKind::Input, format!("the zip archive {name} {how}: {why}"), remedy)
}
