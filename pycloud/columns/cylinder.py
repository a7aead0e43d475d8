"""The one-dimensional time-dependent cloud (1DTD): a cylinder of fixed radius in an environment at rest."""

import numpy as np
import xarray as xr
from scipy.linalg import solve_banded

from pycloud import constants as c
from pycloud import thermodynamics as thermo
from pycloud.columns.cloud import Setting, saturation_adjustment, static_energy
from pycloud.columns.results import require_positive
from pycloud.diagnostics.environment import AnyProfile
from pycloud.errors import InputError, IntegrationError
from pycloud.soundings.arrays import Array

RECORD_INTERVAL = 10.0  # s, at most
LONGEST_STEP = 2.5  # s
COURANT = 0.5
USUAL_LEVELS, MOST_LEVELS = 240, 5000


def cylinder_cloud(
    profile: AnyProfile | None = None,
    *,
    mixing: float = 0.2,
    radius: float = 490.0,
    base: float | None = None,
    depth: float = 490.0,
    inflow_dilution: float = 0.0,
    duration: float = 1800.0,
    dz: float | None = None,
) -> xr.Dataset:
    """A cloud grown from air saturated from `base` (m) to `depth` above it, with no temperature anomaly.

    Air crosses the side as continuity demands, and by Smagorinsky mixing over the length `mixing * radius`.
    What flows in is the cloud's own mean air, with the share `inflow_dilution` replaced by the environment's.
    Pressure perturbations are ignored, and condensate moves with the air.
    """
    require_positive(radius=radius, depth=depth, duration=duration)
    require_positive(mixing=mixing, or_zero=True)
    if not 0 <= inflow_dilution <= 1:
        raise InputError(f"inflow_dilution must be 0 to 1, not {inflow_dilution:g}")
    setting = Setting.of(profile, base)
    dz = min(setting.ceiling / USUAL_LEVELS, radius / 4) if dz is None else dz
    require_positive(dz=dz)
    column = _Cylinder(setting, radius, mixing * radius, inflow_dilution, dz)
    times = np.linspace(0, duration, int(np.ceil(duration / RECORD_INTERVAL)) + 1)
    state = column.moist_bubble(setting, depth)
    records = [column.record(state)]
    for interval in np.diff(times):
        state = column.advance(state, interval)
        records.append(column.record(state))

    w, temperature, water, excess, buoyancy = np.array(records).swapaxes(0, 1)
    qc = np.maximum(excess, 0)
    fields = {"w": w, "temperature": temperature, "qv": water - qc, "qc": qc, "buoyancy": buoyancy}
    variables = {name: (("time", "z"), values) for name, values in fields.items()}
    top = _cloud_top(setting, column.air.z, excess.max(axis=0))
    scalars = {"time": times, "cloud_top": top, "mixing": mixing}
    return setting.result(
        "Time-dependent cylinder (1DTD)",
        column.air.z,
        variables | scalars,
        radius=radius,
        depth=depth,
        inflow_dilution=inflow_dilution,
    )


def _cloud_top(setting: Setting, z: Array, most_excess: Array) -> float:
    """Interpolated, so that it varies smoothly with the mixing; the base if no cloud forms."""
    cloudy = np.flatnonzero(most_excess > c.CLOUD_THRESHOLD)
    if cloudy.size == 0:
        return setting.base
    k = cloudy[-1]
    if k >= z.size - 3:
        raise setting.through_ceiling()
    return float(np.interp(c.CLOUD_THRESHOLD, most_excess[[k + 1, k]], z[[k + 1, k]]))


class _Cylinder:
    """The state's rows are w, static energy and total water, all at the centres of the cells."""

    def __init__(self, setting: Setting, radius: float, mixing_length: float, dilution: float, dz: float) -> None:
        ground = setting.environment.z[0]
        levels = int((setting.ceiling - ground) / dz)
        if dz > radius / 2 or not 8 <= levels <= MOST_LEVELS:
            raise InputError(f"dz, {dz:g} m, must be at most half the radius and give 8 to {MOST_LEVELS} levels")
        self.radius, self.mixing_length, self.dilution, self.dz = radius, mixing_length, dilution, dz
        self.air = air = setting.air(ground + dz * (np.arange(levels) + 0.5))
        if air.z[-1] <= setting.base:
            raise setting.through_ceiling()
        self.density = air.pressure / (c.R_DRY * air.virtual_temperature)
        self.outside = self._at_rest(air.qv)

    def _at_rest(self, qv: Array) -> Array:
        return np.array([0 * qv, static_energy(self.air.temperature, qv, qv, self.air.z), qv])

    def moist_bubble(self, setting: Setting, depth: float) -> Array:
        """Below the base, vapour falls linearly to the environment's over one radius."""
        air, above = self.air, self.air.z - setting.base
        saturated = thermo.saturation_mixing_ratio(air.temperature, air.pressure)
        root = air.qv + (np.interp(setting.base, air.z, saturated) - air.qv) * np.clip(1 + above / self.radius, 0, 1)
        inside = np.clip((depth - above) / self.dz + 0.5, 0, 1)  # the share of each cell
        return self._at_rest(air.qv + inside * (np.minimum(np.where(above < 0, root, 1), saturated) - air.qv))

    def record(self, state: Array) -> list[Array]:
        temperature, excess, buoyancy = saturation_adjustment(state[1], state[2], self.air)
        return [state[0], temperature, state[2], excess, buoyancy]

    def advance(self, state: Array, interval: float) -> Array:
        """Transport and buoyancy by Heun's method, with the step that the flow allows; then mixing."""
        while interval > 0:
            fastest = np.abs(state[0]).max()
            if not np.isfinite(fastest):
                raise IntegrationError("the cylinder became unstable; try another dz")
            dt = interval / np.ceil(interval * max(1 / LONGEST_STEP, fastest / (COURANT * self.dz)))
            first = self._tendency(state)
            state = self._mixed(state + 0.5 * dt * (first + self._tendency(state + dt * first)), dt)
            interval -= dt
        return state

    def _flows(self, w: Array) -> tuple[Array, Array]:
        """The mass flux between cells, and the rate at which continuity draws air in through their sides."""
        flow = _midway(self.density * w)
        return flow, np.diff(_closed(flow)) / (self.density * self.dz)

    def _tendency(self, state: Array) -> Array:
        w, energy, water = state
        flow, inflow = self._flows(w)
        jump = np.diff(state)
        slope = _closed(_van_leer(jump[:, :-1], jump[:, 1:]))
        upwind = np.where(flow > 0, (state + slope / 2)[:, :-1], (state - slope / 2)[:, 1:])
        at_side = state + self.dilution * (inflow > 0) * (self.outside - state)
        if inflow[0] > 0:  # nothing comes from below to replace the lowest cell's air, so its own would last for ever
            at_side[:, 0] = self.outside[:, 0]
        tendency = inflow * at_side - np.diff(_closed(flow * upwind)) / (self.density * self.dz)
        buoyancy = saturation_adjustment(energy, water, self.air)[2]
        tendency[0] += buoyancy
        tendency[1] -= (1 + water) * w * buoyancy
        return np.asarray(tendency)

    def _mixed(self, state: Array, dt: float) -> Array:
        """After eddy diffusion along the axis and through the side; implicit, so it never limits the step."""
        w = state[0]
        radial_strain = self._flows(w)[1]
        deformation = np.sqrt(2 * np.gradient(w, self.dz) ** 2 + radial_strain**2 + (w / self.radius) ** 2)
        diffusion = dt * self.density * self.mixing_length**2 * deformation
        side, faces = 2 * diffusion / self.radius**2, _closed(_midway(diffusion)) / self.dz**2
        bands = np.array([-faces[:-1], self.density + side + faces[:-1] + faces[1:], -faces[1:]])
        content = self.density * state + side * self.outside
        return np.asarray(solve_banded((1, 1), bands, content.T, check_finite=False).T)


def _midway(values: Array) -> Array:
    return 0.5 * (values[1:] + values[:-1])


def _closed(values: Array) -> Array:
    """With a zero added at the ground and at the lid."""
    zero = np.zeros_like(values[..., :1])
    return np.concatenate([zero, values, zero], axis=-1)


def _van_leer(below: Array, above: Array) -> Array:
    """A slope that makes no new extremes."""
    return np.asarray((below * np.abs(above) + np.abs(below) * above) / (np.abs(below) + np.abs(above) + 1e-30))
