"""Nested runs on several ranks are those of one."""

import netCDF4
import numpy as np
import pytest
from model.parallel.launching import HAS_MPI
from model.parallel.nested import NESTED, case

import pycloud

pytestmark = pytest.mark.skipif(not HAS_MPI, reason="needs mpiexec and mpi4py")
RUNS = [(name, f"{x}x{y}") for name, (*_, splits) in NESTED.items() for x, y in splits] + [("nest-in-nest", "resumed")]
SCRIPT = "nested.py"


@pytest.mark.parametrize(("name", "split"), RUNS)
def test_every_grids_files_are_those_of_one_rank(runs, name, split):
    """Bit for bit with the compressible solvers, but for statistics."""
    alone, shared = runs / name / "1x1", runs / name / split
    assert len(pycloud.open_run(shared).nests) == len(case(name)["nests"].nests)
    assert pycloud.open_run(shared).nests[-1].stats.w_max[-1] > 0.05
    for path in (path.relative_to(alone) for path in alone.rglob("*.nc") if "previous" not in path.name):
        tolerance = 1e-6 if path.name == "stats.nc" else 1e-10 * (name == "anelastic")
        with netCDF4.Dataset(alone / path) as truth, netCDF4.Dataset(shared / path) as found:
            for key in (key for key in truth.variables if not key.startswith("array.")):
                expected, values = (np.ma.filled(file[key][:], 0) for file in (truth, found))
                bound = tolerance * (np.abs(np.nan_to_num(expected)).max() + 1e-3)
                np.testing.assert_allclose(values, expected, rtol=0, atol=bound, err_msg=f"{path}: {key}")
