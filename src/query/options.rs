//! What a query is given besides its input.

use std::collections::HashSet;
use std::path::PathBuf;

use xmorph_core::{Error, ErrorKind, Guard, Result};
use xmorph_meta::option;
use xmorph_query::Value;

use crate::Slice;

/// The guard, slice, variables and further documents of a query.
#[derive(Clone, Debug, Default)]
pub struct QueryOptions {
    pub(super) guard: Option<String>,
    pub(super) infers_guard: bool,
    is_cast: bool,
    namespaces: Vec<(String, String)>,
    pub(super) slice: Slice,
    pub(super) variables: Vec<(String, Value)>,
    pub(super) documents: Vec<(String, String)>,
    pub(super) opens_files: bool,
    pub(super) folder: Option<PathBuf>,
}

impl QueryOptions {
    /// Queries the input in the shape of this guard, without building it.
    pub fn guard(self, guard: impl Into<String>) -> Self {
        Self { guard: Some(guard.into()), ..self }
    }

    /// Derives that guard from the query's own paths, unless one is given.
    pub fn infer_guard(self, infers_guard: bool) -> Self {
        Self { infers_guard, ..self }
    }

    /// Allows every guard of the query to lose data and to add relationships.
    pub fn cast(self, is_cast: bool) -> Self {
        Self { is_cast, ..self }
    }

    /// Binds a prefix for the labels of every guard.
    pub fn namespace(mut self, prefix: impl Into<String>, uri: impl Into<String>) -> Self {
        self.namespaces.push((prefix.into(), uri.into()));
        self
    }

    /// Queries every document as seen from a slice.
    pub fn slice(self, slice: Slice) -> Self {
        Self { slice, ..self }
    }

    /// Gives `$name` a number, a boolean or a text. A text is untyped, and so is cast to the
    /// variable's type if it declares one.
    pub fn variable(mut self, name: impl Into<String>, value: impl Into<Value>) -> Self {
        self.variables.push((name.into(), value.into()));
        self
    }

    /// Makes `$name` and `doc("name")` a file, or a document of the input's store.
    pub fn document(mut self, name: impl Into<String>, file: impl Into<String>) -> Self {
        self.documents.push((name.into(), file.into()));
        self
    }

    /// Lets `doc()` read any local file. Otherwise it reads only the input and what is bound.
    pub fn open_files(self, opens_files: bool) -> Self {
        Self { opens_files, ..self }
    }

    /// Says where `doc()` looks for a file that is not in the working directory.
    pub fn folder(self, folder: impl Into<PathBuf>) -> Self {
        Self { folder: Some(folder.into()), ..self }
    }

    pub(super) fn apply(&self, guard: Guard) -> Guard {
        let bind = |guard: Guard, (prefix, uri): &(String, String)| guard.namespace(prefix, uri);
        let guard = self.namespaces.iter().fold(guard, bind);
        if self.is_cast { guard.cast() } else { guard }
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &String> {
        let variables = self.variables.iter().map(|pair| &pair.0);
        variables.chain(self.documents.iter().map(|pair| &pair.0))
    }

    pub(super) fn check(&self) -> Result<()> {
        let mut seen = HashSet::new();
        self.names().find(|name| !seen.insert(*name)).map_or(Ok(()), |name| {
            let remedy = format!("give each name one {} or {}", option("var"), option("doc"));
            Err(Error::new(ErrorKind::Usage, format!("`{name}` is bound twice"), remedy))
        })
    }
}
