//! A value goes back to the place and form that it came from, and no carrier is invented.

use crate::support::{assert_says, run_guard};

#[track_caller]
fn written(flags: &str, guard: &str, xml: &str) -> String {
    run_guard(flags, guard, format!("<r xmlns:g='u'>{xml}</r>")).xml().replace(" xmlns:g='u'", "")
}

#[test]
fn a_group_has_one_carrier_for_each_period_where_the_source_repeats_them() {
    let xml = "<e><ss><s a='1' b='2'/><s a='8'/></ss></e><e><ss><s a='3' b='4'/></ss></e>";
    assert_eq!(
        written("--time ss/s/@a,ss/s/@b", "GROUP e", xml),
        "<e><ss><s a='1' b='4'/><s a='8'/></ss></e>"
    );
}

#[test]
fn an_element_is_written_for_each_period_where_its_carrier_never_repeats() {
    let xml = "<e><g:s><g:a>1</g:a><g:b>2</g:b></g:s></e><e><g:s><g:a>7</g:a></g:s></e>";
    assert_eq!(written("--time s/a,s/b", "GROUP e", xml), xml);
}

#[test]
fn an_element_that_gains_a_time_gets_the_default_attribute() {
    let xml = "<e><s><a>1</a><b>2</b></s><k>x</k></e>";
    assert_eq!(
        written("--time s/a,s/b", "k [ e ]", xml),
        "<k T='[1, 2]'>x<e><s><a>1</a><b>2</b></s></e></k>"
    );
}

#[test]
fn a_length_is_written_as_the_source_wrote_its_own() {
    let xml = "<e a='2020-01-01' n='P10D'/><e a='2020-01-11' n='P5D'/>";
    assert_eq!(written("--time a,+n", "GROUP e", xml), "<e a='2020-01-01' n='P15D'/>");
}

#[test]
fn a_marked_bound_stays_until_it_changes() {
    let xml = "<e x='0' y='5'/><e a='5' y='9'/>";
    assert_eq!(written("--time a|>x,b|<y", "e", xml), xml);
    assert_eq!(written("--time a|>x,b|<y", "GROUP e", xml), "<e x='0' b='8'/>");
}

#[test]
fn data_that_takes_the_name_of_a_holder_cannot_change_the_time() {
    let xml = "<e><a>1</a><b>2</b><k>7</k></e>";
    assert_eq!(
        written("--time ./a,./b", "e [ k ] | TRANSLATE k -> b", xml),
        "<e T='[1, 2]'><b>7</b></e>"
    );
}

#[test]
fn a_repeated_id_names_the_flag_that_avoids_it() {
    let xml = "<r><e xml:id='i' f='1' t='9'><k f='1' t='2'>x</k><k f='8' t='9'>x</k></e></r>";
    let guard = "MORPH e WHERE (k = 'x')";
    assert_says(&run_guard("--time f,t", guard, xml).stderr, &["--write-time TimeElement"]);
    let moved = run_guard("--time f,t --write-time TimeElement", guard, xml);
    assert_eq!(
        (moved.xml().as_str(), moved.stderr.as_str()),
        ("<e xml:id='i' T='[1, 2] [8, 9]'/>", "")
    );
}

#[test]
fn probability_keeps_its_scale_and_its_words() {
    let xml = "<e c='40'>x</e><e c='96'>x</e>";
    assert_eq!(written("--prob c --prob-scale 100", "GROUP e", xml), "<e c='96'>x</e>");
    let xml = "<e c='low'><k>x</k></e>";
    assert_eq!(written("--prob c --prob-words high=0.9,low=0.3", "k", xml), "<k c='low'>x</k>");
}
