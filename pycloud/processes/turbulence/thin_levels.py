"""The levels on which vertical mixing may be implicit; see fortran/turbulence/implicit_mixing.f90."""

import numpy as np

from pycloud.model.grid import Array, Grid
from pycloud.model.terrain import Terrain

DIFFUSION_NUMBER = 0.45  # explicit mixing makes no new extremes below 0.5
RELIEF = 8  # times that, for vertical mixing in thin levels. Beyond it, the closure's viscosity would lag too much.


class ThinLevels:
    """A level is thin if explicit mixing along z would limit the step `RELIEF` times as much as that along x and y."""

    def __init__(self, grid: Grid, terrain: Terrain) -> None:
        upward, sideways = grid.z.widths**-2, sum(width**-2 for width in grid.finest[:-1])
        thin = (upward >= RELIEF * sideways) & (not terrain)
        thin[[0, -1]] &= [end != "parent" for end in grid.z.ends]  # what crosses a nest's lid is explicit
        # The levels that take part reach to one above the highest thin one.
        self.count = min(int(np.flatnonzero(thin)[-1]) + 2, grid.z.count) if thin.any() else 0
        self.across = 1 / grid.z.widths / np.sqrt(np.where(thin, RELIEF, 1))  # in place of 1 / dz in the step's limit
        # At that limit, this leaves the explicit step room for the mixing along x and y.
        spread = [np.inf, *np.where(thin, DIFFUSION_NUMBER / (RELIEF * sideways + upward), np.inf), np.inf]
        self._grid, self._spread = grid, np.minimum(spread[:-1], spread[1:])
        self._unlimited = grid.cast(np.full(grid.z.count + 1, np.inf))

    def bearable(self, dt: float) -> Array:
        """The largest diffusivity that stays explicit on each face, m2 s-1."""
        return self._grid.cast(self._spread / dt) if self.count else self._unlimited
