"""The results as Markdown."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from cases import FIT, OURS, REFUSAL, Result
from targets import Target, targets_of

COLUMNS = {
    "faces": "faces",
    "build": "build, s",
    "build_mb": "memory to build, MB",
    "native": "native write, s",
    "ratio": "build / write",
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
    figures = dict(result.figures)
    if "native" in figures:
        figures["ratio"] = figures["build"] / figures["native"]
    cells = {key: _number(figures[key]) if key in figures else "" for key in COLUMNS}
    cells["build"] = result.failure or cells["build"]
    by = "kernel route" if figures.get("kernel") else result.case.tool
    return [result.case.name + ("" if by == OURS else f", {by}"), *cells.values()]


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


def builds_table(results: list[Result]) -> str:
    rows = [_result_row(each) for each in results if each.case.tool not in (FIT, REFUSAL)]
    return _table(["case", *COLUMNS.values()], rows)


def targets_table(results: list[Result]) -> str:
    head = ["target", "measured", "limit", "measured / limit", "verdict"]
    return _table(head, map(_target_row, targets_of(results)))
