//! What XQuery means, by values that `tests/saxon.rs` checks against Saxon-HE.

use xmorph::WriteOptions;

use super::{SHOP, answer, fails, gives, texts};
use crate::support::document;

#[track_caller]
fn assert_recorded(file: &str) {
    let view = document(SHOP).identity().unwrap().view(&WriteOptions::default());
    for line in file.lines().filter(|line| !line.starts_with("(:")) {
        let (query, recorded) = line.split_once(" ==>").unwrap();
        let recorded = recorded.trim();
        match texts(query, &view) {
            Ok(texts) => assert_eq!(texts.join(" | ").trim(), recorded, "{query}"),
            Err(error) => {
                assert!(error.cause().ends_with(&format!("({recorded})")), "{query}: {error}")
            }
        }
    }
}

#[test]
fn patterns_arguments_constructors_and_groups() {
    assert_recorded(include_str!("../../queries/agreed.txt"));
}

#[test]
fn dates_types_pictures_windows_and_switches() {
    assert_recorded(include_str!("../../queries/typed.txt"));
}

#[test]
fn what_would_be_ill_formed_is_refused() {
    assert_recorded(include_str!("../../queries/malformed.txt"));
    fails("<n xmlns='http://www.w3.org/2000/xmlns/'/>", "XQST0070", "xmlns");
    for query in ["<!--\u{1}-->", "<?p \u{1}?>", "<n><![CDATA[\u{1}]]></n>"] {
        fails(query, "U+0001", "\u{1}");
    }
    for query in ["<!--a--b-->", "<n a='1' a='2'/>", "<n>&#1;</n>", "element {'xmlns:a'} {}"] {
        assert!(answer(query, SHOP).is_err(), "{query}");
    }
}

#[test]
fn a_long_repeat_within_another_does_not_try_every_way() {
    gives(r"matches(string-join((1 to 40) ! 'a') || '!', '^(\w{1,255}\s?)+$')", "false");
}

#[test]
fn a_pattern_that_nests_too_deeply_is_an_error() {
    let nested =
        |depth| format!("matches('a', '{}a{}')", "(?:".repeat(depth), "|b)+".repeat(depth));
    gives(&nested(30), "true");
    assert!(answer(&nested(5000), SHOP).unwrap_err().cause().contains("limit"));
}
