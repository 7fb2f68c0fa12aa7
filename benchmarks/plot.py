"""The scaling plot: time against the number of cells, for gyroid blocks."""

from __future__ import annotations

from pathlib import Path

from cases import OURS, PLAIN, Result
from matplotlib.figure import Figure

BLOCK_GROUPS = ("cell", "boolean", "blocks", "graded")
# The label, the tool, whether the wall is graded, the figure, the colour and the marker.
SERIES = (
    ("TPMS2STEP, build", OURS, False, "build", "#0072b2", "o"),
    ("TPMS2STEP, graded build", OURS, True, "build", "#56b4e9", "s"),
    ("FreeCAD's STEP write", OURS, False, "native", "#777777", "o"),
    ("plain Boolean, build", PLAIN, False, "build", "#e69f00", "D"),
)


def draw(results: list[Result], path: Path) -> None:
    blocks = [
        result
        for result in results
        if result.case.surface == "gyroid" and result.case.group in BLOCK_GROUPS
    ]
    figure = Figure(figsize=(7.5, 4.2), layout="constrained")
    axes = figure.subplots()
    for label, tool, graded, key, colour, marker in SERIES:
        own = [each for each in blocks if (each.case.tool, each.case.graded) == (tool, graded)]
        points = sorted((x.case.cells**3, x.figures[key]) for x in own if key in x.figures)
        if points:
            axes.loglog(*zip(*points, strict=True), color=colour, marker=marker, label=label)
        for case in (each.case for each in own if each.timed_out):
            place = case.cells**3, case.limit
            axes.loglog(*place, color=colour, marker=marker, fillstyle="none")
            axes.annotate("stopped", place, (7, -3), textcoords="offset points", color=colour)
    axes.set(xlabel="cells in a gyroid block", ylabel="seconds")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    figure.savefig(path, dpi=120, metadata={"Software": None})
