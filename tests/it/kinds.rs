//! Exact probability, joint time, transaction time, access and provenance.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use xmorph::meta::{
    Access, AccessContext, ByRole, Choice, Either, ExactContext, ExactProbability, Probability,
    Provenance, Snapshot, TimeContext, TimeElement, Timeline,
};
use xmorph::{Document, ReadOptions, Source, testing};

use crate::support::{Run, assert_says, lengthen, run, run_guard, seeded};

const EXACT: &str = "--prob-model independent";

fn transform(flags: &str, guard: &str, xml: &str) -> Run {
    run_guard(flags, guard, lengthen(xml))
}

fn snapshot(flags: &str, xml: &str) -> String {
    run(
        &["snapshot", "--compact", "--fragment"]
            .into_iter()
            .chain(flags.split(' '))
            .collect::<Vec<_>>(),
        lengthen(xml),
    )
    .xml()
}

#[test]
fn a_shared_ancestor_counts_once() {
    let xml = "<r P='0.5'><a P='0.25'>x</a><a P='0.25'>x</a></r>";
    assert_eq!(transform(EXACT, "GROUP a", xml).xml(), "<a P='0.375'>x</a>");
    assert_eq!(
        transform(EXACT, "(GROUP a) [ r ] | r [ a ]", xml).xml(),
        "<r P='0.375'><a P='0.375'>x</a></r>"
    );
    assert_eq!(
        transform(&format!("{EXACT} --prob-given-parent"), "r [ GROUP a ]", xml).xml(),
        "<r P='0.5'><a P='0.4375'>x</a></r>"
    );
}

#[test]
fn alternatives_add_up_and_never_meet() {
    let flags = format!("{EXACT} --prob-exclusive a");
    let xml = "<r><a P='0.3'>x<b/></a><a P='0.6'>x<c/></a></r>";
    assert_eq!(transform(&flags, "CAST GROUP a BY text()", xml).xml(), "<a P='0.9'>x</a>");
    assert_eq!(transform(&flags, "CAST b [ r [ c ] ]", xml).xml(), "<b P='0.3'><r/></b>");
    transform(&flags, "r", "<r><a P='0.6'/>\n<a P='0.6'/></r>")
        .assert_fails(1, &[":2:1", "sum to 1.2"]);
    transform("--prob-exclusive a", "r", xml).assert_fails(2, &["--prob-model independent"]);
}

#[test]
fn sampling_gives_its_bound_in_a_note() {
    let xml = "<r><a P='0.5'>x</a><a P='0.5'>x</a></r>";
    assert_says(
        &transform(&format!("{EXACT} --prob-budget 0"), "GROUP a", xml).stderr,
        &["sampling", "0.013"],
    );
    assert_eq!(transform(EXACT, "GROUP a", xml).stderr, "");
}

#[test]
fn joint_time_writes_an_element_once_for_each_value() {
    let xml = "<r><a T='[1, 5]' P='0.9'>x</a><a T='[4, 10]' P='0.1'>x</a></r>";
    assert_eq!(
        transform("--joint", "GROUP a", xml).xml(),
        "<a T='[1, 5]' P='0.9'>x</a><a T='[6, 10]' P='0.1'>x</a>"
    );
    let exact = transform(&format!("--joint {EXACT}"), "GROUP a", xml).xml();
    assert_eq!(
        exact,
        "<a T='[1, 3]' P='0.9'>x</a><a T='[4, 5]' P='0.91'>x</a><a T='[6, 10]' P='0.1'>x</a>"
    );
    assert_eq!(snapshot("--joint --at 7 --keep", xml), "<r><a P='0.1'>x</a></r>");
}

#[test]
fn transaction_time_keeps_each_record_of_valid_time() {
    let xml =
        "<r><a T='[1, 9]' s='1' e='4'>x</a><a T='[1, 5]' s='5'>x</a><a T='[8, 9]' s='7'>x</a></r>";
    let expected = "<a s='1' e='4' T='[1, 9]'>x</a><a s='5' e='6' T='[1, 5]'>x</a><a s='7' T='[1, 5] [8, 9]'>x</a>";
    assert_eq!(transform("--transaction-time s,e", "GROUP a", xml).xml(), expected);
    assert_eq!(snapshot("--transaction-time s,e --as-of 6", xml), "<r><a T='[1, 5]'>x</a></r>");
    assert_eq!(snapshot("--transaction-time s,e --as-of 6 --at 8", xml), "<r/>");
}

#[test]
fn a_moved_node_keeps_its_secret() {
    let xml = "<r><e acl='hr, boss'><pay acl='hr'>9</pay><n>A</n></e></r>";
    let output = transform("--access acl", "pay [ n ]", xml).xml();
    assert_eq!(output, "<pay acl='hr'>9<n>A</n></pay>");
    assert_eq!(snapshot("--access acl --role boss", xml), "<r><e><n>A</n></e></r>");
    run(&["snapshot", "--role", "boss"], xml).assert_fails(2, &["--access"]);
}

#[test]
fn keys_and_orders_that_would_leak_are_refused_despite_a_cast() {
    let xml = "<r><e><pay acl='hr'>9</pay><n>A</n></e></r>";
    transform("--access acl", "CAST GROUP e", xml).assert_fails(3, &["pay", "leak", "BY"]);
    transform("--access acl", "CAST GROUP n BY e", xml).assert_fails(3, &["leak"]);
    transform("--access acl", "CAST n ORDER BY pay", xml).assert_fails(3, &["leak"]);
    assert_eq!(transform("--access acl", "GROUP e BY pay", xml).xml(), "<e acl='hr'/>");
}

#[test]
fn a_secret_member_lends_its_group_nothing() {
    let xml = "<r><s acl='hr' xml:base='secret/'><a>x<!--secret--></a></s><s><a>x</a></s></r>";
    assert_eq!(transform("--access acl", "GROUP a", xml).xml(), "<a>x</a>");
}

#[test]
fn provenance_names_the_members_through_pipes() {
    let xml = "<r>\n<e><d>x</d></e>\n<e><n/>\n<d>x</d></e></r>";
    let expected =
        "<d Provenance='1.1.1:2 1.2.2:4'>x<e Provenance='1.1:2'/><e Provenance='1.2:3'/></d>";
    assert_eq!(transform("--provenance", "(GROUP d) [ e ]", xml).xml(), expected);
    assert_eq!(
        transform("--provenance", "d [ e ] | (GROUP d BY text()) [ e ]", xml).xml(),
        expected
    );
    assert_eq!(transform("--provenance=src", "GROUP e BY d", xml).xml(), "<e src='1.1:2 1.2:3'/>");
}

#[test]
fn all_the_flags_combine_and_verify() {
    let xml = lengthen(
        "<r><a T='[1, 5]' P='0.9' s='1' acl='u'>x</a><a T='[4, 9]' P='0.5' e='3' acl='u v'>x</a></r>",
    );
    for flags in ["--joint", EXACT, "--joint --prob-model independent"] {
        let args = "verify --transaction-time s,e --access acl --provenance --max-points 20"
            .split(' ')
            .chain(flags.split(' '));
        assert_says(
            &run(&args.chain(["r [ GROUP a ]"]).collect::<Vec<_>>(), &xml).xml(),
            &["holds"],
        );
    }
}

/// Documents whose elements have some of the attributes of every kind.
fn annotated() -> impl Strategy<Value = (String, String)> {
    let attribute = |name: &'static str, values: &'static [&str]| {
        prop::option::of(select(values).prop_map(move |value| (name.to_owned(), value.to_owned())))
    };
    let times = &["[1, 4]", "[3, 6]", "[0, 1] [5, 9]", "[2, *]"];
    let all = [
        attribute("TimeElement", times),
        attribute("TransactionTime", times),
        attribute("Probabilistic", &["0.9", "0.5", "0.7"]),
        attribute("acl", &["u", "u v", "v w"]),
    ];
    testing::with_guards(testing::documents_with_attributes(
        all.prop_map(|all| all.into_iter().flatten().collect()),
    ))
}

/// The lattice laws on values of the document, and the snapshot law on a guard.
fn check<M: Snapshot>(
    (xml, guard): &(String, String),
    picks: [Index; 3],
    context: M::Context,
) -> Result<(), TestCaseError> {
    let document = Document::<M>::read(
        Source::from_reader("", xml.as_bytes(), &ReadOptions::default())?,
        context,
    )?;
    let (values, context): (Vec<_>, _) = (
        document.elements().map(|element| document.annotation(element)).collect(),
        document.context(),
    );
    let [a, b, c] = picks.map(|pick| *pick.get(&values));
    let either = a.union(b, context);
    testing::check_lattice_laws([a, b, c], context)?;
    testing::check_lattice_laws([c, &either, &b.union(c, context)], context)?;
    testing::check_point_laws([&either, c], context)?;
    prop_assert_eq!(&serde_json::from_str::<M>(&serde_json::to_string(&either)?)?, &either);
    testing::check_snapshot_law(&document, &guard.parse()?)
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn exact_probability_keeps_the_laws(case in annotated(), picks: [Index; 3]) {
        check::<ExactProbability>(&case, picks, ExactContext::default().given_parent())?;
    }

    #[test]
    fn joint_time_keeps_the_laws(case in annotated(), picks: [Index; 3], is_exact: bool) {
        let model = if is_exact { Choice::Second(Default::default()) } else { Choice::First(Default::default()) };
        check::<Timeline<Either<Probability, ExactProbability>>>(&case, picks, (TimeContext::default(), model))?;
    }

    #[test]
    fn bitemporal_time_keeps_the_laws(case in annotated(), picks: [Index; 3]) {
        check::<Timeline<TimeElement>>(&case, picks, (TimeContext::transaction(), TimeContext::default()))?;
    }

    #[test]
    fn access_keeps_the_laws(case in annotated(), picks: [Index; 3], roles in select(&["", "u", "*", "v, u"][..])) {
        testing::check_round_trip(&Access::from(roles), &AccessContext::new("acl"))?;
        check::<Access>(&case, picks, AccessContext::new("acl"))?;
    }

    #[test]
    fn time_for_each_role_keeps_the_laws(case in annotated(), picks: [Index; 3]) {
        check::<ByRole<TimeElement>>(&case, picks, (TimeContext::default(), AccessContext::new("acl")))?;
    }

    #[test]
    fn provenance_keeps_the_laws(case in annotated(), picks: [Index; 3]) {
        check::<Provenance>(&case, picks, Default::default())?;
    }
}

#[test]
fn a_merged_element_is_written_once_for_each_audience() {
    let xml = "<r><a T='[1, 5]' P='0.2' who='x z'>v</a><a T='[3, 9]' P='0.7' who='y z'>v</a></r>";
    let expected = "<a T='[1, 5]' P='0.2' who='x'>v</a><a T='[1, 9]' P='0.7' who='z'>v</a><a T='[3, 9]' P='0.7' who='y'>v</a>";
    for guard in ["GROUP a", "GROUP a | a"] {
        assert_eq!(transform("--access who", guard, xml).xml(), expected);
    }
    let alike = "<r><a T='[1, 5]' who='x'>v</a><a T='[1, 5]' who='y'>v</a></r>";
    assert_eq!(transform("--access who", "GROUP a", alike).xml(), "<a T='[1, 5]' who='x y'>v</a>");
}

#[test]
fn a_secret_member_adds_only_its_own_time_to_a_public_one() {
    let xml = "<r><e n='1'><d T='[1, 5]'>v</d></e><e n='2' who='hr'><d T='[3, 9]'>v</d></e></r>";
    let expected = "<d T='[1, 5]'>v<e n='1'/><e n='2' T='[3, 5]' who='hr'/></d><d T='[6, 9]' who='hr'>v<e n='2' who='hr'/></d>";
    assert_eq!(transform("--access who", "(GROUP d) [ e ]", xml).xml(), expected);
    let tested = "<r><e><k T='[1, 2]'>1</k><k T='[5, 6]' who='hr'>1</k></e></r>";
    assert_eq!(
        transform("--access who", "e WHERE (k = 1)", tested).xml(),
        "<e T='[1, 2]'/><e T='[5, 6]' who='hr'/>"
    );
}

#[test]
fn a_secret_that_makes_a_public_element_likelier_is_refused() {
    let xml = "<r>\n<a P='0.9' who='hr'>v</a>\n<a P='0.2'>v</a></r>";
    transform("--access who", "CAST GROUP a", xml).assert_fails(3, &[":3:1", "everyone else"]);
    transform("--access who", "CAST GROUP a | a", xml).assert_fails(3, &["--role"]);
    let unlikely = xml.replace("0.9", "0.1");
    assert_eq!(transform("--access who", "GROUP a", &unlikely).xml(), "<a P='0.2'>v</a>");
}
