//! Which roles may see a node.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{Field, Invalid, Meta, Point, Reading, Sample, Setting, Snapshot, Writing};

/// The roles that may see a node. In text they are separated by blanks or commas; `*` is everyone,
/// as is a missing attribute, and an empty list is no one.
///
/// In a pair it combines kind by kind, so a merged element has the time of members that a role may
/// not see. [`ByRole`](crate::ByRole) keeps that from the role.
///
/// ```
/// use xmorph_meta::Access;
///
/// let access = Access::from("hr, audit");
/// assert!(access.allows("audit") && !access.allows("guest"));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Access(Option<Arc<BTreeSet<String>>>);

impl Access {
    /// Whether the role may see the node.
    pub fn allows(&self, role: &str) -> bool {
        self.0.as_ref().is_none_or(|roles| roles.contains(role))
    }

    fn includes(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Some(these), Some(those)) => Arc::ptr_eq(these, those) || these.is_superset(those),
            (these, _) => these.is_none(),
        }
    }

    /// The roles that are named, in order. Where everyone may see the node, none is.
    pub fn roles(&self) -> impl Iterator<Item = &String> {
        self.0.iter().flat_map(|roles| roles.iter())
    }

    pub(crate) fn of<'a>(roles: impl Iterator<Item = &'a String>) -> Self {
        Self(Some(Arc::new(roles.cloned().collect())))
    }
}

impl From<&str> for Access {
    fn from(text: &str) -> Self {
        let roles = text
            .split(|c: char| c.is_whitespace() || c == ',' || c == ';')
            .filter(|role| !role.is_empty());
        Self(
            Some(roles.map(str::to_owned).collect::<BTreeSet<_>>())
                .filter(|roles| !roles.contains("*"))
                .map(Arc::new),
        )
    }
}

/// The attribute that lists the roles.
#[derive(Clone, Debug)]
pub struct AccessContext {
    attribute: String,
}

impl AccessContext {
    /// Reads and writes roles in the attribute with this name.
    pub fn new(attribute: impl Into<String>) -> Self {
        Self { attribute: attribute.into() }
    }
}

impl Meta for Access {
    type Context = AccessContext;

    fn always() -> Self {
        Self(None)
    }

    fn is_empty(&self) -> bool {
        self.0.as_ref().is_some_and(|roles| roles.is_empty())
    }

    fn union(&self, other: &Self, context: &AccessContext) -> Self {
        Self::union_all(self, [other].into_iter(), context)
    }

    fn intersect(&self, other: &Self, _: &AccessContext) -> Self {
        match (other.includes(self), self.includes(other)) {
            (true, _) => self.clone(),
            (_, true) => other.clone(),
            _ => Self::of(self.roles().filter(|role| other.allows(role))),
        }
    }

    fn fields(context: &AccessContext) -> Vec<Field> {
        let name = &context.attribute;
        vec![Field::new(name).named_by("--access", std::slice::from_ref(name))]
    }

    fn read(fields: Reading<'_>, _: &AccessContext) -> Result<Self, Invalid> {
        Ok(fields.get(0).map_or_else(Self::always, Self::from))
    }

    fn write(&self, fields: &mut Writing<'_>, _: &AccessContext) {
        let roles: Vec<_> = self.roles().map(String::as_str).collect();
        *fields.field(0) = if self.0.is_some() { roles.join(" ") } else { "*".to_owned() };
    }

    fn union_all<'a>(
        first: &'a Self,
        rest: impl Iterator<Item = &'a Self> + Clone,
        _: &AccessContext,
    ) -> Self {
        let all = std::iter::once(first).chain(rest);
        if all.clone().any(|access| access.0.is_none()) {
            Self::always()
        } else {
            Self::of(all.flat_map(Self::roles))
        }
    }

    fn field_count(_: &AccessContext) -> usize {
        1
    }

    /// Writes no attribute if everyone may see the node, which other tools understand too.
    fn write_under(&self, parent: &Self, fields: &mut Writing<'_>, context: &AccessContext) {
        if self.0.is_some() && (fields.site().is_stated() || self != parent) {
            self.write(fields, context);
        }
    }

    fn is_hidden_from(&self, viewers: &Self, _: &AccessContext) -> bool {
        !self.includes(viewers)
    }

    fn can_hide(_: &AccessContext) -> bool {
        true
    }
}

impl Snapshot for Access {
    fn at(&self, point: &Point, _: &AccessContext) -> Option<Self> {
        match point {
            Point::Role(role) => self.allows(role).then(Self::always),
            _ => Some(self.clone()),
        }
    }

    /// Each role that is named, and the empty one for all that are not.
    fn points(values: &[&Self], sample: &mut Sample, _: &AccessContext) -> Vec<Point> {
        let roles: BTreeSet<_> = values
            .iter()
            .flat_map(|access| access.roles())
            .map(String::as_str)
            .chain([""])
            .collect();
        sample
            .choose(&roles.into_iter().map(|role| Point::Role(role.to_owned())).collect::<Vec<_>>())
    }

    fn settings(context: &AccessContext) -> Vec<(&'static str, Setting)> {
        vec![("access", Setting::One(context.attribute.clone()))]
    }

    fn fields_at(point: &Point, _: &AccessContext) -> u16 {
        matches!(point, Point::Role(_)).into()
    }
}
