"""A skin with a faceted inner face, which any body can have."""

from __future__ import annotations

import math
from functools import cache

import Part

from ...arrays import Bools, Floats
from ...design.values import at_least
from ...errors import DoubtfulCut, LatticeError
from ...implicit.inner_skin import InnerFace, inner_face
from ...implicit.skin_facets import DEFLECTION
from ...meshes.flats import facets
from ...progress import Progress
from ...threads import one_blas_thread
from ...translation import tr
from ...worker.memory import SHARED
from ..io.polyhedra import flat_shape
from ..sampling import face_triangles
from .imprint import InnerSkin, skin_key

# The skinned area, in skins squared, beyond which the work would pass minutes and 2 GB.
MOST_AREA = 1e6


@one_blas_thread()
def faceted(
    solid: Part.Solid, closed: Bools, skin: float, attempt: int, progress: Progress
) -> InnerSkin:
    """The inner skin of the `closed` faces. Each `attempt` gives other facets."""
    area = sum(face.Area for face, wanted in zip(solid.Faces, closed, strict=True) if wanted)
    if area > MOST_AREA * skin**2:
        raise LatticeError(
            tr(
                "A {skin:g} mm skin is too thin for a body of this size and shape. "
                "Use at least {least} mm.",
                skin=skin,
                least=at_least(math.sqrt(area / MOST_AREA)),
            ),
            "skin",
        )
    stage = tr("Making the skin")
    progress(stage, 0.0)

    @cache
    def meshed() -> tuple[Floats, Bools]:
        corners, face = face_triangles(solid, DEFLECTION * skin / (1 + attempt))
        if len(set(face.tolist())) < len(closed):
            raise DoubtfulCut(tr("the kernel could not mesh the body"))
        return corners, closed[face]

    def made() -> InnerFace | str:
        try:
            return inner_face(*meshed(), skin, lambda done: progress(stage, 0.9 * done), attempt)
        except DoubtfulCut as doubt:
            return str(doubt)

    # Weighing, each edit of the lattice and each export all need the same one.
    inner = SHARED.get(("facets", skin_key(solid, closed, skin), attempt), made)
    if isinstance(inner, str):
        raise DoubtfulCut(inner)
    holder = cache(lambda: inner.holder(meshed()[0][meshed()[1]]))
    faces = flat_shape(facets(inner.mesh)).childShapes() if len(inner.mesh.triangles) else []
    return InnerSkin(faces, lambda point: holder()(point), inner.skin_range, facets=inner.mesh)
