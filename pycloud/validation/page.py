"""Reports as Markdown."""

import io
from pathlib import Path

import numpy as np

from pycloud.seals import sealed, write_whole
from pycloud.validation import REFERENCES
from pycloud.validation.report import Check, Report

LONG_TABLE = 30  # rows; a longer one is folded away
_INTRODUCTION = """# Validation

The reference cases at their full size, in single precision. This page is written by

    pycloud validate --page docs/validation.md

A figure without an accepted range is only reported. Turbulent cases are chaotic, so their figures move a little
with the CPU and the compiler. The New Mexico cases, whose extremes are single turrets, are judged by their median over
seeds, as are `rico` and the coarsest grid of `bomex_entrainment`. `--members N` does that for any case with noise:
member n has `run.seed = n`, and from the second on runs in the folder `NAME_seed{n}`. The five studies' conclusions
are measured on pages of their own:
[Cotton and Tripoli](findings-cotton-tripoli.md), [Carpenter et al.](findings-carpenter.md),
[the droplet-spectra thesis](findings-droplet-spectra.md), [Larson et al.](findings-larson.md) and
[Cheng](findings-cheng.md).
"""


def cells(check: Check) -> dict[str, str]:
    """One row of a report's table, by column."""
    return {
        "Figure": check.name,
        "pycloud": _number(check.measured),
        "Members": f"{_number(np.min(check.members))} to {_number(np.max(check.members))}" if check.members else "",
        "Accepted": check.accepted,
        "Result": ("pass" if check.passed else "MISS") if check.accepted else "",
        "Observed": check.observed,
        "Published": check.published,
        "Independent": check.independent,
    }


def _number(value: float) -> str:
    return f"{value:.4g}" if value >= 1000 else f"{value:.3g}"


def table(report: Report) -> list[list[str]]:
    """The header and rows, without columns that are empty."""
    rows = [cells(check) for check in report.checks]
    header = [name for name in rows[0] if any(row[name] for row in rows)]
    return [header, *([row[name] for name in header] for row in rows)]


def save(name: str, report: Report, folder: Path) -> None:
    """Write NAME.md and NAME.png."""
    header, *rows = table(report)
    lines = "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))
    if len(rows) > LONG_TABLE:
        met = sum(check.passed for check in report.checks)
        lines = f"<details><summary>{met} of {len(rows)} figures are met</summary>\n\n{lines}\n\n</details>"
    folder.mkdir(parents=True, exist_ok=True)
    about = f"{report.about} {report.ensemble}".rstrip()
    text, picture = f"## {name}\n\n{about}\n\n{lines}\n\n![{name}]({name}.png)\n", io.BytesIO()
    report.figure.savefig(picture, format="png", dpi=90)
    write_whole(folder / f"{name}.md", sealed(text.encode(), ".md"))
    write_whole(folder / f"{name}.png", sealed(picture.getvalue(), ".png"))


def is_unsealed_report(folder: Path, name: str) -> bool:
    """Whether NAME.md, and so its picture, is one that release 0.1.0 wrote."""
    path = folder / f"{name}.md"
    text = path.read_text("utf-8", "replace") if path.is_file() else ""
    return text.startswith(f"## {name}\n\n") and text.endswith(f"\n\n![{name}]({name}.png)\n")


def is_page(path: Path) -> bool:
    """Whether `write_page` wrote it, and so the pictures in `figures` beside it."""
    return path.is_file() and b"\n    pycloud validate --page " in path.read_bytes()[:400]


def write_page(folder: Path, page: Path) -> None:
    """Join the saved reports, name the cases that have none, and copy the pictures to `figures` beside the page."""
    (page.parent / "figures").mkdir(parents=True, exist_ok=True)
    parts = [_INTRODUCTION]
    for name in REFERENCES:
        if not (folder / f"{name}.md").exists():
            parts.append(f"## {name}\n\n**Not run** for this page.\n")
            continue
        write_whole(page.parent / "figures" / f"{name}.png", (folder / f"{name}.png").read_bytes())
        report = (folder / f"{name}.md").read_text("utf-8").partition("\n<!-- written by pycloud")[0]
        parts.append(report.replace(f"({name}.png)", f"(figures/{name}.png)"))
    page.write_text("\n".join(parts), "utf-8")
