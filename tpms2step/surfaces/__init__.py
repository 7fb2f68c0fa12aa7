"""The exact surfaces: minimal ones and levels of formulas. Lengths are in cells."""
