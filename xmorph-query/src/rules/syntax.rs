//! Reads a file of rules: `SOURCE [as $v] [in CONTEXT] is-a TARGET [in PLACE]`.

use std::collections::BTreeMap;
use std::ops::Range;

use xmorph_core::Result;

use super::scanner::Scanner;

const FORM: &str = "write a rule as SOURCE [as $v] [in CONTEXT] is-a TARGET [in CONTEXT]";
const DOWNWARD_AXES: [&str; 4] = ["child", "descendant", "descendant-or-self", "self"];

/// Byte offsets in the file.
pub(super) type Span = Range<usize>;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Name {
    pub namespace: String,
    pub local: String,
}

#[derive(Debug)]
pub(super) struct Rule {
    pub span: Span,
    pub source: Path,
    pub variable: Option<String>,
    pub context: Option<Path>,
    /// A simple path, or the name of a constructor.
    pub target: Path,
    /// A constructor that has attributes or content.
    pub constructor: Option<Span>,
    /// The target's context.
    pub place: Option<Path>,
}

/// As much of a path expression as tells where it can lead.
#[derive(Debug, Default)]
pub(super) struct Path {
    pub span: Span,
    pub is_rooted: bool,
    /// The names of its plain child steps.
    pub names: Vec<Name>,
    /// It has a predicate, or a step that is not among `names`.
    pub is_complex: bool,
    /// It has a step that may leave the subtree.
    pub strays: bool,
}

/// Namespaces by prefix. The empty prefix has the default one.
pub(super) type Namespaces = BTreeMap<String, String>;

pub(super) fn parse(file: &str, text: &str) -> Result<(Vec<Rule>, Namespaces)> {
    let scanner = Scanner { file, text, at: 0 };
    let mut parser = Parser { scanner, namespaces: Namespaces::new(), knows_namespaces: false };
    // A prefix may be declared after its use, so the first reading is for the declarations.
    parser.rules()?;
    (parser.scanner.at, parser.knows_namespaces) = (0, true);
    Ok((parser.rules()?, parser.namespaces))
}

struct Parser<'t> {
    scanner: Scanner<'t>,
    namespaces: Namespaces,
    knows_namespaces: bool,
}

impl Parser<'_> {
    fn rules(&mut self) -> Result<Vec<Rule>> {
        let mut rules = Vec::new();
        loop {
            self.scanner.skip_blanks()?;
            if self.scanner.rest().is_empty() {
                return Ok(rules);
            }
            if !self.scanner.eat(";") && !self.declaration()? {
                rules.push(self.rule()?);
            }
        }
    }

    fn expected<T>(&self, what: &str, remedy: &str) -> Result<T> {
        let Scanner { text, at, .. } = self.scanner;
        let at = if at == text.len() { text.trim_end().len() } else { at };
        Err(self.scanner.error(at, format!("{what} must come here"), remedy))
    }

    fn declaration(&mut self) -> Result<bool> {
        let (start, remedy) = (self.scanner.at, "write declare namespace p = \"URI\";");
        let prefix = if self.scanner.eat_words(&["declare", "namespace"])? {
            self.scanner.skip_blanks()?;
            let prefix = self.scanner.name().filter(|name| !name.contains(':'));
            self.scanner.skip_blanks()?;
            match prefix {
                Some(prefix) if self.scanner.eat("=") => prefix,
                _ => return self.expected("a prefix and `=`", remedy),
            }
        } else if self.scanner.eat_words(&["declare", "default", "element", "namespace"])? {
            ""
        } else {
            return Ok(false);
        };
        self.scanner.skip_blanks()?;
        let Some(span) = self.scanner.string()? else { return self.expected("a URI", remedy) };
        let uri = self.scanner.text[span].replace("&amp;", "&");
        let (_, uri) = crate::parse::binding(prefix, &uri)
            .map_err(|error| self.scanner.error(start, error.cause(), "declare another"))?;
        match self.namespaces.insert(prefix.to_owned(), uri.clone()) {
            Some(other) if other != uri => {
                let cause = format!("this namespace is already declared as \"{other}\"");
                Err(self.scanner.error(start, cause, "keep one of the declarations"))
            }
            _ => Ok(true),
        }
    }

    fn rule(&mut self) -> Result<Rule> {
        let source = self.path(true)?;
        let variable = self.scanner.eat_words(&["as"])?.then(|| self.variable()).transpose()?;
        let context = self.scanner.eat_words(&["in"])?.then(|| self.path(false)).transpose()?;
        if !self.scanner.eat_words(&["is-a"])? {
            self.scanner.eat_on_line("");
            return self.expected("`is-a`", FORM);
        }
        let (target, constructor) = self.target()?;
        let place = self.has_place()?.then(|| self.path(false)).transpose()?;
        let span = source.span.start..self.scanner.at;
        Ok(Rule { span, source, variable, context, target, constructor, place })
    }

    /// The next rule may be about an element that is called `in`.
    fn has_place(&mut self) -> Result<bool> {
        let start = self.scanner.at;
        let is_next_rule = self.scanner.eat_words(&["in", "is-a"])?;
        self.scanner.at = start;
        Ok(!is_next_rule && self.scanner.eat_words(&["in"])?)
    }

    fn variable(&mut self) -> Result<String> {
        self.scanner.skip_blanks()?;
        match self.scanner.eat("$").then(|| self.scanner.name()).flatten() {
            Some(name) => Ok(name.to_owned()),
            None => self.expected("a variable", "write it as $name"),
        }
    }

    fn target(&mut self) -> Result<(Path, Option<Span>)> {
        self.scanner.skip_blanks()?;
        let start = self.scanner.at;
        if !self.scanner.eat("<") {
            let path = self.path(false)?;
            if path.is_complex || path.names.is_empty() {
                let remedy = "write names with `/` between them, or an element constructor";
                return Err(self.scanner.error(start, "this target is not a simple path", remedy));
            }
            return Ok((path, None));
        }
        let Some(name) = self.scanner.name() else { return self.expected("a name", FORM) };
        let is_bare = self.scanner.rest().trim_start().starts_with("/>");
        self.scanner.at = start;
        self.scanner.markup(0)?;
        let span = start..self.scanner.at;
        let name =
            self.own_namespace(name, &span).map_or_else(|| self.resolve(name, start + 1), Ok)?;
        let path = Path { span: span.clone(), names: vec![name], ..Path::default() };
        Ok((path, Some(span).filter(|_| !is_bare)))
    }

    /// The name of a constructor whose start tag declares its namespace.
    fn own_namespace(&self, name: &str, span: &Span) -> Option<Name> {
        let (attribute, local) = match name.split_once(':') {
            Some((prefix, local)) => (format!("xmlns:{prefix}"), local),
            None => ("xmlns".to_owned(), name),
        };
        let tag = self.scanner.text[span.clone()].split('>').next()?;
        let mut after = tag.split(&attribute).skip(1);
        let value = after.find_map(|rest| rest.trim_start().strip_prefix('='))?.trim_start();
        let namespace = value.split(value.chars().next()?).nth(1)?.replace("&amp;", "&");
        Some(Name { namespace, local: local.to_owned() })
    }

    fn resolve(&self, name: &str, at: usize) -> Result<Name> {
        let (prefix, local) = name.split_once(':').unwrap_or(("", name));
        let namespace = self.namespaces.get(prefix).cloned();
        if namespace.is_none() && !prefix.is_empty() && self.knows_namespaces {
            let remedy = format!("add declare namespace {prefix} = \"URI\"; to the rules");
            let cause = format!("the prefix `{prefix}` is not declared");
            return Err(self.scanner.error(at, cause, &remedy));
        }
        Ok(Name { namespace: namespace.unwrap_or_default(), local: local.to_owned() })
    }

    fn path(&mut self, is_source: bool) -> Result<Path> {
        self.scanner.skip_blanks()?;
        let start = self.scanner.at;
        let mut path = Path { is_rooted: self.scanner.eat("/"), ..Path::default() };
        let is_root =
            self.scanner.rest().chars().next().is_none_or(|c| c.is_whitespace() || c == ';');
        let mut goes_on = !(path.is_rooted && is_root);
        while goes_on {
            path.is_complex |= self.scanner.eat("/");
            self.scanner.skip_blanks()?;
            let step = self.scanner.at;
            let is_element = self.step(&mut path)?;
            while self.scanner.eat_on_line("[") {
                path.is_complex = true;
                self.scanner.bracketed("]", 0)?;
            }
            goes_on = self.scanner.eat_on_line("/");
            if is_source && !is_element && !goes_on {
                let remedy =
                    "use a constructor, as in car as $c is-a <car><id>{string($c/@id)}</id></car>";
                return Err(self.scanner.error(step, "a rule can only map elements", remedy));
            }
        }
        path.span = start..self.scanner.at;
        Ok(path)
    }

    /// Returns whether the step may select elements.
    fn step(&mut self, path: &mut Path) -> Result<bool> {
        let (start, was_complex) = (self.scanner.at, std::mem::replace(&mut path.is_complex, true));
        let (mut is_element, mut has_axis) = (!self.scanner.eat("@"), false);
        if self.scanner.eat("..") {
            path.strays = true;
            return Ok(true);
        } else if self.scanner.eat(".") {
            return Ok(true);
        } else if self.scanner.eat("(") {
            self.scanner.bracketed(")", 0)?;
            let inside = &self.scanner.text[start + 1..self.scanner.at];
            path.strays |= ["/", "..", "::", "#", "("].iter().any(|mark| inside.contains(mark));
            return Ok(true);
        } else if self.scanner.eat("#") {
            (path.strays, has_axis) = (true, true);
        }
        let mut name = self.scanner.name();
        if let Some(axis) = name.filter(|_| self.scanner.eat("::")) {
            path.strays |= !DOWNWARD_AXES.contains(&axis);
            (is_element, has_axis, name) = (axis != "attribute", true, self.scanner.name());
        }
        match name {
            None if self.scanner.eat("*:") => _ = self.scanner.name(),
            None if self.scanner.eat("*") => {}
            None | Some("is-a") => {
                self.scanner.at = start;
                return self.expected("a path", FORM);
            }
            Some(_) if self.scanner.eat(":*") => {}
            Some(name) if !self.scanner.rest().starts_with("(:") && self.scanner.eat("(") => {
                self.scanner.bracketed(")", 0)?;
                is_element &= !["text", "comment", "processing-instruction"].contains(&name);
                path.strays |= !["node", "element", "text"].contains(&name);
            }
            Some(name) if is_element && !has_axis => {
                path.names.push(self.resolve(name, start)?);
                path.is_complex = was_complex;
            }
            Some(_) => {}
        }
        Ok(is_element)
    }
}
