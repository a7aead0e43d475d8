"""The runs that reference cases measure."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass
from pathlib import Path

from pycloud.case import Case
from pycloud.errors import InputError
from pycloud.output import Run, open_run
from pycloud.running.runner import run

# The New Mexico cases are judged on single turrets, which differ by chance, and so does the sheet of cloud that a few
# showers leave under the inversion of `rico`. The other cases have one member unless more are asked for.
MEMBERS = {
    "new_mexico_aug09": 5,
    "new_mexico_aug10": 5,
    "new_mexico_aug09_nested": 5,
    "new_mexico_aug10_nested": 5,
    "rico": 3,
}


@dataclass(frozen=True)
class Trial:
    """A change to what a study left uncertain. It explains a finding, and is never judged."""

    label: str  # for its folders
    words: str  # that follow "with"
    overrides: Mapping[str, object]


class Runs:
    """Makes each run once, in a folder of its own, however many reference cases ask for it.

    `members` is the size of every ensemble; by default each case has its own.
    """

    def __init__(self, folder: Path, *, reuse: bool = False, members: int | None = None) -> None:
        if members is not None and members < 1:
            raise InputError(f"an ensemble needs at least 1 member, not {members}")
        self.folder = folder
        self.reuse = reuse
        self.members = members
        self.seed = 1
        self.noisy = False  # whether a run that was asked for has noise, so that another seed would change it
        self._made: dict[str, Run] = {}
        self._trial: Trial | None = None

    def member(self, seed: int) -> "Runs":
        """The same runs with another seed. The first member's are the plain ones."""
        other = copy(self)
        other.seed, other.noisy = seed, False
        return other

    def under(self, trial: Trial) -> "Runs":
        """The same runs with a trial's changes."""
        other = copy(self)
        other._trial = trial
        return other

    def size(self, name: str) -> int:
        """The members that are asked of a reference case. A trial has one."""
        return 1 if self._trial else self.members or MEMBERS.get(name, 1)

    def ensemble(self, name: str) -> list[Run]:
        """The run of each member of a shipped case."""
        return [self.member(seed).get(name) for seed in range(1, self.size(name) + 1)]

    def seeded(self, key: str, overrides: Mapping[str, object] | None = None) -> tuple[Path, dict[str, object]]:
        """This member's folder and overrides for a run."""
        if self._trial:
            key, overrides = f"{key}_{self._trial.label}", {**(overrides or {}), **self._trial.overrides}
        if self.seed == 1:
            return self.folder / key, dict(overrides or {})
        return self.folder / f"{key}_seed{self.seed}", {**(overrides or {}), "run.seed": self.seed}

    def get(self, name: str, overrides: Mapping[str, object] | None = None, label: str = "") -> Run:
        """The finished run of a shipped case. `label` tells a variant with overrides from the plain case."""
        folder, overrides = self.seeded(f"{name}_{label}" if label else name, overrides)
        case = Case.load(name, overrides)
        self.noisy |= _has_noise(case)
        if folder.name not in self._made:
            run(case, folder, resume=self.reuse, force=not self.reuse)
            self._made[folder.name] = open_run(folder)
        return self._made[folder.name]


def _has_noise(case: Case) -> bool:
    return "noise" in case and bool(case.noise.theta or case.noise.qv)
