//! The window clause.

use xmorph_core::Result;

use super::{Expanded, Parser};
use crate::error::fail;
use crate::expr::{Clause, Edge, Window};

impl Parser<'_> {
    /// What follows `for`.
    pub(super) fn window(&mut self) -> Result<Clause> {
        let is_sliding = self.either("sliding", "tumbling")?;
        self.expect("window")?;
        let (name, wanted) = (self.variable_name()?, self.type_declaration()?);
        self.expect("in")?;
        let (source, mut names) = (self.single()?, vec![name.clone()]);
        let start = self.edge("start", &mut names)?;
        let needs_end = self.eat("only");
        let end = (needs_end || is_sliding || self.sees("end"))
            .then(|| self.edge("end", &mut names))
            .transpose()?;
        let slot = self.bind(name, false);
        Ok(Clause::Window(Box::new(Window {
            slot,
            wanted,
            source,
            start,
            end,
            is_sliding,
            needs_end,
        })))
    }

    /// `names` are those that the clause has bound so far.
    fn edge(&mut self, word: &str, names: &mut Vec<Expanded>) -> Result<Edge> {
        self.expect(word)?;
        let mut slots = [None; 4];
        for (slot, word) in slots.iter_mut().zip(["", "at", "previous", "next"]) {
            if if word.is_empty() { self.sees("$") } else { self.eat(word) } {
                let (start, name) = (self.at, self.variable_name()?);
                if names.contains(&name) {
                    return Err(fail("XQST0103", "the window has this variable twice")
                        .mark(start..self.end, ""));
                }
                names.push(name.clone());
                *slot = Some(self.bind(name, true));
            }
        }
        self.expect("when")?;
        Ok(Edge { slots, condition: self.single()? })
    }
}
