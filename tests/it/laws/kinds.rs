//! Each kind's laws, and the snapshot law for it.

use proptest::prelude::*;
use proptest::test_runner::{TestError, TestRunner};
use serde::{Deserialize, Serialize};
use xmorph::Document;
use xmorph::meta::{Field, Invalid, Meta, Probability, Reading, TimeContext, TimeElement, Writing};
use xmorph::testing::*;

use crate::support::{assert_says, document, seeded};

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn time_keeps_its_laws(a in times(), b in times(), c in times()) {
        check_meta_laws([&a, &b, &c], &TimeContext::default())?;
        check_meta_laws([&a, &b, &c], &TimeContext::default().attributes("f,t".parse()?))?;
    }

    #[test]
    fn probability_keeps_its_laws([a, b, c] in [(); 3].map(|()| probabilities())) {
        check_meta_laws([&a, &b, &c], &Default::default())?;
    }

    #[test]
    fn a_pair_keeps_its_laws([a, b, c] in [(); 3].map(|()| annotations())) {
        check_meta_laws([&a, &b, &c], &Default::default())?;
    }

    #[test]
    fn the_snapshot_law_holds_for_time(
        (xml, guard) in with_guards(documents(times(), TimeContext::default())),
    ) {
        check_snapshot_law(&xml.parse::<Document<TimeElement>>()?, &guard.parse()?)?;
    }

    #[test]
    fn the_snapshot_law_holds_for_probability(
        (xml, guard) in with_guards(documents(probabilities(), Default::default())),
    ) {
        check_snapshot_law(&xml.parse::<Document<Probability>>()?, &guard.parse()?)?;
    }

    #[test]
    fn the_snapshot_law_holds_for_both_at_once(
        (xml, guard) in with_guards(documents(annotations(), Default::default())),
    ) {
        check_snapshot_law(&document(&xml), &guard.parse()?)?;
    }
}

#[test]
fn every_construct_comes_up_in_guards_that_run() {
    let shop = document("<r><a k='1'><b>x</b><c/></a><a><b>x</b><b/></a></r>");
    let (guards, mut runner) = (guards(&shop), TestRunner::new(seeded(1)));
    let drawn = (0..2000).map(|_| guards.new_tree(&mut runner).unwrap().current());
    let valid: Vec<_> =
        drawn.filter(|guard| shop.transform(&guard.parse().unwrap()).is_ok()).collect();
    assert!(valid.len() > 1000, "only {} of 2,000 guards run", valid.len());
    let constructs = "MORPH MUTATE TRANSLATE CAST-NARROWING CAST-WIDENING TYPE-FILL COMPOSE | ** \
                      CLONE DROP RESTRICT ALL NEW GROUP BY text() CHILDREN DESCENDANTS @k a.b \
                      name() @* .* WRAP TEXT ON IN COUNT SUM MIN MAX AVG FIRST LAST NOT FOLLOWING \
                      ADJACENT UNWRAP";
    assert_says(&valid.concat(), &constructs.split(' ').collect::<Vec<_>>());
}

#[test]
fn a_run_of_invalid_guards_does_not_pass() {
    let (empty, guard) = (document("<r/>"), "absent".parse().unwrap());
    let run = TestRunner::new(seeded(10)).run(&Just(()), |()| check_snapshot_law(&empty, &guard));
    assert!(matches!(run, Err(TestError::Abort(_))), "{run:?}");
}

/// Adds where it should take the greater, and writes nothing.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Sum(u8);

impl Meta for Sum {
    type Context = ();

    fn always() -> Self {
        Self(u8::MAX)
    }
    fn is_empty(&self) -> bool {
        self.0 == 0
    }
    fn union(&self, other: &Self, (): &()) -> Self {
        Self(self.0.saturating_add(other.0))
    }
    fn intersect(&self, other: &Self, (): &()) -> Self {
        Self(self.0.min(other.0))
    }
    fn fields((): &()) -> Vec<Field> {
        Vec::new()
    }
    fn read(_: Reading<'_>, (): &()) -> Result<Self, Invalid> {
        Ok(Self::always())
    }
    fn write(&self, _: &mut Writing<'_>, (): &()) {}
}

#[test]
fn a_kind_that_breaks_a_law_is_told_which() {
    let broken = check_lattice_laws([&Sum(1), &Sum(2), &Sum(3)], &()).unwrap_err();
    assert_says(&broken.to_string(), &["a ∪ a = a"]);
    assert_says(&check_round_trip(&Sum(1), &()).unwrap_err().to_string(), &["written as"]);
}
