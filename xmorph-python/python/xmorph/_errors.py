"""Exceptions and warnings, and how the native half makes them."""

from __future__ import annotations

import os
import sys
import warnings


class Note(UserWarning):
    """Something to know about a step that succeeded, such as types that a label left out."""


class Error(Exception):
    """The base of xmorph's exceptions."""

    cause: str = ""
    """What is wrong."""
    remedy: str = ""
    """What would mend it, if anything is known to."""
    file: str | None = None
    """The file at fault."""
    text: str | None = None
    """The guard or query at fault."""
    span: tuple[int, int] | None = None
    """The start and end of the fault in `text`, as indexes."""
    line: int | None = None
    """The line in `file`, or else in `text`, counted from 1."""
    column: int | None = None
    """The column in that line, counted from 1."""


class InputError(Error):
    """The input is not well-formed, or has an invalid annotation."""


class FileError(InputError, OSError):
    """A file could not be read or written."""


class LimitError(InputError):
    """The input or the output is past a limit."""


class GuardError(Error, ValueError):
    """A guard, a query or the value of an option is wrong."""


class LossError(Error):
    """The guard may lose data or add relationships, and has no cast."""


class _NotFound(FileError, FileNotFoundError):
    pass


class _NotPermitted(FileError, PermissionError):
    pass


_BY_KIND: dict[str | None, type[Error]] = {
    "NotFound": _NotFound,
    "PermissionDenied": _NotPermitted,
    "io": FileError,
    "input": InputError,
    "limit": LimitError,
    "usage": GuardError,
    "loss": LossError,
}


def of(message: str, details: str, io_kind: str | None, is_unknown_option: bool) -> Exception:
    """Make the exception for one of the library's errors, whose `details` are JSON."""
    import json

    if is_unknown_option:
        return TypeError(message)
    facts = json.loads(details)
    error = (_BY_KIND.get(io_kind) or _BY_KIND.get(facts["kind"], Error))(message)
    error.cause, error.remedy, error.text = facts["cause"], facts["remedy"], facts["text"]
    if error.text is not None and facts["marks"]:
        span, text = facts["marks"][0]["span"], error.text.encode()
        before, through = (text[: span[end]].decode(errors="ignore") for end in ("start", "end"))
        error.span = len(before), len(through)
        error.line, error.column = before.count("\n") + 1, len(before) - before.rfind("\n")
        line = error.text.split("\n")[error.line - 1]
        carets = "^" * max(1, min(len(through) - len(before), len(line) - error.column + 1))
        error.args = (f"{message}\n  {line}\n  {' ' * (error.column - 1)}{carets}",)
    if place := facts["location"]:
        error.file, error.line, error.column = place["file"], place["line"], place["column"]
    return error


def internal(message: str) -> Error:
    """Make the exception for a fault in xmorph itself."""
    error = Error(f"xmorph has a bug, and the input is not at fault: {message}")
    error.cause = message
    return error


def warn(notes: list[str]) -> None:
    """Give each note as a warning, from the line that called xmorph."""
    frame, level, package = sys._getframe(), 1, os.path.dirname(__file__)
    while frame.f_back and os.path.dirname(frame.f_code.co_filename) == package:
        frame, level = frame.f_back, level + 1
    for note in notes:
        warnings.warn(note, Note, stacklevel=level)
