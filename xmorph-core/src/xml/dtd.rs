//! What a non-validating processor keeps of a DTD: entities and attribute defaults.

mod uses;

use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use super::Fault;
use super::cursor::Cursor;
use super::prolog::is_declaration;
use super::text::{Reference, misc_or_cdata_end, normalise_line_ends, reference};
use super::{chars, declarations};
use crate::support::stack::deeper;
use crate::support::words;
use uses::Uses;

#[derive(Clone)]
pub(super) enum Entity {
    /// The replacement text.
    Internal(Rc<str>),
    /// Its text is in another file, which is never read.
    External,
}

/// The attributes that the internal subset declares for one element.
#[derive(Default)]
pub(super) struct AttributeList {
    /// Whether each attribute is tokenized.
    pub declared: HashMap<String, bool>,
    pub defaults: Vec<(String, String)>,
}

impl Entity {
    /// The replacement text of the entity `name`, if it may stand in content or in a value.
    pub fn text(&self, name: &str, is_in_value: bool) -> Result<Rc<str>, Fault> {
        let (what, remedy) = match self {
            Self::Internal(text) if !(is_in_value && text.contains('<')) => return Ok(text.clone()),
            Self::Internal(_) => ("puts `<` in an attribute value", "write it as &lt; in the DTD"),
            Self::External => (
                "is external, and external entities are never read",
                "put its text in the document, for example with `xmllint --noent`",
            ),
        };
        Err(Fault::new(0, format!("the entity `&{name};` {what}"), remedy))
    }
}

pub(super) fn circular_entity(name: &str, at: usize) -> Fault {
    let cause = format!("the entity `&{name};` refers to itself");
    Fault::new(at, cause, "break the circle in the DTD")
}

#[derive(Default)]
pub(crate) struct Dtd {
    pub(super) entities: HashMap<String, Entity>,
    pub(super) attribute_lists: HashMap<String, Rc<AttributeList>>,
    pub(super) standalone: bool,
    /// An unread parameter entity might have declared anything, so by XML 1.0 section 5.1 the
    /// declarations after it do not count.
    is_suspended: bool,
    parameters: HashMap<String, Entity>,
    open_parameters: HashSet<String>,
    uses: Uses,
    growth: u64,
    growth_limit: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum Subset {
    Internal,
    /// Only its entities count, and the rest is passed over unchecked.
    External,
}

impl Dtd {
    pub fn new(growth_limit: u64) -> Self {
        Self { growth_limit, ..Self::default() }
    }

    /// Whether any start tag may have to change.
    pub fn changes_attributes(&self) -> bool {
        let changes =
            |list: &AttributeList| !list.defaults.is_empty() || list.declared.values().any(|&t| t);
        self.attribute_lists.values().any(|list| changes(list))
    }

    /// Counts bytes that an expansion makes against the limit.
    pub(super) fn grow(&mut self, bytes: usize, at: usize) -> Result<(), Fault> {
        self.growth += bytes as u64;
        if self.growth <= self.growth_limit {
            return Ok(());
        }
        let limit = words::bytes(self.growth_limit);
        let cause = format!("entities and defaults grow the input past the limit of {limit}");
        Err(Fault::limit(at, cause, "max-entity-growth"))
    }

    /// Reads up to the `]` that ends the internal subset.
    pub(super) fn read_internal(&mut self, cursor: &mut Cursor<'_>) -> Result<(), Fault> {
        self.declarations(cursor, Subset::Internal)
    }

    /// Adds the entities of a DTD file. Those that are known already win.
    pub fn read_external(&mut self, text: &str) -> Result<(), Fault> {
        let mut cursor = Cursor::new(text);
        if is_declaration(text) {
            cursor.at = misc_or_cdata_end(text).unwrap_or(0);
        }
        self.is_suspended = false;
        self.all_declarations(cursor, Subset::External)
    }

    fn all_declarations(&mut self, mut cursor: Cursor<'_>, subset: Subset) -> Result<(), Fault> {
        self.declarations(&mut cursor, subset)?;
        if cursor.rest().is_empty() { Ok(()) } else { Err(cursor.expected("a declaration")) }
    }

    fn declarations(&mut self, cursor: &mut Cursor<'_>, subset: Subset) -> Result<(), Fault> {
        let mut open_sections = 0_usize;
        loop {
            cursor.skip_blanks();
            if open_sections > 0 && cursor.eat("]]>") {
                open_sections -= 1;
            } else if cursor.rest().is_empty() || cursor.rest().starts_with(']') {
                return Ok(());
            } else if cursor.rest().starts_with('%') {
                self.include_parameter(cursor, subset)?;
            } else if subset == Subset::External && cursor.eat("<![") {
                open_sections += usize::from(self.enter_section(cursor)?);
            } else if !cursor.misc()? {
                self.declaration(cursor, subset)?;
                cursor.skip_blanks();
                cursor.expect(">")?;
            }
        }
    }

    fn declaration(&mut self, cursor: &mut Cursor<'_>, subset: Subset) -> Result<(), Fault> {
        if cursor.eat("<!ENTITY") {
            self.entity(cursor, subset)
        } else if subset == Subset::External && cursor.eat("<!") {
            while let Some(next) = cursor.rest().find(['>', '"', '\'']) {
                cursor.at += next;
                if !cursor.at_quote() {
                    break;
                }
                cursor.quoted()?;
            }
            Ok(())
        } else if cursor.eat("<!ATTLIST") {
            self.attribute_list(cursor)
        } else if cursor.eat("<!ELEMENT") {
            declarations::element(cursor)
        } else if cursor.eat("<!NOTATION") {
            declarations::notation(cursor)
        } else {
            Err(cursor.expected("a declaration such as <!ENTITY …>"))
        }
    }

    /// Reads `%name;`, and returns the name and the text if that is at hand.
    fn parameter<'a>(
        &mut self,
        cursor: &mut Cursor<'a>,
    ) -> Result<(&'a str, Option<Rc<str>>), Fault> {
        let start = cursor.at;
        cursor.expect("%")?;
        let name = cursor.name()?;
        cursor.expect(";")?;
        let Some(Entity::Internal(text)) = self.parameters.get(name).cloned() else {
            return Ok((name, None));
        };
        self.grow(text.len(), start)?;
        Ok((name, Some(text)))
    }

    fn include_parameter(&mut self, cursor: &mut Cursor<'_>, subset: Subset) -> Result<(), Fault> {
        let start = cursor.at;
        let (name, text) = self.parameter(cursor)?;
        if subset == Subset::Internal {
            self.use_parameter(name, start);
        }
        let Some(text) = text else {
            self.is_suspended |= subset == Subset::Internal && !self.standalone;
            return Ok(());
        };
        if !self.open_parameters.insert(name.to_owned()) {
            let cause = format!("the parameter entity `%{name};` refers to itself");
            return Err(Fault::new(start, cause, "break the circle"));
        }
        let included = deeper(|| self.all_declarations(Cursor::new(&text), subset));
        self.open_parameters.remove(name);
        included.map_err(|fault| fault.moved(start))
    }

    /// Enters a conditional section, or passes it whole and returns false.
    fn enter_section(&mut self, cursor: &mut Cursor<'_>) -> Result<bool, Fault> {
        cursor.skip_blanks();
        let is_included = match cursor.rest().starts_with('%') {
            true => self.parameter(cursor)?.1.is_some_and(|text| text.trim() == "INCLUDE"),
            false => cursor.name()? == "INCLUDE",
        };
        cursor.skip_blanks();
        cursor.expect("[")?;
        let mut depth = usize::from(!is_included);
        while depth > 0 {
            let end = cursor.rest().find("]]>").ok_or_else(|| cursor.expected("`]]>`"))?;
            depth = depth + cursor.rest()[..end].matches("<![").count() - 1;
            cursor.at += end + 3;
        }
        Ok(is_included)
    }

    fn entity(&mut self, cursor: &mut Cursor<'_>, subset: Subset) -> Result<(), Fault> {
        cursor.expect_blanks()?;
        let is_parameter = cursor.eat("%");
        if is_parameter {
            cursor.expect_blanks()?;
        }
        let (start, name) = (cursor.at, cursor.name()?);
        if !chars::is_local_name(name) {
            return Err(Fault::new(start, "an entity's name has a colon", "rename the entity"));
        }
        cursor.expect_blanks()?;
        let entity = if cursor.at_quote() {
            Entity::Internal(self.replacement(cursor, subset)?.into())
        } else {
            cursor.external_id(false)?;
            if !is_parameter && cursor.skip_blanks() && cursor.eat("NDATA") {
                cursor.expect_blanks()?;
                cursor.name()?;
            }
            Entity::External
        };
        if is_parameter && subset == Subset::Internal {
            self.uses.declare_parameter(name);
        }
        let known = if is_parameter { &mut self.parameters } else { &mut self.entities };
        if !self.is_suspended {
            known.entry(name.to_owned()).or_insert(entity);
        }
        Ok(())
    }

    /// An entity's value: character references are replaced now, and entities when it is used.
    fn replacement(&mut self, cursor: &mut Cursor<'_>, subset: Subset) -> Result<String, Fault> {
        let start = cursor.at + 1;
        cursor.quoted()?;
        let mut value = Cursor { text: &cursor.text[..cursor.at - 1], at: start };
        let mut text = String::new();
        while let Some(length) = value.rest().find(['&', '%']) {
            text.push_str(&normalise_line_ends(&value.rest()[..length]));
            value.at += length;
            if value.rest().starts_with('&') {
                let (found, end) = reference(value.text, value.at)?;
                match found {
                    Reference::Char(c) if value.rest().starts_with("&#") => text.push(c),
                    _ => text.push_str(&value.text[value.at..end]),
                }
                value.at = end;
            } else if subset == Subset::External {
                text.push_str(self.parameter(&mut value)?.1.as_deref().unwrap_or(""));
            } else {
                return Err(Fault::new(
                    value.at,
                    "an entity's value holds `%`",
                    "write it as &#37;",
                ));
            }
        }
        Ok(text + &normalise_line_ends(value.rest()))
    }

    fn attribute_list(&mut self, cursor: &mut Cursor<'_>) -> Result<(), Fault> {
        let (element, definitions) = declarations::attribute_list(cursor)?;
        for (at, value) in definitions.iter().filter_map(|definition| definition.default) {
            self.use_default(value, at)?;
        }
        let list = Rc::get_mut(self.attribute_lists.entry(element.to_owned()).or_default());
        let Some(list) = list.filter(|_| !self.is_suspended) else { return Ok(()) };
        for definition in definitions {
            if !list.declared.contains_key(definition.name) {
                let name = definition.name.to_owned();
                list.defaults
                    .extend(definition.default.map(|(_, raw)| (name.clone(), raw.to_owned())));
                list.declared.insert(name, definition.is_tokenized);
            }
        }
        Ok(())
    }
}
