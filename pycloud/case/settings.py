"""The base of every namelist group."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

Fault = tuple[str, str]  # the key that gets the blame, and the cause
Amounts = tuple[Annotated[float, Field(ge=0)], ...]


class Settings(BaseModel):
    """One namelist group. Its docstring and its keys' descriptions are the namelist reference."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    # For a key that only some choices use: the key that chooses, and those choices
    used_by: ClassVar[dict[str, tuple[str, tuple[str, ...]]]] = {}

    def faults(self) -> Iterator[Fault]:
        """Override it to yield each key that does not fit the others, and why."""
        return iter(())

    @model_validator(mode="after")
    def _without_faults(self) -> Self:
        SettingError.raise_any(self.faults())
        return self

    def idle_keys(self) -> Iterator[Fault]:
        """Each key that was changed but that the chosen scheme does not use, and why."""
        for key, (chooser, choices) in self.used_by.items():
            chosen = getattr(self, chooser)
            if chosen not in choices and getattr(self, key) != type(self).model_fields[key].default:
                yield key, f"has no effect with {chooser} = '{chosen}'; it belongs to {' and '.join(choices)}"


class SettingError(ValueError):
    """Raised by a group's validator for a fault that involves several keys; `key` gets the blame."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(cause)
        self.key = key
        self.others: list[SettingError] = []

    @classmethod
    def raise_any(cls, faults: Iterable[Fault]) -> None:
        """Raise for all of `faults`, so that the user sees them at once."""
        if errors := [cls(key, cause) for key, cause in faults]:
            errors[0].others = errors[1:]
            raise errors[0]


def setting(default: Any, description: str, unit: str = "", **bounds: Any) -> Any:
    """Declare a key. `bounds` are pydantic's: gt, ge, lt, le."""
    return Field(default, description=description, json_schema_extra={"unit": unit}, **bounds)


class Switch(Settings):
    """The base of a group that needs no key but this, which lets `--set` reach it."""

    enabled: bool = setting(True, "Giving the group switches it on; this can switch it off again.")
