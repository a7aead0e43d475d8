"""The tilting updraft against an independent implementation of the same equations."""

from collections.abc import Iterator
from typing import NamedTuple, SupportsFloat

import numpy as np
import xarray as xr

from pycloud.columns.tilting import gate
from pycloud.columns.tilting.plume import subensemble
from pycloud.columns.tilting.stationary import stationary_states
from pycloud.columns.tilting.transient import integrate
from pycloud.columns.tilting.updraft import GROUND_DENSITY, Parameters, Updraft, terminal_velocity

# Tilt: rain leaving by top, side and base (%), most rain (g/kg), largest w (m/s), growth rate (1e-3/s).
_STATIONARY = {
    0: (0.0, 0.0, 100.0, 14.9, 11.0, 1.90),
    10: (0.0, 34.5, 65.5, 14.8, 11.7, 1.48),
    20: (0.0, 61.6, 38.4, 15.2, 11.9, 1.21),
    28: (0.0, 79.4, 20.6, 17.6, 11.7, 0.24),
    30: (34.4, 48.1, 17.5, 12.5, 17.5, -1.61),
    40: (41.7, 47.1, 11.2, 11.0, 19.9, -3.05),
    60: (47.5, 48.4, 4.1, 9.4, 22.0, -3.86),
}


class Comparison(NamedTuple):
    """It is met if `measured` is within `tolerance` of `expected`; NaN never is."""

    name: str
    measured: float
    expected: float
    tolerance: float
    unit: str


def check_values(sensitivities: bool = True) -> list[Comparison]:
    """Compute the paper's cloud, its stationary states and time integrations, and twelve variations."""
    cloud = subensemble()
    updraft = Updraft(cloud)
    states = stationary_states(updraft)
    return [
        *_plume_checks(cloud, updraft),
        *_stationary_checks(states),
        *_fixed_tilt_checks(updraft, states),
        *_feedback_checks(updraft),
        *(_sensitivity_checks(cloud) if sensitivities else ()),
    ]


def _check(name: str, measured: SupportsFloat, expected: float, last_digit: float, unit: str) -> Comparison:
    """The reference values are good to 2%, or one unit of their last digit."""
    return Comparison(name, float(measured), expected, max(0.02 * abs(expected), last_digit), unit)


def _plume_checks(cloud: xr.Dataset, updraft: Updraft) -> Iterator[Comparison]:
    yield _check("fall speed of 1 g/kg of rain", terminal_velocity(1e-3, GROUND_DENSITY), 5.66, 0.01, "m/s")
    yield _check("cloud top", cloud.z[-1], 13739, 1, "m")
    yield _check("entrainment rate", 1e6 * cloud.entrainment, 9.53, 0.01, "1e-6/m")
    yield _check("buoyancy at base", cloud.buoyancy[0], 0.0199, 1e-4, "m/s2")
    yield _check("largest buoyancy", cloud.buoyancy.max(), 0.173, 1e-3, "m/s2")
    yield _check("most cloud water", 1e3 * cloud.qc.max(), 1.08, 0.01, "g/kg")
    rain_free = np.sqrt(updraft.w_squared(np.zeros_like(updraft.z)).max())
    yield _check("largest w without rain", rain_free, 31.6, 0.1, "m/s")


def _stationary_checks(states: xr.Dataset) -> Iterator[Comparison]:
    for tilt, (*shares, qr, w, growth) in _STATIONARY.items():
        state, at = states.sel(tilt=tilt), f"{tilt} deg:"
        for way, share in zip(("top", "side", "base"), shares, strict=True):
            yield _check(f"{at} rain leaving by the {way}", 100 * state[f"{way}_share"], share, 0.1, "%")
        yield _check(f"{at} most rain", 1e3 * state.qr.max(), qr, 0.1, "g/kg")
        yield _check(f"{at} largest w", state.w.max(), w, 0.1, "m/s")
        yield _check(f"{at} growth rate", 1e3 * state.growth_rate, growth, 0.01, "1e-3/s")
    yield _check("end of the large-tilt branch", states.fold_tilt, 28.8, 0.1, "deg")
    growth_rate = states.growth_rate
    yield _check("unstable even tilts, 0 to 28 deg", (growth_rate.sel(tilt=slice(0, 28)) > 0).sum(), 15, 0, "")
    yield _check("stable even tilts, 30 to 60 deg", (growth_rate.sel(tilt=slice(30, 60)) < 0).sum(), 16, 0, "")


def _fixed_tilt_checks(updraft: Updraft, states: xr.Dataset) -> Iterator[Comparison]:
    rain = {tilt: states.qr.sel(tilt=tilt).to_numpy() for tilt in (20, 28, 30)}
    for tilt, start, qr, minutes in (
        (28, "0.001 g/kg", 1e-6, 79),
        (28, "0.01 g/kg", 1e-5, 79),
        (28, "the 30 deg state", rain[30], 50),
        (28, "the 20 deg state", rain[20], 17),
        (28, "1.01 times its own state", 1.01 * rain[28], 58),
        (30, "the 20 deg state", rain[20], 17),
        (30, "the 28 deg state", rain[28], 24),
    ):
        stall = integrate(updraft, tilt, rain=qr).stall_time
        yield _check(f"{tilt} deg: stall from {start}", stall / 60, minutes, 1, "min")
    run = integrate(updraft, 30, duration=7200)
    unsettled = np.abs(run.qr.to_numpy() - rain[30]).max(axis=1) > 0.02 * rain[30].max()
    yield _check("30 deg: within 2% of stationary", run.time[unsettled][-1] / 60, 46, 1, "min")


def _feedback_checks(updraft: Updraft) -> Iterator[Comparison]:
    run = integrate(updraft, 20, feedback=True)
    late = run.isel(time=slice(run.time.size // 2, None), z=run.z.size // 2)
    yield _check("feedback: period", run.period / 60, 31, 1, "min")
    yield _check("feedback: least mid-level w", late.w.min(), 1.8, 0.1, "m/s")
    yield _check("feedback: largest mid-level w", late.w.max(), 12.1, 0.1, "m/s")
    yield _check("feedback: mean rain leaving by the top", 100 * late.top_share.mean(), 5, 1, "%")


def _sensitivity_checks(cloud: xr.Dataset) -> Iterator[Comparison]:
    """One change at a time: the fold, the top's share at the next even tilt, and any period."""
    moister = gate.gate_profile()
    moister.qv[0] += 5e-4
    moister_cloud = subensemble(moister, gate.TOP_PRESSURE, base=gate.CLOUD_BASE)
    for change, plume, parameters, fold, top_share, period in (
        ("radius 4000 m", cloud, Parameters(radius=4000), 20.0, 24, None),
        ("radius 5600 m", cloud, Parameters(radius=5600), 26.7, 33, 32),
        ("radius 8000 m", cloud, Parameters(radius=8000), 34.3, 41, 26),
        ("radius 0.2/entrainment", cloud, Parameters(radius=0.2 / float(cloud.entrainment)), 49.8, 65, None),
        ("f1 = 1", cloud, Parameters(f1=1), 28.7, 52, None),
        ("f2 = 1", cloud, Parameters(f2=1), 37.4, 43, None),
        ("f3 = 1", cloud, Parameters(f3=1), 30.6, 27, 31),
        ("f1 = f2 = f3 = 1", cloud, Parameters(f1=1, f2=1, f3=1), 41.6, 53, None),
        ("no virtual mass", cloud, Parameters(virtual_mass=0), 29.2, 44, None),
        ("autoconversion 0.001/m", subensemble(autoconversion=1e-3), Parameters(), 31.9, 32, 27),
        ("autoconversion 0.004/m", subensemble(autoconversion=4e-3), Parameters(), 27.4, 33, 34),
        ("0.5 g/kg more surface vapour", moister_cloud, Parameters(), 29.4, 36, 30),
    ):
        updraft = Updraft(plume, parameters)
        state = stationary_states(updraft, [2 * np.ceil(fold / 2)]).squeeze()
        yield _check(f"{change}: end of the large-tilt branch", state.fold_tilt, fold, 0.1, "deg")
        yield _check(f"{change}: rain leaving by the top", 100 * state.top_share, top_share, 1, "%")
        if period:
            run = integrate(updraft, 20, feedback=True)
            yield _check(f"{change}: feedback period", run.period / 60, period, 1, "min")
