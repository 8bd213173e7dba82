//! Literals and function calls.

use xmorph_core::Result;

use super::Parser;
use super::names::{FUNCTIONS, MATH, SCHEMA, name_length};
use crate::atom::{Atom, BLANKS};
use crate::error::{fail, placed};
use crate::expr::{Expr, Kind, Unary};
use crate::types::Type;
use crate::{functions, optimize};

const OUTSIDE: &[(&str, &str)] = &[
    ("map {", "a map"),
    ("array {", "an array"),
    ("[", "an array"),
    ("function (", "an inline function"),
    ("%", "an inline function"),
    ("?", "a lookup or a partial function application"),
    ("``[", "a string constructor"),
    ("namespace {", "a namespace constructor"),
    ("namespace NAME {", "a namespace constructor"),
];

impl Parser<'_> {
    pub(super) fn primary(&mut self) -> Result<Option<Expr>> {
        self.refuse(OUTSIDE)?;
        let (start, rest) = (self.at, self.rest());
        if self.pragmas()? {
            self.expect("{")?;
            let expr = self.expr()?;
            return self.expect("}").map(|()| Some(expr));
        }
        if self.sees("NAME #")
            && rest.split_once('#').is_some_and(|parts| parts.1.starts_with(char::is_numeric))
        {
            self.refuse(&[("NAME #", "a function reference")])?;
        }
        Ok(Some(
            if rest.strip_prefix('.').unwrap_or(rest).starts_with(|c: char| c.is_ascii_digit()) {
                self.number()?
            } else if rest.starts_with(['"', '\'']) {
                let text = self.string()?;
                self.finish(Kind::Literal(Atom::String(text.into())), start)
            } else if self.eat(".") {
                self.finish(Kind::Context, start)
            } else if self.sees("$") {
                self.variable()?
            } else if self.sees("(") && !self.sees("(:") {
                self.enclosed("(", ")")?
            } else if self.sees("<") {
                let node = self.direct()?;
                self.advance(0);
                node
            } else if self.sees("ordered {") || self.sees("unordered {") {
                self.expect("NAME")?;
                self.enclosed("{", "}")?
            } else if self.sees("NAME (") {
                self.call(None)?
            } else {
                return self.computed();
            },
        ))
    }

    /// Passes any pragmas, none of which we know. Without a `#)`, a `(#` starts a closest step.
    fn pragmas(&mut self) -> Result<bool> {
        let first = self.at;
        while let Some(inside) =
            self.rest().strip_prefix("(#").and_then(|rest| rest.split_once("#)")).map(|it| it.0)
        {
            let (named, end) = (inside.trim_start_matches(BLANKS), self.at + 2 + inside.len());
            let name = end - named.len()..end - named.len() + name_length(named);
            if name.end < end && !self.text[name.end..].starts_with(BLANKS) {
                break;
            }
            self.resolve_at(name, false)?;
            self.advance(inside.len() + "(##)".len());
        }
        Ok(self.at > first)
    }

    fn number(&mut self) -> Result<Expr> {
        let start = self.at;
        let digits =
            |this: &mut Self| this.at += this.rest().bytes().take_while(u8::is_ascii_digit).count();
        let mut kind = Type::Integer;
        digits(self);
        if self.eat_raw(".") {
            kind = Type::Decimal;
            digits(self);
        }
        if self.eat_raw("e") || self.eat_raw("E") {
            kind = Type::Double;
            self.at += usize::from(self.rest().starts_with(['+', '-']));
            digits(self);
        }
        if self.rest().starts_with('.') || name_length(self.rest()) > 0 {
            return Err(self.expected("a blank after the number"));
        }
        let span = start..self.at;
        let number = Atom::String(self.text[span.clone()].into()).cast(kind);
        self.advance(0);
        Ok(self.finish(Kind::Literal(number.map_err(|error| placed(error, &span))?), start))
    }

    /// A call, whose first argument may have come before an arrow.
    pub(super) fn call(&mut self, first: Option<Expr>) -> Result<Expr> {
        let (start, name) = (self.at, self.function_name()?);
        let (span, mut arguments) = (start..self.end, Vec::from_iter(first));
        let target = (name.0 == SCHEMA).then(|| self.castable(&name, span.clone())).transpose()?;
        self.expect("(")?;
        if !self.sees(")") {
            arguments.extend(self.list(Self::single)?);
        }
        self.expect(")")?;
        let local = match name.0.as_str() {
            FUNCTIONS => &name.1,
            MATH => &format!("math:{}", name.1),
            _ => "",
        };
        if arguments.len() == 1 {
            let operators = match (local, target) {
                (_, Some(target)) => vec![self.cast(target, true, false)],
                ("not", _) => vec![Unary::Not],
                ("boolean", _) => vec![Unary::Not, Unary::Not],
                ("exists", _) => vec![Unary::Exists],
                ("empty", _) => vec![Unary::Exists, Unary::Not],
                ("count", _) => vec![Unary::Count],
                _ => Vec::new(),
            };
            if !operators.is_empty() {
                let operand = arguments.remove(0);
                return Ok(operators
                    .into_iter()
                    .fold(operand, |expr, operator| self.unary(operator, expr, start)));
            }
        }
        let kind = match (local, arguments.len(), functions::find(local)) {
            ("position", 0, _) => Kind::Position,
            ("last", 0, _) => Kind::Last,
            ("head", 1, _) => {
                let first = self.finish(Kind::Literal(Atom::Integer(1)), start);
                return Ok(optimize::filter(arguments.remove(0), vec![first], start..self.end));
            }
            (_, count, Some(function)) if function.takes(count) => {
                if count == 0 && function.takes_context {
                    let context = self.finish(Kind::Context, start);
                    arguments.push(match local {
                        "string-length" | "normalize-space" => {
                            self.unary(self.cast(Type::String, false, false), context, start)
                        }
                        _ => context,
                    });
                }
                Kind::Builtin(function, arguments)
            }
            (_, count, _) if !local.is_empty() => {
                let cause = format!("the function {local}#{count} is unknown or not supported");
                return Err(fail("XPST0017", cause).mark(span, ""));
            }
            (_, count, _) => {
                let index = self.declaration(name, Some(count), span);
                let arguments = arguments.into_iter().map(optimize::reusable).collect();
                let body = self.declared[index].body.as_ref();
                return Ok(Expr::call(index, arguments, body, start..self.end));
            }
        };
        Ok(self.finish(kind, start))
    }
}
