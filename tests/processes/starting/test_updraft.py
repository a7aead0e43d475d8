"""Updraft nudging."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from small_models import DOUBLE, INVISCID, SOLVERS, cells, small_model

import pycloud
from pycloud import Case, InputError

STABLE = {"sounding.height": (0, 12000), "sounding.theta": (300, 340), "updraft.w": 10}
FLAT = cells(40, 1, 24, dx=1500, dz=400) | INVISCID | STABLE


def accelerations(model, leap=1e-4):
    """What the process adds to w in a leap that is short beside 1 / rate."""
    process = next(each for each in model.domain.processes if each.group == "updraft")
    model.domain.refresh()
    model.state.forecast[...] = 0
    process.accelerate(leap)
    return model.grid.interior(model.state.forecast[2], ("z_face", "y", "x")) / leap


@pytest.mark.parametrize(("time", "share"), [(0, 1), (900, 1), (1125, 0.25), (1200, 0)])
def test_the_acceleration_is_that_of_naylor_and_gilmore(time, share):
    model = small_model(cells(14, 12, 10, 2000, 2000, 400), DOUBLE, STABLE, {"updraft.x": 1000, "updraft.y": -3000})
    model.state["w"][1:-1] = 4
    model.domain.time = time
    z, y, x = np.meshgrid(model.grid.z.faces, model.grid.y.centres, model.grid.x.centres, indexing="ij")
    distance = np.sqrt(((x - 1000) ** 2 + (y + 3000) ** 2) / 1e8 + (z / 1500 - 1) ** 2)
    lacking = np.maximum(10 * np.cos(np.pi / 2 * distance) ** 2 - 4, 0) * (distance < 1)
    assert_allclose(accelerations(model), 0.5 * share * lacking, rtol=1e-4)


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_updraft_does_not_depend_on_the_step(solver):
    """A plain implicit step gives 4 m/s with the longest of these."""

    def settled(dt):
        model = small_model(FLAT, SOLVERS[solver], {"run.dt": dt})
        model.run(400)
        return np.mean([model.step() or model.state.peek("w")[4].max() for _ in range(round(400 / dt))])

    short = settled(1)
    assert 7 < short < 10
    assert_allclose([settled(4), settled(8)], short, rtol=0.04)


def test_both_kinds_of_two_dimensional_run_agree():
    one, two = (
        small_model(FLAT, {"updraft.x": 900}),
        small_model(FLAT, cells(1, 40, 24, dy=1500, dz=400), {"updraft.y": 900}),
    )
    for model in (one, two):
        model.step(20)
    assert_array_equal(one.state["w"], two.state["w"].swapaxes(1, 2))


def test_the_adaptive_step_does_not_overshoot_what_short_steps_give():
    models = [small_model(FLAT, step) for step in ({}, {"run.dt": 1})]
    peaks = []
    for model in models:
        history = [model.run(time) or model.state["w"].max() for time in range(60, 301, 60)]
        peaks.append(max(history))
    assert peaks[0] == pytest.approx(peaks[1], rel=0.15)


def test_a_nest_is_nudged_too_and_a_checkpoint_continues_both_exactly(tmp_path):
    nest = {"nests.ratio": 3, "nests.nx": 60, "nests.nz": 42, "nests.start": 60, "nests.feedback": False}
    model = small_model(FLAT, nest)
    model.run(200)
    pycloud.save_checkpoint(model, tmp_path / "saved.nc")
    resumed = pycloud.load_checkpoint(tmp_path / "saved.nc")
    for each in (model, resumed):
        each.run(400)
    outer, inner = (domain.state["w"] for domain in model.domains)
    assert inner[12].max() == pytest.approx(outer[4].max(), rel=0.1)
    assert_array_equal(resumed.domains[1].state["w"], inner)
    assert_array_equal(resumed.state["w"], outer)


def test_a_speed_of_zero_switches_it_off():
    assert "updraft" not in [process.group for process in small_model(FLAT, {"updraft.w": 0}).domain.processes]


def test_an_updraft_that_would_do_nothing_is_refused():
    with pytest.raises(InputError, match="the updraft holds no cell"):
        small_model(FLAT, {"updraft.x": 1e5})
    with pytest.raises(InputError, match=r"updraft\.fade_end: must not be before"):
        Case.from_text("&updraft fade_start = 1500 /")
