//! Random documents, guards and sizes.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::TestCaseResult;
use xmorph::meta::TimeContext;
use xmorph::parts::{Request, Sizes, Wanted};
use xmorph::testing::{annotations, documents, plain_documents, times, with_guards};
use xmorph::{Format, Layout, Options, ProbModel, Slice, WriteOptions};

use super::{in_memory, in_parts, sizes, transforming};
use crate::support::seeded;

const GAPS: [&str; 8] = ["", "", "\n", "\n", "\n  ", "<!--c-->", "\n<?p?>\n<!--d-->", " "];

/// Joins the content of some documents under the first one's root. With `is_tidy` the root keeps no
/// text, as that of most large files has none.
fn joined(documents: BoxedStrategy<String>) -> BoxedStrategy<String> {
    let gaps = prop::collection::vec(select(&GAPS[..]), 1..4);
    let all = (prop::collection::vec(documents, 1..5), gaps, prop::bool::weighted(0.8));
    all.prop_map(|(documents, gaps, is_tidy)| {
        let (mut xml, mut gaps) =
            (documents[0][..=documents[0].find('>').unwrap()].to_owned(), gaps.iter().cycle());
        for document in &documents {
            let parsed = roxmltree::Document::parse(document).unwrap();
            for child in
                parsed.root_element().children().filter(|child| child.is_element() || !is_tidy)
            {
                xml.extend([gaps.next().unwrap(), &document[child.range()]]);
            }
        }
        xml + gaps.next().unwrap() + "</r>"
    })
    .boxed()
}

fn any_sizes() -> impl Strategy<Value = Sizes> {
    (prop_oneof![1..60_u64, 60..600_u64], prop_oneof![Just(0), 0..300_u64])
        .prop_map(|(part, frame)| sizes(part, frame))
}

fn any_form() -> impl Strategy<Value = (Format, WriteOptions)> {
    let formats =
        [Format::Xml, Format::Xml, Format::Xml, Format::Csv, Format::Json, Format::JsonLines];
    let layouts = [Layout::Compact, Layout::Indented, Layout::Indented, Layout::Pretty];
    (select(formats.to_vec()), select(layouts.to_vec()), prop::bool::weighted(0.2)).prop_map(
        |(format, layout, is_bare)| {
            let options = WriteOptions::default().layout(layout);
            (format, if is_bare { options.fragment() } else { options })
        },
    )
}

fn strip_places(text: &mut String) {
    for start in ["at 0.xml:", "at 1.xml:", "at 2.xml:", "in the output of stage "] {
        while let Some((before, after)) = text.split_once(start) {
            let after = after.trim_start_matches(|it: char| it.is_ascii_digit() || it == ':');
            *text = format!("{before}{after}");
        }
    }
}

fn check(
    files: &[String],
    (options, sizes): (&Options, Sizes),
    request: &Request,
) -> TestCaseResult {
    let in_parts = in_parts(files, (options, sizes), request);
    prop_assume!(in_parts.is_ok());
    let [mut in_parts, mut in_memory] = [in_parts.unwrap(), in_memory(files, options, request)];
    // A later stage cannot be followed back to the user's file.
    let is_pipe = |guard: &str| guard.contains('|') || guard.contains("COMPOSE");
    if matches!(&request.wanted, Wanted::Output(guard) if is_pipe(guard.as_str())) {
        for said in [&mut in_parts, &mut in_memory] {
            match said {
                Ok((_, notes)) => notes.iter_mut().for_each(strip_places),
                Err(error) => strip_places(error),
            }
        }
    }
    for (_, notes) in in_parts.iter_mut().chain(&mut in_memory) {
        // This one is on two neighbours, and these parts are so small that none may have two.
        notes.retain(|note| !note.starts_with("UNWRAP runs"));
        // This one takes its example from the first part that has any.
        for note in notes.iter_mut().filter(|note| note.contains("HIDE leaves out")) {
            note.truncate(note.find("such as").unwrap_or(note.len()));
        }
    }
    // Where a guard has several faults, each unit finds the first of its own.
    let renames = format!("{:?}", request.wanted).contains("TRANSLATE");
    let names_a_node = |error: &String| error.split("; ").next().unwrap().contains(".xml:");
    if !(in_parts.is_err() && in_memory.as_ref().is_err_and(|error| renames || names_a_node(error)))
    {
        prop_assert_eq!(in_parts, in_memory);
    }
    Ok(())
}

fn check_guard(
    (xml, guard): (String, String),
    (options, sizes): (Options, Sizes),
    (format, form): (Format, WriteOptions),
) -> TestCaseResult {
    check(&[xml], (&options, sizes), &Request { format, options: form, ..transforming(&guard) })
}

fn pair() -> TimeContext {
    TimeContext::default().attributes("from,to".parse().unwrap())
}

/// Records like those of large files: a few of one type, and many that refer to them.
fn staff() -> impl Strategy<Value = String> {
    let annotation = || {
        select(
            &[
                "",
                "",
                "",
                " from='1' to='4'",
                " from='3' to='9'",
                " from='7'",
                " from='6' to='6' Probabilistic='0.5'",
                " Probabilistic='0.8'",
                " roles='a b'",
                " roles='a' tt='[2, 5]'",
                " tt='[1, 3]'",
            ][..],
        )
    };
    let value = |name: &'static str, texts: &'static [&'static str]| {
        (annotation(), select(texts))
            .prop_map(move |(own, text)| format!("<{name}{own}>{text}</{name}>"))
    };
    let departments = prop_oneof![
        8 => value("d", &["x", "y", " x", "z"]),
        1 => (value("d", &["x", "y"]), value("d", &["y", "z"])).prop_map(|both| both.0 + &both.1),
    ];
    let pay = value("pay", &["7", "10", "-3.5", "20200101", "2019"]);
    let born = select(&["1990", "1985-03-01", "2001-11", "476"][..]);
    let employee = (annotation(), 0..4, departments, pay, born, select(&["", "", "\n"][..]))
        .prop_map(|(own, key, departments, pay, born, gap)| {
            format!("<e k='{key}'{own}>{gap}{departments}{pay}{gap}<born>{born}</born></e>")
        });
    let unit =
        (annotation(), select(&["x", "y", "z", "w"][..]), 0..5).prop_map(|(own, id, number)| {
            format!("<u id='{id}' n='{number}'{own}><name xml:id='{id}{number}'>{id}</name></u>")
        });
    let record = prop_oneof![12 => employee, 2 => unit, 1 => Just("<memo>m</memo>".to_owned())];
    let gaps = prop_oneof![Just(&GAPS[..1]), Just(&GAPS[2..3]), Just(&GAPS[..5]), Just(&GAPS[..])];
    let records = gaps
        .prop_flat_map(move |gaps| prop::collection::vec((select(gaps), record.clone()), 1..25));
    (annotation(), records, select(&["", "<!--top-->"][..])).prop_map(|(own, records, top)| {
        let records: String =
            records.iter().flat_map(|(gap, record)| [gap, record.as_str()]).collect();
        format!("{top}<r{own}><title>T</title>{records}\n</r>{top}")
    })
}

const STAFF_GUARDS: [&str; 45] = [
    "MUTATE r",
    "MUTATE (GROUP d) [ e ]",
    "MUTATE pay [ born ]",
    "MUTATE DROP e WHERE (pay < 8)",
    "MUTATE (GROUP @k) [ e ] | TRANSLATE e -> employee",
    "MUTATE u [ e ON (d = @id) ]",
    "CAST MUTATE u [ e ON (d = @id) ]",
    "CAST MUTATE u [ (GROUP d ON (d = @id)) [ e ] ]",
    "MORPH e [ u ON (d = @id) [ name ] ]",
    "MORPH e [ title d ]",
    "MORPH r [ title (GROUP d) [ text() AS @name e [ pay ] ] ]",
    "MORPH (GROUP d) [ e ]",
    "MORPH (GROUP d) [ COUNT e MAX born ]",
    "MORPH (GROUP d) [ (GROUP pay) [ e ] ]",
    "CAST MORPH (GROUP e BY (d @k)) [ d pay ]",
    "CAST MORPH (GROUP e BY @k) [ * ]",
    "MORPH (GROUP d ORDER BY text() DESC) [ e ORDER BY born ]",
    "MORPH e ORDER BY pay DESC [ pay ]",
    "MORPH r [ e ORDER BY born [ born ] ]",
    "MORPH e WHERE (pay > 20191231) [ pay ]",
    "MORPH (FIRST e BY @k) [ d ]",
    "MORPH (LAST e BY pay ORDER BY born) [ born ]",
    "MORPH NEW row [ e [ d AS @d ] SUM pay ]",
    "MORPH HIDE e [ born ]",
    "MORPH name [ e ON (d = name) ] memo",
    "MORPH memo [ name ]",
    "MUTATE u [ e ON (@k = @n) ]",
    "CAST MORPH u WHERE (@n > 0) [ COUNT (e ON (@k = @n)) name ]",
    "CAST MORPH e ORDER BY pay [ u ON (@k = @n) [ name ] ]",
    "MORPH (GROUP @k) [ e [ pay ] ]",
    "MORPH (GROUP pay) [ text() AS @amount e ]",
    "MORPH u [ e ON (d = @id) [ pay ] ]",
    "CAST MORPH u [ COUNT (e ON (d = @id)) name ]",
    "MUTATE e [ u ON (d = @id) ]",
    "CAST MORPH e [ d [ u ON (d = @id) [ name ] ] pay ]",
    "CAST MORPH r [ e [ u ON (d = @id) pay u AS own ON (@k = @n) ] ]",
    "CAST MORPH e ORDER BY born [ pay AS @pay u ON (d = @id) ]",
    "MUTATE DROP e WHERE (pay < 8) | MUTATE (GROUP d) [ e ]",
    "MUTATE (GROUP d) [ e ] | MORPH d [ COUNT e ]",
    "MORPH (GROUP d) [ COUNT e AS n ] | MORPH d ORDER BY n DESC [ n ]",
    "MUTATE (GROUP d) [ e ] | CAST MUTATE (GROUP pay) [ e ] | TRANSLATE e -> employee",
    "TRANSLATE e -> x | MUTATE pay [ born ] | MUTATE x",
    "CAST MUTATE u [ e ON (d = @id) ] | MORPH e [ name pay ]",
    "MORPH e [ pay d ] | MORPH NEW all [ SUM pay ]",
    "MUTATE r | MORPH (FIRST e BY @k) [ d ]",
];

fn any_kinds() -> impl Strategy<Value = Options> {
    let time = Options::default().time("from,to");
    select(vec![
        Options::default(),
        time.clone(),
        time.clone(),
        time.clone().joint(true),
        time.clone().keep_blanks(true),
        time.clone().prob_model(ProbModel::Independent),
        time.clone().access("roles"),
        time.clone().access("roles"),
        time.clone().transaction_time("tt"),
        time.ends(xmorph::meta::Ends::Exclusive),
        Options::default().time("e@./born,next()"),
        Options::default().time("e@./born,next(@k)"),
        Options::default().time("from,to|next()"),
    ])
}

fn any_slice() -> impl Strategy<Value = Slice> {
    let none = Slice::default;
    select(vec![
        none(),
        none(),
        none(),
        none().at("3"),
        none().during("4,7"),
        none().at("1995"),
        none().role("c"),
    ])
}

/// The laws pass over a job that cannot run in parts, so this holds them to having something to say.
#[test]
fn the_usual_jobs_do_run_in_parts() {
    let record = |at: usize| {
        let teams = if at == 7 { "<d>x</d><d>y</d>" } else { ["<d>x</d>", "<d>y</d>"][at % 2] };
        let unit = format!("<u id='{}' n='{at}'><name>x</name></u>", ["x", "y", "z"][at % 3]);
        format!("<e k='{}' from='{at}'>{teams}<pay>{at}</pay><born>1990</born></e>{unit}", at % 4)
    };
    let xml = format!("<r><title>T</title>{}<memo/></r>", (0..12).map(record).collect::<String>());
    let is_held_up = |guard: &&str| {
        let run = (&Options::default().time("from,to"), sizes(400, 100));
        in_parts(&[&xml], run, &transforming(guard)).is_err()
    };
    assert_eq!(
        Vec::from_iter(STAFF_GUARDS.into_iter().filter(is_held_up)),
        ["MORPH e [ pay d ] | MORPH NEW all [ SUM pay ]"]
    );
}

#[test]
fn rare_cases_at_every_size_of_part() {
    let cases = [
        ("<r><!--c--><a j='1'/><!--c--></r>", "CAST MORPH (DROP a [ @j ]) (UNWRAP r)", Format::Xml),
        (
            "<r><a>x</a><a><!--c--></a><a>y<b/></a><a>z</a></r>",
            "CAST MORPH r [ UNWRAP a ]",
            Format::Xml,
        ),
        (
            "<r><e k='1'><d>x</d></e><e k='2'><d> x</d></e></r>",
            "MORPH (GROUP d) [ e ]",
            Format::Csv,
        ),
        (
            "<r><b><a/><b k='long enough to leave the frame'/></b><a/><a/><a/><b><b/>x<b/></b></r>",
            "MUTATE r",
            Format::Xml,
        ),
        (
            "<r><a/><a><a/><a k='1'/></a><a/><a><a j='1'>x</a></a><a><b/></a></r>",
            "CAST MORPH (NEW n [ ADJACENT a.a ])",
            Format::Csv,
        ),
        (
            "<r><e from='6' to='6' Probabilistic='0.5'><d>x</d></e><e><d roles='a'>x</d></e></r>",
            "MORPH (GROUP d) [ e ]",
            Format::Csv,
        ),
    ];
    for (xml, guard, format) in cases {
        let options = Options::default().time("from,to").access("roles");
        let options = if xml.contains("roles") { options } else { Options::default() };
        let request = Request { format, ..transforming(guard) };
        for (part, frame) in (1..xml.len() as u64).flat_map(|part| [(part, 0), (part, 35)]) {
            if let Ok(said) = in_parts(&[xml], (&options, sizes(part, frame)), &request) {
                assert_eq!(said, in_memory(&[xml], &options, &request), "{guard} {part} {frame}");
            }
        }
    }
}

proptest! {
    #![proptest_config(proptest::test_runner::Config { max_global_rejects: 1 << 20, ..seeded(200) })]

    #[test]
    fn any_guard_on_plain_data(job in with_guards(joined(plain_documents())), sizes in any_sizes(), form in any_form()) {
        check_guard(job, (Options::default(), sizes), form)?;
    }

    #[test]
    fn any_guard_on_time_and_probability(
        job in with_guards(joined(documents(annotations(), Default::default()))),
        sizes in any_sizes(),
        form in any_form(),
    ) {
        check_guard(job, (Options::default(), sizes), form)?;
    }

    #[test]
    fn any_guard_on_time_that_is_written_once_for_each_period(
        job in with_guards(joined(documents(times(), pair()))),
        sizes in any_sizes(),
        form in any_form(),
    ) {
        check_guard(job, (Options::default().time("from,to"), sizes), form)?;
    }

    #[test]
    fn snapshots_and_versions_wherever_the_cuts_are(
        files in prop::collection::vec(joined(documents(annotations(), Default::default())), 1..3),
        of in select(vec![None, Some("a"), Some("r.b")]),
        (is_snapshot, slice, sizes) in (any::<bool>(), any_slice(), any_sizes()),
        (format, options) in any_form(),
    ) {
        let wanted = if is_snapshot { Wanted::Snapshot } else { Wanted::Versions(of.map(str::to_owned)) };
        check(&files, (&Options::default(), sizes), &Request { wanted, slice, format, is_typed: false, options })?;
    }
}

proptest! {
    #![proptest_config(proptest::test_runner::Config { max_global_rejects: 1 << 20, ..seeded(600) })]

    #[test]
    fn the_usual_jobs_on_records_of_every_kind(
        files in prop_oneof![3 => prop::collection::vec(staff(), 1), 1 => prop::collection::vec(staff(), 2..4)],
        guard in select(&STAFF_GUARDS[..]),
        (kinds, slice) in (any_kinds(), any_slice()),
        (part, frame) in (150..700_u64, select(&[30, 250][..])),
        (format, options) in any_form(),
    ) {
        check(&files, (&kinds, sizes(part, frame)), &Request { slice, format, options, ..transforming(guard) })?;
    }
}
