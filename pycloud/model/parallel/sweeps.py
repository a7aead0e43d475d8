"""The scalars' sweeps along x and y where rows are cut: half of the levels is swept while the other's halos travel."""

from collections.abc import Callable, Sequence
from functools import partial

from pycloud.model.grid import Array
from pycloud.model.halos import Halos, Reach, in_turn

Call = Callable[[], None]


class OverlappedSweeps:
    """`kernels` sweep part m of n of the levels, along the first and the second axis."""

    def __init__(
        self,
        halos: Halos,
        scalars: Array,
        ambient: Array,
        reach: Sequence[Reach],
        kernels: Sequence[Callable[[int, int], None]],
    ) -> None:
        nz = halos.grid.z.count
        halves = (range(nz // 2), range(nz // 2, nz))
        self._trades = [
            [halos.exchange(scalars, axes=[n], reach=reach, levels=half) for half in halves] for n in (1, 2)
        ]
        self._fills = [halos.filler(scalars, ambient, axes=[n], reach=[(0, 0)] * len(reach)) for n in (1, 2)]
        self._sweeps = [[partial(kernel, half, 2) for half in (1, 2)] for kernel in kernels]

    def stages(self, first: int) -> tuple[Call, Call]:
        """From this axis, counted from 0: the work until the last message has set off, and the rest."""
        (trade, fill, sweep), (next_trade, next_fill, next_sweep) = (
            (self._trades[n], self._fills[n], self._sweeps[n]) for n in (first, 1 - first)
        )
        opening = [trade[0].start, trade[1].start, fill]
        closing = [next_fill]
        for half in (0, 1):
            opening += [trade[half].finish, sweep[half], next_trade[half].start]
            closing += [next_trade[half].finish, next_sweep[half]]
        return in_turn(opening), in_turn(closing)
