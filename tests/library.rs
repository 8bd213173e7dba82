//! What a Rust user relies on: trait bounds, typed values, and no wrong value from a likely mistake.

use std::fmt::Debug;

use xmorph::meta::{
    AccessContext, Choice, ExactContext, Period, Point, ProbabilityContext, ProvenanceContext,
    TimeContext, TimeElement, Timeline,
};
use xmorph::query::{Answer, History, Query, QueryOptions, Rules, Value, Variables};
use xmorph::{
    AnyDocument, AnyTransformation, Document, Input, Layout, Options, ReadOptions, Slice, Source,
    Transformation, WriteOptions,
};

const _: () = {
    const fn is_shareable<T: Clone + Debug + Send + Sync + 'static>() {}
    is_shareable::<(Query, Rules, QueryOptions, Value)>();
    is_shareable::<(TimeContext, ProbabilityContext, ExactContext)>();
    is_shareable::<(AccessContext, ProvenanceContext, Choice<TimeContext, ExactContext>)>();
    is_shareable::<(Document, Transformation, AnyDocument, AnyTransformation)>();
    is_shareable::<(Options, Input, Slice)>();
};

const POSTS: &str = concat!(
    r#"<r><a from="2015-06-01" to="2016-03-31"/><b from="2016-01-01" to="2020-12-31"/>"#,
    r#"<c from="2020-06-01"/></r>"#,
);

fn read<M: xmorph::meta::Meta>(xml: &str, context: M::Context) -> Document<M> {
    let source = Source::from_reader("test", xml.as_bytes(), &ReadOptions::default());
    Document::read(source.unwrap(), context).unwrap()
}

fn pair(context: TimeContext) -> TimeContext {
    context.attributes("from,to".parse().unwrap())
}

fn seen<M: xmorph::meta::Snapshot>(document: &Document<M>, point: Point) -> String {
    let output = document.snapshot(&point).identity().unwrap();
    output.to_xml(&WriteOptions::default().layout(Layout::Compact)).unwrap().trim_end().to_owned()
}

#[test]
fn an_integer_instant_among_dates_means_what_its_text_does() {
    for zone in ["+00:00", "-05:00"] {
        let posts: Document<TimeElement> =
            read(POSTS, pair(TimeContext::default()).zone(zone).unwrap());
        for (integer, expected) in [
            (2015, "<r/>"),
            (2016, "<r><a/><b/></r>"),
            (201_604, "<r><b/></r>"),
            (20_201_231, "<r><b/><c/></r>"),
            (20_210_101_000_000, "<r><c/></r>"),
            (1_600_000_000, "<r><b/><c/></r>"),
        ] {
            assert_eq!(seen(&posts, Point::Instant(integer.into())), expected, "{integer}");
            for post in posts.elements().skip(1) {
                let holds = posts.annotation(post).contains(integer.into());
                assert_eq!(holds, expected.contains(post.name()), "{integer} in {zone}");
            }
        }
    }
}

#[test]
fn an_integer_is_a_year_in_transaction_time_and_in_a_timeline() {
    let recorded: Document<TimeElement> = read(POSTS, pair(TimeContext::transaction()));
    assert_eq!(seen(&recorded, Point::AsOf(2016.into())), "<r><a/><b/></r>");
    let joint: Document<Timeline<xmorph::meta::Probability>> =
        read(POSTS, (pair(TimeContext::default()), Default::default()));
    assert_eq!(seen(&joint, Point::Instant(2017.into())), "<r><b/></r>");
}

#[test]
fn an_integer_window_among_dates_means_what_its_text_does() {
    let posts: Document<TimeElement> = read(POSTS, pair(TimeContext::default()));
    let during = |period| seen(&posts, Point::During(period));
    for (period, start, end) in [
        (Period::from(2015..=2016), "2015", "2016"),
        (Period::from(20_160_101..=20_160_131), "20160101", "20160131"),
        (Period::new(20_160_101.into(), 20_160_201.into()), "20160101", "20160131"),
        (Period::from(2020..=i64::MAX), "2020", "*"),
        (Period::from(86_400..=1_599_999_999), "1970-01-02T00:00:00Z", "2020-09-13T12:26:40Z"),
    ] {
        assert_eq!(during(period), during(posts.context().period(start, end).unwrap()), "{period}");
    }
    assert!(during(Period::from(2015..=2016)).contains(r#"<b from="2016-01-01" to="2016"/>"#));
}

#[test]
fn a_cloned_context_knows_what_has_been_read() {
    let xml = r#"<r from="2020-1-5" to="2021"/>"#;
    let document: Document<TimeElement> = read(xml, pair(TimeContext::default()));
    let (clone, root) = (document.context().clone(), document.elements().next().unwrap());
    assert_eq!(clone.show(document.annotation(root)), "[2020-1-5, 2021]");
    assert_eq!(clone.instant("2016").unwrap().calendar().map(|date| date.year), Some(2016));
}

const NUMBERS: &str = r#"<r ok="true"><n>9</n><n> 12 </n><big>9007199254740993</big></r>"#;

fn answer(query: &str, options: &QueryOptions) -> Answer {
    let document = AnyDocument::parse(NUMBERS, &Options::default()).unwrap();
    let [only] = &document.query(&query.parse().unwrap(), options).unwrap().items[..] else {
        panic!("`{query}` does not give one item");
    };
    only.clone()
}

#[test]
fn an_answer_converts_to_its_own_type_and_refuses_others() {
    let of = |query| answer(query, &QueryOptions::default());
    let integers = ["count(//n)", "sum(//n)", "//n[2]", "6 div 2", "//big"];
    let integers = integers.map(|query| i64::try_from(&of(query)).unwrap());
    assert_eq!(integers, [2, 21, 12, 3, 9_007_199_254_740_993]);
    for query in ["avg(//n)", "1.5", "'7'", "true()", "/r/@ok", "sum(//big)", "number('x')"] {
        assert!(i64::try_from(&of(query)).is_err(), "{query}");
    }
    assert_eq!(["avg(//n)", "1", "//n[1]"].map(|q| f64::try_from(&of(q)).unwrap()), [10.5, 1., 9.]);
    assert!(bool::try_from(&of("/r/@ok")).unwrap() && !bool::try_from(&of("1 > 2")).unwrap());
    let error = bool::try_from(&of("count(//n)")).unwrap_err();
    assert_eq!(error.cause(), r#"the xs:integer "2" is not a boolean (XPTY0004)"#);
    assert_eq!(String::from(&of("/r/@ok")), "true");
    assert_eq!([of("0.5").value(), of("//n[1]").value()], [0.5.into(), Value::from("9")]);
}

#[test]
fn a_variable_keeps_its_rust_type() {
    let options = QueryOptions::default().variable("no", false).variable("at", 2).variable("n", 10);
    let query = "string-join((if ($no) then 'yes' else 'no', (7, 8)[$at], //n[. < $n]), ' ')";
    assert_eq!(String::from(&answer(query, &options)), "no 8 9");

    let document: Document = NUMBERS.parse().unwrap();
    let view = document.identity().unwrap().view(&WriteOptions::default());
    let host = Variables::on(view.clone()).value("text", "9").node("other", view);
    let query: Query = "count($other//n[. = $text])".parse().unwrap();
    assert_eq!(query.run(&host).unwrap()[0].value(), Value::Integer(1));
}

#[test]
fn threads_share_one_query() {
    let document = AnyDocument::parse(NUMBERS, &Options::default()).unwrap();
    let query: Query = "<e>{ concat('a', //n[$at], 'b') }</e>".parse().unwrap();
    let run = |at| {
        let results = document.query(&query, &QueryOptions::default().variable("at", at));
        results.unwrap().items[0].text().unwrap()
    };
    let texts = std::thread::scope(|scope| {
        [1, 2].map(|at| scope.spawn(move || run(at))).map(|thread| thread.join().unwrap())
    });
    assert_eq!(texts, ["<e>a9b</e>", "<e>a 12 b</e>"]);
}

#[test]
fn a_history_refuses_instants_that_go_back() {
    let mut history = History::default();
    history.record(5.into(), &[]).unwrap();
    let error = history.record(3.into(), &[]).unwrap_err();
    assert_eq!(error.cause(), "the answer at 3 comes after that at 5");
}
