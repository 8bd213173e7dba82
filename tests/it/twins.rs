//! `xmorph generate twin`, and its library form.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use xmorph::generators::{Generator, Random, Times, Twin, TwinModel};
use xmorph::testing::{annotations, documents};
use xmorph::{AnyDocument, Options, Profile};

use crate::support::{assert_says, run, run_in, seeded};

/// Depots, and vans that each have a chain of drivers.
fn fleet() -> String {
    let (mut xml, mut random) = ("<fleet>".to_owned(), Random::new(1));
    (0..20).for_each(|depot| write!(xml, "<depot id='d{depot}'/>").unwrap());
    for van in 0..400 {
        let (plate, depot, price) =
            (1000 + 7 * van, random.below(20), random.between(100_000, 300_000));
        let colour =
            ["white", "white", "white", "white", "silver", "green"][random.below(6) as usize];
        let (euros, cents, day) = (price / 100, price % 100, random.between(10, 28));
        write!(xml, "<van plate='AB-{plate}' home='#d{depot}'><colour>{colour}</colour>").unwrap();
        write!(xml, "<price>{euros}.{cents:02}</price><bought>{day}/03/2019</bought>").unwrap();
        let mut year = random.between(1990, 2000);
        for _ in 0..random.below(3) {
            let next = year + random.between(1, 5);
            write!(xml, "<driver from='{year}-01-01' to='{}-12-31'>Marta</driver>", next - 1)
                .unwrap();
            year = next;
        }
        write!(xml, "<driver from='{year}-01-01'>Konrad</driver></van>").unwrap();
    }
    xml + "</fleet>"
}

fn dated(xml: &str) -> AnyDocument {
    AnyDocument::parse(xml, &Options::default().time("from,to")).unwrap()
}

fn write(model: &TwinModel, size: Option<u64>) -> String {
    let mut xml = Vec::new();
    size.into_iter().fold(Twin::new(model, 1), Twin::size).write(&mut xml).unwrap();
    String::from_utf8(xml).unwrap()
}

fn fleet_twin(size: Option<u64>) -> AnyDocument {
    dated(&write(&dated(&fleet()).twin_model(&[]).unwrap(), size))
}

fn values(document: &AnyDocument, name: &str) -> Vec<String> {
    let nodes = document.elements().flat_map(|element| element.attributes().chain([element]));
    nodes.filter(|node| node.name() == name).map(|node| node.text().into_owned()).collect()
}

fn group_sizes(document: &AnyDocument, name: &str) -> Vec<usize> {
    let mut counts = BTreeMap::<_, usize>::new();
    values(document, name).into_iter().for_each(|value| *counts.entry(value).or_default() += 1);
    let mut sizes: Vec<_> = counts.into_values().collect();
    sizes.sort_unstable();
    sizes
}

#[test]
fn at_the_sources_size_the_groups_are_as_large_as_the_sources() {
    let (source, twin) = (dated(&fleet()), fleet_twin(None));
    for name in ["id", "plate", "home", "colour", "price", "bought", "driver"] {
        assert_eq!(group_sizes(&twin, name), group_sizes(&source, name), "{name}");
    }
}

#[test]
fn values_keep_their_spelling_and_range_and_no_word() {
    let twin = fleet_twin(Some(500_000));
    let mask = |text: &String| text.replace(char::is_numeric, "9").replace(char::is_uppercase, "A");
    for (name, expected) in [("plate", "AA-9999"), ("price", "9999.99"), ("bought", "99/99/9999")] {
        assert_eq!(
            values(&twin, name).iter().map(mask).collect::<BTreeSet<_>>(),
            [expected.into()].into()
        );
    }
    let prices: Vec<f64> =
        values(&twin, "price").iter().map(|text| text.parse().unwrap()).collect();
    assert!(prices.iter().all(|price| (1000.0..=3000.0).contains(price)));
    assert!((1900.0..2100.0).contains(&(prices.iter().sum::<f64>() / prices.len() as f64)));
    assert!(values(&twin, "bought").iter().all(|date| date.ends_with("/03/2019")));
    let everything = dated(&fleet()).twin_model(&[]).unwrap().to_json() + &twin.to_xml().unwrap();
    assert!(
        ["white", "silver", "Marta", "Konrad", "AB-1000"]
            .iter()
            .all(|word| !everything.contains(word))
    );
}

#[test]
fn at_any_size_keys_are_unique_references_resolve_and_a_vocabulary_stays() {
    let model = dated(&fleet()).twin_model(&[]).unwrap();
    for size in [5_000, 100_000, 3_000_000] {
        let xml = write(&model, Some(size));
        assert!((xml.len() as f64 / size as f64 - 1.0).abs() < 0.1, "{} for {size}", xml.len());
        let twin = dated(&xml);
        for key in ["id", "plate"] {
            assert_eq!(group_sizes(&twin, key).last(), Some(&1), "{key}");
        }
        let depots: BTreeSet<_> =
            values(&twin, "id").into_iter().map(|id| format!("#{id}")).collect();
        let homes: BTreeSet<_> = values(&twin, "home").into_iter().collect();
        assert!(homes.is_subset(&depots) && 2 * homes.len() >= depots.len());
        assert!(group_sizes(&twin, "colour").len() <= 3);
    }
}

#[test]
fn siblings_keep_their_order_and_hand_over_and_the_last_has_no_end() {
    let twin = fleet_twin(Some(300_000));
    for van in twin.elements().filter(|node| node.name() == "van") {
        let mut names: Vec<_> = van.children().map(|child| child.name()).collect();
        names.dedup();
        assert_eq!(names, ["colour", "price", "bought", "driver"]);
        let periods: Vec<_> = van
            .children()
            .skip(3)
            .map(|node| twin.valid_time(node).unwrap().periods()[0])
            .collect();
        assert!(periods.windows(2).all(|pair| pair[0].end() == pair[1].start()), "{periods:?}");
        assert!(periods[periods.len() - 1].end().is_open());
    }
}

#[test]
fn children_lie_within_their_parents_if_the_sources_do() {
    let source = run(&["generate", "company", "--annotate", "random-bounded"], "").stdout;
    let twin = run(&["generate", "twin", "--size", "200kB"], &source).stdout;
    let [source, twin] =
        [source, twin].map(|xml| AnyDocument::parse(&xml, &Options::default()).unwrap());
    assert_eq!(twin.notes(), []);
    let means = |document: &AnyDocument| {
        let nodes: Vec<_> = document.elements().filter(|node| node.name() == "lastname").collect();
        let period = |node| document.valid_time(node).unwrap().periods()[0];
        let mean = |of: &dyn Fn(_) -> f64| {
            nodes.iter().map(|&node| of(node)).sum::<f64>() / nodes.len() as f64
        };
        [
            mean(&|node| period(node).start().as_f64()),
            mean(&|node| period(node).end().as_f64() - period(node).start().as_f64()),
            mean(&|node| document.probability(node).unwrap()),
        ]
    };
    for (ours, theirs) in means(&twin).into_iter().zip(means(&source)) {
        assert!((ours / theirs - 1.0).abs() < 0.25, "{ours} against {theirs}");
    }
}

#[test]
fn a_twin_of_each_format_is_annotated_in_that_formats_own_form() {
    for profile in Profile::built_in() {
        let (name, options) = (profile.name(), profile.options());
        let source = AnyDocument::open(format!("examples/formats/{name}.xml"), options).unwrap();
        let xml = write(&source.twin_model(&[]).unwrap(), Some(20_000));
        let twin =
            AnyDocument::parse(&xml, options).unwrap_or_else(|error| panic!("{name}: {error}"));
        let is_unsure = |node| twin.probability(node).is_some_and(|chance| chance < 1.0);
        assert!(
            twin.changes(twin.elements()).len() > 2 || twin.elements().any(is_unsure),
            "{name}"
        );
        let paths = |document: &AnyDocument| {
            document.elements().map(|node| node.path()).collect::<BTreeSet<_>>()
        };
        assert_eq!(paths(&twin), paths(&source), "{name}");
    }
}

#[test]
fn small_numbers_and_namesakes_are_not_taken_for_references() {
    let person = |id| format!("<p id='{id}' grade='{}'><q lang='es'/></p>", 1 + id % 3);
    let xml =
        format!("<r><h lang='es'/><h lang='en'/>{}</r>", (1..=20).map(person).collect::<String>());
    let twin = dated(&write(&dated(&xml).twin_model(&[]).unwrap(), Some(50_000)));
    assert_eq!(group_sizes(&twin, "grade").len(), 3);
    assert_eq!(group_sizes(&twin, "lang").last(), Some(&values(&twin, "q").len()));
}

#[test]
fn a_list_of_periods_keeps_its_gaps() {
    let source = run(&["generate", "company", "--annotate", "random", "--gaps", "0.5"], "").stdout;
    let twin = run(&["generate", "twin"], &source).stdout;
    AnyDocument::parse(&twin, &Options::default()).unwrap();
    let share = twin.matches("] [").count() as f64 / source.matches("] [").count() as f64;
    assert!((0.8..1.2).contains(&share), "{share}");
}

#[test]
fn a_label_keeps_its_real_values() {
    let twin = dated(
        &run(&["generate", "twin", "--time", "from,to", "--keep", "van.colour"], fleet()).stdout,
    );
    assert_eq!(
        values(&twin, "colour").into_iter().collect::<BTreeSet<_>>(),
        ["green", "silver", "white"].map(String::from).into()
    );
    run(&["generate", "twin", "--keep", "color"], fleet()).assert_fails(2, &["colour"]);
    run(&["generate", "twin", "--keep", "van"], fleet()).assert_fails(2, &["no values"]);
}

#[test]
fn a_saved_model_gives_the_same_bytes_and_a_damaged_one_an_error() {
    let folder = tempfile::TempDir::new().unwrap();
    let twin = |args: &[&str], stdin: &str| {
        run_in(folder.path(), &[&["generate", "twin", "--size", "50kB"], args].concat(), stdin)
    };
    let direct = twin(&["--time", "from,to", "--save-model", "m.json"], &fleet()).xml();
    assert_eq!(twin(&["--model", "m.json"], "").xml(), direct);
    assert_eq!(twin(&["m.json"], "").xml(), direct);
    assert_ne!(twin(&["m.json", "--seed", "2"], "").xml(), direct);

    let json = std::fs::read_to_string(folder.path().join("m.json")).unwrap();
    for (old, new, words) in [
        ("\"xmorph_twin\":1", "\"xmorph_twin\":9", "format 9"),
        ("\"name\":\"van\"", "\"name\":\"v<n\"", "no XML name"),
        ("{\"element\":1}", "{\"element\":0}", "no later element"),
        ("\"slots\"", "slots", "m.json:1:"),
    ] {
        let error = TwinModel::from_json("m.json", &json.replace(old, new)).unwrap_err();
        assert_says(&error.to_string(), &[words]);
    }
}

#[test]
fn periods_that_were_not_read_get_a_note() {
    assert_says(&run(&["generate", "twin"], fleet()).stderr, &["no time was read", "from,to"]);
    assert_eq!(run(&["generate", "twin", "--time", "from,to"], fleet()).stderr, "");
}

#[test]
fn a_source_that_repeats_nothing_cannot_grow() {
    run(&["generate", "twin", "--size", "1MB"], "<a><b/></a>").assert_fails(2, &["repeats"]);
}

/// Never change these: users' models and seeds must keep giving the same documents.
#[test]
fn seeded_bytes_stay_fixed() {
    let checksum =
        |xml: String| xml.bytes().fold(0_u64, |sum, byte| sum.wrapping_mul(31) ^ u64::from(byte));
    let saved = TwinModel::from_json("twin-1.json", include_str!("../stores/twin-1.json")).unwrap();
    let company = AnyDocument::open("examples/company.xml", &Options::default()).unwrap();
    let sums = [saved, company.twin_model(&[]).unwrap(), dated(&fleet()).twin_model(&[]).unwrap()]
        .map(|model| checksum(write(&model, Some(100_000))));
    assert_eq!(sums, [4592925979209016768, 397620966355894259, 2436186578867268845]);
}

#[test]
fn generators_work_with_rands_traits() {
    assert_eq!(Random::seed_from_u64(5).random::<u64>(), Random::new(5).bits());
    let own = |seed| rand_pcg::Pcg32::seed_from_u64(seed);
    let times = [1, 1, 2].map(|seed| Times::default().sample(&mut own(seed)));
    assert!(times[0] == times[1] && times[1] != times[2]);
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_twin_of_any_document_can_be_read_and_has_its_counts(
        xml in documents(annotations(), Default::default()),
    ) {
        let source = AnyDocument::parse(&xml, &Options::default())?;
        let model = TwinModel::from_json("model", &source.twin_model(&[])?.to_json())?;
        let twin = write(&model, None);
        AnyDocument::parse(&twin, &Options::default())?;
        let count = |xml: &str| roxmltree::Document::parse(xml).unwrap().descendants().filter(|node| node.is_element()).count();
        prop_assert_eq!(count(&twin), count(&xml));
    }
}
