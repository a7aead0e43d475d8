"""The compressible solvers: pressure from acoustic substeps."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from pycloud.core.layout import Sound
from pycloud.model.grid import Array
from pycloud.model.sound import UNCOUPLED, chosen_sound, true_sound, vertical_coupling

if TYPE_CHECKING:
    from pycloud.model.domain import Domain

DEFAULT_SOUND_SPEED = 150.0  # m/s
SAFETY = 0.97  # of the longest stable substep
IMPLICIT_COST = 2.0  # of a vertically implicit substep, in explicit ones


class AcousticSolver:
    """Finds the pressure impulse over a leap; see fortran/dynamics/acoustic.f90."""

    ARRAYS = 5  # of a field's size; the anelastic solver needs no more

    def __init__(self, domain: Domain) -> None:
        grid, state, kernels, settings = domain.grid, domain.state, domain.kernels, domain.case.dynamics
        self._forced = settings.solver == "compressible"
        speed = settings.sound_speed or DEFAULT_SOUND_SPEED
        sound = true_sound(domain.base) if self._forced else chosen_sound(domain.base, speed)
        self.sound = grid.cast(sound)

        # Substeps are stable while tau^2 (1 + 2 damping) times the largest eigenvalue is below 4.
        self._damping = settings.divergence_damping
        speed_squared = (sound[Sound.PUSH_SIDEWAYS - 1] * sound[Sound.SQUEEZE_SIDEWAYS - 1])[:-1]
        sideways = speed_squared * sum(4 / width**2 for width in grid.finest[:-1])
        explicit, implicit = (
            SAFETY * 2 / math.sqrt((1 + 2 * self._damping) * eigenvalues.max())
            for eigenvalues in (sideways + 2 * np.add(*vertical_coupling(sound)), sideways)
        )
        self.implicit = settings.vertical_sound == "implicit" or (
            settings.vertical_sound == "auto" and implicit > IMPLICIT_COST * explicit
        )
        self.substep = implicit if self.implicit else explicit
        self._implicitness = (1 + 2 * self._damping) / 4 / SAFETY**2 * self.implicit

        arrays = grid.allocate(self.ARRAYS)
        self.slow_tendency, self.scratch, self._new_pressure = arrays[:3]
        self._impulses = arrays[3:]
        self._state = state
        geometry = (*grid.sizes, *grid.tables[:2], self.sound)
        self._start = partial(kernels.start_substeps, *geometry)
        self._take = partial(kernels.take_substeps, *geometry)
        self._finish = partial(kernels.finish_pressure, *grid.sizes)
        self._wraps = np.array([axis.sides[0] == "periodic" for axis in grid.axes[:2]], np.int32)
        self._fill = domain.halos.filler(self._impulses[0], depth=1, axes=(1, 2), unused=UNCOUPLED)
        self._trade = [domain.halos.trader(impulse) for impulse in self._impulses]
        self._shared = domain.team.size > 1

    def impulse(self, leap: float, time_filter: Array) -> Array:
        """Step the pressure over the leap; the gradient of the result corrects the forecast wind."""
        state = self._state
        count = math.ceil(leap / self.substep)
        tau = leap / count
        pressure, start, ramp = self._new_pressure, self.slow_tendency, self.scratch
        self._start(
            count, tau, self._forced, state.old_wind, state.forecast, state.old_pressure, pressure,
            self._impulses[0], start, ramp,
        )  # fmt: skip
        self._fill()
        batch = 1 if self._shared else count  # ranks exchange the impulse before every substep
        for first in range(1, count + 1, batch):
            if first > 1:
                self._trade[(first - 1) % 2]()
            self._take(
                first, first + batch - 1, tau, self._damping, self._implicitness, self._wraps, start, ramp,
                pressure, self._impulses,
            )  # fmt: skip
        self._finish(time_filter, pressure, state.old_pressure, state.pressure)
        return np.asarray(self._impulses[(count - 1) % 2])
