"""Seeded parts with holes, headers, collars and kept solids, all of round sizes.

Round sizes make faces touch and coincide. Each part is compared with points that are sorted by the
definitions of the zones, from distances in closed form. `benchmarks/zones.py` runs many.
"""

from dataclasses import dataclass, field

import numpy as np
import oracle
import Part
import pytest
import sweeps
from FreeCAD import Vector
from scipy.stats import qmc

from tpms2step.brep.build import build_channels
from tpms2step.brep.zones.shapes import ZoneShapes


@dataclass(frozen=True)
class Box:
    low: tuple
    high: tuple

    @property
    def shape(self):
        return Part.makeBox(*np.subtract(self.high, self.low).tolist(), Vector(*self.low))

    def distance(self, points):
        """0 within the solid."""
        return np.linalg.norm(points - np.clip(points, self.low, self.high), axis=1)

    def face_distances(self, points):
        """From points within it to each face, in the kernel's order."""
        return np.stack([points - self.low, self.high - points], axis=2).reshape(-1, 6)


@dataclass(frozen=True)
class Rod:
    base: tuple
    axis: int
    radius: float
    length: float

    @property
    def shape(self):
        along = Vector(*np.eye(3)[self.axis])
        return Part.makeCylinder(self.radius, self.length, Vector(*self.base), along)

    def face_distances(self, points):
        along = points[:, self.axis] - self.base[self.axis]
        across = np.linalg.norm(np.delete(points - self.base, self.axis, axis=1), axis=1)
        return np.column_stack([self.radius - across, self.length - along, along])

    def distance(self, points):
        return np.linalg.norm(np.minimum(self.face_distances(points), 0), axis=1)


@dataclass
class Case:
    body: Box | Rod
    arguments: dict
    zones: dict = field(default_factory=dict)

    def request(self):
        """Parameters, body and zones, as `build` takes them."""
        body = self.body.shape
        shapes = {name: [each.shape for each in solids] for name, solids in self.zones.items()}
        return sweeps.parameters_for(body, **self.arguments), body, ZoneShapes(**shapes)

    def distance(self, name, points):
        gaps = [each.distance(points) for each in self.zones.get(name, ())]
        return np.min([np.full(len(points), np.inf), *gaps], axis=0)

    def room(self, side, points, slack=0.0):
        """Which points of the body a channel may take, or come within `slack` of."""
        given, other = self.arguments, "ab"[side == "a"]
        skin, depths = given.get("skin", 0), self.body.face_distances(points) + slack
        room = self.distance(f"headers_{other}", points) + slack > skin
        for each in (*self.zones.get("keep_solid", ()), *self.zones.get("keep_empty", ())):
            room &= each.face_distances(points).min(axis=1) < slack
        for number, depth in enumerate(depths.T, 1):
            if number in given.get("collar_faces", ()):
                room &= depth > given["collar"]
            elif number not in (*given.get("open_faces", ()), *given.get(f"ports_{side}", ())):
                room &= depth > skin
        return room

    def sampled(self, p, count=1 << 14):
        """The volumes of the material and of channels A and B."""
        low, high = p.extent.low, p.extent.high
        points = qmc.scale(qmc.Sobol(3, seed=0).random(count), low, high)
        points = points[
            (self.body.distance(points) == 0) & (self.distance("keep_empty", points) > 0)
        ]
        height = oracle.locate(p.surface, p.to_cells(points)).height * p.cell_size[0]
        a, b = (
            self.room(side, points) & (hollow | (self.distance(f"headers_{side}", points) == 0))
            for side, hollow in (("a", height > p.offsets[1]), ("b", height < p.offsets[0]))
        )
        return np.sum([~a & ~b, a, b], axis=1) * np.prod(np.subtract(high, low)) / count


def case(seed):
    """Every third is an exchanger with two headers. The others are drilled."""
    random = np.random.default_rng(seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    size = (pick(12, 14, 16), 12, pick(8, 10, 12))
    round_body = seed % 3 and random.random() < 0.3
    body = Rod((6, 6, 0), 2, 6, size[2]) if round_body else Box((0, 0, 0), size)
    faces = (random.permutation(3 if round_body else 6) + 1).tolist()

    def tool():
        if random.random() < 0.3:
            low = [pick(-1, 0, 1, 2, 4, 6) for _ in range(3)]
            return Box(tuple(low), tuple(x + pick(2, 3, 4, 6) for x in low))
        axis, base = pick(0, 1, 2, 2), [pick(2, 3, 4, 6, 8) for _ in range(3)]
        base[axis] = pick(-1, 0, 0, 1, 4)
        return Rod(tuple(base), axis, pick(1, 1.5, 2), pick(4, size[axis], size[axis] + 2))

    arguments = {"surface": pick(*oracle.NAMES), "cell_size": pick(10, 12), "density": 0.3}
    zones = {"keep_solid": [tool() for _ in range(pick(0, 0, 1, 2))]}
    if seed % 3:
        zones["keep_empty"] = [tool() for _ in range(pick(1, 2, 3))]
        if skin := pick(0, 1, 1, 2):
            arguments.update(skin=skin, open_faces=faces[1 : pick(1, 2)])
    else:
        arguments.update(skin=1, ports_a=[1], ports_b=[2])
        faces = [face for face in faces if face > 2]
        for side in "ab":
            start, depth, margin = pick(-1, 0, 0), pick(2, 3, 4), pick(-1, 0, 1, 2)
            low, high = (start, depth) if side == "a" else (size[0] - depth, size[0] - start)
            slab = Box((low, margin, margin), (high, size[1] - margin, size[2] - margin))
            pipe = Rod((low, 6, 4), 0, pick(2, 3), high - low + pick(0, 0, 1))
            zones[f"headers_{side}"] = pick([slab], [slab], [pipe], [slab, pipe])
    if random.random() < 0.4:
        arguments.update(collar=pick(1, 2, 3), collar_faces=faces[:1])
    return Case(body, arguments, zones)


def check(each):
    """Valid solids that make up the body less its holes, each in its room, as sampled."""
    p, body, zones = each.request()
    built = build_channels(p, body, zones)
    assert all(one.shape.isValid() for one in built if one.figures.solids)
    volumes = [one.shape.Volume if one.figures.solids else 0 for one in built]
    part = body.cut(zones.keep_empty) if zones.keep_empty else body
    assert sum(volumes) == pytest.approx(part.Volume, rel=1e-3)
    assert volumes == pytest.approx(each.sampled(p), abs=5e-3 * body.Volume)
    for side, channel in zip("ab", built[1:], strict=True):
        corners = np.reshape([vertex.Point for vertex in channel.shape.Vertexes], (-1, 3))
        assert each.room(side, corners, p.tolerance).all()
    return built
