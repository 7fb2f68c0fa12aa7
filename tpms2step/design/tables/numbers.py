"""Long runs of numbers in the text of a solver's file."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ...arrays import Floats
from ...translation import tr
from .dialect import marked_encoding

# Words take ten times the memory of their text, so they are converted this many bytes at a time.
_CHUNK = 1 << 22
# Room for a number with all its digits and its padding.
_WIDEST = 32
_SPACE = re.compile(rb"\s|\Z")


def bytes_of(path: Path) -> bytes:
    """The contents of a file, in UTF-8 if it was saved as wide text."""
    data = path.read_bytes()
    if encoding := marked_encoding(data[:_WIDEST]):
        return data.decode(encoding, "replace").encode()
    return data


def numbers_at(text: bytes, start: int, count: int) -> tuple[Floats, int]:
    """The next `count` numbers, which white space parts, and where the text goes on."""
    parts, left = [np.empty(0)], count
    while left > 0:
        end = _SPACE.search(text, min(start + min(_WIDEST * left, _CHUNK), len(text)))
        if end is None or start >= len(text):
            raise ValueError(tr("the file is cut short"))
        words = text[start : end.start()].replace(b",", b".").split(None, left)
        start = end.start() - (len(words.pop()) if len(words) > left else 0)
        parts.append(np.array(words, float))
        left -= len(words)
    return np.concatenate(parts), start


def all_numbers(text: bytes) -> Floats:
    parts, start = [np.empty(0)], 0
    while start < len(text) and (end := _SPACE.search(text, min(start + _CHUNK, len(text)))):
        parts.append(np.array(text[start : end.start()].replace(b",", b".").split(), float))
        start = end.start()
    return np.concatenate(parts)
