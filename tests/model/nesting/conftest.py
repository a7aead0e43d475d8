import numpy as np
import pytest

from pycloud.case import Case
from pycloud.model import Model

SLICE = {"grid.nx": 24, "grid.ny": 1, "grid.nz": 20, "grid.dx": 150, "grid.dy": 150, "grid.dz": 150}
MOIST = {
    "sounding.height": [0, 900, 1500, 9000],
    "sounding.theta": [300, 300.2, 302, 330],
    "sounding.qv": [0.014, 0.013, 0.009, 0.0],
}


@pytest.fixture
def make():
    """A small, moist 2-D model with other settings; `nest` holds keys of &nests."""

    def build(settings=None, nest=None, *, moist=True):
        nests = {f"nests.{key}": value for key, value in (nest or {}).items()}
        quiet = {"dynamics.solver": "anelastic", "output.stats_interval": 0}
        return Model(Case.from_settings(SLICE | quiet | (MOIST if moist else {}) | (settings or {}) | nests))

    return build


@pytest.fixture
def coarsen():
    """NumPy's average of a nest's field by mass, and the parent's values in the same places."""

    def both(nest, parent, name):
        dims = nest.state.fields[name].dims
        fine, coarse = nest.state.peek(name).astype(float), parent.state.peek(name)
        mass = nest.state.peek("rho").astype(float) if dims == ("z", "y", "x") else np.ones_like(fine)
        if name in "uv":
            mass = mass * nest.base.rho[:, None, None]
        sums = [fine, np.ones_like(fine)] if name == "rho" else [fine * mass, mass]
        for number, dim in enumerate(dims):
            own, other = getattr(nest.grid, dim[0]), getattr(parent.grid, dim[0])
            if own.total == 1:
                continue
            ratio, first = nest.placement["ratio"], np.abs(other.faces - own.faces[0]).argmin()
            starts = np.arange(0, fine.shape[number], ratio)
            pick = np.take if dim.endswith("_face") else np.add.reduceat
            sums = [pick(values, starts, number) for values in sums]
            coarse = np.take(coarse, first + np.arange(len(starts)), number)
        return sums[0] / sums[1], coarse

    return both
