//! The grammar of items.

use super::aggregate::Aggregate;
use super::ast::{Choice, Form, Group, Head, Item, Link, Piece, Span};
use super::clauses::negate;
use super::lexer::soft_keyword;
use super::parser::Parser;
use crate::error::{Error, Result};

const ITEM_STARTS: [&str; 16] = [
    "*",
    "**",
    "(",
    "ALL",
    "NEW",
    "GROUP",
    "CHILDREN",
    "DESCENDANTS",
    "CLONE",
    "DROP",
    "RESTRICT",
    "HIDE",
    "ASELEMENT",
    "ASATTRIBUTE",
    "text()",
    "name()",
];

impl Parser<'_> {
    pub(super) fn some_items(&mut self) -> Result<Vec<Item>> {
        let mut items = vec![named(self.item()?)?];
        items.extend(self.items()?);
        Ok(items)
    }

    fn items(&mut self) -> Result<Vec<Item>> {
        let mut items = Vec::new();
        while self.at_label()
            || soft_keyword(self.word()).is_some()
            || (ITEM_STARTS.contains(&self.word()) && !self.at_stage())
        {
            items.push(named(self.item()?)?);
        }
        Ok(items)
    }

    pub(super) fn item(&mut self) -> Result<Item> {
        self.nested(|parser| {
            let (span, word) = (parser.span(), parser.soft_word());
            match word {
                "*" | "**" => {
                    parser.skip();
                    Ok(Item::new(Head::Star { is_deep: word == "**" }, span))
                }
                "CLONE" => parser.skip().item().map(cloned),
                "DROP" | "RESTRICT" => selected(parser.skip().item()?, word),
                "HIDE" => formed(parser.skip().item()?, word, Form::Hidden),
                "ASELEMENT" => formed(parser.skip().item()?, word, Form::Element),
                "ASATTRIBUTE" => formed(parser.skip().item()?, word, Form::Attribute),
                "UNWRAP" => {
                    let mut item = formed(parser.skip().item()?, word, Form::Unwrapped)?;
                    item.children.insert(0, Item::new(Head::Star { is_deep: true }, span));
                    Ok(item)
                }
                "FOLLOWING" => by_position(parser.skip().star_as_label().item()?, word),
                "ADJACENT" => by_position(parser.skip().item()?, word),
                _ => match Aggregate::spelled(word) {
                    Some(function) => {
                        aggregated(function, span, parser.skip().star_as_label().item()?)
                    }
                    None => parser.head_and_brackets(),
                },
            }
        })
    }

    fn head_and_brackets(&mut self) -> Result<Item> {
        let mut item = self.head()?;
        self.clauses(&mut item)?;
        if let opener @ ("[" | "{") = self.word() {
            let bracket = self.span();
            let children = self.enclosed(opener, Self::items)?;
            if item.is_drop && !children.is_empty() {
                let remedy = "to choose which types to drop, write DROP x [ y ]";
                return Err(
                    Error::usage("nothing can go under a dropped type", remedy).mark(bracket, "")
                );
            }
            if matches!(item.head, Head::Star { .. }) {
                return Err(Error::usage("a star takes no brackets", "name the child instead")
                    .mark(bracket, ""));
            }
            item.children.extend(children);
        }
        self.clauses(&mut item)?;
        checked(item)
    }

    fn head(&mut self) -> Result<Item> {
        let (start, word) = (self.span().start, self.soft_word());
        let head = match word {
            "(" => return self.enclosed("(", Self::item),
            "NEW" => Head::New(self.skip().name()?),
            "WRAP" => Head::Wrap(self.skip().name()?),
            "TEXT" => return self.skip().template(start),
            "text()" | "name()" => {
                self.skip();
                Head::Template(vec![match word {
                    "text()" => Piece::ParentText,
                    _ => Piece::ParentName,
                }])
            }
            "CHILDREN" | "DESCENDANTS" => {
                let star = Item::new(Head::Star { is_deep: word == "DESCENDANTS" }, self.span());
                return Ok(Item { children: vec![star], ..self.skip().plain_label()? });
            }
            "FIRST" | "LAST" => return self.skip().chosen(start, word == "LAST"),
            "AS" | "ON" | "NOT" => return Err(self.expected("an item")),
            _ => {
                let is_group = self.eat("GROUP");
                let (is_all, label) = (self.eat("ALL"), self.label()?);
                Head::Label { label, is_all, group: is_group.then(|| self.group()).transpose()? }
            }
        };
        Ok(Item::new(head, self.since(start)))
    }

    pub(super) fn plain_label(&mut self) -> Result<Item> {
        self.label().map(Item::of_label)
    }

    fn group(&mut self) -> Result<Group> {
        let key =
            |parser: &mut Self| (!parser.eat("text()")).then(|| parser.plain_label()).transpose();
        let keys = self.by(key)?;
        Ok(if keys.is_empty() {
            Group::Value
        } else {
            Group::By(keys.into_iter().flatten().collect())
        })
    }

    /// What follows FIRST or LAST.
    fn chosen(&mut self, start: usize, is_last: bool) -> Result<Item> {
        let (is_all, label) = (self.eat("ALL"), self.label()?);
        let mut item = Item::new(Head::Label { label, is_all, group: None }, 0..0);
        let keys = self.by(|parser| parser.key(&mut item))?;
        Ok(Item { span: self.since(start), choice: Some(Choice { is_last, keys }), ..item })
    }

    /// The keys after BY, if that comes next.
    fn by<T>(&mut self, mut key: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        if !self.eat("BY") {
            return Ok(Vec::new());
        }
        if self.word() != "(" {
            return Ok(vec![key(self)?]);
        }
        self.enclosed("(", |parser| {
            let mut keys = vec![key(parser)?];
            while parser.at_label() || parser.word() == "text()" {
                keys.push(key(parser)?);
            }
            Ok(keys)
        })
    }
}

pub(super) fn cloned(item: Item) -> Item {
    Item { is_clone: true, children: item.children.into_iter().map(cloned).collect(), ..item }
}

fn needs_label(keyword: &str, item: Item) -> Error {
    Error::usage(format!("{keyword} needs a label of its own"), format!("write {keyword} x"))
        .mark(item.span, "")
}

/// Applies DROP or RESTRICT, whose brackets only choose among types.
fn selected(mut item: Item, keyword: &str) -> Result<Item> {
    if keyword == "DROP" {
        if item.choice.is_some() || item.link.is_some() || item.is_adjacent || item.name.is_some() {
            let cause = "DROP takes a label, with a WHERE at most";
            let remedy = "say what to keep instead, as in MUTATE LAST x";
            return Err(Error::usage(cause, remedy).mark(item.span, ""));
        }
        item.is_drop = item.condition.is_none();
        item.condition = item.condition.map(negate);
    }
    match item.head {
        Head::Label { .. } => item.selectors.push(std::mem::take(&mut item.children)),
        Head::Star { .. } if item.is_drop => {}
        _ => {
            let error = Error::usage(
                format!("{keyword} needs a label"),
                format!("write {keyword} x [ y ]"),
            );
            return Err(error.mark(item.span, ""));
        }
    }
    Ok(item)
}

fn formed(item: Item, keyword: &str, form: Form) -> Result<Item> {
    if item.label().is_none() || item.is_drop || item.form != Form::Natural {
        return Err(needs_label(keyword, item));
    }
    checked(Item { form, ..item })
}

/// Applies FOLLOWING or ADJACENT.
fn by_position(mut item: Item, keyword: &str) -> Result<Item> {
    let is_following = keyword == "FOLLOWING";
    if item.label().is_none() || item.is_drop || (is_following && item.link.is_some()) {
        return Err(needs_label(keyword, item));
    }
    match is_following {
        true => item.link = Some(Link::Following),
        false => item.is_adjacent = true,
    }
    Ok(item)
}

/// The name and form that were written on the operand are those of the result.
fn aggregated(function: Aggregate, keyword: Span, operand: Item) -> Result<Item> {
    if operand.is_drop || matches!(operand.head, Head::Star { .. }) {
        return Err(needs_label(&function.name().to_uppercase(), operand));
    }
    let mut operand = cloned(operand);
    let mut item = Item::new(Head::Aggregate(function), keyword.start..operand.span.end);
    if !operand.is_hidden() {
        (item.name, item.form) = (operand.name.take(), std::mem::take(&mut operand.form));
    }
    Ok(Item { operands: vec![operand], ..item })
}

/// Refuses a `text()` or `name()` that has no AS.
fn named(item: Item) -> Result<Item> {
    let Head::Template(pieces) = &item.head else { return Ok(item) };
    let function = match (&pieces[..], &item.name) {
        ([Piece::ParentText], None) => "text()",
        ([Piece::ParentName], None) => "name()",
        _ => return Ok(item),
    };
    let remedy = format!("write {function} AS @name for an attribute, or {function} AS name");
    Err(Error::usage(format!("{function} needs a name here"), remedy).mark(item.span, ""))
}

fn checked(item: Item) -> Result<Item> {
    if item.form == Form::Attribute && item.children.iter().any(|child| !child.is_drop) {
        let error = Error::usage("an attribute cannot have children", "remove the brackets");
        return Err(error.mark(item.span, ""));
    }
    Ok(item)
}
