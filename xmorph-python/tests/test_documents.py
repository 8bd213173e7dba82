import gzip
import io
import json
from datetime import date, datetime, timedelta, timezone

import pytest

import xmorph

TEAMS = "MORPH (GROUP team) [ name ]"


def test_paths_bytes_and_files_are_read_alike(examples):
    path = examples / "staff.xml"
    with path.open("rb") as binary, path.open() as text:
        packed = gzip.compress(path.read_bytes())
        sources = [str(path), path.read_bytes(), memoryview(packed), binary, text]
        assert {xmorph.read(source).to_xml() for source in sources} == {str(xmorph.read(path))}
    assert [root.name for root in xmorph.read(path, b"<a/>").roots] == ["company", "a"]


def test_a_string_has_no_encoding_but_bytes_do():
    xml = '<?xml version="1.0" encoding="ISO-8859-1"?><a>é</a>'
    documents = xmorph.parse(xml), xmorph.read(io.StringIO(xml)), xmorph.read(xml.encode("latin1"))
    assert [document.root.text for document in documents] == ["é"] * 3


def test_options_have_the_names_of_flags(examples):
    xml = '<r><a s="1" e="4" c="high"/><b x="2"/></r>'
    options = {"time": ["s,e", "b@x"], "prob": "c", "prob_words": {"high": 0.9}}
    a, b = xmorph.parse(xml, max_output="1MB", ends="inclusive", **options).root
    assert (a.periods, a.probability, b.periods) == ([(1, 4)], 0.9, [(2, 2)])
    assert (
        xmorph.read(examples / "staff.xml", at=2016).to_csv()
        == "name,department\nAda,Research\nBen,\n"
    )
    assert xmorph.read(examples / "network.gexf", profile="gexf").shape().profile is None


def test_a_result_is_a_document_like_any_other(staff):
    teams = staff.transform(TEAMS)
    assert teams.root.periods == [(date(2015, 1, 1), date(2020, 6, 30))]
    assert teams.transform("name").to_xml(compact=True, fragment=True).count("<name") == 2
    assert teams.query("count(//name)") == [2]
    assert [found.path for found in teams.shape().types] == ["team", "team.name"]
    then = teams.snapshot(at=date(2016, 1, 1))
    assert then.to_xml(compact=True) == "<result><team>Ops<name>Ada</name></team></result>\n"
    window = teams.snapshot(during=(date(2020, 1, 1), None))
    assert window.to_csv() == "team,name,from,to\nOps,Ben,2020-01-01,2020-06\n"


def test_a_guard_can_be_a_signature_or_be_cast(staff):
    assert staff.transform(signature="team#name", distinct=True).to_xml() == str(
        staff.transform("MORPH (GROUP team) [ GROUP name ]")
    )
    loose = xmorph.parse("<r><b><a/><t/></b><b><t/></b></r>")
    assert not loose.explain("MORPH a [ t ]").is_accepted
    assert loose.transform("MORPH a [ t ]", cast=True).root.find("t") is not None


def test_the_name_or_to_chooses_the_form(staff, tmp_path):
    names = staff.transform("name")
    for name in ("a.csv", "a.jsonl.gz", "a.txt"):
        names.write(tmp_path / name)
    assert (tmp_path / "a.csv").read_text() == names.to_csv()
    lines = gzip.decompress((tmp_path / "a.jsonl.gz").read_bytes()).splitlines()
    assert [json.loads(line) for line in lines] == json.loads(names.to_json())
    assert (tmp_path / "a.txt").read_text() == names.to_xml()
    assert names.split(tmp_path / "{name}.xml") == [tmp_path / "Ada.xml", tmp_path / "Ben.xml"]
    assert len(list(tmp_path.iterdir())) == 5


def test_file_objects_get_whole_characters_and_keep_their_errors():
    document = xmorph.parse(f"<a>{'é€' * 100_000}</a>")
    text, binary = io.StringIO(), io.BytesIO()
    document.write(text)
    document.write(binary, to="csv")
    assert (text.getvalue(), binary.getvalue()) == (str(document), document.to_csv().encode())
    text.close()
    with pytest.raises(ValueError, match="closed file"):
        document.write(text)


def test_reports_print_as_the_command_does(staff):
    shape = xmorph.parse('<r><a from="2001-01-01" to="2002-01-01"/></r>').shape()
    assert "--time from,to" in str(shape)
    assert shape.hints[0]["kind"] == "time"
    assert staff.shape(find="team").types[-1].nodes == 2
    assert str(staff.explain(TEAMS)).endswith("Verdict: accepted")
    assert staff.verify(TEAMS)
    wrong = staff.transform(TEAMS).to_xml().replace("2019", "2017").encode()
    verification = staff.verify(TEAMS, against=wrong)
    assert not verification
    assert verification.difference["point"] in str(verification)


def test_versions_are_a_document(staff):
    rows = staff.versions("employee").to_csv().splitlines()
    assert rows[2:] == ["2018-03-01,2020-06,8,Ben,Ops", "2020-07,,8,Ben,"]


def test_nodes_are_navigated(staff):
    ada, ben = staff.root
    assert (ada.name, ada.attributes, ada.get("no", "-")) == ("employee", {"id": "007"}, "-")
    assert [node.text for node in staff.iter("name")] == ["Ada", "Ben"]
    assert [node.name for node in ben.iter()] == ["employee", "name", "team"]
    assert (ben.find("team").parent, staff.root.parent, ben.dln) == (ben, None, "1.2")
    assert len({ada, ben, *staff.root.children("employee")}) == 2
    assert str(ben.find("team")) == '<team from="2018-03-01" to="2020-06">Ops</team>'
    assert [node.name for node in staff.snapshot(at="2021").iter()] == [
        "company",
        "employee",
        "name",
    ]


@pytest.mark.parametrize(
    ("time", "periods"),
    [
        ("[1, 3] [7, *]", [(1, 3), (7, None)]),
        ("[0.5, 1.25]", [(0.5, 1.25)]),
        ("[2015-06, 2019]", [(date(2015, 6, 1), date(2019, 12, 31))]),
        ("[2020-01-01+09:00, 2020-01-02+09:00]", [(date(2020, 1, 1), date(2020, 1, 2))]),
        ("[-0044-03-15, 0014-08-19]", [("-0044-03-15", date(14, 8, 19))]),
        ("[08:00, 25:10]", [("08:00", "25:10")]),
        (
            "[*, 2020-01-01T10:30:00.5+02:00]",
            [(None, datetime(2020, 1, 1, 10, 30, 0, 500_000, timezone(timedelta(hours=2))))],
        ),
    ],
)
def test_periods_are_python_values(time, periods):
    assert xmorph.parse(f'<a TimeElement="{time}"/>').root.periods == periods


def test_queries_take_and_give_typed_values(staff, examples):
    query = "$n + 1, $x * 2, not($b), //employee[name = $s]/@id, 1 div 4, <!--c-->"
    items = staff.query(query, {"n": 1, "x": 0.25, "b": True, "s": "Ada"})
    assert items == [2, 0.5, False, "007", 0.25, "c"]
    assert [type(item) for item in items[:3]] == [int, float, bool]
    when = {"day": date(2021, 1, 1)}
    (ben,) = staff.query("//employee[valid-at(., $day)]", var=when)
    assert (ben.find("name").text, ben.periods) == ("Ben", [(date(2018, 3, 1), None)])
    assert staff.query("count(//team/name)", guard=TEAMS, at=2016) == [1]
    assert staff.query("count($other//employee)", doc={"other": examples / "staff.xml"}) == [2]
    history = staff.query("count(//employee)", sequenced=True)
    assert (history[2].text, history[2].periods) == ("2", [(date(2018, 3, 1), date(2019, 12, 31))])


def test_an_element_of_an_answer_keeps_the_scale_of_its_document():
    document = xmorph.parse('<r TimeElement="[2000-01-01, *]"><a TimeElement="[2015, 2016]"/></r>')
    assert document.query("//a")[0].periods == [(date(2015, 1, 1), date(2016, 12, 31))]


def test_a_store_keeps_documents(staff, tmp_path):
    store = xmorph.Store(tmp_path / "staff.store")
    assert store.add(staff, "staff") == 1
    assert store.add(b'<company><employee from="2030"><name>Cy</name></employee></company>') == 2
    assert [entry.name for entry in store.entries()] == ["staff", "<bytes>"]
    assert store.read().query("count(//employee)") == [3]
    assert (
        store.read().transform("name WHERE (text() = 'Cy')").to_csv() == "name,from,to\nCy,2030,\n"
    )
    store.remove(2)
    number = store.insert("<employee/>", after="1.1")
    store.delete("1.2")
    store.compact()
    store.check()
    assert [node.dln for node in store.load("staff").root] == ["1.1", number]
    assert xmorph.read(store=store.path, at=2016).query("//name/text()") == ["Ada"]


def test_generated_documents_are_seeded_and_annotated(tmp_path):
    options = {"employees": 5, "seed": 1, "annotate": "random-bounded", "time": "from,to"}
    company = xmorph.generate("company", range=(date(2000, 1, 1), date(2009, 1, 1)), **options)
    assert company.query("count(//employee)") == [5]
    assert isinstance(company.root.periods[0].start, date)
    assert xmorph.generate("company", output=tmp_path / "a.xml", **options) is None
    assert str(xmorph.read(tmp_path / "a.xml", time="from,to")) == str(
        xmorph.generate("company", **options)
    )
    annotated = xmorph.annotate(b"<r><a/></r>", mode="static", only="time", range=(3, 4))
    assert annotated.root.find("a").periods == [(3, 4)]


def test_twins_have_the_shape_and_not_the_words(staff):
    twin = xmorph.twin(staff, size="20kB", seed=2, keep="team")
    assert {node.text for node in twin.iter("team")} == {"Ops"}
    assert twin.query("count(//employee) > 50 and not(//name = 'Ada')") == [True]
    model = xmorph.TwinModel(xmorph.TwinModel.learn(staff, ["team"]).to_json())
    written = [io.BytesIO(), io.BytesIO()]
    xmorph.twin(model, size=20_000, seed=2, output=written[0])
    xmorph.twin(staff, size="20kB", seed=2, keep="team", output=written[1])
    assert written[0].getvalue() == written[1].getvalue() != b""
