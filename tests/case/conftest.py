from typing import Annotated, Literal

import pytest
from pydantic import Field

from pycloud import Settings, registry, setting


class Seeding:
    """A user's process with a key of every kind."""

    group = "seeding"

    class Settings(Settings):
        """Flares lit below the cloud."""

        agent: Literal["salt", "none"] = setting("salt", "What is burnt.")
        ceiling: float | None = setting(900.0, "No flare is lit above | this.", "m", gt=0)
        rate: tuple[Annotated[float, Field(ge=0)], ...] = setting((1.0,), "Of each flare.", "kg/s")
        shapes: tuple[Literal["line", "ring"], ...] = setting((), "Of each flare.")
        pilots: tuple[str, ...] = setting((), "Who flies.")
        lit: tuple[bool, ...] = setting((), "Whether each burns.")


@pytest.fixture(scope="module")
def seeding():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(registry, "_registered", [Seeding])
        yield


@pytest.fixture
def sounding_file(tmp_path):
    path = tmp_path / "air.txt"
    path.write_text("1000.0 300.0 10.0\n1000.0 303.0 8.0 2.0 1.0\n9000.0 330.0 0.5 12.0 3.0\n")
    return path
