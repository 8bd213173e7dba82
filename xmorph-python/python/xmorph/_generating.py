"""Synthetic documents. Each function returns one, or streams it to `output` if that is given."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, overload

from . import _native
from ._arguments import flags, sink, spell
from ._document import Document, given_or_written, read

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._arguments import Source, Target
    from ._options import AnnotateOptions, GenerateOptions, ReadOptions, Size

Kind = Literal["company", "bibliography"]


def _read_back(xml: bytes | None, options: Mapping[str, Any]) -> Document | None:
    places = {name: options[name] for name in ("time", "prob", "fragments") if name in options}
    return None if xml is None else read(xml, **places)


@overload
def generate(kind: Kind | None = None, **options: Unpack[GenerateOptions]) -> Document: ...
@overload
def generate(
    kind: Kind | None = None, *, output: Target, **options: Unpack[GenerateOptions]
) -> None: ...
def generate(
    kind: Kind | None = None, *, output: Target | None = None, **options: Unpack[GenerateOptions]
) -> Document | None:
    """Make up a `company` or a `bibliography`. The same `seed` gives the same bytes."""
    if kind is None and "like" not in options:
        raise TypeError('give "company", "bibliography" or `like`')
    arguments = flags(options) + ([] if kind is None else ["--", kind])
    xml = _native.generate(arguments, None if output is None else sink(output))
    return _read_back(xml, options)


@overload
def annotate(source: Source | Document, **options: Unpack[AnnotateOptions]) -> Document: ...
@overload
def annotate(
    source: Source | Document, *, output: Target, **options: Unpack[AnnotateOptions]
) -> None: ...
def annotate(
    source: Source | Document, *, output: Target | None = None, **options: Unpack[AnnotateOptions]
) -> Document | None:
    """Add made-up time and probability to any XML."""
    target = None if output is None else sink(output)
    return _read_back(_native.annotate(given_or_written(source), flags(options), target), options)


class TwinModel:
    """What a twin needs to know of a document. It is no guarantee of privacy."""

    def __init__(self, json: str) -> None:
        """Take a model that `to_json` or the command's `--save-model` has written."""
        self._json = json

    @classmethod
    def learn(cls, document: Document, keep: str | Sequence[str] = ()) -> TwinModel:
        """Learn from a document. The types that the labels in `keep` name keep their values."""
        return cls(document._native.twin_model([keep] if isinstance(keep, str) else list(keep)))

    def to_json(self) -> str:
        """The model as JSON."""
        return self._json


@overload
def twin(
    source: Source | Document | TwinModel,
    *,
    size: Size | None = None,
    seed: int = 0,
    keep: str | Sequence[str] = (),
    **options: Unpack[ReadOptions],
) -> Document: ...
@overload
def twin(
    source: Source | Document | TwinModel,
    *,
    output: Target,
    size: Size | None = None,
    seed: int = 0,
    keep: str | Sequence[str] = (),
    **options: Unpack[ReadOptions],
) -> None: ...
def twin(
    source: Source | Document | TwinModel,
    *,
    output: Target | None = None,
    size: Size | None = None,
    seed: int = 0,
    keep: str | Sequence[str] = (),
    **options: Unpack[ReadOptions],
) -> Document | None:
    """Imitate a document: its order, kinds of values, keys, references and annotations.

    The twin is read with the options of its source, or for a model with those that are given.
    """
    if isinstance(source, TwinModel):
        if keep:
            raise TypeError("`keep` needs the real values; give it to TwinModel.learn")
        model = source
    else:
        if isinstance(source, Document) and options:
            raise TypeError(f"`{next(iter(options))}` is for reading, and this has been read")
        source = source if isinstance(source, Document) else read(source, **options)
        model = TwinModel.learn(source, keep)
    amount = None if size is None else spell(size)
    xml = _native.twin(model.to_json(), amount, seed, None if output is None else sink(output))
    if xml is None:
        return None
    if isinstance(source, Document):
        return Document(source._native.read_alike(("<twin>", xml)))
    return read(xml, **options)
