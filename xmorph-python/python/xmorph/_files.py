"""Files on any of pyarrow's file systems, for the driver and the executors of a cluster."""

from __future__ import annotations

import fnmatch
import os
import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pyarrow import fs

from ._errors import FileError

_WILDCARD = re.compile(r"[*?\[]")


@dataclass(frozen=True)
class File:
    """One file of the input."""

    name: str
    size: int
    system: Any
    path: str

    @property
    def folder(self) -> str | None:
        """Where its DTD may be."""
        return posixpath.dirname(self.path) if self.system.type_name == "local" else None

    def read(self, start: int, end: int) -> bytes:
        with self.system.open_input_file(self.path) as file:
            if file.size() != self.size:
                raise FileError(f"{self.name} changed while it was being read")
            data: bytes = file.read_at(end - start, start)
        return data


@dataclass(frozen=True)
class Joined:
    """Some files that are read as one."""

    files: list[File]
    name = ""
    folder = None

    @property
    def size(self) -> int:
        return sum(file.size for file in self.files)

    def read(self, start: int, end: int) -> bytes:
        found = []
        for file in self.files:
            if start < file.size and end > 0:
                found.append(file.read(max(start, 0), min(end, file.size)))
            start, end = start - file.size, end - file.size
        return b"".join(found)


def remove_folder(system: Any, path: str) -> None:
    if system.get_file_info(path).type == fs.FileType.Directory:
        system.delete_dir(path)


def locate(address: str) -> tuple[Any, str]:
    """The file system of a path or URI, and the path in it."""
    if "://" not in address:
        return fs.LocalFileSystem(), os.path.abspath(address).replace(os.sep, "/")
    system, path = fs.FileSystem.from_uri(address)
    return system, path.rstrip("/")


def files_at(address: str) -> list[File]:
    """The file at an address, or those of a folder or glob in the order of their names."""
    # In a URI, a `?` starts the options.
    place, mark, options = address.partition("?") if "://" in address else (address, "", "")
    wildcard = None if os.path.exists(place) else _WILDCARD.search(place)
    cut = place.rfind("/", 0, wildcard.start()) + 1 if wildcard else len(place)
    system, base = locate((place[:cut] or ".") + mark + options)
    found = sorted(
        _walk(system, base, place[cut:].split("/") if wildcard else []), key=lambda info: info.path
    )
    if not found:
        raise FileError(f"there is no file at {address}; check the path")

    def name(path: str) -> str:
        below = path[len(base) :].lstrip("/")
        return posixpath.join(place[:cut], below) if below else place

    return [File(name(info.path), info.size, system, info.path) for info in found]


def _walk(system: Any, path: str, patterns: list[str]) -> Iterator[Any]:
    info = system.get_file_info(path)
    if info.type == fs.FileType.File and not patterns:
        yield info
    elif info.type == fs.FileType.Directory:
        for child in system.get_file_info(fs.FileSelector(path)):
            # Such names are markers, as `_SUCCESS` is, and not data.
            is_hidden = child.base_name.startswith(("_", "."))
            if is_hidden or (patterns and not fnmatch.fnmatchcase(child.base_name, patterns[0])):
                continue
            if child.type == fs.FileType.Directory:
                yield from _walk(system, child.path, patterns[1:])
            elif len(patterns) < 2:
                yield child
