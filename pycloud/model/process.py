"""The interface of everything that acts on the air besides the dynamical core."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

from pycloud.case import Case
from pycloud.case.settings import Settings as Group
from pycloud.fields import Field
from pycloud.model.grid import Array
from pycloud.model.view import DomainView
from pycloud.model.water import WaterAccount
from pycloud.registry import active_schemes, scheme_names


@dataclass(frozen=True)
class Stream:
    """A file of a process's own in the run folder, NAME.nc, with a record at every interval."""

    name: str
    interval: float  # s
    sample: Callable[[], dict[Field, Any]]
    attributes: dict[str, str]


class Process:
    """Override what the process needs. Each grid, nests included, gets its own instance.

    In every step the model calls `prepare`, `step_limit` and `accelerate`, moves the wind and the scalars,
    and then calls `apply`. What a process must remember between steps goes into its fields or `memory`;
    checkpoints hold both.
    """

    group: ClassVar[str] = ""  # the namelist group that switches it on
    Settings: ClassVar[type[Group]] = Group  # that group's keys
    always: ClassVar[bool] = False  # whether the group's defaults hold when a namelist omits it
    # The value of the group's `scheme` key that chooses it, in place of the group's other schemes. It may be several.
    scheme: ClassVar[str | tuple[str, ...]] = ""
    builds_on: ClassVar[str] = ""  # a scheme of the same group that acts too when this one is chosen
    phase: ClassVar[str] = ""  # of the step: one of `pycloud.registry.PHASES`. Unset, a scheme's group's, or "other".
    needs: ClassVar[tuple[str, ...]] = ()  # fields that the state must have. In its phase it follows their providers.
    after: ClassVar[tuple[str, ...]] = ()  # groups that it follows in its phase, if they are on
    implicit_gain: float = 1  # how many times implicit friction lengthens its `step_limit`
    example: ClassVar[dict[str, Any]] = {}  # the fewest settings that switch it on, for the manual and the tests

    def __init__(self, domain: DomainView) -> None:
        self.domain = domain
        self.grid, self.base, self.state, self.kernels = (
            domain.grid,
            domain.base,
            domain.state,
            domain.kernels,
        )
        self.settings: Any = self.settings_in(domain.case)
        self.memory: dict[str, Array] = {}  # small arrays, the same on every rank

    @property
    def name(self) -> str:
        """In budgets, checkpoints and the time profile."""
        return self.group

    @cached_property
    def water_account(self) -> WaterAccount:
        """For the water that it adds to the air, or takes out."""
        return WaterAccount(self.domain, self.memory)

    @classmethod
    def wanted(cls, case: Case) -> bool:
        """Whether the case switches this process on."""
        if not ((cls.always or cls.group in case) and getattr(case[cls.group], "enabled", True)):
            return False
        return not cls.scheme or cls.settings_in(case).scheme in scheme_names(cls)

    @classmethod
    def settings_in(cls, case: Case) -> Any:
        """Its group's settings. Under a scheme that builds on this one, they read as if this one were chosen."""
        settings = case[cls.group]
        chain = active_schemes(cls.group, settings.scheme) if cls.scheme else []
        own = next((name for name in chain[1:] if name in scheme_names(cls)), None)
        return settings.model_copy(update={"scheme": own}) if own else settings

    @classmethod
    def jobs(cls, case: Case) -> Iterable[str]:
        """What it does that no other process may do as well, in words such as "growing ice"."""
        return ()

    @classmethod
    def fields(cls, case: Case) -> Iterable[Field]:
        """The fields that it adds to the state."""
        return ()

    @classmethod
    def optional_fields(cls, case: Case) -> Iterable[Field]:
        """Fields that `derive` computes only when they are asked for by name, as in `output.variables`.

        One replaces the built-in derived field of its name, and that of an earlier process.
        """
        return ()

    def initialise(self) -> None:
        """Set initial values. It is not called for a nest, which starts from its parent."""

    def saved_memory(self) -> dict[str, Array]:
        """What a checkpoint holds of it. Every rank is asked, and the first one's answer is written."""
        return self.memory

    def restored(self) -> None:
        """Called when a checkpoint has filled its fields and `memory`."""

    def nest_in(self, parent: Self) -> None:
        """On a nest, once: meet the instance on the parent grid."""

    def event_times(self) -> Iterable[float]:
        """Times at which a step must end, s."""
        return ()

    def prepare(self) -> None:
        """Compute derived fields. Output calls this too, so calling it twice must change nothing."""

    def step_limit(self) -> float:
        """The longest stable step from the present state, s."""
        return math.inf

    def accelerate(self, leap: float) -> None:
        """Add `leap` seconds of acceleration to `state.forecast`. Take friction from `state.old_wind`."""

    def apply(self, dt: float) -> None:
        """Change the scalars over the step that began at `domain.time`."""

    def observe(self, term: str, dt: float) -> None:
        """See the scalars at the "start" of a step, after "advection", after each process, and at its "end"."""

    def budget_parts(self) -> dict[str, dict[str, Array]]:
        """To split its term in the budgets: for each part, what the last `apply` did to the level means, by field.

        Under MPI each rank gives its own columns' share. What the parts leave unexplained stays in its own term.
        """
        return {}

    def warnings(self) -> dict[str, str]:
        """What looks wrong, by subject. It is asked every few dozen steps, and each subject is reported once."""
        return {}

    def diagnose(self) -> dict[Field, Array]:
        """More fields for `fields.nc`, as (z, y, x) or (y, x) arrays."""
        return {}

    def derive(self, name: str) -> Array:
        """One of its `optional_fields` for the present state, as a (z, y, x) or (y, x) array without halos.

        It must change nothing, since results may not depend on what is written.
        """
        raise NotImplementedError(f"{type(self).__name__} offers {name} in optional_fields, but has no derive")

    def statistics(self) -> dict[Field, Any]:
        """Numbers and profiles for `stats.nc`. Values that several processes give for one Field are added."""
        return {}

    def constants(self) -> dict[Field, Array]:
        """Variables without time, such as the coordinate of a dimension of its own.

        Each goes into every file that has all of its dimensions.
        """
        return {}

    def streams(self) -> Iterable[Stream]:
        """Files of its own."""
        return ()
