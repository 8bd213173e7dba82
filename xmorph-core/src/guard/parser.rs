//! The grammar of stages, and the steps through tokens that all rules share.

use super::ast::{Action, Casts, Label, Span, Stage, Step, WILDCARD};
use super::lexer::{Kind, STAGE_KEYWORDS, Token, keyword, soft_keyword, tokens};
use crate::error::{Error, Result};
use crate::support::stack::deeper;

pub(super) struct Parser<'a> {
    pub text: &'a str,
    tokens: Vec<Token>,
    /// The soft keywords that are to be read as labels.
    names: &'a [&'a str],
    /// The soft keywords that have been read as labels.
    pub soft_labels: Vec<&'static str>,
    next: usize,
    nesting: usize,
    limit: usize,
}

impl<'a> Parser<'a> {
    /// A parser for one stretch of a guard's text.
    pub fn new(text: &'a str, span: Span, names: &'a [&'a str], limit: usize) -> Result<Self> {
        let text = &text[..span.end];
        let tokens = tokens(text, span.start, names)?;
        Ok(Self { text, tokens, names, soft_labels: Vec::new(), next: 0, nesting: 0, limit })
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
            let (start, first) = (parser.span().start, parser.next);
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
            let spelled = parser.tokens[first..parser.next].iter();
            let soft_words = spelled
                .filter_map(|token| soft_keyword(&parser.text[token.span.clone()]))
                .collect();
            Ok(vec![Stage { action, casts, span: parser.since(start), soft_words }])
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

    /// Like `word`, where a soft keyword can stand.
    pub fn soft_word(&self) -> &'static str {
        let soft = soft_keyword(&self.text[self.span()]).filter(|word| !self.names.contains(word));
        soft.unwrap_or(self.word())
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

    /// Takes the literal that comes next, and says whether it was in quotes.
    pub fn literal(&mut self) -> Option<(String, bool)> {
        let Kind::Literal(text, is_quoted) = self.token().kind.clone() else { return None };
        self.skip();
        Some((text, is_quoted))
    }

    /// Turns a `*` that comes next, perhaps in parentheses, into a wildcard. That takes clauses, and
    /// skips no type that the guard names elsewhere.
    pub fn star_as_label(&mut self) -> &mut Self {
        let mut ahead = self.tokens[self.next..].iter_mut();
        if let Some(token) = ahead.find(|token| !matches!(token.kind, Kind::Word("(")))
            && matches!(token.kind, Kind::Word("*"))
        {
            let steps = vec![Step::unprefixed(WILDCARD, false)];
            token.kind = Kind::Label(Label { steps, span: token.span.clone() });
        }
        self
    }

    pub fn at_label(&self) -> bool {
        matches!(self.token().kind, Kind::Label(_))
    }

    pub fn label(&mut self) -> Result<Label> {
        let Kind::Label(label) = self.token().kind.clone() else {
            return Err(self.expected("a label"));
        };
        self.soft_labels.extend(soft_keyword(&self.text[self.span()]));
        self.skip();
        Ok(label)
    }

    /// A new name for an element or attribute, as a label of one step. Only a name can stand here,
    /// so a keyword in lower case counts as one.
    pub fn full_name(&mut self) -> Result<Label> {
        let (span, spelled) = (self.span(), &self.text[self.span()]);
        let label = match &self.token().kind {
            Kind::Label(label) if !label.is_wildcard() => label.clone(),
            _ if keyword(spelled).is_some_and(|keyword| keyword != spelled) => {
                Label { steps: vec![Step::unprefixed(spelled, false)], span }
            }
            _ => return Err(self.expected("a name")),
        };
        if label.steps.len() > 1 {
            let error = Error::usage("a new name cannot have steps", "quote it if it holds a dot");
            return Err(error.mark(label.span, ""));
        }
        self.tokens[self.next].kind = Kind::Label(label.clone());
        self.skip();
        Ok(label)
    }

    /// A new local name.
    pub fn name(&mut self) -> Result<String> {
        let label = self.full_name()?;
        if !label.last().prefix.is_empty() {
            let remedy = "give a local name alone; `x AS p:name` changes the namespace";
            let error = Error::usage("this new name cannot have a prefix", remedy);
            return Err(error.mark(label.span, ""));
        }
        Ok(label.last().local.clone())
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
