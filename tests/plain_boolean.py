"""The plain way to a lattice: place whole quads, sew them, and let the kernel cut the part.

It shares only the fitted nets with the package; tiling, cutting and sorting the pieces are its own.
It is the reference for the package's cutter, in the tests and in the benchmarks.
"""

import itertools

import FreeCAD
import numpy as np
import oracle
import Part

from tpms2step.tiling.nets import fit_patches


def _face(space, poles):
    surface = Part.BSplineSurface()
    multiplicities, knots = space.multiplicities.tolist(), space.breaks.tolist()
    surface.buildFromPolesMultsKnots(
        [[FreeCAD.Vector(*pole) for pole in row] for row in poles.tolist()],
        *(multiplicities, multiplicities, knots, knots, False, False, space.degree, space.degree),
    )
    return surface.toShape()


def _sewn(parameters, fit, low, high, nudge):
    """Every copy of the net whose bounding box meets the box from `low` to `high`, sewn."""
    p, t = parameters, np.linspace(-1, 1, 9)
    corners = p.to_cells(np.array(list(itertools.product(*zip(low, high, strict=True)))))
    first, last = np.floor(corners.min(axis=0)) - 1, np.ceil(corners.max(axis=0)) + 1
    cells = np.array(list(itertools.product(*map(np.arange, first, last))))
    margin, faces = 0.01 * max(p.cell_size), []
    for rotation, shift in zip(*oracle.copies(p.surface), strict=True):
        net = p.to_world(fit.poles @ rotation.T + shift) + nudge
        points = fit.space.grid(net, t, t).reshape(-1, 3)
        moves = cells @ p.axes.T
        near = (points.min(axis=0) + moves < high + margin).all(axis=1)
        near &= (points.max(axis=0) + moves > low - margin).all(axis=1)
        faces += [_face(fit.space, net + move) for move in moves[near]]
    shell = Part.Compound(faces)
    if faces:
        shell.sewShape()
    return shell


def _zone(parameters, offsets, solid, nudge):
    """How many of the offset surfaces lie below `solid`."""
    p = parameters
    faces = oracle.curved_faces(solid)
    points = [oracle.sample_faces(faces[:: 1 + len(faces) // 12], 3)] if faces else []
    points.append([tuple(vertex.Point) for vertex in solid.Vertexes])
    # A crumb's vertices may all lie on one offset surface; the middles of its edges do not.
    points.append([tuple(e.valueAt(np.mean(e.ParameterRange))) for e in solid.Edges[:200]])
    heights = oracle.locate(p.surface, p.to_cells(np.concatenate(points) - nudge)).height
    slack = 2 * p.tolerance / min(p.cell_size)
    above = heights[:, None] - offsets
    zones = [
        zone
        for zone in range(len(offsets) + 1)
        if (above[:, :zone] > -slack).all() and (above[:, zone:] < slack).all()
    ]
    if len(zones) == 1:
        return zones[0]
    # A thin piece, or one bounded by curved faces alone: ask which way its faces look.
    votes = []
    for face in faces[:20]:
        u, v = np.reshape(face.ParameterRange, (2, 2)).mean(axis=1)
        at = oracle.locate(p.surface, p.to_cells(np.array([face.valueAt(u, v)]) - nudge))
        outwards = np.array(face.normalAt(u, v)) @ p.axes @ at.normal[0]
        votes.append(np.abs(at.height - offsets).argmin() + int(outwards < 0))
    return np.bincount(votes).argmax()


def plain_cut(parameters, body=None, nudge=(0.0, 0.0, 0.0)):
    """The block, or the shape `body`, split by the region's offset surfaces.

    `nudge` moves the lattice, in mm; pass the package's own to compare like with like.
    """
    p = parameters
    if p.gradient or p.skin or p.region == "surface":
        raise ValueError("The plain path serves solid regions with an even wall and no skin.")
    part = Part.makeBox(*p.extent.high) if body is None else body
    low, high = np.array(p.extent.low), np.array(p.extent.high)
    shells = [shell for fit in fit_patches(p) if (shell := _sewn(p, fit, low, high, nudge)).Faces]
    return part.generalFuse(shells)[0] if shells else part


def sorted_by_zone(parameters, pieces, nudge=(0.0, 0.0, 0.0)):
    """The solids of `pieces` in a list for each zone, from side B to side A."""
    offsets = np.array([fit.offset for fit in fit_patches(parameters)])
    zones = [[] for _ in range(len(offsets) + 1)]
    for solid in pieces.Solids:
        zones[_zone(parameters, offsets, solid, nudge)].append(solid)
    return zones


def plain_zones(parameters, body=None, nudge=(0.0, 0.0, 0.0)):
    """For a sheet, the solids of side B, of the wall and of side A."""
    return sorted_by_zone(parameters, plain_cut(parameters, body, nudge), nudge)


def plain_solids(parameters, body=None, nudge=(0.0, 0.0, 0.0)):
    """The solids of the region that `parameters` names, in its block or in the shape `body`."""
    return plain_zones(parameters, body, nudge)[0 if parameters.region == "skeletal_b" else 1]
