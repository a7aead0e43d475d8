import numpy as np
import pytest
import xarray as xr

import pycloud
from pycloud import load_checkpoint, registry, run, save_checkpoint
from pycloud.diagnostics.budgets import budget_closure, budget_integrals, budget_rates
from pycloud.diagnostics.lifetime import cloud_lifetime
from pycloud.model.snapshot import as_dataset
from pycloud.model.statistics import statistics
from pycloud.plots import plot_budgets

PHYSICS = {
    "budgets.enabled": True,
    "radiation.cos_zenith": 0.5,
    "ice_growth.number": 2000,
    "subsidence.w": -0.03,
    "scalar_filter.timescale": 200,
    "noise.bottom": 5200,
    "noise.top": 5700,
}


def records(model, times, between=lambda: None):
    found = [model.statistics()]
    for time in times:
        model.run(time)
        between()
        found.append(model.statistics())
    return xr.concat(found, "time", data_vars="all")


def test_terms_add_up_to_the_actual_change(layer, layout):
    model = layer(PHYSICS | layout)
    model.step()  # the conserved-variable budget assumes saturation, which the initial noise has upset
    stats = records(model, [40, 80])
    terms = budget_integrals(stats)
    assert list(terms.term) == [
        "advection", "mixing", "filtering", "subsidence", "longwave", "shortwave", "ice_growth", "condensation",
        "between_steps",
    ]  # fmt: skip
    assert not terms.qt.sel(term="between_steps").any()
    misses = budget_closure(stats)
    assert max(misses["qt"], misses["theta_l"], misses["qc"]) < 1e-3
    assert misses["qc_conserved"] < 0.05
    assert budget_closure(stats.assign(qc_budget_ice_growth=0 * stats.qc_mean))["qc"] > 1e-3


def test_each_term_is_what_its_process_reports(layer):
    stats = records(layer(PHYSICS), [2])
    tendency, first = budget_rates(stats).isel(time=0), stats.isel(time=0)
    for band in ("longwave", "shortwave"):
        heating = first[f"{band}_heating_mean"]
        np.testing.assert_allclose(tendency.theta_l.sel(term=band), heating, atol=0.02 * float(abs(heating).max()))
    taken = -20 * (first.rho_base * tendency.qt.sel(term="ice_growth")).sum()
    assert float(taken) == pytest.approx(float(first.ice_flux_mean[0]), rel=0.01)
    assert abs(tendency.qt.sel(term="condensation")).max() < 1e-3 * abs(tendency.qc.sel(term="condensation")).max()


def test_a_users_process_and_edits_get_terms_of_their_own(layer, monkeypatch):
    monkeypatch.setattr(registry, "_registered", [])

    @pycloud.register
    class Mist(pycloud.Process):
        group = "mist"

        class Settings(pycloud.Settings):
            rate: float = pycloud.setting(0.0, "Of moistening.", "1/s")

        def apply(self, dt):
            self.state["qv"][3] += self.settings.rate * dt

    def edit():
        model.state["theta_perturbation"][45] += 0.25

    model = layer({"budgets.enabled": True, "mist.rate": 1e-6})
    terms = budget_integrals(records(model, [10, 20], edit))
    levels = np.arange(50)
    np.testing.assert_allclose(terms.qt.sel(term="mist"), 2e-5 * (levels == 3), rtol=1e-3)
    np.testing.assert_allclose(terms.theta_l.sel(term="between_steps"), 0.5 * (levels == 45), rtol=1e-6)


def test_conserved_budget_is_masked_where_a_level_is_partly_cloudy(layer):
    model = layer(PHYSICS)
    model.state["qv"][28, :, :2] -= 1e-3
    model.step()
    stats = records(model, [10])
    total = budget_integrals(stats).qc_conserved.sum("term", skipna=False)
    assert np.isnan(total[28])
    assert total[0] == 0
    assert abs(total[25]) > 0
    assert budget_integrals(stats, masked=False).qc_conserved.notnull().all()


def test_budgets_leave_the_run_alone_and_are_absent_when_off(layer):
    on, off = layer(PHYSICS), layer(PHYSICS | {"budgets.enabled": False})
    records(on, [30])
    stats = records(off, [30])
    np.testing.assert_array_equal(on.state.scalars, off.state.scalars)
    with pytest.raises(pycloud.InputError, match="&budgets /"):
        budget_integrals(stats)


def test_a_restart_repeats_the_budgets_bit_for_bit(layer, tmp_path):
    model = layer(PHYSICS)
    model.run(20)
    model.state["qv"][40] *= 0.9
    save_checkpoint(model, tmp_path / "checkpoint.nc")
    resumed = load_checkpoint(tmp_path / "checkpoint.nc")
    xr.testing.assert_identical(records(resumed, [40]), records(model, [40]))


def test_budgets_close_on_a_nest_aloft_and_its_feedback_is_a_term(layer):
    nest = {"nests.ratio": 2, "nests.nx": 8, "nests.nz": 64, "nests.bottom": 5100, "nests.start": 10}
    model, found = layer(PHYSICS | nest | {"grid.nx": 12, "grid.ny": 1}), []
    for time in (20, 50):
        model.run(time)
        found.append([as_dataset(domain, statistics(domain)) for domain in model.domains])
    outer, inner = (xr.concat(grid, "time", data_vars="all") for grid in zip(*found, strict=True))
    assert budget_integrals(outer).theta_l.sel(term="between_steps").any()
    assert budget_integrals(inner).theta_l.sel(term="longwave").min() < -0.01
    assert max(budget_closure(stats)[name] for stats in (outer, inner) for name in ("qt", "theta_l", "qc")) < 1e-3


def test_a_period_needs_two_records(layer):
    with pytest.raises(pycloud.InputError, match="two records"):
        budget_rates(records(layer(PHYSICS), [5]), start=1)


def test_plot_shows_the_terms_that_acted(layer, tmp_path):
    case = layer(PHYSICS | {"radiation.cos_zenith": 0, "run.duration": 30}).case
    figure = plot_budgets(run(case, tmp_path / "out", progress=False))
    labels = {text.get_text() for text in figure.axes[-1].get_legend().get_texts()}
    assert {"longwave", "ice growth", "total"} <= labels
    assert "shortwave" not in labels


def test_lifetime_of_a_linearly_fading_cloud():
    time = np.arange(0, 1000, 60.0)
    stats = xr.Dataset(
        {"qc_mean": (("time", "z"), np.outer(1e-7 * np.maximum(850 - time, 0), [0.5, 1]))}, {"time": time}
    )
    assert cloud_lifetime(stats, 100) == pytest.approx(650)
    assert cloud_lifetime(stats, 900) == 0
    assert np.isnan(cloud_lifetime(stats.isel(time=slice(10)), 100))
    with pytest.raises(pycloud.InputError, match="the run covers"):
        cloud_lifetime(stats, 2000)
