"""Steps in which updrafts cross more than one level."""

import numpy as np
import pytest
from small_models import INVISCID, MOIST, SOLVERS, cells, relative_error, sides, small_model

from pycloud.errors import IntegrationError
from pycloud.output.checkpoint import load_checkpoint, save_checkpoint

NEUTRAL = {"sounding.height": (0, 500), "sounding.theta": (300, 300)}
# The cells are so flat that a thermal soon crosses them too fast for one sweep.
THERMAL = (
    cells(20, 8, 36, 300, 300, 50)
    | MOIST
    | {"bubble.amplitude": 3, "bubble.z": 400, "bubble.radius": 900, "bubble.vertical_radius": 350, "bubble.x": 1500}
    | {"tracers.names": ("even", "layer"), "tracers.value": (0.3, 1), "tracers.top": (1e5, 400)}
)


def run_fast(model, until):
    """Step, with a check of the tracers each time, and return the largest vertical Courant number of any grid."""
    fastest = 0
    while model.time < until:
        model.step()
        for domain in model.domains:
            state = domain.state
            fastest = max(fastest, domain.dt * np.abs(state.peek("w")).max() / domain.grid.z.widths[0])
            assert min(state.peek(name).min() for name in ("layer", *state.water_names)) >= 0
            assert state.peek("layer").max() <= 1 + 1e-6
            assert np.abs(state.peek("even") - 0.3).max() < 1e-6
    return fastest


def overturning(scheme, courant):
    """Mass fluxes that go up and down at a steady speed in the middle levels, and turn round near the lids."""
    tracers = {"tracers.names": ("dye",), "tracers.value": 0, "dynamics.scalar_advection": scheme}
    model = small_model(cells(24, 1, 80, 1, 1, 1), NEUTRAL, INVISCID, SOLVERS["anelastic"], tracers)
    grid, state = model.grid, model.state
    waves = np.sin(2 * np.pi * np.arange(25) / 24) * courant * 24 / (2 * np.pi)
    levels = np.arange(81)
    stream = np.minimum(np.minimum(levels, 80 - levels) / (5 * courant), 1)[:, None, None] * waves
    along, _, up = state.forecast
    along[3:83, :, 3:28], up[3:84, :, 3:27] = -np.diff(stream, axis=0), np.diff(stream, axis=2)
    state["rho"] = 1
    return model, grid.interior(up)[40].copy()


@pytest.mark.parametrize(("scheme", "tolerance"), [("crowley", 0.01), ("mpdata", 0.05), ("bott", 0.02)])
@pytest.mark.parametrize("courant", [1.7, 2.9])
def test_a_layer_is_lifted_the_right_distance_in_every_column(scheme, tolerance, courant):
    def layer(shift):
        return np.cos(np.pi / 2 * np.minimum(np.abs(np.arange(80)[:, None, None] - 39.5 - shift) / 10, 1)) ** 2

    model, speeds = overturning(scheme, courant)
    model.state["dye"] = layer(0)
    fluxes = model.state.forecast[2, 3:84].copy()
    for step in range(4):
        model.domain.transport.advect(step, (1, 80))
    assert relative_error(model.state["dye"], layer(4 * speeds)) < tolerance
    np.testing.assert_allclose(model.state.forecast[2, 3:84], fluxes, atol=1e-4)


@pytest.mark.parametrize("courant", [1.7, 2.9])
def test_speckle_keeps_its_mass_and_its_range_where_the_flow_turns(courant):
    model, _ = overturning("crowley", courant)
    model.state["dye"] = start = np.random.default_rng(1).random(model.grid.shape) > 0.7
    for step in range(30):
        model.domain.transport.advect(step, (1, 80))
        assert 0 <= model.state["dye"].min() < model.state["dye"].max() <= 1 + 1e-6
    np.testing.assert_allclose(model.state["rho"], 1, atol=1e-4)
    assert (model.state["rho"] * model.state["dye"]).sum() == pytest.approx(start.sum(), rel=1e-5)


@pytest.mark.parametrize("order", [2, 4])
@pytest.mark.parametrize("courant", [1.8, -1.8])
def test_a_jet_is_lifted_at_the_speed_of_w_and_spreads_by_the_upwind_diffusion(order, courant):
    """Cells and steps are of 1 m and 1 s. The 1.2 m/s of w that is implicit is upwind, and diffuses by w dz / 2."""
    model = small_model(cells(4, 1, 120, 1, 1, 1), NEUTRAL, INVISCID, {"dynamics.momentum_order": order})
    state, dynamics, z = model.state, model.domain.dynamics, np.arange(-3, 123)

    def jet(time):
        variance = 36 + 1.2 * time
        return np.exp(-((z - 60 - courant * (time - 5)) ** 2) / (2 * variance))[:, None, None] / np.sqrt(variance)

    state.winds[:2, 2] = courant
    state.old_wind[1], state.wind[1] = jet(-1), jet(0)
    for _ in range(10):
        dynamics.forecast(2.0, np.zeros(120, np.float32), 0.5)
        dynamics.advect_implicitly(2.0, 0.6, 1, 120)
        state.old_wind[1], state.wind[1] = state.wind[1], state.forecast[1]
    found = state.peek("v")[:, 0, 0]
    assert found.sum() == pytest.approx(jet(10).sum(), rel=1e-3)
    assert np.average(z[3:-3], weights=found) == pytest.approx(60 + 5 * courant, abs=0.05)
    assert np.average((z[3:-3] - 60 - 5 * courant) ** 2, weights=found) == pytest.approx(36 + 12, abs=0.7)
    assert relative_error(found, jet(10)[3:-3, 0, 0]) < {2: 0.08, 4: 0.06}[order]  # centred differences disperse it


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_thermal_is_much_the_same_with_long_steps_and_keeps_its_water(solver):
    long, short = (small_model(THERMAL, SOLVERS[solver], {"run.dt": dt}) for dt in (12.5, 2.5))
    water = float(long.statistics().total_water)
    assert run_fast(long, 300) > 1.35
    short.run(300)
    assert float(long.statistics().total_water) == pytest.approx(water, rel=1e-6)
    for name in ("w", "layer", "rho"):
        assert relative_error(long.state[name], short.state[name]) < (0.001 if name == "rho" else 0.05), name


@pytest.mark.parametrize(("settings", "courant"), [({}, 1.5), ({"dynamics.vertical_courant": 0.9}, 0.9)])
def test_the_adaptive_step_keeps_to_the_vertical_courant_number(settings, courant):
    assert run_fast(small_model(THERMAL, SOLVERS["anelastic"], settings), 350) == pytest.approx(courant, rel=0.06)


@pytest.mark.parametrize(
    "settings",
    [
        {"terrain.shape": "hill", "terrain.height": 300, "terrain.half_width": 600, "sounding.u": (8,) * 4},
        {"nests.ratio": 2, "nests.nx": 16, "nests.ny": 8, "nests.nz": 30, "nests.x": 1200, "nests.feedback": False},
        {"microphysics.scheme": "two_moment", "dynamics.momentum_order": 4, "dynamics.vertical_courant": 3},
        {"grid.nx": 1, "grid.ny": 20, "bubble.x": 0} | sides("open"),
    ],
    ids=["terrain", "through a nest's top", "rain", "y-z"],
)
def test_other_set_ups_stay_monotone(settings):
    assert run_fast(small_model(THERMAL, SOLVERS["quasi"], settings), 350) > 1.3


def test_threads_and_a_resume_change_nothing(set_threads, tmp_path):
    model = small_model(THERMAL, {"grid.ny": 18})
    assert run_fast(model, 250) > 1.3
    save_checkpoint(model, tmp_path / "saved.nc")
    model.step(4)
    set_threads(3)
    resumed = load_checkpoint(tmp_path / "saved.nc")
    resumed.step(4)
    assert resumed.to_xarray().equals(model.to_xarray())


def test_a_fixed_step_that_is_far_too_long_for_the_updraft_is_named():
    with pytest.raises(IntegrationError, match=r"run\.dt = 40 s is too long"):
        small_model(THERMAL, {"run.dt": 40, "grid.dx": 600, "grid.dz": 25, "grid.nz": 72}).run(1200)
