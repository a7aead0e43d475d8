"""Namelist groups that describe several things in parallel lists."""

from collections.abc import Sequence
from typing import Any

from pycloud.case.settings import SettingError, Settings


def entries(settings: Settings, keys: Sequence[str] = ()) -> list[dict[str, Any]]:
    """One dictionary for each thing, of these keys or else all. A list with a single value serves them all."""
    keys = keys or list(type(settings).model_fields)
    lists = {key: getattr(settings, key) for key in keys}
    longest = max(keys, key=lambda key: len(lists[key]))
    count = len(lists[longest])
    for key, values in lists.items():
        if len(values) not in (1, count):
            raise SettingError(key, f"has {len(values)} values where {longest} has {count}; give 1 or {count}")
    return [{key: values[index % len(values)] for key, values in lists.items()} for index in range(count)]
