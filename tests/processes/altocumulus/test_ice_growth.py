import numpy as np
import pytest
from scipy.integrate import solve_ivp

from pycloud import constants as c
from pycloud import thermodynamics as thermo

ICE = {"ice_growth.number": 2000}


def diameter(mass):
    return (mass / 2.05e-3) ** (1 / 1.8)


def speed(mass, rho):
    return 55 * rho**-0.17 * diameter(mass) ** 0.7


def growth(mass, temperature, pressure):
    celsius, ice = temperature - c.T_FREEZE, thermo.ice_saturation_pressure(temperature)
    conductivity, diffusivity = 0.024 + 8e-5 * celsius, (2.21e-5 + 1.5e-7 * celsius) * 1e5 / pressure
    heat = (c.L_SUBLIMATION / (c.R_VAPOUR * temperature) - 1) * c.L_SUBLIMATION / (conductivity * temperature)
    vapour = c.R_VAPOUR * temperature / (diffusivity * ice)
    return 4 * diameter(mass) * (thermo.saturation_pressure(temperature) / ice - 1) / (heat + vapour)


def integrate_last_column(model):
    """Mass and growth rate at each centre, from dm/dz = (dm/dt) / v."""
    base, cloudy = model.base, model.state["qc"][:, -1, -1] > c.CLOUD_THRESHOLD
    masses, rates, mass = np.zeros(len(cloudy)), np.zeros(len(cloudy)), 0.0
    for k in reversed(range(len(cloudy))):
        masses[k] = mass
        if cloudy[k]:
            air, depth = (base.theta[k] * base.exner[k], base.pressure[k]), model.grid.z.widths[k]
            masses[k], mass = solve_ivp(
                lambda _, m, air=air, rho=base.rho[k]: growth(m, *air) / speed(m, rho),
                (0, depth), [mass or 1e-11], t_eval=[depth / 2, depth], rtol=1e-9, atol=0,
            ).y[0]  # fmt: skip
            rates[k] = growth(masses[k], *air)
    return masses, rates


def test_crystals_match_a_direct_integration(layer, layout, process):
    model = layer(ICE | layout, ragged=True)
    masses, rates = integrate_last_column(model)
    fields = model.to_xarray().isel(x=-1, y=-1)
    assert 2e-4 < diameter(masses[0]) < 2e-3
    np.testing.assert_allclose(fields.ice_diameter, diameter(masses), rtol=2e-4)
    np.testing.assert_allclose(fields.ice_fall_speed, speed(masses, model.base.rho), rtol=2e-4)
    assert float(fields.ice_flux[0]) == pytest.approx(2000 * rates @ model.grid.z.widths, rel=2e-4)
    process(model, "ice_growth").apply(20.0)
    lost = fields.qc - model.state["qc"][:, -1, -1]
    np.testing.assert_allclose(lost, 20 * 2000 * rates / model.base.rho, rtol=2e-4, atol=1e-10)


def test_water_that_the_ice_takes_is_counted_as_precipitation(layer, layout):
    model = layer({"ice_growth.number": 1e5, "ice_growth.start": 13} | layout, ragged=True)
    before = model.statistics()
    model.run(13)
    assert model.statistics().rain_total == 0
    model.run(60)
    after = model.statistics()
    assert float(after.rain_total) == pytest.approx(float(before.total_water - after.total_water), rel=1e-4)
    assert after.rain_total > 1e-3 * before.total_water


def test_ice_takes_no_more_than_the_cloud_has(layer, process):
    model = layer({"ice_growth.number": 1e12})
    cloudy = model.state["qc"] > c.CLOUD_THRESHOLD
    process(model, "ice_growth").apply(10.0)
    assert cloudy.any()
    assert (model.state["qc"][cloudy] == 0).all()


def test_means_leave_out_columns_without_ice(layer):
    model = layer(ICE, ragged=True)
    sizes = model.to_xarray().ice_diameter
    np.testing.assert_allclose(model.statistics().ice_diameter_mean, sizes.where(sizes > 0).mean(["x", "y"]), rtol=1e-5)


def test_no_ice_forms_in_warm_cloud(layer):
    model = layer(ICE | {"sounding.theta": [345] * 5, "sounding.qv": [0.03] * 5})
    model.step()
    assert model.statistics().lwp > 0.1
    assert model.statistics().rain_total == 0
    assert not model.to_xarray().ice_diameter.any()
