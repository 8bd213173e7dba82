"""Runs the native steps as Spark jobs. Spark schedules, shuffles and retries them."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from pyspark import StorageLevel

from . import _native
from ._files import File

if TYPE_CHECKING:
    from pyspark import RDD, Broadcast, SparkContext

# What a row of a pass holds.
_REPORT, _PIECES, _RECORDS = range(3)


@dataclass(frozen=True)
class Recipe:
    """All that a task needs to make the native recipe."""

    files: list[File]
    flags: list[list[str]]
    part_size: str
    is_typed: bool

    def native(self) -> _native.Recipe:
        files = self.files
        return _native.Recipe(
            [(file.name, file.size, file.folder) for file in files],
            lambda index, start, end: files[index].read(start, end),
            self.flags,
            self.part_size,
            self.is_typed,
        )


def gather(runs: Iterable[tuple[int, bytes]]) -> _native.Partition:
    """The runs that a shuffle has brought to one task."""
    partition = _native.Partition()
    for _, run in runs:
        partition.add(run)
    return partition


def _shuffle(
    runs: RDD[bytes], firsts: Broadcast[list[bytes]], has_lead_ins: bool
) -> RDD[tuple[int, bytes]]:
    shares = runs.flatMap(lambda run: _native.divide(run, firsts.value, has_lead_ins))
    return shares.partitionBy(len(firsts.value), lambda partition: partition)


def _only(rows: RDD[tuple[int, bytes]], wanted: int) -> RDD[bytes]:
    return rows.filter(lambda row: row[0] == wanted).values()


class Cluster(contextlib.AbstractContextManager["Cluster"]):
    """The passes of one job. What they keep on the executors is dropped when it is left."""

    def __init__(self, context: SparkContext, recipe: Recipe) -> None:
        self._context = context
        self._recipe = recipe
        self._passes: list[RDD[tuple[int, bytes]]] = []

    def __exit__(self, *exception: object) -> None:
        self._forget()

    def _forget(self) -> None:
        while self._passes:
            self._passes.pop().unpersist()

    def run(self, step: str, order: bytes, count: int, firsts: list[bytes]) -> list[bytes]:
        """Run the steps of one pass, and return their answers in order."""
        recipe, shared = self._recipe, self._context.broadcast(order)

        def answer(index: int) -> bytes:
            native = recipe.native()
            return (native.scan if step == "scan" else native.survey)(shared.value, index)

        def part(index: int) -> Iterator[tuple[int, bytes]]:
            return enumerate(recipe.native().part(shared.value, index))

        def bucket(index: int, runs: Iterable[tuple[int, bytes]]) -> Iterator[tuple[int, bytes]]:
            report, pieces = recipe.native().bucket(shared.value, index, gather(runs))
            yield _REPORT, report
            yield from ((_PIECES, run) for run in iter(pieces.pop, None))

        steps = self._context.parallelize(range(count), count)
        if step == "part":
            self._forget()
            rows = steps.flatMap(part)
        elif step == "bucket":
            records = _only(self._passes[0], _RECORDS)
            rows = _shuffle(records, self._context.broadcast(firsts), False).mapPartitionsWithIndex(
                bucket
            )
        else:
            return steps.map(answer).collect()
        self._passes.append(rows.persist(StorageLevel.DISK_ONLY))
        return _only(rows, _REPORT).collect()

    def pieces(
        self, firsts: Broadcast[list[bytes]], *, has_lead_ins: bool
    ) -> RDD[tuple[int, bytes]]:
        """The runs of the output, in partitions that start at these keys."""
        return _shuffle(_only(self._context.union(self._passes), _PIECES), firsts, has_lead_ins)
