"""Updraft nudging, which starts a storm under a cap that would stop a warm bubble (Naylor and Gilmore 2012)."""

from collections.abc import Iterable, Iterator
from typing import ClassVar

import numpy as np

from pycloud.case import Case
from pycloud.case.settings import Fault, Settings, setting
from pycloud.fields import Field
from pycloud.model.process import Process
from pycloud.model.view import DomainView
from pycloud.processes.regions import bell, distance_from, holds_no_air

RECENT = Field(
    "updraft_nudging", "m s-2", "recent mean acceleration on each cell's lower face", role="stored", written=False
)
LONGEST_STEP = 10.0  # s: the nudging learns over some steps what pressure cancels, and in longer ones it overshoots


class UpdraftSettings(Settings):
    """Updraft nudging (Naylor and Gilmore 2012): air in an ellipsoid is pushed up until it rises at a chosen speed.

    That speed fades as cos^2 to zero at the radii. Air that rises faster is left alone. The ellipsoid moves with the
    grid.
    """

    w: float = setting(10.0, "The speed to reach at the centre; 0 switches the nudging off.", "m/s", ge=0, le=100)
    rate: float = setting(0.5, "The acceleration for each m/s that is lacking.", "1/s", gt=0)
    x: float = setting(0.0, "Centre, east of the grid's.", "m")
    y: float = setting(0.0, "Centre, north of the grid's.", "m")
    z: float = setting(1500.0, "Height of the centre.", "m")
    radius: float = setting(10000.0, "Horizontal radius.", "m", gt=0)
    vertical_radius: float = setting(1500.0, "Vertical radius.", "m", gt=0)
    fade_start: float = setting(900.0, "When the rate begins to fall linearly.", "s", ge=0)
    fade_end: float = setting(1200.0, "When it reaches zero.", "s", gt=0)

    def faults(self) -> Iterator[Fault]:
        if self.fade_end < self.fade_start:
            yield "fade_end", f"must not be before fade_start = {self.fade_start:g} s, but is {self.fade_end:g} s"


class Updraft(Process):
    """Acts on w alone; see fortran/forcing/updraft.f90."""

    group = "updraft"
    Settings = UpdraftSettings
    phase = "forcing"
    example: ClassVar = {"updraft.w": 10}

    @classmethod
    def wanted(cls, case: Case) -> bool:
        return cls.group in case and case[cls.group].w > 0

    @classmethod
    def fields(cls, case: Case) -> Iterable[Field]:
        return [RECENT]

    def __init__(self, domain: DomainView) -> None:
        super().__init__(domain)
        s, grid = self.settings, self.grid
        up = (grid.z.faces - s.z) / s.vertical_radius
        faces = 1 + np.flatnonzero(np.abs(up[1:-1]) < 1)  # not the lids
        goal = s.w * bell(np.hypot(distance_from(grid, s.x, s.y) / s.radius, up[faces, None, None]))
        goal *= domain.terrain.air()[faces - 1]  # nor the ground
        self._nudge = None
        if goal.any():
            goals = np.stack([grid.columns(level) for level in goal])
            self._nudge = domain.bind("nudge_updraft", int(faces[0]) + 1, len(faces), goals)

    def initialise(self) -> None:
        if not self.domain.team.any(self._nudge is not None):
            raise self.domain.case.error("updraft.z", f"the updraft {holds_no_air(self.domain)}")

    def event_times(self) -> Iterable[float]:
        return (self.settings.fade_end,)

    def step_limit(self) -> float:
        return LONGEST_STEP if self.domain.time < self.settings.fade_end else np.inf

    def accelerate(self, leap: float) -> None:
        s, state, time = self.settings, self.state, self.domain.time
        if self._nudge and time < s.fade_end:
            strength = 1.0 if time <= s.fade_start else (s.fade_end - time) / (s.fade_end - s.fade_start)
            self._nudge(leap, s.rate * strength, state.old_wind[2], state.arrays[RECENT.name], state.forecast[2])
