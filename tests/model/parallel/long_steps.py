"""On two ranks: a thermal that takes substeps astride their border must be, bit for bit, that of one rank."""

import numpy as np
from mpi4py import MPI

from pycloud import Case, Model, launcher
from pycloud.model.parallel import on_ranks

NAMELIST = """
&grid nx = 20, ny = 10, nz = 24, dx = 300, dy = 300, dz = 40 /
&sounding height = 0, 2000, theta = 300, 301, u = 1, 3, v = 2, -1 /
&bubble amplitude = 6, z = 350, radius = 900, vertical_radius = 300, x = -500 /
&dynamics solver = 'quasi_compressible', sound_speed = 60, vertical_courant = 1.8 /
&output stats_interval = 0 /
"""


def run(communicator, along_x):
    with on_ranks(communicator, along_x=along_x):
        model = Model(Case.from_text(NAMELIST))
        model.run(120)
        assert model.domain.rates.vertical * model.dt > 1.3, model.domain.rates.vertical * model.dt
        return model.to_xarray()


whole = run(MPI.COMM_SELF, 1)
for along_x in (1, 2):
    part = run(launcher.world(), along_x)
    for name in ("w", "theta"):
        np.testing.assert_array_equal(part[name], whole[name].sel(x=part.x, y=part.y))
