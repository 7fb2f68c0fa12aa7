"""Seeded lattices in a given part, each held against points sampled from the exact surface."""

from functools import cached_property

import numpy as np
import oracle
import pytest
import samples
import sweeps
import triangle_checks

from tpms2step.brep.body import body_extent
from tpms2step.brep.build import build, build_channels
from tpms2step.design.validation import parse_parameters

_POINTS = 12_000


class Trial:
    """A part, with what is measured once for all of its cases."""

    def __init__(self, shape):
        self.shape, self.extent = shape, body_extent(shape)

    @cached_property
    def mesh(self):
        return samples.fine_mesh(self.shape, 5e-5)

    @cached_property
    def points(self):
        return samples.points_inside(self.mesh, _POINTS)

    def case(self, seed, fewest=1.5, most=30):
        """Arguments with which the part holds between `fewest` and `most` cells, mostly few."""
        random = np.random.default_rng(seed)
        cells = fewest * (most / fewest) ** (random.random() ** 2)
        size = float(f"{(self.extent.volume / cells) ** (1 / 3):.2g}")
        arguments = {
            "surface": str(random.choice(oracle.NAMES)),
            "cell_size": size,
            "density": int(random.integers(2, 15)) / 20,
            "region": str(random.choice(["sheet", "sheet", "sheet", "skeletal_a", "skeletal_b"])),
        }
        if random.random() < 0.75:
            arguments["origin"] = (size * random.random(3)).tolist()
        if random.random() < 0.6:
            arguments["rotation"] = random.uniform(-180, 180, 3).tolist()
        return arguments

    def sampled_shares(self, p):
        """The shares of the part that lie on side B of the offsets, between them, and on side A."""
        heights = oracle.locate(p.surface, p.to_cells(self.points)).height * min(p.cell_size)
        return np.bincount(np.digitize(heights, p.offsets), minlength=3) / len(heights)

    def check(self, arguments, thorough):
        """`thorough` adds the channels of a sheet, and the way through STEP."""
        p = parse_parameters(**arguments, extent=self.extent)
        below, between, above = self.sampled_shares(p)
        if thorough and p.region == "sheet":
            results, shares = build_channels(p, self.shape), (between, above, below)
        else:
            results = [build(p, self.shape)]
            shares = [{"sheet": between, "skeletal_a": above, "skeletal_b": below}[p.region]]
        figures, whole = results[0].figures, triangle_checks.volume(self.mesh)
        assert figures.error_bound <= p.tolerance
        # The cutter's own volume of the part is that of the material and the channels together.
        assert figures.volume / figures.density == pytest.approx(whole, rel=1e-3)
        for built, share in zip(results, shares, strict=True):
            assert built.shape.isValid()
            assert all(shell.isClosed() for shell in built.shape.Shells)
            assert built.figures.volume / whole == pytest.approx(share, abs=0.015)
        if thorough:
            back = sweeps.through_step(results[0].shape)
            assert back.isValid()
            assert len(back.Solids) == figures.solids
        return figures
