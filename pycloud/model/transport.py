"""The forward step of all carried scalars."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from pycloud.core.layout import HALO, Advection, Slot
from pycloud.model.halos import WIND_NORMALS

if TYPE_CHECKING:
    from pycloud.model.domain import Domain


class Transport:
    """One sweep along each axis, in an order that reverses at every step to keep second-order accuracy."""

    def __init__(self, domain: Domain) -> None:
        grid, state, settings = domain.grid, domain.state, domain.case.dynamics
        ambient = state.ambient([field.name for field in state.carried])
        scheme = Advection[settings.scalar_advection.upper()]
        self._fill_fluxes = domain.halos.filler(state.forecast, axes=None, normals=WIND_NORMALS)
        left_out = np.zeros_like(ambient)  # theta is carried as a perturbation
        left_out[Slot.THETA_SLOT - 1] = domain.base.padded(domain.base.theta - domain.base.theta.mean())
        self._sweeps: list[tuple[Callable[[], None], Callable[[], None]]] = []
        for number, (axis, flux) in enumerate(zip(grid.axes, state.forecast, strict=True), 1):
            if axis.total == 1:
                continue
            if scheme is Advection.CROWLEY:
                sweep = domain.bind(
                    "sweep_crowley", *grid.tables, len(ambient), number, settings.limiter, left_out, flux, state.scalars
                )
            else:
                theta = left_out[Slot.THETA_SLOT - 1] if axis is grid.z else np.zeros(axis.count + 2 * HALO)
                sweep = domain.bind(
                    "sweep_tiles", len(ambient), number, axis.count, grid.cast(axis.metrics(grid.dimensions)),
                    int(scheme), settings.limiter, grid.cast(theta), flux, state.scalars,
                )  # fmt: skip
            self._sweeps.append((domain.halos.filler(state.scalars, ambient, axes=[number]), sweep))

    def advect(self, step: int) -> None:
        """Carry the scalars with the mass fluxes in `state.forecast`."""
        self._fill_fluxes()
        for fill, sweep in self._sweeps[:: -1 if step % 2 else 1]:
            fill()
            sweep()
