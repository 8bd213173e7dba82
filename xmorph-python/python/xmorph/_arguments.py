"""Turns keyword options into flags, and sources and targets into what the native half takes."""

from __future__ import annotations

import codecs
import io
import os
from collections.abc import Callable, Mapping
from datetime import date
from typing import IO, TYPE_CHECKING, Any

from ._errors import GuardError

if TYPE_CHECKING:
    from typing import TypeAlias

    Source: TypeAlias = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[Any]
    Target: TypeAlias = str | os.PathLike[str] | IO[Any]
    Given: TypeAlias = str | tuple[str, bytes] | tuple[str, str]


def spell(value: object) -> str:
    """Write one value as the command would be given it. A tuple is a pair such as `FROM,TO`."""
    if isinstance(value, tuple):
        return ",".join("" if part is None else spell(part) for part in value)
    if isinstance(value, date):
        return value.isoformat()
    return os.fsdecode(value) if isinstance(value, os.PathLike) else str(value)


def flags(options: Mapping[str, object]) -> list[str]:
    """Write options as flags. A list repeats its flag, and `None` and `False` leave it out."""
    words = []
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if isinstance(value, Mapping):
            pairs = [f"{key}={spell(item)}" for key, item in value.items()]
            value = ",".join(pairs) if name == "prob_words" else pairs
        if value is True:
            words.append(flag)
        elif value is not None and value is not False:
            values = value if isinstance(value, list) else [value]
            words.extend(f"{flag}={spell(item)}" for item in values)
    return words


def guard_flags(guard: str | None, options: Mapping[str, object]) -> list[str]:
    """Write a guard and its options as flags."""
    others = [name for name in ("signature", "guard_file") if options.get(name) is not None]
    if (guard is not None) + len(others) != 1:
        raise TypeError("give one of a guard, `signature` and `guard_file`")
    return flags(options) + ([] if guard is None else ["--", guard])


def given(source: Source) -> Given:
    """A path, or the name and the content of anything else."""
    if isinstance(source, str) and source.lstrip().startswith("<") and not os.path.exists(source):
        raise GuardError("a string is the name of a file here; for XML itself, use xmorph.parse")
    if isinstance(source, str | os.PathLike):
        return os.fsdecode(source)
    if isinstance(source, bytes | bytearray | memoryview):
        return "<bytes>", bytes(source)
    if not hasattr(source, "read"):
        raise TypeError(f"expected a path, bytes or a file object, not {type(source).__name__}")
    return _name(source) or "<file>", source.read()


def name_of(target: Target) -> str:
    """The name of a target's file, or an empty string."""
    return os.fsdecode(target) if isinstance(target, str | os.PathLike) else _name(target)


def _name(file: object) -> str:
    name = getattr(file, "name", None)
    return name if isinstance(name, str) else ""


def sink(target: Target) -> str | Callable[[bytes], object]:
    """A path, or a function that writes to a file object."""
    if isinstance(target, str | os.PathLike):
        return os.fsdecode(target)
    if not hasattr(target, "write"):
        raise TypeError(f"expected a path or a file object, not {type(target).__name__}")
    file = target
    if isinstance(file, io.TextIOBase) or getattr(file, "encoding", None):
        decoder = codecs.getincrementaldecoder("utf-8")()
        return lambda piece: file.write(decoder.decode(piece))

    def write_all(piece: bytes) -> None:
        # A file without a buffer may take only a part.
        while (count := file.write(piece)) and count < len(piece):
            piece = piece[count:]

    return write_all
