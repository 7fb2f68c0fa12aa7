"""Formulas as plain NumPy functions, and measures of them that share no code with the product."""

import numpy as np
from numpy import cos, sin
from scipy.stats import qmc


def _cyclic(term):
    return lambda x, y, z: term(x, y, z) + term(y, z, x) + term(z, x, y)


_pairs = _cyclic(lambda x, y, z: cos(2 * x) * cos(2 * y))
_twists = _cyclic(lambda x, y, z: sin(2 * x) * cos(y) * sin(z))
_doubles = _cyclic(lambda x, y, z: cos(2 * x))
_singles = _cyclic(lambda x, y, z: cos(x))
_diamond = _cyclic(lambda x, y, z: sin(x) * cos(y) * cos(z))
NAMED = {
    "gyroid": _cyclic(lambda x, y, z: sin(x) * cos(y)),
    "diamond": lambda x, y, z: sin(x) * sin(y) * sin(z) + _diamond(x, y, z),
    "primitive": _singles,
    "iwp": _cyclic(lambda x, y, z: 2 * cos(x) * cos(y) - cos(2 * x)),
    "neovius": lambda x, y, z: 3 * _singles(x, y, z) + 4 * cos(x) * cos(y) * cos(z),
    "frd": lambda x, y, z: 4 * cos(x) * cos(y) * cos(z) - _pairs(x, y, z),
    "fks": _cyclic(lambda x, y, z: cos(2 * x) * sin(y) * cos(z)),
    "split_p": lambda *p: 1.1 * _twists(*p) - 0.2 * _pairs(*p) - 0.4 * _doubles(*p),
    "lidinoid": lambda *p: _twists(*p) - _pairs(*p) + 0.3,
}
# Area, Euler characteristic, the larger side's volume and the folding offset, per unit cell.
MINIMAL = {
    "iwp": (2 * 3**0.5, -12, 0.536, 0.150),
    "neovius": (3.510480, -16, 0.5, 0.063),
    "frd": (4.769967, -40, 0.532, 0.080),
    "fks": (5.41451, -40, 0.5, 0.085),
}


def random_formula(seed):
    """Three to six products of sines and cosines of x, y, z or their doubles: text and function."""
    rng, terms = np.random.default_rng(seed), []
    for _ in range(rng.integers(3, 7)):
        factors = [
            (rng.choice(["sin", "cos"]), rng.choice([1, 1, 1, 2]), axis)
            for axis in range(3)
            if rng.random() < 0.7
        ]
        terms.append((round(rng.uniform(0.3, 1.2) * rng.choice([-1, 1]), 2), factors))

    def function(*p):
        total = 0 * p[0]
        for weight, factors in terms:
            for name, multiple, axis in factors:
                weight = weight * getattr(np, name)(multiple * p[axis])
            total = total + weight
        return total

    text = " + ".join(
        "*".join([str(weight), *(f"{name}({k}*{'xyz'[axis]})" for name, k, axis in factors)])
        for weight, factors in terms
    )
    return text, function


def values(function, points):
    """At points in cells."""
    return function(*np.moveaxis(2 * np.pi * points, -1, 0))


def gradients(function, points):
    return np.stack([values(function, points + 1e-30j * e).imag * 1e30 for e in np.eye(3)], axis=-1)


def distances(function, levels, points):
    """From points in cells to the nearest of the levels, for points that are close to one."""
    found = []
    for level in levels:
        feet = points
        for _ in range(8):
            slopes = gradients(function, feet)
            step = (values(function, feet) - level) / np.maximum((slopes**2).sum(axis=-1), 1e-12)
            feet = feet - step[..., None] * slopes
        arrived = np.abs(values(function, feet) - level) < 1e-9
        found.append(np.where(arrived, np.linalg.norm(points - feet, axis=-1), np.inf))
    return np.min(found, axis=0)


def share_between(function, lower, upper, power=20):
    """The share of a cell with values between two levels, from 2**power Sobol points."""
    sampled = values(function, qmc.Sobol(3, seed=1).random_base2(power))
    return float(np.mean((lower < sampled) & (sampled < upper)))
