//! The evaluator. Items are pushed to a sink as they are found, so that it can stop early.

mod cache;
mod catch;
mod construct;
mod flwor;
mod grounds;
mod index;
mod operators;
mod path;
mod records;
mod sideways;
mod windows;
mod written;

use xmorph_core::{NodeKind, Result};

pub(crate) use self::flwor::order;
pub(crate) use self::grounds::Grounds;
use crate::Host;
use crate::error::{MAX_CALLS, MAX_ITEMS, deeper, fail, past_limit, placed};
use crate::expr::{Binary, Body, Expr, Kind, Module};
use crate::functions::{Call, State};
use crate::item::{Item, Sequence};
use crate::node::Node;
use crate::rules::Applied;

/// Whether to go on.
type More = Result<bool>;
type Sink<'s, 'a> = &'s mut dyn FnMut(&mut Evaluator<'a>, Item) -> More;

#[derive(Clone, Copy)]
struct Focus<'f> {
    item: Option<&'f Item>,
    position: usize,
    /// It is right only where the expression uses it.
    size: usize,
}

impl<'f> Focus<'f> {
    fn on(item: Option<&'f Item>) -> Self {
        Self { item, position: 1, size: 1 }
    }

    fn item(self) -> Result<&'f Item> {
        self.item.ok_or_else(|| fail("XPDY0002", "there is no context item inside a function"))
    }
}

fn check_length(items: usize) -> Result<()> {
    if items > MAX_ITEMS { Err(past_limit("a sequence grows", MAX_ITEMS)) } else { Ok(()) }
}

pub(crate) struct Evaluator<'a> {
    module: &'a Module,
    host: &'a dyn Host,
    rules: &'a Applied,
    frame: Vec<Sequence>,
    globals: Vec<Option<Sequence>>,
    calls: usize,
    caches: cache::Caches,
    state: State,
    /// Its error is no `try`'s to catch, wherever the variable was first used.
    has_failed_global: bool,
    /// In a sweep, the present values of the aggregates.
    pub given: Vec<(&'a Expr, Sequence)>,
}

impl<'a> Evaluator<'a> {
    pub fn new(module: &'a Module, host: &'a dyn Host, rules: &'a Applied) -> Self {
        let (frame, caches, state, given) = Default::default();
        let globals = vec![None; module.declared.len()];
        Self {
            module,
            host,
            rules,
            frame,
            globals,
            calls: 0,
            caches,
            state,
            has_failed_global: false,
            given,
        }
    }

    pub fn run(mut self) -> Result<Sequence> {
        self.bind_undeclared()?;
        self.on_input(&self.module.main)
    }

    fn bind_undeclared(&mut self) -> Result<()> {
        let mut undeclared = self.module.externals().filter(|(_, external)| !external.is_declared);
        undeclared.try_for_each(|(index, _)| self.global(index).map(drop))
    }

    pub fn run_on(mut self, node: Node) -> Result<Sequence> {
        self.enter(&self.module.main, Vec::new(), Focus::on(Some(&node.into())))
    }

    fn global(&mut self, index: usize) -> Result<Sequence> {
        if let Some(value) = &self.globals[index] {
            return Ok(value.clone());
        }
        let body = &self.module.declared[index];
        let value = match &body.external {
            Some(external) => external.value(self.host, self.rules, || self.on_input(body)),
            None => self.on_input(body),
        };
        let value = value.inspect_err(|_| self.has_failed_global = true)?;
        Ok(self.globals[index].insert(value).clone())
    }

    fn on_input(&mut self, body: &Body) -> Result<Sequence> {
        self.enter(body, Vec::new(), Focus::on(self.input_for(body)?.as_ref()))
    }

    fn input_for(&self, body: &Body) -> Result<Option<Item>> {
        let input = body.expr.uses.focus().then(|| self.host.input()).transpose()?;
        Ok(input.map(|view| self.rules.root(view).into()))
    }

    fn enter(&mut self, body: &Body, mut frame: Vec<Sequence>, focus: Focus) -> Result<Sequence> {
        if self.calls > MAX_CALLS {
            return Err(past_limit("functions and variables call each other", MAX_CALLS));
        }
        frame.resize(body.slots, Sequence::Empty);
        let outer = std::mem::replace(&mut self.frame, frame);
        self.calls += 1;
        let result = self.value(&body.expr, focus);
        self.calls -= 1;
        self.frame = outer;
        result
    }

    /// The whole value.
    fn value(&mut self, expr: &Expr, focus: Focus) -> Result<Sequence> {
        deeper(|| self.compute(expr, focus)).map_err(|error| placed(error, &expr.span))
    }

    fn values(&mut self, exprs: &[Expr], focus: Focus) -> Result<Vec<Sequence>> {
        exprs.iter().map(|expr| self.value(expr, focus)).collect()
    }

    fn compute(&mut self, expr: &Expr, focus: Focus) -> Result<Sequence> {
        if let Some((_, value)) = self.given.iter().find(|given| std::ptr::eq(given.0, expr)) {
            return Ok(value.clone());
        }
        Ok(match &expr.kind {
            Kind::Literal(atom) => atom.clone().into(),
            Kind::Variable { slot, .. } => self.frame[*slot].clone(),
            Kind::Global(index) => self.global(*index)?,
            Kind::Context => focus.item()?.clone().into(),
            Kind::Root => match focus.item()?.node()?.root() {
                root if root.kind() == NodeKind::Document => root.into(),
                _ => return Err(fail("XPDY0050", "a constructed node has no document above it")),
            },
            Kind::Position => focus.item().map(|_| focus.position)?.into(),
            Kind::Last => focus.item().map(|_| focus.size)?.into(),
            Kind::Binary(operator, [a, b]) if *operator != Binary::Range => {
                self.binary(*operator, a, b, focus)?
            }
            Kind::Unary(operator, operand) => self.unary(operator, operand, focus)?,
            Kind::Builtin(function, arguments) => {
                let arguments = self.values(arguments, focus)?;
                let Self { host, rules, module, ref state, .. } = *self;
                function.call(&Call { arguments, host, rules, prolog: &module.prolog, state })?
            }
            Kind::Call(index, arguments) => {
                let frame = self.values(arguments, focus)?;
                self.enter(&self.module.declared[*index], frame, Focus::on(None))?
            }
            Kind::Cached(cached) if cached.joins.is_empty() => self.cached_value(cached, focus)?,
            Kind::Try(body, catches) => self.attempt(body, catches, focus)?,
            Kind::Construct(constructor) => self.construct(constructor, focus)?,
            _ => {
                let mut items = Sequence::Empty;
                self.stream(expr, focus, &mut |_, item| {
                    items.push(item);
                    check_length(items.len()).map(|()| true)
                })?;
                items
            }
        })
    }

    /// Gives the sink the items of the value, in order, for as long as it wants more.
    fn visit(&mut self, expr: &Expr, focus: Focus, sink: Sink<'_, 'a>) -> More {
        deeper(|| self.stream(expr, focus, sink)).map_err(|error| placed(error, &expr.span))
    }

    /// Like `visit`, for a sink to which order and repeats do not matter.
    fn visit_unordered(&mut self, expr: &Expr, focus: Focus, sink: Sink<'_, 'a>) -> More {
        match &expr.kind {
            Kind::Path(parts) if matches!(parts[1].kind, Kind::Step(_)) => {
                match sideways::shared_step(parts) {
                    Some(step) => self.step_from_all(&parts[0], step, focus, sink),
                    None => self.map(parts, focus, sink),
                }
            }
            Kind::Step(step) => deeper(|| self.along(step, focus.item()?.node()?, sink))
                .map_err(|error| placed(error, &expr.span)),
            _ => self.visit(expr, focus, sink),
        }
    }

    fn stream(&mut self, expr: &Expr, focus: Focus, sink: Sink<'_, 'a>) -> More {
        match &expr.kind {
            Kind::Sequence(parts) => self.all(parts, |this, part| this.visit(part, focus, sink)),
            Kind::Step(step) => self.step(step, focus, sink),
            Kind::Path(parts) => self.path(parts, focus, sink),
            Kind::Map(parts) => self.map(parts, focus, sink),
            Kind::Filter(base, predicates) => {
                self.filter(&mut |this, sink| this.visit(base, focus, sink), predicates, sink)
            }
            Kind::Cached(cached) => {
                self.cached(cached, &[], focus, &mut |this, _, item| sink(this, item))
            }
            Kind::Flwor(clauses, result) => {
                self.tuples(clauses, focus, &mut |this| this.visit(result, focus, sink))
            }
            Kind::If(parts) => {
                let branch = if self.truth(&parts[0], focus)? { &parts[1] } else { &parts[2] };
                self.visit(branch, focus, sink)
            }
            Kind::Binary(Binary::Range, [from, to]) => self.range(from, to, focus, sink),
            _ => {
                let items = self.compute(expr, focus)?;
                self.all(items.iter().cloned(), sink)
            }
        }
    }

    fn all<T>(
        &mut self,
        values: impl IntoIterator<Item = T>,
        mut each: impl FnMut(&mut Self, T) -> More,
    ) -> More {
        for value in values {
            if !each(self, value)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// As much of the value as its truth depends on.
    fn start(&mut self, expr: &Expr, focus: Focus) -> Result<Sequence> {
        let mut start = Sequence::Empty;
        self.visit_unordered(expr, focus, &mut |_, item| {
            let is_decisive = matches!(item, Item::Node(_)) || !start.is_empty();
            start.push(item);
            Ok(!is_decisive)
        })?;
        Ok(start)
    }

    fn truth(&mut self, expr: &Expr, focus: Focus) -> Result<bool> {
        self.start(expr, focus)?.truth().map_err(|error| placed(error, &expr.span))
    }
}
