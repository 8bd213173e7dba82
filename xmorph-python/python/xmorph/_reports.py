"""What `shape`, `explain` and `verify` find. Each prints as the command's text."""

from __future__ import annotations

from typing import Any, NamedTuple


class Report:
    """The command's text, and its JSON as Python values."""

    def __init__(self, report: tuple[str, str]) -> None:
        import json

        self._text = report[0].rstrip("\n")
        self._data: dict[str, Any] = json.loads(report[1])

    def to_dict(self) -> dict[str, Any]:
        """All that the command's `--json` gives."""
        return self._data

    def __repr__(self) -> str:
        return self._text


class TypeSummary(NamedTuple):
    """The nodes that have one path of names from the root."""

    name: str
    namespace: str
    path: str
    depth: int
    nodes: int
    """How many there are."""
    least: int
    """The fewest that one parent has."""
    most: int
    samples: list[str]


class Shape(Report):
    """The types of a document, and how to read its annotations."""

    @property
    def types(self) -> list[TypeSummary]:
        """Each type, before its descendants."""
        keys = ("name", "namespace", "path", "depth", "count", "least", "most", "samples")
        return [TypeSummary(*(found[key] for key in keys)) for found in self._data["types"]]

    @property
    def hints(self) -> list[dict[str, Any]]:
        """The places that look like time or probability."""
        return list(self._data["hints"])

    @property
    def profile(self) -> str | None:
        """The profile that would read it, if its format is known."""
        return self._data.get("profile")


class Explanation(Report):
    """What a guard would do."""

    @property
    def is_accepted(self) -> bool:
        """Whether every risk has its cast."""
        return bool(self._data["is_accepted"])

    @property
    def stages(self) -> list[dict[str, Any]]:
        """The labels, target shape, size and risks of each stage."""
        return list(self._data["stages"])


class Verification(Report):
    """Whether a transformation keeps the meaning of the annotations. It is true if so."""

    @property
    def holds(self) -> bool:
        """Whether no snapshot differs."""
        return self.difference is None

    @property
    def points(self) -> int:
        """How many snapshots were compared."""
        return int(self._data["points"])

    @property
    def difference(self) -> dict[str, Any] | None:
        """The first snapshot and element that differ."""
        return self._data.get("difference")

    def __bool__(self) -> bool:
        return self.holds
