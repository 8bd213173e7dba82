"""Reshape XML from a one-line guard, and keep its time and probability annotations true.

>>> import xmorph
>>> doc = xmorph.parse('<r><p from="1" to="4">cook</p><p from="3">cook</p></r>', time="from,to")
>>> print(doc.transform("GROUP p").to_csv(), end="")
p,from,to
cook,1,
"""

import importlib

from . import _native, testing
from ._document import Document, parse, read
from ._errors import Error, FileError, GuardError, InputError, LimitError, LossError, Note
from ._generating import TwinModel, annotate, generate, twin
from ._node import Node
from ._reports import Explanation, Shape, TypeSummary, Verification
from ._store import Entry, Store
from ._time import Period

__version__: str = _native.VERSION

__all__ = [
    "Document",
    "Entry",
    "Error",
    "Explanation",
    "FileError",
    "GuardError",
    "InputError",
    "LimitError",
    "LossError",
    "Node",
    "Note",
    "Period",
    "Shape",
    "Store",
    "TwinModel",
    "TypeSummary",
    "Verification",
    "annotate",
    "generate",
    "parse",
    "read",
    "testing",
    "twin",
]


def __getattr__(name: str) -> object:
    # It needs pyspark, so it is imported only when it is used.
    if name == "spark":
        return importlib.import_module(".spark", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


# Tracebacks and pickles then have the public names.
for _name in __all__:
    if isinstance(_public := globals()[_name], type):
        _public.__module__ = __name__
