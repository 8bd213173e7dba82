//! Which document a name in a query stands for.

use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;
use xmorph_core::{Error, ErrorKind, Result};
use xmorph_meta::option;

use crate::Input;
use crate::input::Origin;

/// One of the documents of a query.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Address {
    /// The context item.
    Input,
    File(PathBuf),
    /// One document of the store, by its number.
    #[cfg(feature = "store")]
    Stored(u32),
}

fn canonical(file: &Path) -> PathBuf {
    file.canonicalize().unwrap_or_else(|_| file.to_owned())
}

impl Address {
    /// A document of the store if one has this name, and otherwise a file.
    pub fn of(name: &str, input: &Input, folder: Option<&Path>) -> Result<Self> {
        #[cfg(feature = "store")]
        if let Some(store) = input.open_store()? {
            let mut named = store.documents().iter().filter(|entry| entry.name() == name);
            match (named.next(), named.next()) {
                (None, _) => {}
                (Some(only), None) => return Ok(Self::Stored(only.number())),
                _ => {
                    let cause =
                        format!("the store has several documents called `{name}` (FODC0002)");
                    return Err(Error::new(
                        ErrorKind::Usage,
                        cause,
                        "choose among them with /*[N]",
                    ));
                }
            }
        }
        let path = local_file(name)?;
        let beside_query = folder.map(|folder| folder.join(&path));
        let path = beside_query.filter(|file| !path.exists() && file.exists()).unwrap_or(path);
        Ok(match &input.origin {
            Origin::Files(files)
                if files.len() == 1 && canonical(&files[0]) == canonical(&path) =>
            {
                Self::Input
            }
            _ => Self::File(path),
        })
    }

    /// The same for every way to write it.
    pub fn canonical(&self) -> Self {
        if let Self::File(file) = self { Self::File(canonical(file)) } else { self.clone() }
    }

    /// Whether it is the input, or one of its files.
    pub fn is_part_of(&self, input: &Input) -> bool {
        match (self, &input.origin) {
            (Self::File(own), Origin::Files(all)) => {
                all.iter().any(|file| canonical(file) == canonical(own))
            }
            (Self::File(_), _) => false,
            _ => true,
        }
    }
}

/// The local file that a path or a `file:` address names. Nothing is ever fetched.
fn local_file(address: &str) -> Result<PathBuf> {
    let is_file = address.get(..6).is_some_and(|start| start.eq_ignore_ascii_case("file:/"));
    if !is_file && !address.contains("://") {
        return Ok(address.into());
    }
    let path = is_file.then(|| &address[5..]).and_then(|rest| match rest.strip_prefix("//") {
        Some(rest) => Some(rest.strip_prefix("localhost").unwrap_or(rest))
            .filter(|path| path.starts_with('/')),
        None => Some(rest),
    });
    let Some(path) = path.and_then(|path| percent_decode_str(path).decode_utf8().ok()) else {
        let cause = format!(
            "`{address}` is not a local file, and a query never uses the network (FODC0002)"
        );
        let remedy = format!(
            "say which file it stands for with {}",
            option(format!("doc '{address}=FILE'"))
        );
        return Err(Error::new(ErrorKind::Usage, cause, remedy));
    };
    // On Windows, the slash before a drive is not part of the path.
    let with_drive = path.strip_prefix('/').filter(|rest| Path::new(rest).is_absolute());
    Ok(with_drive.unwrap_or(&path).into())
}
