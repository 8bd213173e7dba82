"""Run a guard on a Spark cluster. It needs `pip install xmorph[spark]` on every machine."""

from __future__ import annotations

import os
import tempfile
import uuid
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

try:
    import pyarrow
    from pyspark import StorageLevel
    from pyspark.sql.pandas.types import from_arrow_schema
except ImportError as missing:
    raise ImportError(f"xmorph.spark needs {missing.name}; install xmorph[spark]") from missing

from . import _native, _options
from ._arguments import flags, guard_flags
from ._cluster import Cluster, Recipe
from ._errors import FileError
from ._files import files_at, locate, remove_folder

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession
    from typing_extensions import Unpack

    from ._options import ClusterOptions, ClusterWriteOptions, Form, Path, Size

__all__ = ["table", "transform"]

_PART_SIZE = 128_000_000
_DRAFTS = "_temporary"


def transform(
    spark: SparkSession,
    guard: str,
    inputs: Path | Iterable[Path],
    output_folder: Path,
    *,
    to: Form = "xml",
    part_size: Size = _PART_SIZE,
    **options: Unpack[ClusterWriteOptions],
) -> list[str]:
    """Write a guard's output as `part-00000` and so on, then `_SUCCESS`. Return the parts' names.

    In the order of their names, the parts are the bytes that the command writes. `inputs` are
    files, folders or globs, at any address that pyarrow reads. The folder must be new or empty.
    """
    system, folder = locate(os.fsdecode(output_folder))
    if system.get_file_info(pyarrow.fs.FileSelector(folder, allow_not_found=True)):
        raise FileError(f"{os.fsdecode(output_folder)} is not empty; name a new folder")
    recipe = _recipe(guard, inputs, {**options, "to": to}, part_size, is_typed=False)
    is_new = system.get_file_info(folder).type == pyarrow.fs.FileType.NotFound
    cluster = Cluster(spark.sparkContext, recipe, lambda: (system, f"{folder}/{_DRAFTS}"))
    try:
        drafts = cluster.write(cluster.run()[0])
    except BaseException:
        remove_folder(system, folder if is_new else f"{folder}/{_DRAFTS}")
        raise
    digits = max(5, len(str(len(drafts))))
    names = [f"part-{index:0{digits}}" for index in range(len(drafts))]
    for draft, name in zip(drafts, names, strict=True):
        system.move(draft.path, f"{folder}/{name}")
    remove_folder(system, f"{folder}/{_DRAFTS}")
    system.open_output_stream(f"{folder}/_SUCCESS").close()
    return names


def table(
    spark: SparkSession,
    guard: str,
    inputs: Path | Iterable[Path],
    *,
    part_size: Size = _PART_SIZE,
    temporary_folder: Path | None = None,
    **options: Unpack[ClusterOptions],
) -> DataFrame:
    """A guard's output as a DataFrame, with the rows and types of `pyarrow.table(document)`.

    The rows are made now, and kept on the executors' disks while the frame is in use. On a cluster,
    a pipe needs a `temporary_folder` that every machine reaches, for the output of its stages.
    """
    recipe = _recipe(guard, inputs, {**options, "to": "csv"}, part_size, is_typed=True)
    is_local = (spark.sparkContext.master or "").startswith("local")
    shared = tempfile.gettempdir() if is_local else None
    parent = os.fsdecode(temporary_folder) if temporary_folder else shared
    system, folder = locate(parent or ".")
    folder = f"{folder}/xmorph-{uuid.uuid4().hex}"

    def for_stages() -> tuple[Any, str]:
        if parent is None:
            raise FileError("a pipe needs a folder that all machines reach; give temporary_folder")
        return system, folder

    cluster = Cluster(spark.sparkContext, recipe, for_stages)
    try:
        firsts, has_dates = cluster.run()
        batches = cluster.partitions(firsts, has_lead_ins=False).flatMap(lambda some: some.rows())
        fits = batches.persist(StorageLevel.DISK_ONLY).keys().reduce(_native.add_fits)
    finally:
        remove_folder(system, folder)

    def typed(rows: bytes) -> Any:
        found = pyarrow.table(_Stream(_native.typed_rows(rows, fits, has_dates)))
        return found.cast(pyarrow.schema(map(_in_microseconds, found.schema)), safe=False)

    def decode(all_rows: Iterable[Any]) -> Iterator[Any]:
        for some in all_rows:
            for rows in some.column(0):
                yield from typed(rows.as_py()).to_batches()

    schema = batches.values().map(lambda rows: typed(rows).schema).first()
    frame = spark.createDataFrame(batches.map(lambda batch: (batch[1],)), "rows binary")
    return frame.mapInArrow(decode, from_arrow_schema(schema, prefer_timestamp_ntz=True))


class _Stream:
    def __init__(self, capsule: object) -> None:
        self._capsule = capsule

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._capsule


def _in_microseconds(field: Any) -> Any:
    """Spark has no finer timestamps."""
    is_timestamp = pyarrow.types.is_timestamp(field.type)
    return field.with_type(pyarrow.timestamp("us", field.type.tz)) if is_timestamp else field


def _recipe(
    guard: str,
    inputs: Path | Iterable[Path],
    options: Mapping[str, object],
    part_size: Size,
    *,
    is_typed: bool,
) -> Recipe:
    addresses = [inputs] if isinstance(inputs, str | os.PathLike) else list(inputs)
    if not addresses:
        raise TypeError("give at least one input")
    rest = dict(options)

    def taken(*names: str) -> dict[str, object]:
        return {name: rest.pop(name) for name in names if name in rest}

    of_guard = guard_flags(guard, taken(*_options.LabelOptions.__annotations__))
    of_output = flags(taken("to", *_options.WriteOptions.__annotations__))
    files = [file for address in addresses for file in files_at(os.fsdecode(address))]
    return Recipe(files, [flags(rest), of_guard, of_output], str(part_size), is_typed)
