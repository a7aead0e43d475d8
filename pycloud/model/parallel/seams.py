"""The anelastic solve on a grid that ranks share, for which they trade only the edges of their blocks.

Each rank solves its own block as if walls stood around it. The true operator differs from that only at the ports:
the cells beside a cut, and a block's mean along a cut axis. By the Woodbury identity, the true solution is the separate
one plus the answer to certain sources at the ports. In the modes of the other two axes, those follow from one small
system for each line of blocks. The method is direct, and exact to round-off.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from pycloud.model.dynamics.vertical_modes import vertical_modes
from pycloud.model.grid import Array, Grid
from pycloud.model.parallel.blocks import BlockTransform, RealTransform
from pycloud.model.parallel.coupling import Coupling, Transpose
from pycloud.model.team import Team

PORTS = 3


class Seams:
    """Called on a block's spectrum of divergence, it leaves that of the whole grid's solution.

    `solve` does the block's own columns, whose off-diagonals are `lower` and `upper`.
    """

    def __init__(
        self,
        grid: Grid,
        kernels: Any,
        team: Team,
        transform: BlockTransform,
        solve: Callable[[Array], None],
        lower: Array,
        upper: Array,
    ) -> None:
        nz, parts, modes = grid.z.count, transform.parts, [len(each) for each in transform.own]
        self._team, self._solve = team, solve
        self._root, self._columns = math.sqrt(grid.x.count * grid.y.count), grid.x.total * grid.y.total
        shifts, vectors, roots = team.lead(lambda: vertical_modes(lower, upper))  # so that all agree on their signs
        shifts[0] = 0  # the uniform mode's, but for rounding
        self._to_modes, self._from_modes = grid.cast(vectors.T * roots), grid.cast(vectors / roots[:, None])

        cut = np.array([bool(blocks) for blocks in transform.blocks], np.int32)
        weights = [
            grid.cast(blocks[line.rank].weights if blocks else np.zeros((PORTS, count))).reshape(PORTS, parts, -1)
            for blocks, line, count in zip(transform.blocks, transform.lines, modes, strict=True)
        ]
        sizes = (modes[0] // parts, modes[1] // parts, parts, parts, nz)
        self._shape, self._change = sizes[::-1], grid.aligned((nz, math.prod(modes)))
        self._ports = [np.zeros((nz, PORTS, count), grid.dtype) for count in modes[::-1]]  # of x, and of y
        self._split = [ports.reshape(nz, PORTS, parts, -1) for ports in self._ports]
        self._read = partial(kernels.read_ports, *sizes, cut, *weights)
        self._spread = partial(
            kernels.spread_sources, *sizes, *weights, self._change.reshape(self._shape), *self._split
        )
        self._add = partial(kernels.add_spectrum, math.prod(modes), nz, self._change)

        # The ranks along y, if it is cut, share out the vertical modes. Those of x's ports go along in one message.
        first = int(cut[1])
        self._places = {first: slice(0, modes[1 - first])}
        width = modes[1 - first]
        if cut.all():
            self._places[0] = slice(width, width + modes[1])
            width += max(len(block.eigenvalues) for block in transform.blocks[1])
        self._edges = np.zeros((nz, PORTS, width), grid.dtype)
        self._transpose = Transpose(transform.lines[first], nz, (PORTS, width), grid.dtype)
        shifts = shifts[self._transpose.share]
        along = shifts[:, None] + transform.own[1 - first]
        coupling = Coupling(kernels, grid.axes[first], transform.blocks[first], along, grid.dtype)
        self._join = BothAxes(grid, kernels, transform, shifts, coupling) if cut.all() else coupling

    def __call__(self, spectrum: Array) -> None:
        self._solve(spectrum)
        self._read(spectrum.reshape(self._shape), *self._split)
        for axis, place in self._places.items():
            self._edges[..., place] = self._ports[axis]
        edges = self._transpose.forward(self._to_modes @ self._edges.reshape(len(spectrum), -1))
        sources = self._transpose.backward(self._join(edges))
        sources = (self._from_modes @ sources.reshape(len(spectrum), -1)).reshape(sources.shape)
        for axis, place in self._places.items():
            self._ports[axis][...] = sources[..., place]
        self._spread()
        self._solve(self._change)
        self._add(spectrum)
        # As on one rank, the mean over the top level is zero.
        spectrum[:, 0] -= (
            self._root * float(self._team.sum(np.array(self._root * float(spectrum[-1, 0])))) / self._columns
        )


class BothAxes:
    """Joins the blocks along y into strips, and then the strips along x, for some of the vertical modes.

    A rank holds those modes for every block of its own strip, so only the second stage needs more messages.
    """

    def __init__(self, grid: Grid, kernels: Any, transform: BlockTransform, shifts: Array, along_y: Coupling) -> None:
        row, (strips, blocks) = transform.lines[0], transform.blocks
        self._along_y, self._width = along_y, len(transform.own[0])
        height, cells = max(len(block.eigenvalues) for block in blocks), max(block.count for block in blocks)
        eigenvalues, weights = np.ones((len(blocks), height)), np.zeros((len(blocks), PORTS, height))
        self._cosines = np.zeros((len(blocks), height, cells), grid.dtype)
        for n, block in enumerate(blocks):
            own = slice(len(block.eigenvalues))
            eigenvalues[n, own], weights[n, :, own] = block.eigenvalues, block.weights
            self._cosines[n, own, : block.count] = block.at(np.arange(block.count))
        self._real = np.flatnonzero(np.arange(cells) < np.array([[block.count] for block in blocks]))
        self._padded = np.zeros((len(shifts) * PORTS, len(blocks), cells), grid.dtype)

        strip = strips[row.rank]
        x = [grid.cast([each] * len(blocks)) for each in (strip.eigenvalues, strip.weights)]
        y = [grid.cast(eigenvalues), grid.cast(weights)]
        common = (len(shifts), len(blocks), grid.cast(shifts))
        self._y_to_x = partial(kernels.cross_ports, height, self._width, *common, *y, *x)
        self._x_to_y = partial(kernels.cross_ports, self._width, height, *common, *x, *y)

        self._whole = RealTransform(grid.axes[1], -1, lambda: 1)
        shifts = (shifts[:, None] + self._whole.eigenvalues).reshape(-1, 1)
        self._transpose = Transpose(row, len(shifts), (PORTS, 1), grid.dtype)
        self._along_x = Coupling(kernels, grid.axes[0], strips, shifts[self._transpose.share], grid.dtype)

    def __call__(self, edges: Array) -> Array:
        """As `Coupling`. The last dimension has the ports of y, and then those of x."""
        if not edges.size:  # nor has any other rank of this row
            return edges
        y_ports, x_ports = (np.array(each, order="C") for each in np.split(edges, [self._width], axis=-1))
        self._y_to_x(self._along_y(y_ports), x_ports)
        x_sources = self._join_strips(x_ports)
        self._x_to_y(x_sources, y_ports)
        return np.concatenate([self._along_y(y_ports), x_sources], axis=-1)

    def _join_strips(self, ports: Array) -> Array:
        blocks, lines, _, height = ports.shape
        padded, flat = self._padded.swapaxes(0, 1), self._padded.reshape(lines * PORTS, -1)
        np.matmul(ports.reshape(blocks, -1, height), self._cosines, out=padded)
        modes = self._whole.forward(flat.take(self._real, axis=1)).reshape(lines, PORTS, -1)
        sources = self._transpose.backward(self._along_x(self._transpose.forward(modes.mT)))
        flat[:, self._real] = self._whole.backward(sources.reshape(lines, -1, PORTS).mT.copy().reshape(len(flat), -1))
        return np.asarray(padded @ self._cosines.mT).reshape(ports.shape)
