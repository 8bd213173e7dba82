//! COUNT, SUM, MIN, MAX and AVG.

use xmorph::ErrorKind;

use crate::support::{fails, lengthen, run_guard, transform};

#[test]
fn there_is_one_result_for_each_longest_period_of_the_parent() {
    let xml = "<r T='[1, 9] [12, 13]'><e T='[2, 4]'>5</e><e T='[5, 6] [9, 13]'>5</e><e T='[6, 6]'>2</e></r>";
    let results = |function: &str| {
        let output = transform(&format!("r [ {function} e AS v ]"), xml);
        output.replace("<v T='", "").replace("</v>", " ").replace("'>", "=")
    };
    let within = |values: &str| format!("<r T='[1, 9] [12, 13]={values} </r>");
    assert_eq!(results("COUNT"), within("[1, 1]=0 [2, 5]=1 [6, 6]=2 [7, 8]=0 [9, 9]=1 [12, 13]=1"));
    assert_eq!(results("SUM"), within("[1, 1]=0 [2, 5]=5 [6, 6]=7 [7, 8]=0 [9, 9]=5 [12, 13]=5"));
    assert_eq!(results("AVG"), within("[2, 5]=5 [6, 6]=3.5 [9, 9]=5 [12, 13]=5"));
    assert_eq!(results("MIN"), within("[2, 5]=5 [6, 6]=2 [9, 9]=5 [12, 13]=5"));
    assert_eq!(results("MAX"), within("[2, 6]=5 [9, 9]=5 [12, 13]=5"));
}

#[test]
fn a_bound_is_spelled_as_the_node_that_starts_or_ends_there_spells_it() {
    let xml = "<r f='2020'><e f='2020-01-01' t='2020-03'/><e f='2020-04-01' t='2020-06-30'/><e f='2020-04-01'/></r>";
    assert_eq!(
        run_guard("--time f,t", "r [ COUNT e ]", xml).xml(),
        "<r f='2020'><count f='2020' t='2020-03'>1</count><count f='2020-04-01' t='2020-06-30'>2</count>\
         <count f='2020-07-01'>1</count></r>"
    );
}

#[test]
fn numbers_are_exact_decimals() {
    let of = |function: &str, values: &str| {
        let nodes: String = values.split(',').map(|value| format!("<v>{value}</v>")).collect();
        transform(&format!("r [ {function} v AS @v ]"), &format!("<r>{nodes}</r>"))
    };
    assert_eq!(of("SUM", "0.1, 0.20 ,+1e-1,-.4"), "<r v='0'/>");
    assert_eq!(
        of("SUM", "1e30,0.000000000001"),
        "<r v='1000000000000000000000000000000.000000000001'/>"
    );
    assert_eq!(of("AVG", "1,1,0"), "<r v='0.666666666666666667'/>");
    assert_eq!(of("AVG", "-1,-1.000,0"), "<r v='-0.666666666666666667'/>");
    assert_eq!(of("AVG", "0.1,0,0"), "<r v='0.0333333333333333333'/>");
    assert_eq!(of("MAX", "0e3,-1"), "<r v='0'/>");
    assert_eq!(of("MIN", "1e3"), "<r v='1000'/>");
    assert_eq!(of("MAX", "9,10.50,010"), "<r v='10.5'/>");
    assert_eq!(of("MIN", "2020-01-05,1999,2020-01-05T01:00+02:00"), "<r v='1999'/>");
    assert_eq!(of("MAX", "2020-01-05,1999,2020-01-05T01:00+02:00"), "<r v='2020-01-05'/>");
    assert_eq!(of("MAX", "9:30,25:10:00,15:00"), "<r v='25:10:00'/>");
}

#[test]
fn other_text_is_an_error_where_it_stands() {
    for value in ["n/a", "", "1,5", "NaN", "inf", "1_0", "1e99999"] {
        let xml = format!("<r><v>1</v>\n<v>{value}</v></r>");
        fails("r [ SUM v ]", &xml, ErrorKind::Input, &[":2:1", "no number"]);
        fails("MUTATE r | r [ MAX v ]", &xml, ErrorKind::Input, &[":2:1", "no number"]);
        assert_eq!(transform("r [ SUM v WHERE (text() = 1) ]", &xml), "<r><sum>1</sum></r>");
    }
    fails("r [ MIN v ]", "<r><v>2020-01-01</v><v>1.5</v></r>", ErrorKind::Input, &["no date"]);
}

#[test]
fn the_operand_is_any_item() {
    let xml = "<r><e><d>R</d></e><e><d>R</d><d>S</d></e></r>";
    assert_eq!(
        transform("r [ COUNT (GROUP d) COUNT(*) AS all ]", xml),
        "<r><count>2</count><all>2</all></r>"
    );
    assert_eq!(transform("r [ MAX (HIDE e [ COUNT d ]) ]", xml), "<r><max>2</max></r>");
    assert_eq!(
        transform("r [ (COUNT e) [ TEXT 'heads' AS @of ] ]", xml),
        "<r><count of='heads'>2</count></r>"
    );
    assert_eq!(
        transform("MUTATE COUNT d AS @n", xml),
        "<r><e n='1'><d>R</d></e><e n='2'><d>R</d><d>S</d></e></r>"
    );
    assert_eq!(
        transform("(GROUP d) [ text() AS @d COUNT e AS @n ] | d ORDER BY @n", xml),
        "<d d='S' n='1'/><d d='R' n='2'/>"
    );
}

#[test]
fn what_is_read_may_be_narrower_than_its_parent_in_time_alone() {
    let unsure = "<r><e P='0.5'><d/></e><e><d/></e></r>";
    for guard in ["r [ COUNT e ]", "r [ FIRST e ]", "r WHERE (NOT e)", "r [ FIRST d AS @d ]"] {
        let xml = if guard.contains("NOT") { "<r><e P='0.5'/></r>" } else { unsure };
        run_guard("--cast", guard, lengthen(xml)).assert_fails(3, &["<stdin>:1:", "--min-prob"]);
    }
    assert_eq!(
        run_guard("--min-prob 0.6", "r [ COUNT e ]", lengthen(unsure)).xml(),
        "<r><count>1</count></r>"
    );
    assert_eq!(transform("e [ COUNT d AS @n ]", unsure), "<e n='1' P='0.5'/><e n='1'/>");
    let secret = "<r><e who='hr'/><e/></r>";
    run_guard("--access who", "r [ COUNT e ]", secret).assert_fails(3, &["--role"]);
    assert_eq!(
        run_guard("--access who --role hr", "r [ COUNT e ]", secret).xml(),
        "<r><count>2</count></r>"
    );
    run_guard("--transaction-time on", "r [ COUNT e ]", "<r><e on='[1, 2]'/></r>")
        .assert_fails(3, &["--as-of"]);
}
