"""Halos from the neighbouring ranks."""

from collections.abc import Mapping
from typing import Any

from mpi4py import MPI

from pycloud.core.layout import HALO
from pycloud.model.grid import Array, Grid
from pycloud.model.parallel.boxes import Box, datatype, free_with

_start, _wait = MPI.Prequest.Startall, MPI.Request.Waitall


class Exchange:
    """One message to each neighbour along the kernels' first or second axis, set up once.

    `levels` has the padded levels to send of each field of the stack that takes part. Messages along the second
    axis hold the halos of the first, and so fill the corners.
    """

    def __init__(self, line: Any, grid: Grid, number: int, stack: Array, levels: Mapping[int, slice], depth: int):
        nx, ny, _, _, y_halo = grid.sizes
        axis = grid.axes[number - 1]

        def strip(start: int) -> Any:
            run = slice(start, start + depth)
            rows = slice(y_halo, y_halo + ny + min(y_halo, 1))  # with the faces on the far side
            whole = stack.shape[-1] if depth > 1 else nx + 2 * HALO  # with their padding, rows are one run of memory
            plane: Box = (rows, run) if number == 1 else (run, slice(0, whole))
            return datatype(stack, [(slice(field, field + 1), span, *plane) for field, span in levels.items()])

        end = HALO + axis.count
        receives, sends, types = [], [], []
        for side, (step, inside, beyond) in enumerate(((-1, HALO, HALO - depth), (1, end - depth, end))):
            if axis.sides[side] == "neighbour":
                neighbour = (line.rank + step) % line.size
                types += [strip(beyond), strip(inside)]
                receives.append(line.Recv_init([stack, 1, types[-2]], neighbour, tag=1 - side))
                sends.append(line.Send_init([stack, 1, types[-1]], neighbour, tag=side))
        self.sizes: list[int] = [kind.size for kind in types[1::2]]  # of the messages sent, in bytes
        self._requests = receives + sends
        free_with(self, self._requests + types)

    def __call__(self) -> None:
        _start(self._requests)
        _wait(self._requests)
