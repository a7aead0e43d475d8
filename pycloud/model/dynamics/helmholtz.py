"""The Helmholtz equation (1 - h^2 L) S = R of the semi-implicit step, where L is the operator of sound on flat ground.

L separates. A transform along z leaves one horizontal equation for each vertical mode, and in all but the deepest modes
a disturbance reaches only a few cells. So a few iterations solve them; see fortran/dynamics/helmholtz.f90.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from pycloud.core.layout import HALO, VECTOR, Metric, Sound
from pycloud.model.dynamics.sound import vertical_coupling
from pycloud.model.dynamics.vertical_modes import vertical_modes
from pycloud.model.grid import Array, Axis, Grid
from pycloud.model.halos import Halos
from pycloud.model.parallel.exchange import Exchange, Need

TOLERANCE = 0.02  # the largest relative error in any wave
DEEPEST = VECTOR  # cells of halo that ranks trade, and so the iterations between two trades


class Modes(NamedTuple):
    """The vertical modes for one h, the deepest first, in the terms of the kernels."""

    forward: Array
    back: Array
    shifts: Array
    scales: Array
    counts: Array


def find_modes(grid: Grid, sound: Array, h: float) -> Modes:
    """Divided by h^2 and the squared speed of sound, the equation is (T - H) S = ..., with T tridiagonal along z."""
    speed_squared = (sound[Sound.GRADIENT_SIDEWAYS - 1] * sound[Sound.DIVERGENCE_SIDEWAYS - 1])[:-1]
    below, above = (weights / speed_squared for weights in vertical_coupling(sound))
    values, vectors, roots = vertical_modes(below, above, 1 / (h**2 * speed_squared))

    scales = 1 / (values + sum(2 / width**2 for width in grid.finest[:-1]))  # 1 / the middle of a mode's spectrum
    shifts = values * scales
    degrees = np.ceil(math.acosh(1 / TOLERANCE) / np.arccosh(1 / (1 - shifts)))
    forward = (vectors * (roots / (h**2 * speed_squared))[:, None] * scales).T
    back = vectors / roots[:, None]
    forward, back = (grid.cast(np.pad(matrix, [(0, -len(matrix) % 4), (0, 0)])) for matrix in (forward, back))
    return Modes(forward, back, shifts, scales, np.maximum(degrees - 1, 1).astype(np.int32))


class Helmholtz:
    """Solves it for any h, and keeps the modes of each h that it has met."""

    ARRAYS = 3  # of a field's size

    def __init__(self, grid: Grid, halos: Halos, sound: Array) -> None:
        self._grid, self._halos, self._sound = grid, halos, sound
        axes, (nx, ny, nz, mx, hy) = grid.axes[:2], grid.sizes
        blocks = [axis.count for axis in axes if axis.count < axis.total]
        self._depth = int(halos.team.least(min(DEEPEST, *blocks))) if blocks else np.iinfo(np.int32).max
        # The planes' rims, and their last index along x; see fortran/dynamics/vertical_modes.f90
        rx, lx = (DEEPEST + 1, mx + HALO + DEEPEST - 1) if nx < axes[0].total else (HALO, mx)
        ry = self._depth if ny < axes[1].total else hy
        self._rims, self._planes = (rx, ry), grid.aligned((self.ARRAYS, nz, ny + 2 * ry, lx + rx), rx)
        x = grid.aligned((2, lx + rx), rx)
        x[...] = _weights(axes[0], rx, lx)
        wraps = np.array([axis.sides[0] == "periodic" for axis in axes], np.int32)
        deep = np.array([halos.neighbours(1), halos.neighbours(2)])
        kernels, sizes = halos.kernels, (*grid.sizes, rx, ry, lx, nz + -nz % 4)
        self._forward = partial(kernels.to_vertical_modes, *sizes)
        self._back = partial(kernels.add_vertical_modes, *sizes)
        y = grid.cast(_weights(axes[1], ry, ny + ry))
        self._iterate = partial(kernels.iterate_modes, nx, ny, nz, rx, ry, lx, x, y, wraps, deep, self._planes)
        self._known: dict[float, tuple[Modes, list[Callable[[], None]]]] = {}

    def add_solution(self, h: float, right_side: Array, field: Array) -> None:
        """Add S to a field. Every rank must call it."""
        if h not in self._known:
            # Another machine's library could give a mode the other sign.
            modes = self._halos.team.lead(partial(find_modes, self._grid, self._sound, h))
            self._known[h] = modes, list(self._schedule(modes))
        modes, steps = self._known[h]
        self._forward(modes.forward, right_side, self._planes[0])
        for step in steps:
            step()
        self._back(modes.back, self._grid.tables[0], self._planes[1], field)

    def _schedule(self, modes: Modes) -> Iterator[Callable[[], None]]:
        """The deep modes need several rounds. While their halos travel, the shallow ones, which need one, are done."""
        counts, depth = modes.counts, self._depth

        def iterate(some: range, done: int) -> Callable[[], None]:
            span = np.array([some.start + 1, some.stop], np.int32)
            return partial(self._iterate, modes.shifts, modes.scales, counts, span, done + 1, done + depth)

        deep, rounds = np.count_nonzero(counts > depth), math.ceil(counts[0] / depth)
        if rounds == 1:
            yield from (self._trade(counts, range(len(counts)), 0), iterate(range(len(counts)), 0))
            return
        first, shallow = (self._trade(counts, some, 0) for some in (range(deep), range(deep, len(counts))))
        yield from (first.start, shallow.start, first.finish, iterate(range(deep), 0))
        shares = np.linspace(deep, len(counts), rounds).astype(int)
        for number in range(1, rounds):
            left = range(np.count_nonzero(counts > number * depth))
            trade = self._trade(counts, left, number * depth)
            yield from (trade.start, shallow.finish, iterate(range(shares[number - 1], shares[number]), 0))
            yield from (trade.finish, iterate(left, number * depth))

    def _trade(self, counts: Array, modes: range, done: int) -> Exchange:
        """What ranks send after so many iterations: at first the right sides, and later the two last iterates."""
        depths = np.minimum(counts - done, self._depth).tolist()
        needs = [
            Need(plane, range(mode, mode + 1), (1, 2), (depths[mode], depths[mode]), corners=True)
            for plane in ((1, 2) if done else (0,))
            for mode in modes
        ]
        return Exchange(self._grid, self._halos.kernels, self._halos.team, self._planes, needs, self._rims)


def _weights(axis: Axis, rim: int, last: int) -> Array:
    """Of the low and the high neighbour in the Laplacian, for cells 1 - rim to `last`; zero where there is no air."""
    table = Axis.whole(axis.name, axis.all_faces, axis.ends).metrics(3)
    whole = table[[Metric.TO_LOW - 1, Metric.TO_HIGH - 1], HALO:-HALO]
    cells = axis.window.start + np.arange(-rim, last)
    around = axis.ends[0] == "periodic" and axis.count < axis.total
    return np.asarray(whole[:, cells % axis.total] * (around | ((cells >= 0) & (cells < axis.total))))
