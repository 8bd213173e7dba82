"""Documents, and all that can be done with one."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from datetime import date
from typing import TYPE_CHECKING, Any

from . import _native
from ._arguments import flags, given, guard_flags, name_of, sink, spell
from ._errors import Error
from ._node import Node
from ._reports import Explanation, Shape, Verification

if TYPE_CHECKING:
    from pathlib import Path

    import pandas
    import polars
    from typing_extensions import Unpack

    from . import _options
    from ._arguments import Given, Source, Target
    from ._options import Form, GuardOptions, QueryOptions, ReadOptions, SliceOptions, WriteOptions

    Variable = str | int | float | bool | date


def read(
    *sources: Source, store: _options.Path | None = None, **options: Unpack[ReadOptions]
) -> Document:
    """Read paths, bytes or file objects, which become siblings, or else all of a `store`.

    The options have the names of the command's flags, such as `time="from,to"` or `profile="kml"`.
    """
    if bool(sources) == (store is not None):
        raise TypeError("give either what to read, or `store`")
    return Document(_native.read([given(source) for source in sources], store, flags(options)))


def parse(xml: str, **options: Unpack[ReadOptions]) -> Document:
    """Read XML from a string, with the options of `read`."""
    if not isinstance(xml, str):
        raise TypeError(f"expected a string, not {type(xml).__name__}; use xmorph.read")
    return Document(_native.read([("<text>", xml)], None, flags(options)))


def given_or_written(source: Source | Document) -> Given:
    """What the native half can read: a source, or a document's XML."""
    return ("<document>", source.to_xml()) if isinstance(source, Document) else given(source)


class Document:
    """XML with its annotations. It never changes, and threads can share it.

    It is also a table: pyarrow, polars and DuckDB take it as it is.
    """

    def __init__(self, native: _native.Document, *, is_result: bool = False) -> None:
        self._native = native
        self._is_result = is_result

    def transform(self, guard: str | None = None, **options: Unpack[GuardOptions]) -> Document:
        """Reshape the document. The guard is checked now, and the output is made when used."""
        return Document(self._native.transform(guard_flags(guard, options)), is_result=True)

    def snapshot(
        self, *, world: int | None = None, keep: bool = False, **options: Unpack[SliceOptions]
    ) -> Document:
        """The document as it is `at` a time, `during` a window, with `min_prob`, and so on.

        With `at` or `min_prob` it has neither time nor probability, unless `keep` is true.
        """
        points = flags(options)
        if not points and world is None:
            raise TypeError("give `at`, `during`, `min_prob`, `as_of`, `role` or `world`")
        return Document(self._native.snapshot(points, world, keep), is_result=self._is_result)

    def versions(self, of: str | None = None) -> Document:
        """One `<version from to>` for each longest period in which an element does not change."""
        return Document(self._native.versions(of), is_result=True)

    def shape(self, *, find: str | None = None, depth: int | None = None) -> Shape:
        """The types, with their counts and samples, and hints on where the annotations are."""
        return Shape(self._native.shape(find, depth))

    def explain(self, guard: str | None = None, **options: Unpack[GuardOptions]) -> Explanation:
        """What a guard would do: labels, target shape, output size and risks."""
        return Explanation(self._native.explain(guard_flags(guard, options)))

    def verify(
        self,
        guard: str | None = None,
        *,
        against: Source | Document | None = None,
        max_points: int | None = None,
        seed: int = 0,
        **options: Unpack[GuardOptions],
    ) -> Verification:
        """Check our output for a guard, or the one in `against`, snapshot by snapshot."""
        output = None if against is None else given_or_written(against)
        return Verification(
            self._native.verify(guard_flags(guard, options), output, max_points, seed)
        )

    def query(
        self,
        query: str,
        variables: Mapping[str, Variable] | None = None,
        *,
        var: Mapping[str, Variable] | None = None,
        doc: Mapping[str, _options.Path] | None = None,
        guard: str | None = None,
        infer_guard: bool = False,
        rules: _options.Path | None = None,
        sequenced: bool = False,
        **options: Unpack[QueryOptions],
    ) -> list[Any]:
        """Run an XQuery. Each item is an `int`, `float`, `bool`, `str` or `Node`.

        `variables`, or `var` as the flag is called, gives each `$name` its value. With `sequenced`,
        each item is a `<result>` node whose periods say when it was the answer.
        """
        values = {**(variables or {}), **(var or {})}
        request = {
            "text": query,
            "variables": [(name, _variable(name, value)) for name, value in values.items()],
            "documents": [(name, spell(path)) for name, path in (doc or {}).items()],
            "guard": guard,
            "infer_guard": infer_guard,
            "rules": rules,
            "sequenced": sequenced,
            "flags": flags(options),
        }
        items = self._native.query(request)
        return [Node(item) if isinstance(item, _native.Fragment) else item for item in items]

    @property
    def roots(self) -> list[Node]:
        """The outermost elements. A result may have any number."""
        return [Node(root) for root in self._native.roots()]

    @property
    def root(self) -> Node:
        """The one outermost element."""
        roots = self.roots
        if len(roots) != 1:
            raise ValueError(f"the document has {len(roots)} outermost elements; use `roots`")
        return roots[0]

    def iter(self, name: str | None = None) -> Iterator[Node]:
        """The elements in document order, or those with one local name."""
        return (node for root in self._native.roots() for node in Node(root).iter(name))

    def write(
        self, target: Target, *, to: Form | None = None, **options: Unpack[WriteOptions]
    ) -> None:
        """Stream to a path or a file object, in the form that `to` or else the name asks for.

        A path is replaced only when all has gone well, and is compressed if it ends in `.gz`,
        `.bz2`, `.xz` or `.zst`.
        """
        named = {"to": to, "output": name_of(target) or None, **options}
        self._native.write(flags(named), sink(target))

    def split(
        self, pattern: _options.Path, *, to: Form | None = None, **options: Unpack[WriteOptions]
    ) -> list[Path]:
        """Write each top node to a file of its own, named as in `out/{@id}.xml`."""
        return self._native.split(spell(pattern), flags({"to": to, "split": pattern, **options}))

    def to_xml(self, **options: Unpack[WriteOptions]) -> str:
        """The document as XML."""
        return self._text("xml", options)

    def to_csv(self, **options: Unpack[WriteOptions]) -> str:
        """The document's table as CSV."""
        return self._text("csv", options)

    def to_json(self, **options: Unpack[WriteOptions]) -> str:
        """The top nodes as a JSON array."""
        return self._text("json", options)

    def _text(self, form: Form, options: Mapping[str, object]) -> str:
        return self._native.write(flags({**options, "to": form}), None).decode()

    def __arrow_c_stream__(self, requested_schema: object | None = None) -> object:
        """The table, through Arrow's PyCapsule interface."""
        return self._native.arrow_stream()

    def to_pandas(self) -> pandas.DataFrame:
        """The table, as a pandas frame. This needs pandas and pyarrow."""
        try:
            import pandas
            import pyarrow
        except ImportError as error:
            raise ImportError(f"{error}; pip install 'xmorph[pandas]' brings it") from error
        # Integers would otherwise become floats where one is missing.
        types = {pyarrow.int64(): pandas.Int64Dtype()}
        frame: pandas.DataFrame = pyarrow.table(self).to_pandas(
            types_mapper=types.get, date_as_object=False
        )
        return frame

    def to_polars(self) -> polars.DataFrame:
        """The table, as a polars frame."""
        try:
            import polars
        except ImportError as error:
            raise ImportError(f"{error}; pip install 'xmorph[polars]' brings it") from error
        return polars.DataFrame(self)

    def __str__(self) -> str:
        return self.to_xml()

    def __repr__(self) -> str:
        return f"<xmorph.Document{', the result of a guard' if self._is_result else ''}>"

    def _repr_html_(self) -> str:
        from . import _notebook

        try:
            if self._is_result:
                return _notebook.table(self._native.preview(_notebook.ROWS + 1))
        except Error:
            # Not every result has a table, but each has a shape.
            pass
        return _notebook.text(str(self.shape()))


def _variable(name: str, value: Variable) -> str | int | float:
    if isinstance(value, date) or (isinstance(value, int) and abs(value) >= 2**63):
        return spell(value)
    if isinstance(value, str | int | float):
        return value
    raise TypeError(f"${name} must be a string, number, bool or date, not {type(value).__name__}")
