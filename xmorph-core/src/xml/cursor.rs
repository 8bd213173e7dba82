//! A position in the prolog or a DTD, with the small steps that their grammars share.

use super::Fault;
use super::chars::{is_blank, is_name_char, is_name_start};
use super::text::{check_misc, misc_or_cdata_end};
use crate::support::words::excerpt;

pub(super) struct Cursor<'a> {
    pub text: &'a str,
    pub at: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, at: 0 }
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    pub fn eat(&mut self, word: &str) -> bool {
        let found = self.rest().starts_with(word);
        self.at += if found { word.len() } else { 0 };
        found
    }

    pub fn expect(&mut self, word: &str) -> Result<(), Fault> {
        if self.eat(word) { Ok(()) } else { Err(self.expected(&format!("`{word}`"))) }
    }

    /// Skips blanks, and returns whether there were any.
    pub fn skip_blanks(&mut self) -> bool {
        let count = self.rest().bytes().take_while(|&byte| is_blank(byte)).count();
        self.at += count;
        count > 0
    }

    pub fn expect_blanks(&mut self) -> Result<(), Fault> {
        if self.skip_blanks() { Ok(()) } else { Err(self.expected("a blank")) }
    }

    /// Name characters, of which the first too may be a digit.
    pub fn token(&mut self) -> Result<&'a str, Fault> {
        let rest = self.rest();
        let length = rest.find(|c| !is_name_char(c)).unwrap_or(rest.len());
        self.at += length;
        if length > 0 { Ok(&rest[..length]) } else { Err(self.expected("a name")) }
    }

    pub fn name(&mut self) -> Result<&'a str, Fault> {
        if self.rest().starts_with(is_name_start) {
            self.token()
        } else {
            Err(self.expected("a name"))
        }
    }

    pub fn at_quote(&self) -> bool {
        self.rest().starts_with(['"', '\''])
    }

    /// What stands between a pair of quotes.
    pub fn quoted(&mut self) -> Result<&'a str, Fault> {
        if !self.at_quote() {
            return Err(self.expected("a value in quotes"));
        }
        let (quote, rest) = self.rest().split_at(1);
        let length = rest.find(quote).ok_or_else(|| Fault::cut_short(self.at, "this value"))?;
        self.at += length + 2;
        Ok(&rest[..length])
    }

    /// Passes a comment or processing instruction, if one comes next.
    pub fn misc(&mut self) -> Result<bool, Fault> {
        let rest = self.rest();
        if !rest.starts_with("<!--") && !rest.starts_with("<?") {
            return Ok(false);
        }
        let unclosed = || Fault::cut_short(self.at, "this comment or processing instruction");
        let length = misc_or_cdata_end(rest).ok_or_else(unclosed)?;
        check_misc(&rest[..length], self.at)?;
        self.at += length;
        Ok(true)
    }

    /// `SYSTEM "…"` or `PUBLIC "…" "…"`, of which the last string is returned. A notation may
    /// leave that one out.
    pub fn external_id(&mut self, is_notation: bool) -> Result<&'a str, Fault> {
        if self.eat("PUBLIC") {
            self.expect_blanks()?;
            let start = self.at;
            let allowed =
                |c: char| c.is_ascii_alphanumeric() || " \r\n-'()+,./:=?;!*#@$_%".contains(c);
            if !self.quoted()?.chars().all(allowed) {
                let cause = "a public identifier holds a character that it may not";
                return Err(Fault::new(start, cause, "use ASCII letters, digits and punctuation"));
            }
            let mut ahead = Cursor { ..*self };
            if is_notation && !(ahead.skip_blanks() && ahead.at_quote()) {
                return Ok("");
            }
        } else if !self.eat("SYSTEM") {
            return Err(self.expected("SYSTEM or PUBLIC"));
        }
        self.expect_blanks()?;
        self.quoted()
    }

    pub fn expected(&self, what: &str) -> Fault {
        if self.rest().is_empty() {
            return Fault::cut_short(self.at, &format!("a declaration, where {what} must come"));
        }
        let cause = format!("expected {what} before `{}`", excerpt(self.rest(), 16));
        Fault::new(self.at, cause, "correct the declaration")
    }
}
