import pytest

import pycloud

CALM = {
    "run.precision": "double", "run.dt": 10, "dynamics.solver": "anelastic", "turbulence.scheme": "none",
    "dynamics.filter": 0,
    "grid.nx": 4, "grid.ny": 3, "grid.nz": 20, "grid.dx": 1000, "grid.dy": 1000, "grid.dz": 50,
    "sounding.height": [0, 4000], "sounding.theta": [300, 316], "sounding.qv": [0.008, 0.0],
}  # fmt: skip


@pytest.fixture
def calm():
    """Makes a small model at rest, in which theta rises by 4 K and vapour falls by 2 g/kg in each km."""

    def make(settings=None, **groups):
        keys = {f"{group}.{key}": value for group, values in groups.items() for key, value in values.items()}
        return pycloud.Model(pycloud.Case.from_settings(CALM | (settings or {}) | keys))

    return make


@pytest.fixture(params=[(4, 3), (4, 1), (1, 4)], ids=["3d", "xz", "yz"])
def plane(request):
    return dict(zip(("grid.nx", "grid.ny"), request.param, strict=True))
