"""Runs the native steps as Spark jobs. Spark schedules, shuffles and retries them.

Each pass ends in one shuffle. It has a *lane* for each part, which holds runs for later passes, and
then lanes of answers for the driver. Spark keeps a shuffle's files, so fetching the answers and
going on from the lanes runs no step twice.
"""

from __future__ import annotations

import dataclasses
import math
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from . import _native
from ._files import File, Joined

if TYPE_CHECKING:
    from pyspark import RDD, SparkContext

# What a row holds. An answer has the number of its step there instead, as a negative number.
_PIECES, _RECORDS, _FACTS = range(3)
# The driver holds so many answers at a time.
_ANSWERS_PER_LANE = 128

_Row = tuple[int, tuple[int, bytes]]


@dataclasses.dataclass(frozen=True)
class Recipe:
    """All that a task needs to make the native recipe."""

    files: Sequence[File | Joined]
    flags: list[list[str]]
    part_size: str
    is_typed: bool

    def native(self, current: Callable[[], Recipe] | None = None) -> _native.Recipe:
        """`current` gives the recipe whose files are read, if that can change."""
        return _native.Recipe(
            [(file.name, file.size, file.folder) for file in self.files],
            lambda index, start, end: (
                (current() if current else self).files[index].read(start, end)
            ),
            self.flags,
            self.part_size,
            self.is_typed,
        )

    def gather(self, runs: Iterable[bytes]) -> _native.Partition:
        partition = self.native().partition()
        for run in runs:
            partition.add(run)
        return partition


def _only(rows: Iterable[_Row], wanted: int) -> Iterator[bytes]:
    return (run for _, (channel, run) in rows if channel == wanted)


def _same(lane: int) -> int:
    return lane


class Cluster:
    """The passes of one job. `folder` gives a file system, and a path there for temporary files."""

    _lanes: RDD[_Row]

    def __init__(
        self, context: SparkContext, recipe: Recipe, folder: Callable[[], tuple[Any, str]]
    ) -> None:
        self._context = context
        self._recipe = recipe
        self._folder = folder
        self._count = 0

    def run(self) -> tuple[list[bytes], bool]:
        """Make the pieces. Return the first key of each partition, and whether times are dates."""
        return self._recipe.native(lambda: self._recipe).run(self)

    def scan(self, orders: list[bytes]) -> list[bytes]:
        recipe = self._recipe
        steps = self._context.parallelize(orders, len(orders))
        return steps.map(lambda order: recipe.native().scan(order)).collect()

    def start(self, step: str, order: bytes, count: int) -> int:
        """Begin a pass of so many steps. Return the number of batches of its answers."""
        recipe, shared = self._recipe, self._context.broadcast(order)

        def sent(index: int, answer: bytes, runs: list[_native.Shares]) -> Iterator[_Row]:
            yield count + index // _ANSWERS_PER_LANE, (-1 - index, answer)
            for channel, shares in enumerate(runs):
                yield from ((lane, (channel, run)) for lane, run in shares)

        def part(index: int) -> Iterator[_Row]:
            native = recipe.native()
            run = native.survey if step == "survey" else native.part
            return sent(index, *run(shared.value, index))

        def buckets(lane: int, rows: Iterable[_Row]) -> Iterator[_Row]:
            native = recipe.native()
            records = native.partition()
            for _, (channel, run) in rows:
                if channel == _RECORDS:
                    records.add(run)
                elif channel in (_PIECES, _FACTS):
                    yield lane, (channel, run)
            if lane < count:
                yield from sent(lane, *native.buckets(shared.value, lane, records))

        if step == "buckets":
            rows = self._lanes.mapPartitionsWithIndex(buckets)
        else:
            rows = self._context.parallelize(range(count), count).flatMap(part)
        batches = math.ceil(count / _ANSWERS_PER_LANE)
        self._lanes, self._count = rows.partitionBy(count + batches, _same), count
        return batches

    def answers(self, batch: int) -> list[bytes]:
        rows = self._context.runJob(self._lanes, lambda rows: rows, [self._count + batch])
        return [answer for _, (_, answer) in sorted(rows, reverse=True)]

    def keep(self, pieces: bytes) -> None:
        if pieces:
            self._lanes = self._lanes.union(self._context.parallelize([(0, (_PIECES, pieces))], 1))

    def sift(self) -> list[bytes]:
        recipe = self._recipe

        def sift(rows: Iterable[_Row]) -> list[bytes]:
            return [recipe.native().sift(recipe.gather(_only(rows, _FACTS)))]

        return self._context.runJob(self._lanes, sift, range(self._count))

    def spool(self, firsts: list[bytes]) -> int:
        """Make a stage's output the input from now on. Return its length."""
        output = Joined(self.write(firsts))
        self._recipe = dataclasses.replace(self._recipe, files=[output])
        return output.size

    def partitions(self, firsts: list[bytes], *, has_lead_ins: bool) -> RDD[_native.Partition]:
        """The pieces of the output, in partitions that start at these keys."""
        recipe, shared = self._recipe, self._context.broadcast(firsts)
        shares = self._lanes.mapPartitions(
            lambda rows: recipe.gather(_only(rows, _PIECES)).divide(shared.value, has_lead_ins)
        )
        runs = shares.partitionBy(len(firsts), _same).values()
        return runs.mapPartitions(lambda runs: [recipe.gather(runs)])

    def write(self, firsts: list[bytes]) -> list[File]:
        """Write each partition of the output to a temporary file."""
        (system, folder), shared = self._folder(), self._context.broadcast(firsts)

        def write(index: int, partitions: Iterable[_native.Partition]) -> Iterator[File]:
            # A task may run twice, so each try has a file of its own.
            path = f"{folder}/{uuid.uuid4().hex}"
            (pieces,) = partitions
            with system.open_output_stream(path, compression=None) as out:
                pieces.write(shared.value[index], out.write)
                size = out.tell()
            yield File(path, size, system, path)

        system.create_dir(folder)
        return self.partitions(firsts, has_lead_ins=True).mapPartitionsWithIndex(write).collect()
