import numpy as np
import pytest

from pycloud import Case, Model

SMALL = {"grid.nx": 8, "grid.ny": 6, "grid.nz": 50, "grid.dz": 20, "grid.bottom": 4900}
SOUNDING = {
    "sounding.surface_pressure": 54_670,
    "sounding.condense": True,
    "sounding.height": [4000, 4963.7, 5535.7, 5555.7, 7541.7],
    "sounding.theta": [309, 311.5, 312.1, 314.0, 324.66],
    "sounding.qv": [3.2e-3, 2.7e-3, 2.53e-3, 2.25e-3, 0.55e-3],
    "dynamics.solver": "anelastic",
}
LAYOUTS = {
    "3d": {},
    "double": {"run.precision": "double"},
    "x-z": {"grid.ny": 1},
    "y-z": {"grid.nx": 1},
    "stretched": {"dynamics.solver": "compressible", "grid.dx_max": 200, "grid.dz_max": 45, "grid.nz_fine": 10},
}


@pytest.fixture
def layer():
    """Makes a model of a supercooled cloud layer; a ragged one differs in every column, and has gaps."""

    def make(settings, ragged=False):
        model = Model(Case.from_settings(SMALL | SOUNDING | settings))
        if ragged:
            qc, random = model.state["qc"], np.random.default_rng(0)
            qc *= random.uniform(0, 3, qc.shape[1:]) * (random.uniform(size=qc.shape) > 0.1)
            qc[:, 0, 0] = 0
        return model

    return make


@pytest.fixture(params=LAYOUTS)
def layout(request):
    return LAYOUTS[request.param]


@pytest.fixture
def process():
    return lambda model, name: next(found for found in model.domain.processes if found.name == name)
