"""Subgrid mixing by an eddy viscosity."""

from collections.abc import Iterable, Iterator
from typing import Any, ClassVar, Literal

import numpy as np

from pycloud.case import Case
from pycloud.case.settings import Choice, Fault, Settings, setting
from pycloud.constants import CP_DRY, L_VAPORISATION, R_RATIO, VON_KARMAN
from pycloud.core.layout import Closure
from pycloud.fields import GROUND_GRADIENTS, Field, profile
from pycloud.model.grid import Array
from pycloud.model.ground_layer import GroundLayer
from pycloud.model.process import Process
from pycloud.model.statistics import SUBGRID_FLUXES
from pycloud.model.view import DomainView
from pycloud.processes.turbulence.thin_levels import DIFFUSION_NUMBER, RELIEF, ThinLevels

KM = Field("km", "m2 s-1", "eddy viscosity", "atmosphere_momentum_diffusivity", role="derived")
KH = Field("kh", "m2 s-1", "eddy diffusivity", "atmosphere_heat_diffusivity", role="derived", written=False)
TKE = Field("tke", "m2 s-2", "subgrid turbulent kinetic energy", "specific_turbulent_kinetic_energy_of_air")
GROWTH = Field("tke_growth", "m s-2", "tendency of the root of tke", role="scratch")
KM_MEAN = profile("km_mean", "m2 s-1", "mean eddy viscosity")
TKE_SUBGRID = profile("tke_subgrid", "m2 s-2", "mean subgrid turbulent kinetic energy")

_DEFAULTS = {  # coefficient and Prandtl number
    Closure.SMAGORINSKY: (0.1, 1 / 3),
    Closure.GRID_TKE: (0.094, 0.44),
    Closure.DEARDORFF: (0.1, 1.0),
}
FLAT_SMAGORINSKY = 0.2  # a 2-D flow has no cascade to small eddies, so the closure must do their mixing too


class TurbulenceSettings(Settings):
    """Subgrid mixing of momentum and of every scalar."""

    used_by: ClassVar = {
        "length": Choice("scheme", ("tke",)),
        "dissipation": Choice("scheme", ("tke",)),
        "coefficient": Choice("scheme", ("smagorinsky", "tke")),
        "prandtl": Choice("scheme", ("smagorinsky", "tke", "constant")),
        "viscosity": Choice("scheme", ("smagorinsky", "tke", "constant")),
    }
    lenient = True

    scheme: Literal["smagorinsky", "tke", "constant", "none"] = setting("smagorinsky", "The closure.")
    length: Literal["grid", "deardorff"] = setting("grid", "For `tke`: the cell size, or less in stable air.")
    coefficient: float | None = setting(
        None, "Unset, 0.1 for `smagorinsky` (0.2 in 2-D), and 0.094 for `tke` (0.1 with `deardorff`).", gt=0, le=1
    )
    prandtl: float | None = setting(
        None, "Km / Kh. Unset, 1/3 for `smagorinsky`, 0.44 for `tke`, and 1 for `constant`.", gt=0
    )
    dissipation: float = setting(0.93, "C_e of `tke`, in neutral air.", ge=0.19)
    viscosity: float = setting(0.0, "That of `constant`; for the others, the floor of Km and Kh.", "m2/s", ge=0)

    def faults(self) -> Iterator[Fault]:
        if self.scheme == "constant" and not self.viscosity:
            yield "viscosity", "must be given, and positive, for scheme = 'constant'"
        if self.scheme == "tke" and self.length == "deardorff" and self.prandtl:
            yield "prandtl", "cannot be combined with length = 'deardorff', where stability sets it"


def _closure(settings: TurbulenceSettings) -> Closure:
    if settings.scheme != "tke":
        return Closure.SMAGORINSKY
    return Closure.DEARDORFF if settings.length == "deardorff" else Closure.GRID_TKE


class Turbulence(Process):
    """Smagorinsky-Lilly, 1.5-order TKE, or a constant viscosity."""

    group = "turbulence"
    Settings = TurbulenceSettings
    always = True
    name = "mixing"
    scheme = ("smagorinsky", "tke", "constant")
    example: ClassVar = {"turbulence.scheme": "tke"}

    @classmethod
    def fields(cls, case: Case) -> Iterable[Field]:
        return (KM, KH, TKE, GROWTH) if cls.settings_in(case).scheme == "tke" else (KM, KH)

    def __init__(self, domain: DomainView) -> None:
        super().__init__(domain)
        s, state, arrays = self.settings, self.state, self.state.arrays
        geometry = (*self.grid.tables, domain.base_table)
        air = state.stack("theta_perturbation", "qv", "qc")
        km, kh = arrays["km"], arrays["kh"]
        self._has_tke = s.scheme == "tke"
        self._stress = domain.bind("add_stress", *geometry)
        self._fluxes = domain.bind(
            "subgrid_fluxes", *geometry, *domain.terrain.faces, *self.grid.shares, state.wind, air, km, kh
        )
        self._grow = domain.bind("grow_tke")

        # The TKE spreads with Km. With Deardorff's length it takes Kh, which lies around his 2 Km.
        closure = _closure(s)
        coefficient, prandtl = s.coefficient or _DEFAULTS[closure][0], s.prandtl or _DEFAULTS[closure][1]
        if closure is Closure.SMAGORINSKY and self.grid.dimensions == 2:
            coefficient = s.coefficient or FLAT_SMAGORINSKY
        names = [field.name for field in state.mixed]
        shares = self.grid.cast([prandtl if name == "tke" and self._has_tke else 1 for name in names])
        self._mix = domain.bind("mix_scalars", *geometry, *domain.terrain.faces, len(state.scalars), shares)
        self._thin = thin = ThinLevels(self.grid, domain.terrain)
        self.implicit_gain = RELIEF if thin.count else 1
        columns = (self.grid.tables[0], self.grid.tables[2], domain.base_table, thin.count)
        self._mix_excess = domain.bind("mix_excess", *columns, len(state.scalars), shares, kh, state.scalars)
        self._damp_excess = domain.bind("damp_excess", *columns, km, state.old_wind, state.forecast)
        self._fill_scalars = domain.halos.filler(state.mixing_ratios, state.ambient(names), depth=1, corners=False)
        self._fill_viscosities = [domain.halos.filler(k, depth=1, ends_filled=True) for k in (km, kh)]

        self._closure, self._rate = None, 0.0
        if s.scheme == "constant":
            km[...], kh[...] = s.viscosity, s.viscosity / (s.prandtl or 1)
            spread = sum(width**-2 for width in self.grid.finest[:-1]) + thin.across.max() ** 2
            self._rate = max(3 * km.max(), kh.max()) * spread
            return
        self._roughness = float(np.min(domain.case["surface"].roughness or 0))
        rough = all(field.name in state for field in GROUND_GRADIENTS)
        ground = [arrays[field.name] if rough else self.grid.columns(0) for field in GROUND_GRADIENTS]
        results = state.stack(*(field.name for field in self.fields(domain.case) if field is not TKE))
        self._closure = domain.bind(
            "find_eddy_viscosity", *geometry, domain.halos.rules(of_state=False)[0], int(closure), coefficient,
            prandtl, s.dissipation, s.viscosity, self.grid.cast(rough * self._wall_law(closure, coefficient)),
            self.grid.cast(self.grid.z.centres), self._roughness, domain.terrain.top, GroundLayer(domain).table,
            rough and self.grid.is_grounded, *ground, state.wind, len(state.scalars),
            state.slot("tke") if self._has_tke else 0, state.scalars, len(results), results,
            self.grid.cast(thin.across),
        )  # fmt: skip

    def _wall_law(self, closure: Closure, coefficient: float) -> Array:
        """Each level's term in one over the squared cell size, near rough ground (Mason and Thomson 1992)."""
        if closure is not Closure.SMAGORINSKY:  # the constant that the TKE closure has in steady, neutral shear
            coefficient = (coefficient**3 / self.settings.dissipation) ** 0.25
        height = self.grid.z.centres + self._roughness
        return np.asarray((coefficient / (VON_KARMAN * height)) ** 2)

    def prepare(self) -> None:
        if self._closure:
            self._rate = self._closure()
            for fill in self._fill_viscosities:
                fill()

    def step_limit(self) -> float:
        return DIFFUSION_NUMBER / max(float(self._rate), 1e-12)

    def accelerate(self, leap: float) -> None:
        self._stress(leap, self.state.arrays["km"], self.state.old_wind, self.state.forecast)
        if self._thin.count:
            self._damp_excess(self._thin.bearable(1.5 * leap), leap)  # as in the limit, where km counts thrice

    def apply(self, dt: float) -> None:
        if self._has_tke:
            self._grow(dt, self.state.arrays["tke_growth"], self.state.arrays["tke"])
        self._fill_scalars()
        bearable = self._thin.bearable(dt)
        self._mix(bearable, dt, self.state.arrays["kh"], self.state.scalars)
        if self._thin.count:
            self._mix_excess(bearable, dt)

    def statistics(self) -> dict[Field, Any]:
        sums = np.empty((5, self.grid.z.count + 1))
        self._fluxes(sums)
        on_faces = self.domain.team.sum(sums)
        *winds, theta, qv, qc = (on_faces[:, :-1] + on_faces[:, 1:]) / (2 * np.maximum(self.domain.air_shares, 1e-30))
        fluxes = dict(zip(self.grid.winds, winds, strict=False))
        fluxes |= {"theta_l": theta - L_VAPORISATION / CP_DRY * qc / self.base.exner, "qt": qv + qc, "qc": qc}
        fluxes["theta_rho"] = theta + self.base.theta * ((1 / R_RATIO - 1) * qv - qc)
        values = {SUBGRID_FLUXES[name]: flux for name, flux in fluxes.items()}
        values[KM_MEAN] = self.domain.level_means(self.state.arrays["km"])
        if self._has_tke:
            values[TKE_SUBGRID] = self.domain.level_means(self.state.arrays["tke"])
        return values
