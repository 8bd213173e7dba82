"""Elements, looked at one at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from . import _native
from ._arguments import flags
from ._time import Period

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._options import WriteOptions

    Step = Callable[[_native.Node | None, str | None], _native.Node | None]


class Node:
    """An element of a document, or of the answer to a query."""

    def __init__(self, native: _native.Node | _native.Fragment) -> None:
        self._origin = native

    @cached_property
    def _native(self) -> _native.Node:
        origin = self._origin
        return origin.root() if isinstance(origin, _native.Fragment) else origin

    @property
    def name(self) -> str:
        """The local name."""
        return self._native.name()

    @property
    def namespace(self) -> str:
        """The namespace, or an empty string."""
        return self._native.namespace()

    @property
    def text(self) -> str:
        """The element's own text, without that of its children."""
        return self._native.text()

    @property
    def attributes(self) -> dict[str, str]:
        """The attributes by their names as written. Annotations are not among them."""
        return dict(self._native.attributes())

    def get(self, attribute: str, default: str | None = None) -> str | None:
        """The value of an attribute."""
        return self.attributes.get(attribute, default)

    @property
    def periods(self) -> list[Period]:
        """When the element holds, earliest first. Its ancestors' time is taken into account."""
        return [Period(*bounds) for bounds in self._native.periods()]

    @property
    def probability(self) -> float:
        """How sure the element is."""
        return self._native.probability()

    @property
    def dln(self) -> str:
        """The Dewey number, by which a store knows the element."""
        return self._native.dln()

    @property
    def parent(self) -> Node | None:
        """The parent element. A root has none, and neither has an item of a query's answer."""
        parent = self._native.parent()
        return None if parent is None else Node(parent)

    def children(self, name: str | None = None) -> Iterator[Node]:
        """The child elements, or those with one local name."""
        return _walk(self._native.next_child, name)

    def find(self, name: str) -> Node | None:
        """The first child with a local name."""
        return next(self.children(name), None)

    def iter(self, name: str | None = None) -> Iterator[Node]:
        """The element and its descendants in document order, or those with one local name."""
        return _walk(self._native.next_within, name)

    def __iter__(self) -> Iterator[Node]:
        return self.children()

    def to_xml(self, **options: Unpack[WriteOptions]) -> str:
        """The element as XML, with its annotation."""
        if isinstance(self._origin, _native.Fragment) and not options:
            return self._origin.xml
        return self._native.to_xml(flags(options))

    def __str__(self) -> str:
        return self.to_xml()

    def __repr__(self) -> str:
        return f"<xmorph.Node {self.name} at {self.dln}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Node) and self._native.identity() == other._native.identity()

    def __hash__(self) -> int:
        return hash(self._native.identity())


def _walk(step: Step, name: str | None) -> Iterator[Node]:
    node = None
    while (node := step(node, name)) is not None:
        yield Node(node)
