"""Sound in one implicit step, against a direct solve, theory and the substeps."""

import numpy as np
import pytest
from small_models import BUBBLE, DOUBLE, INVISCID, MOIST, SOLVERS, cells, relative_error, sides, small_model

from pycloud import InputError
from pycloud import constants as c
from pycloud.model.dynamics.helmholtz import TOLERANCE, Helmholtz
from pycloud.model.dynamics.semi_implicit import implicit_time
from pycloud.model.dynamics.sound import true_sound

SEMI_IMPLICIT, SUBSTEPS = {"dynamics.acoustics": "semi_implicit"}, {"dynamics.acoustics": "substeps"}
STRETCHED = {"grid.dx_max": 300, "grid.nx_fine": 3, "grid.dz_max": 250}


def second_difference(axis, weight=1.0, weight_face=1.0):
    """The matrix of d/dx (weight d/dx) / weight, with no flux through a side that is not periodic."""
    n, periodic = axis.count, axis.ends[0] == "periodic"
    step = (np.roll(np.eye(n), 1, axis=1) - np.eye(n))[: n if periodic else n - 1]
    gaps = ((axis.widths + np.roll(axis.widths, -1)) / 2)[: len(step)]
    return -(step.T * (weight_face / gaps)) @ step / (axis.widths * weight)[:, None]


@pytest.mark.parametrize("h", [0.2, 10.0])
@pytest.mark.parametrize("grid", [cells(18, 5, 6), cells(9, 7, 7) | sides("wall") | STRETCHED, cells(70, 1, 5)])
def test_the_helmholtz_equation_is_solved_to_its_tolerance(grid, h):
    model = small_model(grid, DOUBLE)
    grid, base = model.grid, model.base
    weight, gradient = base.exner ** (c.CV_DRY / c.R_DRY), c.CP_DRY * base.theta_rho
    x, y = second_difference(grid.x), second_difference(grid.y)
    z = second_difference(grid.z, weight, (weight[1:] + weight[:-1]) * (gradient[1:] + gradient[:-1]) / 4)
    sideways = np.kron(np.eye(len(y)), x) + np.kron(y, np.eye(len(x)))
    stiffness = np.diag(c.R_DRY / c.CV_DRY * base.exner)
    operator = np.kron(stiffness * gradient, sideways) + np.kron(stiffness @ z, np.eye(len(sideways)))
    given, found = grid.allocate(2)
    grid.interior(given)[...] = right = np.random.default_rng(0).normal(0.01, 1, grid.shape)
    truth = np.linalg.solve(np.eye(len(operator)) - h**2 * operator, right.ravel()).reshape(grid.shape)
    Helmholtz(grid, model.domain.halos, true_sound(base)).add_solution(h, given, found)
    assert relative_error(grid.interior(found), truth) < 1.1 * TOLERANCE


def test_a_long_sound_wave_has_the_speed_and_decay_of_the_scheme():
    """Each leap multiplies it by (1 + (1 - a) i w leap) / (1 - a i w leap)."""
    settings = {"run.dt": 0.5, "dynamics.time_filter": 0, "dynamics.filter": 0}
    model = small_model(cells(64, 1, 3), SOLVERS["quasi"], SEMI_IMPLICIT, INVISCID, DOUBLE, settings)
    shape = np.sin(2 * np.pi * model.grid.x.faces / 6400)
    model.state["u"] += 1e-4 * shape
    model.step(80)
    phase, share = 150 * 2 / 100 * np.sin(np.pi / 64), implicit_time(1.0)
    factor = (1 + (1 - share) * 1j * phase) / (1 - share * 1j * phase)
    assert model.state["u"][1, 0] @ shape / (shape @ shape) == pytest.approx(1e-4 * (factor**40).real, rel=0.01)


@pytest.mark.parametrize("solver", ["compressible", "quasi_compressible"])
def test_a_cloud_is_that_of_the_substeps(solver):
    common = (cells(32, 1, 30), MOIST, BUBBLE, {"dynamics.solver": solver, "run.dt": 4})
    models = [small_model(*common, acoustics) for acoustics in ({}, SUBSTEPS)]
    for model in models:
        model.run(400)
    assert models[1].state["qc"].max() > 1e-4
    assert 0 < relative_error(models[0].state["w"], models[1].state["w"]) < 0.02
    pressures = [model.to_xarray().pressure for model in models]
    assert relative_error(*(each - each.mean("x") for each in pressures)) < 0.1


def test_heating_a_closed_box_raises_its_pressure_as_the_first_law_says():
    heating = {"heating.sensible": 500, "heating.depth": 100, "run.dt": 5}
    model = small_model(cells(8, 1, 10), sides("wall"), SEMI_IMPLICIT, INVISCID, DOUBLE, heating)
    means = []
    for time in (300, 900):
        model.run(time)
        means.append(float(model.to_xarray().pressure.mean()))
    assert (means[1] - means[0]) / 600 == pytest.approx(c.R_DRY / c.CV_DRY * 500 / 1000, rel=0.02)


@pytest.mark.parametrize("dx", [1000, 3000, 20000])
def test_noise_dies_in_a_fast_wind_and_very_stable_air(dx):
    """With substeps over so long a leap, sound would feed the gravity waves."""
    z = np.linspace(0, 21000, 43)
    air = {"sounding.height": z, "sounding.theta": 300 * np.exp(0.02**2 * z / c.GRAVITY), "sounding.u": 25 + 0 * z}
    model = small_model(cells(32, 1, 40, dx=dx, dz=500), SOLVERS["quasi"], INVISCID, DOUBLE, air, {"run.duration": 1e6})
    model.state["theta_perturbation"] += 1e-4 * np.random.default_rng(0).normal(size=model.grid.shape)
    model.step(100)
    early = model.state["w"].std()
    model.step(1200)
    assert model.dt > 22
    assert model.state["w"].std() < early


def test_substeps_keep_to_a_shorter_step_in_very_stable_air():
    air = {"sounding.analytic": "stratified", "sounding.buoyancy_frequency": 0.025}
    model = small_model(cells(8, 1, 8, dx=3000, dz=500), SUBSTEPS, air)
    model.step(30)
    assert model.dt == pytest.approx(20, rel=0.01)


def test_it_is_refused_over_terrain():
    with pytest.raises(InputError, match=r"dynamics\.acoustics.*flat ground"):
        small_model(cells(16, 1, 8), SEMI_IMPLICIT, {"terrain.shape": "ridge", "terrain.height": 200})
