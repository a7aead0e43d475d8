"""Refusals that need the grid or the base state."""

import math
from collections.abc import Sequence

import numpy as np

from pycloud import core, resources
from pycloud.case import Case
from pycloud.case.output import DEFAULT
from pycloud.errors import InputError
from pycloud.fields import THETA, Field
from pycloud.model.base_state import BaseState
from pycloud.model.dynamics.acoustic import DEFAULT_SOUND_SPEED, AcousticSolver
from pycloud.model.dynamics.helmholtz import Helmholtz
from pycloud.model.grid import Grid
from pycloud.model.parallel import current_team
from pycloud.model.selection import declared_fields
from pycloud.model.state import CORE_ARRAYS

TERRAIN_FIELDS = 2  # about as much as the openings of the faces take
USUAL_FIELDS = 8  # in fields.nc without any process: the winds, theta, pressure, density, vapour and cloud


def memory_needed(grid: Grid, declared: Sequence[Field], nests: Sequence[Grid] = ()) -> int:
    """Bytes in the 3-D arrays of a grid and its nests."""
    arrays = CORE_ARRAYS + AcousticSolver.ARRAYS + sum(len(field.dims) == 3 for field in declared)
    return arrays * sum(math.prod(each.padded_shape) for each in (grid, *nests)) * grid.dtype.itemsize


def fields_in_memory(case: Case) -> list[Field]:
    """For `memory_needed`: what the processes declare, and as much again as the sums of time means take."""
    declared, names = declared_fields(case), case.output.variables or (DEFAULT,)
    usual = USUAL_FIELDS + sum(len(field.dims) == 3 and field.written for field in declared)
    means = sum(usual if name == DEFAULT else 1 for name in names) if case.output.means_interval else 0
    modes = Helmholtz.ARRAYS * case.dynamics.may_be_semi_implicit
    declared += [THETA] * (TERRAIN_FIELDS if "terrain" in case else modes)
    return declared + [THETA] * means * (2 if case.run.precision == "single" else 1)


def check_memory(case: Case, needed: int, key: str = "grid.nx") -> None:
    """Refuse, before anything is allocated, a grid whose ranks on this machine need more than they may use."""
    ranks = current_team().on_node
    limit = resources.lowest_memory_limit(ranks, core.threads())
    working = needed * 0.15  # for transforms, statistics and output
    if needed + working > limit.room(ranks):
        sharing = 1 if limit.shared else ranks
        arrays, rest = (resources.gigabytes(size / sharing) for size in (needed, working + limit.taken * ranks))
        each = " on each rank" * (sharing > 1)
        cause = f"this grid needs {arrays}{each}, with {rest} more for Python and output, and {limit}"
        if limit.room(ranks) <= 0:
            raise InputError(f"{cause}; no grid fits until that limit is raised")
        raise case.error(
            key, f"{cause}; use fewer cells" + ", or spread the run over machines with MPI" * (key == "grid.nx")
        )


def check_solver(case: Case, grid: Grid, base: BaseState) -> None:
    """Refuse sides and grids that the solver cannot handle."""
    if case.dynamics.solver == "quasi_compressible":
        crossing = [wind**2 for axis, wind in ((grid.x, base.u), (grid.y, base.v)) if axis.total > 1]
        speed, sound = math.sqrt(np.max(sum(crossing))), case.dynamics.sound_speed or DEFAULT_SOUND_SPEED
        if speed >= sound:
            cause = f"a wind of {speed:.0f} m/s is too fast for sound of {sound:g} m/s, which should be thrice as fast"
            raise case.error("dynamics.sound_speed", cause)
    if case.dynamics.acoustics == "semi_implicit" and case.dynamics.solver != "anelastic" and "terrain" in case:
        raise case.error("dynamics.acoustics", "the semi-implicit step needs flat ground; choose 'auto' or 'substeps'")
    for axis, wind in ((grid.x, base.u), (grid.y, base.v)):
        sides = f"grid.{axis.name}_sides"
        if "wall" in axis.ends and np.abs(wind).max() > 1e-9:
            cause = f"a wind of up to {np.abs(wind).max():.1f} m/s blows through the walls"
            raise case.error(sides, f"{cause}; choose other sides, or set sounding.wind = 'calm'")
        if case.dynamics.solver != "anelastic":
            continue
        if "open" in axis.ends:
            raise case.error(sides, "the anelastic solver cannot have open sides; use a compressible solver")
        if np.ptp(np.diff(axis.all_faces)) > 1e-9 * axis.length / axis.total:
            cause = f"the anelastic solver cannot stretch {axis.name}, only z; use a compressible solver"
            listed = getattr(case.grid, f"{axis.name}_widths")
            raise case.error(f"grid.{axis.name}_widths" if listed else f"grid.d{axis.name}_max", cause)
