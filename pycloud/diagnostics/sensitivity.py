"""How a layer cloud's life and budget answer to the settings of a sweep (after Larson et al. 2006)."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from pycloud.diagnostics.budgets import budget_integrals
from pycloud.diagnostics.geometry import edges
from pycloud.diagnostics.lifetime import cloud_lifetime
from pycloud.errors import InputError

PROCESSES = {  # the paper's four, and the budget's terms in each
    "radiation": ("longwave", "shortwave"),
    "subsidence": ("subsidence",),
    "ice": ("ice_growth", "bulk_ice"),
    "mixing": ("advection", "mixing", "filtering"),
}


def lifetimes(sweep: xr.Dataset, start: float = 0.0) -> xr.DataArray:
    """Each member's `cloud_lifetime`. It is NaN if the cloud outlives the run, or the member did not finish."""
    found: xr.DataArray = xr.full_like(sweep.status, np.nan, dtype=float).rename("lifetime")
    for place, stats in _members(sweep):
        found[place] = cloud_lifetime(stats, start)
    found.attrs = {"long_name": "lifetime of the cloud", "units": "s"}
    return found


def water_changes(
    sweep: xr.Dataset, start: float, end: float, processes: Mapping[str, Collection[str]] = PROCESSES
) -> xr.DataArray:
    """What each process did to each member's liquid water path, by the conserved-variable budget.

    Partly cloudy levels count with their estimate. Terms that belong to none of `processes` are summed as `other`.
    """
    names = [*processes, "other"]
    found: xr.DataArray = xr.full_like(sweep.status, np.nan, dtype=float).expand_dims(term=names, axis=-1).copy()
    for place, stats in _members(sweep):
        mass = stats.rho_base * np.diff(edges(stats, "z"))
        terms = (budget_integrals(stats, start, end, masked=False).qc_conserved * mass).sum("z", skipna=False)
        shares = [float(terms[terms.term.isin(list(own))].sum(skipna=False)) for own in processes.values()]
        found[place] = [*shares, float(terms.sum(skipna=False)) - sum(shares)]
    found.attrs = {"long_name": "change of liquid water path", "units": "kg m-2"}
    return found.rename("water_change")


def slope(values: xr.DataArray, key: str) -> xr.DataArray:
    """The least-squares change per unit of `key`, averaged over the other keys, such as seeds. NaN is left out."""
    if key not in values.dims or values[key].dtype.kind not in "iuf":
        raise InputError(f"a sensitivity to {key} needs a sweep over numbers for it")
    setting = values[key].where(values.notnull())
    offset = setting - setting.mean(key)
    spread = (offset**2).sum(key)
    slopes = (offset * values).sum(key) / spread.where(spread > 0)
    return slopes.mean([dim for dim in slopes.dims if dim != "term"])


def equivalent_sensitivity(
    life: xr.DataArray, key: str, by_sun: xr.DataArray, sun: str = "radiation.cos_zenith"
) -> float:
    """The change in `key` that shortens `life` as much as going from night to overhead sun shortens `by_sun`.

    Both are `lifetimes`, of one sweep or of two. The result is NaN if `key` has no effect that could be measured.
    """
    if sun not in by_sun.dims or not {0, 1} <= set(by_sun[sun].values):
        raise InputError(f"an equivalent sensitivity needs a sweep over {sun} that includes 0 and 1")
    rate = float(slope(life, key))
    return float(slope(by_sun.sel({sun: [0, 1]}), sun)) / rate if rate else np.nan


def feedback_matrix(perturbed: Mapping[str, tuple[xr.DataArray, str]]) -> xr.DataArray:
    """The change in each `term` for a unit change in the `perturbed` one. A negative entry opposes that change.

    Each process maps to the `water_changes` of a sweep, and to the key in that sweep which drives the process.
    """
    columns = []
    for process, (changes, key) in perturbed.items():
        if process not in changes.term:
            raise InputError(f"{process!r} is not among the terms: {', '.join(changes.term.values)}")
        slopes = slope(changes, key)
        own = slopes.sel(term=process, drop=True)
        columns.append((slopes / own.where(own != 0)).expand_dims(perturbed=[process], axis=-1))
    matrix = xr.concat(columns, "perturbed", join="exact").rename("feedback")
    matrix.attrs = {"long_name": "change in a term over the change in the perturbed term", "units": "1"}
    return matrix


def _members(sweep: xr.Dataset) -> Iterator[tuple[Any, xr.Dataset]]:
    """Where each finished member is, and its statistics without the padding that other members caused."""
    for place in map(tuple, np.argwhere(sweep.status.values == "finished")):
        if "qc_mean" not in sweep:
            raise InputError("this sweep has no statistics of cloud water; was output.stats_interval 0?")
        stats = sweep.isel(dict(zip(sweep.status.dims, place, strict=True)), drop=True)
        present = stats.qc_mean.notnull()
        stats = stats.isel(time=present.any("z").values, z=present.any("time").values)
        if on_faces := [name for name, values in stats.data_vars.items() if "z_face" in values.dims]:
            stats = stats.dropna("z_face", how="all", subset=on_faces)
        lacking = [name for name in stats.data_vars if "_budget_" in str(name) and np.isnan(stats[name].values).all()]
        yield place, stats.drop_vars(lacking)
