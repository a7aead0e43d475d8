"""The forward step of all carried scalars."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from pycloud.case.groups import DynamicsSettings
from pycloud.core.layout import HALO, Advection, Limiter, Slot
from pycloud.errors import InputError
from pycloud.fields import Field
from pycloud.model.base_state import BaseState
from pycloud.model.grid import Array, Grid
from pycloud.model.halos import WIND_NORMALS, Halos, Reach, in_turn
from pycloud.model.parallel.exchange import Exchange
from pycloud.model.parallel.sweeps import OverlappedSweeps
from pycloud.model.state import State
from pycloud.model.terrain import Terrain
from pycloud.model.vertical_sweep import VerticalSweep

FLUX_REACH = (1, 2)  # from the face before a rank's first to the one after its last


def limiters(settings: DynamicsSettings, carried: Sequence[Field]) -> Array:
    """The `Limiter` of each scalar. Those of theta and qv act on theta_l and total water."""
    water = [field.condensed or field.name == "qv" for field in carried]
    chosen = np.where(water, Limiter.POSITIVE, Limiter.UNLIMITED).astype(np.int32)
    if settings.limiter:
        chosen[:] = Limiter.POSITIVE if settings.scalar_advection == "bott" else Limiter.MONOTONE
        pair = Limiter.SHARPENED if settings.scalar_advection == "crowley" else Limiter.MONOTONE
        chosen[[Slot.THETA_SLOT - 1, Slot.QV_SLOT - 1]] = pair
    for place, field in enumerate(carried):
        if field.counts:
            if not (carried[place - 1].name == field.counts and carried[place - 1].condensed and place > Slot.QC_SLOT):
                raise InputError(
                    f"{field.name} counts {field.counts}, so it must be declared just after that condensate"
                )
            chosen[place] = Limiter.COUNTING
    return chosen


def scalar_reach(state: State) -> list[Reach]:
    """What a sweep needs of each scalar from other ranks. The density counts only beside a face."""
    return [(1, 1), *[(HALO, HALO)] * len(state.mixed)]


class Sweep(NamedTuple):
    """Along one axis, or two."""

    fill: Callable[[], None]
    kernel: Callable[[], None]


class Transport:
    """One sweep along each axis, in an order that reverses at every step to keep second-order accuracy."""

    def __init__(
        self,
        settings: DynamicsSettings,
        grid: Grid,
        base: BaseState,
        state: State,
        halos: Halos,
        terrain: Terrain,
        passengers: Sequence[Exchange],
    ) -> None:
        """The `passengers` are exchanges of other fields, which travel during the sweeps."""
        kernels = halos.kernels
        ambient = state.ambient([field.name for field in state.carried])
        geometry = (*grid.tables, grid.cast(base.table()), *terrain.faces, len(ambient))
        method = (int(Advection[settings.scalar_advection.upper()]), limiters(settings, state.carried))
        left_out = np.zeros_like(ambient)  # theta is carried as a perturbation
        left_out[Slot.THETA_SLOT - 1] = base.padded(base.theta - base.theta.mean())
        near = scalar_reach(state)
        self._fill_fluxes = halos.filler(state.forecast, axes=None, normals=WIND_NORMALS, reach=[FLUX_REACH] * 3)
        in_parts = [
            partial(kernels.sweep_scalars, *grid.sizes, *geometry, number, *method, left_out, flux, state.scalars)
            for number, flux in enumerate(state.forecast, 1)
        ]
        sweeps = [
            Sweep(halos.filler(state.scalars, ambient, axes=[number], reach=near), partial(kernel, 1, 1))
            for number, (axis, kernel) in enumerate(zip(grid.axes, in_parts, strict=True), 1)
            if axis.total > 1
        ]
        self._vertical = VerticalSweep(halos, state, sweeps[-1].kernel, (*geometry, *method, left_out))
        sweeps[-1] = Sweep(sweeps[-1].fill, self._vertical.main)
        orders = [sweeps, sweeps[::-1]]
        if grid.dimensions == 3 and not halos.neighbours(1).any():
            # Each level takes both sweeps at once. If x comes first, ranks sweep their halo rows too.
            deep = halos.neighbours(2)
            rest = (*method, halos.rules(of_state=True), ambient, state.forecast, state.scalars)
            pair = partial(kernels.sweep_level_pairs, *grid.sizes, *geometry)
            rows = [halos.exchange(fields, axes=[2]) for fields in (state.forecast[0], state.scalars)]
            xy = Sweep(in_turn(rows if deep.any() else []), partial(pair, 1, *rest, deep))
            yx = Sweep(halos.exchange(state.scalars, axes=[2], reach=near), partial(pair, 2, *rest, 0 * deep))
            orders = [[xy, sweeps[2]], [sweeps[2], yx]]
        elif grid.dimensions == 3 and grid.z.count > 1:
            overlapped = OverlappedSweeps(halos, state.scalars, ambient, near, in_parts[:2])
            orders = [[Sweep(*overlapped.stages(0)), sweeps[2]], [sweeps[2], Sweep(*overlapped.stages(1))]]
        self._orders = [list(_with_passengers(order, passengers)) for order in orders]

    def advect(self, step: int, fast_levels: tuple[int, int] | None = None) -> None:
        """Carry the scalars with the mass fluxes in `state.forecast`. Only `fast_levels` can call for substeps."""
        up_first = step % 2 == 1
        self._fill_fluxes()
        self._vertical.plan(fast_levels, first=up_first)
        sweeps, rest = self._orders[up_first], [self._vertical.rest]
        for call in sweeps + rest if up_first else rest + sweeps:
            call()


def _with_passengers(sweeps: Sequence[Sweep], passengers: Sequence[Exchange]) -> Iterator[Callable[[], None]]:
    """Each passenger sets off just after a sweep's own halos have come, so that it does not hold those up."""
    waiting = [each for each in passengers if not each.idle]
    for number, sweep in enumerate(sweeps):
        yield sweep.fill
        yield from (each.start for each in waiting[number :: len(sweeps)])
        yield sweep.kernel
    yield from (each.finish for each in waiting)
