//! The grammar of XML Schema's regular expressions, with what XQuery adds to it.

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};
use xmorph_core::{Error, Result};

use super::term::Term;
use super::{Flags, classes};
use crate::atom::BLANKS;
use crate::error::{fail, past_limit, unsupported};

/// The matching engine allows 64 levels, and one of ours may take two of those.
const MOST_NESTING: usize = 30;

pub(super) fn parse(written: &str, flags: Flags) -> Result<Term> {
    let mut parser =
        Parser { written, rest: written, flags, in_class: false, nesting: 0, closed: Vec::new() };
    if flags.is_literal {
        let each = written.chars().map(|c| Term::Class(parser.range(c, c)));
        return Ok(Term::Sequence(each.collect()));
    }
    let term = parser.choice()?;
    if parser.eat(')') { Err(parser.invalid("a `)` closes no group")) } else { Ok(term) }
}

struct Parser<'t> {
    written: &'t str,
    rest: &'t str,
    flags: Flags,
    in_class: bool,
    nesting: usize,
    /// Whether each capturing group so far has ended.
    closed: Vec<bool>,
}

enum Member {
    One(char),
    Set(ClassUnicode),
}

impl Parser<'_> {
    fn invalid(&self, reason: &str) -> Error {
        let place = self.written[..self.written.len() - self.rest.len()].chars().count();
        let cause = format!(
            "the regular expression `{}` is not valid at character {place}: {reason}",
            self.written
        );
        fail("FORX0002", cause)
    }

    fn peek(&mut self) -> Option<char> {
        if self.flags.ignores_blanks && !self.in_class {
            self.rest = self.rest.trim_start_matches(BLANKS);
        }
        self.rest.chars().next()
    }

    fn next_if(&mut self, is_wanted: impl FnOnce(char) -> bool) -> Option<char> {
        let c = self.peek().filter(|c| is_wanted(*c))?;
        self.rest = &self.rest[c.len_utf8()..];
        Some(c)
    }

    fn eat(&mut self, wanted: char) -> bool {
        self.next_if(|c| c == wanted).is_some()
    }

    fn expect(&mut self, wanted: char, reason: &str) -> Result<()> {
        if self.eat(wanted) { Ok(()) } else { Err(self.invalid(reason)) }
    }

    fn nested<T>(&mut self, parse: fn(&mut Self) -> Result<T>) -> Result<T> {
        if self.nesting == MOST_NESTING {
            return Err(past_limit("a regular expression nests", MOST_NESTING));
        }
        self.nesting += 1;
        parse(self).inspect(|_| self.nesting -= 1)
    }

    fn choice(&mut self) -> Result<Term> {
        let mut branches = vec![self.branch()?];
        while self.eat('|') {
            branches.push(self.branch()?);
        }
        Ok(if branches.len() == 1 { branches.remove(0) } else { Term::Choice(branches) })
    }

    fn branch(&mut self) -> Result<Term> {
        let mut pieces = Vec::new();
        while let Some(first) = self.next_if(|c| c != '|' && c != ')') {
            let atom = self.atom(first)?;
            pieces.push(match self.quantifier()? {
                Some((least, most)) => {
                    Term::Repeat { term: atom.into(), least, most, is_reluctant: self.eat('?') }
                }
                None => atom,
            });
        }
        Ok(Term::Sequence(pieces))
    }

    fn atom(&mut self, first: char) -> Result<Term> {
        Ok(match first {
            '(' => self.nested(Self::group)?,
            '[' => {
                self.in_class = true;
                Term::Class(self.class().inspect(|_| self.in_class = false)?)
            }
            '.' if self.flags.dot_is_any => Term::Class(classes::negated(classes::of([]))),
            '.' => Term::Class(classes::negated(classes::of(['\n', '\r']))),
            '^' if self.flags.has_lines => Term::LineStart,
            '$' if self.flags.has_lines => Term::LineEnd,
            '^' => Term::TextStart,
            '$' => Term::TextEnd,
            '\\' if matches!(self.peek(), Some('1'..='9')) => self.back_reference()?,
            '\\' => Term::Class(match self.escape()? {
                Member::One(c) => self.range(c, c),
                Member::Set(class) => class,
            }),
            '?' | '*' | '+' | '{' | ']' => {
                let reason = format!("`{first}` cannot stand here; `\\{first}` is the character");
                return Err(self.invalid(&reason));
            }
            c => Term::Class(self.range(c, c)),
        })
    }

    fn group(&mut self) -> Result<Term> {
        let number = (!self.eat('?')).then_some(self.closed.len());
        match number {
            Some(_) => self.closed.push(false),
            None => self.expect(':', "only `:` can follow `(?`; flags are the last argument")?,
        }
        let term = self.choice()?;
        self.expect(')', "a group is not closed")?;
        let Some(number) = number else { return Ok(term) };
        self.closed[number] = true;
        Ok(Term::Capture(term.into()))
    }

    /// It takes as many digits as name a group that has started.
    fn back_reference(&mut self) -> Result<Term> {
        let (mut group, started) = (0, self.closed.len());
        let longer = |group: usize, c: char| Some(group * 10 + c.to_digit(10)? as usize);
        while let Some(c) =
            self.next_if(|c| longer(group, c).is_some_and(|next| group == 0 || next <= started))
        {
            group = longer(group, c).unwrap_or(group);
        }
        if self.closed.get(group - 1) != Some(&true) {
            return Err(self.invalid(&format!("no group {group} ends before `\\{group}`")));
        }
        Ok(Term::BackReference { group, ignores_case: self.flags.ignores_case })
    }

    fn quantifier(&mut self) -> Result<Option<(u32, Option<u32>)>> {
        const FORM: &str = "write a count as `{2}`, `{2,}` or `{2,5}`";
        Ok(Some(match self.next_if(|c| "?*+{".contains(c)) {
            None => return Ok(None),
            Some('?') => (0, Some(1)),
            Some('*') => (0, None),
            Some('+') => (1, None),
            Some(_) => {
                let least = self.count()?.ok_or_else(|| self.invalid(FORM))?;
                let most = if self.eat(',') { self.count()? } else { Some(least) };
                self.expect('}', FORM)?;
                if most.is_some_and(|most| most < least) {
                    return Err(self.invalid("the smaller count must come first"));
                }
                (least, most)
            }
        }))
    }

    fn count(&mut self) -> Result<Option<u32>> {
        let digits: String = std::iter::from_fn(|| self.next_if(|c| c.is_ascii_digit())).collect();
        let count = (!digits.is_empty()).then(|| digits.parse());
        count.transpose().map_err(|_| self.invalid("this count is too large"))
    }

    /// What follows a `\`.
    fn escape(&mut self) -> Result<Member> {
        Ok(match self.next_if(|_| true).ok_or_else(|| self.invalid("nothing follows `\\`"))? {
            'n' => Member::One('\n'),
            'r' => Member::One('\r'),
            't' => Member::One('\t'),
            'p' => Member::Set(self.category()?),
            'P' => Member::Set(classes::negated(self.category()?)),
            c if r"\|.?*+(){}-[]^$".contains(c) => Member::One(c),
            c => Member::Set(
                classes::escaped(c)
                    .ok_or_else(|| self.invalid(&format!("XQuery has no `\\{c}`")))?,
            ),
        })
    }

    fn category(&mut self) -> Result<ClassUnicode> {
        const FORM: &str = r"write a category as `\p{L}` or `\p{Lu}`";
        self.expect('{', FORM)?;
        let name: String = std::iter::from_fn(|| self.next_if(|c| c != '}')).collect();
        self.expect('}', FORM)?;
        if name.starts_with("Is") {
            return Err(unsupported(format!(
                "the Unicode block `\\p{{{name}}}` in a regular expression"
            )));
        }
        classes::category(&name).ok_or_else(|| self.invalid(FORM))
    }

    /// What follows a `[`. A `^` applies before a subtraction does.
    fn class(&mut self) -> Result<ClassUnicode> {
        let (is_negated, mut class) = (self.eat('^'), self.members()?);
        while !self.rest.starts_with(']') && !self.rest.starts_with("-[") {
            class.union(&self.members()?);
        }
        if is_negated {
            class.negate();
        }
        if self.eat('-') && self.eat('[') {
            class.difference(&self.nested(Self::class)?);
        }
        self.expect(']', "a subtraction must end its class").map(|()| class)
    }

    /// A character, a range or an escape in a class.
    fn members(&mut self) -> Result<ClassUnicode> {
        // A `-` is a character of its own wherever it makes no range, but it cannot bound one.
        let (starts_bare, first) = (self.rest.starts_with('-'), self.member()?);
        let is_range = self
            .rest
            .strip_prefix('-')
            .is_some_and(|after| !after.starts_with([']', '[']) && !after.starts_with("-["));
        match first {
            Member::Set(class) => Ok(class),
            _ if is_range && (starts_bare || self.rest.starts_with("--")) => {
                Err(self.invalid(r"in a range, write `\-`"))
            }
            Member::One(first) if is_range && self.eat('-') => {
                match self.member()? {
                    Member::One(last) if first <= last => Ok(self.range(first, last)),
                    _ => Err(self
                        .invalid("a range must end in a character that is not before its start")),
                }
            }
            Member::One(only) => Ok(self.range(only, only)),
        }
    }

    fn member(&mut self) -> Result<Member> {
        match self.next_if(|_| true) {
            Some('\\') => self.escape(),
            Some(c @ ('[' | ']')) => Err(self.invalid(&format!("in a class, write `\\{c}`"))),
            Some(c) => Ok(Member::One(c)),
            None => Err(self.invalid("a class is not closed")),
        }
    }

    /// Only characters and ranges ignore case. Escapes such as `\p{Lu}` never do.
    fn range(&self, first: char, last: char) -> ClassUnicode {
        let mut class = ClassUnicode::new([ClassUnicodeRange::new(first, last)]);
        if self.flags.ignores_case {
            class.case_fold_simple();
        }
        class
    }
}
