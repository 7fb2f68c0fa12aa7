"""Reading binary Common Layer Interface files, without any of the package's code."""

import mmap
import struct
from typing import NamedTuple

import numpy as np

_END = b"$$HEADEREND"


class Contour(NamedTuple):
    part: int
    direction: int
    points: np.ndarray

    @property
    def area(self):
        x, y = (self.points - self.points[0]).T
        return (x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2


def header(path):
    """The text after each command, by its name, in a list."""
    with path.open("rb") as file:
        text = file.read(1 << 16).split(_END)[0].decode("ascii")
    found = {}
    for line in text.split("$$")[1:]:
        name, _, value = line.strip().partition("/")
        found.setdefault(name, []).append(value)
    return found


def layers(path):
    """Each layer's height and contours, in mm, from the long or the short form."""
    unit, z, contours = float(header(path)["UNITS"][0]), None, []
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        data.seek(data.find(_END) + len(_END))

        def read(form):
            return struct.unpack("<" + form, data.read(struct.calcsize("<" + form)))

        while data.tell() < len(data):
            (command,) = read("H")
            assert command in (127, 128, 129, 130)
            if command in (127, 128):
                if z is not None:
                    yield z, contours
                z, contours = unit * read("f" if command == 127 else "H")[0], []
            else:
                part, direction, count = read("3i" if command == 130 else "3H")
                kind = np.dtype("<f4" if command == 130 else "<u2")
                points = np.frombuffer(data.read(2 * count * kind.itemsize), kind)
                contours.append(
                    Contour(part, direction, unit * points.reshape(-1, 2).astype(float))
                )
    yield z, contours


def volume(path, part=1):
    """Each layer's area times its height over the one before."""
    rows = [(z, sum(c.area for c in found if c.part == part)) for z, found in layers(path)]
    heights, areas = np.transpose(rows)
    return float(np.diff(heights) @ areas[1:])
