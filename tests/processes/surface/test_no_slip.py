"""A ground without slip, against the exact solutions for a constant viscosity."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import erf
from small_models import cells, small_model

from pycloud import InputError

VISCOUS = {"turbulence.scheme": "constant", "turbulence.viscosity": 5, "microphysics.scheme": "none"}
WIND = {"sounding.height": (0, 2000), "sounding.theta": (300, 300), "sounding.v": (2, 2), "surface.no_slip": True}


@pytest.mark.parametrize("height", [0, 20, 23, 25, 28.5])
def test_a_wind_that_starts_at_once_has_stokes_profile_and_so_has_heat(height):
    ground = {"terrain.height": height, "terrain.half_width": 1e13} if height else {}
    heat = {"surface.temperature": 299, "turbulence.prandtl": 2, "run.max_dt": 3}
    model = small_model(cells(3, 1, 40, 5000, 5000, 10), VISCOUS, WIND, ground, heat)
    model.run(600)
    distance = model.grid.z.centres - height
    above = distance > 10
    assert_allclose(model.state["v"][above, 0, 0], 2 * erf(distance / np.sqrt(4 * 5 * 600))[above], atol=0.02)
    cooling = erf(distance / np.sqrt(4 * 2.5 * 600)) - 1
    assert_allclose(model.state["theta_perturbation"][above, 0, 0], cooling[above], atol=0.015)
    assert float(model.statistics().friction_velocity) ** 2 == pytest.approx(2 * np.sqrt(5 / (np.pi * 600)), rel=0.03)


def test_along_a_slope_the_profile_is_the_same_in_the_distance_from_the_ground():
    ridge = {"terrain.shape": "triangle", "terrain.height": 300, "terrain.half_width": 400}
    model = small_model(cells(64, 1, 56, 25, 25, 10), VISCOUS, WIND, ridge, {"dynamics.solver": "quasi_compressible"})
    model.run(300)
    distance = (model.grid.z.centres - model.domain.terrain.heights[0, 16]) / np.hypot(1, 300 / 800)
    above = distance > 10
    assert_allclose(model.state["v"][above, 0, 16], 2 * erf(distance / np.sqrt(4 * 5 * 300))[above], atol=0.06)


def test_without_it_a_wind_slips_along_the_slope():
    ridge = {"terrain.shape": "triangle", "terrain.height": 300, "terrain.half_width": 400, "surface.no_slip": False}
    model = small_model(cells(16, 1, 30, 100, 100, 20), VISCOUS, WIND, ridge)
    model.step(20)
    assert_allclose(model.state["v"], 2, rtol=1e-6)


@pytest.mark.parametrize(
    ("settings", "words"),
    [({}, "needs turbulence.scheme = 'constant'"), (VISCOUS | {"surface.roughness": 0.1}, "cannot be combined")],
)
def test_it_needs_a_constant_viscosity_and_no_other_drag(settings, words):
    with pytest.raises(InputError, match=words):
        small_model(cells(3, 1, 8), WIND, settings)


@pytest.mark.parametrize(("angle", "excess"), [(10, 1), (25, -1)])
def test_viscosity_feeds_no_sound_in_nearly_closed_cells(angle, excess):
    ridge = {"terrain.shape": "triangle", "terrain.height": 800 * np.tan(np.radians(angle)), "terrain.half_width": 400}
    air = {"sounding.theta": (300, 306), "sounding.v": (0, 0), "surface.temperature": 300 + excess, "run.dt": 1}
    model = small_model(cells(16, 1, 48, dz=10), VISCOUS, WIND, ridge, air)
    model.run(300)
    assert np.abs(model.state["w"]).max() < 0.5
    assert excess * model.state["u"][model.domain.terrain.air(("z", "y", "x_face"))[:, 0, 4], 0, 4][:5].mean() > 0.1
