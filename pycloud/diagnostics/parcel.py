"""Undiluted parcels: their levels, energy, buoyancy and water."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Literal

import numpy as np
import xarray as xr

from pycloud import constants as c
from pycloud import thermodynamics as thermo
from pycloud.diagnostics.environment import AnyProfile, Environment
from pycloud.errors import InputError
from pycloud.soundings.arrays import Array

Ascent = Literal["reversible", "pseudo"]

STEP = 10.0  # m: the energies are integrated at least this finely, whatever the profile's spacing

_LABELS = {
    "pressure": ("Pa", "pressure"),
    "temperature": ("K", "temperature of the parcel"),
    "qv": ("kg kg-1", "vapour mixing ratio of the parcel"),
    "adiabatic_water": ("kg kg-1", "water condensed since the start"),
    "cloudy_virtual_temperature": ("K", "cloudy virtual temperature of the parcel"),
    "environment_virtual_temperature": ("K", "virtual temperature of the environment"),
    "buoyancy": ("m s-2", "buoyancy of the parcel"),
    "lcl": ("m", "lifting condensation level"),
    "lfc": ("m", "level of free convection"),
    "lnb": ("m", "level of neutral buoyancy"),
    "lcl_pressure": ("Pa", "pressure at the lifting condensation level"),
    "lfc_pressure": ("Pa", "pressure at the level of free convection"),
    "lnb_pressure": ("Pa", "pressure at the level of neutral buoyancy"),
    "lcl_temperature": ("K", "temperature of the parcel at the lifting condensation level"),
    "cape": ("J kg-1", "convective available potential energy"),
    "cin": ("J kg-1", "convective inhibition"),
    "humidity_top": ("m", "height above which the environment is taken to be dry"),
    "z": ("m", "height above the ground"),
}


def lift_parcel(
    profile: AnyProfile,
    ascent: Ascent = "reversible",
    *,
    height: float | None = None,
    temperature: float | None = None,
    saturated: bool = False,
) -> xr.Dataset:
    """Lift a parcel without mixing, keeping its condensate ("reversible") or shedding it ("pseudo").

    It starts at `height` (default: the lowest level) with the environment's temperature and vapour,
    unless given a `temperature` or made `saturated`. Profiles come back on the input's levels, NaN below
    the start. A level that the parcel does not reach within the profile is NaN.
    """
    if ascent not in _MOIST_ADIABATS:
        raise InputError(f"the ascent must be 'reversible' or 'pseudo', not {ascent!r}")
    environment = Environment.of(profile)
    height = float(environment.z[0]) if height is None else height
    environment.require_inside("the parcel's start", height)
    parcel = _Parcel.taken_from(environment.at(height), temperature, saturated)

    lcl_pressure = parcel.condensation_pressure()
    condenses = lcl_pressure > environment.pressure[-1]
    lcl = max(environment.height_of(lcl_pressure), height) if condenses else np.nan
    z = np.unique([*environment.z, *np.arange(height, environment.z[-1], STEP), lcl])
    air = environment.at(z[z >= height])
    path = parcel.path(air, lcl_pressure, ascent)

    scalars = {"lcl": lcl, "lcl_pressure": lcl_pressure} | _free_convection(air, path["buoyancy"], lcl)
    if ((path["buoyancy"] > 0) & (air.z > environment.mixing_top)).any():
        message = f"humidity ends at {environment.humidity_top:g} m; taking the air above as dry overstates CAPE"
        warnings.warn(message, stacklevel=2)
    for level in ("lfc", "lnb"):
        scalars[f"{level}_pressure"] = float(environment.at(scalars[level]).pressure)
    scalars["lcl_temperature"] = float(parcel.dry_adiabat(lcl_pressure))
    scalars["humidity_top"] = environment.humidity_top

    result = xr.Dataset({name: ("z", values) for name, values in path.items()}, {"z": air.z})
    result = result.reindex(z=environment.z).assign(scalars).assign_attrs(ascent=ascent)
    result["pressure"] = "z", environment.pressure
    result["environment_virtual_temperature"] = "z", environment.virtual_temperature
    for name, (units, long_name) in _LABELS.items():
        result[name].attrs = {"units": units, "long_name": long_name}
    return result


def adiabatic_water(profile: AnyProfile, base: float, temperature: float | None = None) -> xr.DataArray:
    """Qa: the cloud water of a reversible parcel saturated at `base`; NaN below it."""
    return lift_parcel(profile, height=base, temperature=temperature, saturated=True)["adiabatic_water"]


@dataclass(frozen=True)
class _Parcel:
    pressure: float
    temperature: float
    water: float

    @classmethod
    def taken_from(cls, air: Environment, temperature: float | None, saturated: bool) -> _Parcel:
        if temperature is None:
            temperature = float(air.temperature)
        elif not 150 < temperature < 350:
            raise InputError(f"the parcel's temperature must be 150 to 350 K, not {temperature:g}")
        if not saturated and air.z > air.humidity_top:
            raise InputError(f"the parcel starts at {air.z:g} m, but humidity ends at {air.humidity_top:g} m")
        most = float(thermo.saturation_mixing_ratio(temperature, air.pressure))
        return cls(float(air.pressure), temperature, most if saturated else min(float(air.qv), most))

    def dry_adiabat(self, pressure: thermo.Values) -> thermo.Values:
        power = (c.R_DRY + c.R_VAPOUR * self.water) / (c.CP_DRY + c.CP_VAPOUR * self.water)
        return self.temperature * (pressure / self.pressure) ** power

    def condensation_pressure(self) -> float:
        """NaN for air too dry ever to condense."""
        from scipy.optimize import brentq

        def deficit(pressure: float) -> float:
            return float(thermo.saturation_mixing_ratio(self.dry_adiabat(pressure), pressure)) - self.water

        lowest = 0.02 * self.pressure
        if deficit(self.pressure) <= 0:
            return self.pressure
        return float(brentq(deficit, lowest, self.pressure)) if deficit(lowest) < 0 else np.nan

    def path(self, air: Environment, lcl_pressure: float, ascent: Ascent) -> dict[str, Array]:
        temperature, qv = self.dry_adiabat(air.pressure), np.full_like(air.z, self.water)
        cloudy = air.pressure < lcl_pressure
        if cloudy.any():
            base = _Parcel(lcl_pressure, self.dry_adiabat(lcl_pressure), self.water)
            temperature[cloudy] = _MOIST_ADIABATS[ascent](base, air.pressure[cloudy])
            qv[cloudy] = np.minimum(thermo.saturation_mixing_ratio(temperature, air.pressure), qv)[cloudy]
        condensed = self.water - qv
        virtual = thermo.density_temperature(temperature, qv, condensed if ascent == "reversible" else 0)
        return {
            "temperature": temperature,
            "qv": qv,
            "adiabatic_water": condensed,
            "cloudy_virtual_temperature": virtual,
            "buoyancy": c.GRAVITY * (virtual / air.virtual_temperature - 1),
        }


def _pseudo_adiabat(base: _Parcel, pressure: Array) -> Array:
    """That of skew-T charts: constant latent heat, and no heat capacity of water."""
    from scipy.integrate import solve_ivp

    def slope(log_pressure: float, temperature: Array) -> thermo.Values:
        latent = c.L_VAPORISATION * thermo.saturation_mixing_ratio(temperature, np.exp(log_pressure))
        capacity = c.CP_DRY + c.L_VAPORISATION * latent / (c.R_VAPOUR * temperature**2)
        return (c.R_DRY * temperature + latent) / capacity

    span = np.log([base.pressure, pressure.min()])
    solution = solve_ivp(slope, span, [base.temperature], rtol=1e-8, dense_output=True)
    return np.asarray(solution.sol(np.log(pressure))[0])


def _reversible_adiabat(base: _Parcel, pressure: Array) -> Array:
    """The saturated states with the base's total water and wet equivalent potential temperature."""
    from scipy.optimize import newton

    def entropy(temperature: thermo.Values, pressure: thermo.Values) -> thermo.Values:
        qv = thermo.saturation_mixing_ratio(temperature, pressure)
        return np.log(thermo.wet_equivalent_theta(temperature, pressure, qv, base.water))

    target = entropy(base.temperature, base.pressure)
    guess = _pseudo_adiabat(base, pressure)
    return np.asarray(newton(lambda temperature: entropy(temperature, pressure) - target, guess, tol=1e-7))


_MOIST_ADIABATS = {"reversible": _reversible_adiabat, "pseudo": _pseudo_adiabat}


def _free_convection(air: Environment, buoyancy: Array, lcl: float) -> dict[str, float]:
    """The lowest LFC, the highest LNB, the net work between them, and the work against buoyancy below."""
    buoyant = np.flatnonzero((buoyancy > 0) & (air.z >= lcl))
    if buoyant.size == 0:
        return {"lfc": np.nan, "lnb": np.nan, "cape": 0.0, "cin": 0.0}
    first, last = buoyant[[0, -1]]

    def neutral_level(negative: int, positive: int) -> float:
        return float(np.interp(0, buoyancy[[negative, positive]], air.z[[negative, positive]]))

    force = buoyancy * c.R_DRY * air.virtual_temperature / c.GRAVITY  # per unit of ln(pressure)
    work = -0.5 * (force[1:] + force[:-1]) * np.diff(np.log(air.pressure))
    return {
        "lfc": neutral_level(first - 1, first) if air.z[first] > lcl else lcl,
        "lnb": neutral_level(last + 1, last) if last + 1 < air.z.size else np.nan,
        "cape": max(float(work[first:last].sum()), 0.0),
        "cin": float(np.minimum(work[:first], 0).sum()),
    }
