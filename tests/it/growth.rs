//! Inputs whose cost could grow with the square of their size, while their output does not.
//! They are large enough that a quadratic run would pass a limit or never end.

use crate::support::{run, run_guard, transform};

fn repeated(count: usize, record: impl Fn(usize) -> String) -> String {
    (0..count).map(record).collect()
}

/// Each member starts later than the one before, is likelier, and lasts to the end.
fn staircase(count: usize, content: &str) -> String {
    let member = |step| {
        let chance = (step + 1) as f64 / count as f64;
        format!("<a TimeElement='[{step}, {count}]' Probabilistic='{chance}'>{content}</a>")
    };
    format!("<r>{}</r>", repeated(count, member))
}

#[test]
fn joint_values_of_a_leaf_are_written_in_one_sweep() {
    let output = run_guard("--joint", "GROUP a", staircase(20_000, "x")).xml();
    assert_eq!(output.matches("<a ").count(), 20_000);
    assert!(output.starts_with("<a T='[0, 0]' P='0.00005'>x</a><a T='[1, 1]' P='0.0001'>x</a>"));
}

#[test]
fn joint_values_with_children_stop_at_the_limit() {
    let xml = staircase(500, "<b/>");
    run_guard("--joint --max-output 1MB", "(GROUP a) [ b ]", &xml)
        .assert_fails(1, &["125,250 times", "--max-output"]);
}

#[test]
fn exact_joint_values_stop_at_the_limit() {
    run_guard("--joint --prob-model independent", "GROUP a", staircase(20_000, "x"))
        .assert_fails(1, &["terms", "--max-output"]);
}

#[test]
fn children_that_copy_a_long_list_of_periods_stop_at_the_limit() {
    let periods = repeated(1000, |step| format!("[{0}, {0}] ", 2 * step));
    let children = |time: &str| {
        format!("<r TimeElement='{periods}'>{}</r>", format!("<a {time}/>").repeat(1000))
    };
    let shape = |xml| run(&["shape", "--max-output", "1MB"], xml);
    shape(children("TimeElement='[2, 1990]'")).assert_fails(1, &["<stdin>:1:", "--max-output"]);
    assert_eq!(shape(children("TimeElement='[0, 5000]'")).status, Some(0));
    assert_eq!(shape(children("")).status, Some(0));
}

#[test]
fn hide_over_a_cross_product_joins_once() {
    let records = repeated(30_000, |n| format!("<a TimeElement='[{n}, {n}]'/><b>{n}</b>"));
    let output = transform("CAST r [ (HIDE a) [ b ] ]", &format!("<r>{records}</r>"));
    assert_eq!(output.matches("<b T='[0, 29999]'>").count(), 30_000);
}

#[test]
fn a_shared_child_stands_where_its_first_hidden_parent_did() {
    let xml = "<r><a T='[1, 1]'><c>1</c></a><a T='[2, 2]'><c>2</c></a><b T='[2, 2]'>late</b><b>both</b></r>";
    assert_eq!(
        transform("CAST (HIDE a) [ c b ]", xml),
        "<c T='[1, 1]'>1</c><b T='[1, 2]'>both</b><c T='[2, 2]'>2</c><b T='[2, 2]'>late</b>"
    );
}
