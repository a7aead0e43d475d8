"""Cheng's tilting updraft against an independent prototype."""

from pycloud.columns.tilting import Updraft, stationary_states, subensemble
from pycloud.plots.tilting import plot_stationary_states
from pycloud.validation.report import Check, Report
from pycloud.validation.runs import Runs
from pycloud.validation.tilting_values import check_values


def tilting(runs: Runs) -> Report:
    """A column model, so it needs no runs."""
    checks = [
        Check(
            f"{row.name}, {row.unit}" if row.unit else row.name,
            row.measured,
            row.expected - row.tolerance,
            row.expected + row.tolerance,
            independent=f"{row.expected:g}",
        )
        for row in check_values()
    ]
    about = (
        "Cheng's tilting updraft on the mean GATE sounding, against an independent prototype of the same equations. "
        "**The updraft's radius is tuned** to put the jump between 28 and 30 degrees. [The column models](columns.md) "
        "lists the paper's findings that are **not reproduced**."
    )
    return Report(about, checks, plot_stationary_states(stationary_states(Updraft(subensemble()))))
