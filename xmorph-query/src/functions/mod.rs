//! The built-in functions. Each file has a table, which is listed in `TABLES`.

mod dates;
mod formats;
mod math;
mod names;
mod nodes;
mod numbers;
mod patterns;
mod sequences;
mod strings;

use std::cell::{Cell, RefCell};
use std::ops::RangeInclusive;
use std::rc::Rc;

use xmorph_core::Result;

use self::patterns::Patterns;
pub(crate) use self::sequences::{AS_KEY, IS_CASE, comparable};
pub(crate) use self::strings::{check_collation, collapsed};
use crate::Host;
use crate::atom::Atom;
use crate::error::{Raised, fail};
use crate::expr::Prolog;
use crate::item::{Item, Sequence};
use crate::node::Node;
use crate::temporal::Moment;
use crate::types::Type;

const TABLES: &[&[Function]] = &[
    dates::TABLE,
    formats::TABLE,
    math::TABLE,
    names::TABLE,
    nodes::TABLE,
    numbers::TABLE,
    patterns::TABLE,
    sequences::TABLE,
    strings::TABLE,
    crate::poly::TABLE,
];

pub(crate) fn find(name: &str) -> Option<&'static Function> {
    TABLES.iter().copied().flatten().find(|function| function.name == name)
}

/// What is known of a function's result before it runs.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Returns {
    Boolean,
    AtMostOne,
    Any,
}

type Run = fn(&Call) -> Result<Sequence>;

pub(crate) struct Function {
    pub name: &'static str,
    pub arity: RangeInclusive<usize>,
    pub returns: Returns,
    /// Whether a call without arguments is one on the context item.
    pub takes_context: bool,
    /// Whether each call gives new nodes.
    pub constructs: bool,
    /// Whether a collation may follow its other arguments.
    pub is_collated: bool,
    run: Run,
}

impl Function {
    pub const fn new(name: &'static str, arity: RangeInclusive<usize>, run: Run) -> Self {
        Self {
            name,
            arity,
            returns: Returns::Any,
            takes_context: false,
            constructs: false,
            is_collated: false,
            run,
        }
    }

    pub const fn single(name: &'static str, arity: RangeInclusive<usize>, run: Run) -> Self {
        Self { returns: Returns::AtMostOne, ..Self::new(name, arity, run) }
    }

    pub const fn boolean(name: &'static str, arity: RangeInclusive<usize>, run: Run) -> Self {
        Self { returns: Returns::Boolean, ..Self::new(name, arity, run) }
    }

    pub const fn constructor(name: &'static str, arity: RangeInclusive<usize>, run: Run) -> Self {
        Self { constructs: true, ..Self::new(name, arity, run) }
    }

    pub const fn of_context(name: &'static str, run: Run) -> Self {
        Self { takes_context: true, ..Self::new(name, 0..=1, run) }
    }

    pub const fn collated(self) -> Self {
        Self { is_collated: true, ..self }
    }

    /// Whether it reads nodes that are not below its arguments.
    pub fn reaches_out(&self) -> bool {
        let is_named = |function: &Self| function.name == self.name;
        ["root", "doc", "virtualDoc", "collection"].contains(&self.name)
            || crate::poly::TABLE.iter().any(is_named)
    }

    pub fn takes(&self, count: usize) -> bool {
        self.arity.contains(&count) || (self.is_collated && count == self.arity.end() + 1)
    }

    pub fn call(&self, call: &Call) -> Result<Sequence> {
        if self.is_collated && call.has(*self.arity.end()) {
            check_collation(&call.given_string(*self.arity.end())?, "FOCH0002")?;
        }
        (self.run)(call)
    }
}

pub(crate) struct Call<'a> {
    pub arguments: Vec<Sequence>,
    pub host: &'a dyn Host,
    pub rules: &'a crate::rules::Applied,
    pub prolog: &'a Prolog,
    pub state: &'a State,
}

/// What functions keep during one run of a query.
#[derive(Default)]
pub(crate) struct State {
    patterns: Patterns,
    /// The time, once it has been asked for.
    now: Cell<Option<Moment>>,
    /// The latest call of `error`, with the cause of the error that it gave.
    pub raised: RefCell<Option<(String, Raised)>>,
}

impl Call<'_> {
    pub fn has(&self, place: usize) -> bool {
        place < self.arguments.len()
    }

    /// An argument. One that was left out is empty.
    pub fn items(&self, place: usize) -> &[Item] {
        self.arguments.get(place).map_or(&[], |items| items)
    }

    pub fn optional(&self, place: usize, wanted: Type) -> Result<Option<Atom>> {
        let atom = self.arguments.get(place).map_or(Ok(None), Sequence::atom)?;
        let plain = |atom: Atom| if wanted == Type::Any { atom } else { atom.plain().clone() };
        atom.map(|atom| wanted.convert(atom).map(plain)).transpose()
    }

    pub fn required(&self, place: usize, wanted: Type) -> Result<Atom> {
        let missing = || {
            fail("XPTY0004", format!("argument {} is empty, and must be an {wanted}", place + 1))
        };
        self.optional(place, wanted)?.ok_or_else(missing)
    }

    /// An optional string, with `""` for none.
    pub fn string(&self, place: usize) -> Result<Rc<str>> {
        Ok(self.optional(place, Type::String)?.map(|atom| atom.string()).unwrap_or_default())
    }

    /// A string for which `()` cannot stand. It is `""` if the argument was left out.
    pub fn given_string(&self, place: usize) -> Result<Rc<str>> {
        let given = self.has(place).then(|| self.required(place, Type::String)).transpose()?;
        Ok(given.map(|atom| atom.string()).unwrap_or_default())
    }

    pub fn number(&self, place: usize, wanted: Type) -> Result<f64> {
        Ok(self.required(place, wanted)?.double().unwrap_or(f64::NAN))
    }

    pub fn node(&self, place: usize) -> Result<Option<&Node>> {
        self.arguments[place].optional()?.map(Item::node).transpose()
    }

    /// What the start and length in the second and third arguments choose.
    fn window<T>(&self, all: impl Iterator<Item = T>) -> Result<impl Iterator<Item = T>> {
        let rounded = |place| self.number(place, Type::Double).map(numbers::round_half_up);
        let start = rounded(1)?;
        let end = if self.has(2) { start + rounded(2)? } else { f64::INFINITY };
        let index = |position: f64| (position - 1.0) as usize;
        Ok(all.take(if start < end { index(end) } else { 0 }).skip(index(start)))
    }
}
