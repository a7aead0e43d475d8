"""Time a nested run beside its grids alone.

    python benchmarks/nesting.py new_mexico_aug10_nested --at 7500 --steps 10

The case runs to a time at which its nests exist. Then, in each round, it takes some steps, and each of its grids
takes as many steps of the same mean length as a model of its own, from the same state. Output is off.
"""

import argparse
import sys
import time
from collections.abc import Callable
from functools import partial
from statistics import median

from pycloud import core
from pycloud.case import Case, parse_override
from pycloud.errors import PycloudError
from pycloud.model import Domain, Model

OUTPUT_OFF = {f"output.{kind}_interval": 0 for kind in ("fields", "stats", "checkpoint")}


def timed(work: Callable[[], object]) -> float:
    """Seconds: of CPU on one thread, which other programs disturb less, and otherwise of the wall clock."""
    clock = time.process_time if core.threads() == 1 else time.perf_counter
    start = clock()
    work()
    return clock() - start


def alone(domain: Domain) -> Model:
    """A model with only this grid, in its present state. A nest's edges become fixed sides and lids."""
    case, grid = domain.case, domain.grid
    changes = {f"nests.{key}": field.default for key, field in type(case["nests"]).model_fields.items()}
    if domain.placement:
        for axis in (grid.x, grid.y, grid.z):
            changes |= {f"grid.n{axis.name}": axis.total, f"grid.d{axis.name}": float(axis.widths.mean())}
            changes |= {f"grid.d{axis.name}_max": None, f"grid.n{axis.name}_fine": 0}
        changes |= {f"grid.{axis.name}_sides": "fixed" for axis in (grid.x, grid.y) if "parent" in axis.ends}
        changes["grid.bottom"] = float(grid.z.faces[0])
    model = Model(case.replace(changes))
    for (_, _, copy), (_, _, values) in zip(model.state.lasting(), domain.state.lasting(), strict=True):
        copy[...] = values
    model.state.settle()
    model.domain.dynamics.project()
    model.domain.time, model.domain.dt = domain.time, domain.dt
    return model


def take_steps(domain: Domain, count: int, dt: float) -> None:
    for _ in range(count):
        domain.step_limit()
        domain.advance(domain.time + dt)


def compare(model: Model, steps: int) -> tuple[float, list[float]]:
    """The seconds of some nested steps, and those of each grid alone."""
    domains, start = model.domains, model.time
    copies, taken = [alone(domain).domain for domain in domains], [domain.steps for domain in domains]
    for copy in copies:  # the first step touches fresh memory
        take_steps(copy, 1, copy.dt)
    nested = timed(partial(model.step, steps))
    counts = [domain.steps - before for domain, before in zip(domains, taken, strict=True)]
    pairs = zip(copies, counts, strict=True)
    return nested, [timed(partial(take_steps, copy, count, (model.time - start) / count)) for copy, count in pairs]


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case")
    parser.add_argument("--at", type=float, help="when to start timing, s; by default 120 s after the last spawn")
    parser.add_argument("--steps", type=int, default=10, help="of the outer grid in each round")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--set", action="append", default=[], metavar="GROUP.KEY=VALUE")
    options = parser.parse_args(arguments)
    if min(options.steps, options.rounds) < 1:
        parser.error("--steps and --rounds must be at least 1")

    core.set_threads(options.threads)
    model = Model(Case.load(options.case, OUTPUT_OFF | dict(map(parse_override, options.set))))
    model.run(max(model.case["nests"].start) + 120 if options.at is None else options.at)
    if len(model.domains) == 1:
        parser.error(f"{options.case} has no nest at {model.time:g} s")
    extras = []
    for _ in range(options.rounds):
        nested, grids = compare(model, options.steps)
        extras.append(nested / sum(grids) - 1)
        print(f"nested {nested:.3f} s; alone {' + '.join(f'{each:.3f}' for each in grids)} s; {extras[-1]:+.1%}")
    print(f"median {median(extras):+.1%}; threads: {options.threads}")


if __name__ == "__main__":
    try:
        main()
    except PycloudError as error:
        sys.exit(str(error))
