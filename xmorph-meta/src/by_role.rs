//! A value of any kind for each role.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{
    Access, AccessContext, Field, Finish, Instant, Invalid, Meta, Origin, Period, Point, Reading,
    Sample, Setting, Site, Snapshot, TimeContext, TimeElement, Whole, Writing,
};

/// Access and another kind, kept together. Where a pair would show each role the time and
/// probability of all the members of a merged element, this shows it only those of the members that
/// it may see. An element is written once for each audience.
///
/// ```
/// use xmorph_meta::{AccessContext, ByRole, Meta, TimeElement};
///
/// let seen = |time: &str, roles: &str| ByRole::<TimeElement>::new(time.parse().unwrap(), roles.into());
/// let context = (Default::default(), AccessContext::new("roles"));
/// let both = seen("[1, 5]", "hr audit").union(&seen("[4, 9]", "hr"), &context);
/// assert_eq!(both.seen_by("audit").unwrap().to_string(), "[1, 5]");
/// assert_eq!(both.seen_by("hr").unwrap().to_string(), "[1, 9]");
/// assert!(both.seen_by("guest").is_none());
/// ```
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound = "M: Meta")]
pub struct ByRole<M>(Views<M>);

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(bound = "M: Meta")]
enum Views<M> {
    /// One value for all who see it, as every source element has. Also the empty value.
    Uniform((M, Access)),
    /// At least two different values.
    Varying(Arc<Varying<M>>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(bound = "M: Meta")]
struct Varying<M> {
    /// What a role sees that is not listed.
    public: Option<M>,
    /// Each is more than the public value.
    roles: BTreeMap<String, M>,
}

type Context<M> = (<M as Meta>::Context, AccessContext);

impl<M: Meta> ByRole<M> {
    /// One value for some roles, and nothing for the others.
    pub fn new(value: M, access: Access) -> Self {
        Self(Views::Uniform((value, access)))
    }

    /// The value that a role sees, unless it sees nothing.
    pub fn seen_by(&self, role: &str) -> Option<&M> {
        match &self.0 {
            Views::Uniform((value, access)) => {
                (access.allows(role) && !value.is_empty()).then_some(value)
            }
            Views::Varying(views) => views.roles.get(role).or(views.public.as_ref()),
        }
    }

    /// What everyone sees. No role has the empty name, so that name is never listed.
    fn public(&self) -> Option<&M> {
        self.seen_by("")
    }

    fn listed_roles(&self) -> Vec<&String> {
        match &self.0 {
            Views::Uniform((_, access)) => access.roles().collect(),
            Views::Varying(views) => views.roles.keys().collect(),
        }
    }

    fn from_views<'a>(public: Option<M>, roles: impl Iterator<Item = (&'a String, M)>) -> Self {
        let public = public.filter(|value| !value.is_empty());
        let differs = |value: &M| !value.is_empty() && Some(value) != public.as_ref();
        let roles: BTreeMap<_, _> = roles
            .filter(|view| differs(&view.1))
            .map(|(role, value)| (role.clone(), value))
            .collect();
        match (public, roles.values().next()) {
            (Some(public), None) => Self::new(public, Access::always()),
            (None, first) if roles.values().all(|value| Some(value) == first) => {
                Self::new(first.cloned().unwrap_or_else(M::always), Access::of(roles.keys()))
            }
            (public, _) => Self(Views::Varying(Arc::new(Varying { public, roles }))),
        }
    }

    /// The value as a pair: the union of what any role sees, and all those roles.
    fn overall(&self, context: &Context<M>) -> Cow<'_, (M, Access)> {
        let views = match &self.0 {
            Views::Uniform(pair) => return Cow::Borrowed(pair),
            Views::Varying(views) => views,
        };
        let all = unite(views.roles.values(), &context.0).unwrap_or_else(M::always);
        let is_public = views.public.is_some();
        Cow::Owned((all, if is_public { Access::always() } else { Access::of(views.roles.keys()) }))
    }
}

fn unite<'a, M: Meta>(
    mut values: impl Iterator<Item = &'a M> + Clone,
    context: &M::Context,
) -> Option<M> {
    let first = values.next()?;
    Some(M::union_all(first, values, context))
}

/// The part of a value that lies in some periods of valid time.
fn during<M: Snapshot>(value: &M, periods: &[Period], context: &M::Context) -> Option<M> {
    let parts: Vec<_> =
        periods.iter().filter_map(|&period| value.at(&Point::During(period), context)).collect();
    unite(parts.iter(), context)
}

impl<M: Snapshot> Varying<M> {
    /// The copies to write, each with the roles that see it. Everyone sees the public copy, so a
    /// role's own copy covers only the time in which the public one does not hold.
    fn audiences(&self, context: &M::Context) -> Vec<(M, Access)> {
        let private_time = self.public.as_ref().map(|public| {
            let periods = public.valid_time(context).unwrap_or_else(TimeElement::always);
            let ends = periods.periods().iter().map(Period::end);
            let starts = periods.periods().iter().map(Period::start);
            let gaps =
                [Instant::BEGINNING].into_iter().chain(ends).zip(starts.chain([Instant::FOREVER]));
            let gaps = gaps.map(|(start, end)| Period::new(start, end));
            gaps.filter(|gap| !gap.is_empty()).collect::<Vec<_>>()
        });
        let mut audiences: Vec<(M, Vec<&String>)> = Vec::new();
        for (role, whole) in &self.roles {
            let own = match &private_time {
                Some(periods) => during(whole, periods, context),
                None => Some(whole.clone()),
            };
            let Some(own) = own else { continue };
            match audiences.iter_mut().rev().take(LOOK_BACK).find(|known| known.0 == own) {
                Some(known) => known.1.push(role),
                None => audiences.push((own, vec![role])),
            }
        }
        let public = self.public.iter().map(|public| (public.clone(), Access::always()));
        let private =
            audiences.into_iter().map(|(value, roles)| (value, Access::of(roles.into_iter())));
        public.chain(private).collect()
    }
}

/// Looking further back for an audience with an equal value would be quadratic in the roles.
const LOOK_BACK: usize = 128;

impl<M: Meta> PartialEq for ByRole<M> {
    fn eq(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Views::Uniform(this), Views::Uniform(that)) => {
                this == that || (this.is_empty() && that.is_empty())
            }
            (Views::Varying(these), Views::Varying(those)) => these == those,
            _ => false,
        }
    }
}

impl<M: Snapshot> Meta for ByRole<M> {
    type Context = Context<M>;

    fn always() -> Self {
        Self(Views::Uniform(Meta::always()))
    }

    fn is_empty(&self) -> bool {
        matches!(&self.0, Views::Uniform(pair) if pair.is_empty())
    }

    fn union(&self, other: &Self, context: &Context<M>) -> Self {
        Self::union_all(self, [other].into_iter(), context)
    }

    fn intersect(&self, other: &Self, context: &Context<M>) -> Self {
        if let (Views::Uniform(this), Views::Uniform(that)) = (&self.0, &other.0) {
            return Self(Views::Uniform(this.intersect(that, context)));
        }
        let both =
            |role: &str| Some(self.seen_by(role)?.intersect(other.seen_by(role)?, &context.0));
        let roles: BTreeSet<_> = [self, other].into_iter().flat_map(Self::listed_roles).collect();
        Self::from_views(both(""), roles.into_iter().filter_map(|role| Some((role, both(role)?))))
    }

    fn fields(context: &Context<M>) -> Vec<Field> {
        <(M, Access)>::fields(context)
    }

    fn read(fields: Reading<'_>, context: &Context<M>) -> Result<Self, Invalid> {
        Meta::read(fields, context).map(Views::Uniform).map(Self)
    }

    /// Only a value that needs no [`split`](Meta::split) is written whole.
    fn write(&self, fields: &mut Writing<'_>, context: &Context<M>) {
        self.overall(context).write(fields, context);
    }

    fn union_all<'a>(
        first: &'a Self,
        rest: impl Iterator<Item = &'a Self> + Clone,
        context: &Context<M>,
    ) -> Self {
        let all = std::iter::once(first).chain(rest);
        let public = unite(all.clone().filter_map(Self::public), &context.0);
        let mut seen = BTreeMap::<_, Vec<_>>::new();
        for value in all {
            for role in value.listed_roles() {
                seen.entry(role).or_default().extend(value.seen_by(role));
            }
        }
        let views = seen.into_iter().filter_map(|(role, values)| {
            Some((role, unite(public.iter().chain(values.iter().copied()), &context.0)?))
        });
        Self::from_views(public.clone(), views)
    }

    fn union_size(values: &[&Self], context: &Context<M>) -> u64 {
        let pairs: Vec<_> = values.iter().map(|value| value.overall(context)).collect();
        M::union_size(&pairs.iter().map(|pair| &pair.0).collect::<Vec<_>>(), &context.0)
    }

    fn coalesce(values: &mut Vec<Self>, context: &Context<M>) {
        let mut pairs = Vec::new();
        values.retain(|value| {
            let Views::Uniform(pair) = &value.0 else { return true };
            pairs.push(pair.clone());
            false
        });
        Meta::coalesce(&mut pairs, context);
        values.extend(pairs.into_iter().map(Views::Uniform).map(Self));
    }

    fn field_count(context: &Context<M>) -> usize {
        <(M, Access)>::field_count(context)
    }

    fn inherit(
        &mut self,
        parent: &Self,
        origin: &mut Origin<'_>,
        context: &Context<M>,
    ) -> Result<(), Invalid> {
        let mut own = self.overall(context).into_owned();
        own.inherit(&parent.overall(context), origin, context)
            .map(|()| self.0 = Views::Uniform(own))
    }

    fn prepare(context: &mut Context<M>, whole: &Whole) {
        M::prepare(&mut context.0, whole);
    }

    fn finish(context: &mut Context<M>) -> Finish {
        <(M, Access)>::finish(context)
    }

    fn write_under(&self, parent: &Self, fields: &mut Writing<'_>, context: &Context<M>) {
        self.overall(context).write_under(&parent.overall(context), fields, context);
    }

    fn split(&self, parent: &Self, site: Site, context: &Context<M>) -> Option<Vec<Self>> {
        let parent = parent.overall(context);
        let mut parts = match &self.0 {
            Views::Uniform(pair) => pair.split(&parent, site, context)?,
            Views::Varying(views) => {
                let parts = |pair: (M, Access)| {
                    pair.split(&parent, site, context).unwrap_or_else(|| vec![pair])
                };
                views.audiences(&context.0).into_iter().flat_map(parts).collect()
            }
        };
        parts.sort_by_key(|part| part.extent().start());
        Some(parts.into_iter().map(Views::Uniform).map(Self).collect())
    }

    /// A list of roles cannot say "everyone but these", so no role can see more than the public
    /// does while the public copy holds.
    fn can_be_written(&self, (context, _): &Context<M>) -> bool {
        let Views::Varying(views) = &self.0 else { return true };
        let Some(public) = &views.public else { return true };
        let time = public.valid_time(context).unwrap_or_else(TimeElement::always);
        views
            .roles
            .values()
            .all(|whole| during(whole, time.periods(), context).as_ref() == Some(public))
    }

    fn extent(&self) -> Period {
        match &self.0 {
            Views::Uniform(pair) => pair.extent(),
            Views::Varying(views) => {
                let extents = views.roles.values().map(Meta::extent);
                extents.collect::<TimeElement>().extent()
            }
        }
    }

    fn valid_time(&self, context: &Context<M>) -> Option<TimeElement> {
        self.overall(context).valid_time(context)
    }

    fn during(time: &TimeElement, context: &Context<M>) -> Option<Self> {
        Meta::during(time, context).map(Views::Uniform).map(Self)
    }

    fn can_hide(_: &Context<M>) -> bool {
        true
    }

    fn is_hidden_from(&self, viewers: &Self, context: &Context<M>) -> bool {
        self.overall(context).is_hidden_from(&viewers.overall(context), context)
    }

    fn remarks(context: &Context<M>) -> Vec<String> {
        M::remarks(&context.0)
    }
}

impl<M: Snapshot> Snapshot for ByRole<M> {
    fn at(&self, point: &Point, context: &Context<M>) -> Option<Self> {
        match (point, &self.0) {
            (Point::Both(points), _) => self.at(&points[0], context)?.at(&points[1], context),
            (Point::Role(role), _) => {
                Some(Self::new(self.seen_by(role)?.clone(), Access::always()))
            }
            (_, Views::Uniform(pair)) => Some(Self(Views::Uniform(pair.at(point, context)?))),
            (_, Views::Varying(views)) => {
                let at = |value: &M| value.at(point, &context.0);
                let roles = views.roles.iter().filter_map(|(role, value)| Some((role, at(value)?)));
                Some(Self::from_views(views.public.as_ref().and_then(at), roles))
                    .filter(|rest| !rest.is_empty())
            }
        }
    }

    /// Each role with each point of the other kind.
    fn points(values: &[&Self], sample: &mut Sample, context: &Context<M>) -> Vec<Point> {
        let mut roles = BTreeSet::from([""]);
        let mut views = Vec::new();
        for value in values {
            let listed = value.listed_roles().into_iter().map(String::as_str);
            views.extend(listed.clone().chain([""]).filter_map(|role| value.seen_by(role)));
            roles.extend(listed);
        }
        let roles: Vec<_> = roles.into_iter().map(|role| Point::Role(role.to_owned())).collect();
        let inner = M::points(&views, sample, &context.0);
        sample.pairs(&roles, &inner)
    }

    fn settings(context: &Context<M>) -> Vec<(&'static str, Setting)> {
        <(M, Access)>::settings(context)
    }

    fn fields_at(point: &Point, context: &Context<M>) -> u16 {
        match point {
            Point::Both(points) => {
                Self::fields_at(&points[0], context) | Self::fields_at(&points[1], context)
            }
            _ => <(M, Access)>::fields_at(point, context),
        }
    }

    fn valid_periods(&self, context: &Context<M>) -> Vec<Period> {
        match &self.0 {
            Views::Uniform(pair) => pair.valid_periods(context),
            Views::Varying(views) => (views.public.iter().chain(views.roles.values()))
                .flat_map(|value| value.valid_periods(&context.0))
                .collect(),
        }
    }

    fn probability(&self, context: &Context<M>) -> Option<f64> {
        self.overall(context).probability(context)
    }

    fn time_contexts(context: &Context<M>) -> Vec<&TimeContext> {
        M::time_contexts(&context.0)
    }
}
