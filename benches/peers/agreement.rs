//! Checks that two outputs are the same document, without holding either in memory.

use std::path::Path;

use crate::Result;
use crate::tokens::{Token, Tokens};

/// Fails with the place of the first difference.
pub fn check(ours: &Path, theirs: &Path) -> Result<()> {
    let (mut ours, mut theirs) = (Output::open(ours)?, Output::open(theirs)?);
    let mut place = OpenElements::default();
    loop {
        let (our_token, their_token) = (ours.read()?, theirs.read()?);
        if our_token != their_token {
            return Err(format!(
                "the outputs disagree inside {}\n  {}: {our_token}\n  {}: {their_token}",
                place.describe(),
                ours.position(),
                theirs.position(),
            )
            .into());
        }
        match our_token {
            Token::Start { name, .. } => place.enter(name),
            Token::End { .. } => place.leave(),
            Token::Text(_) => {}
            Token::EndOfFile => return Ok(()),
        }
    }
}

/// A file's tokens, with errors that name the file.
struct Output<'a> {
    path: &'a Path,
    tokens: Tokens,
}

impl<'a> Output<'a> {
    fn open(path: &'a Path) -> Result<Self> {
        let tokens = Tokens::open(path).map_err(|error| format!("{}: {error}", path.display()))?;
        Ok(Output { path, tokens })
    }

    fn read(&mut self) -> Result<Token> {
        self.tokens.read().map_err(|error| format!("{}: {error}", self.position()).into())
    }

    fn position(&self) -> String {
        format!("{}, before byte {}", self.path.display(), self.tokens.bytes_read())
    }
}

/// The open elements, each with its position among its parent's child elements.
#[derive(Default)]
struct OpenElements {
    open: Vec<(String, usize)>,
    closed_children: usize,
}

impl OpenElements {
    fn enter(&mut self, name: String) {
        self.open.push((name, self.closed_children + 1));
        self.closed_children = 0;
    }

    fn leave(&mut self) {
        self.closed_children = self.open.pop().map_or(0, |(_, position)| position);
    }

    fn describe(&self) -> String {
        let steps: Vec<String> =
            self.open.iter().map(|(name, position)| format!("{name} (child {position})")).collect();
        if steps.is_empty() { "the document".to_owned() } else { steps.join(" > ") }
    }
}
