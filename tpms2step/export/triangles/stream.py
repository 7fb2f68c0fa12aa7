"""What the writers are given: one object's triangles, a chunk at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...design.values import at_least
from ...errors import LatticeError
from ...tessellation.mesher import Chunk
from ...translation import tr

# Points of a solid are one within this many steps of single precision, which mesh files have.
WELD_IN_STEPS = 2


class MeshStream(NamedTuple):
    """Each call of `chunks` runs through the placed mesh. Their keys are less than `key_count`.

    `sides` names those of the chunks' faces that lie on a face of the part.
    `box` has the low and the high corner of the part, if they are known without that.
    """

    label: str
    chunks: Callable[[], Iterator[Chunk]]
    key_count: int
    triangle_count: int
    warnings: list[str]
    sides: Mapping[int, str]
    box: Floats | None = None


def moved(points: Floats, matrix: Floats) -> Floats:
    """Term by term, so that equal points stay equal whatever array they come in."""
    if np.array_equal(matrix, np.eye(4)):
        return points
    return sum((points[:, i, None] * matrix[:3, i] for i in range(3)), matrix[:3, 3])


def single_step(points: Floats) -> float:
    """The widest step between coordinates of single precision, as far out as the points."""
    return float(np.spacing(np.abs(points).max().astype(np.float32)))


def too_far(label: str, deflection: float) -> LatticeError:
    message = tr(
        "'{label}' lies so far from the origin that a mesh file cannot hold its points finely "
        "enough. Move it nearer, or use a deflection of at least {least} mm.",
        label=label,
        least=at_least(deflection),
    )
    return LatticeError(message, "deflection")


def crossing_warning(label: str, crossings: Floats) -> list[str]:
    if not len(crossings):
        return []
    x, y, z = crossings[0].tolist()
    message = tr(
        "The mesh of '{label}' crosses itself near ({x:.4g}, {y:.4g}, {z:.4g}), where its "
        "faces touch or overlap within their tolerance. Crossings: {count}.",
        label=label,
        x=x,
        y=y,
        z=z,
        count=len(crossings),
    )
    return [message]
