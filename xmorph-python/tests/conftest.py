from pathlib import Path

import pytest

import xmorph

PROJECT = Path(__file__).parents[2]

STAFF = """<company>
  <employee id="007" from="2015-01-01" to="2019"><name>Ada</name><team>Ops</team></employee>
  <employee id="8" from="2018-03-01">
    <name>Ben</name><team from="2018-03-01" to="2020-06">Ops</team>
  </employee>
</company>"""


@pytest.fixture
def staff():
    return xmorph.parse(STAFF, time="from,to")


@pytest.fixture
def examples():
    return PROJECT / "examples"
