"""The directions in which a phase goes on without end: it carries nothing in any other."""

from __future__ import annotations

import numpy as np
from scipy.linalg import orth
from scipy.ndimage import label, maximum_filter, minimum_filter

from ..arrays import Floats
from .orbits import VOIGT
from .phases import CellPhase, halved

# The field is known at this many nodes along a side, and interpolated to twice as many.
_NODES = 32


def periods(phase: CellPhase) -> list[Floats]:
    """For each piece that joins its own copies in other cells, (steps, 3) those that lead there."""
    values = halved(phase.field.nodes(_NODES))
    touched = (maximum_filter(values, 2, mode="wrap") > phase.low) & (
        minimum_filter(values, 2, mode="wrap") < phase.high
    )
    labels = label(touched)[0]
    steps: dict[int, list[tuple[int, Floats]]] = {}
    for axis, step in enumerate(np.diag(phase.sides)):
        pairs = np.stack([labels.take(-1, axis).ravel(), labels.take(0, axis).ravel()], axis=1)
        for last, first in np.unique(pairs[pairs.all(axis=1)], axis=0).tolist():
            steps.setdefault(last, []).append((first, step))
            steps.setdefault(first, []).append((last, -step))
    found, places = [], {}
    for start in steps:
        if start in places:
            continue
        places[start], reached, loops = np.zeros(3), [start], []
        for here in reached:
            for there, step in steps[here]:
                if there not in places:
                    places[there] = places[here] + step
                    reached.append(there)
                loops.append(places[here] + step - places[there])
        if len(own := np.unique(np.round(loops, 9), axis=0)) > 1:
            found.append(own)
    return found


def _projector(rows: list[Floats], size: int) -> Floats:
    basis = orth(np.vstack([np.zeros(size), *rows]).T, 1e-6)
    return np.eye(size) if basis.shape[1] == size else np.round(basis @ basis.T, 14)


def carried(phase: CellPhase) -> tuple[Floats, Floats]:
    """Projections onto the mean fluxes (3, 3) and mean stresses (6, 6) that a phase can carry."""
    pieces = periods(phase)
    i, j = VOIGT.T
    products = (each[:, None, i] * each[None, :, j] for each in pieces)
    stresses = [(each + each.swapaxes(0, 1)).reshape(-1, 6) for each in products]
    return _projector(pieces, 3), _projector(stresses, 6)
