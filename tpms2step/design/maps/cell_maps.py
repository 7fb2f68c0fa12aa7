"""Maps from the endless lattice, in cells, to the world, in mm. All keep the orientation."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy.spatial.transform import Rotation

from ...arrays import Bools, Floats, norm

# Far outside the part a cell size that falls would reach zero; it is held at this share instead.
_LEAST_SCALE = 1e-9
# Keeps lengths that are zero on an axis from being divided by, in mm.
_TINY = 1e-30
# The cosine that rounding leaves between two axes at a right angle.
_SQUARE = 1e-14


class Motion(NamedTuple):
    """The rigid motion p -> turn p + shift."""

    turn: Floats
    shift: Floats

    def __call__(self, points: Floats) -> Floats:
        return points @ self.turn.T + self.shift


class CellMap(Protocol):
    def to_world(self, cells: Floats) -> Floats: ...

    def to_cells(self, points: Floats) -> Floats: ...

    def duals(self, cells: Floats) -> Floats:
        """(..., 3, 3): each row is the gradient of one cell coordinate, per mm."""

    def motion(self, axis: int, steps: int = 1) -> Motion | None:
        """What carries every cell onto the one `steps` further along an axis, if anything does."""


def levelled(values: Floats, low: Floats | float, high: Floats | float, room: float) -> Floats:
    """The values from `low` to `high`; beyond, they level off within `room`, with no kink."""
    held = np.clip(values, low, high)
    return held + room * np.tanh((values - held) / room)


def cells_per_volume(duals: Floats) -> Floats:
    (a, b, c), (d, e, f), (g, h, i) = np.moveaxis(duals, (-2, -1), (0, 1))
    return np.abs(a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g))


@dataclass(frozen=True, eq=False)
class Straight:
    """Equal cells, with sides `size` along the columns of `turn`."""

    origin: Floats
    turn: Floats
    size: Floats

    def to_world(self, cells: Floats) -> Floats:
        return cells @ (self.turn * self.size).T + self.origin

    def to_cells(self, points: Floats) -> Floats:
        return (points - self.origin) @ self.turn / self.size

    def duals(self, cells: Floats) -> Floats:
        return np.broadcast_to((self.turn / self.size).T, (*cells.shape, 3))

    def motion(self, axis: int, steps: int = 1) -> Motion:
        return Motion(np.eye(3), steps * self.size[axis] * self.turn[:, axis])


@dataclass(frozen=True)
class Ramp:
    """A line along which cells grow by the factor 1 + gain t^power, t being 1 at `length`.

    Distances count from `start`. A *nominal* one is what the same cells would span without growing.
    """

    start: float = 0.0
    length: float = 1.0
    gain: float = 0.0
    power: int = 1

    def share(self, real: Floats) -> Floats:
        return np.power((real - self.start) / self.length, self.power)

    def scale(self, real: Floats) -> Floats:
        return 1 + self.gain * self.share(real)

    def real(self, nominal: Floats) -> Floats:
        if not self.gain:
            return nominal
        rate = self.gain if self.power == 1 else math.sqrt(abs(self.gain))
        t = rate * (nominal - self.start) / self.length
        if self.power == 1:
            grown = np.expm1(np.minimum(t, 100))
        else:
            grown = np.tan(np.minimum(t, math.pi / 2)) if self.gain > 0 else np.tanh(t)
        return self.start + grown * (self.length / rate)

    def nominal(self, real: Floats) -> Floats:
        if not self.gain:
            return real
        rate = self.gain if self.power == 1 else math.sqrt(abs(self.gain))
        t = rate * (real - self.start) / self.length
        if self.power == 1:
            plain = np.log1p(np.maximum(t, _LEAST_SCALE - 1))
        else:
            plain = np.arctan(t) if self.gain > 0 else np.arctanh(np.minimum(t, 1 - _LEAST_SCALE))
        return self.start + plain * (self.length / rate)


@dataclass(frozen=True, eq=False)
class Tapered:
    """Straight cells that grow with the distance from `centre` in the global axes `along`.

    With one such axis the distance has a sign. The sides along the others grow by `gains`, which
    fans the cells out about the centre.
    """

    straight: Straight
    centre: Floats
    along: Bools
    ramp: Ramp
    gains: Floats

    def _distance(self, relative: Floats) -> Floats:
        parts = relative[..., self.along]
        distance = parts[..., 0] if self.ramp.power == 1 else norm(parts)
        return np.where(np.abs(distance) > _TINY, distance, _TINY)

    def _factors(self, nominal: Floats, real: Floats) -> Floats:
        fans = np.maximum(1 + self.ramp.share(real)[..., None] * self.gains, _LEAST_SCALE)
        return np.where(self.along, (real / nominal)[..., None], fans)

    def to_world(self, cells: Floats) -> Floats:
        relative = self.straight.to_world(cells) - self.centre
        nominal = self._distance(relative)
        return self.centre + relative * self._factors(nominal, self.ramp.real(nominal))

    def to_cells(self, points: Floats) -> Floats:
        relative = points - self.centre
        real = self._distance(relative)
        factors = self._factors(self.ramp.nominal(real), real)
        return self.straight.to_cells(self.centre + relative / factors)

    def duals(self, cells: Floats) -> Floats:
        relative, ramp = self.straight.to_world(cells) - self.centre, self.ramp
        nominal = self._distance(relative)
        real = ramp.real(nominal)
        inverse = 1 / self._factors(nominal, real)
        outward = self.along * (relative / nominal[..., None] if ramp.power > 1 else 1.0)
        rise = ramp.power * (real / ramp.length) ** (ramp.power - 1) / ramp.length
        change = outward * (1 / ramp.scale(real) - nominal / real)[..., None]
        change -= relative * self.gains * inverse * rise[..., None]
        plain = (self.straight.turn / self.straight.size).T
        return plain * inverse[..., None, :] + (change @ plain.T)[..., None] * outward[..., None, :]

    def motion(self, axis: int, steps: int = 1) -> Motion | None:
        changing = self.along | (self.gains != 0)
        if np.abs(self.straight.turn[changing, axis]).max() > _SQUARE:
            return None
        return self.straight.motion(axis, steps)


@dataclass(frozen=True, eq=False)
class Round:
    """Cells round the third column of `turn`: x is the radius, y the angle and z the height.

    In `spherical` cells z is the latitude. Its step is to that of the angle as `size[2]` is to
    `size[1]`.
    """

    origin: Floats
    turn: Floats
    size: Floats
    around: int
    spherical: bool
    radial: Ramp = Ramp()
    axial: Ramp = Ramp()

    @property
    def pitch(self) -> float:
        """The angle of one cell."""
        return 2 * math.pi / self.around

    @property
    def rise(self) -> float:
        """The latitude of one spherical cell."""
        return self.pitch * float(self.size[2] / self.size[1])

    def radius(self, points: Floats) -> Floats:
        """The distance of points from the axis, or in spherical cells from the origin."""
        return norm((points - self.origin) @ self.turn[:, : 2 + self.spherical])

    def to_world(self, cells: Floats) -> Floats:
        radius, angle = self.radial.real(cells[..., 0] * self.size[0]), cells[..., 1] * self.pitch
        if self.spherical:
            latitude = cells[..., 2] * self.rise
            radius, height = radius * np.cos(latitude), radius * np.sin(latitude)
        else:
            height = self.axial.real(cells[..., 2] * self.size[2])
        local = np.stack([radius * np.cos(angle), radius * np.sin(angle), height], axis=-1)
        return local @ self.turn.T + self.origin

    def to_cells(self, points: Floats) -> Floats:
        x, y, z = np.moveaxis((points - self.origin) @ self.turn, -1, 0)
        if self.spherical:
            up = np.arctan2(z, np.hypot(x, y)) / self.rise
        else:
            up = self.axial.nominal(z) / self.size[2]
        out = self.radial.nominal(self.radius(points)) / self.size[0]
        return np.stack([out, np.arctan2(y, x) / self.pitch, up], axis=-1)

    def duals(self, cells: Floats) -> Floats:
        radius, angle = self.radial.real(cells[..., 0] * self.size[0]), cells[..., 1] * self.pitch
        latitude = cells[..., 2] * self.rise if self.spherical else np.zeros(())
        level, slope, cos, sin = np.cos(latitude), np.sin(latitude), np.cos(angle), np.sin(angle)
        deep, wide = self.size[0] * self.radial.scale(radius), radius * level * self.pitch + _TINY
        if self.spherical:
            high = radius * self.rise + _TINY
        else:
            high = self.size[2] * self.axial.scale(self.axial.real(cells[..., 2] * self.size[2]))
        rows = [
            *(part / deep for part in (level * cos, level * sin, slope)),
            *(part / wide for part in (-sin, cos, 0.0)),
            *(part / high for part in (-slope * cos, -slope * sin, level)),
        ]
        return (np.stack(rows, axis=-1).reshape(-1, 3) @ self.turn.T).reshape(*cells.shape, 3)

    def motion(self, axis: int, steps: int = 1) -> Motion | None:
        if axis == 1:
            turn = Rotation.from_rotvec(self.turn[:, 2] * self.pitch * steps).as_matrix()
            return Motion(turn, self.origin - turn @ self.origin)
        if axis == 0 or self.spherical or self.axial.gain:
            return None
        return Motion(np.eye(3), steps * self.size[2] * self.turn[:, 2])
