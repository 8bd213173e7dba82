//! A form changes no meaning. Each random document is spelled in one form and again with
//! `TimeElement`, and the second is the oracle for the first.

use proptest::prelude::*;
use xmorph::meta::Ends;
use xmorph::store::Writer;
use xmorph::{AnyDocument, Guard, Input, Layout, Options, Slice, VerifyOptions, WriteOptions};

use crate::support::seeded;

/// The first and last instant. A period can stay open.
type Period = (u32, Option<u32>);

/// The attributes and the children that hold one period.
type Markup = (String, String);

const LAST: u32 = 9;

#[derive(Clone, Copy, Debug)]
struct Form {
    spec: &'static str,
    spell: fn(Period) -> Markup,
    /// The part of the markup that is data.
    data: fn(Period) -> Markup,
    /// The tags around a carrier that repeats.
    repeats_in: Option<[&'static str; 2]>,
}

fn attribute(name: &str, value: Option<impl ToString>) -> String {
    value.map(|value| format!(" {name}=\"{}\"", value.to_string())).unwrap_or_default()
}

fn element(name: &str, value: Option<u32>) -> String {
    value.map(|value| format!("<{name}>{value}</{name}>")).unwrap_or_default()
}

fn own(attributes: String) -> Markup {
    (attributes, String::new())
}

fn below(children: String) -> Markup {
    (String::new(), children)
}

fn forms() -> Vec<Form> {
    let form = |spec, spell| Form { spec, spell, data: |_| Markup::default(), repeats_in: None };
    let in_span = |(a, b): Period| below(format!("<span><a>{a}</a>{}</span>", element("b", b)));
    let spell = |(a, b): Period| below(format!("<spell a=\"{a}\"{}/>", attribute("b", b)));
    let stamp = |(a, _): Period| below(element("stamp", Some(a)));
    let start = |(a, _): Period| own(attribute("a", Some(a)));
    vec![
        form("span/a,span/b", in_span),
        Form { repeats_in: Some(["", ""]), ..form("span/a,span/b", in_span) },
        form("./a,./b", |(a, b)| below(element("a", Some(a)) + &element("b", b))),
        form("p/a/@v,p/b/@v", |(a, b)| {
            let end = b.map(|b| format!("<b v=\"{b}\"/>")).unwrap_or_default();
            below(format!("<p><a v=\"{a}\"/>{end}</p>"))
        }),
        Form {
            repeats_in: Some(["<spells>", "</spells>"]),
            ..form("spells/spell/@a,spells/spell/@b", spell)
        },
        Form {
            data: |_| below("<range><a>from</a><b>to</b></range>".into()),
            ..form("range/a/@v,range/b/@v", |(a, b)| {
                below(format!("<range><a v=\"{a}\">from</a><b{}>to</b></range>", attribute("v", b)))
            })
        },
        Form {
            data: |_| below("<span><why>x</why></span>".into()),
            ..form("span/a,span/b", |(a, b)| {
                below(format!("<span><a>{a}</a><why>x</why>{}</span>", element("b", b)))
            })
        },
        form("when", |period| own(attribute("when", Some(interval(period))))),
        form("stamp/when", |period| {
            below(format!("<stamp><when>{}</when></stamp>", interval(period)))
        }),
        form("a|>after,b|<before", |(a, b)| {
            let start =
                if a % 2 == 0 { attribute("a", Some(a)) } else { attribute("after", Some(a - 1)) };
            own(start + &attribute("before", b.map(|b| b + 1)))
        }),
        form("a,+len", |(a, b)| {
            own(attribute("a", Some(a)) + &attribute("len", b.map(|b| b + 1 - a)))
        }),
        form("./a,+./len", |(a, b)| {
            below(element("a", Some(a)) + &element("len", b.map(|b| b + 1 - a)))
        }),
        Form { data: stamp, ..form("./stamp,next()", stamp) },
        Form { data: start, ..form("a,next(@id)", start) },
        form("a,b|next(@id)", |(a, b)| own(attribute("a", Some(a)) + &attribute("b", b))),
    ]
}

fn interval(period: Period) -> String {
    match period {
        (a, Some(b)) if a == b => a.to_string(),
        (a, Some(b)) => format!("{a}/{b}"),
        (a, None) => format!("{a}/.."),
    }
}

#[derive(Clone, Debug)]
struct Record {
    id: u8,
    key: u8,
    /// None means always.
    periods: Vec<Period>,
    parts: Vec<Record>,
}

fn records() -> impl Strategy<Value = Vec<Record>> {
    let period = (0..LAST, prop::option::weighted(0.8, 0..4_u32));
    let period = period.prop_map(|(a, length)| (a, length.map(|length| a + length)));
    let record = move |parts: BoxedStrategy<Vec<Record>>| {
        (0..2_u8, 0..2_u8, prop::collection::vec(period.clone(), 0..4), parts)
            .prop_map(|(id, key, periods, parts)| Record { id, key, periods, parts })
    };
    let parts = prop::collection::vec(record(Just(Vec::new()).boxed()), 0..3);
    prop::collection::vec(record(parts.boxed()), 1..5)
}

impl Form {
    fn periods<'r>(&self, record: &'r Record) -> &'r [Period] {
        let most = if self.repeats_in.is_some() { usize::MAX } else { 1 };
        &record.periods[..record.periods.len().min(most)]
    }

    /// When a record holds, with what its siblings say.
    fn meaning(&self, record: &Record, siblings: &[Record]) -> Option<String> {
        let show = |&(a, b): &Period| {
            let rivals =
                siblings.iter().filter(|other| !self.spec.contains("@id") || other.id == record.id);
            let later = rivals
                .filter_map(|other| Some(other.periods.first()?.0))
                .filter(|&start| start > a);
            let next = later.min().map(|start| start - 1);
            let b = match self.spec {
                spec if spec.contains("|next") => b.or(next),
                spec if spec.contains("next") => next,
                _ => b,
            };
            format!("[{a}, {}]", b.map_or("*".to_owned(), |b| b.to_string()))
        };
        Some(self.periods(record).iter().map(show).collect::<String>())
            .filter(|all| !all.is_empty())
    }

    fn write(&self, records: &[Record], [name, key]: [&str; 2], is_oracle: bool) -> String {
        let write = |record: &Record| {
            let spell = if is_oracle { self.data } else { self.spell };
            let (mut attributes, mut carriers): Markup =
                self.periods(record).iter().copied().map(spell).unzip();
            if let Some([open, close]) = self.repeats_in.filter(|_| !carriers.is_empty()) {
                carriers = format!("{open}{carriers}{close}");
            }
            if is_oracle {
                attributes += &attribute("TimeElement", self.meaning(record, records));
            }
            let (id, parts) = (record.id, self.write(&record.parts, ["part", "kind"], is_oracle));
            format!(
                "<{name} id=\"{id}\"{attributes}><{key}>{}</{key}>{carriers}{parts}</{name}>",
                record.key
            )
        };
        records.iter().map(write).collect()
    }

    fn document(&self, records: &[Record], is_oracle: bool) -> String {
        format!("<r>{}</r>\n", self.write(records, ["item", "key"], is_oracle))
    }
}

const GUARDS: &[&str] = &[
    "MUTATE r",
    "MORPH item [ ** ]",
    "MORPH item [ key ]",
    "MORPH part [ ** ]",
    "MUTATE (GROUP key) [ item ]",
    "MUTATE (GROUP kind) [ item ]",
    "MUTATE part [ item ]",
    "MUTATE GROUP item",
    "MUTATE GROUP part",
    "MUTATE HIDE item",
    "MUTATE DROP key",
    "MORPH GROUP item BY key [ key part [ ** ] ]",
    "MORPH (GROUP key) [ GROUP part [ ** ] ]",
    "MORPH (NEW pair) [ key part [ * ] ]",
    "MORPH item WHERE (kind = 1) [ ** ]",
    "TRANSLATE item -> thing",
    "TRANSLATE key -> span",
    "TRANSLATE key -> stamp",
    "MUTATE (GROUP key) [ item ] | MUTATE HIDE key",
    "MUTATE part [ item ] | MUTATE GROUP part",
    "MUTATE HIDE item | MORPH (GROUP kind) [ part [ ** ] ]",
];

fn compact() -> WriteOptions {
    WriteOptions::default().layout(Layout::Compact)
}

fn snapshots(document: &AnyDocument) -> Vec<String> {
    let at = |time: u32| {
        let snapshot = document.snapshot(&Slice::default().at(time.to_string())).unwrap();
        // A carrier that has lost its data is annotation.
        snapshot.identity().unwrap().to_xml(&compact()).unwrap().replace("<span/>", "")
    };
    (0..LAST + 5).map(at).collect()
}

fn cases() -> impl Strategy<Value = (Form, Vec<Record>, Guard)> {
    let guards = GUARDS.iter().map(|text| format!("CAST {}", text.replace("| ", "| CAST ")));
    let guard = prop::sample::select(guards.collect::<Vec<_>>());
    (prop::sample::select(forms()), records(), guard.prop_map(|text| text.parse().unwrap()))
}

fn options(form: &Form) -> Options {
    Options::default().time(form.spec).ends(Ends::Inclusive)
}

proptest! {
    #![proptest_config(seeded(250))]

    #[test]
    fn the_identity_gives_the_file_back((form, records, _) in cases()) {
        // A part that is cut to fit its item is written as it was cut.
        let alone = |record: &Record| {
            let periods = if record.parts.is_empty() { record.periods.clone() } else { Vec::new() };
            Record { periods, ..record.clone() }
        };
        let records: Vec<_> = records.iter().map(alone).collect();
        let xml = form.document(&records, false);
        let document = AnyDocument::parse(&xml, &options(&form)).unwrap();
        let output = document.transform(&"MUTATE r".parse().unwrap()).unwrap();
        // Where `next()` is the only end, there is nowhere else to write one.
        let expected = if form.spec.contains(",next") { form.document(&records, true) } else { xml };
        prop_assert_eq!(output.to_xml(&compact()).unwrap(), expected, "{}", form.spec);
    }

    #[test]
    fn any_output_reads_back_to_the_same_times((form, records, guard) in cases(), is_moved: bool) {
        let (xml, options) = (form.document(&records, false), options(&form));
        let options = if is_moved { options.write_time("from,to") } else { options };
        let oracle = AnyDocument::parse(&form.document(&records, true), &Options::default()).unwrap();
        let document = AnyDocument::parse(&xml, &options).unwrap();
        prop_assert_eq!(snapshots(&document), snapshots(&oracle), "{} {}", form.spec, xml);

        let Ok(expected) = oracle.transform(&guard) else { return Ok(()) };
        let expected = AnyDocument::parse(&expected.to_xml(&compact()).unwrap(), &Options::default()).unwrap();
        let written = document.transform(&guard).unwrap().to_xml(&compact()).unwrap();
        let context = format!("{}\n{guard}\n{xml}{written}", form.spec);
        let options = if is_moved { Options::default().time("from,to") } else { options };
        let read_back = AnyDocument::parse(&written, &options);
        prop_assert!(read_back.is_ok(), "{}{}", context, read_back.unwrap_err());
        prop_assert_eq!(snapshots(&read_back.unwrap()), snapshots(&expected), "{}", context);
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn stores_views_and_verify_agree((form, records, guard) in cases()) {
        let xml = form.document(&records, false);
        let document = AnyDocument::parse(&xml, &options(&form)).unwrap();
        let Ok(output) = document.transform(&guard) else { return Ok(()) };
        let (written, context) = (output.to_xml(&compact()).unwrap(), format!("{}\n{guard}\n{xml}", form.spec));
        let verdict = document.verify(&guard, &VerifyOptions::default()).unwrap();
        prop_assert!(verdict.difference.is_none(), "{}{:?}", context, verdict);
        let mut viewed = Vec::new();
        output.view(&compact()).write(&mut viewed, Layout::Compact).unwrap();
        prop_assert_eq!(String::from_utf8(viewed).unwrap().trim_end().to_owned(), written.trim_end(), "{}", context);

        let folder = tempfile::tempdir().unwrap();
        let mut writer = Writer::create(folder.path().join("s")).unwrap();
        document.add_to(&mut writer, "in.xml").unwrap();
        writer.commit().unwrap();
        let stored = Input::store(folder.path().join("s"), &Options::default()).load_for(&guard).unwrap();
        prop_assert_eq!(&stored.transform(&guard).unwrap().to_xml(&compact()).unwrap(), &written, "{}", context);
    }
}
