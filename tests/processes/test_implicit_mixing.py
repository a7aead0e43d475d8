"""Vertical mixing in thin cells, with steps that explicit mixing could not take."""

import numpy as np
import pytest
from small_models import DOUBLE, SOLVERS, cells, relative_error, small_model

VISCOUS = {"turbulence.scheme": "constant", "turbulence.viscosity": 10, "microphysics.scheme": "none"}
WIND_NOISE = {"noise.wind": 0.1, "noise.theta": 0}
EXPLICIT_STEP = 0.45 * 5**2 / 30  # s, on levels of 5 m


@pytest.mark.parametrize("solver", SOLVERS)
def test_wind_and_heat_decay_as_the_diffusion_equation_says(solver):
    settings = {"turbulence.prandtl": 0.5, "dynamics.filter": 0}
    model = small_model(cells(4, 4, 40, dx=500, dy=500, dz=5), SOLVERS[solver], VISCOUS, DOUBLE, settings)
    shape = np.cos(np.pi * model.grid.z.centres / 200)
    for name in ("u", "v", "theta_perturbation"):
        model.state[name] -= 0.1 * shape[:, None, None]
    model.run(300)
    assert model.dt > 7 * EXPLICIT_STEP
    for name, diffusivity in (("u", 10), ("v", 10), ("theta_perturbation", 20)):
        left = -model.state[name][:, 1, 1] @ shape / (shape @ shape)
        assert left == pytest.approx(0.1 * np.exp(-diffusivity * (np.pi / 200) ** 2 * 300), rel=0.02), name


def test_a_spike_of_vapour_is_conserved_and_makes_no_new_extremes():
    mixing = VISCOUS | {"turbulence.prandtl": 0.3}
    model = small_model(cells(4, 1, 30, dx=500, dz=5), SOLVERS["anelastic"], mixing, DOUBLE)
    model.step(30)
    model.state["qv"][12] = 1e-3
    water = float(model.statistics().total_water)
    for _ in range(5):
        least, most = model.state["qv"].min(), model.state["qv"].max()
        model.step()
        assert least < model.state["qv"].min() < model.state["qv"].max() < most
    assert model.dt > 7 * EXPLICIT_STEP * 0.9
    assert float(model.statistics().total_water) == pytest.approx(water, rel=1e-13)


@pytest.mark.parametrize("solver", SOLVERS)
def test_noise_in_the_wind_dies(solver):
    model = small_model(cells(8, 6, 12, dx=40, dy=40, dz=5), SOLVERS[solver], VISCOUS, WIND_NOISE)
    model.step(20)
    early = model.state["w"].std()
    model.step(200)
    assert model.dt > 5 * EXPLICIT_STEP
    assert model.state["w"].std() < 0.01 * early


@pytest.mark.parametrize("scheme", ["smagorinsky", "tke"])
def test_a_closure_gives_the_boundary_layer_of_short_steps(scheme):
    """A lagging viscosity could make neighbouring levels take turns, and leave a staircase."""
    air = {"sounding.height": (0, 1000), "sounding.theta": (300, 304), "sounding.u": (10, 10)}
    ground = {"surface.roughness": 0.1, "surface.sensible": 100, "turbulence.scheme": scheme}
    common = (cells(4, 4, 40, dx=3000, dy=3000, dz=15), SOLVERS["anelastic"], air, ground)
    long, short = (small_model(*common, step) for step in ({}, {"run.dt": 0.25}))
    for model in (long, short):
        model.run(1200)
    assert long.state["kh"].max() * long.dt / 15**2 > 1.5
    assert relative_error(long.state["u"] - 10, short.state["u"] - 10) < 0.03
    assert relative_error(long.state["theta_perturbation"], short.state["theta_perturbation"]) < 0.06
    assert relative_error(long.state["km"], short.state["km"]) < 0.1
