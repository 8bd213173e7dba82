//! The parser. It resolves names and variables as it goes, since XQuery has no reserved words and
//! what a token is depends on where it stands.

mod branches;
mod constructors;
mod cursor;
mod flwor;
mod names;
mod operators;
mod paths;
mod primary;
mod prolog;
mod settings;
mod types;
mod windows;

use xmorph_core::Result;

pub(crate) use self::cursor::xml_char;
pub(crate) use self::names::{XML, XMLNS, binding, resolve};
use crate::error::{MAX_NESTING, Span, deeper, past_limit};
use crate::expr::{Body, Expr, Kind, Module, Slot, Unary};
use crate::picture::DecimalFormat;

struct Parser<'t> {
    text: &'t str,
    at: usize,
    /// The end of the last token, before the blanks that follow it.
    end: usize,
    nesting: usize,
    /// The empty prefix is for the default namespace of elements.
    prefixes: Vec<(String, String)>,
    /// How many of those the prolog has. The rest are from the constructors around this place.
    prolog_prefixes: usize,
    function_namespace: String,
    formats: Vec<(Option<Expanded>, DecimalFormat)>,
    /// A start tag is being looked through for its namespaces, so any prefix may yet be declared.
    is_looking_ahead: bool,
    scope: Vec<Variable>,
    slots: usize,
    declared: Vec<Declared>,
    keeps_boundary_space: bool,
    is_empty_greatest: bool,
}

/// A namespace and a local name.
type Expanded = (String, String);

struct Variable {
    name: Expanded,
    slot: Slot,
    is_single: bool,
}

/// A function or a global variable, which may be used before it is declared.
struct Declared {
    name: Expanded,
    /// A variable has none.
    arity: Option<usize>,
    first_use: Span,
    body: Option<Body>,
}

pub(crate) fn module(text: &str) -> Result<Module> {
    let mut parser = Parser {
        text,
        at: 0,
        end: 0,
        nesting: 0,
        prefixes: names::PREDECLARED.map(|(prefix, uri)| (prefix.into(), uri.into())).into(),
        prolog_prefixes: 0,
        function_namespace: names::FUNCTIONS.into(),
        formats: Vec::new(),
        is_looking_ahead: false,
        scope: Vec::new(),
        slots: 0,
        declared: Vec::new(),
        keeps_boundary_space: false,
        is_empty_greatest: false,
    };
    parser.advance(0);
    parser.module()
}

impl Parser<'_> {
    /// An expression from `start` to the last token.
    fn finish(&self, kind: Kind, start: usize) -> Expr {
        Expr::new(kind, start..self.end.max(start))
    }

    fn unary(&self, operator: Unary, operand: Expr, start: usize) -> Expr {
        self.finish(Kind::Unary(operator, Box::new(operand)), start)
    }

    fn check_nesting(&self, nesting: usize) -> Result<()> {
        if nesting > MAX_NESTING {
            return Err(past_limit("the query nests", MAX_NESTING).mark(self.token(), ""));
        }
        Ok(())
    }

    fn nested(&mut self, parse: impl FnOnce(&mut Self) -> Result<Expr>) -> Result<Expr> {
        self.nesting += 1;
        self.check_nesting(self.nesting)?;
        let expr = deeper(|| parse(self))?;
        self.nesting -= 1;
        self.check_nesting(expr.uses.height).map(|()| expr)
    }

    fn list<T>(&mut self, mut parse: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut all = vec![parse(self)?];
        while self.eat(",") {
            all.push(parse(self)?);
        }
        Ok(all)
    }

    fn expr(&mut self) -> Result<Expr> {
        let start = self.at;
        let mut parts = self.list(Self::single)?;
        Ok(if parts.len() == 1 {
            parts.remove(0)
        } else {
            self.finish(Kind::Sequence(parts), start)
        })
    }

    /// An expression that may be left out, up to but not past `close`.
    fn expr_before(&mut self, close: &str) -> Result<Expr> {
        let expr = if self.sees(close) {
            self.finish(Kind::Sequence(Vec::new()), self.at)
        } else {
            self.expr()?
        };
        if self.sees(close) { Ok(expr) } else { Err(self.expected(&format!("`{close}`"))) }
    }

    fn enclosed(&mut self, open: &str, close: &str) -> Result<Expr> {
        self.expect(open)?;
        let expr = self.expr_before(close)?;
        self.expect(close).map(|()| expr)
    }
}
