"""Run a guard on a Spark cluster. It needs `pip install xmorph[spark]` on every machine."""

from __future__ import annotations

import os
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
from ._cluster import Cluster, Recipe, gather
from ._errors import FileError
from ._files import files_at, locate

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
    with Cluster(spark.sparkContext, recipe) as cluster:
        firsts = spark.sparkContext.broadcast(recipe.native().run(cluster)[0])
        digits = max(5, len(str(len(firsts.value))))

        def write(index: int, runs: Iterable[tuple[int, bytes]]) -> Iterator[tuple[str, str]]:
            # A task may run twice, so each try has a file of its own.
            draft = f"{folder}/{_DRAFTS}/{uuid.uuid4().hex}"
            pieces = gather(runs)
            with system.open_output_stream(draft, compression=None) as out:
                pieces.write(firsts.value[index], out.write)
            yield draft, f"part-{index:0{digits}}"

        system.create_dir(f"{folder}/{_DRAFTS}")
        try:
            drafts = (
                cluster.pieces(firsts, has_lead_ins=True).mapPartitionsWithIndex(write).collect()
            )
            for draft, name in drafts:
                system.move(draft, f"{folder}/{name}")
        finally:
            system.delete_dir(f"{folder}/{_DRAFTS}")
    system.open_output_stream(f"{folder}/_SUCCESS").close()
    return [name for _, name in drafts]


def table(
    spark: SparkSession,
    guard: str,
    inputs: Path | Iterable[Path],
    *,
    part_size: Size = _PART_SIZE,
    **options: Unpack[ClusterOptions],
) -> DataFrame:
    """A guard's output as a DataFrame, with the rows and types of `pyarrow.table(document)`.

    The rows are made now, and kept on the executors' disks while the frame is in use.
    """
    recipe = _recipe(guard, inputs, {**options, "to": "csv"}, part_size, is_typed=True)
    with Cluster(spark.sparkContext, recipe) as cluster:
        firsts, has_dates = recipe.native().run(cluster)
        pieces = cluster.pieces(spark.sparkContext.broadcast(firsts), has_lead_ins=False)
        batches = pieces.mapPartitions(lambda runs: gather(runs).rows())
        fits = batches.persist(StorageLevel.DISK_ONLY).keys().reduce(_native.add_fits)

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
