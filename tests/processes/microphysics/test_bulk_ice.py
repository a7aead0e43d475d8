"""Each rate of Rutledge and Hobbs (1983) against a sum over single particles."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import simpson
from scipy.optimize import brentq

from pycloud import constants as c
from pycloud import thermodynamics as thermo

COLD, WARM, FRIGID = 12, 4, 22  # levels near -17, +11 and -53 degrees Celsius
DIAMETERS = np.geomspace(1e-8, 0.05, 4001)
CONDUCTIVITY, VISCOSITY = 2.43e-2, 1.718e-5
FUSION = c.L_SUBLIMATION - c.L_VAPORISATION
DRY = {"dynamics.heat_capacities": "dry"}
WATER = ("qv", "qc", "qr", "qi", "qs")


class Snow:
    """The flakes of one cell, size by size."""

    def __init__(self, box, level, qs, intercept=2e7):
        box.state["qs"][level] = qs
        self.rho, pressure = box.base.rho[level], box.base.pressure[level]
        self.mass = 100 * np.pi / 6 * DIAMETERS**3
        self.speed = 1.139 * DIAMETERS**0.11 * (1e5 / pressure) ** 0.4
        self.swept = np.pi / 4 * DIAMETERS**2 * self.speed
        self.ventilation = 0.65 + 0.44 * np.sqrt(self.speed * DIAMETERS * self.rho / VISCOSITY)

        def excess(slope):
            self.count = intercept * np.exp(-slope * DIAMETERS)
            return self.total(self.mass) - self.rho * qs

        excess(brentq(excess, 1e2, 1e6))

    def total(self, each):
        return simpson(each * self.count, x=DIAMETERS)


def disc_growth(box, level, humidity, *, wet=False):
    """dm/dt of a disc, whose capacitance is D / pi, per metre of diameter."""
    t, pressure = box.temperature[level, 0, 0], box.base.pressure[level]
    saturation = thermo.saturation_pressure if wet else thermo.ice_saturation_pressure
    box.humidify(humidity, saturation)
    heat = c.R_VAPOUR * t**2 * np.log(saturation(t + 0.01) / saturation(t - 0.01)) / 0.02
    conduction = heat / (CONDUCTIVITY * t) * (heat / (c.R_VAPOUR * t) - 1)
    return 4 * (humidity - 1) / (conduction + c.R_VAPOUR * t / (2.26e-5 * 1e5 / pressure * saturation(t)))


@pytest.mark.parametrize(("level", "humidity"), [(COLD, 1.1), (COLD, 0.7), (WARM, 0.7)])
@pytest.mark.parametrize(("qs", "intercept"), [(1e-5, 2e7), (2e-3, 3e6)])
def test_snow_grows_and_sublimates(air, level, humidity, qs, intercept):
    box = air("bulk_ice", {"microphysics.snow_intercept": intercept, "microphysics.ice_number": 1e-9})
    snow, growth = Snow(box, level, qs, intercept), disc_growth(box, level, humidity, wet=level == WARM)
    expected = snow.total(growth * DIAMETERS * snow.ventilation) / snow.rho
    assert_allclose(-box.change("bulk_ice", 0.1)["qv"][level], 0.1 * expected, rtol=1e-3)


@pytest.mark.parametrize("humidity", [1.1, 0.7])
def test_cloud_ice_grows_and_sublimates(air, humidity):
    box = air("bulk_ice", {"microphysics.ice_number": 2000})
    box.state["qi"], rho = 1e-6, box.base.rho[COLD]
    expected = 2000 * disc_growth(box, COLD, humidity) * 16.3 * np.sqrt(rho * 1e-6 / 2000) / rho
    assert_allclose(box.change("bulk_ice", 1.0)["qi"][COLD], expected, rtol=1e-3)


def test_nucleation_follows_fletcher_where_ice_is_supersaturated(air):
    box = air("bulk_ice")
    box.humidify(np.array([1.05, 0.95] * 4), thermo.ice_saturation_pressure)
    cooling = c.T_FREEZE - box.temperature[:24, 0, 0]
    expected = 1e-12 * np.minimum(0.01 * np.exp(0.6 * cooling), 1e5) * (cooling > 0) / box.base.rho[:24]
    ice = box.change("bulk_ice", 1.0)["qi"]
    assert_allclose(ice[:24, 0, 0], expected, rtol=1e-5)
    assert not ice[..., 1].any()


def test_snow_collects_droplets_and_crystals(air):
    box = air("bulk_ice", DRY | {"microphysics.ice_number": 1e6})
    box.humidify(1, thermo.ice_saturation_pressure)
    box.state["qc"], box.state["qi"] = 5e-4, 1e-4
    snow = Snow(box, COLD, 1e-3)
    change = box.change("bulk_ice", 1.0)
    assert_allclose(-change["qc"][COLD], 5e-4 * snow.total(snow.swept), rtol=1e-3)
    assert_allclose(-change["qi"][COLD], 0.1 * 1e-4 * snow.total(snow.swept), rtol=1e-3)


def test_crystals_beyond_half_a_millimetre_become_snow(air):
    box = air("bulk_ice", {"microphysics.ice_number": 2000})
    box.humidify(1, thermo.ice_saturation_pressure)
    box.state["qi"] = 1e-4
    box.change("bulk_ice", 1.0)
    assert_allclose(16.3 * np.sqrt(box.base.rho[COLD] * box.state["qi"][COLD] / 2000), 5e-4, rtol=1e-3)


def test_snow_melts_as_heat_reaches_it_and_cloud_ice_at_once(air):
    box = air("bulk_ice", DRY)
    box.humidify(1.01)
    box.state["qi"] = 1e-4
    snow, warmth = Snow(box, WARM, 1e-3), box.temperature[WARM, 0, 0] - c.T_FREEZE
    expected = snow.total(2 * np.pi * DIAMETERS * CONDUCTIVITY * warmth * snow.ventilation) / (FUSION * snow.rho)
    change = box.change("bulk_ice", 0.1)
    assert_allclose(change["qr"][WARM], 0.1 * expected, rtol=1e-3)
    assert_allclose(change["qc"][WARM], 1e-4)


def test_snow_falls_at_its_mass_weighted_speed(air):
    box = air("bulk_ice")
    snow = Snow(box, COLD, 1e-3)
    arrived = box.change("bulk_ice", 0.01)["qs"][COLD - 1] * box.base.rho[COLD - 1] * 500
    assert_allclose(arrived, 0.01 * snow.total(snow.mass * snow.speed), rtol=1e-3)


def test_all_liquid_freezes_below_minus_forty(air):
    box = air("bulk_ice")
    box.state["qc"], box.state["qr"] = 1e-3, 2e-3
    change = box.change("bulk_ice", 1e-3)
    assert_allclose([change[name][FRIGID, 0, 0] for name in WATER[1:]], [-1e-3, -2e-3, 1e-3, 2e-3], rtol=1e-3)
    assert not change["qr"][COLD].any()


def mixed_air(air, changes):
    box, random = air("bulk_ice", changes), np.random.default_rng(1)
    box.humidify(random.uniform(0.2, 1.2, box.state["qv"].shape))
    for name in WATER[1:]:
        box.state[name] = np.maximum(random.normal(0, 1e-3, box.state[name].shape), 0)
    return box


@pytest.mark.parametrize("dt", [1.0, 300.0, 1e5])
@pytest.mark.parametrize(("precision", "tolerance"), [("single", 1e-6), ("double", 1e-13)])
def test_any_step_conserves_water_and_energy_and_stays_positive(air, dt, precision, tolerance):
    box = mixed_air(air, DRY | {"run.precision": precision, "grid.nx": 64})

    def energy():
        state = box.state
        each = c.CP_DRY * box.temperature + c.L_VAPORISATION * state["qv"] - FUSION * (state["qi"] + state["qs"])
        return (500 * state["rho"] * each).sum() - FUSION * state["surface_snow"].sum()

    before = box.water(), energy()
    box.change("bulk_ice", dt)
    assert (box.water(), energy()) == pytest.approx(before, rel=tolerance)
    assert min(box.state[name].min() for name in WATER) >= 0


def test_ice_waits_for_its_start(air):
    box = air("bulk_ice", {"microphysics.ice_start": 33})
    box.humidify(1)
    while box.model.time < 33:
        box.model.step()
    assert box.model.time == 33
    assert not box.state["qi"].any()
    box.model.step()
    assert box.state["qi"].any()
