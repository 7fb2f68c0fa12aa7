"""A bone plug of 25 × 25 mm with 1 mm cells, as STL and as slices. No solid is built."""

from pathlib import Path
from typing import Any

from tpms2step import export_mesh, make_lattice

# isort: split
import FreeCAD


def main(folder: Path, cell: float = 1.0) -> Any:
    doc = FreeCAD.newDocument("BonePlug")
    blank = doc.addObject("Part::Cylinder", "Plug")
    blank.Radius, blank.Height = 12.5, 25
    plug = make_lattice(
        "gyroid", body=blank, cell_size=cell, density=0.45, drop_fragments=True, solid=False
    )
    print(f"Wall {plug.Thickness.Value:.3f} mm, volume {plug.Volume.Value:.0f} mm³")
    for path in (
        export_mesh(plug, folder / "bone_plug.stl", deflection=cell / 100),
        export_mesh(plug, folder / "bone_plug.cli", layer=0.04),
    ):
        print(f"{path.name}: {path.stat().st_size / 1e6:,.0f} MB")
    return plug


if __name__ == "__main__":
    main(Path.cwd())
