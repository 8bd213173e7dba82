//! CSV and TSV.

use std::fmt::Write;

use super::{convert, output};
use crate::support::{assert_says, run, run_in};

#[track_caller]
fn csv(guard: &str, xml: &str) -> String {
    output("--to csv", guard, xml)
}

#[test]
fn a_row_is_one_combination_and_a_missing_type_is_blank() {
    let xml = "<c><s><k>A</k><z>S</z><t>red</t><z>M</z><t>tan</t></s><s><k>B</k><z>L</z></s></c>";
    assert_eq!(csv("MORPH s [ k z t ]", xml), "k,z,t\nA,S,red\nA,S,tan\nA,M,red\nA,M,tan\nB,L,\n");
    assert_eq!(output("--to tsv", "MORPH s [ k ]", xml), "k\nA\nB\n");
    assert_eq!(csv("MORPH k t", xml), "k,t\nA,\nB,\n,red\n,tan\n");
}

#[test]
fn a_row_is_written_for_each_longest_period() {
    let xml = "<e id='1' T='[1, 10]'><d T='[1, 2] [6, 7]' P='0.5'>R</d></e>";
    let rows = "id,d,from,to,probability\n1,R,1,2,0.5\n1,R,6,7,0.5\n1,,3,5,1\n1,,8,10,1\n";
    assert_eq!(csv("MORPH e [ d ]", xml), rows);
    assert_eq!(output("--to csv --at 4", "MORPH e [ d ]", xml), "id,d,probability\n1,,1\n");
    let dated = "<r><e from='2020-02'>a</e><e to='2021'>b</e></r>";
    assert_eq!(output("--to csv --time from,to", "e", dated), "e,from,to\na,2020-02,\nb,,2021\n");
}

#[test]
fn time_is_kept_by_a_stage_in_which_no_element_states_it() {
    let xml = "<r><e T='[1, 3]'><n>a</n></e></r>";
    assert_eq!(csv("MORPH n | MORPH n", xml), "n,from,to\na,1,3\n");
}

#[test]
fn rows_without_any_value_get_a_note() {
    let run = convert("--to csv", "MUTATE r", "<r><e T='[1, 3]'>a</e></r>");
    assert_eq!(run.stdout, "e,from,to\na,1,3\n,,0\n,4,\n");
    assert_says(&run.stderr, &["2 rows have no value"]);
}

#[test]
fn other_kinds_have_columns_too() {
    let table =
        |flags, guard, file| output(&format!("--to csv {flags} examples/{file}.xml"), guard, "");
    let joint = "sighting,from,to,probability\nheron,1,5,0.9\nheron,6,10,0.1\n";
    assert_eq!(table("--joint", "GROUP sighting", "sightings"), joint);
    assert_eq!(
        table("--access roles", "MORPH grade [ name ]", "payroll"),
        "grade,name,roles\nsenior,Ada,hr\n"
    );
    let recorded = table("--transaction-time recorded,retracted", "GROUP job", "records");
    assert!(recorded.starts_with("job,from,to,recorded,retracted\nclerk,2018,2019,2020,2020\n"));
}

#[test]
fn a_column_has_the_shortest_name_that_tells_it_apart() {
    let header = |xml| csv("MUTATE **", xml).lines().next().unwrap().to_owned();
    assert_eq!(header("<l><n>a</n><c id='1'><n>b</n></c></l>"), "l.n,id,c.n");
    assert_eq!(header("<p id='1' from='x' T='[1, 2]'><id>2</id></p>"), "p.@id,p.from,p.id,from,to");
    assert_eq!(header("<p xmlns:a='u' xmlns:b='v'><a:n>1</a:n><b:n>2</b:n></p>"), "a:n,b:n");
    assert_eq!(header("<from T='[1, 2]'>x</from>"), "from_2,from,to");
}

#[test]
fn cells_stay_text() {
    let cells = [
        "=1+1",
        " @x",
        "-3",
        "+1.5",
        "-0044-03-15",
        "-",
        "-inf",
        "x, \"y\"",
        "a&#10;b",
        "",
        "=a,b",
    ];
    let xml = format!("<r>{}</r>", cells.map(|cell| format!("<a>{cell}</a>")).concat());
    let run = convert("--to csv", "a", &xml);
    let rows = "a\n'=1+1\n' @x\n-3\n+1.5\n-0044-03-15\n-\n'-inf\n\"x, \"\"y\"\"\"\n\"a\nb\"\n\"\"\n\"'=a,b\"\n";
    assert_eq!(run.stdout, rows);
    assert_says(&run.stderr, &["before 4 cells", "--raw-cells"]);
    assert_eq!(
        output("--to tsv --raw-cells", "a", "<r><a>=a,b</a><a>x&#9;y</a></r>"),
        "a\n=a,b\n\"x\ty\"\n"
    );
}

#[test]
fn a_table_without_a_column_is_refused() {
    convert("--to csv", "a", "<r><a/></r>").assert_fails(2, &["no column"]);
}

/// One element with so many children of each of two types. They hold in turn if it is `timed`.
fn two_lists(count: usize, is_timed: bool) -> String {
    let mut xml = format!("<e T='[1, {count}]'>");
    for (name, index) in
        ["a", "b"].into_iter().flat_map(|name| (1..=count).map(move |at| (name, at)))
    {
        let time = if is_timed { format!(" T='[{index}, {index}]'") } else { String::new() };
        write!(xml, "<{name}{time}>{index}</{name}>").unwrap();
    }
    xml + "</e>"
}

#[test]
fn the_output_limit_covers_a_cross_product() {
    let flags = "--to csv --max-output 1MB";
    convert(flags, "MUTATE e", &two_lists(1000, false))
        .assert_fails(1, &["past the limit", "JSON"]);
    let plain = two_lists(50_000, false).replace(" T='[1, 50000]'", "");
    convert("--to csv", "MUTATE e", &plain).assert_fails(1, &["past the limit of 1"]);
    assert_eq!(output(flags, "MUTATE e", &two_lists(100, false)).lines().count(), 10_001);
}

#[test]
fn two_histories_make_only_the_rows_that_hold_together() {
    let rows = output("--to csv --max-output 9MB", "MUTATE e", &two_lists(30_000, true));
    assert_eq!(rows.lines().count(), 30_001);
    assert_eq!(rows.lines().nth(77), Some("77,77,77,77"));
}

#[test]
fn a_long_text_that_is_repeated_stops_at_the_limit_and_leaves_no_file() {
    let (folder, xml) = (
        tempfile::tempdir().unwrap(),
        format!("<r k='{}'>{}</r>", "x".repeat(9000), "<a/>".repeat(9000)),
    );
    let arguments = ["transform", "MUTATE r", "--max-output", "1MB", "-o", "out.csv"];
    run_in(folder.path(), &arguments, xml).assert_fails(1, &["past the limit", "--max-output"]);
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn snapshots_and_versions_make_tables_too() {
    let snapshot = run(&["snapshot", "--at", "2016", "--to", "csv", "examples/staff.xml"], "");
    assert_eq!(snapshot.stdout, "name,department\nAda,Research\nBen,\n");
    let xml = "<p TimeElement='[1, 9]'><j TimeElement='[5, 9]'>cook</j></p>";
    assert_eq!(run(&["versions", "--to", "csv"], xml).stdout, "from,to,j\n1,4,\n5,9,cook\n");
}

#[test]
fn the_name_of_the_output_chooses_its_form() {
    let folder = tempfile::tempdir().unwrap();
    let written = |name: &str, flags: &[&str]| {
        run_in(folder.path(), &[&["transform", "a", "-o", name], flags].concat(), "<a>x</a>").xml();
        std::fs::read(folder.path().join(name)).unwrap()
    };
    assert_eq!(written("out.CSV", &[]), b"a\nx\n");
    assert_eq!(written("out.jsonl", &[]), b"\"x\"\n");
    assert_eq!(written("out.csv", &["--to", "xml"]), b"<a>x</a>\n");
    let packed = written("out.tsv.gz", &[]);
    assert_eq!(
        std::io::read_to_string(flate2::read::GzDecoder::new(&packed[..])).unwrap(),
        "a\nx\n"
    );
}
