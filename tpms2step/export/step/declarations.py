"""What a STEP file says about its shapes, where the kernel's writer says too little or wrong."""

from __future__ import annotations

import re

import numpy as np

from .entities import Entities

_PLAIN = b"SHAPE_REPRESENTATION("
_OF_SOLIDS = b"ADVANCED_BREP_SHAPE_REPRESENTATION("
_UNCERTAINTY = b"UNCERTAINTY_MEASURE_WITH_UNIT("


def state_uncertainty(entities: Entities, millimetres: float) -> None:
    """The writer states the mean of the shape's tolerances, which half of its gaps may exceed."""
    for entity in np.flatnonzero(entities.of_kind(_UNCERTAINTY)).tolist():
        measure = b"LENGTH_MEASURE(%.1E)" % millimetres
        form = re.sub(rb"LENGTH_MEASURE\([^)]*\)", measure, entities.form_of(entity))
        entities.give_form(entity, form)


def represent_solids(entities: Entities) -> None:
    """Put every solid into an advanced B-rep representation, which is where readers look for it.

    The writer does so only for a lone solid. Such a representation holds nothing but solids and
    placements, so beside loose faces or edges the solids get one of their own, related to the rest.
    """
    is_solid = entities.of_kind(b"MANIFOLD_SOLID_BREP(", b"BREP_WITH_VOIDS(")
    is_placement = entities.of_kind(b"AXIS2_PLACEMENT_3D(")
    for entity in np.flatnonzero(entities.of_kind(_PLAIN)).tolist():
        # A representation refers to its items, and last to its context.
        places = np.arange(entities.starts[entity], entities.starts[entity + 1] - 1)
        items, context = entities.targets[places], entities.targets[places[-1] + 1]
        solids = is_solid[items]
        if not solids.any():
            continue
        if (solids | is_placement[items]).all():
            entities.give_form(entity, _representation(_OF_SOLIDS, len(items)))
            continue
        own = np.append(items[solids], context)
        moved = entities.add(_representation(_OF_SOLIDS, len(own) - 1), own)
        entities.add(b"SHAPE_REPRESENTATION_RELATIONSHIP('','',\0,\0)", np.array([entity, moved]))
        entities.give_form(entity, _representation(_PLAIN, len(items) + 1 - len(own)))
        entities.drop_references(places[solids])


def _representation(kind: bytes, items: int) -> bytes:
    return kind + b"'',(%s),\0)" % b",".join([b"\0"] * items)
