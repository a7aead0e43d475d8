"""Cases with a cloud from the first step, and mpiexec on this machine alone."""

import os
import shutil
import subprocess
import sys
from importlib.util import find_spec

from pycloud import Case, resources
from pycloud.model.dynamics.eigenmodes import WIDEST

HAS_MPI = bool(shutil.which("mpiexec") and find_spec("mpi4py"))
OPEN_MPI = {  # other libraries ignore these
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_orte_execute_quiet": "1",
}
NO_SUMMARY = "import sys; sys.modules['pycloud.plots.summary'] = None"  # which takes longer than these runs

# No number of ranks from 2 to 4 divides either side
NAMELIST = """
&run duration = 8 /
&grid nx = 37, ny = 17, nz = 7, dx = 300, dy = 300, dz = 300 /
&dynamics solver = 'quasi_compressible' /
&sounding height = 0, 3000, theta = 298, 304, qv = 0.019, 0.013, u = 9, -6, v = -5, 7, condense = .true. /
&noise theta = 2, qv = 2e-3, top = 3000 /
&bubble amplitude = 3, x = 400, y = -200, z = 700, radius = 2500 /
&output fields_interval = 4, stats_interval = 4, checkpoint_interval = 4 /
"""


def _sides(x, y):
    calm = {"sounding.wind": "calm"} if "wall" in (x, y) else {}
    return {"grid.x_sides": x, "grid.y_sides": y} | calm


def _groups(*names):
    return "".join(f"&{name} /\n" for name in names)


COMPRESSIBLE, ANELASTIC = {"dynamics.solver": "compressible"}, {"dynamics.solver": "anelastic"}
DOUBLE, TKE = {"run.precision": "double"}, {"turbulence.scheme": "tke"}
COLD = {"sounding.theta": (268, 274), "sounding.qv": (0.0035, 0.002), "noise.qv": 3e-4}
STRETCHED = {"grid.dx_max": 500, "grid.nx_fine": 9, "grid.dy_max": 400, "grid.ny_fine": 5, "grid.dz_max": 400}
AT_ONCE = {"dynamics.acoustics": "semi_implicit", "run.dt": 2}
THIN = {"grid.dz": 30, "grid.dz_max": 700, "grid.nz_fine": 3, "turbulence.viscosity": 200}  # so that mixing is implicit
ONLOOKERS = _groups(
    "parcels count = 200, interval = 4, turbulence = .true., fields = 'u', 'v', 'w', 'qc'", "entrainment", "budgets"
)
BY_MEANS = _groups(
    "sponge towards = 'mean', timescale = 20",
    "nudging theta_rate = 0.1, qv_rate = 0.1, u_rate = 0.1",
    "subsidence w = -0.5, acts_on = 'means', wind = .true.",
)
FORCED = _groups(
    "surface temperature = 303, wetness = 1, roughness = 0.1",
    "heating sensible = 500, latent = 300, width = 1000, x = 700",
    "forcing theta = -1e-3, qv = 1e-6",
    "adjustment time = 4, field = 'u', 'total_water', scale = 0.9",
    "coriolis",
    "tracers top = 900",
    "scalar_filter",
    "droplets classes = 4",
)
ICY = _groups("radiation cos_zenith = 0.5", "ice_growth", "subsidence w = -0.3, wind = .true.")

# No column lies on the summit, where w would be zero but for round-off, whose sign would decide what is core
HILLY = _groups("terrain shape = 'hill', height = 800, half_width = 1200, x = 1540, y = -930", "tracers top = 900")
SUNLIT = _groups("radiation scheme = 'rrtmgp', cos_zenith = 0.5, interval = 4", "budgets")
# Most columns are clear and alike, so that they share their radiation
FAIR = {
    "sounding.qv": (0.014, 0.002),
    "noise.theta": 0.3,
    "noise.qv": 1e-4,
    "bubble.amplitude": -9,
    "bubble.radius": 1500,
}

CASES = {  # more groups, and changed settings
    "sunlit": (SUNLIT, FAIR),
    "periodic": (FORCED + BY_MEANS + ONLOOKERS, COMPRESSIBLE | TKE | {"dynamics.momentum_order": 4}),
    "walls": (ONLOOKERS, _sides("wall", "wall") | TKE | {"dynamics.vertical_sound": "implicit"}),
    "open": (
        ONLOOKERS + FORCED,
        _sides("open", "open") | COMPRESSIBLE | STRETCHED | {"microphysics.scheme": "kessler"},
    ),
    "semi-implicit": ("", COMPRESSIBLE | AT_ONCE | THIN | {"grid.nx": 67}),  # blocks of 16 or more, and narrower ones
    "semi-implicit-open": ("", _sides("open", "wall") | STRETCHED | AT_ONCE),
    "semi-implicit-y-z": ("", AT_ONCE | DOUBLE | {"grid.nx": 1}),
    # On one rank alone, the face on the east side lies beyond the last vector.
    "open-vectors": ("", _sides("open", "open") | COMPRESSIBLE | TKE | {"grid.nx": 48, "dynamics.williams": True}),
    "fixed": (
        ICY + ONLOOKERS,
        _sides("fixed", "periodic") | COLD | {"dynamics.scalar_advection": "bott"},
    ),
    "double": (
        BY_MEANS,
        _sides("periodic", "fixed")
        | DOUBLE
        | COLD
        | {"microphysics.scheme": "bulk_ice", "dynamics.scalar_advection": "mpdata"},
    ),
    "two-moment": (
        _groups("scalar_filter", "budgets"),
        _sides("open", "periodic") | COMPRESSIBLE | COLD | {"microphysics.scheme": "two_moment"},
    ),
    "started": (
        "&updraft x = 900, z = 900, radius = 2000, vertical_radius = 700 /",
        _sides("open", "periodic")
        | COMPRESSIBLE
        | {"noise.wind": 1, "bubble.shape": ("line", "cold_pool"), "bubble.amplitude": (3, -2), "bubble.noise": 0.2},
    ),
    "coast": (  # the grid moves by a cell along each axis
        "&surface scheme = 'land', type = 'sea', 'crop', map = '011', '001', pressure_change = -300 /"
        "&radiation scheme = 'rrtmgp', cos_zenith = 0.8 /",
        _sides("open", "periodic")
        | {"dynamics.frame_u": 25, "dynamics.frame_v": -25, "microphysics.scheme": "kessler"},
    ),
    "hill": (HILLY + ONLOOKERS + BY_MEANS + _groups("scalar_filter"), COMPRESSIBLE | TKE | {"grid.nz": 9}),
    "open-hill": (HILLY, _sides("open", "wall") | STRETCHED | {"dynamics.vertical_sound": "implicit"}),
    "rainy-hill": (
        HILLY + _groups("heating sensible = 500, latent = 300, depth = 200", "subsidence w = 0.3", "budgets"),
        COLD | {"microphysics.scheme": "two_moment", "noise.top": 500, "noise.wind": 1, "grid.nz": 9},
    ),
    "anelastic-hill": (HILLY, ANELASTIC | DOUBLE),
    "x-z": (ONLOOKERS + FORCED, COMPRESSIBLE | TKE | {"grid.ny": 1}),
    "y-z": (ONLOOKERS + BY_MEANS, _sides("periodic", "open") | {"grid.nx": 1}),
    "anelastic": (FORCED + BY_MEANS + ONLOOKERS, ANELASTIC | DOUBLE | TKE),
    "anelastic-single": ("", ANELASTIC | _sides("periodic", "wall")),
    "anelastic-channel": ("", ANELASTIC | DOUBLE | _sides("wall", "periodic") | {"grid.nz": 3}),
    "anelastic-box": ("", ANELASTIC | DOUBLE | _sides("wall", "wall")),
    "anelastic-wide": ("", ANELASTIC | DOUBLE | {"grid.nx": 2 * WIDEST + 3, "grid.nz": 3}),  # so blocks take FFTs
    "anelastic-narrow": ("", ANELASTIC | DOUBLE | {"grid.nx": 3}),
    "anelastic-x-z": ("", ANELASTIC | DOUBLE | {"grid.ny": 1, "grid.nz": 3}),
    "anelastic-y-z": ("", ANELASTIC | DOUBLE | _sides("periodic", "fixed") | {"grid.nx": 1}),
}


def case(name, changes=None):
    groups, settings = CASES[name]
    return Case.from_text(NAMELIST + groups, settings | (changes or {}))


def splits(name):
    """Ranks along x and y: every way to use 2, 3 or 4 that the grid allows."""
    grid = case(name).grid
    ways = [(1, 4), (2, 2), (4, 1), (1, 3), (3, 1), (1, 2), (2, 1)]
    return [(x, y) for x, y in ways if (x == 1 or grid.nx > 3) and (y == 1 or grid.ny > 1)]


def _confinement(ranks):
    """Ranks spin as they wait for one that shares its CPU with another test. All on one CPU, they take turns."""
    cpus = sorted(resources.allowed_cpus())
    if "PYTEST_XDIST_WORKER" not in os.environ or len(cpus) > ranks or not shutil.which("taskset"):
        return []
    worker = int(os.environ["PYTEST_XDIST_WORKER"].removeprefix("gw"))
    return ["taskset", "--cpu-list", str(cpus[worker % len(cpus)])]


def mpiexec(ranks, *arguments, **environment):
    """Python on this many ranks, which can import this file. A variable that is None is unset."""
    path = os.pathsep.join([os.path.dirname(__file__), os.environ.get("PYTHONPATH", "")])  # noqa: PTH120
    given = os.environ | OPEN_MPI | {"PYTHONPATH": path.rstrip(os.pathsep), "OMP_NUM_THREADS": "1"} | environment
    command = ["mpiexec", "-n", str(ranks), sys.executable, *map(str, arguments)]
    if given["OMP_NUM_THREADS"] == "1":
        command = [*_confinement(ranks), *command]
    variables = {name: value for name, value in given.items() if value is not None}
    return subprocess.run(command, env=variables, capture_output=True, text=True, timeout=600)
