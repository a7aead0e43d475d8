import re

import pytest

from pycloud.case import Case
from pycloud.errors import InputError
from pycloud.model import Model


@pytest.mark.parametrize(
    ("nest", "cause", "advice"),
    [
        ({"nx": 25, "nz": 12}, "not a multiple", "nx = 24, nz = 12, x = 0, bottom = 0"),
        ({"nx": 21, "nz": 12, "x": 10}, "x = 10 does not", "nx = 21, nz = 12, x = 75, bottom = 0"),
        ({"nx": 24, "nz": 12, "x": 1200}, "x = 1200 does not", "nx = 24, nz = 12, x = 900, bottom = 0"),
        ({"nx": 24, "nz": 12, "bottom": 700}, "bottom = 700", "nx = 24, nz = 12, x = 0, bottom = 750"),
        ({"nx": 24, "nz": 90}, "too many", "nx = 24, nz = 60, x = 0, bottom = 0"),
        ({"nx": 3, "nz": 12}, "too few", "nx = 6, nz = 12, x = 0, bottom = 0"),
        ({"nx": 24, "ny": 24, "nz": 12}, "flat in y", "nx = 24, nz = 12, x = 0, bottom = 0"),
    ],
)
def test_a_misfit_is_refused_with_the_nearest_placement_that_fits(make, nest, cause, advice):
    with pytest.raises(InputError, match=f"{cause}.* is {advice}$"):
        make(nest=nest | {"ratio": 3, "start": 1000})
    assert make().add_nest(**{key: int(value) for key, value in re.findall(r"(\w+) = (\d+)", advice)})


def test_the_refusal_names_the_line():
    text = "&grid nx = 24, ny = 24, nz = 20 /\n&nests\n ratio = 2, nx = 16, ny = 16, nz = 8\n y = 30\n/"
    with pytest.raises(InputError, match=r"mine\.nml, line 4: nests\.y: nest 1 .* y = 0,"):
        Model(Case.from_text(text, source="mine.nml"))


def test_advice_on_a_stretched_grid_can_be_typed_back(make):
    model = make({"grid.dx_max": 437, "grid.dz_max": 391, "dynamics.solver": "compressible"})
    with pytest.raises(InputError) as refusal:
        model.add_nest(nx=18, nz=12, x=333, bottom=777)
    x, bottom = map(float, re.search(r"x = (\S+), bottom = (\S+)$", str(refusal.value)).groups())
    assert model.add_nest(nx=18, nz=12, x=x, bottom=bottom).grid.z.faces[0] == pytest.approx(bottom)


def test_nests_keep_apart_even_from_one_that_is_still_to_come(make):
    model = make(nest={"ratio": 3, "nx": 18, "x": -600, "start": 500})
    with pytest.raises(InputError, match=r"away from nest1.* x = 600"):
        model.add_nest(nx=18, x=300)
    assert model.add_nest(nx=18, x=600).name == "nest2"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"ratio": 6}, "ratio: .* 5, not 6"),
        ({"width": 3}, "width: is not one of"),
        ({"start": 3}, "start: is not one of"),
        ({"parent": 1}, "parent: must be"),
        ({"x": float("nan")}, "x: .*finite"),
    ],
)
def test_bad_arguments_change_nothing(make, keys, message):
    model = make()
    with pytest.raises(InputError, match=message):
        model.add_nest(**keys)
    assert model.add_nest().name == "nest1"


@pytest.mark.parametrize(
    ("nest", "message"),
    [
        ({"nx": 12}, "no effect without ratio"),
        ({"ratio": [2, 2], "parent": [2, 0]}, "a parent comes first"),
        ({"ratio": 2, "parent": [0, 1], "start": [60, 0]}, "before its parent"),
    ],
)
def test_inconsistent_lists_are_refused(make, nest, message):
    with pytest.raises(InputError, match=message):
        make(nest=nest)


def test_memory_counts_nests_that_are_not_yet_spawned(make):
    with pytest.raises(InputError, match=r"nests\.nx: .* GB"):
        make({"grid.nx": 60, "grid.ny": 60}, {"ratio": 5, "parent": [0, 1, 2], "start": 100})


def test_a_nest_takes_the_sides_that_it_touches(make):
    nest = make({"grid.ny": 6, "grid.x_sides": "wall"}).add_nest(nx=18, nz=12, x=-1350)
    assert [axis.ends for axis in nest.grid.axes] == [("wall", "parent"), ("periodic",) * 2, ("wall", "parent")]


@pytest.mark.parametrize(("day", "shape", "start"), [("09", (120, 96, 96), 12000), ("10", (108, 108, 108), 7200)])
def test_the_new_mexico_cases_add_only_the_papers_nest(day, shape, start):
    single, nested = (Case.load(f"new_mexico_aug{day}{suffix}") for suffix in ("", "_nested"))
    assert {name for name in single.differences(nested) if not name.startswith("nests.")} == {"run.title"}
    (nest,) = nested["nests"].nests
    assert (nest["nz"], nest["ny"], nest["nx"], nest["start"]) == (*shape, start)
    assert Model(nested).time == 0
