"""Cases with nests. On four ranks, `nested.py FOLDER [CASE]...` runs each alone and on its splits."""

import sys
from pathlib import Path

import pycloud

sys.path.insert(0, str(Path(__file__).parents[2]))
from model.parallel.launching import ANELASTIC, COLD, COMPRESSIBLE, DOUBLE, NAMELIST, TKE

HEATED = "&heating sensible = 500, latent = 300, width = 1000, x = 700 / &tracers top = 900 /"
PARCELS = "&parcels count = 100, interval = 4, turbulence = .true., fields = 'u', 'qc' /"
RAINY = {"microphysics.scheme": "kessler", "sounding.qv": (0.024, 0.016)}
WATCHED = {"output.variables": ("default", "vorticity_z", "updraft_helicity_swath"), "output.means_interval": 4}

# Most nests lie to one side, so that some ranks hold none of the cells under them.
NESTED = {  # groups, changed settings, and the ranks along x and y
    "nest-in-nest": (
        HEATED + PARCELS + "&nests ratio = 3, 2, nx = 27, 16, ny = 27, 18, nz = 15, 10, x = 2100, 2050, y = 600, "
        "bottom = 0, 300, parent = 0, 1, start = 0, 2 /",
        COMPRESSIBLE | TKE | RAINY | WATCHED,
        [(2, 2), (1, 3)],
    ),
    "siblings": (  # one spans the periodic y, and the other is one-way and touches a wall
        "&nests ratio = 2, 4, nx = 16, 32, ny = 34, 20, nz = 14, 12, x = 1050, -4350, feedback = .true., .false. /"
        "&scalar_filter / &budgets /",
        {"grid.x_sides": "wall", "sounding.u": (0, 0), "dynamics.acoustics": "semi_implicit"},
        [(2, 2)],
    ),
    "land": (
        "&surface scheme = 'land', type = 'sea', 'crop', map = '011', '001' / &radiation scheme = 'rrtmgp', "
        "cos_zenith = 0.8 / &nests ratio = 2, nx = 14, ny = 14, nz = 6, x = -2100, 2100, bottom = 0, 600, start = 4 /",
        DOUBLE,
        [(2, 2)],
    ),
    "y-z": (
        HEATED + PARCELS + "&nests ratio = 5, ny = 45, nz = 20, y = 600 /",
        TKE | {"grid.nx": 1},
        [(1, 4)],
    ),
    "mountain": (  # one nest on the ground, and in it one that cuts the summit
        HEATED + "&terrain shape = 'hill', height = 700, half_width = 1200, x = 1500 / &nests ratio = 2, nx = 24, "
        "ny = 22, 20, nz = 14, 12, x = 1350, bottom = 0, 450, parent = 0, 1 /",
        RAINY,
        [(2, 2)],
    ),
    "icy": (  # on one rank alone, the nest's east edge lies beyond its last vector
        "&nests ratio = 2, nx = 32, ny = 12, nz = 8, x = 150, y = 150, bottom = 900, substeps = 1 / &scalar_filter /",
        COMPRESSIBLE | COLD | {"microphysics.scheme": "two_moment", "dynamics.momentum_order": 4},
        [(3, 1)],
    ),
    "anelastic": (
        HEATED + "&nests ratio = 3, nx = 27, ny = 21, nz = 15, x = 2100 /",
        ANELASTIC | DOUBLE,
        [(2, 2)],
    ),
}


def case(name, changes=None):
    groups, settings, _ = NESTED[name]
    return pycloud.Case.from_text(NAMELIST + groups, settings | (changes or {}))


def main(folder, names):
    from mpi4py import MPI

    from pycloud.model.parallel import on_ranks

    world = pycloud.launcher.world()

    def run(name, x, y, label="", changes=None, **options):
        takes_part = world.rank < x * y
        communicator = world.Split(0 if takes_part else MPI.UNDEFINED)
        if takes_part:
            with on_ranks(communicator, along_x=x):
                pycloud.run(case(name, changes), folder / name / (label or f"{x}x{y}"), progress=False, **options)

    for name in names:
        for x, y in NESTED[name][2]:
            run(name, x, y)
    for name in list(names)[world.rank :: world.size]:
        with on_ranks(MPI.COMM_SELF):
            pycloud.run(case(name), folder / name / "1x1", progress=False)
    if "nest-in-nest" in names:
        run("nest-in-nest", 2, 2, "resumed", {"run.duration": 4})
        run("nest-in-nest", 3, 1, "resumed", resume=True)


if __name__ == "__main__":
    sys.modules["pycloud.plots.summary"] = None
    main(Path(sys.argv[1]), sys.argv[2:] or NESTED)
