//! From `shape` to a right snapshot by copying one line, on formats that have no profile.

use serde_json::Value;

use crate::support::{assert_says, run};

/// The flags, a time, what is left then of the texts A, B and C, and the document's content.
#[rustfmt::skip]
const FORMATS: &[(&str, &str, &str, &str)] = &[
    ("--time valid/since,valid/until", "2004", "B",
     "<stop><n>A</n><valid><since>2001-01-01</since><until>2003-05-01</until></valid></stop><stop><n>B</n><valid><since>2002-01-01</since></valid></stop>"),
    ("--time ./from,./to", "2004", "B",
     "<job><n>A</n><from>2001</from><to>2002</to></job><job><n>B</n><from>2004</from><to/></job>"),
    ("--time Span/begin,Span/end --time Stamp/when", "2010-04-05", "B",
     "<pin><n>A</n><Span><begin>2001</begin><end>2003-02</end></Span></pin><pin><n>B</n><Stamp><when>2010-04-05</when></Stamp></pin><pin><n>C</n><Stamp><when>2011-04-05</when></Stamp></pin>"),
    ("--time spells/spell/@start,spells/spell/@end --time dot@start,end", "8", "A",
     "<dot id='1'><n>A</n><spells><spell start='1' end='2'/><spell start='7' end='9'/></spells></dot><dot id='2' start='3' end='4'><n>B</n></dot>"),
    ("--time 'start,stop|next(@on)'", "2024-03-01T21:30+01:00", "BC",
     "<show start='20240301200000 +0100' on='x'>A</show><show start='20240301200000 +0100' stop='20240301230000 +0100' on='y'>B</show><show start='20240301210000 +0100' stop='20240301220000 +0100' on='x'>C</show>"),
    ("--time from,to --time role@when", "1995", "AC",
     "<who><born when='1950-01-01'>A</born><role from='1980' to='1990-05'>B</role><role when='1995'>C</role></who>"),
    ("--time period/start/@value,period/end/@value", "2003", "B",
     "<alias><n>A</n><period><end value='2001-05-06'/></period></alias><alias><n>B</n><period><start value='2001-05-09'/><end value='2005-01-01'/></period></alias>"),
    ("--time activeTime/low/@value,activeTime/high/@value", "2020", "B",
     "<dose><n>A</n><activeTime><low value='20090109'/><high value='201901051030'/></activeTime></dose><dose><n>B</n><activeTime><low value='20100109'/><high nullFlavor='UNK'/></activeTime></dose>"),
    ("--time validTime/Period/beginPosition,validTime/Period/endPosition", "2012", "B",
     "<slice><n>A</n><validTime><Period id='a'><beginPosition>2009-01-01T00:00:00Z</beginPosition><endPosition>2010-01-01T00:00:00Z</endPosition></Period></validTime><lifetime><Period id='b'><beginPosition>2009-01-01T00:00:00Z</beginPosition><endPosition open='y'/></Period></lifetime></slice><slice><n>B</n><validTime><Period id='c'><beginPosition>2010-01-01T00:00:00Z</beginPosition><endPosition open='y'/></Period></validTime></slice>"),
    ("--time dateSet/dateRange/fromDate/@iso,dateSet/dateRange/toDate/@iso", "1921", "A",
     "<seat><n>A</n><dateSet><dateRange><fromDate iso='1901'>1901</fromDate><toDate iso='1905'>1905</toDate></dateRange><dateRange><fromDate iso='1920'>ca. 1920</fromDate><toDate iso='1922'>1922</toDate></dateRange></dateSet></seat><seat><n>B</n><dateSet><dateRange><fromDate iso='1901'>1901</fromDate><toDate iso='1902'>1902</toDate></dateRange></dateSet></seat>"),
    ("--time about/boxdate/@normal", "1990", "B",
     "<box id='1'><about><n>A</n><boxdate normal='1941/1985'>war on</boxdate></about></box><box id='2'><about><n>B</n><boxdate normal='1990'>1990</boxdate></about></box>"),
    ("--time './stamp,next()'", "2003", "B",
     "<page><edit><id>1</id><stamp>2001-01-01T10:00:00Z</stamp><n>A</n></edit><edit><id>2</id><stamp>2002-01-01T10:00:00Z</stamp><n>B</n></edit><edit><id>3</id><stamp>2004-01-01T10:00:00Z</stamp><n>C</n></edit></page>"),
    ("--time 'timestamp,next(@id)'", "2005", "BC",
     "<dot id='1' timestamp='2001-01-01T10:00:00Z'>A</dot><dot id='1' timestamp='2003-01-01T10:00:00Z'>B</dot><dot id='2' timestamp='2004-01-01T10:00:00Z'>C</dot>"),
    ("--time begin,+dur", "35", "B",
     "<clip begin='0' dur='30'>A</clip><clip begin='30' dur='10'>B</clip>"),
    ("--time start,+duration", "35", "B",
     "<part start='PT0S' duration='PT30S'>A</part><part start='PT30S' duration='PT10S'>B</part>"),
    ("--time ./gueltigAb,./gueltigBis --open offen --time-format %d.%m.%Y", "2021-06-01", "B",
     "<tarif><n>A</n><gueltigAb>01.01.2020</gueltigAb><gueltigBis>31.12.2020</gueltigBis></tarif><tarif><n>B</n><gueltigAb>01.01.2021</gueltigAb><gueltigBis>offen</gueltigBis></tarif>"),
    ("--time desde,hasta --time-format %d/%m/%Y", "2020-02-01", "A",
     "<cargo desde='01/02/2020' hasta='31/12/2020'>A</cargo><cargo desde='01/03/2020'>B</cargo>"),
    ("--time kausi/mista,kausi/mihin", "2004", "B",
     "<virka><n>A</n><kausi><mista>2001-01-01</mista><mihin>2002-01-01</mihin></kausi></virka><virka><n>B</n><kausi><mista>2003-01-01</mista></kausi></virka>"),
    ("--time from,to --prob ./confidence --prob-scale 100", "2002", "A",
     "<fact from='2001' to='2003'><n>A</n><confidence>85</confidence></fact><fact from='2005' to='2006'><n>B</n><confidence>40</confidence></fact>"),
    ("--time from,to --prob cert --prob-words high=0.9,low=0.3", "2002", "A",
     "<fact from='2001' to='2003' cert='low'>A</fact><fact from='2005' to='2006' cert='high'>B</fact>"),
];

/// The flags at the end of what `shape` prints.
fn last_line(xml: &str) -> Option<String> {
    let shape = run(&["shape"], xml).stdout;
    Some(shape.lines().last()?.rsplit_once(": use ")?.1.to_owned())
}

#[test]
fn the_last_line_of_shape_gives_a_right_snapshot() {
    let mut faults = Vec::new();
    for &(flags, at, left, content) in FORMATS {
        let xml = format!("<all>{content}</all>");
        let printed = last_line(&xml).unwrap_or_default();
        let mut args = vec!["snapshot", "--at", at];
        args.extend(printed.split_whitespace().map(|word| word.trim_matches('\'')));
        let then = run(&args, &xml);
        let is_left = |text: &char| then.stdout.contains(&format!(">{text}<"));
        let found: String = "ABC".chars().filter(is_left).collect();
        if (&*printed, &*found) != (flags, left) {
            faults.push(format!(
                "{flags} leaves {left}, but {printed} leaves {found} {}",
                then.stderr
            ));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn other_numbers_and_events_get_no_hint() {
    for record in [
        "<pages><from>1201</from><to>1215</to></pages>",
        "<priceFrom>1200</priceFrom><priceTo>1500</priceTo>",
        "<start>12</start><end>80</end>",
        "<born>19#0-01-01</born><died>20#0-01-01</died>",
        "<geburtsdatum>19#0-01-01</geburtsdatum>",
        "<created>200#-01-01T10:00:00Z</created><modified>201#-01-01T10:00:00Z</modified>",
        "<name>n#</name><since>200#-01-01</since>",
        "<date>200#-01-01</date>",
        "<from>Ann</from><to>Bob</to><sent>200#-01-01T10:00:00Z</sent>",
        "<from>01/02/200#</from><to>03/04/200#</to>",
        "<number>2019/202#</number><score>8#</score><conference>#</conference>",
    ] {
        let records = ["1", "2", "3", "4"].map(|n| format!("<x>{}</x>", record.replace('#', n)));
        assert_eq!(last_line(&format!("<r>{}</r>", records.concat())), None, "{record}");
    }
}

#[test]
fn a_few_unreadable_values_do_not_stop_the_suggested_flags() {
    let good = "<x from='2001-01-01' to='2002-01-01'/>".repeat(200);
    let xml = format!("<r>{good}<x from='2001-02-30'/></r>");
    assert_eq!(last_line(&xml).unwrap(), "--time from,to --on-invalid ignore");
}

#[test]
fn a_known_format_gets_its_profile_and_no_hints() {
    let xml =
        "<kml><Placemark><TimeSpan><begin>2001</begin><end>2003</end></TimeSpan></Placemark></kml>";
    assert_eq!(last_line(xml).unwrap(), "--profile kml");
    let shape: Value = serde_json::from_str(&run(&["shape", "--json"], xml).stdout).unwrap();
    assert_eq!((&shape["profile"], &shape["hints"]), (&"kml".into(), &Value::Array(vec![])));
    assert!(!run(&["shape", "--profile", "kml"], xml).stdout.contains("use --"));
    assert_says(&run(&["snapshot", "--at", "2002"], xml).stderr, &["try --profile kml"]);
}

#[test]
fn depth_and_find_cut_the_tree_down() {
    let xml = "<r><a><unitPrice cur='x'/><b/></a><c/></r>";
    let paths = |flags: &[&str]| {
        let shape = run(&[&["shape", "--json"], flags].concat(), xml).stdout;
        let shape: Value = serde_json::from_str(&shape).unwrap();
        let names =
            shape["types"].as_array().unwrap().iter().map(|ty| ty["name"].as_str().unwrap());
        format!("{} {}", names.collect::<Vec<_>>().join(" "), shape["left_out"])
    };
    assert_eq!(paths(&["--depth", "1"]), "r a c 3");
    assert_eq!(paths(&["--find", "price"]), "r a unitPrice 3");
    assert_eq!(paths(&["--find", "price", "--depth", "1"]), "r a unitPrice @cur 2");
    assert_says(&run(&["shape", "--depth", "0"], xml).stdout, &["5 types are left out"]);
    run(&["shape", "--find", "unitPrise"], xml).assert_fails(2, &["`unitPrice`"]);
}
