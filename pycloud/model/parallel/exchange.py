"""Halos from the neighbouring ranks."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from pycloud.core.layout import HALO
from pycloud.model.grid import Array, Grid
from pycloud.model.team import Team

Step = tuple[int, int]  # to a neighbour, along the kernels' first and second axes
STEPS: list[Step] = [(along, across) for along, across in product((-1, 0, 1), repeat=2) if along or across]


class Need(NamedTuple):
    """What one field of a stack needs of its halo."""

    field: int
    levels: range  # of the padded array
    axes: Sequence[int]  # from 1
    reach: tuple[int, int]  # cells on the low and high side
    corners: bool


class Exchange:
    """One message to each neighbour, with all the fields. Work may go on between `start` and `finish`.

    The halos of other kinds of side must be filled before, since the messages take their corners along.
    """

    def __init__(
        self, grid: Grid, kernels: Any, team: Team, stack: Array, needs: Sequence[Need], rims: Step | None = None
    ) -> None:
        """`rims` are the widths of the stack's halos along the first two axes, if it is not laid out as fields are."""
        find = partial(_boxes, grid, rims or (HALO, grid.sizes[-1]), needs)
        steps = [step for step in STEPS if _has_neighbour(grid, step)]
        sent = {step: boxes for step in steps if (boxes := list(find(step, sending=True)))}
        received = {step: boxes for step in steps if (boxes := list(find(step, sending=False)))}
        self.idle = not (sent or received)
        if self.idle:
            return
        self._communicator = team.communicator
        self._outgoing, starts, arguments = _layout(stack, list(sent.values()))
        self._ends = np.zeros(len(sent), np.int32)
        self._pack = partial(kernels.pack_messages, *arguments, self._ends)
        # A tag tells the direction of travel, since one rank can be the neighbour on several sides.
        self._sends = [
            (start, team.neighbour(grid, step), STEPS.index(step)) for start, step in zip(starts, sent, strict=False)
        ]
        incoming, starts, arguments = _layout(stack, list(received.values()))
        self._unpack = partial(kernels.unpack_messages, *arguments)
        self._receives = [
            (incoming[starts[n] : starts[n + 1]], team.neighbour(grid, step), STEPS.index((-step[0], -step[1])))
            for n, step in enumerate(received)
        ]
        self._requests: list[Any] = []

    def start(self) -> None:
        """Send the fields as they are now."""
        if self.idle:
            return
        communicator = self._communicator
        self._requests = [communicator.Irecv(*receive) for receive in self._receives]
        if self._sends:
            self._pack()
        for (start, rank, tag), end in zip(self._sends, self._ends.tolist(), strict=True):
            self._requests.append(communicator.Isend(self._outgoing[start:end], rank, tag))

    def finish(self) -> None:
        """Wait for the neighbours' messages, and fill the halos from them. Without a `start` it does nothing."""
        if self.idle or not self._requests:
            return
        for request in self._requests:
            request.Wait()
        self._requests = []
        if self._receives:
            self._unpack()

    def __call__(self) -> None:
        self.start()
        self.finish()


def _has_neighbour(grid: Grid, step: Step) -> bool:
    return all(not way or axis.sides[way > 0] == "neighbour" for way, axis in zip(step, grid.axes, strict=False))


def _boxes(grid: Grid, rims: Step, needs: Sequence[Need], step: Step, *, sending: bool) -> Iterator[tuple[range, ...]]:
    """The field, levels, rows and cells of each part of the message to or from one neighbour."""

    def run(need: Need, number: int) -> range:
        axis, way = grid.axes[number - 1], step[number - 1]
        halo = rims[number - 1]
        first, end = halo, halo + axis.count
        if not way:
            wanted = number in need.axes or (number == 1 and axis.count == axis.total)
            before, after = (halo * (wanted and side != "neighbour") for side in axis.sides)
            return range(first - before, end + after)
        low, high = need.reach if number in need.axes else (0, 0)
        if sending:
            return range(first, first + high) if way < 0 else range(end - low, end)
        return range(first - low, first) if way < 0 else range(end, end + high)

    for need in needs:
        box = (range(need.field, need.field + 1), need.levels, run(need, 2), run(need, 1))
        if all(box) and (need.corners or not all(step)):
            yield box


def _layout(stack: Array, messages: list[list[tuple[range, ...]]]) -> tuple[Array, list[int], tuple[Any, ...]]:
    """A buffer, the bounds of each message in it, and the arguments of the kernels in fortran/base/messages.f90."""
    lengths = [sum(math.prod(map(len, box)) + len(box[1]) for box in boxes) for boxes in messages]
    starts = np.cumsum([0, *lengths], dtype=np.int32)
    buffer = np.zeros(starts[-1], stack.dtype)
    rows = [
        [number, box[0][0], *(run[end] for run in box[1:] for end in (0, -1))]
        for number, boxes in enumerate(messages)
        for box in boxes
    ]
    table = np.array(sorted(rows, key=lambda row: row[1]), np.int32).reshape(-1, 8)  # a field at a time, for the cache
    sizes = (*stack.shape[::-1], len(table), len(messages), len(buffer))
    return buffer, starts.tolist(), (*sizes, table, starts[:-1], stack, buffer)
