"""Draw the files that examples/bone_plug.py wrote: `draw_bone_plug.py FOLDER`. Needs matplotlib."""

from __future__ import annotations

import itertools
import runpy
import sys
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline
from scipy.spatial.transform import Rotation

CHECKOUT = Path(__file__).resolve().parents[1]
STEEL, INK = np.array([0.74, 0.77, 0.82]), "#2b3a55"
# The colour of triangles on the plug's own faces, which they miss by less than this, in mm.
CUT, ON_FACE = np.array([0.3, 0.55, 0.85]), 0.004
RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
# A point of the plug's top rim, how far round it the picture reaches in mm, and the layer shown.
RIM, REACH, LAYER = np.array([12.5, 0, 25]), 1.6, 10


def draw_rim(axes: Any, path: Path) -> None:
    """The triangles that face the viewer, the furthest first."""
    turn = Rotation.from_euler("zx", [-110, -55], degrees=True).as_matrix()
    records, shown = np.memmap(path, RECORD, "r", offset=84), []
    for some in np.array_split(records, 1 + len(records) // 500_000):
        seen = (some["corners"][:, 0] - RIM) @ turn.T
        shown.append(some[(np.abs(seen) < [REACH + 0.5, REACH + 0.5, 5]).all(axis=1)])
    found = np.concatenate(shown)
    corners, normals = (found["corners"] - RIM) @ turn.T, found["normal"] @ turn.T
    x, y, z = found["corners"].T
    cut = (z > RIM[2] - ON_FACE).all(axis=0) | (np.hypot(x, y) > RIM[0] - ON_FACE).all(axis=0)
    tints = np.where(cut[:, None], CUT, STEEL)
    order = np.argsort(corners[..., 2].mean(axis=1))
    order = order[normals[order, 2] > 0]
    colours = (0.45 + 0.7 * (normals[order] @ [-0.3, 0.4, 0.87]).clip(0))[:, None] * tints[order]
    lines = {"edgecolors": 0.75 * colours, "linewidths": 0.25}
    axes.add_collection(PolyCollection(corners[order, :, :2], facecolors=colours, **lines))
    axes.set(xlim=(-REACH, REACH), ylim=(-REACH, REACH), xticks=[], yticks=[])
    axes.set_title("STL at the top rim; cut faces are blue")


def draw_layer(whole: Any, detail: Any, path: Path) -> None:
    layers = runpy.run_path(str(CHECKOUT / "tests" / "slice_files.py"))["layers"](path)
    z, contours = next(itertools.islice(layers, LAYER, None))
    outline = Outline.make_compound_path(*(Outline(contour.points) for contour in contours))
    whole.add_patch(PathPatch(outline, facecolor=INK, linewidth=0))
    whole.set(xlim=(-13, 13), ylim=(-13, 13), title=f"The slice at {z:.2f} mm")
    detail.add_patch(PathPatch(outline, facecolor=STEEL, edgecolor=INK))
    detail.set(xlim=(9.6, 12.8), ylim=(-1.6, 1.6), title="Its contours at the rim, in mm")


def main(folder: Path) -> None:
    figure, (rim, whole, detail) = plt.subplots(1, 3, figsize=(12, 4.2), layout="constrained")
    draw_rim(rim, folder / "bone_plug.stl")
    draw_layer(whole, detail, folder / "bone_plug.cli")
    for axes in (rim, whole, detail):
        axes.set_aspect("equal")
    picture = CHECKOUT / "docs" / "images" / "example-bone-plug.png"
    figure.savefig(picture, dpi=100, metadata={"Software": None})


if __name__ == "__main__":
    main(Path(sys.argv[1]))
