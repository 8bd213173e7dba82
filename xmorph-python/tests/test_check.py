import threading
from xml.etree import ElementTree

import pytest

import xmorph
from xmorph.testing import Counterexample, check

SAMPLE = '<r><p from="1" to="5"><job>cook</job></p><p from="4" to="9"><job>cook</job></p></r>'


def test_a_sound_function_passes_and_stays_on_this_thread():
    threads = set()

    def rename(xml):
        threads.add(threading.get_ident())
        root = ElementTree.fromstring(xml)
        for job in root.iter("job"):
            job.tag = "post"
        return ElementTree.tostring(root)

    assert check(rename, SAMPLE, time="from,to", cases=5).inputs == 6
    assert threads == {threading.get_ident()}


def test_a_function_that_keeps_the_first_of_each_group_is_caught():
    def first_of_each(xml):
        root, seen = ElementTree.fromstring(xml), set()
        for person in list(root):
            if person.findtext("job") in seen:
                root.remove(person)
            seen.add(person.findtext("job"))
        return ElementTree.tostring(root, encoding="unicode")

    with pytest.raises(Counterexample, match="difference at") as caught:
        check(first_of_each, xmorph.parse(SAMPLE, time="from,to"))
    assert caught.value.input.count("<p ") == 2


def test_an_exception_of_the_function_is_the_cause():
    with pytest.raises(xmorph.Error, match="ZeroDivisionError") as caught:
        check(lambda xml: str(1 / 0), SAMPLE, time="from,to")
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    with pytest.raises(xmorph.Error, match="not NoneType"):
        check(lambda xml: None, SAMPLE, time="from,to")
    with pytest.raises(SystemExit):
        check(lambda xml: exit(), SAMPLE, time="from,to")
