"""The closed-form volume of a sheet, from published constants, for the document's tests."""

import math

# Area and Euler characteristic per unit cell.
_CELLS = {
    "gyroid": (3.091443799, -8),
    "diamond": (3.837784714, -16),
    "primitive": (2.345102884, -4),
}


def sheet_density(surface, lower, upper, cell=10):
    area, euler = _CELLS[surface]
    lower, upper = lower / cell, upper / cell
    return area * (upper - lower) + 2 * math.pi * euler / 3 * (upper**3 - lower**3)
