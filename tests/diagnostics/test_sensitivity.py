"""Sweeps made of formulas, whose lifetimes and budgets are known."""

import io

import numpy as np
import pytest
import xarray as xr

from pycloud.diagnostics.budgets import QUANTITIES
from pycloud.diagnostics.sensitivity import equivalent_sensitivity, feedback_matrix, lifetimes, slope, water_changes
from pycloud.errors import InputError
from pycloud.plots.sensitivity import plot_feedback, plot_lifetimes

SUN, SINKING, ICE = "radiation.cos_zenith", "subsidence.w", "ice_growth.number"
COLUMN_MASS = 100 * (1.0 + 0.8 + 0.6)  # kg/m2


@pytest.fixture(scope="module")
def sweep():
    data = xr.Dataset(
        coords={SUN: [0.0, 0.5, 1.0], SINKING: [-0.02, -0.04], ICE: [1000.0, 3000.0]}
        | {"time": np.arange(0, 12001, 600.0), "z": [50.0, 150.0, 250.0]}
    )
    sun, w, ice = data[SUN], data[SINKING], data[ICE]
    life = 10000 - 1200 * sun**2 + 1e5 * w - 1.5 * ice  # after 1000 s; curved, so that only its ends give 1200
    data["status"] = xr.full_like(life, "finished", dtype="U8")
    data["qc_mean"] = (1e-5 + 1e-9 * (1000 + life - data.time)) * xr.DataArray([0.5, 1.0, 0.2], dims="z")
    data["rho_base"] = "z", [1.0, 0.8, 0.6]
    growth = data.time * xr.ones_like(data.qc_mean)
    rates = {
        "advection": 0.5e-9 * sun,
        "longwave": 1e-9 * sun,
        "shortwave": -5e-9 * sun,
        "subsidence": 1e-7 * w + 1e-13 * ice,
        "ice_growth": -1e-12 * ice + 1e-9 * sun - 0.3e-7 * w,
        "sponge": 2e-9,
    }
    for term, rate in rates.items():
        for quantity in QUANTITIES:
            data[f"{quantity}_budget_{term}"] = (growth * rate).assign_attrs(units="kg kg-1")
    return data.assign(partly_cloudy_time=0 * growth)


@pytest.fixture(scope="module")
def changes(sweep):
    return water_changes(sweep, 1200, 4800)


def test_equivalent_sensitivities_are_the_suns_effect_over_each_slope(sweep):
    life = lifetimes(sweep, 1000)
    assert life.sel({SUN: 0.5, SINKING: -0.04, ICE: 1000}) == pytest.approx(4200)
    assert equivalent_sensitivity(life, SINKING, life) == pytest.approx(-0.012)
    assert equivalent_sensitivity(life, ICE, life) == pytest.approx(800)
    with pytest.raises(InputError, match="includes 0 and 1"):
        equivalent_sensitivity(life, ICE, life.sel({SUN: [0, 0.5]}))


def test_failed_members_and_padding_do_not_change_the_answer(sweep):
    padded = sweep.reindex(time=np.arange(0, 12001, 300.0), z=[50.0, 100.0, 150.0, 250.0]).copy(deep=True)
    padded["status"][0, 0, 0] = "killed"
    life = lifetimes(padded, 1000)
    assert np.isnan(life[0, 0, 0]) and life.count() == 11
    assert slope(life, ICE) == pytest.approx(-1.5)
    assert np.isnan(slope(life.isel({ICE: [0]}), ICE))


def test_water_changes_integrate_over_mass_and_time(changes):
    member = changes.sel({SUN: 1, SINKING: -0.02, ICE: 1000}) / (3600 * COLUMN_MASS)
    assert list(member.term) == ["radiation", "subsidence", "ice", "mixing", "other"]
    np.testing.assert_allclose(member, [-4e-9, -1.9e-9, 0.6e-9, 0.5e-9, 2e-9])


def test_feedback_matrix_holds_the_ratios_of_the_responses(changes):
    matrix = feedback_matrix({"radiation": (changes, SUN), "subsidence": (changes, SINKING), "ice": (changes, ICE)})
    expected = [[1, 0, 0], [0, 1, -0.1], [-0.25, -0.3, 1], [-0.125, 0, 0], [0, 0, 0]]
    np.testing.assert_allclose(matrix.transpose("term", "perturbed"), expected, atol=1e-9)
    assert "-0.30" in [text.get_text() for text in plot_feedback(matrix).axes[0].texts]


def test_lifetimes_are_drawn_against_numbers_and_literal_text():
    life = xr.DataArray([[60.0, 120], [180, 360]], coords={"run.seed": [1, 2], "run.title": [r"$\frac$", "b"]})
    figure = plot_lifetimes(life)
    figure.savefig(io.BytesIO(), format="png", dpi=30)
    assert list(figure.axes[0].lines[-1].get_ydata()) == [1.5, 4.5]
    assert figure.axes[1].get_xticklabels()[0].get_text() == r"$\frac$"
