"""Where a step's time goes: each kernel's cost beside its limits, Python's share, and the memory used.

    python benchmarks/kernels.py CASE [--spin-up SECONDS] [--steps N] [--threads 1 2] [--set group.key=value]...

Costs are in ns of core time for each cell and step, the median over the steps. A kernel's memory limit is the time to
move the fields that it must read and write, once each, at the rate at which one pass streams the whole state. Its
arithmetic limit is the time for its operations at the rate of a matrix product that fits the cache.
"""

import argparse
import os
import timeit
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from pycloud import Case, Model, core
from pycloud.case import parse_override

SUBSTEPS_A_PASS = 8
SMALL = 0.02  # kernels with less of the step are added together


def demands(model: Model) -> dict[str, tuple[float, float]]:
    """For one call: fields read plus fields written, and operations on a cell, as counted in the source."""

    def share(name: str) -> float:  # of the rows, that are not skipped as empty
        return float(model.state.peek(name).any(axis=-1).mean()) if name in model.state else 0.0

    dynamics, stirred = model.case.dynamics, share("km")
    held = [share(field.name) for field in model.state.carried[1:]]
    scalars, mixed = sum(held), sum(min(each, stirred) for each in held)
    momentum = (48 if dynamics.momentum_order == 4 else 35) + 26 * (dynamics.filter != 0)
    weighing, carrying = 45, 31 if dynamics.limiter else 21
    moved, sweeping = 3 + len(held) + scalars, weighing + 2 * len(held) + carrying * scalars
    return {
        "sweep_scalars": (moved, sweeping),
        "sweep_columns": (moved, sweeping),  # without the substeps of the fast columns
        "sweep_level_pairs": (moved + 1, 2 * sweeping),
        "filter_scalars": (1 + len(held) + scalars, 4 + 2 * len(held) + 22 * scalars),
        "advect_momentum": (9, 3 * momentum),
        "add_stress": (1 + 9 * stirred, 70 * stirred),
        "find_eddy_viscosity": (10 if "tke" in model.state else 8, 79),
        "mix_scalars": (1 + stirred + 2 * mixed, 22 * (stirred + mixed)),
        "finish_wind": (20, 72),
        "find_residual": (10, 45),
        "to_vertical_modes": (2, 2 * model.grid.z.count),
        "add_vertical_modes": (3, 2 * model.grid.z.count),
        "start_substeps": (13, 30),
        "take_substeps": (9 / SUBSTEPS_A_PASS, 28),  # for each substep
    }


def timed_kernels(precision: str) -> tuple[dict[str, float], dict[str, int]]:
    """Make every kernel add its time and its passes over the grid to the two dictionaries returned."""
    kernels, seconds, passes = core.kernels(precision), defaultdict(float), defaultdict(int)

    def timed(name: str, kernel: Callable[..., Any], *arguments: Any) -> Any:
        start = perf_counter()
        result = kernel(*arguments)
        seconds[name] += perf_counter() - start
        passes[name] += arguments[-2] - arguments[-3] + 1 if name == "take_substeps" else 1
        return result

    for name, kernel in list(vars(kernels).items()):
        setattr(kernels, name, partial(timed, name, kernel))
    return seconds, passes


def resident_bytes() -> int:
    """Of this process, on Linux."""
    return 1024 * int(Path("/proc/self/status").read_text().split("VmRSS:")[1].split()[0])


def stream_time(model: Model) -> float:
    """Wall seconds to read or write one field, in a pass over as many as the model holds."""
    grid = model.grid
    fields, change = grid.allocate(len(model.state.carried) + 16), grid.cast(np.ones(grid.z.count))
    times = []
    for _ in range(7):
        start = perf_counter()
        for field in fields:
            model.domain.kernels.add_profile(*grid.sizes, change, field)
        times.append((perf_counter() - start) / (2 * len(fields)))
    return float(np.median(times))


def operation_time() -> float:
    """Seconds for one core to add or multiply once, in a product too small to be shared between threads."""
    rows, inner, count = 64, 48, 2000
    left, right = np.ones((rows, inner), np.float32), np.ones((inner, rows), np.float32)
    many, product = np.broadcast_to(left, (count, rows, inner)), np.empty((rows, rows), np.float32)
    overwritten = np.lib.stride_tricks.as_strided(product, (count, rows, rows), (0, *product.strides))
    times = timeit.repeat(partial(np.matmul, many, right, out=overwritten), number=1, repeat=7)
    return float(np.median(times)) / (2 * count * rows * rows * inner)


def profile(model: Model, steps: int, seconds: dict[str, float], passes: dict[str, int]) -> None:
    """Print the table for the present number of threads."""
    records, began = [], model.time
    passes.clear()
    for _ in range(steps):
        seconds.clear()
        start = perf_counter()
        model.step()
        whole = perf_counter() - start
        records.append({**seconds, "Python": whole - sum(seconds.values()), "all": whole})
    cost = {name: float(np.median([record.get(name, 0) for record in records])) for name in records[-1]}
    scale = 1e9 * core.threads() / np.prod(model.grid.shape)
    counts, needs = {name: count / steps for name, count in passes.items()}, demands(model)
    rates = (scale * stream_time(model), 1e9 * operation_time())

    print(f"\nThreads: {core.threads()}. Mean step: {(model.time - began) / steps:.2f} s.\n")
    print("| Kernel | Cost, ns | Share, % | Memory limit, ns | Arithmetic limit, ns |\n|---|---|---|---|---|")
    shown = {name: value for name, value in cost.items() if value > SMALL * cost["all"] or name == "Python"}
    whole = shown.pop("all")
    others = sum(value for name, value in cost.items() if name not in shown and name != "all")
    rows = [*sorted(shown.items(), key=lambda item: -item[1]), ("others", others), ("all", whole)]
    for name, value in rows:
        limits = (
            [f"{counts[name] * each:.1f}" for each in np.multiply(needs[name], rates)] if name in needs else ["", ""]
        )
        print(f"| {name} | {scale * value:.1f} | {100 * value / whole:.1f} | {' | '.join(limits)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case")
    parser.add_argument("--spin-up", type=float, default=0, help="simulated seconds before the timing")
    parser.add_argument("--steps", type=int, default=100)
    parser.add_argument("--threads", type=int, nargs="+", default=[core.threads()])
    parser.add_argument("--set", action="append", default=[])
    options = parser.parse_args()
    os.environ["OMP_DYNAMIC"] = "false"  # the costs are for this many threads

    quiet = {f"output.{kind}_interval": 0 for kind in ("fields", "stats", "checkpoint")}
    case = Case.load(options.case, quiet | dict(map(parse_override, options.set)))
    seconds, passes = timed_kernels(case.run.precision)
    before = resident_bytes()
    model = Model(case)
    model.run(options.spin_up)
    model.step(3)
    print(f"{case.name}: {(resident_bytes() - before) / np.prod(model.grid.shape):.0f} bytes a cell")
    for threads in options.threads:
        core.set_threads(threads)
        profile(model, options.steps, seconds, passes)


if __name__ == "__main__":
    main()
