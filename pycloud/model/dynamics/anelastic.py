"""The anelastic solver: pressure from a direct solve, which over terrain guides an iteration."""

from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

import numpy as np

from pycloud.model.base_state import BaseState
from pycloud.model.dynamics.conjugate_gradients import ConjugateGradients
from pycloud.model.dynamics.eigenmodes import WIDEST, MatrixTransform, mode_eigenvalues
from pycloud.model.dynamics.sound import UNCOUPLED, chosen_sound, vertical_coupling
from pycloud.model.grid import Array, Grid
from pycloud.model.halos import Halos
from pycloud.model.parallel.blocks import BlockTransform
from pycloud.model.parallel.seams import Seams
from pycloud.model.state import State
from pycloud.model.team import Team
from pycloud.model.terrain import Terrain


class Transform(Protocol):
    """A horizontal transform that makes the Laplacian diagonal."""

    eigenvalues: Array  # of minus the Laplacian, for each real number in a level's spectrum

    def forward(self, packed: Array) -> Array:
        """The spectrum of each level; `packed` may be overwritten."""

    def backward(self, spectrum: Array) -> Array:
        """The inverse of `forward`."""


class FourierTransform:
    """For a grid that one rank holds."""

    def __init__(self, grid: Grid, kernels: Any) -> None:
        from scipy import fft

        self._fft = fft
        self._threads = kernels.thread_count if grid.dimensions == 3 else lambda: 1
        axes = {index: axis for index, axis in zip((2, 1), grid.axes, strict=False) if axis.total > 1}
        self._cosine = [index for index, axis in axes.items() if axis.ends[0] != "periodic"]
        self._fourier = sorted(set(axes) - set(self._cosine))
        self._lengths = [axes[index].total for index in self._fourier]

        counts = {index: axis.total for index, axis in zip((2, 1), grid.axes, strict=False)}
        if self._fourier:
            counts[self._fourier[-1]] = self._lengths[-1] // 2 + 1
        along, across = grid.axes[:2]
        eigenvalues = mode_eigenvalues(across, counts[1])[:, None] + mode_eigenvalues(along, counts[2])
        self.eigenvalues = eigenvalues.repeat(2 if self._fourier else 1)  # real and imaginary parts alike

    def forward(self, packed: Array) -> Array:
        workers = self._threads()
        if self._cosine:
            packed = self._fft.dctn(packed, axes=self._cosine, overwrite_x=True, workers=workers)
        if self._fourier:
            packed = self._fft.rfftn(packed, axes=self._fourier, workers=workers)
        return packed

    def backward(self, spectrum: Array) -> Array:
        workers = self._threads()
        if len(self._fourier) == 2:  # in two calls, since irfftn would copy the spectrum first
            spectrum = self._fft.ifft(spectrum, axis=1, overwrite_x=True, workers=workers)
        if self._fourier:
            spectrum = self._fft.irfft(spectrum, self._lengths[-1], axis=self._fourier[-1], workers=workers)
        if self._cosine:
            spectrum = self._fft.idctn(spectrum, axes=self._cosine, overwrite_x=True, workers=workers)
        return spectrum


def _transform(grid: Grid, kernels: Any, team: Team) -> Transform:
    if team.size > 1:
        return BlockTransform(grid, kernels, team)
    narrow = grid.dimensions == 3 and max(grid.x.total, grid.y.total) <= WIDEST
    return MatrixTransform(grid, kernels) if narrow else FourierTransform(grid, kernels)


class AnelasticSolver:
    """Finds the impulse whose gradient leaves div(rho0 u) = 0."""

    longest_step = np.inf  # s

    def __init__(self, grid: Grid, base: BaseState, state: State, halos: Halos, terrain: Terrain) -> None:
        kernels = halos.kernels
        sound = chosen_sound(base, 1.0)
        self.sound = grid.cast(sound)
        self._transform = _transform(grid, kernels, halos.team)

        lower, upper = vertical_coupling(sound)
        eigenvalues = self._transform.eigenvalues
        pivots = grid.aligned((grid.z.count, len(eigenvalues)))
        pivot = np.zeros(len(eigenvalues))
        for k in range(grid.z.count):
            diagonal = -(eigenvalues + lower[k] + upper[k]) - lower[k] * upper[k - 1] * pivot
            if k == grid.z.count - 1:  # the uniform mode is free by a constant: it is zero at the top
                diagonal[eigenvalues == 0] = np.inf
            pivots[k] = pivot = 1 / diagonal

        self.scratch = grid.allocate()
        self._packed = grid.aligned(grid.sizes[2::-1])
        self._state, self._dtype = state, grid.dtype
        self._gather = partial(kernels.gather_divergence, *grid.sizes, *grid.tables[:2], self.sound, *terrain.faces)
        self._solve: Callable[[Array], None]
        self._solve = partial(kernels.solve_columns, *pivots.shape[::-1], grid.cast(lower), grid.cast(upper), pivots)
        if isinstance(self._transform, BlockTransform):
            self._solve = Seams(grid, kernels, halos.team, self._transform, self._solve, lower, upper)
        self._scatter = partial(kernels.scatter_impulse, *grid.sizes)
        self._fill = halos.filler(self.scratch, depth=1, axes=(1, 2), unused=UNCOUPLED, corners=False)
        self.iteration = ConjugateGradients(grid, base, halos, terrain, sound, self.scratch) if terrain else None

    def impulse(self, dt: float, leap: float, time_filter: Array, friction: float) -> Array:
        """Diagnose the pressure over the leap; the gradient of the result corrects the forecast wind."""
        state = self._state
        self._gather(state.forecast, self._packed)
        if self.iteration:
            impulse = self.iteration.solve(self._packed, leap, state.pressure, self._solve_flat)
        else:
            impulse = self._solve_flat(self._packed)
        self._scatter(leap, impulse, self.scratch, state.pressure)
        self._fill()
        return self.scratch

    def _solve_flat(self, divergence: Array) -> Array:
        """The impulse on flat ground. It may overwrite its argument."""
        spectrum = self._transform.forward(divergence)
        self._solve(spectrum.view(self._dtype).reshape(len(spectrum), -1))
        return self._transform.backward(spectrum)
