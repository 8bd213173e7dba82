//! A history that is swept is the one that running the query at each change gives.

use proptest::prelude::*;
use proptest::sample::select;
use xmorph::query::{Query, QueryOptions};
use xmorph::{AnyDocument, Options, ProbModel, Source, WriteOptions};

use crate::support::{document, seeded};

const SWEPT: [&str; 24] = [
    "//e",
    "/r/e[pay > 5]/d",
    "//e/text(), //e/@k",
    "//e ! string()",
    "//e/(pay, d)",
    "//e[d = 'x']/probability()",
    "//e[not(d)]/<none k='{@k}'>{pay}</none>",
    "//e/d[1]",
    "for $e in //e, $d in $e/d let $p := $e/pay where $d != 'z' return concat($d, count($p))",
    "for $e in //e order by $e/pay[1] descending return string($e/@k)",
    "count(//e)",
    "<n all='{count(//e[d])}'>{exists(//pay), empty(//d[. = 'y'])}</n>",
    "sum(//pay), avg(//e/pay)",
    "sum(//pay ! xs:decimal(.)), sum(//e/xs:integer(@k)), sum(//pay ! xs:float(.))",
    "min(//pay), max(//e/pay), max(//d ! string())",
    "count(distinct-values(//d))",
    "every $e in //e satisfies $e/pay > 0",
    "declare function local:pay($e) { 2 * sum($e/pay) }; max(//e ! local:pay(.))",
    "for $e in //e group by $d := string($e/d[1]) return <d n='{$d}'>{count($e)}</d>",
    "for $e in //e, $d in $e/d group by $d return (count($e), sum($e/pay))",
    "for $e in //e group by $k := $e/@k let $n := count($e/d) where $n > 0 order by $n return $k",
    "for $e in //e let $p := $e/pay group by $k := $e/@k, $has := exists($p) return avg($p)",
    "for $p in //pay group by $key := number($p) return $key",
    "for $e in //e, $d allowing empty in $e/d group by $d order by $d return max($e/@k)",
];

/// These look beyond one record, or at a whole group.
const RUN_AGAIN: [&str; 7] = [
    "(//e)[1]",
    "//e/following-sibling::e",
    "//e[d = //e[1]/d]",
    "for $e at $i in //e return $i",
    "for $e in //e group by $k := $e/@k return $e[1]",
    "<all>{//e}</all>",
    "<a>{count(//e)}</a>/count(e)",
];

fn staff() -> impl Strategy<Value = String> {
    let annotation = || {
        select(
            &[
                "",
                "",
                " from='1' to='4'",
                " from='3' to='9'",
                " from='7'",
                " to='2' roles='a'",
                " from='6' to='6' Probabilistic='0.5'",
                " TimeElement='[1, 2] [5, 8]' Probabilistic='0.8'",
            ][..],
        )
    };
    let values = |name: &'static str, texts: &'static [&'static str]| {
        let one = (annotation(), select(texts), select(&["", "", "t", "\n"][..]))
            .prop_map(move |(own, text, gap)| format!("<{name}{own}>{text}</{name}>{gap}"));
        prop::collection::vec(one, 0..3).prop_map(|all| all.concat())
    };
    let inner = select(&["", "", "", "", "", "", "", "<e k='9' from='4'><d>x</d></e>"][..]);
    let content =
        (values("d", &["x", "y", "z"]), inner, values("pay", &["7", "10", "0.1", "-3.7"]));
    let record = (annotation(), 0..3, content).prop_map(|(own, key, (teams, inner, pay))| {
        format!("<e k='{key}'{own}>{teams}{inner}{pay}</e>")
    });
    (annotation(), prop::collection::vec(record, 0..7))
        .prop_map(|(own, records)| format!("<r{own}>{}</r>", records.concat()))
}

fn kinds() -> impl Strategy<Value = Options> {
    let time = Options::default().time("from,to");
    select(vec![
        Options::default(),
        time.clone(),
        time.clone().joint(true),
        time.clone().prob_model(ProbModel::Independent),
        time.access("roles"),
    ])
}

#[test]
fn the_sweep_takes_the_queries_that_it_can_and_no_others() {
    let xml = "<r><e k='1'><d>x</d><pay>2</pay></e><e k='2'><d>y</d><pay>3</pay></e></r>";
    let view = document(xml).identity().unwrap().view(&WriteOptions::default());
    for query in SWEPT.iter().chain(&RUN_AGAIN) {
        let history = query.parse::<Query>().unwrap().swept_history(&view);
        assert_eq!(history.is_some(), SWEPT.contains(query), "{query}");
    }
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn both_ways_give_one_history(xml in staff(), query in select(&SWEPT[..]), options in kinds()) {
        let source = Source::from_reader("in.xml", xml.as_bytes(), &options.read_options()).unwrap();
        let document = AnyDocument::read(source, &options).unwrap();
        let history = |query: &str| {
            let history = document.query_history(&query.parse().unwrap(), &QueryOptions::default());
            history.map(|history| history.items).map_err(|error| error.cause().to_owned())
        };
        // A step upwards, though it finds nothing, has the query run again at each change.
        prop_assert_eq!(history(query), history(&format!("{query}, /..")));
    }
}
