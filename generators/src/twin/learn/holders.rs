//! Which attributes and elements hold annotations.

use xmorph_meta::{Holder, Meta, Part, Point, Probability, Snapshot, Spec, TimeContext};

pub(super) struct Holders {
    /// For valid time, transaction time, or both.
    pub times: Vec<TimeContext>,
    chances: Vec<Spec>,
}

/// One field of a context of time.
#[derive(Clone, Copy)]
pub(super) struct TimeField<'a> {
    /// Its context's index in `times`, and its own among that one's fields.
    pub context: usize,
    pub field: usize,
    pub spec: &'a Spec,
    pub holder: &'a Holder,
}

/// Whether a holder is an attribute, or for `None` the text, of the last of a path of local names.
fn holds(spec: &Spec, holder: &Holder, path: &[&str], attribute: Option<&str>) -> bool {
    let Some(owner) = path.len().checked_sub(holder.steps.len() + 1) else { return false };
    holder.part != Part::Next
        && holder.attribute.as_deref() == attribute
        && holder.steps.iter().eq(&path[owner + 1..])
        && spec.elements().is_none_or(|names| names.iter().any(|name| name == path[owner]))
}

impl Holders {
    pub fn of<M: Snapshot>(context: &M::Context) -> Self {
        let of_chance = M::fields_at(&Point::Probability(Probability::always()), context)
            | M::fields_at(&Point::World(0), context);
        let fields = M::fields(context).into_iter().enumerate();
        let chances =
            fields.filter(|(index, _)| of_chance >> index & 1 == 1).flat_map(|(_, field)| {
                let plain = |scope: String| format!("{scope}{}", field.attribute()).parse().ok();
                match (field.spec(), field.elements()) {
                    (Some((spec, _)), _) => vec![Some(spec.clone())],
                    (None, Some(names)) => {
                        names.iter().map(|name| plain(format!("{name}@"))).collect()
                    }
                    (None, None) => vec![plain(String::new())],
                }
            });
        let times = M::time_contexts(context).into_iter().cloned().collect();
        Self { times, chances: chances.flatten().collect() }
    }

    pub fn time_field(&self, path: &[&str], attribute: Option<&str>) -> Option<TimeField<'_>> {
        self.times.iter().enumerate().find_map(|(context, time)| {
            let specs = time.specs().iter();
            let all =
                specs.flat_map(|spec| spec.holders().iter().map(move |holder| (spec, holder)));
            let (field, (spec, holder)) =
                all.enumerate().find(|(_, (spec, holder))| holds(spec, holder, path, attribute))?;
            Some(TimeField { context, field, spec, holder })
        })
    }

    pub fn is_chance(&self, path: &[&str], attribute: Option<&str>) -> bool {
        let has =
            |spec: &Spec| spec.holders().iter().any(|holder| holds(spec, holder, path, attribute));
        self.chances.iter().any(has)
    }
}
