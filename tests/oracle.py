"""A second evaluation of the exact surfaces, and measurements of shapes against it.

Nothing here comes from `tpms2step`. The package sums a power series in zeta; this integrates the
Weierstrass representation in tau by Gauss quadrature and walks its own tiling.

Each quarter of the quad has a chart tau = i^k (FLAT - s²) about its flat point, which removes the
square root's singularity there. Lengths are in cells unless a function takes a `cell_size`.
"""

import math
from collections import defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline
from scipy.spatial import cKDTree


class Row(NamedTuple):
    """One surface's reference values. `sample` is X at zeta = 0.3 + 0.1i."""

    angle: float
    scale: float
    centre: tuple
    corner: tuple
    half_turns: tuple
    quads: int
    area: float
    euler: int
    sample: tuple

    @property
    def fold(self):
        return self.scale / 2


def _agm(a, b):
    for _ in range(8):
        a, b = (a + b) / 2, math.sqrt(a * b)
    return a


TABLE = {
    "gyroid": Row(
        # atan(K(1/4) / K(3/4)), with K(m) = pi / (2 agm(1, sqrt(1 - m))).
        math.atan(_agm(1, 0.5) / _agm(1, math.sqrt(0.75))),
        0.3764715099,
        (1 / 2, 1 / 4, 1 / 8),
        (3 / 4, 1 / 4, 1 / 4),
        (
            lambda x, y, z: (5 / 4 - x, 1 / 4 - z, 1 / 4 - y),
            lambda x, y, z: (z + 1 / 4, 1 / 4 - y, x - 1 / 4),
            lambda x, y, z: (3 / 4 - x, z + 1 / 4, y - 1 / 4),
            lambda x, y, z: (3 / 4 - z, 3 / 4 - y, 3 / 4 - x),
        ),
        24,
        3.091443799,
        -8,
        (0.6196048716, 0.2237038996, 0.1349660281),
    ),
    "diamond": Row(
        0.0,
        0.2966038231,
        (1 / 8, 1 / 8, 3 / 8),
        (1 / 4, 1 / 4, 1 / 2),
        (
            lambda x, y, z: (1 / 2 - x, 1 / 2 - z, 1 / 2 - y),
            lambda x, y, z: (z - 1 / 4, -y, x + 1 / 4),
            lambda x, y, z: (-x, z - 1 / 4, y + 1 / 4),
            lambda x, y, z: (1 / 2 - z, 1 / 2 - y, 1 / 2 - x),
        ),
        48,
        3.837784714,
        -16,
        (0.2094143726, 0.1638743768, 0.3987760310),
    ),
    "primitive": Row(
        math.pi / 2,
        0.4637109873,
        (1 / 2, 0, 1 / 4),
        (3 / 4, -1 / 4, 1 / 4),
        (
            lambda x, y, z: (1 - x, -z, -y),
            lambda x, y, z: (z, -y, x),
            lambda x, y, z: (1 - x, z, y),
            lambda x, y, z: (1 - z, -y, 1 - x),
        ),
        12,
        2.345102884,
        -4,
        (0.5703809979, -0.1303409544, 0.2223799942),
    ),
}
NAMES = tuple(TABLE)

# The smallest root of tau⁸ - 14 tau⁴ + 1.
FLAT = (math.sqrt(3) - 1) / math.sqrt(2)
Q = np.array([[1, -1, 0], [1, 1, 0], [0, 0, math.sqrt(2)]]) / math.sqrt(2)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)


def _dot(a, b):
    return np.einsum("...i,...i->...", a, b)


def _length(a):
    return np.sqrt(_dot(a, a))


def volume_to(name, offset):
    """Steiner's formula: the signed volume per cell between the surface and an offset."""
    row = TABLE[name]
    return row.area * offset + 2 * math.pi * row.euler / 3 * offset**3


def offset_for(name, volume):
    """The inverse of `volume_to`, by Newton's method."""
    row, offset = TABLE[name], 0.0 * volume
    for _ in range(12):
        slope = row.area + 2 * math.pi * row.euler * offset**2
        offset = offset - (volume_to(name, offset) - volume) / slope
    return offset


# The exact surface


def _measure(s):
    """tau in chart 0, and dtau / (sqrt(tau⁸ - 14 tau⁴ + 1) ds) with the factor s cancelled."""
    tau = FLAT - s * s
    square = tau * tau
    rest = (FLAT + tau) * (FLAT**2 + square) * (FLAT**-4 - square * square)
    return tau, -2 / np.sqrt(rest)


def _moments(s):
    """The integrals of 1, tau and tau² from the flat point to `s`, in chart 0."""
    tau, measure = _measure(s[..., None] * (_NODES + 1) / 2)
    return np.stack([measure, measure * tau, measure * tau * tau]) @ _WEIGHTS * s / 2


class _Local(NamedTuple):
    point: np.ndarray
    normal: np.ndarray
    tangent: np.ndarray
    bend: np.ndarray


def _in_chart(name, spin, s):
    """X = Re F and N, with F' and F'' . N, at tau = spin (FLAT - s²)."""
    row = TABLE[name]
    phase = row.scale * np.exp(1j * row.angle) * spin
    m0, m1, m2 = _moments(s) - _moments(np.array([FLAT**0.5 + 0j]))
    m1, m2 = spin * m1, spin**2 * m2
    integral = phase[:, None] * np.stack([m0 - m2, 1j * (m0 + m2), 2 * m1], axis=-1)
    tau, measure = _measure(s)
    tau, size = spin * tau, np.abs(tau) ** 2
    normal = np.stack([2 * tau.real, 2 * tau.imag, size - 1], axis=-1) / (1 + size)[:, None]
    tangent = np.stack([1 - tau**2, 1j * (1 + tau**2), 2 * tau], axis=-1)
    return _Local(
        integral.real @ Q.T + row.centre,
        normal @ Q.T,
        (phase * measure)[:, None] * tangent @ Q.T,
        4 * phase * measure * spin * s,
    )


def _chart_of(tau):
    spin = 1j ** np.rint(np.angle(tau) / (np.pi / 2))
    return spin, np.sqrt(FLAT - tau / spin)


def surface_at(name, tau):
    """Points and normals (n, 3) of the quad at the Weierstrass parameters `tau` (n,)."""
    return _in_chart(name, *_chart_of(np.asarray(tau, dtype=complex)))[:2]


def on_quad(tau):
    """Whether `tau` lies within the quad's four arcs."""
    centres = np.exp(1j * np.pi * (np.arange(4) / 2 + 1 / 4))
    return (np.abs(np.asarray(tau)[..., None] + centres) <= math.sqrt(2)).all(axis=-1)


@cache
def copies(name):
    """Rotations (n, 3, 3) and shifts (n, 3) that take the quad to each of its copies in a cell."""
    row, turns = TABLE[name], []
    for turn in row.half_turns:
        shift = np.array(turn(0, 0, 0))
        turns.append((np.array(turn(*np.eye(3))) - shift[:, None], shift))
    found, waiting = {}, [(np.eye(3), np.zeros(3))]
    while waiting:
        rotation, shift = waiting.pop()
        centre = rotation @ row.centre + shift
        key = tuple(np.rint(8 * centre) % 8)
        if key not in found:
            found[key] = (rotation, shift - np.floor(centre))
            waiting += [(rotation @ r, rotation @ t + shift) for r, t in turns]
    return tuple(np.array(part) for part in zip(*found.values(), strict=True))


@cache
def _seeds(name):
    axis = np.arange(-0.7375, 0.75, 0.025)
    s = (axis[:, None] + 1j * axis).ravel()
    tau = FLAT - s * s
    s = s[(np.abs(np.angle(s)) < np.pi / 4) & (np.abs(np.angle(tau)) < np.pi / 4) & on_quad(tau)]
    spin, s = np.repeat(1j ** np.arange(4), len(s)), np.tile(s, 4)
    rotations, shifts = copies(name)
    points = _in_chart(name, spin, s).point @ rotations.swapaxes(1, 2) + shifts[:, None]
    points = points.reshape(-1, 3)
    return cKDTree(points % 1 % 1, boxsize=1), points, spin, s


class Location(NamedTuple):
    """Signed heights (positive on side A), and the feet with their normals."""

    height: np.ndarray
    foot: np.ndarray
    normal: np.ndarray


def locate(name, points):
    """Locate (n, 3) points over the mid-surface: to 1e-9 within 95 % of the folding offset.

    Further out the foot need not be unique, and the height may be slightly too large.
    """
    points = np.asarray(points, dtype=float)
    tree, seeds, spins, starts = _seeds(name)
    nearest = tree.query(points % 1 % 1)[1]
    copy, seed = np.divmod(nearest, len(starts))
    rotation, shift = (part[copy] for part in copies(name))
    shift = shift + np.rint(points - seeds[nearest])
    local = np.einsum("nji,nj->ni", rotation, points - shift)
    spin, s, moving = spins[seed], starts[seed], np.arange(len(points))
    for _ in range(25):
        # Newton's method on (p - X) . F' = 0, in complex form since the chart is conformal.
        at = _in_chart(name, spin[moving], s[moving])
        miss = local[moving] - at.point
        slope, metric = _dot(miss, at.tangent), _dot(at.tangent, at.tangent.conj()).real / 2
        bend = _dot(miss, at.normal) * at.bend
        bend = bend / np.maximum(np.abs(bend) / (0.98 * metric), 1)
        step = (metric * slope.conj() + bend.conj() * slope) / (metric**2 - np.abs(bend) ** 2)
        s[moving] += step / np.maximum(np.abs(step) / 0.03, 1)
        moving = moving[np.abs(step) > 1e-7]
        if not len(moving):
            break
    at = _in_chart(name, spin, s)
    miss = local - at.point
    return Location(
        np.copysign(_length(miss), _dot(miss, at.normal)),
        np.einsum("nij,nj->ni", rotation, at.point) + shift,
        np.einsum("nij,nj->ni", rotation, at.normal),
    )


def deviations(name, points, cell_size, offsets, origin=(0, 0, 0), rotation=None):
    """The distance in mm from each of `points` (mm) to the nearest of the exact offset surfaces.

    `offsets` lists the faces' offsets in mm, or is a function from feet (n, 3) in mm to such a
    list. `rotation` is a matrix. The distance is taken along the mid-surface's normal, so for
    stretched cells and graded walls it errs on the large side.
    """
    size = np.broadcast_to(np.asarray(cell_size, dtype=float), 3)
    turn = np.eye(3) if rotation is None else np.asarray(rotation)
    height, foot, normal = locate(name, (np.asarray(points) - origin) @ turn / size)
    if callable(offsets):
        offsets = offsets(foot * size @ turn.T + origin)
    misses = [np.abs(height - offset / size.min()) for offset in offsets]
    return np.min(misses, axis=0) * _length(normal * size)


# Shapes


def curved_faces(shape):
    """The B-spline faces of a Part shape, or of a list of faces."""
    faces = getattr(shape, "Faces", shape)
    return [face for face in faces if face.Surface.TypeId == "Part::GeomBSplineSurface"]


class Net:
    """A face's B-spline surface, evaluated from its poles and knots."""

    def __init__(self, face):
        surface = face.Surface
        assert not (surface.isURational() or surface.isVRational())
        self.poles = np.array([[tuple(pole) for pole in row] for row in surface.getPoles()])
        self.bounds = np.reshape(surface.bounds(), (2, 2))
        self._u = BSpline(surface.UKnotSequence, np.eye(surface.NbUPoles), surface.UDegree)
        self._v = BSpline(surface.VKnotSequence, np.eye(surface.NbVPoles), surface.VDegree)

    def __call__(self, uv, du=0, dv=0):
        rows = np.tensordot(self._u(uv[:, 0], du), self.poles, 1)
        return np.einsum("nj,njc->nc", self._v(uv[:, 1], dv), rows)

    def tangents(self, uv):
        return np.stack([self(uv, 1, 0), self(uv, 0, 1)], axis=-1)

    def invert(self, points, uv):
        """The parameters of `points`, from a close guess."""
        inverse = np.linalg.pinv(self.tangents(uv))
        for _ in range(3):
            uv = uv + np.einsum("nij,nj->ni", inverse, points - self(uv))
        return uv

    def bending(self, uv):
        """Unit normals (n, 3), and shape operators (n, 3, 3) in world coordinates."""
        tangents = self.tangents(uv)
        normal = np.cross(tangents[..., 0], tangents[..., 1])
        normal /= _length(normal)[:, None]
        uu, mixed, vv = (_dot(self(uv, 2 - k, k), normal) for k in range(3))
        second = np.moveaxis(np.array([[uu, mixed], [mixed, vv]]), -1, 0)
        inverse = np.linalg.pinv(tangents)
        return normal, inverse.swapaxes(1, 2) @ second @ inverse


def _along(face, edge, count):
    curve, first, last = face.curveOnSurface(edge)
    return np.array([(p.x, p.y) for p in map(curve.value, np.linspace(first, last, count))])


def sample_faces(shape, per_side=12):
    """Points (n, 3) of the curved faces: a grid inside each trimmed domain, and every edge."""
    points = []
    for face in curved_faces(shape):
        outlines = [_along(face, edge, per_side + 1) for edge in face.Edges]
        starts = np.concatenate([outline[:-1] for outline in outlines])
        ends = np.concatenate([outline[1:] for outline in outlines])
        steps = (np.arange(per_side) + 0.5) / per_side
        grid = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
        grid = starts.min(axis=0) + grid * np.ptp(starts, axis=0)
        # Inside means that a ray towards +u crosses the outline an odd number of times.
        a, b = starts - grid[:, None], ends - grid[:, None]
        straddles = (a[..., 1] > 0) != (b[..., 1] > 0)
        ahead = (a[..., 0] * b[..., 1] > a[..., 1] * b[..., 0]) == (b[..., 1] > 0)
        inside = (straddles & ahead).sum(axis=1) % 2 == 1
        # The outline is a polygon, so keep clear of it by more than the true edges can bulge.
        bulge = max(_length(np.diff(outline, 2, axis=0)).max() for outline in outlines) / 4
        share = np.clip(_dot(a, a - b) / np.maximum(_dot(a - b, a - b), 1e-300), 0, 1)
        inside &= _length(a + share[..., None] * (b - a)).min(axis=1) > bulge
        points.append(Net(face)(grid[inside]))
        points += [[tuple(p) for p in edge.discretize(per_side + 1)] for edge in face.Edges]
    return np.concatenate(points)


class Side(NamedTuple):
    """One face at a seam: its net, the seam's points on it, and -1 if the face is reversed."""

    net: Net
    uv: np.ndarray
    sense: int


def seams(shape, count=9):
    """Both sides of every edge between two curved faces, at `count` points from end to end."""
    owners = defaultdict(list)
    for face in curved_faces(shape):
        net, sense = Net(face), -1 if face.Orientation == "Reversed" else 1
        for edge in face.Edges:
            for other, points, side in owners[edge.hashCode()]:
                if other.isSame(edge):
                    yield side, Side(net, net.invert(points, _along(face, edge, count)), sense)
                    break
            else:
                t = np.linspace(*edge.ParameterRange, count)
                points = np.array([tuple(edge.valueAt(value)) for value in t])
                side = Side(net, net.invert(points, _along(face, edge, count)), sense)
                owners[edge.hashCode()].append((edge, points, side))


class Jumps(NamedTuple):
    """The largest jumps over `seams` seams: in mm, in radians and in 1/mm."""

    seams: int
    gap: float
    normal: float
    curvature: float


def seam_jumps(shape, count=9):
    """The jumps across all seams, corners included; in curvature, for the worst direction."""
    rows = []
    for one, other in seams(shape, count):
        (n1, k1), (n2, k2) = one.net.bending(one.uv), other.net.bending(other.uv)
        sense = one.sense * other.sense
        rows.append(
            (
                _length(one.net(one.uv) - other.net(other.uv)).max(),
                2 * np.arcsin(min(_length(n1 - sense * n2).max() / 2, 1)),
                np.abs(np.linalg.eigvalsh(k1 - sense * k2)).max(),
            )
        )
    assert rows, "the shape has no seam between curved faces"
    return Jumps(len(rows), *np.max(rows, axis=0).tolist())
