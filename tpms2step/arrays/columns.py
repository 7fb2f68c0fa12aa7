"""Products of vectors that are stored axis first, (3, ...), which is the quickest way in NumPy."""

from __future__ import annotations

import numpy as np

from . import Floats


def inner(a: Floats, b: Floats) -> Floats:
    result = a[0] * b[0]
    result += a[1] * b[1]
    result += a[2] * b[2]
    return result


def outer(a: Floats, b: Floats) -> Floats:
    result = np.empty(np.broadcast_shapes(a.shape, b.shape), np.result_type(a, b))
    for i in range(3):
        np.subtract(a[i - 2] * b[i - 1], a[i - 1] * b[i - 2], out=result[i, ...])
    return result
