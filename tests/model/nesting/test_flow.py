import numpy as np
import pytest

SOLVERS = ["anelastic", "quasi_compressible", "compressible"]
ALOFT = {"ratio": 3, "nx": 24, "nz": 24, "bottom": 600}
CUBE = {"grid.nx": 10, "grid.ny": 10, "grid.nz": 12}
BUBBLE = {"bubble.amplitude": 2, "bubble.radius": 700, "bubble.vertical_radius": 700, "bubble.z": 1200}
THERMAL = BUBBLE | {"grid.nx": 36, "grid.nz": 28, "turbulence.scheme": "constant", "turbulence.viscosity": 10}
FINE = {"grid.nx": 108, "grid.nz": 84, "grid.dx": 50, "grid.dz": 50}


def rms(values):
    return float(np.sqrt(np.mean(np.square(values, dtype=float))))


def over(nest, domain, name):
    """A 2-D field of another grid within the nest's box, on the coarse cells."""
    grid = domain.grid
    field = domain.state.peek(name)[:, 0]
    field = (field[1:] + field[:-1]) / 2 if name == "w" else field
    inside = [(a.centres > b.faces[0]) & (a.centres < b.faces[-1]) for a, b in ((grid.z, nest.z), (grid.x, nest.x))]
    field, ratio = field[np.ix_(*inside)], round(150 / grid.x.widths[0])
    return field.reshape(len(field) // ratio, ratio, -1, ratio).mean(axis=(1, 3))


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("wind", [(0, 0), (7, -4)])
def test_rest_and_a_uniform_wind_stay_so(make, solver, wind):
    air = {"sounding.u": [wind[0]] * 4, "sounding.v": [wind[1]] * 4, "dynamics.solver": solver}
    model = make(CUBE | air, {"ratio": 2, "nx": 8, "ny": 12, "nz": 12, "bottom": 450})
    model.run(300)
    for domain in model.domains:
        for name, value in zip("uvw", (*wind, 0), strict=True):
            assert np.abs(domain.state[name] - value).max() < 2e-4
        assert np.abs(domain.state["theta_perturbation"]).max() < 1e-4


def errors(name, truth, *models):
    """Of each model's finest grid, within the last one's nest."""
    box = models[-1].domains[1].grid
    return [rms(over(box, model.domains[-1], name) - over(box, truth.domain, name)) for model in models]


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_bubble_in_a_nest_follows_the_all_fine_run(make, solver):
    settings, nest = THERMAL | {"dynamics.solver": solver}, {"ratio": 3, "nx": 66, "nz": 54, "bottom": 300}
    models = [make(settings | FINE, moist=False), make(settings, moist=False)]
    models += [make(settings, nest | {"substeps": count}, moist=False) for count in (0, 1)]
    for model in models:
        model.run(400)
    for name in ("theta_perturbation", "w"):
        coarse, *nested = errors(name, *models)
        assert max(nested) < 0.4 * coarse


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_bubble_that_is_blown_out_of_a_nest_leaves_no_reflection(make, solver):
    wind = {"sounding.height": [0, 9000], "sounding.theta": [300, 300], "sounding.u": [10, 10], "bubble.x": -2400}
    settings = THERMAL | wind | {"dynamics.solver": solver, "grid.nx": 54}
    fine = make(settings | FINE | {"grid.nx": 162}, moist=False)
    model = make(settings, {"ratio": 3, "nx": 48, "nz": 54, "bottom": 300, "x": -2400}, moist=False)
    for each in (fine, model):
        each.run(400)
    nest, peak = model.domains[1], fine.state["w"].max()
    ripples = max(np.abs(np.diff(nest.state["w"], 2, axis=axis)).max() / 4 for axis in (0, 2))  # two cells long
    assert ripples < 0.005 * peak
    assert errors("w", fine, model)[0] < 0.005 * peak
    assert np.abs(nest.state["theta_perturbation"]).max() < 0.02


def test_feedback_leaves_the_average_in_the_parent(make, coarsen):
    model = make(CUBE | BUBBLE | {"bubble.x": 100}, {"ratio": 3, "nx": 12, "ny": 18, "nz": 18, "bottom": 450})
    model.run(60)
    for name in ("u", "v", "w", "rho", "theta_perturbation", "qv", "qc"):
        averaged, coarse = coarsen(model.domains[1], model.domain, name)
        np.testing.assert_allclose(averaged, coarse, atol=2e-6 * np.abs(coarse).max())


def test_an_anelastic_nest_stays_free_of_divergence(make):
    model = make(BUBBLE | {"run.precision": "double", "grid.dz_max": 250})
    model.run(100)
    nest = model.add_nest(ratio=4, nx=32, nz=24, x=300, bottom=model.grid.z.faces[4])
    for _ in range(2):
        base, grid, state = nest.base, nest.grid, nest.state
        sideways = base.rho[:, None] * np.diff(state["u"][:, 0]) / grid.x.widths
        upward = np.diff(base.rho_face[:, None] * state["w"][:, 0], axis=0) / grid.z.widths[:, None]
        assert np.abs(sideways + upward).max() < 1e-10 * np.abs(upward).max()
        model.step(5)


def test_a_one_way_nest_leaves_its_parent_alone(make):
    alone, nested = make(BUBBLE | {"run.dt": 4}), make(BUBBLE | {"run.dt": 4}, ALOFT | {"feedback": False})
    for model in (alone, nested):
        model.run(120)
    np.testing.assert_array_equal(alone.state.scalars, nested.state.scalars)
    assert [domain.steps for domain in nested.domains] == [30, 90]
    assert nested.domains[1].state["w"].max() == pytest.approx(alone.state["w"].max(), rel=0.1)


def test_both_kinds_of_2d_agree_and_so_does_a_3d_nest_that_spans_y(make):
    settings = {"run.dt": 4, "turbulence.scheme": "constant", "turbulence.viscosity": 5}
    wind = [3.0] * 4
    along_x = make(settings | BUBBLE | {"sounding.u": wind}, ALOFT | {"x": 300})
    turned = {"grid.nx": 1, "grid.ny": 24, "sounding.v": wind}
    along_y = make(settings | BUBBLE | turned, ALOFT | {"nx": 0, "ny": 24, "y": 300})
    solid = make(settings | {"grid.ny": 3, "sounding.u": wind})
    solid.state["theta_perturbation"] = along_x.state["theta_perturbation"]
    solid.add_nest(**ALOFT, x=300)
    for model in (along_x, along_y, solid):
        model.run(80)
    w = along_x.domains[1].state["w"]
    assert w.max() > 1
    np.testing.assert_array_equal(along_y.domains[1].state["w"].swapaxes(1, 2), w)
    np.testing.assert_allclose(solid.domains[1].state["w"], np.repeat(w, 9, axis=1), atol=2e-3)


def test_both_grids_filter_the_wind_at_one_rate(make):
    model = make({"turbulence.scheme": "none", "dynamics.time_filter": 0}, {"ratio": 3, "feedback": False}, moist=False)
    for domain in model.domains:
        domain.state["v"] = (-1.0) ** np.arange(domain.grid.x.total)
    model.run(300)
    coarse, fine = (-np.log(domain.state["v"].max()) for domain in model.domains)
    assert coarse > 0.5
    assert fine == pytest.approx(coarse, rel=0.1)


def test_substeps_follow_the_flow(make):
    model = make({"sounding.u": [20.0] * 4}, ALOFT)
    model.run(200)
    outer, nest = model.domains
    steps = [domain.steps for domain in model.domains]
    model.step(10)
    assert (outer.steps - steps[0], nest.steps - steps[1]) == (10, 30)
    assert 0.7 < 20 * nest.dt / 50 <= 0.85
