"""The runs of a sweep: their names, and whether a folder may hold them."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from pycloud.case import Case
from pycloud.errors import InputError
from pycloud.output.folder import LOG, RunFolder
from pycloud.output.log import has_finished
from pycloud.output.outline import outline

Label = bool | int | float | str
LONGEST_VALUE, LONGEST_NAME = 32, 200  # characters; file systems allow 255


@dataclass(frozen=True)
class Member:
    """One run, which starts from the last checkpoint of the run in `trunk` if there is one."""

    case: Case
    folder: Path
    trunk: Path | None = None

    @property
    def finished(self) -> bool:
        return has_finished(self.folder / LOG, self.case.run.duration)

    def clear(self) -> None:
        """Remove what an earlier run wrote, and nothing else."""
        home = RunFolder(self.folder)
        try:
            if home.holds_run:
                home.clear()
        finally:
            home.release()


def folder_name(labels: Mapping[str, Label]) -> str:
    """Such as `run.seed=2,turbulence.scheme=tke`: safe in any file system, and different for different values."""
    parts = (f"{key}={_safe(label if isinstance(label, str) else str(label).lower())}" for key, label in labels.items())
    name = ",".join(sorted(parts))
    return name if len(name) <= LONGEST_NAME else f"{name[:LONGEST_NAME]}_{_digest(name)}"


def _safe(text: str) -> str:
    plain = re.sub(r"[^a-z0-9._+-]+", "_", text.lower())[:LONGEST_VALUE]
    return plain if plain == text else f"{plain}_{_digest(text)}"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:8]


def check_members(members: Sequence[Member], folder: Path) -> None:
    """Refuse a folder that holds other runs than these, and settings that a run would refuse. Writes nothing."""
    try:
        _check_folder(members, folder)
    except OSError as error:
        raise InputError.at(folder, None, f"cannot be used for a sweep: {error.strerror}") from None
    for member in members:
        if not member.finished:
            try:
                outline(member.case)
            except InputError as error:
                raise InputError.at(f"member {member.folder.name}", None, str(error)) from None


def _check_folder(members: Sequence[Member], folder: Path) -> None:
    if not folder.exists():
        return
    if (folder / LOG).exists():
        raise InputError.at(folder, None, "holds a single run; choose another folder")
    planned = {member.folder: member.case for member in members}
    for found in sorted(path for path in folder.iterdir() if (path / LOG).exists()):
        if found not in planned:
            cause = f"holds {found.name}, which is not a member of this sweep; move it away, or choose another folder"
            raise InputError.at(folder, None, cause)
        if (found / "case.nml").exists():
            for key, (old, new) in Case.load(found / "case.nml").differences(planned[found]).items():
                if key != "run.duration" or new < old:
                    cause = f"belongs to another sweep: {key} was {old!r} and is now {new!r}; choose another folder"
                    raise InputError.at(found, None, cause)
