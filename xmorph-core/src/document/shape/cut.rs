//! Cuts a large shape down to the types that its reader asks for.

use super::Shape;
use super::names::nearest;
use crate::error::{Error, ErrorKind, Result};
use crate::xml::chars::split_name;

impl Shape {
    /// Only the types at most so many levels below a root. The hints are still those of the whole.
    ///
    /// ```
    /// let document: xmorph_core::Document<()> = "<r><a><b/></a><c/></r>".parse()?;
    /// let top = document.shape().to_depth(1);
    /// assert_eq!((top.types.len(), top.left_out), (3, 1));
    /// # Ok::<(), xmorph_core::Error>(())
    /// ```
    #[must_use]
    pub fn to_depth(self, depth: usize) -> Self {
        let kept = self.types.iter().map(|ty| ty.depth <= depth).collect();
        self.keeping(kept)
    }

    /// Only the types whose names contain `name`, in any case, with their ancestors and what is at
    /// most `below` levels under them. If there are none, the error has the nearest name.
    ///
    /// ```
    /// let document: xmorph_core::Document<()> = "<r><a><price/></a><c/></r>".parse()?;
    /// let found = document.shape().find("Price", 0)?;
    /// assert_eq!((found.types[2].path.as_str(), found.left_out), ("r.a.price", 1));
    /// assert!(document.shape().find("prise", 0).unwrap_err().to_string().contains("price"));
    /// # Ok::<(), xmorph_core::Error>(())
    /// ```
    pub fn find(self, name: &str, below: usize) -> Result<Self> {
        let (mark, local) = name.strip_prefix('@').map_or(("", name), |rest| ("@", rest));
        let wanted = split_name(local).1.to_lowercase();
        let mut kept = vec![false; self.types.len()];
        // The types down to this one, each with the depth of the lowest match so far.
        let mut lineage: Vec<(usize, Option<usize>)> = Vec::new();
        for (index, ty) in self.types.iter().enumerate() {
            lineage.truncate(ty.depth);
            let is_match = ty.name.starts_with(mark) && ty.name.to_lowercase().contains(&wanted);
            let matched = is_match.then_some(ty.depth).or(lineage.last().and_then(|last| last.1));
            lineage.push((index, matched));
            if matched.is_some_and(|depth| ty.depth - depth <= below) {
                for &(above, _) in lineage.iter().rev() {
                    if std::mem::replace(&mut kept[above], true) {
                        break;
                    }
                }
            }
        }
        if kept.contains(&true) {
            return Ok(self.keeping(kept));
        }
        let names = self.types.iter().map(|ty| ty.name.trim_start_matches('@'));
        let closest = || names.clone().min_by_key(|name| strsim::osa_distance(name, &wanted));
        let remedy = match nearest(local, names.clone()).or_else(closest) {
            Some(near) => format!("the nearest name is `{near}`"),
            None => "the shape is empty".to_owned(),
        };
        Err(Error::new(ErrorKind::Usage, format!("no type has `{name}` in its name"), remedy))
    }

    fn keeping(mut self, kept: Vec<bool>) -> Self {
        self.left_out += kept.iter().filter(|&&is_kept| !is_kept).count();
        let mut kept = kept.into_iter();
        self.types.retain(|_| kept.next() == Some(true));
        self
    }
}
