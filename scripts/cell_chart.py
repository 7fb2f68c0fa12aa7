"""Draw docs/images/cell-properties.png from the tables of the named surfaces."""

import sys
from pathlib import Path

from matplotlib.figure import Figure

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from tpms2step.homogenization import elasticity, tables  # noqa: E402
from tpms2step.homogenization.phases import CellField, CellPhase  # noqa: E402
from tpms2step.surfaces.catalog import MINIMAL, TITLES  # noqa: E402


def young(figures):
    return elasticity.modulus_under(figures.stiffness, elasticity.STRESSES)[2]


def permeability(figures):
    return figures.permeability[2, 2]


MODULUS = "density", "Young's modulus over the solid's", (0.004, 0.7)
FLOW = "channel A's share of the cell", "permeability over the cell squared", (1e-5, 1e-2)
# The title, the phase's bounds, its table, the figure and the axes.
CHARTS = (
    ("Sheet", {"low": 0.0, "high": 0.0}, tables.SOLIDS, young, MODULUS),
    ("Skeletal, side A", {"low": 0.0}, tables.SOLIDS, young, MODULUS),
    ("Flow", {"low": 0.0}, tables.CHANNELS, permeability, FLOW),
)

if __name__ == "__main__":
    figure = Figure(figsize=(11, 4.4), layout="constrained")
    for axes, (title, bounds, form, value, (x, y, limits)) in zip(
        figure.subplots(1, 3), CHARTS, strict=True
    ):
        for name, label in TITLES.items():
            field = CellField(name, name not in MINIMAL, name not in MINIMAL)
            rows = tables.rows_for(CellPhase(field, **bounds), form)
            values = [value(form.figures_of(row[1:])) for row in rows]
            axes.semilogy(rows[:, 0], values, "-" if name in MINIMAL else "--", label=label)
        axes.set(title=title, xlabel=x, ylabel=y, xlim=(0.05, 0.75), ylim=limits)
        axes.grid(alpha=0.3)
    figure.axes[0].legend(frameon=False, loc="lower right")
    path = ROOT / "docs" / "images" / "cell-properties.png"
    figure.savefig(path, dpi=100, metadata={"Software": None})
