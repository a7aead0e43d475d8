import numpy as np
import pytest
from numpy.testing import assert_allclose

from pycloud.errors import InputError


@pytest.mark.parametrize("acts_on", ["columns", "means"])
@pytest.mark.parametrize("w", [-0.05, 0.05])
def test_linear_profiles_move_at_the_given_speed(calm, plane, acts_on, w):
    shear = {"sounding.u": [0, 8], "sounding.v": [0, -4], "grid.dz_max": 90}
    model = calm(plane | shear, subsidence={"w": w, "start": 100, "acts_on": acts_on, "wind": True})
    before = model.statistics()
    model.run(500)
    after, rise = model.statistics(), w * 400
    assert_allclose(after.theta_mean - before.theta_mean, -0.004 * rise, rtol=1e-6)
    assert_allclose(after.qv_mean - before.qv_mean, 2e-6 * rise, rtol=1e-6)
    assert_allclose(after.u_mean - before.u_mean, -0.002 * rise, rtol=0.03)
    assert_allclose(after.v_mean - before.v_mean, 0.001 * rise, rtol=0.03)
    assert_allclose(after.total_water - before.total_water, after.water_added, rtol=1e-10)


def test_a_blob_sinks_in_its_own_column(calm):
    model = calm({"sounding.qv": [0, 0]}, subsidence={"w": [0, -0.2], "time": [0, 1000]})
    model.state["qv"][15, 1, 2] = 1e-12
    model.run(1000)
    qv, z = model.state["qv"], model.grid.z.centres
    assert np.average(z, weights=qv[:, 1, 2]) == pytest.approx(z[15] - 100, abs=0.01)
    assert qv[:, 1, 2].sum() == pytest.approx(qv.sum(), rel=1e-6)


def test_dry_air_from_above_never_makes_vapour_negative(calm):
    model = calm({"sounding.height": [0, 1000], "sounding.theta": [300, 304]}, subsidence={"w": -1})
    model.run(600)
    assert model.state["qv"].min() >= 0


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"w": [1, 2, 3], "height": [0, 1], "time": [0, 1]}, r"subsidence.w: has 3 values; give 1 .* 2 .* 4 \(2 times"),
        ({"w": [1, 2], "height": [5, 5]}, "subsidence.height: must increase"),
        ({"w": [1, 2], "time": [5, 0]}, "subsidence.time: must increase"),
    ],
)
def test_a_table_of_the_wrong_shape_is_refused(calm, keys, message):
    with pytest.raises(InputError, match=message):
        calm(subsidence=keys)
