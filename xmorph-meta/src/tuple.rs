//! Several kinds on one document.

use crate::fields::joined_masks;
use crate::{
    Field, Finish, Invalid, Meta, Origin, Period, Point, Reading, Sample, Setting, Site, Snapshot,
    TimeContext, TimeElement, Whole, Writing,
};

/// How many distinct second parts `coalesce` looks among, which keeps it linear.
const BUCKETS: usize = 128;

/// Two kinds, combined kind by kind. The pair is empty when either is.
///
/// Nest pairs for more, as in `(A, (B, C))`, with time first.
impl<A: Meta, B: Meta> Meta for (A, B) {
    type Context = (A::Context, B::Context);

    #[inline]
    fn always() -> Self {
        (A::always(), B::always())
    }

    #[inline]
    fn is_empty(&self) -> bool {
        self.0.is_empty() || self.1.is_empty()
    }

    fn union(&self, other: &Self, (a, b): &Self::Context) -> Self {
        (self.0.union(&other.0, a), self.1.union(&other.1, b))
    }

    #[inline(always)]
    fn intersect(&self, other: &Self, (a, b): &Self::Context) -> Self {
        (self.0.intersect(&other.0, a), self.1.intersect(&other.1, b))
    }

    fn fields((a, b): &Self::Context) -> Vec<Field> {
        [A::fields(a), B::fields(b)].concat()
    }

    fn read(fields: Reading<'_>, context: &Self::Context) -> Result<Self, Invalid> {
        let mut pair = Self::always();
        pair.read_in_place(fields, context).map(|()| pair)
    }

    #[inline(always)]
    fn read_in_place(
        &mut self,
        fields: Reading<'_>,
        (a, b): &Self::Context,
    ) -> Result<(), Invalid> {
        let first = A::field_count(a);
        fields.part((0, first), &mut self.0, a)?;
        fields.part((first, B::field_count(b)), &mut self.1, b)
    }

    fn write(&self, fields: &mut Writing<'_>, (a, b): &Self::Context) {
        let first = A::field_count(a);
        self.0.write(&mut fields.part(0, first), a);
        self.1.write(&mut fields.part(first, B::field_count(b)), b);
    }

    fn union_all<'a>(
        first: &'a Self,
        rest: impl Iterator<Item = &'a Self> + Clone,
        (a, b): &Self::Context,
    ) -> Self {
        (
            A::union_all(&first.0, rest.clone().map(|pair| &pair.0), a),
            B::union_all(&first.1, rest.map(|pair| &pair.1), b),
        )
    }

    fn union_size(values: &[&Self], (a, b): &Self::Context) -> u64 {
        let (firsts, seconds): (Vec<_>, Vec<_>) =
            values.iter().map(|pair| (&pair.0, &pair.1)).unzip();
        A::union_size(&firsts, a) + B::union_size(&seconds, b)
    }

    /// Only pairs that agree in one part can be joined: otherwise the second part of one would
    /// outlive the emptiness of its first.
    fn coalesce(values: &mut Vec<Self>, (a, b): &Self::Context) {
        let [(first, _), _, ..] = values.as_slice() else { return };
        if values.iter().all(|pair| pair.0 == *first) {
            let first = first.clone();
            let mut seconds = values.drain(..).map(|pair| pair.1).collect();
            B::coalesce(&mut seconds, b);
            return values.extend(seconds.into_iter().map(|second| (first.clone(), second)));
        }
        let mut buckets: Vec<(Vec<A>, B)> = Vec::new();
        for (first, second) in values.drain(..) {
            match buckets.iter_mut().take(BUCKETS).find(|bucket| bucket.1 == second) {
                Some(bucket) => bucket.0.push(first),
                None => buckets.push((vec![first], second)),
            }
        }
        for (mut firsts, second) in buckets {
            A::coalesce(&mut firsts, a);
            values.extend(firsts.into_iter().map(|first| (first, second.clone())));
        }
    }

    #[inline]
    fn field_count((a, b): &Self::Context) -> usize {
        A::field_count(a) + B::field_count(b)
    }

    #[inline(always)]
    fn inherit(
        &mut self,
        parent: &Self,
        origin: &mut Origin<'_>,
        (a, b): &Self::Context,
    ) -> Result<(), Invalid> {
        let first = A::field_count(a);
        origin.part((0, first), &mut self.0, &parent.0, a)?;
        origin.part((first, B::field_count(b)), &mut self.1, &parent.1, b)
    }

    fn passes_down((a, b): &Self::Context) -> bool {
        A::passes_down(a) && B::passes_down(b)
    }

    fn prepare((a, b): &mut Self::Context, whole: &Whole) {
        A::prepare(a, whole);
        B::prepare(b, whole);
    }

    fn finish((a, b): &mut Self::Context) -> Finish {
        A::finish(a).and(B::finish(b))
    }

    #[inline]
    fn write_under(&self, parent: &Self, fields: &mut Writing<'_>, (a, b): &Self::Context) {
        let first = A::field_count(a);
        self.0.write_under(&parent.0, &mut fields.part(0, first), a);
        self.1.write_under(&parent.1, &mut fields.part(first, B::field_count(b)), b);
    }

    #[inline]
    fn split(&self, parent: &Self, site: Site, (a, b): &Self::Context) -> Option<Vec<Self>> {
        let first = A::field_count(a);
        let firsts = self.0.split(&parent.0, site.part(0, first), a);
        let seconds = self.1.split(&parent.1, site.part(first, B::field_count(b)), b);
        if firsts.is_none() && seconds.is_none() {
            return None;
        }
        let firsts = firsts.unwrap_or_else(|| vec![self.0.clone()]);
        let seconds = seconds.unwrap_or_else(|| vec![self.1.clone()]);
        let with_each =
            |first: A| seconds.iter().map(move |second| (first.clone(), second.clone()));
        Some(firsts.into_iter().flat_map(with_each).collect())
    }

    fn can_be_written(&self, (a, b): &Self::Context) -> bool {
        self.0.can_be_written(a) && self.1.can_be_written(b)
    }

    fn extent(&self) -> Period {
        self.0.extent()
    }

    fn valid_time(&self, (a, b): &Self::Context) -> Option<TimeElement> {
        self.0.valid_time(a).or_else(|| self.1.valid_time(b))
    }

    fn during(time: &TimeElement, (a, b): &Self::Context) -> Option<Self> {
        let first = A::during(time, a).map(|first| (first, B::always()));
        first.or_else(|| Some((A::always(), B::during(time, b)?)))
    }

    #[inline]
    fn can_hide((a, b): &Self::Context) -> bool {
        A::can_hide(a) || B::can_hide(b)
    }

    #[inline]
    fn is_hidden_from(&self, viewers: &Self, (a, b): &Self::Context) -> bool {
        self.0.is_hidden_from(&viewers.0, a) || self.1.is_hidden_from(&viewers.1, b)
    }

    fn remarks((a, b): &Self::Context) -> Vec<String> {
        [A::remarks(a), B::remarks(b)].concat()
    }
}

impl<A: Snapshot, B: Snapshot> Snapshot for (A, B) {
    #[inline]
    fn at(&self, point: &Point, (a, b): &Self::Context) -> Option<Self> {
        Some((self.0.at(point, a)?, self.1.at(point, b)?))
    }

    fn points(values: &[&Self], sample: &mut Sample, (a, b): &Self::Context) -> Vec<Point> {
        let (firsts, seconds): (Vec<_>, Vec<_>) =
            values.iter().map(|pair| (&pair.0, &pair.1)).unzip();
        [A::points(&firsts, sample, a), B::points(&seconds, sample, b)].concat()
    }

    fn settings((a, b): &Self::Context) -> Vec<(&'static str, Setting)> {
        [A::settings(a), B::settings(b)].concat()
    }

    fn fields_at(point: &Point, (a, b): &Self::Context) -> u16 {
        joined_masks(A::fields_at(point, a), A::field_count(a), B::fields_at(point, b))
    }

    fn valid_periods(&self, (a, b): &Self::Context) -> Vec<Period> {
        [self.0.valid_periods(a), self.1.valid_periods(b)].concat()
    }

    fn probability(&self, (a, b): &Self::Context) -> Option<f64> {
        self.0.probability(a).or_else(|| self.1.probability(b))
    }

    fn time_contexts((a, b): &Self::Context) -> Vec<&TimeContext> {
        [A::time_contexts(a), B::time_contexts(b)].concat()
    }
}
