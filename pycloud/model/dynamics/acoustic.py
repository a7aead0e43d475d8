"""The compressible solvers: pressure from acoustic substeps, or from one semi-implicit step where they are many."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from pycloud.case.groups import DynamicsSettings
from pycloud.core.layout import Sound
from pycloud.fields import Field
from pycloud.model.base_state import BaseState
from pycloud.model.dynamics.semi_implicit import SemiImplicitSound
from pycloud.model.dynamics.sound import UNCOUPLED, chosen_sound, true_sound, vertical_coupling
from pycloud.model.grid import Array, Grid
from pycloud.model.halos import Halos
from pycloud.model.parallel.substeps import deep_metrics, schedule
from pycloud.model.state import State
from pycloud.model.terrain import Terrain

DEFAULT_SOUND_SPEED = 150.0  # m/s
STIFFEST = 4 * 0.97**2  # substeps are stable while (1 + 2 damping) (frequency times substep)^2 is below 4
FEWEST_SUBSTEPS = 6  # with fewer, the shortest sound has a period of about a leap, and is hardly damped
OVERDAMPED = 1.0  # beyond this damping no sound rings, and a force that went on changing would be unstable
IMPLICIT_COST = 2.0  # of a vertically implicit substep, in explicit ones
# The semi-implicit step takes over from this many substeps, and one more for every so many levels that it transforms.
MANY_SUBSTEPS, LEVELS_A_SUBSTEP = 12, 10
# In a long leap, substeps let sound feed gravity waves (Skamarock and Klemp 1992). So it takes over from this leap too.
LONG_LEAP = 30.0  # s
# Where it cannot, a step may pass this many seconds only while N dt stays under this.
SAFE_STEP, SAFE_PHASE = 20.0, 0.4
SLOW_DIVERGENCE = Field(
    "slow_divergence", "s-2", "how the slow forces sped up the pressure variable's rise", role="stored", written=False
)
FED_BACK = [
    Field(
        name, "s-1", f"fall of the pressure variable that nests' wind would cause {when}", role="stored", written=False
    )
    for name, when in (("nest_divergence_before", "a step ago"), ("nest_divergence", "now"))
]


class AcousticSolver:
    """Finds the pressure impulse over a leap; see fortran/dynamics/acoustic.f90, and `SemiImplicitSound`."""

    ARRAYS = 5  # of a field's size; the anelastic solver needs no more

    def __init__(
        self, settings: DynamicsSettings, grid: Grid, base: BaseState, state: State, halos: Halos, terrain: Terrain
    ) -> None:
        kernels = halos.kernels
        self._forced = settings.solver == "compressible"
        speed = settings.sound_speed or DEFAULT_SOUND_SPEED
        sound = true_sound(base) if self._forced else chosen_sound(base, speed)
        self.sound = grid.cast(sound)

        self._damping = settings.divergence_damping
        speed_squared = (sound[Sound.GRADIENT_SIDEWAYS - 1] * sound[Sound.DIVERGENCE_SIDEWAYS - 1])[:-1]
        sideways = speed_squared * sum(4 / width**2 for width in grid.finest[:-1])
        upward = 2 * np.add(*vertical_coupling(sound))
        self._sideways, self._fastest = float(sideways.max()), float((sideways + upward).max())  # squared frequencies
        explicit, implicit = (
            math.sqrt(STIFFEST / ((1 + 2 * self._damping) * squared)) for squared in (self._fastest, self._sideways)
        )
        self.implicit = settings.vertical_sound == "implicit" or (
            settings.vertical_sound == "auto" and implicit > IMPLICIT_COST * explicit
        )
        self.substep = implicit if self.implicit else explicit

        arrays = grid.allocate(self.ARRAYS)
        self.slow_tendency, self.scratch, self._new_pressure = arrays[:3]
        self._impulses, ramp = arrays[3:], state.arrays[SLOW_DIVERGENCE.name]
        self._forcing = (self.slow_tendency, ramp, self.scratch)
        self._state, self._grid, self._kernels = state, grid, kernels
        self._cancel: Callable[[Array], None] | None = None
        self._geometry = (*grid.sizes, *grid.tables[:2], self.sound, *terrain.faces)
        self._start = partial(kernels.start_substeps, *self._geometry)
        self._finish = partial(kernels.finish_pressure, *grid.sizes)
        self._fill = halos.filler(self._impulses[0], depth=1, axes=(1, 2), unused=UNCOUPLED, reach=[(0, 0)])
        wraps = np.array([axis.sides[0] == "periodic" for axis in grid.axes[:2]], np.int32)
        deep = halos.neighbours(2) * (not halos.neighbours(1).any())
        self._take = partial(
            kernels.take_substeps, *grid.sizes, grid.tables[0], deep_metrics(grid), self.sound, *terrain.faces, wraps,
            deep, *self._forcing, self._new_pressure, self._impulses,
        )  # fmt: skip
        self._substeps = schedule(grid, halos, arrays, ramp, implicit=self.implicit)

        self.longest_substepped = math.inf  # leap, s
        if settings.acoustics == "semi_implicit":
            self.longest_substepped = 0.0
        elif settings.may_be_semi_implicit and not terrain:
            many = MANY_SUBSTEPS + grid.z.count / LEVELS_A_SUBSTEP
            self.longest_substepped = min(many * self.substep / (IMPLICIT_COST if self.implicit else 1), LONG_LEAP)
        self.longest_step = math.inf  # s
        if self.longest_substepped == math.inf:
            self.longest_step = max(SAFE_STEP, SAFE_PHASE / max(base.buoyancy_frequency, 1e-9))
        else:
            self._at_once = SemiImplicitSound(grid, state, halos, terrain, sound, self.slow_tendency, self._impulses[0])
        self._ramp, self._ramp_is_clear = ramp, False

    def ignore_feedback(self, box: Array) -> Callable[[float], None]:
        """A function that keeps a nest's sound out of these cells; see fortran/nesting/nest_sound.f90."""
        grid, state = self._grid, self._state
        old, now = (state.add_stored(field) for field in FED_BACK)
        self._cancel = partial(self._kernels.cancel_divergence, *grid.sizes, self._forced, old, now, self.slow_tendency)
        return partial(self._kernels.add_divergence, *self._geometry, box, state.wind, now)

    def plan(self, leap: float, friction: float) -> tuple[int, float]:
        """The fewest stable substeps, and their divergence damping.

        Friction is taken from the wind at the leap's start, so it feeds any sound wave that turns round within the
        leap. The damping must outdo it, and it acts on all substeps but the first. With x the square of a wave's phase
        change in a substep, n substeps are stable if n > 2 and (n - 1) damping x >= friction, for every wave.
        """
        count = max(math.ceil(leap / self.substep), FEWEST_SUBSTEPS, math.ceil(1 + 1.5 * friction))
        while True:
            stiffness = (leap / count) ** 2 * self._fastest
            needed = friction / ((count - 1) * stiffness)
            if self.implicit:  # which divides x by 1 + (1 + 2 damping) (its vertical part) / STIFFEST
                slowing = needed * (leap / count) ** 2 * (self._fastest - self._sideways) / STIFFEST
                needed = (needed + slowing) / (1 - 2 * slowing)
                stiffness = (leap / count) ** 2 * self._sideways
            if needed <= self._damping:
                return count, self._damping
            if (1 + 2 * needed) * stiffness <= STIFFEST:
                return count, needed
            count += 1

    def impulse(self, dt: float, leap: float, time_filter: Array, friction: float) -> Array:
        """Step the pressure over the leap; the gradient of the result corrects the forecast wind."""
        state = self._state
        forced = self._forced or bool(self._cancel)
        if self._cancel:
            self._cancel(time_filter)
        if leap > self.longest_substepped:
            if not self._ramp_is_clear:  # it would be out of date if the substeps came back
                self._ramp[...], self._ramp_is_clear = 0, True
            return self._at_once.impulse(dt, leap, time_filter, forced=forced)
        self._ramp_is_clear = False
        count, damping = self.plan(leap, friction)
        tau, implicitness = leap / count, (1 + 2 * damping) / STIFFEST * self.implicit
        pressure, recency = self._new_pressure, 1 / (leap - dt) if leap > dt and damping <= OVERDAMPED else 0.0
        self._start(
            leap, tau, forced, state.old_wind, state.forecast, state.old_pressure,
            pressure, self._impulses[0], *self._forcing,
        )  # fmt: skip
        self._fill()
        self._substeps(count, partial(self._take, tau, leap, recency, damping, implicitness))
        self._finish(time_filter, pressure, state.old_pressure, state.pressure)
        return np.asarray(self._impulses[(count - 1) % 2])
