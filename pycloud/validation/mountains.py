"""Dry flow over ridges, beside linear theory."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from pycloud.case import Case
from pycloud.model.grid import Array
from pycloud.plots import style
from pycloud.validation.linear_theory import LinearWaves
from pycloud.validation.report import Check, Report
from pycloud.validation.runs import Runs


class Waves:
    """The end of one run, and the theory for its ridge and sounding."""

    def __init__(self, runs: Runs, name: str) -> None:
        run = runs.get(name)
        self.last = last = run.fields.isel(time=-1, y=0, y_face=0).compute()
        self.drag = float(run.stats.drag_x[-1])
        sounding = Case.load(name).sounding
        self.theory = LinearWaves(last.x.values, last.terrain_height.values, sounding.u[0], sounding.buoyancy_frequency)
        density = np.exp(np.polyval(np.polyfit(last.z, np.log(last.rho_base), 3), last.z_face))
        self.expected = last.w.copy(data=self.theory.w(last.z_face.values, density / density[0]))

    def momentum_flux(self) -> xr.DataArray:
        """Upward, of eastward momentum, at each level, N/m."""
        last = self.last
        u, w = last.u.values - self.theory.wind, last.w.values
        products = (u[:, 1:] + u[:, :-1]) * (w[1:] + w[:-1]) / 4
        return xr.DataArray(last.rho_base * (products @ np.diff(last.x_face)))

    def correlation(self, bottom: float, top: float, least: float = -np.inf) -> Check:
        """Of w with the theory's, over the whole width and between two heights in km."""
        pair = (w.sel(z_face=slice(1000 * bottom, 1000 * top)).values.ravel() for w in (self.last.w, self.expected))
        found = float(np.corrcoef(*pair)[0, 1])
        return Check(f"Correlation of w with the theory's, {bottom} to {top} km", found, least)

    def figure(self, title: str, west: float, east: float) -> Figure:
        """The model's w beside the theory's, between two places in km."""
        figure = style.new_figure(11, 4.2, title)
        reach = float(np.abs(self.expected.sel(z_face=slice(1000, 12_000))).max())
        x, z = self.last.x / 1000, self.last.z_face / 1000
        panels = figure.subplots(1, 2, sharey=True)
        for axes, w, name in zip(panels, (self.last.w, self.expected), ("pycloud", "Linear theory"), strict=True):
            style.shade(axes, x, z, w, "w (m/s)", cmap=style.SIGNED, vmin=-reach, vmax=reach)
            axes.fill_between(x, self.last.terrain_height / 1000, color="0.3")
            axes.set(xlim=(west, east), ylim=(0, 12), xlabel="x (km)", title=name)
        panels[0].set_ylabel(style.HEIGHT)
        return figure


def _within(name: str, measured: float, theory: float, share: float) -> Check:
    return Check(name, measured, theory * (1 - share), theory * (1 + share), published=f"{theory:g}")


def _wavelength(z: Array, w: Array) -> float:
    """Twice the mean distance between the heights where w changes sign."""
    below = np.flatnonzero(w[:-1] * w[1:] < 0)
    zeros = z[below] + np.diff(z)[below] * w[below] / (w[below] - w[below + 1])
    return float(2 * np.diff(zeros).mean()) if len(zeros) > 1 else np.nan


def agnesi_hydrostatic(runs: Runs) -> Report:
    """A ridge that is ten times as wide as U / N."""
    waves = Waves(runs, "agnesi_hydrostatic")
    column = waves.last.w.sel(z_face=slice(1000, 14_000)).interp(x=0)
    shares = -waves.momentum_flux().sel(z=slice(1000, 10_000)) / 42.5
    checks = [
        _within("Drag, N/m", waves.drag, 42.5, 0.07),
        _within("Vertical wavelength, km", _wavelength(column.z_face.values, column.values) / 1000, 6.42, 0.07),
        Check("Least momentum flux from 1 to 10 km, over the theory's drag", float(shares.min()), 0.88, 1.07),
        Check("Largest such flux", float(shares.max()), 0.88, 1.07),
        waves.correlation(1, 10),
    ]
    about = "Hydrostatic waves over a witch of Agnesi, 10 m high under levels of 250 m. The reference is linear theory."
    return Report(about, checks, waves.figure("Hydrostatic mountain waves at 10 h", -50, 50))


def agnesi_nonhydrostatic(runs: Runs) -> Report:
    """A ridge that is as wide as U / N."""
    waves = Waves(runs, "agnesi_nonhydrostatic")
    checks = [
        _within("Drag, N/m", waves.drag, 4.35, 0.1),
        waves.correlation(1, 10),
    ]
    about = "Waves that trail behind a narrow witch of Agnesi, 10 m high. The reference is linear theory."
    return Report(about, checks, waves.figure("Non-hydrostatic mountain waves at 5 h", -10, 30))


def schaer(runs: Runs) -> Report:
    """Schaer et al. (2002)."""
    waves = Waves(runs, "schaer")
    checks = [
        _within("Drag, N/m", waves.drag, 1819, 0.25),
        waves.correlation(3, 10, least=0.9),
    ]
    about = "Waves over a rippled ridge (Schaer et al. 2002). The reference is linear theory."
    return Report(about, checks, waves.figure("Waves over a rippled ridge at 5 h", -15, 25))


def resting_hill(runs: Runs) -> Report:
    """Klemp (2011)."""
    stats = runs.get("resting_hill").stats
    speed = np.maximum(stats.w_max, -stats.w_min).compute()
    early, late = (float(speed.sel(time=slice(*span)).max()) for span in ((0, 9000), (9000, None)))
    checks = [
        Check("Largest w, m/s", max(early, late), high=0.4, published="0"),
        Check("Its growth from the first half of the run to the second, m/s", late - early, high=0.001),
    ]
    figure = style.new_figure(7, 4, "Air at rest over a ridge of 1000 m")
    axes = figure.subplots()
    axes.plot(speed.time / 3600, speed)
    axes.set(xlabel="Time (h)", ylabel="Largest |w| (m/s)")
    about = (
        "Air at rest over a steep ridge, with an inversion that the base state lacks (Klemp 2011). Level grids make no "
        "error in the horizontal pressure gradient, so only rounding stirs it."
    )
    return Report(about, checks, figure)
