import numpy as np
import pytest
from numpy.testing import assert_allclose

from pycloud.errors import InputError


def test_total_water_is_scaled_once_in_its_layer(calm, plane):
    model = calm(plane, adjustment={"time": 35, "scale": 0.89, "bottom": 600})
    before = model.statistics()
    model.run(35)
    assert_allclose(model.statistics().qv_mean, before.qv_mean)
    model.run(100)
    after = model.statistics()
    assert_allclose(after.qv_mean / before.qv_mean, np.where(before.z > 600, 0.89, 1))
    assert_allclose(after.total_water - before.total_water, after.water_added, rtol=1e-10)


def test_full_values_are_adjusted_and_water_stops_at_zero(calm, plane):
    changes = {"field": ["theta", "u", "qv"], "scale": [1.01, 2, 1], "shift": [1, -1, -0.007], "time": [0, 20, 20]}
    model = calm(plane | {"sounding.u": [5, 5], "dynamics.frame_u": 3}, adjustment=changes)
    before = model.statistics()
    model.run(60)
    after = model.statistics()
    assert_allclose(after.theta_mean, 1.01 * before.theta_mean + 1)
    assert_allclose(after.u_mean, 9)
    assert_allclose(after.qv_mean, np.maximum(before.qv_mean - 0.007, 0), atol=1e-12)
    assert_allclose(after.total_water - before.total_water, after.water_added, rtol=1e-10)


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"field": "thta"}, "did you mean theta"), ({"bottom": 5000}, "no level lies"), ({"top": -1}, "above its bottom")],
)
def test_an_impossible_adjustment_is_refused(calm, keys, message):
    with pytest.raises(InputError, match=message):
        calm(adjustment=keys)
