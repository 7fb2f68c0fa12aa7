"""A heat exchanger wrapped round a pipe: one fluid flows along it, the other out through it."""

from pathlib import Path
from typing import Any

from tpms2step import export_step, make_channels, make_lattice

# isort: split
import FreeCAD
import Part

INNER, OUTER, HEIGHT = 10.0, 20.0, 16.0
CELLS_AROUND, WALL = 10, 0.6


def main(folder: Path) -> tuple[Any, Any, Any]:
    doc = FreeCAD.newDocument("Annular")
    ring = doc.addObject("Part::Feature", "Ring")
    ring.Shape = Part.makeCylinder(OUTER, HEIGHT).cut(Part.makeCylinder(INNER, HEIGHT))
    faces = {f"Face{number}": face for number, face in enumerate(ring.Shape.Faces, 1)}
    ends = [name for name, face in faces.items() if isinstance(face.Surface, Part.Plane)]
    core = make_lattice(
        "gyroid",
        cell_size=10,
        thickness=WALL,
        body=ring,
        coordinates="cylindrical",
        cells_around=CELLS_AROUND,
        skin=1,
        ports_a=ends,
        ports_b=[name for name in faces if name not in ends],
        fill_pockets=True,
    )
    wall, axial, radial = make_channels(core)
    wall.Label, axial.Label, radial.Label = "Wall", "Axial", "Radial"
    export_step([wall, axial, radial], folder / "annular_exchanger.step")
    for fluid in (axial, radial):
        print(f"{fluid.Label}: {fluid.Volume.Value:.0f} mm³, joins {fluid.JoinedPorts}")
    return wall, axial, radial


if __name__ == "__main__":
    main(Path.cwd())
