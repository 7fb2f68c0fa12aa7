"""A lightened bracket: a gyroid core with a solid rim and solid bosses round its bolt holes."""

from pathlib import Path
from typing import Any

from tpms2step import export_step, make_lattice

# isort: split
import FreeCAD
import Part

WIDTH = 6
OUTLINE = [(0, 0), (48, 0), (48, 13), (13, 36), (0, 36), (0, 0)]
HOLES = [(8, 8), (8, 27), (39, 7.5)]
BOSS_RADIUS = 5.5


def main(folder: Path) -> Any:
    doc = FreeCAD.newDocument("Bracket")
    outline = Part.makePolygon([(x, y, 0) for x, y in OUTLINE])
    holes = [Part.makeCylinder(2.5, WIDTH, FreeCAD.Vector(x, y, 0)) for x, y in HOLES]
    blank = doc.addObject("Part::Feature", "Blank")
    blank.Shape = Part.Face(outline).extrude(FreeCAD.Vector(0, 0, WIDTH)).cut(holes)
    bosses = [doc.addObject("Part::Cylinder", "Boss") for _ in HOLES]
    for boss, (x, y) in zip(bosses, HOLES, strict=True):
        boss.Radius, boss.Height = BOSS_RADIUS, WIDTH + 2
        boss.Placement.Base = FreeCAD.Vector(x, y, -1)

    # Both flat sides stay open, to let powder out.
    faces = enumerate(blank.Shape.Faces, 1)
    sides = [f"Face{number}" for number, face in faces if abs(face.normalAt(0, 0).z) > 0.5]
    bracket = make_lattice(
        "gyroid",
        cell_size=12,
        thickness=1,
        body=blank,
        skin=1.5,
        open_faces=sides,
        keep_solid=bosses,
        fill_pockets=True,
        drop_fragments=True,
        label="Bracket",
    )
    export_step(bracket, folder / "bracket.step")
    print(f"The bracket has {bracket.RelativeDensity:.0%} of the solid one's weight.")
    return bracket


if __name__ == "__main__":
    main(Path.cwd())
