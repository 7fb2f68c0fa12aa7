"""Removing what repeats from the entities of a STEP file. No number is changed.

The writer gives every curve and surface its own copy of each pole, and every curve in parameter
space its own context. Equal ones become one entity here. Topology, surfaces and placements are
never merged, because readers tell faces, seams and instances apart by those entities' identity.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order

from ...arrays import Bools, Ints

# What may be shared. Entities of each level refer only to those of the levels before it.
_SHARED = (
    (b"CARTESIAN_POINT(", b"DIRECTION(", b"(GEOMETRIC_REPRESENTATION_CONTEXT(2)PARAMETRIC_"),
    (b"VECTOR(", b"B_SPLINE_CURVE_WITH_KNOTS("),
    (b"LINE(",),
    (b"DEFINITIONAL_REPRESENTATION(",),
)
# The members of these are shapes in their own right, and a set may hold each only once.
_SETS = (b"GEOMETRIC_CURVE_SET(", b"GEOMETRIC_SET(")
_TWO_IMAGES = b"SURFACE_CURVE('',\0,(\0,\0),.PCURVE_S1.)"
_ONE_IMAGE = b"SURFACE_CURVE('',\0,(\0),.PCURVE_S1.)"
_KINDS = (*_SHARED, _SETS, (b"PLANE(",), (b"PCURVE(",), (_TWO_IMAGES,))
_SET, _PLANE, _PCURVE, _EDGE = range(len(_SHARED), len(_KINDS))
_HEAD = b"\0="
# Within strings, these stand for the characters that mean something to this module.
_HIDDEN, _MEANINGFUL = bytes(range(1, 6)), b" ;#%,"
_HIDE, _SHOW = bytes.maketrans(_MEANINGFUL, _HIDDEN), bytes.maketrans(_HIDDEN, _MEANINGFUL)
# Some readers have a short buffer for a line, so long lists are broken at a comma.
_LONGEST_FORM = 100
_LINE = re.compile(rb"(?s).{1,60}[^,]*,?")
_BETWEEN_ENTITIES = re.compile(rb";\r?\n#")
_BYTES_AT_ONCE = 1 << 18
_RECORDS_AT_ONCE = 4000


def _pieces(data: bytes, start: int, end: int) -> Iterator[bytes]:
    """Runs of whole entities, short enough for the processor's cache."""
    while start < end:
        match = _BETWEEN_ENTITIES.search(data, min(start + _BYTES_AT_ONCE, end), end)
        cut = match.start() + 1 if match else end
        yield data[start:cut]
        start = cut


def _split(data: bytes, reword: Callable[[bytes], bytes]) -> tuple[list[bytes], Ints]:
    """Each entity's text, without blanks and with a NUL for each #number; and those numbers."""
    quotes = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("'")).reshape(-1, 2)
    marked, position = bytearray(), 0
    for start, end in quotes[quotes[:, 1] > quotes[:, 0] + 1].tolist():
        marked += data[position:start] + reword(data[start : end + 1])
        position = end + 1
    marked += data[position:]
    text = np.frombuffer(marked, np.uint8)
    at = np.flatnonzero(text == ord("#"))
    text[at] = 0
    at += 1
    numbers = np.zeros(len(at), np.int64)
    while (going := (digits := text[at] - np.uint8(ord("0"))) < 10).any():
        numbers = np.where(going, 10 * numbers + digits, numbers)
        text[at[going]] = ord(" ")
        at += going
    return bytes(marked).translate(None, b" \r\n").split(b";")[:-1], numbers


class _Entities:
    """Entities in the order of the file: each has a form, and references to fill it with."""

    def __init__(self, pieces: Iterator[bytes], reword: Callable[[bytes], bytes]) -> None:
        hidden = cache(lambda string: reword(string).translate(_HIDE))
        firsts: dict[bytes, int] = {}
        found, count = [], 0
        for piece in pieces:
            records, numbers = _split(piece, hidden)
            places = range(count, count := count + len(records))
            found.append((np.fromiter(map(firsts.setdefault, records, places), np.int64), numbers))
        first, numbers = map(np.concatenate, zip(*found, strict=True))
        self.forms = list(firsts)
        self.form = (np.cumsum(first == np.arange(count)) - 1)[first]
        # Most forms are points, and are spared a closer look.
        point = _HEAD + _SHARED[0][0]
        others = [n for n, form in enumerate(self.forms) if not form.startswith(point)]
        kinds, counts = np.zeros((2, len(self.forms)), np.int64)
        for number in others:
            body = self.forms[number][len(_HEAD) :]
            kinds[number] = next((k for k, kind in enumerate(_KINDS) if body.startswith(kind)), -1)
            counts[number] = body.count(0)
        self.kind = kinds[self.form]
        self.owner = np.repeat(np.arange(count), counts[self.form])
        self.starts = np.append(0, np.cumsum(counts[self.form]))
        heads = self.starts[:-1] + np.arange(count)
        index = np.zeros(numbers.max() + 1, np.int64)
        index[numbers[heads]] = np.arange(count)
        self.targets = index[np.delete(numbers, heads)]
        self.roots = np.flatnonzero(np.bincount(self.targets, minlength=count) == 0)

    def _keep_references(self, kept: Bools) -> None:
        self.owner, self.targets = self.owner[kept], self.targets[kept]
        self.starts = np.append(0, np.cumsum(np.bincount(self.owner, minlength=len(self.form))))

    def drop_plane_images(self) -> None:
        """An edge's image on a plane is the edge again, and readers make their own."""
        edges = np.flatnonzero(self.kind == _EDGE)
        slots = self.starts[edges, None] + [1, 2]
        flat = self.kind[self.targets[slots]] == _PCURVE
        flat[flat] = self.kind[self.targets[self.starts[self.targets[slots[flat]]]]] == _PLANE
        # The entity needs one image.
        flat[:, 0] &= ~flat[:, 1]
        self.forms.append(_HEAD + _ONE_IMAGE)
        self.form[edges[flat.any(axis=1)]] = len(self.forms) - 1
        kept = np.ones(len(self.targets), bool)
        kept[slots[flat]] = False
        self._keep_references(kept)

    def share(self) -> None:
        """Point every reference at the first of the entities that equal its target."""
        free = np.ones(len(self.form), bool)
        free[self.targets[self.kind[self.owner] == _SET]] = False
        for level in range(len(_SHARED)):
            members = np.flatnonzero(free & (self.kind == level))
            model = np.arange(len(self.form))
            if level == 0:
                _, first, same = np.unique(
                    self.form[members], return_index=True, return_inverse=True
                )
                model[members] = members[first][same]
            else:
                raw, size = self.targets.tobytes(), self.targets.itemsize
                ends = (size * self.starts[members + end] for end in (0, 1))
                references = map(raw.__getitem__, map(slice, *(end.tolist() for end in ends)))
                keys = zip(self.form[members].tolist(), references, strict=True)
                firsts: dict[tuple[int, bytes], int] = {}
                model[members] = list(map(firsts.setdefault, keys, members.tolist()))
            self.targets = model[self.targets]

    def _in_use(self) -> Ints:
        count = len(self.form)
        targets = np.append(self.targets, self.roots)
        links = (np.ones(len(targets)), targets, np.append(self.starts, len(targets)))
        graph = csr_matrix(links, shape=(count + 1, count + 1))
        return np.sort(breadth_first_order(graph, count, return_predecessors=False)[1:])

    def text(self) -> Iterator[bytes]:
        """The entities that are still in use, numbered anew."""
        used = self._in_use()
        number = np.zeros(len(self.form), np.int64)
        number[used] = np.arange(1, len(used) + 1)
        self._keep_references(number[self.owner] > 0)
        numbers = np.insert(number[self.targets], self.starts[used], number[used])
        heads = np.append(self.starts[used] + np.arange(len(used)), len(numbers))
        forms = self.forms
        for long in np.flatnonzero(np.fromiter(map(len, forms), int) > _LONGEST_FORM).tolist():
            forms[long] = b"\n".join(_LINE.findall(forms[long]))
        for start in range(0, len(used), _RECORDS_AT_ONCE):
            end = min(start + _RECORDS_AT_ONCE, len(used))
            lines = b";\n".join(map(forms.__getitem__, self.form[used[start:end]].tolist()))
            lines = lines.replace(_HEAD, b"\0 = ").replace(b"\0", b"#%d")
            filled = lines % tuple(numbers[heads[start] : heads[end]].tolist())
            yield filled.translate(_SHOW) + b";\n"


def compacted(
    data: bytes, start: int, end: int, reword: Callable[[bytes], bytes]
) -> Iterator[bytes]:
    """The entities in `data[start:end]`, in pieces. `reword` is applied to each quoted string."""
    entities = _Entities(_pieces(data, start, end), reword)
    entities.drop_plane_images()
    entities.share()
    return entities.text()
