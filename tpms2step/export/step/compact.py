"""Removing what repeats from the entities of a STEP file. No number is changed.

The writer gives every curve and surface its own copy of each pole, and every curve in parameter
space its own context. Equal ones become one entity here. Topology, surfaces and placements are
never merged, because readers tell faces, seams and instances apart by those entities' identity.
"""

from __future__ import annotations

import numpy as np

from .entities import POINT, Entities

# What may be shared. Entities of each level refer only to those of the levels before it.
_SHARED = (
    (POINT, b"DIRECTION(", b"(GEOMETRIC_REPRESENTATION_CONTEXT(2)PARAMETRIC_"),
    (b"VECTOR(", b"B_SPLINE_CURVE_WITH_KNOTS("),
    (b"LINE(",),
    (b"DEFINITIONAL_REPRESENTATION(",),
)
# The members of these are shapes in their own right, and a set may hold each only once.
_SETS = (b"GEOMETRIC_CURVE_SET(", b"GEOMETRIC_SET(")
_TWO_IMAGES = b"SURFACE_CURVE('',\0,(\0,\0),.PCURVE_S1.)"
_ONE_IMAGE = b"SURFACE_CURVE('',\0,(\0),.PCURVE_S1.)"


def compact(entities: Entities) -> None:
    _drop_plane_images(entities)
    _share(entities)


def _drop_plane_images(entities: Entities) -> None:
    """An edge's image on a plane is the edge again, and readers make their own."""
    targets, starts = entities.targets, entities.starts
    edges = np.flatnonzero(entities.of_kind(_TWO_IMAGES))
    slots = starts[edges, None] + [1, 2]
    flat = entities.of_kind(b"PCURVE(")[targets[slots]]
    flat[flat] = entities.of_kind(b"PLANE(")[targets[starts[targets[slots[flat]]]]]
    # The entity needs one image.
    flat[:, 0] &= ~flat[:, 1]
    entities.give_form(edges[flat.any(axis=1)], _ONE_IMAGE)
    entities.drop_references(slots[flat])


def _share(entities: Entities) -> None:
    """Point every reference at the first of the entities that equal its target."""
    free = np.ones(len(entities.form), bool)
    free[entities.targets[entities.of_kind(*_SETS)[entities.owner]]] = False
    for level, kinds in enumerate(_SHARED):
        members = np.flatnonzero(free & entities.of_kind(*kinds))
        model, forms = np.arange(len(free)), entities.form[members]
        if level == 0:
            _, first, same = np.unique(forms, return_index=True, return_inverse=True)
            model[members] = members[first][same]
        else:
            raw, size = entities.targets.tobytes(), entities.targets.itemsize
            ends = (size * entities.starts[members + end] for end in (0, 1))
            references = map(raw.__getitem__, map(slice, *(end.tolist() for end in ends)))
            keys = zip(forms.tolist(), references, strict=True)
            firsts: dict[tuple[int, bytes], int] = {}
            model[members] = list(map(firsts.setdefault, keys, members.tolist()))
        entities.targets = model[entities.targets]
