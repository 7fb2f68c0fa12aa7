"""B-spline nets within a known distance of the exact offset surfaces. Lengths are in cells."""
