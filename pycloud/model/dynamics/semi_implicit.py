"""Sound in one implicit step over the leap; see fortran/dynamics/semi_implicit.f90."""

import math
from functools import partial

from pycloud.model.dynamics.helmholtz import Helmholtz
from pycloud.model.dynamics.sound import UNCOUPLED
from pycloud.model.grid import Array, Grid
from pycloud.model.halos import Halos
from pycloud.model.state import State
from pycloud.model.terrain import Terrain

LEAST_SHARE = 0.65  # of the leap's end. Sound that is faster than the leap then loses about half in each.
RUNGS = 5  # to an octave, on the ladder of implicit times. Each has its own vertical modes, which are found once.


def implicit_time(leap: float) -> float:
    """The leap times the share of its end, s."""
    return float(2 ** (math.ceil(RUNGS * math.log2(LEAST_SHARE * leap)) / RUNGS))


class SemiImplicitSound:
    """Finds the pressure impulse over flat ground, at a cost that hardly grows with the leap."""

    def __init__(
        self, grid: Grid, state: State, halos: Halos, terrain: Terrain, sound: Array, slow: Array, impulse: Array
    ) -> None:
        """`slow` brings the slow tendency of pressure, and is spoilt. `impulse` takes the result."""
        kernels, (x, y, _) = halos.kernels, grid.tables
        self._state, self._slow, self._impulse = state, slow, impulse
        self._helmholtz = Helmholtz(grid, halos, sound)
        self._guess = partial(kernels.guess_impulse, *grid.sizes, x)
        self._residual = partial(kernels.find_residual, *grid.sizes, x, y, grid.cast(sound), *terrain.faces)
        self._finish = partial(kernels.pressure_from_impulse, *grid.sizes, x)
        self._fill = halos.filler(impulse, depth=1, axes=(1, 2), unused=UNCOUPLED, corners=False)

    def impulse(self, dt: float, leap: float, time_filter: Array, *, forced: bool) -> Array:
        """Step the pressure over the leap. `forced` says whether there is a slow tendency."""
        state, impulse, h = self._state, self._impulse, implicit_time(leap)
        self._guess(leap, h / (leap - dt) if leap > dt else 1.0, state.old_pressure, state.pressure, impulse)
        self._fill()
        self._residual(leap, h / leap, forced, state.old_wind, state.forecast, state.old_pressure, impulse, self._slow)
        self._helmholtz.add_solution(h, self._slow, impulse)
        self._finish(leap, h / leap, time_filter, impulse, state.old_pressure, state.pressure)
        self._fill()
        return impulse
