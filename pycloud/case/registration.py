"""A user's process, checked and added to those that a namelist can switch on."""

import re
from typing import Any, TypeVar

from pycloud import registry
from pycloud.case.groups import CORE_GROUPS
from pycloud.errors import InputError

Kind = TypeVar("Kind", bound=type[Any])


def register(process: Kind) -> Kind:
    """Let namelists switch on a process by its group. Use it as a class decorator."""
    name, group = process.__name__, process.group
    if not re.fullmatch(r"[a-z][a-z0-9_]*", group):
        raise InputError(f"{name}.group must be a word in lower case, such as 'seeding', not {group!r}")
    for key in process.Settings.model_fields:
        if key != key.lower():
            raise InputError(f"{name}.Settings: the key {key} must be in lower case, since namelists ignore case")
    taken = CORE_GROUPS | {kind.group: kind.Settings for kind in registry.built_in_types()}
    if group in taken and not issubclass(process.Settings, taken[group]):
        raise InputError(f"{name}.group: &{group} is one of pycloud's own groups; choose another word")
    registry.admit(process)
    return process
