"""Facts from the supplement to TPMS2STEP (Zhao and Zou, arXiv 2407.03352), with slips corrected."""

import numpy as np
import oracle

_H, _R = 1 / 2, np.sqrt(2) / 2

# The first three rows of each T, which acts on column vectors in the supplement's own frame.
T = {
    "1g": [[0, 0, -1, 1], [1, 0, 0, 0], [0, 1, 0, 0]],
    "2g": [[0, 0, 1, 1], [1, 0, 0, -1], [0, -1, 0, 1]],
    "3g": [[0, -1, 0, 1.5], [1, 0, 0, -0.5], [0, 0, -1, 0.5]],
    "1d": [[0, -1, 0, 0], [1, 0, 0, 0], [0, 0, -1, 0]],
    "2d": [[-_H, -_H, _R, _R], [-_H, -_H, -_R, _R], [_R, -_R, 0, 0]],
    "1p": [[_H, -_H, -_R, -_R / 2], [-_H, _H, -_R, -_R / 2], [-_R, -_R, 0, -_H]],
    "2p": [[_H, _H, -_R, _R / 2], [_H, _H, _R, -_R / 2], [-_R, _R, 0, _H]],
    "3p": [[0, -1, 0, 0], [-1, 0, 0, 0], [0, 0, 1, 0]],
    "4p": [[0, 1, 0, 0], [1, 0, 0, 0], [0, 0, 1, 0]],
}
# The surface; our point as origin + axes @ p; and -1 where the T matrices swap the sides.
FRAMES = {
    "g": ("gyroid", (0, 0, 1 / 2), np.eye(3) / 2, -1),
    "d": ("diamond", oracle.TABLE["diamond"].centre, oracle.Q / 4, -1),
    "p": ("primitive", oracle.TABLE["primitive"].centre, oracle.Q / 2, 1),
}


def m_matrices(n, side):
    """M1 to M5 of side 1 to 4 for n by n poles. M13 is printed with the limit n - 3 for n - 5."""
    last = n * n
    step, *firsts = {
        1: (
            1,
            (last - n + 2, last - 2 * n + 2),
            (last - 2 * n + 2, last - 2 * n + 2),
            (last - n + 3, last - 3 * n + 3),
            (last - 2 * n + 3, last - 3 * n + 3),
            (last - 3 * n + 3, last - 3 * n + 3),
        ),
        2: (
            n,
            (2 * n, 2 * n + 1),
            (2 * n + 1, 2 * n + 1),
            (3 * n, 3 * n + 2),
            (3 * n + 1, 3 * n + 2),
            (3 * n + 2, 3 * n + 2),
        ),
        3: (
            1,
            (2, n + 2),
            (n + 2, n + 2),
            (3, 2 * n + 3),
            (n + 3, 2 * n + 3),
            (2 * n + 3, 2 * n + 3),
        ),
        4: (
            n,
            (3 * n - 1, 3 * n - 2),
            (3 * n - 2, 3 * n - 2),
            (4 * n - 1, 4 * n - 3),
            (4 * n - 2, 4 * n - 3),
            (4 * n - 3, 4 * n - 3),
        ),
    }[side]
    matrices = np.zeros((5, last, last))
    limits = (n - 5, n - 5, n - 7, n - 7, n - 7)
    for matrix, (row, column), limit in zip(matrices, firsts, limits, strict=True):
        steps = step * np.arange(limit + 1)
        matrix[row + steps, column + steps] = 1
    return matrices


def phi(tau):
    """The Weierstrass integrands and their first and second derivatives, each (3, n).

    The supplement prints the second one's q' under the name of the first.
    """
    r = tau**8 - 14 * tau**4 + 1
    r1, r2 = 8 * tau**7 - 56 * tau**3, 56 * tau**6 - 168 * tau**2
    bracket = 3 * r1**2 / (4 * r**2.5) - r2 / (2 * r**1.5)
    value = np.array([1 - tau**2, 1j * (1 + tau**2), 2 * tau]) / r**0.5
    first = [
        -(1 - tau**2) * r1 / (2 * r**1.5) - 2 * tau / r**0.5,
        2j * tau / r**0.5 - 1j * (tau**2 + 1) * r1 / (2 * r**1.5),
        2 / r**0.5 - tau * r1 / r**1.5,
    ]
    second = [
        -2 / r**0.5 + 2 * tau * r1 / r**1.5 + (1 - tau**2) * bracket,
        2j / r**0.5 - 2j * tau * r1 / r**1.5 + 1j * (tau**2 + 1) * bracket,
        2 * tau * bracket - 2 * r1 / r**1.5,
    ]
    return value, np.array(first), np.array(second)


def normal_second_derivative(tau):
    """The supplement's (x'', y'', z''): the unit normal, differentiated twice along Re tau.

    The last terms of y'' and z'' are printed with the indices of x''; here each has its own.
    """
    (p, p1, p2), (q, q1, q2) = np.real(phi(tau)), np.imag(phi(tau))
    # Its normal is (p3 q2 - p2 q3, -(p3 q1 - p1 q3), p2 q1 - p1 q2) over the root of A1.
    i, j, sign = [2, 2, 1], [1, 0, 0], np.array([[1], [-1], [1]])
    c = p[i] * q[j] - p[j] * q[i]
    c1 = q[j] * p1[i] + p[i] * q1[j] - q[i] * p1[j] - p[j] * q1[i]
    c2 = 2 * p1[i] * q1[j] - 2 * q1[i] * p1[j] - q[i] * p2[j] + q[j] * p2[i]
    c2 += p[i] * q2[j] - p[j] * q2[i]
    a1, growth = (c * c).sum(axis=0), (c * c1).sum(axis=0)
    terms = -8 * a1 * c1 * growth + 4 * a1**2 * c2 + 12 * c * growth**2
    terms -= 4 * a1 * c * (c1 * c1).sum(axis=0) + 4 * a1 * c * (c * c2).sum(axis=0)
    return sign * terms / (4 * a1**2.5)
