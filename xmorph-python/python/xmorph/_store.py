"""Documents that are read once, and then used often."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, NamedTuple

from . import _native
from ._arguments import flags, given
from ._document import Document, read

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._arguments import Source
    from ._options import Path, ReadOptions


class Entry(NamedTuple):
    """One document of a store."""

    number: int
    name: str
    elements: int


class Store:
    """A file of documents, from which a guard or a query loads only what it needs.

    The file is open only during a call, so other programs can use it in between.
    """

    def __init__(self, path: Path) -> None:
        self.path = os.path.abspath(path)
        self._native = _native.Store(self.path)

    def add(
        self, source: Source | Document, name: str | None = None, **options: Unpack[ReadOptions]
    ) -> int:
        """Add a document, and return its number. The first makes the store and sets its options."""
        if not isinstance(source, Document):
            return self._native.add(given(source), name, flags(options))
        if options:
            raise TypeError(f"`{next(iter(options))}` is for reading, and this has been read")
        return source._native.add_to(self.path, name or "<document>")

    def entries(self) -> list[Entry]:
        """The documents that are there."""
        return [Entry(*entry) for entry in self._native.entries()]

    def read(self, **options: Unpack[ReadOptions]) -> Document:
        """All the documents as siblings. Each use loads what it needs, as the store is then."""
        return read(store=self.path, **options)

    def load(self, document: int | str) -> Document:
        """The whole of one document, by its number or name."""
        return Document(self._native.load(str(document)))

    def remove(self, document: int | str) -> None:
        """Remove a document, by its number or name."""
        self._native.remove(str(document))

    def insert(self, xml: str, *, after: str) -> str:
        """Insert an element after the one with a Dewey number, and return its own number."""
        return self._native.insert(after, ("<fragment>", xml))

    def delete(self, dln: str) -> None:
        """Delete the element with a Dewey number, and its descendants."""
        self._native.delete(dln)

    def check(self) -> None:
        """Read the whole store, and raise an error unless it is sound."""
        self._native.check()

    def compact(self) -> None:
        """Give back the space of what was removed, and leave none of its text in the file."""
        self._native.compact()

    def __repr__(self) -> str:
        return f"xmorph.Store({self.path!r})"
