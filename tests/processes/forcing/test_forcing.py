import numpy as np
import pytest
from numpy.testing import assert_allclose

from pycloud.errors import InputError


def test_tendencies_integrate_to_their_tables(calm, plane):
    ramp = {"time": [0, 200], "height": [0, 1000], "theta": [0, 0, 1e-3, 3e-3], "qv": [1e-7, 0], "u": 1e-3, "v": -2e-3}
    model = calm(plane, forcing=ramp)
    before = model.statistics()
    model.run(300)
    after, z = model.statistics(), before.z / 1000
    assert_allclose(after.theta_mean - before.theta_mean, 200 * (1e-3 + 2e-3 * z))
    assert_allclose(after.qv_mean - before.qv_mean, 300e-7 * (1 - z))
    assert_allclose(after.u_mean, 0.3)
    assert_allclose(after.v_mean, -0.6)


def test_drying_takes_and_reports_only_the_vapour_that_is_there(calm):
    model = calm(forcing={"qv": -1e-4})
    water = model.statistics().total_water
    model.run(200)
    assert not model.state["qv"].any()
    assert_allclose(model.statistics().water_added, -water, rtol=1e-12)


def test_nudged_means_decay_exponentially_and_eddies_stay(calm, plane):
    rates = {"theta_rate": 0.002, "u_rate": 0.002, "qv_rate": [0, 0.004], "height": [0, 1000]}
    model = calm(plane | {"dynamics.frame_u": 2}, nudging={"theta": 305, "u": 5, **rates})
    before = model.statistics()
    model.state["qv"] += 1e-3
    model.state["qv"][-1, 0, 0] += 1e-10
    model.run(500)
    after = model.statistics()
    assert_allclose(after.theta_mean - 305, (before.theta_mean - 305) / np.e, rtol=1e-6)
    assert_allclose(after.qv_mean - before.qv_mean, 1e-3 * np.exp(-2 * before.z / 1000), rtol=1e-5)
    assert_allclose(after.u_mean, 5 * (1 - 1 / np.e), rtol=0.01)
    assert np.ptp(model.state["qv"][-1]) > 0.7e-10  # nudging each cell would leave 0.14e-10


def test_wind_circles_a_tabulated_geostrophic_wind(calm, plane):
    table = {"latitude": 90, "geostrophic": "table", "height": [0, 1000], "u": [2, 4], "v": 1}
    model = calm(plane | {"run.dt": 60, "dynamics.frame_v": 3, "output.stats_interval": 0}, coriolis=table)
    model.run(7200)
    stats = model.statistics()
    exact = (2 + stats.z / 500 + 1j) * (1 - np.exp(-2j * 7.292e-5 * 7200))
    assert_allclose(stats.u_mean + 1j * stats.v_mean, exact, rtol=2e-3)


def test_a_geostrophic_wind_that_grows_in_time_drives_the_analytic_response(calm):
    table = {"latitude": 90, "geostrophic": "table", "time": [0, 1e4], "u": [0, 10]}
    model = calm({"run.dt": 60}, coriolis=table)
    model.run(7200)
    stats, f = model.statistics(), 2 * 7.292e-5
    assert_allclose(stats.u_mean + 1j * stats.v_mean, 7.2 + 1e-3j / f * (1 - np.exp(-1j * f * 7200)), rtol=5e-3)


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ({"coriolis": {"u": 5}}, "coriolis.u: has no effect without geostrophic = 'table'"),
        ({"coriolis": {"geostrophic": "table"}}, "needs u or v"),
        ({"nudging": {"u": 5}}, "nudging.u: has no effect without u_rate"),
    ],
)
def test_a_table_that_would_be_ignored_is_refused(calm, groups, message):
    with pytest.raises(InputError, match=message):
        calm(**groups)
