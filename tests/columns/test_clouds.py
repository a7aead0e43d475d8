import io

import numpy as np
import pytest
import xarray as xr

from pycloud import constants as c
from pycloud import thermodynamics as thermo
from pycloud.columns import bundaberg_observations, cylinder_cloud, fit_mixing, parcel_cloud
from pycloud.columns.bundaberg import bundaberg_sounding
from pycloud.diagnostics.environment import Environment
from pycloud.diagnostics.parcel import lift_parcel
from pycloud.errors import InputError
from pycloud.plots.columns import plot_water_comparison
from pycloud.soundings import Sounding

Z = np.arange(0, 9000.0, 100)
CAPPED = Sounding.from_theta(1e5, Z, 300 + 0.003 * Z + 0.02 * np.maximum(Z - 3000, 0), 0.002)


@pytest.fixture(scope="module")
def fitted():
    return fit_mixing(parcel_cloud, 3400), fit_mixing(cylinder_cloud, 3400, dz=100, duration=1500)


def test_fitted_to_the_bundaberg_top_both_clouds_are_too_wet_aloft(fitted):
    observed = bundaberg_observations().qc_over_qa[1:]
    for cloud in fitted:
        assert float(cloud.cloud_top) == pytest.approx(3400, abs=25)
        assert (cloud.peak_qc_over_qa.interp(z=observed.z) > 1.5 * observed).all()


def test_the_cylinders_base_rises_and_its_water_gathers_at_the_top_as_cotton_found(fitted):
    qc = fitted[1].qc.sel(time=1000)
    cloudy = qc.z[qc > c.CLOUD_THRESHOLD]
    assert cloudy[0] > 1540 + 100
    assert qc.idxmax() > cloudy.mean()


def test_an_unmixed_parcel_is_adiabatic_and_turns_buoyancy_into_motion():
    cloud = parcel_cloud(CAPPED, mixing=0, base=1000)
    assert cloud.peak_qc_over_qa.dropna("z").values == pytest.approx(1, abs=0.003)
    buoyancy = lift_parcel(CAPPED, height=1000, saturated=True).buoyancy.sel(z=slice(1000, 3000))
    assert float(cloud.w.interp(z=3000)) ** 2 == pytest.approx(1 + 2 * float(buoyancy.integrate("z")) / 1.5, rel=0.005)


def test_a_parcels_excess_water_decays_exponentially():
    cloud = parcel_cloud(CAPPED, mixing=0.1, radius=1000, base=1000)
    excess = (cloud.qv + cloud.qc - 0.002).values
    assert excess == pytest.approx(excess[0] * np.exp(-1e-4 * (cloud.z.values - 1000)), rel=1e-4)


def test_the_bubble_first_accelerates_by_the_lightness_of_its_vapour():
    cloud = cylinder_cloud(CAPPED, mixing=0, base=1000, duration=1).isel(time=-1).sel(z=1250, method="nearest")
    air = Environment.of(CAPPED).at(cloud.z)
    saturated = thermo.saturation_mixing_ratio(air.temperature, air.pressure)
    assert float(cloud.w) == pytest.approx(c.GRAVITY * 0.608 * (saturated - 0.002), rel=0.03)


def test_diluted_inflow_weakens_the_cylinder():
    tops = [cylinder_cloud(mixing=0.1, inflow_dilution=share, dz=100, duration=700).cloud_top for share in (0, 1)]
    assert tops[0] > tops[1] + 500


def test_the_comparison_draws_every_profile_under_its_own_label(fitted):
    label = r"$\shear$"
    simulated = xr.DataArray([0.4, 0.2], {"z": [2000.0, 3000.0]})
    figure = plot_water_comparison(*fitted, bundaberg_observations(), {label: simulated})
    figure.savefig(io.BytesIO())
    assert figure.legends[0].get_texts()[2].get_text() == label
    assert figure.axes[0].lines[2].get_xydata().tolist() == [[0.4, 2], [0.2, 3]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: parcel_cloud(mixing=0), "rises through 6000 m"),
        (lambda: parcel_cloud(radius=float("nan")), "radius must be positive"),
        (lambda: parcel_cloud(Sounding.from_theta(1e5, [0, 3000], 300)), "does not condense"),
        (lambda: cylinder_cloud(dz=400), "half the radius"),
        (lambda: cylinder_cloud(inflow_dilution=2), "0 to 1"),
        (lambda: fit_mixing(parcel_cloud, 1000, bundaberg_sounding()), "must lie between"),
        (lambda: fit_mixing(parcel_cloud, 8500, CAPPED, base=1000), "no mixing gives"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_an_updraft_on_the_ground_dies_with_its_bubble():
    cloud = cylinder_cloud(CAPPED, base=100, depth=300, dz=100, duration=1800)
    lowest = cloud.w.isel(z=0)
    assert lowest.max() > 0.3
    assert lowest[-1] < 0.2 * lowest.max()
