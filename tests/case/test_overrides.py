"""Overrides, from Python and from `--set`."""

from pathlib import Path

import numpy as np
import pytest

from pycloud.case import Case, parse_override
from pycloud.errors import InputError


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("grid.nx=32", 32),
        ("GRID.dx = 1.d2", 100.0),
        ("dynamics.limiter=False", False),
        ("dynamics.solver=Anelastic", "anelastic"),
        ("dynamics.solver='anelastic'", "anelastic"),
        ("sounding.u=1,2*3", (1.0, 3.0, 3.0)),
        ("sounding.u=", ()),
        ("run.dt=none", None),
        ("seeding.agent=none", "none"),
        ("run.title=none", "none"),
        ("run.title=", ""),
        ("run.title=2*2, a/b = it's #1!", "2*2, a/b = it's #1!"),
        ("run.title='it''s'", "it's"),
        ("sounding.file=my data/a,b.txt", Path("my data/a,b.txt")),
        ("sounding.units=u=m/s, temperature=degC", ("u=m/s", "temperature=degC")),
        ("seeding.shapes=line,RING", ("line", "ring")),
    ],
)
def test_set_text_is_read_by_the_type_of_its_key(seeding, text, value):
    name, parsed = parse_override(text)
    assert (name, parsed, type(parsed)) == (text.split("=")[0].strip().lower(), value, type(value))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("grid.nx", "group.key=value"),
        ("nx=4", "such as grid.nx"),
        ("grid.nxx=4", "did you mean nx"),
        ("grid.dx=1/3", "cannot read '1/3'"),
        ("grid.dx=1,5", "write 1.5"),
        ("grid.dx=", "has no value"),
    ],
)
def test_bad_set_text_is_quoted_in_its_error(text, cause):
    with pytest.raises(InputError, match=f"^--set {text}: .*{cause}"):
        parse_override(text)


def test_numpy_values_become_plain_ones():
    lists = {"sounding.height": np.arange(2), "sounding.theta": [np.float32(300.5), 301]}
    case = Case.from_settings({"grid.nx": np.int64(8), "grid.ny": 8.0, "dynamics.limiter": np.False_, **lists})
    assert repr((case.grid.nx, case.grid.ny, case.dynamics.limiter)) == "(8, 8, False)"
    assert repr((case.sounding.height, case.sounding.theta)) == "((0.0, 1.0), (300.5, 301.0))"


@pytest.mark.parametrize(
    "overrides",
    [
        {"grid.nx": True},
        {"grid.nx": 8.5},
        {"grid.nx": None},
        {"grid.dx": [1, 2]},
        {"grid.dx": float("nan")},
        {"run.title": 5},
        {"sounding.u": np.ones((2, 2))},
    ],
)
def test_a_value_of_the_wrong_kind_is_refused(overrides):
    with pytest.raises(InputError, match=f"^override: {next(iter(overrides))}: "):
        Case.from_settings(overrides)


def test_replace_leaves_the_original_and_none_unsets():
    case = Case.from_text("&run dt = 2, seed = 5 /")
    other = case.replace({"run.dt": None, "grid.nx": 8})
    assert case.differences(other) == {"run.dt": (2.0, None), "grid.nx": (64, 8)}
    assert "grid" not in case


def test_later_errors_name_what_set_the_key():
    case = Case.from_text("\n&grid\n nx = 8\n ny = 8 /", {"grid.ny": 9}, source="a.nml").replace({"run.seed": 2})
    assert str(case.error("grid.nx", "odd")) == "a.nml, line 3: grid.nx: odd"
    assert str(case.error("grid.ny", "odd")) == "override: grid.ny: odd"
    assert str(case.error("grid.nz", "odd")) == "a.nml, line 2: grid.nz: odd"
    assert str(case.error("output.stats_interval", "odd")) == "a.nml: output.stats_interval: odd"


def test_a_group_switches_its_process_on(seeding):
    off, on = Case.from_settings({}), Case.from_text("&seeding /")
    assert "seeding" not in off
    assert "seeding" in on
    assert "seeding" in off.replace({"seeding.ceiling": 5})
    assert off.seeding.ceiling == on["seeding"].ceiling == 900
    assert off.differences(on) == {"seeding": (False, True)}
    assert not hasattr(on, "seedling")
