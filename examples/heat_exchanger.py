"""A cross-flow heat exchanger: the wall and both fluids as three matching solids in a STEP file."""

from pathlib import Path
from typing import Any

from tpms2step import export_step, make_channels, make_lattice

# isort: split
import FreeCAD


def main(folder: Path) -> tuple[Any, Any, Any]:
    core = make_lattice(
        "gyroid",
        cell_size=8,
        cells=3,
        thickness=0.5,
        skin=1,
        ports_a=["xmin", "xmax"],
        ports_b=["ymin", "ymax"],
        fill_pockets=True,
        doc=FreeCAD.newDocument("CrossFlow"),
    )
    wall, hot, cold = make_channels(core)
    wall.Label, hot.Label, cold.Label = "Wall", "Hot", "Cold"
    export_step([wall, hot, cold], folder / "heat_exchanger.step")
    for fluid in (hot, cold):
        volume, area = fluid.Volume.Value, fluid.WettedArea.Value
        print(
            f"{fluid.Label}: {volume:.0f} mm³, wetting {area:.0f} mm², "
            f"hydraulic diameter {4 * volume / area:.2f} mm, joins {fluid.JoinedPorts}"
        )
    return wall, hot, cold


if __name__ == "__main__":
    main(Path.cwd())
