"""A small, stirred BOMEX with every forcing and a wet sea."""

import numpy as np
import pytest

import pycloud
from pycloud.model.statistics import statistics

EVERYTHING = {
    "grid.nx": 8, "grid.ny": 6, "grid.nz": 24, "grid.dz": 50, "grid.dz_max": 200, "noise.theta": 1,
    "sounding.qv": [0.0185, 0.0185, 0.0165, 0.011, 0.004, 0.003], "sounding.condense": True,
    "run.duration": 240, "output.checkpoint_interval": 120,
    "surface.theta_flux": None, "surface.qv_flux": None, "surface.friction_velocity": None,
    "surface.temperature": [300, 303], "surface.time": [0, 300], "surface.wetness": 1, "surface.roughness": 0.01,
    "nudging.qv_rate": 1e-3, "nudging.v_rate": 1e-3, "adjustment.time": 120, "adjustment.scale": 0.99,
}  # fmt: skip


@pytest.mark.parametrize(
    "variant",
    [
        {},
        {"grid.nx": 1, "subsidence.acts_on": "means"},
        {"dynamics.solver": "compressible", "grid.dx_max": 200},
        {"microphysics.scheme": "kessler", "turbulence.scheme": "tke"},
    ],
)
def test_water_closes_in_double_precision(variant):
    model = pycloud.Model(pycloud.Case.load("bomex", EVERYTHING | variant | {"run.precision": "double"}))
    start = model.statistics().total_water
    model.run()
    end = model.statistics()
    assert end.qc_max > 1e-5
    assert abs(end.water_added) > 1e-3 * start
    assert abs((end.total_water - end.water_added + end.rain_total) / start - 1) < 1e-10


def test_a_resumed_run_on_other_threads_is_bit_identical(tmp_path, set_threads):
    case = pycloud.Case.load("bomex", EVERYTHING)
    pycloud.run(case, tmp_path / "whole")
    pycloud.run(case.replace({"run.duration": 120}), tmp_path / "parts")
    set_threads(2)
    pycloud.run(case, tmp_path / "parts", resume=True)
    whole, parts = (pycloud.open_run(tmp_path / name) for name in ("whole", "parts"))
    for name in ("u", "v", "theta", "qv"):
        np.testing.assert_array_equal(whole.fields[name][-1], parts.fields[name][-1])
    np.testing.assert_array_equal(whole.stats.water_added, parts.stats.water_added)


@pytest.mark.parametrize("bottom", [0, 200])
def test_a_nest_made_mid_run_is_forced_like_its_parent(calm, bottom):
    nest = {"ratio": 3, "nx": 12, "nz": 24, "bottom": bottom, "start": 50, "feedback": False}
    model = calm(
        {"grid.nx": 12, "grid.ny": 1}, nests=nest, subsidence={"w": -0.05}, forcing={"theta": 1e-4},
        adjustment={"time": [20, 100], "field": "theta", "shift": 1}, surface={"qv_flux": 1e-8},
    )  # fmt: skip
    model.run(200)
    inner = model.domains[1]
    miss = np.abs(inner.state["theta_perturbation"] - (2 + 200 * (1e-4 + 0.05 * 0.004)))
    assert miss[:-2].max() < 2e-3
    assert miss.max() < 0.01  # the air above the nest takes a whole step of the parent's to make the jump
    assert ("surface_latent_flux" in {field.name for field in statistics(inner)}) == (bottom == 0)
