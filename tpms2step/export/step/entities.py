"""The entities of a STEP file as arrays, quick enough for files of a gigabyte."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order

from ...arrays import Bools, Ints

POINT = b"CARTESIAN_POINT("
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


class Entities:
    """The entities in `data[start:end]`, in order. `reword` is applied to each quoted string.

    Each has a *form*, its text without blanks and with a NUL for each reference. Entity i fills
    these with `targets[starts[i] : starts[i + 1]]`.
    """

    def __init__(self, data: bytes, start: int, end: int, reword: Callable[[bytes], bytes]) -> None:
        hidden = cache(lambda string: reword(string).translate(_HIDE))
        firsts: dict[bytes, int] = {}
        found, count = [], 0
        for piece in _pieces(data, start, end):
            records, numbers = _split(piece, hidden)
            places = range(count, count := count + len(records))
            found.append((np.fromiter(map(firsts.setdefault, records, places), np.int64), numbers))
        first, numbers = map(np.concatenate, zip(*found, strict=True))
        self.forms = list(firsts)
        self.form = (np.cumsum(first == np.arange(count)) - 1)[first]
        # Most forms are points, and are spared a closer look.
        self._others = [
            n for n, form in enumerate(self.forms) if not form.startswith(_HEAD + POINT)
        ]
        counts = np.zeros(len(self.forms), np.int64)
        counts[self._others] = [self.forms[number].count(0) - 1 for number in self._others]
        self.owner = np.repeat(np.arange(count), counts[self.form])
        self.starts = np.append(0, np.cumsum(counts[self.form]))
        heads = self.starts[:-1] + np.arange(count)
        index = np.zeros(numbers.max() + 1, np.int64)
        index[numbers[heads]] = np.arange(count)
        self.targets = index[np.delete(numbers, heads)]
        self.roots = np.flatnonzero(np.bincount(self.targets, minlength=count) == 0)

    def of_kind(self, *openings: bytes) -> Bools:
        """Which entities have a form that starts with one of these."""
        heads = tuple(_HEAD + opening for opening in openings)
        chosen = np.full(len(self.forms), POINT in openings)
        chosen[self._others] = [self.forms[number].startswith(heads) for number in self._others]
        return chosen[self.form]

    def form_of(self, entity: int) -> bytes:
        return self.forms[self.form[entity]][len(_HEAD) :]

    def give_form(self, entities: Ints | int, form: bytes) -> None:
        self._others.append(len(self.forms))
        self.form[entities] = len(self.forms)
        self.forms.append(_HEAD + form)

    def add(self, form: bytes, targets: Ints) -> int:
        """A new entity, which is written even if nothing refers to it."""
        entity = len(self.form)
        self.form, self.roots = np.append(self.form, 0), np.append(self.roots, entity)
        self.give_form(entity, form)
        self.owner = np.append(self.owner, np.full(len(targets), entity))
        self.targets = np.append(self.targets, targets)
        self.starts = np.append(self.starts, len(self.targets))
        return entity

    def drop_references(self, places: Ints | Bools) -> None:
        """Remove these of `targets`. Their owners need new forms, unless they fall out of use."""
        self.owner, self.targets = np.delete(self.owner, places), np.delete(self.targets, places)
        self.starts = np.append(0, np.cumsum(np.bincount(self.owner, minlength=len(self.form))))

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
        self.drop_references(number[self.owner] == 0)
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
