"""The examples in the docs, and the types of the options, stay true."""

import doctest
import re
import subprocess
import sys
import typing

import pytest

import xmorph
from xmorph import _options


@pytest.fixture
def folder(examples, tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(examples)
    monkeypatch.chdir(tmp_path)


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_run(examples, page):
    blocks = re.findall(
        r"^```(python|pycon)\n(.*?)^```", (examples.parent / page).read_text(), re.S | re.M
    )
    assert blocks
    names, runner = {}, doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for language, code in blocks:
        if language == "python":
            exec(code, names)
            for name in re.findall(r"^def (test_\w+)", code, re.M):
                names[name]()
        else:
            test = doctest.DocTestParser().get_doctest(code, names, page, page, 0)
            assert runner.run(test, clear_globs=False).failed == 0
            names = test.globs


def test_the_example_of_the_package_runs():
    assert doctest.testmod(xmorph)[:2] == (0, 3)


def test_every_flag_for_reading_is_a_typed_keyword():
    text = subprocess.check_output([sys.executable, "-m", "xmorph", "shape", "--help"], text=True)
    flags = set(re.findall(r"^ {2,6}(?:-\w, )?--([\w-]+)", text, re.M))
    others = {
        "help",
        "output",
        "json",
        "signature",
        "depth",
        "find",
        "quiet",
        "memory-limit",
        "store",
        "store-wait",
    }
    keywords = typing.get_type_hints(_options.ReadOptions)
    assert {name.replace("_", "-") for name in keywords} == flags - others
