"""The results as Markdown."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from cases import FIT, REFUSAL, Result
from targets import Target, targets_of

COLUMNS = {
    "faces": "faces",
    "build": "build, s",
    "build_mb": "memory to build, MB",
    "native": "native write, s",
    "export": "export, s",
    "total_mb": "memory to write, MB",
    "file_mb": "file, MB",
    "deviation": "deviation, mm",
}


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [head, ["---"] * len(head), *rows])


def _result_row(result: Result) -> list[str]:
    figures = result.figures
    cells = {key: _number(figures[key]) if key in figures else "" for key in COLUMNS}
    cells["build"] = result.failure or cells["build"]
    tool = result.case.tool + (", kernel route" if figures.get("kernel") else "")
    return [result.case.name, tool, *cells.values()]


def _target_row(target: Target) -> list[str]:
    verdict = "met" if target.met else "**missed**"
    if math.isnan(target.value):
        return [target.what, "no result", "", "", "**not shown**"]
    if target.unit == "yes or no":
        return [target.what, "yes" if target.value else "no", "yes", "", verdict]
    over = "over " if target.open_ended else ""
    return [
        target.what,
        f"{over}{_number(target.value)} {target.unit}",
        f"{'≥' if target.at_least else '≤'} {target.limit:g} {target.unit}",
        f"{over}{target.value / target.limit:.2f}",
        verdict,
    ]


def tables(results: list[Result]) -> str:
    """The table of builds and that of targets."""
    builds = [_result_row(each) for each in results if each.case.tool not in (FIT, REFUSAL)]
    targets = [_target_row(target) for target in targets_of(results)]
    parts = [
        (["case", "by", *COLUMNS.values()], builds),
        (["target", "measured", "limit", "measured / limit", "verdict"], targets),
    ]
    return "\n\n".join(_table(head, rows) for head, rows in parts if rows)
