//! What a guard covers in a query, and the closest axis in its place.

use super::{answer, prints};
use crate::support::{assert_says, run_in};

const BOOKS: &str = "<data><book><title>X</title><author><name>V</name></author></book></data>";
const BY_AUTHOR: &str = "MORPH author [ name book [ title ] ]";

#[test]
fn a_guard_covers_doc_of_an_input_file() {
    let folder = tempfile::tempdir().unwrap();
    for file in ["x.xml", "y.xml"] {
        std::fs::write(folder.path().join(file), BOOKS).unwrap();
    }
    let ask = |args: &[&str]| run_in(folder.path(), &[&["query"], args, &["x.xml"]].concat(), "");
    let names = "for $a in doc('./x.xml')//author, $n in $a/name let $t := $a/book/title
        return <name>{$n/text()} {$t}</name>";
    for flags in [&["--guard", BY_AUTHOR][..], &["--infer-guard"]] {
        let ask = |args: &[&str]| ask(&[flags, args].concat()).xml();
        assert_eq!(ask(&[names]), "<name>V<title>X</title></name>");
        assert_eq!(ask(&["--doc", "d=x.xml", "$d//author/book/title/text()"]), "X");
        assert_eq!(ask(&["count((doc('x.xml'), doc('y.xml'))//author/book)"]), "1");
        assert_eq!(ask(&["count((doc('x.xml'), doc('y.xml'))//author/book)", "y.xml"]), "2");
    }
    let explained = run_in(folder.path(), &["explain", "--infer-guard", names, "x.xml"], "");
    assert_says(&explained.xml(), &["MORPH ALL author [ name book [ title ] ]"]);
    let computed = ask(&["--infer-guard", "doc('x' || '.xml')//author/book"]);
    assert_says(&computed.stderr, &["computes the name `x.xml`"]);
    ask(&["--guard", BY_AUTHOR, "doc('y.xml')"]).assert_fails(2, &["does not read"]);
}

#[test]
fn a_wildcard_on_the_closest_axis_is_every_name() {
    let xml =
        "<r><a k='1'><n>A</n><b y='2'><t/><p>1</p></b><b><t/><p>2</p></b></a><s><n>S</n></s></r>";
    let ask = |query| answer(query, xml).unwrap();
    assert_eq!(ask("(//t)[1]/#*/name()"), "r a n b t p s");
    assert_eq!(ask("(//t)[2]/#*[self::n or self::p]/string(), (//t)[1]/#@*/name()"), "A 2 k y");
}

#[test]
fn a_probability_is_the_one_that_is_written() {
    let xml = "<r><x Probabilistic='0.7'>1</x><z Probabilistic='0.1'>2</z></r>";
    let query = "//z[probability() = 0.07]/probability()";
    prints(&["--prob-model", "independent", "--guard", "MORPH x [ z ]", query], xml, "0.07");
}
