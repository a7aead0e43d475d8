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
        sweeps: list[list[Callable[[], None]]] = []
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
            sweeps.append([domain.halos.filler(state.scalars, ambient, axes=[number]), sweep])
        self._orders = [[call for sweep in sweeps[::way] for call in sweep] for way in (1, -1)]
        if scheme is Advection.CROWLEY and grid.dimensions == 3 and domain.team.size == 1:
            rest = (settings.limiter, domain.halos.rules(of_state=True), ambient, state.forecast, state.scalars)
            xy, yx = (domain.bind("sweep_level_pairs", *grid.tables, len(ambient), first, *rest) for first in (1, 2))
            self._orders = [[xy, *sweeps[2]], [*sweeps[2], yx]]

    def advect(self, step: int) -> None:
        """Carry the scalars with the mass fluxes in `state.forecast`."""
        self._fill_fluxes()
        for call in self._orders[step % 2]:
            call()
