//! The parts of rules that the query engine parses and evaluates.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use xmorph_core::{Error, Location, NodeKind, Result, ViewNode};

use super::RuleFile;
use super::graph::Graph;
use super::index::RuleId;
use super::ruled::{Applied, Ruled};
use super::syntax::{Name, Rule, Span};
use crate::Host;
use crate::built::{Built, Content, OwnedName};
use crate::error::unsupported;
use crate::eval::{Evaluator, Grounds};
use crate::expr::Module;
use crate::node::{Node, Test};

struct Expression {
    module: Module,
    /// The length of the declarations that stand before the rule's own text.
    prolog: usize,
}

#[derive(Default)]
pub(super) struct Expressions {
    compiled: RefCell<HashMap<Span, Rc<Expression>>>,
    tests: RefCell<HashMap<Name, Rc<Test>>>,
}

impl Expressions {
    pub fn test(&self, name: &Name) -> Rc<Test> {
        let make = |Name { namespace, local }: &Name| {
            Rc::new(Test::new(
                Some(NodeKind::Element),
                Some(namespace.clone()),
                Some(local.clone()),
            ))
        };
        Rc::clone(self.tests.borrow_mut().entry(name.clone()).or_insert_with_key(make))
    }
}

impl RuleFile {
    /// Finds the errors that the scanner has passed over.
    pub(super) fn check(&self) -> Result<()> {
        for rule in &self.rules {
            let paths = [&rule.source].into_iter().chain(&rule.context).chain(&rule.place);
            for span in
                paths.filter(|path| path.is_complex).map(|path| &path.span).chain(&rule.constructor)
            {
                self.compile(rule, span)?;
            }
        }
        Ok(())
    }

    fn compile(&self, rule: &Rule, span: &Span) -> Result<Expression> {
        let (own, mut text) = (&self.text[span.clone()], String::new());
        for (prefix, uri) in self.namespaces.iter().filter(|(prefix, _)| own.contains(*prefix)) {
            let uri = crate::serialize::escape(uri, true);
            text += &match prefix.as_str() {
                "" => format!("declare default element namespace \"{uri}\";"),
                _ => format!("declare namespace {prefix} = \"{uri}\";"),
            };
        }
        if let Some(variable) =
            rule.variable.as_ref().filter(|_| rule.constructor.as_ref() == Some(span))
        {
            text += &format!("let ${variable} := . return ");
        }
        let prolog = text.len();
        let module = crate::parse::module(&(text + own))
            .map_err(|error| self.locate(error, span, prolog))?;
        if let Some((_, external)) = module.externals().next() {
            return Err(self.locate(external.unbound(""), span, prolog));
        }
        Ok(Expression { module, prolog })
    }

    /// Moves an error from an expression to its place in the file.
    fn locate(&self, error: Error, span: &Span, prolog: usize) -> Error {
        if error.location().is_some() {
            return error;
        }
        let offset = error.marks().first().map_or(0, |mark| mark.span.start.saturating_sub(prolog));
        let location = Location::new(&self.name, &self.text, span.start + offset);
        Error::new(error.kind(), error.cause(), error.remedy()).at(location)
    }
}

struct NoDocuments;

impl Host for NoDocuments {
    fn input(&self) -> Result<ViewNode> {
        Err(unsupported("collection() in a rule"))
    }
}

impl Graph {
    /// The nodes that a part of a rule gives with `focus` as the context item.
    pub fn evaluate(self: &Rc<Self>, id: RuleId, span: &Span, focus: &Node) -> Result<Vec<Node>> {
        self.with_evaluator(id, span, |evaluator| {
            let items = evaluator.run_on(Ruled::wrap(self, focus.clone()))?;
            items.iter().map(|item| item.node().map(Ruled::unwrap)).collect()
        })
    }

    /// Those nodes, each once for every reason that it has.
    pub fn explain(
        self: &Rc<Self>,
        id: RuleId,
        span: &Span,
        focus: &Node,
    ) -> Result<Vec<(Node, Grounds)>> {
        self.with_evaluator(id, span, |evaluator| {
            let items = evaluator.grounds_on(Ruled::wrap(self, focus.clone()))?.into_iter();
            items.map(|(item, grounds)| Ok((Ruled::unwrap(item.node()?), grounds))).collect()
        })
    }

    fn with_evaluator<T>(
        &self,
        id: RuleId,
        span: &Span,
        run: impl FnOnce(Evaluator<'_>) -> Result<T>,
    ) -> Result<T> {
        let (file, known) =
            (&self.rules.file, self.expressions.compiled.borrow().get(span).cloned());
        let expression =
            known.map_or_else(|| file.compile(self.rule(id), span).map(Rc::new), Ok)?;
        self.expressions.compiled.borrow_mut().insert(span.clone(), Rc::clone(&expression));
        run(Evaluator::new(&expression.module, &NoDocuments, &Applied::within_rule()))
            .map_err(|error| file.locate(error, span, expression.prolog))
    }
}

pub(super) fn empty_element(Name { namespace, local }: &Name) -> Node {
    let name =
        OwnedName { prefix: String::new(), namespace: namespace.clone(), local: local.clone() };
    Node::Built(Built::new(Content::leaf(NodeKind::Element, Rc::new(name), String::new())))
}
