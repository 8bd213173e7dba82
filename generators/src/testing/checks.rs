//! The laws that a kind of annotation must keep, as checks that return proptest's errors.

use proptest::prelude::*;
use proptest::test_runner::TestCaseResult;
use xmorph_core::{Document, ErrorKind, Guard, VerifyOptions};
use xmorph_meta::{Meta, Sample, Snapshot};

use super::text;

/// Checks all the laws of [`Meta`] and [`Snapshot`] on three values: it runs
/// [`check_lattice_laws`], [`check_point_laws`] and [`check_round_trip`].
///
/// ```
/// use proptest::prelude::*;
/// use proptest::test_runner::RngSeed;
/// use xmorph_generators::testing::{check_meta_laws, times};
///
/// let seeded = ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() };
/// proptest!(seeded, |(a in times(), b in times(), c in times())| {
///     check_meta_laws([&a, &b, &c], &Default::default())?;
/// });
/// ```
pub fn check_meta_laws<M: Snapshot>(values: [&M; 3], context: &M::Context) -> TestCaseResult {
    let [a, b, c] = values;
    check_lattice_laws(values, context)?;
    check_point_laws([a, b], context)?;
    let made = [M::always(), a.union(b, context), a.intersect(c, context)];
    values.into_iter().chain(&made).try_for_each(|value| check_round_trip(value, context))
}

/// Checks laws 1 to 6 of [`Meta`], which need no text.
pub fn check_lattice_laws<M: Meta>([a, b, c]: [&M; 3], context: &M::Context) -> TestCaseResult {
    let or = |one: &M, other: &M| one.union(other, context);
    let and = |one: &M, other: &M| one.intersect(other, context);
    let equations = [
        ("a ∪ b = b ∪ a", or(a, b), or(b, a)),
        ("a ∩ b = b ∩ a", and(a, b), and(b, a)),
        ("(a ∪ b) ∪ c = a ∪ (b ∪ c)", or(&or(a, b), c), or(a, &or(b, c))),
        ("(a ∩ b) ∩ c = a ∩ (b ∩ c)", and(&and(a, b), c), and(a, &and(b, c))),
        ("a ∪ a = a", or(a, a), a.clone()),
        ("a ∩ a = a", and(a, a), a.clone()),
        ("a ∪ (a ∩ b) = a", or(a, &and(a, b)), a.clone()),
        ("a ∩ (a ∪ b) = a", and(a, &or(a, b)), a.clone()),
        ("a ∩ (b ∪ c) = (a ∩ b) ∪ (a ∩ c)", and(a, &or(b, c)), or(&and(a, b), &and(a, c))),
        ("a ∩ always = a", and(a, &M::always()), a.clone()),
        ("union_all(a) = a", M::union_all(a, [].into_iter(), context), a.clone()),
        (
            "union_all(a, b, c, b) = a ∪ b ∪ c",
            M::union_all(a, [b, c, b].into_iter(), context),
            or(&or(a, b), c),
        ),
    ];
    for (law, left, right) in equations {
        prop_assert_eq!(left, right, "the law {} is broken", law);
    }
    prop_assert!(!M::always().is_empty(), "`always` is empty");
    for value in [a.clone(), and(a, c)].iter().filter(|value| value.is_empty()) {
        prop_assert!(and(value, b).is_empty(), "{value:?} is empty, but not once cut to {b:?}");
    }
    Ok(())
}

/// Checks the laws of [`Snapshot`], at the points that two values tell apart.
pub fn check_point_laws<M: Snapshot>([a, b]: [&M; 2], context: &M::Context) -> TestCaseResult {
    let (either, both, always) = (a.union(b, context), a.intersect(b, context), M::always());
    for point in M::points(&[a, b, &always], &mut Sample::new(256, 0), context) {
        let holds = |value: &M| value.at(&point, context).is_some();
        prop_assert_eq!(holds(&either), holds(a) || holds(b), "a ∪ b is wrong at {:?}", point);
        prop_assert_eq!(holds(&both), holds(a) && holds(b), "a ∩ b is wrong at {:?}", point);
        prop_assert!(holds(&always), "`always` does not hold at {point:?}");
        for empty in [a, b, &both].into_iter().filter(|value| value.is_empty()) {
            // A pair may be empty in the part that the point leaves alone.
            let is_gone = empty.at(&point, context).is_none_or(|rest| rest.is_empty());
            prop_assert!(is_gone, "{empty:?} is empty, but holds at {point:?}");
        }
    }
    Ok(())
}

/// Checks law 7 of [`Meta`]: the value comes back equal from serde and from its attributes.
///
/// An empty value is never written, so only serde is tried on one.
pub fn check_round_trip<M: Meta>(value: &M, context: &M::Context) -> TestCaseResult {
    let json = serde_json::to_string(value)?;
    prop_assert_eq!(&serde_json::from_str::<M>(&json)?, value, "serde wrote {}", json);
    if value.is_empty() {
        return Ok(());
    }
    let parts = value.split(&M::always(), text::anywhere(), context);
    let parts = parts.unwrap_or_else(|| vec![value.clone()]);
    let texts: Vec<_> = parts.iter().map(|part| text::write(part, context)).collect();
    let read: Result<Vec<M>, _> = texts.iter().map(|texts| text::read(texts, context)).collect();
    let whole = read?.into_iter().reduce(|all, part| all.union(&part, context));
    prop_assert_eq!(whole.as_ref(), Some(value), "it was written as {:?}", texts);
    Ok(())
}

/// Checks that, at each point, the snapshot of the output equals the output for the snapshot.
///
/// A guard that cannot be planned, is refused, or sums text *rejects* the case. Proptest draws another
/// in its place, and fails the test once there are more than its `max_global_rejects`.
pub fn check_snapshot_law<M: Snapshot>(document: &Document<M>, guard: &Guard) -> TestCaseResult {
    if let Err(error) = document.transform(guard) {
        return Err(match error.kind() {
            ErrorKind::Usage | ErrorKind::Loss | ErrorKind::Input => {
                TestCaseError::reject(error.to_string())
            }
            _ => error.into(),
        });
    }
    match document.verify(guard, &VerifyOptions::default())?.difference {
        Some(difference) => Err(TestCaseError::fail(difference.to_string())),
        None => Ok(()),
    }
}
