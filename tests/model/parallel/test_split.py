"""How grids are cut, and sums that do not depend on it. These need no MPI."""

import math

import numpy as np
import pytest
from small_models import DOUBLE, cells, small_model

from pycloud.model.parallel.split import arrangements


@pytest.mark.parametrize(
    ("nx", "ny", "ranks", "along_x"),
    [(64, 64, 2, 1), (64, 64, 4, 1), (64, 1, 4, 4), (1, 64, 4, 1), (8, 8, 4, 2), (1024, 1024, 1024, 16)],
)
def test_y_is_split_before_x(nx, ny, ranks, along_x):
    assert arrangements(nx, ny, ranks)[0] == along_x


@pytest.mark.parametrize("scale", [1e-9, 1.0, 1e6])
def test_level_means_are_exact_in_any_order(scale):
    model = small_model(cells(32, 16, 3), DOUBLE)
    random = np.random.default_rng(0)
    values = scale * random.normal(size=32 * 16)
    model.state["qv"] = np.stack([random.permutation(values) for _ in range(3)]).reshape(3, 16, 32)
    means = model.domain.level_means(model.state.arrays["qv"])
    assert means[0] == means[1] == means[2]
    assert means[0] == pytest.approx(math.fsum(values) / len(values), rel=1e-15, abs=0)
