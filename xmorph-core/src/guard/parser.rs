//! The grammar of stages, and the steps through tokens that all rules share.

use super::ast::{Action, Casts, Label, Span, Stage, Step};
use super::lexer::{Kind, STAGE_KEYWORDS, Token, keyword};
use crate::error::{Error, Result};
use crate::support::stack::deeper;

pub(super) struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Token>,
    next: usize,
    nesting: usize,
    limit: usize,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str, tokens: Vec<Token>, limit: usize) -> Self {
        Self { text, tokens, next: 0, nesting: 0, limit }
    }

    pub fn whole(&mut self) -> Result<Vec<Stage>> {
        let stages = self.guard(Casts::default())?;
        match self.token().kind {
            Kind::End if stages.len() > self.limit => Err(self.past_limit("has more stages")),
            Kind::End => Ok(stages),
            Kind::Word(closer @ ("]" | "}" | ")")) => {
                let error = Error::usage(format!("this `{closer}` closes nothing"), "remove it");
                Err(error.mark(self.span(), ""))
            }
            _ => Err(self.expected("`|` or the end of the guard")),
        }
    }

    /// The keywords that are not in capitals, and so might be meant as names.
    pub fn lower_case_keywords(&self) -> Vec<Span> {
        let is_keyword = |token: &&Token| match token.kind {
            Kind::Word(word) => keyword(word).is_some() && self.text[token.span.clone()] != *word,
            _ => false,
        };
        self.tokens.iter().filter(is_keyword).map(|token| token.span.clone()).collect()
    }

    fn guard(&mut self, casts: Casts) -> Result<Vec<Stage>> {
        let mut stages = self.stage(casts)?;
        while self.eat("|") {
            stages.extend(self.stage(casts)?);
        }
        Ok(stages)
    }

    fn stage(&mut self, casts: Casts) -> Result<Vec<Stage>> {
        self.nested(|parser| {
            let start = parser.span().start;
            let action = match parser.word() {
                "CAST" => {
                    return parser.skip().stage(Casts { narrowing: true, widening: true, ..casts });
                }
                "CAST-NARROWING" => return parser.skip().stage(Casts { narrowing: true, ..casts }),
                "CAST-WIDENING" => return parser.skip().stage(Casts { widening: true, ..casts }),
                "TYPE-FILL" => return parser.skip().stage(Casts { type_fill: true, ..casts }),
                "COMPOSE" => {
                    let first = parser.skip().stage(casts)?;
                    parser.eat("WITH");
                    return Ok([first, parser.stage(casts)?].concat());
                }
                "(" if parser.opens_guard() => {
                    return parser.enclosed("(", |parser| parser.guard(casts));
                }
                "MUTATE" => Action::Mutate(parser.skip().some_items()?),
                "TRANSLATE" => Action::Translate(parser.skip().renames()?),
                _ => {
                    parser.eat("MORPH");
                    Action::Morph(parser.some_items()?)
                }
            };
            Ok(vec![Stage { action, casts, span: parser.since(start) }])
        })
    }

    /// Whether the `(` that comes next holds a guard, and not the first item of a MORPH.
    fn opens_guard(&mut self) -> bool {
        let start = self.next;
        let is_item = self.item().is_ok();
        let stopped_at = std::mem::replace(&mut self.next, start);
        // If parsing it as an item failed only after the closing `)`, the parentheses did hold an
        // item.
        let mut depth = 0;
        let has_closed = self.tokens[start..stopped_at].iter().any(|token| {
            depth += i32::from(matches!(token.kind, Kind::Word("(")))
                - i32::from(matches!(token.kind, Kind::Word(")")));
            depth == 0
        });
        !is_item && !has_closed
    }

    /// Whether a stage keyword comes next, perhaps after parentheses.
    pub fn at_stage(&self) -> bool {
        let mut ahead = self.tokens[self.next..]
            .iter()
            .skip_while(|token| matches!(token.kind, Kind::Word("(")));
        matches!(ahead.next(), Some(Token { kind: Kind::Word(word), .. }) if STAGE_KEYWORDS.contains(word))
    }

    fn renames(&mut self) -> Result<Vec<(Label, String)>> {
        let mut renames = Vec::new();
        while renames.is_empty() || self.eat(",") || self.at_label() {
            let label = self.label()?;
            if !self.eat("->") {
                return Err(self.expected("`->` and the new name"));
            }
            renames.push((label, self.name()?));
        }
        Ok(renames)
    }

    /// Runs a rule one level deeper.
    pub fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.nesting > self.limit {
            return Err(self.past_limit("nests deeper"));
        }
        self.nesting += 1;
        let parsed = deeper(|| rule(self));
        self.nesting -= 1;
        parsed
    }

    fn past_limit(&self, how: &str) -> Error {
        let cause = format!("the guard {how} than the limit of {}", self.limit);
        Error::usage(cause, "simplify it, or raise the limit with option `max-guard-nesting`")
            .mark(self.span(), "")
    }

    /// Runs a rule between the `opener` that comes next and its closer.
    pub fn enclosed<T>(
        &mut self,
        opener: &str,
        rule: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let closer = match opener {
            "[" => "]",
            "{" => "}",
            _ => ")",
        };
        let opened = self.span();
        let inside = rule(self.skip())?;
        if self.eat(closer) {
            return Ok(inside);
        }
        if !matches!(self.token().kind, Kind::End | Kind::Word("]" | "}" | ")" | "|")) {
            return Err(self.expected(&format!("`{closer}`")));
        }
        let error =
            Error::usage(format!("this `{opener}` is not closed"), format!("add `{closer}`"));
        Err(error.mark(opened, "").mark(self.span(), format!("expected `{closer}`")))
    }

    fn token(&self) -> &Token {
        &self.tokens[self.next]
    }

    pub fn span(&self) -> Span {
        self.token().span.clone()
    }

    /// From `start` to the end of the last token taken.
    pub fn since(&self, start: usize) -> Span {
        start..self.tokens[self.next.saturating_sub(1)].span.end.max(start)
    }

    /// The keyword or symbol that comes next, or the empty string.
    pub fn word(&self) -> &'static str {
        if let Kind::Word(word) = self.token().kind { word } else { "" }
    }

    pub fn skip(&mut self) -> &mut Self {
        self.next = (self.next + 1).min(self.tokens.len() - 1);
        self
    }

    pub fn eat(&mut self, word: &str) -> bool {
        let found = self.word() == word;
        self.next += usize::from(found);
        found
    }

    /// The keyword or symbol after the next token, or the empty string.
    pub fn word_after(&self) -> &'static str {
        if let Some(Token { kind: Kind::Word(word), .. }) = self.tokens.get(self.next + 1) {
            word
        } else {
            ""
        }
    }

    /// Whether `word` comes next, as a name without quotes.
    pub fn at_bare(&self, word: &str) -> bool {
        self.at_label() && self.text[self.span()] == *word
    }

    pub fn eat_bare(&mut self, word: &str) -> bool {
        let found = self.at_bare(word);
        self.next += usize::from(found);
        found
    }

    pub fn literal(&mut self) -> Result<(String, bool)> {
        let Kind::Literal(text, is_quoted) = self.token().kind.clone() else {
            return Err(self.expected("a number, or a string in quotes"));
        };
        self.skip();
        Ok((text, is_quoted))
    }

    pub fn at_label(&self) -> bool {
        matches!(self.token().kind, Kind::Label(_))
    }

    pub fn label(&mut self) -> Result<Label> {
        let Kind::Label(label) = self.token().kind.clone() else {
            return Err(self.expected("a label"));
        };
        self.skip();
        Ok(label)
    }

    /// A new name for an element or attribute. Only a name can stand here, so a keyword in lower
    /// case counts as one.
    pub fn name(&mut self) -> Result<String> {
        let spelled = &self.text[self.span()];
        if keyword(spelled).is_some_and(|keyword| keyword != spelled) {
            let step =
                Step { is_attribute: false, prefix: String::new(), local: spelled.to_owned() };
            self.tokens[self.next].kind =
                Kind::Label(Label { steps: vec![step], span: self.span() });
        }
        let label = self.label().map_err(|_| self.expected("a name"))?;
        match label.steps.as_slice() {
            [step] if step.prefix.is_empty() => Ok(step.local.clone()),
            _ => {
                let remedy = "give a local name alone, and quote it if it holds a dot";
                Err(Error::usage("a new name cannot have a prefix or steps", remedy)
                    .mark(label.span, ""))
            }
        }
    }

    pub fn expected(&self, what: &str) -> Error {
        let found = match self.token().kind {
            Kind::End => "the end of the guard".to_owned(),
            _ => format!("`{}`", &self.text[self.span()]),
        };
        let suspect =
            self.lower_case_keywords().into_iter().rfind(|span| span.start <= self.span().start);
        let remedy = match (self.word(), suspect.map(|span| &self.text[span])) {
            ("=" | "!=" | "<" | "<=" | ">" | ">=", _) => {
                "write a filter in capitals, as x WHERE (y > 1 AND z = \"a\")".to_owned()
            }
            (",", _) => "separate items with blanks alone".to_owned(),
            (_, Some(word)) => {
                format!(
                    "`{word}` is a keyword: if you mean the name, quote it as \"{word}\"; if not, capitalise it"
                )
            }
            (word, _) if STAGE_KEYWORDS.contains(&word) => "join stages with `|`".to_owned(),
            _ => "a guard looks like MORPH author [ name book [ title ] ]".to_owned(),
        };
        Error::usage(format!("expected {what}, found {found}"), remedy).mark(self.span(), "")
    }
}
