import runpy
from pathlib import Path

import numpy as np

BENCHMARK = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "nesting.py"))


def test_a_nest_is_timed_beside_the_same_grid_in_the_same_state(make):
    model = make({"bubble.z": 900}, {"ratio": 3, "nx": 24, "nz": 18, "bottom": 600})
    model.run(30)
    nest = model.domains[1]
    (copy,) = BENCHMARK["alone"](nest).domains
    np.testing.assert_allclose(copy.grid.z.faces, nest.grid.z.faces)
    np.testing.assert_array_equal(copy.state["qv"], nest.state["qv"])
    nested, grids = BENCHMARK["compare"](model, 2)
    assert len(grids) == 2
    assert min(nested, *grids) > 0
