import subprocess
import sys
from datetime import date, datetime, timezone
from decimal import Decimal
from html.parser import HTMLParser

import duckdb
import polars
import pyarrow
import pytest

import xmorph

UTC = timezone.utc


def column(*cells):
    xml = "<r>" + "".join(f"<a>{cell}</a>" for cell in cells) + "</r>"
    return pyarrow.table(xmorph.parse(xml).transform("a"))["a"]


@pytest.mark.parametrize(
    ("cells", "kind", "values"),
    [
        (["1", " -20 ", "", "0"], "int64", [1, -20, None, 0]),
        (["1", "2.50", "-.5", "1.5e3"], "double", [1, 2.5, -0.5, 1500]),
        (["0.30000000000000004"], "double", [0.1 + 0.2]),
        (["9007199254740993", "0.5"], "decimal128(38, 1)", [2**53 + 1, Decimal("0.5")]),
        (["12345678901234567890"], "decimal128(38, 0)", [12345678901234567890]),
        (["2020-02-29", ""], "date32[day]", [date(2020, 2, 29), None]),
        (
            ["2020-01-01", "2020-01-01T10:30"],
            "timestamp[us]",
            [datetime(2020, 1, 1), datetime(2020, 1, 1, 10, 30)],
        ),
        (
            ["2020-01-01T10:30:00+02:00"],
            "timestamp[us, tz=UTC]",
            [datetime(2020, 1, 1, 8, 30, tzinfo=UTC)],
        ),
    ],
)
def test_a_column_has_the_type_that_fits_all_its_cells(cells, kind, values):
    found = column(*cells)
    assert (str(found.type), found.to_pylist()) == (kind, values)


@pytest.mark.parametrize(
    "cells",
    [
        ["1", "007"],
        ["+4912345"],
        ["12E4"],
        ["1.", "2"],
        ["NaN", "1.5"],
        ["1" * 39],
        ["2020-02-30"],
        ["2020-02"],
        ["2020-01-01", "5"],
        ["2020-01-01T10:00Z", "2020-01-01T10:00"],
        ["=1+1", " x "],
    ],
)
def test_what_a_type_would_change_stays_a_string(cells):
    found = column(*cells)
    assert (found.type, found.to_pylist()) == (pyarrow.string(), cells)


def test_nanoseconds_are_kept():
    assert column("1970-01-01T00:00:01.000000001").cast("int64").to_pylist() == [10**9 + 1]


@pytest.mark.parametrize(
    ("times", "kind", "ends"),
    [
        (["[1, 5]", "[3, *]"], "int64", [5, None]),
        (["[1.5, 2.5]"], "double", [2.5]),
        (
            ["[2015-06, 2019]", "[*, 2020-02-03]"],
            "date32[day]",
            [date(2019, 12, 31), date(2020, 2, 3)],
        ),
        (
            ["[*, 2020-01-01]", "[*, 2020-01-01T10:00:00Z]"],
            "timestamp[us, tz=UTC]",
            [datetime(2020, 1, 2, tzinfo=UTC), datetime(2020, 1, 1, 10, tzinfo=UTC)],
        ),
        (["[08:00, 25:10]"], "string", ["25:10"]),
    ],
)
def test_from_and_to_have_one_type(times, kind, ends):
    xml = "<r>" + "".join(f'<a TimeElement="{time}">x</a>' for time in times) + "</r>"
    table = pyarrow.table(xmorph.parse(xml).transform("a"))
    assert [str(table[name].type) for name in ("from", "to")] == [kind, kind]
    assert table["to"].to_pylist() == ends


def test_every_library_reads_the_same_rows(staff):
    out = staff.transform("MORPH employee [ team ]")
    rows = [
        ("007", "Ops", date(2015, 1, 1), date(2019, 12, 31)),
        ("8", "Ops", date(2018, 3, 1), date(2020, 6, 30)),
        ("8", None, date(2020, 7, 1), None),
    ]
    assert [tuple(row.values()) for row in pyarrow.table(out).to_pylist()] == rows
    assert out.to_polars().rows() == polars.DataFrame(out).rows() == rows
    assert duckdb.sql("select * from out").fetchall() == rows
    frame = out.to_pandas()
    assert list(frame.columns) == ["id", "team", "from", "to"]
    assert frame["to"].dt.year.tolist()[:2] == [2019, 2020]


def test_integers_with_gaps_stay_integers_in_pandas():
    frame = xmorph.parse("<r><a>9007199254740993</a><a/></r>").to_pandas()
    assert frame["a"][0] == 9007199254740993


def test_a_table_without_rows_has_its_columns(staff):
    table = pyarrow.table(staff.transform("name WHERE (text() = 'Zoe')"))
    assert (table.num_rows, table.column_names) == (0, ["name", "from", "to"])
    assert table["from"].type == pyarrow.date32()


def test_no_data_frame_library_is_imported_before_it_is_asked_for():
    code = """
import sys, xmorph
xmorph.parse("<a>1</a>").__arrow_c_stream__()
print([name for name in ("pandas", "polars", "pyarrow", "numpy") if name in sys.modules])
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)

    def handle_data(self, data):
        self.text += data


def test_a_notebook_shows_the_data_as_text():
    record = '<a k="&quot;>&lt;img>" TimeElement="[1, 2]">&lt;script>x&lt;/script></a>'
    document = xmorph.parse(f"<r>{record * 50}</r>")
    shape, rows = Page(document._repr_html_()), Page(document.transform("a")._repr_html_())
    assert shape.tags == ["div", "pre"]
    assert "<script>x" in shape.text
    assert not {"script", "img"} & set(rows.tags)
    assert (rows.tags.count("tr"), rows.text.count('<script>x</script>"><img>')) == (11, 10)
    assert rows.tags.count("div") == 1 + 2 * 10
    assert "pre" in Page(xmorph.parse("<r><a/></r>").transform("a")._repr_html_()).tags
