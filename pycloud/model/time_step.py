"""How long a step may be, and where it must end."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from pycloud.case import Case
from pycloud.model.courant import CourantRates
from pycloud.model.process import Process

GROWTH = 1.2  # of the adaptive step, from one to the next
RECOVERY = 2.0  # the same, after a step that an event has cut short
SLIVER = 0.02  # of the last step: a shorter one is not taken, but joined to its neighbour
START_SPEED = 100.0  # m/s: the first step is the time that this takes to cross a cell
WAVE_PHASE = 0.5  # the most that a gravity wave may turn in a step in a fast wind, in radians
CARRIED_PHASE = 1.1  # in a slower one, the most for that plus the wind's Courant number
USUAL_LONGEST = 20.0  # s: the filter's rate is set as if no step were longer, whatever run.max_dt is
BROAD_COURANT = 0.85  # the largest sum of Courant numbers in a flow that is five or more cells wide
FACE_COURANT = 0.93  # the most along x or y alone: under 1, since the wind changes during the step
# `dynamics.vertical_courant` over `dynamics.courant` by default, and over the sum of Courant numbers in a broad updraft
VERTICAL_RATIO = 1.25
FOURTH_ORDER_SPEED = 1.372  # of the fastest wave under fourth-order differences, in units of the wind
TIME_DECIMALS = 9  # so that many steps of 0.05 s do not drift


@dataclass
class StepHistory:
    """What the choice of a step remembers of earlier ones. Checkpoints hold it."""

    rate: float  # the weighted Courant rate at the start of the last step, s-1
    limit: float  # the longest that the last step could have been, s
    dt: float = 0.0  # the step before the last, s
    lag: float = 0.0  # by which the fields are behind the clock after a sliver, s
    crossing_rate: float = math.inf  # as `rate`, but with all of the vertical flow


class TimeStepControl:
    """The longest stable step of one grid. Rates are speeds over widths, s-1."""

    def __init__(self, case: Case, finest: float, buoyancy_frequency: float) -> None:
        dynamics = case.dynamics
        speed = FOURTH_ORDER_SPEED if dynamics.momentum_order == 4 else 1
        self._courant = dynamics.courant / speed
        self.explicit_courant = BROAD_COURANT / speed  # the sum beyond which w advects momentum implicitly
        self.broad_weight = max(dynamics.courant / BROAD_COURANT, 1)  # of a broad flow's rate, beside a narrow core's
        self._face_weight = dynamics.courant / FACE_COURANT  # of the rate along x or y alone
        self._vertical_weight = dynamics.courant / (dynamics.vertical_courant or VERTICAL_RATIO * dynamics.courant)
        self.weights = (self.broad_weight, self._vertical_weight, VERTICAL_RATIO * self._vertical_weight)
        self._frequency = max(buoyancy_frequency, 1e-9)
        self._longest = math.inf if case.run.dt else case.run.max_dt
        self.history = StepHistory(rate=math.inf, limit=finest / START_SPEED / GROWTH)

    def weigh(self, rates: CourantRates) -> tuple[float, float]:
        """The rate that limits the step, and the one that would if no air might cross more than a level."""
        return (
            max(rates.weighted, self._face_weight * rates.draining),
            max(rates.whole_weighted, self._face_weight * max(rates.face, rates.vertical)),
        )

    def stable(self, rate: float, steady: float, process_limit: float) -> float:
        """For the first weighted rate, and that of the mean wind."""
        waves = max(WAVE_PHASE / self._frequency, CARRIED_PHASE / (self._frequency + steady))
        return min(self._courant / _expected(rate, self.history.rate), waves, process_limit)

    def crossing(self, rate: float, process_limit: float) -> float:
        """For the second: about the time in which the fastest air crosses a cell. It sets the filter's rate."""
        expected = _expected(rate, self.history.crossing_rate)
        return min(self._courant / expected, WAVE_PHASE / self._frequency, process_limit)

    def smooth(self, stable: float) -> float:
        """The adaptive step. Leapfrog is only centred while the step changes slowly."""
        return min(stable, self._longest, GROWTH * self.history.limit)

    def note_step(self, rates: tuple[float, float], stable: float, before: float) -> None:
        """Remember a step that began with these rates and this stable length, and the one `before` it."""
        self.history.rate, self.history.crossing_rate = rates
        self.history.limit, self.history.dt = self.smooth(stable), before

    def share_of_last(self, last: float) -> float:
        """The last step's share of the last two."""
        return last / (last + (self.history.dt or last) or 1)

    def estimate(self, wind_rate: float, updraft_rate: float) -> float:
        """The adaptive step in a uniform wind that holds a narrow updraft."""
        rate = max(self.broad_weight * wind_rate, self._vertical_weight * updraft_rate)
        return min(self.stable(rate, wind_rate, math.inf), self._longest)


def _expected(rate: float, former: float) -> float:
    """A flow that is speeding up is taken to go on doing so."""
    return max(rate + max(rate - former, 0), 1e-12)


class Schedule:
    """The times on which steps land exactly."""

    def __init__(self, case: Case, processes: Sequence[Process]) -> None:
        output = case.output
        events = (time for process in processes for time in process.event_times())
        own = (stream.interval for process in processes for stream in process.streams())
        self._intervals = {
            output.fields_interval,
            output.stats_interval,
            output.checkpoint_interval,
            output.means_interval,
            case.slices.interval if case.slices.variables else 0,
            *own,
        } - {0}
        self._events = sorted({case.run.duration, *events, math.inf})
        self._fixed = case.run.dt

    def next_event(self, time: float) -> float:
        """The first after `time`."""
        multiples = (next_multiple(time, interval) for interval in self._intervals)
        return min([self._events[bisect_right(self._events, time)], *multiples])

    def landing(self, event: float, last: float) -> float:
        """Where the fields must land for an event: on it, or on a process's own time that is a sliver later."""
        following = self._events[bisect_left(self._events, event)]
        return following if following - event < SLIVER * last else event

    def step_end(self, time: float, limit: float, event: float, last: float) -> float:
        """An adaptive step shares the time to the event evenly. A fixed one is cut short only to land on it."""
        remaining = event - time
        if self._fixed:
            if remaining < 1.001 * self._fixed:
                return event
            halved = remaining < (1 + 1 / RECOVERY) * self._fixed  # so that the last is not much shorter than the rest
            return round(time + (remaining / 2 if halved else self._fixed), TIME_DECIMALS)
        limit = min(limit, RECOVERY * last or limit)
        if remaining <= limit:
            return event
        return time + (remaining / math.ceil(remaining / limit) if remaining < math.inf else limit)


def next_multiple(time: float, interval: float) -> float:
    """The first multiple of `interval` after `time`."""
    count = math.floor(time / interval)
    while (multiple := round(count * interval, TIME_DECIMALS)) <= time:
        count += 1
    return multiple


def is_multiple(time: float, interval: float) -> bool:
    """Whether output with this interval is due. An interval of 0 is never."""
    return interval > 0 and time == round(round(time / interval) * interval, TIME_DECIMALS)
