"""Run folders: making them, resuming them and reading them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pycloud.output.reading import Run as Run
from pycloud.output.reading import open_run as open_run

if TYPE_CHECKING:
    from pycloud.output.runner import run as run


def __getattr__(name: str) -> Any:
    if name != "run":  # which is imported on first use, since reading a run does not need the model
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module(f"{__name__}.runner").run
