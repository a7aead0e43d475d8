"""What a run of a case would be, found without allocating its grid."""

from pathlib import Path

import numpy as np

from pycloud.case import Case
from pycloud.case.schema import all_groups
from pycloud.model import Domain, checks
from pycloud.model.base_state import BaseState
from pycloud.model.dynamics.acoustic import AcousticSolver
from pycloud.model.grid import Axis, Grid
from pycloud.model.names import check_names
from pycloud.model.nesting import plan
from pycloud.model.steady_limit import steady_limit
from pycloud.model.team import Team
from pycloud.model.terrain.checks import check_terrain
from pycloud.model.terrain.description import describe_terrain
from pycloud.model.terrain.relief import corner_heights
from pycloud.output.files import series_of
from pycloud.output.layout import Layout
from pycloud.processes.initial.from_file import fields_checksum
from pycloud.running import limits

STAND_IN_CELLS = 32  # along x and y, at most
UPDRAFT = 10.0  # m/s, for a second estimate of the adaptive step


def outline(case: Case) -> list[tuple[str, str]]:
    """Labelled lines on the grid, the step and the cost; or the InputError that a run would raise."""
    lines, sizes = survey(case)
    lack = limits.lack_of_room(Path(), sum(sizes.values()))
    return lines + [("Warning", f"in the present folder, {lack}")] * bool(lack)


def survey(case: Case) -> tuple[list[tuple[str, str]], dict[str, int]]:
    """Those lines, and the bytes that the run will write to each file."""
    limits.check_times(case)
    check_names(case)
    grid = Grid.from_settings(case.grid, case.run.precision)
    base = BaseState.from_case(case, grid.z)
    checks.check_solver(case, grid, base)
    doubts = check_terrain(case, grid, base)
    nests = plan(case, grid).values()
    memory = checks.memory_needed(grid, checks.fields_in_memory(case), [nest.grid for nest in nests])
    checks.check_memory(case, memory)
    if case["initial"].file and not case.provenance.trunk:
        fields_checksum(case)
    domain = _stand_in(case, grid, base)
    sizes, trunk = _files(domain, grid), case.provenance.trunk
    return [
        ("Case", case.run.title or case.name),
        *([("Branch", f"at {trunk.time:g} s, from {trunk.path}")] if trunk else []),
        ("Grid", _cells(grid)),
        ("Sides", ", ".join(f"{axis.ends[0]} in {axis.name}" for axis in (grid.x, grid.y) if axis.total > 1)),
        *((nest.name.title(), f"{_cells(nest.grid)}, from {nest.keys['start']:g} s") for nest in nests),
        *(("From CM1", note) for note in case.provenance.substitutions),
        *(("Sounding", note) for note in base.notes),
        *(("Terrain", note) for note in describe_terrain(case, grid, corner_heights(case, grid))),
        *(("Warning", f"{group}.{key} {cause}") for group in all_groups() for key, cause in case[group].idle_keys()),
        *(("Warning", f"terrain: {doubt}") for doubt in doubts),
        ("Processes", ", ".join(dict.fromkeys(process.name for process in domain.processes)) or "none"),
        ("Duration", f"{case.run.duration:g} s"),
        *_steps(domain, grid),
        ("Memory", f"{limits.in_bytes(memory)} in {case.run.precision} precision"),
        ("Output", ", ".join(f"{name} {limits.in_bytes(size)}" for name, size in sizes.items()) or "none"),
    ], sizes


def _stand_in(case: Case, grid: Grid, base: BaseState) -> Domain:
    """The same levels and extent with few columns, on which the processes can check their settings."""

    def coarse(axis: Axis) -> Axis:
        faces = np.linspace(axis.faces[0], axis.faces[-1], STAND_IN_CELLS + 1)
        return axis if axis.total <= STAND_IN_CELLS else Axis.whole(axis.name, faces, axis.ends)

    small = Grid(coarse(grid.x), coarse(grid.y), grid.z, case.run.precision)
    small.finest = grid.finest  # which sets the acoustic substep
    domain = Domain(case, small, base, Team())
    for process in domain.processes:
        # A bubble can fall between coarse cells, and a file fits only the whole grid
        if process.group != "initial" and (process.group not in ("bubble", "updraft") or small.shape == grid.shape):
            process.initialise()
    return domain


def _cells(grid: Grid) -> str:
    def width(axis: Axis) -> str:
        return "-".join(dict.fromkeys(f"{extreme(axis.widths):.4g}" for extreme in (min, max)))

    solid = [axis for axis in (grid.x, grid.y, grid.z) if axis.total > 1]
    extent = " x ".join(f"{axis.length / 1000:.4g}" for axis in solid)
    return f"{grid.x.total} x {grid.y.total} x {grid.z.total} cells of {' x '.join(map(width, solid))} m, {extent} km"


def _steps(domain: Domain, grid: Grid) -> list[tuple[str, str]]:
    winds = [(domain.base.u, grid.x), (domain.base.v, grid.y)]
    rate = float(np.max(sum(np.abs(wind) / axis.widths.min() for wind, axis in winds if axis.total > 1)))
    if dt := domain.case.run.dt:
        step = f"{dt:g} s, fixed; Courant number {rate * dt:.2g} in the initial wind"
        step += ", which is unstable" if rate * dt > 1 else ""
    else:
        longest = min(steady_limit(domain.case, grid, domain.base), domain.dynamics.solver.longest_step)
        estimates = (domain.time_step.estimate(rate, updraft / grid.finest[-1]) for updraft in (0, UPDRAFT))
        dt, stormy = (min(estimate, longest) for estimate in estimates)
        step = f"adapts; up to {dt:.3g} s in the initial wind, and {stormy:.3g} s with a {UPDRAFT:g} m/s updraft"
    solver, substeps = domain.dynamics.solver, "none, since the solver is anelastic"
    if isinstance(solver, AcousticSolver):
        kind = f"{domain.case.dynamics.solver}, {'vertically implicit' if solver.implicit else 'explicit'}"
        substeps = f"{solver.plan(2 * dt, 0.0)[0]} of up to {solver.substep:.3g} s in each leap of {2 * dt:.3g} s"
        substeps += f" ({kind})"
        if 2 * dt > solver.longest_substepped:
            start = f" in steps over {solver.longest_substepped / 2:.3g} s" * bool(solver.longest_substepped)
            substeps = f"none{start}, since sound is semi-implicit ({domain.case.dynamics.solver})"
    return [("Time step", step), ("Substeps", substeps)]


def _files(domain: Domain, grid: Grid) -> dict[str, int]:
    files = [(series, Layout(series.values())) for series in series_of(domain)]
    limits.check_times(domain.case, [series for series, _ in files])
    for series, layout in files:
        series.header(layout)  # refuses names that clash
    trunk = domain.case.provenance.trunk
    return limits.planned_files(domain, grid, files, trunk.time if trunk else 0)
