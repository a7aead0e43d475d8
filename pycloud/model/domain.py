"""One grid with its state and processes, and the order of a step."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from time import perf_counter
from typing import Any, Protocol

import numpy as np

from pycloud import core
from pycloud.case import Case
from pycloud.fields import Field
from pycloud.model import checks
from pycloud.model.accumulator import Accumulator
from pycloud.model.base_state import BaseState
from pycloud.model.buried_water import BuriedWater
from pycloud.model.catalogue import Catalogue
from pycloud.model.courant import CourantRates
from pycloud.model.dynamics.leapfrog import Dynamics
from pycloud.model.dynamics.momentum_filter import MomentumFilter
from pycloud.model.grid import Array, Grid
from pycloud.model.health import Health
from pycloud.model.means import Means
from pycloud.model.process import Process
from pycloud.model.selection import chosen_processes, declared_fields
from pycloud.model.steady_limit import steady_limit
from pycloud.model.swaths import Swaths
from pycloud.model.team import Team
from pycloud.model.terrain import Terrain
from pycloud.model.terrain.centroids import Centroids
from pycloud.model.terrain.initial_wind import lead_over
from pycloud.model.time_step import USUAL_LONGEST, TimeStepControl
from pycloud.model.transport import Transport
from pycloud.model.vertical_sweep import SAFE_COURANT
from pycloud.model.view import DomainView
from pycloud.registry import built_in_types

# The share of the shortest wave that a process's friction removes in a leap of its longest step. A viscosity acts
# twice as strongly on sound waves.
FRICTION_AT_LIMIT = 1.2
GOLDEN_RATIO = (1 + 5**0.5) / 2  # its multiples fill the unit interval more evenly than any other number's


class Edges(Protocol):
    """What a nest gets from its parent."""

    def fill_halos(self) -> None:
        """For the nest's present time."""

    def force_wind(self, end: float, leap: float) -> None:
        """Put the parent's wind through the edge at the time `end` into the forecast."""


class Domain(DomainView):
    """The outer grid, or a nest."""

    def __init__(
        self,
        case: Case,
        grid: Grid,
        base: BaseState,
        team: Team,
        name: str = "",
        outer: DomainView | None = None,
        terrain: Terrain | None = None,
    ) -> None:
        """Without a `terrain`, it takes that of the case, at its own resolution."""
        declared = declared_fields(case)
        checks.check_solver(case, grid, base)
        checks.check_memory(case, team.on_node * checks.memory_needed(grid, checks.fields_in_memory(case)))
        terrain = Terrain.from_case(case, grid) if terrain is None else terrain
        super().__init__(case, grid, base, team, declared, name, outer, terrain)
        self.placement: dict[str, Any] | None = None  # of a nest: the keys of &nests, and its number
        self.edges: Edges | None = None  # of a nest
        self.seconds: defaultdict[str, float] = defaultdict(float)  # of wall time in each part of the step
        self.dynamics = Dynamics(case.dynamics, grid, base, self.state, self.halos, terrain)
        winds = self.dynamics.wind_exchanges
        self.transport = Transport(case.dynamics, grid, base, self.state, self.halos, terrain, winds)
        self.time_step = TimeStepControl(case, min(grid.finest), base.buoyancy_frequency)
        self.health = Health(self)
        theta = self.state.arrays["theta_perturbation"]
        self._centroids = Centroids(grid, terrain, self.kernels, self.base_table, theta)
        self.steady_limit = min(steady_limit(case, grid, base), self.dynamics.solver.longest_step)
        self._epsilon = float(np.spacing(grid.cast(1)))
        self._filter = MomentumFilter(case, grid)
        self.rates = CourantRates(self.kernels, grid, self.base_table, self.state.wind, team, self.time_step.weights)
        self._weighted, self._process_limit = (0.0, 0.0), math.inf
        self._implicit_gain = 1.0
        self._clock = perf_counter()

        self.processes: list[Process] = []
        self._hooks: dict[str, list[tuple[str, Callable[..., Any]]]] = defaultdict(list)
        for kind in chosen_processes(case):
            self.add(kind(self))
        self.catalogue = Catalogue(self, self.processes)
        self.means = Means(self, self.catalogue) if case.output.means_interval else None
        swaths = Swaths(self) if Swaths.optional_fields(case) else None
        self.accumulators: list[Accumulator] = [each for each in (swaths, self.means) if each]
        for accumulator in self.accumulators:
            self.add(accumulator)

    def add(self, process: Process) -> None:
        """Let a process act, after those already here. Only the hooks that it overrides are called."""
        self.processes.append(process)
        self.memories[process.name] = process.memory
        self._implicit_gain = max(self._implicit_gain, process.implicit_gain)
        for field in process.optional_fields(self.case):
            self.offered[field.name], self._providers[field.name] = field, process.derive
        self.budget_terms += [process.name] * (type(process).apply is not Process.apply)
        if type(process).budget_parts is not Process.budget_parts:
            self.budget_parts[process.name] = process.budget_parts
        for hook in ("prepare", "step_limit", "accelerate", "apply", "observe", "warnings"):
            if getattr(type(process), hook) is not getattr(Process, hook):
                heedless = hook == "apply" and self.terrain and type(process) not in built_in_types()
                self._hooks[hook].append((process.name, BuriedWater(process) if heedless else getattr(process, hook)))

    def watch(self, name: str, observer: Callable[[str, float], None]) -> None:
        """Call a function whenever `Process.observe` is called."""
        self._hooks["observe"].append((name, observer))

    def lasting(self) -> Iterator[tuple[str, Field, Array]]:
        """Name, description and live view of every array that a checkpoint holds. Every rank must call it."""
        yield from self.state.lasting()
        for accumulator in self.accumulators:
            yield from accumulator.lasting()

    def initialise(self, without: tuple[str, ...] = ()) -> None:
        """Add the processes' perturbations to the base state, at its pressure. Those of some groups can be left out."""
        if self.terrain and self.case.dynamics.solver == "anelastic":
            self.state.stirred = True  # so that the wind becomes potential flow
        elif self.terrain:
            lead_over(self.terrain, self.grid, self.base, self.state)
        for process in self.processes:
            if process.group not in without:
                process.initialise()
        if self.state.stirred:
            self.dynamics.project()
        if self.compressible:
            self.dynamics.note_expansion()
            self.state["rho"] /= 1 + self.state["expansion"]
            self.state["expansion"] = 0
        self.state.handed_out.clear()

    def absorb_edits(self, *, checked: bool = False) -> None:
        """Take in what a user has done to the wind or the pressure. If `checked`, refuse an edit that is not finite."""
        spoilt = checked and not all(np.isfinite(view).all() for view in self.state.handed_out.values())
        edited = self.team.most(math.inf if spoilt else float(self.state.absorb_edits()))
        if edited == math.inf:
            raise self.health.failure(self.time)
        if edited:
            self.dynamics.project()
            self.state.wind_halos_fresh = False

    def renew_ghosts(self) -> None:
        """Bring the values in the ground up to date with the air, between steps."""
        if self.ghosts:
            self.ghosts.renew()
            self.dynamics.fill_wind()
            self.state.settle()

    def refresh(self, *, checked: bool = False) -> None:
        """Bring halos and derived fields up to date with the state."""
        self._clock = perf_counter()
        self.absorb_edits(checked=checked)
        if self.edges:
            self.edges.fill_halos()
            self._charge("nesting")
        if self.ghosts:
            self.ghosts.renew()
        if self.edges or not self.state.wind_halos_fresh:
            self.dynamics.fill_wind()
            self.state.settle()
        self._charge("halos")
        for name, prepare in self._hooks["prepare"]:
            prepare()
            self._charge(name)

    def step_limit(self) -> float:
        """Get ready for a step, and return the longest that the flow and the processes allow, s."""
        self.refresh(checked=True)
        limits = {name: limit() for name, limit in self._hooks["step_limit"]}
        self._process_limit = self.rates.measure(min(limits.values(), default=math.inf))
        rate, crossing_rate = self._weighted = self.time_step.weigh(self.rates)
        self.health.check_step(self.time, self.dt, self.rates, self._process_limit, limits)
        longest = min(self._process_limit, self.steady_limit)
        self.stable_step = self.time_step.stable(rate, self.rates.steady, longest)
        self.crossing_time = self.time_step.crossing(crossing_rate, self._process_limit)
        self._charge("step limit")
        return self.time_step.smooth(self.stable_step)

    def advance(self, end: float) -> None:
        """Take one step, to the time `end`. `step_limit` must have been called on the present state."""
        core.adapt_threads()
        dt = end - self.time
        leap = self.dt + dt
        self._clock = perf_counter()
        self._observe("start", dt)
        self.dither = (self.steps * GOLDEN_RATIO % 1 - 0.5) * self._epsilon
        viscous = FRICTION_AT_LIMIT * leap / (2 * self._process_limit)
        viscous = max(viscous, min(self._implicit_gain * viscous, FRICTION_AT_LIMIT))
        stable, crossing = (min(time, USUAL_LONGEST) for time in (self.outer.stable_step, self.outer.crossing_time))
        filtered = self._filter.tune(self.steps, leap, min(leap / 2, stable) / crossing, self.rates.lifting, viscous)
        self.dynamics.forecast(leap, self._filter.damping, self.time_step.share_of_last(self.dt))
        self._charge("momentum")
        for name, accelerate in self._hooks["accelerate"]:
            accelerate(leap)
            self._charge(name)
        bearable = 2 * self.time_step.explicit_courant / leap
        if levels := self.rates.levels_over(bearable):
            self.dynamics.advect_implicitly(leap, bearable, *levels)
            self._charge("momentum")
        if self.edges:
            self.edges.force_wind(end, leap)
            self._charge("nesting")
        self.state.absorb_edits()
        self.dynamics.finish(dt, leap, min(2 * viscous + filtered, 4))
        self._charge("pressure")
        if not self.edges or self.terrain or self.team.size > 1:  # now, while the wind is in the cache
            self.dynamics.fill_finished_wind()
        self._charge("halos")

        with self._centroids.holding_theta():
            self.transport.advect(self.steps, self.rates.levels_over(SAFE_COURANT / dt))
        self.state.settle()
        self.state.wind_halos_fresh = True
        if self.dynamics.open_sides:
            self.dynamics.open_sides.admit_scalars()
        self.dynamics.note_expansion()
        self._charge("advection")
        self._observe("advection", dt)
        with self.team.pooling():
            for name, apply in self._hooks["apply"]:
                apply(dt)
                self._charge(name)
                self._observe(name, dt)
        self.dynamics.measure_expansion(dt)
        self._charge("pressure")
        self._observe("end", dt)

        self.time_step.note_step(self._weighted, self.stable_step, self.dt)
        self.time, self.dt = end, dt
        self.steps += 1
        if self.steps % Health.INTERVAL == 0:
            self.inspect()
            self._charge("step limit")

    def inspect(self) -> None:
        """Warn of what cannot be right, once for each subject."""
        self.health.inspect(self.time)
        for _, warnings in self._hooks["warnings"]:
            for subject, text in warnings().items():
                self.health.warn(self.time, subject, text)

    def verify(self) -> None:
        """Raise IntegrationError unless the wind and every scalar are finite."""
        stacks = (self.state.wind, self.state.scalars)
        if not all(np.isfinite(self.level_means(stack)).all() for stack in stacks):
            raise self.health.failure(self.time)

    def _observe(self, term: str, dt: float) -> None:
        for name, observe in self._hooks["observe"]:
            observe(term, dt)
            self._charge(name)

    def _charge(self, part: str) -> None:
        now = perf_counter()
        self.seconds[part] += now - self._clock
        self._clock = now
