"""Runs that must give the same answer."""

import numpy as np
import pytest
from small_models import BUBBLE, DOUBLE, MOIST, SOLVERS, cells, relative_error, sides, small_model

from pycloud import Case, Model

SHEAR = (0, 2, 5, 5)


def mirrored_runs(shape, solver, duration, dt=3, limiter=True):
    nx, ny, nz = shape
    common = (
        MOIST,
        BUBBLE,
        SOLVERS[solver],
        DOUBLE,
        {"turbulence.scheme": "tke", "run.dt": dt, "dynamics.limiter": limiter},
    )
    one = small_model(
        cells(nx, ny, nz, 100, 140), {"sounding.u": SHEAR, "coriolis.latitude": 60, "bubble.x": 90}, *common
    )
    two = small_model(
        cells(ny, nx, nz, 140, 100), {"sounding.v": SHEAR, "coriolis.latitude": -60, "bubble.y": 90}, *common
    )
    for model in (one, two):
        model.run(duration)
    pairs = {"u": "v", "v": "u", "w": "w", "qc": "qc", "theta_perturbation": "theta_perturbation", "tke": "tke"}
    return [(one.state[name], two.state[other].swapaxes(1, 2)) for name, other in pairs.items()]


@pytest.mark.parametrize("solver", SOLVERS)
def test_x_and_y_are_interchangeable_in_two_dimensions(solver):
    for one, two in mirrored_runs((20, 1, 16), solver, 300):
        assert np.abs(one).max() > 0
        np.testing.assert_array_equal(one, two)


@pytest.mark.parametrize("solver", SOLVERS)
def test_x_and_y_are_interchangeable_up_to_the_order_of_the_sweeps(solver):
    def mismatch(dt, limiter):
        return max(relative_error(*pair) for pair in mirrored_runs((16, 10, 16), solver, 240, dt, limiter))

    assert mismatch(1, limiter=False) < min(mismatch(4, limiter=False) / 3, 1e-3)
    assert mismatch(4, limiter=True) < 0.01  # at plateaus the limiter feels the order, however short the step


def test_a_two_dimensional_run_is_a_slice_of_a_uniform_three_dimensional_one():
    common = (MOIST, {"turbulence.scheme": "constant", "turbulence.viscosity": 10, "run.dt": 0.1}, DOUBLE)
    flat, deep = (small_model(cells(16, ny, 12), *common) for ny in (1, 4))
    for model in (flat, deep):
        model.state["theta_perturbation"][2:5, :, 6:9] = 2
        model.step(300)
    assert relative_error(deep.state["w"][:, 2], flat.state["w"][:, 0]) < 2e-3


@pytest.mark.parametrize("solver", ["explicit", "implicit"])
def test_time_splitting_agrees_with_a_long_step_as_short_as_the_acoustic_one(solver):
    split, plain = (
        small_model(cells(24, 1, 20), MOIST, BUBBLE, SOLVERS[solver], {"run.dt": dt, "bubble.z": 700})
        for dt in (3, 0.08)
    )
    assert plain.domain.dynamics.solver.substep >= 2 * 0.08
    for model in (split, plain):
        model.run(360)
    assert plain.state["qc"].max() > 1e-4
    for name in ("w", "theta_perturbation", "qc"):
        assert relative_error(split.state[name], plain.state[name]) < 0.03


def test_the_three_solvers_agree_on_the_moist_bubble():
    coarse = {"grid.nx": 60, "grid.nz": 40, "grid.dx": 250, "grid.dz": 250}
    models = [Model(Case.load("moist_bubble", coarse | settings)) for settings in SOLVERS.values()]
    for model in models:
        model.run(500)
    for model in models[1:]:
        assert relative_error(model.state["w"], models[0].state["w"]) < 0.03


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("shape", [(20, 9, 14), (20, 1, 14), (50, 43, 14)])
def test_results_are_identical_for_any_thread_count(solver, shape, set_threads):
    """The levels of the last grid are large enough for threads to take them one by one, as each is ready."""

    def outcome(threads):
        set_threads(threads)
        model = small_model(
            cells(*shape), MOIST, BUBBLE, SOLVERS[solver], {"turbulence.scheme": "tke", "noise.theta": 1}
        )
        model.step(40)
        return model.to_xarray().merge(model.statistics(), compat="identical")

    first, *others = [outcome(threads) for threads in (1, 2, 3, 17)]
    assert first.qc.max() > 0
    for other in others:
        assert other.identical(first)


def test_two_models_in_one_process_do_not_disturb_each_other():
    alone, first, second = (small_model(cells(n, 6, 12), sides("wall"), MOIST, BUBBLE) for n in (10, 10, 13))
    alone.step(20)
    for _ in range(20):
        first.step()
        second.step()
    assert first.to_xarray().identical(alone.to_xarray())


@pytest.mark.parametrize("limiter", [True, False])
@pytest.mark.parametrize("nx", [16, 21, 47])
def test_a_cloud_does_not_depend_on_its_place_in_the_rows(nx, limiter):
    """Kernels take whole vectors and skip still air, so this moves the cloud over both kinds of edge."""
    physics = {"turbulence.scheme": "tke", "scalar_filter.timescale": 60, "dynamics.limiter": limiter}
    one, two = (small_model(cells(nx, 19, 14), MOIST, BUBBLE, SOLVERS["explicit"], physics) for _ in range(2))

    def moved(field):
        return np.roll(field, (11, nx // 2 + 1), axis=(1, 2))

    for name in ("rho", "theta_perturbation", "qv"):
        two.state[name] = moved(one.state[name])
    one.step(50)
    two.step(50)
    assert 0 < np.count_nonzero(one.state["qc"]) < one.state["qc"].size / 5
    for name in ("theta_perturbation", "qc", "tke", "w"):
        np.testing.assert_array_equal(two.state[name], moved(one.state[name]))
