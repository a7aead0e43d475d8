import numpy as np
import pytest

DOUBLE = {"run.precision": "double", "dynamics.solver": "compressible"}
CUBE = DOUBLE | {"grid.nx": 10, "grid.ny": 9, "grid.nz": 10, "tracers.names": ["a", "b"]}
STRETCHED = {"grid.dx_max": 400, "grid.dy_max": 300, "grid.dz_max": 500}


def scramble(model):
    random = np.random.default_rng(1)
    for name in ("u", "v", "w", "theta_perturbation"):
        model.state[name] = random.normal(size=model.state[name].shape)
    shape = model.grid.shape
    model.state["rho"] *= random.uniform(0.98, 1.02, shape)
    model.state["a"] = random.uniform(size=shape) ** 4 * (random.uniform(size=shape) > 0.3)
    model.state["b"] = 1 - 0.5 * model.state["a"]
    model.state["qc"] = 1e-3 * model.state["a"]


@pytest.mark.parametrize("ratio", [2, 3, 4, 5])
@pytest.mark.parametrize("stretch", [{}, STRETCHED])
def test_averaging_undoes_interpolation(make, coarsen, ratio, stretch):
    model = make(CUBE | stretch)
    scramble(model)
    nest = model.add_nest(ratio=ratio, nx=4 * ratio, ny=5 * ratio, nz=5 * ratio, bottom=model.grid.z.faces[2])
    for name in ("u", "v", "w", "rho", "theta_perturbation", "qv", "qc", "a"):
        averaged, coarse = coarsen(nest, model.domain, name)
        assert np.abs(averaged - coarse).max() < 1e-14 * np.abs(coarse).max(), name
    assert np.ptp(nest.state["a"][:ratio, :ratio].reshape(ratio**2, 4, ratio), axis=(0, 2)).max() > 0

    a, b = nest.state["a"], nest.state["b"]
    assert 0 <= a.min() <= a.max() <= model.state["a"].max()
    assert nest.state["qc"].min() >= 0
    np.testing.assert_allclose(b, 1 - 0.5 * a, atol=1e-14)


@pytest.mark.parametrize("ratio", [2, 3, 5])
def test_the_weights_are_clark_and_farleys(make, ratio):
    model = make(DOUBLE)
    model.state["theta_perturbation"][:, :, 12] = 1
    model.state["u"][:, :, 12] = 1
    nest = model.add_nest(ratio=ratio, nx=8 * ratio)
    e, alpha = (np.arange(ratio) + 0.5) / ratio - 0.5, (ratio**-2 - 1) / 24
    expected = np.concatenate([e * (e + 1) / 2 + alpha, 1 - e**2 - 2 * alpha, e * (e - 1) / 2 + alpha])
    np.testing.assert_allclose(nest.state["theta_perturbation"][7, 0, 3 * ratio : 6 * ratio], expected, atol=1e-14)
    near = np.arange(-((ratio - 1) // 2), (ratio + 1) // 2)
    np.testing.assert_allclose(nest.state["u"][7, 0, 4 * ratio + near], 1 - (near / ratio) ** 2, atol=1e-14)


def test_the_base_state_averages_back(make):
    model = make({"grid.dz_max": 400, "sounding.u": [0, 3, 9, 12]}, {"ratio": 4, "nx": 32, "nz": 48})
    coarse, fine = (domain.base for domain in model.domains)
    rho = fine.rho.reshape(-1, 4)
    np.testing.assert_allclose(rho.mean(axis=1), coarse.rho[:12], rtol=1e-14)
    np.testing.assert_allclose(fine.rho_face[::4], coarse.rho_face[:13], rtol=1e-14)
    for name in ("theta", "qv", "exner", "u"):
        averaged = np.average(getattr(fine, name).reshape(-1, 4), axis=1, weights=rho)
        np.testing.assert_allclose(averaged, getattr(coarse, name)[:12], rtol=1e-13)
    assert (np.diff(fine.theta) > 0).all()


def test_eddy_viscosity_starts_by_the_four_thirds_rule_and_is_not_fed_back(make):
    models = [make({"turbulence.scheme": "tke"}) for _ in range(2)]
    for model in models:
        model.state["tke"] = 0.5
    nest = models[0].add_nest(nx=24, nz=24, substeps=1)
    for domain in models[0].domains:
        domain.refresh()
    np.testing.assert_allclose(nest.state["km"], models[0].state["km"].mean() * 3 ** (-4 / 3), rtol=1e-5)
    for model in models:
        model.run(0.5)
    np.testing.assert_array_equal(models[0].state["tke"], models[1].state["tke"])
