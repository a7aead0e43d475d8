"""A sounding on a skew-T diagram, with its hodograph."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import MultipleLocator

from pycloud import constants as c
from pycloud import thermodynamics as thermo
from pycloud.plots import style

if TYPE_CHECKING:
    from pycloud.soundings import Sounding

HIGHEST = 100.0  # hPa
BARBS = 30
SKEW = 0.81  # the share of the width that an isotherm crosses: tan(40°) times height over width
WIND_LAYERS = ((0, 1, style.RED), (1, 3, style.ORANGE), (3, 6, style.GREEN), (6, 12, style.BLUE))  # km


def plot_skew_t(sounding: Sounding) -> Figure:
    """Temperature, dewpoint, the surface parcel's path and the wind, up to 100 hPa."""
    from metpy.plots import SkewT

    figure = Figure(figsize=(11, 7), dpi=110)
    diagram = SkewT(figure, rotation=40, rect=(0.075, 0.09, 0.545, 0.83), aspect="auto")
    _draw_air(diagram, sounding)
    _draw_background(diagram, sounding)
    _draw_barbs(diagram, sounding)
    _draw_hodograph(figure.add_axes((0.73, 0.52, 0.2545, 0.4)), sounding)
    figure.legend(*diagram.ax.get_legend_handles_labels(), loc=(0.72, 0.09), frameon=False)
    title = sounding.label or sounding.source
    style.set_title(figure, title if len(title) < 90 else f"...{title[-87:]}")
    return figure


def _draw_air(diagram: Any, sounding: Sounding) -> None:
    from metpy.calc import parcel_profile
    from metpy.units import units

    hpa = sounding.pressure / 100
    dewpoint = thermo.dewpoint(sounding.mixing_ratio, sounding.pressure)
    moist = sounding.mixing_ratio > 0
    diagram.ax.plot(sounding.temperature - c.T_FREEZE, hpa, color="#c1272d", label="temperature")
    if moist.any():
        look = {"color": "#00798c", "marker": "o" if moist.sum() == 1 else "", "clip_on": moist.sum() > 1}
        diagram.ax.plot(dewpoint[moist] - c.T_FREEZE, hpa[moist], label="dewpoint", **look)
    if moist[0]:
        levels = np.geomspace(hpa[0], max(hpa[-1], HIGHEST), 150)
        start = sounding.temperature[0], min(dewpoint[0], sounding.temperature[0])
        path = parcel_profile(levels * units.hPa, *(kelvin * units.K for kelvin in start))
        diagram.ax.plot(path.m_as("degC"), levels, "k--", linewidth=1, label="surface parcel")


def _draw_background(diagram: Any, sounding: Sounding) -> None:
    from metpy.units import units

    hpa, axes = sounding.pressure / 100, diagram.ax
    bottom, top = hpa[0] + 15, max(min(hpa[-1] - 15, hpa[0] - 200), HIGHEST)
    axes.set(ylim=(bottom, top), xlabel="temperature (°C)", ylabel="pressure (hPa)")
    if bottom - top < 500:
        axes.yaxis.set_major_locator(MultipleLocator(50))
    rise = np.log(bottom / hpa[hpa >= top]) / np.log(bottom / top)
    span = 25 + 25 * np.log(bottom / top)  # a shallow sounding gets a narrow range, which keeps the skew
    skewed = sounding.temperature[hpa >= top] - c.T_FREEZE + SKEW * span * rise
    warm = skewed.max() + 0.12 * span
    axes.set_xlim(warm - span, warm)
    faint = {"linewidths": 0.6, "linestyles": "solid", "alpha": 0.35}
    levels = np.linspace(bottom, top, 60) * units.hPa
    diagram.plot_dry_adiabats(np.arange(230, 460, 10) * units.K, levels, colors="#b5793f", **faint)
    diagram.plot_moist_adiabats(np.arange(253.15, 315, 5) * units.K, levels, colors="#3f8f5b", **faint)
    axes.grid(alpha=0.4)
    kilometres = sounding.height / 1000
    for mark in (1, 2, 3, 4, 6, 8, 10, 12, 14, 16):
        if (level := np.exp(np.interp(mark, kilometres, np.log(hpa), right=0))) > 1.03 * top:
            place = {"xycoords": ("axes fraction", "data"), "va": "center"}
            axes.annotate(f"{mark} km", (0.008, level), color="0.35", fontsize=8, **place)


def _draw_barbs(diagram: Any, sounding: Sounding) -> None:
    from pycloud.soundings.quantities import KNOT

    hpa, (bottom, top) = sounding.pressure / 100, diagram.ax.get_ylim()
    shown = np.flatnonzero(np.isfinite(sounding.u) & (hpa >= top))
    if shown.size:
        slots = np.round(BARBS * np.log(hpa[shown] / bottom) / np.log(top / bottom))
        k = shown[np.unique(slots, return_index=True)[1]]
        diagram.plot_barbs(hpa[k], sounding.u[k] / KNOT, sounding.v[k] / KNOT, xloc=1.045, length=6, lw=0.7)
        diagram.ax.text(1.09, 0.0, "knots", transform=diagram.ax.transAxes, va="top", fontsize=8)


def _draw_hodograph(axes: Any, sounding: Sounding) -> None:
    known = np.isfinite(sounding.u)
    z, u, v = sounding.height[known] / 1000, sounding.u[known], sounding.v[known]
    reach = 10 * (np.hypot(u, v)[z <= WIND_LAYERS[-1][1]].max(initial=0) // 10 + 1)
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal", xlabel="u (m/s)", ylabel="v (m/s)")
    for radius in np.arange(0, reach + 1, 10 if reach > 20 else 5):
        axes.add_patch(Circle((0, 0), radius, fill=False, color="0.85", linewidth=0.7))
    for line in (axes.axhline, axes.axvline):
        line(0, color="0.85", linewidth=0.7)
    for low, high, colour in WIND_LAYERS:
        if z.size and low < z[-1] and high > z[0]:
            heights = np.unique(np.clip(z, low, high))
            axes.plot(np.interp(heights, z, u), np.interp(heights, z, v), color=colour, label=f"{low}-{high} km")
    if axes.get_legend_handles_labels()[0]:
        axes.plot(u[0], v[0], "ko", markersize=4, label="lowest wind")
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2, frameon=False)
    else:
        axes.text(0, 0, "no wind given", ha="center", va="center")
