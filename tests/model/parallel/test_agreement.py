"""Any split of the grid gives the run of one rank."""

from functools import lru_cache
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from model.parallel.launching import CASES, HAS_MPI, case, mpiexec, splits

import pycloud

pytestmark = pytest.mark.skipif(not HAS_MPI, reason="needs mpiexec and mpi4py")
RUNS = [(name, f"{x}x{y}") for name in CASES for x, y in splits(name)] + [("periodic", "resumed")]
ROUND_OFF = {"single": 2e-4, "double": 1e-10}  # of a variable's largest value
SCRIPT = "every_split.py"


@lru_cache(8)  # for the run of one rank
def variables(path):
    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        return {name: variable[:] for name, variable in file.variables.items() if not name.startswith("array.")}


def differing(runs, name, split, file, tolerance, floor=0.0):
    """Each variable that is further from one rank's than this share of its largest value, and by how much."""
    alone, shared = (variables(runs / name / each / file) for each in ("1x1", split))
    assert {key: value.shape for key, value in shared.items()} == {key: value.shape for key, value in alone.items()}
    found = {}
    for key, truth in alone.items():
        if np.array_equal(shared[key], truth):
            continue
        scale = np.abs(np.nan_to_num(truth)).max()
        if not np.allclose(shared[key], truth, rtol=0, atol=tolerance * scale + floor, equal_nan=True):
            found[key] = float(np.nanmax(np.abs(shared[key] - truth))), float(scale)
    return found


@pytest.mark.parametrize(("name", "split"), RUNS)
def test_fields_and_parcels_are_those_of_one_rank(runs, name, split):
    """Bit for bit with the compressible solvers, and to round-off with the anelastic."""
    settings = case(name)
    tolerance = ROUND_OFF[settings.run.precision] * (settings.dynamics.solver == "anelastic")
    for file in ["fields.nc", "checkpoint.nc", *["parcels.nc"] * ("parcels" in settings)]:
        assert not differing(runs, name, split, file, tolerance), file


@pytest.mark.parametrize(("name", "split"), RUNS)
def test_statistics_budgets_and_entrainment_agree_to_round_off(runs, name, split):
    """Some rows are summed in single precision. The floor is for terms that are differences of sums."""
    tolerance, floor = {"single": 1e-7, "double": 1e-9}[case(name).run.precision], 1e-12
    if name == "anelastic-single":
        tolerance, floor = 1e-3, 1e-7
    assert not differing(runs, name, split, "stats.nc", tolerance, floor)


@pytest.mark.parametrize("name", CASES)
def test_the_cases_have_cloud_and_motion_to_disagree_on(runs, name):
    x, y = splits(name)[0]
    run = pycloud.open_run(runs / name / f"{x}x{y}")
    assert f"{x} x {y} ranks" in (run.folder / "run.log").read_text()
    assert list(run.stats.time) == [0, 4, 8]
    assert run.stats.qc_max[-1] > 1e-4
    assert run.stats.w_max[-1] > 0.05


def test_substeps_and_implicit_advection_do_not_depend_on_the_split():
    result = mpiexec(2, Path(__file__).with_name("long_steps.py"))
    assert result.returncode == 0, result.stderr
