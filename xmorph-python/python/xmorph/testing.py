"""Checks that a Python function keeps the meaning of time and probability, for use under pytest."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from ._document import Document, parse, read
from ._reports import Report

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._arguments import Source
    from ._options import ReadOptions

__all__ = ["Counterexample", "Passed", "check"]


class Counterexample(AssertionError):
    """A small input on which a function changes the meaning of the annotations."""

    input: str
    """The input, as XML."""
    point: str
    """The instant or level of probability at which the outputs differ."""


class Passed(Report):
    """How much was checked."""

    @property
    def inputs(self) -> int:
        """How many inputs passed: the sample, and then its twins."""
        return int(self._data["inputs"])

    @property
    def points(self) -> int:
        """How many snapshots of those were compared."""
        return int(self._data["points"])


def check(
    function: Callable[[str], str | bytes | Document],
    sample: Source | Document,
    *,
    cases: int = 20,
    max_points: int = 20,
    seed: int = 0,
    **options: Unpack[ReadOptions],
) -> Passed:
    """Raise `Counterexample` unless `function`, from XML to XML, keeps the annotations true.

    At each instant, its output for an input must agree with its output for that input cut to the
    instant. It gets `sample`, which may also be XML in a string, and then `cases` small twins of
    that with awkward times. It is always called on this thread.
    """
    __tracebackhide__ = True

    def program(xml: str) -> bytes:
        output = function(xml)
        if isinstance(output, Document):
            output = output.to_xml()
        if not isinstance(output, str | bytes):
            raise TypeError(f"it must return XML as str or bytes, not {type(output).__name__}")
        return output.encode() if isinstance(output, str) else bytes(output)

    if max_points < 1:
        raise ValueError("`max_points` must be at least 1")
    if isinstance(sample, str) and sample.lstrip().startswith("<"):
        sample = parse(sample, **options)
    elif not isinstance(sample, Document):
        sample = read(sample, **options)
    elif options:
        raise TypeError(f"`{next(iter(options))}` is for reading, and the sample has been read")
    report = Passed(sample._native.test(program, cases, max_points, seed))
    if found := report.to_dict()["counterexample"]:
        error = Counterexample(str(report))
        error.input, error.point = found["input"], found["difference"]["point"]
        raise error
    return report
