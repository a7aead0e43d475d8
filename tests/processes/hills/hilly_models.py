"""Tiny cloudy models over a steep hill, and on a plateau."""

import numpy as np
from small_models import DOUBLE, cells, small_model

from pycloud import thermodynamics
from pycloud.constants import CP_DRY, GRAVITY

HILL = {"terrain.shape": "hill", "terrain.height": 900, "terrain.half_width": 700, "terrain.x": 130, "terrain.y": -70}
# It is cloudy from the ground up, and freezes just under the hill's top
CLOUDY = {
    "sounding.height": (0, 900, 4000), "sounding.theta": (279, 280, 284), "sounding.qv": (0.0075, 0.0068, 0.004),
    "sounding.u": (5, 3, 6), "sounding.v": (-3, 4, 1), "sounding.condense": True, "run.dt": 3,
}  # fmt: skip
GRID = cells(12, 10, 14, 300, 300, 200)
RAISED = 600  # m: three levels


def on_hill(*settings):
    return small_model(GRID, CLOUDY, HILL, DOUBLE, *settings)


def plateau_and_raised_grid(*settings):
    """The same air over terrain that is level, and in a flat grid that starts at its height."""
    common = {"dynamics.acoustics": "substeps"}  # which terrain always has
    for each in (GRID, CLOUDY, DOUBLE, *settings):
        common |= each
    plateau = small_model(common, {"terrain.shape": "hill", "terrain.height": RAISED, "terrain.half_width": 1e13})
    for wind in "uv":  # the sounding's, without the air that terrain displaces
        plateau.state[wind] = getattr(plateau.base, wind)[:, None, None]
    exner, theta = plateau.base.exner[3], plateau.base.theta_rho[3:5] @ [1.5, -0.5]
    pressure = thermodynamics.pressure_from_exner(exner + 100 * GRAVITY / (CP_DRY * theta))
    raised = {"grid.bottom": RAISED, "grid.nz": common["grid.nz"] - 3, "sounding.surface_pressure": float(pressure)}
    return plateau, small_model(common, raised)


def process(model, name):
    return next(each for each in model.domain.processes if each.name == name)


def closed_water(model):
    stats = model.statistics()
    return float(stats.total_water - stats.water_added + stats.rain_total)


def air_mass(model):
    """Of each cell, kg m-2; zero in the ground."""
    return np.where(model.domain.terrain.air(), model.state["rho"] * model.grid.z.widths[:, None, None], 0)
