"""The keyword options, for type checkers. Each has the name of its flag, with `_` for `-`."""

from __future__ import annotations

import os
from collections.abc import Mapping
from datetime import date
from typing import Literal, TypedDict

Path = str | os.PathLike[str]
Time = int | float | date | str
Size = int | str
Places = str | tuple[str, ...] | list[str]


class SliceOptions(TypedDict, total=False):
    at: Time | None
    during: tuple[Time | None, Time | None] | str | None
    min_prob: float | None
    as_of: Time | None
    role: str | None


class SourceOptions(TypedDict, total=False):
    encoding: str
    dtd: Path
    fragments: bool
    threads: int
    max_depth: int
    max_types: int
    max_entity_growth: Size
    max_guard_nesting: int
    max_output: Size


class ReadOptions(SliceOptions, SourceOptions, total=False):
    profile: Path
    time: Places
    ends: Literal["inclusive", "exclusive"]
    time_format: str
    open: Time | list[Time]
    zone: str
    write_time: str | tuple[str, str]
    prob: Places
    prob_scale: float
    prob_words: str | Mapping[str, float]
    prob_model: Literal["minmax", "independent"]
    prob_given_parent: bool
    prob_exclusive: str | list[str]
    prob_budget: int
    joint: bool
    transaction_time: Places
    access: str
    provenance: bool | str
    on_invalid: Literal["error", "drop", "ignore"]
    keep_blanks: bool


class LabelOptions(TypedDict, total=False):
    cast: bool
    ns: Mapping[str, str]


class GuardOptions(LabelOptions, total=False):
    guard_file: Path
    signature: str
    distinct: bool
    rules: Path


class QueryOptions(LabelOptions, SliceOptions):
    pass


class WriteOptions(TypedDict, total=False):
    compact: bool
    pretty: bool
    root: str
    fragment: bool
    raw_cells: bool


class ClusterOptions(ReadOptions, LabelOptions):
    pass


class ClusterWriteOptions(ClusterOptions, WriteOptions):
    pass


class ValueOptions(TypedDict, total=False):
    seed: int
    only: Literal["time", "probability"]
    time: str | tuple[str, str]
    prob: str
    range: tuple[Time, Time] | str
    gaps: float
    share: float


Mode = Literal["static", "random", "static-bounded", "random-bounded"]
Form = Literal["xml", "csv", "tsv", "json", "jsonl"]


class AnnotateOptions(ValueOptions, SourceOptions, total=False):
    mode: Mode


class GenerateOptions(ValueOptions, total=False):
    like: Path
    shape: Literal["by-book", "by-author", "by-publisher"]
    employees: int
    books: int
    size: Size
    group_size: int
    skew: float
    annotate: Mode
