"""The exact minimal surfaces, their symmetry and their closed forms. Lengths are in cells."""
