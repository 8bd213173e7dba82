//! `snapshot`, `versions` and the slicing flags.

mod flags;
mod select;

use xmorph::meta::Point;

use crate::support::{Run, compact, document, lengthen, run};

const XML: &str =
    "<r T='[1, 9]'><a T='[1, 4]' P='0.3'>x</a><b T='[3, 9]' P='0.8'><c T='[6, 7]'/></b></r>";

fn slice(args: &str, xml: &str) -> Run {
    run(&args.split(' ').chain(["--compact"]).collect::<Vec<_>>(), lengthen(xml))
}

#[test]
fn a_snapshot_is_plain_unless_asked_to_keep_the_rest() {
    assert_eq!(slice("snapshot --at 4", XML).xml(), "<r><a>x</a><b/></r>");
    assert_eq!(slice("snapshot --at 5 --keep", XML).xml(), "<r><b P='0.8'/></r>");
    assert_eq!(slice("snapshot --min-prob 80%", XML).xml(), "<r><b><c/></b></r>");
    assert_eq!(slice("snapshot --min-prob 0.5 --at 2", XML).xml(), "<r/>");
    assert_eq!(slice("snapshot --at -1", XML).xml(), "<result/>");
}

#[test]
fn a_window_keeps_the_annotations() {
    assert_eq!(
        slice("snapshot --during 4,5", XML).xml(),
        "<r T='[4, 5]'><a T='[4, 4]' P='0.3'>x</a><b T='[4, 5]' P='0.8'/></r>"
    );
    assert_eq!(
        slice("snapshot --time f,t --during 2001,", "<r><a f='2000-05-01'/></r>").xml(),
        "<r f='2001'><a f='2001'/></r>"
    );
}

#[test]
fn a_point_must_fit_the_document() {
    slice("snapshot --at 2020-01-01", XML).assert_fails(2, &["numbers"]);
    let years_and_dates = "<r><a f='2000' t='2001'/><b f='2002-03-04'/></r>";
    assert_eq!(slice("snapshot --time f,t --at 2001-06-01", years_and_dates).xml(), "<r><a/></r>");
    slice("snapshot --during 5,2", XML).assert_fails(2, &["reversed"]);
    slice("snapshot", XML).assert_fails(2, &["--at"]);
    slice("versions --of nope", XML).assert_fails(2, &["1 | nope\n"]);
    slice("versions --of b[c]", XML).assert_fails(2, &["one label"]);
}

#[test]
fn versions_are_the_longest_unchanged_periods() {
    let xml = "<r><a T='[1, 2]'>x</a><a T='[3, 4]'>x</a></r>";
    let expected = "<version to='0'><r/></version><version from='1' to='4'><r><a>x</a></r></version><version from='5'><r/></version>";
    assert_eq!(slice("versions --fragment", xml).xml(), expected);
    let versions = slice("versions --fragment --of b", XML).xml();
    assert_eq!(versions.matches("<version").count(), 3);
    assert!(
        versions.contains("<version from='6' to='7'><b P='0.8'><c/></b></version>"),
        "{versions}"
    );
}

#[test]
fn versions_follow_the_calendar_and_gaps() {
    let xml = "<r T='[2020-01-01, 2020-02-29] [2021, 2021]'><a T='[2020-02-01, *]'/></r>";
    let versions = slice("versions", xml).xml();
    let bounds: Vec<_> = versions.split('\'').skip(1).step_by(2).collect();
    assert_eq!(bounds, ["2020-01-01", "2020-01-31", "2020-02-01", "2020-02-29", "2021", "2021"]);
}

#[test]
fn each_version_of_a_long_history_is_its_snapshot() {
    let child = |n: u32| {
        let (again, aside) = (n * 7 % 90, if n.is_multiple_of(40) { "<!--c-->" } else { "" });
        format!("\n<a T='[{n}, {}] [{again}, {again}]'>{n}</a>{aside}", n + 2)
    };
    for text in ["", "text"] {
        let xml =
            format!("<r T='[0, 99]'><l>{}{text}</l></r>", (0..100).map(child).collect::<String>());
        let (versions, whole) =
            (slice("versions --fragment", &xml).xml(), document(&lengthen(&xml)));
        let version = |at: i64| {
            let snapshot = compact(&whole.snapshot(&Point::Instant(at.into())).identity().unwrap());
            format!("<version from='{at}' to='{at}'>{snapshot}</version>")
        };
        assert_eq!(versions, (0..100).map(version).collect::<String>());
    }
}
