//! The grammar of items.

use super::ast::{Form, Group, Head, Item};
use super::parser::Parser;
use crate::error::{Error, Result};

const ITEM_STARTS: [&str; 14] = [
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
];

impl Parser<'_> {
    pub(super) fn some_items(&mut self) -> Result<Vec<Item>> {
        let mut items = vec![self.item()?];
        items.extend(self.items()?);
        Ok(items)
    }

    fn items(&mut self) -> Result<Vec<Item>> {
        let mut items = Vec::new();
        while self.at_label() || (ITEM_STARTS.contains(&self.word()) && !self.at_stage()) {
            items.push(self.item()?);
        }
        Ok(items)
    }

    pub(super) fn item(&mut self) -> Result<Item> {
        self.nested(|parser| {
            let (span, word) = (parser.span(), parser.word());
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
                _ => parser.head_and_brackets(),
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
        let (start, word) = (self.span().start, self.word());
        let head = match word {
            "(" => return self.enclosed("(", Self::item),
            "NEW" => Head::New(self.skip().name()?),
            "CHILDREN" | "DESCENDANTS" => {
                let star = Item::new(Head::Star { is_deep: word == "DESCENDANTS" }, self.span());
                return Ok(Item { children: vec![star], ..self.skip().plain_label()? });
            }
            _ => {
                let is_group = self.eat("GROUP");
                let (is_all, label) = (self.eat("ALL"), self.label()?);
                Head::Label { label, is_all, group: is_group.then(|| self.group()).transpose()? }
            }
        };
        Ok(Item::new(head, self.since(start)))
    }

    pub(super) fn plain_label(&mut self) -> Result<Item> {
        let (span, label) = (self.span(), self.label()?);
        Ok(Item::new(Head::Label { label, is_all: false, group: None }, span))
    }

    fn group(&mut self) -> Result<Group> {
        if !self.eat("BY") {
            return Ok(Group::Value);
        }
        let key =
            |parser: &mut Self| (!parser.eat("text()")).then(|| parser.plain_label()).transpose();
        if self.word() != "(" {
            return Ok(Group::By(key(self)?.into_iter().collect()));
        }
        self.enclosed("(", |parser| {
            let mut keys = Vec::from_iter(key(parser)?);
            while parser.at_label() || parser.word() == "text()" {
                keys.extend(key(parser)?);
            }
            Ok(Group::By(keys))
        })
    }
}

fn cloned(item: Item) -> Item {
    Item { is_clone: true, children: item.children.into_iter().map(cloned).collect(), ..item }
}

/// Applies DROP or RESTRICT, whose brackets only choose among types.
fn selected(mut item: Item, keyword: &str) -> Result<Item> {
    item.is_drop |= keyword == "DROP";
    if item.is_drop && item.condition.is_some() {
        let remedy = "keep what passes the opposite test, as in MUTATE x WHERE (y != 1); an x with no y passes neither";
        return Err(Error::usage("DROP removes whole types, so it takes no WHERE", remedy)
            .mark(item.span, ""));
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
    if !matches!(item.head, Head::Label { .. }) || item.is_drop || item.form != Form::Natural {
        let error = Error::usage(
            format!("{keyword} needs a label of its own"),
            format!("write {keyword} x"),
        );
        return Err(error.mark(item.span, ""));
    }
    checked(Item { form, ..item })
}

fn checked(item: Item) -> Result<Item> {
    let is_bare = item.children.is_empty()
        && item.group().is_none()
        && item.condition.is_none()
        && item.order.is_empty();
    if item.form == Form::Attribute && !is_bare {
        let cause = "an attribute cannot have children, be grouped, be filtered or be ordered";
        return Err(
            Error::usage(cause, "write ASATTRIBUTE before a label alone").mark(item.span, "")
        );
    }
    Ok(item)
}
